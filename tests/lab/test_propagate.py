"""The `propagate` command and `trace`."""

import io
import itertools
import random

import pytest

import lexleader as ll
from lexleader.lab.matrix_file import read_domains

PAPER = "0/1 0/1 1\n0/1 0 1\n1 1 1\n"


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "d.txt").write_text(text)
        return tmp_path / "d.txt"

    return save


def test_only_exact_doublelex_finds_the_papers_pruning(cli_json, saved):
    chain = cli_json("propagate --symmetry doublelex-chain", saved(PAPER))
    exact = cli_json("propagate --symmetry doublelex-exact", saved(PAPER))
    assert chain["domains"] == [[[0, 1], [0, 1], [1]], [[0, 1], [0], [1]], [[1], [1], [1]]]
    assert exact["domains"] == [[[0], [0, 1], [1]], *chain["domains"][1:]]
    assert (exact["failed"], exact["complete"], "trace" in exact) == (False, True, False)


def test_a_trace_names_each_removal_and_the_failure(cli, cli_json, saved):
    path = saved("1 0/1\n0/1 0\n")
    document = cli_json("propagate --symmetry doublelex --trace", path)
    assert (document["failed"], document["domains"]) == (True, [[[], []], [[], []]])
    first, last = document["trace"]
    assert (first["propagator"], first["failed"], last["failed"]) == ("lex", False, True)
    assert first["removed"] == [
        {"variable": "x[0,1]", "cell": [0, 1], "values": [1]},
        {"variable": "x[1,0]", "cell": [1, 0], "values": [0]},
    ]
    status, out, _ = cli("propagate --symmetry doublelex --trace", path)
    assert status == 0
    assert "removes 1 from x[0,1], 0 from x[1,0]\n2. lex(" in out


def test_the_output_reads_back_and_wide_domains_stay_ranges(cli, saved, monkeypatch):
    wide = "5..1000000000 {-3,0..7,9}\n"
    monkeypatch.setattr("sys.stdin", io.StringIO(wide))
    _, out, _ = cli("propagate - --symmetry doublelex")
    assert list(map(list, read_domains(saved(out))[0])) == [[5, 6, 7, 8, 9], [5, 6, 7, 9]]
    status, out, err = cli("propagate --json", saved(wide))
    assert (status, out, "leave it out" in err) == (2, "", True)


def test_direction_blocks_and_a_time_limit(cli_json, saved):
    path = saved("1 0\n")
    assert cli_json("propagate --symmetry doublelex", path)["failed"]
    assert not cli_json("propagate --symmetry doublelex --descending", path)["failed"]
    assert not cli_json("propagate --symmetry doublelex --column-blocks 1,1", path)["failed"]
    for flag in ("", "--trace"):
        stopped = cli_json(f"propagate --symmetry doublelex --time-limit 1e-9 {flag}", path)
        assert (stopped["complete"], stopped["stopped"]) == (False, "time limit")
        assert (stopped["failed"], stopped["domains"]) == (False, [[[1], [0]]])


@pytest.mark.parametrize("compiled", [True, False])
def test_the_steps_add_up_to_the_fixpoint(compiled):
    chance, outcomes = random.Random(0), set()
    for size in [3] * 30 + [70] * 4:  # the last have more propagators than one group holds
        model = ll.Model()
        xs = [model.variable({0, 200, *chance.sample(range(90), 5)}) for _ in range(size)]
        model.add(ll.lex([a], [b], strict=chance.random() < 0.3) for a, b in itertools.pairwise(xs))
        model.add(ll.lex([chance.randrange(90)], [xs[0]]), ll.lex([xs[-1]], [89]))
        root, traced = ll.propagate(model), ll.trace(model, compiled=compiled)
        outcomes.add(root.failed)
        assert traced.failed == root.failed == traced.steps[-1].failed
        left = {x: set(x.domain) for x in xs}
        for step in traced.steps:
            for x, gone in step.removed.items():
                assert x in set(step.constraint.variables)
                assert set() < set(gone) < left[x]
                left[x] -= set(gone)
        assert root.failed or all(left[x] == set(root[x]) == set(traced[x]) for x in xs)
    assert outcomes == {True, False}


def test_html_is_escaped():
    model = ll.Model()
    model.add(ll.lex([model.variable(range(3), "<i>")], [1]))
    page = ll.trace(model)._repr_html_()
    assert "removes 2 from &lt;i&gt;" in page
    assert "<i>" not in page


@pytest.mark.parametrize("values", [range(3), [-5, 0, 10**9]])
def test_a_probe_assigns(values):
    model = ll.Model()
    a, b = model.vector(2, values)
    model += a < b
    probe = ll.Probe(model, compiled=False)
    for value, left in zip([*values, 7], [values[1:], values[2:], [], []]):
        probe.assign(a, value)
        assert (list(probe[b]), probe.failed) == (list(left), not left)
        probe.backtrack()


@pytest.mark.parametrize(
    ("method", "strengthen"), [("doublelex", False), ("doublelex", True), ("lresbds", True)]
)
def test_a_search_on_a_probe_has_the_nodes_of_count(method, strengthen):
    def nodes():
        free = [] if probe.failed else [cell for cell in x.flat if len(probe[cell]) > 1]
        total = 1
        for branch in (probe.assign, probe.remove) if free else ():
            branch(free[0], probe[free[0]].min)
            total += nodes()
            probe.backtrack()
        return total

    model, x = ll.problem("efpa", 3, 2, 4, 3, symmetry=method, strengthen=strengthen)
    probe = ll.Probe(model, compiled=False)
    assert nodes() == ll.count(model, compiled=False).nodes
