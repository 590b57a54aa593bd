"""The paper's problems as a CPMpy user writes them, counted by `solveAll` here and on OR-Tools.

Each time includes CPMpy's transformations. OR-Tools enumerates on one worker.
"""

from itertools import combinations, product

import cpmpy as cp
import pytest
from timing import race

from lexleader.cpmpy import CPM_lexleader


def unconstrained(r, c, d):
    return cp.intvar(0, d - 1, shape=(r, c)), []


def efpa(q, copies, d, v):
    x = cp.intvar(0, q - 1, shape=(v, q * copies))
    words = [cp.Count(word, symbol) == copies for word in x for symbol in range(q)]
    return x, [words, [cp.sum(a != b) == d for a, b in combinations(x, 2)]]


def bibd(v, k, meetings):
    r = meetings * (v - 1) // (k - 1)
    x = cp.boolvar(shape=(v, v * r // k))
    sums = [cp.sum(row) == r for row in x], [cp.sum(block) == k for block in x.T]
    return x, [sums, [cp.sum(a * b) == meetings for a, b in combinations(x, 2)]]


def ca(t, k, g, b):
    x = cp.intvar(0, g - 1, shape=(k, b))
    return x, [
        cp.any([cp.all([x[i, j] == v for i, v in zip(rows, values)]) for j in range(b)])
        for rows, values in product(combinations(range(k), t), product(range(g), repeat=t))
    ]


@pytest.mark.parametrize(
    "instance",
    [
        "unconstrained 4 5 2",
        "unconstrained 5 5 2",
        "efpa 3 3 4 5",
        "efpa 4 3 3 3",
        "bibd 7 3 2",
        "bibd 7 3 3",
        "ca 2 3 3 10",
        "ca 2 4 2 8",
    ],
)
def test_solve_all(benchmark, instance):
    name, *params = instance.split()
    x, constraints = globals()[name](*map(int, params))
    step = -1 if name == "bibd" else 1  # as in the paper
    model = cp.Model(constraints, cp.LexChainLessEq(x[::step]), cp.LexChainLessEq(x.T[::step]))
    CPM_lexleader(model).solveAll(node_limit=1)  # compiles
    (seconds, ours), (peer, theirs) = race(
        benchmark,
        lambda: CPM_lexleader(model).solveAll(),
        lambda: model.solveAll(solver="ortools", num_workers=1, time_limit=60),
        rounds=1,
    )
    assert ours == theirs
    figures = {"seconds": seconds, "ortools_seconds": peer, "speed_up": peer / seconds}
    benchmark.extra_info.update(solutions=ours, **figures)
