"""`compare` against the census of the DoubleLex propagators, and against plain propagation."""

import itertools
from dataclasses import replace

import pytest

import lexleader as ll
from lexleader.lab.measuring.strength import Witness, wilson_interval

PAIRS, CHAINS, EXACT = "doublelex", "doublelex-chain", "doublelex-exact"

# From an independent brute force. Shapes, values, patterns, unsatisfiable; then the patterns and
# missed failures for pairs against chains, chains against exact, and pairs against exact.
CENSUS = [
    ([(2, 2)], 2, 81, 23, (0, 0), (1, 0), (1, 0)),
    ([(2, 3), (3, 2)], 2, 729, 339, (3, 0), (11, 0), (14, 0)),
    ([(2, 4), (4, 2)], 2, 6561, 4103, (43, 0), (86, 0), (129, 0)),
    ([(3, 3)], 2, 19683, 12381, (161, 0), (422, 0), (575, 0)),
    ([(3, 4)], 2, 531441, 402913, (5176, 8), (9972, 4), (14779, 12)),
    ([(2, 2)], 3, 2401, 573, (0, 0), (78, 0), (78, 0)),
    ([(2, 3), (3, 2)], 3, 117649, 47561, (1152, 0), (4146, 0), (5242, 0)),
]


def listed(rows):
    return rows and [[list(domain) for domain in row] for row in rows]


def untimed(result):
    return [replace(side, seconds_per_call=0) for side in (result.first, result.second)]


@pytest.mark.parametrize("row", CENSUS, ids=lambda row: f"{row[0][0]}-{row[1]}")
def test_the_census(row):
    shapes, domain, patterns, unsatisfiable, *expected = row
    sides = (PAIRS, CHAINS), (CHAINS, EXACT), (PAIRS, EXACT)
    for shape, (pair, counts) in itertools.product(shapes, zip(sides, expected)):
        result = ll.compare(*pair, shape=shape, domain=domain)
        assert (result.first_weaker, result.first.missed_failures) == counts
        assert (result.patterns, result.second_weaker, result.complete) == (patterns, 0, True)
        assert result.unsatisfiable == unsatisfiable - (pair[1] == CHAINS) * expected[1][1]


def test_the_smallest_witness():
    witness = ll.compare(CHAINS, EXACT, shape=(2, 2)).witness
    assert listed(witness.domains) == listed(witness.first) == [[[0, 1], [0, 1]], [[0, 1], [0]]]
    assert listed(witness.second) == [[[0], [0, 1]], [[0, 1], [0]]]
    assert ll.compare(PAIRS, CHAINS, shape=(2, 2)).witness is None


@ll.propagator
def diagonal_rises(store, grid, top=ll.scratch(1, -1)):
    if top[0] < 0:  # sound in a search, whose root is never undone; a census must start afresh
        top[0] = store.max(grid[1, 1])
    return store.at_most(grid[0, 0], top[0] - 1)


def rows_descend(x):
    return ll.lex(x[0], x[1], descending=True)


def fixpoint(post, pattern):
    model = ll.Model()
    x = [[model.variable(pattern[2 * i + j]) for j in range(2)] for i in range(2)]
    model.add(post(x))
    root = ll.propagate(model)
    return {(n, value) for n, domain in enumerate(root[x].flat) for value in domain}


@pytest.mark.parametrize("compiled", [True, False])
def test_functions_against_one_propagation_at_a_time(compiled):
    result = ll.compare(diagonal_rises, rows_descend, shape=(2, 2), compiled=compiled)
    patterns = list(itertools.product([[0], [1], [0, 1]], repeat=4))
    both = [[fixpoint(post, p) for post in (diagonal_rises, rows_descend)] for p in patterns]
    for side, pairs in ((result.first, both), (result.second, [pair[::-1] for pair in both])):
        assert side.weaker == sum(bool(own - other) for own, other in pairs) > 0
        assert side.missed_failures == sum(bool(own) and not other for own, other in pairs)
        assert side.missed_values == sum(len(own - other) for own, other in pairs if other)
    assert (result.first.name, result.second.name) == ("diagonal_rises", "rows_descend")


@pytest.mark.parametrize("samples", [None, 30000])
def test_threads_change_nothing(samples):
    one, three = (
        ll.compare(PAIRS, "snakelex-c", shape=(3, 3), samples=samples, threads=threads)
        for threads in (1, 3)
    )
    assert untimed(one) == untimed(three)
    assert one.unsatisfiable == three.unsatisfiable


def test_a_sample_is_seeded_and_its_interval_covers_the_truth():
    a, b = (ll.compare(PAIRS, CHAINS, shape=(3, 3), samples=50000, seed=s) for s in (0, 1))
    assert a.first.interval[0] < 161 / 19683 < a.first.interval[1] < 0.01
    assert (a.patterns, a.second.interval[0]) == (50000, 0)
    assert a.unsatisfiable != b.unsatisfiable
    assert wilson_interval(81, 263) == pytest.approx((0.2553, 0.3662), abs=1e-4)


