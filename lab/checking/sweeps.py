"""Judges the root fixpoint on every pattern of a case's domains, all at once.

The exact closures come from one table of the ground predicate, folded along each variable from
single values to sets of values. The harness then confirms and describes the smallest suspect.
"""

import itertools
import math
import random
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...engine import Array, Bits, Constraint, Propagator, PropagatorError, packed_rows
from ...engine.model.form import any_value
from ...engine.runtime.watch import Watch
from ...symmetry.methods import Method
from ..display import whole
from ..measuring.strength import compare
from ..patterns import Census, numbered_patterns
from .case import Case, Kinds, PredicateError, Shape, constraint_of
from .harness import replay
from .verdict import Fault, Step

_MAX_VALUES = 62  # over all the variables, since a closure is one word
_MAX_SUSPECTS = 20  # of one kind


def pattern_count(case: Case) -> float:
    """The number of ways to narrow the domains; infinite if `sweep` cannot judge them."""
    is_unjudged = case.strength == "bounds" and any(len(d.runs) > 1 for d in case.domains)
    if is_unjudged or not 0 < sum(map(len, case.domains)) <= _MAX_VALUES:
        return math.inf
    return math.prod((1 << len(domain)) - 1 for domain in case.domains)


def sweep(case: Case, compiled: bool, watch: Watch) -> Fault | None:
    """The gravest kind of fault at the root, on the pattern with the fewest values."""
    sizes = list(map(len, case.domains))
    truth = np.reshape([case.accepts(values) for values in itertools.product(*case.domains)], sizes)
    patterns = numbered_patterns(0, int(pattern_count(case)), sizes)
    order = np.argsort(np.bitwise_count(patterns).sum(axis=1), kind="stable")
    census = Census(case.model, case.variables, compiled)
    fixpoints, entailed = np.empty_like(patterns), np.empty(len(patterns), bool)
    for start in range(0, len(order), census.capacity):
        rows = order[start : start + census.capacity]
        try:
            batch = census.fixpoints(patterns[rows], watch)
        except PropagatorError:
            if fault := _confirmed(case, patterns[rows[census.position]], compiled):
                return fault
            raise
        if batch is None:
            raise TimeoutError
        fixpoints[rows], entailed[rows] = batch.fixpoints, batch.entailed
    for suspect, certain in _suspects(case, truth, fixpoints, entailed):
        rows = order[suspect[order]][:_MAX_SUSPECTS]
        for row in rows:
            if fault := _confirmed(case, patterns[row], compiled):
                return fault
        if certain and len(rows):
            detail = "it broke its claim on these domains once, but not when they were tried again"
            witness = _narrowed(case, patterns[rows[0]])
            return Fault("not repeatable", detail, witness, compiled=compiled)
    return None


def _suspects(
    case: Case, truth: Array, fixpoints: Array, entailed: Array
) -> Iterator[tuple[Array, bool]]:
    """For each kind of fault, the patterns that show it, and whether that is certain."""
    sizes = truth.shape
    shifts = np.cumsum([0, *sizes[:-1]])
    own_bits = sum(1 << (shift + index) for shift, index in zip(shifts, np.indices(sizes)))
    closure = _folded(np.where(truth, own_bits, 0), np.bitwise_or)
    kept, alive = (fixpoints << shifts).sum(axis=1), fixpoints[:, 0] != 0
    reached = _numbers(fixpoints, sizes)
    yield closure & ~kept != 0, True
    yield alive & (np.bitwise_count(kept) == len(sizes)) & (closure == 0), True
    if not case.has_auxiliaries:
        yield alive & entailed & ~_folded(truth, np.logical_and)[reached], True
    # Posted afresh on its own fixpoint, it removes more. With state, that may be its right.
    yield alive & (kept[reached] != kept), False
    if case.strength == "domain":
        yield kept & ~closure != 0, True
    elif case.strength == "bounds":
        lowest = fixpoints & -fixpoints
        highest = 1 << np.frexp(np.maximum(fixpoints, 1))[1].astype(np.int64) - 1
        hulls = _numbers(2 * highest - np.maximum(lowest, 1), sizes)
        yield alive & (((lowest | highest) << shifts).sum(axis=1) & ~closure[hulls] != 0), True


def _folded(table: Array, combine: np.ufunc) -> Array:
    """For each pattern, in their order, `combine` over its assignments' entries."""
    for axis, size in enumerate(table.shape):
        table = np.moveaxis(table, axis, 0)
        by_mask = table[:1]
        for j in range(1, size):  # the masks with top bit j: j alone, then j with each lower mask
            by_mask = np.concatenate([by_mask, table[j : j + 1], combine(by_mask, table[j])])
        table = np.moveaxis(by_mask, 0, axis)
    return table.ravel()


