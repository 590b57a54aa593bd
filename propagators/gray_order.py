"""Order of two vectors in the reflected Gray code.

After Narodytska and Walsh, "Breaking symmetry with different orderings" (CP 2013). It is lex order,
except that a position runs backwards if the values before it have an odd sum. As in `lex`, the
earliest xs and the latest ys support every value that has a support.
"""

from itertools import accumulate
from operator import mul
from typing import Any

from .. import engine as ll
from .lex import export as export_lex
from .posting import Draw, example


def holds(xs: list[int], ys: list[int], strict: bool) -> bool:
    for x, y, before in zip(xs, ys, accumulate(xs, initial=0)):
        if x != y:
            return x > y if before % 2 else x < y
    return not strict


def export(cp: Any, xs: list[Any], ys: list[Any], strict: bool) -> object:
    signs = [1 - 2 * abs(before % 2) for before in accumulate(xs, initial=0)]
    return export_lex(cp, [*map(mul, xs, signs)], [*map(mul, ys, signs)], strict)


@ll.propagator(holds=holds, strength="domain", idempotent=True, cost=0, export=export)
def filter_gray_order(
    store: ll.Store, xs: ll.Vars, ys: ll.Vars, strict: bool, prefix: ll.Trailed
) -> int:
    """`prefix` has the length and the sum of the part in which the vectors are equal."""
    for i in range(prefix[0], len(xs)):
        low, high = (ys[i], xs[i]) if prefix[1] & 1 else (xs[i], ys[i])
        store.order(low, high, False)
        if not store.must_equal(low, high):
            # One value of each can be met only by a tie, which leaves the decision to the rest.
            top, bottom = store.max(high), store.min(low)
            if not _can_be_ordered(store, xs, ys, i + 1, prefix[1] + top, strict):
                store.at_most(low, top - 1)
            if not _can_be_ordered(store, xs, ys, i + 1, prefix[1] + bottom, strict):
                store.at_least(high, bottom + 1)
            return ll.ENTAILED if store.must_be_less(low, high) else ll.FIXPOINT
        prefix[0], prefix[1] = i + 1, prefix[1] + store.min(low)
    return ll.FAILED if strict else ll.ENTAILED


def _can_be_ordered(
    store: ll.Store, xs: ll.Vars, ys: ll.Vars, start: int, before: int, strict: bool
) -> bool:
    """Whether, after equal values whose sum is `before`, the rest can be in order."""
    for i in range(start, len(xs)):
        low, high = (ys[i], xs[i]) if before & 1 else (xs[i], ys[i])
        if store.min(low) != store.max(high):
            return store.may_be_less(low, high)
        before += store.min(low)
    return not strict


def gray_order(
    xs: ll.Terms, ys: ll.Terms, *, strict: bool = False, descending: bool = False
) -> ll.Constraint:
    """xs <= ys in the order of the reflected Gray code, or xs >= ys if `descending`."""
    first, second = ll.same_length("gray_order", xs, ys)
    if descending:
        first, second = second, first
    return filter_gray_order(first, second, bool(strict), ll.trailed(2))


@example
def example_gray_order(draw: Draw) -> ll.Constraint:
    length = draw.integer(0, 4)
    xs, ys = draw.vector(length), draw.vector(length)
    return gray_order(xs, ys, strict=draw.flag(), descending=draw.flag())
