"""Each figure that a demo shows, against those of a separate brute-force study of the paper."""

import functools
import json
import math
from html.parser import HTMLParser

import pytest

import lexleader
from lexleader import InputError, lex, unconstrained
from lexleader.lab.demos import DEMOS, demo, duplicates, propagation
from lexleader.lab.demos.duplicates import all_solutions_obey
from lexleader.lab.demos.screen import Screen

run = functools.cache(demo)


def m(text):
    return [[int(digit) for digit in row.strip()] for row in text.split("/")]


def domains(text):
    return [[[0, 1] if c == "*" else [int(c)] for c in row.strip()] for row in text.split("/")]


def found(name, size=None):
    """The findings, with each table's rows as tuples."""
    findings = (run(name) if size is None else run(name, size)).findings
    return {
        key: [tuple(row.values()) for row in value]
        if isinstance(value, list) and value and isinstance(value[0], dict)
        else value
        for key, value in findings.items()
    }


def test_running_example():
    assert found("running-example") == {
        "a": m("021201 / 022110 / 010212 / 001122"),
        "b": m("001122 / 010212 / 021201 / 022110"),
        "c": m("001122 / 010212 / 012021 / 022110"),
        "leader": m("001122 / 010212 / 012021 / 021201"),
        "members": 8640,
        "doublelex": 3,
        "d": m("012102 / 011220 / 020121 / 002211"),
    }


def test_leader_check():
    assert found("leader-check") == {
        "accepted": m("00 / 10"),
        "leader": m("00 / 01"),
        "sizes": [([2, 2, 2], 7, True, 2), ([2, 3, 2], 13, True, 12), ([3, 3, 2], 36, True, 10)],
    }


def test_doublelex_worst_case():
    assert found("doublelex-worst-case")["sizes"] == [
        (2, 2, True, 3, 19, 5),
        (3, 6, True, 15, 436, 12),
        (4, 24, True, 105, 13516, 33),
    ]
    assert found("doublelex-worst-case", 2)["family"] == domains("0001 / 0010 / 01** / 10**")


def test_snakelex_worst_case():
    assert found("snakelex-worst-case")["sizes"] == [
        (2, 6, True, 6),
        (3, 20, True, 20),
        (4, 70, True, 70),
    ]
    smallest = found("snakelex-worst-case", 2)
    assert smallest["family"] == domains("0100* / 0001* / 0010* / 1000*")
    assert smallest["last_columns"] == m("0011 / 0101 / 0110 / 1001 / 1010 / 1100")
    assert smallest["count"] == 6


@pytest.mark.parametrize(
    ("name", "formula"),
    [
        ("doublelex-worst-case", math.factorial),
        ("snakelex-worst-case", lambda n: math.comb(2 * n, n)),
    ],
)
def test_families_too_large_to_list(name, formula):
    rows = found(name, 12)["sizes"]
    assert [row[:3] for row in rows] == [(n, formula(n), True) for n in (*range(2, 8), 12)]
    assert "comes from the formula" in run(name, 12).to_text()
    assert run(name, 12).verdict.startswith("holds")


def test_refutation_notices_a_violation():
    model, x = unconstrained(2, 2, 2)
    model.add(lex(x[0], x[1]))
    assert all_solutions_obey(model, [lex(x[0, :1], x[1, :1]), lex(x[0], x[1])])
    assert not all_solutions_obey(model, [lex(x[0], x[1]), lex(x[0], x[1], strict=True)])


def test_lexchain():
    assert found("lexchain") == {
        "domains": domains("**1 / *01 / 111"),
        "chains": domains("**1 / *01 / 111"),
        "exact": domains("0*1 / *01 / 111"),
        "census": [
            ([2, 2, 2], 81, 23, 0, 1, 0),
            ([2, 3, 2], 729, 339, 3, 11, 0),
            ([2, 4, 2], 6561, 4103, 43, 86, 0),
            ([3, 3, 2], 19683, 12381, 161, 422, 0),
            ([3, 4, 2], 531441, 402913, 5176, 9972, 4),
            ([2, 2, 3], 2401, 573, 0, 78, 0),
            ([2, 3, 3], 117649, 47561, 1152, 4146, 0),
        ],
        "smallest": domains("** / *0"),
        "smallest_chains": domains("** / *0"),
        "smallest_exact": domains("0* / *0"),
    }


