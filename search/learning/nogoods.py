"""The learnt nogoods: sets of atoms that cannot all hold. Two atoms of each are watched.

An atom is two words, a variable with a form, and a value. No Boolean variable stands for it. All
that a nogood says of a one-word domain is a single atom, the mask of the values that are gone.
"""

from dataclasses import dataclass

from ...engine import BEYOND, Struct, Var, lowest_bit, out_of_line
from ...engine.kernel import layout
from ...engine.kernel.machine import Memory
from ...engine.kernel.reasons import FIRST, SIZE, add_fact, extend, table
from ...engine.kernel.store import bits_from
from ...engine.kernel.wide import WideStore
from . import log as logs
from .log import BOTTOM, INNER, TOP, Log

LACKS, AT_LEAST, AT_MOST, EQUAL, OUTSIDE = range(5)  # the forms; only the first is for one word
FORMS = 8  # an atom's first word is its variable's address times this, plus its form
RANGE = 1 << 32  # the value of OUTSIDE is low * RANGE + high - low
ATOM_SIZE = 2

# A nogood. Its first atom is the one that it has denied, if any.
LENGTH = 0  # in words
LEVELS = 1  # how many its atoms had when it was learnt (Audemard and Simon, IJCAI 2009)
IS_USED = 2  # in a conflict since the last were forgotten
HEAD = 3

# A list of watches: its words in use, and its room. Then for each watch the nogood with the
# atom's form, as an atom has its variable; the atom's value; and another atom of the nogood.
USED, ROOM, LIST_HEAD = range(3)
WATCH_SIZE = 4

MOST_NOGOODS = 30_000
_WORST, _IDLE_PENALTY = 63, 4  # scores, in levels


def holds(words: Memory, subject: int, value: int) -> bool:
    x, form = subject >> 3, subject & 7
    if form == LACKS:
        return words[x] & value == 0
    if form == AT_LEAST:
        return words[x + layout.LOW] >= value
    if form == AT_MOST:
        return words[x + layout.HIGH] <= value
    if form == EQUAL:
        return words[x + layout.LOW] == words[x + layout.HIGH] == value
    low, high = _range(value)
    return WideStore(words).next(Var(x), low - 1) > high


def is_false(words: Memory, subject: int, value: int) -> bool:
    x, form = subject >> 3, subject & 7
    if form == LACKS:
        return words[x] & ~value == 0
    if form == AT_LEAST:
        return words[x + layout.HIGH] < value
    if form == AT_MOST:
        return words[x + layout.LOW] > value
    if form == EQUAL:
        return not WideStore(words).contains(Var(x), value)
    low, high = _range(value)
    return low <= words[x + layout.LOW] and words[x + layout.HIGH] <= high


def _range(value: int) -> tuple[int, int]:
    return value >> 32, (value >> 32) + (value & RANGE - 1)


@out_of_line
def deny(words: Memory, subject: int, value: int) -> None:
    """Make an atom false that does not hold yet."""
    store, x, form = WideStore(words), Var(subject >> 3), subject & 7
    if form == LACKS:
        store.keep(x, words[x.address + layout.BASE], value)
    elif form == EQUAL:
        store.remove(x, value)
    else:
        low, high = _gone(form, value)
        store.at_least(x, low)
        store.at_most(x, high)


def _gone(form: int, value: int) -> tuple[int, int]:
    if form == OUTSIDE:
        return _range(value)
    return (-BEYOND, value - 1) if form == AT_LEAST else (value + 1, BEYOND)


def add_facts(words: Memory, reasons: Memory, atom: tuple[int, int], low: int, high: int) -> None:
    """The ranges that an atom says are gone, as far as they lie within low..high."""
    x, form, value = atom[0] >> 3, atom[0] & 7, atom[1]
    if form == LACKS:
        base = words[x + layout.BASE]
        while value:
            first = lowest_bit(value)
            end = lowest_bit(~value & bits_from(first))
            add_fact(reasons, x, max(low, base + first), min(high, base + end - 1))
            value &= bits_from(end)
    elif form == EQUAL:
        add_fact(reasons, x, low, min(high, value - 1))
        add_fact(reasons, x, max(low, value + 1), high)
    else:
        first, last = _gone(form, value)
        add_fact(reasons, x, max(low, first), min(high, last))


