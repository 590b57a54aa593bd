"""What extra generators add to the permutations of the axes: one rearrangement for each coset."""

import numpy as np

from ..engine import Array, InputError
from .blocks import split
from .group import PER_COLUMN, PER_ROW, Group

MAX_COSETS = 5040


def coset_representatives(group: Group) -> Array:
    """Each is the position that every position comes from. The first is the identity."""
    found = {_sorted(group, group.positions).tobytes(): group.positions.ravel()}
    pending, moves = list(found.values()), list(group.cell_moves()) if group.also else []
    while pending:
        known = pending.pop()
        for move in moves:
            product = _sorted(group, move.source[known].reshape(group.cells.shape))
            if product.tobytes() not in found:
                _require_whole_lines(group, product)
                pending.append(found.setdefault(product.tobytes(), product.ravel()))
        if len(found) > MAX_COSETS:
            raise InputError(f"`also` makes the group over {MAX_COSETS:,} times larger, the limit")
    return np.array(list(found.values()))


def _sorted(group: Group, positions: Array) -> Array:
    """One array for the whole coset: on each axis, the slices in order of their least entries."""
    for axis, sizes in enumerate(group.blocks[:1] if group.simultaneous else group.blocks):
        least = np.moveaxis(positions, axis, 0).reshape(sum(sizes), -1).min(axis=1)
        blocks = split(np.arange(len(least)), sizes)
        order = np.concatenate([block[np.argsort(least[block])] for block in blocks])
        positions = positions.take(order, axis)
        if group.simultaneous:
            positions = positions.take(order, 1)
    return np.ascontiguousarray(positions)


def _require_whole_lines(group: Group, positions: Array) -> None:
    def lines(array: Array) -> set[frozenset[int]]:
        sides = ((PER_ROW, array), (PER_COLUMN, array.T))
        return {frozenset(line) for kind, side in sides if kind in group.values for line in side}

    if lines(positions) != lines(group.positions):
        raise InputError("`also` must map the lines that have values of their own onto each other")
