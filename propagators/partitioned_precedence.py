"""Value precedence within each of several sets of interchangeable values.

The state along the vector is how many values of each set have been seen (Walsh, ECAI 2006), so
there are as many states as the product of the sets' sizes. Past a limit the chains are posted
apart, which has the same solutions.
"""

import itertools
import math
from collections.abc import Iterable

import numpy as np

from ..engine import (
    ENTAILED,
    FAILED,
    FIXPOINT,
    INTERRUPTED,
    Constraint,
    InputError,
    IntGrid,
    Ints,
    Scratch,
    Store,
    Terms,
    Trailed,
    Var,
    Vars,
    propagator,
    scratch,
    trailed,
    vector,
)
from .algorithms.sorting import keep_listed
from .posting.examples import Draw, example
from .precedence import chain_of, value_precedence
from .precedence import holds as chain_holds

MAX_STATES = 4096
MAX_NODES = 1 << 22  # states times variables

_DEAD, _VIABLE, _REACHED = range(3)  # a viable node has a path to the end


def holds(xs: list[int], values: list[int], starts: list[int]) -> bool:
    return all(chain_holds(xs, values[a:b]) for a, b in itertools.pairwise(starts))


@propagator(holds=holds, strength="domain", idempotent=True, cost=2)
def filter_partitioned_precedence(
    store: Store,
    xs: Vars,
    values: Ints,
    starts: Ints,
    ascending: Ints,
    newest: IntGrid,
    after: IntGrid,
    settled: Trailed,
    nodes: Scratch,
    least: Scratch,
    supported: Scratch,
) -> int:
    """In state q, set s allows its values up to index `newest[q, s]`, which leads to `after[q, s]`.

    `settled` holds the length of a prefix that is fixed, and the state after it.
    """
    start, first, states = settled[0], settled[1], len(after)
    nodes[len(xs) * states :].fill(_VIABLE)
    for i in range(len(xs) - 1, start - 1, -1):
        if store.interrupted():
            return INTERRUPTED
        x, here, there = xs[i], nodes[i * states :], nodes[(i + 1) * states :]
        has_free = _find_least(store, x, values, starts, least)
        for q in range(first, states):
            viable = there[q] == _VIABLE and _can_move(has_free, least, newest[q])
            for index, target in zip(newest[q], after[q]):
                viable = viable or (there[target] == _VIABLE and store.contains(x, values[index]))
            here[q] = _VIABLE if viable else _DEAD
    if nodes[start * states + first] == _DEAD:
        return FAILED
    nodes[start * states + first] = _REACHED
    for i in range(start, len(xs)):
        if store.interrupted():
            return INTERRUPTED
        x, here, there = xs[i], nodes[i * states :], nodes[(i + 1) * states :]
        has_free, may_stay = _find_least(store, x, values, starts, least), False
        supported.fill(0)  # 1 for a value alone; 2 for it and all before it in its set
        for q in range(first, states):
            if here[q] != _REACHED:
                continue
            stays = there[q] != _DEAD
            may_stay |= stays
            # More seen is never worse, so it does no harm to stay where x would have to advance.
            if stays:
                there[q] = _REACHED
            for index, target in zip(newest[q], after[q]):
                if there[target] != _DEAD:
                    supported[index] = max(supported[index], 1 + stays)
                    if store.contains(x, values[index]):
                        there[target] = _REACHED
        _keep_supported(store, x, values, starts, supported)
        if has_free and not may_stay:
            keep_listed(store, x, ascending)
        if i == start and store.is_fixed(x):
            start += 1
            for index, target in zip(newest[first], after[first]):
                first = target if values[index] == store.min(x) else first
    settled[0], settled[1] = start, first
    return ENTAILED if start == len(xs) or first == states - 1 else FIXPOINT


def _find_least(store: Store, x: Var, values: Ints, starts: Ints, least: Scratch) -> bool:
    """Note the index of the first value that x has in each set. Whether it has a value in none."""
    listed = 0
    for s in range(len(least)):
        least[s] = len(values)
        for index in range(starts[s + 1] - 1, starts[s] - 1, -1):
            if store.contains(x, values[index]):
                least[s] = index
                listed += 1
    return listed < store.size(x)


def _can_move(has_free: bool, least: Scratch, newest: Ints) -> bool:
    for own, allowed in zip(least, newest):
        has_free |= own <= allowed
    return has_free


def _keep_supported(store: Store, x: Var, values: Ints, starts: Ints, supported: Scratch) -> None:
    for s in range(len(starts) - 1):
        for index in range(starts[s + 1] - 1, starts[s] - 1, -1):
            if supported[index] == 2:
                break
            if supported[index] == 0:
                store.remove(x, values[index])


def partitioned_precedence(xs: Terms, value_sets: Iterable[Iterable[int]]) -> list[Constraint]:
    """Value precedence on each of the disjoint sets. Values in no set are free."""
    what = "partitioned_precedence"
    variables = vector(what, xs)
    if not isinstance(value_sets, Iterable):
        raise InputError(f"{what}: expected several sets of values, not {value_sets!r}")
    chains = [chain_of(what, values) for values in value_sets]
    chain_of(what, itertools.chain(*chains))
    chains = [chain for chain in chains if len(chain) > 1]
    sizes = [len(chain) for chain in chains]
    states = math.prod(sizes)
    if len(chains) < 2 or states > MAX_STATES or states * len(variables) > MAX_NODES:
        return [value_precedence(variables, chain) for chain in chains]
    values, starts = np.concatenate(chains), np.cumsum([0, *sizes])
    seen = np.array(list(itertools.product(*map(range, sizes))))
    strides = states // np.cumprod(sizes)
    after = np.arange(states)[:, None] + strides * (seen + 1 < sizes)
    tables = values, starts, np.sort(values), seen + starts[:-1], after
    nodes = scratch((len(variables) + 1) * states)
    state = trailed(2), nodes, scratch(len(sizes)), scratch(len(values))
    return [filter_partitioned_precedence(variables, *tables, *state)]


@example
def example_partitioned_precedence(draw: Draw) -> list[Constraint]:
    pool = draw.random.sample(sorted({*draw.pool, *range(7, 12)}), 7)
    sets = draw.random.choice(([pool[:2], pool[2:4]], [pool[:3], pool[3:6]], [pool[:4], pool[4:]]))
    sets += [pool[4:6]] * (len(sets[0]) == 2 and draw.flag())
    pools = ([v for s in sets for v in s[: i // 2 + 2]] for i in range(draw.integer(0, 6)))
    return partitioned_precedence([draw.variable(sorted({*p, pool[-1]})) for p in pools], sets)