@dataclass
class Nogoods(Struct):
    log: Log
    items: Memory
    watches: Memory

    def start(self) -> int:
        """A new nogood, without atoms. It counts once it is finished."""
        self.items[SIZE] = self.log.state[logs.NOGOODS_END]
        return extend(self.items, HEAD)

    def add_atom(self, x: int, form: int, value: int) -> None:
        at = extend(self.items, ATOM_SIZE)
        self.items[at], self.items[at + 1] = x * FORMS + form, value

    def finish(self, nogood: int, levels: int) -> None:
        items, state = self.items, self.log.state
        items[nogood + LENGTH] = items[SIZE] - nogood - HEAD
        items[nogood + LEVELS], items[nogood + IS_USED] = levels, 1
        self._attach(nogood)
        state[logs.NEWEST], state[logs.NOGOODS_END] = nogood, items[SIZE]
        state[logs.STORED] += 1
        state[logs.LEARNT] += 1
        state[logs.ATOMS] += items[nogood + LENGTH] // ATOM_SIZE

    def _watched(self, nogood: int) -> range:
        first = nogood + HEAD
        return range(first, first + min(self.items[nogood + LENGTH], 2 * ATOM_SIZE), ATOM_SIZE)

    def _attach(self, nogood: int) -> None:
        watched = self._watched(nogood)
        for at in watched:  # so that the rest cannot be abandoned
            self._list_for(self.items[at], self.items[at + 1], 2)
        for at in watched:
            self._watch(nogood, at, watched.start + watched.stop - ATOM_SIZE - at)

    def _watch(self, nogood: int, at: int, other: int) -> None:
        items, watches = self.items, self.watches
        start = self._list_for(items[at], items[at + 1], 1)
        watch = start + LIST_HEAD + watches[start + USED]
        watches[start + USED] += WATCH_SIZE
        watches[watch], watches[watch + 1] = nogood * FORMS + (items[at] & 7), items[at + 1]
        watches[watch + 2], watches[watch + 3] = items[other], items[other + 1]

    @out_of_line
    def _list_for(self, subject: int, value: int, more: int) -> int:
        """The list of the side on which the atom can come true, with room for more watches."""
        x, form, watches = subject >> 3, subject & 7, self.watches
        side = BOTTOM if form == AT_LEAST else TOP if form == AT_MOST else INNER
        if form == LACKS:
            root = self.log.words[self.log.twin(x).address]
            gone, kept = root & value, root & ~value
            side = BOTTOM if gone < kept & -kept else TOP if kept < gone & -gone else INNER
        start = self.log.about[x + logs.WATCHERS + side]
        used = watches[start + USED] if start else 0
        if start and used + more * WATCH_SIZE <= watches[start + ROOM]:
            return start
        room = 2 * (used + WATCH_SIZE)
        self.log.about[x + logs.WATCHERS + side] = moved = extend(watches, LIST_HEAD + room)
        watches[moved + USED], watches[moved + ROOM] = used, room
        for offset in range(LIST_HEAD, LIST_HEAD + used):
            watches[moved + offset] = watches[start + offset]
        return moved

    def propagate(self) -> bool:
        """Tell the nogoods of each new event. False on a conflict."""
        log, state, events = self.log, self.log.state, self.log.events
        while state[logs.UNSEEN] < events[SIZE]:
            x = events[state[logs.UNSEEN] + logs.VARIABLE]
            side = events[state[logs.UNSEEN] + logs.SIDE]
            if log.about[x + logs.WATCHERS + side] and not self._visit(x, side):
                return False
            if side != INNER and log.about[x + logs.WATCHERS] and not self._visit(x, INNER):
                return False
            state[logs.UNSEEN] += logs.EVENT_SIZE
        return True

    @out_of_line
    def _visit(self, x: int, side: int) -> bool:
        words, watches, offset = self.log.words, self.watches, 0
        start = self.log.about[x + logs.WATCHERS + side]
        while offset < watches[start + USED]:
            watch = start + LIST_HEAD + offset
            atom = x * FORMS + (watches[watch] & 7), watches[watch + 1]
            if not holds(words, atom[0], atom[1]) or is_false(
                words, watches[watch + 2], watches[watch + 3]
            ):
                offset += WATCH_SIZE
            elif self._moves_on(watch, atom):
                start = self.log.about[x + logs.WATCHERS + side]  # it may have grown
                watches[start + USED] -= WATCH_SIZE
                last = start + LIST_HEAD + watches[start + USED]
                for field in range(WATCH_SIZE):
                    watches[start + LIST_HEAD + offset + field] = watches[last + field]
            elif self._deny_first(watches[watch] >> 3):
                offset += WATCH_SIZE
            else:
                return False
        return True

    def _moves_on(self, watch: int, atom: tuple[int, int]) -> bool:
        """Whether an atom that does not hold takes the watch over. The other watched goes first."""
        words, items, nogood = self.log.words, self.items, self.watches[watch] >> 3
        first, second = nogood + HEAD, nogood + HEAD + ATOM_SIZE
        end = first + items[nogood + LENGTH]
        if second < end and items[first] == atom[0] and items[first + 1] == atom[1]:
            _swap(items, first, second)
        self.watches[watch + 2], self.watches[watch + 3] = items[first], items[first + 1]
        if is_false(words, items[first], items[first + 1]):
            return False
        for at in range(second + ATOM_SIZE, end, ATOM_SIZE):
            if not holds(words, items[at], items[at + 1]):
                self._watch(nogood, at, first)
                _swap(items, at, second)
                return True
        return False

    def _deny_first(self, nogood: int) -> bool:
        words, (subject, value) = self.log.words, self._atom(nogood + HEAD)
        if holds(words, subject, value):
            self.log.state[logs.CONFLICT] = -nogood
            return False
        if not is_false(words, subject, value):
            deny(words, subject, value)
            self.log.record(-nogood)
        return True

    def _atom(self, at: int) -> tuple[int, int]:
        return self.items[at], self.items[at + 1]

    def enforce(self, nogood: int) -> bool:
        """Deny its first atom if all the others hold. False on a conflict."""
        end = nogood + HEAD + self.items[nogood + LENGTH]
        for at in range(nogood + HEAD + ATOM_SIZE, end, ATOM_SIZE):
            if not holds(self.log.words, self.items[at], self.items[at + 1]):
                return True
        return self._deny_first(nogood)

    def explain(self, reasons: Memory, nogood: int, low: int, high: int) -> None:
        """Why low..high is gone: the others held, and its first atom lets only so much remain."""
        words, first = self.log.words, nogood + HEAD
        self.items[nogood + IS_USED] = 1
        for at in range(first, first + self.items[nogood + LENGTH], ATOM_SIZE):
            add_facts(words, reasons, self._atom(at), low, high)
            low, high = -BEYOND, BEYOND

    @out_of_line
    def forget(self) -> None:
        """Keep the better half, the newer among equals, and those that are causes in the log."""
        log, items, state = self.log, self.items, self.log.state
        scores = table(log.words, layout.TABLES + logs.WORK)
        scores[SIZE] = FIRST
        nogood, end = FIRST, state[logs.NOGOODS_END]
        while nogood < end:
            logs.push(scores, self._score(nogood))
            nogood += HEAD + items[nogood + LENGTH]
        for _ in range(state[logs.STORED] // 2):
            items[(-logs.pop(scores) & RANGE - 1) + IS_USED] = -1
        causes = range(FIRST + logs.CAUSE, log.events[SIZE], logs.EVENT_SIZE)
        for cause in causes:
            if log.events[cause] < 0:
                items[IS_USED - log.events[cause]] = 1
        self._plan_moves()
        for cause in causes:
            if log.events[cause] < 0:
                log.events[cause] = -items[IS_USED - log.events[cause]]
        self._move()
        state[logs.MOST_STORED] = min(state[logs.MOST_STORED] * 9 // 8, MOST_NOGOODS)
        state[logs.MOST_STORED] = max(state[logs.MOST_STORED], state[logs.STORED] * 3 // 2)
        state[logs.UNWATCHED] = FIRST
        self.watch_again()

    @out_of_line
    def watch_again(self) -> None:
        """An atom's side may have changed with the root, so this can run out of room, and go on."""
        state = self.log.state
        while 0 < state[logs.UNWATCHED] < state[logs.NOGOODS_END]:
            self._attach(state[logs.UNWATCHED])
            state[logs.UNWATCHED] += HEAD + self.items[state[logs.UNWATCHED] + LENGTH]
        state[logs.UNWATCHED] = 0

    def _score(self, nogood: int) -> int:
        """Greater is worse."""
        idle = _IDLE_PENALTY * (1 - self.items[nogood + IS_USED])
        return min(self.items[nogood + LEVELS] + idle, _WORST) * RANGE - nogood

    def _plan_moves(self) -> None:
        """Empty the watch lists, and note in IS_USED where each nogood that stays will be."""
        items, nogood, target = self.items, FIRST, FIRST
        while nogood < self.log.state[logs.NOGOODS_END]:
            size = HEAD + items[nogood + LENGTH]
            for at in self._watched(nogood):
                for side in range(3):
                    start = self.log.about[(items[at] >> 3) + logs.WATCHERS + side]
                    if start:
                        self.watches[start + USED] = 0
            if items[nogood + IS_USED] >= 0:
                items[nogood + IS_USED], target = target, target + size
            nogood += size

    def _move(self) -> None:
        items, state, nogood = self.items, self.log.state, FIRST
        end, state[logs.NOGOODS_END], state[logs.STORED] = state[logs.NOGOODS_END], FIRST, 0
        while nogood < end:
            size, target = HEAD + items[nogood + LENGTH], items[nogood + IS_USED]
            if target >= 0:
                for offset in range(size):
                    items[target + offset] = items[nogood + offset]
                items[target + IS_USED], state[logs.NOGOODS_END] = 0, target + size
                state[logs.STORED] += 1
            nogood += size


def open_nogoods(log: Log) -> Nogoods:
    items = table(log.words, layout.TABLES + logs.NOGOODS)
    return Nogoods(log, items, table(log.words, layout.TABLES + logs.WATCHES))


def _swap(items: Memory, a: int, b: int) -> None:
    items[a], items[b] = items[b], items[a]
    items[a + 1], items[b + 1] = items[b + 1], items[a + 1]
