"""Conflict analysis: from a failure to a nogood with one atom of its last level.

Facts are replaced by their reasons, the latest first, up to the first unique implication point
(Marques-Silva and Sakallah, 1999). Then those go that the rest imply (Sörensson and Biere, SAT
2009), and what is left becomes atoms, as in Ohrimenko, Stuckey and Codish (Constraints, 2009).
"""

from dataclasses import dataclass

from ...engine import BEYOND, FIXPOINT, WORD, Store, Struct, out_of_line
from ...engine.kernel import layout
from ...engine.kernel.machine import Memory
from ...engine.kernel.reasons import FACT_SIZE, FIRST, SIZE, extend, table
from ...engine.kernel.store import bits_above, bits_from
from . import log as logs
from . import nogoods
from .activity import bump, decay
from .explaining import END, Explainer, open_explainer
from .log import LEVEL, MARK, NEEDED_HIGH, NEEDED_LOW, VARIABLE, Log, open_log

# What is known of an event's needed fact. A mark is that plus the analysis's own `stamp`.
KEPT, IMPLIED, INDEPENDENT = range(3)
_OWNER, _NEXT, _END = range(3)  # a step of the walk down the reasons
_STEP_SIZE, _DEEPEST = 3, 30


def analyse(store: Store) -> int:
    """Learn the nogood of the CONFLICT. It has no atoms if the CONFLICT_LEVEL is 0."""
    log = open_log(store.words)
    log.state[logs.ANALYSES] += 1
    marked = table(store.words, layout.TABLES + logs.MARKED)
    analysis = Analysis(log, open_explainer(log), marked, 3 * log.state[logs.ANALYSES])
    analysis.explainer.tidy()
    analysis.resolve()
    log.state[logs.CONFLICT_LEVEL] = log.state[logs.ASSERTING_LEVEL] = 0
    if marked[SIZE] > FIRST:
        analysis.minimise()
        analysis.store_nogood()
    decay(log)
    return FIXPOINT


