"""What a classification is published with: graph6 files, generators, and the sum of the orbits."""

import itertools
import math
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import lexleader as ll

EXAMPLES = Path(__file__).parents[2] / "examples"
pytestmark = pytest.mark.usefixtures("uncompiled")


def nauty(program, *flags, given=""):
    path = shutil.which(f"nauty-{program}") or shutil.which(program)
    if path is None:
        pytest.skip("nauty is not installed")
    return subprocess.check_output([path, "-q", *flags], input=given, text=True)


@pytest.mark.parametrize(
    ("problem", "generator", "colours"),
    [("graphs 5", "geng 5", []), ("unconstrained 3 3 2", "genbg 3 3", ["-faaa"])],
)
def test_shortg_finds_the_solutions_distinct_and_all_there(cli, problem, generator, colours):
    status, ours, remark = cli(f"solve {problem} --symmetry lexleader --all --graph6")
    distinct = nauty("shortg", *colours, given=ours)
    assert distinct == nauty("shortg", *colours, given=nauty(*generator.split()))
    assert (status, remark) == (0, f"{len(distinct.split())} solutions, complete\n")
    assert len(ours.split()) == len(distinct.split())


def test_graph6_as_its_definition_has_it(cli):
    assert cli("solve graphs 3 --all --graph6")[1].split()[:3] == ["B?", "BG", "BO"]
    wide = cli("solve unconstrained 1 62 2 --limit 2 --graph6")[1].split()[1]
    assert wide == "~??~" + "?" * 315 + "O" + "?" * 10  # the pair (0, 62) has the number 1891
    assert cli("solve unconstrained 2 2 3 --all --graph6")[0] == 2
    assert cli("solve graphs 3 --graph6 --json")[0] == 2


def test_the_orbits_add_up_to_the_labelled_count(cli, cli_json):
    found = cli_json("count graphs 5 --symmetry lexleader --orbit-sum")
    assert (found["classes"], found["labelled"], found["agrees"]) == (34, 1024, True)
    latin = f"count {EXAMPLES}/latin_squares.py 4 --orbit-sum"
    assert cli(latin)[:2] == (0, "classes 2\norbit sum 576\n")
    assert cli(latin, 576)[0] == 0
    assert cli(latin, 575)[:2] == (1, "classes 2\norbit sum 576\nlabelled 575: DISAGREES\n")
    assert cli_json(latin, 576, "--limit", 1)["agrees"] is None
    assert cli("count graphs 3 --orbit-sum")[0] == 2


def test_independent_matrices_and_what_is_not_counted():
    model = ll.Model()
    model.break_symmetry(model.matrix(2, 2, [-3, 5, 99]), "lexleader", values="complete")
    model.break_symmetry(model.matrix(2, 2, range(2)), "lexleader", descending=True)
    found = ll.count_from_classes(model)
    assert (found.solutions, found.agrees) == ({"none": 81 * 16}, True)
    with pytest.raises(ll.InputError, match="row and column classes"):
        ll.count_from_classes(model, ["doublelex"])


@pytest.mark.slow
@pytest.mark.timeout(900)
@pytest.mark.parametrize(
    ("problem", "labelled"),
    [
        (f"{EXAMPLES}/latin_squares.py 7", 61479419904000),  # OEIS A002860
        (f"{EXAMPLES}/main_classes.py 7", 61479419904000),
        (f"{EXAMPLES}/hadamard.py 12", 2**24 * math.factorial(12) ** 2 // 190080),  # 2.M12
        (f"{EXAMPLES}/tournaments.py 8", 2**28),
        ("bibd 15 3 1 --symmetry lexleader", 60281712691200 * math.factorial(35)),  # A001201
        ("graphs 9 --symmetry lexleader", 2**36),
    ],
    ids=["isotopy", "main", "hadamard", "tournaments", "triples", "graphs"],
)
def test_published_labelled_counts(cli_json, monkeypatch, problem, labelled):
    monkeypatch.setenv("LEXLEADER_PLAIN_SECONDS", "0")
    assert cli_json(f"count {problem} --orbit-sum", labelled)["agrees"]


@pytest.mark.slow
@pytest.mark.timeout(900)
@pytest.mark.parametrize("way", [{}, {"order": "random"}, {"learn": True}, {"threads": 2}])
@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (("graphs", 7), {"descending": True}),
        (("graphs", 7), {"row_blocks": [1, 6]}),
        (("unconstrained", 8, 3, 2), {"descending": True}),
        (("unconstrained", 7, 4, 2), {"column_blocks": [3, 1]}),
        (("unconstrained", 3, 4, 4), {"values": "complete"}),
    ],
)
def test_the_orbits_add_up_where_the_ties_are_too_many_to_keep(monkeypatch, problem, options, way):
    monkeypatch.delenv("LEXLEADER_PLAIN_SECONDS")
    model, _ = ll.problem(*problem, symmetry="lexleader", **options)
    assert ll.count_from_classes(model, "none", **way).agrees


