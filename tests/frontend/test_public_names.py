import re
import subprocess
import sys
from pathlib import Path

import lexleader as ll


def test_every_public_name_is_documented():
    page = (Path(__file__).parents[2] / "docs" / "api.md").read_text(encoding="utf-8")
    assert set(ll.__all__) - set(re.findall(r"`(\w+)", page)) == set()


def test_starting_imports_nothing_heavy():
    program = "import sys, lexleader.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert {"numba", "matplotlib", "distributed", "rich"}.isdisjoint(loaded)
