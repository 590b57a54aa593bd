"""Chooses a variable and a cut, and keeps the stack of open choices."""

from dataclasses import dataclass

from ..engine import Bundle, IntGrid, Store, Var, Vars
from ..engine.kernel.layout import (
    CUT,
    END,
    FRAME_SIZE,
    FRAME_TOP,
    FRAMES,
    MARK,
    POSITION,
    TRAIL_TOP,
    VARIABLE,
)
from ..engine.kernel.machine import Memory
from ..engine.kernel.trail import need_room, undo

PHASE_END, SELECTION, DIVISION = range(3)  # the columns of the rules, one row for each position
IN_ORDER, SMALLEST_DOMAIN, LARGEST_DOMAIN, SMALLEST_MIN, LARGEST_MAX, LARGEST_REGRET = range(6)
MIN, MAX, LOWER_HALF, UPPER_HALF = range(4)

Span = tuple[int, int]  # of the order: the variables outside it are fixed


@dataclass
class Brancher(Bundle):
    order: Vars
    rules: IntGrid
    plain: bool  # every rule is the default one; this is compiled in
    distinct: int  # the first so many variables tell solutions apart

    def unfixed(self, store: Store, span: Span) -> Span:
        """The span without the fixed variables at its ends."""
        first, end = span
        while first < end and store.is_fixed(self.order._item(end - 1)):
            end -= 1
        while first < end and store.is_fixed(self.order._item(first)):
            first += 1
        return first, end

    def choose(self, store: Store, first: int) -> tuple[Var, int]:
        """A variable and a cut, given the position of the first unfixed one."""
        x = self.order._item(first)
        if self.plain:
            return x, store.min(x)
        selection, division = self.rules[first, SELECTION], self.rules[first, DIVISION]
        least = _score(store, x, selection)
        for later in range(first + 1, self.rules[first, PHASE_END] if selection != IN_ORDER else 0):
            other = self.order[later]
            if not store.is_fixed(other) and _score(store, other, selection) < least:
                x, least = other, _score(store, other, selection)
        if division == MIN:
            return x, store.min(x)
        return x, store.max(x) - 1 if division == MAX else (store.min(x) + store.max(x)) >> 1

    def take_first_branch(self, store: Store, span: Span) -> Span:
        x, cut = self.choose(store, span[0])
        open_choice(store.words, span, x, cut)
        store._branch(x, cut, self.plain or tries_low_first(self.rules[span[0], DIVISION]))
        return span[0] + self.plain, span[1]  # a plain branch fixes its variable

    def take_other_branch(self, store: Store) -> Span:
        """Go back to the last open choice, and close it."""
        words = store.words
        words[FRAME_TOP] = frame = words[FRAME_TOP] - FRAME_SIZE
        undo(words, words[frame + MARK])
        first = words[frame + POSITION]
        low_first = self.plain or tries_low_first(self.rules[first, DIVISION])
        store._branch(Var(words[frame + VARIABLE]), words[frame + CUT], not low_first)
        return first, words[frame + END]


def open_choice(words: Memory, span: Span, x: Var, cut: int) -> None:
    need_room(words)
    frame = words[FRAME_TOP]
    words[frame + MARK] = words[TRAIL_TOP]
    words[frame + POSITION], words[frame + END] = span
    words[frame + VARIABLE], words[frame + CUT] = x.address, cut
    words[FRAME_TOP] = frame + FRAME_SIZE


def has_open_choice(words: Memory) -> bool:
    return words[FRAME_TOP] > words[FRAMES] + FRAME_SIZE  # the first frame marks the root


def last_position(words: Memory) -> int:
    """Where in the order the last open choice was made."""
    return words[words[FRAME_TOP] - FRAME_SIZE + POSITION] if has_open_choice(words) else 0


def tries_low_first(division: int) -> bool:
    return division == MIN or division == LOWER_HALF


def _score(store: Store, x: Var, selection: int) -> int:
    if selection == SMALLEST_DOMAIN:
        return store.size(x)
    if selection == LARGEST_DOMAIN:
        return -store.size(x)
    if selection == LARGEST_REGRET:
        return store.min(x) - store.next(x, store.min(x))
    return store.min(x) if selection == SMALLEST_MIN else -store.max(x)
