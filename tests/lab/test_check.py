"""`check` must name each planted fault, on the smallest domains, with code that shows it."""

import itertools
import json
import subprocess
import sys

import numpy as np
import pytest

import lexleader as ll
from lexleader.lab import checking
from lexleader.lab.checking.case import Case
from lexleader.lab.checking.harness import replay
from lexleader.lab.checking.sweeps import _folded
from lexleader.lab.patterns import numbered_patterns

ORDERED = {"holds": lambda x, y: x <= y, "strength": "domain"}


def order(store, x, y):
    return store.at_most(x, store.max(y)) and store.at_least(y, store.min(x))


@ll.propagator(holds=lambda x, y: x < y, strength="domain")
def less(store, x, y):
    return store.at_most(x, store.max(y) - 1) and store.at_least(y, store.min(x) + 1)


@ll.propagator(**ORDERED)
def eager(store, x, y):
    if store.size(x) > 2:
        store.remove(x, store.max(x))
    return order(store, x, y)


@ll.propagator(**ORDERED)
def one_sided(store, x, y):
    return store.at_most(x, store.max(y))


@ll.propagator(**ORDERED, idempotent=True)
def stepwise(store, x, y):
    if store.max(x) > store.max(y):
        store.remove(x, store.max(x))
    return store.at_least(y, store.min(x))


@ll.propagator(**ORDERED)
def forgetful(store, x, y, tightest=ll.scratch(1, ll.BEYOND)):
    tightest[0] = min(tightest[0], store.max(y))
    return store.at_most(x, tightest[0]) and store.at_least(y, store.min(x))


@ll.propagator(**ORDERED)
def hasty(store, x, y):
    order(store, x, y)
    return ll.ENTAILED


@ll.propagator(**ORDERED, wakes_on="fixed")
def sleepy(store, x, y):
    return order(store, x, y)


@ll.propagator(holds=lambda xs: len(set(xs)) == len(xs), strength="bounds")
def pairwise_distinct(store, xs):
    for i, x in enumerate(xs):
        for j, y in enumerate(xs):
            if i != j and store.is_fixed(x):
                store.remove(y, store.min(x))
    return True


@ll.propagator(holds=lambda xs, k: sum(xs) <= k, strength="bounds")
def sum_at_most(store, xs, k):
    slack = k
    for x in xs:
        slack -= store.min(x)
    for x in xs:
        store.at_most(x, store.min(x) + slack)
    return True


@ll.propagator(holds=lambda xs, k: sum(xs) == k, strength="bounds")
def sum_is(store, xs, k):
    low = high = 0
    for x in xs:
        low, high = low + store.min(x), high + store.max(x)
    for x in xs:
        least, most = k - high + store.max(x), k - low + store.min(x)
        store.at_least(x, least)
        store.at_most(x, most)
    return True


def size(fault):
    return sum(map(len, fault.domains.values()))


