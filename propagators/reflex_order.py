"""Reflex order of two vectors: lex order of their sorted pairs (value, position).

After Lee and Zhu, "Static symmetry breaking with the reflex ordering" (IJCAI 2016). The least pair
that only one vector has decides. Lowering a value lowers the vector, so the least xs and the
greatest ys support every value that has a support.
"""

from typing import Any

from .. import engine as ll
from .lex import export as export_lex
from .posting import Draw, example, sorted_copy


def holds(xs: list[int], ys: list[int], strict: bool) -> bool:
    first, second = (sorted((value, i) for i, value in enumerate(side)) for side in (xs, ys))
    return first < second if strict else first <= second


def export(cp: Any, xs: list[Any], ys: list[Any], strict: bool) -> object:
    pairs = ([len(side) * x + i for i, x in enumerate(side)] for side in (xs, ys))
    (first, second), sorting = zip(*(sorted_copy(cp, side) for side in pairs))
    return sorting, export_lex(cp, first, second, strict)


@ll.propagator(holds=holds, strength="domain", idempotent=True, wakes_on="bounds", export=export)
def filter_reflex_order(store: ll.Store, xs: ll.Vars, ys: ll.Vars, strict: bool) -> int:
    lead, at, is_ordered = _deciding_pair(store, xs, ys, -1, strict)
    if not is_ordered:
        return ll.FAILED
    for i in range(len(xs)):
        if i != at:  # ys may not get a pair of their own before the one that decides
            floor = lead + (i < at)
            store.at_least(ys[i], min(store.min(xs[i]), floor))
            if store.max(ys[i]) < floor:
                store.at_most(xs[i], store.max(ys[i]))
    if at >= 0:  # should xs give up that pair, the next one decides
        lead, then, is_ordered = _deciding_pair(store, xs, ys, at, strict)
        x, y, floor = xs[at], ys[at], lead + (at < then)
        # If x is also one of ys, the loop above may have raised it past the floor.
        store.at_least(y, min(store.min(x), floor) if is_ordered else store.min(x) + 1)
        if not is_ordered:
            store.at_most(x, min(store.max(y), floor) - 1)
        elif store.max(y) < floor:
            store.at_most(x, store.max(y))
    return ll.FIXPOINT if _deciding_pair(store, ys, xs, -1, not strict)[2] else ll.ENTAILED


def _deciding_pair(
    store: ll.Store, xs: ll.Vars, ys: ll.Vars, ignored: int, strict: bool
) -> tuple[int, int, bool]:
    """Between the least xs and the greatest ys: its value, its position, and whether xs win."""
    lead, at, is_ordered = ll.BEYOND, -1, not strict
    for i in range(len(xs)):
        least, most = store.min(xs[i]), store.max(ys[i])
        if least != most and min(least, most) < lead and i != ignored:
            lead, at, is_ordered = min(least, most), i, least < most
    return lead, at, is_ordered


def reflex_order(
    xs: ll.Terms, ys: ll.Terms, *, strict: bool = False, descending: bool = False
) -> ll.Constraint:
    """xs <= ys in reflex order, or xs >= ys if `descending`. On two values it is lex order."""
    first, second = ll.same_length("reflex_order", xs, ys)
    if descending:
        first, second = second, first
    return filter_reflex_order(first, second, bool(strict))


@example
def example_reflex_order(draw: Draw) -> ll.Constraint:
    length = draw.integer(0, 4)
    xs, ys = draw.vector(length), draw.vector(length)
    return reflex_order(xs, ys, strict=draw.flag(), descending=draw.flag())
