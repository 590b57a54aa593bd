"""The search loop with learning: propagate, and then decide, or analyse and jump back.

Solutions leave no nogood. As in Gebser, Kaufmann, Neumann and Schaub (LPNMR 2007), the last open
decision is flipped and closed, and no jump or restart goes below it: that is the floor. Analysis
takes a flipped decision like any other, so every nogood follows from the model alone.
"""

from ...engine import FAILED, FIXPOINT, INTERRUPTED, WORD, Bits, Store, Var
from ...engine.kernel import layout
from ...engine.kernel.decisions import impose, is_entailed, splits
from ...engine.kernel.machine import Memory, abandon, call, out_of_line
from ...engine.kernel.queue import clear_queue, next_group
from ...engine.kernel.reasons import FIRST, SIZE
from ...engine.kernel.scheduler import run_each
from ...engine.kernel.wide import WideStore
from ..depth_first import EXHAUSTED, Recorder, may_go_on
from ..walker import Walker, last_position, need_room_to_branch, push_frame
from . import log as logs
from .activity import rank
from .explaining import MEMBER_SIZE, open_explainer
from .log import CONFLICT, Log, open_log
from .nogoods import Nogoods, open_nogoods

FLOOR = logs.LOOP  # a level
IS_DECIDING = FLOOR + 1  # the last frame's decision has yet to be imposed
IS_REFUTED = FLOOR + 2  # the root has failed
ANALYSIS = FLOOR + 3  # the record of that routine
UNSHOWN = FLOOR + 4  # so many twins have not seen the root yet
RESTART_AT = FLOOR + 5  # a number of failures
RUNS, RUN_LENGTH = FLOOR + 6, FLOOR + 7  # Knuth's two numbers for Luby's sequence; 0 for none
GOAL, GOAL_CUT, GOAL_WAY = FLOOR + 8, FLOOR + 9, FLOOR + 10  # a new bound on the objective
IS_LASTING, MUST_START_OVER = FLOOR + 11, FLOOR + 12  # of that bound; else it is only supposed
STATE_SIZE = FLOOR + 13
SHORTEST_RUN = 100  # failures


def learn(store: Store, walker: Walker, recorder: Recorder) -> int:
    """Visit nodes until the tree is EXHAUSTED. After any other status, a new call carries on."""
    words, log = store.words, open_log(store.words)
    state, nogoods = log.state, open_nogoods(log)
    _get_ready(log)
    while may_go_on(words) and not state[IS_REFUTED]:
        if state[CONFLICT] or not propagate(nogoods):
            is_open = _learn_from_conflict(log)
        elif state[GOAL]:
            is_open = _aim(log, len(walker.order))
        elif words[layout.FAILURES] >= state[RESTART_AT]:
            is_open = _restart(log)
        else:
            if state[logs.STORED] >= state[logs.MOST_STORED]:
                nogoods.forget()
            is_open = _visit(store, log, walker, recorder)
        if not is_open:
            return EXHAUSTED
    return EXHAUSTED if state[IS_REFUTED] else INTERRUPTED


def _get_ready(log: Log) -> None:
    state = log.state
    log.recover()
    open_nogoods(log).watch_again()
    while state[UNSHOWN]:
        open_explainer(log).show_root(FIRST + (state[UNSHOWN] - 1) * MEMBER_SIZE)
        state[UNSHOWN] -= 1
    if state[MUST_START_OVER] and log.level():
        jump_back(log, 0)
        state[FLOOR] = 0
    state[MUST_START_OVER] = 0


@out_of_line
def propagate(nogoods: Nogoods) -> bool:
    """Run the nogoods, and the filters one at a time so that each event has its cause."""
    log, words, state = nogoods.log, nogoods.log.words, nogoods.log.state
    if state[IS_DECIDING]:
        frame = words[layout.FRAME_TOP] - layout.FRAME_SIZE
        x, way = Var(words[frame + layout.VARIABLE]), words[frame + layout.WAY] & layout.RELATION
        impose(WideStore(words), x, words[frame + layout.CUT], way)
        log.record(logs.DECIDED)
        state[IS_DECIDING] = 0
    is_alive = not state[logs.NEWEST] or nogoods.enforce(state[logs.NEWEST])
    state[logs.NEWEST], group = 0, layout.GROUPS
    is_alive = is_alive and _tell(nogoods)
    while group and is_alive:
        for member in Bits(words[group + layout.PENDING]):
            is_alive = is_alive and run_member(log, group, member) and _tell(nogoods)
        if not words[group + layout.PENDING]:
            group = next_group(words, group)
    return is_alive


