"""How often a value occurs in a vector: a number, a range, or a variable."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from .. import engine as ll
from ..engine.kernel.nesting import borrow, give_back
from ..engine.kernel.wide import WideStore
from .posting import Amount, Draw, between, bounds_of, example, inner_filter, one_by_one


def holds(xs: list[int], value: int, low: int, high: int) -> bool:
    return low <= xs.count(value) <= high


def count_form(size: int, low: int, high: int, where: Callable[[bool], list[Any]]) -> ll.Facts:
    """From `low` to `high` of `size` conditions hold. `where(False)` gives their negations."""
    bounds = (True, low), (False, size - high)
    return ll.Facts(
        ("at least", least, sorted(where(truth))) for truth, least in bounds if least > 0
    )


def form(xs: list[ll.Symbol], value: int, low: int, high: int) -> ll.Facts:
    return count_form(len(xs), low, high, lambda truth: [x.equals(value, truth) for x in xs])


@one_by_one
def _if_wide(constraint: ll.Constraint) -> ll.Constraint:
    """A vector with a value outside 0..62 has no planes, so its count needs another filter."""
    xs, value, *amount = constraint.named.values()
    if all(x.domain.is_small for x in xs):
        return constraint
    times, low, high = (*amount, 0, 0) if len(amount) == 1 else (0, *amount)
    return filter_wide_count(ll.Vector(xs), value, times, low, high)


def state_count(
    reason: ll.Reason, removal: ll.Removal, xs: ll.Vars, value: int, low: int, high: int
) -> bool:
    """Say that more than `high` of xs take the value, and return True; or fewer than `low` can."""
    sure = possible = 0
    for x in xs:
        sure += removal.min(x) == value == removal.max(x)
        possible += removal.contains(x, value)
    if sure <= high and possible >= low:
        reason.automatic()
    wanted = high + 1 if sure > high else len(xs) - low + 1
    for x in xs:
        if wanted > 0 and sure > high and removal.min(x) == value == removal.max(x):
            reason.within(x, value, value)
            wanted -= 1
        elif wanted > 0 and sure <= high and not removal.contains(x, value):
            if x != removal.variable:
                reason.differs(x, value)
            elif removal.high < value:
                reason.within(x, -ll.BEYOND, value - 1)
            else:
                reason.within(x, value + 1, ll.BEYOND)
            wanted -= 1
    return sure > high


def why_occurrences(
    store: ll.Store,
    reason: ll.Reason,
    removal: ll.Removal,
    xs: ll.Packed,
    value: int,
    low: int,
    high: int,
) -> None:
    state_count(reason, removal, unpacked(xs), value, low, high)


def why_wide_count(
    store: ll.Store,
    reason: ll.Reason,
    removal: ll.Removal,
    xs: ll.Vars,
    value: int,
    times: ll.Var,
    low: int,
    high: int,
) -> None:
    least, most = removal.min(times), removal.max(times)
    if state_count(reason, removal, xs, value, least + low, most + high):
        reason.within(times, -ll.BEYOND, most)
    else:
        reason.within(times, least, ll.BEYOND)


def why_count(
    store: ll.Store,
    reason: ll.Reason,
    removal: ll.Removal,
    xs: ll.Packed,
    value: int,
    times: ll.Var,
) -> None:
    why_wide_count(store, reason, removal, unpacked(xs), value, times, 0, 0)


@ll.propagator(
    holds=holds,
    strength="domain",
    idempotent=True,
    cost=0,
    rewrite=_if_wide,
    form=form,
    counts=lambda value, low, high: {value: (low, high)},
    export=lambda cp, xs, value, low, high: between(cp, cp.Count(xs, value), low, high),
    explain=why_occurrences,
)
def filter_occurrences(store: ll.Store, xs: ll.Packed, value: int, low: int, high: int) -> int:
    return limit_occurrences(store, xs, value, low, high)


@ll.propagator(
    holds=lambda xs, value, times: xs.count(value) == times,
    strength="domain",
    idempotent=True,
    rewrite=_if_wide,
    form=lambda xs, value: sorted(x.equals(value) for x in xs),
    export=lambda cp, xs, value, times: cp.Count(xs, value) == times,
    explain=why_count,
)
def filter_count(store: ll.Store, xs: ll.Packed, value: int, times: ll.Var) -> int:
    sure, possible = occurrence_range(store, xs, value)
    store.at_least(times, sure)
    store.at_most(times, possible)
    if store.is_fixed(times):
        return limit_occurrences(store, xs, value, store.min(times), store.min(times))
    return ll.FIXPOINT


@ll.propagator(
    holds=lambda xs, value, times, low, high: low <= xs.count(value) - times <= high,
    strength="domain",
    explain=why_wide_count,
)
def filter_wide_count(
    store: ll.Store,
    xs: ll.Vars,
    value: int,
    times: ll.Var,
    low: int,
    high: int,
    order: ll.Scratch = ll.scratch(lambda xs: len(xs), lambda xs: range(len(xs))),
    decided: ll.Trailed = ll.trailed(2),
) -> int:
    """The count is `low` to `high` above `times`.

    Variables that must take the value, or cannot, go first in `order`. `decided` has the number of
    those, and of the former.
    """
    done, sure = decided[0], decided[1]
    for at in range(done, len(xs)):
        x, has_it = xs[order[at]], store.contains(xs[order[at]], value)
        if not has_it or store.is_fixed(x):
            order[at], order[done] = order[done], order[at]
            done, sure = done + 1, sure + has_it
    decided[0], decided[1], possible = done, sure, sure + len(xs) - done
    store.at_least(times, sure - high)
    store.at_most(times, possible - low)
    is_full = sure == store.max(times) + high
    if not is_full and possible > store.min(times) + low:
        return ll.FIXPOINT
    for i in order[done:]:
        if is_full:
            store.remove(xs[i], value)
        else:
            store.assign(xs[i], value)
    return ll.ENTAILED


def occurrence_range(store: ll.Store, xs: ll.Packed, value: int) -> tuple[int, int]:
    """How many of xs are sure to take the value, and how many may."""
    sure = possible = 0
    for chunk in xs:
        sure += ll.popcount(store.must_take(chunk, value))
        possible += ll.popcount(store.may_take(chunk, value))
    return sure, possible


def limit_occurrences(store: ll.Store, xs: ll.Packed, value: int, low: int, high: int) -> int:
    sure, possible = occurrence_range(store, xs, value)
    if sure > high or possible < low:
        return ll.FAILED
    if sure < high and possible > low:
        return ll.ENTAILED if low <= sure and possible <= high else ll.FIXPOINT
    for chunk in xs:
        undecided = store.may_take(chunk, value) & ~store.must_take(chunk, value)
        if sure == high:
            store.remove_at(chunk, undecided, value)
        else:
            store.assign_at(chunk, undecided, value)
    return ll.ENTAILED


def count_equal(xs: ll.Terms, value: int, times: Amount | ll.Variable) -> ll.Constraint:
    """`value` occurs in xs `times` times: an integer, a range of them, or a variable."""
    line = ll.packed(ll.vector("count_equal", xs))
    value = ll.require_integer("count_equal: the value", value)
    if isinstance(times, ll.Operand):
        return filter_count(line, value, times)
    return filter_occurrences(line, value, *bounds_of("count_equal: times", times, 0, len(line)))


def decided(truth: bool) -> ll.Constraint:
    """A constraint that always holds, or never."""
    return count_equal((), 0, 0 if truth else 1)


Counts = dict[int, int]  # how often each value occurs


def with_known_counts(
    constraints: list[ll.Constraint],
    kind: ll.Propagator,
    counted: Callable[[ll.Constraint, Counts, Counts], ll.Constraint],
) -> list[ll.Constraint]:
    """Swap in the `counted` form of that kind, where `count_equal` fixes both vectors' counts."""
    known: defaultdict[ll.Vector, Counts] = defaultdict(dict)
    for given in (c.named for c in constraints if c.propagator is filter_occurrences):
        if given["low"] == given["high"]:
            known[given["xs"]][given["value"]] = given["low"]

    def swapped(c: ll.Constraint) -> ll.Constraint:
        in_xs, in_ys = (_all_counts(c.named[v], known[c.named[v]]) for v in ("xs", "ys"))
        return counted(c, in_xs, in_ys) if in_xs and in_ys else c

    return [swapped(c) if c.propagator is kind else c for c in constraints]


