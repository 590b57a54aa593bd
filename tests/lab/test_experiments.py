import csv
import io
import json
import os
from itertools import product
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import lexleader as ll
from lexleader.lab.measuring.results import Run

LADDER = ["doublelex", "doublelex-chain"]


def mine(x):
    return ll.double_lex_chain(x)


def rows_only(x):
    return ll.lex_chain(x)


@ll.brancher
def greatest_first(store, xs, top):
    for x in xs:
        if not store.is_fixed(x):
            return ll.try_equal(x, store.max(x) if top else store.min(x))
    return ll.NO_CHOICE


def backwards(x):
    return greatest_first(x.ravel()[::-1], 1)


def widest_row(x):
    return -x.sum(axis=1).max()


def counts(found):
    return [(r.method, r.order, r.result.solutions, r.result.failures) for r in found.runs]


def test_runs_are_those_of_count(cli_json, tmp_path):
    found = cli_json(
        "experiment --methods doublelex,doublelex-chain --orders row-wise,reverse",
        *("--problem", "ca 2 3 3 9", "--out", tmp_path),
    )
    assert [run["failures"] for run in found["runs"]] == [12, 12, 12081, 3791]
    assert {run["complete"] for run in found["runs"]} == {True}


def test_a_users_method_runs_in_the_same_direction():
    found = ll.compare_searches("doublelex-chain", mine, "bibd", 7, 3, 2)
    assert found.first.failures == found.second.failures


def test_a_killed_experiment_resumes(tmp_path):
    def interrupt(run, share):
        if len(list(tmp_path.glob("runs/*"))) == 2:
            raise KeyboardInterrupt

    job = ["ca 2 3 2 5", "efpa 3 2 4 4"], [*LADDER, mine]
    cut = ll.experiment(*job, out=tmp_path, progress=interrupt)
    assert [run.result.complete for run in cut.runs] == [True] * 2 + [False] * 4
    resumed = ll.experiment(*job, out=tmp_path)
    assert [r.times for r in resumed.runs[:2]] == [r.times for r in cut.runs[:2]]
    assert (resumed.complete, counts(resumed)) == (True, counts(ll.experiment(*job)))


def test_an_edited_method_runs_again(tmp_path):
    def run(post):
        return ll.experiment("unconstrained 3 3 2", [lambda x: post(x)], out=tmp_path)

    assert [run(post).runs[0].result.solutions for post in (mine, rows_only)] == [45, 120]


def test_a_stored_run_opens_whole():
    path = Path(__file__).parents[1] / "data" / "run-v1.json"
    assert Run.load(path).to_json() == json.loads(path.read_text())["run"] | {"learn": False}


@pytest.mark.parametrize("where", ["processes", "dask"])
def test_elsewhere(where):
    job = "ca 2 3 2 5", [*LADDER, lambda x: ll.lex_chain(x)], ["random", backwards]
    if where == "processes":
        found = ll.experiment(*job, processes=2, compiled=False)
    else:
        from distributed import Client

        local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
        local["worker_dashboard_address"] = "127.0.0.1:0"
        with Client(processes=False, n_workers=1, **local) as client:
            found = ll.experiment(*job, scheduler=client, compiled=False)
    assert counts(found) == counts(ll.experiment(*job, compiled=False))


def test_counts_that_should_agree():
    methods = ["doublelex", mine, rows_only]
    assert not ll.experiment("unconstrained 3 3 2", methods, agree=methods[:2]).disagreements
    assert "120" in ll.experiment("unconstrained 3 3 2", methods, agree=methods).disagreements[0]


def test_names_stay_text_and_unfinished_runs_stay():
    def odd(x):
        return ll.lex_chain(x)

    odd.__name__ = "=a_b|$c$ <i>&"
    found = ll.experiment("unconstrained 3 3 2", ["doublelex", odd], node_limit=100)
    assert [run.result.complete for run in found.runs] == [True, False]
    assert list(csv.DictReader(io.StringIO(found.to_csv())))[1]["method"] == f"'{odd.__name__}"
    assert r"a\_b" in found.to_latex()
    assert r"\$c\$" in found.to_latex()
    assert r"\|" in found.to_markdown()
    assert "≥" in found.to_markdown()
    assert "<i>" not in found._repr_html_()
    assert list(found.to_frame()["method"]) == ["doublelex", odd.__name__]
    for plot in (ll.plot_cactus, ll.plot_scatter, ll.plot_profile, ll.plot_orders, ll.plot_methods):
        svg = plot(found)._repr_svg_().encode()
        assert ElementTree.fromstring(svg).tag.endswith("svg")
        assert b"a_b|$c$" in svg


def at_most(store, x, y):
    return store.order(x, y, False)


