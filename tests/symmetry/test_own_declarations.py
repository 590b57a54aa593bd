"""A user's propagator declares what ours do, and is not believed blindly."""

import pytest

import lexleader as ll

pytestmark = pytest.mark.usefixtures("uncompiled")


def at_most(store, xs, ys, gap):
    slack = gap
    for x, y in zip(xs, ys):
        slack += store.max(y) - store.min(x)
    return slack >= 0


def declared(**declarations):
    return ll.propagator(holds=lambda xs, ys, gap: sum(xs) <= sum(ys) + gap, **declarations)(
        at_most
    )


def balanced(post):
    model = ll.Model()
    x = model.matrix(2, 12, range(3))
    model += post(x[0], x[1], 1), post(x[1], x[0], 1)
    model.break_symmetry(x, "doublelex")
    return model


def test_a_form_proves_what_is_too_large_for_a_table():
    post = declared(form=lambda xs, ys: (sorted(xs), sorted(ys)))
    assert ll.count(balanced(post), node_limit=1).symmetry == "proved"
    assert ll.check(post, length=2, values=range(2), samples=5, compiled=False).passed


@pytest.mark.parametrize(
    "declarations",
    [
        {"form": lambda xs, ys: sorted(xs + ys)},
        {"form": lambda xs, ys, gap: (xs, ys)},
        {"form": lambda xs, ys: (ll.up_to_renaming(xs), ys)},
        {"counts": lambda xs: {0: (1, 99)}},
        {"distinct": True},
    ],
)
def test_a_false_declaration_is_a_fault(declarations):
    post = declared(**declarations)
    report = ll.check(post, length=1, values=range(3), samples=5, compiled=False)
    assert report.fault.kind == "false declaration"


def test_a_search_does_not_prove_by_a_false_form():
    with pytest.raises(ll.PropagatorError, match="keeps its form when its variables move"):
        ll.count(balanced(declared(form=lambda xs, ys: sorted(xs + ys))), node_limit=1)


def test_a_declaration_needs_a_predicate():
    with pytest.raises(ll.InputError, match="need `holds`"):
        ll.propagator(distinct=True)


def test_distinctness_lets_a_method_rely_on_it():
    @ll.propagator(holds=lambda x, y: x != y, distinct=True)
    def apart(store, x, y):
        return not store.must_equal(x, y)

    model = ll.Model()
    x = model.matrix(2, 2, range(4))
    model += [apart(a, b) for a in x.flat for b in x.flat if a is not b]
    model.break_symmetry(x, "order1strowcol")
    result = ll.count(model)
    assert (result.solutions, result.symmetry) == (24 // 4, "proved")
