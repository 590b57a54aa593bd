"""Tests a propagator's claims against the brute-force closure of its ground predicate."""

import itertools
import random
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from ..engine import FAILED, Domain, Model, Strength, Variable, flatten
from ..engine.space import Space
from ..propagators.examples import Claim, Draw, Example
from ..search import count

Sets = list[frozenset[int]]
Step = tuple[int, int] | None  # remove a value from the variable at an index, or backtrack
_DIVE_STEPS = 24


@dataclass(frozen=True)
class Case:
    """Constraints, posted in a model, with what they claim about `variables`."""

    model: Model
    variables: Sequence[Variable]
    holds: Callable[[Mapping[Variable, int]], object]
    strength: Strength

    @staticmethod
    def draw(example: Example, seed: int, domains: Sequence[Domain] | None = None) -> "Case":
        draw = Draw(seed, domains)
        made = example(draw)
        constraints = flatten(made.constraints if isinstance(made, Claim) else made)
        draw.model.add(constraints)
        if not isinstance(made, Claim):
            strength = constraints[0].strength if len(constraints) == 1 else "checking"
            made = Claim(constraints, lambda at: all(c.holds(at) for c in constraints), strength)
        repeats = draw.repeated or any(c.repeats_a_variable() for c in constraints)
        return Case(draw.model, draw.drawn, made.holds, "checking" if repeats else made.strength)

    def solutions(self, domains: Iterable[Iterable[int]]) -> list[tuple[int, ...]]:
        assignments = itertools.product(*domains)
        return [values for values in assignments if self.holds(dict(zip(self.variables, values)))]


@dataclass(frozen=True)
class Fault:
    kind: str
    detail: str
    case: Case
    steps: tuple[Step, ...] = ()
    seed: int | None = None

    def __str__(self) -> str:
        xs = self.case.variables
        steps = (f"remove {s[1]} from {xs[s[0]]}" if s else "backtrack" for s in self.steps)
        lines = [
            f"{self.kind}: {self.detail}",
            "constraints: " + "; ".join(map(repr, self.case.model.constraints)),
            "domains: " + ", ".join(f"{x} in {x.domain}" for x in xs),
        ]
        return "\n".join(lines + ["after: " + "; ".join(steps)] * bool(self.steps))


def check_example(example: Example, seeds: Iterable[int], compiled: bool = True) -> Fault | None:
    """The first fault in the drawn cases, with its domains shrunk."""
    for seed in seeds:
        if fault := find_fault(Case.draw(example, seed), compiled):
            return replace(_shrink(example, seed, fault, compiled), seed=seed)
    return None


def find_fault(case: Case, compiled: bool = True) -> Fault | None:
    """Check the root, a dive that removes values and backtracks, and a whole search."""
    xs, chance = case.variables, random.Random(0)
    solutions = case.solutions(x.domain for x in xs)
    space = Space(
        case.model.variables, case.model.constraints, depth=_DIVE_STEPS, compiled=compiled
    )
    steps: list[Step] = []
    depth = 0
    while len(steps) < _DIVE_STEPS:
        before = _domains(space, xs)
        failed = space.propagate() == FAILED
        if found := _judge(case, space, solutions, before, failed):
            return Fault(*found, case, tuple(steps))
        while depth and (failed or not _unfixed(space, xs) or chance.random() < 0.25):
            space.pop()
            steps.append(None)
            depth, failed = depth - 1, False
        if failed or not _unfixed(space, xs):
            break
        index = chance.choice(_unfixed(space, xs))
        value = chance.choice(list(space.domain(xs[index])))
        space.push()
        space.remove(xs[index], value, value)
        steps.append((index, value))
        depth += 1
    result = count(case.model, xs, compiled=compiled)
    if result.solutions != len(solutions):
        return Fault("wrong count", f"{result.solutions} solutions, not {len(solutions)}", case)
    # A table of the solutions would never fail below the root.
    if case.strength == "domain" and result.failures > (not solutions):
        return Fault("too weak", f"a search fails {result.failures} times", case)
    return None


def _judge(
    case: Case, space: Space, solutions: list[tuple[int, ...]], before: Sets, failed: bool
) -> tuple[str, str] | None:
    """What is wrong with the fixpoint that was reached from `before`."""
    xs = case.variables
    left = [s for s in solutions if all(value in domain for value, domain in zip(s, before))]
    if failed:
        return ("unsound", f"it fails, but {left[0]} is a solution") if left else None
    after = _domains(space, xs)
    for i, x in enumerate(xs):
        if lost := [s for s in left if s[i] not in after[i]]:
            return "unsound", f"it removes {lost[0][i]} from {x}, but {lost[0]} is a solution"
        if not after[i] <= before[i]:
            return "unsound", f"it adds values to {x}"
    if all(len(domain) == 1 for domain in after) and not left:
        return "accepts a non-solution", str(tuple(min(domain) for domain in after))
    if space.all_entailed():
        aux_free = len(xs) == len(case.model.variables)
        if aux_free and (wrong := set(itertools.product(*after)) - set(left)):
            return "false entailment", f"{min(wrong)} is left, and is no solution"
    space.wake_all()
    if space.propagate() == FAILED or _domains(space, xs) != after:
        return "not idempotent", "a second run removes more"
    for i, x in enumerate(xs):
        if spare := _unsupported(case, i, after, left):
            return "too weak", f"it leaves {min(spare)} in {x}, which has no support"
    return None


def _unsupported(case: Case, i: int, domains: Sets, left: list[tuple[int, ...]]) -> set[int]:
    """The values of variable i that the claimed strength should have removed."""
    if case.strength == "checking":
        return set()
    spare = set(domains[i] - {solution[i] for solution in left})
    if case.strength == "domain":
        return spare
    # A bound may lean on values in the holes of the other domains.
    hulls: list[Sequence[int]] = [range(min(domain), max(domain) + 1) for domain in domains]
    if any(len(hull) > 8 for hull in hulls):
        return set()  # too many for brute force
    bounds = spare & {min(domains[i]), max(domains[i])}
    return {bound for bound in bounds if not case.solutions([*hulls[:i], [bound], *hulls[i + 1 :]])}


def _shrink(example: Example, seed: int, fault: Fault, compiled: bool) -> Fault:
    """Remove single values for as long as a fault of the same kind remains."""
    domains = [x.domain for x in fault.case.variables]
    for i, domain in enumerate(domains):
        for value in domain if len(domain) > 1 else ():
            smaller = [*domains[:i], Domain.of(set(domain) - {value}), *domains[i + 1 :]]
            found = find_fault(Case.draw(example, seed, smaller), compiled)
            if found and found.kind == fault.kind:
                return _shrink(example, seed, found, compiled)
    return fault


def _domains(space: Space, xs: Sequence[Variable]) -> Sets:
    return [frozenset(space.domain(x)) for x in xs]


def _unfixed(space: Space, xs: Sequence[Variable]) -> list[int]:
    return [i for i, x in enumerate(xs) if not space.store.is_fixed(space.var(x))]
