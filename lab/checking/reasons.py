"""Tests a filter's explanations: each reason must have held, and imply its removal by `holds`."""

import itertools
import math
import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ... import engine as ll
from ...engine.kernel import reasons
from ...engine.kernel.queue import wake_all
from ...engine.kernel.wide import WideStore
from ...engine.runtime.space import Space
from ...engine.runtime.watch import Watch
from ...search.learning import log as logs
from ...search.learning import loop
from ...search.learning.explaining import TRUSTED, open_explainer
from ...search.learning.tables import equip
from .case import Case
from .verdict import Fault

Fact = tuple[int, int, int]  # the variable at this index has none of low..high
Pattern = Sequence[Sequence[int]]  # the values that each variable is narrowed to
MOST_ASSIGNMENTS = 4096
_CAUSE = reasons.FIRST  # the one filter of a case


def run_narrowed(store: ll.Store, xs: ll.Vars, gone: ll.Scratch) -> int:
    """`gone` lists so many pairs of an index and a value. The filter's first frame is open."""
    log = logs.open_log(store.words)
    log.recover()
    log.cut(0)
    for at in range(1, 2 * gone[0], 2):
        WideStore(store.words).remove(xs[gone[at]], gone[at + 1])
    log.record(logs.DECIDED)
    wake_all(store.words)
    return loop.propagate(open_explainer(log).nogoods)


def ask(store: ll.Store, question: ll.Scratch) -> int:
    """About an event and a range. It leaves the domains as they were before that event."""
    explainer = open_explainer(logs.open_log(store.words))
    explainer.facts[reasons.SIZE] = reasons.FACTS
    return explainer.ask(_CAUSE, question[0], question[1], question[2])


@dataclass
class Tally:
    reasons: int = 0
    facts: int = 0
    fewest_facts: int = 0  # that reasons for the same removals could have


def wrong_reason(
    case: Case, patterns: int, chance: random.Random, tally: Tally, watch: Watch
) -> Fault | None:
    """Tries so many patterns of the domains of one constraint, and shrinks a fault."""
    examiner = _Examiner(case, tally, watch)
    for pattern in _patterns(case, patterns, chance):
        if fault := examiner.fault_on(pattern):
            return _shrunk(fault, pattern, watch)
    return None


def _patterns(case: Case, most: int, chance: random.Random) -> Iterator[Pattern]:
    domains = list(map(list, case.domains))
    if math.prod((1 << len(values)) - 1 for values in domains) <= most:
        return itertools.product(*map(_subsets, domains))
    sizes = (1, 1, 2, 3, ll.BEYOND)
    return (
        [chance.sample(values, min(chance.choice(sizes), len(values))) for values in domains]
        for _ in range(most)
    )


def _subsets(values: list[int]) -> list[tuple[int, ...]]:
    return [part for n in range(len(values)) for part in itertools.combinations(values, n + 1)]


def _shrunk(fault: Fault, pattern: Pattern, watch: Watch) -> Fault:
    for i, domain in enumerate(fault.case.domains):
        for value in reversed(list(domain)):
            domains, narrowed = _without(fault.case.domains, i, value), _without(pattern, i, value)
            if all(narrowed):
                examiner = _Examiner(fault.case.narrowed(domains), Tally(), watch)
                if smaller := examiner.fault_on(narrowed):
                    fault, pattern = smaller, narrowed
    return fault


def _without(domains: Iterable[Iterable[int]], i: int, value: int) -> Pattern:
    return [[v for v in values if (j, v) != (i, value)] for j, values in enumerate(domains)]