def test_exact_cost_counts_where_exact_prunes_more(monkeypatch):
    monkeypatch.setattr(propagation, "_SECONDS", 1e6)
    rows = demo("exact-cost", 6).findings["sizes"]
    assert [(row["n"], row["patterns"], row["complete"]) for row in rows] == [
        (4, 20, True),
        (6, 20, True),
    ]
    assert 0 < sum(row["exact_stronger"] for row in rows) < 40


def test_exact_cost_says_when_it_was_stopped(monkeypatch):
    monkeypatch.setattr(propagation, "_timed", lambda pattern, method: (1.0, None))
    result = demo("exact-cost", 20)
    assert [row["complete"] for row in result.findings["sizes"]] == [False]
    assert "At n = 4 one pattern was stopped" in result.to_text()


def test_all_different():
    assert found("all-different") == {
        "sizes": [
            ([2, 2], 6, 6, True, 8),
            ([2, 3], 60, 60, True, 90),
            ([3, 3], 10080, 10080, True, 18144),
        ],
        "domains": [[[0, 2], [3]], [[1, 4], [1, 4]]],
        "propagated": [[[0, 2], [3]], [[1, 4], [1, 4]]],
        "supported": [[[0], [3]], [[1, 4], [1, 4]]],
    }


def test_function():
    assert found("function") == {
        "sizes": [([1, 2], 1, 0, 1, True), ([4, 3], 4, 1, 4, True), ([6, 4], 9, 2, 9, True)],
        "lost_1": m("001 / 001 / 001 / 001"),
        "lost_2": m("001 / 001 / 001 / 010"),
        "lost_3": m("001 / 001 / 010 / 010"),
        "partitions": 627,  # of 20
        "failures": 0,
    }


def test_efpa_values():
    assert found("efpa-values") == {
        "sizes": [
            ("(3,1,2,2)", 3, 3, 1),
            ("(3,3,2,3)", 6, 6, 1),
            ("(3,2,4,4)", 48, 9, 4),
            ("(4,3,3,3)", 16, 8, 2),
            ("(3,3,4,5)", 71, 18, 4),
        ],
        "first": m("012 / 021"),
        "second": m("012 / 102"),
        "swap": [0, 2],
    }


def test_puget_matrix():
    assert found("puget-matrix") == {
        "losses": [("lex-leader", 178, 74, 1830, 0), ("DoubleLex", 0, 0, 1706, 20780)],
        "a": m("023 / 485 / 761"),
        "a_twin": m("067 / 283 / 541"),
        "b": m("023 / 415 / 768"),
        "b_twin": m("067 / 213 / 548"),
        "classes": 2008,
        "orders": 362880,
        "small_lost": [m("045 / 132")],
        "small_orders": 720,
        "small_unsafe_orders": 720,
    }


def test_puget_vector():
    assert found("puget-vector") == {
        "excluded": m("1423 / 2314 / 3241 / 4132"),
        "solutions": 20,
        "classes": 7,
        "natural_lost": m("2413 / 3142"),
        "pairs": 576,
        "losses": [(1, 240), (2, 24), (3, 120), (4, 72), (5, 72), (6, 48)],
        "full_classes": 5,
        "full_safe_pairs": 144,
    }


def test_precedence():
    wide, tall = m("0011 / 2323"), m("01 / 02 / 31 / 32")
    findings = found("precedence")
    assert [3, 3, 3] in findings.pop("sizes")
    assert findings == {
        "lost": 2,
        "classes": 408,
        "size": [3, 3, 4],
        "leader_1": m("001 / 020 / 300"),
        "leader_2": m("011 / 112 / 131"),
        "leader_3": m("022 / 212 / 223"),
        "leader_4": m("033 / 313 / 332"),
        "witnesses": [
            ("lex-leader", None, m("001 / 020 / 300"), wide, tall),
            ("DoubleLex", None, None, wide, tall),
            ("column SnakeLex", tall, tall, m("001 / 232"), None),
            ("row SnakeLex", wide, wide, None, m("01 / 02 / 31")),
            ("descending DoubleLex", *[m("01")] * 4),
        ],
        "vectors": 5,
        "vectors_as_printed": 13,
    }


