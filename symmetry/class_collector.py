"""Counts the classes of any stream of matrices, by keeping one canonical form of each."""

import numpy as np

from ..engine import (
    FIXPOINT,
    INTERRUPTED,
    Array,
    Ints,
    Propagator,
    Scratch,
    Store,
    scratch,
)
from ..engine.space import Space
from ..engine.watch import Watch
from .canonical_form import make_leader, workspace
from .model import Symmetry
from .refinement import partition_in, row_of, row_search_in

_BATCH_WORDS = 1 << 16
_DONE, _END = 0, 1  # of the progress


def make_leaders(
    store: Store,
    batch: Scratch,
    progress: Scratch,
    row_ends: Ints,
    column_ends: Ints,
    lines: Scratch,
    spare: Scratch,
    partition_memory: Scratch,
    search_memory: Scratch,
) -> int:
    """Replace each matrix of the batch with its row-wise leader."""
    cells = partition_in(partition_memory, len(row_ends), len(column_ends))
    search = row_search_in(search_memory, row_ends)
    cells.start(column_ends)
    while progress[_DONE] < progress[_END]:
        entries = row_of(batch, len(row_ends) * len(column_ends), progress[_DONE])
        if len(entries) and not make_leader(store, entries, cells, search, spare, lines):
            return INTERRUPTED
        progress[_DONE] += 1
    return FIXPOINT


_MAKE_LEADERS = Propagator(make_leaders)


class ClassCollector:
    """`len` is the number of classes so far. Memory grows with it."""

    def __init__(self, symmetry: Symmetry, compiled: bool) -> None:
        x, heights, widths = symmetry.matrix, symmetry.row_blocks, symmetry.column_blocks
        self._shape, self._size = x.shape, x.size
        self._transposed = max(heights, default=0) > max(widths, default=0)  # the fewer orders
        blocks = (widths, heights) if self._transposed else (heights, widths)
        self._capacity = 1 + _BATCH_WORDS // (1 + x.size)
        batch = scratch(self._capacity * x.size)
        self._call = _MAKE_LEADERS(batch, scratch(2), *workspace(*blocks))
        self._space = Space([], [], [self._call], compiled=compiled)
        self._base = min((cell.domain.min for cell in x.flat), default=0)
        top = max((cell.domain.max for cell in x.flat), default=0)
        self._dtype = np.min_scalar_type(top - self._base)
        self._forms: set[bytes] = set()

    def __len__(self) -> int:
        return len(self._forms)

    def add(self, solutions: Array, watch: Watch) -> bool:
        """Take matrices, one in each row. False if the watch stopped it before the last."""
        matrices = solutions.reshape(len(solutions), *self._shape)
        matrices = matrices.transpose(0, 2, 1) if self._transposed else matrices
        for start in range(0, len(matrices), self._capacity):
            part = matrices[start : start + self._capacity]
            self._space.state(self._call, "batch")[: part.size] = part.ravel()
            self._space.state(self._call, "progress")[:] = 0, len(part)
            try:
                if self._space.run(self._call, watch) == INTERRUPTED:
                    return False
            finally:
                self._keep_finished()
        return True

    def _keep_finished(self) -> None:
        done = self._space.state(self._call, "progress")[_DONE]
        entries = self._space.state(self._call, "batch")[: done * self._size] - self._base
        self._forms.update(map(bytes, entries.astype(self._dtype).reshape(done, self._size)))
