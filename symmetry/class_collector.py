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
    constants,
    scratch,
)
from ..engine.space import Space
from ..engine.watch import Watch
from .blocks import Sizes, block_numbers
from .row_orders import images_in, images_size

_BATCH_WORDS = 1 << 16
_DONE, _END = 0, 1  # of the progress


def least_images(
    store: Store,
    batch: Scratch,
    progress: Scratch,
    row_block: Ints,
    column_block: Ints,
    memory: Scratch,
) -> int:
    """Replace each matrix of the batch with its row-wise leader, by Theorem 1."""
    images, width = images_in(memory, row_block, column_block), len(column_block)
    size = len(images.entries)
    while progress[_DONE] < progress[_END]:
        least = batch[progress[_DONE] * size : (progress[_DONE] + 1) * size]
        for cell in range(size):
            images.entries[cell] = least[cell]
        images.start()
        while True:
            if store.interrupted():
                return INTERRUPTED
            images.sort_columns(False)
            decided_at, smaller = images.compare(least, False)
            if smaller:
                for cell in range(decided_at * width, size):
                    least[cell] = images.entry(cell // width, cell % width)
            if not images.next_order(len(row_block) - 1 if smaller else decided_at):
                break
        progress[_DONE] += 1
    return FIXPOINT


_LEAST_IMAGES = Propagator(least_images)


class ClassCollector:
    """`len` is the number of classes so far. Memory grows with it."""

    def __init__(self, x: Array, heights: Sizes, widths: Sizes, compiled: bool) -> None:
        self._shape, self._size = x.shape, x.size
        self._transposed = max(heights, default=0) > max(widths, default=0)  # the fewer orders
        blocks = (widths, heights) if self._transposed else (heights, widths)
        rows, columns = (constants("classes", block_numbers(sizes)) for sizes in blocks)
        self._capacity = 1 + _BATCH_WORDS // (1 + x.size)
        batch, memory = (
            scratch(self._capacity * x.size),
            scratch(images_size(len(rows), len(columns))),
        )
        self._call = _LEAST_IMAGES(batch, scratch(2), rows, columns, memory)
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
