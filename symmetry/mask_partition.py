"""`refinement.Partition` for rows of at most 63 entries and few values, several times faster.

A cell is a mask of columns, and a row is one mask for each value, least value first. A row's image
is then known by how often each value occurs in each cell.
"""

from dataclasses import dataclass

from ..engine import Bundle, Ints, Scratch, popcount, scratch
from .refinement import EQUAL, GREATER, SMALLER, row_of


@dataclass
class MaskPartition(Bundle):
    values: Ints
    column_ends: Ints
    cells: Scratch  # by depth and cell
    cell_count: Scratch = scratch(lambda row_ends: len(row_ends) + 1)  # by depth
    # By depth, cell and value: how often the rival has it there.
    wanted: Scratch = scratch(lambda cells, values: cells.size * len(values))

    @property
    def width(self) -> int:
        """Of a row, in words."""
        return len(self.values)

    @property
    def most_cells(self) -> int:
        return len(self.column_ends) + 1

    def start(self, rival: Scratch, rows: int) -> bool:
        """Take the measure of the rival. False if its own columns are not in order."""
        count = first = 0
        while first < len(self.column_ends):
            end = self.column_ends[first]
            self.cells[count] = ~(-1 << (end - first)) << first
            count, first = count + 1, end
        self.cell_count[0] = count
        for depth in range(rows):
            row, here = row_of(rival, self.width, depth), depth * self.most_cells
            for cell in range(here, here + self.cell_count[depth]):
                rest = self.cells[cell]
                for value in range(self.width):
                    part = rest & row[value]
                    rest ^= part
                    if rest and part > rest & -rest:
                        return False
                    self.wanted[cell * self.width + value] = popcount(part)
            self._split(depth, row)
        return True

    def refine(self, depth: int, row: Scratch, sign: int, rival: Scratch) -> int:
        """As `Partition.refine`, but always ascending, and against the rival of `start`."""
        here = depth * self.most_cells
        for cell in range(here, here + self.cell_count[depth]):
            for value in range(self.width - 1):
                found = popcount(self.cells[cell] & row[value])
                wanted = self.wanted[cell * self.width + value]
                if found != wanted:
                    return SMALLER if found > wanted else GREATER
        self._split(depth, row)
        return EQUAL

    def rename(self, matrix: Scratch, names: Scratch, rows: int, renamed: Scratch) -> None:
        for row in range(0, rows * self.width, self.width):
            for value in range(self.width):
                renamed[row + (names[value] if value < len(names) else value)] = matrix[row + value]

    def _split(self, depth: int, row: Scratch) -> None:
        here = depth * self.most_cells
        end = below = here + self.most_cells
        for cell in range(here, here + self.cell_count[depth]):
            for value in range(self.width):
                self.cells[end] = part = self.cells[cell] & row[value]
                end += part != 0
        self.cell_count[depth + 1] = end - below
