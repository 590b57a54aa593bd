"""Compares one line of an image with the matrix's own line at that depth, its rival.

A line is one mask of columns for each value, in the order of the values. The columns that the lines
above have not told apart form a cell. Sorting each cell gives the least image, so an image is known
by how often each value occurs in each cell. An open variable counts with its greatest value in the
image and its least in the rival: what is smaller then is smaller in every completion.
"""

from dataclasses import dataclass

from ..engine import Bundle, Ints, PackedRows, Scratch, Store, highest_bit, popcount, scratch
from .refinement import EQUAL, GREATER, SMALLER

MOST_TIES = 96
RIVAL, SOURCE, RENAMED = range(3)  # the parts of `masks`; the last is one line
NO_LINE = -1


@dataclass
class Lines(Bundle):
    x: PackedRows
    values: Ints  # the one that leaders prefer comes first
    column_ends: Ints
    simultaneous: bool
    masks: Scratch = scratch(lambda x, values: (2 * len(x) + 1) * len(values))
    # A slot is a number of cells, then those. Two for each depth of the rival, then of an image.
    slots: Scratch = scratch(
        lambda x, column_ends: (4 * len(x) + 4 + MOST_TIES) * (len(column_ends) + 2)
    )
    # By depth, cell and value: how often the rival has it there.
    wanted: Scratch = scratch(lambda x, values: len(x) * len(x[0]) * len(values))
    lacking: Scratch = scratch(2)  # the cell and the value at which an image last proved greater

    def at(self, part: int, line: int) -> int:
        return (part * len(self.x) + line) * len(self.values)

    def slot(self, number: int) -> int:
        return number * (self.x.width + 2)

    def rival_slot(self, depth: int) -> int:
        return self.slot(2 * depth + self.simultaneous)

    def image_slot(self, depth: int) -> int:
        return self.slot(2 * (len(self.x) + 1 + depth))

    def load(self, store: Store, line: int, part: int, only_fixed: bool) -> None:
        """Put each position under its last value; an open one under none, if `only_fixed`."""
        row, at = self.x[line], self.at(part, line)
        taken = store.unfixed(row) if only_fixed else 0
        for rank in range(len(self.values) - 1, -1, -1):
            may = store.may_take(row, self.values[rank])
            self.masks[at + rank], taken = may & ~taken, taken | may

    def start(self, slot: int) -> None:
        """The cells before any line: the blocks of columns."""
        count = first = 0
        while first < len(self.column_ends):
            end, count = self.column_ends[first], count + 1
            self.slots[slot + count], first = ~(-1 << (end - first)) << first, end
        self.slots[slot] = count

    def measure(self, store: Store, depth: int) -> bool:
        """Take the counts of a rival line that is fixed. False if its columns are not in order."""
        self.load(store, depth, RIVAL, False)
        slot, at, size = self.rival_slot(depth), self.at(RIVAL, depth), len(self.values)
        if self.simultaneous:
            self.single_out(self.slot(2 * depth), depth, depth)
        for cell in range(self.slots[slot]):
            rest = self.slots[slot + 1 + cell]
            for rank in range(size):
                part = rest & self.masks[at + rank]
                rest ^= part
                if rest and part > rest & -rest:
                    return False
                self.wanted[(depth * self.x.width + cell) * size + rank] = popcount(part)
        self.split(slot, at, self.slot(2 * depth + 2))
        return True

    def single_out(self, slot: int, depth: int, column: int) -> None:
        """Into the next slot, with the column that goes with the line at this depth on its own."""
        end = target = slot + self.slot(1)
        for cell in range(self.slots[slot]):
            rest = self.slots[slot + 1 + cell]
            if cell == depth and rest != 1 << column:
                end, rest = end + 1, rest ^ 1 << column
                self.slots[end] = 1 << column
            end += 1
            self.slots[end] = rest
        self.slots[target] = end - target

    def split(self, slot: int, at: int, target: int) -> None:
        end = target + 1
        for cell in range(slot + 1, slot + 1 + self.slots[slot]):
            for rank in range(len(self.values)):
                self.slots[end] = part = self.slots[cell] & self.masks[at + rank]
                end += part != 0
        self.slots[target] = end - target - 1

    def compare(self, store: Store, slot: int, at: int, depth: int, ranks: int, line: int) -> int:
        """Against a fixed rival. While they tie, the open variables of `line` can get no less."""
        size, wanted = len(self.values), depth * self.x.width * len(self.values)
        unfixed = 0 if line == NO_LINE else store.unfixed(self.x[line])
        for cell in range(slot + 1, slot + 1 + self.slots[slot]):
            columns = self.slots[cell]
            for rank in range(ranks):
                own = self.masks[at + rank]
                excess = popcount(columns & own) - self.wanted[wanted + rank]
                if excess:
                    self.lacking[0], self.lacking[1] = columns, rank
                    return SMALLER if excess > 0 else GREATER
                if columns & unfixed:
                    store.remove_at(self.x[line], columns & unfixed & ~own, self.values[rank])
            wanted += size
        return EQUAL

    def bound_rival(self, store: Store, slot: int, at: int, depth: int) -> None:
        """An open rival is at most the image. As in `lex`, that prunes up to their first gap."""
        rival, position = self.x[depth], 0
        for cell in range(slot + 1, slot + 1 + self.slots[slot]):
            columns = self.slots[cell]
            for rank in range(len(self.values)):
                end = position + popcount(columns & self.masks[at + rank])
                run, lower = ~(-1 << end) & -1 << position, 0
                for earlier in range(rank):
                    lower |= store.may_take(rival, self.values[earlier]) & run
                for later in range(rank + 1, len(self.values)):
                    store.remove_at(rival, run & (lower ^ (lower - 1)), self.values[later])
                if lower:
                    return
                position, columns = end, columns & ~self.masks[at + rank]
            if columns:  # their values are not known
                return

    def are_twins(self, part: int, line: int) -> bool:
        """Whether a line equals the one before it."""
        at, difference = self.at(part, line), 0
        for mask in range(at, at + len(self.values)):
            difference |= self.masks[mask] ^ self.masks[mask - len(self.values)]
        return difference == 0

    def rearrange(self, store: Store, origins: Ints, only_fixed: bool) -> None:
        """Load as the source the matrix whose position p holds the variable at `origins[p]`."""
        self.masks[self.at(SOURCE, 0) : self.at(RENAMED, 0)].fill(0)
        for position, origin in enumerate(origins):
            row, bit = self.x[origin // self.x.width], 1 << origin % self.x.width
            line, column = divmod(position, self.x.width)
            ranks = 0
            for rank, value in enumerate(self.values):
                ranks |= int(store.may_take(row, value) & bit != 0) << rank
            if not (only_fixed and ranks & (ranks - 1)):
                self.masks[self.at(SOURCE, line) + highest_bit(ranks)] |= 1 << column
