"""Value precedence: each value of a chain occurs only after the one before it has occurred.

The constraint is Law and Lee's (CP 2004). Pairs alone prune less than the chain (Walsh, ECAI 2006).
The state along the vector is the number of the chain's values seen so far. More is never worse, so
one pass finds the most that can have been seen, and one pass back the least that must have been.
"""

from collections.abc import Iterable
from itertools import islice, pairwise

from ..engine import (
    ENTAILED,
    FIXPOINT,
    INTERRUPTED,
    Constraint,
    InputError,
    Ints,
    Scratch,
    Store,
    Terms,
    Trailed,
    Var,
    Vars,
    constants,
    propagator,
    scratch,
    trailed,
    vector,
)
from .posting.examples import Draw, example

MAX_CHAIN = 1_000_000


def holds(xs: list[int], values: list[int]) -> bool:
    return all(a in xs[: xs.index(b)] for a, b in pairwise(values) if b in xs)


@propagator(holds=holds, strength="domain", idempotent=True)
def filter_value_precedence(
    store: Store, xs: Vars, values: Ints, step: int, settled: Trailed, most: Scratch
) -> int:
    """`step` is 1 or -1 if the values are consecutive, else 0.

    `settled` holds the length of a prefix that is fixed, and the number of values seen in it.
    """
    start, seen, last = settled[0], settled[1], len(values) - 1
    end = start
    while end < len(xs) and seen < last:
        if store.interrupted():
            return INTERRUPTED
        x, most[end] = xs[end], seen
        if step:
            early, late = values[seen + 1], values[last]
            store.remove_range(x, min(early, late), max(early, late))
        else:
            for rank in range(seen + 1, last + 1):
                store.remove(x, values[rank])
        seen += store.contains(x, values[seen])
        if end == start and store.is_fixed(x):
            start += 1
            settled[0], settled[1] = start, seen
        end += 1
    if start == end:
        return ENTAILED
    needed = 0
    for i in range(len(xs) - 1, start - 1, -1):
        if store.interrupted():
            return INTERRUPTED
        x = xs[i]
        if needed and store.contains(x, values[needed - 1]):
            needed -= 1
            if i < end and most[i] == needed:
                store.assign(x, values[needed])
        else:
            needed = max(needed, least_rank(store, x, values, step))
    return FIXPOINT


def least_rank(store: Store, x: Var, values: Ints, step: int) -> int:
    """How many of the values must have been seen before x can take any of its own."""
    if step:
        low, high = (store.min(x) - values[0]) * step, (store.max(x) - values[0]) * step
        return max(min(low, high), 0) if max(low, high) < len(values) else 0
    least = listed = 0
    for rank, value in enumerate(values):
        if store.contains(x, value):
            if rank == 0:
                return 0
            least, listed = least or rank, listed + 1
    return least if listed == store.size(x) else 0


def chain_of(what: str, values: Iterable[int]) -> list[int]:
    """Distinct values in the order given; a set has none, so it ascends."""
    if not isinstance(values, Iterable):
        raise InputError(f"{what}: expected a sequence of values, not {values!r}")
    given = list(islice(values, MAX_CHAIN + 1))
    if len(given) > MAX_CHAIN:
        raise InputError(f"{what}: the limit is {MAX_CHAIN:,} values")
    array = constants(f"{what}: the values", given)
    if array.ndim != 1:
        raise InputError(f"{what}: expected a sequence of values, not a nested one")
    chain: list[int] = array.tolist()
    for a, b in pairwise(sorted(chain)):
        if a == b:
            raise InputError(f"{what}: the value {a} is listed twice")
    return sorted(chain) if isinstance(values, set | frozenset) else chain


def value_precedence(xs: Terms, values: Iterable[int]) -> Constraint:
    """If one of `values` occurs in xs, the one before it occurs earlier. Other values are free."""
    variables, chain = vector("value_precedence", xs), chain_of("value_precedence", values)
    steps = {b - a for a, b in pairwise(chain)}
    step = steps.pop() if steps in ({1}, {-1}) else 0
    listed = constants("value_precedence", chain)
    return filter_value_precedence(variables, listed, step, trailed(2), scratch(len(variables)))


@example
def example_value_precedence(draw: Draw) -> Constraint:
    values = draw.random.sample(draw.pool, draw.integer(len(draw.pool) // 2, len(draw.pool)))
    if draw.flag():
        values.sort(reverse=draw.flag())
    # Each position leans to the values that may stand there, or most cases would fail at once.
    others = [value for value in draw.pool if value not in values][:1]
    pools = (values[max(i // 2 - draw.integer(0, 1), 0) : i + 2] for i in range(draw.integer(0, 7)))
    xs = [draw.variable(pool + others if pool else draw.pool) for pool in pools]
    return value_precedence(xs, values)
