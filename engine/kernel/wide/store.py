"""The store for propagators with a variable outside 0..62.

A domain that spans at most a word is still one word, shifted by its base. Any other is wide: its
bounds, with a bitmap or else a tree of holes. `Store` documents the methods.
"""

from dataclasses import dataclass

from ..layout import BASE, BITMAP, HIGH, HOLES, LOW, ON_CHANGE, ON_HOLE
from ..machine import FAILED, WORD, abandon, out_of_line
from ..store import BEYOND, Store, bits_above, bits_from
from ..trail import need_room, overwrite
from ..views import Bits, Chunk, Var
from .bitmap import clear, first_from, last_up_to
from .holes import FIRST, LAST, add_hole, hole_at, hole_from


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
        return self._first_from(x, value) == value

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
        first, mask = min(max(first, -BEYOND), BEYOND - WORD), 0
        value = self.next(x, first - 1)
        while value < first + WORD:
            end = self.run_end(x, value)
            mask |= bits_from(value - first) & ~bits_above(end - first)
            value = self.next(x, end)
        return mask

    def intersects(self, x: Var, y: Var) -> bool:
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

    def at_least(self, x: Var, value: int) -> bool:
        if value <= self.min(x):
            return True
        if not self._is_wide(x):
            return Store(self.words).at_least(x, self._offset(x, value))
        return self._bound(x, self.next(x, value - 1), self.max(x))

    def at_most(self, x: Var, value: int) -> bool:
        if value >= self.max(x):
            return True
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
        return self._confine(x, y) and self._confine(y, x)

    def may_take(self, chunk: Chunk, value: int) -> int:
        mask = 0
        for position, x in enumerate(chunk):
            mask |= int(self.contains(x, value)) << position
        return mask

    def unfixed(self, chunk: Chunk) -> int:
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
            if clear(self.words, self._bitmap(x), low - self._base(x), high - self._base(x)):
                self._wake(x, ON_HOLE)
            return True
        before, after = self.previous(x, low), self.next(x, high)
        if before == -BEYOND:
            return self._bound(x, after, self.max(x))
        if after == BEYOND:
            return self._bound(x, self.min(x), before)
        if self.next(x, before) != after:
            add_hole(self.words, x.address + HOLES, before + 1, after - 1)
            self._wake(x, ON_HOLE)
        return True
