"""The paper's cells against exact counts from Gecode, Burnside's lemma and orbit counting."""

import pytest
from oracles import EXACT, cell_id

import lexleader as ll
from lexleader.problems.published import agreement, published_rows

CLASSES = {(c["problem"], *c["params"]): c["count"] for c in EXACT if c["column"] == "classes"}
SEARCHED = [
    pytest.param(cell, id=cell_id(cell), marks=[pytest.mark.slow] * (cell["gecode_seconds"] > 2))
    for cell in EXACT
    if cell["gecode_seconds"] is not None
]


@pytest.mark.parametrize("cell", SEARCHED)
def test_counts_classes_and_no_more_failures_than_gecode(cell, cli_json):
    name = cell["problem"], *cell["params"]
    result = cli_json("count", *name, "--symmetry", cell["column"], "--classes")
    assert (result["solutions"], result["complete"]) == (cell["count"], True)
    assert result["classes"] == CLASSES[name]
    assert result["failures"] <= cell["gecode_failures"]


@pytest.mark.parametrize(
    ("method", "failures"), [("doublelex", 21766), ("snakelex-r", 14072), ("snakelex-c", 1129085)]
)
def test_the_papers_failure_counts(method, failures, cli_json, uncompiled):
    result = cli_json(f"count efpa 5 3 3 4 --paper-model --symmetry {method}")
    assert (result["solutions"], result["failures"]) == (20, failures)


@pytest.mark.parametrize(
    "name", [("ca", 2, 3, 3, 10), ("ca", 3, 4, 2, 9), ("ca", 2, 3, 2, 3), ("bibd", 7, 3, 3)]
)
def test_both_formulations_agree(name):
    models = (ll.problem(*name, symmetry="doublelex", paper_model=p)[0] for p in (False, True))
    assert len({ll.count(model).solutions for model in models}) == 1


def test_bibd_direction():
    model, _ = ll.problem("bibd", 7, 3, 4, symmetry="doublelex", descending=False)
    assert ll.count(model).solutions == 7144


def test_agreement_with_the_printed_figures():
    printed = {(row.problem, row.params): row.counts for row in published_rows()}
    for cell in EXACT:
        figure = printed[cell["problem"], tuple(cell["params"])][cell["column"]]
        assert agreement(cell["count"], figure) == cell["agreement"]
    assert {agreement(46, "45"), agreement(5, ">9"), agreement(2_600_000, "2.62e6")} == {"differs"}
