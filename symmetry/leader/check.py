"""Theorem 1: whether a matrix is its class's lex-leader, by trying the orders of its rows.

For a given order of the rows, sorting the columns gives the least matrix. The identity is one of
the orders (the paper's proof leaves it out, and then accepts `00 / 10`). `refinement.py` searches
them, and unlike `walk.py` it takes any size and any values.
"""

from collections.abc import Iterable, Sequence
from itertools import permutations, product, starmap
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import engine as ll
from ...propagators.algorithms.sorting import first_from
from ...propagators.posting import Draw, example
from ...search import LINEARISATIONS, propagate
from ..group import ALL, Blocks, Group, block_sizes
from .refinement import NONE, STOPPED, Partition, RowSearch, block_ends, orders

Rows = list[list[int]]
MAX_RENAMED = 10  # each check tries every permutation of the values in use
_BY_CELL = ll.scratch(lambda x: x.size)


def is_least(
    x: Rows, sign: int, snake: bool, row_ends: list[int], column_ends: list[int], renamed: Any = ()
) -> bool:
    """By trying the whole group."""

    def read(name: dict[int, int], rows: Sequence[int], columns: Sequence[int]) -> Rows:
        lines = ([name.get(sign * x[i][j], sign * x[i][j]) for j in columns] for i in rows)
        return [line[::-1] if snake and i % 2 else line for i, line in enumerate(lines)]

    renamings = (dict(zip(renamed, names)) for names in permutations(renamed))
    images = list(starmap(read, product(renamings, orders(row_ends), orders(column_ends))))
    return images[0] == min(images)


@ll.propagator(holds=is_least, idempotent=True, wakes_on="fixed", cost=2)
def filter_leader_check(
    store: ll.Store,
    x: ll.Grid,
    sign: int,
    snake: bool,
    search: RowSearch,
    cells: Partition,
    entries: ll.Scratch = _BY_CELL,
) -> int:
    """`sign` is -1 for the greatest member. A snake reads the odd rows from the right."""
    for row in range(len(x) - 1, -1, -1):
        if not _read_row(store, x, row, sign, entries):
            return ll.FIXPOINT
    search.prepare(cells, entries, len(x), snake)
    return _status(search.find_smaller(store, cells, entries, entries, len(x), snake))


def _is_least_renamed(
    x: Rows, sign: int, values: list[int], rename: bool, row_ends: list[int], column_ends: list[int]
) -> bool:
    return is_least(x, sign, False, row_ends, column_ends, values * rename)


@ll.propagator(holds=_is_least_renamed, idempotent=True, wakes_on="fixed", cost=3)
def filter_row_wise_leader(
    store: ll.Store,
    x: ll.Grid,
    sign: int,
    values: ll.Ints,
    rename: bool,
    search: RowSearch,
    cells: Partition,
    checked_rows: ll.Trailed = ll.trailed(),
    entries: ll.Scratch = _BY_CELL,
    renamed: ll.Scratch = ll.scratch(lambda x, values, rename: (x.size + values.size) * rename),
) -> int:
    """Every prefix of a leader's rows is a leader too, so this checks each time a row is complete.

    `values` are the entries times the sign, ascending. They are tried under every name if `rename`.
    """
    rows, in_use = checked_rows[0], 0
    while rows < len(x) and _read_row(store, x, rows, sign, entries):
        for at in range(rows * x.width, (rows + 1) * x.width if rename else 0):
            entries[at] = first_from(values, entries[at])
        rows += 1
    if rows == checked_rows[0]:
        return ll.FIXPOINT
    checked_rows[0] = rows
    for entry in entries[: rows * x.width * rename]:
        in_use = max(in_use, entry + 1)
    search.prepare(cells, entries, rows, False)
    names, image, source = renamed[:in_use], renamed[in_use:], entries
    for value in range(in_use):
        names[value] = value
    while True:
        found = search.find_smaller(store, cells, source, entries, rows, False)
        if found != NONE or not _next_permutation(names):
            return _status(found)
        for at in range(rows * x.width):
            image[at] = names[entries[at]]
        source = image


