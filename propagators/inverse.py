"""Two permutations, each the inverse of the other."""

from typing import Any

from .. import engine as ll
from .posting import Draw, example

_UNSEEN = ll.trailed(lambda xs: len(xs) * -(-len(xs) // ll.WORD), -1)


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
    seen_of_xs: ll.Trailed = _UNSEEN,
    seen_of_ys: ll.Trailed = _UNSEEN,
) -> bool:
    _follow(store, xs, ys, x_start, y_start, seen_of_xs)
    _follow(store, ys, xs, y_start, x_start, seen_of_ys)
    return True


def _follow(
    store: ll.Store, xs: ll.Vars, ys: ll.Vars, x_start: int, y_start: int, seen: ll.Trailed
) -> None:
    """y[j] may be i only while x[i] may be j, and once x[i] is j, y[j] is i.

    `seen` has a mask for each word of each x's values, as it was last followed.
    """
    at = 0
    for i, x in enumerate(xs):
        for first in range(0, len(ys), ll.WORD):
            values = ~(-1 << min(len(ys) - first, ll.WORD))
            kept = store.window(x, y_start + first) & values
            if kept != seen[at]:
                store.at_least(x, y_start)
                store.at_most(x, y_start + len(ys) - 1)
                for bit in ll.Bits(seen[at] & ~kept & values):
                    store.remove(ys[first + bit], x_start + i)
                seen[at] = kept
                if store.is_fixed(x):
                    store.assign(ys[store.min(x) - y_start], x_start + i)
            at += 1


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
