"""Domains as Python sees them: immutable sets of integers, held as runs."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

from ..errors import InputError, require_integer
from ..kernel.machine import WORD

MAX_VALUE = 1 << 31  # values lie in -MAX_VALUE..MAX_VALUE, so a product of two fits a word
MAX_RUNS = 10_000_000


@dataclass(frozen=True)
class Domain:
    """A set of integers. It iterates in ascending order and knows `in`, `len`, `min` and `max`."""

    runs: tuple[tuple[int, int], ...]  # (first, last) of each maximal run, ascending

    @staticmethod
    def of(values: "Iterable[int | range]") -> "Domain":
        """The domain of a range, or of any collection of integers and ranges."""
        if isinstance(values, Domain):
            return values
        if type(values) is range and values.step == 1:
            return interval(values.start, values.stop - 1)
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError(f"values must be a range or a collection of integers, not {values!r}")
        runs: list[tuple[int, int]] = []
        for part in [values] if isinstance(values, range) else values:
            runs += _runs_of(part)
        return Domain.from_runs(runs)

    @staticmethod
    def union(domains: "Iterable[Domain]") -> "Domain":
        """The values in any of the domains. Equal ones are read once."""
        return Domain.from_runs(run for domain in set(domains) for run in domain.runs)

    @staticmethod
    def from_runs(runs: Iterable[tuple[int, int]]) -> "Domain":
        """The union of intervals, each given by its first and last value."""
        runs = merged(runs)
        if runs:
            _require_in_range(runs[0][0], runs[-1][1])
        return Domain(runs)

    @cached_property
    def min(self) -> int:
        return self.runs[0][0]

    @cached_property
    def max(self) -> int:
        return self.runs[-1][1]

    @cached_property
    def magnitude(self) -> int:
        return max(-self.min, self.max)

    @cached_property
    def is_small(self) -> bool:
        """Whether every value is the position of a bit in one word."""
        return self.min >= 0 and self.max < WORD

    def __len__(self) -> int:
        return sum(last - first + 1 for first, last in self.runs)

    def __iter__(self) -> Iterator[int]:
        for first, last in self.runs:
            yield from range(first, last + 1)

    def __contains__(self, value: int) -> bool:
        after = bisect_right(self.runs, value, key=lambda run: run[0])
        return after > 0 and value <= self.runs[after - 1][1]

    def __repr__(self) -> str:
        parts = (
            f"{first}..{last}" if last > first + 1 else ",".join(map(str, range(first, last + 1)))
            for first, last in self.runs
        )
        return "{" + ",".join(parts) + "}"


@lru_cache(1024)
def interval(first: int, last: int) -> Domain:
    """Equal ones are one object, since a large model asks for a few of them over and over."""
    return Domain.from_runs([(first, last)])


def merged(intervals: Iterable[tuple[int, int]]) -> tuple[tuple[int, int], ...]:
    runs: list[tuple[int, int]] = []
    for first, last in sorted(intervals):
        if runs and first <= runs[-1][1] + 1:
            runs[-1] = (runs[-1][0], max(last, runs[-1][1]))
        elif first <= last:
            runs.append((first, last))
    return tuple(runs)


def _runs_of(part: int | range) -> list[tuple[int, int]]:
    if not isinstance(part, range):
        value = require_integer("a value", part)
        return [(value, value)]
    if not part:
        return []
    first, last = sorted((part[0], part[-1]))
    _require_in_range(first, last)
    if abs(part.step) == 1:
        return [(first, last)]
    if len(part) > MAX_RUNS:
        raise InputError(f"{part} has more than {MAX_RUNS:,} holes, the limit for one domain")
    return [(value, value) for value in part]


def _require_in_range(*values: int) -> None:
    for value in values:
        if abs(value) > MAX_VALUE:
            raise InputError(f"the value {value} is outside the range {-MAX_VALUE}..{MAX_VALUE}")