def stored(folder, method="doublelex", problem="unconstrained 2 2 2", **options):
    """The number of run files after one more experiment."""
    ll.experiment(problem, [method], out=folder, **{"compiled": False} | options)
    return len(list(folder.glob("runs/*")))


def test_a_run_is_reused_only_if_nothing_has_changed(tmp_path):
    def claiming(**claims):
        post = ll.propagator(**claims)(at_most)
        return lambda x: post(x[0, 0], x[1, 0])

    claims = [{}, {"wakes_on": "bounds"}, {"idempotent": True}, {"cost": 0}, {"strength": "domain"}]
    changes = [{"method": claiming(**claim)} for claim in claims]
    changes += [{"method": lambda x, f=f: ll.lex(f(x[0]), f(x[1]))} for f in (list, reversed)]
    changes += [{}, {"seed": 1}, {"orders": "reverse"}, {"node_limit": 99}, {"time_limit": 99}]
    changes += [{"classes": True}, {"descending": True}, {"strengthen": False}, {"repeats": 2}]
    changes += [{"solution_limit": 2}, {"orders": "3,0"}, {"orders": {"label": "3,0"}}]
    orders = [
        "0,3",
        lambda x: x.T,
        lambda x: ll.Branching(x.T, values="max"),
        lambda x: ll.Branching(x.T, "smallest-min", "max"),
        *(lambda x, top=top: greatest_first(x.ravel(), top) for top in (0, 1)),
        lambda x: ll.brancher(lambda store, xs, top: ll.NO_CHOICE)(x.ravel(), 1),
    ]
    changes += [{"orders": {"label": order}} for order in orders]
    changes += [{"objective": lambda x, f=f: f(x)} for f in (np.sum, np.max, lambda x: -x.sum())]
    changes += [{"method": method} for method in ("swapnext", "swapany", "sbds", "lresbds")]
    for number, change in enumerate(changes, 1):
        assert [stored(tmp_path, **change) for _ in range(2)] == [number, number], change


def test_an_edit_of_the_declared_symmetry_runs_again(tmp_path):
    path = tmp_path / "model.py"
    for blocks, classes in ("None", 7), ("[1, 1]", 10):
        path.write_text(
            "import lexleader as ll\ndef build():\n    model, x = ll.unconstrained(2, 2, 2)\n"
            f"    model.break_symmetry(x, 'none', row_blocks={blocks}, descending=True)\n"
            "    return model, x\n"
        )
        (run,) = ll.experiment(path, "none", classes=True, out=tmp_path, compiled=False).runs
        assert (run.result.classes, run.descending) == (classes, True)


@pytest.mark.parametrize("edited", ["propagators/lex.py", "search/depth_first.py"])
def test_an_edit_of_our_source_runs_again_and_old_files_stay(tmp_path, monkeypatch, edited):
    assert stored(tmp_path) == 1
    read = Path.read_bytes
    monkeypatch.setattr(Path, "read_bytes", lambda path: read(path) + b" " * path.match(edited))
    assert stored(tmp_path) == 2


def loses_classes(x):
    return ll.lex_chain(x), ll.lex_chain(x.T[::-1]), ll.lex([1], [x[0, 0]])


def test_every_table_shows_classes_direction_and_disagreement():
    methods = ["doublelex", loses_classes]
    found = ll.experiment("unconstrained 2 2 2", methods, classes=True, compiled=False)
    assert "doublelex, default: 7; loses_classes, default: 3" in found.disagreements[0]
    wide = found.to_latex("nodes"), found.to_markdown("nodes")
    for table in (str(found), found.to_latex(), found.to_markdown(), found._repr_html_(), *wide):
        assert all(word in table for word in ("classes", "ascending", "disagrees on"))
    assert all("7 / 3" in table for table in wide)
    rows = csv.DictReader(io.StringIO(found.to_csv()))
    assert [(r["classes"], r["disagrees_on"]) for r in rows] == [("7", "classes"), ("3", "classes")]


def test_fewer_solutions_than_classes_is_a_disagreement():
    found = ll.experiment("unconstrained 2 2 2", ["lexleader", loses_classes], compiled=False)
    assert "at most" in found.disagreements[0]


@pytest.mark.parametrize("command", ["experiment --methods doublelex,{}", "compare doublelex {}"])
def test_lost_classes_show_in_the_exit_status(cli, command):
    line = command.format(f"{__file__}:loses_classes") + " --classes" * ("," in command)
    status, out, _ = cli(line, "--no-compile", "--problem", "unconstrained", 2, 2, 2)
    assert (status, "numbers of classes" in out) == (1, True)


