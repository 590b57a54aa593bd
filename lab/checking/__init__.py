"""`check`: which cases a propagator is tried on against its ground predicate, and in what order."""

import contextlib
import itertools
import math
import random
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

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
from ...engine.jit.closure import is_ours
from ...engine.model.form import false_declaration
from ...engine.model.propagator import STRENGTHS
from ...engine.runtime.space import Space
from ...engine.runtime.watch import Allowance, Watch
from ...modelling.methods import MethodLike, method_named
from ...propagators.posting import EXAMPLES
from ...symmetry.group import Sizes
from ...symmetry.methods import Method
from ..display import progress_bar, stop_of
from .case import DEPTHS, Case, PredicateError, Shape, constant_choices, constraint_of, infer_kinds
from .harness import explain, find_fault, has_wide_hull
from .reasons import MOST_ASSIGNMENTS, Tally, wrong_reason
from .sweeps import near_solutions, pattern_count, sweep, weaker_than
from .verdict import Check, Fault

Subject: TypeAlias = "Propagator | Constraints | str | Callable[..., object]"


def check(
    subject: Subject,
    *,
    values: Iterable[int] | None = None,
    length: int | None = None,
    shape: Shape | None = None,
    strength: Strength | None = None,
    at_least: MethodLike | None = None,
    samples: int = 200,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Callable[[Check], None] | None = None,
    compiled: bool = True,
) -> Check:
    """Test claims by brute force, and find the smallest domains on which one fails.

    The subject is a propagator, whose arguments are then inferred and range over `values`; or
    posted constraints, each tried on subsets of its own domains; or a built-in constraint's name.
    `length` or `shape` is the one size for a propagator's vectors or matrices. `strength` replaces
    the claimed one, and `at_least` is a method that one on a matrix must prune as much as.
    Your own filter is first tried on small cases in plain Python, for half a second.
    A time limit or Ctrl-C leaves the check undecided.
    """
    samples = require_integer("the number of samples", samples, 1)
    seed, watch = require_integer("the seed", seed, 0), Watch.within(time_limit)
    if strength is not None:
        require_choice("strength", strength, STRENGTHS)
    subject = _resolved(subject)
    choices = {"values": values, "length": length, "shape": shape, "at_least": at_least}
    for name, given in choices.items():
        if given is not None and not isinstance(subject, Propagator):
            raise InputError(f"{name} can be chosen only for a propagator, not for what is posted")
    size, rival = _size(length, shape), None if at_least is None else method_named(at_least)
    if any(post.reads_path for post in _propagators(subject)):
        raise InputError("a filter that reads the decisions acts in a search: use check_safety")
    names = dict.fromkeys(post.name for post in _propagators(subject))
    report = Check(", ".join(names) or str(subject))
    plan = Plan(report, strength, samples, random.Random(seed), compiled, watch)
    try:
        if isinstance(subject, str):
            plan.add_examples(subject, seed)
        elif isinstance(subject, Propagator):
            plan.add_propagator(subject, values, size, rival)
        else:
            plan.add_constraints(subject)
        if compiled and not all(is_ours(post.filter) for post in _propagators(subject)):
            first = plan.first_look()
            if first.fault:
                return replace(first, stopped=None)
            if progress is None:
                print(f"{first.summary}; compiling for larger cases", file=sys.stderr, flush=True)
            else:
                progress(first)
        with progress_bar() as show:
            for report in plan.run():
                if progress is not None:
                    progress(report)
                else:
                    show(f"{report.name}: {report.patterns:,} patterns", report.share_done)
    except (KeyboardInterrupt, TimeoutError) as error:
        return replace(plan.report, stopped=stop_of(error))
    return replace(plan.report, stopped=None)


def _size(length: int | None, shape: Shape | None) -> Sizes:
    if shape is None:
        return () if length is None else (require_integer("the length", length, 1, 1000),)
    if length is not None or not isinstance(shape, tuple | list) or len(shape) != 2:
        raise InputError(f"give a length, or a shape such as (3, 4), not {shape!r}")
    return tuple(require_integer("each side of the shape", side, 1, 30) for side in shape)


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
    if not resolved:
        raise InputError("there is no constraint to check")
    for post in _propagators(resolved):
        if post.holds is None:
            raise InputError(f"{post.name} has no ground predicate: give @propagator a `holds=`")
    return resolved