class _Examiner:
    def __init__(self, case: Case, tally: Tally, watch: Watch) -> None:
        self._case, self._tally, self._watch, xs = case, tally, watch, case.variables
        gone = ll.scratch(1 + 2 * sum(map(len, case.domains)))
        self._run = ll.Propagator(run_narrowed)(ll.Vector(xs), gone)
        self._ask = ll.Propagator(ask)(ll.scratch(3))
        self._space = space = Space(
            xs,
            case.model.constraints,
            [self._run, self._ask],
            depth=1,
            twinned=True,
            explained=True,
            compiled=False,
        )
        equip(space, xs, lambda _: TRUSTED)
        for _ in range(2):  # nothing is explained at the root
            space.push()
        self._indices = {space.var(x).address: i for i, x in enumerate(xs)}
        solutions = case.solutions(case.domains)
        self._solutions = np.array(solutions, np.int64).reshape(len(solutions), len(xs))

    def fault_on(self, pattern: Pattern) -> Fault | None:
        pairs = enumerate(zip(self._case.domains, pattern))
        gone = [(i, value) for i, (domain, kept) in pairs for value in domain if value not in kept]
        self._space.state(self._run, "gone")[: 1 + 2 * len(gone)] = len(gone), *sum(gone, ())
        try:
            is_alive = self._call(self._run)
            questions = [*self._removals(), *[(0, -ll.BEYOND, ll.BEYOND)] * (not is_alive)]
            detail = next(filter(None, map(self._judge, questions)), None)
        except ll.PropagatorError as error:
            detail = f"on {self._domains()}: {error}"
        expected = "ll.check(model.constraints).passed"
        return Fault("wrong explanation", detail, self._case, expected) if detail else None

    def _call(self, routine: ll.Constraint) -> bool:
        status = self._space.run(routine, self._watch)
        if status == ll.INTERRUPTED:
            raise TimeoutError
        return status == ll.FIXPOINT

    def _removals(self) -> Iterator[Fact]:
        """Each run that went, and each of its ends alone, which may get a weaker reason."""
        events = self._space.tables[logs.EVENTS]
        for event in range(reasons.FIRST, events[reasons.SIZE], logs.EVENT_SIZE):
            low, high = events[event + logs.LOW], events[event + logs.HIGH]
            if events[event + logs.CAUSE] == _CAUSE:
                yield event, -ll.BEYOND, ll.BEYOND
                yield from [(event, -ll.BEYOND, low), (event, high, ll.BEYOND)] * (low < high)

    def _judge(self, question: Fact) -> str | None:
        """What is wrong with the answer."""
        self._space.state(self._ask, "question")[:] = question
        if not self._call(self._ask):
            return None
        answer, broken, claim = self._space.tables[reasons.REASONS], self._solutions, "it fails"
        stated = np.reshape(answer[reasons.FACTS : answer[reasons.SIZE]], (-1, 3)).tolist()
        known = [(self._indices[x], low, high) for x, low, high in stated if x in self._indices]
        facts = [fact for fact in dict.fromkeys(known) if self._cuts(fact)]
        if answer[reasons.REMOVED]:
            i = self._indices[answer[reasons.REMOVED]]
            ruled = i, answer[reasons.RULED_LOW], answer[reasons.RULED_HIGH]
            broken, claim = broken[_denied(broken, ruled)], self._text(ruled)
        denials = [_denied(broken, fact) for fact in facts]
        if len(left := broken[~np.any([np.zeros(len(broken), bool), *denials], axis=0)]):
            because = " and ".join(map(self._text, facts)) or "of nothing"
            return (
                f"on {self._domains()} it says that {claim} because {because}, "
                f"but {self._case.assignment(left[0])} is a solution"
            )
        if question[1:] == (-ll.BEYOND, ll.BEYOND):
            self._tally.reasons += 1
            self._tally.facts += len(facts)
            self._tally.fewest_facts += self._fewest(broken, len(facts))
        return None

    def _fewest(self, broken: ll.Array, enough: int) -> int:
        """The fewest of the present bounds and holes that deny all of these solutions."""
        denials = []
        for i, x in enumerate(self._case.variables):
            ends = [-ll.BEYOND, *itertools.chain(*self._space.domain(x).runs), ll.BEYOND]
            gaps = zip(ends[::2], ends[1::2])
            denials += [_denied(broken, (i, before + 1, after - 1)) for before, after in gaps]
        masks = [int.from_bytes(np.packbits(denied).tobytes()) for denied in denials]
        lefts = {int.from_bytes(np.packbits(np.ones(len(broken), bool)).tobytes())}
        for size in range(enough):
            if 0 in lefts:
                return size
            lefts = {left & ~mask for left in lefts for mask in masks if mask & left & -left}
        return enough

    def _cuts(self, fact: Fact) -> bool:
        return any(fact[1] <= value <= fact[2] for value in self._case.domains[fact[0]])

    def _domains(self) -> str:
        return ", ".join(f"{x} in {self._space.domain(x)}" for x in self._case.variables)

    def _text(self, fact: Fact) -> str:
        x, (_, low, high) = self._case.variables[fact[0]], fact
        if low < -ll.MAX_VALUE or high > ll.MAX_VALUE:
            return f"{x} >= {high + 1}" if high <= ll.MAX_VALUE else f"{x} <= {low - 1}"
        return f"{x} != {low}" if low == high else f"{x} not in {low}..{high}"


def _denied(rows: ll.Array, fact: Fact) -> ll.Array:
    """Which assignments go against a fact."""
    i, low, high = fact
    return (low <= rows[:, i]) & (rows[:, i] <= high)
