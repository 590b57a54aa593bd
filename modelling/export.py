"""Gives a model to CPMpy, and through it to other solvers, which can then check a count.

Each propagator's `export` says what it means, so no filter of ours has a part in their answer.
"""

import inspect
import math
import re
import signal
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np

from ..engine import Constraint, Domain, InputError, Variable, require_choice
from ..engine.jit.diagnosis import describe_error
from ..engine.model.variable import as_array
from ..propagators.algorithms.groups import elements
from ..search import Result, linearise
from ..search.branching import flat_variables
from ..search.result import CrossCheck, Stop
from ..search.solve import shape_of
from ..symmetry.group import Group
from .model import Model

MAX_ASSIGNMENTS = 100_000  # that are tried for a table
MAX_LEX_CELLS = 200_000  # the elements of a leader check's group, times its cells
# The presolve of OR-Tools 9.15 loses solutions: of Inverse on shifted variables, for one.
_OPTIONS = {"ortools": {"num_workers": 1, "cp_model_presolve": False}}
_PLAIN_NAME = re.compile(r"(?!IV|BV)[A-Za-z]\w*(\[[\d,]+\])?")  # CPMpy keeps IV and BV for itself


def to_cpmpy(model: Model, variables: Any = None) -> tuple[Any, Any]:
    """A CPMpy model with the same solutions, and its `variables`, in the shape of ours.

    They are by default all but the auxiliary ones. A constraint that cannot go is refused by name.
    """
    cp = _cpmpy()
    if variables is None:
        variables = [x for x in model.variables if not x.auxiliary]
    model, _, variables = model.for_search(None, variables)
    shown = flat_variables("to_cpmpy", variables)
    # CPMpy tells variables apart by their names. Its constraints take no constant in some places,
    # so those become variables too.
    uses, constant = Counter(x.name for x in model.variables), cache(lambda v: cp.intvar(v, v))
    twins, exported = {}, cp.Model()
    for x in model.variables:
        name = x.name if uses[x.name] == 1 and _PLAIN_NAME.fullmatch(x.name) else None
        twin = twins[x] = cp.intvar(x.domain.min, x.domain.max, name=name)
        gaps = zip(x.domain.runs, x.domain.runs[1:])
        exported.add([(twin <= below) | (twin >= above) for (_, below), (above, _) in gaps])
    constraints = dict.fromkeys(model.constraints)
    used = (*shown, *(x for constraint in constraints for x in constraint.variables))
    twins |= {x: constant(x.domain.min) for x in used if x.model is None}
    exported.add([x >= x.lb for x in dict.fromkeys(twins.values())])  # or no solver sees them
    exported.add([_exported(cp, constraint, twins) for constraint in constraints])
    array = cp.cpm_array(as_array(twins[x] for x in shown)).reshape(shape_of(variables, len(shown)))
    return exported, array[()] if array.ndim == 0 else array


def _cpmpy() -> Any:
    try:
        import cpmpy
    except ImportError:
        raise InputError("this needs CPMpy: install the `cpmpy` extra") from None
    return cpmpy


def _exported(cp: Any, constraint: Constraint, twins: dict[Variable, Any]) -> Any:
    propagator = constraint.propagator
    holds, export = propagator.holds, propagator.export
    refusal = f"{propagator.name} cannot be exported"
    if propagator.reads_path:
        raise InputError(f"{refusal}: what it keeps depends on the decisions of our search")
    if meaning := getattr(constraint, "meaning", None):
        return _least_image(cp, twins, *meaning)
    xs = list(dict.fromkeys(x for x in constraint.variables if x.model is not None))
    if export and (xs or not holds):  # CPMpy's constraints go wrong on empty vectors
        takes_module = "cp" in inspect.signature(export).parameters
        with _blaming(refusal, export):
            parts = constraint.applied(partial(export, cp) if takes_module else export, twins)
            return cp.transformations.normalize.toplevel_list(parts)
    if not holds:
        raise InputError(f"{refusal}: give its decorator `export=` or `holds=`")
    if math.prod(len(x.domain) for x in xs) > MAX_ASSIGNMENTS:
        size = f"it has over {MAX_ASSIGNMENTS:,} assignments, too many for a table"
        raise InputError(f"{refusal}: {size}; give its decorator `export=`")
    with _blaming(refusal, holds):
        rows = product(*(x.domain for x in xs))
        kept = [row for row in rows if constraint.holds(dict(zip(xs, row)))]
    return cp.Table([twins[x] for x in xs], kept) if xs and kept else cp.BoolVal(bool(kept))


@contextmanager
def _blaming(refusal: str, function: Callable[..., Any]) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise InputError(f"{refusal}: {describe_error(function, error)}") from error


