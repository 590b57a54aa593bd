"""RowWiseLexLeader during search: the matrix is the least member of its class.

Every prefix of a leader's rows is a leader too. So each time a row is complete, `refinement.py`
looks for a smaller image of the rows so far. With interchangeable values it looks again under each
renaming of them.
"""

from collections.abc import Iterable
from itertools import permutations

from ..engine import (
    FAILED,
    FIXPOINT,
    INTERRUPTED,
    WORD,
    Constraint,
    Domain,
    Grid,
    InputError,
    Ints,
    PackedRows,
    Scratch,
    Store,
    Terms,
    Trailed,
    constants,
    matrix,
    packed_rows,
    propagator,
    scratch,
    trailed,
)
from ..propagators.algorithms.sorting import first_from
from ..propagators.posting.examples import Draw, example
from .blocks import Blocks, block_sizes
from .group import Group
from .leader_check import is_least
from .mask_partition import MaskPartition
from .refinement import (
    NONE,
    STOPPED,
    Partition,
    RowSearch,
    block_ends,
)
from .static_orders import double_lex

MAX_RENAMED = 10  # each check tries every permutation of the values in use


def holds(
    x: list[list[int]],
    sign: int,
    values: list[int],
    rename: bool,
    row_ends: list[int],
    column_ends: list[int],
) -> bool:
    renamings = (dict(zip(values, names)) for names in permutations(values if rename else ()))
    return is_least(x, row_ends, column_ends, False, sign, renamings)


@propagator(holds=holds, strength="checking", idempotent=True, wakes_on="fixed", cost=3)
def filter_row_wise_leader(
    store: Store,
    x: Grid,
    sign: int,
    values: Ints,
    rename: bool,
    search: RowSearch,
    cells: Partition,
    checked_rows: Trailed,
    entries: Scratch,
    renamed: Scratch,
) -> int:
    """`sign` is -1 for the greatest member. `values` are the entries times the sign, ascending."""
    rows = checked_rows[0]
    while rows < len(x) and _is_complete(store, x, rows):
        rows += 1
    if rows == checked_rows[0]:
        return FIXPOINT
    checked_rows[0], in_use = rows, 0
    for i in range(rows):
        for j, cell in enumerate(x[i]):
            entry = sign * store.min(cell)
            if rename:
                entry = first_from(values, entry)
                in_use = max(in_use, entry + 1)
            entries[i * x.width + j] = entry
    cells.start()
    return _check_prefix(store, cells, search, entries, rows, in_use, renamed)


@propagator(holds=holds, strength="checking", idempotent=True, wakes_on="fixed", cost=3)
def filter_narrow_leader(
    store: Store,
    x: PackedRows,
    sign: int,
    values: Ints,
    rename: bool,
    search: RowSearch,
    cells: MaskPartition,
    checked_rows: Trailed,
    masks: Scratch,
    renamed: Scratch,
) -> int:
    """The same, on masks."""
    rows = checked_rows[0]
    while rows < len(x) and store.unfixed(x[rows]) == 0:
        rows += 1
    if rows == checked_rows[0]:
        return FIXPOINT
    checked_rows[0], in_use = rows, 0
    for i in range(rows):
        for rank, value in enumerate(values):
            masks[i * len(values) + rank] = mask = store.may_take(x[i], sign * value)
            in_use = max(in_use, rank + 1 if rename and mask else 0)
    if not cells.start(masks, rows):
        return FAILED
    return _check_prefix(store, cells, search, masks, rows, in_use, renamed)


def _check_prefix(
    store: Store,
    cells: Partition | MaskPartition,
    search: RowSearch,
    own: Scratch,
    rows: int,
    in_use: int,
    spare: Scratch,
) -> int:
    """Look for a smaller image of the first rows, under each permutation of the values in use."""
    search.prepare(own, cells.width, rows)
    names, renamed = spare[:in_use], spare[in_use:]
    for value in range(in_use):
        names[value] = value
    source = own
    while True:
        found = search.find_smaller(store, cells, source, own, rows)
        if found != NONE:
            return INTERRUPTED if found == STOPPED else FAILED
        if not _next_permutation(names):
            return FIXPOINT
        cells.rename(own, names, rows, renamed)
        source = renamed


def _is_complete(store: Store, x: Grid, row: int) -> bool:
    for cell in x[row][::-1]:  # the search fixes the last one last
        if not store.is_fixed(cell):
            return False
    return True


def _next_permutation(items: Scratch) -> bool:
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


def row_wise_leader(
    x: Iterable[Terms],
    *,
    descending: bool = False,
    row_blocks: Blocks = None,
    column_blocks: Blocks = None,
    rename_values: bool = False,
) -> Constraint:
    """x, read row by row, is the least member of its class; the greatest if `descending`.

    With `rename_values`, a class is closed under permutations of the domains' values too.
    """
    grid = matrix("row_wise_leader", x)
    heights, widths = block_sizes(grid, row_blocks, column_blocks)
    (height, width), sign = grid.shape, -1 if descending else 1
    used = Domain.union(x.domain for x in grid.flat)
    is_few = len(used) <= MAX_RENAMED
    if rename_values and not is_few:
        raise InputError(
            f"complete value symmetry breaking takes at most {MAX_RENAMED} values, not {len(used)}"
        )
    values = constants("row_wise_leader", sorted(sign * value for value in used) if is_few else [])
    arguments = sign, values, bool(rename_values), block_ends(heights), block_ends(widths)
    is_narrow = is_few and width <= WORD
    words = height * (len(values) if is_narrow else width)
    state = trailed(), scratch(words), scratch((words + len(values)) * bool(rename_values))
    if is_narrow:
        cells = scratch((height + 1) * (width + 1))
        return filter_narrow_leader(packed_rows(grid), *arguments, cells, *state)
    return filter_row_wise_leader(grid, *arguments, *state)


@example
def example_row_wise_leader(draw: Draw) -> Constraint:
    height, width = draw.integer(0, 3), draw.integer(1, 2)
    cut = draw.integer(0, height)
    return row_wise_leader(
        draw.matrix(height, width, draw.pool[:3]),
        descending=draw.flag(),
        row_blocks=[size for size in (cut, height - cut) if size],
        rename_values=draw.flag(),
    )


def leader_constraints(group: Group, descending: bool) -> list[Constraint]:
    options = {"row_blocks": group.blocks[0], "column_blocks": group.blocks[1]}
    x, rename = group.cells, bool(group.values)
    return [
        *double_lex(x, descending=descending, **options),
        row_wise_leader(x, descending=descending, rename_values=rename, **options),
    ]
