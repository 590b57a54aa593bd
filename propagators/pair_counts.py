"""Counts the positions at which two vectors do, or do not, take a value.

The positions fall into four cells: both take it, only the first, only the second, neither. If it is
known how often each vector takes the value, one cell's size fixes the other three.
"""

from ..engine import Chunk, Packed, Store, popcount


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


def limit_cell(
    store: Store,
    xs: Packed,
    ys: Packed,
    value: int,
    x_takes: bool,
    y_takes: bool,
    low: int,
    high: int,
) -> bool:
    """Prune so that the cell can hold low..high positions. False if it cannot."""
    sure, possible = cell_range(store, xs, ys, value, x_takes, y_takes)
    if sure < possible and (sure == high or possible == low):
        _settle(store, xs, ys, value, x_takes, y_takes, possible == low)
    return sure <= high and possible >= low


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


def limit_overlap(
    store: Store, xs: Packed, ys: Packed, value: int, in_xs: int, in_ys: int, low: int, high: int
) -> bool:
    """Prune all four cells so that both can take the value at low..high positions."""
    excess = in_xs + in_ys - xs.size
    return (
        limit_cell(store, xs, ys, value, True, True, low, high)
        and limit_cell(store, xs, ys, value, True, False, in_xs - high, in_xs - low)
        and limit_cell(store, xs, ys, value, False, True, in_ys - high, in_ys - low)
        and limit_cell(store, xs, ys, value, False, False, low - excess, high - excess)
    )


def _side(store: Store, chunk: Chunk, value: int, takes: bool) -> tuple[int, int]:
    """The positions that must, and that may, take the value (or avoid it, if not `takes`)."""
    may = store.may_take(chunk, value)
    must = may & ~store.unfixed(chunk)
    return (must, may) if takes else (chunk.positions() & ~may, chunk.positions() & ~must)


def _settle(
    store: Store, xs: Packed, ys: Packed, value: int, x_takes: bool, y_takes: bool, join: bool
) -> None:
    """Make every undecided position join the cell, or else keep it out."""
    for x_chunk, y_chunk in zip(xs, ys):
        x_must, x_may = _side(store, x_chunk, value, x_takes)
        y_must, y_may = _side(store, y_chunk, value, y_takes)
        x_forced = x_may & ~x_must & (y_may if join else y_must)
        y_forced = y_may & ~y_must & (x_may if join else x_must)
        _force(store, x_chunk, x_forced, value, x_takes == join)
        _force(store, y_chunk, y_forced, value, y_takes == join)


def _force(store: Store, chunk: Chunk, positions: int, value: int, takes: bool) -> None:
    if takes:
        store.assign_at(chunk, positions, value)
    else:
        store.remove_at(chunk, positions, value)
