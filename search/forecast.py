"""Turns noisy estimates of the nodes left into a steady share done."""

from dataclasses import replace

from .result import Result

_MEMORY = 0.7  # the weight of the past in the running mean


class Forecast:
    """Dives mostly miss the few huge subtrees, so the estimate doubles whenever it runs out."""

    def __init__(self) -> None:
        self._left = 0.0  # as of `_nodes`
        self._nodes = 0
        self._optimism = 1.0

    def apply(self, result: Result, nodes_left: float | None) -> Result:
        """`result` with its share done, given a new estimate or None."""
        if result.complete:
            return replace(result, share_done=1.0)
        left = self._optimism * self._left - (result.nodes - self._nodes)
        while self._left and left <= 0:
            left += self._optimism * self._left
            self._optimism *= 2
        if nodes_left:
            past = left / self._optimism if self._left else nodes_left
            self._left, self._nodes = _MEMORY * past + (1 - _MEMORY) * nodes_left, result.nodes
            left = self._optimism * self._left
        return replace(result, share_done=result.nodes / (result.nodes + left) if self._left else 0)
