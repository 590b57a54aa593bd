"""`@brancher`, and the built-in ones: a rule picks a variable, and another divides its values."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import engine as ll
from ..engine.kernel import layout
from ..engine.kernel.machine import Memory
from ..engine.kernel.queue import groups
from ..engine.runtime.space import Space
from .nogoods import filter_nogoods


@dataclass(frozen=True, eq=False)
class Phase:
    """A brancher applied to arguments, ready to be an `order`."""

    call: ll.Constraint

    @property
    def variables(self) -> tuple[ll.Variable, ...]:
        return self.call.variables


@dataclass(frozen=True, eq=False)
class Brancher:
    """Call it with the function's arguments to get an order."""

    routine: ll.Propagator

    def __call__(self, *args: Any, **named: Any) -> Phase:
        return Phase(self.routine(*args, **named))


def brancher(function: Callable[..., int]) -> Brancher:
    """Turn `def name(store, ...)` into a brancher. Arguments and state are as for a propagator.

    At each node it reads the domains, and returns `try_equal(x, value)`, `try_other`, `try_at_most`
    or `try_at_least`; the other branch is the negation. NO_CHOICE leaves the node to the next one.
    """
    routine: Any = ll.propagator(function)
    vars(function)["is_brancher"] = True
    return Brancher(routine)


DIVISIONS = (
    *("min", "max", "lower-half", "upper-half", "median", "middle", "random"),
    "first-run",  # the values below the first hole; if there is no hole, the lower half
    *("not-min", "not-max"),
)
MIN, MAX, LOWER_HALF, UPPER_HALF, MEDIAN, MIDDLE, RANDOM, FIRST_RUN, NOT_MIN, NOT_MAX = range(10)
_MODULUS = 2147483647  # of Park and Miller's generator


@dataclass
class Rule(ll.Bundle):
    """The arguments of a built-in brancher."""

    xs: ll.Vars
    division: int
    seed: ll.Scratch
    fixed: ll.Trailed = ll.trailed()  # so many of xs are, from the first on

    def first_open(self, store: ll.Store) -> int:
        first = self.fixed[0]
        while first < len(self.xs) and store.is_fixed(self.xs[first]):
            first += 1
        self.fixed[0] = first
        return first

    def on_least(self, store: ll.Store, score: Callable[[ll.Store, ll.Var], int]) -> int:
        """Branch on the first open variable of the least score."""
        first = self.first_open(store)
        if first == len(self.xs):
            return ll.NO_CHOICE
        best, least = self.xs[first], score(store, self.xs[first])
        for x in self.xs[first + 1 :]:
            own = least if store.is_fixed(x) else score(store, x)
            if own < least:
                best, least = x, own
        return _divide(store, best, self.division, self.seed)


@brancher
def in_order(store: ll.Store, rule: Rule) -> int:
    first = rule.first_open(store)
    if first == len(rule.xs):
        return ll.NO_CHOICE
    return _divide(store, rule.xs[first], rule.division, rule.seed)


@brancher
def smallest_domain(store: ll.Store, rule: Rule) -> int:
    return rule.on_least(store, _size)


@brancher
def largest_domain(store: ll.Store, rule: Rule) -> int:
    return rule.on_least(store, _minus_size)


@brancher
def smallest_min(store: ll.Store, rule: Rule) -> int:
    return rule.on_least(store, _min)


@brancher
def largest_max(store: ll.Store, rule: Rule) -> int:
    return rule.on_least(store, _minus_max)


@brancher
def largest_regret(store: ll.Store, rule: Rule) -> int:
    """The widest gap between a variable's two least values."""
    return rule.on_least(store, _minus_regret)


@brancher
def dom_w_deg(store: ll.Store, rule: Rule) -> int:
    """The fewest values for the failures of its constraints (Boussemart et al., ECAI 2004)."""
    _update_degrees(store.words)
    return rule.on_least(store, _size_by_degree)


SELECTIONS = {  # a checkpoint's digest knows these, and the DIVISIONS, by their positions
    "in-order": in_order,
    "smallest-domain": smallest_domain,
    "largest-domain": largest_domain,
    "smallest-min": smallest_min,
    "largest-max": largest_max,
    "largest-regret": largest_regret,
    "dom-w-deg": dom_w_deg,
}


def _size(store: ll.Store, x: ll.Var) -> int:
    return store.size(x)


def _minus_size(store: ll.Store, x: ll.Var) -> int:
    return -store.size(x)


