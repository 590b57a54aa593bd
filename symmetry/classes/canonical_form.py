"""An array's lex-leader under a group, and its automorphisms."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import accumulate, groupby, islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...engine import WORD, Array, InputError, require_integer
from ...engine.runtime.watch import Watch
from ..group import Blocks, Group, block_sizes, declared_group
from ..leader.refinement import HUGE, block_ends
from .any_group import Orbits
from .rows_and_columns import MAKE_LEADERS, Batches

_ALSO = (
    "canonical: `also` takes a list of views of the array, such as [entries.T], "
    "or of functions that rearrange an array, such as [np.transpose]"
)
_DOMAIN = "give them all as `domain` (--domain)"


@dataclass(frozen=True, eq=False)
class Relabelling:
    """A symmetry. Call it on an array for the image.

    `cells` has the flat position that each entry of the image comes from. `values` is None, or an
    array of dicts from old values to new ones, which broadcasts to the image.
    """

    cells: Array
    values: Array | None = None

    def __call__(self, entries: ArrayLike) -> Array:
        if np.shape(entries) != self.cells.shape:
            raise InputError(f"expected an array of shape {self.cells.shape}")
        image = np.array(entries, object).take(self.cells)
        pairs = np.broadcast(np.array({}) if self.values is None else self.values, image)
        return _integers([names.get(old, old) for names, old in pairs]).reshape(image.shape)

    @property
    def orders(self) -> list[list[int]] | None:
        """For each axis, where its lines come from. None if it takes `also` to get there."""
        indices = enumerate(np.unravel_index(self.cells, self.cells.shape))
        sides = [
            np.moveaxis(index, axis, 0).reshape(index.shape[axis], -1) for axis, index in indices
        ]
        are_whole = all((side == side[:, :1]).all() for side in sides)
        return [side[:, 0].tolist() for side in sides] if are_whole else None

    def to_json(self) -> dict[str, object]:
        values = None if self.values is None else self.values.tolist()
        return {"orders": self.orders, "cells": self.cells.tolist(), "values": values}


@dataclass(frozen=True)
class Canonical:
    """`matrix` is `relabelling` of the given one. Before any values are renamed, `matrix[i, j]` is
    the entry at `row_order[i]`, `column_order[j]`; those are None where no such orders reach it.

    `automorphisms` counts the symmetries that leave the given matrix as it is.
    """

    matrix: Array
    is_leader: bool
    row_order: list[int] | None
    column_order: list[int] | None
    automorphisms: int
    relabelling: Relabelling = field(repr=False)
    _generators: Callable[[], Iterable[Relabelling]] = field(repr=False)

    @cached_property
    def generators(self) -> list[Relabelling]:
        """Of the automorphisms. There is none if the identity is the only one."""
        return list(self._generators())

    def to_json(self) -> dict[str, object]:
        names = "is_leader", "row_order", "column_order", "automorphisms"
        return {"matrix": self.matrix.tolist()} | {name: getattr(self, name) for name in names}


def canonical(
    entries: ArrayLike,
    *,
    descending: bool = False,
    values: str | Sequence[str] | None = None,
    row_blocks: Blocks = None,
    column_blocks: Blocks = None,
    simultaneous: bool = False,
    also: Iterable[Any] = (),
    domain: Iterable[int] | None = None,
    time_limit: float | None = None,
) -> Canonical:
    """The row-wise lex-leader of an array of integers; its greatest image if `descending`.

    The group is declared as for `break_symmetry`. Each of `also` is a view of the entries such as
    `entries.T`, or a function that rearranges an array. `domain` has the values that are
    interchangeable: by default 0 up to the greatest entry, or -1 and 1.

    The problem is NP-hard, so a time limit may be given. Reaching it raises TimeoutError.
    """
    cells = np.array(entries, dtype=object)
    if cells.ndim < (1 if isinstance(entries, np.ndarray) else 2) or cells.size == 0:
        raise InputError("canonical: expected a matrix with at least one entry, in equal rows")
    numbers = [require_integer("canonical: an entry", entry) for entry in cells.flat]
    is_guessed = values is not None and domain is None
    domain = _usual_domain(set(numbers)) if is_guessed else domain
    listed = set(numbers) if domain is None else _domain(domain)
    names = sorted(listed, reverse=bool(descending))
    if not set(numbers) <= set(names):
        raise InputError(f"canonical: {min(set(numbers) - set(names))} is not in the domain")
    if isinstance(values, str) and values == "precedence":
        raise InputError('canonical: precedence is no group; values="complete" is its symmetry')
    if not isinstance(also, Iterable):
        raise InputError(_ALSO)
    rank_of = {name: rank for rank, name in enumerate(names)}  # so any size will do
    ranks = np.reshape([rank_of[number] for number in numbers], cells.shape)
    places, blocks = np.arange(cells.size).reshape(cells.shape), (row_blocks, column_blocks)
    moves = [_rearranged(places, entries, each) for each in also]
    if values is None and cells.ndim == 2 and not (simultaneous or moves):  # it may be large
        group = Group(places, block_sizes(places, *blocks))
    else:
        group = declared_group(places, blocks, values, simultaneous, None, moves)
    if is_guessed and descending and len(group.values) == 1:
        used = set(np.broadcast(group.scopes, ranks))
        if len(used) < group.scopes.size * len(names):
            raise InputError(f"canonical: the greatest image depends on unused values; {_DOMAIN}")
    try:
        leader, source, factors, ties = _solved(group, ranks, len(names), Watch.within(time_limit))
    except TimeoutError:
        raise TimeoutError(f"no canonical form within the time limit of {time_limit} s") from None
    is_leader = bool((leader == ranks).all())
    step = _relabelling(group, names, ranks, leader, places if is_leader else source)
    rows, columns = (cells.ndim == 2 and step.orders) or (None, None)
    matrix = _integers(names)[leader]
    generators = partial(_generators, group, names, ranks, leader, source, ties)
    return Canonical(
        matrix, is_leader, rows, columns, math.prod(factors.tolist()), step, generators
    )


def _integers(numbers: list[int]) -> Array:
    return np.array(numbers, np.int64 if max(map(abs, numbers)) <= HUGE else object)


def _usual_domain(seen: set[int]) -> Iterable[int]:
    """Not just those that occur, or [0, 2] and [0, 1] would seem to be of two classes."""
    if seen == {-1, 1}:
        return seen
    if min(seen) < 0 or max(seen) >= WORD - 1:
        raise InputError(f"canonical: which values are interchangeable? {_DOMAIN.capitalize()}")
    return range(max(1, *seen) + 1)


def _domain(values: Iterable[int]) -> set[int]:
    if not isinstance(values, Iterable) or len(first := list(islice(values, WORD))) == WORD:
        raise InputError(f"canonical: the domain must be a collection of under {WORD} values")
    return {require_integer("canonical: a value of the domain", value) for value in first}


def _rearranged(places: Array, entries: Any, move: Any) -> Any:
    """Equal entries do not tell where each came from, but their addresses do."""

    def addresses(array: Array) -> Array:
        found: Array = array.ctypes.data + np.tensordot(array.strides, np.indices(array.shape), 1)
        return found

    if callable(move):
        return move(places.copy())
    if isinstance(entries, np.ndarray) and isinstance(move, np.ndarray):
        place_of = dict(zip(addresses(entries).flat, places.flat))
        if place_of.keys() == set(addresses(move).flat):
            return np.vectorize(place_of.get)(addresses(move))
    raise InputError(_ALSO)


def _solved(
    group: Group, ranks: Array, values: int, watch: Watch
) -> tuple[Array, Array, Array, Iterable[Array]]:
    """The leader, where its cells come from, factors of its automorphisms, and some of them."""
    if group.values or not group.is_rows_and_columns:
        orbits = Orbits(group, values, finds_images=True)
        leader, source = orbits.leader(ranks, watch)
        return leader, source, orbits.factors(leader[None])[0], orbits.ties()
    batches, height = Batches(MAKE_LEADERS, group.blocks[0], group.blocks[1]), len(ranks)
    if not batches.run(ranks[None], watch):
        raise TimeoutError
    source = group.positions[np.ix_(*np.split(batches.state("lines"), [height]))]
    found = batches.state("generators")[: height * batches.state("generator_count")[0]]
    return (
        ranks.take(source),
        source,
        batches.finished("factors")[0],
        found.reshape(-1, height).copy(),
    )


def _generators(
    group: Group,
    names: list[int],
    ranks: Array,
    leader: Array,
    source: Array,
    ties: Iterable[Array],
) -> Iterator[Relabelling]:
    """The leader's automorphisms, carried back to the given array."""
    places = group.positions
    for tie in (*ties, *_swaps_of_equal_lines(group, leader)):
        if tie.shape != places.shape:  # an order of the rows, which the columns follow
            columns = np.lexsort([*leader[tie[::-1]], block_ends(group.blocks[1])])
            tie = places[np.ix_(tie, columns)]
        if (tie != places).any():
            cells = np.empty_like(places)
            cells.flat[source.ravel()] = source.take(tie).ravel()
            yield _relabelling(group, names, ranks, ranks, cells)
    for scope in group.scopes.flat if len(group.values) == 1 else ():
        used = set(ranks[np.broadcast_to(group.scopes == scope, ranks.shape)].tolist())
        unused = [name for rank, name in enumerate(names) if rank not in used]
        for cycle in [unused[:2], unused][: max(len(unused) - 1, 0)]:
            step = _relabelling(group, names, ranks, ranks, places)
            assert step.values is not None
            step.values.flat[scope].update(zip(cycle, cycle[1:] + cycle[:1]))
            yield step


