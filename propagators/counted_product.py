"""The scalar product of two 0/1 vectors whose sums are known.

The sums and the product fix how many positions show each of the pairs 00, 01, 10 and 11. Only
`strengthen.py` posts it, beside the constraints that enforce those sums.
"""

from ..engine import ENTAILED, FAILED, FIXPOINT, Packed, Store, propagator
from .algorithms.pair_counts import cell_range, fix_overlap, overlap_range


def holds(xs: list[int], ys: list[int], in_xs: int, in_ys: int, total: int) -> bool:
    return (sum(xs), sum(ys), sum(x * y for x, y in zip(xs, ys))) == (in_xs, in_ys, total)


@propagator(holds=holds)
def filter_counted_product(
    store: Store, xs: Packed, ys: Packed, in_xs: int, in_ys: int, total: int
) -> int:
    least, most = overlap_range(store, xs, ys, 1, in_xs, in_ys)
    if not least <= total <= most:
        return FAILED
    if cell_range(store, xs, ys, 1, True, True) == (total, total):
        return ENTAILED
    if total == least or total == most:
        fix_overlap(store, xs, ys, 1, in_xs, in_ys, total)
    return FIXPOINT
