"""The part of a solver's memory that has a fixed size, in the form that `layout.py` describes."""

from collections.abc import Iterable, Sequence
from itertools import chain, groupby
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from ..kernel import layout
from ..kernel.machine import WORD
from ..kernel.queue import groups
from ..kernel.wide import bitmap
from ..model.arguments import MAX_WORDS, require_memory
from ..model.domain import Domain
from ..model.propagator import Constraint
from ..model.variable import Array, Variable

_FIRST_SIZE = 1 << 12
_UNWATCHED = (0,) * (layout.LOW - layout.WATCHES)


class Occurrences(NamedTuple):
    """The variables of some constraints, end to end."""

    owners: Array  # the number of each one's constraint
    addresses: Array


class Arena:
    """It starts with the header, the groups and the variables, and grows at its end."""

    def __init__(self, variables: Sequence[Variable], propagators: int) -> None:
        self.array, self.size = np.zeros(_FIRST_SIZE, np.int64), layout.GROUPS
        self.words: Any = self.array.data  # the same, and faster for one word
        self.words[0] = 1
        group_count = max(2, -(-propagators // WORD))
        self.reserve(group_count * layout.GROUP_SIZE)
        self.words[layout.GROUPS_END] = self.size
        waiting = self.reserve(-(-group_count // WORD))
        self.words[layout.WAITING] = waiting
        self.words[layout.WAITING_END] = self.size if group_count > 2 else waiting
        for number, group in enumerate(groups(self.words)):
            self.words[group + layout.FLAG_WORD] = waiting + number // WORD
            self.words[group + layout.FLAG] = 1 << number % WORD
        self._constants: dict[int, int] = {}
        self.addresses: list[int] = []
        for domain, alike in groupby(map(attrgetter("domain"), variables)):
            self.addresses += self._add_variables(domain, len(list(alike)))
        self.variables = np.array(self.addresses, np.int64)
        self.constants_from = self.size

    def reserve(self, size: int, word: int = 0) -> int:
        """The address of new words. After it, `array` and `words` may be other objects."""
        start = self.size
        self.size = start + size
        if start + size > len(self.words):
            require_memory(self.size)
            grown = np.zeros(min(2 * self.size, MAX_WORDS), np.int64)
            grown[:start] = self.array[:start]
            self.array, self.words = grown, grown.data
        if word:
            self.array[start : self.size] = word
        return start

    def allocate(self, content: Sequence[int] | Array) -> int:
        start = self.reserve(len(content))
        self.array[start : self.size] = content
        return start

    def constant(self, value: int) -> int:
        if value not in self._constants:
            [self._constants[value]] = self._add_variables(Domain(((value, value),)), 1)
        return self._constants[value]

    def occurrences(self, constraints: Sequence[Constraint]) -> Occurrences:
        each = list(map(attrgetter("variables"), constraints))
        xs = list(chain.from_iterable(each))
        indices = np.fromiter(map(attrgetter("index"), xs), np.int64, len(xs))
        addresses = np.append(self.variables, 0)[indices]
        fixed = np.flatnonzero(indices < 0)
        addresses[fixed] = [self.constant(xs[at].domain.min) for at in fixed.tolist()]
        sizes = np.fromiter(map(len, each), np.int64, len(each))
        return Occurrences(np.repeat(np.arange(len(each)), sizes), addresses)

    def _add_variables(self, domain: Domain, count: int) -> Iterable[int]:
        base = 0 if domain.is_small else domain.min
        bounds, span = (domain.min, domain.max), domain.max - base + 1
        if span > bitmap.MAX_SPAN:
            roots = (self._add_holes(domain.runs, 0, len(domain.runs) - 1) for _ in range(count))
            return [self.allocate((0, base, *_UNWATCHED, *bounds, 0, root)) for root in roots]
        bits = 0
        for first, last in domain.runs:
            bits |= (2 << (last - base)) - (1 << (first - base))
        if span <= WORD:
            start = self.reserve(count * layout.LOW)
            self.array[start : self.size].reshape(count, -1)[:, : layout.WATCHES] = bits, base
            return range(start, self.size, layout.LOW)
        parts = [(bits >> shift) % (1 << bitmap.BITS) for shift in range(0, span + 1, bitmap.BITS)]
        bitmaps = (self.size + layout.HOLES + 1 for _ in range(count))  # after each record
        return [self.allocate((0, base, *_UNWATCHED, *bounds, at, 0, *parts)) for at in bitmaps]

    def _add_holes(self, runs: Sequence[tuple[int, int]], first: int, last: int) -> int:
        """A balanced tree of the holes between runs `first` and `last`."""
        if first == last:
            return 0
        middle = (first + last) // 2
        left, right = self._add_holes(runs, first, middle), self._add_holes(runs, middle + 1, last)
        return self.allocate((runs[middle][1] + 1, runs[middle + 1][0] - 1, left, right))
