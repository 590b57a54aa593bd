"""Looks through a group for a smaller image of a partial assignment, one line at a time.

It chooses where each index of the leading axes comes from, and what the values are called. The last
axis needs no choice, since `Lines` sorts it. A greater line ends a branch, and a smaller one the
search. Two whole images that tie give an automorphism, and choices that those make equal are
skipped, as in McKay's nauty.
"""

from dataclasses import dataclass

from ..engine import (
    FAILED,
    FIXPOINT,
    INTERRUPTED,
    WORD,
    Bits,
    Bundle,
    IntGrid,
    Ints,
    Scratch,
    Store,
    lowest_bit,
    scratch,
)
from ..engine.kernel.nesting import conclude
from .leader_lines import NO_LINE, SOURCE, Lines
from .leader_names import Names
from .refinement import EQUAL, GREATER, SMALLER

NAME = -1  # in place of a point: a choice of a value's name
FREE = -1
_BY_LEVEL = scratch(lambda x, points, values: points.size + len(x) * len(values) + 1)
_BY_POINT = scratch(lambda strides: WORD * len(strides))


@dataclass
class Walk(Bundle):
    """A point is an index of a leading axis, numbered WORD * axis + index."""

    points: IntGrid  # by line and axis
    strides: Ints  # by axis, in lines
    blocks: Ints  # by point: the mask of the indices that it can come from
    origin: Scratch = _BY_POINT  # the index that it does come from, or FREE
    parent: Scratch = _BY_POINT  # a union-find forest of the orbits, each rooted at its least
    used: Scratch = scratch(lambda strides: len(strides))  # by axis
    subject: Scratch = _BY_LEVEL  # the point, or NAME
    options: Scratch = _BY_LEVEL  # those left to try
    choice: Scratch = _BY_LEVEL
    first_choice: Scratch = _BY_LEVEL  # on the way to the first tie
    depth_at: Scratch = _BY_LEVEL
    left_out: Scratch = scratch()  # a mask of rows that no image takes
    # How many automorphisms there are; then for each a mask of the indices that it moves, and one
    # of those that it or its inverse lowers.
    automorphisms: Scratch = scratch(1 + 2 * WORD)

    def run(
        self, store: Store, lines: Lines, names: Names, fixed: int, budget: int, is_own: bool
    ) -> int:
        """`fixed` counts the first lines that are. `is_own` unless the source is rearranged."""
        self._start(lines, names)
        level = depth = 0
        shared = tie_level = back_to = -1  # `shared` levels are as on the way to the first tie
        while budget:
            budget -= 1
            if store.interrupted():
                return INTERRUPTED
            if depth == fixed and tie_level < 0:
                if not is_own and fixed == len(self.points):  # it has the matrix's own images
                    return FIXPOINT
                back_to = shared if shared >= 0 else level
                shared, tie_level = self._note_tie(level, shared), level
            subject, options = NAME, 0
            if depth < len(self.points):
                subject, options = self._next_point(lines, depth, level > shared)
            if subject != NAME and depth < fixed and self._rows_are_points(lines, names):
                options = self._rows_that_tie(store, lines, depth, options, is_own)
            if depth < len(self.points) and subject == NAME:
                options = names.wanted_first(depth)
                if options == 0:
                    verdict, options = self._try_line(store, lines, names, depth, fixed, is_own)
                    if verdict == SMALLER:
                        return FAILED
                    if verdict == EQUAL:
                        depth += 1
                        continue
            self.subject[level], self.options[level] = subject, options
            self.depth_at[level] = depth
            while not self._choose(lines, names, level, level <= shared):
                if level == tie_level:  # the rest of this subtree mirrors the first tie's
                    while level > back_to + 1:
                        level -= 1
                        self._take_back(names, level)
                    tie_level = -1
                if level == 0:
                    return FIXPOINT
                level -= 1
                self._take_back(names, level)
                shared = min(shared, level)
            depth, level = self.depth_at[level], level + 1
        return FIXPOINT

    def _start(self, lines: Lines, names: Names) -> None:
        lines.start(lines.image_slot(0))
        names.start(len(lines.values))
        for axis in range(len(self.used)):
            self.used[axis] = 0
            for point in range(WORD * axis, self.points[-1, axis] + 1):
                self.origin[point], self.parent[point] = FREE, point
        self.automorphisms[0] = 0

    def _next_point(self, lines: Lines, depth: int, uses_automorphisms: bool) -> tuple[int, int]:
        """A point of this line that is still free, with its options; or NAME."""
        for axis, point in enumerate(self.points[depth]):
            if self.origin[point] == FREE:
                options = self.blocks[point] & ~self.used[axis] & ~self.left_out[0]
                if lines.simultaneous:
                    options &= lines.slots[lines.image_slot(depth) + 1 + depth]
                for n in range(self.automorphisms[0] if uses_automorphisms else 0):
                    if self.automorphisms[1 + 2 * n] & self.used[0] == 0:
                        options &= ~self.automorphisms[2 + 2 * n]
                return point, options
        return NAME, 0

    def _rows_are_points(self, lines: Lines, names: Names) -> bool:
        return len(self.used) == 1 and not (lines.simultaneous or names.renames)

    def _rows_that_tie(
        self, store: Store, lines: Lines, depth: int, rows: int, is_own: bool
    ) -> int:
        """Most rows are greater, and one tight loop drops them. A smaller one ends the filter."""
        slot, ranks = lines.image_slot(depth), len(lines.values) - 1
        for row in Bits(rows):
            at, prunable = lines.at(SOURCE, row), row if is_own else NO_LINE
            verdict = lines.compare(store, slot, at, depth, ranks, prunable)
            if verdict == SMALLER:
                conclude(FAILED)
            rows ^= int(verdict == GREATER) << row
        return rows

    def _choose(self, lines: Lines, names: Names, level: int, uses_orbits: bool) -> bool:
        """Take the next option of a level, if one is left."""
        subject = self.subject[level]
        while self.options[level]:
            self.choice[level] = index = lowest_bit(self.options[level])
            self.options[level] ^= 1 << index
            if subject == NAME:
                names.give(self.depth_at[level], index, len(lines.values))
                return True
            axis = subject // WORD
            if uses_orbits and self.parent[WORD * axis + index] != WORD * axis + index:
                continue
            follows_one = (self.blocks[subject] & ~self.used[axis]) << 1 >> index & 1
            is_matrix = len(self.used) == 1 and not lines.simultaneous
            if not (follows_one and is_matrix and lines.are_twins(SOURCE, index)):
                self.origin[subject] = index
                self.used[axis] |= 1 << index
                return True
        return False

    def _take_back(self, names: Names, level: int) -> None:
        subject = self.subject[level]
        if subject == NAME:
            names.counts[names.scope(self.depth_at[level])] -= 1
        else:
            self.origin[subject] = FREE
            self.used[subject // WORD] ^= 1 << self.choice[level]

    def _try_line(
        self, store: Store, lines: Lines, names: Names, depth: int, fixed: int, is_own: bool
    ) -> tuple[int, int]:
        """The verdict on the image's next line, and the values of which one needs a name first."""
        line, slot = 0, lines.image_slot(depth)
        for axis, point in enumerate(self.points[depth]):
            line += self.strides[axis] * self.origin[point]
        if lines.simultaneous:
            lines.single_out(slot, depth, line)
            slot += lines.slot(1)
        at = source = lines.at(SOURCE, line)
        if names.renames:
            at = names.apply(lines, source, depth)
        if depth == fixed:
            lines.bound_rival(store, slot, at, depth)
            return GREATER, 0
        ranks = len(lines.values) - (not names.renames)  # the last count follows from the others
        prunable = line if is_own and not names.renames else NO_LINE
        verdict = lines.compare(store, slot, at, depth, ranks, prunable)
        if verdict == EQUAL:
            lines.split(slot, at, lines.image_slot(depth + 1))
        wants_a_name = verdict == GREATER and names.renames
        return verdict, names.wanted_next(lines, source, depth) if wants_a_name else 0

    def _note_tie(self, levels: int, shared: int) -> int:
        """Learn the automorphism from the first tie to this one. Returns the new `shared`."""
        moved = lowered = 0
        keeps_names = len(self.used) == 1
        for level in range(levels):
            subject = self.subject[level]
            before, after = self.first_choice[level], self.choice[level]
            if shared < 0:
                self.first_choice[level] = after
            elif subject == NAME:
                keeps_names = False
            elif before != after:
                self._unite(subject // WORD * WORD + before, subject // WORD * WORD + after)
                moved, lowered = moved | 1 << before, lowered | 1 << max(before, after)
        count = self.automorphisms[0]
        if moved and keeps_names and count < WORD:
            self.automorphisms[0] = count + 1
            self.automorphisms[1 + 2 * count], self.automorphisms[2 + 2 * count] = moved, lowered
        return levels if shared < 0 else shared

    def _unite(self, a: int, b: int) -> None:
        while self.parent[a] != a:
            a = self.parent[a]
        while self.parent[b] != b:
            b = self.parent[b]
        self.parent[max(a, b)] = min(a, b)
