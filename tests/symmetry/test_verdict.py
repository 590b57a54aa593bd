"""Whether a model has the symmetry that it breaks."""

import itertools
import pickle
import random
import warnings
from collections import Counter

import numpy as np
import pytest

import lexleader as ll
from lexleader.modelling.restating import restated
from lexleader.symmetry.group import Move
from lexleader.symmetry.methods import Method
from lexleader.symmetry.proof import Prover

pytestmark = pytest.mark.usefixtures("uncompiled")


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
    with pytest.raises(ll.SymmetryError, match=f"is a solution, but .* which breaks .*{advice}"):
        ll.count(model)


def test_every_search_refuses_unless_it_is_unsafe_on_purpose():
    def built(**options):
        model = ll.Model()
        x = model.matrix(2, 2, range(2))
        model.break_symmetry(x, "lexleader", **options)
        return model, x

    model, x = built()
    with pytest.raises(ll.SymmetryError):
        ll.maximise(model, x[0, 0])
    assert ll.maximise(model, x.sum()).result.symmetry == "proved"
    model += x[0, 0] == 1
    for search in (ll.count_from_classes, lambda m: list(ll.solutions(m, x))):
        with pytest.raises(ll.SymmetryError):
            search(model)
    model, x = built(values="complete")
    model += x.sum() == 1
    with pytest.raises(ll.SymmetryError, match="swapping the values 0 and 1"):
        ll.count(model)
    model, x = built(unsafe=True)
    model += x[0, 0] == 1
    assert ll.count(model).symmetry == "refuted"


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
        own = model.constraints[: model.symmetry.posted.start]
        group, prover = model.symmetry.group, Prover(own, model.symmetry.matrix)
        for move in (*group.line_moves(), *group.value_moves()):
            images = {tuple(move.rename(s[p]) for p in move.source) for s in found}
            outcomes.add((prover.doubt(move) is None, images == found))
    assert {(True, True), (False, False)} <= outcomes
    assert (True, False) not in outcomes


def broken(height=2, width=2, domain=range(2), method="doublelex", **options):
    model = ll.Model()
    x = model.matrix(height, width, domain)
    model.break_symmetry(x, method, **options)
    return model, x


def test_the_error_carries_its_witness_to_another_process():
    model, x = broken()
    with pytest.raises(ll.SymmetryError, match="the objective is") as caught:
        ll.maximise(model, 3 * x[0, 0] - x[1, 1])
    error = pickle.loads(pickle.dumps(caught.value))
    solution, move, image, _ = error.witness
    assert str(error) == str(caught.value)
    assert (move, image.tolist()) == ("swapping rows 0 and 1", solution[::-1].tolist())
    assert 3 * solution[0, 0] - solution[1, 1] != 3 * image[0, 0] - image[1, 1]


def test_side_variables_with_domains_that_hash_alike_are_told_apart():
    model, x = broken(domain=[-1, 0, 1], method="lexleader")
    model += [row.sum() == model.variable(range(low, 3)) for row, low in zip(x, (-1, -2))]
    with pytest.raises(ll.SymmetryError):
        ll.count(model, x)


PATTERN = np.random.default_rng(0).integers(0, 2, (5, 6))


def three_that_cannot_differ(model, x):
    """If the first cell is 1. No propagation sees it."""
    ys = model.vector(3, range(2), auxiliary=True)
    return [(a != b) | (x[0, 0] == 0) for a, b in itertools.combinations(ys, 2)]


@pytest.mark.parametrize(
    "lopsided",
    [
        lambda model, x: x[4, 5] == 1,
        lambda model, x: (x != PATTERN).any(),
        lambda model, x: ll.clause(x[PATTERN == 1], x[PATTERN == 0]),
        lambda model, x: x[1:].sum() >= 1,
        lambda model, x: x[1:].sum() == model.variable(range(24), auxiliary=True),
        lambda model, x: model.variable(range(2)) <= x[2, 2],
        three_that_cannot_differ,
    ],
)
def test_a_rare_witness_is_found(lopsided):
    model, x = broken(5, 6)
    model += lopsided(model, x)
    with pytest.raises(ll.SymmetryError):
        ll.count(model, node_limit=1)


def test_an_objective_that_is_seldom_lopsided_is_refuted():
    model, x = broken(5, 6)
    with pytest.raises(ll.SymmetryError, match="the objective"):
        ll.maximise(model, 5 * (x == PATTERN).all(), node_limit=1)


