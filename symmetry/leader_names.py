"""Interchangeable values. An image names them in the order in which it meets them."""

from dataclasses import dataclass

from ..engine import Bundle, Scratch, scratch
from .leader_lines import RENAMED, Lines


@dataclass
class Names(Bundle):
    """With names for rows and for columns there are two values, so a row is flipped or not."""

    whole: bool
    by_row: bool
    by_column: bool
    named: Scratch = scratch(lambda x, values: len(x) * len(values))  # by line and name: the value
    counts: Scratch = scratch(lambda x: len(x))  # of the names given, by line
    # By depth, value and name: the columns where it has that name. As the last value: the columns
    # where that name is the next.
    columns: Scratch = scratch(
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
        return 3 if self.by_row and self.by_column and self.counts[depth] == 0 else 0

    def wanted_next(self, lines: Lines, at: int, depth: int) -> int:
        """After an image proved greater: the values without a name that could change that."""
        scope, size, options = self.scope(depth), len(lines.values), 0
        if self.by_column or lines.lacking[1] < self.counts[scope]:
            return 0
        for value in range(size):
            options |= int(lines.masks[at + value] & lines.lacking[0] != 0) << value
        for name in range(self.counts[scope]):
            options &= ~(1 << self.named[scope * size + name])
        return options

    def apply(self, lines: Lines, at: int, depth: int) -> int:
        """Rename a line, and return where the outcome is."""
        size, scope, target = len(lines.values), self.scope(depth), lines.at(RENAMED, 0)
        for name in range(size):
            is_given = not self.by_column and name < self.counts[scope]
            value = self.named[scope * size + name] if is_given else 0
            lines.masks[target + name] = lines.masks[at + value] if is_given else 0
        if self.by_column:
            self._name_by_column(lines, at, depth, self.named[scope * size] if self.by_row else 0)
        return target

    def _name_by_column(self, lines: Lines, at: int, depth: int, flip: int) -> None:
        size, target = len(lines.values), lines.at(RENAMED, 0)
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
