"""What the general tools cost, each against the plain way on the same tree."""

from itertools import combinations

import pytest
from timing import count_cell, race

import lexleader as ll
from lexleader.lab.doublelex.hardness import pigeonhole
from lexleader.lab.patterns import with_domains


def ratio(benchmark, ours, plain):
    """Of the search times."""
    pairs = [(ours(), plain()) for _ in range(4)]
    pairs.append(benchmark.pedantic(lambda: (ours(), plain())))
    seconds, base = (min(result.seconds for result in side) for side in zip(*pairs))
    assert pairs[0][0].solutions == pairs[0][1].solutions
    same_tree = pairs[0][0].nodes == pairs[0][1].nodes
    benchmark.extra_info.update(seconds=seconds, plain=base, ratio=seconds / base, same=same_tree)


@pytest.mark.parametrize(
    "instance", ["unconstrained 6 6 2", "efpa 4 3 4 5", "bibd 7 3 5", "ca 2 3 5 25"]
)
def test_chains_against_pairwise(benchmark, instance):
    cells = f"{instance} doublelex-chain", f"{instance} doublelex"
    ratio(benchmark, *(lambda cell=cell: count_cell(cell) for cell in cells))


def test_chains_on_five_holes(benchmark):
    def counter(method):
        model, x = with_domains(ll.hardness(pigeonhole(5)).domains)
        model.add(ll.method_constraints(x, method))
        return lambda: ll.count(model, compiled=True)

    ratio(benchmark, counter("doublelex-chain"), counter("doublelex"))


@pytest.mark.parametrize("instance", ["efpa 4 3 4 5", "bibd 7 3 5"])
def test_expressions_against_the_named_problem(benchmark, instance):
    model = ll.Model()
    if instance.startswith("efpa"):
        x = model.matrix(5, 12, range(4))
        model += [(x == value).sum(axis=1) == 3 for value in range(4)]
        model += [(a != b).sum() == 4 for a, b in combinations(x, 2)]
    else:
        x = model.matrix(7, 35, range(2))
        model += x.sum(axis=1) == 15, x.sum(axis=0) == 3
        model += [a @ b == 5 for a, b in combinations(x, 2)]
    model.break_symmetry(x, "doublelex", descending=instance.startswith("bibd"))
    ratio(
        benchmark,
        lambda: ll.count(model, compiled=True),
        lambda: count_cell(f"{instance} doublelex"),
    )


def test_replay_of_a_million_nodes(benchmark):
    """A node of a side, recording and comparing included, against a node of its own search."""
    methods, limit = ("doublelex", "doublelex-chain"), {"order": "reverse", "node_limit": 10**6}

    def searches():
        return [count_cell(f"ca 2 3 4 17 {method}", **limit) for method in methods]

    (seconds, found), (base, own) = race(
        benchmark, lambda: ll.replay(*methods, problem="ca 2 3 4 17", **limit), searches, 3
    )
    assert found.nodes == 10**6
    each = seconds / sum(side.nodes for side in found.sides), base / sum(r.nodes for r in own)
    benchmark.extra_info.update(seconds=seconds, ratio_for_a_node=each[0] / each[1])


@pytest.mark.parametrize("size", [(15, 15, 2), (10, 10, 3)], ids=str)
def test_redundancy(benchmark, size):
    found = benchmark.pedantic(ll.redundancy, size, {"compiled": True})
    assert found.doublelex > found.classes
    benchmark.extra_info.update(seconds=benchmark.stats["min"], doublelex=found.doublelex)
