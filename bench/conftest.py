"""Builds the Gecode baseline, and prints each benchmark's figures as Markdown tables."""

import json
import os
import subprocess
from collections import defaultdict
from pathlib import Path
from statistics import geometric_mean

import pytest

PEERS = Path(__file__).parent / "peers"
LIBRARIES = ("minimodel", "search", "int", "kernel", "support")
os.environ["LEXLEADER_PLAIN_SECONDS"] = "0"  # whatever compares times compiles first


@pytest.fixture(scope="session")
def gecode(tmp_path_factory):
    """Runs the baseline on a cell such as `bibd 7 3 5 doublelex`."""
    program = tmp_path_factory.mktemp("gecode") / "gecode_paper"
    flags = ["-std=c++17", "-O2", "-DNDEBUG", *(f"-lgecode{name}" for name in LIBRARIES)]
    try:
        subprocess.run(["g++", PEERS / "gecode_paper.cpp", "-o", program, *flags], check=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.exit("the baseline needs g++ and Gecode: apt-get install g++ libgecode-dev", 2)
    return lambda cell: json.loads(subprocess.check_output([program, *cell.split()]))


def pytest_terminal_summary(terminalreporter, config):
    tables = defaultdict(list)
    for bench in config._benchmarksession.benchmarks:
        if bench.extra_info:
            title = bench.fullname.partition("[")[0].removeprefix("bench/")
            tables[title, tuple(bench.extra_info)].append((bench.param or "", bench.extra_info))
    for (title, keys), rows in tables.items():
        lines = [("", *keys), ("---",) * (1 + len(keys))]
        lines += [(name, *map(_shown, figures.values())) for name, figures in rows]
        terminalreporter.section(title)
        for line in lines:
            terminalreporter.line(f"| {' | '.join(line)} |")
        for key in (key for key in keys if key.endswith(("speed_up", "ratio")) and len(rows) > 2):
            mean = geometric_mean(figures[key] for _, figures in rows)
            terminalreporter.line(f"geometric mean of {key}: {mean:#.3g}")


def _shown(figure):
    is_fraction = isinstance(figure, float) and not figure.is_integer()
    return f"{figure:#.3g}" if is_fraction else str(figure)
