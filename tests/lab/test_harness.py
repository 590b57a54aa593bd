"""The harness must catch propagators that are broken on purpose."""

import pytest
from claims import check_example

import lexleader as ll


def correct(store, x, y):
    return store.at_most(x, store.max(y)) and store.at_least(y, store.min(x))


def strict(store, x, y):
    return store.at_most(x, store.max(y) - 1) and store.at_least(y, store.min(x))


def one_sided(store, x, y):
    return store.at_most(x, store.max(y))


def hasty(store, x, y):
    correct(store, x, y)
    return ll.ENTAILED


def stepwise(store, x, y):
    if store.max(x) > store.max(y):
        store.remove(x, store.max(x))
    return store.at_least(y, store.min(x))


def forgetful(store, x, y, tightest=ll.scratch(1, ll.BEYOND)):
    tightest[0] = min(tightest[0], store.max(y))
    return store.at_most(x, tightest[0]) and store.at_least(y, store.min(x))


def idle(store, x, y):
    return True


@pytest.mark.parametrize(
    ("function", "strength", "kind"),
    [
        (correct, "domain", None),
        (strict, "domain", "unsound"),
        (one_sided, "domain", "too weak"),
        (one_sided, "bounds", "too weak"),
        (one_sided, "checking", None),
        (hasty, "domain", "false entailment"),
        (stepwise, "checking", "not idempotent"),
        (forgetful, "domain", "wrongly trailed"),
        (idle, "checking", "accepts a non-solution"),
    ],
)
def test_faults_are_found(function, strength, kind):
    post = ll.propagator(holds=lambda x, y: x <= y, strength=strength, idempotent=True)(function)
    fault = check_example(lambda draw: post(*draw.vector(2)), range(60), compiled=False)
    assert (fault and fault.kind) == kind
