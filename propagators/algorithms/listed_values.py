"""Variables whose values are listed when a constraint is posted, and the news of which have gone.

An entry is one value of one variable. Each variable's live entries are a sparse set: backtracking
restores their number, and their order does not matter.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine import (
    BEYOND,
    INTERRUPTED,
    Array,
    Bundle,
    Domain,
    Ints,
    Scratch,
    Store,
    Trailed,
    Var,
    scratch,
    trailed,
)
from ...engine.kernel.machine import abandon

_NOT_YET = -1


@dataclass
class Listed(Bundle):
    values: Ints  # by entry, ascending within a variable
    starts: Ints  # by variable: its first entry
    order: Scratch
    live: Trailed  # by variable: how many of its entries, at the front of `order`, are left

    def entries(self, i: int) -> Scratch:
        """The live entries of variable i."""
        return self.order[self.starts[i] : self.starts[i] + self.live[i]]

    def drop_missing(self, store: Store, i: int, x: Var) -> Scratch:
        """Drop the entries that x has lost, and return them. At first, x loses unlisted values."""
        start = self.starts[i]
        if self.live[i] == _NOT_YET:
            self._begin(store, i, x)
        before = end = start + self.live[i]
        at, wanted = end, start + store.size(x)
        while end > wanted:
            at -= 1
            if not store.contains(x, self.values[self.order[at]]):
                end -= 1
                self.order[at], self.order[end] = self.order[end], self.order[at]
        self.live[i] = end - start
        return self.order[end:before]

    def _begin(self, store: Store, i: int, x: Var) -> None:
        previous = -BEYOND
        for entry in range(self.starts[i], self.starts[i + 1]):
            if store.interrupted():
                abandon(INTERRUPTED)
            store.remove_range(x, previous + 1, self.values[entry] - 1)
            self.order[entry], previous = entry, self.values[entry]
        store.at_most(x, previous)
        self.live[i] = self.starts[i + 1] - self.starts[i]

    def remove(self, store: Store, i: int, x: Var, at: int) -> None:
        """Remove from x the entry at `at` in `entries(i)`; the last one takes its place."""
        entries = self.entries(i)
        entries[at], entries[-1] = entries[-1], entries[at]
        store.remove(x, self.values[entries[-1]])
        self.live[i] -= 1


def listed(values: Sequence[Array]) -> tuple[Array, Array, Any, Any]:
    """The arguments that make a `Listed`, from each variable's ascending values."""
    starts = np.cumsum([0, *map(len, values)])
    return np.concatenate(values), starts, scratch(int(starts[-1])), trailed(len(values), _NOT_YET)


def in_domain(domain: Domain, values: Array) -> Array:
    """Which of `values` the domain contains."""
    edges = np.array(domain.runs).ravel() + np.tile([0, 1], len(domain.runs))
    inside: Array = np.searchsorted(edges, values, side="right") % 2 == 1
    return inside
