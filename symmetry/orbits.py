"""Counts under other methods, from one solution of each class."""

import math
import time
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .. import engine
from ..engine import INTERRUPTED, Array, InputError, Propagator, constants, require_choice, scratch
from ..engine.space import Space
from ..engine.watch import Watch
from ..search import solutions
from ..search.result import Stop
from . import members
from .blocks import Sizes
from .canonical_form import workspace
from .model import Symmetry

COUNTABLE = ("none", "doublelex", "snakelex-r", "snakelex-c")
_BATCH_WORDS = 1 << 17
_COUNT_MEMBERS = Propagator(members.count_members)


@dataclass(frozen=True)
class ClassCounts:
    """`solutions` has the count under each method. If it `stopped` early, all are lower bounds."""

    classes: int
    solutions: dict[str, int]
    seconds: float
    stopped: Stop | None

    @property
    def complete(self) -> bool:
        return self.stopped is None


def count_from_classes(
    model: engine.Model,
    methods: Iterable[str] = COUNTABLE,
    *,
    time_limit: float | None = None,
    threads: int = 1,
) -> ClassCounts:
    """The exact counts that `methods` would give, for a model broken by `lexleader`.

    It visits one solution of each class, so it finishes where those searches never would.
    """
    symmetry = getattr(model, "symmetry", None)
    if not isinstance(symmetry, Symmetry) or symmetry.method.name != "lexleader" or symmetry.values:
        raise InputError(
            'count_from_classes needs model.break_symmetry(x, "lexleader"), without `values`'
        )
    if symmetry.matrix.size == 0:
        raise InputError("count_from_classes: the matrix has no entries")
    wanted = [methods] if isinstance(methods, str) else list(dict.fromkeys(methods))
    tally = _Tally(symmetry, [require_choice("method", name, COUNTABLE) for name in wanted])
    stream = solutions(model, symmetry.matrix, time_limit=time_limit, threads=threads)
    start, watch = time.monotonic(), Watch.within(time_limit)
    stopped: Stop | None
    try:
        in_time = all(tally.add(batch, watch) for batch in stream.batches())
        stopped = stream.result.stopped if in_time else "time limit"
    except KeyboardInterrupt:
        stopped = "interrupt"
    counts = {name: tally.counts[name] for name in wanted}
    return ClassCounts(tally.counts["classes"], counts, time.monotonic() - start, stopped)


class _Tally:
    """Runs `members.py` on batches of leaders, turned so that it permutes the shorter side."""

    def __init__(self, symmetry: Symmetry, methods: list[str]) -> None:
        heights, widths = symmetry.row_blocks, symmetry.column_blocks
        snakes = [name for name in methods if name.startswith("snake")]
        if snakes and len(heights) + len(widths) > 2:
            raise InputError(f"{snakes[0]} takes no blocks; ask for none and doublelex only")
        self.counts: Counter[str] = Counter()
        self._group_order = math.prod(map(math.factorial, (*heights, *widths)))
        self._sign = -1 if symmetry.descending else 1
        height, width = symmetry.matrix.shape
        kinds = {"doublelex": members.DOUBLE_LEX}
        # A snake along the permuted lines prunes as it goes, so a square is turned to suit each.
        self._passes: list[_Pass] = []
        for turned in (False, True):
            along, across = ("snakelex-c", "snakelex-r") if turned else ("snakelex-r", "snakelex-c")
            if height == width:
                own = {along: members.ROW_SNAKE} | ({} if turned else kinds)
            elif turned == (height > width):
                own = {along: members.ROW_SNAKE, across: members.COLUMN_SNAKE} | kinds
            else:
                continue
            own = {name: kind for name, kind in own.items() if name in methods}
            if own or not self._passes:
                self._passes.append(_Pass(own, heights, widths, turned))

    def add(self, leaders: Array, watch: Watch) -> bool:
        """False if the time ran out, and then some of these are left out."""
        capacity = self._passes[0].capacity
        for start in range(0, len(leaders), capacity):
            batch = self._sign * leaders[start : start + capacity]
            found: Counter[str] = Counter(classes=len(batch))
            for each in self._passes:
                if (counted := each.run(batch, watch)) is None:
                    return False
                found.update(counted)
            orders = self._passes[0].automorphism_orders()
            found["none"] = sum(
                times * self._group_order // order for order, times in orders.items()
            )
            self.counts += found
        return True


class _Pass:
    def __init__(self, kinds: dict[str, int], heights: Sizes, widths: Sizes, turned: bool) -> None:
        heights, widths = (widths, heights) if turned else (heights, widths)
        height, width = sum(heights), sum(widths)
        self.capacity = 1 + _BATCH_WORDS // (height * width)
        self._names, self._turned, self._lines = list(kinds), turned, height + width
        self._call = _COUNT_MEMBERS(
            scratch(self.capacity * height * width),
            constants("kinds", list(kinds.values())),
            scratch(members.TOTALS + len(kinds)),
            scratch(self.capacity * self._lines),
            *workspace(heights, widths),
        )
        self._space = Space([], [], [self._call])

    def run(self, batch: Array, watch: Watch) -> dict[str, int] | None:
        entries = batch.transpose(0, 2, 1) if self._turned else batch
        self._state("batch")[: batch.size] = entries.ravel()
        self._state("progress")[:] = 0
        self._state("progress")[members.SIZE] = len(batch)
        if self._space.run(self._call, watch) == INTERRUPTED:
            return None
        return dict(zip(self._names, self._state("progress")[members.TOTALS :].tolist()))

    def automorphism_orders(self) -> Counter[int]:
        """How many matrices of the last batch have a group of each order."""
        size = self._state("progress")[members.SIZE]
        factors = self._state("factors").reshape(-1, self._lines)[:size]
        fits = np.log2(factors).sum(axis=1).max() < 62
        return Counter(factors.prod(axis=1, dtype=np.int64 if fits else object).tolist())

    def _state(self, name: str) -> Array:
        return self._space.state(self._call, name)
