"""Remembers the walk from node to node, for groups that only reorder the rows and the columns.

A tie is an order of some fixed rows whose image equals the matrix so far. Each later row waits for
the ties that it may extend, until it is sure to be greater there. So a new row needs a few
comparisons, and no walk. If the ties are too many, only the empty one prunes and the walk decides.
"""

from dataclasses import dataclass

from ... import engine as ll
from ...engine.kernel.nesting import conclude
from .lines import MOST_TIES, NO_LINE, RIVAL, SOURCE, Lines
from .refinement import EQUAL, GREATER, SMALLER

_WORDS = MOST_TIES // ll.WORD


@dataclass
class Ties(ll.Bundle):
    blocks: ll.Ints  # by row: the mask of its block
    tie_count: ll.Trailed = ll.trailed()  # past MOST_TIES, some are missing
    awaited: ll.Trailed = ll.trailed(lambda x: min(len(x), ll.WORD) * _WORDS)  # by row, as masks
    tie_depth: ll.Scratch = ll.scratch(MOST_TIES)
    tie_rows: ll.Scratch = ll.scratch(MOST_TIES)  # the mask of those used

    @property
    def are_all(self) -> bool:
        return self.tie_count[0] <= MOST_TIES

    def slot(self, lines: Lines, tie: int) -> int:
        return lines.slot(2 * len(lines.x) + 2 + tie)

    def start(self, lines: Lines) -> None:
        for word in range(len(self.awaited)):
            self.awaited[word] = 0
        lines.start(self.slot(lines, 0))
        self.tie_count[0], self.tie_depth[0], self.tie_rows[0] = 1, 0, 0
        self._announce(0, self._options(lines, 0))

    def add_row(self, store: ll.Store, lines: Lines, row: int) -> None:
        """The row is fixed and measured. A smaller image ends the filter, here and below."""
        twins, tie, count = 0, self.tie_count[0], self.tie_count[0]
        if count > MOST_TIES:
            return
        for later in ll.Bits(self.blocks[row] & self.blocks[row] << 1 & ~(-2 << row)):
            twins |= int(lines.are_twins(RIVAL, later)) << later
        for word in range((tie + ll.WORD - 1) // ll.WORD):
            for bit in ll.Bits(self.awaited[row * _WORDS + word]):
                count = self._extend(store, lines, word * ll.WORD + bit, 1 << row, twins, count)
        while tie < count <= MOST_TIES:
            rows = self._options(lines, tie)
            self._announce(tie, rows & -2 << row)
            count = self._extend(store, lines, tie, rows & ~(-2 << row), twins, count)
            tie += 1
        self.tie_count[0] = count

    def _options(self, lines: Lines, tie: int) -> int:
        depth = self.tie_depth[tie]
        rows = self.blocks[depth] & ~self.tie_rows[tie]
        return rows & lines.next_lines(self.slot(lines, tie), depth)

    def _announce(self, tie: int, rows: int) -> None:
        for row in ll.Bits(rows):
            self.awaited[row * _WORDS + tie // ll.WORD] |= 1 << tie % ll.WORD

    def _extend(
        self, store: ll.Store, lines: Lines, tie: int, rows: int, twins: int, count: int
    ) -> int:
        """Put each of some fixed rows after a tie, and return the new count of ties."""
        depth, used, slot = self.tie_depth[tie], self.tie_rows[tie], self.slot(lines, tie)
        for row in ll.Bits(rows & (~twins | used << 1)):
            at = lines.at(RIVAL, row)
            lines.single_out(slot, depth, row)
            verdict = lines.compare(store, slot, at, depth, lines.size - 1, NO_LINE)
            if verdict == SMALLER:
                conclude(ll.FAILED)
            if verdict == EQUAL and depth + 1 < len(lines.x):
                if count < MOST_TIES:
                    lines.split(slot, at, depth, self.slot(lines, count))
                    self.tie_depth[count], self.tie_rows[count] = depth + 1, used | 1 << row
                count += 1
        return count

    def prune(self, store: ll.Store, lines: Lines, row: int, fixed: int) -> None:
        """Put a later row after each tie that it waits for."""
        lines.load(store, row, SOURCE, False)
        at, ranks = lines.at(SOURCE, row), lines.size - 1
        for word in range((self.tie_count[0] + ll.WORD - 1) // ll.WORD if self.are_all else 1):
            before = left = self.awaited[row * _WORDS + word]
            for bit in ll.Bits(before if self.are_all else before & 1):
                tie = word * ll.WORD + bit
                depth, slot = self.tie_depth[tie], self.slot(lines, tie)
                lines.single_out(slot, depth, row)
                if depth == fixed:
                    lines.bound_rival(store, slot, at, depth)
                    lines.load(store, row, SOURCE, False)  # it may share what the rival has lost
                    continue
                verdict = lines.compare(store, slot, at, depth, ranks, row)
                if verdict == SMALLER:
                    conclude(ll.FAILED)
                if verdict == GREATER:
                    may = store.may_take(lines.x[row], lines.values[lines.lacking[1]])
                    left ^= int(ll.popcount(may & lines.lacking[0]) < lines.lacking[2]) << bit
            if left != before:
                self.awaited[row * _WORDS + word] = left
