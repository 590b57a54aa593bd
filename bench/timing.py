"""Times two contenders in turns, so that a busy spell of the machine hits both."""

import os
import subprocess
import sys
import time

import lexleader as ll


def count_cell(cell, strengthen=True, **options):
    """Builds and counts a cell such as `bibd 7 3 5 doublelex`."""
    problem, *params, method = cell.split()
    model, _ = ll.problem(problem, *map(int, params), symmetry=method, strengthen=strengthen)
    return ll.count(model, compiled=True, **options)


def timed(function):
    start = time.perf_counter()
    value = function()
    return time.perf_counter() - start, value


def race(benchmark, ours, theirs, rounds):
    """The (seconds, value) of each one's fastest round."""
    our_runs, their_runs = [], []
    benchmark.pedantic(
        lambda: our_runs.append(timed(ours)),
        setup=lambda: their_runs.append(timed(theirs)),
        rounds=rounds,
    )
    return [min(runs, key=lambda run: run[0]) for runs in (our_runs, their_runs)]


def process(arguments, **environment):
    """The wall time and the output of a new Python process, with a user's settings."""
    ours = ("LEXLEADER_PLAIN_SECONDS", "PYTHONDONTWRITEBYTECODE")
    usual = {name: value for name, value in os.environ.items() if name not in ours}
    settings = usual | {name: str(value) for name, value in environment.items()}
    return timed(
        lambda: subprocess.check_output([sys.executable, *arguments], env=settings, text=True)
    )
