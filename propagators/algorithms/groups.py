"""Groups of permutations, given by generators. A permutation is the array of its images."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from ...engine import Array, InputError, require_integer

MAX_GROUP = 50_000  # elements that are listed
MAX_CELLS = 10_000_000  # of all the listed elements together
MAX_PRODUCTS = 2_000_000  # of permutations, in finding a stabiliser chain
MAX_MOVED = 2_000  # points, likewise

Symmetries: TypeAlias = Iterable[Mapping[int, int] | Iterable[int]]


def read_generators(
    what: str, symmetries: Symmetries, size: int = 0, descending: bool = False
) -> tuple[list[int], list[Array]]:
    """The points that move, in order, and each generator as a permutation of their places."""
    expected = f"{what}: expected a list of permutations, each a mapping or a sequence of images"
    if isinstance(symmetries, Mapping | str) or not isinstance(symmetries, Iterable):
        raise InputError(expected)
    generators: list[dict[int, int]] = []
    for given in symmetries:
        if isinstance(given, str | set | frozenset) or not isinstance(given, Iterable):
            raise InputError(expected)
        pairs = given.items() if isinstance(given, Mapping) else enumerate(given)
        point = f"{what}: an entry of a permutation"
        images = {require_integer(point, a): require_integer(point, b) for a, b in pairs}
        for missed in sorted(images.keys() - images.values()):
            number = len(generators)
            raise InputError(
                f"{what}: symmetry {number} is no permutation: nothing maps to {missed}"
            )
        if len(images) < size and not isinstance(given, Mapping):
            cause = f"symmetry {len(generators)} lists {len(images)} of {size} positions"
            advice = "if the others are meant to stay, write it as a mapping"
            raise InputError(f"{what}: {cause}; {advice}")
        generators.append({a: b for a, b in images.items() if a != b})
    points = sorted({point for g in generators for point in g}, reverse=descending)
    if len(generators) * len(points) > MAX_CELLS:
        raise InputError(f"the generators have more than {MAX_CELLS:,} entries in all, the limit")
    place = {point: i for i, point in enumerate(points)}
    arrays = [np.array([place[g.get(p, p)] for p in points], np.int32) for g in generators if g]
    return points, arrays


def elements(what: str, generators: Sequence[Array], most: int = MAX_GROUP) -> list[Array]:
    """All of the group but the identity."""
    if not generators:
        return []
    size = len(generators[0])
    limit = min(most, MAX_CELLS // size)
    group = [np.arange(size, dtype=np.int32)]
    known = {group[0].tobytes()}
    needed: list[Array] = []
    for generator in generators:
        if generator.tobytes() in known:
            continue
        needed.append(generator)
        for element in group:  # which grows on the way
            for product in (g[element] for g in needed):
                if product.tobytes() not in known:
                    known.add(product.tobytes())
                    group.append(product)
            if len(group) > limit:
                raise InputError(f"{what}: the group has more than {limit:,} elements, the limit")
    return group[1:]


def basic_orbits(what: str, generators: Sequence[Array]) -> list[tuple[int, int]]:
    """Pairs j < k such that some element fixes every point before j and maps j to k.

    For each k only the last j is given: the others follow by transitivity.
    """
    if not generators:
        return []
    blocks = _symmetric_blocks(generators)
    if blocks is not None:
        return sorted(pair for block in blocks for pair in pairwise(block))
    chain = _stabiliser_chain(what, generators)
    last = {k: j for j in sorted(chain) for k in chain[j] if k != j}
    return sorted((j, k) for k, j in last.items())


def _symmetric_blocks(generators: Sequence[Array]) -> list[list[int]] | None:
    """The orbits, if the group's swaps show at once that it permutes each of them freely."""
    block = np.arange(len(generators[0]))
    moved = (np.flatnonzero(g != block) for g in generators)
    swaps = [points for points in moved if len(points) == 2]
    while swaps:
        a, b = swap = swaps.pop()
        if block[a] != block[b]:
            block[block == block[b]] = block[a]
            swaps += (g[swap] for g in generators)  # the image of a swap is a swap of the group
    if any((block[g] != block).any() for g in generators):
        return None
    members = defaultdict(list)
    for point, name in enumerate(block.tolist()):
        members[name].append(point)
    return list(members.values())


def _stabiliser_chain(what: str, generators: Sequence[Array]) -> dict[int, dict[int, Array]]:
    """Schreier and Sims' method, in the form of Knuth, "Efficient representation of perm groups".

    `back[j][k]` fixes the points before j and maps k to j.
    """
    identity = np.arange(len(generators[0]), dtype=np.int32)
    if len(identity) > MAX_MOVED:
        raise InputError(f"{what}: the limit is {MAX_MOVED:,} values that the symmetries move")
    back: dict[int, dict[int, Array]] = {j: {j: identity} for j in range(len(identity))}
    forth: defaultdict[int, list[Array]] = defaultdict(lambda: [identity])
    strong: defaultdict[int, list[Array]] = defaultdict(list)
    products = 0

    def is_member(p: Array) -> bool:
        nonlocal products
        while p[j := int((p != identity).argmax())] != j:
            if p[j] not in back[j]:
                return False
            p, products = back[j][p[j]][p], products + 1
        return True

    # A task is a new generator for a level, or two factors whose product may extend its orbit.
    tasks: list[tuple[int, Array, Array | None]] = [(0, g, None) for g in generators]
    while tasks:
        j, p, factor = tasks.pop()
        products += 1
        if products > MAX_PRODUCTS:
            raise InputError(f"{what}: the group needs more than {MAX_PRODUCTS:,} steps, the limit")
        if factor is None:
            if not is_member(p):
                strong[j].append(p)
                tasks += ((j, p, known) for known in forth[j])
            continue
        p = p[factor]
        if p[j] in back[j]:
            tasks.append((j + 1, back[j][p[j]][p], None))
        else:
            back[j][int(p[j])] = np.argsort(p).astype(np.int32)
            forth[j].append(p)
            tasks += ((j, g, p) for g in strong[j])
    return back
