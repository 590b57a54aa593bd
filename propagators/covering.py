"""Every tuple of values appears as a column of a matrix: the constraint of covering arrays.

Each tuple needs a column of its own, which is a bipartite matching; a value stays if some matching
allows it (Régin, AAAI 1994). Up to 63 columns, a set of columns is one mask, and the graph
algorithms become a few operations on words. Wider matrices use `assignment.py`.
"""

import itertools
from collections.abc import Iterable

import numpy as np

from ..engine import (
    ENTAILED,
    FAILED,
    FIXPOINT,
    INTERRUPTED,
    WORD,
    Bits,
    Constraint,
    Domain,
    Grid,
    InputError,
    IntGrid,
    Ints,
    PackedRows,
    Scratch,
    Store,
    Terms,
    Trailed,
    lowest_bit,
    matrix,
    packed_rows,
    popcount,
    propagator,
    scratch,
    trailed,
)
from .assignment import assignment_in, assignment_size
from .examples import Draw, example
from .occurrences import count_equal


def holds(rows: list[list[int]], values: list[int]) -> bool:
    return set(zip(*rows)) >= set(itertools.product(values, repeat=len(rows)))


@propagator(holds=holds, strength="domain", idempotent=True, cost=2)
def filter_covering(
    store: Store,
    rows: PackedRows,
    values: Ints,
    tuples: IntGrid,
    missing: Trailed,
    columns_of: Scratch,
    mate: Scratch,
    owner: Scratch,
    work: Scratch,
) -> int:
    """Tuples hold indices of `values`. `missing` masks those that no fixed column shows."""
    unfixed = 0
    for row in rows:
        unfixed |= store.unfixed(row)
    needy = unmatched = matched = 0
    for t in Bits(missing[0]):
        columns = _columns_that_allow(store, rows, values, tuples[t])
        if columns & ~unfixed == 0:
            needy |= 1 << t
            columns_of[t] = columns
            if (columns & ~matched) >> mate[t] & 1:
                matched |= 1 << mate[t]
                owner[mate[t]] = t
            else:
                unmatched |= 1 << t
    missing[0] = needy
    if needy == 0:
        return ENTAILED
    if popcount(needy) > popcount(unfixed):
        return FAILED
    for t in Bits(unmatched):
        matched = _augment(t, matched, columns_of, mate, owner, work)
        if matched == 0:
            return FAILED
    # A column is critical unless its tuple can move, along a chain, to a column that is free.
    critical, before = matched, 0
    while critical != before:
        before = critical
        for column in Bits(before):
            critical &= ~(int(columns_of[owner[column]] & ~critical != 0) << column)
    if critical == 0:
        return FIXPOINT
    _keep_cycles(critical, columns_of, owner)
    for r, row in enumerate(rows):
        if store.unfixed(row) & critical:
            supported = work[: len(values)]
            supported.fill(0)
            for column in Bits(critical):
                supported[tuples[owner[column], r]] |= columns_of[owner[column]]
            for value, columns in zip(values, supported):
                store.remove_at(row, critical & ~columns, value)
    return FIXPOINT


def _columns_that_allow(store: Store, rows: PackedRows, values: Ints, indices: Ints) -> int:
    columns = -1
    for r, row in enumerate(rows):
        columns &= store.may_take(row, values[indices[r]])
    return columns


def _augment(
    start: int, matched: int, columns_of: Scratch, mate: Scratch, owner: Scratch, claimant: Scratch
) -> int:
    """Find the tuple `start` a column, moving others on. Returns the matched columns, or 0."""
    t, seen, frontier = start, 0, 0
    while columns_of[t] & ~matched == 0:
        for column in Bits(columns_of[t] & ~seen):
            claimant[column] = t
        frontier |= columns_of[t] & ~seen
        seen |= columns_of[t]
        if frontier == 0:
            return 0
        t = owner[lowest_bit(frontier)]
        frontier &= frontier - 1
    column = lowest_bit(columns_of[t] & ~matched)
    matched |= 1 << column
    while True:
        vacated, mate[t], owner[column] = mate[t], column, t
        if t == start:
            return matched
        t, column = claimant[vacated], vacated


def _keep_cycles(critical: int, columns_of: Scratch, owner: Scratch) -> None:
    """Leave each critical column's tuple only the columns of its strongly connected component."""
    while critical:
        component = reached = frontier = critical & -critical
        while frontier:
            new = columns_of[owner[lowest_bit(frontier)]] & critical & ~reached
            reached, frontier = reached | new, frontier & (frontier - 1) | new
        before = 0
        while component != before and component != reached:
            before = component
            for column in Bits(reached & ~component):
                component |= int(columns_of[owner[column]] & component != 0) << column
        for column in Bits(component):
            columns_of[owner[column]] &= component
        critical &= ~component


@propagator(holds=holds, strength="domain", idempotent=True, cost=2)
def filter_wide_covering(
    store: Store,
    rows: Grid,
    values: Ints,
    tuples: IntGrid,
    low: Ints,
    high: Ints,
    memory: Scratch,
    supported: Scratch,
) -> int:
    graph = assignment_in(memory, rows.width, low, high)
    for column in range(rows.width):
        if store.interrupted():
            return INTERRUPTED
        graph.start_item(column)
        for t, indices in enumerate(tuples):
            for x, index in zip(rows.column(column), indices):
                if not store.contains(x, values[index]):
                    break
            else:
                graph.add_option(column, t)
    if not graph.solve(store):
        return INTERRUPTED if store.interrupted() else FAILED
    for column in range(rows.width):
        for r, x in enumerate(rows.column(column)):
            supported.fill(0)
            for t in graph.options_of(column):
                supported[tuples[t, r]] |= graph.is_supported(column, t)
            for value, is_supported in zip(values, supported):
                if not is_supported:
                    store.remove(x, value)
    return FIXPOINT


def covering(rows: Iterable[Terms], values: Iterable[int] | None = None) -> Constraint:
    """Every tuple of `values` is some column. By default they are all the values of the rows."""
    grid = matrix("covering", rows)
    height, width = grid.shape
    if height == 0:
        raise InputError("covering: there must be at least one row")
    used = Domain.from_runs(run for domain in {x.domain for x in grid.flat} for run in domain.runs)
    alphabet = used if values is None else Domain.of(values)
    if not alphabet.runs or Domain.from_runs(alphabet.runs + used.runs) != alphabet:
        raise InputError(f"covering: the values {alphabet} must include the domains' {used}")
    if len(alphabet) ** min(height, 64) > width:
        return count_equal(grid[0], 0, width + 1)  # fewer columns than tuples: no solution
    tuples = np.array(list(itertools.product(range(len(alphabet)), repeat=height)))
    size, listed = len(tuples), list(alphabet)
    if width <= WORD:
        state = trailed(1, (1 << size) - 1), *(scratch(n) for n in (size, size, width, width))
        return filter_covering(packed_rows(grid), listed, tuples, *state)
    memory = scratch(assignment_size(width, size, width * size))
    low, high = [1] * size, [width] * size
    return filter_wide_covering(grid, listed, tuples, low, high, memory, scratch(len(listed)))


@example
def example_covering(draw: Draw) -> Constraint:
    height = draw.integer(1, 2)
    values = draw.pool[-2:] if height == 2 else draw.pool
    rows = draw.matrix(height, len(values) ** height + draw.integer(0, 2), values)
    return covering(rows, values)
