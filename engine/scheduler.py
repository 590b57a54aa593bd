"""Runs the pending propagators to their common fixpoint.

The queue is a set of bits, so one OR wakes up to 63 propagators. They are laid out in groups, cheap
ones first, and a sweep brings each group in turn to its own fixpoint. A bit of WAITING stands for
one group, or in a model with more than 63 groups for a word of the index, each of whose bits stands
for a few. The first group needs no such bit: it is always looked at, and in many models it is all.
"""

from .layout import (
    ACTIVE,
    CHEAPEST,
    CULPRIT,
    GROUP_SIZE,
    GROUPS,
    GROUPS_END,
    INDEX,
    KEEP_PENDING,
    PENDING,
    PROPAGATIONS,
    RECORDS,
    SPAN,
    TRAIL_TOP,
    WAITING,
)
from .machine import ENTAILED, FAILED, FIXPOINT, INTERRUPTED, WORD, Memory, call, seldom
from .store import Store
from .trail import overwrite, undo
from .views import Bits


def propagate(store: Store) -> int:
    """Return FIXPOINT or FAILED; after any other status, a new call carries on."""
    words = store.words
    status = _run_group(store, GROUPS)
    if status == FIXPOINT and seldom(words[WAITING] != 0):
        status = _sweep(store)
    if status == FAILED:
        clear_queue(words)
    return status


def _sweep(store: Store) -> int:
    words = store.words
    while words[WAITING]:
        for block in Bits(words[WAITING]):
            if words[SPAN] == 0:
                status = _run_group(store, GROUPS + block * GROUP_SIZE)
            else:
                status = _run_block(store, block)
            if status != FIXPOINT:
                return status
            words[WAITING] ^= 1 << block
        status = _run_group(store, GROUPS)
        if status != FIXPOINT:
            return status
    return FIXPOINT


def _run_group(store: Store, group: int) -> int:
    words, status = store.words, FIXPOINT
    while status == FIXPOINT and words[group + PENDING]:
        pending = words[group + PENDING]
        status = run_members(store, group, pending & words[group + CHEAPEST] or pending)
    return status


def run_members(store: Store, group: int, members: int) -> int:
    """Run each of these pending propagators once."""
    words = store.words
    for member in Bits(members):
        if seldom(store.interrupted()):
            return INTERRUPTED
        record, bit, mark = words[group + RECORDS + member], 1 << member, words[TRAIL_TOP]
        words[group + PENDING] ^= bit
        words[PROPAGATIONS] += 1
        status = call(words, record)
        if status != FIXPOINT and status != ENTAILED:
            words[CULPRIT] = record
            if status != FAILED:  # it was cut short: take back its half-done work
                undo(words, mark)
                words[group + PENDING] |= bit
            return status
        words[group + PENDING] &= words[record + KEEP_PENDING]
        # One that woke itself may not be idempotent, or may hold a variable twice: it runs again,
        # and only a run that changes nothing is believed to be entailed.
        if status == ENTAILED and not words[group + PENDING] & bit:
            overwrite(words, group + ACTIVE, words[group + ACTIVE] ^ bit)
    return FIXPOINT


def _run_block(store: Store, block: int) -> int:
    words, index = store.words, store.words[INDEX] + 2 * block
    while words[index]:
        for part in Bits(words[index]):
            words[index] ^= 1 << part
            for group in _groups_of(words, block, part):
                status = _run_group(store, group)
                if status != FIXPOINT:
                    words[index] |= 1 << part
                    return status
    return FIXPOINT


def _groups_of(words: Memory, block: int, part: int) -> range:
    first = GROUPS + (block * WORD + part) * words[SPAN] * GROUP_SIZE
    return range(first, min(first + words[SPAN] * GROUP_SIZE, words[GROUPS_END]), GROUP_SIZE)


def clear_queue(words: Memory) -> None:
    for block in Bits(words[WAITING]):
        if words[SPAN] == 0:
            words[GROUPS + block * GROUP_SIZE + PENDING] = 0
            continue
        for part in Bits(words[words[INDEX] + 2 * block]):
            for group in _groups_of(words, block, part):
                words[group + PENDING] = 0
        words[words[INDEX] + 2 * block] = 0
    words[WAITING] = words[GROUPS + PENDING] = 0


def wake_all(words: Memory) -> None:
    """Make every propagator that is not entailed run again."""
    for number, group in enumerate(range(GROUPS, words[GROUPS_END], GROUP_SIZE)):
        words[group + PENDING] = words[group + ACTIVE]
        block, part = place_of(words, number)
        words[WAITING] |= 1 << block
        if words[SPAN]:
            words[words[INDEX] + 2 * block] |= 1 << part


def all_entailed(words: Memory) -> bool:
    active = 0
    for group in range(GROUPS, words[GROUPS_END], GROUP_SIZE):
        active |= words[group + ACTIVE]
    return active == 0


def place_of(words: Memory, number: int) -> tuple[int, int]:
    """A group's bit in WAITING, and its bit in that block's word of the index."""
    return divmod(number // words[SPAN], WORD) if words[SPAN] else (number, 0)
