"""A vector is one of the listed tuples.

Compact-Table (Demeulenaere and others, CP 2016) keeps the valid tuples as a trailed set of bits,
and needs such a set for every value. Where there are so many values that those would dwarf the
table, simple tabular reduction (Ullmann, 2007) scans the valid tuples instead.
"""

from collections.abc import Iterable
from functools import reduce
from typing import Any

import numpy as np

from .. import engine as ll
from .algorithms.listed_values import Listed, in_domain, listed
from .occurrences import decided
from .posting import Claim, Draw, example, one_by_one

_BITS = ll.WORD - 1  # of a mask that is posted as a constant
_MOST_WORDS_PER_CELL = 8


def holds(xs: list[int], values: list[int], starts: list[int], supports: list[list[int]]) -> bool:
    entries = [e for i, x in enumerate(xs) for e in range(*starts[i : i + 2]) if values[e] == x]
    words = zip(*(supports[entry] for entry in entries))
    return len(entries) == len(xs) and any(reduce(int.__and__, masks) for masks in words)


@one_by_one
def _as_pairs(constraint: ll.Constraint) -> ll.Constraint:
    xs, values, starts, supports = (
        constraint.named[name] for name in ("xs", "values", "starts", "supports")
    )
    if len(xs) != 2 or max(x.domain.max - x.domain.min for x in xs) >= _BITS:
        return constraint
    bases, split = [x.domain.min for x in xs], starts[1]
    are_paired = (supports[:split, None] & supports[None, split:]).any(axis=2)
    masks = np.zeros(_BITS, np.int64)
    masks[values[:split] - bases[0]] = are_paired @ (1 << values[split:] - bases[1])
    return filter_pairs(*xs, *bases, masks)


@ll.propagator(
    holds=lambda x, y, x_base, y_base, masks: masks[x - x_base] >> y - y_base & 1,
    strength="domain",
    idempotent=True,
    cost=0,
)
def filter_pairs(
    store: ll.Store, x: ll.Var, y: ll.Var, x_base: int, y_base: int, masks: ll.Ints
) -> int:
    """Two variables that each span less than a word. Each value of x has a mask of its partners."""
    left, kept, partners = store.window(y, y_base), 0, 0
    for bit in ll.Bits(store.window(x, x_base)):
        partners |= masks[bit]
        kept |= int(masks[bit] & left != 0) << bit
    store.keep(x, x_base, kept)
    store.keep(y, y_base, partners)
    return ll.ENTAILED if store.is_fixed(x) or store.is_fixed(y) else ll.FIXPOINT


def export(cp: Any, xs: list[Any], values: list[int], supports: list[list[int]]) -> object:
    _, entries = np.nonzero(np.unpackbits(np.array(supports).view(np.uint8), axis=1).T)
    return cp.Table(xs, np.array(values)[entries].reshape(-1, len(xs)))


@ll.propagator(holds=holds, strength="domain", idempotent=True, rewrite=_as_pairs, export=export)
def filter_table(
    store: ll.Store,
    xs: ll.Vars,
    columns: Listed,
    supports: ll.IntGrid,
    valid: ll.Trailed,
    words: ll.Scratch,
    word_count: ll.Trailed,
    residue: ll.Scratch,
) -> int:
    """`supports` masks each entry's tuples. The first `word_count` of `words` have valid ones."""
    starts, order, live, count = columns.starts, columns.order, columns.live, word_count[0]
    changes = changed = unfixed = 0
    for i, x in enumerate(xs):
        lost = columns.drop_missing(store, i, x)
        if len(lost) == 0:
            continue
        if store.interrupted():
            return ll.INTERRUPTED
        changes, changed = changes + 1, i
        by_loss = len(lost) < live[i]
        entries = lost if by_loss else columns.entries(i)
        for at in range(count - 1, -1, -1):
            word, mask = words[at], 0
            for entry in entries:
                mask |= supports[entry, word]
            valid[word] &= ~mask if by_loss else mask
            if valid[word] == 0:
                count -= 1
                words[at], words[count] = words[count], word
        if count == 0:
            return ll.FAILED
    word_count[0] = count
    for i, x in enumerate(xs):
        # What one variable alone has lost takes no support from its other values.
        if live[i] > 1 and changes > int(i == changed):
            for at in range(live[i] - 1, -1, -1):
                entry = order[starts[i] + at]
                if supports[entry, residue[entry]] & valid[residue[entry]] == 0:
                    for word in words[:count]:
                        if supports[entry, word] & valid[word]:
                            residue[entry] = word
                            break
                    else:
                        columns.remove(store, i, x, at)
        unfixed += live[i] > 1
    return ll.FIXPOINT if unfixed > 1 else ll.ENTAILED


