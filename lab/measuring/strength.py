"""Compares how much two sets of constraints prune, on every pattern of domains or on a sample."""

import math
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from statistics import NormalDist
from typing import Any, TypeAlias

import numpy as np

from ...engine import WORD, Array, Bits, Domain, InputError, require_integer, require_size
from ...engine.runtime.watch import Watch, clock, require_seconds
from ...modelling.methods import MethodLike, methods_named
from ...search.limits import REPORT_EVERY
from ...search.result import Stop, Stoppable
from ..display import Block, Displayed, Exported, Table, counted, direction, ending, picture, plain
from ..patterns import (
    Batch,
    Census,
    Pattern,
    in_rows,
    numbered_patterns,
    patterns_near_solutions,
    sampled_patterns,
    with_domains,
)

MAX_PATTERNS = 10**12
MAX_THREADS = 256
Source: TypeAlias = Callable[[int, int], Array]  # of the patterns from a start to a stop


@dataclass(frozen=True, repr=False)
class Witness(Displayed, Exported):
    """Domains on which the two sides differ, and what each leaves of them: None if it fails."""

    domains: Pattern
    first: Pattern | None
    second: Pattern | None

    @staticmethod
    def of(masks: Array, width: int) -> "Witness":
        """From the masks of a pattern and of each side's fixpoint."""
        given, *left = (in_rows(map(Domain.of, map(Bits, m)), width) for m in masks.tolist())
        first, second = (pattern if len(pattern[0][0]) else None for pattern in left)
        return Witness(given, first, second)

    @property
    def size(self) -> int:
        return sum(len(domain) for row in self.domains for domain in row)

    def pictures(self, *names: str) -> list[Table]:
        return list(map(picture, (self.domains, self.first, self.second), ("domains", *names)))

    def _blocks(self) -> list[Block]:
        return [self.pictures("first", "second")]


@dataclass(frozen=True)
class Side(Exported):
    """How one side of a comparison fared against the other."""

    name: str
    weaker: int = 0  # patterns on which it keeps a value or misses a failure, unlike the other
    missed_failures: int = 0  # those of them on which the other fails
    missed_values: int = 0  # that it keeps and the other removes, over the rest of them
    seconds_per_call: float = 0.0  # to propagate one pattern to its fixpoint
    interval: tuple[float, float] | None = None  # of a sample: 95% bounds on the weaker share
    witness: Witness | None = None  # the pattern with the fewest values on which it is weaker
    failure_witness: Witness | None = None  # and on which it misses a failure


@dataclass(frozen=True, repr=False)
class Comparison(Stoppable, Displayed, Exported):
    """The root fixpoints of two sides. If it `stopped` early, it covers the patterns it saw."""

    first: Side
    second: Side
    seed: int | None  # None unless the patterns were sampled
    descending: bool
    near_solutions: bool
    patterns: int = 0
    unsatisfiable: int = 0  # patterns on which a side fails: all, if one is domain consistent
    stopped: Stop | None = "unfinished"
    share_done: float = 0.0

    _keys = """patterns first_weaker second_weaker unsatisfiable seed complete stopped descending
        near_solutions first second"""

    @property
    def first_weaker(self) -> int:
        return self.first.weaker

    @property
    def second_weaker(self) -> int:
        return self.second.weaker

    @property
    def witness(self) -> Witness | None:
        """The smallest pattern on which the sides differ."""
        found = [side.witness for side in (self.first, self.second) if side.witness]
        return min(found, key=lambda witness: witness.size, default=None)

    def to_json(self) -> dict[str, object]:
        return super().to_json() | {"witness": self.witness and plain(self.witness.domains)}

    def _blocks(self) -> Iterator[Block]:
        names = self.first.name, self.second.name
        sampled = "" if self.seed is None else f" sampled with seed {self.seed}"
        sampled += " near solutions" * self.near_solutions
        seen = counted(self.patterns, "pattern")
        yield f"{seen}{sampled}, {self.unsatisfiable} shown unsatisfiable"
        yield f"both sides {direction(self.descending)}"
        is_uniform = self.seed is not None and not self.near_solutions
        if is_uniform and self.unsatisfiable > 0.9 * self.patterns:
            yield "nearly all patterns fail; try --near-solutions (near_solutions=True)"
        yield from (*ending(self.stopped), "")
        yield Table(self._rows(), ("", *names), (1, 2))
        smallest = "The smallest pattern" + ("" if self.complete and self.seed is None else " seen")
        for side in (self.first, self.second):
            titles = {"is weaker": side.witness} if side.witness != side.failure_witness else {}
            for title, witness in (titles | {"misses a failure": side.failure_witness}).items():
                if witness:
                    yield from ("", f"{smallest} on which {side.name} {title}:")
                    yield witness.pictures(*names)

    def _rows(self) -> list[tuple[object, ...]]:
        sides = self.first, self.second
        rows: list[tuple[object, ...]] = [("weaker on", *(side.weaker for side in sides))]
        if intervals := [side.interval for side in sides if side.interval]:
            rows.append(("95% interval", *(f"{a:.3%} to {b:.3%}" for a, b in intervals)))
        return [
            *rows,
            ("values missed", *(side.missed_values for side in sides)),
            ("failures missed", *(side.missed_failures for side in sides)),
            ("microseconds a call", *(f"{side.seconds_per_call * 1e6:.2f}" for side in sides)),
        ]


