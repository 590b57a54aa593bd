"""`ll.check` on explanations, with wrong ones planted; and learning in the lab's tools."""

import pytest

import lexleader as ll

pytestmark = pytest.mark.usefixtures("uncompiled")


def below(store, x, y):
    return store.at_most(x, store.max(y) - 1) and store.at_least(y, store.min(x) + 1)


def right(store, reason, removal, x, y):
    if removal.failure or removal.variable == x:
        reason.at_most(y, store.max(y))
    if removal.failure or removal.variable == y:
        reason.at_least(x, store.min(x))


def wordy(store, reason, removal, x, y):
    for each in x, y:
        reason.at_least(each, store.min(each))
        reason.at_most(each, store.max(each))


def forgets_a_side(store, reason, removal, x, y):
    reason.at_most(y, store.max(y))


def off_by_one(store, reason, removal, x, y):
    reason.at_most(y, store.max(y) + 1)
    reason.at_least(x, store.min(x))


def claims_too_much(store, reason, removal, x, y):
    right(store, reason, removal, x, y)
    if not removal.failure:
        reason.within(removal.variable, removal.low - 1, removal.high)


def states_what_is_false(store, reason, removal, x, y):
    reason.equal(y, store.max(y))
    reason.at_least(x, store.min(x))


def checked(explain):
    less = ll.propagator(holds=lambda x, y: x < y, explain=explain)(below)
    return ll.check(less, samples=10, compiled=False)


def test_lengths_are_measured_against_minimal_reasons():
    short, long = checked(right), checked(wordy)
    assert (short.passed, long.passed) == (True, True)
    assert 0 < short.minimal_length <= short.reason_length < long.reason_length
    assert short.minimal_length == long.minimal_length


@pytest.mark.parametrize(
    ("explain", "words"),
    [
        (forgets_a_side, "is a solution"),
        (off_by_one, "is a solution"),
        (claims_too_much, "is a solution"),
        (states_what_is_false, "did not hold"),
    ],
)
def test_a_wrong_explanation_is_shown_on_a_small_case(explain, words):
    report = checked(explain)
    assert (report.passed, report.fault.kind) == (False, "wrong explanation")
    assert words in str(report)
    assert sum(map(len, report.fault.case.domains)) <= 4


def test_learning_is_an_axis_of_an_experiment():
    runs = ll.experiment(["ca 2 4 2 5"], ["doublelex"], learn=[False, True], compiled=False).runs
    assert [run.learn for run in runs] == [False, True]
    assert runs[0].result.solutions == runs[1].result.solutions
    assert [bool(run.result.learnt) for run in runs] == [False, True]


@pytest.mark.parametrize("method", ["doublelex", "snakelex-r", "lexleader", "multiset"])
def test_the_command_counts_the_same_with_learning(method, cli_json):
    line = f"count efpa 3 2 4 4 --symmetry {method} --classes"
    plain, learnt = cli_json(line), cli_json(line, "--learn", "--order", "activity")
    assert [learnt[key] for key in ("solutions", "classes")] == [plain["solutions"], 9]
    assert learnt["learnt"] * learnt["nogood_length"] > 0


def test_a_dynamic_method_is_refused_by_name(cli):
    status, _, error = cli("count efpa 3 2 4 4 --symmetry sbds --learn")
    assert (status, "cannot be combined with learning" in error) == (2, True)


@pytest.mark.slow
@pytest.mark.parametrize("order", ["activity", "dom-w-deg"])
@pytest.mark.parametrize(
    "cell", ["bibd 7 3 4 doublelex", "efpa 4 3 4 5 doublelex", "ca 2 4 2 9 doublelex-chain"]
)
def test_long_searches_count_the_same(cell, order):
    """Long enough for nogoods to be forgotten, and activities to be rescaled."""
    name, *params, method = cell.split()
    model, _ = ll.problem(name, *map(int, params), symmetry=method)
    model.vector(400, [0])  # so that addresses are as large as in a real model
    learnt = ll.count(model, order=order, learn=True)
    assert learnt.learnt > 1000
    assert learnt.solutions == ll.count(model).solutions
