"""Exported models on OR-Tools, against the ground predicates and against our own search."""

import itertools
import json
import random
import subprocess
import sys

import cpmpy as cp
import numpy as np
import pytest

import lexleader as ll
from lexleader.engine import flatten
from lexleader.modelling.export import Peer
from lexleader.propagators.posting import EXAMPLES, POOLS, Claim, Draw
from lexleader.symmetry.methods import METHODS

pytestmark = pytest.mark.usefixtures("uncompiled")
slow = pytest.mark.slow


def by_ortools(model, variables):
    exported, twins = ll.to_cpmpy(model, variables)
    exported += cp.intvar(0, 0) == 0  # with no variable at all, CPMpy reports no solution
    found = set()

    def record():
        found.add(tuple(x.value() for x in twins.flat))

    exported.solveAll(solver="ortools", display=record, num_workers=1, cp_model_presolve=False)
    return found


def by_us(model, variables):
    return {tuple(row.ravel().tolist()) for row in ll.solutions(model, variables)}


def drawn(name, seed):
    draw = Draw(seed)
    draw.model = ll.Model()
    made = EXAMPLES[name](draw)
    draw.model.add(made.constraints if isinstance(made, Claim) else made)
    return draw, made


@pytest.mark.parametrize("seeds", [range(2, 3), pytest.param(range(120), marks=slow)], ids=str)
@pytest.mark.parametrize("name", sorted(EXAMPLES))
def test_each_constraint_keeps_its_meaning(name, seeds):
    for seed in seeds:
        draw, made = drawn(name, seed)
        if np.prod([len(x.domain) for x in draw.drawn], dtype=float) > 2000:
            continue
        if name == "reified_difference" and draw.pool == POOLS["wide"]:
            continue  # it goes as a table, from which OR-Tools drops the rows with 2^31
        parts = [made] if isinstance(made, Claim) else flatten(made)
        rows = itertools.product(*(x.domain for x in draw.drawn))
        expected = {r for r in rows if all(p.holds(dict(zip(draw.drawn, r))) for p in parts)}
        assert by_ortools(draw.model, draw.drawn) == expected, seed


def random_model(seed):
    """Expressions and global constraints on a small matrix."""
    chance, model = random.Random(seed), ll.Model()
    values = chance.choice([range(2), range(3), range(-1, 2), [-3, 0, 70]])
    x = model.matrix(2, 3, values)

    def number(depth):
        if depth == 0:
            return chance.choice(list(x.flat))
        a, b, k = number(depth - 1), number(chance.randrange(depth)), chance.choice([-2, 2, 3])
        return chance.choice(
            [
                lambda: a + k * b,
                lambda: a * b,
                lambda: a // b,
                lambda: a % k,
                lambda: abs(a - b),
                lambda: a**2,
                lambda: np.maximum(a, b),
                lambda: x[0][a],
                lambda: ll.array([4, -1, 0])[a],
                lambda: (x == chance.choice(values)).sum(),
                lambda: np.where(a < b, a, k),
            ]
        )()

    def condition():
        a, b = number(chance.randrange(3)), number(chance.randrange(2))
        return chance.choice([a == b, a != b, a <= b, a > 0])

    for _ in range(chance.randint(1, 3)):
        p, q = condition(), condition()
        model += chance.choice([p, p | q, p ^ q, p.implies(q), ~(p & q)])
    a, b = x
    model += chance.choice(
        [
            lambda: ll.lex(a + 1, b),
            lambda: ll.all_different([a[0], a[1] - b[1], 1]),
            lambda: ll.hamming(a, b, 2),
            lambda: ll.multiset_order(a, b),
            lambda: ll.value_precedence(x.ravel(), values),
            lambda: ll.table(b[1:], chance.sample([*itertools.product(values, repeat=2)], 3)),
        ]
    )()
    return model, x


@pytest.mark.parametrize("seeds", [range(4), pytest.param(range(4, 200), marks=slow)], ids=str)
def test_random_models(seeds):
    sizes = set()
    for seed in seeds:
        model, x = random_model(seed)
        ours = by_us(model, x)
        assert by_ortools(model, x) == ours, seed
        sizes.add(len(ours))
    assert len(sizes) > 2


