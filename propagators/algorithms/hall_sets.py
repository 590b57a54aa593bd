"""Each of some values below six occurs among some variables.

By Hall's theorem that is possible just if every set of k values meets at least k of the domains. If
it meets exactly k, it is tight, and those variables can take nothing else. One word holds a bit for
each of the 63 sets, so all are tried at once. Bit i stands for the set whose mask is i + 1.
"""

import numpy as np

from ...engine import WORD, Bits, Chunk, Store, lowest_bit

MAX_VALUES = 6
_ALL = (1 << MAX_VALUES) - 1
_SETS = range(1, _ALL + 1)
# The sets that meet each domain, and those whose size has each binary digit.
_MEETING = np.array([sum(1 << (s - 1) for s in _SETS if s & domain) for domain in range(_ALL + 1)])
_SIZES = tuple(sum(1 << (s - 1) for s in _SETS if s.bit_count() & digit) for digit in (1, 2, 4))


def cover(store: Store, row: Chunk, positions: int, values: int) -> bool:
    """Make all of `values` occur at those positions, with domain consistency. Both are masks."""
    ones, twos, fours = _SIZES  # for each set, in binary, how many more domains it has to meet
    loose = _meeting(~values)  # the sets that have counted past 0, or do not matter
    for position in Bits(positions):
        borrow = _meeting(store.window(row._item(position), 0))
        ones ^= borrow
        twos ^= borrow & ones
        fours ^= borrow & ones & twos
        loose |= borrow & ones & twos & fours
    if (ones | twos | fours) & ~loose:
        return False
    for position in Bits(positions):
        x = row._item(position)
        # The tight sets that meet it include their intersection, which therefore comes first.
        tightest = lowest_bit(_meeting(store.window(x, 0)) & ~loose | 1 << (WORD - 1)) + 1
        store._keep(x, tightest)
    return True


def _meeting(values: int) -> int:
    return int(_MEETING[values & _ALL])  # of an array: Numba would index a tuple by branching
