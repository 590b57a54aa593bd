"""Cases too large to sweep whole. Uniform domains are nearly all trivial there."""

import itertools
import math
import random
from collections.abc import Iterator
from typing import Any

from ...engine import Array, Constraint, Domain, Propagator, packed_rows
from ...engine.runtime.watch import Watch, clock
from ...symmetry import Method
from ..measuring.strength import compare
from .argument_kinds import Kinds, constraint_of
from .case import Case, PredicateError
from .exhaustive import pattern_count
from .fault import Fault

_STARTS = 60  # assignments that are tried for a first solution
_MOST_FREE = 62  # values of all the variables of a sweep
_RIVAL_PATTERNS = {True: 3**12, False: 3**6}  # for each shape, compiled or not


def near_solutions(scopes: list[Case], most_patterns: int, chance: random.Random) -> Iterator[Case]:
    """Each is a solution with a few cells opened. A random walk on `holds` finds the solutions."""
    walks = [(scope, _walk(scope, chance)) for scope in scopes if len(scope.variables) < _MOST_FREE]
    for scope, walk in itertools.cycle(walks):
        domains = [{value} for value in next(walk)]
        for i in chance.sample(range(len(domains)), len(domains)):
            before = domains[i]
            others = (_any_value(scope.domains[i], chance) for _ in range(20))
            domains[i] = before | {next((v for v in others if v not in before), *before)}
            if (
                3 ** sum(len(d) > 1 for d in domains) > most_patterns
                or sum(map(len, domains)) > _MOST_FREE
            ):
                domains[i] = before
                break
        case = scope.narrowed(domains)
        yield case if pattern_count(case) < math.inf else scope.narrowed([min(d)] for d in domains)


def _walk(scope: Case, chance: random.Random) -> Iterator[list[int]]:
    """It leans by turns to each end of the domains, where ties and tight cases are."""

    def accepts(values: list[int]) -> bool:
        try:
            return scope.accepts(values)
        except PredicateError:
            return False

    domains = scope.domains
    starts = [[domain.min for domain in domains]]
    starts += [[_any_value(domain, chance) for domain in domains] for _ in range(_STARTS)]
    values = next(filter(accepts, starts[::-1]), starts[0])
    is_solution = accepts(values)
    while True:
        lean = chance.choice((0.0, 0.0, 0.6))
        for _ in range(3 * len(values)):
            i, j, step = chance.randrange(len(values)), chance.randrange(len(values)), values[:]
            step[i] = domains[i].min if chance.random() < lean else _any_value(domains[i], chance)
            if chance.random() < 0.3 and values[i] in domains[j] and values[j] in domains[i]:
                step[i], step[j] = values[j], values[i]
            if step != values and ((fits := accepts(step)) or not is_solution):
                values, is_solution = step, fits
        yield values


def _any_value(domain: Domain, chance: random.Random) -> int:
    return chance.randint(*chance.choice(domain.runs))


def weaker_than(
    post: Propagator,
    kinds: Kinds,
    rival: Method,
    shape: tuple[int, int],
    compiled: bool,
    watch: Watch,
) -> Fault | None:
    """The smallest pattern of 0/1 domains that it sees on which the rival prunes more."""

    def own(x: Array) -> Constraint:
        return post(packed_rows(x) if "PackedRows" in kinds.values() else x)

    most = _RIVAL_PATTERNS[compiled]
    samples = None if 3 ** math.prod(shape) <= most else most // 20
    left = None if watch.deadline == math.inf else max(watch.deadline - clock(), 1e-9)
    options: dict[str, Any] = {
        "samples": samples,
        "near_solutions": bool(samples),
        "time_limit": left,
    }
    found = compare(own, rival, shape=shape, compiled=compiled, **options)
    if (witness := found.first.witness) is None:
        if found.stopped:
            raise KeyboardInterrupt if found.stopped == "interrupt" else TimeoutError
        return None
    scope = Case.of(constraint_of(post, kinds, shape, range(2), {}))
    case = scope.narrowed(itertools.chain(*witness.domains))
    if witness.first is None or witness.second is None:
        detail = f"it does not fail, and {rival.name} does"
        return Fault("too weak", detail, case, "probe.failed", compiled=compiled)
    pairs = enumerate(zip(itertools.chain(*witness.first), itertools.chain(*witness.second)))
    i, value = next((i, v) for i, (kept, wanted) in pairs for v in kept if v not in wanted)
    detail = f"it leaves {value} in {case.variables[i]}, which {rival.name} removes"
    return Fault("too weak", detail, case, f"{value} not in probe[{{{i}}}]", compiled=compiled)