def wilson_interval(hits: int, trials: int) -> tuple[float, float]:
    """Wilson's 95% score interval, which stays honest when there are few hits or none."""
    z = NormalDist().inv_cdf(0.975)
    centre = hits + z * z / 2
    spread = z * math.sqrt(hits * (trials - hits) / trials + z * z / 4)
    low, high = ((centre + sign * spread) / (trials + z * z) for sign in (-1, 1))
    return 0.0 if hits == 0 else low, 1.0 if hits == trials else high


def compare(
    first: MethodLike,
    second: MethodLike,
    *,
    shape: tuple[int, int],
    domain: int = 2,
    samples: int | None = None,
    near_solutions: bool = False,
    seed: int = 0,
    descending: bool = False,
    time_limit: float | None = None,
    threads: int = 1,
    progress: Callable[[Comparison], None] | None = None,
    compiled: bool = True,
) -> Comparison:
    """Propagate both sides on each way to give a matrix's cells non-empty subsets of 0..domain-1.

    A side is a method's name, or a function from the matrix to constraints. With `samples`, that
    many patterns are drawn: uniformly, or `near_solutions` of the two sides. A time limit or
    Ctrl-C ends it with the counts so far.
    """
    methods = methods_named((first, second), ("first", "second"))
    if not isinstance(shape, tuple | list) or len(shape) != 2:
        raise InputError(f"the shape must be (rows, columns), not {shape!r}")
    height, width = (require_integer("each side of the shape", side, 1) for side in shape)
    domain = require_integer("the number of values", domain, 1, WORD - 1)
    threads = require_integer("the number of threads", threads, 1, MAX_THREADS)
    seed, seconds = require_integer("the seed", seed, 0), require_seconds(time_limit)
    cells = height * width
    require_size(variables=cells)
    source: Source
    if near_solutions and samples is None:
        raise InputError("--near-solutions needs --samples N (samples=N)")
    if samples is None:
        total = _pattern_count(cells, domain)
        source = partial(numbered_patterns, sizes=[domain] * cells)
    else:
        total = require_integer("the number of samples", samples, 1, MAX_PATTERNS)
        source = partial(sampled_patterns, cells=cells, values=domain, seed=seed)
    facts = None if samples is None else seed, bool(descending), bool(near_solutions)
    so_far = Comparison(Side(methods[0].name), Side(methods[1].name), *facts)
    stop: Stop = "time limit"
    try:
        full = [[range(domain)] * width] * height
        models = [with_domains(full, method, descending=descending) for method in methods]
        sides = [Census(model, list(x.flat), compiled) for model, x in models]
        if near_solutions:
            source = patterns_near_solutions(models, domain, seed, compiled)
        with closing(_batches(sides, source, total, threads, Watch(clock() + seconds))) as batches:
            for batch in batches:  # it counts by one assignment, so Ctrl-C never splits it
                so_far = _with_batch(so_far, *batch, width, total)
                if progress is not None:
                    progress(so_far)
    except KeyboardInterrupt:
        stop = "interrupt"
    return replace(so_far, stopped=None if so_far.patterns == total else stop)


