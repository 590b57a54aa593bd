"""Hamming distance between vectors in which every value occurs a known number of times.

The agreements are the sum, over the values, of the positions at which both take that value. One
mismatch then costs two values an agreement each, which the plain filter cannot see. Only
`strengthen.py` posts it, on values in 0..62, beside the constraints that enforce those counts.
"""

from ..engine import ENTAILED, FAILED, FIXPOINT, Bits, Ints, Packed, Store, propagator
from .algorithms.pair_counts import cell_range, fix_overlap, overlap_range


def holds(
    xs: list[int], ys: list[int], in_xs: list[int], in_ys: list[int], low: int, high: int
) -> bool:
    counts = [[line.count(value) for value in range(len(in_xs))] for line in (xs, ys)]
    return counts == [in_xs, in_ys] and low <= sum(x != y for x, y in zip(xs, ys)) <= high


@propagator(holds=holds)
def filter_counted_hamming(
    store: Store, xs: Packed, ys: Packed, in_xs: Ints, in_ys: Ints, low: int, high: int
) -> int:
    """The value v occurs `in_xs[v]` times in xs, and `in_ys[v]` times in ys."""
    fewest, most = xs.size - high, xs.size - low  # agreements
    sure = possible = undecided = 0
    for value in range(xs.plane_count):
        least, greatest = overlap_range(store, xs, ys, value, in_xs[value], in_ys[value])
        if least > greatest:
            return FAILED
        sure, possible = sure + least, possible + greatest
        both = cell_range(store, xs, ys, value, True, True)
        undecided |= int(both[0] < both[1]) << value
    if sure > most or possible < fewest:
        return FAILED
    if undecided == 0:
        return ENTAILED
    if sure == most or possible == fewest:
        for value in Bits(~(-1 << xs.plane_count)):
            least, greatest = overlap_range(store, xs, ys, value, in_xs[value], in_ys[value])
            if least > greatest:
                return FAILED
            overlap = least if sure == most else greatest
            fix_overlap(store, xs, ys, value, in_xs[value], in_ys[value], overlap)
    elif possible == fewest + 1 and len(xs) == 1:
        _forbid_double_losses(store, xs, ys, in_xs, in_ys)
        _forbid_double_losses(store, ys, xs, in_ys, in_xs)
    return FIXPOINT


def _forbid_double_losses(store: Store, xs: Packed, ys: Packed, in_xs: Ints, in_ys: Ints) -> None:
    """With one agreement to spare, no y may cost one to both its own value and a fixed x's."""
    x_chunk, y_chunk = xs[0], ys[0]
    facing_fixed = store.unfixed(y_chunk) & ~store.unfixed(x_chunk)
    if facing_fixed == 0:
        return
    costly_positions = costly_values = 0
    for value in range(xs.plane_count):
        # The greatest overlap is the least of four bounds: two fall if y misses it, two if x does.
        both = cell_range(store, xs, ys, value, True, True)[1]
        only_x = cell_range(store, xs, ys, value, True, False)[0]
        only_y = cell_range(store, xs, ys, value, False, True)[0]
        neither = cell_range(store, xs, ys, value, False, False)[1]
        if_y_misses = min(both, in_xs[value] - only_x)
        if_x_misses = in_ys[value] + min(-only_y, in_xs[value] - xs.size + neither)
        shared = store.may_take(x_chunk, value) & store.may_take(y_chunk, value)
        costly_positions |= shared & facing_fixed & -int(if_y_misses <= if_x_misses)
        costly_values |= int(if_x_misses <= if_y_misses) << value
    for value in Bits(costly_values if costly_positions else 0):
        store.remove_at(y_chunk, costly_positions & ~store.may_take(x_chunk, value), value)
