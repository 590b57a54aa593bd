"""`check`: a propagator against its ground predicate, on every small case and a sample of more."""

import contextlib
import itertools
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from ...engine import (
    Constraint,
    Constraints,
    Domain,
    InputError,
    Propagator,
    Strength,
    flatten,
    require_choice,
    require_integer,
)
from ...engine.model.propagator import STRENGTHS
from ...engine.runtime.watch import Watch
from ...propagators.posting.examples import EXAMPLES
from ...search.result import Stop, Stoppable
from ..display import Block, Displayed, counted
from .argument_kinds import DEPTHS, Kinds, constant_choices, constraint_of, infer_kinds
from .case import Case, PredicateError
from .exhaustive import pattern_count, sweep
from .fault import Fault
from .harness import explain, find_fault

Subject: TypeAlias = "Propagator | Constraints | str | Callable[..., object]"

_POOLS = (range(4), range(-2, 2))
_SHAPES = {
    0: [(1, 1)],
    1: [(1, length) for length in range(1, 7)],
    2: [(1, 1), (1, 2), (2, 1), (2, 2), (2, 3), (3, 2), (3, 3)],
}
_MAX_CHOICES = 8  # of the constant arguments, for one shape
_MAX_PATTERNS = {True: 60_000, False: 250}  # of one scope, compiled or not
_PLAIN_EVERY = 10
_MAX_ASSIGNMENTS = 600  # of one sampled case


@dataclass(frozen=True, repr=False)
class Check(Stoppable, Displayed):
    """What `check` found. It is true if the check ran to its end and found no fault."""

    name: str
    claims: tuple[str, ...] = ()  # the strengths that were tested
    arguments: str = ""  # the kinds that were inferred
    patterns: int = 0  # judged at the root, in the scopes small enough to have every one tried
    samples: int = 0  # judged along a dive with backtracking, and by a whole search
    fault: Fault | None = None
    stopped: Stop | None = "unfinished"

    @property
    def passed(self) -> bool:
        return self.complete and self.fault is None

    def __bool__(self) -> bool:
        return self.passed

    def to_json(self) -> dict[str, object]:
        keys = ("name", "passed", "claims", "patterns", "samples", "complete", "stopped")
        fault = self.fault.to_json() if self.fault else None
        return {key: getattr(self, key) for key in keys} | {"fault": fault}

    def _summary(self) -> str:
        subject = self.name + f"({self.arguments})" * bool(self.arguments)
        if self.fault:
            return f"{subject} has a fault"
        verdict = "passed" if self.complete else f"is undecided, stopped by the {self.stopped}"
        work = f"{counted(self.patterns, 'pattern')} and {counted(self.samples, 'sample')}"
        claims = f", strength {' or '.join(self.claims)}" * bool(self.claims)
        return f"{subject} {verdict}: {work}{claims}"

    def _blocks(self) -> list[Block]:
        return [self._summary(), *(self.fault._blocks() if self.fault else ())]


def check(
    subject: Subject,
    *,
    values: Iterable[int] | None = None,
    strength: Strength | None = None,
    samples: int = 200,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Callable[[Check], None] | None = None,
    compiled: bool = True,
) -> Check:
    """Test claims by brute force, and find the smallest domains on which one fails.

    The subject is a propagator, whose arguments are then inferred and range over `values`; or
    posted constraints, each tried on subsets of its own domains; or a built-in constraint's name.
    `strength` replaces the claimed one. A time limit or Ctrl-C leaves the check undecided.
    """
    samples = require_integer("the number of samples", samples, 1)
    seed, watch = require_integer("the seed", seed, 0), Watch.within(time_limit)
    if strength is not None:
        require_choice("strength", strength, STRENGTHS)
    subject = _resolved(subject)
    if values is not None and not isinstance(subject, Propagator):
        raise InputError("values can be chosen only for a propagator; a constraint has its domains")
    plan = _Plan(strength, samples, random.Random(seed), _MAX_PATTERNS[compiled])
    report = Check(_name(subject))
    try:
        if isinstance(subject, str):
            plan.add_examples(subject, seed)
        elif isinstance(subject, Propagator):
            pools = _POOLS if values is None else (_pool(values),)
            kinds = infer_kinds(subject, pools[0])
            report = replace(report, arguments=", ".join(map(": ".join, kinds.items())))
            plan.add_propagator(subject, kinds, pools)
        else:
            plan.add_constraints(subject)
        for report in plan.run(report, compiled, watch):  # noqa: B020
            if progress is not None:
                progress(report)
    except KeyboardInterrupt:
        return replace(report, stopped="interrupt")
    except TimeoutError:
        return replace(report, stopped="time limit")
    return replace(report, stopped=None)