def _read_row(store: ll.Store, x: ll.Grid, row: int, sign: int, entries: ll.Scratch) -> bool:
    """False if it is not complete."""
    for j in range(x.width - 1, -1, -1):  # most searches fix the last one last
        if not store.is_fixed(x[row, j]):
            return False
        entries[row * x.width + j] = sign * store.min(x[row, j])
    return True


def _status(found: int) -> int:
    return ll.FIXPOINT if found == NONE else ll.INTERRUPTED if found == STOPPED else ll.FAILED


def _next_permutation(items: ll.Scratch) -> bool:
    i = len(items) - 2
    while i >= 0 and items[i] > items[i + 1]:
        i -= 1
    if i < 0:
        return False
    j = len(items) - 1
    while items[j] < items[i]:
        j -= 1
    items[i], items[j] = items[j], items[i]
    for k in range(1, (len(items) - i + 1) // 2):
        items[i + k], items[-k] = items[-k], items[i + k]
    return True


def leader_check(
    x: Iterable[ll.Terms],
    linearisation: str = "row-wise",
    *,
    descending: bool = False,
    row_blocks: Blocks = None,
    column_blocks: Blocks = None,
) -> ll.Constraint:
    """x is the least member of its class, read in that order; the greatest if `descending`."""
    ll.require_choice("order", linearisation, LINEARISATIONS)
    grid = ll.matrix("leader_check", x)
    sizes = block_sizes(grid, row_blocks, column_blocks)
    if linearisation.startswith("column"):
        grid, sizes = grid.T, sizes[::-1]
    snake, sign = linearisation.endswith("snake"), -1 if descending else 1
    check = filter_leader_check(grid, sign, snake, *map(block_ends, sizes))
    return check.stating(Group(grid, sizes), descending, snake)  # for the export


def is_leader(
    entries: ArrayLike,
    linearisation: str = "row-wise",
    *,
    descending: bool = False,
    row_blocks: Blocks = None,
    column_blocks: Blocks = None,
) -> bool:
    """Whether a matrix of integers is the leader of its row and column class."""
    values = ll.constants("is_leader", entries)
    if np.ndim(values) != 2:
        raise ll.InputError("is_leader: expected a matrix")
    model = ll.Model()
    blocks = {"row_blocks": row_blocks, "column_blocks": column_blocks}
    model.add(leader_check(values, linearisation, descending=descending, **blocks))
    return not propagate(model).failed


def wide_leader(group: Group, descending: bool) -> ll.Constraint:
    """For a matrix whose sides or values are too many for `group_leader`."""
    used, sign = ll.Domain.union(x.domain for x in group.cells.flat), -1 if descending else 1
    few = sorted(sign * value for value in used) if len(used) <= MAX_RENAMED else []
    values, ends = ll.constants("lexleader", few), map(block_ends, group.blocks)
    return filter_row_wise_leader(group.cells, sign, values, bool(group.values), *ends)


@example
def example_wide_leader(draw: Draw) -> ll.Constraint:
    height, width = draw.integer(0, 3), draw.integer(1, 2)
    cut = draw.integer(0, height)
    blocks = tuple(size for size in (cut, height - cut) if size), (width,)
    x = ll.matrix("example", draw.matrix(height, width, draw.pool[:3])).reshape(height, width)
    return wide_leader(Group(x, blocks, values=(ALL,) * draw.flag()), draw.flag())


@example
def example_leader_check(draw: Draw) -> ll.Constraint:
    shape = draw.random.choice(((1, 1), (1, 3), (3, 1), (2, 2), (2, 3), (3, 2), (2, 4), (3, 3)))
    cuts = (draw.integer(0, size) * draw.flag() for size in shape)
    heights, widths = ([n for n in (cut, size - cut) if n] for cut, size in zip(cuts, shape))
    x, order = draw.matrix(*shape, draw.pool[-2:]), draw.random.choice(LINEARISATIONS)
    return leader_check(x, order, descending=draw.flag(), row_blocks=heights, column_blocks=widths)
