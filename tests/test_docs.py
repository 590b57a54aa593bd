"""Runs the examples in the README and the docs.

The `python` blocks of a page run in order, in one namespace; what one prints must match a `text`
block that follows it directly. A block that starts with `# file: NAME` is saved, not run. In a
`console` block each `$` line runs in the shell, and must print what follows it. `...` matches
anything. `sh` blocks are for set-up commands and long runs.
"""

import contextlib
import io
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
COMPILING = ("README.md", "lab.md", "propagators.md")  # `make test-wheel` runs the first as well
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.M | re.S)


def assert_matches(expected, actual):
    pattern = ".*".join(re.escape("".join(part.split())) for part in expected.split("..."))
    assert re.fullmatch(pattern, "".join(actual.split())), f"expected\n{expected}\ngot\n{actual}"


def anchors(page):
    """As GitHub makes them of the headings."""
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


@pytest.mark.parametrize(
    ("page", "start"),
    [
        pytest.param(page, start, id=f"{page.name}-{start}", marks=marks)
        for page in PAGES
        for start, marks in (("general", ()), ("default", pytest.mark.slow))
        if start == "default" or page.name not in COMPILING
    ],
)
def test_page(page, start, tmp_path, monkeypatch, request):
    if start == "general":  # a job stays on the builds of `lexleader compile`
        request.getfixturevalue("uncompiled")
    text = page.read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    namespace = {"__name__": "example"}
    for language, code, printed in BLOCK.findall(text):
        if saved := re.match(r"[#%] file: (\S+)\n", code):
            Path(saved[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            with contextlib.redirect_stdout(io.StringIO()) as out:
                exec(compile(code, page.name, "exec"), namespace)
            assert_matches(printed, out.getvalue())
        elif language == "console":
            for session in re.split(r"^\$ ", code, flags=re.M)[1:]:
                command, _, expected = session.partition("\n")
                assert_matches(expected, subprocess.getoutput(command))
