"""The special case of rows and columns alone, which is several times faster than the walk.

It keeps each order of some fixed rows whose image ties with the matrix so far. A new row then needs
one comparison for each. If there are too many, the list still prunes, and the walk decides.
"""

from dataclasses import dataclass

from ..engine import Bits, Bundle, Ints, Scratch, Store, Trailed, scratch, trailed
from .leader_lines import MOST_TIES, NO_LINE, RIVAL, SOURCE, Lines
from .refinement import EQUAL, SMALLER

_FEW = 8  # of too many ties, so many are worth a look at each node


@dataclass
class Ties(Bundle):
    blocks: Ints  # by row: the mask of its block
    tie_count: Trailed = trailed()  # past MOST_TIES, some are missing
    tie_depth: Scratch = scratch(MOST_TIES)
    tie_rows: Scratch = scratch(MOST_TIES)  # the mask of those used

    @property
    def are_all(self) -> bool:
        return self.tie_count[0] <= MOST_TIES

    def slot(self, lines: Lines, tie: int) -> int:
        return lines.slot(4 * len(lines.x) + 4 + tie)

    def start(self, lines: Lines) -> None:
        lines.start(self.slot(lines, 0))
        self.tie_count[0], self.tie_depth[0], self.tie_rows[0] = 1, 0, 0

    def add_row(self, store: Store, lines: Lines, row: int) -> bool:
        """The row is fixed and measured. False if an image is smaller."""
        twins, ranks = 0, len(lines.values) - 1
        for later in Bits(self.blocks[row] & self.blocks[row] << 1 & ~(-2 << row)):
            twins |= int(lines.are_twins(RIVAL, later)) << later
        tie, old, count = 0, self.tie_count[0], self.tie_count[0]
        while tie < count <= MOST_TIES:
            depth, used, slot = self.tie_depth[tie], self.tie_rows[tie], self.slot(lines, tie)
            rows = 1 << row if tie < old else ~(-2 << row)
            rows &= (self.blocks[depth] if depth <= row else 0) & ~used & (~twins | used << 1)
            for source in Bits(rows):
                at = lines.at(RIVAL, source)
                verdict = lines.compare(store, slot, at, depth, ranks, NO_LINE)
                if verdict == SMALLER:
                    return False
                if verdict == EQUAL and depth + 1 < len(lines.x):
                    if count < MOST_TIES:
                        lines.split(slot, at, self.slot(lines, count))
                        self.tie_depth[count], self.tie_rows[count] = depth + 1, used | 1 << source
                    count += 1
            tie += 1
        self.tie_count[0] = count
        return True

    def prune(self, store: Store, lines: Lines, row: int, fixed: int) -> bool:
        """Put an open row after each tie. False if an image is smaller."""
        lines.load(store, row, SOURCE, False)
        at, ranks = lines.at(SOURCE, row), len(lines.values) - 1
        for tie in range(self.tie_count[0] if self.are_all else _FEW):
            depth, slot = self.tie_depth[tie], self.slot(lines, tie)
            if self.blocks[depth] >> row & 1 == 0:
                continue
            if depth == fixed:
                lines.bound_rival(store, slot, at, depth)
            elif lines.compare(store, slot, at, depth, ranks, row) == SMALLER:
                return False
        return True