def _numbers(patterns: Array, sizes: tuple[int, ...]) -> Array:
    """The place of each pattern in the list of all; 0 for a failure."""
    masks = tuple(np.maximum(patterns, 1).T - 1)
    return np.asarray(np.ravel_multi_index(masks, [(1 << size) - 1 for size in sizes]))


def _narrowed(case: Case, pattern: Array) -> Case:
    values = map(list, case.domains)
    return case.narrowed([row[j] for j in Bits(m)] for row, m in zip(values, pattern.tolist()))


def _confirmed(case: Case, pattern: Array, compiled: bool) -> Fault | None:
    """Posted on the pattern; or, since that may pick another store, narrowed to it."""
    narrowed = _narrowed(case, pattern)
    pairs = enumerate(zip(case.domains, narrowed.domains))
    removals: list[Step] = [(i, v) for i, (whole, part) in pairs for v in whole if v not in part]
    return replay(narrowed, ["rerun"], compiled) or replay(case, [*removals, "rerun"], compiled)


_STARTS = 60  # assignments that are tried for a first solution
_RIVAL_PATTERNS = {True: 3**12, False: 3**6}  # for each shape, compiled or not


def near_solutions(scopes: list[Case], most_patterns: int, chance: random.Random) -> Iterator[Case]:
    """Each is a solution with a few cells opened. A random walk on `holds` finds the solutions."""
    walks = [(s, _walk(s, chance)) for s in scopes if len(s.variables) < _MAX_VALUES]
    for scope, walk in itertools.cycle(walks):
        domains = [{value} for value in next(walk)]
        room = min(int(math.log(most_patterns, 3)), _MAX_VALUES - len(domains))
        can_open = [i for i, domain in enumerate(scope.domains) if len(domain) > 1]
        for i in chance.sample(can_open, min(room, len(can_open))):
            while len(domains[i]) == 1:
                domains[i].add(any_value(scope.domains[i], chance))
        case = scope.narrowed(domains)
        yield case if pattern_count(case) < math.inf else scope.narrowed([min(d)] for d in domains)


def _walk(scope: Case, chance: random.Random) -> Iterator[list[int]]:
    """It leans by turns to each end of the domains, where ties and tight cases are."""

    def accepts(values: list[int]) -> bool:
        try:
            return scope.accepts(values)
        except PredicateError:
            return False

    domains = scope.domains
    starts = [[domain.min for domain in domains]]
    starts += [[any_value(domain, chance) for domain in domains] for _ in range(_STARTS)]
    values = next(filter(accepts, starts[::-1]), starts[0])
    is_solution = accepts(values)
    while True:
        lean = chance.choice((0.0, 0.0, 0.6))
        for _ in range(3 * len(values)):
            i, j, step = chance.randrange(len(values)), chance.randrange(len(values)), values[:]
            step[i] = domains[i].min if chance.random() < lean else any_value(domains[i], chance)
            if chance.random() < 0.3 and values[i] in domains[j] and values[j] in domains[i]:
                step[i], step[j] = values[j], values[i]
            if step != values and ((fits := accepts(step)) or not is_solution):
                values, is_solution = step, fits
        yield values


def weaker_than(
    post: Propagator, kinds: Kinds, rival: Method, compiled: bool, watch: Watch, shape: Shape
) -> Fault | None:
    """The smallest pattern of 0/1 domains that it sees on which the rival prunes more."""

    def own(x: Array) -> Constraint:
        return post(packed_rows(x) if "PackedRows" in kinds.values() else x)

    most = _RIVAL_PATTERNS[compiled]
    samples = None if 3 ** math.prod(shape) <= most else most // 20
    how: dict[str, Any] = {"samples": samples, "near_solutions": bool(samples), "shape": shape}
    found = compare(own, rival, time_limit=watch.seconds_left, compiled=compiled, **how)
    if (witness := found.first.witness) is None:
        whole(found)
        return None
    scope = Case.of(constraint_of(post, kinds, shape, range(2), {}))
    case = scope.narrowed(itertools.chain(*witness.domains))
    if witness.first is None or witness.second is None:
        detail = f"it does not fail, and {rival.name} does"
        return Fault("too weak", detail, case, "probe.failed", compiled=compiled)
    pairs = enumerate(zip(itertools.chain(*witness.first), itertools.chain(*witness.second)))
    i, value = next((i, v) for i, (kept, wanted) in pairs for v in kept if v not in wanted)
    detail = f"it leaves {value} in {case.variables[i]}, which {rival.name} removes"
    return Fault("too weak", detail, case, f"{value} not in probe[{{{i}}}]", compiled=compiled)