def run_member(log: Log, group: int, member: int) -> bool:
    words, bit = log.words, 1 << member
    cause = FIRST + ((group - layout.GROUPS) // layout.GROUP_SIZE * WORD + member) * MEMBER_SIZE
    words[group + layout.PENDING] &= ~bit
    mark, status = words[layout.TRAIL_TOP], run_each(words, group, bit)
    if status > FIXPOINT:
        abandon(status)
    if status == FAILED or words[layout.TRAIL_TOP] != mark:
        done = bit & ~words[group + layout.PENDING]
        words[group + layout.PENDING] |= bit  # in case the log has no room
        log.record(cause)
        words[group + layout.PENDING] ^= done
    log.state[CONFLICT] = cause if status == FAILED else 0
    return status != FAILED


def _tell(nogoods: Nogoods) -> bool:
    log = nogoods.log
    if log.state[logs.UNSEEN] < log.events[SIZE]:
        if not nogoods.propagate():
            return False
        if log.level() == 0:
            log.settle_root()
    return True


def _visit(store: Store, log: Log, walker: Walker, recorder: Recorder) -> bool:
    """At a fixpoint: decide, or take the solution. False if nothing is left."""
    words = store.words
    span = walker.unfixed(store, (last_position(words), _last_end(words, len(walker.order))))
    if span[0] < span[1]:
        mark = words[layout.TRAIL_TOP]
        choice = walker.choose(store, span[0])
        need_room_to_branch(words, choice[0], mark)
        log.record(logs.DECIDED)  # passes over what the brancher wrote
        push_frame(words, span, choice)
        log.state[IS_DECIDING] = 1
        words[layout.NODES] += 1
        return True
    status = recorder.take_leaf(store, walker, span)
    if status > FIXPOINT:
        abandon(status)
    words[layout.NODES] += 1
    return _flip(log, log.level())


def _last_end(words: Memory, length: int) -> int:
    frame = words[layout.FRAME_TOP] - layout.FRAME_SIZE
    return words[frame + layout.END] if frame > words[layout.FRAMES] else length


def _learn_from_conflict(log: Log) -> bool:
    words, state = log.words, log.state
    if log.level():
        words[layout.CULPRIT] = state[ANALYSIS]
        status = call(words, state[ANALYSIS])
        if status != FIXPOINT:
            abandon(status)
    words[layout.FAILURES] += 1
    words[layout.NODES] += 1
    if not log.level() or not state[logs.CONFLICT_LEVEL]:
        state[IS_REFUTED] = 1
        return False
    if state[logs.CONFLICT_LEVEL] <= state[FLOOR]:
        return _flip(log, state[logs.CONFLICT_LEVEL])
    jump_back(log, max(state[logs.ASSERTING_LEVEL], state[FLOOR]))
    return True


@out_of_line
def jump_back(log: Log, level: int) -> None:
    """Undo the decisions after so many. Their variables keep a value as their phase."""
    words, events, about = log.words, log.events, log.about
    words[layout.FRAME_TOP] = frame = words[layout.FRAMES] + (level + 1) * layout.FRAME_SIZE
    place, event = words[frame + layout.MARK] - words[layout.FRAME_LIMIT], events[SIZE]
    while event > FIRST and events[event - logs.EVENT_SIZE + logs.AT] >= place:
        event -= logs.EVENT_SIZE
    for undone in range(event, events[SIZE], logs.EVENT_SIZE):
        x, side = events[undone + logs.VARIABLE], events[undone + logs.SIDE]
        if side == logs.BOTTOM:
            about[x + logs.PHASE] = max(about[x + logs.PHASE], events[undone + logs.HIGH] + 1)
        elif side == logs.TOP:
            about[x + logs.PHASE] = min(about[x + logs.PHASE], events[undone + logs.LOW] - 1)
        rank(log, x)
    log.cut(place)
    clear_queue(words)
    log.state[CONFLICT] = log.state[IS_DECIDING] = 0


@out_of_line
def _flip(log: Log, level: int) -> bool:
    """Take the other branch of the last open decision up to a level. False if there is none."""
    words, store = log.words, WideStore(log.words)
    frame = words[layout.FRAMES] + level * layout.FRAME_SIZE
    while level and words[frame + layout.WAY] & layout.CLOSED:
        level, frame = level - 1, frame - layout.FRAME_SIZE
    if not level:
        return False
    jump_back(log, level - 1)
    x, cut = Var(words[frame + layout.VARIABLE]), words[frame + layout.CUT]
    way = words[frame + layout.WAY] ^ 1
    if way == layout.OTHER and not store.min(x) < cut < store.max(x):
        cut, way = (cut, layout.ABOVE) if cut == store.min(x) else (cut - 1, layout.AT_MOST)
    way |= layout.REFUTED | layout.CLOSED
    # A bound takes the place of the one before it, or a long run of values would fill the memory.
    parent = frame - layout.FRAME_SIZE
    is_alike = words[parent + layout.VARIABLE] == x.address and words[parent + layout.WAY] == way
    if is_alike and way & layout.RELATION < layout.OTHER and not words[x.address]:
        level, frame = level - 1, parent
        jump_back(log, level - 1)
    words[frame + layout.CUT], words[frame + layout.WAY] = cut, way
    words[layout.FRAME_TOP] += layout.FRAME_SIZE
    log.state[FLOOR], log.state[IS_DECIDING] = level, 1
    return True


def _restart(log: Log) -> bool:
    state = log.state
    if log.level() > state[FLOOR]:
        jump_back(log, state[FLOOR])
    state[RESTART_AT] = 1 << 62
    if state[RUNS]:
        is_last = state[RUNS] & -state[RUNS] == state[RUN_LENGTH]
        state[RUNS] += int(is_last)
        state[RUN_LENGTH] = 1 if is_last else 2 * state[RUN_LENGTH]
        state[RESTART_AT] = log.words[layout.FAILURES] + SHORTEST_RUN * state[RUN_LENGTH]
    return True


def _aim(log: Log, length: int) -> bool:
    """At the root, bound the objective: for good, or by a decision that has no other branch."""
    words, state, store = log.words, log.state, WideStore(log.words)
    x, cut, way = Var(state[GOAL]), state[GOAL_CUT], state[GOAL_WAY]
    if splits(store, x, cut, way) and state[IS_LASTING]:
        impose(store, x, cut, way)
        log.record(logs.DECIDED)
    elif splits(store, x, cut, way):
        need_room_to_branch(words, x, words[layout.TRAIL_TOP])
        push_frame(words, (0, length), (x, cut, way | layout.CLOSED))
        state[FLOOR] = state[IS_DECIDING] = 1
    elif not is_entailed(store, x, cut, way):
        return False
    state[GOAL] = 0
    return True
