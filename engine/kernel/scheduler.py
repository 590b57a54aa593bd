"""The fixpoint loop: run pending propagators until none is left, or one fails."""

from .layout import (
    ACTIVE,
    CULPRIT,
    GROUPS,
    KEEP_PENDING,
    PENDING,
    PROPAGATIONS,
    RECORDS,
    TRAIL_TOP,
    WEIGHT,
)
from .machine import ENTAILED, FAILED, FIXPOINT, INTERRUPTED, call, seldom
from .queue import cheapest_pending, clear_queue, next_group
from .store import Store
from .trail import overwrite, undo
from .views import Bits


def propagate(store: Store) -> int:
    """Return FIXPOINT or FAILED; after any other status, a new call carries on."""
    words, group = store.words, GROUPS
    while group:
        while words[group + PENDING]:
            for member in Bits(cheapest_pending(words, group)):
                status = run_propagator(store, group, member)
                if status != FIXPOINT:
                    return status
        group = next_group(words, group)
    return FIXPOINT


def run_propagator(store: Store, group: int, member: int) -> int:
    """Take one propagator off the queue and run it."""
    if seldom(store.interrupted()):
        return INTERRUPTED
    words = store.words
    record, bit, mark = words[group + RECORDS + member], 1 << member, words[TRAIL_TOP]
    words[group + PENDING] ^= bit
    words[PROPAGATIONS] += 1
    status = call(words, record)
    if status != FIXPOINT and status != ENTAILED:
        words[CULPRIT] = record
        if status == FAILED:
            words[record + WEIGHT] += 1
            clear_queue(words)
        else:  # it was cut short: take back its half-done work
            undo(words, mark)
            words[group + PENDING] |= bit
            words[PROPAGATIONS] -= 1
        return status
    words[group + PENDING] &= words[record + KEEP_PENDING]
    # One that woke itself may not be idempotent, or may hold a variable twice: it runs again,
    # and only a run that changes nothing is believed to be entailed.
    if status == ENTAILED and not words[group + PENDING] & bit:
        overwrite(words, group + ACTIVE, words[group + ACTIVE] ^ bit)
    return FIXPOINT
