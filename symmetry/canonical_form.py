"""A matrix's row-wise lex-leader, and the order of its automorphism group."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..engine import (
    FIXPOINT,
    INTERRUPTED,
    Array,
    InputError,
    Ints,
    Propagator,
    Scratch,
    Store,
    require_integer,
    scratch,
)
from ..engine.space import Space
from ..engine.watch import Watch
from .blocks import Blocks, Sizes, block_sizes
from .refinement import (
    HUGE,
    NONE,
    SMALLER,
    STOPPED,
    Partition,
    RowSearch,
    block_ends,
    partition_in,
    partition_size,
    row_of,
    row_search_in,
    row_search_size,
)


def make_leader(
    store: Store,
    entries: Scratch,
    cells: Partition,
    search: RowSearch,
    best: Scratch,
    lines: Scratch,
) -> bool:
    """Replace `entries` by smaller images until there is none. False if it was interrupted.

    `lines` gets the original number of each row, then of each column.
    """
    height, width = len(search.block_end), cells.width
    for i in range(height + width):
        lines[i] = i if i < height else i - height
    search.prepare(entries, width, height)
    decided = 0  # rows of `search.order` that begin a smaller image
    while _complete_greedily(store, entries, cells, search, best, decided):
        for i in range(height * width):
            entries[i] = cells.image[i]
        _permute(lines[:height], search.order, best)
        _permute(lines[height:], row_of(cells.columns, width, height), best)
        search.prepare(entries, width, height)
        found = search.find_smaller(store, cells, entries, entries, height)
        if found == NONE or found == STOPPED:
            return found == NONE
        decided = found
    return False


def workspace(heights: Sizes, widths: Sizes) -> tuple[Any, ...]:
    """What a routine that calls `make_leader` takes last: the blocks' ends, and its memory."""
    height, width = sum(heights), sum(widths)
    sizes = height + width, height + width, partition_size(height, width), row_search_size(height)
    return block_ends(heights), block_ends(widths), *map(scratch, sizes)


def _complete_greedily(
    store: Store, entries: Scratch, cells: Partition, search: RowSearch, best: Scratch, decided: int
) -> bool:
    """Extend the image, at each depth with the row that is least there."""
    search.used.fill(False)
    for depth in range(decided):
        search.used[search.order[depth]] = True
    width = cells.width
    for depth in range(decided, len(search.block_end)):
        if store.interrupted():
            return False
        best[0] = HUGE
        for row in range(search.block_start[depth], search.block_end[depth]):
            if search.used[row] or (search.is_twin[row] and not search.used[row - 1]):
                continue
            if cells.refine(depth, row_of(entries, width, row), 1, best[:width]) == SMALLER:
                search.order[depth] = row
                for j in range(width):
                    best[j] = cells.image[depth * width + j]
        search.used[search.order[depth]] = True
        cells.refine(depth, row_of(entries, width, search.order[depth]), 1, best[:0])
    return True


def _permute(items: Scratch, order: Scratch, spare: Scratch) -> None:
    for i in range(len(items)):
        spare[i] = items[order[i]]
    for i in range(len(items)):
        items[i] = spare[i]


def automorphism_factors(
    entries: Scratch, cells: Partition, search: RowSearch, factors: Scratch
) -> None:
    """After `make_leader`: numbers whose product is the order of the group, one for each line.

    The rows give the sizes of their orbits; each run of k equal columns gives 1, ..., k.
    """
    height, width = len(search.block_end), cells.width
    for i in range(height):
        factors[i] = search.orbit_size[i]
    for j in range(width):
        is_twin = j > 0 and cells.cell_end[j] == cells.cell_end[j - 1]  # in one block, at least
        for i in range(height if is_twin else 0):
            is_twin &= entries[i * width + j] == entries[i * width + j - 1]
        factors[height + j] = factors[height + j - 1] + 1 if is_twin else 1


def _canonise(
    store: Store,
    entries: Scratch,
    factors: Scratch,
    row_ends: Ints,
    column_ends: Ints,
    lines: Scratch,
    best: Scratch,
    partition_memory: Scratch,
    search_memory: Scratch,
) -> int:
    cells = partition_in(partition_memory, len(row_ends), len(column_ends))
    search = row_search_in(search_memory, row_ends)
    cells.start(column_ends)
    if not make_leader(store, entries, cells, search, best, lines):
        return INTERRUPTED
    automorphism_factors(entries, cells, search, factors)
    return FIXPOINT


_CANONISE = Propagator(_canonise)


@dataclass(frozen=True)
class Canonical:
    """`matrix[i, j]` is the given matrix's entry at `row_order[i]`, `column_order[j]`.

    `automorphisms` counts the pairs of a row and a column permutation that change nothing.
    """

    matrix: Array
    is_leader: bool
    row_order: list[int]
    column_order: list[int]
    automorphisms: int

    def to_json(self) -> dict[str, object]:
        return vars(self) | {"matrix": self.matrix.tolist()}


def canonical(
    entries: ArrayLike,
    *,
    descending: bool = False,
    row_blocks: Blocks = None,
    column_blocks: Blocks = None,
    time_limit: float | None = None,
) -> Canonical:
    """The row-wise lex-leader of a matrix of integers; its greatest image if `descending`.

    The problem is NP-hard, so a time limit may be given. Reaching it raises TimeoutError.
    """
    given = integer_matrix(entries)
    heights, widths = block_sizes(given, row_blocks, column_blocks)
    height, width = given.shape
    call = _CANONISE(scratch(given.size), scratch(height + width), *workspace(heights, widths))
    space = Space([], [], [call])
    ranks = np.unique(given.ravel(), return_inverse=True)[1]
    space.state(call, "entries")[:] = -ranks if descending else ranks
    if space.run(call, Watch.within(time_limit)) == INTERRUPTED:
        raise TimeoutError(f"no canonical form within the time limit of {time_limit} s")
    lines = space.state(call, "lines").tolist()
    leader = given[np.ix_(lines[:height], lines[height:])]
    is_leader = bool((leader == given).all())
    if is_leader:
        lines = [*range(height), *range(width)]
    automorphisms = math.prod(space.state(call, "factors").tolist())
    return Canonical(leader, is_leader, lines[:height], lines[height:], automorphisms)


def integer_matrix(entries: ArrayLike) -> Array:
    """Only the order of the entries matters here, so they may be of any size."""
    cells = np.array(entries, dtype=object)
    if cells.ndim != 2 or cells.size == 0:
        raise InputError("canonical: expected a matrix with at least one entry, in equal rows")
    numbers = [require_integer("canonical: an entry", entry) for entry in cells.flat]
    fits = max(map(abs, numbers)) <= HUGE
    return np.array(numbers, dtype=np.int64 if fits else object).reshape(cells.shape)