def _least_image(
    cp: Any, twins: dict[Variable, Any], group: Group, descending: bool, snake: bool = False
) -> list[Any]:
    """The cells are at most their image under each element of the group."""
    if not group.cells.size:
        return []
    cells = [twins[x] for x in group.cells.flat]
    places = linearise(group.positions, "row-snake") if snake else range(len(cells))
    values = Domain.union(x.domain for x in group.cells.flat) if group.values else Domain.of([0])

    @cache
    def entry(*points: int) -> Any:
        """A cell of the image, from the points that give it each of the values."""
        source, ranks = cells[points[0] // len(values)], [p % len(values) for p in points]
        if ranks == sorted(ranks):
            return source
        olds = np.array(list(values))[ranks].tolist()
        return cp.sum([new * (source == old) for new, old in zip(values, olds)])

    orders = []
    for element in _elements(group, values):
        image = [entry(*points) for points in element.reshape(len(cells), -1).tolist()]
        if pairs := [(cells[p], image[p]) for p in places if cells[p] is not image[p]]:
            own, other = map(list, zip(*pairs))
            orders.append(cp.LexLessEq(other, own) if descending else cp.LexLessEq(own, other))
    return orders


def _elements(group: Group, values: Domain) -> list[Any]:
    """As permutations of the points `cell * len(values) + rank of a value`."""
    most = MAX_LEX_CELLS // group.cells.size
    size = f"its group has over {most:,} elements, too many for a lex constraint each"
    refusal = InputError(f"the leader check cannot be exported: {size}")
    if math.factorial(min(len(values), 20)) > most:
        raise refusal
    ranks, generators = {value: rank for rank, value in enumerate(values)}, []
    for move in (*group.cell_moves(), *group.value_moves()):
        points = move.source[:, None] * len(values) + np.arange(len(values))
        if move.renamed is not None:
            points[move.renamed] = points[move.renamed][:, [ranks[move.restore(v)] for v in ranks]]
        generators.append(points.ravel().astype(np.int32))
    try:
        return elements("the leader check", generators, most)
    except InputError:
        raise refusal from None


class Peer:
    """One of CPMpy's solvers, with a model whose solutions are told apart by the `counted`."""

    def __init__(self, name: str, model: Model, counted: Any, goal: Variable | None = None) -> None:
        lookup = _cpmpy().SolverLookup
        others = [known for known, _ in lookup.base_solvers() if known != "lexleader"]
        require_choice("solver", str(name).partition(":")[0], others)
        if not lookup.lookup(name).supported():
            raise InputError(f"CPMpy finds no {name} here: install it, as CPMpy's manual says")
        self.name = name
        self._model, self._counted = to_cpmpy(model, counted if goal is None else [goal])
        if goal is not None:
            self._model.minimize(self._counted[-1])

    def search(self, seconds: float | None, limit: int | None) -> tuple[Result, int | None]:
        """Its count; or with a goal, whether it found a solution, and the least value."""
        if limit == 0:  # which CPMpy would take for no limit
            return Result(stopped="solution limit"), None
        seen: set[tuple[int, ...]] = set()  # it may find one again, with other auxiliary values
        counted = list(self._counted.flat) or [_cpmpy().intvar(0, 0)]  # or nothing is reported
        handler = signal.getsignal(signal.SIGINT)
        options = {"time_limit": seconds} | _OPTIONS.get(self.name, {})
        found, best, ending, start = 0, None, "", time.perf_counter()

        def record() -> None:
            seen.add(tuple([x.value() for x in counted]))

        try:
            solver = _cpmpy().SolverLookup.get(self.name, self._model)
            solver.user_vars = set(counted)  # so it reads, and forbids, just these
            start = time.perf_counter()
            if not self._model.has_objective():
                found = solver.solveAll(
                    display=record, solution_limit=limit, call_from_model=True, **options
                )
            elif solver.solve(**options):
                record()
                best = int(counted[-1].value())
            ending = solver.status().exitstatus.name
        except KeyboardInterrupt:
            pass
        except Exception as error:
            raise InputError(f"{self.name} failed on the exported model: {error}") from error
        finally:  # OR-Tools catches Ctrl-C itself, and does not put Python's handler back
            if handler is not None and threading.current_thread() is threading.main_thread():
                signal.signal(signal.SIGINT, handler)
        spent = time.perf_counter() - start
        stopped: Stop | None = "solution limit" if found == limit else "interrupt"
        if ending in ("OPTIMAL", "UNSATISFIABLE"):
            stopped = None
        elif ending and found != limit and seconds is not None and spent + 1 > seconds:
            stopped = "time limit"
        return Result(len(seen), seconds=spent, stopped=stopped), best

    def checked(self, ours: Result, time_limit: float | None) -> Result:
        """Our result with its check. If we stopped early, it stops once it has found as many."""
        theirs = Result(stopped="interrupt")
        if ours.stopped != "interrupt":
            theirs, _ = self.search(time_limit, None if ours.complete else ours.solutions)
        pairs = (ours, theirs), (theirs, ours)
        differs = any(a.complete and a.solutions < b.solutions for a, b in pairs)
        agrees = not differs if differs or (ours.complete and theirs.complete) else None
        figures = theirs.solutions, theirs.seconds, theirs.stopped
        return replace(ours, cross_check=CrossCheck(self.name, *figures, agrees))
