"""Theorem 1: whether a complete matrix of n rows is its class's lex-leader, by n! sorts.

For a given order of the rows, sorting the columns gives the least matrix. So try every order of
the rows, the identity included (the paper's proof leaves it out, and then accepts `00 / 10`).
"""

from collections.abc import Iterable, Sequence
from itertools import permutations, product, starmap

import numpy as np
from numpy.typing import ArrayLike

from ..engine import (
    INTERRUPTED,
    Constraint,
    Grid,
    InputError,
    Ints,
    Model,
    Scratch,
    Store,
    Terms,
    constants,
    matrix,
    propagator,
    require_choice,
    scratch,
)
from ..search import LINEARISATIONS, propagate
from .blocks import Blocks, block_sizes
from .refinement import NONE, Partition, RowSearch, block_ends, row_of


def is_least(
    x: list[list[int]],
    row_block: list[int],
    column_block: list[int],
    snake: bool,
    sign: int,
    renamings: Iterable[dict[int, int]] = ({},),
) -> bool:
    def read(name: dict[int, int], rows: Sequence[int], columns: Sequence[int]) -> list[list[int]]:
        lines = ([name.get(sign * x[i][j], sign * x[i][j]) for j in columns] for i in rows)
        return [line[::-1] if snake and i % 2 else line for i, line in enumerate(lines)]

    def orders(block: list[int]) -> list[tuple[int, ...]]:
        return [p for p in permutations(range(len(block))) if [block[i] for i in p] == block]

    images = list(starmap(read, product(renamings, orders(row_block), orders(column_block))))
    return images[0] == min(images)


@propagator(holds=is_least, strength="checking", idempotent=True, wakes_on="fixed", cost=2)
def filter_leader_check(
    store: Store,
    x: Grid,
    row_block: Ints,
    column_block: Ints,
    snake: bool,
    sign: int,
    cells: Partition,
    search: RowSearch,
    entries: Scratch,
) -> int:
    """`sign` is -1 for the greatest member. A snake reads the odd rows from the right."""
    height, width, order, used = len(x), x.width, search.order, search.used
    for cell in range(height * width - 1, -1, -1):  # most searches fix the last one last
        if not store.is_fixed(x[divmod(cell, width)]):
            return True
        entries[cell] = sign * store.min(x[divmod(cell, width)])
    cells.start()
    search.prepare(entries, width, height)
    used.fill(False)
    depth, order[0] = 0, NONE
    while 0 <= depth < height and not store.interrupted():
        order[depth] = row = search.next_unused(depth)
        if row == NONE:
            depth -= 1
            used[order[max(depth, 0)]] = False
            continue
        if _repeats_a_try(search, entries, width, row):
            continue
        way = -1 if snake and depth % 2 else 1
        cells.refine(depth, row_of(entries, width, row), way, entries[:0])
        excess = _excess(row_of(cells.image, width, depth), row_of(entries, width, depth), way)
        if excess < 0:
            return False
        if excess == 0 and depth + 1 < height:  # after a greater row, every order loses
            used[row], order[depth + 1], depth = True, NONE, depth + 1
    return INTERRUPTED if store.interrupted() else True


def _repeats_a_try(search: RowSearch, entries: Scratch, width: int, row: int) -> bool:
    for other in range(search.block_start[row], row):
        earlier = row_of(entries, width, other)
        if not search.used[other] and _excess(earlier, row_of(entries, width, row), 1) == 0:
            return True
    return False


def _excess(image: Scratch, own: Scratch, way: int) -> int:
    for j in range(len(own)) if way > 0 else range(len(own) - 1, -1, -1):
        if image[j] != own[j]:
            return 1 if image[j] > own[j] else -1
    return 0


def leader_check(
    x: Iterable[Terms],
    linearisation: str = "row-wise",
    *,
    descending: bool = False,
    row_blocks: Blocks = None,
    column_blocks: Blocks = None,
) -> Constraint:
    """x is the least member of its class, read in that order; the greatest if `descending`."""
    require_choice("order", linearisation, LINEARISATIONS)
    grid = matrix("leader_check", x)
    sizes = block_sizes(grid, row_blocks, column_blocks)
    if linearisation.startswith("column"):
        grid, sizes = grid.T, sizes[::-1]
    numbers = (np.repeat(np.arange(len(blocks)), np.array(blocks, int)) for blocks in sizes)
    row_ends, column_ends = (scratch(sum(blocks), list(block_ends(blocks))) for blocks in sizes)
    snake, sign = linearisation.endswith("snake"), -1 if descending else 1
    return filter_leader_check(
        grid, *numbers, snake, sign, column_ends, row_ends, scratch(grid.size)
    )


def is_leader(
    entries: ArrayLike,
    linearisation: str = "row-wise",
    *,
    descending: bool = False,
    row_blocks: Blocks = None,
    column_blocks: Blocks = None,
) -> bool:
    """Whether a matrix of integers is the leader of its row and column class."""
    values = constants("is_leader", entries)
    if np.ndim(values) != 2:
        raise InputError("is_leader: expected a matrix")
    model = Model()
    blocks = {"row_blocks": row_blocks, "column_blocks": column_blocks}
    model.add(leader_check(values, linearisation, descending=descending, **blocks))
    return not propagate(model).failed