@slow
@pytest.mark.parametrize("descending", [False, True])
@pytest.mark.parametrize("method", [name for name, m in METHODS.items() if not m.on_group])
def test_each_static_method(method, descending):
    special = {"order1strowcol": ("alldiff", 2, 3), "doublelex-colsum": ("function", 4, 3)}
    problem = special.get(method, ("unconstrained", 3, 2, 3))
    model, x = ll.problem(*problem, symmetry=method, descending=descending)
    ours = by_us(model, x)
    assert by_ortools(model, x) == ours
    assert ll.to_cpmpy(model)[0].solveAll(solver="ortools", num_workers=1) == len(ours)


@pytest.mark.parametrize(
    ("shape", "values", "group"),
    [
        ((2, 2), [-1, 0, 5], {"values": "complete", "descending": True}),
        ((3, 3), range(2), {"simultaneous": True}),
        pytest.param((2, 3), range(3), {"values": "per-row"}, marks=slow),
        pytest.param((3, 2), range(3), {"values": "per-column"}, marks=slow),
        pytest.param((3, 3), range(2), {"values": ["per-row", "per-column"]}, marks=slow),
        pytest.param((2, 3), range(3), {"values": "precedence"}, marks=slow),
        pytest.param((3, 3), range(2), {"row_blocks": [1, 2]}, marks=slow),
        pytest.param((3, 3), range(2), {"also": lambda x: [x.T]}, marks=slow),
        pytest.param((2, 2, 2), range(2), {}, marks=slow),
    ],
)
def test_the_leader_of_any_group(shape, values, group):
    model = ll.Model()
    x = model.array(shape, values)
    options = {key: value(x) if callable(value) else value for key, value in group.items()}
    model.break_symmetry(x, "lexleader", **options)
    assert by_ortools(model, x) == by_us(model, x)


def test_variables_keep_their_shape_and_stay_apart():
    model = ll.Model()
    a, b = model.variable([1, 9], "same"), model.variable(range(2), "same")
    model.variable(range(3), "IV0")
    exported, twins = ll.to_cpmpy(model, [[a, 7], [a + b, b]])
    assert twins.shape == (2, 2)
    assert exported.solveAll(solver="ortools", num_workers=1) == 12
    assert by_ortools(model, [a + b, 7]) == {(1, 7), (2, 7), (9, 7), (10, 7)}
    assert ll.to_cpmpy(model, a)[1].ub == 9
    assert (len(model.variables), model.constraints) == (3, [])


def ordered(store, xs):
    return all([store.order(xs[i], xs[i + 1], False) for i in range(len(xs) - 1)])  # noqa: C419


def sorted_vector(length, **declared):
    model = ll.Model()
    model.add(ll.propagator(**declared)(ordered)(model.vector(length, range(4))))
    return model


def test_a_users_filter_goes_as_a_table_or_as_it_declares():
    holds = {"holds": lambda xs: xs == sorted(xs)}
    assert len(by_ortools(sorted_vector(3, **holds), None)) == 20
    declared = sorted_vector(9, export=lambda cp, xs: cp.Increasing(xs))
    assert len(by_ortools(declared, None)) == 220
    for model, cause in (
        (sorted_vector(9, **holds), "too many for a table"),
        (sorted_vector(3), "`export=` or `holds=`"),
        (sorted_vector(3, export=lambda xs: xs[3]), "raised IndexError"),
        (sorted_vector(3, export=lambda xs: None), "None"),
        (sorted_vector(3, export=lambda xs: xs[0] + 1), "boolean"),
    ):
        with pytest.raises(ll.InputError, match=f"ordered cannot be exported: .*{cause}"):
            ll.to_cpmpy(model)