@dataclass
class Analysis(Struct):
    log: Log
    explainer: Explainer
    marked: Memory  # the events of the facts that together fail: a heap, and then in their order
    stamp: int

    def resolve(self) -> None:
        events, marked, facts = self.log.events, self.marked, self.explainer.facts
        marked[SIZE], reason = FIRST, self.explainer.of_conflict()
        while True:
            for at in range(reason + FACT_SIZE, facts[reason + END], FACT_SIZE):
                self._need(facts[at], facts[at + 1], facts[at + 2])
            if marked[SIZE] == FIRST or self._is_at_implication_point():
                break
            event = logs.pop(marked)
            events[event + MARK] = 0
            low, high = events[event + NEEDED_LOW], events[event + NEEDED_HIGH]
            reason = self.explainer.of_fact(event, low, high)
        end = marked[SIZE]
        for at in range(end - 1, FIRST, -1):
            marked[at] = logs.pop(marked)
        marked[SIZE] = end

    @out_of_line
    def _need(self, event: int, low: int, high: int) -> None:
        events = self.log.events
        if events[event + MARK] == self.stamp + KEPT:  # both ranges meet the run that went there
            low, high = min(low, events[event + NEEDED_LOW]), max(high, events[event + NEEDED_HIGH])
        else:
            logs.push(self.marked, event)
            bump(self.log, events[event + VARIABLE], low, high)
        self._mark(event, KEPT, low, high)

    def _mark(self, event: int, status: int, low: int, high: int) -> None:
        events = self.log.events
        events[event + MARK] = self.stamp + status
        events[event + NEEDED_LOW], events[event + NEEDED_HIGH] = low, high

    def _is_at_implication_point(self) -> bool:
        """Whether the facts of the last level make one atom."""
        log, events, latest = self.log, self.log.events, self.marked[FIRST]
        x, level, is_alone = events[latest + VARIABLE], events[latest + LEVEL], True
        for at in range(FIRST + 1, self.marked[SIZE]):
            if events[self.marked[at] + LEVEL] == level:
                if events[self.marked[at] + VARIABLE] != x:
                    return False
                is_alone = False
        if is_alone or log.words[x] != 0:
            return True
        if events[latest + logs.CAUSE] != logs.DECIDED:
            return False
        frame = log.words[layout.FRAMES] + level * layout.FRAME_SIZE  # its decision stands for all
        cut, way = log.words[frame + layout.CUT], log.words[frame + layout.WAY] & layout.RELATION
        if way != layout.AT_MOST:
            self._need_fact(x, -BEYOND, cut - int(way == layout.EQUAL))
        if way != layout.ABOVE:
            self._need_fact(x, cut + 1, BEYOND)
        return True

    def _need_fact(self, x: int, low: int, high: int) -> None:
        event = self.log.when(x, low, high)
        if event:
            self._need(event, low, high)

    def minimise(self) -> None:
        events, marked, levels = self.log.events, self.marked, 0
        for at in range(FIRST, marked[SIZE]):
            levels |= 1 << events[marked[at] + LEVEL] % WORD
        last_level = events[marked[marked[SIZE] - 1] + LEVEL]
        for at in range(marked[SIZE] - 1, FIRST - 1, -1):
            event = marked[at]
            if events[event + LEVEL] < last_level and self._is_implied(event, levels):
                events[event + MARK] = self.stamp + IMPLIED

    def _is_implied(self, event: int, levels: int) -> bool:
        """Whether every way down from an event's reason ends at a fact of the nogood."""
        events, path, facts = self.log.events, self.marked, self.explainer.facts
        bottom = path[SIZE]
        is_implied = self._descend(event, levels)
        while is_implied and path[SIZE] > bottom:
            step = path[SIZE] - _STEP_SIZE
            at, owner = path[step + _NEXT], path[step + _OWNER]
            if at == path[step + _END]:
                events[owner + MARK], path[SIZE] = self.stamp + IMPLIED, step
                continue
            path[step + _NEXT] += FACT_SIZE
            earlier, low, high = facts[at], facts[at + 1], facts[at + 2]
            if not self._is_known(earlier, low, high, owner):
                is_new = events[earlier + MARK] < self.stamp
                is_implied = is_new and step < bottom + _DEEPEST * _STEP_SIZE
                if is_implied:
                    self._mark(earlier, INDEPENDENT, low, high)  # until all of its reason is seen
                    is_implied = self._descend(earlier, levels)
        path[SIZE] = bottom
        return is_implied

    def _descend(self, event: int, levels: int) -> bool:
        """A fact of a level that the nogood lacks would lead to that level's decision."""
        events, path = self.log.events, self.marked
        is_decided = events[event + logs.CAUSE] == logs.DECIDED
        if is_decided or not levels >> events[event + LEVEL] % WORD & 1:
            return False
        low, high = events[event + NEEDED_LOW], events[event + NEEDED_HIGH]
        reason, step = self.explainer.of_fact(event, low, high), extend(path, _STEP_SIZE)
        path[step + _OWNER], path[step + _NEXT] = event, reason + FACT_SIZE
        path[step + _END] = self.explainer.facts[reason + END]
        return True

    def _is_known(self, event: int, low: int, high: int, before: int) -> bool:
        """Whether a kept or implied fact says as much. Only one `before` makes no circle."""
        events = self.log.events
        later = self.log.about[events[event + VARIABLE] + logs.LATEST]
        while later >= event:
            is_marked = self.stamp + KEPT <= events[later + MARK] <= self.stamp + IMPLIED
            has_low = is_marked and later < before and events[later + NEEDED_LOW] <= low
            if has_low and high <= events[later + NEEDED_HIGH]:
                return True
            later = events[later + logs.PREVIOUS]
        return False

    def store_nogood(self) -> None:
        """The latest atom goes first, so the first two are those to watch."""
        log, events, learnt = self.log, self.log.events, self.explainer.nogoods
        nogood, levels, level = learnt.start(), 0, 0
        for at in range(self.marked[SIZE] - 1, FIRST - 1, -1):
            event = self.marked[at]
            if events[event + MARK] == self.stamp + KEPT:
                x = events[event + VARIABLE]
                form, value = self._mask(x, event) if log.words[x] else self._wide_atom(event)
                learnt.add_atom(x, form, value)
                if events[event + LEVEL] != level:
                    level, levels = events[event + LEVEL], levels + 1
                    if levels <= 2:
                        log.state[logs.CONFLICT_LEVEL + levels - 1] = level
        learnt.finish(nogood, levels)

    def _mask(self, x: int, event: int) -> tuple[int, int]:
        """One atom for all the facts of a one-word domain."""
        events, base, mask = self.log.events, self.log.words[x + layout.BASE], 0
        while event:
            if events[event + MARK] == self.stamp + KEPT:
                low, high = events[event + NEEDED_LOW] - base, events[event + NEEDED_HIGH] - base
                mask |= bits_from(low) & ~bits_above(high)
                events[event + MARK] = 0
            event = events[event + logs.PREVIOUS]
        return nogoods.LACKS, mask

    def _wide_atom(self, event: int) -> tuple[int, int]:
        """A bound, a value or a hole. Earlier facts that it implies get no atom."""
        events = self.log.events
        low, high = events[event + NEEDED_LOW], events[event + NEEDED_HIGH]
        form, value = nogoods.OUTSIDE, 0
        if low == -BEYOND:
            form, value = nogoods.AT_LEAST, high + 1
        elif high == BEYOND:
            form, value = nogoods.AT_MOST, low - 1
        else:
            value = low * nogoods.RANGE + high - low
        opposite = (value + 1, BEYOND) if low == -BEYOND else (-BEYOND, value - 1)
        if form != nogoods.OUTSIDE and self._drop_within(event, opposite[0], opposite[1], True):
            form, low, high = nogoods.EQUAL, -BEYOND, BEYOND
        self._drop_within(event, low, high, False)
        return form, value

    def _drop_within(self, event: int, low: int, high: int, exactly: bool) -> bool:
        """Unmark the variable's earlier facts within a range, or of that range. Whether any was."""
        events, has_dropped = self.log.events, False
        while event:
            first, last = events[event + NEEDED_LOW], events[event + NEEDED_HIGH]
            fits = first == low and last == high if exactly else low <= first and last <= high
            if fits and events[event + MARK] == self.stamp + KEPT:
                events[event + MARK], has_dropped = 0, True
            event = events[event + logs.PREVIOUS]
        return has_dropped
