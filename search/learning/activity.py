"""The order `activity`: the variable that was in the most recent conflicts, towards its last value.

After Moskewicz et al. (DAC 2001), and Pipatsrisawat and Darwiche (SAT 2007). The RANKING is a
tournament: node i has the greater key of nodes 2i and 2i + 1, and each leaf that of one variable,
or 0 while it has nothing to choose. The variables' addresses follow the leaves.
"""

import numpy as np

from ...engine import BEYOND, NO_CHOICE, Array, Store, Var, try_at_least, try_at_most, try_equal
from ...engine.kernel import layout
from ...engine.kernel.machine import Memory
from ...engine.kernel.reasons import SIZE, table
from ...engine.kernel.wide import WideStore
from ..branchers import brancher
from .log import ACTIVITY, BUMP, PHASE, PLACE, RANKING, SPLIT, Log, open_log

_ROOT = 2  # node i is word i + 1 of the table
_COUNTED = 1 << 61  # in a key: such variables go first
FIRST_BUMP, _MOST_BUMP, _RESCALE = 1 << 38, 1 << 54, 16
_MEMORY = 19  # each conflict counts 1 + 1 / this times the last


@brancher
def by_activity(store: Store) -> int:
    log, ranking = open_log(store.words), table(store.words, layout.TABLES + RANKING)
    leaves = _leaves(ranking)
    while ranking[_ROOT]:
        node = 1
        while node < leaves:
            node = 2 * node + int(ranking[2 * node + 1] != ranking[node + 1])
        choice = _choice(log, Var(ranking[node + leaves + 1]))
        if choice != NO_CHOICE:
            return choice
        ranking[node + 1] = 0
        while node > 1:
            node >>= 1
            ranking[node + 1] = max(ranking[2 * node + 1], ranking[2 * node + 2])
    return NO_CHOICE


def _choice(log: Log, x: Var) -> int:
    store, phase, cut = (
        WideStore(log.words),
        log.about[x.address + PHASE],
        log.about[x.address + SPLIT],
    )
    if store.is_fixed(x):
        return NO_CHOICE
    if store.min(x) <= cut < store.max(x):
        return try_at_most(x, cut) if phase <= cut else try_at_least(x, cut + 1)
    if log.words[x.address] == 0:
        return NO_CHOICE
    return try_equal(x, min(store.next(x, phase - 1), store.max(x)))


def bump(log: Log, x: int, low: int, high: int) -> None:
    """A conflict has needed that x lacks low..high."""
    if log.about[x + PLACE]:
        key = log.about[x + ACTIVITY]  # one conflict may need thousands of its bounds
        log.about[x + ACTIVITY] = min(key + log.state[BUMP], key | _COUNTED - 1)
        log.about[x + SPLIT] = high if high < BEYOND else low - 1
        rank(log, x)


def rank(log: Log, x: int) -> None:
    """Enter x with its activity, since that has grown or x has got values back."""
    ranking = table(log.words, layout.TABLES + RANKING)
    node, key = log.about[x + PLACE], log.about[x + ACTIVITY]
    while node and ranking[node + 1] < key:
        ranking[node + 1], node = key, node >> 1


def decay(log: Log) -> None:
    ranking = table(log.words, layout.TABLES + RANKING)
    if not _leaves(ranking):  # the order is another
        return
    log.state[BUMP] += log.state[BUMP] // _MEMORY
    if log.state[BUMP] > _MOST_BUMP:
        log.state[BUMP] >>= _RESCALE
        addresses = 2 * _leaves(ranking) + 1
        for at in range(_ROOT, addresses):
            ranking[at] = _rescaled(ranking[at])
        for at in range(addresses, ranking[SIZE]):
            log.about[ranking[at] + ACTIVITY] = _rescaled(log.about[ranking[at] + ACTIVITY])


def _rescaled(key: int) -> int:
    return key & _COUNTED | (key & _COUNTED - 1) >> _RESCALE | int(key != 0)


def _leaves(ranking: Memory) -> int:
    return (ranking[SIZE] - 1) // 3


def first_ranking(about: Array, addresses: Array, counted: int) -> Array:
    """The table for variables in their order, so many of which are counted. It fills `about`."""
    leaves = 1 << max(len(addresses) - 1, 0).bit_length()
    ranking, places = np.zeros(3 * leaves + 1, np.int64), np.arange(len(addresses))
    about[addresses + PLACE] = leaves + places
    about[addresses + ACTIVITY] = ranking[1 + leaves + places] = 1 + _COUNTED * (places < counted)
    about[addresses + PHASE] = about[addresses + SPLIT] = -BEYOND
    ranking[1 + 2 * leaves + places] = addresses
    while leaves := leaves // 2:
        below = ranking[1 + 2 * leaves : 1 + 4 * leaves]
        ranking[1 + leaves : 1 + 2 * leaves] = below.reshape(-1, 2).max(axis=1)
    return ranking
