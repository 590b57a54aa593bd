"""Tasks that share a resource: at no time may those that run demand more than its capacity.

Time-tabling: a task runs for sure from its latest start to its earliest end, and the sum of those
parts, the profile, keeps the others out. For it and its explanations see Schutt, Feydy, Stuckey and
Wallace, "Explaining the cumulative propagator" (Constraints, 2011).
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from .. import engine as ll
from .algorithms.sorting import first_from, heapsort
from .disjunctive import disjunctive, draw_amount
from .posting import Draw, example, not_negative

_TAG_BITS = 24  # an event is a time, then a task's number, then whether that task begins
_WORTH_ORDERING = range(3, 100)  # so many tasks of which no two fit side by side


def holds(starts: list[int], durations: list[int], demands: list[int], capacity: int) -> bool:
    tasks = list(zip(starts, durations, demands))
    loads = [sum(need for start, span, need in tasks if start <= t < start + span) for t in starts]
    return max(loads, default=0) <= capacity


def export(cp: Any, starts: Any, durations: Any, demands: Any, capacity: Any) -> object:
    loads = [cp.Cumulative(starts, durations, demand=demands, capacity=capacity)] if starts else []
    return [capacity >= 0, loads]


@dataclass
class Tasks(ll.Bundle):
    starts: ll.Vars
    durations: ll.Vars
    demands: ll.Vars

    def sure_part(self, store: ll.Store, i: int) -> tuple[int, int]:
        """Task i runs from the first of these times until before the second."""
        return store.max(self.starts[i]), store.min(self.starts[i]) + store.min(self.durations[i])

    def sure_demand(self, store: ll.Store, i: int, first: int, last: int) -> int:
        """What task i needs at all of the times first..last."""
        begin, end = self.sure_part(store, i)
        return store.min(self.demands[i]) if begin <= first and last < end else 0


def why(
    store: ll.Store, reason: ll.Reason, removal: ll.Removal, tasks: Tasks, capacity: ll.Var
) -> None:
    """Some task would run in a stretch of time throughout which the others leave it no room."""
    for j, start in enumerate(tasks.starts):
        span, need = removal.min(tasks.durations[j]), removal.min(tasks.demands[j])
        is_moved = start == removal.variable or tasks.demands[j] == removal.variable
        if span == 0 or not (is_moved or removal.failure or capacity == removal.variable):
            continue
        latest, earliest_last = removal.max(start), removal.min(start) + span - 1
        for first, last in (
            (min(earliest_last, latest), latest),
            (earliest_last, max(earliest_last, latest)),
        ):
            spare = need - removal.max(capacity) - 1
            for i in range(len(tasks.starts)):
                spare += tasks.sure_demand(store, i, first, last) * (i != j)
            if spare >= 0:
                _state_task(reason, tasks, j, first + 1 - span, last, span, need)
                spare = _state_others(store, reason, tasks, j, first, last, spare)
                return reason.within(capacity, -ll.BEYOND, removal.max(capacity) + spare)
    reason.automatic()


def _state_others(
    store: ll.Store, reason: ll.Reason, tasks: Tasks, j: int, first: int, last: int, spare: int
) -> int:
    """State the tasks but j that run throughout, less what can be spared. Returns the rest."""
    for i in range(len(tasks.starts)):
        need = tasks.sure_demand(store, i, first, last) * (i != j)
        if need <= spare:
            spare -= need
        else:
            span = store.min(tasks.durations[i])
            _state_task(reason, tasks, i, last + 1 - span, first, span, need)
    return spare


def _state_task(
    reason: ll.Reason, tasks: Tasks, i: int, earliest: int, latest: int, span: int, need: int
) -> None:
    reason.within(tasks.starts[i], earliest, latest)
    reason.within(tasks.durations[i], span, ll.BEYOND)
    reason.within(tasks.demands[i], need, ll.BEYOND)


@ll.propagator(
    holds=holds,
    wakes_on="bounds",
    cost=2,
    form=lambda starts, durations, demands: sorted(zip(starts, durations, demands)),
    export=export,
    explain=why,
)
def filter_cumulative(
    store: ll.Store,
    tasks: Tasks,
    capacity: ll.Var,
    times: ll.Scratch = ll.scratch(lambda starts: 2 * len(starts) + 2),
    heights: ll.Scratch = ll.scratch(lambda starts: 2 * len(starts) + 2),
) -> int:
    """The profile is `heights[k]` high from `times[k]` until before `times[k + 1]`."""
    steps, peak = _build_profile(store, tasks, times, heights)
    store.at_least(capacity, peak)
    limit, is_settled = store.max(capacity), True
    for i, start in enumerate(tasks.starts):
        span, demand = tasks.durations[i], tasks.demands[i]
        is_settled &= store.is_fixed(start) & store.is_fixed(span) & store.is_fixed(demand)
        if store.min(span) > 0 and peak + store.max(demand) > limit:
            if store.interrupted():
                return ll.INTERRUPTED
            _fit(store, tasks, i, limit, times[:steps], heights)
    return ll.ENTAILED if is_settled else ll.FIXPOINT


def _build_profile(
    store: ll.Store, tasks: Tasks, times: ll.Scratch, heights: ll.Scratch
) -> tuple[int, int]:
    """Returns the number of `times`, of which the first and the last are infinite, and the peak."""
    events = 0
    for i in range(len(tasks.starts)):
        begin, end = tasks.sure_part(store, i)
        if begin < end and store.min(tasks.demands[i]) > 0:
            times[events + 1] = (begin << _TAG_BITS) + 2 * i + 1
            times[events + 2] = (end << _TAG_BITS) + 2 * i
            events += 2
    heapsort(times[1 : events + 1])
    times[0], heights[0] = -ll.BEYOND, 0
    step = peak = 0
    for event in times[1 : events + 1]:  # the steps overwrite the events, but never overtake them
        time, height = event >> _TAG_BITS, heights[step]
        need = store.min(tasks.demands[(event - (time << _TAG_BITS)) >> 1])
        if time != times[step]:
            step, peak = step + 1, max(peak, height)
        times[step], heights[step] = time, height + (need if event & 1 else -need)
    times[step + 1] = ll.BEYOND
    return step + 2, peak


def _fit(
    store: ll.Store, tasks: Tasks, i: int, limit: int, times: ll.Scratch, heights: ll.Scratch
) -> None:
    """Move task i out of the steps that are too high for it, and cap its demand in its own."""
    start, span, demand = tasks.starts[i], store.min(tasks.durations[i]), tasks.demands[i]
    if store.is_fixed(start) and store.is_fixed(demand):
        return
    (begin, end), need = tasks.sure_part(store, i), store.min(demand)
    k = first_from(times, store.min(start) + 1) - 1
    while times[k] < store.min(start) + span:
        if begin < end and times[k] < end and begin < times[k + 1]:
            store.at_most(demand, limit - heights[k] + need)
        elif heights[k] + need > limit and store.min(start) < times[k + 1]:
            store.at_least(start, times[k + 1])
        k += 1
    k = first_from(times, store.max(start) + span) - 1
    while k >= 0 and times[k + 1] > store.max(start):
        is_own = begin < end and times[k] < end and begin < times[k + 1]
        if not is_own and heights[k] + need > limit and times[k] < store.max(start) + span:
            store.at_most(start, times[k] - span)
        k -= 1


def cumulative(
    starts: ll.Terms, durations: ll.Terms, demands: ll.Terms, capacity: ll.Term
) -> list[ll.Constraint]:
    """At any time, the demands of the tasks that have started and not ended fit the capacity."""
    begins, spans = ll.same_length("cumulative", starts, durations)
    needs = not_negative("cumulative: a demand", ll.same_length("cumulative", begins, demands)[1])
    limit = ll.term("cumulative: the capacity", capacity)
    posted = [
        filter_cumulative(begins, not_negative("cumulative: a duration", spans), needs, limit)
    ]
    ranked = sorted(zip(begins, spans, needs), key=lambda task: -task[2].domain.min)
    clashes = sum(a[2].domain.min + b[2].domain.min > limit.domain.max for a, b in pairwise(ranked))
    if clashes + 1 in _WORTH_ORDERING:
        own_begins, own_spans, _ = zip(*ranked[: clashes + 1])
        posted.append(disjunctive(own_begins, own_spans))
    return posted


@example
def example_cumulative(draw: Draw) -> ll.Constraint:
    starts = draw.vector(draw.integer(0, 3))
    spans, needs = ([draw_amount(draw) for _ in starts] for _ in range(2))
    return cumulative(starts, spans, needs, draw.variable((-1, 1, 2, 3, 4)))[0]
