"""Compares one line of an image with the matrix's own line at that depth, its rival.

A line is one mask of columns for each value, in the order of the values. The columns that the lines
above have not told apart form a cell. Sorting each cell gives the least image, so an image is known
by how often each value occurs in each cell. An open variable counts with its greatest value in the
image and its least in the rival: what is smaller then is smaller in every completion.
"""

from dataclasses import dataclass

from ... import engine as ll
from .refinement import EQUAL, GREATER, SMALLER

MOST_TIES = 4 * ll.WORD
RIVAL, SOURCE, RENAMED = range(3)  # the parts of `masks`; the last is one line
NO_LINE = -1


@dataclass
class Lines(ll.Bundle):
    x: ll.PackedRows
    values: ll.Ints  # the one that leaders prefer comes first
    column_ends: ll.Ints
    simultaneous: bool
    masks: ll.Scratch = ll.scratch(lambda x, values: (2 * len(x) + 1) * len(values))
    # The source by value and column, as masks of rows.
    turned: ll.Scratch = ll.scratch(lambda x, values: len(x[0]) * len(values))
    # A slot is a number of cells, then those: for each depth of the rival, then of an image, then
    # for each tie. If `simultaneous`, the cell at that depth is spare, for `single_out`.
    slots: ll.Scratch = ll.scratch(
        lambda x, column_ends: (2 * len(x) + 2 + MOST_TIES) * (len(column_ends) + 3)
    )
    # By depth, cell and value: how often the rival has it there.
    wanted: ll.Scratch = ll.scratch(lambda x, values: len(x) * (len(x[0]) + 1) * len(values))
    # Where an image last proved greater: the cell, the value, and how often the rival has it.
    lacking: ll.Scratch = ll.scratch(3)

    @property
    def size(self) -> int:
        """The number of values, which is at least two. For 0 and 1 the compiler then knows it."""
        return 2 if self.x.plane_count == 2 else len(self.values)

    def at(self, part: int, line: int) -> int:
        return (part * len(self.x) + line) * self.size

    def slot(self, number: int) -> int:
        return number * (self.x.width + 3)

    def image_slot(self, depth: int) -> int:
        return self.slot(len(self.x) + 1 + depth)

    def load(self, store: ll.Store, line: int, part: int, only_fixed: bool) -> None:
        """Put each position under its last value; an open one under none, if `only_fixed`."""
        row, at = self.x[line], self.at(part, line)
        taken = store.unfixed(row) if only_fixed else 0
        for rank in range(self.size - 1, -1, -1):
            may = store.may_take(row, self.values[rank])
            self.masks[at + rank], taken = may & ~taken, taken | may

    def start(self, slot: int) -> None:
        """The cells before any line: the blocks of columns."""
        count, first, self.slots[slot + 1] = int(self.simultaneous), 0, 0
        while first < len(self.column_ends):
            end, count = self.column_ends[first], count + 1
            self.slots[slot + count], first = ~(-1 << (end - first)) << first, end
        self.slots[slot] = count

    def measure(self, depth: int) -> bool:
        """Take the counts of a rival line that is loaded. False if its columns are not in order."""
        slot, at, size = self.slot(depth), self.at(RIVAL, depth), self.size
        wanted = depth * (self.x.width + 1) * size
        self.single_out(slot, depth, depth)
        self.split(slot, at, depth, self.slot(depth + 1))
        for cell in range(self.slots[slot]):
            rest = self.slots[slot + 1 + cell]
            for rank in range(size):
                part = rest & self.masks[at + rank]
                rest ^= part
                if (rest != 0) & (part > rest & -rest):
                    return False
                self.wanted[wanted + cell * size + rank] = ll.popcount(part)
        return True

    def next_lines(self, slot: int, depth: int) -> int:
        """The lines that the cells allow at this depth."""
        if self.simultaneous:
            return self.slots[slot + 1 + depth] | self.slots[slot + 2 + depth]
        return -1

    def single_out(self, slot: int, depth: int, line: int) -> None:
        """If a column goes with the line, it comes first in its cell, and on its own."""
        if self.simultaneous:
            rest = self.next_lines(slot, depth) ^ 1 << line
            self.slots[slot + 1 + depth], self.slots[slot + 2 + depth] = 1 << line, rest

    def split(self, slot: int, at: int, depth: int, target: int) -> None:
        done = (depth + 1) * self.simultaneous
        for cell in range(1, done + 1):
            self.slots[target + cell] = self.slots[slot + cell]
        self.slots[target + 1 + done] = 0
        end = target + 1 + done + self.simultaneous
        for cell in range(slot + 1 + done, slot + 1 + self.slots[slot]):
            columns = self.slots._item(cell)
            for rank in range(self.size):
                self.slots[end] = part = columns & self.masks._item(at + rank)
                end += part != 0
        self.slots[target] = end - target - 1

    def compare(
        self, store: ll.Store, slot: int, at: int, depth: int, ranks: int, line: int
    ) -> int:
        """Against a fixed rival. While they tie, the open variables of `line` can get no less."""
        size, wanted = self.size, depth * (self.x.width + 1) * self.size
        unfixed = 0 if line == NO_LINE else store.unfixed(self.x[line])
        for cell in range(slot + 1, slot + 1 + self.slots[slot]):
            columns = self.slots._item(cell)  # unchecked: this loop takes most of the time
            for rank in range(ranks):
                own, often = self.masks._item(at + rank), self.wanted._item(wanted + rank)
                if ll.popcount(columns & own) != often:
                    self.lacking[0], self.lacking[1], self.lacking[2] = columns, rank, often
                    return SMALLER if ll.popcount(columns & own) > often else GREATER
                if columns & unfixed:
                    store.remove_at(self.x[line], columns & unfixed & ~own, self.values[rank])
            wanted += size
        return EQUAL

    def turn(self) -> None:
        self.turned.fill(0)
        for row in range(len(self.x)):
            for rank in range(self.size - 1):
                for column in ll.Bits(self.masks[self.at(SOURCE, row) + rank]):
                    self.turned[rank * self.x.width + column] |= 1 << row

    def compare_rows(self, slot: int, depth: int, rows: int) -> tuple[int, int]:
        """Many rows of the turned source at once: some that are smaller, or else all that tie."""
        wanted = depth * (self.x.width + 1) * self.size
        for cell in range(slot + 1, slot + 1 + self.slots[slot]):
            columns = self.slots._item(cell)
            for rank in range(self.size - 1):
                often, some, every = self.wanted._item(wanted + rank), 0, rows
                for column in ll.Bits(columns):
                    having = self.turned._item(rank * self.x.width + column)
                    some, every = some | having, every & having
                smaller = 0 if often else rows & some
                if often == ll.popcount(columns):
                    rows = every
                elif often:
                    for row in ll.Bits(rows):
                        own = self.masks._item(self.at(SOURCE, row) + rank)
                        smaller |= int(ll.popcount(columns & own) > often) << row
                        rows ^= int(ll.popcount(columns & own) < often) << row
                if smaller or not rows:
                    return smaller, 0
            wanted += self.size
        return 0, rows

    def compare_early(self, slot: int, at: int, depth: int) -> int:
        """The least that a line can become in cells of a lesser depth, against its fixed rival."""
        position = 0
        for cell in range(slot + 1, slot + 1 + self.slots[slot]):
            columns = self.slots[cell]
            while columns:
                rank = self._least_rank(self.at(RIVAL, depth), 1 << position)
                least = self._least_rank(at, columns)
                if least != rank:
                    self.lacking[0], self.lacking[1] = columns, rank
                    return SMALLER if least < rank else GREATER
                columns ^= 1 << ll.lowest_bit(columns & self.masks[at + rank])
                position += 1
        return EQUAL

    def _least_rank(self, at: int, columns: int) -> int:
        rank = 0
        while rank < self.size and columns & self.masks[at + rank] == 0:
            rank += 1
        return rank

    def bound_rival(self, store: ll.Store, slot: int, at: int, depth: int) -> None:
        """An open rival is at most the image. As in `lex`, that prunes up to their first gap."""
        rival, position = self.x[depth], 0
        for cell in range(slot + 1, slot + 1 + self.slots[slot]):
            columns = self.slots[cell]
            for rank in range(self.size):
                end = position + ll.popcount(columns & self.masks[at + rank])
                run, lower = ~(-1 << end) & -1 << position, 0
                for earlier in range(rank):
                    lower |= store.may_take(rival, self.values[earlier]) & run
                for later in range(rank + 1, self.size):
                    store.remove_at(rival, run & (lower ^ (lower - 1)), self.values[later])
                if lower:
                    return
                position, columns = end, columns & ~self.masks[at + rank]
            if columns:  # their values are not known
                return

    def are_twins(self, part: int, line: int) -> bool:
        """Whether a line equals the one before it."""
        at, difference = self.at(part, line), 0
        for mask in range(at, at + self.size):
            difference |= self.masks[mask] ^ self.masks[mask - self.size]
        return difference == 0 and not self.simultaneous

    def rearrange(self, origins: ll.Ints, is_own: bool) -> None:
        """Make the source the matrix whose position p holds the rival's entry at `origins[p]`."""
        source = self.at(SOURCE, 0)
        for mask in range(source):
            self.masks[source + mask] = self.masks[mask] * is_own
        for line in range(0 if is_own else len(self.x)):
            for column in range(self.x.width):
                row, bit = divmod(origins[line * self.x.width + column], self.x.width)
                for rank in range(self.size):
                    has_it = self.masks[self.at(RIVAL, row) + rank] >> bit & 1
                    self.masks[self.at(SOURCE, line) + rank] |= has_it << column


