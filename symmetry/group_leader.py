"""The lex-leader propagator for any declared group: no symmetry gives a smaller array.

It reasons on partial assignments, as Yip and Van Hentenryck do for matrices (IJCAI 2011), and
Kirchweger and Szeider for graphs (CP 2021). Until the last line is fixed its walk has a budget,
which only delays pruning.
"""

from itertools import accumulate, pairwise, permutations, product

import numpy as np

from ..engine import (
    FAILED,
    FIXPOINT,
    WORD,
    Array,
    Constraint,
    Domain,
    InputError,
    IntGrid,
    Store,
    Trailed,
    packed_rows,
    propagator,
    trailed,
)
from .cosets import coset_representatives
from .group import ALL, PER_COLUMN, PER_ROW, Group
from .leader_lines import SOURCE, Lines
from .leader_names import Names
from .leader_ties import Ties
from .leader_walk import Walk
from .refinement import block_ends

MAX_SIDE = WORD - 1  # of an axis, and the most values
_AFTER_A_LINE, _WITHIN_A_LINE = 2_000_000, 40  # steps of the walk
_NOT_STARTED = -1


def holds(
    x: list[list[int]],
    values: list[int],
    column_ends: list[int],
    simultaneous: bool,
    whole: bool,
    by_row: bool,
    by_column: bool,
    points: list[list[int]],
    blocks: list[int],
    cosets: list[list[int]],
) -> bool:
    """By trying the whole group."""
    own = np.array([[values.index(entry) for entry in line] for line in x])
    shape = [last % WORD + 1 for last in points[-1]]
    labels = [blocks[WORD * axis :][:side] for axis, side in enumerate(shape)] + [column_ends]
    orders = [[p for p in permutations(range(len(b))) if [b[i] for i in p] == b] for b in labels]
    names = list(map(np.array, permutations(range(len(values))))) if whole or by_row else []
    for coset, order in product(cosets, product(*orders)):
        image = own.ravel()[coset].reshape(*shape, -1)[np.ix_(*order)].reshape(own.shape)
        images = [name[image] for name in names] if whole else [image]
        if by_row:
            choices = product(names, repeat=len(x))
            images = [np.array([n[line] for n, line in zip(c, image)]) for c in choices]
        if by_column:  # the least names are those in order of appearance
            columns = ([[list(dict.fromkeys(c)).index(v) for v in c] for c in a.T] for a in images)
            images = list(map(np.transpose, columns))
        is_member = not simultaneous or order[0] == order[1]
        if is_member and any(image.tolist() < own.tolist() for image in images):
            return False
    return True


@propagator(holds=holds, cost=3)
def filter_group_leader(
    store: Store,
    lines: Lines,
    names: Names,
    walk: Walk,
    cosets: IntGrid,
    is_plain: bool,
    ties: Ties,
    fixed_lines: Trailed = trailed(1, _NOT_STARTED),
) -> int:
    """`cosets` rearrange the positions; the first does not. `is_plain`: rows and columns alone."""
    before, height = fixed_lines[0], len(lines.x)
    fixed = max(before, 0)
    if before == _NOT_STARTED:
        lines.start(0)
        ties.start(lines)
    while fixed < height and store.unfixed(lines.x[fixed]) == 0:
        if not lines.measure(store, fixed) or (is_plain and not ties.add_row(store, lines, fixed)):
            return FAILED
        fixed += 1
    fixed_lines[0] = fixed
    if is_plain:
        walk.left_out[0] = 0
        for row in range(fixed, height):
            is_open = store.unfixed(lines.x[row]) != 0
            walk.left_out[0] |= int(is_open) << row  # the ties see to those
            is_worth_a_look = row == fixed or fixed == 0 or not is_open
            if is_worth_a_look and not ties.prune(store, lines, row, fixed):
                return FAILED
        if ties.are_all or fixed == before:
            return FIXPOINT
    budget = _WITHIN_A_LINE if fixed == before else -1 if fixed == height else _AFTER_A_LINE
    for coset in range(len(cosets) if fixed > before else 1):
        if coset:
            lines.rearrange(store, cosets[coset], names.renames)
        for line in range(0 if coset else height):
            lines.load(store, line, SOURCE, names.renames)
        status = walk.run(store, lines, names, fixed, budget, coset == 0)
        if status != FIXPOINT:
            return status
    return FIXPOINT


def fits(group: Group) -> bool:
    values = Domain.union(x.domain for x in group.cells.flat)
    return max(*group.cells.shape, len(values)) <= MAX_SIDE


def group_leader(group: Group, descending: bool) -> Constraint:
    if not fits(group):
        raise InputError(f"this group takes at most {MAX_SIDE} values, and lines on each axis")
    values = sorted(Domain.union(x.domain for x in group.cells.flat), reverse=descending)
    kinds = [kind in group.values and len(values) > 1 for kind in (ALL, PER_ROW, PER_COLUMN)]
    if kinds[1] and kinds[2] and len(values) > 2:
        raise InputError("values per row and per column together need a matrix of two values")
    if group.simultaneous and any(kinds[1:]):
        raise InputError("rows and columns that move together cannot have values of their own")
    *leading, width = (1, *group.cells.shape) if group.cells.ndim == 1 else group.cells.shape
    points = np.array(list(np.ndindex(*leading))) + WORD * np.arange(len(leading))
    strides = [int(np.prod(leading[axis + 1 :])) for axis in range(len(leading))]
    blocks = np.concatenate([_block_masks(sizes) for sizes in group.blocks[:-1] or [(1,)]])
    is_plain = group.is_rows_and_columns and not any(kinds)
    x, ends = packed_rows(group.cells.reshape(-1, width)), block_ends(group.blocks[-1])
    cosets = coset_representatives(group)
    return filter_group_leader(
        x, values, ends, group.simultaneous, *kinds, points, strides, blocks, cosets, is_plain
    )


def _block_masks(sizes: tuple[int, ...]) -> Array:
    masks = np.zeros(WORD, np.int64)
    for start, end in pairwise(accumulate(sizes, initial=0)):
        masks[start:end] = (1 << end) - (1 << start)
    return masks
