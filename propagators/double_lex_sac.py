"""Singleton consistency over DoubleLex's two LexChains, through the public contract alone.

A value stays only if the chains do not fail once it is assumed (Debruyne and Bessiere, IJCAI 1997).
"""

from itertools import pairwise

from ..engine import Grid, Store, Var, fails, propagator, settle
from . import filters


def holds(x: list[list[int]], step: int) -> bool:
    columns = [list(column) for column in zip(*x)]
    return all(a <= b for lines in (x, columns) for a, b in pairwise(lines[::step]))


def chains(store: Store, x: Grid, step: int) -> bool:
    return filters.lex_chain(store, x[::step]) and filters.lex_chain(store, x.T[::step])


def assuming(store: Store, x: Grid, step: int, cell: Var, value: int) -> bool:
    return store.assign(cell, value) and chains(store, x, step)


@propagator(holds=holds, cost=3)
def filter_double_lex_sac(store: Store, x: Grid, step: int) -> int:
    """`step` is -1 for descending order."""
    settle(store, chains, x, step)
    for row in x:
        for cell in row:
            for value in store.values(cell):
                if not store.is_fixed(cell) and fails(store, assuming, x, step, cell, value):
                    store.remove(cell, value)
    return True