def test_related_work():
    assert found("related-work") == {
        "sizes": [
            ([3, 3, 2], 36, 45, 41, 42, True),
            ([4, 4, 2], 317, 650, 520, 567, True),
            ([3, 3, 3], 738, 1169, 875, 863, True),
        ],
        "lost_with_both": m("01 / 21"),
        "domains": domains("*0"),
        "channel": domains("*0"),
        "precedence": domains("00"),
    }


VERDICTS = {
    "holds": "doublelex-worst-case lexchain all-different related-work search-cost redundancy "
    "exact-cost hardness",
    "holds, with corrections": "running-example leader-check puget-matrix puget-vector "
    "snakelex-worst-case",
    "false as printed": "function efpa-values precedence",
}


class Tags(HTMLParser):
    def __init__(self):
        super().__init__()
        self.open = []

    def handle_starttag(self, tag, attributes):
        self.open.append(tag)

    def handle_endtag(self, tag):
        assert self.open.pop() == tag


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.slow] * (name == "search-cost")) for name in DEMOS],
)
def test_each_demo_gives_its_verdict_in_one_screen_and_every_format(name):
    result = run(name)
    assert name in VERDICTS[result.verdict].split()
    lines = repr(result).splitlines()
    assert len(lines) <= 45
    assert max(map(len, lines)) <= 100
    assert lines[-1] == f"Verdict: {result.verdict}."
    assert json.loads(json.dumps(result.to_json()))["findings"] == result.findings
    tags = Tags()
    tags.feed(result._repr_html_())
    assert tags.open == []


def test_findings_and_text_come_from_the_same_values():
    screen = Screen()
    screen.say("{a} in {shape}", a=[1, 2, 3], shape=(2, 3))
    assert screen.blocks == ["1, 2 and 3 in 2 x 3"]
    assert screen.findings == {"a": [1, 2, 3], "shape": [2, 3]}


def test_a_solver_fault_is_no_confirmation(cli, monkeypatch):
    monkeypatch.setattr(duplicates, "is_leader", lambda entries: not entries.any())
    status, out, _ = cli("demo leader-check")
    assert (status, out.splitlines()[-1]) == (1, "Verdict: not reproduced.")


def test_the_command(cli, cli_json):
    assert cli_json("demo snakelex-worst-case --size 2") == run("snakelex-worst-case", 2).to_json()
    assert [line.split()[0] for line in cli("demo --list")[1].splitlines()] == list(DEMOS)
    assert [entry["name"] for entry in cli_json("demo --list")["demos"]] == list(DEMOS)


@pytest.mark.slow
def test_without_a_name_the_command_runs_all(cli_json, monkeypatch):
    monkeypatch.setattr(lexleader, "demo", lambda name, size: run(name))
    assert cli_json("demo") == {"demos": [run(n).to_json() for n in DEMOS], "interrupted": False}


def test_ctrl_c_prints_the_demos_so_far(cli, monkeypatch):
    def first_only(name, size):
        if name != "running-example":
            raise KeyboardInterrupt
        return run(name)

    monkeypatch.setattr(lexleader, "demo", first_only)
    status, out, _ = cli("demo --json")
    assert (status, len(json.loads(out)["demos"]), json.loads(out)["interrupted"]) == (130, 1, True)
    assert cli("demo")[1].endswith("incomplete: interrupted\n")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("demo lexchian", "did you mean 'lexchain'"),
        ("demo lexchain --size 3", "takes no size"),
        ("demo --size 3", "needs the name of a demo"),
        ("demo exact-cost --size 1", "at least 2"),
        ("demo exact-cost --size 51", "at most 50"),
    ],
)
def test_bad_arguments(cli, line, message):
    status, out, err = cli(line)
    assert (status, out) == (2, "")
    assert message in err


def test_a_size_must_be_an_integer():
    with pytest.raises(InputError, match="must be an integer"):
        demo("doublelex-worst-case", 2.5)
