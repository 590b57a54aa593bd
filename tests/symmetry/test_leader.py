"""Partition refinement against Theorem 1's plain check, brute force, Burnside's lemma and nauty."""

import math
import random
from itertools import combinations, product

import numpy as np
import pynauty
import pytest
from oracles import EXACT, burnside, least_member, orbit

import lexleader as ll


def nauty(matrix):
    """The certificate and the order of the group, of a graph with a vertex for each cell."""
    height, width = matrix.shape
    cell = {(i, j): height + width + i * width + j for i, j in np.ndindex(height, width)}
    colours = [{v for at, v in cell.items() if matrix[at] == value} for value in np.unique(matrix)]
    graph = pynauty.Graph(
        height + width + matrix.size,
        adjacency_dict={v: [i, height + j] for (i, j), v in cell.items()},
        vertex_coloring=[set(range(height)), set(range(height, height + width)), *colours],
    )
    _, mantissa, exponent, _, _ = pynauty.autgrp(graph)
    return pynauty.certificate(graph), mantissa * 10**exponent


def shuffled(matrix, seed):
    chance = np.random.default_rng(seed)
    return chance.permutation(chance.permutation(matrix), axis=1)


def symmetric_matrix(seed):
    """Circulants, products and repeated lines have the large groups that random matrices lack."""
    chance = np.random.default_rng(seed)

    def block(most):
        size = chance.integers(1, most + 1, 2)
        if chance.random() < 0.5:
            return (chance.random(size) < chance.random()) * chance.integers(1, 3, size)
        first = chance.integers(0, 2, size[0])
        return np.array([np.roll(first, shift) for shift in range(size[0])])

    return shuffled([block(8), np.kron(block(3), block(4))][seed % 2], seed)


def projective_plane(q):
    points = [p for p in product(range(q), repeat=3) if any(p) and next(filter(None, p)) == 1]
    return (np.array(points) @ np.array(points).T % q == 0).astype(int)


@pytest.mark.parametrize(
    "seeds", [range(300), pytest.param(range(300, 6000), marks=pytest.mark.slow)]
)
def test_canonical_against_nauty_and_theorem_1(seeds):
    for seed in seeds:
        matrix = symmetric_matrix(seed)
        found = ll.canonical(matrix)
        certificate, order = nauty(matrix)
        assert (found.matrix == matrix[np.ix_(found.row_order, found.column_order)]).all()
        assert nauty(found.matrix)[0] == certificate
        assert found.automorphisms == pytest.approx(order, rel=1e-9), seed
        assert (ll.canonical(shuffled(matrix, seed + 1)).matrix == found.matrix).all(), seed
        if len(matrix) <= 6:
            assert np.array_equal(found.matrix, least_member(matrix.tolist())), seed
            assert ll.is_leader(found.matrix), seed
            assert ll.is_leader(matrix) == found.is_leader


def test_canonical_against_whole_orbits():
    chance = random.Random(0)
    for _ in range(60):
        values = [-(10**30), -1, 7][: chance.randint(2, 3)]
        matrix = tuple(tuple(chance.choices(values, k=3)) for _ in range(4))
        members = orbit(matrix)
        for descending, extreme in ((False, min), (True, max)):
            found = ll.canonical(matrix, descending=descending)
            assert tuple(map(tuple, found.matrix.tolist())) == extreme(members)
            assert found.automorphisms * len(members) == 24 * 6


@pytest.mark.parametrize(
    ("matrix", "automorphisms"),
    [
        (np.eye(50, dtype=int), math.factorial(50)),
        (np.eye(80, dtype=int), math.factorial(80)),
        (np.zeros((300, 2), dtype=int), 2 * math.factorial(300)),
        (np.random.default_rng(0).integers(0, 2, (50, 50)), 1),
        (projective_plane(5), 372000),
    ],
    ids=["identity", "more generators than are kept", "equal rows", "random", "plane"],
)
def test_large_matrices(matrix, automorphisms):
    first, second = (ll.canonical(shuffled(matrix, seed)) for seed in range(2))
    assert first.automorphisms == automorphisms
    assert (first.matrix == second.matrix).all()


def test_canonical_command(cli, cli_json, tmp_path):
    path = tmp_path / "matrix.txt"
    path.write_text("1 0 0\n0 0 2\n")
    found = cli_json("canonical", path)
    assert (found["matrix"], found["is_leader"]) == ([[0, 0, 1], [0, 2, 0]], False)
    assert (found["row_order"], found["column_order"]) == ([0, 1], [1, 2, 0])
    assert "automorphisms: 1" in cli("canonical", path)[1]
    assert cli_json("canonical --row-blocks 1,1 --column-blocks 1,2", path)["is_leader"]


