"""The paper's experiment against its peers: one thread, one variable order, every solution.

Each time includes building the model, and neither start-up nor compiling.
"""

import json
import subprocess
from pathlib import Path

import pytest
from timing import count_cell, race

CELLS = [
    "unconstrained 6 6 2 doublelex",
    "unconstrained 6 6 2 snakelex-r",
    "unconstrained 3 3 6 doublelex",
    "efpa 3 4 6 4 doublelex",
    "efpa 4 3 4 5 snakelex-r",
    "efpa 5 3 3 4 snakelex-c",
    "bibd 7 3 5 doublelex",
    "bibd 7 3 5 snakelex-r",
    "bibd 6 3 4 snakelex-c",
    "ca 2 3 5 25 doublelex",
    "ca 2 3 4 17 snakelex-r",
    "ca 2 3 4 16 snakelex-c",
]
# Never used for tuning.
OTHER_CELLS = [
    "unconstrained 4 5 3 doublelex",
    "efpa 4 3 4 5 doublelex",
    "bibd 9 3 2 doublelex",
    "ca 2 4 2 8 doublelex",
]
PEER_PYTHON = Path(__file__).parents[1] / ".venv-peers" / "bin" / "python"


def against_gecode(benchmark, gecode, cell):
    count_cell(cell, node_limit=1)  # compiles
    (seconds, ours), (_, theirs) = race(
        benchmark, lambda: count_cell(cell), lambda: gecode(cell), 5
    )
    assert (ours.solutions, ours.complete) == (theirs["solutions"], True)
    assert ours.failures <= theirs["failures"]
    benchmark.extra_info.update(
        seconds=seconds,
        gecode_seconds=theirs["seconds"],
        nodes=ours.nodes,
        gecode_nodes=theirs["nodes"],
        speed_up=theirs["seconds"] / seconds,
    )


@pytest.mark.parametrize("cell", CELLS)
def test_twelve_cells(benchmark, gecode, cell):
    against_gecode(benchmark, gecode, cell)


@pytest.mark.parametrize("cell", OTHER_CELLS)
def test_other_cells(benchmark, gecode, cell):
    against_gecode(benchmark, gecode, cell)


@pytest.mark.skipif(not PEER_PYTHON.exists(), reason="`make peers` installs CP-SAT and NuCS")
@pytest.mark.parametrize("instance", ["unconstrained 4 5 2", "efpa 3 2 4 4", "bibd 7 3 2"])
@pytest.mark.parametrize("peer", ["cp-sat", "nucs"])
def test_python_peers(benchmark, peer, instance):
    cell = f"{instance} doublelex"
    command = [
        PEER_PYTHON,
        Path(__file__).parent / "peers" / "python_peers.py",
        peer,
        *instance.split(),
    ]
    count_cell(cell)
    (seconds, ours), (_, printed) = race(
        benchmark, lambda: count_cell(cell), lambda: subprocess.check_output(command), 2
    )
    theirs = json.loads(printed)
    assert ours.solutions == theirs["solutions"]
    benchmark.extra_info.update(
        seconds=seconds, peer_seconds=theirs["seconds"], times_faster=theirs["seconds"] / seconds
    )
