"""Searches every instance with every method in every order, and keeps each run as it ends.

A run is kept under a key that says when it may be reused.
"""

import contextlib
import hashlib
import os
import pickle
import re
import shlex
import sys
import warnings
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, as_completed, wait
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import partial
from importlib import import_module, metadata
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...engine import (
    Array,
    Constraint,
    InputError,
    Operand,
    Propagator,
    Variable,
    require_choice,
    require_integer,
)
from ...engine.files import make_folder, require_writable
from ...engine.jit.closure import IMPORTED_AT, PACKAGE, fold, identity
from ...modelling import Model, array, count, minimise
from ...modelling.export import Peer
from ...modelling.methods import MethodLike, function_in, methods_named
from ...problems import PROBLEMS, problem
from ...search import Branching, Result
from ...search.branching import flat_variables
from ...search.explorer import Learn, Search
from ...search.learning import for_learning, way_to_learn
from ...search.limits import Limits
from ...search.parallel.cluster import client_of, pickled_with
from ...search.result import COUNTS, Stop
from ...symmetry.methods import Method
from ..display import progress_bar
from .results import Experiment, Run, SearchComparison

DEFAULT_ORDER = "default"  # each method's own linearisation
_UNTOLD: dict[str, Any] = dict.fromkeys((*COUNTS[1:], "compiled"))  # by other solvers
Report = Callable[[Run, float], None]
Outcomes = Generator[tuple[int, Run], None, None]  # each run as it ends, with its number
_FOLDERS = ("engine", "propagators", "search", "symmetry", "modelling", "problems", "lab")
InstanceLike: TypeAlias = str | os.PathLike[str] | Sequence[Any]


class Instance(NamedTuple):
    name: str
    params: tuple[int, ...]

    @staticmethod
    def of(given: InstanceLike) -> "Instance":
        """From "efpa 3 3 4 5", or ("efpa", 3, 3, 4, 5)."""
        if isinstance(given, Instance):
            return given
        if isinstance(given, str):
            file = re.fullmatch(r"(?is)\s*([^'\"].*\.py)((?:\s+\S+)*?)\s*", given)
            given = [file[1], *file[2].split()] if file else shlex.split(given)
        name, *params = [given] if isinstance(given, os.PathLike) else list(given) or [""]
        for text in (param for param in params if isinstance(param, str)):
            if not re.fullmatch(r"[-+]?[0-9]{1,30}", text):
                raise InputError(f"--problem: the parameter {text!r} is not an integer")
        numbers = (int(param) if isinstance(param, str) else param for param in params)
        return Instance(os.fspath(name), tuple(require_integer("a parameter", n) for n in numbers))

    def direction(self, methods: Sequence[Method], descending: bool | None) -> bool:
        """One for all: by default the problem's own, if every method can take it."""
        if descending is not None:
            return descending
        usual = self.name in PROBLEMS and PROBLEMS[self.name].descending
        return usual and all(method.can_descend for method in methods)

    def build(self, method: Method, descending: bool, **options: Any) -> tuple[Model, Array]:
        way = descending if self.name in PROBLEMS else descending or None
        symmetry = "none" if method.is_ours("none") else method
        return problem(self.name, *self.params, symmetry=symmetry, descending=way, **options)


@dataclass(frozen=True)
class _Task:
    run: Run
    model: Model
    order: Any
    x: Array
    goal: Variable | None
    options: dict[str, Any]  # of the search
    repeats: int
    classes: bool

    def key(self, solver: str) -> str:
        settings = self.run.to_json(), self.options, self.repeats, self.classes
        return _digest(solver, _model_digest(self.model, self.order, self.x, self.goal), settings)

    def pickled(self) -> bytes:
        return pickled_with(self.model, self, self.order)

    def unfinished(self, cause: Stop) -> Run:
        return replace(self.run, result=Result(stopped=cause))

    def perform(self, progress: Callable[[Result], None] | None = None) -> Run:
        runs = [self._search(progress)]
        while len(runs) < self.repeats and runs[-1].is_finished:
            runs.append(self._search(None))
        best = min(runs, key=lambda run: (not run.is_finished, run.result.seconds))
        result, last = best.result, runs[-1].result
        if self.classes and last.complete:  # by a search of its own, which is not timed
            last = self._search(progress, classes=True).result
            result = replace(result, classes=last.classes if last.complete else None)
        if last.stopped == "interrupt":
            result = replace(result, stopped="interrupt")
        return replace(best, result=result, times=tuple(run.result.seconds for run in runs))

    def _search(self, progress: Callable[[Result], None] | None, classes: bool = False) -> Run:
        if self.run.solver is not None:
            peer = Peer(self.run.solver, self.model, self.x, self.goal)
            result, value = peer.search(self.options["time_limit"], self.options["solution_limit"])
            return replace(self.run, result=replace(result, **_UNTOLD), objective=value)
        how: dict[str, Any] = self.options | {"order": self.order, "learn": self.run.learn}
        if self.goal is not None:
            best = minimise(self.model, self.goal, self.x, **how)
            return replace(self.run, result=best.result, objective=best.value)
        how |= {"classes": True} if classes else {"over": self.x}
        return replace(self.run, result=count(self.model, progress=progress, **how))