def _swaps_of_equal_lines(group: Group, leader: Array) -> Iterator[Array]:
    """The searches skip these. A swap and a cycle generate all orders of a run of them."""
    for axis in () if group.simultaneous else range(leader.ndim):
        lines = (line.tobytes() for line in np.moveaxis(leader, axis, 0))
        runs = [len(list(run)) for _, run in groupby(zip(block_ends(group.blocks[axis]), lines))]
        for start, length in zip(accumulate(runs, initial=0), runs):
            for end in sorted({start + min(2, length), start + length} - {start + 1}):
                yield group.cycle(axis, start, end).source.reshape(leader.shape)


def _relabelling(
    group: Group, names: list[int], ranks: Array, image: Array, cells: Array
) -> Relabelling:
    """With the renaming that gives the image. The values that do not occur keep their order."""
    if not group.values:
        return Relabelling(cells)
    tables: list[dict[int, int]] = [{} for _ in range(group.scopes.size)]
    for scope, old, new in np.broadcast(group.scopes, ranks.take(cells), image):
        tables[scope][names[old]] = names[new]
    for table in tables:
        table.update(zip(sorted({*names} - {*table}), sorted({*names} - {*table.values()})))
    return Relabelling(cells, np.array(tables).reshape(group.scopes.shape))
