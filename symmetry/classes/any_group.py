"""Leaders and automorphisms under any group, by the walk of `lexleader` on arrays of ranks."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ... import engine as ll
from ...engine.runtime.space import Space
from ...engine.runtime.watch import Watch
from ..group import Group, split
from ..leader.lines import RIVAL, Lines, Names
from ..leader.walk import FREE, TIED, Walk, walk_arguments
from .rows_and_columns import BATCH_WORDS, DONE, SIZE

DEPTH = 2  # after DONE and SIZE: how many lines are compared


def examine(
    store: ll.Store,
    lines: Lines,
    names: Names,
    walk: Walk,
    cosets: ll.IntGrid,
    batch: ll.Scratch,
    factors: ll.Scratch,
    progress: ll.Scratch,
) -> int:
    """FAILED at the first array that has a smaller image. The others get their `factors`."""
    height, width, levels = len(lines.x), lines.x.width, len(walk.tying)
    while progress[DONE] < progress[SIZE]:
        entries = batch[progress[DONE] * height * width :]
        own = factors[progress[DONE] * (levels + 1) :]
        lines.masks.fill(0)
        for line in range(height):
            for column in range(width):
                lines.masks[lines.at(RIVAL, line) + entries[line * width + column]] |= 1 << column
        lines.start(0)
        walk.tying.fill(1)
        walk.image_count[0], own[levels] = 0, 1
        for depth in range(progress[DEPTH]):
            if not lines.measure(depth):  # sorting the columns is enough
                walk.origin.fill(FREE)
                walk.note_image(lines, 0, depth, lines.slot(depth))
                return ll.FAILED
        for coset in range(len(cosets)):
            lines.rearrange(cosets[coset], coset == 0)
            status = walk.search(store, lines, names, coset, progress[DEPTH], -1)
            if status in (ll.FAILED, ll.INTERRUPTED):
                return status
            own[levels] += status == TIED
            for level in range(0 if coset else levels):
                own[level] = walk.tying[level]
        progress[DONE] += 1
    return ll.FIXPOINT


_EXAMINE = ll.Propagator(examine)


class Orbits:
    """The action of a group on arrays of the ranks below `values`."""

    def __init__(self, group: Group, values: int, finds_images: bool = False) -> None:
        self.group = group = group if values > 1 else replace(group, values=())
        self.values, shape = max(values, 2), group.cells.shape
        # The walk reads only the size of its matrix, and the greatest value there.
        blank = ll.matrix("ranks", [[self.values - 1] * group.cells.size]).reshape(shape)
        ranks = ll.Domain.of(range(self.values))
        *arguments, self._cosets = walk_arguments(replace(group, cells=blank), ranks)
        self._height, self._axes = math.prod(shape[:-1]), max(len(shape) - 1, 1)
        self._scopes = np.broadcast_to(group.scopes, shape)
        self._factors = self._height * (self._axes + self.values) + 2
        self.capacity = 1 if finds_images else 1 + BATCH_WORDS // (blank.size + self._factors)
        # Each automorphism that is found joins two orbits, or is another name, or another coset.
        most = sum(shape) + group.scopes.size * self.values**2 // 2 + len(self._cosets) + 1
        self._image_size = 2 + ll.WORD * self._axes + 2 * (shape[-1] + 3)
        self._call = _EXAMINE(
            *arguments,
            self._cosets,
            ll.scratch(self.capacity * blank.size),
            ll.scratch(self.capacity * self._factors),
            ll.scratch(3),
            images=ll.scratch(most * self._image_size * finds_images),
        )
        self._space = Space([], [], [self._call])

    @property
    def order(self) -> int:
        """Of the group. To flip all rows and all columns changes nothing."""
        sides = self.group.blocks[:1] if self.group.simultaneous else self.group.blocks
        order = len(self._cosets) * math.prod(math.factorial(n) for sizes in sides for n in sizes)
        if self.group.flips:
            return order << sum(self.group.cells.shape) - 1
        names = math.factorial(self.values) if self.group.values else 1
        return order * math.prod([names] * self.group.scopes.size)

    def automorphisms(self, leaders: ll.Array, watch: Watch) -> ll.Array:
        """For each leader, factors of the number of its automorphisms. May raise TimeoutError."""
        if not self._are_least(leaders, self._height, watch):
            raise ll.InputError("the solutions are not the leaders of their classes")
        return self.factors(leaders)

    def factors(self, leaders: ll.Array) -> ll.Array:
        """After a walk. It takes equal columns as one, and gives no name to an unused value."""
        count, group = len(leaders), self.group
        factors = [self._state("factors").reshape(self.capacity, -1)[:count]]
        columns = leaders.reshape(count, self._height, -1)
        run = np.ones((count, 1), np.int64)
        for block in (
            () if group.simultaneous else split(np.arange(columns.shape[2]), group.blocks[-1])
        ):
            for j in block:
                is_twin = (columns[:, :, j] == columns[:, :, j - 1]).all(1) & (j > block[0])
                factors.append(run := run * is_twin[:, None] + 1)
        for scope in range(group.scopes.size if len(group.values) == 1 else 0):
            greatest = leaders[:, self._scopes == scope].max(1, keepdims=True)
            factors.append(np.maximum(np.arange(self.values) - greatest, 1))
        return np.concatenate(factors, axis=1)

    def leader(self, ranks: ll.Array, watch: Watch) -> tuple[ll.Array, ll.Array]:
        """And where each of its cells comes from. May raise TimeoutError.

        The lines are made least from the top down, since a change to one undoes those below it.
        """
        ranks, source, depth = self._least_names(ranks), self.group.positions, 1
        while True:
            if not self._are_least(ranks[None], depth, watch):
                image = self._images()[-1]
                step, depth = self._source(image), int(image[1]) + 1
                ranks, source = self._least_names(ranks.take(step)), source.take(step)
            elif depth < self._height:
                depth += 1
            else:
                return ranks, source

    def ties(self) -> list[ll.Array]:
        """After `leader`: with the swaps of equal lines, these generate its automorphisms."""
        return list(map(self._source, self._images()))

    def _are_least(self, arrays: ll.Array, depth: int, watch: Watch) -> bool:
        def start() -> None:
            self._state("batch")[: arrays.size] = arrays.ravel()
            self._state("progress")[:] = 0, len(arrays), depth

        start()
        status = self._space.run(self._call, watch, restart=start)
        if status == ll.INTERRUPTED:
            raise TimeoutError
        return status != ll.FAILED

    def _state(self, name: str) -> ll.Array:
        return self._space.state(self._call, name)

    def _images(self) -> ll.Array:
        return self._state("images").reshape(-1, self._image_size)[: self._state("image_count")[0]]

    def _source(self, image: ll.Array) -> ll.Array:
        """What the walk had not chosen yet keeps its order."""
        shape, end = self.group.cells.shape, 2 + ll.WORD * self._axes
        keys = np.full((2, shape[-1]), ll.WORD + 1)
        for key, slot in zip(keys, image[end:].reshape(2, -1)):
            cells, columns = np.nonzero(slot[1 : 1 + slot[0], None] >> np.arange(shape[-1]) & 1)
            key[columns] = cells
        columns, orders = np.lexsort(keys[::-1]), []
        for origins, side in zip(image[2:end].reshape(self._axes, -1), shape[:-1]):
            order = origins[:side].copy()
            order[order == FREE] = np.setdiff1d(np.arange(side), order)
            orders.append(columns if self.group.simultaneous else order)
        source: ll.Array = self._cosets[image[0]].reshape(shape)[np.ix_(*orders, columns)]
        return source

    def _least_names(self, ranks: ll.Array) -> ll.Array:
        if self.group.flips:
            flipped: ll.Array = ranks ^ ranks[:1] ^ ranks[:, :1] ^ ranks[0, 0]
            return flipped
        if not self.group.values:
            return ranks
        names: defaultdict[int, dict[int, int]] = defaultdict(dict)
        met = zip(self._scopes.ravel().tolist(), ranks.ravel().tolist())
        least = [names[scope].setdefault(rank, len(names[scope])) for scope, rank in met]
        return np.reshape(least, ranks.shape)
