"""`lexleader` under every kind of group, against brute force and published counts."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest

import lexleader as ll

EXAMPLES = Path(__file__).parents[2] / "examples"
pytestmark = pytest.mark.filterwarnings("error::lexleader.SymmetryWarning")


def swaps(axis, n, together=False):
    for i in range(n - 1):
        order = [*range(i), i + 1, i, *range(i + 2, n)]
        yield lambda a, p=order: a.take(p, 1).take(p, 2) if together else a.take(p, axis + 1)


def renamings(d, place=(...,)):
    for v in range(d - 1):

        def rename(a, names=np.array([*range(v), v + 1, v, *range(v + 2, d)])):
            image = a.copy()
            image[(slice(None), *place)] = names[a[(slice(None), *place)]]
            return image

        yield rename


def least_members(shape, d, maps):
    """Of each orbit on all arrays, by spreading the least number along the maps."""
    size = math.prod(shape)
    arrays = np.array(list(itertools.product(range(d), repeat=size))).reshape(-1, *shape)
    moves = [f(arrays).reshape(len(arrays), -1) @ d ** np.arange(size)[::-1] for f in maps]
    least, before = np.arange(len(arrays)), None
    while not np.array_equal(least, before):
        before = least
        for move in moves:
            least = np.minimum(least, least[move])
    return arrays[np.unique(least)]


def axes(*shape):
    return [swap for axis, n in enumerate(shape) for swap in swaps(axis, n)]


def transpose(a):
    return a.transpose(0, 2, 1)


ROW, COLUMN = (0,), (slice(None), 0)
GROUPS = {
    "digraphs": ((4, 4), 2, lambda x: {"simultaneous": True}, [*swaps(0, 4, True)]),
    "coloured digraphs": (
        (3, 3),
        3,
        lambda x: {"simultaneous": True, "values": "complete"},
        [*swaps(0, 3, True), *renamings(3)],
    ),
    "values": ((3, 3), 3, lambda x: {"values": "complete"}, [*axes(3, 3), *renamings(3)]),
    "twelve values": ((2, 2), 12, lambda x: {"values": "complete"}, [*axes(2, 2), *renamings(12)]),
    "per row": ((2, 5), 3, lambda x: {"values": "per-row"}, [*axes(2, 5), *renamings(3, ROW)]),
    "per column": (
        (5, 2),
        3,
        lambda x: {"values": "per-column"},
        [*axes(5, 2), *renamings(3, COLUMN)],
    ),
    "signs": (
        (4, 4),
        2,
        lambda x: {"values": ["per-row", "per-column"], "also": [x.T]},
        [*axes(4, 4), *renamings(2, ROW), *renamings(2, COLUMN), transpose],
    ),
    "transpose": ((4, 4), 2, lambda x: {"also": [x.T]}, [*axes(4, 4), transpose]),
    "three axes": ((2, 3, 2), 2, lambda x: {}, axes(2, 3, 2)),
    "three axes and values": (
        (2, 2, 2),
        3,
        lambda x: {"values": "complete"},
        [*axes(2, 2, 2), *renamings(3)],
    ),
    "a square's own": (
        (3, 3),
        2,
        lambda x: {"row_blocks": [1] * 3, "column_blocks": [1] * 3, "also": [x.T, x[::-1]]},
        [transpose, lambda a: a[:, ::-1]],
    ),
    "plain": ((4, 4), 2, lambda x: {}, axes(4, 4)),
}


@pytest.mark.parametrize("name", GROUPS)
def test_exactly_the_least_member_of_each_orbit_is_kept(name):
    shape, d, options, maps = GROUPS[name]
    expected = least_members(shape, d, maps)
    for descending, order in ((False, None), (True, "random"), (False, "reverse")):
        model = ll.Model()
        x = model.array(shape, range(d))
        model.break_symmetry(x, "lexleader", descending=descending, **options(x))
        found = [d - 1 - a if descending else a for a in ll.solutions(model, x, order=order)]
        assert sorted(a.tolist() for a in found) == expected.tolist()
    assert ll.count(model, classes=True).classes == len(expected)


def test_matrices_that_share_rows_and_independent_ones():
    model = ll.Model()
    x, y, z = (
        model.matrix(3, 2, range(2)),
        model.matrix(3, 2, range(2)),
        model.matrix(2, 2, range(2)),
    )
    model.break_symmetry([x, y], "lexleader", shared="rows")
    model.break_symmetry(z, "lexleader")
    within = [lambda a, p=p: a.take(p, 2) for p in ([1, 0, 2, 3], [0, 1, 3, 2])]
    shared = least_members((3, 4), 2, [*swaps(0, 3), *within])
    assert ll.count(model, classes=True).classes == len(shared) * 7
    model += x.sum() == z[0, 0]
    with pytest.raises(ll.SymmetryError):
        ll.count(model)


@pytest.mark.parametrize(
    ("example", "params", "published"),
    [
        ("graphs", (8,), 12346),  # OEIS A000088
        ("graphs", (9, 1), 1897),  # A006785
        ("tournaments", (8,), 6880),  # A000568
        ("codes", (8, 4), 74),  # A034189
        ("orthogonal_arrays", (16, 7), 55),  # Schoen, Eendebak and Nguyen, 2010
        ("latin_squares", (6,), 22),  # A040082
        ("hadamard", (12,), 1),  # A007299
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in [
                ("graphs", (9,), 274668),
                ("graphs", (10,), 12005168),
                ("graphs", (11, 1), 105071),
                ("latin_squares", (7,), 564),
                ("main_classes", (7,), 147),  # A003090
                ("hadamard", (16,), 5),
                ("hadamard", (20,), 3),
            ]
        ),
    ],
)
@pytest.mark.timeout(900)
def test_published_counts(example, params, published):
    result = ll.count(ll.problem(EXAMPLES / f"{example}.py", *params)[0])
    assert (result.solutions, result.symmetry) == (published, "proved")


def test_threads_checkpoints_and_a_time_limit(cli_json, tmp_path):
    line = f"count graphs 8 --symmetry lexleader --classes --checkpoint {tmp_path}/c.json"
    assert not cli_json(line, "--node-limit", 9000)["complete"]
    assert cli_json(line, "--threads", 2)["classes"] == 12346
    assert cli_json("count graphs 60 --symmetry lexleader --time-limit 0.3")["seconds"] < 2


@pytest.mark.slow
def test_it_prunes_what_exact_doublelex_keeps_before_a_row_is_complete():
    for method, left in (("doublelex-exact", [0, 1]), ("lexleader", [1])):
        model = ll.Model()
        free = model.variable(range(2))
        model.add(ll.method_constraints([[0, 1, 1], [1, 0, free]], method))
        assert list(ll.propagate(model)[free]) == left
    assert ll.compare("lexleader", "doublelex", shape=(3, 3)).first_weaker == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (lambda x: {"method": "doublelex", "simultaneous": True}, "may lose classes"),
        (lambda x: {"values": ["per-row", "per-column"]}, "two values"),
        (lambda x: {"also": [x[0]]}, "rearrangement"),
        (lambda x: {"also": [x.T], "values": "per-row"}, "onto each other"),
        (lambda x: {"also": [np.roll(x, 1)]}, "the limit"),
    ],
)
def test_refusals(options, message):
    model = ll.Model()
    x = model.matrix(4, 4, range(3))
    with pytest.raises(ll.InputError, match=message):
        model.break_symmetry(x, **{"method": "lexleader"} | options(x))
    assert model.constraints == []