@pytest.mark.parametrize("descending", [False, True])
@pytest.mark.parametrize("size", [(1, 3, 2), (5, 5, 2), (7, 3, 2), (2, 7, 3), (3, 4, 3)])
def test_one_solution_for_each_class(size, descending):
    model, _ = ll.problem("unconstrained", *size, symmetry="lexleader", descending=descending)
    assert ll.count(model).solutions == burnside(*size)
    assert ll.count(model, order="smallest-domain", threads=2).solutions == burnside(*size)


def test_more_values_and_columns_than_the_masks_hold():
    many, _ = ll.problem("unconstrained", 3, 2, 11, symmetry="lexleader", descending=True)
    assert ll.count(many).solutions == burnside(3, 2, 11)
    for values in (None, "complete"):
        counts = set()
        for padding in (3, 63):  # columns of their own block, which nothing but zeros may fill
            model = ll.Model()
            x = model.matrix(3, padding + 3, range(3))
            model.add(ll.count_equal(x[:, :padding].ravel(), 0, 3 * padding))
            options = {"column_blocks": [padding, 3], "values": values, "unsafe": True}
            model.break_symmetry(x, "lexleader", **options)
            counts.add(ll.count(model).solutions)
        assert len(counts) == 1
        assert (counts == {738}) == (values is None)


@pytest.mark.parametrize("descending", [False, True])
@pytest.mark.parametrize(
    ("name", "classes"),
    [
        (("unconstrained", 3, 3, 3), 139),
        (("efpa", 3, 1, 2, 2), 1),
        (("efpa", 3, 2, 4, 4), 4),
        (("efpa", 3, 3, 2, 3), 1),
        (("efpa", 3, 3, 4, 5), 4),
        (("efpa", 4, 3, 3, 3), 2),
    ],
)
def test_complete_value_symmetry(name, classes, descending):
    model, _ = ll.problem(*name, symmetry="lexleader", values="complete", descending=descending)
    assert ll.count(model).solutions == classes


@pytest.mark.parametrize(
    ("name", "classes"),
    [
        (("bibd", 9, 3, 2), 36),
        (("bibd", 13, 3, 1), 2),
        pytest.param(("bibd", 15, 3, 1), 80, marks=pytest.mark.slow),
        pytest.param(("unconstrained", 7, 7, 2), 33642660, marks=pytest.mark.slow),
    ],
)
def test_published_numbers_of_classes(name, classes, cli_json):
    assert cli_json("count", *name, "--symmetry", "lexleader")["solutions"] == classes


@pytest.mark.parametrize("descending", [False, True])
@pytest.mark.parametrize("size", [(1, 1, 2), (1, 4, 3), (4, 4, 2), (3, 5, 2), (5, 3, 2), (4, 2, 4)])
@pytest.mark.usefixtures("uncompiled")
def test_counts_from_classes_equal_those_by_search(size, descending):
    def model(method):
        return ll.problem("unconstrained", *size, symmetry=method, descending=descending)[0]

    found = ll.count_from_classes(model("lexleader"))
    assert (found.classes, found.complete) == (burnside(*size), True)
    assert found.solutions == {name: ll.count(model(name)).solutions for name in found.solutions}


@pytest.mark.parametrize("shape", [(4, 3), pytest.param((3, 4), marks=pytest.mark.slow)])
def test_counts_from_classes_with_blocks(shape):
    def model(method):
        built = ll.Model()
        x = built.matrix(*shape, [-5, 10**9] if shape[0] > 3 else [-5, 0, 10**9])
        built.add(ll.hamming(a, b, range(1, 9)) for a, b in combinations(x, 2))
        blocks = {"row_blocks": [2, shape[0] - 2], "column_blocks": [shape[1] - 1, 1]}
        built.break_symmetry(x, method, **blocks)
        return built

    found = ll.count_from_classes(model("lexleader"), ["none", "doublelex"])
    assert found.solutions == {name: ll.count(model(name)).solutions for name in found.solutions}
    assert found.classes == ll.count(model("doublelex"), classes=True).classes
    with pytest.raises(ll.InputError, match="no blocks"):
        ll.count_from_classes(model("lexleader"))


@pytest.mark.slow
def test_counts_from_classes_say_when_they_stop_and_need_leaders():
    model, _ = ll.problem("unconstrained", 8, 8, 2, symmetry="lexleader")
    assert ll.count_from_classes(model, time_limit=0.1).stopped == "time limit"
    with pytest.raises(ll.InputError, match="lexleader"):
        ll.count_from_classes(ll.problem("unconstrained", 2, 2, 2, symmetry="doublelex")[0])


@pytest.mark.usefixtures("uncompiled")
def test_all_200_cells(cli_json):
    cells = cli_json("tables")["cells"]
    keys = ("problem", "params", "column", "count", "agreement")
    assert [[c[key] for key in keys] for c in cells] == [[c[key] for key in keys] for c in EXACT]
    assert all(cell["complete"] for cell in cells)