def test_the_cross_check_finds_a_filter_that_loses_solutions(cli, tmp_path):
    (tmp_path / "faulty.py").write_text("""
import lexleader as ll

@ll.propagator(holds=lambda a, b: a <= b)
def at_most(store, a, b):
    return store.order(a, b, True)

def method(x):
    return at_most(x[0, 0], x[1, 0])
""")
    line = f"unconstrained 2 1 3 --symmetry {tmp_path}/faulty.py:method --cross-check ortools"
    status, out, _ = cli(f"count {line} --json")
    found = json.loads(out)
    assert (status, found["solutions"]) == (1, 3)
    expected = {"solver": "ortools", "solutions": 6, "complete": True, "agrees": False}
    assert found["cross_check"].items() >= expected.items()
    assert "ortools DISAGREES: 6 solutions" in cli(f"count {line}")[1]
    runs = ll.experiment(
        ["unconstrained 2 1 3"],
        [f"{tmp_path}/faulty.py:method"],
        cross_check="ortools",
        compiled=False,
    )
    assert "ortools: 6" in runs.disagreements[0]


def test_the_cross_check_counts_what_we_count():
    model = ll.Model()
    total, parts = model.variable(range(9)), model.vector(2, range(3), auxiliary=True)
    model += parts.sum() == total
    for over, solutions in ((None, 5), (parts, 9), (parts[0] > 0, 2), ([], 1)):
        check = ll.count(model, over, cross_check="ortools").cross_check
        assert (check.solutions, check.agrees) == (solutions, True)
    model += total == 7
    assert ll.count(model, cross_check="ortools").cross_check.agrees is True


@pytest.mark.parametrize(
    "limit", ["--limit 5", "--node-limit 50", pytest.param("--time-limit 0.2", marks=slow)]
)
def test_a_check_that_stops_early_says_so(cli_json, limit):
    check = cli_json(f"count unconstrained 5 5 4 --cross-check ortools {limit}")["cross_check"]
    assert (check["complete"], check["agrees"]) == (False, None)


@slow
def test_the_other_solver_stops_at_the_time_limit_and_at_ctrl_c():
    model, x = ll.problem("unconstrained", 6, 6, 4)
    peer = Peer("ortools", model, x)
    assert peer.search(0.3, None)[0].stopped == "time limit"
    program = """if True:
        import os, signal, threading, lexleader as ll
        from lexleader.modelling.export import Peer
        peer = Peer("ortools", *ll.problem("unconstrained", 6, 6, 4))
        threading.Timer(2, os.kill, (os.getpid(), signal.SIGINT)).start()
        print(peer.search(200, None)[0].stopped)
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            print("again")
    """
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert printed.split() == ["interrupt", "again"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("3 3 2 --cross-check ortool", "did you mean 'ortools'"),
        ("3 3 2 --cross-check hexaly", "finds no hexaly"),
        ("3 3 2 --symmetry sbds --cross-check ortools", "sbds cannot be exported"),
        ("9 9 2 --symmetry lexleader --cross-check ortools", "its group has over 2,469 elements"),
    ],
)
def test_refusals(cli, arguments, cause):
    status, out, err = cli(f"count unconstrained {arguments}")
    assert (status, out) == (2, "")
    assert cause in err


def test_without_cpmpy_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "cpmpy", None)
    with pytest.raises(ll.InputError, match="`cpmpy` extra"):
        ll.to_cpmpy(ll.Model())


def test_an_experiment_takes_a_solver_as_a_row(tmp_path):
    how = {"cross_check": ["ortools"], "compiled": False}
    first, again = (
        ll.experiment(["ca 2 3 2 4"], ["doublelex"], out=tmp_path, classes=True, **how)
        for _ in range(2)
    )
    assert first.to_json() == again.to_json()
    assert "| ca 2 3 2 4 | ortools | doublelex | 2 | ? | ? |" in first.to_markdown()
    assert first.runs[1].to_json().items() >= {"solver": "ortools", "nodes": None}.items()
    assert not first.disagreements
    best = ll.experiment(["ca 2 3 2 5"], ["doublelex"], objective=lambda x: x.sum(), **how)
    assert [run.objective for run in best.runs] == [6, 6]


@slow
def test_the_command_draws_an_experiment_with_such_a_row(cli, tmp_path):
    line = "experiment --methods doublelex,lexleader --cross-check ortools --no-compile"
    status, out, _ = cli(f"{line} --processes 2 --out {tmp_path} --problem", "ca 2 3 2 4")
    assert (status, out.count("ortools")) == (0, 2)
    assert (tmp_path / "methods.svg").exists()
