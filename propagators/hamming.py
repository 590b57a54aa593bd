"""The Hamming distance of two vectors: the number of positions at which they differ."""

from operator import ne

from .. import engine as ll
from ..engine.kernel.nesting import borrow, give_back
from ..engine.kernel.wide import WideStore
from .algorithms.pair_counts import cell_range, fix_overlap, overlap_range
from .occurrences import as_packed, count_form, draw_counted, with_known_counts
from .posting import Amount, Draw, between, bounds_of, common_length, example, inner_filter


def holds(xs: list[int], ys: list[int], low: int, high: int) -> bool:
    return low <= sum(x != y for x, y in zip(xs, ys)) <= high


def form(xs: list[ll.Symbol], ys: list[ll.Symbol], low: int, high: int) -> ll.Facts:
    def differ(x: ll.Symbol, y: ll.Symbol, truth: bool) -> object:
        if x.domain == y.domain and len(x.domain) == 2:  # renaming one of them negates it
            (a, _, a_is_least), (b, _, b_is_least) = (z.equals(x.domain.min) for z in (x, y))
            return sorted([a, b]), truth == (a_is_least == b_is_least)
        return sorted(ll.up_to_renaming([x, y])), truth

    return count_form(len(xs), low, high, lambda truth: [differ(*p, truth) for p in zip(xs, ys)])


def _strengthen(constraints: list[ll.Constraint]) -> list[ll.Constraint]:
    def counted(c: ll.Constraint, in_xs: dict[int, int], in_ys: dict[int, int]) -> ll.Constraint:
        values = range(max([2, *(x.domain.max + 1 for x in c.variables)]))
        counts = ([known.get(value, 0) for value in values] for known in (in_xs, in_ys))
        return filter_counted_hamming(*c.arguments[:2], *counts, *c.arguments[2:])

    return with_known_counts(constraints, filter_hamming, counted)


@ll.propagator(
    holds=holds,
    strength="domain",
    idempotent=True,
    cost=0,
    rewrite=_strengthen,
    form=form,
    export=lambda cp, xs, ys, low, high: between(cp, cp.sum(map(ne, xs, ys)), low, high),
)
def filter_hamming(store: ll.Store, xs: ll.Packed, ys: ll.Packed, low: int, high: int) -> int:
    sure = possible = 0
    for x_chunk, y_chunk in zip(xs, ys):
        differing = len(x_chunk) - ll.popcount(store.may_agree(x_chunk, y_chunk))
        sure += differing
        possible += differing + ll.popcount(_undecided(store, x_chunk, y_chunk))
    if sure > high or possible < low:
        return ll.FAILED
    if low <= sure and possible <= high:
        return ll.ENTAILED
    if sure == high:
        for x_chunk, y_chunk in zip(xs, ys):
            store.equate_at(x_chunk, y_chunk, store.may_agree(x_chunk, y_chunk))
    elif possible == low:
        for x_chunk, y_chunk in zip(xs, ys):
            x_open, y_open = store.unfixed(x_chunk), store.unfixed(y_chunk)
            for i in ll.Bits(store.may_agree(x_chunk, y_chunk) & (x_open ^ y_open)):
                x, y = x_chunk[i], y_chunk[i]
                store.remove(x if x_open >> i & 1 else y, store.min(y if x_open >> i & 1 else x))
    return ll.FIXPOINT


def _undecided(store: ll.Store, first: ll.Chunk, second: ll.Chunk) -> int:
    return store.may_agree(first, second) & (store.unfixed(first) | store.unfixed(second))


def holds_counted(
    xs: list[int], ys: list[int], in_xs: list[int], in_ys: list[int], low: int, high: int
) -> bool:
    counts = [[line.count(value) for value in range(len(in_xs))] for line in (xs, ys)]
    return counts == [in_xs, in_ys] and low <= sum(x != y for x, y in zip(xs, ys)) <= high


@ll.propagator(holds=holds_counted)
def filter_counted_hamming(
    store: ll.Store,
    xs: ll.Packed,
    ys: ll.Packed,
    in_xs: ll.Ints,
    in_ys: ll.Ints,
    low: int,
    high: int,
) -> int:
    """The value v, in 0..62, occurs `in_xs[v]` times in xs, as other constraints enforce.

    The agreements are the sum, over the values, of the positions at which both take that value. One
    mismatch then costs two values an agreement each, which the plain filter cannot see.
    """
    fewest, most = xs.size - high, xs.size - low  # agreements
    sure = possible = undecided = 0
    for value in range(xs.plane_count):
        least, greatest = overlap_range(store, xs, ys, value, in_xs[value], in_ys[value])
        if least > greatest:
            return ll.FAILED
        sure, possible = sure + least, possible + greatest
        both = cell_range(store, xs, ys, value, True, True)
        undecided |= int(both[0] < both[1]) << value
    if sure > most or possible < fewest:
        return ll.FAILED
    if undecided == 0:
        return ll.ENTAILED
    if sure == most or possible == fewest:
        for value in ll.Bits(~(-1 << xs.plane_count)):
            least, greatest = overlap_range(store, xs, ys, value, in_xs[value], in_ys[value])
            if least > greatest:
                return ll.FAILED
            overlap = least if sure == most else greatest
            fix_overlap(store, xs, ys, value, in_xs[value], in_ys[value], overlap)
    elif possible == fewest + 1 and len(xs) == 1:
        _forbid_double_losses(store, xs, ys, in_xs, in_ys)
        _forbid_double_losses(store, ys, xs, in_ys, in_xs)
    return ll.FIXPOINT


def _forbid_double_losses(
    store: ll.Store, xs: ll.Packed, ys: ll.Packed, in_xs: ll.Ints, in_ys: ll.Ints
) -> None:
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
    for value in ll.Bits(costly_values if costly_positions else 0):
        store.remove_at(y_chunk, costly_positions & ~store.may_take(x_chunk, value), value)


def hamming(xs: ll.Terms, ys: ll.Terms, distance: Amount) -> ll.Constraint:
    """xs and ys differ in `distance` positions: an integer, or a range of them."""
    first, second = ll.same_length("hamming", xs, ys)
    bounds = bounds_of("hamming: the distance", distance, 0, len(first))
    return filter_hamming(ll.packed(first), ll.packed(second), *bounds)


@inner_filter
def inner_hamming(store: ll.Store, xs: ll.Vars, ys: ll.Vars, low: int, high: int) -> bool:
    memory = borrow(store.words, 2 * common_length(len(xs), len(ys)), 0)
    first, second = as_packed(xs, memory), as_packed(ys, memory[len(xs) :])
    filter_hamming(WideStore(store.words), first, second, low, high)
    give_back(memory)
    return True


@example
def example_hamming(draw: Draw) -> ll.Constraint:
    length = draw.integer(0, 4)
    return hamming(draw.vector(length), draw.vector(length), draw.amount(0, length))


@example
def example_counted_hamming(draw: Draw) -> list[ll.Constraint]:
    return draw_counted(draw, lambda xs, ys: hamming(xs, ys, draw.amount(0, len(xs))), range(3))
