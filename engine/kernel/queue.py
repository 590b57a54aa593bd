"""The propagators that have to run, as a set of bits: one OR wakes up to 63 of them.

They are laid out in groups of 63, cheap ones first. Most models have one or two. In larger ones the
groups take turns, and each has a flag among the WAITING words that says it may have work.
"""

from .layout import (
    ACTIVE,
    CHEAPEST,
    FLAG,
    FLAG_WORD,
    GROUP_SIZE,
    GROUPS,
    GROUPS_END,
    PENDING,
    SECOND_GROUP,
    WAITING,
    WAITING_END,
)
from .machine import WORD, Memory, lowest_bit, seldom


def cheapest_pending(words: Memory, group: int) -> int:
    pending = words[group + PENDING]
    return pending & words[group + CHEAPEST] or pending


def next_group(words: Memory, done: int) -> int:
    """The next group in the round that may have work, or 0. The first two need no flags."""
    first, second = words[GROUPS + PENDING], words[SECOND_GROUP + PENDING]
    if not seldom(words[WAITING] != words[WAITING_END]):
        return 0 if first | second == 0 else GROUPS + SECOND_GROUP - done
    words[words[WAITING]] |= int(first != 0) | int(second != 0) << 1
    words[words[done + FLAG_WORD]] &= ~words[done + FLAG]
    later = _first_waiting(words, words[done + FLAG_WORD], -words[done + FLAG])
    return later or _first_waiting(words, words[WAITING], -1)


def _first_waiting(words: Memory, start: int, mask: int) -> int:
    for address in range(start, words[WAITING_END]):
        if words[address] & mask:
            number = (address - words[WAITING]) * WORD + lowest_bit(words[address] & mask)
            return GROUPS + number * GROUP_SIZE
        mask = -1
    return 0


def clear_queue(words: Memory) -> None:
    words[GROUPS + PENDING] = words[SECOND_GROUP + PENDING] = 0
    group = next_group(words, GROUPS)
    while group:
        words[group + PENDING] = 0
        group = next_group(words, group)


def wake_all(words: Memory) -> None:
    """Make every propagator that is not entailed run again."""
    for group in groups(words):
        words[group + PENDING] = words[group + ACTIVE]
        words[words[group + FLAG_WORD]] |= words[group + FLAG]


def all_entailed(words: Memory) -> bool:
    active = 0
    for group in groups(words):
        active |= words[group + ACTIVE]
    return active == 0


def groups(words: Memory) -> range:
    return range(GROUPS, words[GROUPS_END], GROUP_SIZE)
