"""Picks a variable and a value by a `Branching`'s rules, and leaves them in the next frame."""

from ..engine import FIXPOINT, Bits, IntGrid, Scratch, Store, Var, Vars
from ..engine.kernel import layout
from ..engine.kernel.layout import EQUAL_FIRST, HIGH_FIRST, LOW_FIRST
from ..engine.kernel.machine import Memory

PHASE_END, SELECTION, DIVISION = range(3)  # the columns of the rules, one row for each position
IN_ORDER, SMALLEST_DOMAIN, LARGEST_DOMAIN, SMALLEST_MIN, LARGEST_MAX, LARGEST_REGRET = range(6)
DOM_W_DEG = 6
MIN, MAX, LOWER_HALF, UPPER_HALF, MEDIAN, MIDDLE, RANDOM = range(7)


def choose(store: Store, order: Vars, rules: IntGrid, seed: Scratch) -> int:
    words, frame = store.words, store.words[layout.FRAME_TOP]
    first = words[frame + layout.POSITION]
    x, selection = order[first], rules[first, SELECTION]
    least = _score(store, x, selection)
    for later in range(first + 1, rules[first, PHASE_END] if selection != IN_ORDER else 0):
        if not store.is_fixed(order[later]):
            score = _score(store, order[later], selection)
            if score < least:
                x, least = order[later], score
    words[frame + layout.VARIABLE] = x.address
    cut, way = _division(store, x, rules[first, DIVISION], seed)
    words[frame + layout.CUT], words[frame + layout.WAY] = cut, way
    return FIXPOINT


def _score(store: Store, x: Var, selection: int) -> int:
    if selection == DOM_W_DEG:  # Boussemart, Hemery, Lecoutre and Sais, ECAI 2004
        return (store.size(x) << 29) // (1 + _weighted_degree(store.words, x))
    if selection == SMALLEST_DOMAIN:
        return store.size(x)
    if selection == LARGEST_DOMAIN:
        return -store.size(x)
    if selection == LARGEST_REGRET:
        return store.min(x) - store.next(x, store.min(x))
    return store.min(x) if selection == SMALLEST_MIN else -store.max(x)


def _weighted_degree(words: Memory, x: Var) -> int:
    """The sum of the weights of its propagators that are not entailed."""
    total = _weight(words, layout.GROUPS, words[x.address + layout.FIRST_WATCH + layout.ON_FIXED])
    total += _weight(
        words, layout.SECOND_GROUP, words[x.address + layout.SECOND_WATCH + layout.ON_FIXED]
    )
    start, end = words[x.address + layout.WATCHES], words[x.address + layout.LINKS]
    for watch in range(start, end, layout.WATCH_SIZE):
        if words[watch] < words[layout.GROUPS_END]:  # the others only note changes
            total += _weight(words, words[watch], words[watch + layout.ON_FIXED])
    return total


def _weight(words: Memory, group: int, members: int) -> int:
    total = 0
    for member in Bits(members & words[group + layout.ACTIVE]):
        total += words[words[group + layout.RECORDS + member] + layout.WEIGHT]
    return total


def _division(store: Store, x: Var, division: int, seed: Scratch) -> tuple[int, int]:
    low, high = store.min(x), store.max(x)
    middle = (low + high) >> 1
    if division <= MAX:
        return (low, LOW_FIRST) if division == MIN else (high - 1, HIGH_FIRST)
    # Removing an inner value from a tree of holes may need memory, which a branch cannot wait for.
    has_tree = store.words[x.address] == 0 and store.words[x.address + layout.BITMAP] == 0
    if division <= UPPER_HALF or has_tree:
        return middle, HIGH_FIRST if division == UPPER_HALF else LOW_FIRST
    if division == MIDDLE:
        below, above = store.previous(x, middle + 1), store.next(x, middle)
        return below if low + high - 2 * below <= 2 * above - low - high else above, EQUAL_FIRST
    seed[0] = seed[0] * 48271 % 2147483647
    for _ in range(seed[0] % store.size(x) if division == RANDOM else (store.size(x) - 1) >> 1):
        low = store.next(x, low)
    return low, EQUAL_FIRST
