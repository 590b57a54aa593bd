"""Before a search, swaps in filters that also use what `count_equal` says about their vectors."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from ..engine import Constraint, Variable
from .counted_hamming import filter_counted_hamming
from .counted_product import filter_counted_product
from .occurrences import count_equal, filter_occurrences
from .posting.examples import Draw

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
        values = range(max([2, *(x.domain.max + 1 for x in (*xs, *ys))]))
        counts = ([known.get(value, 0) for value in values] for known in (in_xs, in_ys))
        return filter_counted_hamming(xs, ys, *counts, low, high)
    if low == high:
        return filter_counted_product(xs, ys, in_xs.get(1, 0), in_ys.get(1, 0), low)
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


def draw_counted(
    draw: Draw, pair: Callable[[Any, Any], Constraint], values: range
) -> list[Constraint]:
    """An example for a counted filter: it, and the constraints that it relies on."""
    length = draw.integer(0, 4)
    lines = [draw.vector(length, values) for _ in range(2)]
    words = [[draw.random.choice(list(x.domain)) for x in line] for line in lines]
    counts = [count_equal(xs, v, word.count(v)) for xs, word in zip(lines, words) for v in values]
    return use_known_counts([*counts, pair(*lines)])
