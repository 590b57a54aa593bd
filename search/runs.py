"""A search in progress, alone on one thread or shared among many."""

import os
from collections.abc import Generator
from dataclasses import replace
from typing import Any, Protocol

from ..engine import Array, InputError
from .branching import make_plan
from .explorer import Explorer, Search
from .forecast import Forecast, Sampler
from .job import WHOLE_TREE
from .limits import Limits, steps
from .parallel.checkpoint import Checkpoint
from .parallel.cluster import ClusterPool
from .parallel.coordinator import Coordinator, Ledger
from .parallel.fingerprint import fingerprint
from .parallel.pool import ThreadPool, require_threads
from .result import Result


class Run(Protocol):
    def reports(self) -> Generator[Result, None, None]:
        """Search, and report now and then. The last result says why it ended."""

    def result(self) -> Result: ...

    def take_solutions(self) -> list[Array]: ...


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
    return _Shared(search, limits, threads, checkpoint, scheduler)


class _Alone:
    def __init__(self, search: Search, limits: Limits) -> None:
        self._explorer, self._limits = Explorer(search), limits
        self._sampler = Sampler() if search.estimates else None

    def reports(self) -> Generator[Result, None, None]:
        forecast = Forecast()
        for result in steps(self._explorer, self._limits):
            going_on = result.stopped == "unfinished"
            nodes_left = (
                self._sampler.sample(self._explorer) if self._sampler and going_on else None
            )
            yield forecast.apply(result, nodes_left)

    def result(self) -> Result:
        return self._explorer.result()

    def take_solutions(self) -> list[Array]:
        return [self._explorer.take_batch()]


class _Shared:
    def __init__(
        self,
        search: Search,
        limits: Limits,
        threads: int,
        path: str | os.PathLike[str] | None,
        scheduler: Any,
    ) -> None:
        self._ledger = Ledger(Result(classes=None if search.tally is None else 0), {0: WHOLE_TREE})
        self._file = None
        if path is not None:
            plan = make_plan(search.model, search.order, search.over)
            identity = fingerprint(search.model, plan) | {"classes": search.tally is not None}
            self._file = Checkpoint(path, identity)
            self._ledger = self._file.load(self._ledger)
        self._coordinator = None
        if self._ledger.jobs:
            save = self._file.offer if self._file else lambda ledger: None
            pool = (
                ThreadPool(search, threads) if scheduler is None else ClusterPool(scheduler, search)
            )
            self._coordinator = Coordinator(pool, self._ledger, limits, save)

    def reports(self) -> Generator[Result, None, None]:
        if self._coordinator is None:
            yield self.result()
            return
        try:
            yield from self._coordinator.run()
        finally:
            if self._file:
                self._file.save(self._coordinator.ledger)

    def result(self) -> Result:
        if self._coordinator is None:
            return replace(self._ledger.counts, stopped=None, share_done=1.0)
        return self._coordinator.result()

    def take_solutions(self) -> list[Array]:
        return self._coordinator.take_solutions() if self._coordinator else []
