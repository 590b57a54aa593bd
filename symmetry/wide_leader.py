"""The leader of a matrix whose sides or values are too many for `group_leader.py`'s masks.

Every prefix of a leader's rows is a leader too. So each time a row is complete, `refinement.py`
looks for a smaller image of the rows so far; with interchangeable values, under each renaming.
"""

from itertools import permutations

from ..engine import (
    FAILED,
    FIXPOINT,
    INTERRUPTED,
    Constraint,
    Domain,
    Grid,
    Ints,
    Scratch,
    Store,
    Trailed,
    constants,
    matrix,
    propagator,
    scratch,
    trailed,
)
from ..propagators.algorithms.sorting import first_from
from ..propagators.posting.examples import Draw, example
from .group import ALL, Group
from .leader_check import is_least
from .refinement import (
    NONE,
    STOPPED,
    Partition,
    RowSearch,
    block_ends,
)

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
    search.prepare(entries, cells.width, rows)
    names, image, source = renamed[:in_use], renamed[in_use:], entries
    for value in range(in_use):
        names[value] = value
    while True:
        found = search.find_smaller(store, cells, source, entries, rows)
        if found != NONE:
            return INTERRUPTED if found == STOPPED else FAILED
        if not _next_permutation(names):
            return FIXPOINT
        for at in range(rows * x.width):
            image[at] = names[entries[at]]
        source = image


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


def wide_leader(group: Group, descending: bool) -> Constraint:
    used, sign = Domain.union(x.domain for x in group.cells.flat), -1 if descending else 1
    rename, is_few, size = bool(group.values), len(used) <= MAX_RENAMED, group.cells.size
    values = constants("lexleader", sorted(sign * value for value in used) if is_few else [])
    state = trailed(), scratch(size), scratch((size + len(values)) * rename)
    ends = map(block_ends, group.blocks)
    return filter_row_wise_leader(group.cells, sign, values, rename, *ends, *state)


@example
def example_wide_leader(draw: Draw) -> Constraint:
    height, width = draw.integer(0, 3), draw.integer(1, 2)
    cut = draw.integer(0, height)
    blocks = tuple(size for size in (cut, height - cut) if size), (width,)
    x = matrix("example", draw.matrix(height, width, draw.pool[:3])).reshape(height, width)
    return wide_leader(Group(x, blocks, values=(ALL,) * draw.flag()), draw.flag())