def run(code):
    exec(code, dict(globals()))


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize(
    ("post", "kind", "values"),
    [
        (eager, "unsound", 4),
        (one_sided, "too weak", 3),
        (stepwise, "not idempotent", 4),
        (forgetful, "wrongly trailed", 4),
        (hasty, "false entailment", 4),
        (sleepy, "missed wake-up", 5),
        (pairwise_distinct, "too weak", 6),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_a_planted_fault(post, kind, values, compiled, monkeypatch):
    monkeypatch.setattr(checking, "_FIRST_SECONDS", 1e-9)  # so that compiled code finds it
    report = ll.check(post, compiled=compiled)
    assert (bool(report), report.fault.kind, size(report.fault)) == (False, kind, values)
    with pytest.raises(AssertionError, match=kind):
        run(report.fault.code)


def test_the_code_passes_once_the_fault_is_mended():
    mended = ll.propagator(**ORDERED)(order)
    for post in (eager, one_sided, stepwise, forgetful, hasty, sleepy):
        lines = ll.check(post, compiled=False).fault.code.splitlines()
        exec(
            "\n".join(line for line in lines if post.name not in line or "add" in line),
            {post.name: mended},
        )


def test_the_witness_is_the_smallest_by_brute_force():
    model = ll.Model()
    case = Case.of(eager(*model.vector(2, range(4))))
    subsets = [list(c) for n in range(1, 5) for c in itertools.combinations(range(4), n)]
    faults = [
        replay(case.narrowed(pair), [], False) for pair in itertools.product(subsets, subsets)
    ]
    assert size(ll.check(eager).fault) == min(size(fault) for fault in faults if fault)


def test_folding_gives_each_patterns_closure():
    table = np.random.default_rng(0).integers(1 << 20, size=(2, 3, 1, 2))
    patterns = numbered_patterns(0, 3 * 7 * 3, table.shape).tolist()
    parts = (table[np.ix_(*(list(ll.Bits(mask)) for mask in row))] for row in patterns)
    assert _folded(table, np.add).tolist() == [part.sum() for part in parts]


def test_correct_propagators_pass():
    report = ll.check(less)
    assert (bool(report), report.patterns, report.samples) == (True, 2 * 15**2, 200)
    report = ll.check(sum_is, samples=30)
    assert (report.passed, report.arguments) == (True, "xs: Vars, k: int")
    assert report.patterns > 100_000
    assert ll.check(sum_is, strength="domain").fault.kind == "too weak"


def test_kinds_from_annotations_and_by_trial():
    def holds(grid, weights, y, strict):
        total = sum(w * x for w, x in zip(weights, grid[0]))
        return total < y if strict else total <= y

    def guessed(store, grid, weights, y, strict):
        total = 0
        for w, x in zip(weights, grid[0]):
            if not store.is_fixed(x):
                return True
            total += w * store.min(x)
        return store.at_least(y, total + strict)

    def annotated(store, xs: "ll.Packed", limit=1):
        return store.remove_at(xs[0], -1, limit)

    options = {"samples": 10, "values": range(2), "compiled": False}
    report = ll.check(ll.propagator(holds=holds)(guessed), **options)
    assert (report.passed, report.arguments) == (
        True,
        "grid: Grid, weights: Ints, y: Var, strict: bool",
    )
    report = ll.check(ll.propagator(holds=lambda xs: 1 not in xs)(annotated), **options)
    assert (report.passed, report.arguments) == (True, "xs: Packed")


def test_posted_constraints_give_the_arguments():
    model = ll.Model()
    xs, wide = model.vector(3, [-5, 0, 70]), model.vector(20, range(10**9))
    assert ll.check(sum_at_most(xs, 65), strength="domain", samples=10).patterns == 7**3
    assert ll.check([sum_at_most(wide, 10**10), less(xs[0], xs[0])], samples=20)
    fault = ll.check(one_sided(wide[0], wide[1]), compiled=False).fault
    assert (fault.kind, size(fault)) == ("too weak", 3)


def test_built_in_constraints_by_name_or_function():
    assert ll.check("lex", samples=20).patterns == ll.check(ll.lex, samples=20).patterns > 0
    fault = ll.check("double_lex", strength="domain").fault
    with pytest.raises(AssertionError, match="too weak"):
        exec(fault.code, {})


def test_an_exception_is_a_fault_with_a_witness():
    @ll.propagator(holds=lambda x: True)
    def unassigned(store, x):
        if store.min(x) > 0:
            spare = 9
        return store.remove(x, spare + 9)

    fault = ll.check(unassigned, values=range(3)).fault
    assert (fault.kind, fault.domains) == ("error", {"x": [0]})
    with pytest.raises(ll.PropagatorError, match="UnboundLocalError"):
        exec(fault.code, {"unassigned": unassigned})


def test_a_stopped_check_has_not_passed():
    def interrupt(so_far):
        raise KeyboardInterrupt

    for options, why in (
        ({"time_limit": 1e-9}, "time limit"),
        ({"progress": interrupt}, "interrupt"),
    ):
        report = ll.check(less, **options)
        assert (bool(report), report.fault, report.stopped) == (False, None, why)


def test_html_is_escaped():
    model = ll.Model()
    constraint = one_sided(model.variable([1], "<i>"), model.variable([0, 1], "class"))
    report = ll.check(constraint, compiled=False)
    assert "&lt;i&gt; in {1}" in report._repr_html_()
    assert "<i>" not in report._repr_html_()
    with pytest.raises(AssertionError, match="too weak"):
        run(report.fault.code)


def misspelt(store, xs):
    return store.atmost(xs[0], 1)


@pytest.mark.parametrize(
    ("subject", "error", "message"),
    [
        (order, ll.InputError, "plain function"),
        (ll.propagator(order), ll.InputError, "no ground predicate"),
        (ll.propagator(holds=lambda x, y: x[y][y][y])(order), ll.InputError, "predicate breaks"),
        (ll.propagator(holds=lambda x, y: x // 0)(order), ll.InputError, "ZeroDivisionError"),
        (ll.propagator(holds=lambda xs: True)(misspelt), ll.PropagatorError, "store.at_most"),
        ("lexx", ll.InputError, "did you mean 'lex'"),
        ([], ll.InputError, "no constraint"),
    ],
)
def test_refusals(subject, error, message):
    with pytest.raises(error, match=message):
        ll.check(subject, compiled=False)


def test_a_probe_refuses_what_cannot_be_done():
    model = ll.Model()
    x, y = model.vector(2, range(2))
    model.add(less(x, y))
    probe = ll.Probe(model, compiled=False)
    with pytest.raises(ll.InputError, match="no choice is open"):
        probe.backtrack()
    with pytest.raises(ll.InputError, match="not one of the probed"):
        probe.remove(model.variable([0, 1]), 0)
    probe.remove(x, 0)
    assert (probe.failed, list(probe[y])) == (True, [])
    with pytest.raises(ll.InputError, match="backtrack first"):
        probe.remove(y, 0)
    probe.backtrack()
    assert (probe.failed, list(probe[y])) == (False, [1])


FILE = """
import lexleader as ll
print("loading")

@ll.propagator(holds=lambda x: x != 1, strength="domain")
def sound(store, x):
    return store.remove(x, 1)

@ll.propagator(holds=lambda xs, k: xs[0] != k, strength="domain")
def faulty(store, xs, k, unused=ll.trailed(lambda xs: len(xs))):
    return store.remove(xs[0], k % 7)
"""


def test_the_command_on_a_file(cli, tmp_path):
    path = tmp_path / "my file.py"
    path.write_text(FILE)
    status, out, _ = cli("check --no-compile --samples 5 --domain 2", path)
    assert (status, out.count("passed")) == (0, 2)
    path.write_text(FILE + "cases = [faulty(ll.Model().vector(2, range(9)), 8)]")
    status, out, _ = cli("check --no-compile --samples 5 --domain 2 --json", path)
    document = json.loads(out)
    assert (status, document["passed"]) == (1, False)
    assert [entry["passed"] for entry in document["checks"]] == [True, False]
    code = document["checks"][1]["fault"]["code"]
    shown = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "AssertionError" in shown.stderr


def test_the_command_on_a_name_and_on_bad_input(cli, cli_json, tmp_path):
    assert cli_json("check lex --samples 10")["passed"]
    (tmp_path / "empty.py").write_text("x = 1")
    for line in ("check lexx", f"check {tmp_path}/empty.py", "check lex --domain 2"):
        status, out, err = cli(line)
        assert (status, out, err.count("\n")) == (2, "", 1)


def test_sizes_on_which_the_predicate_raises_are_not_called_tried():
    @ll.propagator(holds=lambda xs: [True, True][len(xs) - 1])
    def anything(store, xs: ll.Vars):
        return True

    assert ll.check(anything, values=range(2), samples=10, compiled=False).sizes == ("1", "2")


def test_a_claim_about_bounds_is_judged_on_wide_domains():
    @ll.propagator(holds=lambda x, y: x <= y, strength="bounds")
    def idle(store, x, y):
        return not (store.is_fixed(x) and store.is_fixed(y)) or store.min(x) <= store.min(y)

    x, y = ll.Model().vector(2, range(10**9))
    assert ll.check(idle(x, y), samples=20, compiled=False).fault.kind == "too weak"


def test_the_first_verdict_comes_before_anything_is_compiled(monkeypatch, capsys):
    def refuse(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("lexleader.engine.jit.loader.built", refuse)
    assert ll.check(one_sided).fault.kind == "too weak"
    assert ll.check(forgetful).fault.kind == "wrongly trailed"
    assert ll.check(less).stopped == "interrupt"
    assert "less(x: Var, y: Var) has no fault so far" in capsys.readouterr().err
