"""Lexicographic order of two vectors.

After Frisch, Hnich, Kiziltan, Miguel and Walsh, "Global constraints for lexicographic orderings"
(CP 2002). Their first pointer is trailed here; the second is found again by a scan, which on most
calls ends at the next position.
"""

from itertools import compress
from operator import is_not
from typing import Any

from .. import engine as ll
from .posting import Draw, example, inner_filter

_FRESH = ll.trailed()


def holds(xs: list[int], ys: list[int], strict: bool) -> bool:
    return xs < ys if strict else xs <= ys


def export(cp: Any, xs: list[Any], ys: list[Any], strict: bool) -> object:
    return (cp.LexLess if strict else cp.LexLessEq)(xs, ys)


def why(
    store: ll.Store, reason: ll.Reason, removal: ll.Removal, xs: ll.Vars, ys: ll.Vars, strict: bool
) -> None:
    end = losing_prefix(removal, xs, ys, strict)
    if end < 0:
        reason.automatic()
    for x, y in zip(xs[: max(end, 0)], ys):
        gap = int(removal.min(x) > removal.max(y))
        cut = removal.min(x) - gap if x == removal.variable else removal.max(y)
        reason.within(x, cut + gap, ll.BEYOND)
        reason.within(y, -ll.BEYOND, cut)


def losing_prefix(removal: ll.Removal, xs: ll.Vars, ys: ll.Vars, strict: bool) -> int:
    """How many positions show that the least xs come after the greatest ys, or -1."""
    for i, x in enumerate(xs):
        if removal.min(x) != removal.max(ys[i]):
            return i + 1 if removal.min(x) > removal.max(ys[i]) else -1
    return len(xs) if strict else -1


@ll.propagator(holds=holds, strength="domain", idempotent=True, cost=0, export=export, explain=why)
def filter_lex(
    store: ll.Store, xs: ll.Vars, ys: ll.Vars, strict: bool, equal_prefix: ll.Trailed = _FRESH
) -> int:
    i = equal_prefix[0]
    while ll.is_below(i, len(xs)):
        x, y = xs[i], ys[i]
        if store.may_be_less(x, y):
            break
        store.equate(x, y)  # x cannot be the smaller, so both take the one value they may share
        i += 1
    else:
        return ll.FAILED if strict else ll.ENTAILED
    if store.must_be_less(x, y):
        return ll.ENTAILED
    if not _can_be_ordered(store, xs, ys, i + 1, strict):
        store.order(x, y, True)  # a tie here would lose later
        if store.must_be_less(x, y):
            return ll.ENTAILED
    elif store.may_be_less(y, x):
        store.order(x, y, False)
    elif not _can_be_ordered(store, ys, xs, i + 1, not strict):
        return ll.ENTAILED  # x <= y, and the rest cannot be in the reverse order
    equal_prefix[0] = i
    return ll.FIXPOINT


def _can_be_ordered(store: ll.Store, xs: ll.Vars, ys: ll.Vars, i: int, strict: bool) -> bool:
    """Whether, from position i on, the least xs and the greatest ys are in order."""
    while ll.is_below(i, len(xs)):
        if store.may_be_less(xs[i], ys[i]):
            return True
        if store.must_be_less(ys[i], xs[i]):
            return False
        i += 1
    return not strict


def lex(
    xs: ll.Terms, ys: ll.Terms, *, strict: bool = False, descending: bool = False
) -> ll.Constraint:
    """xs <= ys in lexicographic order, or xs >= ys if `descending`. A proper prefix is smaller."""
    first, second = ll.vector("lex", xs), ll.vector("lex", ys)
    if descending:
        first, second = second, first
    if len(first) != len(second):
        strict = len(first) > len(second)
    kept = list(map(is_not, first, second))
    if not all(kept) or len(first) != len(second):  # a variable facing itself decides nothing
        first, second = ll.Vector(compress(first, kept)), ll.Vector(compress(second, kept))
    return filter_lex(first, second, bool(strict), _FRESH)


@inner_filter
def inner_lex(store: ll.Store, xs: ll.Vars, ys: ll.Vars, strict: bool = False) -> bool:
    if len(xs) != len(ys):
        strict = len(xs) > len(ys)
    filter_lex(store, xs[: len(ys)], ys[: len(xs)], strict)
    return True


@example
def example_lex(draw: Draw) -> ll.Constraint:
    length = draw.integer(0, 4)
    return lex(draw.vector(length), draw.vector(length), strict=draw.flag())
