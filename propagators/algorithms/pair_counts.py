"""Counts the positions at which two vectors do, or do not, take a value.

The positions fall into four cells: both take it, only the first, only the second, neither. If it is
known how often each vector takes the value, one cell's size fixes the other three.
"""

from ...engine import Chunk, Packed, Store, popcount


def cell_range(
    store: Store, xs: Packed, ys: Packed, value: int, x_takes: bool, y_takes: bool
) -> tuple[int, int]:
    """How many positions are sure to be in the cell, and how many may be."""
    sure = possible = 0
    for x_chunk, y_chunk in zip(xs, ys):
        x_must, x_may = _side(store, x_chunk, value, x_takes)
        y_must, y_may = _side(store, y_chunk, value, y_takes)
        sure += popcount(x_must & y_must)
        possible += popcount(x_may & y_may)
    return sure, possible


def overlap_range(
    store: Store, xs: Packed, ys: Packed, value: int, in_xs: int, in_ys: int
) -> tuple[int, int]:
    """Bounds on the cell where both take the value, which occurs `in_xs` and `in_ys` times."""
    both = cell_range(store, xs, ys, value, True, True)
    only_x = cell_range(store, xs, ys, value, True, False)
    only_y = cell_range(store, xs, ys, value, False, True)
    neither = cell_range(store, xs, ys, value, False, False)
    excess = in_xs + in_ys - xs.size
    low = max(both[0], in_xs - only_x[1], in_ys - only_y[1], excess + neither[0])
    high = min(both[1], in_xs - only_x[0], in_ys - only_y[0], excess + neither[1])
    return low, high


def fix_overlap(
    store: Store, xs: Packed, ys: Packed, value: int, in_xs: int, in_ys: int, overlap: int
) -> None:
    """Prune by all four cells, given the overlap. The caller has checked that it is in range."""
    both = _state(cell_range(store, xs, ys, value, True, True), overlap)
    only_x = _state(cell_range(store, xs, ys, value, True, False), in_xs - overlap)
    only_y = _state(cell_range(store, xs, ys, value, False, True), in_ys - overlap)
    rest = xs.size - in_xs - in_ys + overlap
    neither = _state(cell_range(store, xs, ys, value, False, False), rest)
    for x_chunk, y_chunk in zip(xs, ys):
        x_takes, x_avoids = _forced(store, x_chunk, y_chunk, value, both, only_x, only_y, neither)
        y_takes, y_avoids = _forced(store, y_chunk, x_chunk, value, both, only_y, only_x, neither)
        if x_takes | x_avoids | y_takes | y_avoids:
            store.assign_at(x_chunk, x_takes, value)
            store.remove_at(x_chunk, x_avoids, value)
            store.assign_at(y_chunk, y_takes, value)
            store.remove_at(y_chunk, y_avoids, value)


State = tuple[int, int]
FULL, NEEDY = 0, 1  # the cell has all its positions; it needs every one that it can still get


def _state(cell: tuple[int, int], size: int) -> State:
    """FULL and NEEDY as masks of all positions or none, which spares the branches."""
    return -int(cell[0] == size), -int(cell[1] == size)


def _forced(
    store: Store,
    own: Chunk,
    other: Chunk,
    value: int,
    both: State,
    only_own: State,
    only_other: State,
    neither: State,
) -> tuple[int, int]:
    """The undecided positions of `own` that have to take the value, and to avoid it."""
    must, may = _side(store, other, value, True)
    takes = both[NEEDY] & may | only_own[NEEDY] & ~must
    takes |= only_other[FULL] & must | neither[FULL] & ~may
    avoids = only_other[NEEDY] & may | neither[NEEDY] & ~must
    avoids |= both[FULL] & must | only_own[FULL] & ~may
    undecided = store.may_take(own, value) & store.unfixed(own)
    return takes & undecided, avoids & undecided


def _side(store: Store, chunk: Chunk, value: int, takes: bool) -> tuple[int, int]:
    """The positions that must, and that may, take the value (or avoid it, if not `takes`)."""
    may = store.may_take(chunk, value)
    must = may & ~store.unfixed(chunk)
    return (must, may) if takes else (chunk.positions() & ~may, chunk.positions() & ~must)
