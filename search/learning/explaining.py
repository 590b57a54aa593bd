"""Reasons on demand (Gent, Miguel and Moore, PADL 2010), for any filter.

A filter with an `explain` is asked, with the domains as they were. For any other, all that its
variables had lost is a reason. That is shortened by trials on the filter's twin: if the twin still
fails once a fact is left out and the removed values are supposed, the fact was not needed. This is
sound for any sound filter, and the twin's state is its own, so the search notices nothing.
"""

from dataclasses import dataclass

from ...engine import BEYOND, FAILED, FIXPOINT, Struct, out_of_line
from ...engine.kernel import layout, reasons
from ...engine.kernel.machine import Memory, abandon, call, nanoseconds
from ...engine.kernel.reasons import FACT_SIZE, FIRST, SIZE, add_fact, extend, table
from ...engine.kernel.scheduler import run_each
from ...engine.kernel.trail import undo
from ...engine.kernel.wide import WideStore
from . import log as logs
from .log import Log
from .nogoods import Nogoods, open_nogoods

# One of the MEMBERS: a filter's record and its twin's; where the table lists its variables.
RECORD, TWIN, VARIABLES, VARIABLES_END = range(4)
TRUST = 4  # in its `explain`
ASKED, LENGTHS, NANOSECONDS, UNCONFIRMED = range(5, 9)  # of its reasons
MEMBER_SIZE = 9
NO_EXPLAIN, TRUSTED, DOUBTED = range(3)  # a user's reason counts only if the twin confirms it

# A reason starts with the range that it explains and with its end. In its facts, the event at which
# each came true stands in place of the variable.
END = 2
_MOST_CACHED = 1 << 18  # words
_MOST_TRIALS = 200  # for one reason, in leaving facts out
_FEW_FACTS = 32  # in a longer reason, no fact is weakened
_ROUNDS = 3  # of a filter that is not idempotent, in one trial


