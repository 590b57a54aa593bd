"""Leaders and automorphisms under the orders of rows and of columns, at any size."""

from dataclasses import dataclass
from typing import Any

from ... import engine as ll
from ...engine.runtime.space import Space
from ...engine.runtime.watch import Watch
from ..group import Sizes
from ..leader.refinement import HUGE, NONE, SMALLER, Partition, RowSearch, block_ends, row_of

DONE, SIZE = 0, 1  # of the progress through a batch
BATCH_WORDS = 1 << 16
_BY_LINE = ll.scratch(lambda row_ends, column_ends: len(row_ends) + len(column_ends))


@dataclass
class Canoniser(ll.Bundle):
    """Works through a batch of matrices."""

    search: RowSearch
    cells: Partition
    batch: ll.Scratch
    factors: ll.Scratch  # for each matrix and line; their product is the order of its group
    progress: ll.Scratch = ll.scratch(2)
    lines: ll.Scratch = _BY_LINE  # the original number of each row, then of each column
    spare: ll.Scratch = _BY_LINE

    @property
    def entries(self) -> ll.Scratch:
        """The current matrix."""
        return row_of(self.batch, len(self.search.row_ends) * self.cells.width, self.progress[DONE])

    def make_leader(self, store: ll.Store) -> bool:
        """Replace the matrix by smaller images until there is none. False if it was interrupted."""
        entries, cells, search, lines = self.entries, self.cells, self.search, self.lines
        height, width = len(search.row_ends), cells.width
        for i in range(height + width):
            lines[i] = i if i < height else i - height
        search.prepare(cells, entries, height, False)
        decided = 0  # rows of `search.order` that begin a smaller image
        while decided >= 0:
            if not self._complete_greedily(store, decided):
                return False
            for i in range(height * width):
                entries[i] = cells.image[i]
            self._permute(lines[:height], search.order)
            self._permute(lines[height:], row_of(cells.columns, width, height))
            search.prepare(cells, entries, height, False)
            decided = search.find_smaller(store, cells, entries, entries, height, False)
        self._note_factors(row_of(self.factors, height + width, self.progress[DONE]))
        return decided == NONE

    def _complete_greedily(self, store: ll.Store, decided: int) -> bool:
        """Extend the image, at each depth with the row that is least there."""
        entries, cells, search, best = self.entries, self.cells, self.search, self.spare
        search.used.fill(False)
        for depth in range(decided):
            search.used[search.order[depth]] = True
        width = cells.width
        for depth in range(decided, len(search.row_ends)):
            if store.interrupted():
                return False
            best[0] = HUGE
            for row in range(search.block_start[depth], search.row_ends[depth]):
                if not search.is_free(row):
                    continue
                if cells.refine(depth, row_of(entries, width, row), 1, best[:width]) == SMALLER:
                    search.order[depth] = row
                    for j in range(width):
                        best[j] = cells.image[depth * width + j]
            search.used[search.order[depth]] = True
            cells.refine(depth, row_of(entries, width, search.order[depth]), 1, best[:0])
        return True

    def _permute(self, items: ll.Scratch, order: ll.Scratch) -> None:
        for i in range(len(items)):
            self.spare[i] = items[order[i]]
        for i in range(len(items)):
            items[i] = self.spare[i]

    def _note_factors(self, factors: ll.Scratch) -> None:
        """The rows give the sizes of their orbits; each run of k equal columns gives 1, ..., k."""
        entries, cells, height = self.entries, self.cells, len(self.search.row_ends)
        for i in range(height):
            factors[i] = self.search.orbit_size[i]
        for j in range(cells.width):
            is_twin = j > 0 and cells.column_ends[j] == cells.column_ends[j - 1]
            for i in range(height if is_twin else 0):
                is_twin &= entries[i * cells.width + j] == entries[i * cells.width + j - 1]
            factors[height + j] = factors[height + j - 1] + 1 if is_twin else 1


def make_leaders(store: ll.Store, work: Canoniser) -> int:
    while work.progress[DONE] < work.progress[SIZE]:
        if len(work.entries) and not work.make_leader(store):
            return ll.INTERRUPTED
        work.progress[DONE] += 1
    return ll.FIXPOINT


MAKE_LEADERS = ll.Propagator(make_leaders)


class Batches:
    """Feeds matrices to a routine that takes a `Canoniser`; their transposes, if `turned`."""

    def __init__(
        self,
        routine: ll.Propagator,
        heights: Sizes,
        widths: Sizes,
        turned: bool = False,
        more: tuple[Any, ...] = (),
        compiled: bool | None = None,
    ) -> None:
        ends = map(block_ends, (widths, heights) if turned else (heights, widths))
        size, lines = sum(heights) * sum(widths), sum(heights + widths)
        self._capacity, self._turned = 1 + BATCH_WORDS // (1 + size + lines), turned
        memory = ll.scratch(self._capacity * size), ll.scratch(self._capacity * lines)
        self._call = routine(*ends, *memory, *more)
        self._space = Space([], [], [self._call], compiled=compiled)

    def split(self, matrices: ll.Array) -> list[ll.Array]:
        starts = range(0, len(matrices), self._capacity)
        return [matrices[at : at + self._capacity] for at in starts]

    def run(self, matrices: ll.Array, watch: Watch) -> bool:
        """False if the watch stopped it before the last."""
        entries = matrices.transpose(0, 2, 1) if self._turned else matrices

        def start() -> None:
            self.state("batch")[: entries.size] = entries.ravel()
            self.state("progress")[:] = 0, len(matrices)

        start()
        return self._space.run(self._call, watch, restart=start) != ll.INTERRUPTED

    def finished(self, name: str) -> ll.Array:
        """A row of the batch, or of the factors, for each matrix that is done."""
        words = self.state(name)
        rows = words.reshape(self._capacity, len(words) // self._capacity)
        return rows[: self.state("progress")[DONE]]

    def state(self, name: str) -> ll.Array:
        return self._space.state(self._call, name)
