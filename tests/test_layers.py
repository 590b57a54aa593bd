"""Imports point one way, by the contracts in pyproject.toml."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import lexleader

CONFIGURATION = Path(__file__).parent.parent / "pyproject.toml"


def lint(folder, planted=None, line=""):
    package = shutil.copytree(Path(lexleader.__file__).parent, folder / "lexleader")
    if planted:
        with (package / planted).open("a") as file:
            file.write(line)
    command = [Path(sys.executable).with_name("lint-imports"), "--config", CONFIGURATION]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_the_contracts_hold(tmp_path):
    run = lint(tmp_path)
    assert run.returncode == 0, run.stdout


@pytest.mark.parametrize(
    ("planted", "line"),
    [
        ("engine/kernel/trail.py", "from lexleader.lab import check"),
        ("engine/kernel/trail.py", "from ..model import domain"),
        ("engine/kernel/trail.py", "from . import store"),
        ("propagators/algorithms/sorting.py", "from ..membership import membership"),
        ("search/brancher.py", "import numba"),
        ("engine/runtime/space.py", "def late():\n    from llvmlite import binding"),
    ],
)
def test_a_planted_import_breaks_one(tmp_path, planted, line):
    run = lint(tmp_path, planted, line)
    assert run.returncode == 1
    assert "BROKEN" in run.stdout
