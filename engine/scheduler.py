"""Runs the pending propagators to their common fixpoint.

The queue is a set of bits, so one OR wakes up to 63 propagators. Sweeps over it run each pending
propagator once, cheap ones first.
"""

from .layout import (
    ACTIVE,
    BLOCK_SIZE,
    CULPRIT,
    GROUP_SIZE,
    GROUPS,
    KEEP_PENDING,
    PENDING,
    PROPAGATIONS,
    RECORDS,
    TRAIL_TOP,
    WAITING,
)
from .machine import ENTAILED, FAILED, FIXPOINT, INTERRUPTED, Memory, call
from .store import Store
from .trail import overwrite, undo
from .views import Bits


def propagate(store: Store) -> int:
    """Return FIXPOINT or FAILED; after any other status, a new call carries on."""
    words = store.words
    while words[WAITING]:
        for block in Bits(words[WAITING]):
            words[WAITING] ^= 1 << block
            group = GROUPS + block * words[BLOCK_SIZE]
            end = group + words[BLOCK_SIZE]
            while True:
                status = _run_group(store, group)
                if status != FIXPOINT:
                    words[WAITING] |= 1 << block
                    if status == FAILED:
                        clear_queue(words)
                    return status
                group += GROUP_SIZE
                if group == end:
                    break
    return FIXPOINT


def _run_group(store: Store, group: int) -> int:
    words = store.words
    for member in Bits(words[group + PENDING]):
        if store.interrupted():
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


def clear_queue(words: Memory) -> None:
    for block in Bits(words[WAITING]):
        group = GROUPS + block * words[BLOCK_SIZE]
        end = group + words[BLOCK_SIZE]
        while group < end:
            words[group + PENDING] = 0
            group += GROUP_SIZE
    words[WAITING] = 0
