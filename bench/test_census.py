"""All 531441 patterns of 3 x 4 on two values, for each pair of DoubleLex propagators."""

import itertools

import pytest

import lexleader as ll

METHODS = "doublelex", "doublelex-chain", "doublelex-exact"
PAIRS = list(zip(itertools.combinations(METHODS, 2), (5176, 14779, 9972)))


@pytest.mark.parametrize(("pair", "weaker"), PAIRS, ids=["/".join(pair) for pair, _ in PAIRS])
def test_census(benchmark, pair, weaker):
    ll.compare(*pair, shape=(3, 4), samples=1)  # compiles
    result = benchmark.pedantic(lambda: ll.compare(*pair, shape=(3, 4)), rounds=3)
    assert (result.patterns, result.first_weaker) == (531441, weaker)
    benchmark.extra_info.update(seconds=benchmark.stats.stats.min)