@pytest.mark.parametrize("name", ["none", "doublelex", "lexleader"])
def test_a_function_is_not_mistaken_for_our_method(name):
    def own(x):
        return ll.lex_chain(x)

    own.__name__ = name
    methods = [own, "doublelex-chain", name]
    found = ll.experiment("unconstrained 2 2 2", methods, compiled=False)
    assert [run.result.solutions for run in found.runs] == [10, 7, 16 if name == "none" else 7]
    assert len({run.method for run in found.runs}) == 3
    assert not found.disagreements
    agree = [own, "doublelex-chain"]
    assert ll.experiment("unconstrained 2 2 2", methods, agree=agree, compiled=False).disagreements


def test_a_dead_process_costs_only_its_own_run(tmp_path):
    @ll.propagator
    def dies(store, x):
        os._exit(9)

    methods = [lambda x: dies(x[0, 0]), "doublelex", "none"]
    found = ll.experiment("unconstrained 2 2 2", methods, processes=2, compiled=False, out=tmp_path)
    assert [run.result.stopped for run in found.runs] == ["loss of a worker", None, None]
    assert "incomplete: stopped by the loss of a worker" in str(found)
    assert len(list(tmp_path.glob("runs/*"))) == 2


def test_labels_and_any_order_of_count():
    methods = {"doublelex": "snakelex-r", "plain": "doublelex", "chain": "doublelex-chain"}
    methods |= {"own": mine, "dynamic": "sbds"}
    orders = {"own": None, "cells": "3,0,1", "turned": lambda x: x.T, "brancher": backwards}
    orders |= {"file": f"{__file__}:backwards", "two": ["3,0", "reverse"]}
    found = ll.experiment("ca 2 3 2 4", methods, orders, agree=["own", "plain"], compiled=False)
    expected = []
    for (name, order), (label, method) in product(orders.items(), methods.items()):
        model, _ = ll.problem("ca", 2, 3, 2, 4, symmetry=method)
        result = ll.count(model, order=order, compiled=False)
        expected.append((label, name, result.solutions, result.failures))
    assert (counts(found), found.disagreements) == (expected, [])
    assert found.families["plain"] == found.families["chain"] != found.families["doublelex"]


def test_a_dynamic_method_counts_by_the_order_and_keeps_each_class():
    job = "unconstrained 3 3 2", ["sbds", "lresbds", "ldsb"], ["row-wise", "random", backwards]
    found = ll.experiment(*job, classes=True, compiled=False)
    assert len({run.result.solutions for run in found.runs if run.method == "sbds"}) > 1
    assert ({run.result.classes for run in found.runs}, found.disagreements) == ({36}, [])


def test_orders_on_the_command_line(cli_json):
    line = "experiment --methods none --no-compile --orders 3,0,1,reverse --orders 2,1 --limit 3"
    runs = cli_json(line, "--problem", "unconstrained 2 2 2")["runs"]
    assert [(r["order"], r["solutions"]) for r in runs] == [
        ("3,0,1", 3),
        ("reverse", 3),
        ("2,1", 3),
    ]


def test_the_cost_of_a_first_solution_is_no_lower_bound():
    how = {"solution_limit": 1, "repeats": 2, "compiled": False}
    found = ll.experiment("ca 2 3 2 4", ["doublelex", lambda x: x.sum() == 0], **how)
    assert "≥" not in found.to_markdown("nodes")
    assert "≥1" in found.to_markdown("solutions")
    assert [len(run.times) for run in found.runs] == [2, 2]
    assert "classes" in found.disagreements[0]  # one finds a solution, and the other says none


def test_an_objective_is_minimised_stored_and_compared(tmp_path):
    methods = ["doublelex", "ldsb", lambda x: x.sum() <= 2]
    job = {"objective": f"{__file__}:widest_row", "out": tmp_path, "compiled": False}
    found, again = (ll.experiment("unconstrained 2 3 2", methods, **job) for _ in range(2))
    assert [run["objective"] for run in found.to_json()["runs"]] == [-3, -3, -2]
    assert again.to_json() == found.to_json()
    assert "optima" in found.disagreements[0]
    cut = ll.experiment("unconstrained 2 3 2", methods, solution_limit=1, **job)
    assert ("at most" in str(cut), cut.disagreements) == (True, [])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"orders": ["reverse", "9,0"]}, "not a cell number"),
        ({"orders": ["reverse", ll.Model().vector(2, range(2))]}, "another model"),
        ({"orders": {1: "reverse"}}, "label must be a string"),
        ({"objective": lambda x: x[0, 0]}, "lacks the symmetry"),
        ({"objective": lambda x: x}, "one expression"),
        ({"objective": "sum"}, "function of the matrix"),
        ({"objective": np.sum, "classes": True}, "does not go with classes"),
    ],
)
def test_a_refusal_comes_before_any_run(tmp_path, options, message):
    with pytest.raises(ll.InputError, match=message):
        ll.experiment("unconstrained 2 2 2", ["none", "doublelex"], out=tmp_path, **options)
    assert not list(tmp_path.iterdir())
