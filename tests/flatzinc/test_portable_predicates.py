"""The decompositions of our own predicates, on Gecode, against our propagators."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from flatzinc_output import Answer, solve
from minizinc_client import flatten, minizinc, needs_minizinc

import lexleader as ll

pytestmark = [needs_minizinc, pytest.mark.usefixtures("uncompiled")]
TESTS = Path(__file__).parent.parent
PACKAGE = Path(os.environ.get("MINIZINC_WASM", TESTS.parent / ".minizinc/node_modules/minizinc"))
METHODS = {
    "lex_leader": "lexleader",
    "snake_lex_rows": "snakelex-r",
    "snake_lex_columns": "snakelex-c",
}


@pytest.fixture
def portable(cli_json):
    return cli_json("minizinc --portable")["path"]


def case(predicate, rows, columns, values, descending):
    text = f"""include "lexleader.mzn";
    array[0..{rows - 1}, 5..{columns + 4}] of var 0..{values - 1}: x;
    constraint {predicate}(x{", true" * descending});
    output ["x = \\([cell | cell in x]);\\n"];"""
    way = {"symmetry": METHODS[predicate], "descending": descending}
    model, x = ll.problem("unconstrained", rows, columns, values, **way)
    return text, sorted(tuple(found.ravel()) for found in ll.solutions(model, x))


_MORE = (3, 4, 2, False), (4, 4, 2, True), (3, 3, 3, False), (1, 3, 3, True), (6, 1, 2, False)


@pytest.mark.parametrize("predicate", METHODS)
@pytest.mark.parametrize(
    "size", [(4, 3, 2, True), *(pytest.param(s, marks=pytest.mark.slow) for s in _MORE)], ids=str
)
def test_gecode_finds_our_solutions(portable, predicate, size):
    text, expected = case(predicate, *size)
    done = minizinc("-a", "-I", portable, solver="gecode", model=text)
    assert sorted(Answer(done.stdout).solutions) == expected, done.stderr


def test_an_empty_matrix_and_one_of_too_many_rows(portable):
    def run(rows, columns):
        calls = " /\\ ".join(f"{predicate}(x)" for predicate in METHODS)
        text = f"""include "lexleader.mzn"; array[1..{rows}, 1..{columns}] of var 0..1: x;
        constraint {calls};"""
        return minizinc("-I", portable, solver="gecode", model=text)

    assert "----------" in run(9, 0).stdout
    assert "at most 6" in run(7, 2).stderr


def test_a_copy_beside_the_model_leaves_us_our_propagator(portable, tmp_path):
    shutil.copy(f"{portable}/lexleader.mzn", tmp_path)
    text, expected = case("lex_leader", 2, 2, 2, False)
    (path := tmp_path / "model.mzn").write_text(text)
    assert "lexleader_method" in flatten(path)
    assert sorted(Answer(minizinc("-a", path, solver="gecode").stdout).solutions) == expected


@pytest.mark.slow
@pytest.mark.skipif(not PACKAGE.exists(), reason="no MiniZinc 2.10: make minizinc-wasm")
def test_the_newest_minizinc(portable):
    cases = dict(case(name, 3, 3, 2, way) for name in METHODS for way in (False, True))
    job = json.dumps({"package": str(PACKAGE), "library": portable, "models": list(cases)})
    command = ["node", TESTS / "compile_with_wasm.cjs"]
    results = json.loads(subprocess.check_output(command, input=job, text=True))
    for expected, result in zip(cases.values(), results, strict=True):
        assert sorted(solve(result["fzn"], "-a").solutions) == expected
