"""Value precedence: each value of a chain occurs only after the one before it has occurred.

The constraint is Law and Lee's (CP 2004). Pairs alone prune less than the chain (Walsh, ECAI 2006).
The state along the vector is the number of the chain's values seen so far. More is never worse, so
one pass finds the most that can have been seen, and one pass back the least that must have been.
"""

import itertools
import math
from collections.abc import Iterable
from itertools import islice, pairwise

import numpy as np

from .. import engine as ll
from ..engine.kernel.nesting import borrow, give_back
from .algorithms.sorting import keep_listed
from .lex_chain import lex_chain
from .posting import Claim, Draw, example, inner_filter
from .reified_equal import reified_equal

MAX_CHAIN = 1_000_000


def holds(xs: list[int], values: list[int]) -> bool:
    return all(a in xs[: xs.index(b)] for a, b in pairwise(values) if b in xs)


@ll.propagator(
    holds=holds,
    strength="domain",
    idempotent=True,
    export=lambda cp, xs, values: cp.Precedence(xs, values),
)
def filter_value_precedence(
    store: ll.Store, xs: ll.Vars, values: ll.Ints, step: int, settled: ll.Trailed, most: ll.Scratch
) -> int:
    """`step` is 1 or -1 if the values are consecutive, else 0.

    `settled` holds the length of a prefix that is fixed, and the number of values seen in it.
    """
    start, seen, last = settled[0], settled[1], len(values) - 1
    end = start
    while end < len(xs) and seen < last:
        if store.interrupted():
            return ll.INTERRUPTED
        x, most[end] = xs[end], seen
        if step:
            early, late = values[seen + 1], values[last]
            store.remove_range(x, min(early, late), max(early, late))
        else:
            for rank in range(seen + 1, last + 1):
                store.remove(x, values[rank])
        seen += store.contains(x, values[seen])
        if end == start and store.is_fixed(x):
            start += 1
            settled[0], settled[1] = start, seen
        end += 1
    if start == end:
        return ll.ENTAILED
    needed = 0
    for i in range(len(xs) - 1, start - 1, -1):
        if store.interrupted():
            return ll.INTERRUPTED
        x = xs[i]
        if needed and store.contains(x, values[needed - 1]):
            needed -= 1
            if i < end and most[i] == needed:
                store.assign(x, values[needed])
        else:
            needed = max(needed, least_rank(store, x, values, step))
    return ll.FIXPOINT


def least_rank(store: ll.Store, x: ll.Var, values: ll.Ints, step: int) -> int:
    """How many of the values must have been seen before x can take any of its own."""
    if step:
        low, high = (store.min(x) - values[0]) * step, (store.max(x) - values[0]) * step
        return max(min(low, high), 0) if max(low, high) < len(values) else 0
    least = listed = 0
    for rank, value in enumerate(values):
        if store.contains(x, value):
            if rank == 0:
                return 0
            least, listed = least or rank, listed + 1
    return least if listed == store.size(x) else 0


def chain_of(what: str, values: Iterable[int]) -> list[int]:
    """Distinct values in the order given; a set has none, so it ascends."""
    if not isinstance(values, Iterable):
        raise ll.InputError(f"{what}: expected a sequence of values, not {values!r}")
    given = list(islice(values, MAX_CHAIN + 1))
    if len(given) > MAX_CHAIN:
        raise ll.InputError(f"{what}: the limit is {MAX_CHAIN:,} values")
    array = ll.constants(f"{what}: the values", given)
    if array.ndim != 1:
        raise ll.InputError(f"{what}: expected a sequence of values, not a nested one")
    chain: list[int] = array.tolist()
    for a, b in pairwise(sorted(chain)):
        if a == b:
            raise ll.InputError(f"{what}: the value {a} is listed twice")
    return sorted(chain) if isinstance(values, set | frozenset) else chain


def value_precedence(xs: ll.Terms, values: Iterable[int]) -> ll.Constraint:
    """If one of `values` occurs in xs, the one before it occurs earlier. Other values are free."""
    variables, chain = ll.vector("value_precedence", xs), chain_of("value_precedence", values)
    steps = {b - a for a, b in pairwise(chain)}
    step = steps.pop() if steps in ({1}, {-1}) else 0
    listed = ll.constants("value_precedence", chain)
    return filter_value_precedence(
        variables, listed, step, ll.trailed(2), ll.scratch(len(variables))
    )


def dual_precedence(xs: ll.Terms, values: Iterable[int]) -> list[ll.Constraint]:
    """Like `value_precedence`, but weaker. It adds auxiliary variables to the model of xs.

    As in the paper's related work, Y[i, j] is 1 if xs[i] is the j-th value, and the columns of Y
    descend in lexicographic order. That chain does not know that a row has one 1 at most.
    """
    variables, chain = ll.vector("dual_precedence", xs), chain_of("dual_precedence", values)
    ll.require_size(variables=len(variables) * len(chain))
    channel = []

    def flag(x: ll.Variable, value: int) -> ll.Term:
        if x.model is None or value not in x.domain:
            return int(value in x.domain)
        y = x.model.variable((0, 1), f"{x}={value}", auxiliary=True)
        channel.append(reified_equal(x, value, y))
        return y

    columns = [[flag(x, value) for x in variables] for value in chain]
    return [*channel, lex_chain(columns, descending=True)]


@inner_filter
def inner_value_precedence(store: ll.Store, xs: ll.Vars, values: ll.Ints) -> bool:
    memory = borrow(store.words, len(xs) + 2, 0)
    filter_value_precedence(
        store, xs, values, 0, ll.Trailed(store.words, memory.start, 2), memory[2:]
    )
    give_back(memory)
    return True


