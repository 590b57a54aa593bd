"""One vector is, in lex order, at most every permutation of another: at most the sorted one.

The piece from which all-perm is made (Frisch, Jefferson and Miguel, CP 2003). Sorting is monotone,
so the least xs and the greatest ys support every value that has a support.
"""

from typing import Any

from .. import engine as ll
from .algorithms.sorting import heapsort
from .posting import Draw, example, sorted_copy


def holds(xs: list[int], ys: list[int], descending: bool) -> bool:
    return xs >= sorted(ys, reverse=True) if descending else xs <= sorted(ys)


def export(cp: Any, xs: list[Any], ys: list[Any], descending: bool) -> object:
    least, sorting = sorted_copy(cp, ys)
    return sorting, cp.LexLessEq(least[::-1], xs) if descending else cp.LexLessEq(xs, least)


@ll.propagator(holds=holds, strength="domain", idempotent=True, export=export)
def filter_below_permutations(
    store: ll.Store, xs: ll.Vars, ys: ll.Vars, descending: bool, least: ll.Scratch, most: ll.Scratch
) -> int:
    """If `descending`, all values are negated on their way in and out."""
    size = len(xs)
    for i in range(size):
        least[i], most[i] = _low(store, xs[i], descending), -_low(store, ys[i], not descending)
    heapsort(most)
    i = 0
    while i < size and least[i] == most[i]:
        _cap(store, xs[i], least[i], descending)
        i += 1
    shared = most[i - 1] if i > 0 else -ll.BEYOND
    floor, enough = ll.BEYOND, ll.BEYOND
    if i < size:
        if least[i] > most[i]:
            return ll.FAILED
        floor = least[i]
        _cap(store, xs[i], most[i] - _exceeds(least, most, i + 1), descending)
        enough = _greatest_that_may_tie(least, most, i)
    for y in ys:
        top = -_low(store, y, not descending)
        bound = top if top <= shared else min(top, max(shared, floor + (top > enough)))
        _cap(store, y, -bound, not descending)
    return ll.FIXPOINT


def _greatest_that_may_tie(least: ll.Scratch, most: ll.Scratch, i: int) -> int:
    """The greatest of `most` that can drop to least[i], with the rest still in order.

    The entries before its place then move one to the right, so a greater one can only do worse.
    """
    k = i
    while k + 1 < len(most) and most[k] == least[k + 1]:
        k += 1
    if k + 1 < len(most) and most[k] > least[k + 1]:
        return ll.BEYOND
    return most[k] - _exceeds(least, most, k + 1)


def _exceeds(least: ll.Scratch, most: ll.Scratch, i: int) -> bool:
    """Whether, from position i on, `least` comes after `most`."""
    while i < len(most) and least[i] == most[i]:
        i += 1
    return i < len(most) and least[i] > most[i]


def _low(store: ll.Store, x: ll.Var, negated: bool) -> int:
    return -store.max(x) if negated else store.min(x)


def _cap(store: ll.Store, x: ll.Var, bound: int, negated: bool) -> bool:
    return store.at_least(x, -bound) if negated else store.at_most(x, bound)


def below_permutations(xs: ll.Terms, ys: ll.Terms, descending: bool) -> ll.Constraint:
    first, second = ll.same_length("all_perm", xs, ys)
    memory = ll.scratch(len(first)), ll.scratch(len(first))
    return filter_below_permutations(first, second, bool(descending), *memory)


@example
def example_below_permutations(draw: Draw) -> ll.Constraint:
    length = draw.integer(0, 4)
    return below_permutations(draw.vector(length), draw.vector(length), draw.flag())
