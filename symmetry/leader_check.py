"""Theorem 1: whether a complete matrix is the lex-leader of its class, in O(n! n m log m).

For a given order of the rows, sorting the columns gives the least matrix. So try every order of
the rows, the identity included (the paper's proof leaves it out, and then accepts `00 / 10`).
"""

from collections.abc import Iterable, Sequence
from itertools import permutations

import numpy as np
from numpy.typing import ArrayLike

from ..engine import (
    INTERRUPTED,
    Constraint,
    Grid,
    InputError,
    Model,
    Store,
    Terms,
    constants,
    matrix,
    propagator,
    require_choice,
)
from ..search import LINEARISATIONS, propagate
from .blocks import Blocks, block_numbers, block_sizes
from .row_orders import Images


def holds(
    x: list[list[int]], row_block: list[int], column_block: list[int], snake: bool, sign: int
) -> bool:
    def read(rows: Sequence[int], columns: Sequence[int]) -> list[list[int]]:
        lines = ([sign * x[i][j] for j in columns] for i in rows)
        return [line[::-1] if snake and i % 2 else line for i, line in enumerate(lines)]

    def orders(block: list[int]) -> list[tuple[int, ...]]:
        return [p for p in permutations(range(len(block))) if [block[i] for i in p] == block]

    images = [read(rows, columns) for rows in orders(row_block) for columns in orders(column_block)]
    return images[0] == min(images)


@propagator(holds=holds, strength="checking", idempotent=True, wakes_on="fixed", cost=2)
def filter_leader_check(store: Store, x: Grid, images: Images, snake: bool, sign: int) -> int:
    """`sign` is -1 for the greatest member."""
    if len(x) > 0 and x.width > 0 and not store.is_fixed(x[-1, -1]):
        return True  # most searches fix it last
    for i, row in enumerate(x):
        for j, cell in enumerate(row):
            if not store.is_fixed(cell):
                return True
            images.entries[i * x.width + j] = sign * store.min(cell)
    images.start()
    while not store.interrupted():
        images.sort_columns(snake)
        decided_at, smaller = images.compare(images.entries, snake)
        if smaller:
            return False
        if not images.next_order(decided_at):
            return True
    return INTERRUPTED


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
    rows, columns = (
        constants("leader_check", block_numbers(sizes))
        for sizes in block_sizes(grid, row_blocks, column_blocks)
    )
    if linearisation.startswith("column"):
        grid, rows, columns = grid.T, columns, rows
    snake, sign = linearisation.endswith("snake"), -1 if descending else 1
    return filter_leader_check(grid, rows, columns, snake, sign)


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
    model.add(
        leader_check(
            values,
            linearisation,
            descending=descending,
            row_blocks=row_blocks,
            column_blocks=column_blocks,
        )
    )
    return not propagate(model).failed
