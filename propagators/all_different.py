"""No two variables are equal.

Domain consistent by matching, after Régin, "A filtering algorithm for constraints of difference in
CSPs" (AAAI 1994). Only variables with few enough values to be in a Hall set are matched, so a wide
domain costs nothing. If their values lie within one word, the graph is a few masks, in
`mask_matching.py`; otherwise it is a `ValueGraph`.
"""

from functools import lru_cache
from operator import attrgetter
from typing import Any, Literal

from .. import engine as ll
from ..engine.kernel.nesting import borrow, give_back
from .algorithms.assignment import Assignment
from .algorithms.mask_matching import component_of_first, critical_slots, match_all
from .algorithms.value_graph import ValueGraph
from .posting import Draw, example, inner_filter

_LEAST, _GREATEST = attrgetter("domain.min"), attrgetter("domain.max")


def holds(xs: list[int]) -> bool:
    return len(set(xs)) == len(xs)


def form(xs: list[ll.Symbol]) -> ll.Facts:
    return ll.Facts([("distinct", sorted(ll.up_to_renaming(xs)))])


def export(cp: Any, xs: list[Any]) -> object:
    return cp.AllDifferent(xs)


def why_taken(store: ll.Store, reason: ll.Reason, removal: ll.Removal, xs: ll.Vars) -> None:
    if not _state_clash(reason, removal, xs):
        reason.automatic()


def _state_clash(reason: ll.Reason, removal: ll.Removal, xs: ll.Vars) -> bool:
    """Say so if two of xs would have one value."""
    for i, x in enumerate(xs):
        value = removal.min(x)
        if (removal.failure or x == removal.variable) and removal.max(x) == value:
            for j, y in enumerate(xs):
                if j != i and removal.min(y) == value == removal.max(y):
                    reason.within(x, value, value)
                    reason.within(y, value, value)
                    return True
    return False


def why_in_hall_set(
    store: ll.Store,
    reason: ll.Reason,
    removal: ll.Removal,
    xs: ll.Vars,
    order: ll.Scratch,
    done: ll.Trailed,
    narrow: bool,
    base: int,
    sizes: ll.Scratch,
    masks: ll.Scratch,
) -> None:
    """Some others need all of their values between them, and those that went are among these.

    After Downing, Feydy and Stuckey, "Explaining alldifferent" (ACSC 2012).
    """
    if _state_clash(reason, removal, xs):
        return None
    owner, work, mate, values_of = _parts(masks, len(xs))
    base, others = base if narrow else removal.low - ll.WORD // 2, 0
    for i, x in enumerate(xs[: ll.WORD]):
        values_of[i] = store.window(x, base)
        fits = base <= store.min(x) and store.max(x) < base + ll.WORD
        others |= int(fits and x != removal.variable) << i
    matched = -1 if removal.failure else match_all(others, values_of, mate, owner, work)
    if matched < 0 or removal.high >= base + ll.WORD:
        return reason.automatic()
    taken, seen = -1 << removal.low - base & ~(-2 << removal.high - base), 0
    while taken != seen:
        if taken & ~matched:
            return reason.automatic()
        value = ll.lowest_bit(taken & ~seen)
        taken, seen = taken | values_of[owner[value]], seen | 1 << value
    for value in ll.Bits(taken):
        x, last = xs[owner[value]], -ll.BEYOND
        for kept in ll.Bits(taken):
            reason.outside(x, last + 1, base + kept - 1)
            last = base + kept
        reason.at_most(x, last)


def _parts(masks: ll.Scratch, size: int) -> tuple[ll.Scratch, ll.Scratch, ll.Scratch, ll.Scratch]:
    """What `match_all` needs: each value's owner, room to work, each item's mate and its values."""
    items = 2 * ll.WORD
    return (
        masks[: ll.WORD],
        masks[ll.WORD : items],
        masks[items : items + size],
        masks[items + size :],
    )


@ll.propagator(
    holds=holds,
    idempotent=True,
    wakes_on="fixed",
    cost=0,
    form=form,
    distinct=True,
    export=export,
    explain=why_taken,
)
def filter_distinct_values(
    store: ll.Store, xs: ll.Vars, order: ll.Scratch, done: ll.Trailed
) -> int:
    return eliminate_values(store, xs, order[:0], order, done)


