import csv
import io
import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

import lexleader as ll
from lexleader.lab.measuring.runs import Run

LADDER = ["doublelex", "doublelex-chain"]


def mine(x):
    return ll.double_lex_chain(x)


def rows_only(x):
    return ll.lex_chain(x)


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
    assert Run.load(path).to_json() == json.loads(path.read_text())["run"]


@pytest.mark.parametrize("where", ["processes", "dask"])
def test_elsewhere(where):
    job = "ca 2 3 2 5", [*LADDER, lambda x: ll.lex_chain(x)], ["row-wise", "random"]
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
    for plot in (ll.plot_cactus, ll.plot_scatter, ll.plot_profile, ll.plot_orders):
        svg = plot(found).to_bytes("svg")
        assert ElementTree.fromstring(svg).tag.endswith("svg")
        assert b"a_b|$c$" in svg
