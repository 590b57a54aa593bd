"""Models as people write them, through the real MiniZinc."""

import json
import os
import shutil
import subprocess
import sys
from itertools import permutations, product
from pathlib import Path

import pytest
from flatzinc_output import COMPLETE, UNSATISFIABLE, Answer, solve
from minizinc_client import EXAMPLES, all_solutions, flatten, minizinc, needs_minizinc

import lexleader as ll

pytestmark = needs_minizinc
CASES = Path(__file__).parent.parent / "data" / "minizinc"
EXPECTED = json.loads((CASES / "expected.json").read_text())


def count(*arguments, **options):
    done = all_solutions(*arguments, **options)
    found = done.stdout.count("----------\n")
    assert Answer(done.stdout).status == (COMPLETE if found else UNSATISFIABLE), done.stderr
    return found


@pytest.mark.parametrize("name", EXPECTED)
def test_case(name):
    assert count(CASES / f"{name}.mzn") == EXPECTED[name]


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("unconstrained", {"r": 3, "c": 3, "d": 3}),
        ("efpa", {"q": 3, "lambda": 3, "d": 4, "v": 5}),
        ("bibd", {"v": 6, "k": 3, "lambda": 6}),
        ("ca", {"t": 2, "k": 3, "g": 3, "b": 10}),
        ("ca", {"t": 3, "k": 4, "g": 2, "b": 9}),
    ],
)
def test_the_examples_count_as_the_python_models_do(name, params):
    data = ";".join(f"{key}={value}" for key, value in params.items())
    answer = solve(flatten("-D", data, EXAMPLES / f"{name}.mzn"), "-a")
    model, _ = ll.problem(name, *params.values(), symmetry="doublelex")
    assert (len(answer.solutions), answer.status) == (ll.count(model).solutions, COMPLETE)


@pytest.mark.usefixtures("uncompiled")
def test_the_other_examples():
    assert count("-D", "n=8", EXAMPLES / "queens.mzn") == 92
    assert count("-D", "r=4;c=4;d=2", EXAMPLES / "classes.mzn") == 317
    answer = Answer(minizinc("-D", "n=7", EXAMPLES / "golomb.mzn").stdout)
    assert (answer.solutions[-1][-1], answer.status) == (25, COMPLETE)


@pytest.mark.parametrize(
    ("predicate", "method"),
    [
        ("lex_leader", "lexleader"),
        ("snake_lex_rows", "snakelex-r"),
        ("snake_lex_columns", "snakelex-c"),
    ],
)
@pytest.mark.parametrize("descending", [False, True])
def test_our_own_predicates(predicate, method, descending):
    text = f"""include "lexleader.mzn"; array[0..2, 5..8] of var 0..1: x;
    constraint {predicate}(x{", true" * descending});
    solve :: int_search(reverse(array1d(x)), input_order, indomain_max) satisfy;"""
    model, x = ll.problem("unconstrained", 3, 4, 2, symmetry=method, descending=descending)
    expected = sorted(tuple(found.ravel()) for found in ll.solutions(model, x))
    assert sorted(solve(flatten(model=text), "-a").solutions) == expected


@pytest.mark.usefixtures("uncompiled")
def test_the_leader_of_a_matrix_with_constants_and_repeats():
    text = """include "lexleader.mzn"; array[1..4] of var 0..2: v;
    constraint symmetry_breaking_constraint(lex_leader([| v[1], v[2], 1 | v[3], v[2], v[4] |]));"""

    def is_leader(a, b, c, d):
        rows = (a, b, 1), (c, b, d)
        orders = product(permutations(rows), permutations(range(3)))
        return rows == min(tuple(tuple(row[j] for j in js) for row in rs) for rs, js in orders)

    expected = [values for values in product(range(3), repeat=4) if is_leader(*values)]
    assert sorted(solve(flatten(model=text), "-a").solutions) == expected


