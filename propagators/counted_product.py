"""The scalar product of two 0/1 vectors whose sums are known."""

from ..engine import Packed, Store, propagator
from .pair_counts import limit_overlap


def holds(xs: list[int], ys: list[int], x_sum: int, y_sum: int, product: int) -> bool:
    return (sum(xs), sum(ys), sum(x * y for x, y in zip(xs, ys))) == (x_sum, y_sum, product)


@propagator(holds=holds, strength="checking")
def filter_counted_product(
    store: Store, xs: Packed, ys: Packed, x_sum: int, y_sum: int, product: int
) -> int:
    return limit_overlap(store, xs, ys, 1, x_sum, y_sum, product, product)