def test_the_petersen_graph(cli_json, tmp_path):
    pairs = list(map(set, itertools.combinations(range(5), 2)))
    graph = np.array([[int(not a & b) for a in pairs] for b in pairs])
    np.savetxt(tmp_path / "graph.txt", graph, "%d")
    found = cli_json("canonical --simultaneous --generators", tmp_path / "graph.txt")
    assert found["automorphisms"] == 120
    assert len(found["generators"]) >= 2
    for rows, columns in (each["orders"] for each in found["generators"]):
        assert rows == columns
        assert (graph[np.ix_(rows, rows)] == graph).all()


@pytest.mark.slow
def test_no_generator_is_dropped_past_those_that_prune():
    assert len(ll.canonical(np.eye(66, dtype=int)).generators) == 65


def test_also_takes_views_and_functions_but_no_copies():
    matrix = np.array([[5, 5, 5], [5, 7, 7], [5, 5, 5]])[::-1]
    for move in matrix.T, np.transpose:
        found = ll.canonical(matrix, also=[move])
        assert found.matrix.tolist() == [[5, 5, 5], [5, 5, 5], [5, 7, 7]]
        assert ll.canonical(matrix.T, also=[np.transpose]).row_order is None
    for options in (
        {"also": [matrix.T.copy()]},
        {"also": matrix.T},
        {"also": np.transpose},
        {"also": [np.ravel]},
        {"values": "precedence"},
        {"values": "complete", "domain": [5]},
        {"values": "complete", "domain": range(10**9)},
    ):
        with pytest.raises(ll.InputError):
            ll.canonical(matrix, **options)


@pytest.mark.slow
def test_a_time_limit_reaches_inside_the_walk():
    chance = np.random.default_rng(0)
    sparse = sum(chance.permutation(np.eye(62, dtype=int)) for _ in range(3)) > 0
    with pytest.raises(TimeoutError):
        ll.canonical(sparse * 1, simultaneous=True, time_limit=0.01)
    model, _ = ll.problem("graphs", 12, symmetry="lexleader")
    found = ll.count_from_classes(model, time_limit=0.2)
    assert (found.stopped, found.agrees) == ("time limit", None)


@pytest.mark.parametrize("values", ["complete", "per-column"])
def test_a_canonical_form_does_not_depend_on_which_values_occur(values, uncompiled):
    model = ll.Model()
    model.break_symmetry(x := model.matrix(2, 2, range(3)), "lexleader", values=values)
    matrices = [np.reshape(cells, (2, 2)) for cells in np.ndindex(3, 3, 3, 3)]
    forms = {ll.canonical(matrix, values=values).matrix.tobytes() for matrix in matrices}
    assert forms == {leader.tobytes() for leader in ll.solutions(model, x)}


def test_values_that_cannot_be_guessed_must_be_given(cli, tmp_path, uncompiled):
    for matrix, descending in ([[0, -2]], False), ([[0, 99]], False), ([[0, 2]], True):
        with pytest.raises(ll.InputError, match="`domain`"):
            ll.canonical(matrix, values="complete", descending=descending)
    (tmp_path / "square.txt").write_text("2 1\n1 2\n")
    out = cli("canonical --values complete", tmp_path / "square.txt", "--domain", 1, 2)[1]
    assert out.split()[:4] == ["1", "2", "2", "1"]
