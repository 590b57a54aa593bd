"""The search loop: binary, depth first, and able to pause between any two nodes."""

from ..engine import (
    FAILED,
    FIXPOINT,
    INTERRUPTED,
    WORD,
    Bits,
    IntGrid,
    Scratch,
    Store,
    Var,
    Vars,
    popcount,
)
from ..engine.layout import (
    FRAME_SIZE,
    FRAME_TOP,
    FRAMES,
    GROUPS,
    LEDGER,
    MARK,
    RUN,
    SIGNAL,
    TRAIL_TOP,
)
from ..engine.machine import OUT_OF_ROOM, call, read_shared, seldom
from ..engine.scheduler import propagate
from ..engine.trail import has_room, undo
from .branching import DIVISION, MIN, choose_cut, select_variable, tries_low_first

# The ledger, which the caller reads and sets between runs.
NODES, FAILURES, SOLUTIONS, TALLIED = range(4)
NODE_LIMIT, SOLUTION_LIMIT = 4, 5
TALLY = 6  # the record of a test to apply to each solution, or 0
BATCH_END = 7  # how much of the batch is filled

# A frame. In the order, all variables before POSITION and from END on were fixed.
POSITION, END, VARIABLE, CUT = 1, 2, 3, 4

EXHAUSTED = FIXPOINT


def explore(
    store: Store,
    order: Vars,
    rules: IntGrid,
    plain: bool,
    distinct: int,
    outputs: Vars,
    recording: bool,
    batch: Scratch,
) -> int:
    """Visit nodes until the tree is EXHAUSTED, or return INTERRUPTED on a signal or a limit.

    Between runs, one branch has been taken but not yet propagated. The flags are compiled in:
    `plain` says that every rule is the default one.
    """
    words = store.words
    ledger = Scratch(words, LEDGER, GROUPS - LEDGER)
    bottom, top = words[FRAMES] + FRAME_SIZE, words[FRAME_TOP]  # the first frame marks the root
    position, end = words[top - FRAME_SIZE + POSITION] if top > bottom else 0, len(order)
    while ledger[NODES] < ledger[NODE_LIMIT] and read_shared(words, SIGNAL) == RUN:
        status = propagate(store)
        if status > FIXPOINT:
            return status
        if status == FAILED:
            ledger[FAILURES] += 1
        else:
            if not has_room(words):
                return OUT_OF_ROOM
            while position < end and store.is_fixed(order._item(end - 1)):
                end -= 1
            if position < end:
                while store.is_fixed(order._item(position)):
                    position += 1
                x = order._item(position)
                if plain and position == end - 1 < distinct and _fits(store, x, ledger):
                    _visit_values(store, x, outputs, recording, batch, ledger)
                else:
                    ledger[NODES] += 1
                    x = x if plain else select_variable(store, order, rules, position)
                    division = MIN if plain else rules[position, DIVISION]
                    cut = choose_cut(store, x, division)
                    top = open_choice(store, position, end, x, cut, top)
                    store._branch(x, cut, tries_low_first(division))
                    position += plain  # which has just fixed the variable there
                    continue
            else:
                if seldom(ledger[TALLY] != 0):
                    verdict = call(words, ledger[TALLY])
                    if verdict > FIXPOINT:
                        return verdict
                    ledger[TALLIED] += verdict
                _record(store, outputs, recording, batch, ledger)
                if seldom(distinct < len(order)):  # one way to complete the others is enough
                    while top > bottom and words[top - FRAME_SIZE + POSITION] >= distinct:
                        top -= FRAME_SIZE
        ledger[NODES] += 1
        if top == bottom:
            words[FRAME_TOP] = bottom
            return EXHAUSTED
        top, position, end = take_other_branch(store, rules, plain, top)
        if ledger[SOLUTIONS] >= ledger[SOLUTION_LIMIT]:
            break
    return INTERRUPTED


def open_choice(store: Store, position: int, end: int, x: Var, cut: int, top: int) -> int:
    """Push a frame at `top`, and return the new top."""
    words = store.words
    words[top + MARK] = words[TRAIL_TOP]
    words[top + POSITION], words[top + END] = position, end
    words[top + VARIABLE], words[top + CUT] = x.address, cut
    words[FRAME_TOP] = top + FRAME_SIZE
    return top + FRAME_SIZE


def take_other_branch(store: Store, rules: IntGrid, plain: bool, top: int) -> tuple[int, int, int]:
    """Close the choice below `top`. Returns the new top, and that choice's POSITION and END."""
    words = store.words
    words[FRAME_TOP] = top = top - FRAME_SIZE
    undo(words, words[top + MARK])
    position = words[top + POSITION]
    low_first = plain or tries_low_first(rules[position, DIVISION])
    store._branch(Var(words[top + VARIABLE]), words[top + CUT], not low_first)
    return top, position, words[top + END]


def _fits(store: Store, x: Var, ledger: Scratch) -> bool:
    """Whether x has a one-word domain, no propagator left to wake, and no limit in the way."""
    return (
        not store._is_watched(x)
        and store.words[x.address] != 0
        and not ledger[TALLY]
        and ledger[NODES] + 2 * WORD < ledger[NODE_LIMIT]
        and ledger[SOLUTIONS] + WORD < ledger[SOLUTION_LIMIT]
    )


def _visit_values(
    store: Store, x: Var, outputs: Vars, recording: bool, batch: Scratch, ledger: Scratch
) -> None:
    """The one unfixed variable takes each value in turn: the same tree, without frames."""
    words, domain = store.words, store.words[x.address]
    ledger[NODES] += 2 * popcount(domain) - 2
    for bit in Bits(domain):
        words[x.address] = 1 << bit
        _record(store, outputs, recording, batch, ledger)
    words[x.address] = domain


def _record(store: Store, outputs: Vars, recording: bool, batch: Scratch, ledger: Scratch) -> None:
    ledger[SOLUTIONS] += 1
    if recording:
        start = ledger[BATCH_END]
        for offset, x in enumerate(outputs):
            batch[start + offset] = store.min(x)
        ledger[BATCH_END] = start + len(outputs)