def test_a_stop_is_reported():
    def interrupt(so_far):
        assert not so_far.complete
        raise KeyboardInterrupt

    huge = {"shape": (5, 5), "threads": 2}
    assert ll.compare(PAIRS, "none", **huge, time_limit=0.05).stopped == "time limit"
    result = ll.compare(PAIRS, "none", **huge, progress=interrupt)
    assert (result.stopped, result.first_weaker) == ("interrupt", 0)
    assert "incomplete" in repr(result)


def test_a_trail_that_must_grow():
    @ll.propagator
    def busy(store, grid, count=ll.trailed()):
        for i in range(100_000):
            count[0] = i + 1
        return store.remove(grid[0, 0], 0)

    result = ll.compare(busy, "none", shape=(1, 2))
    assert (result.second_weaker, result.second.missed_failures) == (6, 3)


def test_an_error_in_a_thread_reaches_the_caller():
    @ll.propagator
    def divides(store, grid):
        return 1 // store.max(grid[0, 0])

    with pytest.raises(ll.PropagatorError, match="divides raised ZeroDivisionError"):
        ll.compare(divides, "none", shape=(2, 2), threads=2)


def test_html_is_escaped():
    result = ll.compare(PAIRS, "none", shape=(2, 2))
    page = replace(result, first=replace(result.first, name="<b>"))._repr_html_()
    assert "<table>" in page
    assert "&lt;b&gt;" in page
    assert "<b>" not in page


@pytest.mark.parametrize(
    ("first", "options", "message"),
    [
        (PAIRS, {"shape": (9, 9)}, r"3\^81 patterns.*--samples"),
        (PAIRS, {"shape": (0, 2)}, "at least 1"),
        (PAIRS, {"shape": "3x3"}, r"\(rows, columns\)"),
        (PAIRS, {"shape": (2, 2), "domain": 63}, "at most 62"),
        (PAIRS, {"shape": (2, 2), "samples": 0}, "at least 1"),
        ("dublelex", {"shape": (2, 2)}, "did you mean"),
        ([], {"shape": (2, 2)}, "a function from a matrix"),
        (lambda x: None, {"shape": (2, 2)}, "returned None"),
    ],
)
def test_refusals(first, options, message):
    with pytest.raises(ll.InputError, match=message):
        ll.compare(first, "none", **options)


def test_whole_searches():
    result = ll.compare_searches(PAIRS, "snakelex-r", "unconstrained", 4, 4, 2)
    assert [(side.solutions, side.classes) for side in (result.first, result.second)] == [
        (650, 317),
        (577, 317),
    ]
    assert result.to_json()["first"]["solutions_per_class"] == 650 / 317
    assert "<td>2.05</td>" in result._repr_html_()


def test_a_function_that_loses_classes_shows_fewer():
    def corner_is_one(x):
        return ll.lex([1], [x[0, 0]])

    result = ll.compare_searches(corner_is_one, "none", "unconstrained", 2, 2, 2)
    assert (result.first.solutions, result.first.classes, result.second.classes) == (8, 6, 7)


def test_a_stopped_search_says_so():
    result = ll.compare_searches("none", "none", "unconstrained", 9, 9, 2, time_limit=0.02)
    assert (result.stopped, result.first.classes) == ("time limit", None)
    assert ">=" in repr(result)


def test_the_command(cli, cli_json, tmp_path):
    document = cli_json(f"compare {CHAINS} {EXACT} --shape 2x2 --domain 2 --threads 2")
    assert [document[key] for key in ("patterns", "first_weaker", "second_weaker")] == [81, 1, 0]
    assert document["witness"] == [[[0, 1], [0, 1]], [[0, 1], [0]]]
    assert cli_json(f"compare {PAIRS} none --shape 9x9 --samples 7")["patterns"] == 7
    assert cli_json(f"compare {PAIRS} none --problem unconstrained 3 3 2")["first"]["classes"] == 36
    path = tmp_path / "mine.py"
    path.write_text("import lexleader as ll\ndef rows(x):\n    print(x)\n    return ll.lex(*x[:2])")
    assert cli_json("compare --shape 2x1", f"{path}:rows", PAIRS)["witness"] is None
    status, _, err = cli("compare --shape 1x1", f"{path}:rows", PAIRS)
    assert (status, "line 4: rows raised TypeError" in err) == (2, True)


@pytest.mark.parametrize(
    "flags", ["", "--shape 3", "--problem efpa x", "--problem bibd 7 3 1 --samples 9"]
)
def test_the_command_refuses(cli, flags):
    status, out, err = cli(f"compare none none {flags}")
    assert (status, out, err.count("\n")) == (2, "", 1)


@pytest.mark.parametrize(("width", "lines"), [(2, 2), (12, 6)])
def test_pictures_too_wide_for_a_screen_are_stacked(width, lines):
    pattern = [[ll.Domain.of([0, 1])] * width]
    assert len(repr(Witness(pattern, pattern, pattern)).splitlines()) == lines