def holds_sparse(xs: list[int], values: list[int], tuples: list[list[int]]) -> bool:
    return any(xs == [values[entry] for entry in entries] for entries in tuples)


@ll.propagator(
    holds=holds_sparse,
    strength="domain",
    idempotent=True,
    export=lambda cp, xs, values, tuples: cp.Table(xs, np.array(values)[np.array(tuples)]),
)
def filter_sparse_table(
    store: ll.Store,
    xs: ll.Vars,
    columns: Listed,
    tuples: ll.IntGrid,
    rows: ll.Scratch,
    row_count: ll.Trailed,
    marks: ll.Scratch,
) -> int:
    """`tuples` hold entries. The first `row_count` of `rows` are the valid ones."""
    starts, order, live, count = columns.starts, columns.order, columns.live, row_count[0]
    gone, unsupported, supported = 0, 1, 2
    for i, x in enumerate(xs):
        for entry in columns.drop_missing(store, i, x):
            marks[entry] = gone
        for entry in columns.entries(i):
            marks[entry] = unsupported
    for at in range(count - 1, -1, -1):
        if store.interrupted():
            return ll.INTERRUPTED
        entries = tuples[rows[at]]
        for entry in entries:
            if marks[entry] == gone:
                count -= 1
                rows[at], rows[count] = rows[count], rows[at]
                break
        else:
            for entry in entries:
                marks[entry] = supported
    row_count[0] = count
    for i, x in enumerate(xs):
        for at in range(live[i] - 1, -1, -1):
            if marks[order[starts[i] + at]] != supported:
                columns.remove(store, i, x, at)
    return ll.FIXPOINT if count > 1 else ll.ENTAILED


def table(xs: ll.Terms, tuples: Iterable[Iterable[int]]) -> ll.Constraint:
    """xs is one of the tuples."""
    variables = ll.vector("table", xs)
    rows = _rows(tuples, len(variables))
    first: dict[ll.Variable, int] = {}
    for i, x in enumerate(variables):
        rows = rows[
            in_domain(x.domain, rows[:, i]) & (rows[:, i] == rows[:, first.setdefault(x, i)])
        ]
    if rows.size == 0:
        return decided(len(rows) > 0)
    values, indices = zip(*(np.unique(rows[:, i], return_inverse=True) for i in first.values()))
    columns = listed(values)
    entries = np.stack(indices, axis=1) + columns[1][:-1]
    size, entry_count, words = len(rows), len(columns[0]), -(-len(rows) // _BITS)
    if entry_count * words > _MOST_WORDS_PER_CELL * entries.size:
        state = ll.scratch(size, range(size)), ll.trailed(1, size), ll.scratch(entry_count)
        return filter_sparse_table(list(first), *columns, entries, *state)
    word, bit = np.divmod(np.arange(size)[:, None], _BITS)
    supports = np.zeros((entry_count, words), dtype=np.int64)
    np.bitwise_or.at(supports, (entries, word), 1 << bit)
    state = ll.scratch(words, range(words)), ll.trailed(1, words), ll.scratch(entry_count)
    return filter_table(list(first), *columns, supports, ll.trailed(words, -1), *state)


def _rows(tuples: Iterable[Iterable[int]], width: int) -> ll.Array:
    rows = ll.constants("table: the tuples", tuples)
    if len(rows) == 0:
        return rows.reshape(0, width)
    if rows.ndim != 2:
        raise ll.InputError("table: expected a list of tuples, not of single integers")
    if rows.shape[1] != width:
        raise ll.InputError(f"table: {width} variables, but tuples of length {rows.shape[1]}")
    return rows


@example
def example_table(draw: Draw) -> Claim:
    xs = draw.vector(draw.integer(0, 5))
    tuples = [tuple(draw.value() for _ in xs) for _ in range(draw.integer(0, 3 ** len(xs) * 2))]
    return Claim(table(xs, tuples), lambda at: tuple(at[x] for x in xs) in tuples, "domain")


@example
def example_pairs(draw: Draw) -> list[ll.Constraint]:
    tuples = [(draw.value(), draw.value()) for _ in range(draw.integer(1, 10))]
    return _as_pairs([table(draw.vector(2), tuples)])
