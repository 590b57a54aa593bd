"""The paper's experiment against its peers: one thread, one variable order, every solution.

Each time includes building the model, and neither start-up nor compiling.
"""

import json
import subprocess
from pathlib import Path

import pytest
from timing import count_cell, race, timed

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
    "unconstrained 5 4 3 snakelex-c",
    "efpa 4 3 3 4 snakelex-c",
    "bibd 7 3 4 snakelex-r",
    "ca 2 3 3 13 snakelex-r",
]
PEER_PYTHON = Path(__file__).parents[1] / ".venv-peers" / "bin" / "python"


def against_gecode(benchmark, gecode, cell):
    """Returns whether the two trees are the same without strengthening."""
    count_cell(cell, node_limit=1)  # compiles
    count_cell(cell, strengthen=False, node_limit=1)
    strengthened = []

    def same_tree():
        strengthened.append(timed(lambda: count_cell(cell)))
        return timed(lambda: count_cell(cell, strengthen=False))

    runs = [(same_tree(), gecode(cell)) for _ in range(2)]
    benchmark.pedantic(lambda: runs.append((same_tree(), gecode(cell))))
    (_, plain), theirs = runs[0]
    assert plain.complete
    assert plain.solutions == strengthened[0][1].solutions == theirs["solutions"]
    seconds, peer = min(run[0][0] for run in runs), min(run[1]["seconds"] for run in runs)
    benchmark.extra_info.update(
        nodes=plain.nodes,
        seconds=seconds,
        gecode_seconds=peer,
        speed_up=peer / seconds,
        strengthened_nodes=strengthened[0][1].nodes,
        strengthened_speed_up=peer / min(run[0] for run in strengthened),
    )
    return (plain.nodes, plain.failures) == (theirs["nodes"], theirs["failures"])


@pytest.mark.parametrize("cell", CELLS)
def test_twelve_cells(benchmark, gecode, cell):
    assert against_gecode(benchmark, gecode, cell)


@pytest.mark.parametrize("cell", OTHER_CELLS)
def test_other_cells(benchmark, gecode, cell):
    benchmark.extra_info["same_tree"] = against_gecode(benchmark, gecode, cell)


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