MAX_STATES = 4096
MAX_NODES = 1 << 22  # states times variables

_DEAD, _VIABLE, _REACHED = range(3)  # a viable node has a path to the end


def holds_partitioned(xs: list[int], values: list[int], starts: list[int]) -> bool:
    return all(holds(xs, values[a:b]) for a, b in pairwise(starts))


@ll.propagator(
    holds=holds_partitioned,
    strength="domain",
    idempotent=True,
    cost=2,
    export=lambda cp, xs, values, starts: [
        cp.Precedence(xs, values[a:b]) for a, b in pairwise(starts)
    ],
)
def filter_partitioned_precedence(
    store: ll.Store,
    xs: ll.Vars,
    values: ll.Ints,
    starts: ll.Ints,
    ascending: ll.Ints,
    newest: ll.IntGrid,
    after: ll.IntGrid,
    settled: ll.Trailed,
    nodes: ll.Scratch,
    least: ll.Scratch,
    supported: ll.Scratch,
) -> int:
    """In state q, set s allows its values up to index `newest[q, s]`, which leads to `after[q, s]`.

    `settled` holds the length of a prefix that is fixed, and the state after it.
    """
    start, first, states = settled[0], settled[1], len(after)
    nodes[len(xs) * states :].fill(_VIABLE)
    for i in range(len(xs) - 1, start - 1, -1):
        if store.interrupted():
            return ll.INTERRUPTED
        x, here, there = xs[i], nodes[i * states :], nodes[(i + 1) * states :]
        has_free = _find_least(store, x, values, starts, least)
        for q in range(first, states):
            viable = there[q] == _VIABLE and _can_move(has_free, least, newest[q])
            for index, target in zip(newest[q], after[q]):
                viable = viable or (there[target] == _VIABLE and store.contains(x, values[index]))
            here[q] = _VIABLE if viable else _DEAD
    if nodes[start * states + first] == _DEAD:
        return ll.FAILED
    nodes[start * states + first] = _REACHED
    for i in range(start, len(xs)):
        if store.interrupted():
            return ll.INTERRUPTED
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
    return ll.ENTAILED if start == len(xs) or first == states - 1 else ll.FIXPOINT


def _find_least(
    store: ll.Store, x: ll.Var, values: ll.Ints, starts: ll.Ints, least: ll.Scratch
) -> bool:
    """Note the index of the first value that x has in each set. Whether it has a value in none."""
    listed = 0
    for s in range(len(least)):
        least[s] = len(values)
        for index in range(starts[s + 1] - 1, starts[s] - 1, -1):
            if store.contains(x, values[index]):
                least[s] = index
                listed += 1
    return listed < store.size(x)


def _can_move(has_free: bool, least: ll.Scratch, newest: ll.Ints) -> bool:
    for own, allowed in zip(least, newest):
        has_free |= own <= allowed
    return has_free


def _keep_supported(
    store: ll.Store, x: ll.Var, values: ll.Ints, starts: ll.Ints, supported: ll.Scratch
) -> None:
    for s in range(len(starts) - 1):
        for index in range(starts[s + 1] - 1, starts[s] - 1, -1):
            if supported[index] == 2:
                break
            if supported[index] == 0:
                store.remove(x, values[index])


def partitioned_precedence(
    xs: ll.Terms, value_sets: Iterable[Iterable[int]]
) -> list[ll.Constraint]:
    """Value precedence on each of the disjoint sets. Values in no set are free.

    The state is how many values of each set have been seen, so there are as many as the product of
    the sets' sizes. Past a limit the chains are posted apart, which has the same solutions.
    """
    what = "partitioned_precedence"
    variables = ll.vector(what, xs)
    if not isinstance(value_sets, Iterable):
        raise ll.InputError(f"{what}: expected several sets of values, not {value_sets!r}")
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
    nodes = ll.scratch((len(variables) + 1) * states)
    state = ll.trailed(2), nodes, ll.scratch(len(sizes)), ll.scratch(len(values))
    return [filter_partitioned_precedence(variables, *tables, *state)]


@example
def example_value_precedence(draw: Draw) -> ll.Constraint:
    values = draw.random.sample(draw.pool, draw.integer(len(draw.pool) // 2, len(draw.pool)))
    if draw.flag():
        values.sort(reverse=draw.flag())
    # Each position leans to the values that may stand there, or most cases would fail at once.
    others = [value for value in draw.pool if value not in values][:1]
    pools = (values[max(i // 2 - draw.integer(0, 1), 0) : i + 2] for i in range(draw.integer(0, 7)))
    xs = [draw.variable(pool + others if pool else draw.pool) for pool in pools]
    return value_precedence(xs, values)


@example
def example_dual_precedence(draw: Draw) -> Claim:
    xs = draw.vector(draw.integer(0, 5))
    values = draw.random.sample(draw.pool, draw.integer(0, len(draw.pool)))
    return Claim(
        dual_precedence(xs, values), lambda at: holds([at[x] for x in xs], values), "checking"
    )


@example
def example_partitioned_precedence(draw: Draw) -> list[ll.Constraint]:
    pool = draw.random.sample(sorted({*draw.pool, *range(7, 12)}), 7)
    sets = draw.random.choice(([pool[:2], pool[2:4]], [pool[:3], pool[3:6]], [pool[:4], pool[4:]]))
    sets += [pool[4:6]] * (len(sets[0]) == 2 and draw.flag())
    pools = ([v for s in sets for v in s[: i // 2 + 2]] for i in range(draw.integer(0, 6)))
    return partitioned_precedence([draw.variable(sorted({*p, pool[-1]})) for p in pools], sets)