def _resolved(subject: Subject) -> Propagator | str | list[Constraint]:
    if isinstance(subject, str):
        return require_choice("constraint", subject, sorted(EXAMPLES))
    if callable(subject) and not isinstance(subject, Propagator):
        name = getattr(subject, "__name__", "")
        if name in EXAMPLES and subject.__module__ == EXAMPLES[name].__module__:
            return name
        raise InputError(
            f"{name or subject} is a plain function: put @propagator(holds=...) on a filter, "
            "or call a function that posts constraints and check what it returns"
        )
    resolved = subject if isinstance(subject, Propagator) else flatten(subject)
    posts = [resolved] if isinstance(resolved, Propagator) else [c.propagator for c in resolved]
    if not posts:
        raise InputError("there is no constraint to check")
    for post in posts:
        if post.holds is None:
            raise InputError(f"{post.name} has no ground predicate: give @propagator a `holds=`")
    return resolved


def _name(subject: Propagator | str | list[Constraint]) -> str:
    if isinstance(subject, list):
        return ", ".join(dict.fromkeys(constraint.propagator.name for constraint in subject))
    return subject if isinstance(subject, str) else subject.name


def _pool(values: Iterable[int]) -> list[int]:
    domain = Domain.of(values)
    if not 1 <= len(domain) <= 100:
        raise InputError(f"check takes from 1 to 100 values, not {len(domain)}")
    return list(domain)


