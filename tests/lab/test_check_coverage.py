"""False claims that only longer vectors and larger matrices expose."""

import pytest

import lexleader as ll


@ll.propagator(holds=lambda xs, ys: xs <= ys, strength="domain")
def short_sighted_lex(store, xs, ys):
    """GACLex, but its scan for the rest of the vectors stops after five positions."""
    for i in range(len(xs)):
        gap = 0
        for j in range(i + 1, min(len(xs), i + 5)):
            if store.min(xs[j]) != store.max(ys[j]):
                gap = int(store.min(xs[j]) > store.max(ys[j]))
                break
        if not store.at_most(xs[i], store.max(ys[i]) - gap):
            return False
        if not store.at_least(ys[i], store.min(xs[i]) + gap):
            return False
        if store.min(xs[i]) < store.max(ys[i]):
            break
    return True


def is_double_lex(x):
    return x == sorted(x) and list(zip(*x)) == sorted(zip(*x))


@ll.propagator(holds=is_double_lex)
def chains(store, x):
    return ll.filters.lex_chain(store, x) and ll.filters.lex_chain(store, x.T)


@pytest.mark.slow
def test_a_scan_that_stops_early_fails_by_default():
    assert not ll.check(short_sighted_lex).passed
    short = ll.check(short_sighted_lex, length=4, values=range(2))
    assert short.passed
    assert "tried: size" in repr(short)


def test_singleton_consistency_is_not_domain_consistency():
    """So few patterns show it that the sampled ones mostly miss them, so this names one."""
    model = ll.Model()
    cells = [model.variable(range(2) if c == "*" else [int(c)]) for c in "0***0**0*110"]
    (sac,) = ll.double_lex_sac(ll.array(cells).reshape(4, 3))
    assert "too weak" in str(ll.check(sac, strength="domain", compiled=False))


def assuming(store, x, cell, value):
    return store.assign(cell, value) and chains(store, x)


@ll.propagator(holds=is_double_lex, strength="domain")
def singleton(store, x):
    for row in x:
        for cell in row:
            for value in store.values(cell):
                if ll.fails(store, assuming, x, cell, value):
                    store.remove(cell, value)
    return chains(store, x)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
def test_a_named_shape_of_twelve_cells_is_swept_whole(seed):
    assert "too weak" in str(ll.check(singleton, shape=(4, 3), samples=1, seed=seed))


def test_at_least():
    how = {"shape": (3, 3), "values": range(2), "samples": 20, "compiled": False}
    assert ll.check(chains, at_least="doublelex", **how | {"shape": (2, 3)}).passed
    assert not ll.check(chains, at_least="doublelex-exact", **how | {"compiled": True}).passed


@pytest.mark.parametrize("compiled", [True, False])
def test_the_time_limit_ends_an_endless_filter(compiled, monkeypatch):
    monkeypatch.setattr("lexleader.lab.checking._FIRST_SECONDS", 1e-9)

    @ll.propagator(holds=lambda x: x >= 0)
    def endless(store, x):
        while store.max(x) >= store.min(x):
            store.at_least(x, store.min(x))
        return True

    with pytest.warns(RuntimeWarning, match="endless"):
        assert ll.check(endless, time_limit=0.3, compiled=compiled).stopped == "time limit"
