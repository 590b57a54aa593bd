"""Every tuple of values appears as a column of a matrix: the constraint of covering arrays.

Each tuple needs a column of its own, which is a bipartite matching; a value stays if some matching
allows it (Régin, AAAI 1994). Below 63 columns, on small values, `mask_matching.py` finds those, and
otherwise `assignment.py`. Once a single row is left open, `last_row.py` needs no matching.
"""

import itertools
from collections.abc import Iterable
from operator import eq
from typing import Any

import numpy as np

from .. import engine as ll
from .algorithms.assignment import Assignment, ListedEdges
from .algorithms.last_row import (
    cover_by_last_row,
    is_at_last_row,
    last_row_state,
    look_for_last_row,
)
from .algorithms.mask_matching import component_of_first, critical_slots, match_all
from .occurrences import count_equal
from .posting import Draw, example


def holds(rows: list[list[int]], tuples: list[list[int]]) -> bool:
    return set(zip(*rows)) >= set(map(tuple, tuples))


def export(cp: Any, rows: list[list[Any]], tuples: list[list[int]]) -> object:
    return [cp.any([cp.all(map(eq, column, shown)) for column in zip(*rows)]) for shown in tuples]


def form(rows: list[list[ll.Symbol]]) -> object:
    """The rows may trade places, and so may the columns, and the values within a row."""
    return sorted(zip(*sorted(map(ll.up_to_renaming, rows), key=sorted)))


MISSING, TAKEN = range(2)  # the tuples that no fixed column shows; the columns of settled tuples


@ll.propagator(holds=holds, strength="domain", idempotent=True, cost=2, form=form, export=export)
def filter_covering(
    store: ll.Store,
    rows: ll.PackedRows,
    tuples: ll.IntGrid,
    masks: ll.Trailed,
    settled: ll.Trailed,
    kin: ll.Trailed,
    columns_of: ll.Scratch,
    mate: ll.Scratch,
    owner: ll.Scratch,
    work: ll.Scratch,
    last: ll.Trailed,
) -> int:
    """Tuples that need all of their columns between them are `kin`, and `settled` on those columns.

    They need no second look until one of them loses a column. An unsettled tuple has -1 there.
    """
    if is_at_last_row(rows, last):
        return cover_by_last_row(store, rows, last)
    unfixed = 0
    for row in rows:
        unfixed |= store.unfixed(row)
    missing = disturbed = 0
    for t in ll.Bits(masks[MISSING]):
        columns = -1
        for r, row in enumerate(rows):
            columns &= store.may_take(row, tuples[t, r])
        missing |= int(columns & ~unfixed == 0) << t
        columns_of[t] = columns = columns & (settled[t] if settled[t] >= 0 else ~masks[TAKEN])
        disturbed |= kin[t] & -int(columns != settled[t])
    if ll.popcount(missing) > ll.popcount(unfixed):
        return ll.FAILED
    matched = match_all(disturbed & missing, columns_of, mate, owner, work)
    if matched < 0:
        return ll.FAILED
    rest = critical = critical_slots(matched, columns_of, owner)
    taken = masks[TAKEN]
    while rest:
        component = component_of_first(rest, columns_of, owner)
        rest ^= component
        if component & (component - 1) == 0:  # its one tuple is about to be shown
            t = owner[ll.lowest_bit(component)]
            missing, columns_of[t] = missing ^ 1 << t, component
            continue
        if 2 * ll.popcount(component) > ll.popcount(missing):  # any change would disturb it anyway
            for column in ll.Bits(component if component != critical else 0):
                columns_of[owner[column]] &= component
            continue
        members, taken = 0, taken | component
        for column in ll.Bits(component):
            members |= 1 << owner[column]
        for t in ll.Bits(members):
            settled[t] = columns_of[t] = columns_of[t] & component
            kin[t] = members
    masks[MISSING], masks[TAKEN] = missing, taken
    _keep_matchable(store, rows, tuples, critical, columns_of, owner, work)
    look_for_last_row(store, rows, last)
    return ll.FIXPOINT if missing else ll.ENTAILED


def _keep_matchable(
    store: ll.Store,
    rows: ll.PackedRows,
    tuples: ll.IntGrid,
    critical: int,
    columns_of: ll.Scratch,
    owner: ll.Scratch,
    supported: ll.Scratch,
) -> None:
    """A column that every matching needs keeps only the values of the tuples that it can get."""
    open_rows = 0  # noted first: pruning one row may fix a variable that another row shares
    for r, row in enumerate(rows):
        open_rows |= int(store.unfixed(row) & critical != 0) << min(r, ll.WORD - 1)
    for r, row in enumerate(rows):
        if open_rows >> min(r, ll.WORD - 1) & 1:
            supported[: rows.plane_count].fill(0)
            for column in ll.Bits(critical):
                supported[tuples[owner[column], r]] |= columns_of[owner[column]]
            for value in range(rows.plane_count):
                store.remove_at(row, critical & ~supported[value], value)


@ll.propagator(holds=holds, strength="domain", idempotent=True, cost=2, form=form, export=export)
def filter_wide_covering(
    store: ll.Store, rows: ll.Grid, tuples: ll.IntGrid, flow: Assignment, graph: ListedEdges
) -> int:
    for column in range(rows.width):
        if store.interrupted():
            return ll.INTERRUPTED
        graph.start_item(column)
        for t, wanted in enumerate(tuples):
            for x, value in zip(rows.column(column), wanted):
                if not store.contains(x, value):
                    break
            else:
                graph.add_option(column, t)
    if not flow.solve(store, graph):
        return ll.INTERRUPTED if store.interrupted() else ll.FAILED
    for column in range(rows.width):
        for r, x in enumerate(rows.column(column)):
            for value in store.values(x):
                for t in graph.options_of(column):
                    if tuples[t, r] == value and flow.is_supported(column, t):
                        break
                else:
                    store.remove(x, value)
    return ll.FIXPOINT


def covering(rows: Iterable[ll.Terms], values: Iterable[int] | None = None) -> ll.Constraint:
    """Every tuple of `values` is some column. By default they are all the values of the rows."""
    grid = ll.matrix("covering", rows)
    height, width = grid.shape
    if height == 0:
        raise ll.InputError("covering: there must be at least one row")
    used = ll.Domain.union(x.domain for x in grid.flat)
    alphabet = used if values is None else ll.Domain.of(values)
    if not alphabet.runs or ll.Domain.union([alphabet, used]) != alphabet:
        raise ll.InputError(f"covering: the values {alphabet} must include the domains' {used}")
    if len(alphabet) ** min(height, 64) > width:
        return count_equal(grid[0], 0, width + 1)  # fewer columns than tuples: no solution
    tuples = np.array(list(itertools.product(alphabet, repeat=height)))
    size = len(tuples)
    if width < ll.WORD and used == alphabet and used.is_small:
        masks = ll.trailed(2, ((1 << size) - 1, 0))
        groups = ll.trailed(size, -1), ll.trailed(size, [1 << t for t in range(size)])
        memory = (ll.scratch(words) for words in (size, size, width, ll.WORD))
        last = last_row_state(grid, alphabet)
        return filter_covering(ll.packed_rows(grid), tuples, masks, *groups, *memory, last)
    graph = ll.scratch(width), ll.scratch(width * size)
    return filter_wide_covering(grid, tuples, [1] * size, [width] * size, *graph)


@example
def example_covering(draw: Draw) -> ll.Constraint:
    height = draw.integer(1, 2)
    values = draw.pool[:2] if height == 2 else draw.pool
    rows = draw.matrix(height, len(values) ** height + draw.integer(0, 2), values)
    return covering(rows, values)
