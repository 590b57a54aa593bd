"""Limits on a search, and the loop that holds one explorer to them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

from ..engine import require_integer
from ..engine.runtime.watch import Watch, clock, require_seconds
from .explorer import NO_LIMIT, Explorer
from .result import Result, Stop

Progress: TypeAlias = Callable[[Result], None]
REPORT_EVERY = 0.1  # seconds
_FIRST_RUN = 200  # nodes before the first restart; each run gets half as many again


@dataclass(frozen=True)
class Limits:
    seconds: float = math.inf
    nodes: int = NO_LIMIT
    solutions: int = NO_LIMIT
    restarts: bool = False

    @staticmethod
    def of(
        seconds: float | None, nodes: int | None, solutions: int | None, restarts: bool = False
    ) -> "Limits":
        return Limits(
            require_seconds(seconds),
            _count("the node limit", nodes),
            _count("the solution limit", solutions),
            bool(restarts),
        )

    def reached(self, result: Result) -> Stop | None:
        if result.solutions >= self.solutions:
            return "solution limit"
        if result.nodes >= self.nodes:
            return "node limit"
        return "time limit" if result.seconds >= self.seconds else None


def _count(what: str, limit: float | None) -> int:
    is_endless = limit is None or (isinstance(limit, float) and limit > 1 << 53)
    return NO_LIMIT if is_endless else require_integer(what, limit, 1)


def steps(explorer: Explorer, limits: Limits, each_solution: bool = False) -> Iterator[Result]:
    """Advance the search a little at a time. The last result says why it ended."""
    result, allowance = explorer.result(), _FIRST_RUN
    run_ends = allowance if limits.restarts else NO_LIMIT
    while result.stopped == "unfinished":
        now = clock()
        watch = Watch(deadline=now + limits.seconds - result.seconds, pause_at=now + REPORT_EVERY)
        solutions = result.solutions + 1 if each_solution else limits.solutions
        explorer.advance(watch, min(limits.nodes, run_ends), solutions)
        result = explorer.result()
        if result.solutions and not each_solution:
            run_ends = NO_LIMIT  # another run could find that solution again
        elif result.nodes >= run_ends and not result.complete:
            explorer.restart()
            allowance += allowance // 2
            run_ends = result.nodes + allowance
        if not result.complete and (stop := limits.reached(result)):
            result = replace(result, stopped=stop)
        yield result
