"""Judges the root fixpoint on every pattern of a case's domains, all at once.

The exact closures come from one table of the ground predicate, folded along each variable from
single values to sets of values. The harness then confirms and describes the smallest suspect.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from ...engine import Array, Bits, PropagatorError
from ...engine.runtime.watch import Watch
from ..census import Census, numbered_patterns
from .case import Case
from .fault import Fault, Step
from .harness import replay

_MAX_VALUES = 62  # over all the variables, since a closure is one word
_MAX_SUSPECTS = 20  # of one kind


def pattern_count(case: Case) -> float:
    """The number of ways to narrow the domains; infinite if `sweep` cannot judge them."""
    has_holes = any(len(domain.runs) > 1 for domain in case.domains)
    if not 0 < sum(map(len, case.domains)) <= _MAX_VALUES or (
        has_holes and case.strength == "bounds"
    ):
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
            batch = census.run(patterns[rows], watch)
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
            return Fault(
                "not repeatable", detail, _narrowed(case, patterns[rows[0]]), compiled=compiled
            )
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
    values = [list(domain) for domain in case.domains]
    return case.narrowed(
        [row[j] for j in Bits(mask)] for row, mask in zip(values, pattern.tolist())
    )


def _confirmed(case: Case, pattern: Array, compiled: bool) -> Fault | None:
    """Posted on the pattern; or, since that may pick another store, narrowed to it."""
    narrowed = _narrowed(case, pattern)
    removals: list[Step] = [
        (i, value)
        for i, (whole, part) in enumerate(zip(case.domains, narrowed.domains))
        for value in whole
        if value not in part
    ]
    return replay(narrowed, ["rerun"], compiled) or replay(case, [*removals, "rerun"], compiled)
