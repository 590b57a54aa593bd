"""The lex-leader propagator for any declared group: no symmetry gives a smaller array.

It walks through the group for a smaller image of a partial assignment, one line at a time, as Yip
and Van Hentenryck do for matrices (IJCAI 2011), and Kirchweger and Szeider for graphs (CP 2021).
Until the last line is fixed the walk has a budget, which only delays pruning.

It chooses where each index of the leading axes comes from, and what the values are called. The last
axis needs no choice, since `Lines` sorts it. A greater line ends a branch, and a smaller one the
search. Two whole images that tie give an automorphism, and choices that those make equal are
skipped, as in McKay's nauty.
"""

from dataclasses import dataclass
from itertools import accumulate, pairwise, permutations, product
from typing import Any

import numpy as np

from ... import engine as ll
from ...engine import InputError
from ..group import ALL, PER_COLUMN, PER_ROW, Group, split
from .lines import NO_LINE, RIVAL, SOURCE, Lines, Names
from .refinement import EQUAL, GREATER, SMALLER, block_ends, orders, root_of, unite
from .ties import Ties

MAX_SIDE = ll.WORD - 1  # of an axis, and the most values
_AFTER_A_LINE, _WITHIN_A_LINE, _MOST_DOUBLINGS = 400, 40, 16  # of the steps of a walk
_NOT_STARTED = -1
_FEW_NAMES = 3  # up to here, trying all their orders is faster than looking ahead
TIED = ll.ENTAILED  # a coset holds an automorphism
MAX_COSETS = 5040
NAME = -1  # in place of a point: a choice of a value's name
FREE = -1
_BY_LEVEL = ll.scratch(lambda x, points, values: points.size + len(x) * len(values) + 1)
_BY_POINT = ll.scratch(lambda strides: ll.WORD * len(strides))