def experiment(
    problems: Iterable[InstanceLike],
    methods: Iterable[MethodLike] | Mapping[str, MethodLike],
    orders: Any = (DEFAULT_ORDER,),
    *,
    learn: Learn | Iterable[Learn] = False,
    out: str | os.PathLike[str] | None = None,
    objective: str | Callable[[Array], Any] | None = None,
    time_limit: float | None = None,
    node_limit: int | None = None,
    solution_limit: int | None = None,
    repeats: int = 1,
    agree: Iterable[MethodLike] = (),
    cross_check: str | Iterable[str] = (),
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

    methods, orders: lists, or dicts by label. An order on variables is a function of the matrix.
    learn: as for a search, or a list such as [False, True]. The order "activity" runs only with it.
    out: a folder that keeps each run. The same call again does only those that are missing.
    objective: a function from the matrix to an expression, which each run then minimises.
    time_limit, node_limit, solution_limit: for each run.
    repeats: of each run that ends, for its least time.
    agree: methods that should count alike, as the DoubleLex ones are known to.
    cross_check: solvers of CPMpy's. Each also runs every problem and method, in its own order.
    processes, scheduler: run on so many local processes, or on a Dask cluster.
    progress: gets the run that is going on, or has just ended, and the share done.
    """
    Limits.of(time_limit, node_limit, solution_limit)
    if isinstance(problems, Mapping):
        raise InputError("the problems are a list; labels go with methods and orders")
    given, ways = _listed(methods), _listed(orders)
    named, instances = methods_named(given), list(map(Instance.of, _listed(problems)))
    labels = _labels(methods, [method.name for method in named])
    chosen, ordered = [*zip(labels, named)], [*zip(_labels(orders, _names_of(ways)), ways)]
    learning = list(dict.fromkeys(map(way_to_learn, _listed(learn))))
    if not (chosen and instances and ordered and learning):
        raise InputError("an experiment needs at least one problem, one method and one order")
    if require_integer("the number of processes", processes, 1, 1024) > 1 and scheduler is not None:
        raise InputError("give processes or a scheduler, not both")
    if isinstance(objective, str) and ".py" in objective.lower():
        _, objective = function_in(objective, "objective")
    if objective is not None and (classes or not callable(objective)):
        raise InputError("an objective is a function of the matrix, and does not go with classes")
    # A method that should agree is named by its label, or as it was given.
    alike = [m if m in labels or m not in given else labels[given.index(m)] for m in _listed(agree)]
    repeats, families = require_integer("repeats", repeats, 1), _families(chosen, alike)
    options = {"time_limit": time_limit, "node_limit": node_limit, "solution_limit": solution_limit}
    options |= {"seed": seed, "compiled": compiled}
    tasks, solvers = [], _listed(cross_check or ())
    for instance in instances:
        way, built = instance.direction(named, descending), []
        for label, method in chosen:
            model, x = instance.build(method, way, paper_model=paper_model, strengthen=strengthen)
            goal = None if objective is None else objective(array(x))
            if objective is not None and not isinstance(goal, Operand):
                raise InputError(f"the objective must return one expression, not {goal!r}")
            built.append((label, model, x, goal))
        for (name, order), learns, (label, model, x, goal) in product(ordered, learning, built):
            if isinstance(order, str) and order == "activity" and not learns and any(learning):
                continue
            # A file that breaks its own symmetry has chosen the direction.
            run = Run(*instance, label, name, model.symmetries[0].descending, goal is not None)
            prepared = _prepared(model, order, x, goal, learns)
            tasks.append(_Task(replace(run, learn=learns), *prepared, options, repeats, classes))
        for solver, (label, model, x, goal) in product(solvers, built):
            run = Run(*instance, label, solver, model.symmetries[0].descending, goal is not None)
            model, order, x, goal = _prepared(model, None, x, goal)
            Peer(solver, model, x, goal)  # it may refuse, too
            run = replace(run, solver=solver)
            tasks.append(_Task(run, model, order, x, goal, options, repeats, False))
    with progress_bar() as show:
        report = progress or (lambda run, share: show(f"{run.instance}, {run.method}", share))
        runs = _perform(tasks, out, processes, scheduler, report)
    causes: list[Stop] = ["interrupt", "loss of a worker"]
    stopped = next((c for c in causes if any(run.result.stopped == c for run in runs)), None)
    complete = frozenset(label for label, method in chosen if method.is_complete)
    dynamic = (t.run.method for t in tasks for c in t.model.constraints if c.propagator.reads_path)
    return Experiment(runs, families, stopped, complete, frozenset(dynamic))


def _prepared(
    model: Model, order: Any, x: Array, goal: Any, learn: Learn = False
) -> tuple[Model, Any, Array, Any]:
    """What a search takes, with no function in it. So any refusal comes before all the work."""
    is_default = isinstance(order, str) and order == DEFAULT_ORDER
    model, order, x, goal = model.for_search(None if is_default else order, x, goal)
    cells = flat_variables("experiment", x)
    model.review(cells, goal)
    search = Search(model, order, cells, learn=learn)
    (for_learning(search) if learn else search).plan()
    return model, order, x, goal


def _listed(given: Any) -> list[Any]:
    if isinstance(given, str | os.PathLike) or not isinstance(given, Iterable):
        return [given]
    return list(given.values() if isinstance(given, Mapping) else given)


def _labels(given: Any, names: list[str]) -> list[str]:
    labels = list(given) if isinstance(given, Mapping) else names
    for label in (label for label in labels if not isinstance(label, str)):
        raise InputError(f"a label must be a string, not {label!r}")
    return labels


def _names_of(orders: list[Any]) -> list[str]:
    """One that has no name, or the name of another, gets its number."""
    texts = (DEFAULT_ORDER if order is None else order for order in orders)
    names = [t if isinstance(t, str) else getattr(t, "__name__", "<lambda>") for t in texts]
    return [
        f"order {n}" if name == "<lambda>" else f"{name} ({n})" if names.count(name) > 1 else name
        for n, name in enumerate(names, 1)
    ]


def _families(methods: list[tuple[str, Method]], agree: list[Any]) -> dict[str, str]:
    """For each method's label, a word that it shares with those that should count alike."""
    families = {label: f"own {label}" if m.is_own else m.same_as or m.name for label, m in methods}
    joined = [families[require_choice("method to agree", label, families)] for label in agree]
    return {name: joined[0] if family in joined else family for name, family in families.items()}


def _perform(
    tasks: list[_Task], out: Any, processes: int, scheduler: Any, report: Report
) -> list[Run]:
    paths = {}
    if out is not None:
        solver = _solver_digest(is_local=scheduler is None)
        paths = {n: Path(out, "runs", f"{task.key(solver)}.json") for n, task in enumerate(tasks)}
        make_folder(paths[0].parent)
        require_writable(paths[0])
    done = {n: Run.load(path) for n, path in paths.items() if path.exists()}
    left = {n: task for n, task in enumerate(tasks) if n not in done}

    def tell(run: Run, so_far: Result) -> None:
        report(replace(run, result=so_far), (len(done) + so_far.share_done) / len(tasks))

    if scheduler is not None:
        outcomes = _on_cluster(left, scheduler)
    elif processes > 1:
        outcomes = _on_processes(left, processes)
    else:
        outcomes = ((n, task.perform(partial(tell, task.run))) for n, task in left.items())
    with contextlib.suppress(KeyboardInterrupt), contextlib.closing(outcomes):
        for n, run in outcomes:
            done[n] = run
            if run.result.stopped == "interrupt":
                break
            if paths and run.result.stopped != "loss of a worker":
                run.save(paths[n])
            report(run, len(done) / len(tasks))
    return [done.get(n) or task.unfinished("interrupt") for n, task in enumerate(tasks)]


def _on_processes(tasks: dict[int, _Task], processes: int) -> Outcomes:
    """Each process is a pool of its own, so that its death costs only the run that it had."""
    from loky.process_executor import ProcessPoolExecutor, TerminatedWorkerError

    waiting = list(tasks)[::-1]
    running: dict[Any, tuple[int, Any]] = {}
    idle: list[Any] = []
    with contextlib.ExitStack() as stack:
        while waiting or running:
            while waiting and len(running) < processes:
                if not idle:  # the caller has had the models' warnings already
                    quiet = {"initializer": warnings.simplefilter, "initargs": ("ignore",)}
                    idle.append(ProcessPoolExecutor(1, **quiet))
                    stack.callback(idle[0].shutdown, kill_workers=True)
                n, pool = waiting.pop(), idle.pop()
                running[pool.submit(_unpack, tasks[n].pickled())] = n, pool
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                n, pool = running.pop(future)
                if isinstance(future.exception(), TerminatedWorkerError):
                    yield n, tasks[n].unfinished("loss of a worker")
                else:
                    idle.append(pool)
                    yield n, future.result()


def _on_cluster(tasks: dict[int, _Task], scheduler: Any) -> Outcomes:
    client = client_of(scheduler)
    from distributed import KilledWorker

    with contextlib.ExitStack() as stack:
        if client is not scheduler:
            stack.callback(client.close)
        pool = client.get_executor(pure=False)
        stack.callback(pool.shutdown, wait=False)
        sent = {pool.submit(_unpack, task.pickled()): n for n, task in tasks.items()}
        for future in as_completed(sent):
            try:
                run = future.result()
            except (KilledWorker, CancelledError):
                run = tasks[sent[future]].unfinished("loss of a worker")
            yield sent[future], run


def _unpack(task: bytes) -> Run:
    run: Run = pickle.loads(task).perform()
    return run


def compare_searches(
    first: MethodLike,
    second: MethodLike,
    problem: str | os.PathLike[str],
    *params: int,
    order: Any = None,
    progress: Callable[[str, Result], None] | None = None,
    **options: Any,
) -> SearchComparison:
    """Search a named problem, or a FILE.py, under each side. The options are `experiment`'s.

    The classes are counted by a second search, so that they add nothing to the time. The time
    limit holds for each search. A side that is a function is searched row by row.
    """
    methods = methods_named((first, second), ("first", "second"))
    if progress is not None:
        options["progress"] = lambda run, _: progress(run.method, run.result)
    found = experiment([(problem, *params)], methods, [order], classes=True, **options)
    return SearchComparison(found)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


def _solver_digest(is_local: bool) -> str:
    """Of our source, the tools that run it and, unless a cluster does the work, the processor."""
    from ...engine.jit.cache import processor

    sources = []
    for name in _FOLDERS:
        for path in sorted(Path(*import_module(f"{PACKAGE}.{name}").__path__).rglob("*.py")):
            # A file that changed after the import may not be what is running. Runs made in that
            # state serve this process alone.
            sources.append((path.read_bytes(), path.stat().st_ctime >= IMPORTED_AT and IMPORTED_AT))
    versions = [metadata.version(name) for name in ("numpy", "numba", "llvmlite")]
    return _digest(sources, versions, sys.version, is_local and processor())


def _model_digest(model: Model, *searched: object) -> str:
    """Of the variables, the declared symmetry, and each constraint with its code and claims.

    `searched` has what a search takes beside the model, such as its order.
    """

    def parts(value: Any) -> list[Any] | None:
        if isinstance(value, Constraint):
            return [value.propagator, value.arguments]
        if isinstance(value, np.ndarray) and value.dtype == object:
            return [value.shape, *value.flat]
        if isinstance(value, tuple | list):
            return list(value)
        if isinstance(value, Branching):
            return list(vars(value).values())
        if is_dataclass(value) and not isinstance(value, Variable):
            kept = (field for field in fields(value) if field.repr)  # the others are caches
            annotations = [value.views] if isinstance(value, Propagator) else []
            return [getattr(value, field.name) for field in kept] + annotations
        return None

    def leaf(value: Any) -> object:
        if isinstance(value, Variable):
            return value.model and value.index, value.domain.runs, value.auxiliary
        return identity(value)

    posted = [model.variables, model.constraints, model.strengthen, model.strengthened()]
    declared = [model.symmetries, model.values_are_interchangeable]
    whole = [posted, declared, model.order, model.main_matrix, searched]
    return str(
        fold(whole, lambda value, inside: _digest(type(value).__name__, inside), leaf, parts)
    )