def test_globals_reach_our_propagators_whole():
    text = """include "globals.mzn"; array[1..3, 1..3] of var 1..9: m;
    array[1..9] of var int: x = array1d(m);
    constraint all_different(x) /\\ lex2(m) /\\ lex_chain_less(m) /\\ value_precede(2, 5, x)
      /\\ value_precede_chain([1, 3, 4], x) /\\ seq_precede_chain(row(m, 1))
      /\\ table(row(m, 1), [| 1, 2, 3 | 1, 2, 4 |]) /\\ global_cardinality(x, [1], [1])
      /\\ regular(x, 1, 9, array2d(1..1, 1..9, [1 | i in 1..9]), 1, {1});"""
    lines = flatten(model=text).splitlines()
    assert sum(line.startswith("var ") for line in lines) == 9
    names = {line.split()[1].partition("(")[0] for line in lines if line.startswith("constraint")}
    assert len(names) == 9
    assert all(name.startswith(("fzn_", "lexleader_")) for name in names)


def test_sets_become_booleans():
    text = """var set of 1..4: a; var set of 1..4: b;
    constraint card(a) = 2 /\\ card(b) = 1 /\\ a intersect b = {};"""
    assert count(model=text) == 6 * 2


def test_floats_are_refused():
    done = minizinc(model="var 0.0..1.0: f; constraint f * f = 0.25;")
    assert done.returncode != 0
    assert "integer and Boolean models only" in done.stderr


def test_every_standard_flag_is_passed_on():
    flags = ["-a", "-f", "-s", "-v", "-p", "2", "-r", "7", "-t", "600000"]
    answer = Answer(minizinc(*flags, "-D", "n=6", EXAMPLES / "queens.mzn").stdout)
    assert (len(answer.solutions), answer.status) == (4, COMPLETE)
    assert answer.statistics["failures"] > 0


def test_learning_is_a_flag_of_the_solver():
    answer = Answer(minizinc("-a", "--learn", "-s", "-D", "n=6", EXAMPLES / "queens.mzn").stdout)
    assert (len(answer.solutions), answer.status) == (4, COMPLETE)
    assert answer.statistics["nogoods"] > 0


def test_installing_needs_no_path(tmp_path):
    home = tmp_path / "a home"
    environment = os.environ | {
        "HOME": str(home),
        "PATH": str(Path(shutil.which("minizinc")).parent),
    }
    environment["LEXLEADER_CACHE"] = str(ll.engine.files.cache_directory())
    command = [sys.executable, "-m", "lexleader", "minizinc", "--install"]
    printed = subprocess.check_output(command, env=environment, text=True)
    assert Path(printed.strip()) == home / ".minizinc" / "solvers" / "lexleader.msc"
    assert count(model="var 1..3: x;", solver="lexleader", env=environment) == 3


@pytest.mark.parametrize(
    ("arguments", "most", "optimum"),
    [([EXAMPLES / "job_shop.mzn"], 10, 55), (["-D", "deal=1", EXAMPLES / "patience.mzn"], 1, None)],
)
def test_nodes_against_gecode(arguments, most, optimum):
    ours = solve(flatten(*arguments), "-s")
    theirs = Answer(minizinc("-s", *arguments, solver="gecode").stdout)
    assert ours.statistics["nodes"] <= most * theirs.statistics["nodes"]
    assert (ours.status, ours.statistics.get("objective")) == (theirs.status, optimum)


def test_set_variables_against_gecode():
    """Gecode 6.2 orders sets the other way round from MiniZinc, so it gets `>=`."""
    text = (EXAMPLES / "triples.mzn").read_text()
    ours = solve(flatten("-D", "n=9", model=text), "-s")
    turned = text.replace("<= blocks", ">= blocks")
    theirs = Answer(minizinc("-s", "-D", "n=9", model=turned, solver="gecode").stdout)
    assert ours.statistics["nodes"] <= 3 * theirs.statistics["nodes"]


def test_an_objective_without_a_bound_is_not_proved():
    answer = solve(flatten(model="var int: x; var int: y = 2 * x + 1; solve minimize y;"))
    assert (answer.status, "declare bounds" in answer.err) == (None, True)
