"""The cases and each global of our library, under the installed MiniZinc and the newest."""

import json
import os
import subprocess
from itertools import permutations, product
from pathlib import Path

import numpy as np
import pytest
from flatzinc_output import COMPLETE, UNSATISFIABLE, solve
from minizinc_client import flatten, needs_minizinc

from lexleader.flatzinc import solver_configuration

TESTS = Path(__file__).parent.parent
PACKAGE = Path(os.environ.get("MINIZINC_WASM", TESTS.parent / ".minizinc/node_modules/minizinc"))
CASES = json.loads((TESTS / "data/minizinc/expected.json").read_text())
HEAD = """include "lexleader.mzn";
var 1..3: a; var 1..3: b; var 1..3: c; var 1..3: d;
constraint let { any: x = [a, b, c, d]; any: m = [| a, b | c, d |];
  any: p = [v > 1 | v in x]; any: q = array2d(1..2, 1..2, p) } in """


def flags(*values):
    return [value > 1 for value in values]


def precede(first, second, x):
    return second not in x or first in x[: x.index(second)]


# Each with its meaning in Python. The automaton takes no two 3s in a row.
GLOBALS = {
    "all_different([a, b, c])": lambda a, b, c, d: len({a, b, c}) == 3,
    "cumulative([a, b, c], [2, 1, 1], [1, 1, 1], d)": lambda a, b, c, d: all(
        [a, a + 1, b, c].count(time) <= d for time in (1, 2, 3)
    ),
    "diffn([a, b, 2], [c, d, 2], [1, 2, 1], [2, 1, 1])": lambda a, b, c, d: (
        len({(a, c), (a, c + 1), (b, d), (b + 1, d), (2, 2)}) == 5
    ),
    "disjunctive([a, b, 2 * c], [1, d, 1])": lambda a, b, c, d: (
        len({a, 2 * c, *range(b, b + d)}) == d + 2
    ),
    "global_cardinality([a, b, c], [1], [d])": lambda *x: x[:3].count(1) == x[3],
    "global_cardinality(x, [2], [1], [2])": lambda *x: x.count(2) in (1, 2),
    "global_cardinality_closed(x, [1, 2], [1, 0], [2, 3])": lambda *x: (
        3 not in x and x.count(1) in (1, 2)
    ),
    "inverse([a, b], [c, d])": lambda *x: x in ((1, 2, 1, 2), (2, 1, 2, 1)),
    "inverse(array1d(2..3, [a, b]), [c, d])": lambda *x: x in ((1, 2, 2, 3), (2, 1, 3, 2)),
    "lex2(m)": lambda a, b, c, d: (a, b) <= (c, d) and (a, c) <= (b, d),
    "lex_chain_less(m)": lambda a, b, c, d: (a, c) < (b, d),
    "lex_chain_lesseq(m)": lambda a, b, c, d: (a, c) <= (b, d),
    "lex_chain_less(q)": lambda a, b, c, d: flags(a, c) < flags(b, d),
    "lex_chain_lesseq(q)": lambda a, b, c, d: flags(a, c) <= flags(b, d),
    "lex_less([a, b], [c, d])": lambda *x: x[:2] < x[2:],
    "lex_lesseq([a, b], [c, d])": lambda *x: x[:2] <= x[2:],
    "lex_less(row(q, 1), row(q, 2))": lambda *x: flags(*x[:2]) < flags(*x[2:]),
    "lex_lesseq(row(q, 1), row(q, 2))": lambda *x: flags(*x[:2]) <= flags(*x[2:]),
    "regular(x, 2, 3, [| 1, 1, 2 | 1, 1, 0 |], 1, 1..2)": lambda *x: "3, 3" not in str(x),
    "regular(x, 1, 2..3, array2d(1..1, 2..3, [1, 1]), 1, {1})": lambda *x: 1 not in x,
    "seq_precede_chain(x)": lambda *x: precede(1, 2, x) and precede(2, 3, x),
    "table([a, b], [| 1, 2 | 3, 3 |])": lambda *x: x[:2] in ((1, 2), (3, 3)),
    "table(row(q, 1), [| true, false | false, false |])": lambda a, b, c, d: b == 1,
    "value_precede(3, 1, x)": lambda *x: precede(3, 1, x),
    "value_precede_chain([3, 1, 2], x)": lambda *x: precede(3, 1, x) and precede(1, 2, x),
}
UNREIFIED = {"lex_leader(m)": lambda *x: x == min(x, x[::-1], x[2:] + x[:2], x[1::-1] + x[:1:-1])}
NEWEST = {
    "var_sqr_sym(m)": lambda *x: (
        x
        == min(
            tuple(np.rot90(m, k).flat)
            for m in (np.reshape(x, (2, 2)), np.reshape(x, (2, 2)).T)
            for k in range(4)
        )
    ),
    f"var_perm_sym([a, b, c], [| {' | '.join(str(p)[1:-1] for p in permutations((1, 2, 3)))} |])": (
        lambda a, b, c, d: a <= b <= c
    ),
}
EVERYTHING = set(product((1, 2, 3), repeat=4))


def models(more):
    """Each model's text, with its solutions or their number."""
    found = {}
    for call, holds in (GLOBALS | UNREIFIED | more).items():
        name = call.partition("(")[0].replace("lex_leader", "lexleader")
        found[f'include "{name}.mzn"; {HEAD}{call};'] = {x for x in EVERYTHING if holds(*x)}
    reified = " /\\ ".join(f"(truth[{n}] <-> {call})" for n, call in enumerate(GLOBALS, 1))
    truths = f"array[1..{len(GLOBALS)}] of var bool: truth;"
    found[f'include "globals.mzn"; {HEAD}{reified}; {truths}'] = {
        (*x, *(holds(*x) for holds in GLOBALS.values())) for x in EVERYTHING
    }
    return found


def assert_solves(fzn, expected, text):
    answer = solve(fzn, "-a")
    assert answer.status == (COMPLETE if expected else UNSATISFIABLE), text
    if isinstance(expected, int):
        assert len(answer.solutions) == expected, text
    else:
        assert sorted(answer.solutions) == sorted(expected), text


@needs_minizinc
@pytest.mark.usefixtures("uncompiled")
def test_the_installed_minizinc():
    for text, expected in models({}).items():
        assert_solves(flatten(model=text), expected, text)


@pytest.mark.skipif(not PACKAGE.exists(), reason="no MiniZinc 2.10: make minizinc-wasm")
@pytest.mark.usefixtures("uncompiled")
def test_the_newest_minizinc():
    wanted = models(NEWEST) | {
        (TESTS / f"data/minizinc/{n}.mzn").read_text(): CASES[n] for n in CASES
    }
    library = json.loads(solver_configuration().read_text())["mznlib"]
    job = json.dumps({"package": str(PACKAGE), "library": library, "models": list(wanted)})
    results = json.loads(
        subprocess.check_output(["node", TESTS / "compile_with_wasm.cjs"], input=job, text=True)
    )
    assert [
        (text[-90:], r["error"]) for text, r in zip(wanted, results, strict=True) if "error" in r
    ] == []
    for (text, expected), result in zip(wanted.items(), results):
        assert_solves(result["fzn"], expected, text)