@ll.propagator(
    holds=lambda xs, shifts: holds([x + shift for x, shift in zip(xs, shifts)]),
    idempotent=True,
    wakes_on="fixed",
    form=lambda xs, shifts: sorted(zip(xs, shifts)),
    export=lambda cp, xs, shifts: export(cp, [x + shift for x, shift in zip(xs, shifts)]),
)
def filter_shifted_values(
    store: ll.Store, xs: ll.Vars, shifts: ll.Ints, order: ll.Scratch, done: ll.Trailed
) -> int:
    return eliminate_values(store, xs, shifts, order, done)


@ll.propagator(
    holds=holds,
    strength="domain",
    idempotent=True,
    cost=2,
    form=form,
    distinct=True,
    export=export,
    explain=why_in_hall_set,
)
def filter_all_different(
    store: ll.Store,
    xs: ll.Vars,
    order: ll.Scratch,
    done: ll.Trailed,
    narrow: bool,
    base: int,
    sizes: ll.Scratch,
    masks: ll.Scratch,
) -> int:
    """Every value lies in the word that starts at `base`."""
    status = eliminate_values(store, xs, order[:0], order, done)
    if status != ll.FIXPOINT:
        return status
    unfixed = order[done[0] :]
    few = put_candidates_first(store, xs, unfixed, sizes)
    return prune_by_masks(store, xs, unfixed, few, base, masks) if few else ll.FIXPOINT


@ll.propagator(
    holds=holds,
    strength="domain",
    idempotent=True,
    cost=2,
    form=form,
    distinct=True,
    export=export,
    explain=why_in_hall_set,
)
def filter_wide_all_different(
    store: ll.Store,
    xs: ll.Vars,
    order: ll.Scratch,
    done: ll.Trailed,
    narrow: bool,
    base: int,
    sizes: ll.Scratch,
    masks: ll.Scratch,
    matching: Assignment,
    mates: ll.Scratch,
    slots: ll.Scratch,
) -> int:
    """It walks a graph until the candidates fit a word."""
    status = eliminate_values(store, xs, order[:0], order, done)
    if status != ll.FIXPOINT:
        return status
    unfixed = order[done[0] :]
    few = put_candidates_first(store, xs, unfixed, sizes)
    if few == 0:
        return ll.FIXPOINT
    base, top = ll.BEYOND, -ll.BEYOND
    for i in unfixed[:few]:
        base, top = min(base, store.min(xs[i])), max(top, store.max(xs[i]))
    if top - base >= ll.WORD:
        return _prune_by_graph(
            store, unfixed, matching, ValueGraph(xs, unfixed[:few], mates, slots)
        )
    return prune_by_masks(store, xs, unfixed, few, base, masks)


filter_wide_all_different.filter.__name__ = "filter_all_different"  # as checkpoints know it


def _prune_by_graph(
    store: ll.Store, unfixed: ll.Scratch, matching: Assignment, graph: ValueGraph
) -> int:
    graph.slots.fill(ll.BEYOND)
    if not matching.solve(store, graph):
        return ll.INTERRUPTED if store.interrupted() else ll.FAILED
    for item, i in enumerate(graph.members):
        graph.mate[i] = graph.slots[matching.taken[item]]
    for option in matching.taken[: len(graph.members)]:
        if store.interrupted():
            return ll.INTERRUPTED
        for item, i in enumerate(unfixed[: len(unfixed) if matching.is_always_full(option) else 0]):
            if item >= len(graph.members) or not matching.is_supported(item, option):
                store.remove(graph.xs[i], graph.slots[option])
    return ll.FIXPOINT


def eliminate_values(
    store: ll.Store, xs: ll.Vars, shifts: ll.Ints, order: ll.Scratch, done: ll.Trailed
) -> int:
    """The first `done[0]` indices in `order` are of variables whose value the others have lost."""
    start = at = done[0]
    while at < len(xs):
        i = order[at]
        if not store.is_fixed(xs[i]):
            at += 1
            continue
        if store.interrupted():
            return ll.INTERRUPTED
        order[at], order[start] = order[start], i
        start = at = start + 1
        value = store.min(xs[i]) + (shifts[i] if len(shifts) else 0)
        for other in order[start:]:
            store.remove(xs[other], value - (shifts[other] if len(shifts) else 0))
    if start >= len(xs) - 1:
        return ll.ENTAILED
    done[0] = start
    return ll.FIXPOINT


