"""Searches a matrix's class for a smaller member, by partition refinement.

The image's rows are chosen one at a time. Each choice splits the cells of an ordered partition of
the columns, and fixes that row of the image: its entries, sorted within each cell. A greater row
ends the branch, a smaller one the search. A whole image that is equal gives an automorphism, and
choices that automorphisms make equal are skipped, as in McKay's nauty.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from ... import engine as ll

NONE, STOPPED = -1, -2
SMALLER, EQUAL, GREATER = -1, 0, 1
HUGE = (1 << 63) - 1
_BY_DEPTH_AND_COLUMN = ll.scratch(
    lambda row_ends, column_ends: (row_ends.size + 1) * column_ends.size + 1
)
_BY_DEPTH = ll.scratch(lambda row_ends: row_ends.size + 1)
_BY_ROW = ll.scratch(lambda row_ends: row_ends.size)


@dataclass
class Partition(ll.Bundle):
    """The partition of the columns at each depth, and the image so far."""

    column_ends: ll.Ints  # for each column, where its interchangeable block ends
    image: ll.Scratch = _BY_DEPTH_AND_COLUMN
    cell_end: ll.Scratch = _BY_DEPTH_AND_COLUMN  # at the first position of each cell
    columns: ll.Scratch = _BY_DEPTH_AND_COLUMN

    @property
    def width(self) -> int:
        return len(self.column_ends)

    def start(self) -> None:
        for j, end in enumerate(self.column_ends):
            self.columns[j], self.cell_end[j] = j, end

    def refine(self, depth: int, row: ll.Scratch, sign: int, rival: ll.Scratch) -> int:
        """Sort `row` within the cells, descending if `sign` is -1, and compare it with `rival`.

        An empty rival asks for no comparison. After GREATER the new partition is unfinished.
        """
        here, below = depth * self.width, (depth + 1) * self.width
        verdict, start = EQUAL, 0
        while start < self.width:
            end, filled, value = self.cell_end[here + start], start, HUGE
            if end == start + 1:  # most cells, a few rows down
                self.columns[below + start] = column = self.columns[here + start]
                self.cell_end[below + start], self.image[here + start] = end, row[column]
                if verdict == EQUAL and len(rival) and row[column] != rival[start]:
                    if row[column] > rival[start]:
                        return GREATER
                    verdict = SMALLER
                start = end
                continue
            for j in range(start, end):
                value = min(value, sign * row[self.columns[here + j]])
            while filled < end:
                first, following = filled, HUGE
                for j in range(start, end):
                    column = self.columns[here + j]
                    entry = sign * row[column]
                    self.columns[below + filled] = column  # kept only if it has the value
                    filled += entry == value
                    following = min(following, entry if entry > value else HUGE)
                self.cell_end[below + first] = filled
                for j in range(first, filled):
                    self.image[here + j] = sign * value
                    if verdict == EQUAL and len(rival) and value != rival[j]:
                        if value > rival[j]:
                            return GREATER
                        verdict = SMALLER
                value = following
            start = end
        return verdict

    def refine_from_the_right(self, depth: int, row: ll.Scratch, rival: ll.Scratch) -> int:
        self.refine(depth, row, -1, rival[:0])
        for j in range(self.width - 1, -1, -1):
            if self.image[depth * self.width + j] != rival[j]:
                return SMALLER if self.image[depth * self.width + j] < rival[j] else GREATER
        return EQUAL


def row_of(entries: ll.Scratch, width: int, index: int) -> ll.Scratch:
    return entries[index * width : (index + 1) * width]


@dataclass
class RowSearch(ll.Bundle):
    """Chooses the rows."""

    row_ends: ll.Ints  # for each row, where its interchangeable block ends
    order: ll.Scratch = _BY_DEPTH  # the row chosen
    fixing: ll.Scratch = _BY_DEPTH  # a mask of the generators that fix every row chosen above
    used: ll.Scratch = _BY_ROW
    twin: ll.Scratch = _BY_ROW  # an equal row before it in its block, or NONE
    parent: ll.Scratch = _BY_ROW  # a union-find forest of the orbits, each rooted at its first row
    orbit_size: ll.Scratch = _BY_ROW  # under the automorphisms that fix all earlier rows
    follows: ll.Scratch = _BY_ROW  # the last earlier row in whose orbit it lies, in that sense
    block_start: ll.Scratch = _BY_ROW
    # The automorphisms found. Each enlarges a group on the columns, so unless it is for a snake
    # there is room for all. The last word masks the first WORD, which serve to skip choices.
    generators: ll.Scratch = ll.scratch(
        lambda row_ends, column_ends: (
            min(row_ends.size, ll.WORD + 2 * column_ends.size) * row_ends.size + 1
        )
    )
    generator_count: ll.Scratch = ll.scratch()

    def prepare(self, cells: Partition, entries: ll.Scratch, rows: int, snake: bool) -> None:
        """Forget what was known, before searching the first `rows` rows of a new matrix."""
        cells.start()
        self.generators[-1], self.generator_count[0], width = 0, 0, cells.width
        for i in range(rows):
            continues = i > 0 and self.row_ends[i] == self.row_ends[i - 1]
            self.block_start[i] = self.block_start[i - 1] if continues else i
            self.parent[i], self.follows[i], self.twin[i] = i, NONE, NONE
            # Equal rows of a leader are neighbours, unless a snake interleaves them.
            for earlier in range(self.block_start[i] if snake else i - continues, i):
                j = 0
                while j < width and entries[earlier * width + j] == entries[i * width + j]:
                    j += 1
                if j == width:
                    self.twin[i] = earlier

    def is_free(self, row: int) -> bool:
        """Whether it may be chosen next. Of twins, only the first that is left may."""
        return not self.used[row] and (self.twin[row] == NONE or self.used[self.twin[row]] != 0)

    def find_smaller(
        self,
        store: ll.Store,
        cells: Partition,
        source: ll.Scratch,
        rival: ll.Scratch,
        rows: int,
        snake: bool,
    ) -> int:
        """The depth at which an image of `source` beats `rival`; or NONE, or STOPPED.

        If they are one matrix and it returns NONE, the orbits are complete. Otherwise `source` must
        have the same automorphisms as `rival`, which has been searched already.
        """
        own = source.start == rival.start
        depth = 0
        anchor = 0 if own else NONE  # how far the path is the identity
        self.used.fill(False)
        self.order[0], self.fixing[0] = NONE, self.generators[-1]
        while depth >= 0:
            if store.interrupted():
                return STOPPED
            row = self._next_choice(depth, rows, depth == anchor) if depth < rows else NONE
            if row != NONE:
                self.order[depth] = row
                line, own_line = row_of(source, cells.width, row), row_of(rival, cells.width, depth)
                if snake and depth % 2:
                    verdict = cells.refine_from_the_right(depth, line, own_line)
                else:
                    verdict = cells.refine(depth, line, 1, own_line)
                if verdict == SMALLER:
                    return depth
                if verdict == EQUAL:
                    self._descend(depth, row, depth == anchor)
                    anchor += depth == anchor and row == depth
                    depth += 1
                continue
            back_to = depth - 1
            if depth == rows and not own:
                return NONE  # the two are in one class, and `rival` leads it
            if depth == rows and anchor < rows:
                self._add_automorphism(rows)
                back_to = anchor  # the rest of this subtree mirrors the identity's
            elif depth == anchor:
                self._close_orbit(depth, rows)
                anchor -= 1
            for level in range(max(back_to, 0), depth):
                self.used[self.order[level]] = False
            depth = back_to
        return NONE

    def _next_choice(self, depth: int, rows: int, on_identity: bool) -> int:
        first = max(self.order[depth] + 1, self.block_start[depth])
        for row in range(first, min(self.row_ends[depth], rows)):
            if not self.is_free(row):
                continue
            is_first_of_orbit = not on_identity or self.parent[row] == row
            for generator in ll.Bits(0 if on_identity else self.fixing[depth]):
                is_first_of_orbit &= self.generators[generator * len(self.used) + row] >= row
            if is_first_of_orbit:
                return row
        return NONE

    def _descend(self, depth: int, row: int, on_identity: bool) -> None:
        fixing = self.generators[-1] if on_identity else self.fixing[depth]
        for generator in ll.Bits(fixing):
            fixing ^= int(self.generators[generator * len(self.used) + row] != row) << generator
        self.used[row], self.order[depth + 1], self.fixing[depth + 1] = True, NONE, fixing

    def _add_automorphism(self, rows: int) -> None:
        slot = self.generator_count[0]
        has_room = (slot + 1) * len(self.used) < len(self.generators)
        self.generator_count[0] += has_room
        for row in range(rows):
            unite(self.parent, row, self.order[row])
            if has_room:
                self.generators[slot * len(self.used) + row] = self.order[row]
        if has_room and slot < ll.WORD:
            self.generators[-1] |= 1 << slot

    def _close_orbit(self, row: int, rows: int) -> None:
        if row + 1 < rows and self.twin[row + 1] == row:
            unite(self.parent, row, row + 1)
        if row < rows:
            self.orbit_size[row] = 1
        for later in range(row + 1, rows):
            if self.parent[later] != later and root_of(self.parent, later) == row:
                self.orbit_size[row] += 1
                self.follows[later] = max(self.follows[later], row)


def root_of(parent: ll.Scratch, item: int) -> int:
    """In a union-find forest whose trees are rooted at their least items."""
    while parent[item] != item:
        parent[item] = parent[parent[item]]
        item = parent[item]
    return item


def unite(parent: ll.Scratch, a: int, b: int) -> None:
    a, b = root_of(parent, a), root_of(parent, b)
    parent[max(a, b)] = min(a, b)


def orders(blocks: list[int]) -> list[tuple[int, ...]]:
    """Every order of the lines that keeps each in its block; the identity comes first."""
    return [p for p in permutations(range(len(blocks))) if [blocks[i] for i in p] == blocks]


def block_ends(sizes: Iterable[int]) -> ll.Array:
    """For each line, where its block ends."""
    lengths = np.array(list(sizes), dtype=np.int64)
    return np.repeat(np.cumsum(lengths), lengths)
