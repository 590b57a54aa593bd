"""Imports point one way."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LEVEL = {"engine": 0, "propagators": 1, "search": 1, "symmetry": 2, "problems": 3, "lab": 4}


@pytest.mark.parametrize("folder", LEVEL)
def test_a_folder_imports_only_lower_ones(folder):
    imported = set()
    for path in (ROOT / folder).rglob("*.py"):
        depth = len(path.relative_to(ROOT).parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == depth:
                names = [node.module] if node.module else [alias.name for alias in node.names]
                imported |= {name.partition(".")[0] for name in names}
    assert {name for name in imported if LEVEL.get(name, 9) >= LEVEL[folder]} == set()
    assert imported or folder == "engine"