def _all_counts(xs: ll.Vector, counts: Counts) -> Counts:
    """The counts of all values that occur in xs, or nothing if some are unknown or large."""
    if not counts or not all(x.domain.is_small for x in xs):
        return {}
    rest = len(xs) - sum(counts.values())
    if rest > 0:
        others = set().union(*{id(x.domain): x.domain for x in xs}.values()) - counts.keys()
        return counts | {others.pop(): rest} if len(others) == 1 else {}
    return counts if rest == 0 else {}


def draw_counted(
    draw: Draw, pair: Callable[[Any, Any], ll.Constraint], values: range
) -> list[ll.Constraint]:
    """An example for a counted filter: it, and the constraints that it relies on."""
    length = draw.integer(0, 4)
    lines = [draw.vector(length, values) for _ in range(2)]
    words = [[draw.random.choice(list(x.domain)) for x in line] for line in lines]
    counts = [count_equal(xs, v, word.count(v)) for xs, word in zip(lines, words) for v in values]
    posted = pair(*lines)
    return (posted.propagator.rewrite or list)([*counts, posted])


@inner_filter
def inner_count_equal(store: ll.Store, xs: ll.Vars, value: int, low: int, high: int) -> bool:
    """The value occurs between `low` and `high` times."""
    memory = borrow(store.words, len(xs), 0)
    filter_occurrences(WideStore(store.words), as_packed(xs, memory), value, low, high)
    give_back(memory)
    return True


def unpacked(xs: ll.Packed) -> ll.Vars:
    return ll.Vars(xs.words, xs.start, xs.size, 1)


def as_packed(xs: ll.Vars, memory: ll.Scratch) -> ll.Packed:
    """It has no planes, so only a `WideStore` can read it."""
    for i, x in enumerate(xs):
        memory[i] = x.address
    return ll.Packed(memory.words, memory.start, -(-len(xs) // ll.WORD), len(xs), 0, 0)


@example
def example_count_equal(draw: Draw) -> ll.Constraint:
    times = draw.variable(range(-1, 4)) if draw.flag() else draw.amount(0, 3)
    return count_equal(draw.vector(draw.integer(0, 5)), draw.value(), times)


@example
def example_wide_count(draw: Draw) -> list[ll.Constraint]:
    xs = [*draw.vector(draw.integer(0, 4)), draw.variable((-1, 0))]
    times = draw.variable(range(-1, 5)) if draw.flag() else draw.amount(0, len(xs))
    return _if_wide([count_equal(xs, draw.value(), times)])
