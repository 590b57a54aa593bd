"""The store for propagators with a variable outside 0..62. `Store` documents the methods.

A domain that spans at most a word is still one word, shifted by its base. Any other is wide: its
bounds, with a bitmap or else a tree of holes.
"""

from dataclasses import dataclass

from .handles import Bits, Chunk, Var
from .layout import (
    BASE,
    BITMAP,
    HEAP,
    HEAP_LIMIT,
    HEAP_TOP,
    HIGH,
    HOLE_HIGH,
    HOLE_LOW,
    HOLE_OF,
    HOLES,
    LOW,
    ON_CHANGE,
    ON_HOLE,
    TABLES,
    TRAIL_LIMIT,
    TRAIL_TOP,
)
from .machine import (
    FAILED,
    WORD,
    Memory,
    abandon,
    highest_bit,
    lowest_bit,
    out_of_line,
    popcount,
    seldom,
)
from .nesting import take_from_heap
from .store import BEYOND, Store, bits_above, bits_from
from .trail import need_room, overwrite, write

SHIFT, MAP_BITS = 5, 32  # of a word that are used: a power of two spares a division
_FULL = (1 << MAP_BITS) - 1
FIRST, LAST, LEFT, RIGHT = range(4)  # a hole
HOLE_SIZE = 4


