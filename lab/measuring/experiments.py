"""Searches every instance with every method in every order, and keeps each run as it ends."""

import contextlib
import hashlib
import os
import pickle
import warnings
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import as_completed
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from ...engine import Array, InputError, require_choice, require_integer
from ...engine.files import make_folder, require_writable
from ...search import Result
from ...search.branching import ORDERS, flat_variables, make_plan
from ...search.limits import Limits
from ...search.parallel.cluster import client_of, pickled_with
from ...search.parallel.fingerprint import fingerprint
from ...symmetry import Model, count
from ...symmetry.methods import MethodLike, method_named, methods_named
from ..progress import progress_bar
from .instances import Instance, InstanceLike
from .runs import Experiment, Run

DEFAULT_ORDER = "default"  # each method's own linearisation
Report = Callable[[Run, float], None]


@dataclass(frozen=True)
class _Task:
    run: Run
    model: Model
    x: Array
    options: dict[str, Any]  # of `count`
    repeats: int
    classes: bool

    def key(self) -> str:
        """It changes with the model, a user's code in it, and every setting."""
        cells = flat_variables("experiment", self.x)
        plan = make_plan(self.model, self.options["order"], cells, self.options["seed"])
        model = fingerprint(self.model, plan), self.model.strengthen
        parts = self.run.to_json(), model, self.options, self.repeats, self.classes
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]

    def perform(self, progress: Callable[[Result], None] | None = None) -> Run:
        results = [count(self.model, self.x, progress=progress, **self.options)]
        while len(results) < self.repeats and results[-1].complete:
            results.append(count(self.model, self.x, **self.options))
        last = results[-1]
        result = min(results, key=lambda r: (not r.complete, r.seconds))
        if self.classes and last.complete:  # by a search of its own, which is not timed
            last = count(self.model, classes=True, progress=progress, **self.options)
            result = replace(result, classes=last.classes if last.complete else None)
        if last.stopped == "interrupt":
            result = replace(result, stopped="interrupt")
        return replace(self.run, result=result, times=tuple(r.seconds for r in results))


def experiment(
    problems: Iterable[InstanceLike],
    methods: Iterable[MethodLike],
    orders: Iterable[str] = (DEFAULT_ORDER,),
    *,
    out: str | os.PathLike[str] | None = None,
    time_limit: float | None = None,
    node_limit: int | None = None,
    repeats: int = 1,
    agree: Iterable[MethodLike] = (),
    classes: bool = False,
    descending: bool | None = None,
    paper_model: bool = False,
    strengthen: bool = True,
    seed: int = 0,
    processes: int = 1,
    scheduler: Any = None,
    progress: Report | None = None,
    compiled: bool = True,
) -> Experiment:
    """Run problems, such as "efpa 3 3 4 5", under methods and variable orders.

    out: a folder that keeps each run. The same call again does only those that are missing.
    time_limit, node_limit: for each run. repeats: of each run that ends, for its least time.
    agree: methods that should count alike, as the DoubleLex ones are known to.
    processes, scheduler: run on so many local processes, or on a Dask cluster.
    progress: gets the run that is going on, or has just ended, and the share done.
    """
    Limits.of(time_limit, node_limit, None)
    chosen, instances = methods_named(_listed(methods)), list(map(Instance.of, _listed(problems)))
    names = [require_choice("order", name, (DEFAULT_ORDER, *ORDERS)) for name in _listed(orders)]
    if not (chosen and instances and names):
        raise InputError("an experiment needs at least one problem, one method and one order")
    if require_integer("the number of processes", processes, 1, 1024) > 1 and scheduler is not None:
        raise InputError("give processes or a scheduler, not both")
    repeats, families = require_integer("repeats", repeats, 1), _families(chosen, agree)
    options = {"time_limit": time_limit, "node_limit": node_limit, "compiled": compiled}
    tasks = []
    for instance in instances:
        way = instance.direction(chosen, descending)
        built = [
            instance.build(method, way, paper_model=paper_model, strengthen=strengthen)
            for method in chosen
        ]
        for order in names:
            how = options | {"order": None if order == DEFAULT_ORDER else order, "seed": seed}
            tasks += [
                _Task(Run(*instance, method.name, order, way), *side, how, repeats, classes)
                for method, side in zip(chosen, built)
            ]
    with progress_bar() as show:
        report = progress or (lambda run, share: show(f"{run.instance}, {run.method}", share))
        runs = _perform(tasks, out, processes, scheduler, report)
    is_cut = any(run.result.stopped == "interrupt" for run in runs)
    return Experiment(runs, families, "interrupt" if is_cut else None)


def _listed(given: Any) -> list[Any]:
    return [given] if isinstance(given, str | os.PathLike) or callable(given) else list(given)


def _families(methods: list[Any], agree: Iterable[MethodLike]) -> dict[str, str]:
    families = {method.name: method.same_as or method.name for method in methods}
    named = (m if m in families else method_named(m).name for m in _listed(agree))
    joined = sorted(families[require_choice("method", name, families)] for name in named)
    return {name: joined[0] if family in joined else family for name, family in families.items()}


def _perform(
    tasks: list[_Task], out: Any, processes: int, scheduler: Any, report: Report
) -> list[Run]:
    kept = enumerate(tasks if out is not None else ())
    paths = {n: Path(out, "runs", f"{task.key()}.json") for n, task in kept}
    if paths:
        make_folder(paths[0].parent)
        require_writable(paths[0])
    done = {n: Run.load(path) for n, path in paths.items() if path.exists()}
    left = {n: task for n, task in enumerate(tasks) if n not in done}

    def tell(run: Run, so_far: Result) -> None:
        report(replace(run, result=so_far), (len(done) + so_far.share_done) / len(tasks))

    if processes == 1 and scheduler is None:
        outcomes = ((n, task.perform(partial(tell, task.run))) for n, task in left.items())
    else:
        outcomes = _elsewhere(left, processes, scheduler)
    with contextlib.suppress(KeyboardInterrupt), contextlib.closing(outcomes):
        for n, run in outcomes:
            done[n] = run
            if run.result.stopped == "interrupt":
                break
            if paths:
                run.save(paths[n])
            report(run, len(done) / len(tasks))
    missed = Result(stopped="interrupt")
    return [done.get(n) or replace(task.run, result=missed) for n, task in enumerate(tasks)]


def _elsewhere(
    tasks: dict[int, _Task], processes: int, scheduler: Any
) -> Generator[tuple[int, Run], None, None]:
    for task in tasks.values():
        task.model.review(None)  # its warnings would be lost over there
    with contextlib.ExitStack() as stack:
        if scheduler is None:
            from loky import ProcessPoolExecutor

            pool = ProcessPoolExecutor(processes)
            stack.callback(pool.shutdown, kill_workers=True)
        else:
            client = client_of(scheduler)
            if client is not scheduler:
                stack.callback(client.close)
            pool = client.get_executor(pure=False)
            stack.callback(pool.shutdown, wait=False)
        sent = {pool.submit(_unpack, pickled_with(t.model, t)): n for n, t in tasks.items()}
        yield from ((sent[future], future.result()) for future in as_completed(sent))


def _unpack(task: bytes) -> Run:
    with warnings.catch_warnings(action="ignore"):
        run: Run = pickle.loads(task).perform()
    return run
