"""Three ways to propagate DoubleLex: what each prunes, and what the strongest costs."""

import time
from itertools import pairwise

import numpy as np

from ...engine import INTERRUPTED, Array
from ...engine.runtime.space import Space
from ...engine.runtime.watch import Watch
from ...symmetry import method_constraints
from ..measuring.strength import compare
from ..patterns import fixpoint, with_domains
from .result import Verdict
from .screen import Screen
from .tools import initial_domains, sorted_rows, verdict_if, whole

_ANY = (0, 1)
PAPER_PATTERN = ((_ANY, _ANY, 1), (_ANY, 0, 1), (1, 1, 1))
WEAKEST_FIRST = ("doublelex", "doublelex-chain", "doublelex-exact")
_CENSUS = ((2, 2, 2), (2, 3, 2), (2, 4, 2), (3, 3, 2), (3, 4, 2), (2, 2, 3), (2, 3, 3))
_SAMPLES, _SECONDS, _OPEN = 20, 1.0, 0.8  # patterns of each size, time for one, share of 0/1 cells


def lexchain(screen: Screen) -> Verdict:
    given = initial_domains(with_domains(PAPER_PATTERN)[1])
    chains, exact = (fixpoint(given, method) for method in WEAKEST_FIRST[1:])
    screen.draw(
        chains != exact,
        domains=("the paper's domains", given),
        chains=("two chains", chains),
        exact=("exact DoubleLex", exact),
    )
    pairs = list(pairwise(WEAKEST_FIRST))
    results = [[whole(compare(*p, shape=(r, c), domain=d)) for p in pairs] for r, c, d in _CENSUS]
    screen.say(
        "Both chains are domain consistent, yet no solution has a 1 top left. Here is how often "
        "that happens over every pattern of domains, and how often lex on adjacent pairs prunes "
        "less than the chains:"
    )
    screen.tabulate(
        "census",
        [
            (
                size,
                upper.patterns,
                upper.unsatisfiable,
                lower.first_weaker,
                upper.first_weaker,
                upper.first.missed_failures,
            )
            for size, (lower, upper) in zip(_CENSUS, results)
        ],
        size="rows x columns x values",
        patterns="patterns",
        unsatisfiable="without solution",
        pairs_weaker="pairs weaker than chains",
        chains_weaker="chains weaker than exact",
        failures_missed="failures that chains miss",
    )
    smallest = next(upper.witness for _, upper in results if upper.witness)
    left = [fixpoint(smallest.domains, method) for method in WEAKEST_FIRST[1:]]
    screen.say("The paper's example is not the smallest. This is:")
    screen.draw(
        left[0] != left[1],
        smallest=("domains", initial_domains(with_domains(smallest.domains)[1])),
        smallest_chains=("two chains", left[0]),
        smallest_exact=("exact DoubleLex", left[1]),
    )
    return verdict_if((chains == given).all() and 1 not in exact[0, 0], "holds")


def exact_cost(screen: Screen, largest: int) -> Verdict:
    screen.say(
        "No run can prove NP-hardness, but one can show the price. Each row below propagates "
        "{samples} seeded n x n patterns once: a random DoubleLex matrix of 0s and 1s, with about "
        "{percent_open}% of its cells opened to 0/1. The times are this machine's CPU times.",
        samples=_SAMPLES,
        percent_open=round(100 * _OPEN),
    )
    rows = []
    for n in sorted({*range(4, largest, 4), largest}):
        rng = np.random.default_rng(n)
        chains: list[float] = []
        exact: list[float] = []
        stronger, finished = 0, True
        while finished and len(exact) < _SAMPLES:
            pattern = _planted(n, rng)
            chain_time, chain_values = _timed(pattern, "doublelex-chain")
            exact_time, exact_values = _timed(pattern, "doublelex-exact")
            chains.append(chain_time)
            exact.append(exact_time)
            if chain_values is None or exact_values is None:
                finished = False
            else:
                stronger += exact_values < chain_values
        times = (1000 * float(t) for t in (np.median(chains), np.median(exact), max(exact)))
        rows.append((n, len(exact), stronger, *times, finished))
        if not finished:
            break
    screen.tabulate(
        "sizes",
        rows,
        n="n",
        patterns="patterns",
        exact_stronger="exact prunes more",
        chains_median_ms="chains, median ms",
        exact_median_ms="exact, median ms",
        exact_worst_ms="exact, worst ms",
        complete="all finished",
    )
    if not finished:
        screen.say(
            "At n = {stopped_at} one pattern was stopped after {time_limit} s, so the demo ends "
            "there, and that row's worst time is a lower bound.",
            stopped_at=n,
            time_limit=round(_SECONDS),
        )
    return "illustrated"


def _planted(n: int, rng: np.random.Generator) -> list[list[object]]:
    """Domains that have a solution, so that no quick failure hides the cost."""
    entries: Array = rng.integers(0, 2, (n, n))
    while not np.array_equal(entries, ordered := sorted_rows(sorted_rows(entries).T).T):
        entries = ordered
    return [[_ANY if rng.random() < _OPEN else entry for entry in row] for row in entries.tolist()]


def _timed(pattern: list[list[object]], method: str) -> tuple[float, int | None]:
    """The CPU seconds to the fixpoint, and the values left there; None if time ran out."""
    model, x = with_domains(pattern)
    model.add(method_constraints(x, method))
    space = Space(model.variables, model.constraints, compiled=True)
    start = time.process_time()
    status = space.propagate(Watch.within(_SECONDS))
    seconds = time.process_time() - start
    return seconds, None if status == INTERRUPTED else sum(len(space.domain(c)) for c in x.flat)
