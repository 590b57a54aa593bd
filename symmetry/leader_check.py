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
    Array,
    Constraint,
    Grid,
    InputError,
    Model,
    Scratch,
    Store,
    constants,
    matrix,
    propagator,
    require_choice,
    scratch,
)
from ..search import LINEARISATIONS, propagate


def holds(x: list[list[int]], snake: bool, sign: int) -> bool:
    def read(rows: Iterable[Sequence[int]]) -> list[list[int]]:
        lines = ([sign * entry for entry in row] for row in rows)
        return [line[::-1] if snake and i % 2 else line for i, line in enumerate(lines)]

    images = (zip(*columns) for rows in permutations(x) for columns in permutations(zip(*rows)))
    return not any(x) or all(read(x) <= read(image) for image in images)


@propagator(holds=holds, strength="checking", idempotent=True, wakes_on="fixed", cost=2)
def filter_leader_check(
    store: Store,
    x: Grid,
    snake: bool,
    sign: int,
    entries: Scratch,
    rows: Scratch,
    columns: Scratch,
    spare: Scratch,
) -> int:
    """`sign` is -1 for the greatest member. A snake reads the odd rows from the right."""
    for i, row in enumerate(x):
        rows[i] = i
        for j, cell in enumerate(row):
            if not store.is_fixed(cell):
                return True
            entries[i * x.width + j] = sign * store.min(cell)
    while not store.interrupted():
        _sort_columns(entries, rows, columns, spare, snake)
        decided_at, smaller = _compare(entries, rows, columns, snake)
        if smaller:
            return False
        if not _next_order(rows, decided_at):
            return True
    return INTERRUPTED


def _sort_columns(
    entries: Scratch, rows: Scratch, columns: Scratch, spare: Scratch, snake: bool
) -> None:
    """Merge sort, bottom up."""
    width = len(columns)
    for j in range(width):
        columns[j] = j
    run = 1
    while run < width:
        for start in range(0, width, 2 * run):
            middle, end = min(start + run, width), min(start + 2 * run, width)
            left, right = start, middle
            for j in range(start, end):
                if right == end or (
                    left < middle
                    and _precedes(entries, rows, width, columns[left], columns[right], snake)
                ):
                    spare[j], left = columns[left], left + 1
                else:
                    spare[j], right = columns[right], right + 1
        for j in range(width):
            columns[j] = spare[j]
        run *= 2


def _precedes(entries: Scratch, rows: Scratch, width: int, a: int, b: int, snake: bool) -> bool:
    for i, row in enumerate(rows):
        first, second = entries[row * width + a], entries[row * width + b]
        if first != second:
            return (first < second) != (snake and i % 2 == 1)
    return True


def _compare(entries: Scratch, rows: Scratch, columns: Scratch, snake: bool) -> tuple[int, bool]:
    """The first row in which the image differs from the matrix, and whether it is smaller."""
    width = len(columns)
    for i, row in enumerate(rows):
        for step in range(width):
            j = width - 1 - step if snake and i % 2 == 1 else step
            image, own = entries[row * width + columns[j]], entries[i * width + j]
            if image != own:
                return i, image < own
    return len(rows) - 1, False


def _next_order(rows: Scratch, decided_at: int) -> bool:
    """Step to the next permutation that differs by `decided_at`: the ones between lose as well."""
    for i in range(decided_at, -1, -1):
        _sort_from(rows, i + 1)
        for later in range(i + 1, len(rows)):
            if rows[later] > rows[i]:
                rows[i], rows[later] = rows[later], rows[i]
                return True
    return False


def _sort_from(rows: Scratch, start: int) -> None:
    for i in range(start + 1, len(rows)):
        while i > start and rows[i - 1] > rows[i]:
            rows[i - 1], rows[i] = rows[i], rows[i - 1]
            i -= 1


def leader_check(x: Array, linearisation: str = "row-wise", descending: bool = False) -> Constraint:
    """x is the least member of its class, read in that order; the greatest if `descending`."""
    require_choice("order", linearisation, LINEARISATIONS)
    grid = matrix("leader_check", x)
    grid = grid.T if linearisation.startswith("column") else grid
    height, width = grid.shape
    memory = (scratch(size) for size in (height * width, height, width, width))
    return filter_leader_check(
        grid, linearisation.endswith("snake"), -1 if descending else 1, *memory
    )


def is_leader(
    entries: ArrayLike, linearisation: str = "row-wise", *, descending: bool = False
) -> bool:
    """Whether a matrix of integers is the leader of its row and column class."""
    values = constants("is_leader", entries)
    if np.ndim(values) != 2:
        raise InputError("is_leader: expected a matrix")
    model = Model()
    model.add(leader_check(values, linearisation, descending))
    return not propagate(model).failed
