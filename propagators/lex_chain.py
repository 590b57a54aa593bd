"""Lexicographic order of a whole chain of vectors, domain consistent in time linear in its size.

After Carlsson and Beldiceanu, "Arc-consistency for a chain of lexicographic ordering constraints"
(SICS report T2002-18): find the least and the greatest value that each vector takes in a solution,
then keep the vector between the two.
"""

from collections.abc import Iterable
from itertools import pairwise

from .. import engine as ll
from ..engine.kernel.nesting import borrow, conclude, give_back
from .lex import filter_lex, losing_prefix
from .lex import why as why_lex
from .posting import Draw, example, inner_filter

_ORDERED = -1
_FARTHEST = 4  # apart, of two rows that a reason compares


def holds(rows: list[list[int]], strict: bool) -> bool:
    return all(a < b if strict else a <= b for a, b in pairwise(rows))


def why(
    store: ll.Store, reason: ll.Reason, removal: ll.Removal, rows: ll.Grid, strict: bool
) -> None:
    """Two rows would be out of order. What takes three or more is left to the solver."""
    for distance in range(1, min(len(rows), _FARTHEST + 1)):
        for i in range(distance, len(rows)):
            if losing_prefix(removal, rows[i - distance], rows[i], strict) >= 0:
                return why_lex(store, reason, removal, rows[i - distance], rows[i], strict)
    return reason.automatic()


@ll.propagator(
    holds=holds,
    strength="domain",
    idempotent=True,
    cost=2,
    export=lambda cp, rows, strict: (cp.LexChainLess if strict else cp.LexChainLessEq)(rows),
    explain=why,
)
def filter_lex_chain(
    store: ll.Store,
    rows: ll.Grid,
    strict: bool,
    changed: ll.Changes = ll.changes("rows"),
    ties: ll.Trailed = ll.trailed(lambda rows: len(rows) + 1),
    closed: ll.Trailed = ll.trailed(),
    least: ll.Scratch = ll.scratch(lambda rows: rows.shape[1]),
    greatest: ll.Scratch = ll.scratch(lambda rows: rows.size),
) -> int:
    """Rows i - 1 and i share their first `ties[i]` values, or are `_ORDERED` whatever happens.

    Such `closed` pairs cut the chain into stretches, and only those that changed need a look.
    """
    for row in changed:
        first = last = row
        skip = rows.width  # so many values are the same in the whole stretch
        while first > 0 and _is_open(store, rows, first, strict, ties, closed):
            skip, first = min(skip, ties[first]), first - 1
        while last + 1 < len(rows) and _is_open(store, rows, last + 1, strict, ties, closed):
            skip, last = min(skip, ties[last + 1]), last + 1
        changed._discard(first, last)
        if first + 1 == last:
            filter_lex(store, rows[first][skip:], rows[last][skip:], strict)
        elif first < last:
            start = rows.start + first * rows.row_step + skip * rows.step
            shape = last + 1 - first, rows.width - skip
            stretch = ll.Grid(rows.words, start, shape[0], shape[1], rows.row_step, rows.step)
            conclude(prune_chain(store, stretch, strict, least, greatest))
    return ll.ENTAILED if closed[0] >= len(rows) - 1 else ll.FIXPOINT


def _is_open(
    store: ll.Store, rows: ll.Grid, i: int, strict: bool, ties: ll.Trailed, closed: ll.Trailed
) -> bool:
    j = ties[i]
    if j == _ORDERED:
        return False
    xs, ys = rows[i - 1], rows[i]
    while j < len(xs) and store.must_equal(xs[j], ys[j]):
        j += 1
    ties[i] = j
    while j < len(xs) and store.max(xs[j]) == store.min(ys[j]):
        j += 1
    if store.max(xs[j]) > store.min(ys[j]) if j < len(xs) else strict:
        return True
    ties[i] = _ORDERED
    closed[0] += 1
    return False


def prune_chain(
    store: ll.Store, rows: ll.Grid, strict: bool, least: ll.Scratch, greatest: ll.Scratch
) -> int:
    last, width = len(rows) - 1, rows.width
    for j, x in enumerate(rows[last]):
        greatest[last * width + j] = store.max(x)
    for i in range(last - 1, -1, -1):
        at = i * width
        if not _nearest(store, rows[i], greatest, at + width, at, strict, False):
            return ll.FAILED
    for j, x in enumerate(rows[0]):
        least[j] = store.min(x)
    for i, row in enumerate(rows):
        if store.interrupted():
            return ll.INTERRUPTED
        if i > 0 and not _nearest(store, row, least, 0, 0, strict, True):
            return ll.FAILED
        _keep_between(store, row, least, greatest, i * width)
    return ll.FIXPOINT


def _nearest(
    store: ll.Store,
    xs: ll.Vars,
    bounds: ll.Scratch,
    source: int,
    target: int,
    strict: bool,
    up: bool,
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


def _keep_between(
    store: ll.Store, xs: ll.Vars, low: ll.Scratch, highs: ll.Scratch, at: int
) -> None:
    """low <= xs <= high, where both are values that xs can take."""
    split, high = len(xs), ll.Ints(highs.words, highs.start + at, len(xs))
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
    rows: Iterable[ll.Terms], *, strict: bool = False, descending: bool = False
) -> ll.Constraint:
    """rows[0] <= rows[1] <= ... in lexicographic order, or >= if `descending`."""
    grid = ll.matrix("lex_chain", rows)
    return filter_lex_chain(grid[::-1] if descending else grid, bool(strict))


@inner_filter
def inner_lex_chain(store: ll.Store, rows: ll.Grid, strict: bool = False) -> bool:
    memory = borrow(store.words, rows.size + rows.width, 0)
    if len(rows):
        conclude(prune_chain(store, rows, strict, memory[rows.size :], memory[: rows.size]))
    give_back(memory)
    return True


@example
def example_lex_chain(draw: Draw) -> ll.Constraint:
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
