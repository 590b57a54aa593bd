"""No two variables are equal.

Domain consistent by matching, after Régin, "A filtering algorithm for constraints of difference in
CSPs" (AAAI 1994). Only variables with few enough values to be in a Hall set are matched, so a wide
domain costs nothing. If their values lie within one word, the graph is a few masks, in
`mask_matching.py`; otherwise `assignment.py` walks it.
"""

from functools import lru_cache
from typing import Literal

from ..engine import (
    BEYOND,
    ENTAILED,
    FAILED,
    FIXPOINT,
    INTERRUPTED,
    WORD,
    Bits,
    Constraint,
    Ints,
    Scratch,
    Store,
    Terms,
    Trailed,
    Vars,
    Vector,
    constants,
    propagator,
    require_choice,
    scratch,
    trailed,
    vector,
)
from .algorithms.assignment import Assignment
from .algorithms.mask_matching import component_of_first, critical_slots, match_all
from .algorithms.value_graph import ValueGraph
from .posting.examples import Draw, example


def holds(xs: list[int]) -> bool:
    return len(set(xs)) == len(xs)


@propagator(holds=holds, idempotent=True, wakes_on="fixed", cost=0)
def filter_distinct_values(store: Store, xs: Vars, order: Scratch, done: Trailed) -> int:
    return _eliminate_values(store, xs, order[:0], order, done)


@propagator(
    holds=lambda xs, shifts: holds([x + shift for x, shift in zip(xs, shifts)]),
    idempotent=True,
    wakes_on="fixed",
)
def filter_shifted_values(
    store: Store, xs: Vars, shifts: Ints, order: Scratch, done: Trailed
) -> int:
    return _eliminate_values(store, xs, shifts, order, done)


def _eliminate_values(store: Store, xs: Vars, shifts: Ints, order: Scratch, done: Trailed) -> int:
    """The first `done[0]` indices in `order` are of variables whose value the others have lost."""
    start = at = done[0]
    while at < len(xs):
        i = order[at]
        if not store.is_fixed(xs[i]):
            at += 1
            continue
        if store.interrupted():
            return INTERRUPTED
        order[at], order[start] = order[start], i
        start = at = start + 1
        value = store.min(xs[i]) + (shifts[i] if len(shifts) else 0)
        for other in order[start:]:
            store.remove(xs[other], value - (shifts[other] if len(shifts) else 0))
    if start >= len(xs) - 1:
        return ENTAILED
    done[0] = start
    return FIXPOINT


@propagator(holds=holds, strength="domain", idempotent=True, cost=2)
def filter_all_different(
    store: Store,
    xs: Vars,
    order: Scratch,
    done: Trailed,
    narrow: bool,
    base: int,
    sizes: Scratch,
    masks: Scratch,
    matching: Assignment,
    mates: Scratch,
    slots: Scratch,
) -> int:
    """If `narrow`, every value lies in the word that starts at `base`."""
    status = _eliminate_values(store, xs, order[:0], order, done)
    if status != FIXPOINT:
        return status
    unfixed = order[done[0] :]
    few = _put_candidates_first(store, xs, unfixed, sizes)
    if few == 0:
        return FIXPOINT
    if not narrow:
        base, top = BEYOND, -BEYOND
        for i in unfixed[:few]:
            base, top = min(base, store.min(xs[i])), max(top, store.max(xs[i]))
        if top - base >= WORD:
            return _prune_by_graph(
                store, unfixed, matching, ValueGraph(xs, unfixed[:few], mates, slots)
            )
    return _prune_by_masks(store, xs, unfixed, few, base, masks)


def _put_candidates_first(store: Store, xs: Vars, unfixed: Scratch, sizes: Scratch) -> int:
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