class _Plan:
    """The scopes to sweep, in groups of one size, and the scopes to draw samples from."""

    def __init__(
        self, strength: Strength | None, samples: int, chance: random.Random, most: int
    ) -> None:
        self._strength, self._samples, self._chance, self._most = strength, samples, chance, most
        self._swept: list[list[Case]] = []
        self._sampled: list[Case] = []
        self._made_up = False
        self._error: PredicateError | None = None

    def add_examples(self, name: str, seed: int) -> None:
        first = seed * self._samples
        seeds = range(first, first + self._samples)
        self._sampled = [self._claiming(Case.draw(EXAMPLES[name], n)) for n in seeds]
        self._sampled.sort(key=lambda case: len(case.variables))
        self._swept = [[case] for case in self._sampled if pattern_count(case) <= self._most // 10]

    def add_constraints(self, constraints: list[Constraint]) -> None:
        cases = [self._claiming(Case.of(constraint)) for constraint in constraints]
        self._swept = [[case] for case in cases if pattern_count(case) <= self._most]
        self._draw_from(cases, max(self._samples, len(cases)))

    def add_propagator(
        self, post: Propagator, kinds: Kinds, pools: Sequence[Sequence[int]]
    ) -> None:
        shapes = _SHAPES[max(DEPTHS[kind] for kind in kinds.values())]
        scopes: list[Case] = []
        for pool, shape in itertools.product(pools, shapes):
            most = self._most if pool is pools[0] else self._most // 10
            self._swept.append([])
            for constants in constant_choices(kinds, shape, pool, _MAX_CHOICES, self._chance):
                scope = self._claiming(Case.of(constraint_of(post, kinds, shape, pool, constants)))
                scopes.append(scope)
                # As many of the values as can be swept, those nearest to zero first.
                nearest = sorted(pool, key=abs)
                sizes = range(min(len(pool), 15), min(len(pool), 2) - 1, -1)
                parts = (scope.narrowed([nearest[:size]] * len(scope.variables)) for size in sizes)
                part = next((part for part in parts if pattern_count(part) <= most), None)
                self._swept[-1] += [part] if part else []
        self._draw_from(scopes, self._samples)
        self._made_up = True

    def run(self, report: Check, compiled: bool, watch: Watch) -> Iterator[Check]:
        """The report after each piece of work; the last one has the fault, if there is one."""
        claims = {case.strength for case in self._sampled}
        claims = claims - {"checking"} or claims
        report = replace(report, claims=tuple(s for s in STRENGTHS if s in claims))
        for group in self._swept:
            faults = []
            for case in group:
                with self._judging(watch):
                    faults.append(sweep(case, compiled, watch))
                    report = replace(report, patterns=report.patterns + int(pattern_count(case)))
                yield report
            if found := [fault for fault in faults if fault]:
                yield replace(report, fault=explain(min(found, key=_gravity), watch))
                return
        for seed, case in enumerate(self._sampled):
            with self._judging(watch):
                fault = find_fault(case, compiled, seed)
                # Plain Python catches what machine code lets by, such as a name never assigned.
                if compiled and not fault and seed % _PLAIN_EVERY == 0:
                    fault = find_fault(case, False, seed)
                report = replace(
                    report, samples=report.samples + 1, fault=fault and explain(fault, watch)
                )
            yield report
            if report.fault:
                return
        if self._error and not report.samples:
            raise self._error

    @contextlib.contextmanager
    def _judging(self, watch: Watch) -> Iterator[None]:
        """Arguments that were made up may be ones for which the constraint means nothing."""
        if watch.is_over():
            raise TimeoutError
        try:
            yield
        except PredicateError as error:
            if not self._made_up:
                raise
            self._error = self._error or error

    def _claiming(self, case: Case) -> Case:
        if self._strength is None or _repeats(case):
            return case
        return replace(case, strength=self._strength)

    def _draw_from(self, scopes: list[Case], samples: int) -> None:
        self._chance.shuffle(scopes)
        for number, scope in zip(range(samples), itertools.cycle(scopes)):
            if number % 7 == 6 and len(scope.variables) > 1:  # one variable in two places
                x, y = self._chance.sample(list(scope.variables), 2)
                if x.domain == y.domain:
                    scope = Case.of(scope.model.constraints[0], same={x: y})
            self._sampled.append(scope.narrowed(self._subsets(scope.domains)))
        self._sampled.sort(key=lambda case: (_repeats(case), len(case.variables)))

    def _subsets(self, domains: list[Domain]) -> list[list[int]]:
        """A few values of each domain; single ones once brute force would take too long."""
        subsets: list[list[int]] = [[] for _ in domains]
        room = _MAX_ASSIGNMENTS
        for i in self._chance.sample(range(len(domains)), len(domains)):
            size = min(self._chance.choice((1, 2, 2, 3, 3, 4)), len(domains[i]), room)
            subsets[i] = self._some_values(domains[i], size)
            room //= size
        return subsets

    def _some_values(self, domain: Domain, size: int) -> list[int]:
        if len(domain) <= 100:
            return self._chance.sample(list(domain), size)
        runs = self._chance.choices(domain.runs, k=size)
        return [self._chance.choice((a, b, self._chance.randint(a, b))) for a, b in runs]


def _repeats(case: Case) -> bool:
    return any(constraint.repeats_a_variable() for constraint in case.model.constraints)


def _gravity(fault: Fault) -> tuple[bool, int]:
    return fault.kind == "too weak", sum(map(len, fault.case.domains))
