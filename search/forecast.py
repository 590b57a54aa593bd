"""Turns noisy estimates of the nodes left into a steady share done."""

import math
import time
from dataclasses import replace

from ..engine.watch import Watch
from .explorer import Explorer
from .result import Result

_TIME_SHARE = 0.01  # of the search's time goes to estimates
_LONGEST = 0.05  # seconds for one estimate, so that limits still act promptly
_MEMORY = 0.9  # the weight of the past in the running mean


class Sampler:
    """Asks an explorer for estimates, as seldom as keeps their cost small."""

    def __init__(self) -> None:
        self._due = time.monotonic()

    def sample(self, explorer: Explorer) -> int | None:
        start = time.monotonic()
        if start < self._due:
            return None
        nodes = explorer.nodes_left(Watch(start + _LONGEST))
        self._due = start + (time.monotonic() - start) / _TIME_SHARE
        return nodes


class Forecast:
    def __init__(self) -> None:
        self._total = math.nan  # nodes in the whole tree

    def apply(self, result: Result, nodes_left: float | None) -> Result:
        """`result` with its share done, given a new estimate or None."""
        if nodes_left is not None:
            total = result.nodes + nodes_left
            # Written so that the first estimate, or one after the mean was overtaken, stands alone.
            keep = self._total > result.nodes
            self._total = _MEMORY * self._total + (1 - _MEMORY) * total if keep else total
        if result.complete or not self._total > 0:
            return replace(result, share_done=float(result.complete))
        return replace(result, share_done=min(result.nodes / self._total, 0.99))