@out_of_line
@dataclass
class WideStore(Store):
    def _is_wide(self, x: Var) -> bool:
        return self.words[x.address] == 0

    def _base(self, x: Var) -> int:
        return self.words[x.address + BASE]

    def _bitmap(self, x: Var) -> int:
        return self.words[x.address + BITMAP]

    def _offset(self, x: Var, value: int) -> int:
        """A value's place in a one-word domain; clamped first, so that nothing overflows."""
        return min(max(value, -BEYOND), BEYOND) - self._base(x)

    def min(self, x: Var) -> int:
        if self._is_wide(x):
            return self.words[x.address + LOW]
        return Store(self.words).min(x) + self._base(x)

    def max(self, x: Var) -> int:
        if self._is_wide(x):
            return self.words[x.address + HIGH]
        return Store(self.words).max(x) + self._base(x)

    def size(self, x: Var) -> int:
        if not self._is_wide(x):
            return Store(self.words).size(x)
        if self._bitmap(x):
            base = self._base(x)
            return count(self.words, self._bitmap(x), self.min(x) - base, self.max(x) - base)
        size, value = 0, self.min(x)
        while value != BEYOND:
            end = self.run_end(x, value)
            size += end - value + 1
            value = self.next(x, end)
        return size

    def is_fixed(self, x: Var) -> bool:
        if self._is_wide(x):
            return self.words[x.address + LOW] == self.words[x.address + HIGH]
        return Store(self.words).is_fixed(x)

    def contains(self, x: Var, value: int) -> bool:
        if not self._is_wide(x):
            return Store(self.words).contains(x, self._offset(x, value))
        if not self.min(x) <= value <= self.max(x):
            return False
        if self._bitmap(x):
            position = value - self._base(x)
            return (
                self.words[self._bitmap(x) + (position >> SHIFT)] >> (position & MAP_BITS - 1) & 1
                != 0
            )
        return hole_at(self.words, x.address + HOLES, value) == 0

    def next(self, x: Var, value: int) -> int:
        if value >= self.max(x):
            return BEYOND
        if not self._is_wide(x):
            return Store(self.words).next(x, self._offset(x, value)) + self._base(x)
        return self._first_from(x, max(value + 1, self.min(x)))

    def previous(self, x: Var, value: int) -> int:
        if value <= self.min(x):
            return -BEYOND
        if not self._is_wide(x):
            return Store(self.words).previous(x, self._offset(x, value)) + self._base(x)
        value, bitmap, base = min(value - 1, self.max(x)), self._bitmap(x), self._base(x)
        if bitmap:
            return base + last_up_to(self.words, bitmap, value - base)
        hole = hole_at(self.words, x.address + HOLES, value)
        return self.words[hole + FIRST] - 1 if hole else value

    def run_end(self, x: Var, value: int) -> int:
        if not self._is_wide(x):
            return Store(self.words).run_end(x, self._offset(x, value)) + self._base(x)
        if self._bitmap(x):
            position = min(max(value, self.min(x)), self.max(x)) - self._base(x)
            end = first_from(self.words, self._bitmap(x), position, False) - 1
            return min(self._base(x) + end, self.max(x))
        hole = hole_from(self.words, x.address + HOLES, value)
        return min(self.words[hole + FIRST] - 1, self.max(x)) if hole else self.max(x)

    def window(self, x: Var, first: int) -> int:
        if not self._is_wide(x):
            return Store(self.words).window(x, self._offset(x, first))
        return self._wide_window(x, first)

    def _wide_window(self, x: Var, first: int) -> int:
        first, mask = min(max(first, -BEYOND), BEYOND - WORD), 0
        if self._bitmap(x):
            low, high = max(first, self.min(x)), min(first + WORD - 1, self.max(x))
            base = self._base(x)
            if low <= high:
                mask = read(self.words, self._bitmap(x), low - base, high - base) << (low - first)
            return mask
        value = self.next(x, first - 1)
        while value < first + WORD:
            end = self.run_end(x, value)
            mask |= bits_from(value - first) & ~bits_above(end - first)
            value = self.next(x, end)
        return mask

    def intersects(self, x: Var, y: Var) -> bool:
        if not self._is_wide(y):
            return self.window(x, self._base(y)) & self.words[y.address] != 0
        value = self.min(x)
        while value != BEYOND and not self.contains(y, value):
            value = self.next(x, self.next(y, value) - 1)
        return value != BEYOND

    def must_equal(self, x: Var, y: Var) -> bool:
        return self.is_fixed(x) and self.is_fixed(y) and self.min(x) == self.min(y)

    def may_be_less(self, x: Var, y: Var) -> bool:
        return self.min(x) < self.max(y)

    def must_be_less(self, x: Var, y: Var) -> bool:
        return self.max(x) < self.min(y)

    def assign(self, x: Var, value: int) -> bool:
        if not self._is_wide(x):
            return Store(self.words).assign(x, self._offset(x, value))
        if not self.contains(x, value):
            abandon(FAILED)
        return self._bound(x, value, value)

    def remove(self, x: Var, value: int) -> bool:
        if not self._is_wide(x):
            return Store(self.words).remove(x, self._offset(x, value))
        return self._cut(x, value, value)

    def keep(self, x: Var, first: int, mask: int) -> bool:
        if not self._is_wide(x):
            return Store(self.words).keep(x, self._offset(x, first), mask)
        gone = self.window(x, first) & ~mask
        while gone:  # run by run
            start = lowest_bit(gone)
            end = lowest_bit(~gone & -1 << start)
            self._cut(x, first + start, first + end - 1)
            gone &= bits_from(end)
        return True

    def at_least(self, x: Var, value: int) -> bool:
        return value <= self.min(x) or self._raise_min(x, value)

    def at_most(self, x: Var, value: int) -> bool:
        return value >= self.max(x) or self._lower_max(x, value)

    def _raise_min(self, x: Var, value: int) -> bool:
        if not self._is_wide(x):
            return Store(self.words).at_least(x, self._offset(x, value))
        return self._bound(x, self.next(x, value - 1), self.max(x))

    def _lower_max(self, x: Var, value: int) -> bool:
        if not self._is_wide(x):
            return Store(self.words).at_most(x, self._offset(x, value))
        return self._bound(x, self.min(x), self.previous(x, value + 1))

    def order(self, x: Var, y: Var, strict: bool) -> bool:
        low, high, gap = self.min(x), self.max(y), 1 if strict else 0
        return self.at_most(x, high - gap) and self.at_least(y, low + gap)

    def remove_range(self, x: Var, low: int, high: int) -> bool:
        if not self._is_wide(x):
            return Store(self.words).remove_range(x, self._offset(x, low), self._offset(x, high))
        return self._cut(x, low, high)

    def equate(self, x: Var, y: Var) -> bool:
        if not self._is_wide(x) and not self._is_wide(y) and self._base(x) == self._base(y):
            return Store(self.words).equate(x, y)
        return self._confine(x, y) and self._confine(y, x)

    # A chunk has planes only if its own variables all lie in 0..62.

    def may_take(self, chunk: Chunk, value: int) -> int:
        if chunk.plane_count:
            return Store(self.words).may_take(chunk, value)
        mask = 0
        for position, x in enumerate(chunk):
            mask |= int(self.contains(x, value)) << position
        return mask

    def unfixed(self, chunk: Chunk) -> int:
        if chunk.plane_count:
            return Store(self.words).unfixed(chunk)
        mask = 0
        for position, x in enumerate(chunk):
            mask |= int(not self.is_fixed(x)) << position
        return mask

    def may_agree(self, first: Chunk, second: Chunk) -> int:
        mask = 0
        for position in range(min(len(first), len(second))):
            mask |= int(self.intersects(first[position], second[position])) << position
        return mask

    def _confine_at(self, first: Chunk, second: Chunk, positions: int) -> bool:
        for position in Bits(positions & first.positions() & second.positions()):
            self._confine(first[position], second[position])
        return True

    def _branch(self, x: Var, cut: int, low: bool) -> None:
        if low:
            self.at_most(x, cut)
        else:
            self.at_least(x, cut + 1)

    def _take_min(self, x: Var) -> None:
        self.at_most(x, self.min(x))

    def _first_from(self, x: Var, value: int) -> int:
        """The least value of a wide domain from `value`, which lies within its bounds."""
        if self._bitmap(x):
            base = self._base(x)
            return base + first_from(self.words, self._bitmap(x), value - base, True)
        hole = hole_at(self.words, x.address + HOLES, value)
        return self.words[hole + LAST] + 1 if hole else value

    def _confine(self, x: Var, y: Var) -> bool:
        """Remove from x what y lacks."""
        end = -BEYOND  # of the last run of y that we have passed
        while end < self.max(x):
            start = self.next(y, self.next(x, end) - 1)
            self.remove_range(x, end + 1, start - 1)
            end = BEYOND if start == BEYOND else self.run_end(y, start)
        return True

    def _bound(self, x: Var, low: int, high: int) -> bool:
        """Move the bounds of a wide domain to two of its values."""
        if low > high:
            abandon(FAILED)
        if low != self.min(x) or high != self.max(x):
            need_room(self.words)
            overwrite(self.words, x.address + LOW, low)
            overwrite(self.words, x.address + HIGH, high)
            self._wake(x, ON_CHANGE + (low == high))
        return True

    def _cut(self, x: Var, low: int, high: int) -> bool:
        """Remove low..high from a wide domain."""
        if low > high or high < self.min(x) or low > self.max(x):
            return True
        if self._bitmap(x) and self.min(x) < low and high < self.max(x):
            self._announce(x, low, high)
            if clear(self.words, self._bitmap(x), low - self._base(x), high - self._base(x)):
                self._wake(x, ON_HOLE)
            return True
        before, after = self.previous(x, low), self.next(x, high)
        if before == -BEYOND:
            return self._bound(x, after, self.max(x))
        if after == BEYOND:
            return self._bound(x, self.min(x), before)
        if self.next(x, before) != after:
            self._announce(x, before + 1, after - 1)
            add_hole(self.words, x.address + HOLES, before + 1, after - 1)
            self._wake(x, ON_HOLE)
        return True

    def _announce(self, x: Var, low: int, high: int) -> None:
        """Learning reads the trail, where the words of a hole would not tell it what went."""
        if seldom(self.words[TABLES] != 0) and self.next(x, low - 1) <= high:
            write(self.words, HOLE_OF, x.address)
            write(self.words, HOLE_LOW, low)
            need_room(self.words)
            overwrite(self.words, HOLE_HIGH, high)


