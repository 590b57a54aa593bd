"""What a propagator's `explain` is given: the removal in question, and the reason to fill in.

Both live in one of learning's tables. A table lies outside the arena, so that it can grow alone.
"""

from dataclasses import dataclass
from typing import Any
from weakref import WeakValueDictionary

from .handles import Var
from .layout import TABLES, TO_TWIN, VARIABLES_END
from .machine import OUT_OF_ROOM, Memory, Struct, abandon, seldom
from .store import BEYOND
from .wide import WideStore

SIZE, CAPACITY, FIRST = range(3)  # of a table, in words
plain_tables: WeakValueDictionary[int, Any] = WeakValueDictionary()

REASONS = 0  # the table. After these words come facts: a variable, and a range that it has lost.
REMOVED, REMOVED_LOW, REMOVED_HIGH, RULED_LOW, RULED_HIGH, ANSWER, FACTS = range(FIRST, FIRST + 7)
FACT_SIZE = 3
STATED, WIDENED, DECLINED = range(3)  # an answer; the second rules out RULED_LOW..RULED_HIGH


def table(words: Memory, address: int) -> Memory:
    """The table that a word of the header names."""
    found: Memory = plain_tables[words[address]]
    return found


def extend(items: Memory, size: int) -> int:
    """The index of new words at a table's end. If it is full, the routine is run again."""
    start = items[SIZE]
    if seldom(start + size > items[CAPACITY]):
        items[CAPACITY] = 0  # tells the space which table must grow
        abandon(OUT_OF_ROOM)
    items[SIZE] = start + size
    return start


def add_fact(reasons: Memory, address: int, low: int, high: int) -> None:
    if low <= high:
        at = extend(reasons, FACT_SIZE)
        reasons[at], reasons[at + 1], reasons[at + 2] = address, low, high


@dataclass
class Removal(Struct):
    """A `failure`; or else the values `low` to `high`, which `variable` is about to lose."""

    words: Memory

    @property
    def failure(self) -> bool:
        return table(self.words, TABLES + REASONS)[REMOVED] == 0

    @property
    def variable(self) -> Var:
        return Var(table(self.words, TABLES + REASONS)[REMOVED])

    @property
    def low(self) -> int:
        return table(self.words, TABLES + REASONS)[REMOVED_LOW]

    @property
    def high(self) -> int:
        return table(self.words, TABLES + REASONS)[REMOVED_HIGH]

    def min(self, x: Var) -> int:
        """The least value of x, supposing that the variable took one of those that went."""
        return self.low if x.address == self.variable.address else WideStore(self.words).min(x)

    def max(self, x: Var) -> int:
        return self.high if x.address == self.variable.address else WideStore(self.words).max(x)

    def contains(self, x: Var, value: int) -> bool:
        return self.min(x) <= value <= self.max(x) and WideStore(self.words).contains(x, value)

    def is_fixed(self, x: Var) -> bool:
        return self.min(x) == self.max(x)

    def root_min(self, x: Var) -> int:
        """Its least value at the root of the search. A fact that held there costs nothing."""
        return WideStore(self.words).min(self._at_root(x))

    def root_max(self, x: Var) -> int:
        return WideStore(self.words).max(self._at_root(x))

    def _at_root(self, x: Var) -> Var:
        is_constant = x.address >= self.words[VARIABLES_END]
        return Var(x.address if is_constant else x.address + self.words[TO_TWIN])


@dataclass
class Reason(Struct):
    """Facts that held before the removal, and imply it together with the constraint."""

    words: Memory

    def at_least(self, x: Var, value: int) -> None:
        self.outside(x, -BEYOND, max(value, -BEYOND) - 1)

    def at_most(self, x: Var, value: int) -> None:
        self.outside(x, min(value, BEYOND) + 1, BEYOND)

    def equal(self, x: Var, value: int) -> None:
        self.at_least(x, value)
        self.at_most(x, value)

    def differs(self, x: Var, value: int) -> None:
        self.outside(x, value, value)

    def outside(self, x: Var, low: int, high: int) -> None:
        """x has none of the values from low to high."""
        low, high = max(low, 1 - BEYOND), min(high, BEYOND - 1)
        if WideStore(self.words).next(x, low - 1) <= high:
            raise ValueError("this part of the reason did not hold")
        add_fact(table(self.words, TABLES + REASONS), x.address, low, high)

    def within(self, x: Var, low: int, high: int) -> None:
        """x lies from low to high. Of the removal's variable it says: all this is ruled out."""
        reasons = table(self.words, TABLES + REASONS)
        if x.address != reasons[REMOVED]:
            self.at_least(x, low)
            self.at_most(x, high)
        elif low > reasons[REMOVED_LOW] or high < reasons[REMOVED_HIGH]:
            raise ValueError("this range does not hold all the values that went")
        else:
            reasons[RULED_LOW] = max(reasons[RULED_LOW], low)
            reasons[RULED_HIGH] = min(reasons[RULED_HIGH], high)
            reasons[ANSWER] = max(reasons[ANSWER], WIDENED)

    def automatic(self) -> None:
        """Leave this one to the solver. Whatever else is stated does not count."""
        table(self.words, TABLES + REASONS)[ANSWER] = DECLINED
