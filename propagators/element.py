"""An array's item at a variable index: array[index - first] == result.

After Van Hentenryck and Carillon (AAAI 1988). An index outside the array gives no solution.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .. import engine as ll
from .algorithms.sorting import first_from
from .difference import why_apart
from .posting import Draw, example, inner_filter


def holds(index: int, array: list[int], result: int, first: int) -> bool:
    return 0 <= index - first < len(array) and array[index - first] == result


def export(cp: Any, index: Any, array: list[Any], result: Any, first: int) -> object:
    return bool(array) and cp.Element(array, index - first) == result


def why(
    store: ll.Store,
    reason: ll.Reason,
    removal: ll.Removal,
    index: ll.Var,
    array: ll.Vars,
    result: ll.Var,
    first: int,
) -> None:
    """Each item that the index could name differs from the result."""
    low, high = removal.min(index), removal.max(index)
    reason.within(index, low, high)
    for i in range(max(low, first), min(high + 1, first + len(array))):
        if store.contains(index, i):
            why_apart(store, reason, removal, array[i - first], result, 0)
        else:
            reason.differs(index, i)


@ll.propagator(holds=holds, strength="domain", idempotent=True, export=export, explain=why)
def filter_element(
    store: ll.Store, index: ll.Var, array: ll.Vars, result: ll.Var, first: int
) -> int:
    store.at_least(index, first)
    store.at_most(index, first + len(array) - 1)
    base, offered = store.min(result), 0
    wanted, is_narrow = store.window(result, base), store.max(result) - base < ll.WORD
    for start in range(store.min(index), store.max(index) + 1, ll.WORD):
        kept = store.window(index, start)
        for bit in ll.Bits(kept):
            item = array[start + bit - first]
            shared = store.window(item, base) & wanted
            offered |= shared
            kept ^= int(shared == 0 and (is_narrow or not store.intersects(item, result))) << bit
        store.keep(index, start, kept)
    if store.is_fixed(index):
        store.equate(array[store.min(index) - first], result)
        return ll.ENTAILED if store.is_fixed(result) else ll.FIXPOINT
    if is_narrow:
        return store.keep(result, base, offered)
    # The result keeps what some item has: a word of values at a time, leaping over long runs.
    start = store.min(result)
    while start != ll.BEYOND:
        if store.interrupted():
            return ll.INTERRUPTED
        missing, end, next_offered = store.window(result, start), start + ll.WORD - 1, ll.BEYOND
        for i in store.values(index):
            item = array[i - first]
            missing &= ~store.window(item, start)
            next_offered = min(next_offered, store.next(item, end))
            if missing == 0:
                end = store.run_end(item, end) if store.contains(item, end) else end
                break
        else:
            store.keep(result, start, ~missing)
            store.remove_range(result, end + 1, next_offered - 1)
        start = store.next(result, end)
    return ll.FIXPOINT


def why_constant(
    store: ll.Store,
    reason: ll.Reason,
    removal: ll.Removal,
    index: ll.Var,
    array: ll.Ints,
    result: ll.Var,
    first: int,
) -> None:
    if removal.failure or index == result:
        return reason.automatic()
    if index == removal.variable:
        for i in range(max(removal.low - first, 0), min(removal.high + 1 - first, len(array))):
            reason.differs(result, array[i])
        return None
    low = -ll.BEYOND if removal.low == store.min(result) else removal.low
    high = ll.BEYOND if removal.high == store.max(result) else removal.high
    for i, item in enumerate(array):  # a bound is ruled out whole if no item beyond it is left
        if low <= item <= high and store.contains(index, first + i):
            low, high = removal.low, removal.high
    reason.within(result, low, high)
    for i, item in enumerate(array):
        if low <= item <= high:
            reason.differs(index, first + i)


@ll.propagator(holds=holds, strength="domain", idempotent=True, export=export, explain=why_constant)
def filter_constant_element(
    store: ll.Store,
    index: ll.Var,
    array: ll.Ints,
    result: ll.Var,
    first: int,
    values: ll.Ints,
    ranks: ll.Ints,
    seen: ll.Scratch,
    calls: ll.Scratch,
) -> int:
    """`values` are the array's, ascending; `ranks` place each item among them."""
    store.at_least(index, first)
    store.at_most(index, first + len(array) - 1)
    now = calls[0] = calls[0] + 1
    supported = 0
    for start in range(store.min(index), store.max(index) + 1, ll.WORD):
        kept = store.window(index, start)
        for bit in ll.Bits(kept):
            rank = ranks[start + bit - first]
            if abs(seen[rank]) != now:  # each value is looked up once
                is_there = store.contains(result, values[rank])
                seen[rank], supported = now if is_there else -now, supported + is_there
            kept ^= int(seen[rank] < 0) << bit
        store.keep(index, start, kept)
    value = store.min(result) if supported < store.size(result) else ll.BEYOND
    while value != ll.BEYOND:
        rank = first_from(values, value)
        listed = min(values[rank], ll.BEYOND) if rank < len(values) else ll.BEYOND
        if listed != value or seen[rank] != now:
            store.remove_range(result, value, max(listed - 1, value))
        value = store.next(result, value)
    return ll.ENTAILED if supported == 1 else ll.FIXPOINT


def element(index: ll.Term, array: ll.Terms, result: ll.Term, *, first: int = 0) -> ll.Constraint:
    """array[index - first] == result, for an array of variables or integers."""
    position, outcome = ll.term("element: the index", index), ll.term("element: the result", result)
    first = ll.require_integer("element: first", first)
    items = list(array) if isinstance(array, Iterable) else array
    if isinstance(items, list) and all(isinstance(item, int | np.number) for item in items):
        numbers = ll.constants("element: the array", items)
        values, ranks = np.unique(numbers, return_inverse=True)
        state = ll.scratch(len(values)), ll.scratch()
        return filter_constant_element(position, numbers, outcome, first, values, ranks, *state)
    return filter_element(position, ll.vector("element: the array", items), outcome, first)


@inner_filter
def inner_element(store: ll.Store, index: ll.Var, array: ll.Vars, result: ll.Var) -> bool:
    filter_element(store, index, array, result, 0)
    return True


@example
def example_element(draw: Draw) -> ll.Constraint:
    length, first = draw.integer(0, 4), draw.integer(-1, 1)
    index = draw.variable(None if draw.integer(0, 4) == 0 else range(first - 1, first + 5))
    array: list[ll.Variable] | list[int]
    array = draw.vector(length) if draw.flag() else [draw.value() for _ in range(length)]
    return element(index, array, draw.variable(), first=first)