def _prune_by_masks(
    store: Store, xs: Vars, unfixed: Scratch, few: int, base: int, masks: Scratch
) -> int:
    if few > WORD:
        return FAILED
    owner, work = masks[:WORD], masks[WORD : 2 * WORD]
    mate, values_of = masks[2 * WORD : 2 * WORD + len(xs)], masks[2 * WORD + len(xs) :]
    for at, i in enumerate(unfixed[:few]):
        values_of[at] = store.window(xs[i], base)
    matched = match_all(~(-1 << few), values_of, mate, owner, work)
    if matched < 0:
        return FAILED
    rest = critical = critical_slots(matched, values_of, owner)
    if critical == 0:
        return FIXPOINT
    while rest:
        component = component_of_first(rest, values_of, owner)
        rest ^= component
        for bit in Bits(component):
            values_of[owner[bit]] &= component
    for at, i in enumerate(unfixed):
        kept = values_of[at] if at < few and critical >> mate[at] & 1 else 0
        for bit in Bits(store.window(xs[i], base) & critical & ~kept):
            store.remove(xs[i], base + bit)
    return FIXPOINT


def _prune_by_graph(store: Store, unfixed: Scratch, matching: Assignment, graph: ValueGraph) -> int:
    graph.slots.fill(BEYOND)
    if not matching.solve(store, graph):
        return INTERRUPTED if store.interrupted() else FAILED
    for item, i in enumerate(graph.members):
        graph.mate[i] = graph.slots[matching.taken[item]]
    for option in matching.taken[: len(graph.members)]:
        if store.interrupted():
            return INTERRUPTED
        for item, i in enumerate(unfixed[: len(unfixed) if matching.is_always_full(option) else 0]):
            if item >= len(graph.members) or not matching.is_supported(item, option):
                store.remove(graph.xs[i], graph.slots[option])
    return FIXPOINT


def all_different(xs: Terms, *, strength: Literal["domain", "value"] = "domain") -> Constraint:
    """No two of xs are equal. The cheaper `strength="value"` only removes fixed values."""
    variables = vector("all_different", xs)
    require_choice("all_different strength", strength, ("domain", "value"))
    if len(set(variables)) < len(variables):
        variables = vector("all_different", (0, 0))  # a variable equals itself: fail at the root
    size = len(variables)
    state = scratch(size, range(size)), trailed()
    if strength == "value":
        return filter_distinct_values(variables, *state)
    low = min((x.domain.min for x in variables), default=0)
    narrow = all(x.domain.max - low < WORD for x in variables)
    return filter_all_different(variables, *state, narrow, low, *_memory(size, narrow))


@lru_cache(256)
def _memory(size: int, narrow: bool) -> tuple[object, ...]:
    """Its twenty states take long to work out, and most models have few sizes."""
    sizes, masks = scratch(2 * size + 1), scratch(2 * WORD + 2 * size)
    items = 0 if narrow else size
    matching = scratch(3 * items), scratch(3 * items, 1), scratch(items)
    graph = scratch(items), scratch(3 * items)
    before = Vector(), scratch(), trailed(), narrow, 0
    return filter_all_different(*before, sizes, masks, *matching, *graph).arguments[len(before) :]


def shifted_all_different(xs: Terms, shifts: list[int]) -> Constraint:
    """No two of xs[i] + shifts[i] are equal, by value: the diagonals of n-queens, for one."""
    state = scratch(len(shifts), range(len(shifts))), trailed()
    return filter_shifted_values(vector("all_different", xs), constants("shifts", shifts), *state)


@example
def example_all_different(draw: Draw) -> Constraint:
    pool = sorted({*draw.pool, *range(draw.integer(0, 7))})
    xs = draw.vector(draw.integer(0, min(len(pool) + 1, 7)), pool)
    return all_different(xs, strength="domain" if draw.integer(0, 5) else "value")


@example
def example_distinct(draw: Draw) -> Constraint:
    xs = draw.vector(draw.integer(0, 5))
    return shifted_all_different(xs, [draw.integer(-1, 1) for _ in xs])