def test_a_small_model_is_proved_by_its_solutions():
    model, x = broken()
    model += x[0, 0] <= 1 + x[0, 1] * x[1, 1]
    assert ll.count(model).symmetry == "proved"


@pytest.mark.parametrize("unsafe", [False, True])
def test_an_optimum_under_an_unknown_symmetry_is_proved_only_if_vouched_for(unsafe, monkeypatch):
    monkeypatch.setattr("lexleader.symmetry.proof.witness._MOST_NODES", 50)
    monkeypatch.setattr("lexleader.symmetry.proof.witness._TRIES", 3)
    model, x = broken(3, 3, unsafe=unsafe)
    parity = model.vector(9, range(2), auxiliary=True)
    model += parity[1:] == (parity[:-1] != x.ravel()[1:])
    with warnings.catch_warnings(record=True, action="always") as caught:
        best = ll.minimise(model, x.sum())
    assert (best.result.symmetry, best.result.complete, best.proved) == ("unknown", True, unsafe)
    messages = [str(warning.message) for warning in caught]
    assert [m.startswith("cannot prove") and "blocks" not in m for m in messages] == [True] * (
        not unsafe
    )


def test_an_optimum_under_a_refuted_symmetry_is_never_proved():
    model, x = broken(unsafe=True)
    best = ll.maximise(model, 3 * x[0, 0] - x[1, 1])
    assert (best.value, best.proved, best.result.symmetry) == (2, False, "refuted")


def test_a_method_that_is_not_known_to_be_safe_is_never_proved():
    def lexleader(x):
        return ll.lex_chain(x), ll.lex_chain(x.T)

    posing = Method("lexleader", lambda x, descending: lexleader(x), is_complete=True)
    for method in lexleader, posing:
        model, x = broken(3, 3, method=method)
        result = ll.count(model, classes=True)
        assert (result.solutions, result.classes, result.symmetry) == (45, 36, "unknown")
        assert not ll.minimise(model, x.sum()).proved
    for options in {"method": "order1strowcol"}, {"method": "multiset", "values": "precedence"}:
        assert ll.count(broken(unsafe=True, **options)[0]).symmetry == "unknown"
    with pytest.raises(ll.InputError, match="cannot run descending"):
        broken(method=lexleader, descending=True)


def test_values_that_are_vouched_for_are_still_refuted():
    model = ll.Model()
    x = model.matrix(2, 2, range(2))
    model += x.sum() == 3
    model.values_are_interchangeable = True
    model.break_symmetry(x, "doublelex", values="precedence")
    with pytest.raises(ll.SymmetryError, match="swapping the values"):
        ll.count(model)


def test_what_is_counted_must_have_the_symmetry_too():
    model, x = broken(2, 3)
    totals = model.vector(2, range(4))
    model += x.sum(axis=1) == totals
    assert [ll.count(model, over).symmetry for over in (None, x, totals)] == ["proved"] * 3
    for part in x[0], totals[:1]:
        with pytest.raises(ll.SymmetryError, match="counted"):
            ll.count(model, part)
    assert ll.maximise(model, x.sum(), x[0]).proved
    model, x = broken(2, 3, row_blocks=[1, 1])
    assert ll.count(model, x[0]).symmetry == "proved"


def test_each_of_several_symmetries_must_leave_the_others_alone():
    model, x = broken()
    y = model.matrix(2, 2, range(2))
    model.break_symmetry(y, "doublelex")
    model += x.sum() == y.sum()
    assert ll.count(model, x).symmetry == "proved"
    model += x != y
    with pytest.raises(ll.SymmetryError):
        ll.count(model)


def random_model(seed):
    """Each row has a side variable and the same constraints, but for a rare slip."""
    chance, model = random.Random(seed), ll.Model()
    x = model.matrix(2, 2, chance.choice([(0, 1), (-1, 0, 1), (-2, -1, 0)]))
    is_auxiliary = chance.random() < 0.5
    makers = [
        lambda row, y, k: ll.linear(row, "==", y),
        lambda row, y, k: ll.linear([*row, y], "<=", k, [1, 1, k]),
        lambda row, y, k: ll.linear([*row, y], "!=", k),
        lambda row, y, k: ll.count_equal(row, k + 1, y),
        lambda row, y, k: ll.maximum(row, y),
        lambda row, y, k: ll.product(*row, y),
        lambda row, y, k: ll.all_different([*row, y]),
        lambda row, y, k: ll.element(y, row, k + 1, first=-1),
        lambda row, y, k: ll.hamming(row, [y, y], 2 + k),
        lambda row, y, k: ll.table([*row, y], [(0, 0, k), (0, 1, 0), (1, 0, 0), (-1, -1, 1)]),
    ]
    chosen = chance.sample(makers, chance.randint(1, 2))
    for row in x:
        low, k = (-2 if chance.random() < 0.15 else -1 for _ in range(2))
        y = model.variable(range(low, 2), auxiliary=is_auxiliary)
        model += [make(row, y, k) for make in chosen]
    return model, x


