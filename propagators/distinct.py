"""All different, by forward checking alone: the value of a fixed variable leaves the others.

It prunes as disequalities on all pairs do. Each variable may be shifted by a constant, so the
diagonals of n-queens need no variables of their own.
"""

from collections.abc import Iterable

from ..engine import (
    BEYOND,
    FIXPOINT,
    INTERRUPTED,
    Constraint,
    InputError,
    Ints,
    Scratch,
    Store,
    Terms,
    Trailed,
    Vars,
    constants,
    propagator,
    scratch,
    trailed,
    vector,
)
from .examples import Draw, example


def holds(xs: list[int], shifts: list[int]) -> bool:
    return len({x + shift for x, shift in zip(xs, shifts)}) == len(xs)


@propagator(holds=holds, strength="checking", idempotent=True, wakes_on="fixed")
def filter_distinct(store: Store, xs: Vars, shifts: Ints, order: Scratch, done: Trailed) -> int:
    """`order` is a permutation of the positions, whose first `done` have been dealt with."""
    at = start = done[0]
    while at < len(xs):
        i = order[at]
        at += 1
        if store.is_fixed(xs[i]):
            if store.interrupted():
                return INTERRUPTED
            order[at - 1], order[start] = order[start], i
            at = start = start + 1
            taken = store.min(xs[i]) + shifts[i]
            for j in order[start:]:
                store.remove(xs[j], taken - shifts[j])
    done[0] = start
    return FIXPOINT


def distinct(xs: Terms, shifts: Iterable[int] | None = None) -> Constraint:
    """No two of xs[i] + shifts[i] are equal."""
    variables = vector("distinct", xs)
    size = len(variables)
    added = constants("distinct: the shifts", [0] * size if shifts is None else shifts)
    if added.shape != (size,) or abs(added).max(initial=0) > BEYOND:
        raise InputError(f"distinct: expected {size} shifts within ±2^40")
    return filter_distinct(variables, added, scratch(size, range(size)), trailed())


@example
def example_distinct(draw: Draw) -> Constraint:
    xs = draw.vector(draw.integer(0, 5))
    return distinct(xs, [draw.integer(-1, 1) for _ in xs] if draw.flag() else None)
