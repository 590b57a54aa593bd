"""Tasks of which no two may run at once. One that takes no time is free.

Edge finding and detectable precedences, by the rules in Vilím, "Global constraints in scheduling"
(2007), but with quadratic scans in place of his trees. A task counts with its least duration.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

from .. import engine as ll
from .algorithms.sorting import heapsort
from .posting import Draw, example, not_negative

_TASK_BITS = 24  # a key for sorting is an earliest start, then the task's number
_EACH = ll.scratch(lambda starts: len(starts))


def holds(starts: list[int], durations: list[int]) -> bool:
    pairs = combinations([(s, s + d) for s, d in zip(starts, durations) if d > 0], 2)
    return all(a[1] <= b[0] or b[1] <= a[0] for a, b in pairs)


def export(cp: Any, starts: list[Any], durations: list[Any]) -> object:
    pairs = combinations(zip(starts, durations), 2)
    return [(d == 0) | (e == 0) | (s + d <= t) | (t + e <= s) for (s, d), (t, e) in pairs]


@dataclass
class Windows(ll.Bundle):
    """The tasks by earliest start, in a time that may run backwards."""

    task: ll.Scratch = _EACH
    earliest: ll.Scratch = _EACH
    span: ll.Scratch = _EACH
    deadline: ll.Scratch = _EACH

    def load(self, store: ll.Store, starts: ll.Vars, durations: ll.Vars, forwards: bool) -> int:
        """Returns how many take some time."""
        size = 0
        for i, start in enumerate(starts):
            span = store.min(durations[i])
            if span > 0:
                earliest = store.min(start) if forwards else -store.max(start) - span
                self.task[size] = (earliest << _TASK_BITS) + i
                size += 1
        heapsort(self.task[:size])
        for k in range(size):
            self.earliest[k] = self.task[k] >> _TASK_BITS
            i = self.task[k] = self.task[k] - (self.earliest[k] << _TASK_BITS)
            self.span[k] = store.min(durations[i])
            latest = store.max(starts[i]) + self.span[k]
            self.deadline[k] = latest if forwards else -store.min(starts[i])
        return size

    def delay(self, store: ll.Store, starts: ll.Vars, k: int, time: int, forwards: bool) -> None:
        if forwards:
            store.at_least(starts[self.task[k]], time)
        else:
            store.at_most(starts[self.task[k]], -time - self.span[k])


@ll.propagator(
    holds=holds,
    wakes_on="bounds",
    cost=2,
    form=lambda starts, durations: sorted(zip(starts, durations)),
    export=export,
)
def filter_disjunctive(store: ll.Store, starts: ll.Vars, durations: ll.Vars, at: Windows) -> int:
    for side in range(2):
        forwards = side == 0
        size = at.load(store, starts, durations, forwards)
        for k in range(size):
            if store.interrupted():
                return ll.INTERRUPTED
            # The least ends of those due by k's deadline, and of those that k cannot precede.
            due_end = before_end = -ll.BEYOND
            deadline, own_end, work = at.deadline[k], at.earliest[k] + at.span[k], 0
            for j in range(size):
                if at.deadline[j] <= deadline:
                    due_end, work = max(due_end, at.earliest[j]) + at.span[j], work + at.span[j]
                if j != k and at.deadline[j] - at.span[j] < own_end:
                    before_end = max(before_end, at.earliest[j]) + at.span[j]
            if due_end > deadline:
                return ll.FAILED
            if before_end > at.earliest[k]:
                at.delay(store, starts, k, before_end, forwards)
            reach = -ll.BEYOND  # the least end of the due ones, from an earliest start up to j's
            for j in range(size):
                reach = max(reach, at.earliest[j] + work)
                if at.deadline[j] <= deadline:
                    work -= at.span[j]
                elif reach + at.span[j] > deadline and due_end > at.earliest[j]:
                    at.delay(store, starts, j, due_end, forwards)  # it comes after them all
    return ll.FIXPOINT


def disjunctive(starts: ll.Terms, durations: ll.Terms) -> ll.Constraint:
    """No two tasks run at the same time."""
    begins, spans = ll.same_length("disjunctive", starts, durations)
    return filter_disjunctive(begins, not_negative("disjunctive: a duration", spans))


@example
def example_disjunctive(draw: Draw) -> ll.Constraint:
    starts = draw.vector(draw.integer(0, 4))
    return disjunctive(starts, [draw_amount(draw) for _ in starts])


def draw_amount(draw: Draw) -> ll.Term:
    return draw.variable((0, 1, 2, 3)) if draw.integer(0, 3) == 0 else draw.integer(1, 3)
