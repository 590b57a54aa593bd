"""Two permutations, each the inverse of the other."""

from typing import Any

from .. import engine as ll
from .posting import Draw, example

_LOST = ll.trailed(lambda xs: len(xs) * -(-len(xs) // ll.WORD))


def holds(xs: list[int], ys: list[int], x_start: int, y_start: int) -> bool:
    return set(enumerate(xs, x_start)) == {(y, j) for j, y in enumerate(ys, y_start)}


def export(cp: Any, xs: list[Any], ys: list[Any], x_start: int, y_start: int) -> object:
    return cp.Inverse([x - y_start for x in xs], [y - x_start for y in ys])


@ll.propagator(holds=holds, cost=2, export=export)
def filter_inverse(
    store: ll.Store,
    xs: ll.Vars,
    ys: ll.Vars,
    x_start: int,
    y_start: int,
    lost_by_xs: ll.Trailed = _LOST,
    lost_by_ys: ll.Trailed = _LOST,
) -> bool:
    _follow(store, xs, ys, x_start, y_start, lost_by_xs)
    _follow(store, ys, xs, y_start, x_start, lost_by_ys)
    return True


def _follow(
    store: ll.Store, xs: ll.Vars, ys: ll.Vars, x_start: int, y_start: int, lost: ll.Trailed
) -> None:
    """y[j] may be i only while x[i] may be j, and once x[i] is j, y[j] is i.

    `lost` has a mask for each word of each x's values, of those that it is known to have lost.
    """
    at = 0
    for i, x in enumerate(xs):
        store.at_least(x, y_start)
        store.at_most(x, y_start + len(ys) - 1)
        for first in range(0, len(ys), ll.WORD):
            gone = ~store.window(x, y_start + first) & ~(-1 << min(len(ys) - first, ll.WORD))
            for bit in ll.Bits(gone & ~lost[at]):
                store.remove(ys[first + bit], x_start + i)
            lost[at], at = gone, at + 1
        if store.is_fixed(x):
            store.assign(ys[store.min(x) - y_start], x_start + i)


def inverse(xs: ll.Terms, ys: ll.Terms, *, starts: tuple[int, int] = (0, 0)) -> ll.Constraint:
    """xs[i] is j exactly if ys[j] is i. `starts` are the first indices of the two."""
    first, second = ll.vector("inverse", xs), ll.vector("inverse", ys)
    if len(first) != len(second):
        raise ll.InputError(f"inverse: the lengths differ, {len(first)} and {len(second)}")
    x_start, y_start = (ll.require_integer("a start", n, -(2**31), 2**31) for n in starts)
    return filter_inverse(first, second, x_start, y_start)


@example
def example_inverse(draw: Draw) -> ll.Constraint:
    size, start = draw.integer(0, 3), draw.integer(-1, 1)
    pool = list(range(start - 1, start + size + 1))
    return inverse(
        draw.vector(size, pool), draw.vector(size, pool), starts=(start, start + draw.flag())
    )