def _propagators(subject: Propagator | str | list[Constraint]) -> list[Propagator]:
    if isinstance(subject, list):
        return [constraint.propagator for constraint in subject]
    return [] if isinstance(subject, str) else [subject]


POOLS = (range(4), range(-2, 2))
_SHAPES: list[tuple[list[Shape], list[Shape]]] = [  # by depth: the small ones, and the large
    ([(1, 1)], []),
    ([(1, length) for length in range(1, 7)], [(1, length) for length in range(7, 11)]),
    ([(1, 1), (1, 2), (2, 1), (2, 2), (2, 3), (3, 2), (3, 3)], [(3, 4), (4, 3), (4, 4), (4, 5)]),
]
_MAX_CHOICES = 8  # of the constant arguments, for one shape
_MANY, _FEW = 60_000, 250  # patterns of one scope, compiled or not
_NAMED = 3**12  # of a size that the user names, if fewer would not do for two values
_PLAIN_EVERY = 10
_FIRST_SECONDS = 0.25  # for the sweeps of the first look, and again for its dives
_DECLARATIONS = 20  # swept cases, and sampled ones, on which those are verified
_EXPLAINED, _PATTERNS_A_SAMPLE = 50, 15  # for explanations: swept cases, and sampled ones
_MAX_ASSIGNMENTS, _QUICK = 600, 100  # of one sampled case; in the first look


