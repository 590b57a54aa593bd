"""Multiset order of two vectors: lex order, once both are sorted with the greatest first.

After Frisch, Hnich, Kiziltan, Miguel and Walsh, "Multiset ordering constraints" (IJCAI 2003). They
count occurrences; we sort the bounds, so the cost does not depend on the width of a domain.
"""

from typing import Any

from .. import engine as ll
from ..engine.kernel.nesting import borrow, give_back
from .algorithms.sorting import heapsort
from .lex import export as export_lex
from .posting import Draw, common_length, example, inner_filter, sorted_copy


def holds(xs: list[int], ys: list[int], strict: bool) -> bool:
    first, second = sorted(xs, reverse=True), sorted(ys, reverse=True)
    return first < second if strict else first <= second


def export(cp: Any, xs: list[Any], ys: list[Any], strict: bool) -> object:
    (first, second), sorting = zip(sorted_copy(cp, xs), sorted_copy(cp, ys))
    return sorting, export_lex(cp, first[::-1], second[::-1], strict)


@ll.propagator(holds=holds, strength="domain", idempotent=True, export=export)
def filter_multiset_order(
    store: ll.Store, xs: ll.Vars, ys: ll.Vars, strict: bool, least: ll.Scratch, most: ll.Scratch
) -> int:
    for i in range(len(xs)):
        least[i], most[i] = store.min(xs[i]), store.max(ys[i])
    heapsort(least)
    heapsort(most)
    i = _last_difference(least, most, len(xs) - 1, 0)
    if _is_violated(least, most, i, strict):
        return ll.FAILED
    # `lead` is the greatest value that ys have to spare. Should one of xs match it, or one of ys
    # give it up, the entry that is displaced must be at least `needed`.
    lead = needed = -ll.BEYOND
    if i >= 0:
        lead = most[i]
        k = _last_difference(least, most, i - 1, 1)
        if k < 0 or least[k + 1] > most[k]:
            needed = least[k + 1] + _is_violated(
                least, most, _last_difference(least, most, k, 0), strict
            )
    for x in xs:
        store.at_most(x, max(store.min(x), lead - (store.min(x) < needed)))
    for y in ys:
        if store.max(y) >= lead:
            store.at_least(y, needed if store.max(y) == lead else store.max(y))
    return ll.FIXPOINT


def _last_difference(least: ll.Scratch, most: ll.Scratch, i: int, shift: int) -> int:
    while i >= 0 and least[i + shift] == most[i]:
        i -= 1
    return i


def _is_violated(least: ll.Scratch, most: ll.Scratch, difference: int, strict: bool) -> bool:
    return strict if difference < 0 else least[difference] > most[difference]


def multiset_order(
    xs: ll.Terms, ys: ll.Terms, *, strict: bool = False, descending: bool = False
) -> ll.Constraint:
    """xs <= ys as multisets, or xs >= ys if `descending`: the greatest unshared value decides."""
    first, second = ll.same_length("multiset_order", xs, ys)
    if descending:
        first, second = second, first
    return filter_multiset_order(
        first, second, bool(strict), ll.scratch(len(first)), ll.scratch(len(first))
    )


@inner_filter
def inner_multiset_order(store: ll.Store, xs: ll.Vars, ys: ll.Vars, strict: bool = False) -> bool:
    memory = borrow(store.words, 2 * common_length(len(xs), len(ys)), 0)
    filter_multiset_order(store, xs, ys, strict, memory[: len(xs)], memory[len(xs) :])
    give_back(memory)
    return True


@example
def example_multiset_order(draw: Draw) -> ll.Constraint:
    length = draw.integer(0, 4)
    xs, ys = draw.vector(length), draw.vector(length)
    return multiset_order(xs, ys, strict=draw.flag(), descending=draw.flag())
