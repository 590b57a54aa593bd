"""Counting and streaming a model's solutions, alone on one thread or shared among many."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from ..engine import Array, InputError, Model
from .branching import Order, flat_variables, some_variables
from .estimate import Forecast
from .explorer import Learn, Search
from .job import WHOLE_TREE
from .learning import explorer_for
from .limits import Limits, Progress, steps
from .parallel import Account, Coordinator
from .parallel.checkpoint import Checkpoint
from .parallel.cluster import ClusterPool
from .parallel.workers import ThreadPool, require_threads
from .result import Result


class Run(Protocol):
    def reports(self) -> Generator[Result, None, None]:
        """Search, and report now and then. The last result says why it ended."""

    @property
    def result(self) -> Callable[[], Result]: ...

    @property
    def take_solutions(self) -> Callable[[], list[Array]]: ...


def start(
    search: Search,
    limits: Limits,
    threads: int = 1,
    checkpoint: str | os.PathLike[str] | None = None,
    scheduler: Any = None,
) -> Run:
    if require_threads(threads) > 1 and scheduler is not None:
        raise InputError("give threads or a scheduler, not both: Dask's workers set their threads")
    if threads == 1 and checkpoint is None and scheduler is None:
        return _Alone(search, limits)
    if search.learn:
        given = (
            "threads" if threads > 1 else "a scheduler" if checkpoint is None else "a checkpoint"
        )
        raise InputError(f"learning cannot be combined with {given}")
    if search.restarts:
        raise InputError("restarts need one thread, and no checkpoint")
    if search.stats and checkpoint is not None:
        raise InputError("a checkpoint holds no statistics; leave out --stats or --checkpoint")
    if search.compiled is None and scheduler is not None:
        search = replace(search, compiled=True)
    return _Shared(search, limits, threads, checkpoint, scheduler)


class _Alone:
    def __init__(self, search: Search, limits: Limits) -> None:
        self._explorer, self._limits = explorer_for(search), limits
        self.result = self._explorer.result

    def reports(self) -> Generator[Result, None, None]:
        forecast = Forecast()
        for result in steps(self._explorer, self._limits):
            yield forecast.apply(result, self._explorer.nodes_left())

    def take_solutions(self) -> list[Array]:
        return [self._explorer.take_batch()]


class _Shared:
    def __init__(self, search: Search, limits: Limits, threads: int, path: Any, scheduler: Any):
        account = Account(Result(classes=None if search.tally is None else 0), {0: WHOLE_TREE})
        self._file = None
        if path is not None:
            self._file = Checkpoint(path, search)
            account = self._file.load(account)
        if not account.jobs:  # so there is nothing to compile, and no cluster is needed
            search, scheduler = Search(Model(), compiled=False), None
        pool = ThreadPool(search, threads) if scheduler is None else ClusterPool(scheduler, search)
        save = self._file.offer if self._file else lambda account: None
        self._coordinator = Coordinator(pool, account, limits, save)
        self.result = self._coordinator.result
        self.take_solutions = self._coordinator.take_solutions

    def reports(self) -> Generator[Result, None, None]:
        try:
            yield from self._coordinator.run()
        finally:
            if self._file:
                self._file.save(self._coordinator.account)


def finish(begin: Callable[[], Run], progress: Progress | None, nothing_yet: Result) -> Result:
    """Start a run and see it to its end. Ctrl-C ends it with the counts so far."""
    run, result = None, nothing_yet
    try:
        run = begin()
        with closing(run.reports()) as reports:
            for result in reports:
                if progress is not None:
                    progress(result)
    except KeyboardInterrupt:
        return replace(run.result() if run else result, stopped="interrupt")
    return result


def count(
    model: Model, over: Any = None, *, progress: Progress | None = None, **options: Any
) -> Result:
    """Count the solutions that differ on `over`, by default all but the auxiliary variables.

    The options are the limits, such as `time_limit`, those of `start`, and the fields of `Search`.
    """
    limits = Limits.of(*(options.pop(f"{of}_limit", None) for of in ("time", "node", "solution")))
    sharing = {k: options.pop(k) for k in ("threads", "checkpoint", "scheduler") if k in options}
    counted = None if over is None else some_variables("over", over)
    search = Search(model, over=counted, estimates=bool(progress), **options)
    return finish(lambda: start(search, limits, **sharing), progress, Result())


class Solutions(Iterator[Array]):
    """A stream of solutions. Once it ends, `result` and `complete` say whether that was all."""

    def __init__(self, run: Run, shape: tuple[int, ...]) -> None:
        self.result = Result()
        self._batches = self._search(run, shape)
        self._stream: Iterator[Array] = (solution for batch in self._batches for solution in batch)

    @property
    def complete(self) -> bool:
        return self.result.complete

    def batches(self) -> Iterator[Array]:
        """The same solutions, many to an array, which is faster. Use this or the stream itself."""
        return self._batches

    def __next__(self) -> Array:
        return next(self._stream)

    def _search(self, run: Run, shape: tuple[int, ...]) -> Iterator[Array]:
        with closing(run.reports()) as reports:
            while self.result.stopped == "unfinished":
                try:
                    result = next(reports)
                except KeyboardInterrupt:
                    result = replace(run.result(), stopped="interrupt")
                result = replace(result, symmetry=self.result.symmetry)
                # A caller that leaves in mid-batch has not seen everything.
                self.result = replace(result, stopped="unfinished")
                for batch in run.take_solutions():
                    yield batch.reshape(len(batch), *shape)
                self.result = result
        if self.result.stopped == "interrupt":
            raise KeyboardInterrupt


def solutions(
    model: Model,
    variables: Any,
    *,
    order: Order = None,
    time_limit: float | None = None,
    node_limit: int | None = None,
    solution_limit: int | None = None,
    threads: int = 1,
    scheduler: Any = None,
    seed: int = 0,
    restarts: bool | Iterable[int] = False,
    learn: Learn = False,
    compiled: bool | None = None,
) -> Solutions:
    """Stream the values of `variables`, as arrays of their shape: each once, in constant memory.

    With several threads they come in no fixed order. After Ctrl-C it yields what it had found,
    then raises KeyboardInterrupt.
    """
    limits = Limits.of(time_limit, node_limit, solution_limit)
    if isinstance(variables, Iterator):
        variables = list(variables)
    outputs = flat_variables("solutions", variables)
    search = Search(model, order, outputs, outputs, compiled=compiled, seed=seed, restarts=restarts)
    model.require_own("solutions", outputs)
    shape = shape_of(variables, len(outputs))
    run = start(replace(search, learn=learn), limits, threads, scheduler=scheduler)
    return Solutions(run, shape)


def shape_of(variables: Any, size: int) -> tuple[int, ...]:
    """The shape of an array of variables; flat, if its parts are of different lengths."""
    try:
        shape = np.shape(variables)
    except ValueError:
        return (size,)
    return shape if np.prod(shape) == size else (size,)