def put_candidates_first(
    store: ll.Store, xs: ll.Vars, unfixed: ll.Scratch, sizes: ll.Scratch
) -> int:
    """How many may be in a Hall set that prunes: one of h needs h domains of at most h values."""
    count = len(unfixed)
    with_size = sizes[len(xs) : len(xs) + count + 1]
    with_size.fill(0)
    for i in unfixed:
        size = sizes[i] = min(store.size(xs[i]), count)
        with_size[size] += 1
    largest = within = 0
    for size in range(1, count):
        within += with_size[size]
        if within >= size:
            largest = size
    few = 0
    for at in range(count if largest else 0):
        i = unfixed[at]
        if sizes[i] <= largest:
            unfixed[at], unfixed[few] = unfixed[few], i
            few += 1
    return few


def prune_by_masks(
    store: ll.Store, xs: ll.Vars, unfixed: ll.Scratch, few: int, base: int, masks: ll.Scratch
) -> int:
    if few > ll.WORD:
        return ll.FAILED
    owner, work, mate, values_of = _parts(masks, len(xs))
    for at, i in enumerate(unfixed[:few]):
        values_of[at] = store.window(xs[i], base)
    matched = match_all(~(-1 << few), values_of, mate, owner, work)
    if matched < 0:
        return ll.FAILED
    rest = critical = critical_slots(matched, values_of, owner)
    if critical == 0:
        return ll.FIXPOINT
    while rest:
        component = component_of_first(rest, values_of, owner)
        rest ^= component
        for bit in ll.Bits(component):
            values_of[owner[bit]] &= component
    for at, i in enumerate(unfixed):
        kept = values_of[at] if at < few and critical >> mate[at] & 1 else 0
        store.keep(xs[i], base, kept | ~critical)
    return ll.FIXPOINT


def all_different(
    xs: ll.Terms, *, strength: Literal["domain", "value"] = "domain"
) -> ll.Constraint:
    """No two of xs are equal. The cheaper `strength="value"` only removes fixed values."""
    variables = ll.vector("all_different", xs)
    if strength != "domain":
        ll.require_choice("all_different strength", strength, ("domain", "value"))
    if len(set(variables)) < len(variables):
        variables = ll.vector("all_different", (0, 0))  # a variable equals itself: fail at the root
    size = len(variables)
    order, done, *memory = _memory(size)
    if strength == "value":
        return filter_distinct_values(variables, order, done)
    low = min(map(_LEAST, variables), default=0)
    if max(map(_GREATEST, variables), default=0) - low < ll.WORD:
        return filter_all_different(variables, order, done, True, low, *memory)
    memory += ll.scratch(3 * size), ll.scratch(3 * size, 1), ll.scratch(size)  # the matching
    memory += ll.scratch(size), ll.scratch(3 * size)  # the graph
    return filter_wide_all_different(variables, order, done, False, low, *memory)


@lru_cache(16)
def _memory(size: int) -> tuple[object, ...]:
    order = ll.scratch(size, range(size))
    return order, ll.trailed(), ll.scratch(2 * size + 1), ll.scratch(2 * ll.WORD + 2 * size)


def shifted_all_different(xs: ll.Terms, shifts: list[int]) -> ll.Constraint:
    """No two of xs[i] + shifts[i] are equal, by value: the diagonals of n-queens, for one."""
    state = ll.scratch(len(shifts), range(len(shifts))), ll.trailed()
    return filter_shifted_values(
        ll.vector("all_different", xs), ll.constants("shifts", shifts), *state
    )


@inner_filter
def inner_all_different(store: ll.Store, xs: ll.Vars) -> bool:
    n = len(xs)
    memory = borrow(store.words, 16 * n + 2 * ll.WORD + 2, 0)
    order, sizes, masks = memory[:n], memory[12 * n : 14 * n + 1], memory[14 * n + 1 : -1]
    low, high, taken = memory[n : 4 * n], memory[4 * n : 7 * n], memory[7 * n : 8 * n]
    high.fill(1)
    for i in range(n):
        order[i] = i
    done = ll.Trailed(store.words, memory.start + len(memory) - 1, 1)
    mates, slots = memory[8 * n : 9 * n], memory[9 * n : 12 * n]
    filter_wide_all_different(
        store, xs, order, done, False, 0, sizes, masks, low, high, taken, mates, slots
    )
    give_back(memory)
    return True


@example
def example_all_different(draw: Draw) -> ll.Constraint:
    pool = sorted({*draw.pool, *range(draw.integer(0, 7))})
    xs = draw.vector(draw.integer(0, min(len(pool) + 1, 7)), pool)
    return all_different(xs, strength="domain" if draw.integer(0, 5) else "value")


@example
def example_distinct(draw: Draw) -> ll.Constraint:
    xs = draw.vector(draw.integer(0, 5))
    return shifted_all_different(xs, [draw.integer(-1, 1) for _ in xs])
