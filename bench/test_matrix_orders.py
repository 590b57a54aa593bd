"""How the orderings of a whole matrix scale: posting and root propagation, and whole searches."""

import tracemalloc

import pytest

import lexleader as ll


def root(method, side, values):
    model = ll.Model()
    model.add(ll.method_constraints(model.matrix(side, side, range(values)), method))
    return ll.propagate(model)


@pytest.mark.parametrize(
    ("method", "side", "values"),
    [
        *(("order1strowcol", side, side * side) for side in (10, 32, 100)),
        *(("doublelex-colsum", side, 2) for side in (4, 13, 40)),
        *(("doublelex-exact", side, 2) for side in (4, 13, 40)),
    ],
)
def test_root(benchmark, method, side, values):
    root(method, side, values)  # compile
    tracemalloc.start()
    root(method, side, values)
    benchmark.extra_info["peak bytes"] = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert not benchmark.pedantic(root, (method, side, values), rounds=3).failed


@pytest.mark.parametrize(
    "method", ["doublelex", "doublelex-chain", "doublelex-exact", "all-perm", "multiset"]
)
def test_classes_of_5x5(benchmark, method):
    model, _ = ll.problem("unconstrained", 5, 5, 2, symmetry=method)
    result = benchmark.pedantic(ll.count, (model,), {"classes": True}, rounds=3, warmup_rounds=1)
    assert result.classes == 5624