def _pattern_count(cells: int, values: int) -> int:
    base = (1 << values) - 1
    total: int = base ** min(cells, 64)
    if total > MAX_PATTERNS:
        raise InputError(
            f"there are {base}^{cells} patterns, and the limit is {MAX_PATTERNS:,}; "
            "take a sample with --samples N, or samples=N"
        )
    return total


def _batches(
    sides: list[Census], source: Source, total: int, threads: int, watch: Watch
) -> Generator[tuple[Array, Batch, Batch], None, None]:
    """Patterns with each side's fixpoints. They come in order, whichever thread ends first."""

    def work(own: list[Census], start: int, stop: int) -> tuple[Any, ...]:
        patterns = source(start, stop)
        return own, patterns, *(side.fixpoints(patterns, watch) for side in own)

    idle = [sides, *([side.copy() for side in sides] for _ in range(1, threads))]
    running: deque[Callable[[], Any]] = deque()
    dealt, size = 0, 1
    with ThreadPoolExecutor(threads) as pool, ExitStack() as leaving:
        leaving.callback(setattr, watch, "cancelled", True)
        while (running or dealt < total) and not watch.is_over():
            while idle and dealt < total:
                start, dealt = dealt, min(dealt + size, total)
                job = partial(work, idle.pop(), start, dealt)
                # Plain Python runs in this thread, where a debugger can follow it.
                running.append(pool.submit(job).result if sides[0].compiled else job)
            own, patterns, first, second = running.popleft()()
            if first is None or second is None:
                return
            idle.append(own)
            yield patterns, first, second
            # A stop loses the open batches, so they grow only while they are quick.
            if first.seconds + second.seconds < REPORT_EVERY / 4:
                size = min(max(size, 4 * len(patterns)), sides[0].capacity)


def _with_batch(
    before: Comparison, patterns: Array, first: Batch, second: Batch, width: int, total: int
) -> Comparison:
    seen, arrays = before.patterns + len(patterns), (patterns, first.fixpoints, second.fixpoints)

    def smallest(known: Witness | None, rows: Array) -> Witness | None:
        if not len(rows):
            return known
        row = rows[np.bitwise_count(patterns[rows]).sum(axis=1).argmin()]
        found = Witness.of(np.array([a[row] for a in arrays]), width)
        return known if known and known.size <= found.size else found

    def added(side: Side, own: Batch, other: Batch) -> Side:
        spare = own.fixpoints & ~other.fixpoints
        rows = np.flatnonzero(spare.any(axis=1))
        other_fails, weaker = other.fixpoints[rows, 0] == 0, side.weaker + len(rows)
        return Side(
            side.name,
            weaker,
            side.missed_failures + int(other_fails.sum()),
            side.missed_values + int(np.bitwise_count(spare[rows[~other_fails]]).sum()),
            (side.seconds_per_call * before.patterns + own.seconds) / seen,
            None if before.seed is None else wilson_interval(weaker, seen),
            smallest(side.witness, rows),
            smallest(side.failure_witness, rows[other_fails]),
        )

    failed = (first.fixpoints[:, 0] == 0) | (second.fixpoints[:, 0] == 0)
    return replace(
        before,
        first=added(before.first, first, second),
        second=added(before.second, second, first),
        patterns=seen,
        unsatisfiable=before.unsatisfiable + int(failed.sum()),
        share_done=seen / total,
    )
