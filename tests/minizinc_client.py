"""The real MiniZinc client, for the tests and benchmarks that need it."""

import shutil
import subprocess
from pathlib import Path

import pytest

from lexleader.flatzinc import solver_configuration

EXAMPLES = Path(__file__).parent.parent / "examples"

needs_minizinc = pytest.mark.skipif(
    not (shutil.which("minizinc") and shutil.which("fzn-gecode")),
    reason="MiniZinc or Gecode is absent: apt-get install minizinc flatzinc",
)


def minizinc(*arguments, solver=None, model=None, **options):
    """Runs the client, by default with our solver; `model` is MiniZinc text."""
    command = ["minizinc", "--solver", solver or solver_configuration(), *arguments]
    command += ["--input-from-stdin"] * (model is not None)
    return subprocess.run(
        list(map(str, command)), input=model, capture_output=True, text=True, timeout=600, **options
    )


def flatten(*arguments, **options):
    """The FlatZinc that the client makes."""
    done = minizinc("-c", "--output-fzn-to-stdout", "--no-output-ozn", *arguments, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def all_solutions(*arguments, **options):
    return minizinc("-a", "--non-unique", *arguments, **options)