@dataclass
class Names(ll.Bundle):
    """Interchangeable values. An image names them in the order in which it meets them.

    With names for rows and for columns there are two values, so a row is flipped or not.
    """

    whole: bool
    by_row: bool
    by_column: bool
    # By line and name: the value.
    named: ll.Scratch = ll.scratch(lambda x, values: len(x) * len(values))
    counts: ll.Scratch = ll.scratch(lambda x: len(x))  # of the names given, by line
    # By depth, value and name: the columns where it has that name. As the last value: the columns
    # where that name is the next.
    columns: ll.Scratch = ll.scratch(
        lambda x, values, by_column: (len(x) + 1) * (len(values) + 1) * len(values) * by_column
    )

    @property
    def renames(self) -> bool:
        return self.whole or self.by_row or self.by_column

    def start(self, size: int) -> None:
        self.counts.fill(0)
        if self.by_column:
            self.columns[: (size + 1) * size].fill(0)
            self.columns[size * size] = -1

    def scope(self, depth: int) -> int:
        return depth if self.by_row else 0

    def give(self, depth: int, value: int, size: int) -> None:
        scope = self.scope(depth)
        self.named[scope * size + self.counts[scope]] = value
        self.counts[scope] += 1

    def wanted_first(self, depth: int) -> int:
        """The values to choose from before a line can be read at all."""
        flips = 3 if depth else 1  # to flip all rows is to flip all columns
        return flips if self.by_row and self.by_column and self.counts[depth] == 0 else 0

    def wanted_next(self, lines: Lines, at: int, depth: int) -> int:
        """After an image proved greater: the values without a name that could change that."""
        scope, size, options = self.scope(depth), lines.size, 0
        if self.by_column or lines.lacking[1] < self.counts[scope]:
            return 0
        for value in range(size):
            options |= int(lines.masks[at + value] & lines.lacking[0] != 0) << value
        for name in range(self.counts[scope]):
            options &= ~(1 << self.named[scope * size + name])
        return options

    def apply(self, lines: Lines, at: int, depth: int) -> int:
        """Rename a line, and return where the outcome is."""
        size, scope, target = lines.size, self.scope(depth), lines.at(RENAMED, 0)
        for name in range(size):
            is_given = not self.by_column and name < self.counts[scope]
            value = self.named[scope * size + name] if is_given else 0
            lines.masks[target + name] = lines.masks[at + value] if is_given else 0
        if self.by_column:
            self._name_by_column(lines, at, depth, self.named[scope * size] if self.by_row else 0)
        return target

    def split_early(self, lines: Lines, at: int, depth: int) -> None:
        """Split by the line that was just renamed, as if all values without a name had the next."""
        target, unnamed = lines.at(RENAMED, 0), 0
        for value in range(lines.size):
            unnamed ^= lines.masks[at + value] ^ lines.masks[target + value]
        if unnamed:
            lines.masks[target + self.counts[0]] = unnamed
        lines.split(lines.image_slot(depth), target, depth, lines.image_slot(depth + 1))

    def _name_by_column(self, lines: Lines, at: int, depth: int, flip: int) -> None:
        size, target = lines.size, lines.at(RENAMED, 0)
        old, new = depth * (size + 1) * size, (depth + 1) * (size + 1) * size
        fresh = 0
        for value in range(size):
            unnamed = showing = lines.masks[at + (value ^ flip)]
            for name in range(size):
                unnamed &= ~self.columns[old + value * size + name]
            for name in range(size):
                having = self.columns[old + value * size + name]
                having |= unnamed & self.columns[old + size * size + name]
                self.columns[new + value * size + name] = having
                lines.masks[target + name] |= showing & having
            fresh |= unnamed
        moving = 0
        for name in range(size):
            waiting = self.columns[old + size * size + name]
            self.columns[new + size * size + name] = waiting & ~fresh | moving
            moving = waiting & fresh
