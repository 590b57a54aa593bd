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
from ..engine.layout import FRAME_SIZE, FRAME_TOP, FRAMES, MARK, RUN, SIGNAL, TRAIL_TOP, WAITING
from ..engine.machine import OUT_OF_ROOM, call, read_shared
from ..engine.scheduler import propagate
from ..engine.trail import has_room, undo
from .branching import DIVISION, MIN, choose_cut, select_variable, tries_low_first

# The ledger, which the caller reads and sets between runs.
NODES, FAILURES, SOLUTIONS, TALLIED = range(4)
NODE_LIMIT, SOLUTION_LIMIT = 4, 5
TALLY = 6  # the record of a test to apply to each solution, or 0
BATCH_END = 7  # how much of the batch is filled
LEDGER_SIZE = 8

POSITION, VARIABLE, CUT = 1, 2, 3  # of a frame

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
    ledger: Scratch,
) -> int:
    """Visit nodes until the tree is EXHAUSTED, or return INTERRUPTED on a signal or a limit.

    Between runs, one branch has been taken but not yet propagated. The flags are compiled in:
    `plain` says that every rule is the default one.
    """
    words = store.words
    bottom, top = words[FRAMES] + FRAME_SIZE, words[FRAME_TOP]  # the first frame marks the root
    position = words[top - FRAME_SIZE + POSITION] if top > bottom else 0
    node_limit, solution_limit, tally = ledger[NODE_LIMIT], ledger[SOLUTION_LIMIT], ledger[TALLY]
    while ledger[NODES] < node_limit and read_shared(words, SIGNAL) == RUN:
        status = propagate(store) if words[WAITING] else FIXPOINT
        if status > FIXPOINT:
            return status
        if status == FAILED:
            ledger[FAILURES] += 1
        else:
            if not has_room(words):
                return OUT_OF_ROOM
            while position < len(order) and store.is_fixed(order._item(position)):
                position += 1
            is_last = plain and position == len(order) - 1 == distinct - 1 and not tally
            if is_last and _fits(store, order._item(position), ledger):
                _visit_values(store, order._item(position), outputs, recording, batch, ledger)
            elif position < len(order):
                ledger[NODES] += 1
                x = order[position] if plain else select_variable(store, order, rules, position)
                division = MIN if plain else rules[position, DIVISION]
                cut = choose_cut(store, x, division)
                top = open_choice(store, position, x, cut, top)
                take_branch(store, x, cut, tries_low_first(division))
                position += plain  # which has just fixed the variable there
                continue
            else:
                if tally:
                    verdict = call(words, tally)
                    if verdict > FIXPOINT:
                        return verdict
                    ledger[TALLIED] += verdict
                _record(store, outputs, recording, batch, ledger)
            # One way to complete the auxiliary variables is enough.
            while top > bottom and words[top - FRAME_SIZE + POSITION] >= distinct:
                top -= FRAME_SIZE
        ledger[NODES] += 1
        if top == bottom:
            words[FRAME_TOP] = bottom
            return EXHAUSTED
        top, position = take_other_branch(store, rules, plain, top)
        if ledger[SOLUTIONS] >= solution_limit:
            break
    return INTERRUPTED


def open_choice(store: Store, position: int, x: Var, cut: int, top: int) -> int:
    """Push a frame at `top`, and return the new top."""
    words = store.words
    words[top + MARK] = words[TRAIL_TOP]
    words[top + POSITION], words[top + VARIABLE], words[top + CUT] = position, x.address, cut
    words[FRAME_TOP] = top + FRAME_SIZE
    return top + FRAME_SIZE


def take_other_branch(store: Store, rules: IntGrid, plain: bool, top: int) -> tuple[int, int]:
    """Close the choice below `top`. Returns the new top, and the position of that choice."""
    words = store.words
    words[FRAME_TOP] = top = top - FRAME_SIZE
    undo(words, words[top + MARK])
    position = words[top + POSITION]
    low_first = plain or tries_low_first(rules[position, DIVISION])
    take_branch(store, Var(words[top + VARIABLE]), words[top + CUT], not low_first)
    return top, position


def take_branch(store: Store, x: Var, cut: int, low: bool) -> None:
    if low:
        store.at_most(x, cut)
    else:
        store.at_least(x, cut + 1)


def _fits(store: Store, x: Var, ledger: Scratch) -> bool:
    """Whether x has few values, no propagator left to wake, and no limit in the way."""
    return (
        not store._is_watched(x)
        and store.max(x) - store.min(x) < WORD
        and ledger[NODES] + 2 * WORD < ledger[NODE_LIMIT]
        and ledger[SOLUTIONS] + WORD < ledger[SOLUTION_LIMIT]
    )


def _visit_values(
    store: Store, x: Var, outputs: Vars, recording: bool, batch: Scratch, ledger: Scratch
) -> None:
    """The last variable takes each value in turn. The tree is the same, but needs no frames."""
    mark, base = store.words[TRAIL_TOP], store.min(x)
    values = store.window(x, base)
    ledger[NODES] += 2 * popcount(values) - 2
    for offset in Bits(values):
        store.assign(x, base + offset)
        _record(store, outputs, recording, batch, ledger)
        undo(store.words, mark)


def _record(store: Store, outputs: Vars, recording: bool, batch: Scratch, ledger: Scratch) -> None:
    ledger[SOLUTIONS] += 1
    if recording:
        start = ledger[BATCH_END]
        for offset, x in enumerate(outputs):
            batch[start + offset] = store.min(x)
        ledger[BATCH_END] = start + len(outputs)