@pytest.mark.parametrize("seeds", [range(20), pytest.param(range(20, 600), marks=pytest.mark.slow)])
def test_the_verdict_is_that_of_brute_force_with_side_variables(seeds):
    outcomes = set()
    for seed in seeds:
        model, x = random_model(seed)
        counted = [v for v in model.variables if not v.auxiliary]
        rows = itertools.product(*(v.domain for v in model.variables))
        assignments = (dict(zip(model.variables, row)) for row in rows)
        solutions = (at for at in assignments if all(c.holds(at) for c in model.constraints))
        times = Counter(row[:4] for row in {tuple(at[v] for v in counted) for at in solutions})
        prover = Prover(list(model.constraints), x, counted=set(counted))
        model.break_symmetry(x, "doublelex", unsafe=True)
        kept = []
        for move in model.symmetry.group.line_moves():
            kept.append(all(times[tuple(s[p] for p in move.source)] == n for s, n in times.items()))
            outcomes.add((prover.doubt(move) is None, kept[-1]))
        assert ll.count(model).symmetry == ("proved" if all(kept) else "refuted"), seed
    assert outcomes == {(True, True), (False, True), (False, False)}


def test_an_expression_that_a_method_used_first_is_still_part_of_the_model():
    model, x = broken(3, 2, range(3), method=lambda x: x[0].max() <= x[1].max())
    model += [row.max() >= 2 for row in x]
    result = ll.count(model)
    assert (result.solutions, result.symmetry) == (5**3, "unknown")


@pytest.mark.parametrize(
    "between",
    [
        lambda a, b: abs(a - b).sum() >= 3,
        lambda a, b: abs(a.sum() - b.sum()) <= 2,
        lambda a, b: ((a - b) ** 2).sum() >= 3,
        lambda a, b: (a - b) @ (a - b) >= 3,
        lambda a, b: (a * b).prod() <= 50,
        lambda a, b: [((a - b) % 4 == v).sum() <= 2 for v in range(4)],
    ],
)
def test_a_condition_that_reads_the_same_both_ways_is_proved_without_a_search(between, monkeypatch):
    monkeypatch.setattr("lexleader.symmetry.verdict.WitnessSearch", None)
    model, x = broken(4, 5, range(4))
    pairs = list(itertools.combinations(x, 2))
    model += [between(a, b) for a, b in pairs]
    spread = sum(abs(a - b).max() for a, b in pairs)
    assert ll.maximise(model, spread, node_limit=1).result.symmetry == "proved"


def test_formulas_are_proved_alike_only_if_numpy_agrees():
    terms = [
        lambda a, b, k: abs(a - b + k),
        lambda a, b, k: (a - b) ** (2 + k),
        lambda a, b, k: (a - b) % 3 == k,
        lambda a, b, k: (a - b) % (2 + k),
        lambda a, b, k: (a - b + k) * (b - a),
        lambda a, b, k: (a - k) // 2 + b // 2,
        lambda a, b, k: np.maximum(np.maximum(a, k), np.minimum(b, 2)),
        lambda a, b, k: (a - b <= k) | (b - a <= 0) & (a != b),
    ]
    matrices, outcomes = np.array([*itertools.product(range(3), repeat=4)]).reshape(-1, 2, 2), set()
    for term, k, is_goal in itertools.product(terms, (0, 1), (False, True)):
        model = ll.Model()
        x = model.matrix(2, 2, range(3))
        total, values = term(*x, k).sum(), term(matrices[:, 0], matrices[:, 1], k).sum(axis=1)
        goal = [total.as_variable()] * is_goal
        model.translator.post([] if is_goal else (total >= 1).as_constraints(), goal)
        values = (values if is_goal else values >= 1).reshape(9, 9)
        formulas = restated(model.translator, model.constraints, [*x.flat, *goal])
        prover = Prover(formulas, x, goal)
        is_proved = prover.doubt(Move("swap", np.array([2, 3, 0, 1]))) is None
        outcomes.add((is_proved, np.array_equal(values, values.T)))
    assert {(True, True), (False, False)} <= outcomes
    assert (True, False) not in outcomes
