"""Counts the members of a class that DoubleLex or SnakeLex lets through.

For a given order of the rows, each of these methods allows one order of the columns. So go through
the orders of the rows, and test the constraints that remain. Orders that an automorphism makes
equal give one member, so each row must come after the row that `RowSearch.follows` names.
"""

from ..engine import FIXPOINT, INTERRUPTED, Ints, Scratch, Store
from .canonical_form import DONE, SIZE, Canoniser
from .refinement import NONE, Partition, RowSearch, row_of

DOUBLE_LEX, ROW_SNAKE, COLUMN_SNAKE = range(3)


def count_members(store: Store, work: Canoniser, kinds: Ints, totals: Scratch) -> int:
    """For each matrix of the batch: its automorphisms, and its members of each of the `kinds`."""
    totals.fill(0)
    while work.progress[DONE] < work.progress[SIZE]:
        if not work.make_leader(store):
            return INTERRUPTED
        for k, kind in enumerate(kinds):
            totals[k] += _members(store, work.entries, work.cells, work.search, kind, work.spare)
        if store.interrupted():
            return INTERRUPTED
        work.progress[DONE] += 1
    return FIXPOINT


def _members(
    store: Store, entries: Scratch, cells: Partition, search: RowSearch, kind: int, spare: Scratch
) -> int:
    height, width, order, used = len(search.row_ends), cells.width, search.order, search.used
    used.fill(False)
    order[0] = NONE
    members = depth = 0
    while depth >= 0 and not store.interrupted():
        order[depth] = row = search.next_unused(depth)
        if row == NONE:
            depth -= 1
            used[order[max(depth, 0)]] = False
            continue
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


def _passes_column_snake(entries: Scratch, rows: Scratch, spare: Scratch) -> bool:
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
