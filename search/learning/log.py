"""The log of who removed what: the implication graph, before anyone has asked for its edges.

Filters know nothing of it. After each one has run, its part of the trail is read, and each run of
values that a variable lost becomes an event. A fact, "x has none of low..high", came true at the
last event that removed some of those values. So x <= v is the fact about v + 1..BEYOND.
"""

from dataclasses import dataclass

from ...engine import BEYOND, Struct, Var, lowest_bit, out_of_line
from ...engine.kernel import layout
from ...engine.kernel.machine import Memory
from ...engine.kernel.reasons import FIRST, SIZE, extend, table
from ...engine.kernel.store import bits_from
from ...engine.kernel.trail import undo
from ...engine.kernel.wide import WideStore

# The tables, after the kernel's REASONS.
STATE, ABOUT, MEMBERS, EVENTS, NOGOODS, WATCHES, MARKED, WORK, RANKING = range(1, 10)

# The STATE. Places on the trail count from its start, since it may move.
LOGGED, NOW = 2, 3  # how much of the trail is in the log; up to where it is in force
UNSEEN = 4  # the first event that the nogoods have yet to hear of
TWINS_GROUP = 5  # a group outside the queue, in which a twin runs
CONFLICT = 6  # the cause of the failure that waits for analysis, or 0
CALL = 7  # the first event of the filter that ran last
NEWEST, NOGOODS_END = 8, 9  # the nogood that was learnt last, until it is enforced; their end
STORED, MOST_STORED, LEARNT, ATOMS = 10, 11, 12, 13  # counts of nogoods, and of their lengths
ANALYSES, CONFLICT_LEVEL, ASSERTING_LEVEL = 14, 15, 16  # the levels of the last one's result
BUMP = 17  # what a conflict adds to an activity
UNWATCHED = 18  # the first nogood that `forget` has yet to give its watches back, or 0
LOOP = 19  # from here, the words of the search loop

# ABOUT mirrors the arena: a word of a domain gives its variable's address. After that come:
LATEST = 1  # its last event, or 0
WATCHERS = 2  # plus a side: its list of watches, or 0
PLACE, ACTIVITY, PHASE, SPLIT = 5, 6, 7, 8

# An event.
VARIABLE, LOW, HIGH, SIDE = range(4)
CAUSE = 4  # a filter's index in MEMBERS; minus a nogood's index; or DECIDED
SIBLING = 5  # the first event of the same call
LEVEL, AT, PREVIOUS = 6, 7, 8  # how many decisions preceded it; its place; the variable's last one
REASON = 9  # its index in REASONS, or 0
MARK, NEEDED_LOW, NEEDED_HIGH = 10, 11, 12  # of the analysis
EVENT_SIZE = 13
INNER, BOTTOM, TOP = range(3)  # a side: where in the domain the values were
DECIDED = 0


