"""Theorem 1's images of a complete matrix: each order of the rows, with the columns sorted."""

from dataclasses import dataclass

from ..engine import Bundle, Ints, Scratch, scratch

_BY_COLUMN = scratch(lambda column_block: len(column_block))


@dataclass
class Images(Bundle):
    row_block: Ints  # by row
    column_block: Ints
    entries: Scratch = scratch(lambda x: x.size)  # the matrix, row by row; the caller fills it
    # The current image: its rows and columns, by their numbers in the matrix.
    rows: Scratch = scratch(lambda row_block: len(row_block))
    columns: Scratch = _BY_COLUMN
    spare: Scratch = _BY_COLUMN

    def entry(self, i: int, j: int) -> int:
        """Of the current image."""
        return self.entries[self.rows[i] * len(self.columns) + self.columns[j]]

    def start(self) -> None:
        """The first order. Equal rows share a number, so they are never swapped."""
        for i in range(len(self.rows)):
            first = 0
            while not self._are_interchangeable_twins(first, i):
                first += 1
            at = i
            while at > 0 and self.rows[at - 1] > first:
                self.rows[at], at = self.rows[at - 1], at - 1
            self.rows[at] = first

    def _are_interchangeable_twins(self, a: int, b: int) -> bool:
        width = len(self.columns)
        for j in range(width):
            if self.entries[a * width + j] != self.entries[b * width + j]:
                return False
        return self.row_block[a] == self.row_block[b]

    def sort_columns(self, snake: bool) -> None:
        """Merge sort, bottom up. A snake reads the odd rows from the right."""
        columns, spare, width = self.columns, self.spare, len(self.columns)
        for j in range(width):
            columns[j] = j
        run = 1
        while run < width:
            for start in range(0, width, 2 * run):
                middle, end = min(start + run, width), min(start + 2 * run, width)
                left, right = start, middle
                for j in range(start, end):
                    if right == end or (
                        left < middle and self._precedes(columns[left], columns[right], snake)
                    ):
                        spare[j], left = columns[left], left + 1
                    else:
                        spare[j], right = columns[right], right + 1
            for j in range(width):
                columns[j] = spare[j]
            run *= 2

    def _precedes(self, a: int, b: int, snake: bool) -> bool:
        if self.column_block[a] != self.column_block[b]:
            return a < b
        width = len(self.columns)
        for i, row in enumerate(self.rows):
            first, second = self.entries[row * width + a], self.entries[row * width + b]
            if first != second:
                return (first < second) != (snake and i % 2 == 1)
        return True

    def compare(self, other: Scratch, snake: bool) -> tuple[int, bool]:
        """The first row in which the image differs from `other`, and whether it is smaller."""
        width = len(self.columns)
        for i in range(len(self.rows)):
            for step in range(width):
                j = width - 1 - step if snake and i % 2 == 1 else step
                if self.entry(i, j) != other[i * width + j]:
                    return i, self.entry(i, j) < other[i * width + j]
        return len(self.rows) - 1, False

    def next_order(self, decided_at: int) -> bool:
        """Step to the next order that differs by row `decided_at`: the ones between lose too."""
        rows = self.rows
        for i in range(len(rows) - 1, -1, -1):
            # The rows after i ascend by now. Swap in the next greater one, or sink i among them.
            later = i + 1
            while later < len(rows) and rows[later] <= rows[i]:
                later += 1
            if i <= decided_at and later < len(rows) and self.row_block[later] == self.row_block[i]:
                rows[i], rows[later] = rows[later], rows[i]
                return True
            for k in range(i + 1, later):
                rows[k - 1], rows[k] = rows[k], rows[k - 1]
        return False