@dataclass
class Explainer(Struct):
    log: Log
    nogoods: Nogoods
    facts: Memory
    members: Memory

    def tidy(self) -> None:
        """Reasons are kept with their events, until they fill too much memory."""
        if self.facts[SIZE] > _MOST_CACHED:
            for event in range(FIRST, self.log.events[SIZE], logs.EVENT_SIZE):
                self.log.events[event + logs.REASON] = 0
            self.facts[SIZE] = reasons.FACTS

    def of_conflict(self) -> int:
        return self._explain(self.log.state[logs.CONFLICT], 0, -BEYOND, BEYOND)

    def of_fact(self, event: int, low: int, high: int) -> int:
        """Why a fact came true at this event, which is no decision."""
        events = self.log.events
        known = events[event + logs.REASON]
        if not known or low < self.facts[known] or self.facts[known + 1] < high:
            known = self._explain(events[event + logs.CAUSE], event, low, high)
            events[event + logs.REASON] = known
        return known

    @out_of_line
    def _explain(self, cause: int, event: int, low: int, high: int) -> int:
        facts, members = self.facts, self.members
        reason = extend(facts, FACT_SIZE)
        facts[reason], facts[reason + 1] = low, high
        if cause < 0:
            self.nogoods.explain(facts, -cause, low, high)
            self._date(reason)
            return reason
        began = nanoseconds()
        if not members[cause + TRUST] or not self.ask(cause, event, low, high):
            facts[SIZE] = reason + FACT_SIZE
            self._work_out(cause, event, low, high)
        elif event:  # the rest of the range had gone before
            add_fact(facts, facts[reasons.REMOVED], low, facts[reasons.RULED_LOW] - 1)
            add_fact(facts, facts[reasons.REMOVED], facts[reasons.RULED_HIGH] + 1, high)
        self._date(reason)
        members[cause + ASKED] += 1
        members[cause + LENGTHS] += (facts[SIZE] - reason) // FACT_SIZE - 1
        members[cause + NANOSECONDS] += nanoseconds() - began
        return reason

    def _date(self, reason: int) -> None:
        """Give each fact its event, and drop those that hold at the root."""
        log, facts, end = self.log, self.facts, reason + FACT_SIZE
        for at in range(end, facts[SIZE], FACT_SIZE):
            x, low, high = facts[at], facts[at + 1], facts[at + 2]
            event = log.when(x, low, high) if low <= high else 0
            if event:
                facts[end], end = event, end + FACT_SIZE
                facts[end - 2], facts[end - 1] = log.widened(x, low, high)
        facts[reason + END] = facts[SIZE] = end

    def ask(self, cause: int, event: int, low: int, high: int) -> bool:
        """Whether the filter's own explanation gives a reason."""
        log, words, facts, first = self.log, self.log.words, self.facts, self.facts[SIZE]
        facts[reasons.REMOVED] = log.events[event + logs.VARIABLE] if event else 0
        went = max(low, log.events[event + logs.LOW]), min(high, log.events[event + logs.HIGH])
        facts[reasons.REMOVED_LOW], facts[reasons.REMOVED_HIGH] = went if event else (0, -1)
        facts[reasons.RULED_LOW], facts[reasons.RULED_HIGH] = low, high
        facts[reasons.ANSWER] = reasons.STATED
        log.travel(log.events[event + logs.AT] if event else log.state[logs.LOGGED])
        words[layout.CULPRIT] = record = self.members[cause + RECORD] - layout.ARGUMENTS
        mark, status = words[layout.TRAIL_TOP], call(words, record)
        has_written = words[layout.TRAIL_TOP] != mark
        undo(words, mark)
        if status > FIXPOINT:
            abandon(status)
        if status == FAILED or has_written or facts[reasons.ANSWER] == reasons.DECLINED:
            return False
        if facts[reasons.ANSWER] == reasons.STATED:
            facts[reasons.RULED_LOW], facts[reasons.RULED_HIGH] = went
        if self.members[cause + TRUST] == DOUBTED:
            self._suppose()
            is_confirmed = self._fails(cause, first)
            undo(words, mark)
            if not is_confirmed:
                self.members[cause + UNCONFIRMED] += 1
                return False
        return True

    @out_of_line
    def _work_out(self, cause: int, event: int, low: int, high: int) -> None:
        """The automatic reason."""
        log, words, facts, first = self.log, self.log.words, self.facts, self.facts[SIZE]
        self._list_losses(
            cause, log.events[event + logs.SIBLING] if event else log.state[logs.CALL]
        )
        facts[reasons.REMOVED] = log.events[event + logs.VARIABLE] if event else 0
        facts[reasons.RULED_LOW], facts[reasons.RULED_HIGH] = low, high
        mark = words[layout.TRAIL_TOP]
        self._suppose()
        self._leave_out(cause, first)
        if facts[SIZE] - first <= _FEW_FACTS * FACT_SIZE:
            for at in range(first, facts[SIZE], FACT_SIZE):
                self._weaken(cause, first, at)
        undo(words, mark)

    def _list_losses(self, cause: int, before: int) -> None:
        """A fact for each event of the filter's variables before its call, the oldest first."""
        events, members = self.log.events, self.members
        heap = table(self.log.words, layout.TABLES + logs.WORK)
        heap[SIZE] = FIRST
        for at in range(members[cause + VARIABLES], members[cause + VARIABLES_END]):
            event = self.log.about[members[at] + logs.LATEST]
            while event:
                if event < before:
                    logs.push(heap, -event)
                event = events[event + logs.PREVIOUS]
        while heap[SIZE] > FIRST:
            event = -logs.pop(heap)
            low = -BEYOND if events[event + logs.SIDE] == logs.BOTTOM else events[event + logs.LOW]
            high = BEYOND if events[event + logs.SIDE] == logs.TOP else events[event + logs.HIGH]
            add_fact(self.facts, events[event + logs.VARIABLE], low, high)

    def _leave_out(self, cause: int, first: int) -> None:
        """Drop facts from the newest on, more at a time while that works.

        The undecided ones are those before `left`, and lie on the trail, with a mark for each.
        Those that are needed collect from `kept` on.
        """
        words, facts = self.log.words, self.facts
        marks = table(words, layout.TABLES + logs.WORK)
        left, kept, imposed, step = (facts[SIZE] - first) // FACT_SIZE, facts[SIZE], 0, 1
        extend(marks, left + 1)
        marks[FIRST], trials = words[layout.TRAIL_TOP], 0
        while left and trials < _MOST_TRIALS:
            fewer, trials = max(left - step, 0), trials + 1
            undo(words, marks[FIRST + min(fewer, imposed)])
            for i in range(imposed, fewer):
                self._impose(first + i * FACT_SIZE)
                marks[FIRST + i + 1] = words[layout.TRAIL_TOP]
            imposed = fewer
            if self._fails(cause, kept):
                left, step = fewer, 2 * step
            elif left - fewer > 1:
                step = (left - fewer) >> 1
            else:
                left, kept, step = fewer, kept - FACT_SIZE, 1
                for field in range(FACT_SIZE):
                    facts[kept + field] = facts[first + left * FACT_SIZE + field]
        undo(words, marks[FIRST])
        end = first + left * FACT_SIZE
        for at in range(kept, facts[SIZE]):
            facts[end], end = facts[at], end + 1
        facts[SIZE] = end

    def _weaken(self, cause: int, first: int, at: int) -> None:
        """Give values back at each end of a fact's range: x >= 5 may do where x >= 9 held."""
        store, facts, twin = WideStore(self.log.words), self.facts, self.log.twin(self.facts[at])
        facts[at + 1] = max(facts[at + 1], store.min(twin))
        facts[at + 2] = min(facts[at + 2], store.max(twin))
        for inwards in range(-1, 2, 2):
            end = at + 1 + int(inwards < 0)
            given, most, origin = 0, facts[at + 2] - facts[at + 1], facts[end]
            while given < most:
                tried = (given + most + 1) >> 1 if given else 1
                facts[end] = origin + inwards * tried
                if self._fails(cause, first):
                    given = tried
                else:
                    most = tried - 1
            facts[end] = origin + inwards * given

    def _suppose(self) -> None:
        store, facts = WideStore(self.log.words), self.facts
        if facts[reasons.REMOVED]:
            store.at_least(self.log.twin(facts[reasons.REMOVED]), facts[reasons.RULED_LOW])
            store.at_most(self.log.twin(facts[reasons.REMOVED]), facts[reasons.RULED_HIGH])

    @out_of_line
    def _impose(self, at: int) -> None:
        words, facts = self.log.words, self.facts
        if facts[at] < words[layout.VARIABLES_END]:  # or it is a constant
            WideStore(words).remove_range(self.log.twin(facts[at]), facts[at + 1], facts[at + 2])

    @out_of_line
    def _fails(self, cause: int, first: int) -> bool:
        """Whether the twin fails, given the facts from `first` on."""
        words, group = self.log.words, self.log.state[logs.TWINS_GROUP]
        mark, calls = words[layout.TRAIL_TOP], words[layout.PROPAGATIONS]
        for at in range(first, self.facts[SIZE], FACT_SIZE):
            self._impose(at)
        words[group + layout.RECORDS], status = self.members[cause + TWIN], FIXPOINT
        is_idempotent = words[self.members[cause + RECORD] + layout.KEEP_PENDING] != -1
        for _ in range(1 if is_idempotent else _ROUNDS):
            top, status = words[layout.TRAIL_TOP], run_each(words, group, 1)
            if status > FIXPOINT:
                abandon(status)
            if (
                status == FAILED
                or not words[group + layout.ACTIVE]
                or top == words[layout.TRAIL_TOP]
            ):
                break
        undo(words, mark)
        words[layout.PROPAGATIONS] = calls
        return status == FAILED

    def show_root(self, cause: int) -> None:
        """A filter may take its first call to be at the root, and keep what it saw."""
        self._fails(cause, self.facts[SIZE])


def open_explainer(log: Log) -> Explainer:
    facts = table(log.words, layout.TABLES + reasons.REASONS)
    return Explainer(log, open_nogoods(log), facts, table(log.words, layout.TABLES + logs.MEMBERS))
