"""Lexicographic order of two vectors.

After Frisch, Hnich, Kiziltan, Miguel and Walsh, "Global constraints for lexicographic orderings"
(CP 2002). Their first pointer is trailed here; the second is found again by a scan, which on most
calls ends at the next position.
"""

from ..engine import (
    ENTAILED,
    FAILED,
    FIXPOINT,
    Constraint,
    Store,
    Terms,
    Trailed,
    Vars,
    Vector,
    propagator,
    trailed,
    vector,
)


def holds(xs: list[int], ys: list[int], strict: bool) -> bool:
    return xs < ys if strict else xs <= ys


@propagator(holds=holds, strength="domain", idempotent=True, cost=0)
def filter_lex(store: Store, xs: Vars, ys: Vars, strict: bool, equal_prefix: Trailed) -> int:
    for i in range(equal_prefix[0], len(xs)):
        x, y = xs[i], ys[i]
        if store.max(x) < store.min(y):
            return ENTAILED
        can_be_less = store.min(x) < store.max(y)
        gap = int(can_be_less and _rest_is_greater(store, xs, ys, i + 1, strict))
        store.at_most(x, store.max(y) - gap)
        store.at_least(y, store.min(x) + gap)
        if can_be_less:
            equal_prefix[0] = i
            return ENTAILED if store.max(x) < store.min(y) else FIXPOINT
    return FAILED if strict else ENTAILED


def _rest_is_greater(store: Store, xs: Vars, ys: Vars, start: int, strict: bool) -> bool:
    """Whether the order cannot hold on the positions from `start` alone."""
    for i in range(start, len(xs)):
        low, high = store.min(xs[i]), store.max(ys[i])
        if low != high:
            return low > high
    return strict


def lex(xs: Terms, ys: Terms, *, strict: bool = False, descending: bool = False) -> Constraint:
    """xs <= ys in lexicographic order, or xs >= ys if `descending`. A proper prefix is smaller."""
    first, second = vector("lex", xs), vector("lex", ys)
    if descending:
        first, second = second, first
    if len(first) != len(second):
        strict = len(first) > len(second)
    shared = min(len(first), len(second))
    # A variable equals itself, so such a position decides nothing.
    kept = [i for i in range(shared) if first[i] is not second[i]]
    first, second = Vector(first[i] for i in kept), Vector(second[i] for i in kept)
    return filter_lex(first, second, bool(strict), equal_prefix=trailed())