@dataclass
class Plan:
    """The cases to try. `report` says how far it has come."""

    report: Check
    _strength: Strength | None
    _samples: int
    _chance: random.Random
    _compiled: bool
    _watch: Watch

    def __post_init__(self) -> None:
        self._most = _MANY if self._compiled else _FEW
        self._swept: list[list[Case]] = []  # in groups of one size
        self._sampled: list[Case] = []
        self._large: list[Case] = []  # swept near their solutions
        self._rivalries: list[Callable[[], Fault | None]] = []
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
        self._large = [case for case in cases if pattern_count(case) > self._most]
        self._draw_from(cases, max(self._samples, len(cases)))

    def add_propagator(
        self, post: Propagator, given: Iterable[int] | None, size: Sizes, rival: Method | None
    ) -> None:
        domains = list(map(Domain.of, POOLS if given is None else [given]))
        if not 1 <= len(domains[0]) <= 100:
            raise InputError(f"check takes from 1 to 100 values, not {len(domains[0])}")
        pools = list(map(list, domains))
        kinds = infer_kinds(post, pools[0])
        self.report = replace(self.report, arguments=", ".join(map(": ".join, kinds.items())))
        depth = max(DEPTHS[kind] for kind in kinds.values())
        if size and len(size) != depth:
            wanted = ("neither a length nor a shape", "a length", "a shape")[depth]
            raise InputError(f"the arguments of {post.name} take {wanted}")
        shapes, large = _SHAPES[depth]
        if size:
            shapes = large = [(size[0] if depth == 2 else 1, size[-1])]

        def made_up(shape: Shape, values: Sequence[int], most: int) -> Iterator[Case]:
            for constants in constant_choices(kinds, shape, values, most, self._chance):
                case = self._claiming(Case.of(constraint_of(post, kinds, shape, values, constants)))
                yield replace(case, size="x".join(map(str, shape[2 - depth :])))

        for shape, count in itertools.product(large, (2, 2, 3)):
            self._large += made_up(shape, sorted(pools[0], key=abs)[:count], 2)
        if rival is not None:
            if list(kinds.values()) not in (["Grid"], ["PackedRows"]):
                raise InputError("at_least is for a propagator whose one argument is a matrix")
            self.report = replace(self.report, at_least=rival.name)
            weaker = partial(weaker_than, post, kinds, rival, self._compiled, self._watch)
            self._rivalries = [partial(weaker, shape) for shape in dict.fromkeys(shapes + large)]
        scopes: list[Case] = []
        for pool, shape in itertools.product(pools, shapes):
            most = self._most if pool is pools[0] else self._most // 10
            self._swept.append([])
            for scope in made_up(shape, pool, _MAX_CHOICES):
                scopes.append(scope)
                part = _part_to_sweep(scope, most)
                if not part and size and most == _MANY:
                    part = _part_to_sweep(scope, _NAMED)
                self._swept[-1] += part
        self._draw_from(scopes, self._samples)

    def first_look(self) -> Check:
        """A verdict on the smallest cases, which waits for no compiler. `run` starts afresh."""
        untried, moment = self.report, Allowance(_FIRST_SECONDS)
        groups = (
            (part for case in _for_a_moment(group, moment) for part in _part_to_sweep(case, _FEW))
            for group in self._swept
        )
        fault = next(filter(None, self._sweeps(groups, False)), None)
        if fault is None:
            quick = [c for c in self._sampled if math.prod(map(len, c.domains)) <= _QUICK]
            mixed = random.Random(0).sample(quick, len(quick))
            cases = _for_a_moment(mixed, Allowance(_FIRST_SECONDS))
            fault = next(filter(None, self._dives(cases, False)), None)
        if fault and fault.kind != "error":  # it shows however the filter is run
            fault = replace(fault, compiled=True)
        first, self.report = replace(self.report, fault=fault), untried
        return first

    def run(self) -> Iterator[Check]:
        """The report after each piece of work; the last one has the fault, if there is one."""
        near = self._samples * bool(self._large)
        steps = sum(map(len, self._swept)) + len(self._sampled) + near + len(self._rivalries)
        for done, fault in enumerate(self._outcomes(near), 1):
            self.report = replace(self.report, fault=fault, share_done=min(done / steps, 1.0))
            yield self.report
            if fault:
                return

    def _outcomes(self, near: int) -> Iterator[Fault | None]:
        yield from self._sweeps(self._swept, self._compiled)
        yield from self._dives(self._sampled, self._compiled)
        if self._error and not self.report.samples:
            raise self._error
        drawn = near_solutions(self._large, self._most // 8, self._chance)
        yield from self._sweeps(([case] for case in itertools.islice(drawn, near)), self._compiled)
        yield from (rivalry() for rivalry in self._rivalries)
        for cases in [case for group in self._swept for case in group], self._sampled:
            for seed, case in enumerate(cases[:: len(cases) // _DECLARATIONS + 1]):
                fault = None
                with self._judging(case):
                    fault = _false_declaration(case, seed)
                yield fault
        yield from self._explanations()

    def _explanations(self) -> Iterator[Fault | None]:
        """They run as plain Python, the smallest cases first, and are compiled once at the end."""
        swept = [case for group in self._swept for case in group]
        cases = [
            Case.of(constraint)
            for case in (
                *swept[:_EXPLAINED],
                *self._sampled[:: len(self._sampled) // _EXPLAINED + 1],
            )
            for constraint in case.model.constraints
            if constraint.propagator.explain
        ]
        cases = [case for case in cases if math.prod(map(len, case.domains)) <= MOST_ASSIGNMENTS]
        tally = Tally()
        for case in sorted(cases, key=lambda case: len(case.variables)):
            fault, patterns = None, _PATTERNS_A_SAMPLE * self._samples // len(cases) + 1
            with self._judging(case):
                fault = wrong_reason(case, patterns, self._chance, tally, self._watch)
            lengths = (facts / (tally.reasons or 1) for facts in (tally.facts, tally.fewest_facts))
            found: dict[str, Any] = dict(zip(("reason_length", "minimal_length"), lengths))
            self.report = replace(self.report, reasons=tally.reasons, **found)
            yield fault
        for model in (case.model for case in cases[-1:] if self._compiled):
            Space(model.variables, model.constraints, (), explained=True, compiled=True)

    def _dives(self, cases: Iterable[Case], compiled: bool) -> Iterator[Fault | None]:
        for seed, case in enumerate(cases):
            fault = None
            with self._judging(case, samples=1):
                fault = find_fault(case, compiled, seed, self._watch)
                # Plain Python catches what machine code lets by, such as a float in a state.
                if compiled and not fault and seed % _PLAIN_EVERY == 0:
                    fault = find_fault(case, False, seed, self._watch)
            yield fault and explain(fault, self._watch)

    def _sweeps(self, groups: Iterable[Iterable[Case]], compiled: bool) -> Iterator[Fault | None]:
        for group in groups:
            faults = []
            for case in group:
                with self._judging(case, patterns=int(pattern_count(case))):
                    faults.append(sweep(case, compiled, self._watch))
                yield None
            if found := [fault for fault in faults if fault]:
                yield explain(min(found, key=Fault.gravity), self._watch)

    @contextlib.contextmanager
    def _judging(self, case: Case, samples: int = 0, patterns: int = 0) -> Iterator[None]:
        """Only a case that is judged to the end counts among what was tried."""
        if self._watch.is_over():
            raise TimeoutError
        try:
            yield
        except PredicateError as error:
            if not self.report.arguments:  # made-up ones may mean nothing to the constraint
                raise
            self._error = self._error or error
            return
        if not (samples or patterns):
            return
        sizes = {*self.report.sizes, case.size} - {""}
        self.report = replace(
            self.report,
            samples=self.report.samples + samples,
            patterns=self.report.patterns + patterns,
            sizes=tuple(sorted(sizes, key=lambda size: list(map(int, size.split("x"))))),
            values=Domain.union([self.report.values, *case.domains]),
        )

    def _claiming(self, case: Case) -> Case:
        """With the strength to be tested, which the report then names."""
        if self._strength is not None and not _repeats(case):
            case = replace(case, strength=self._strength)
        claims = {*self.report.claims, case.strength}
        claims = claims - {"checking"} or claims
        self.report = replace(self.report, claims=tuple(s for s in STRENGTHS if s in claims))
        return case

    def _draw_from(self, scopes: list[Case], samples: int) -> None:
        self._chance.shuffle(scopes)
        for number, scope in zip(range(samples), itertools.cycle(scopes)):
            if number % 7 == 6 and len(scope.variables) > 1:  # one variable in two places
                x, y = self._chance.sample(list(scope.variables), 2)
                if x.domain == y.domain:
                    merged = Case.of(scope.model.constraints[0], same={x: y})
                    scope = replace(merged, size=scope.size)
            subsets = self._subsets(scope.domains)
            if scope.strength == "bounds" and number % 2 == 0 and has_wide_hull(subsets):
                subsets = list(map(_neighbours, scope.domains, subsets))
            self._sampled.append(scope.narrowed(subsets))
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


def _part_to_sweep(case: Case, most_patterns: int) -> list[Case]:
    """The case on as many values as can be swept, those nearest to zero first; or nothing."""
    nearest = [sorted(domain, key=abs) for domain in case.domains]
    for size in range(15, 1, -1):
        domains = [values[:size] for values in nearest]
        if math.prod((1 << len(values)) - 1 for values in domains) <= most_patterns:
            return [part for part in [case.narrowed(domains)] if pattern_count(part) < math.inf]
    return []


def _for_a_moment(cases: Iterable[Case], moment: Watch) -> Iterator[Case]:
    return itertools.takewhile(lambda _: not moment.is_over(), cases)


def _false_declaration(case: Case, seed: int) -> Fault | None:
    found = (false_declaration(constraint, seed) for constraint in case.model.constraints)
    expected = "ll.check(model.constraints).passed"
    return next((Fault("false declaration", text, case, expected) for text in found if text), None)


def _neighbours(domain: Domain, values: list[int]) -> list[int]:
    """As many values, but side by side, so that a claim about bounds can be judged on them."""
    return [v for v in range(values[0], values[0] + len(values)) if v in domain]


def _repeats(case: Case) -> bool:
    return any(constraint.repeats_a_variable() for constraint in case.model.constraints)
