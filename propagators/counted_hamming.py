"""Hamming distance between vectors in which every value occurs a known number of times.

The agreements are the sum, over the values, of the positions at which both take that value. One
mismatch then costs two values an agreement each, which the plain filter cannot see. Only
`strengthen.py` posts it, beside the constraints that enforce those counts.
"""

from ..engine import FAILED, FIXPOINT, IntGrid, Packed, Store, propagator
from .pair_counts import fix_overlap, overlap_range


@propagator()
def filter_counted_hamming(
    store: Store, xs: Packed, ys: Packed, counts: IntGrid, low: int, high: int
) -> int:
    """Each row of `counts` is a value and its occurrences in xs and in ys, which add up to all."""
    fewest, most = xs.size - high, xs.size - low  # agreements
    sure = possible = 0
    for row in counts:
        value_low, value_high = overlap_range(store, xs, ys, row[0], row[1], row[2])
        if value_low > value_high:
            return FAILED
        sure += value_low
        possible += value_high
    if sure > most or possible < fewest:
        return FAILED
    if sure == most or possible == fewest:
        for row in counts:
            value_low, value_high = overlap_range(store, xs, ys, row[0], row[1], row[2])
            overlap = value_low if sure == most else value_high
            if value_low > value_high:
                return FAILED
            fix_overlap(store, xs, ys, row[0], row[1], row[2], overlap)
    return FIXPOINT