# A bitmap. Positions count from the domain's base, and bits outside its bounds mean nothing. It
# ends in a clear bit, and a search for a set bit is made only where the bounds promise one.


def first_from(words: Memory, start: int, position: int, is_set: bool) -> int:
    """The first position from this one whose bit is set, or else clear."""
    index, flip = position >> SHIFT, 0 if is_set else _FULL
    found = (words[start + index] ^ flip) & -1 << (position & MAP_BITS - 1)
    while found == 0:
        index += 1
        found = words[start + index] ^ flip
    return (index << SHIFT) + lowest_bit(found)


def last_up_to(words: Memory, start: int, position: int) -> int:
    """The last position up to this one whose bit is set."""
    index = position >> SHIFT
    found = words[start + index] & ~(-2 << (position & MAP_BITS - 1))
    while found == 0:
        index -= 1
        found = words[start + index]
    return (index << SHIFT) + highest_bit(found)


def _part(words: Memory, start: int, index: int, first: int, last: int) -> int:
    """The bits of one word that stand for positions within first..last."""
    low, high = max(first - (index << SHIFT), 0), min(last - (index << SHIFT), MAP_BITS - 1)
    return words[start + index] & -1 << low & ~(-2 << high)


def read(words: Memory, start: int, first: int, last: int) -> int:
    """The positions first..last, which are at most a word of them, as a mask."""
    mask = 0
    for index in range(first >> SHIFT, (last >> SHIFT) + 1):
        part, offset = _part(words, start, index, first, last), (index << SHIFT) - first
        mask |= part << offset if offset >= 0 else part >> -offset
    return mask


