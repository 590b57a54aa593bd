"""The fixpoint loop: run pending propagators until none is left, or one fails."""

from .layout import (
    ACTIVE,
    CHEAPEST,
    CULPRIT,
    GROUPS,
    KEEP_PENDING,
    PENDING,
    PROPAGATIONS,
    RECORDS,
    REWEIGHTED,
    TRAIL_TOP,
    WEIGHT,
)
from .machine import (
    ENTAILED,
    FAILED,
    FIXPOINT,
    INTERRUPTED,
    Memory,
    lowest_bit,
    run_filter,
    seldom,
)
from .queue import cheapest_pending, clear_queue, next_group
from .store import Store
from .trail import overwrite, undo


def propagate(store: Store) -> int:
    """Return FIXPOINT or FAILED; after any other status, a new call carries on."""
    words, group = store.words, GROUPS
    while group:
        while words[group + PENDING]:
            due = cheapest_pending(words, group)
            words[group + PENDING] ^= due
            status = run_each(words, group, due)
            if status != FIXPOINT:
                if status == FAILED:
                    clear_queue(words)
                return status
        group = next_group(words, group)
    return FIXPOINT


def run_each(words: Memory, group: int, due: int) -> int:
    """Run some pending members of a group, until one fails.

    Compiled, each filter has `run_first` inlined, and jumps straight to the next filter.
    """
    status = FIXPOINT
    while due:
        record = words[group + RECORDS + lowest_bit(due)]
        status, due = run_first(Store(words), record, group, due)
    return status


def run_first(store: Store, record: int, group: int, due: int) -> tuple[int, int]:
    """Run the first of the `due`. Returns the status, and who is due then."""
    words = store.words
    mark = words[TRAIL_TOP]
    words[PROPAGATIONS] += 1
    status = INTERRUPTED if seldom(store.interrupted()) else run_filter(words, record)
    if status != FIXPOINT and status != ENTAILED:
        words[CULPRIT] = record
        if status == FAILED:
            words[record + WEIGHT] += 1
            words[group + REWEIGHTED] |= due & -due
        else:  # it was cut short: take back its half-done work
            undo(words, mark)
            words[group + PENDING] |= due
            words[PROPAGATIONS] -= 1
        return status, 0
    bit, due = due & -due, due & (due - 1)
    if words[TRAIL_TOP] != mark:
        pending = words[group + PENDING] & words[record + KEEP_PENDING]
        due |= pending & words[group + CHEAPEST] & -2 * bit  # the later ones join this round
        words[group + PENDING] = pending & ~due
        # One that woke itself may not be idempotent, or may hold a variable twice: it runs again,
        # and only a run that changes nothing is believed to be entailed.
        if pending & bit:
            return FIXPOINT, due
    if status == ENTAILED:
        overwrite(words, group + ACTIVE, words[group + ACTIVE] ^ bit)
    return FIXPOINT, due
