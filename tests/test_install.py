"""Installs the committed project outside the checkout. It needs a package index."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_tables_run(source, tmp_path):
    def run(*command):
        return subprocess.check_output(command, cwd=tmp_path, text=True)

    run("git", "clone", "--quiet", ROOT, "clone")
    package = f"git+{(tmp_path / 'clone').as_uri()}"
    if source == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--outdir", ".", "clone")
        package = next(tmp_path.glob("*.whl"))
    run(sys.executable, "-m", "venv", "venv")
    run("venv/bin/pip", "install", "--quiet", package)
    cells = json.loads(run("venv/bin/lexleader", "tables", "ca", "--json"))["cells"]
    assert [cell["count"] for cell in cells[:5]] == [2, 48, 2, 2, 2]
    library = json.loads(Path(run("venv/bin/lexleader", "minizinc").strip()).read_text())["mznlib"]
    assert (Path(library) / "lexleader.mzn").exists()
