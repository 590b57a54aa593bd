"""Leaders, canonical forms and sizes of classes under random groups, against whole orbits."""

import itertools
import math
import random

import numpy as np
import pynauty
import pytest

import lexleader as ll
from lexleader.cli.searching import general_routines
from lexleader.engine.jit import loader

SHAPES = [(3,), (1, 3), (3, 1), (2, 2), (2, 3), (3, 2), (3, 3), (2, 2, 2), (2, 1, 3)]
LARGER = [(2, 4), (4, 2), (3, 4), (4, 3), (4, 4), (3, 2, 2), (2, 2, 3), (2, 3, 2), (2, 2, 2, 2)]


def random_group(chance, shapes):
    """A shape, and the keywords of `canonical`."""
    shape = chance.choice(shapes)
    options = {"values": chance.choice([None, "complete"]), "descending": chance.random() < 0.3}
    if len(shape) == 2:
        options["values"] = chance.choice(
            [None, "complete", "complete", "per-row", "per-column", ["per-row", "per-column"]]
        )
        for name, side in zip(("row_blocks", "column_blocks"), shape):
            cut = chance.randrange(side) * (chance.random() < 0.3)
            options[name] = [size for size in (cut, side - cut) if size]
        if shape[0] == shape[1] and options["values"] in (None, "complete"):
            options["simultaneous"] = chance.random() < 0.6
            options["column_blocks"] = options["row_blocks"]
    swaps = [
        (a, b) for a, b in itertools.combinations(range(len(shape)), 2) if shape[a] == shape[b]
    ]
    if options["values"] in ("per-row", "per-column"):
        swaps = []
    if options.get("row_blocks") == options.get("column_blocks"):
        chosen = [pair for pair in swaps if chance.random() < 0.5]
        options["also"] = [lambda x, pair=pair: x.swapaxes(*pair) for pair in chosen]
    return shape, options


def generators(shape, d, options):
    """As permutations of the points `cell * d + value`."""
    points = np.arange(math.prod(shape) * d).reshape(*shape, d)
    found = [move(points) for move in options.get("also", ())]
    for axis, side in enumerate(shape[:1] if options.get("simultaneous") else shape):
        ends = np.cumsum(options.get(("row_blocks", "column_blocks")[axis > 0], [side]))
        for i in set(range(1, side)) - set(ends):
            order = [*range(i - 1), i, i - 1, *range(i + 1, side)]
            image = points.take(order, axis)
            found.append(image.take(order, 1) if options.get("simultaneous") else image)
    scopes = {
        "complete": [...],
        "per-row": range(shape[0]),
        "per-column": [np.s_[:, j] for j in range(shape[-1])],
    }
    for kind in np.atleast_1d(options["values"] or []):
        for scope, v in itertools.product(scopes[kind], range(d - 1)):
            found.append(image := points.copy())
            image[scope] = points[scope][..., [*range(v), v + 1, v, *range(v + 2, d)]]
    return [image.ravel() for image in found]


def order_of(permutations, size):
    """Of the group that they generate, by Schreier and Sims as Knuth arranges it."""
    identity = np.arange(size)
    cosets, strong = [{k: identity} for k in range(size)], [[] for _ in range(size)]

    def is_member(g, k):
        for level in range(k, size):
            if g[level] not in cosets[level]:
                return False
            g = np.argsort(cosets[level][g[level]])[g]
        return True

    def add(g, k):
        if not is_member(g, k):
            strong[k].append(g)
            pending = [g[h] for h in cosets[k].values()]
            while pending:
                h = pending.pop()
                if h[k] in cosets[k]:
                    add(np.argsort(cosets[k][h[k]])[h], k + 1)
                else:
                    cosets[k][h[k]] = h
                    pending += [each[h] for each in strong[k]]

    for g in permutations:
        add(g, 0)
    return math.prod(map(len, cosets))


def on_points(relabelling, d):
    shape = relabelling.cells.shape
    names = np.stack([relabelling(np.full(shape, v)) for v in range(d)], axis=-1)
    return (relabelling.cells[..., None] * d + np.argsort(names)).ravel()


def check_canonical(array, d, options, leader, automorphisms):
    found = ll.canonical(array, domain=range(d), **options)
    assert found.matrix.tolist() == leader.tolist() == found.relabelling(array).tolist()
    assert found.is_leader == (array == leader).all()
    assert found.automorphisms == automorphisms
    assert all((g(array) == array).all() for g in found.generators)
    own = [on_points(g, d) for g in found.generators]
    assert order_of(own, array.size * d) == automorphisms
    return [on_points(found.relabelling, d), *own]


def declared(model, x, options):
    also = [move(x) for move in options.get("also", ())]
    model.break_symmetry(x, "lexleader", **options | {"also": also})


