"""Breaking all symmetry during search, and the tables that it finishes."""

import os
import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from timing import count_cell, race, timed

import lexleader as ll


@pytest.mark.parametrize(("instance", "classes"), [("efpa 4 4 5 4", 9696), ("bibd 7 3 5", 109)])
def test_classes_against_gecodes_doublelex(benchmark, gecode, instance, classes):
    count_cell(f"{instance} lexleader")
    (seconds, ours), (_, theirs) = race(
        benchmark,
        lambda: count_cell(f"{instance} lexleader"),
        lambda: gecode(f"{instance} doublelex"),
        1 if classes > 1000 else 5,
    )
    assert ours.solutions == classes
    speed_up = theirs["seconds"] / seconds
    benchmark.extra_info.update(
        seconds=seconds, gecode_seconds=theirs["seconds"], speed_up=speed_up
    )


@pytest.mark.parametrize(
    ("instance", "classes"),
    [("bibd 9 3 2", 36), ("bibd 15 3 1", 80), ("unconstrained 7 7 2", 33642660)],
)
def test_published_classes(benchmark, instance, classes):
    result = benchmark.pedantic(count_cell, (f"{instance} lexleader",))
    assert result.solutions == classes
    benchmark.extra_info.update(classes=classes, seconds=result.seconds)


@pytest.mark.parametrize(("example", "classes"), [("latin_squares", 564), ("main_classes", 147)])
def test_latin_squares_of_order_7(benchmark, example, classes):
    model, _ = ll.problem(Path(__file__).parents[1] / "examples" / f"{example}.py", 7)
    ll.count(model, compiled=True, node_limit=1)  # compiles
    result = benchmark.pedantic(ll.count, (model,), {"compiled": True, "time_limit": 120})
    benchmark.extra_info.update(classes=result.solutions, seconds=result.seconds)
    assert result.solutions == classes


def test_all_tables_against_one_cell_of_gecode(benchmark, gecode, tmp_path):
    def tables():
        command = [sys.executable, "-m", "lexleader", "tables"]
        return subprocess.check_output(command, env=os.environ | {"LEXLEADER_CACHE": str(tmp_path)})

    first_seconds, _ = timed(tables)
    (seconds, text), (_, theirs) = race(
        benchmark, tables, lambda: gecode("efpa 5 3 4 5 snakelex-r"), 1
    )
    assert b"200 cells" in text
    assert b"unfinished" not in text
    benchmark.extra_info.update(
        first_run_seconds=first_seconds, seconds=seconds, gecode_seconds=theirs["seconds"]
    )


POINTS = np.array([p for p in product(range(5), repeat=3) if any(p) and next(filter(None, p)) == 1])
MATRICES = {
    "random 50 x 50": np.random.default_rng(0).integers(0, 2, (50, 50)),
    "identity 50 x 50": np.eye(50, dtype=int),
    "projective plane of order 5": (POINTS @ POINTS.T % 5 == 0).astype(int),
}


@pytest.mark.parametrize("name", MATRICES)
def test_canonical(benchmark, name):
    chance = np.random.default_rng(1)
    leader = benchmark(ll.canonical, MATRICES[name]).matrix
    shuffles = [chance.permutation(chance.permutation(leader), axis=1) for _ in range(20)]
    runs = [timed(lambda matrix=matrix: ll.canonical(matrix)) for matrix in shuffles]
    assert all((found.matrix == leader).all() for _, found in runs)
    benchmark.extra_info.update(slowest_of_20_shuffles=max(seconds for seconds, _ in runs))
