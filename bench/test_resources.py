"""Start-up, memory, and how soon a search stops."""

import json
import os
import subprocess
import sys

import pytest
from test_gecode import CELLS
from timing import count_cell, timed

# Its own high-water mark: what the system reports of a child includes the parent's at the fork.
MEASURED = """
import re, sys, lexleader.cli
lexleader.cli.main()
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1], file=sys.stderr)
"""


def run(cell, cache):
    """The seconds and megabytes of a whole process."""
    *instance, method = cell.split()
    command = [sys.executable, "-c", MEASURED, "count", *instance, "--symmetry", method, "--json"]
    environment = os.environ | {"LEXLEADER_CACHE": str(cache)}
    seconds, done = timed(lambda: subprocess.run(command, env=environment, capture_output=True))
    assert json.loads(done.stdout)["complete"]
    return seconds, int(done.stderr.split()[-1]) // 1024


@pytest.mark.parametrize("cell", [*CELLS, "unconstrained 5 6 2 none"])
def test_first_and_later_runs(benchmark, cell, tmp_path):
    first_seconds, first_megabytes = run(cell, tmp_path)
    seconds, megabytes = benchmark.pedantic(run, (cell, tmp_path))
    benchmark.extra_info.update(
        first_seconds=first_seconds, first_mb=first_megabytes, seconds=seconds, mb=megabytes
    )


@pytest.mark.parametrize("threads", [1, 2])
def test_delay_of_a_time_limit(benchmark, threads):
    def overrun():
        options = {"time_limit": 0.25, "threads": threads}
        return timed(lambda: count_cell("efpa 6 3 4 5 doublelex", **options))[0] - 0.25

    overrun()
    delay = benchmark.pedantic(lambda: max(overrun() for _ in range(10)))
    benchmark.extra_info.update(worst_delay_seconds=delay)