@dataclass
class Walk(ll.Bundle):
    """A point is an index of a leading axis, numbered WORD * axis + index."""

    points: ll.IntGrid  # by line and axis
    strides: ll.Ints  # by axis, in lines
    blocks: ll.Ints  # by point: the mask of the indices that it can come from
    origin: ll.Scratch = _BY_POINT  # the index that it does come from, or FREE
    parent: ll.Scratch = _BY_POINT  # a union-find forest of the orbits, each rooted at its least
    used: ll.Scratch = ll.scratch(lambda strides: len(strides))  # by axis
    subject: ll.Scratch = _BY_LEVEL  # the point, or NAME
    options: ll.Scratch = _BY_LEVEL  # those left to try
    choice: ll.Scratch = _BY_LEVEL
    first_choice: ll.Scratch = _BY_LEVEL  # on the way to the first tie
    depth_at: ll.Scratch = _BY_LEVEL
    # How many automorphisms there are; then for each a mask of the indices that it moves, and one
    # of those that it or its inverse lowers.
    automorphisms: ll.Scratch = ll.scratch(1 + 2 * ll.WORD)
    # By level: the options that tie. The product counts the automorphisms, but for equal columns.
    tying: ll.Scratch = _BY_LEVEL
    image_count: ll.Scratch = ll.scratch()
    images: ll.Scratch = ll.scratch(0)  # if there is room, those that tie or are smaller

    def search(
        self, store: ll.Store, lines: Lines, names: Names, coset: int, fixed: int, budget: int
    ) -> int:
        """For a smaller image of the source. `fixed` counts the first lines that are.

        Where the first slice ties in very many ways, the second is chosen at once, and tells early
        which of them lead nowhere. That needs a walk of its own to show that none is smaller.
        """
        first = self.strides[0]
        has_many = len(self.strides) > 1 or (names.whole and lines.size > _FEW_NAMES)
        walks = 2 if has_many and fixed > first and not lines.simultaneous else 1
        for walk in range(walks):  # one call, since it is inlined
            depth = first if walk + 1 < walks else fixed
            status = self._run(store, lines, names, coset, depth, budget, walk * first)
            if status != ll.FIXPOINT:
                return status
        return ll.FIXPOINT

    def _run(
        self,
        store: ll.Store,
        lines: Lines,
        names: Names,
        coset: int,
        fixed: int,
        budget: int,
        ahead: int,
    ) -> int:
        """It looks at the second slice during the first `ahead` lines. A coset may be TIED."""
        is_own = coset == 0
        self._start(lines, names)
        # Most rows are greater. Where nothing else is chosen, they are dropped all at once.
        is_sifted = len(self.used) == 1 and not (names.renames or lines.simultaneous)
        if is_sifted:
            lines.turn()
        level = depth = 0
        shared = tie_level = back_to = -1  # `shared` levels are as on the way to the first tie
        while budget:
            budget -= 1
            if store.interrupted():
                return ll.INTERRUPTED
            if depth == fixed and tie_level < 0:
                if fixed == len(self.points):
                    self.note_image(lines, coset, depth, lines.image_slot(depth - 1))
                    if not is_own:  # it has the matrix's own images
                        return TIED
                back_to = shared if shared >= 0 else level
                shared, tie_level = self._note_tie(level, shared), level
            subject, options = NAME, 0
            if depth < len(self.points):
                subject, options = self._next_point(lines, depth, level > shared, ahead > 0)
            if subject != NAME and depth < fixed and is_sifted:
                smaller, options = lines.compare_rows(lines.image_slot(depth), depth, options)
                options, is_sifted = options | smaller & -smaller, smaller == 0
            if depth < len(self.points) and subject == NAME:
                options = names.wanted_first(depth)
                if options == 0:
                    tried = self._try_line(store, lines, names, depth, fixed, is_own, is_sifted)
                    verdict, options = tried
                    if verdict == SMALLER:
                        self.note_image(lines, coset, depth, lines.image_slot(depth))
                        return ll.FAILED
                    if depth < ahead and (verdict == EQUAL or options):
                        hopeful = self._look_ahead(lines, names, depth, fixed)
                        verdict, options = verdict if hopeful else GREATER, options & hopeful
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
                    return ll.FIXPOINT
                level -= 1
                self._take_back(names, level)
                shared = min(shared, level)
            depth, level = self.depth_at[level], level + 1
        return ll.FIXPOINT

    def _start(self, lines: Lines, names: Names) -> None:
        lines.start(lines.image_slot(0))
        names.start(lines.size)
        for axis in range(len(self.used)):
            self.used[axis] = 0
            for point in range(ll.WORD * axis, self.points[-1, axis] + 1):
                self.origin[point], self.parent[point] = FREE, point
        self.automorphisms[0] = 0

    def _next_point(
        self, lines: Lines, depth: int, uses_automorphisms: bool, looks_ahead: bool
    ) -> tuple[int, int]:
        """A point of this line that is still free, with its options; or NAME."""
        for axis, point in enumerate(self.points[depth]):
            if self.origin[point] == FREE:
                options = self.blocks[point] & ~self.used[axis]
                options &= lines.next_lines(lines.image_slot(depth), depth)
                for n in range(self.automorphisms[0] if uses_automorphisms else 0):
                    if self.automorphisms[1 + 2 * n] & self.used[0] == 0:
                        options &= ~self.automorphisms[2 + 2 * n]
                return point, options
        if looks_ahead and self.origin[1] == FREE:
            return 1, self.blocks[1] & ~self.used[0]
        return NAME, 0

    def _source(self, depth: int) -> int:
        line = 0
        for axis, point in enumerate(self.points[depth]):
            line += self.strides[axis] * self.origin[point]
        return line

    def _look_ahead(self, lines: Lines, names: Names, depth: int, fixed: int) -> int:
        """Given that the first slice ties: the values that the second allows the next name for.

        That is none if it is sure to be greater, and all if nothing is known.
        """
        if names.whole:
            names.split_early(lines, lines.at(SOURCE, self._source(depth)), depth)
        for later in range(self.strides[0], min(fixed, self.strides[0] + depth + 1)):
            source = lines.at(SOURCE, self._source(later))
            at = names.apply(lines, source, 0) if names.whole else source
            verdict = lines.compare_early(lines.image_slot(depth + 1), at, later)
            if verdict == GREATER and not names.whole:
                return 0
            if verdict == GREATER and lines.lacking[1] <= names.counts[0]:
                return names.wanted_next(lines, source, 0)
            if verdict != EQUAL:
                break
        return -1

    def _choose(self, lines: Lines, names: Names, level: int, uses_orbits: bool) -> bool:
        """Take the next option of a level, if one is left."""
        subject = self.subject[level]
        while self.options[level]:
            self.choice[level] = index = ll.lowest_bit(self.options[level])
            self.options[level] ^= 1 << index
            if subject == NAME:
                names.give(self.depth_at[level], index, lines.size)
                return True
            axis, first = subject // ll.WORD, subject // ll.WORD * ll.WORD
            follows_one = (self.blocks[subject] & ~self.used[axis]) << 1 >> index & 1
            is_twin = follows_one != 0 and len(self.used) == 1 and lines.are_twins(SOURCE, index)
            if uses_orbits and is_twin:
                unite(self.parent, index - 1, index)
            if uses_orbits and self.parent[first + index] != first + index:
                root = root_of(self.parent, first + index)
                self.tying[level] += root == first + self.first_choice[level]
            elif not is_twin:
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
            self.used[subject // ll.WORD] ^= 1 << self.choice[level]

    def _try_line(
        self,
        store: ll.Store,
        lines: Lines,
        names: Names,
        depth: int,
        fixed: int,
        is_own: bool,
        is_equal: bool,
    ) -> tuple[int, int]:
        """The verdict on the image's next line, and the values of which one needs a name first."""
        line, slot = self._source(depth), lines.image_slot(depth)
        lines.single_out(slot, depth, line)
        at = source = lines.at(SOURCE, line)
        if names.renames:
            at = names.apply(lines, source, depth)
        if depth == fixed:
            if store.unfixed(lines.x[depth]):
                lines.bound_rival(store, slot, at, depth)
            return GREATER, 0
        ranks = lines.size - (not names.renames)  # the last count follows from the others
        prunable = line if is_own and not names.renames else NO_LINE
        verdict = EQUAL if is_equal else lines.compare(store, slot, at, depth, ranks, prunable)
        if verdict != GREATER:
            lines.split(slot, at, depth, lines.image_slot(depth + 1))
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
                self.first_choice[level], self.tying[level] = after, 1
            elif subject == NAME:
                keeps_names = False
            elif before != after:
                first = subject // ll.WORD * ll.WORD
                unite(self.parent, first + before, first + after)
                moved, lowered = moved | 1 << before, lowered | 1 << max(before, after)
        if shared >= 0:
            self.tying[shared] += 1
        count = self.automorphisms[0]
        if moved and keeps_names and count < ll.WORD:
            self.automorphisms[0] = count + 1
            self.automorphisms[1 + 2 * count], self.automorphisms[2 + 2 * count] = moved, lowered
        return levels if shared < 0 else shared

    def note_image(self, lines: Lines, coset: int, depth: int, slot: int) -> None:
        """Its coset, its depth, the origins, and the cells before and after its last line."""
        size = 2 + len(self.origin) + lines.slot(2)
        if len(self.images):
            image = self.images[self.image_count[0] * size :]
            image[0], image[1], self.image_count[0] = coset, depth, self.image_count[0] + 1
            for point, origin in enumerate(self.origin):
                image[2 + point] = origin
            for word in range(lines.slot(2)):
                image[2 + len(self.origin) + word] = lines.slots[slot + word]


def holds(
    x: list[list[int]],
    values: list[int],
    column_ends: list[int],
    simultaneous: bool,
    whole: bool,
    by_row: bool,
    by_column: bool,
    points: list[list[int]],
    blocks: list[int],
    cosets: list[list[int]],
) -> bool:
    """By trying the whole group."""
    own = np.array([[values.index(entry) for entry in line] for line in x])
    shape = [last % ll.WORD + 1 for last in points[-1]]
    labels = [blocks[ll.WORD * axis :][:side] for axis, side in enumerate(shape)] + [column_ends]
    names = list(map(np.array, permutations(range(len(values))))) if whole or by_row else []
    for coset, order in product(cosets, product(*map(orders, labels))):
        image = own.ravel()[coset].reshape(*shape, -1)[np.ix_(*order)].reshape(own.shape)
        images = [name[image] for name in names] if whole else [image]
        if by_row:
            choices = product(names, repeat=len(x))
            images = [np.array([n[line] for n, line in zip(c, image)]) for c in choices]
        if by_column:  # the least names are those in order of appearance
            columns = ([[list(dict.fromkeys(c)).index(v) for v in c] for c in a.T] for a in images)
            images = list(map(np.transpose, columns))
        is_member = not simultaneous or order[0] == order[1]
        if is_member and any(image.tolist() < own.tolist() for image in images):
            return False
    return True


@ll.propagator(holds=holds, cost=3)
def filter_group_leader(
    store: ll.Store,
    lines: Lines,
    names: Names,
    walk: Walk,
    cosets: ll.IntGrid,
    is_plain: bool,
    ties: Ties,
    fixed_lines: ll.Trailed = ll.trailed(1, _NOT_STARTED),
) -> int:
    """`cosets` rearrange the positions; the first does not. `is_plain`: rows and columns alone."""
    if len(lines.values) < 2:
        return ll.ENTAILED
    uses_ties = is_plain or (lines.simultaneous and not names.renames and len(cosets) == 1)
    if fixed_lines[0] == _NOT_STARTED:
        fixed_lines[0] = 0
        lines.start(0)
        if uses_ties:
            ties.start(lines)
    fixed, before, height = fixed_lines[0], fixed_lines[0], len(lines.x)
    while fixed < height and store.unfixed(lines.x[fixed]) == 0:
        lines.load(store, fixed, RIVAL, False)
        if not lines.measure(fixed):
            return ll.FAILED
        if uses_ties:
            ties.add_row(store, lines, fixed)
        fixed_lines[0] = fixed = fixed + 1
    if uses_ties:
        for row in range(fixed, height):
            # A graph's later rows fill up with the earlier ones. A matrix's seldom tell anything.
            if row == fixed or fixed == 0 or not is_plain or store.unfixed(lines.x[row]) == 0:
                ties.prune(store, lines, row, fixed)
        if ties.are_all or fixed == before:
            return ll.FIXPOINT
    budget = _WITHIN_A_LINE if fixed == before else -1
    if before < fixed < height:  # the more is left to search, the more a failure saves
        budget = _AFTER_A_LINE + (lines.x.width << min(height - fixed, _MOST_DOUBLINGS))
    for line in range(fixed, height):
        lines.load(store, line, RIVAL, names.renames)
    for coset in range(len(cosets) if fixed > before else 1):
        lines.rearrange(cosets[coset], coset == 0)
        status = walk.search(store, lines, names, coset, fixed, budget)
        if status in (ll.FAILED, ll.INTERRUPTED):
            return status
    return ll.FIXPOINT


def fits(group: Group) -> bool:
    values = ll.Domain.union(x.domain for x in group.cells.flat)
    return max(*group.cells.shape, len(values)) <= MAX_SIDE


def group_leader(group: Group, descending: bool) -> ll.Constraint:
    values = ll.Domain.union(x.domain for x in group.cells.flat)
    is_plain = group.is_rows_and_columns and not (group.values and len(values) > 1)
    return filter_group_leader(*walk_arguments(group, values, descending), is_plain)


def walk_arguments(group: Group, domain: ll.Domain, descending: bool = False) -> list[Any]:
    """Those of `Lines`, `Names` and `Walk`, then the cosets."""
    if max(*group.cells.shape, len(domain)) > MAX_SIDE:
        raise InputError(f"this group takes at most {MAX_SIDE} values, and lines on each axis")
    values = sorted(domain, reverse=descending)
    kinds = [kind in group.values and len(values) > 1 for kind in (ALL, PER_ROW, PER_COLUMN)]
    if kinds[1] and kinds[2] and len(values) > 2:
        raise InputError("values per row and per column together need a matrix of two values")
    if group.simultaneous and any(kinds[1:]):
        raise InputError("rows and columns that move together cannot have values of their own")
    *leading, width = (1, *group.cells.shape) if group.cells.ndim == 1 else group.cells.shape
    points = np.array(list(np.ndindex(*leading))) + ll.WORD * np.arange(len(leading))
    strides = [int(np.prod(leading[axis + 1 :])) for axis in range(len(leading))]
    blocks = np.concatenate([_block_masks(sizes) for sizes in group.blocks[:-1] or [(1,)]])
    x, ends = ll.packed_rows(group.cells.reshape(-1, width)), block_ends(group.blocks[-1])
    cosets = coset_representatives(group)
    return [x, values, ends, group.simultaneous, *kinds, points, strides, blocks, cosets]


def _block_masks(sizes: tuple[int, ...]) -> ll.Array:
    masks = np.zeros(ll.WORD, np.int64)
    for start, end in pairwise(accumulate(sizes, initial=0)):
        masks[start:end] = (1 << end) - (1 << start)
    return masks


def coset_representatives(group: Group) -> ll.Array:
    """What `also` adds to the group: for each coset, where each position comes from."""
    found = {_sorted(group, group.positions).tobytes(): group.positions.ravel()}
    pending, moves = list(found.values()), list(group.cell_moves()) if group.also else []
    while pending:
        known = pending.pop()
        for move in moves:
            product = _sorted(group, move.source[known].reshape(group.cells.shape))
            if product.tobytes() not in found:
                _require_whole_lines(group, product)
                pending.append(found.setdefault(product.tobytes(), product.ravel()))
        if len(found) > MAX_COSETS:
            raise InputError(f"`also` makes the group over {MAX_COSETS:,} times larger, the limit")
    return np.array(list(found.values()))


def _sorted(group: Group, positions: ll.Array) -> ll.Array:
    """One array for the whole coset: on each axis, the slices in order of their least entries."""
    for axis, sizes in enumerate(group.blocks[:1] if group.simultaneous else group.blocks):
        least = np.moveaxis(positions, axis, 0).reshape(sum(sizes), -1).min(axis=1)
        blocks = split(np.arange(len(least)), sizes)
        order = np.concatenate([block[np.argsort(least[block])] for block in blocks])
        positions = positions.take(order, axis)
        if group.simultaneous:
            positions = positions.take(order, 1)
    return np.ascontiguousarray(positions)


def _require_whole_lines(group: Group, positions: ll.Array) -> None:
    def lines(array: ll.Array) -> set[frozenset[int]]:
        sides = ((PER_ROW, array), (PER_COLUMN, array.T))
        return {frozenset(line) for kind, side in sides if kind in group.values for line in side}

    if lines(positions) != lines(group.positions):
        raise InputError("`also` must map the lines that have values of their own onto each other")
