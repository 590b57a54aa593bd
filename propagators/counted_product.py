"""The scalar product of two 0/1 vectors whose sums are known.

The sums and the product fix how many positions show each of the pairs 00, 01, 10 and 11. Only
`strengthen.py` posts it, beside the constraints that enforce those sums. `pair_counts.py` reasons
alike on any values; on 0/1 it is faster to read the positions that may be 0 than to derive them.
"""

from ..engine import ENTAILED, FAILED, FIXPOINT, Chunk, Packed, Store, popcount, propagator

Slack = tuple[int, int]  # of a pair:
SPARE = 0  # how many of the positions that may show it can still be lost
ROOM = 1  # how many more have to show it


def holds(xs: list[int], ys: list[int], n00: int, n01: int, n10: int, n11: int) -> bool:
    pairs = [2 * x + y for x, y in zip(xs, ys)]
    return [pairs.count(pair) for pair in range(4)] == [n00, n01, n10, n11]


@propagator(holds=holds)
def filter_counted_product(
    store: Store, xs: Packed, ys: Packed, n00: int, n01: int, n10: int, n11: int
) -> int:
    """At `n01` positions x is 0 and y is 1, and so on."""
    s00, s01 = _slack(store, xs, ys, 0, 0, n00), _slack(store, xs, ys, 0, 1, n01)
    s10, s11 = _slack(store, xs, ys, 1, 0, n10), _slack(store, xs, ys, 1, 1, n11)
    least = min(min(s00), min(s01), min(s10), min(s11))
    if least != 0:
        return FIXPOINT if least > 0 else FAILED
    if min(max(s00), max(s01), max(s10), max(s11)) == 0:
        return ENTAILED  # one pair is complete, and the sums see to the others
    for x, y in zip(xs, ys):
        x_zero, x_one = _forced(store, x, y, s00, s01, s10, s11)
        y_zero, y_one = _forced(store, y, x, s00, s10, s01, s11)
        if x_zero | x_one | y_zero | y_one:
            store.assign_at(x, x_zero, 0)
            store.assign_at(x, x_one, 1)
            store.assign_at(y, y_zero, 0)
            store.assign_at(y, y_one, 1)
    return FIXPOINT


def _slack(store: Store, xs: Packed, ys: Packed, a: int, b: int, wanted: int) -> Slack:
    sure = possible = 0
    for x, y in zip(xs, ys):
        positions = store.may_take(x, a) & store.may_take(y, b)
        possible += popcount(positions)
        sure += popcount(positions & ~(store.unfixed(x) | store.unfixed(y)))
    return possible - wanted, wanted - sure


def _forced(
    store: Store, own: Chunk, other: Chunk, s00: Slack, s01: Slack, s10: Slack, s11: Slack
) -> tuple[int, int]:
    """The unfixed positions of `own`, the first of each pair, that have to be 0, and to be 1."""
    may_be_0, may_be_1 = store.may_take(other, 0), store.may_take(other, 1)
    zero = _if_none(s00[SPARE], may_be_0) | _if_none(s01[SPARE], may_be_1)
    zero |= _if_none(s10[ROOM], ~may_be_1) | _if_none(s11[ROOM], ~may_be_0)
    one = _if_none(s10[SPARE], may_be_0) | _if_none(s11[SPARE], may_be_1)
    one |= _if_none(s00[ROOM], ~may_be_1) | _if_none(s01[ROOM], ~may_be_0)
    return zero & store.unfixed(own), one & store.unfixed(own)


def _if_none(slack: int, positions: int) -> int:
    return positions if slack == 0 else 0
