"""Takes a search to the end of a job's path, opening the same choices on the way."""

from ..engine import FAILED, FIXPOINT, Scratch, Store, Var
from ..engine.kernel.layout import FRAMES, HIGH_FIRST, LOW_FIRST, MARK, TRAIL_TOP
from ..engine.kernel.machine import OUT_OF_ROOM
from ..engine.kernel.queue import clear_queue
from ..engine.kernel.scheduler import propagate
from ..engine.kernel.trail import has_room
from .brancher import Brancher, has_open_choice, open_choice

STEP_SIZE = 4  # a variable's address, the cut, whether it is the low side, whether it is open
NEXT, END, ROOTED, FIRST_UNFIXED = range(4)  # of the cursor
CURSOR_SIZE = 4
DIVERTED = 2  # the path proved empty, and the search stands at its last open branch


def resume(store: Store, brancher: Brancher, steps: Scratch, cursor: Scratch) -> int:
    """FIXPOINT when the steps are taken, DIVERTED, or FAILED if nothing of the job is left."""
    words = store.words
    while cursor[NEXT] < cursor[END] or not cursor[ROOTED]:
        step = steps[cursor[NEXT] : cursor[NEXT] + STEP_SIZE]
        x, cut, low, is_open = Var(step[0]), step[1], step[2] != 0, step[3] != 0
        status = propagate(store) if is_open or not cursor[ROOTED] else FIXPOINT
        if status > FIXPOINT:
            return status
        if not has_room(words):
            return OUT_OF_ROOM
        if status == FAILED:
            return _divert(store, brancher)
        if not cursor[ROOTED]:  # later jobs start from the root's fixpoint
            words[words[FRAMES] + MARK], cursor[ROOTED] = words[TRAIL_TOP], 1
            continue
        if store.min(x) <= cut < store.max(x):
            if is_open:
                choice = x, cut, LOW_FIRST if low else HIGH_FIRST
                while store.is_fixed(brancher.order[cursor[FIRST_UNFIXED]]):
                    cursor[FIRST_UNFIXED] += 1
                open_choice(words, (cursor[FIRST_UNFIXED], len(brancher.order)), choice)
            store._branch(x, cut, low)
        elif (store.max(x) <= cut) != low:  # only the other side has values
            return DIVERTED if is_open else _divert(store, brancher)
        cursor[NEXT] += STEP_SIZE
    return FIXPOINT


def _divert(store: Store, brancher: Brancher) -> int:
    clear_queue(store.words)
    if not has_open_choice(store.words):
        return FAILED
    brancher.take_other_branch(store)
    return DIVERTED