@dataclass
class Log(Struct):
    words: Memory
    state: Memory
    about: Memory
    events: Memory

    def level(self) -> int:
        words = self.words
        return (words[layout.FRAME_TOP] - words[layout.FRAMES]) // layout.FRAME_SIZE - 1

    def twin(self, x: int) -> Var:
        return Var(x + self.words[layout.TO_TWIN])

    def when(self, x: int, low: int, high: int) -> int:
        """The event at which a fact came true, or 0 if it holds at the root."""
        events = self.events
        event = self.about[x + LATEST] if x < self.words[layout.VARIABLES_END] else 0
        while event and (events[event + HIGH] < low or high < events[event + LOW]):
            event = events[event + PREVIOUS]
        return event

    def widened(self, x: int, low: int, high: int) -> tuple[int, int]:
        """A range that reaches an end of the root's domain goes on for ever, as a bound does."""
        store, twin = WideStore(self.words), self.twin(x)
        return -BEYOND if low <= store.min(twin) else low, BEYOND if high >= store.max(
            twin
        ) else high

    def travel(self, place: int) -> None:
        """Make the arena as it was at a place on the trail. An entry that is passed trades its
        word with the arena, so the way leads back again."""
        words, start, now = self.words, self.words[layout.FRAME_LIMIT], self.state[NOW]
        for entry in range(start + now - 2, start + place - 2, -2):
            _trade(words, entry)
        for entry in range(start + now, start + place, 2):
            _trade(words, entry)
        self.state[NOW] = place

    @out_of_line
    def record(self, cause: int) -> None:
        """Log what is new on the trail: take it back, then redo it and see what each step does."""
        words, state, start = self.words, self.state, self.words[layout.FRAME_LIMIT]
        first, end = start + state[LOGGED], words[layout.TRAIL_TOP]
        for entry in range(end - 2, first - 2, -2):
            _trade(words, entry)
        state[CALL] = self.events[SIZE]
        for entry in range(first, end, 2):
            words[layout.TRAIL_TOP], address, new = entry, words[entry], words[entry + 1]
            x = self.about[address] if address < words[layout.VARIABLES_END] else 0
            if x == address:
                self._add_bits(x, new, cause)
            elif address == x + layout.LOW:
                self._add(x, words[address], new - 1, cause)
            elif address == x + layout.HIGH:
                self._add(x, new + 1, words[address], cause)
            elif address == layout.HOLE_HIGH:
                self._add(words[layout.HOLE_OF], words[layout.HOLE_LOW], new, cause)
            _trade(words, entry)
        words[layout.TRAIL_TOP] = end
        state[LOGGED] = state[NOW] = end - start

    def _add_bits(self, x: int, new: int, cause: int) -> None:
        gone, base = self.words[x] ^ new, self.words[x + layout.BASE]
        while gone:
            first = lowest_bit(gone)
            end = lowest_bit(new & bits_from(first) | bits_from(BEYOND))
            self._add(x, base + first, base + end - 1, cause)
            gone &= bits_from(end)

    @out_of_line
    def _add(self, x: int, low: int, high: int, cause: int) -> None:
        """An event for each run of x within low..high, from the end of the domain inwards."""
        store, events, about, var = WideStore(self.words), self.events, self.about, Var(x)
        side = BOTTOM if low <= store.min(var) else TOP if high >= store.max(var) else INNER
        start, first = events[SIZE], store.next(var, low - 1)
        while first <= high:
            last, event = min(store.run_end(var, first), high), extend(events, EVENT_SIZE)
            events[event + VARIABLE], events[event + SIDE], events[event + CAUSE] = x, side, cause
            events[event + LOW], events[event + HIGH] = first, last
            events[event + SIBLING], events[event + LEVEL] = self.state[CALL], self.level()
            events[event + AT] = self.words[layout.TRAIL_TOP] - self.words[layout.FRAME_LIMIT]
            events[event + PREVIOUS], about[x + LATEST] = about[x + LATEST], event
            events[event + REASON] = events[event + MARK] = 0
            first = store.next(var, last)
        end = events[SIZE] - EVENT_SIZE
        while side == TOP and start < end:
            for field in range(LOW, HIGH + 1):
                events[start + field], events[end + field] = (
                    events[end + field],
                    events[start + field],
                )
            start, end = start + EVENT_SIZE, end - EVENT_SIZE

    def drop_events(self, place: int) -> None:
        """Those from a place on the trail on."""
        events, event = self.events, self.events[SIZE] - EVENT_SIZE
        while event >= FIRST and events[event + AT] >= place:
            self.about[events[event + VARIABLE] + LATEST] = events[event + PREVIOUS]
            events[SIZE], event = event, event - EVENT_SIZE
        self.state[UNSEEN] = min(self.state[UNSEEN], events[SIZE])

    def cut(self, place: int) -> None:
        """Go back to a place on the trail for good."""
        self.travel(place)
        self.drop_events(place)
        self.state[LOGGED] = place
        self.words[layout.TRAIL_TOP] = self.words[layout.FRAME_LIMIT] + place

    @out_of_line
    def settle_root(self) -> None:
        """What holds at the root needs no reason and no undoing. The twins take it over."""
        store, events = WideStore(self.words), self.events
        for event in range(FIRST, events[SIZE], EVENT_SIZE):
            twin = self.twin(events[event + VARIABLE])
            store.remove_range(twin, events[event + LOW], events[event + HIGH])
        self.state[NOW] = 0
        self.cut(0)

    def recover(self) -> None:
        """A step may have been abandoned at any point. Go back to the end of the log."""
        undo(self.words, self.words[layout.FRAME_LIMIT] + self.state[LOGGED])
        self.cut(self.state[LOGGED])


def open_log(words: Memory) -> Log:
    state, about = table(words, layout.TABLES + STATE), table(words, layout.TABLES + ABOUT)
    return Log(words, state, about, table(words, layout.TABLES + EVENTS))


def _trade(words: Memory, entry: int) -> None:
    address = words[entry]
    words[address], words[entry + 1] = words[entry + 1], words[address]


def push(heap: Memory, item: int) -> None:
    """A table as a binary heap, with its greatest item FIRST."""
    at = extend(heap, 1)
    while at > FIRST and heap[(at + 1) >> 1] < item:
        heap[at], at = heap[(at + 1) >> 1], (at + 1) >> 1
    heap[at] = item


def pop(heap: Memory) -> int:
    heap[SIZE] = end = heap[SIZE] - 1
    greatest, item, at = heap[FIRST], heap[end], FIRST
    while 2 * at - 1 < end:
        child = 2 * at - int(2 * at == end or heap[2 * at - 1] > heap[2 * at])
        if heap[child] <= item:
            break
        heap[at], at = heap[child], child
    heap[at] = item
    return greatest
