"""Counts under other methods, from one solution of each class."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ... import engine as ll
from ...engine import InputError
from ...engine.runtime.watch import Watch, clock
from ...search import Solutions
from ...search.result import Stop, Stoppable
from ..breaking import Symmetry, own_constraints
from ..leader.refinement import NONE, Partition, RowSearch, row_of
from .any_group import Orbits
from .rows_and_columns import DONE, SIZE, Batches, Canoniser

COUNTABLE = ("none", "doublelex", "snakelex-r", "snakelex-c")
DOUBLE_LEX, ROW_SNAKE, COLUMN_SNAKE = range(3)


@dataclass(frozen=True)
class ClassCounts(Stoppable):
    """`solutions` has the count under each method. If it `stopped` early, all are lower bounds.

    `labelled` is the number of all solutions, if that is known without the classes.
    """

    classes: int
    solutions: dict[str, int]
    seconds: float
    stopped: Stop | None
    symmetry: str | None = None  # whether the model was seen to have it
    labelled: int | None = None

    @property
    def agrees(self) -> bool | None:
        """Whether the sizes of the classes add up to `labelled`. None if that cannot be told."""
        total = self.solutions.get("none")
        if total is None or self.labelled is None or (self.stopped and total <= self.labelled):
            return None
        return total == self.labelled

    def to_json(self) -> dict[str, object]:
        return vars(self) | {"complete": self.complete, "agrees": self.agrees}


def count_from_leaders(
    model: ll.Model,
    symmetries: Sequence[Symmetry],
    leaders_of: Callable[[ll.Array], Solutions],
    methods: Iterable[str] | None,
    labelled: int | None,
    time_limit: float | None,
) -> ClassCounts:
    """The counts under `methods`, from a stream of the leaders."""
    if not symmetries or not all(
        s.method.is_ours("lexleader") and not s.precedence_order for s in symmetries
    ):
        raise InputError(
            'count_from_classes needs model.break_symmetry(x, "lexleader"), without precedence'
        )
    if any(symmetry.matrix.size == 0 for symmetry in symmetries):
        raise InputError("count_from_classes: the matrix has no entries")
    group = symmetries[0].group
    is_plain = len(symmetries) == 1 and group.is_rows_and_columns and not group.values
    if methods is None:
        methods = COUNTABLE if is_plain else "none"
    wanted = [methods] if isinstance(methods, str) else list(dict.fromkeys(methods))
    for name in wanted:
        if ll.require_choice("method", name, COUNTABLE) != "none" and not is_plain:
            raise InputError(f"{name} is counted from the row and column classes of one matrix")
    cells = np.concatenate([symmetry.matrix.ravel() for symmetry in symmetries])
    if labelled is not None:
        labelled = ll.require_integer("labelled", labelled, 0)
        wanted = list(dict.fromkeys([*wanted, "none"]))
    elif not own_constraints(model, symmetries):
        labelled = math.prod(len(x.domain) for x in set(cells))
    tally = _Tally(symmetries[0], wanted) if is_plain else _OrbitTally(symmetries)
    stream = leaders_of(group.cells if is_plain else cells)
    start, watch = clock(), Watch.within(time_limit)
    stopped: Stop | None
    try:
        in_time = all(tally.add(batch, watch) for batch in stream.batches())
        stopped = stream.result.stopped if in_time else "time limit"
    except KeyboardInterrupt:
        stopped = "interrupt"
    counts, verdict = {name: tally.counts[name] for name in wanted}, stream.result.symmetry
    return ClassCounts(tally.classes, counts, clock() - start, stopped, verdict, labelled)


def _members_of_classes(group_order: int, factors: ll.Array) -> int:
    """In all. The product of a row of factors counts the automorphisms of one class."""
    factors = factors[:, (factors > 1).any(axis=0)]
    fits = np.log2(factors).sum(axis=1).max() < 62
    orders = Counter(factors.prod(axis=1, dtype=np.int64 if fits else object).tolist())
    return sum(n * group_order // order for order, n in orders.items())


class _OrbitTally:
    """Adds up the sizes of the classes under any groups, each on cells of its own."""

    def __init__(self, symmetries: Sequence[Symmetry]) -> None:
        self.classes, self.counts, self._parts = 0, Counter[str](), []
        for symmetry in symmetries:
            values = ll.Domain.union(x.domain for x in symmetry.matrix.flat)
            orbits, sign = Orbits(symmetry.group, len(values)), -1 if symmetry.descending else 1
            self._parts.append((orbits, sign, sorted(sign * value for value in values)))

    def add(self, leaders: ll.Array, watch: Watch) -> bool:
        """False if the time ran out, and then some of these are left out."""
        capacity = min(orbits.capacity for orbits, _, _ in self._parts)
        order = math.prod(orbits.order for orbits, _, _ in self._parts)
        for rest in (leaders[at : at + capacity] for at in range(0, len(leaders), capacity)):
            factors = []
            for orbits, sign, values in self._parts:
                own, rest = np.hsplit(rest, [orbits.group.cells.size])
                ranks = np.searchsorted(values, sign * own).reshape(-1, *orbits.group.cells.shape)
                try:
                    factors.append(orbits.automorphisms(ranks, watch))
                except TimeoutError:
                    return False
            self.classes += len(rest)
            self.counts["none"] += _members_of_classes(order, np.hstack(factors))
        return True


class _Tally:
    """Runs `count_members` on batches of leaders, turned so that it permutes the shorter side."""

    def __init__(self, symmetry: Symmetry, methods: list[str]) -> None:
        heights, widths = symmetry.row_blocks, symmetry.column_blocks
        snakes = [name for name in methods if name.startswith("snake")]
        if snakes and len(heights) + len(widths) > 2:
            raise InputError(f"{snakes[0]} takes no blocks; ask for none and doublelex only")
        self.classes, self.counts = 0, Counter[str]()
        self._group_order = math.prod(map(math.factorial, (*heights, *widths)))
        self._sign = -1 if symmetry.descending else 1
        height, width = symmetry.matrix.shape
        # A snake along the permuted lines prunes as it goes, so a square is turned to suit each.
        passes: dict[bool, dict[str, int]] = {height > width: {}}
        for name in sorted({*methods} - {"none"}):
            turned = name == "snakelex-c" if height == width else height > width
            snake = ROW_SNAKE if turned == (name == "snakelex-c") else COLUMN_SNAKE
            passes.setdefault(turned, {})[name] = DOUBLE_LEX if name == "doublelex" else snake
        self._passes = []
        for turned, own in passes.items():
            more = ll.constants("kinds", list(own.values())), ll.scratch(len(own))
            self._passes.append((own, Batches(_COUNT_MEMBERS, heights, widths, turned, more)))

    def add(self, leaders: ll.Array, watch: Watch) -> bool:
        """False if the time ran out, and then some of these are left out."""
        first = self._passes[0][1]
        for batch in first.split(self._sign * leaders):
            found: Counter[str] = Counter()
            for names, batches in self._passes:
                if not batches.run(batch, watch):
                    return False
                found.update(dict(zip(names, batches.state("totals").tolist())))
            found["none"] = _members_of_classes(self._group_order, first.finished("factors"))
            self.classes, self.counts = self.classes + len(batch), self.counts + found
        return True


def count_members(store: ll.Store, work: Canoniser, kinds: ll.Ints, totals: ll.Scratch) -> int:
    """For each matrix of the batch: its automorphisms, and its members of each of the `kinds`.

    For a given order of the rows, DoubleLex and SnakeLex each allow one order of the columns. So go
    through the orders of the rows, and test the constraints that remain. Orders that an
    automorphism makes equal give one member, so each row must come after the one that it `follows`.
    """
    totals.fill(0)
    while work.progress[DONE] < work.progress[SIZE]:
        if not work.make_leader(store):
            return ll.INTERRUPTED
        for k, kind in enumerate(kinds):
            totals[k] += _members(store, work.entries, work.cells, work.search, kind, work.spare)
        if store.interrupted():
            return ll.INTERRUPTED
        work.progress[DONE] += 1
    return ll.FIXPOINT


def _members(
    store: ll.Store,
    entries: ll.Scratch,
    cells: Partition,
    search: RowSearch,
    kind: int,
    spare: ll.Scratch,
) -> int:
    height, width, order, used = len(search.row_ends), cells.width, search.order, search.used
    used.fill(False)
    order[0] = NONE
    members = depth = 0
    while depth >= 0 and not store.interrupted():
        row = max(order[depth] + 1, search.block_start[depth])
        while row < search.row_ends[depth] and not search.is_free(row):
            row += 1
        if row == search.row_ends[depth]:
            depth -= 1
            used[order[max(depth, 0)]] = False
            continue
        order[depth] = row
        if search.follows[row] != NONE and not used[search.follows[row]]:
            continue
        if kind != COLUMN_SNAKE:  # the image's row is known at once, so prune by it
            sign = -1 if kind == ROW_SNAKE and depth % 2 else 1
            cells.refine(depth, row_of(entries, width, row), sign, spare[:0])
            if not _follows_in_order(cells, search.block_start[depth], depth, kind == ROW_SNAKE):
                continue
        if depth + 1 < height:
            used[row], order[depth + 1] = True, NONE
            depth += 1
        else:
            members += kind != COLUMN_SNAKE or _passes_column_snake(entries, order[:height], spare)
    return members


def _follows_in_order(cells: Partition, block_start: int, depth: int, snake: bool) -> bool:
    """Whether the image's new row is at least the one before it; for a snake, the two before."""
    width = cells.width
    for earlier in range(max(block_start, depth - 1 - snake), depth):
        for step in range(width):
            j = width - 1 - step if snake and earlier % 2 else step
            above, below = cells.image[earlier * width + j], cells.image[depth * width + j]
            if above > below:
                return False
            if above < below:
                break
    return True


def _passes_column_snake(entries: ll.Scratch, rows: ll.Scratch, spare: ll.Scratch) -> bool:
    """Each column is the least one left, read down and up in turn. Are the rows then entwined?"""
    height = len(rows)
    width = len(entries) // height
    left, tied = spare[:width], spare[width : width + height - 1]
    for j in range(width):
        left[j] = j
    tied.fill(True)
    ties = height - 1
    for j in range(width):
        for other in range(j + 1, width if ties else 0):
            for step in range(height):
                start = rows[height - 1 - step if j % 2 else step] * width
                difference = entries[start + left[other]] - entries[start + left[j]]
                if difference < 0:
                    left[j], left[other] = left[other], left[j]
                if difference != 0:
                    break
        for i in range(height - 1):
            difference = entries[rows[i] * width + left[j]] - entries[rows[i + 1] * width + left[j]]
            if tied[i] and difference != 0:
                if (difference > 0) != (j % 2 == 1):
                    return False
                tied[i], ties = False, ties - 1
    return True


_COUNT_MEMBERS = ll.Propagator(count_members)
