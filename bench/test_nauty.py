"""One member of each class, against nauty's generators: apt-get install nauty."""

import re
import subprocess

import pytest
from timing import count_cell, race


@pytest.mark.parametrize(
    ("instance", "command", "rounds"),
    [
        ("unconstrained 6 7 2", "nauty-genbg -u 6 7", 2),
        ("unconstrained 7 7 2", "nauty-genbg -u 7 7", 3),
        ("graphs 9", "nauty-geng -u 9", 3),
        ("graphs 10", "nauty-geng -u 10", 1),
    ],
)
def test_classes(benchmark, instance, command, rounds):
    cell = f"{instance} lexleader"
    count_cell(cell, node_limit=1)  # compiles
    (seconds, ours), (peer, printed) = race(
        benchmark, lambda: count_cell(cell), lambda: subprocess.getoutput(command), rounds
    )
    assert ours.solutions == int(re.search(r">Z (\d+) graphs", printed)[1])
    benchmark.extra_info.update(seconds=seconds, nauty_seconds=peer, ours_over_nauty=seconds / peer)
