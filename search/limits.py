"""Limits on a search, and the loop that holds one explorer to them."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

from ..engine import require_integer
from ..engine.runtime.watch import Watch, require_seconds
from .explorer import NO_LIMIT, Explorer
from .result import Result, Stop

Progress: TypeAlias = Callable[[Result], None]
REPORT_EVERY = 0.1  # seconds


@dataclass(frozen=True)
class Limits:
    seconds: float = math.inf
    nodes: int = NO_LIMIT
    solutions: int = NO_LIMIT

    @staticmethod
    def of(seconds: float | None, nodes: int | None, solutions: int | None) -> "Limits":
        return Limits(
            require_seconds(seconds),
            NO_LIMIT if nodes is None else require_integer("the node limit", nodes, 1),
            NO_LIMIT if solutions is None else require_integer("the solution limit", solutions, 1),
        )

    def reached(self, result: Result) -> Stop | None:
        if result.solutions >= self.solutions:
            return "solution limit"
        if result.nodes >= self.nodes:
            return "node limit"
        return "time limit" if result.seconds >= self.seconds else None


def steps(explorer: Explorer, limits: Limits, each_solution: bool = False) -> Iterator[Result]:
    """Advance the search a little at a time. The last result says why it ended."""
    result = explorer.result()
    while result.stopped == "unfinished":
        now = time.monotonic()
        watch = Watch(deadline=now + limits.seconds - result.seconds, pause_at=now + REPORT_EVERY)
        solutions = result.solutions + 1 if each_solution else limits.solutions
        explorer.advance(watch, limits.nodes, solutions)
        result = explorer.result()
        if not result.complete and (stop := limits.reached(result)):
            result = replace(result, stopped=stop)
        yield result
