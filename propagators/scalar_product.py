"""The scalar product of two vectors of variables."""

from typing import Any

from .. import engine as ll
from .algorithms.pair_counts import cell_range, fix_overlap, overlap_range
from .linear import checked_bound, magnitude, require_no_overflow, term_at_most
from .occurrences import draw_counted, with_known_counts
from .posting import Amount, Draw, between, bounds_of, common_length, example, inner_filter
from .product import product_range


def holds(xs: list[int], ys: list[int], low: int, high: int) -> bool:
    return low <= sum(x * y for x, y in zip(xs, ys)) <= high


def export(cp: Any, xs: list[Any], ys: list[Any], low: int, high: int) -> object:
    return between(cp, cp.sum(x * y for x, y in zip(xs, ys)), low, high)


def form(xs: list[ll.Symbol], ys: list[ll.Symbol]) -> object:
    return sorted(map(sorted, zip(xs, ys)))


def _strengthen(constraints: list[ll.Constraint]) -> list[ll.Constraint]:
    def counted(c: ll.Constraint, in_xs: dict[int, int], in_ys: dict[int, int]) -> ll.Constraint:
        xs, ys, low, high = c.named.values()
        sums = in_xs.get(1, 0), in_ys.get(1, 0)
        return filter_counted_product(xs, ys, *sums, low) if low == high else c

    return with_known_counts(constraints, filter_binary_product, counted)


@ll.propagator(
    holds=holds, strength="domain", idempotent=True, rewrite=_strengthen, form=form, export=export
)
def filter_binary_product(
    store: ll.Store, xs: ll.Packed, ys: ll.Packed, low: int, high: int
) -> int:
    sure, possible = cell_range(store, xs, ys, 1, True, True)
    if sure > high or possible < low:
        return ll.FAILED
    if low <= sure and possible <= high:
        return ll.ENTAILED
    for x_chunk, y_chunk in zip(xs, ys):
        candidates = store.may_take(x_chunk, 1) & store.may_take(y_chunk, 1)
        if possible == low:
            store.assign_at(x_chunk, candidates, 1)
            store.assign_at(y_chunk, candidates, 1)
        elif sure == high:
            x_open, y_open = store.unfixed(x_chunk), store.unfixed(y_chunk)
            store.remove_at(x_chunk, candidates & x_open & ~y_open, 1)
            store.remove_at(y_chunk, candidates & y_open & ~x_open, 1)
    return ll.ENTAILED if possible == low else ll.FIXPOINT


@ll.propagator(holds=holds, strength="checking", form=form, export=export)
def filter_scalar_product(store: ll.Store, xs: ll.Vars, ys: ll.Vars, low: int, high: int) -> int:
    """Bounds each term by the others, and passes that on to a factor whose partner is fixed."""
    least = most = 0
    for x, y in zip(xs, ys):
        term_least, term_most = product_range(store, x, y)
        least += term_least
        most += term_most
    if least > high or most < low:
        return ll.FAILED
    if low <= least and most <= high:
        return ll.ENTAILED
    for x, y in zip(xs, ys):
        if store.is_fixed(x) or store.is_fixed(y):
            term_least, term_most = product_range(store, x, y)
            factor, other = (store.min(x), y) if store.is_fixed(x) else (store.min(y), x)
            term_at_most(store, factor, other, high - (least - term_least))
            term_at_most(store, -factor, other, most - term_most - low)
    return ll.FIXPOINT


def holds_counted(xs: list[int], ys: list[int], in_xs: int, in_ys: int, total: int) -> bool:
    return (sum(xs), sum(ys), sum(x * y for x, y in zip(xs, ys))) == (in_xs, in_ys, total)


@ll.propagator(holds=holds_counted)
def filter_counted_product(
    store: ll.Store, xs: ll.Packed, ys: ll.Packed, in_xs: int, in_ys: int, total: int
) -> int:
    """The sums of 0/1 vectors, which other constraints enforce, fix how often each pair occurs."""
    least, most = overlap_range(store, xs, ys, 1, in_xs, in_ys)
    if not least <= total <= most:
        return ll.FAILED
    if cell_range(store, xs, ys, 1, True, True) == (total, total):
        return ll.ENTAILED
    if total == least or total == most:
        fix_overlap(store, xs, ys, 1, in_xs, in_ys, total)
    return ll.FIXPOINT


def scalar_product(xs: ll.Terms, ys: ll.Terms, total: Amount) -> ll.Constraint:
    """The sum of xs[i] * ys[i] is `total`: an integer, or a range of them."""
    first, second = ll.same_length("scalar_product", xs, ys)
    reach = sum(magnitude(x) * magnitude(y) for x, y in zip(first, second))
    require_no_overflow("scalar_product", reach)
    bounds = bounds_of("scalar_product: the total", total, -reach, reach)
    if all(x.domain.min >= 0 and x.domain.max <= 1 for x in (*first, *second)):
        return filter_binary_product(ll.packed(first), ll.packed(second), *bounds)
    return filter_scalar_product(first, second, *bounds)


@inner_filter
def inner_scalar_product(store: ll.Store, xs: ll.Vars, ys: ll.Vars, low: int, high: int) -> bool:
    reach = 0.0
    for i in range(common_length(len(xs), len(ys))):
        size = float(max(store.max(xs[i]), -store.min(xs[i])))
        reach += size * max(store.max(ys[i]), -store.min(ys[i]))
    filter_scalar_product(store, xs, ys, checked_bound(low, reach), checked_bound(high, reach))
    return True


@example
def example_scalar_product(draw: Draw) -> ll.Constraint:
    length = draw.integer(0, 3)
    factors = draw.vector(length, (0, 1) if max(draw.pool) == 1 else (-1, 0, 2))
    return scalar_product(draw.vector(length), factors, draw.amount(0, 2))


@example
def example_counted_product(draw: Draw) -> list[ll.Constraint]:
    return draw_counted(draw, lambda xs, ys: scalar_product(xs, ys, draw.integer(0, 2)), range(2))
