"""The scalar product of two 0/1 vectors whose sums are known.

Only `strengthen.py` posts it, beside the constraints that enforce those sums.
"""

from ..engine import ENTAILED, FAILED, FIXPOINT, Packed, Store, propagator
from .pair_counts import cell_range, fix_overlap, overlap_range


@propagator()
def filter_counted_product(
    store: Store, xs: Packed, ys: Packed, x_sum: int, y_sum: int, product: int
) -> int:
    low, high = overlap_range(store, xs, ys, 1, x_sum, y_sum)
    if not low <= product <= high:
        return FAILED
    sure, possible = cell_range(store, xs, ys, 1, True, True)
    if sure == possible:
        return ENTAILED
    if product == low or product == high:
        fix_overlap(store, xs, ys, 1, x_sum, y_sum, product)
    return FIXPOINT