def count(words: Memory, start: int, first: int, last: int) -> int:
    total = 0
    for index in range(first >> SHIFT, (last >> SHIFT) + 1):
        total += popcount(_part(words, start, index, first, last))
    return total


def clear(words: Memory, start: int, first: int, last: int) -> bool:
    """Clear the positions first..last, and say whether any was set."""
    cleared = 0
    for index in range(first >> SHIFT, (last >> SHIFT) + 1):
        gone = _part(words, start, index, first, last)
        write(words, start + index, words[start + index] ^ gone)
        cleared |= gone
    return cleared != 0


# The holes are the maximal missing intervals, in a treap (Aragon and Seidel, 1989), so the cost
# follows their number. A link is the address of a trailed word that holds a hole's address, or 0.


@out_of_line
def hole_from(words: Memory, root: int, value: int) -> int:
    """The first hole that ends at or after `value`, or 0."""
    found, node = 0, words[root]
    while node:
        if words[node + LAST] < value:
            node = words[node + RIGHT]
        else:
            found, node = node, words[node + LEFT]
    return found


def hole_at(words: Memory, root: int, value: int) -> int:
    """The hole that contains `value`, or 0."""
    hole = hole_from(words, root, value)
    return hole if hole and words[hole + FIRST] <= value else 0


@out_of_line
def add_hole(words: Memory, root: int, first: int, last: int) -> None:
    """Add first..last, dropping the holes inside it. No other hole may touch it."""
    link = root
    while words[link]:
        node = words[link]
        if first <= words[node + FIRST] <= last:
            write(words, node + FIRST, first)
            write(words, node + LAST, last)
            _drop_inside(words, node + LEFT, RIGHT, first, last)
            _drop_inside(words, node + RIGHT, LEFT, first, last)
            return
        link = node + (RIGHT if words[node + FIRST] < first else LEFT)
    hole = take_from_heap(words, HOLE_SIZE)
    write(words, hole + FIRST, first)
    write(words, hole + LAST, last)
    link = root
    while words[link] and _priority(words[link]) > _priority(hole):
        link = words[link] + (RIGHT if words[words[link] + FIRST] < first else LEFT)
    _split_below(words, hole, words[link])
    write(words, link, hole)


def has_room_for_hole(words: Memory) -> bool:
    """Whether one `add_hole` fits, for a caller that cannot be run again."""
    if words[HEAP_TOP] + HOLE_SIZE > words[HEAP_LIMIT]:
        words[HEAP_LIMIT] = 0  # asks for a larger one
        return False
    # It writes at most two links of each hole.
    return words[TRAIL_TOP] + words[HEAP_TOP] - words[HEAP] + 16 < words[TRAIL_LIMIT]


def _priority(node: int) -> int:
    """A hash that keeps the tree balanced whatever the order of removals."""
    mixed = (node & 0x7FFFFFFF) * 0x4F1BBCDD & 0x7FFFFFFF
    mixed = (mixed ^ mixed >> 15) * 0x2C1B3C6D & 0x7FFFFFFF
    return mixed ^ mixed >> 13


def _split_below(words: Memory, hole: int, node: int) -> None:
    """Hang the subtree at `node` on the two sides of `hole`."""
    left, right = hole + LEFT, hole + RIGHT
    while node:
        if words[node + FIRST] < words[hole + FIRST]:
            write(words, left, node)
            left = node + RIGHT
            node = words[left]
        else:
            write(words, right, node)
            right = node + LEFT
            node = words[right]
    write(words, left, 0)
    write(words, right, 0)


def _drop_inside(words: Memory, link: int, inward: int, first: int, last: int) -> None:
    """Unlink the holes inside first..last from a subtree whose `inward` side faces them."""
    while words[link]:
        node = words[link]
        if first <= words[node + FIRST] <= last:
            write(words, link, words[node + LEFT + RIGHT - inward])
        else:
            link = node + inward
