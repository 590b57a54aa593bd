"""Whether a model has the symmetry that it breaks."""

import itertools
import random
import warnings

import numpy as np
import pytest

import lexleader as ll
from lexleader.symmetry.invariance import Prover

pytestmark = pytest.mark.filterwarnings("error::lexleader.SymmetryWarning")


@pytest.mark.parametrize(
    ("constraints", "advice"),
    [
        (lambda x: x.sum(axis=1) == [3, 3, 1, 1], r"row_blocks=\[2, 2\] would"),
        (lambda x: x + x.T == 1 - np.eye(4), "simultaneous=True would"),
        (lambda x: [x == x.T, x.diagonal() == 0], "simultaneous=True would"),
    ],
)
@pytest.mark.parametrize("late", [False, True])
def test_a_missing_symmetry_is_refuted_with_a_witness(constraints, advice, late):
    model = ll.Model()
    x = model.matrix(4, 4, range(2))
    steps = [lambda: model.add(constraints(x)), lambda: model.break_symmetry(x, "doublelex")]
    for step in steps[::-1] if late else steps:
        step()
    with pytest.warns(ll.SymmetryWarning, match=f"is a solution, but .* which breaks .*{advice}"):
        assert ll.count(model).symmetry == "refuted"


def test_every_search_warns_unless_it_is_unsafe_on_purpose():
    def built(**options):
        model = ll.Model()
        x = model.matrix(2, 2, range(2))
        model.break_symmetry(x, "lexleader", **options)
        return model, x

    model, x = built()
    with pytest.warns(ll.SymmetryWarning):
        ll.maximise(model, x[0, 0])
    assert ll.maximise(model, x.sum()).result.symmetry == "proved"
    model += x[0, 0] == 1
    for search in (ll.count_from_classes, lambda m: list(ll.solutions(m, x))):
        with pytest.warns(ll.SymmetryWarning):
            search(model)
    model, x = built(values="complete")
    model += x.sum() == 1
    with pytest.warns(ll.SymmetryWarning, match="swapping the values 0 and 1"):
        ll.count(model)
    model, x = built(unsafe=True)
    model += x[0, 0] == 1
    assert ll.count(model).symmetry == "refuted"


def test_what_is_neither_proved_nor_refuted_is_unknown():
    model = ll.Model()
    x = model.matrix(2, 2, range(2))
    model += x[0, 0] <= 1 + x[0, 1]
    model.break_symmetry(x, "doublelex")
    with pytest.warns(ll.SymmetryWarning, match="cannot prove"):
        assert ll.count(model).symmetry == "unknown"


@pytest.mark.parametrize("paper_model", [False, True])
@pytest.mark.parametrize(
    "name", ["efpa 3 2 4 3", "bibd 6 3 2", "ca 2 3 2 5", "alldiff 2 3", "function 4 3", "graphs 4"]
)
def test_the_named_problems_are_symmetric_as_they_claim(name, paper_model):
    title, *params = name.split()
    model, _ = ll.problem(title, *map(int, params), paper_model=paper_model)
    prover = Prover(model.constraints, model.symmetry.matrix)
    assert [prover.doubt(move) for move in model.symmetry.group.line_moves()].count(None) >= 2
    assert not any(map(prover.doubt, model.symmetry.group.line_moves()))


def test_what_is_proved_is_true():
    """On random mixes of symmetric and lopsided constraints, against brute force."""
    makers = [
        lambda a, b: a.sum() <= b.sum() + 1,
        lambda a, b: (a != b).sum() >= 1,
        lambda a, b: ((a == 0) & (b == 1)).any(),
        lambda a, b: ll.count_equal(a, 1, range(2)),
        lambda a, b: ll.lex(a, b[::-1]),
        lambda a, b: abs(a - b).max() == 1,
        lambda a, b: (a[0] == 0) | (b[1] != 0),
    ]
    outcomes = set()
    for seed in range(60):
        chance, model = random.Random(seed), ll.Model()
        x = model.matrix(2, 3, range(2))
        for make in chance.sample(makers, 2):
            pairs = list(itertools.permutations(chance.choice([x, x.T]), 2))
            model += [make(a, b) for a, b in pairs[chance.random() < 0.25 :]]
        found = {tuple(m.ravel()) for m in ll.solutions(model, x, compiled=False)}
        with warnings.catch_warnings(action="ignore"):
            model.break_symmetry(x, "none", values="precedence", unsafe=True)
        group, prover = (
            model.symmetry.group,
            Prover(model._own_constraints(), model.symmetry.matrix),
        )
        for move in (*group.line_moves(), *group.value_moves()):
            images = {tuple(move.rename(s[p]) for p in move.source) for s in found}
            outcomes.add((prover.doubt(move) is None, images == found))
    assert {(True, True), (False, False)} <= outcomes
    assert (True, False) not in outcomes
