"""Learning beside Pumpkin and CP-SAT, and automatic reasons beside hand-written ones."""

from functools import partial

import numpy as np
import pytest
from peers import learning_peers as peers
from timing import race

import lexleader as ll

SHARED = [
    *(f"job_shop 8 {seed}" for seed in range(4)),
    *(f"job_shop 10 {seed}" for seed in (0, 1, 3)),  # on 2 the fixed search takes many minutes
    *(f"covering_array {params}" for params in ("2 11 6", "3 5 9", "3 6 11", "3 7 11")),
    *(f"bibd {params}" for params in ("16 6 1", "21 6 1", "9 4 3", "13 3 1", "15 7 3", "16 6 2")),
]
SMALL = [  # what Pumpkin's fixed search finishes
    *(f"job_shop {params}" for params in ("6 0", "6 1", "6 2", "7 0", "8 1")),
    *(f"covering_array {params}" for params in ("2 4 4", "2 5 5")),
    *(f"bibd {params}" for params in ("7 3 1", "6 3 2")),
]


def posted(shared):
    model = ll.Model()
    x = np.array([model.variable(range(top + 1)) for top in shared.tops])
    model.add(ll.clause(x[ones], x[zeros]) for ones, zeros in shared.clauses)
    for terms, weights, bound, flag in shared.sums:
        if flag is None:
            model.add(ll.linear(x[terms], "<=", bound, weights))
        else:
            model.add(ll.reified_linear(x[terms], "<=", bound, x[flag], weights))
    return model


def shop_model(shop):
    model, horizon = ll.Model(), sum(length for job in shop for _, length in job)
    starts = model.matrix(len(shop), len(shop), range(horizon + 1))
    ends = starts + np.array(shop)[:, :, 1]
    makespan = model.variable(range(horizon + 1))
    model += ends[:, :-1] <= starts[:, 1:], ends[:, -1] <= makespan
    model += [(ends[a] <= starts[b]) | (ends[b] <= starts[a]) for a, b in peers.rivals(shop)]
    return model, makespan


def shared_model(cell):
    """A job shop gets a makespan one below its least, so it has no solution."""
    name, *words = cell.split()
    params = list(map(int, words))
    if name == "job_shop":
        params.append(ll.minimise(*shop_model(peers.random_shop(*params)), learn=True).value - 1)
    return getattr(peers, name)(*params)


def fastest(search):
    return min((search() for _ in range(3)), key=lambda result: result.seconds)


@pytest.mark.parametrize("cell", SMALL)
def test_fixed_search_beside_pumpkin(benchmark, cell, tmp_path):
    shared = shared_model(cell)
    ours = benchmark.pedantic(ll.count, [posted(shared)], {"learn": True, "solution_limit": 1})
    is_solved, conflicts = peers.pumpkin_fixed(shared, tmp_path / "proof.drcp")
    assert ours.solutions == is_solved
    benchmark.extra_info |= {
        "conflicts": ours.failures,
        "Pumpkin's": conflicts,
        "ratio": (ours.failures + 1) / (conflicts + 1),
    }


@pytest.mark.parametrize("cell", SHARED)
def test_shared_model(benchmark, cell):
    shared = shared_model(cell)
    search = partial(ll.count, posted(shared), solution_limit=1, learn=True)
    (_, free), (_, (is_solved, seconds)) = race(
        benchmark, partial(search, order="activity"), partial(peers.pumpkin, shared), rounds=3
    )
    fixed, automatic = fastest(search), fastest(partial(search, learn="automatic"))
    is_feasible, conflicts, their_time = peers.cp_sat_fixed(shared)
    assert free.solutions == fixed.solutions == automatic.solutions == is_solved == is_feasible
    benchmark.extra_info |= {
        "fixed: conflicts": fixed.failures,
        "CP-SAT's": conflicts,
        "ratio": (fixed.failures + 1) / (conflicts + 1),
        "fixed: seconds": fixed.seconds,
        "CP-SAT: speed_up": their_time / fixed.seconds,
        "automatic: conflicts ratio": automatic.failures / fixed.failures,
        "automatic: time ratio": automatic.seconds / fixed.seconds,
        "activity: seconds": free.seconds,
        "Pumpkin": seconds,
        "Pumpkin: speed_up": seconds / free.seconds,
    }


@pytest.mark.parametrize("seed", range(6))
def test_job_shop(benchmark, seed):
    shop = peers.random_shop(10, seed)
    search = partial(ll.minimise, *shop_model(shop))
    search(learn=True, node_limit=100)  # compile
    (_, ours), (_, (least, conflicts, seconds)) = race(
        benchmark, partial(search, learn=True), partial(peers.cp_sat_shop, shop), rounds=1
    )
    automatic = search(learn="automatic")
    assert (ours.value, automatic.value, ours.proved) == (least, least, True)
    benchmark.extra_info |= {
        "conflicts": ours.result.failures,
        "CP-SAT's": conflicts,
        "conflicts ratio": ours.result.failures / conflicts,
        "ours": ours.result.seconds,
        "CP-SAT": seconds,
        "speed_up": seconds / ours.result.seconds,
        "automatic: conflicts ratio": automatic.result.failures / ours.result.failures,
        "automatic: time ratio": automatic.result.seconds / ours.result.seconds,
    }


@pytest.mark.parametrize("order", ["row-wise", "reverse", "random"])
@pytest.mark.parametrize("problem", ["efpa 3 2 4 4", "bibd 6 3 2", "ca 2 3 3 9"])
def test_what_learning_wins_back(benchmark, problem, order):
    """Failures, and milliseconds."""
    methods = ["doublelex", "doublelex-chain", "doublelex-exact"]
    how = {"learn": [False, True], "time_limit": 5, "repeats": 3}
    runs = benchmark.pedantic(ll.experiment, ([problem], methods, [order]), how).runs
    assert len({run.result.solutions for run in runs if run.result.complete}) == 1
    benchmark.extra_info |= {
        run.method + " + learning" * run.learn: "over " * (not run.result.complete)
        + f"{run.result.failures} ({1000 * min(run.times):.3g})"
        for run in runs
    }
