"""`refinement.Partition` for rows of at most 63 entries and few values, several times faster.

A cell is a mask of columns, and a row is one mask for each value, least value first. A row's image
is then known by how often each value occurs in each cell.
"""

from dataclasses import dataclass

from ..engine import Ints, Scratch, Struct, popcount
from .refinement import EQUAL, GREATER, SMALLER


def mask_partition_size(height: int, columns: int, values: int) -> int:
    return (height + 1) * (1 + (columns + 1) * (1 + values))


@dataclass
class MaskPartition(Struct):
    cell_count: Scratch  # by depth
    cells: Scratch  # by depth and cell
    wanted: Scratch  # by depth, cell and value: how often the rival has it there
    most_cells: int
    width: int  # of a row in words, which is the number of values

    def start(self, column_block_end: Ints, rival: Scratch, rows: int) -> bool:
        """Take the measure of the rival. False if its own columns are not in order."""
        count = first = 0
        while first < len(column_block_end):
            end = column_block_end[first]
            self.cells[count] = ~(-1 << (end - first)) << first
            count, first = count + 1, end
        self.cell_count[0] = count
        for depth in range(rows):
            row, here = (
                rival[depth * self.width : (depth + 1) * self.width],
                depth * self.most_cells,
            )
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


def mask_partition_in(memory: Scratch, height: int, columns: int, values: int) -> MaskPartition:
    cells, wanted = height + 1, (height + 1) * (columns + 2)
    return MaskPartition(memory[:cells], memory[cells:wanted], memory[wanted:], columns + 1, values)