def check_random_group(seed, shapes, most):
    chance = random.Random(seed)
    shape, options = random_group(chance, shapes)
    size = math.prod(shape)
    d = chance.choice([d for d in range(2, 6) if d**size <= most or d == 2])
    d = 2 if isinstance(options["values"], list) else d
    arrays = np.array(list(itertools.product(range(d), repeat=size)))
    moves, number = generators(shape, d, options), d ** np.arange(size)[::-1]
    images = [g[np.arange(size) * d + arrays] for g in moves]
    images = [(image % d * number[image // d]).sum(axis=1) for image in images]
    leaders, before = np.arange(len(arrays)), None
    while not np.array_equal(leaders, before):
        before = leaders
        for image in images:
            leaders = (np.maximum if options["descending"] else np.minimum)(leaders, leaders[image])
    sizes, order = np.bincount(leaders), order_of(moves, size * d)

    # A union of classes, so that the search meets partial assignments of all kinds.
    kept = np.isin(leaders, [n for n in np.unique(leaders) if chance.random() < 0.7] or [0])
    kept |= len(arrays) > 600
    model = ll.Model()
    x = model.array(shape, range(d))
    if not kept.all():
        model.add(ll.table(x.ravel(), arrays[kept]))
    declared(model, x, options | {"unsafe": True})
    way = chance.choice([{}, {"order": "random", "seed": seed}, {"threads": 2}, {"learn": True}])
    found = sorted(a.ravel() @ number for a in ll.solutions(model, x, **way))
    assert found == np.unique(leaders[kept]).tolist()
    counts = ll.count_from_classes(model, "none", labelled=kept.sum())
    assert (counts.classes, counts.agrees) == (len(found), True)

    for _ in range(4):  # each class is as likely as any other, which favours the symmetric ones
        leader = chance.choice(np.unique(leaders))
        array = arrays[chance.choice(np.flatnonzero(leaders == leader))].reshape(shape)
        used = check_canonical(
            array, d, options, arrays[leader].reshape(shape), order // sizes[leader]
        )
        assert order_of(moves + used, size * d) == order


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("seed", range(12))
def test_small_groups(seed):
    check_random_group(seed, SHAPES, 100)


@pytest.mark.slow
@pytest.mark.timeout(900)
@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("first", range(100, 400, 100))
def test_larger_groups_on_the_general_builds(first):
    ll.canonical([[0, 1]], values="complete")  # then its routine is among those to build
    loader.built(general_routines())
    for seed in range(first, first + 100):
        check_random_group(seed, SHAPES + LARGER, 70_000)


def latin_square(n, chance):
    """The table of a cyclic group, after some switches of a cycle between two rows."""
    square = np.add.outer(range(n), range(n)) % n
    for _ in range(chance.integers(4)):
        (a, b), j, cycle = chance.choice(n, 2, replace=False), 0, []
        while j not in cycle:
            cycle.append(j)
            j = square[a].tolist().index(square[b, j])
        square[np.ix_([a, b], cycle)] = square[np.ix_([b, a], cycle)]
        square = square.T
    return square


def nauty_order(cube, mixes_axes):
    """A vertex for each axis, joined to its indices, and one for each 1, joined to its three."""
    n, ones = len(cube), np.argwhere(cube)
    edges = {3 * n + axis: list(range(axis * n, axis * n + n)) for axis in range(3)}
    edges |= {3 * n + 3 + k: (one + n * np.arange(3)).tolist() for k, one in enumerate(ones)}
    axes = [{3 * n, 3 * n + 1, 3 * n + 2}] if mixes_axes else [{3 * n + a} for a in range(3)]
    graph = pynauty.Graph(3 * n + 3 + len(ones), False, edges, [set(range(3 * n)), *axes])
    return round(pynauty.autgrp(graph)[1])


@pytest.mark.parametrize(
    ("sides", "start"),
    [([4], "uncompiled"), pytest.param([4, 5, 6, 7, 8] * 20, "compiling", marks=pytest.mark.slow)],
)
def test_latin_squares_against_nauty(sides, start, request):
    """Their first rows tie in every way, so these are where the walk looks ahead."""
    request.getfixturevalue(start)
    chance = np.random.default_rng(0)
    for n in sides:
        square = latin_square(n, chance)
        other = chance.permutation(n)[chance.permutation(chance.permutation(square), axis=1)]
        cubes = [np.eye(n, dtype=int)[each] for each in (square, other)]
        first, second = (ll.canonical(each, values="complete") for each in (square, other))
        assert (first.matrix == second.matrix).all()
        assert first.automorphisms == nauty_order(cubes[0], False)
        first, second = (
            ll.canonical(cube, descending=True, also=[cube.transpose(1, 0, 2), cube.T])
            for cube in (cubes[0], cubes[1].transpose(1, 2, 0))
        )
        assert (first.matrix == second.matrix).all()
        assert first.automorphisms == nauty_order(cubes[0], True)
