"""The method `lexleader`: the array, read row by row, is the least member of its class."""

from collections.abc import Iterator
from itertools import accumulate, pairwise

import numpy as np

from ...engine import Constraint, Domain, Variable, matrix
from ...propagators import lex, value_precedence
from ...propagators.posting import Draw, example
from ..group import ALL, PER_COLUMN, PER_ROW, Group, split
from .check import MAX_RENAMED, wide_leader
from .walk import fits, group_leader


def leader_constraints(group: Group, descending: bool) -> list[Constraint]:
    """The implied orders of neighbouring lines and values are cheap, and prune first."""
    x, blocks = group.cells, group.blocks
    values = Domain.union(cell.domain for cell in x.flat)
    if x.ndim == 2 and not group.simultaneous:
        neighbours = (pairwise(block) for side in zip((x, x.T), blocks) for block in split(*side))
        implied = [lex(a, b, descending=descending) for pairs in neighbours for a, b in pairs]
    else:
        implied = list(_neighbours(group, descending))
    is_few = len(values) <= MAX_RENAMED
    if not group.is_rows_and_columns or group.values not in ((), (ALL,) * is_few):
        if not x.size:
            return []
        leader = group_leader(group, descending).stating(group, descending)
        lines = [*x] * (PER_ROW in group.values) + [*x.T] * (PER_COLUMN in group.values)
        order = sorted(values, reverse=descending)
        return [*implied, leader, *(value_precedence(line, order) for line in lines)]
    leader_of = group_leader if is_few and x.size and fits(group) else wide_leader
    return [*implied, leader_of(group, descending).stating(group, descending)]


def _neighbours(group: Group, descending: bool) -> Iterator[Constraint]:
    """The array is at most its image under each swap of two neighbouring slices."""
    for axis, sizes in enumerate(group.blocks[:1] if group.simultaneous else group.blocks):
        for first in set(range(sum(sizes))) - {end - 1 for end in accumulate(sizes)}:
            own = group.cells.ravel()
            pairs: dict[frozenset[Variable], tuple[Variable, Variable]] = {}
            # Where two variables face each other again, they are equal already.
            for x, y in zip(own, own[group.cycle(axis, first, first + 2).source]):
                pairs.setdefault(frozenset((x, y)), (x, y))
            yield lex(*zip(*pairs.values()), descending=descending)


@example
def example_row_wise_leader(draw: Draw) -> Constraint:
    shape = draw.random.choice(((1, 2), (3, 1), (2, 2), (3, 2), (2, 3), (3, 3), (2, 2, 2), (3,)))
    pool = draw.pool[: 2 if np.prod(shape) > 4 else 3]
    x = matrix("example", [draw.vector(int(np.prod(shape)), pool)]).reshape(shape)
    cut = draw.integer(0, shape[0])
    blocks = tuple(size for size in (cut, shape[0] - cut) if size), *((n,) for n in shape[1:])
    kinds = [(), (), (ALL,)] + [(PER_ROW,), (PER_COLUMN,)] * (len(shape) == 2)
    values = draw.random.choice(kinds + [(PER_COLUMN, PER_ROW)] * (len(shape) == len(pool) == 2))
    is_square = shape == shape[:1] * 2 and values in ((), (ALL,))
    if is_square and draw.flag():
        return group_leader(Group(x, blocks[:1] * 2, True, values), draw.flag())
    also = (np.arange(x.size).reshape(shape).T,) * (is_square and draw.flag())
    return group_leader(Group(x, blocks, False, values, also), draw.flag())