def _min(store: ll.Store, x: ll.Var) -> int:
    return store.min(x)


def _minus_max(store: ll.Store, x: ll.Var) -> int:
    return -store.max(x)


def _minus_regret(store: ll.Store, x: ll.Var) -> int:
    return store.min(x) - store.next(x, store.min(x))


def _size_by_degree(store: ll.Store, x: ll.Var) -> int:
    degree = store.words[store.words[layout.DEGREES] + x.address // layout.LOW]
    return (store.size(x) << 29) // (1 + degree)


# A variable's degree is the sum of the weights of its propagators that are not entailed. Before the
# table of DEGREES lie each group's notes, so that only what has changed since is added up. They are
# its ACTIVE mask, and then for each member its weight, and the span of its variables.
_SEEN_ACTIVE, _MEMBERS = range(2)
_NOTES_SIZE = _MEMBERS + 3 * ll.WORD


def install_degrees(space: Space) -> None:
    """Nogoods would add alike to every variable, so they do not count."""
    words = space.words
    notes = np.zeros((len(groups(words)), _NOTES_SIZE), np.int64)
    slots: list[int] = []
    spans = notes[:, _MEMBERS:].reshape(len(notes), ll.WORD, 3)[:, :, 1:]
    start = words[layout.HEAP_TOP]
    for group, member, constraint in space.members():
        xs = () if constraint.propagator is filter_nogoods else constraint.variables
        own = {space.var(x).address // layout.LOW for x in xs if x.model is not None}
        first, number = start + len(slots), (group - layout.GROUPS) // layout.GROUP_SIZE
        spans[number, member] = first, first + len(own)
        slots += own
    degrees = np.zeros(words[layout.VARIABLES_END] // layout.LOW + 1, np.int64)
    space.keep(np.concatenate([np.array(slots, np.int64), notes[::-1].ravel(), degrees]))
    space.words[layout.DEGREES] = start + len(slots) + notes.size


def _update_degrees(words: Memory) -> None:
    degrees = notes = words[layout.DEGREES]
    for group in groups(words):
        notes -= _NOTES_SIZE
        active = words[group + layout.ACTIVE]
        changed = (active ^ words[notes + _SEEN_ACTIVE]) | (
            active & words[group + layout.REWEIGHTED]
        )
        words[notes + _SEEN_ACTIVE], words[group + layout.REWEIGHTED] = active, 0
        for member in ll.Bits(changed):
            seen = notes + _MEMBERS + 3 * member
            weight = words[words[group + layout.RECORDS + member] + layout.WEIGHT]
            gain = weight * (active >> member & 1) - words[seen]
            words[seen] += gain
            for slot in range(words[seen + 1], words[seen + 2] if gain else 0):
                words[degrees + words[slot]] += gain


def _divide(store: ll.Store, x: ll.Var, division: int, seed: ll.Scratch) -> int:
    low, high = store.min(x), store.max(x)
    middle = (low + high) >> 1
    if division <= MAX:
        return ll.try_equal(x, low if division == MIN else high)
    if division <= UPPER_HALF:
        return (
            ll.try_at_most(x, middle) if division == LOWER_HALF else ll.try_at_least(x, middle + 1)
        )
    if division >= NOT_MIN:
        return ll.try_other(x, low if division == NOT_MIN else high)
    if division == FIRST_RUN:
        end = store.run_end(x, low)
        return ll.try_at_most(x, end if end < high else middle)
    if division == MIDDLE:
        below, above = store.previous(x, middle + 1), store.next(x, middle)
        return ll.try_equal(x, below if low + high - 2 * below <= 2 * above - low - high else above)
    size = store.size(x)
    rank = _draw(seed, size) if division == RANDOM else (size - 1) >> 1
    return ll.try_equal(x, _value_at(store, x, rank))


def _draw(seed: ll.Scratch, size: int) -> int:
    """One of 0..size - 1. A single draw of 31 bits would favour some of a large range."""
    drawn = 0
    for _ in range(1 if size < 1 << 16 else 2):
        seed[0] = seed[0] * 48271 % _MODULUS
        drawn = drawn * _MODULUS + seed[0]
    return drawn % size


def _value_at(store: ll.Store, x: ll.Var, rank: int) -> int:
    """The value that has `rank` smaller ones."""
    first = store.min(x)
    while True:
        last = store.run_end(x, first)
        if first + rank <= last:
            return first + rank
        rank -= last - first + 1
        first = store.next(x, last)
