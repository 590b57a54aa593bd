"""DoubleLex as one constraint on the whole matrix: domain consistent, or singleton consistent.

The first is NP-hard (Theorem 3 of Katsirelos, Narodytska and Walsh, CP 2010), so each value needs a
support, a whole DoubleLex matrix, which `support_search.py` looks for. A support serves a value of
every cell, and is kept for later calls for as long as it fits the domains.
"""

from collections.abc import Sequence
from itertools import compress, pairwise
from typing import Any

from .. import engine as ll
from .algorithms.support_search import SupportSearch
from .lex_chain import inner_lex_chain

_POOL_WORDS = 1 << 20


def holds(xs: list[int], row_links: list[int], column_links: list[int], sign: int) -> bool:
    width = len(column_links)
    rows = [[sign * x for x in xs[i * width : (i + 1) * width]] for i in range(len(row_links))]
    columns = [[row[j] for row in rows] for j in range(width)]
    return all(
        first <= second or not linked
        for lines, links in ((rows, row_links), (columns, column_links))
        for (first, second), linked in zip(pairwise(lines), links[1:])
    )


def export(
    cp: Any, xs: list[Any], row_links: list[int], column_links: list[int], sign: int
) -> object:
    x = cp.cpm_array(xs).reshape(len(row_links), -1)
    return [
        cp.LexLessEq(*pair[::sign])
        for lines, links in ((x, row_links), (x.T, column_links))
        for pair in compress(pairwise(lines), links[1:])
    ]


@ll.propagator(holds=holds, strength="domain", idempotent=True, cost=2, export=export)
def filter_double_lex_exact(
    store: ll.Store, search: SupportSearch, pool: ll.Scratch, pool_end: ll.Scratch
) -> int:
    xs, sign, size = search.xs, search.sign, len(search.xs)
    pool_end[0] = _drop_stale(store, xs, pool, pool_end[0])
    for cell, x in enumerate(xs):
        # The values from `value` to `value + span` are tried at once, so wide gaps go quickly.
        value, span = store.min(x), 0 if pool_end[0] else ll.BEYOND
        while value != ll.BEYOND:
            at = pool_end[0] - size
            while at >= 0 and pool[at + cell] != value:
                at -= size
            if store.interrupted():
                return ll.INTERRUPTED
            if at >= 0:
                if store.run_end(x, value) - value > 8:
                    value = _stretch(store, xs, pool[at : at + size], value)
                value, span = store.next(x, value), 0
            elif search.find(store, cell, value, value + span):
                at = min(pool_end[0], len(pool) - size)
                for other in range(size):
                    pool[at + other] = sign * search.chosen[other]
                pool_end[0], span = at + size, (pool[at + cell] - value) >> 1
            elif not store.interrupted():
                store.remove_range(x, value, value + span)
                value, span = store.next(x, value + span), 2 * span + 1
    return ll.FIXPOINT


def _drop_stale(store: ll.Store, xs: ll.Vars, pool: ll.Scratch, end: int) -> int:
    """Keep the supports that fit the domains, and return where they end."""
    size = len(xs)
    for at in range(end - size, -1, -size):
        cell = size - 1
        while cell >= 0 and store.contains(xs[cell], pool[at + cell]):
            cell -= 1
        if cell >= 0:
            end -= size
            for other in range(size if at < end else 0):
                pool[at + other] = pool[end + other]
    return end


def _stretch(store: ll.Store, xs: ll.Vars, support: ll.Scratch, value: int) -> int:
    """How far `value` can rise, pushing the greater entries ahead of it within their domains.

    The order of the entries stays as it is, so every value on the way has a support too.
    """
    limit, level, rank = ll.BEYOND, value, 0
    while level != ll.BEYOND and not store.interrupted():
        following = ll.BEYOND
        for x, entry in zip(xs, support):
            if entry == level:
                limit = min(limit, store.run_end(x, entry) - rank)
            elif entry > level:
                following = min(following, entry)
        level, rank = following, rank + 1
    return limit if level == ll.BEYOND else value


def whole_double_lex(
    x: ll.Array, row_links: Sequence[int], column_links: Sequence[int], descending: bool
) -> list[ll.Constraint]:
    if x.size == 0:
        return []
    xs, size = ll.vector("double_lex_exact", x.ravel()), x.size
    supports = min(1 + sum(min(len(cell.domain), 16) - 1 for cell in xs), 1 + _POOL_WORDS // size)
    links = (ll.constants("double_lex_exact", links) for links in (row_links, column_links))
    memory = ll.scratch(supports * size), ll.scratch()
    return [filter_double_lex_exact(xs, *links, -1 if descending else 1, *memory)]


def holds_sac(x: list[list[int]], step: int) -> bool:
    columns = [list(column) for column in zip(*x)]
    return all(a <= b for lines in (x, columns) for a, b in pairwise(lines[::step]))


def chains(store: ll.Store, x: ll.Grid, step: int) -> bool:
    return inner_lex_chain(store, x[::step]) and inner_lex_chain(store, x.T[::step])


def assuming(store: ll.Store, x: ll.Grid, step: int, cell: ll.Var, value: int) -> bool:
    return store.assign(cell, value) and chains(store, x, step)


@ll.propagator(
    holds=holds_sac,
    cost=3,
    export=lambda cp, x, step: [cp.LexChainLessEq(lines[::step]) for lines in (x, [*zip(*x)])],
)
def filter_double_lex_sac(store: ll.Store, x: ll.Grid, step: int) -> int:
    """A value stays only if the two chains do not fail once it is assumed. `step` is -1 to descend.

    That is singleton consistency (Debruyne and Bessiere, IJCAI 1997).
    """
    ll.settle(store, chains, x, step)
    for row in x:
        for cell in row:
            for value in store.values(cell):
                if not store.is_fixed(cell) and ll.fails(store, assuming, x, step, cell, value):
                    store.remove(cell, value)
    return True
