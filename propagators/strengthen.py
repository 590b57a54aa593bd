"""Before a search, swaps in filters that also use what `count_equal` says about their vectors."""

from collections import defaultdict
from typing import Any

from ..engine import Constraint, Variable
from .counted_hamming import filter_counted_hamming
from .counted_product import filter_counted_product
from .occurrences import filter_occurrences

Counts = dict[int, int]  # how often each value occurs


def use_known_counts(constraints: list[Constraint]) -> list[Constraint]:
    known: defaultdict[tuple[Variable, ...], Counts] = defaultdict(dict)
    for constraint in constraints:
        if constraint.propagator is filter_occurrences:
            given = constraint.named
            if given["low"] == given["high"]:
                known[given["xs"]][given["value"]] = given["low"]
    return [
        _with_counts(constraint, known) if constraint.propagator.rewrite is use_known_counts
        else constraint
        for constraint in constraints
    ]  # fmt: skip


def _with_counts(constraint: Constraint, known: dict[tuple[Variable, ...], Counts]) -> Constraint:
    xs, ys, low, high = (constraint.named[name] for name in ("xs", "ys", "low", "high"))
    in_xs, in_ys = _all_counts(xs, known.get(xs, {})), _all_counts(ys, known.get(ys, {}))
    if not in_xs or not in_ys:
        return constraint
    if constraint.propagator.name == "hamming":
        values = range(max(2, *(x.domain.max + 1 for x in (*xs, *ys))))
        counts = ([known.get(value, 0) for value in values] for known in (in_xs, in_ys))
        return filter_counted_hamming(xs, ys, *counts, low, high)
    if low == high:
        only_x, only_y = in_xs.get(1, 0) - low, in_ys.get(1, 0) - low
        return filter_counted_product(xs, ys, len(xs) - only_x - only_y - low, only_y, only_x, low)
    return constraint


def _all_counts(xs: Any, counts: Counts) -> Counts:
    """The counts of all values that occur in xs, or nothing if some are unknown or large."""
    if not counts or not all(x.domain.is_small for x in xs):
        return {}
    rest = len(xs) - sum(counts.values())
    if rest > 0:
        others = set().union(*{id(x.domain): x.domain for x in xs}.values()) - counts.keys()
        return counts | {others.pop(): rest} if len(others) == 1 else {}
    return counts if rest == 0 else {}
