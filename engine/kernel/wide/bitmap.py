"""The values of a wide domain of modest span, as bits in a row of words: faster than `holes.py`.

Positions count from the domain's base, and bits outside its bounds mean nothing. The map ends in a
clear bit, and a search for a set bit is made only where the bounds promise one.
"""

from ..machine import Memory, highest_bit, lowest_bit
from ..trail import write

MAX_SPAN = 1024
SHIFT, BITS = 5, 32  # of a word that are used: a power of two spares a division
_FULL = (1 << BITS) - 1


def first_from(words: Memory, start: int, position: int, is_set: bool) -> int:
    """The first position from this one whose bit is set, or else clear."""
    index, flip = position >> SHIFT, 0 if is_set else _FULL
    found = (words[start + index] ^ flip) & -1 << (position & BITS - 1)
    while found == 0:
        index += 1
        found = words[start + index] ^ flip
    return (index << SHIFT) + lowest_bit(found)


def last_up_to(words: Memory, start: int, position: int) -> int:
    """The last position up to this one whose bit is set."""
    index = position >> SHIFT
    found = words[start + index] & ~(-2 << (position & BITS - 1))
    while found == 0:
        index -= 1
        found = words[start + index]
    return (index << SHIFT) + highest_bit(found)


def clear(words: Memory, start: int, first: int, last: int) -> bool:
    """Clear the positions first..last, and say whether any was set."""
    cleared = 0
    for index in range(first >> SHIFT, (last >> SHIFT) + 1):
        low, high = max(first - (index << SHIFT), 0), min(last - (index << SHIFT), BITS - 1)
        gone = words[start + index] & -1 << low & ~(-2 << high)
        write(words, start + index, words[start + index] ^ gone)
        cleared |= gone
    return cleared != 0
