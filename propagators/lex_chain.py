"""Lexicographic order of a whole chain of vectors, domain consistent in time linear in its size.

After Carlsson and Beldiceanu, "Arc-consistency for a chain of lexicographic ordering constraints"
(SICS report T2002-18): find the least and the greatest value that each vector takes in a solution,
then keep the vector between the two.
"""

from collections.abc import Iterable
from itertools import pairwise

from ..engine import (
    ENTAILED,
    FAILED,
    FIXPOINT,
    INTERRUPTED,
    Constraint,
    Grid,
    Scratch,
    Store,
    Terms,
    Trailed,
    Vars,
    matrix,
    propagator,
    scratch,
    trailed,
)
from .posting.examples import Draw, example


def holds(rows: list[list[int]], strict: bool) -> bool:
    return all(a < b if strict else a <= b for a, b in pairwise(rows))


@propagator(holds=holds, strength="domain", idempotent=True)
def filter_lex_chain(
    store: Store, rows: Grid, strict: bool, ends: Trailed, least: Scratch, greatest: Scratch
) -> int:
    """Outside the rows from `ends[0]` to `ends[1]`, the order is certain."""
    first, last, width = ends[0], ends[1], rows.width
    while first < last and _must_be_ordered(store, rows[first], rows[first + 1], strict):
        first += 1
    while first < last and _must_be_ordered(store, rows[last - 1], rows[last], strict):
        last -= 1
    if first >= last:
        return ENTAILED
    ends[0], ends[1] = first, last
    for j, x in enumerate(rows[last]):
        greatest[last * width + j] = store.max(x)
    for i in range(last - 1, first - 1, -1):
        at = i * width
        if not _nearest(store, rows[i], greatest, at + width, at, strict, False):
            return FAILED
    for j, x in enumerate(rows[first]):
        least[j] = store.min(x)
    for i in range(first, last + 1):
        if store.interrupted():
            return INTERRUPTED
        if i > first and not _nearest(store, rows[i], least, 0, 0, strict, True):
            return FAILED
        _keep_between(store, rows[i], least, greatest[i * width : (i + 1) * width])
    return FIXPOINT


def _must_be_ordered(store: Store, xs: Vars, ys: Vars, strict: bool) -> bool:
    for x, y in zip(xs, ys):
        if store.max(x) != store.min(y):
            return store.max(x) < store.min(y)
    return not strict


def _nearest(
    store: Store, xs: Vars, bounds: Scratch, source: int, target: int, strict: bool, up: bool
) -> bool:
    """Write at `target` the first value of xs that is met going up, or down, from `source`."""
    turn = -1  # the last position at which xs can leave the given vector
    for j, x in enumerate(xs):
        value = bounds[target + j] = bounds[source + j]
        if store.max(x) > value if up else store.min(x) < value:
            turn = j
        if not store.contains(x, value):
            break
    else:
        if not strict:
            return True
    if turn < 0:
        return False
    x, value = xs[turn], bounds[source + turn]
    bounds[target + turn] = store.next(x, value) if up else store.previous(x, value)
    for j in range(turn + 1, len(xs)):
        bounds[target + j] = store.min(xs[j]) if up else store.max(xs[j])
    return True


def _keep_between(store: Store, xs: Vars, low: Scratch, high: Scratch) -> None:
    """low <= xs <= high, where both are values that xs can take."""
    split = len(xs)
    for j, x in enumerate(xs):
        store.at_least(x, low[j])
        store.at_most(x, high[j])
        if low[j] != high[j]:
            split = j if store.next(x, low[j]) >= high[j] else len(xs)
            break
    # With no value between them at the split, xs follows one bound or the other until it can leave.
    for j in range(split + 1, len(xs)):
        store.remove_range(xs[j], high[j] + 1, low[j] - 1)
        if store.max(xs[j]) > low[j] or store.min(xs[j]) < high[j]:
            break


def lex_chain(
    rows: Iterable[Terms], *, strict: bool = False, descending: bool = False
) -> Constraint:
    """rows[0] <= rows[1] <= ... in lexicographic order, or >= if `descending`."""
    grid = matrix("lex_chain", rows)
    height, width = grid.shape
    state = trailed(2, (0, height - 1)), scratch(width), scratch(height * width)
    return filter_lex_chain(grid[::-1] if descending else grid, bool(strict), *state)


@example
def example_lex_chain(draw: Draw) -> Constraint:
    if draw.integer(0, 2) == 0:  # few random chains hold a row this tightly between two others
        pool = draw.pool
        low = [pool[0], pool[-1], *draw.random.choices(pool[-2:], k=2)]
        high = [pool[1], pool[0], *draw.random.choices(pool[:2], k=2)]
        middle = [draw.variable(pool[:2]), *draw.vector(3)]
        return lex_chain([low, middle, high], strict=draw.flag())
    height, width = draw.random.choice(
        ((0, 0), (1, 2), (2, 0), (4, 1), (2, 4), (4, 2), (4, 2), (3, 3), (3, 3), (3, 3))
    )
    rows = draw.matrix(height, width, draw.pool[-3:])
    return lex_chain(rows, strict=draw.flag(), descending=draw.flag())
