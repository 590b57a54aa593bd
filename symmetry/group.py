"""A group of symmetries: how `break_symmetry` declares it, and its generators.

Lines may move only within consecutive blocks of given sizes.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, islice, pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..engine import (
    Array,
    Domain,
    InputError,
    Variable,
    matrix,
    require_choice,
    require_integer,
    term,
)

Blocks: TypeAlias = Iterable[int] | None  # None is one block of all lines
Sizes: TypeAlias = tuple[int, ...]


def block_sizes(x: Array, row_blocks: Blocks, column_blocks: Blocks) -> tuple[Sizes, Sizes]:
    """The sizes of the blocks of rows and of columns, checked against the shape of x."""
    return _checked("row", row_blocks, x.shape[0]), _checked("column", column_blocks, x.shape[1])


def _checked(line: str, blocks: Blocks, total: int) -> Sizes:
    if blocks is None:
        return (total,) if total else ()
    if isinstance(blocks, str) or not isinstance(blocks, Iterable):
        raise InputError(
            f"the {line} blocks must be a list of sizes, such as [3, 2], not {blocks!r}"
        )
    sizes = tuple(require_integer(f"the size of a {line} block", size, 1) for size in blocks)
    if sum(sizes) != total:
        raise InputError(
            f"the {line} blocks add up to {sum(sizes)}, but the matrix has {total} {line}s"
        )
    return sizes


def split(lines: Array, sizes: Sizes) -> list[Array]:
    return [lines[start:end] for start, end in pairwise(accumulate(sizes, initial=0))]


ALL, PER_ROW, PER_COLUMN = "complete", "per-row", "per-column"


class Move(NamedTuple):
    """One symmetry. The image's cell p is cell `source[p]`; those in `renamed` get other values."""

    name: str
    source: Array
    renamed: Array | None = None
    rename: Callable[[int], int] = int
    restore: Callable[[int], int] = int  # undoes `rename`

    def applied(self, entries: Array) -> Array:
        """The image of each row of entries. Those past the cells stay as they are."""
        image = entries.copy()
        image[..., : len(self.source)] = entries[..., self.source]
        if self.renamed is not None:
            renamed = np.vectorize(self.rename, [np.int64])
            image[..., self.renamed] = renamed(image[..., self.renamed])
        return image

    def inverse(self) -> "Move":
        name = self.name if self.name.startswith("swapping") else f"{self.name} backwards"
        return Move(name, np.argsort(self.source), self.renamed, self.restore, self.rename)


@dataclass(frozen=True, eq=False)
class Group:
    cells: Array  # of any number of axes; matrices that share lines are joined
    blocks: tuple[Sizes, ...]  # for each axis
    simultaneous: bool = False  # rows and columns move together
    values: tuple[str, ...] = ()  # where values are interchangeable
    also: tuple[Array, ...] = ()  # rearrangements of the positions

    @property
    def is_rows_and_columns(self) -> bool:
        return self.cells.ndim == 2 and not (self.simultaneous or self.also)

    @property
    def positions(self) -> Array:
        return np.arange(self.cells.size).reshape(self.cells.shape)

    @property
    def flips(self) -> bool:
        """Whether both rows and columns have values of their own, which must then be two."""
        return len(self.values) == 2

    @property
    def scopes(self) -> Array:
        """Numbers for the sets of cells whose values are renamed together; it broadcasts."""
        kinds = PER_ROW, PER_COLUMN, *[None] * self.cells.ndim
        shape = [side if kind in self.values else 1 for side, kind in zip(self.cells.shape, kinds)]
        return np.arange(np.prod(shape)).reshape(shape)

    def cell_moves(self) -> Iterator[Move]:
        yield from self.line_moves()
        yield from (Move(f"also[{i}]", source.ravel()) for i, source in enumerate(self.also))

    def line_moves(self) -> Iterator[Move]:
        """A swap and a cycle of each block generate all its permutations."""
        for axis, sizes in enumerate(self.blocks[:1] if self.simultaneous else self.blocks):
            for start, end in pairwise(accumulate(sizes, initial=0)):
                for last in sorted({min(start + 2, end), end} - {start + 1}):
                    yield self.cycle(axis, start, last)

    def cycle(self, axis: int, start: int, end: int) -> Move:
        order = np.arange(self.cells.shape[axis])
        order[start:end] = np.roll(order[start:end], 1)
        source = self.positions.take(order, axis)
        lines = ("rows", "columns")[axis] if self.cells.ndim == 2 else f"axis {axis}, slices"
        if self.simultaneous:
            source, lines = source.take(order, 1), "rows and columns"
        if end - start == 2:
            return Move(f"swapping {lines} {start} and {start + 1}", source.ravel())
        return Move(f"rotating {lines} {start} to {end - 1}", source.ravel())

    def value_moves(self) -> Iterator[Move]:
        if not self.values or not self.cells.size:
            return
        domain, stay = Domain.union(x.domain for x in self.cells.flat), self.positions.ravel()
        parts = {"": stay} if ALL in self.values else {}
        for axis, (kind, line) in enumerate(((PER_ROW, "row"), (PER_COLUMN, "column"))):
            starts = accumulate(self.blocks[axis][:-1], initial=0) if kind in self.values else ()
            parts |= {f" in {line} {i}": self.positions.take(i, axis).ravel() for i in starts}
        for place, part in parts.items() if len(domain) > 1 else ():
            pair = Domain.of(islice(domain, 2))
            swap = partial(_next_value, pair)
            yield Move(
                f"swapping the values {pair.min} and {pair.max}{place}", stay, part, swap, swap
            )
            if len(domain) > 2:
                up, down = partial(_next_value, domain), partial(_previous_value, domain)
                yield Move(f"rotating the values{place}", stay, part, up, down)


def _next_value(domain: Domain, value: int) -> int:
    if value not in domain or value + 1 in domain:
        return value + (value in domain)
    return next((first for first, _ in domain.runs if first > value), domain.min)


def _previous_value(domain: Domain, value: int) -> int:
    if value not in domain or value - 1 in domain:
        return value - (value in domain)
    return next((last for _, last in reversed(domain.runs) if last < value), domain.max)


VALUE_METHODS = ("precedence", ALL, PER_ROW, PER_COLUMN)
_WHAT = "break_symmetry"


def declared_group(
    x: Any,
    blocks: tuple[Blocks, Blocks],
    values: Any,
    simultaneous: bool,
    shared: str | None,
    also: Iterable[Any],
) -> Group:
    if shared is not None:
        cells, sizes = _joined(x, require_choice("shared", shared, ("rows", "columns")), blocks)
    elif isinstance(x, np.ndarray) and x.ndim != 2:
        if blocks != (None, None):
            raise InputError(f"blocks go with a matrix, not with an array of {x.ndim} axes")
        cells = matrix(_WHAT, x.reshape(1, -1)).reshape(x.shape)
        sizes = tuple((side,) for side in x.shape)
    else:
        if isinstance(x, list | tuple) and any(np.ndim(part) == 2 for part in x[:1]):
            raise InputError('several matrices need shared="rows" or "columns", or a call each')
        cells = matrix(_WHAT, x)
        if simultaneous:
            if len(cells) != cells.shape[1]:
                raise InputError("simultaneous=True needs a square matrix")
            given: list[Blocks] = [list(part) for part in blocks if part is not None]
            given = given or [None]
            if given[0] != given[-1]:
                raise InputError("rows and columns that move together need the same blocks")
            blocks = given[0], given[0]
        sizes = block_sizes(cells, *blocks)
    if simultaneous and (shared or cells.ndim != 2):
        raise InputError("simultaneous=True needs one square matrix")
    if isinstance(also, np.ndarray) and also.ndim == cells.ndim:
        raise InputError("`also` must be a list of rearrangements, even if there is only one")
    joined = ((_joined(y, shared, blocks)[0] if shared else y) for y in also)
    extra = tuple(_positions(cells, y, f"also[{i}]") for i, y in enumerate(joined))
    return Group(cells, tuple(sizes), bool(simultaneous), _value_kinds(values, cells), extra)


def _joined(x: Any, shared: str, blocks: tuple[Blocks, Blocks]) -> tuple[Array, tuple[Sizes, ...]]:
    """Side by side, they are one matrix in which each has its own blocks of the other lines."""
    axis = int(shared == "rows")
    parts = [
        matrix(_WHAT, np.expand_dims(part, axis) if np.ndim(part) == 1 else part) for part in x
    ]
    if len({part.shape[1 - axis] for part in parts}) != 1:
        raise InputError(f"matrices that share {shared} need the same number of them")
    cells, own = np.concatenate(parts, axis), [part.shape[axis] for part in parts]
    chosen = list(blocks)
    chosen[axis] = [size for size in own if size] if blocks[axis] is None else blocks[axis]
    sizes = block_sizes(cells, *chosen)
    if not set(np.cumsum(own)) <= {0, *np.cumsum(sizes[axis])}:
        raise InputError("a block may not reach from one matrix into the next")
    return cells, sizes


def _value_kinds(values: Any, cells: Array) -> tuple[str, ...]:
    given = [values] if isinstance(values, str) or not isinstance(values, Iterable) else values
    kinds = {
        require_choice("method for values", kind, VALUE_METHODS)
        for kind in (() if values is None else given)
    }
    if "precedence" in kinds and not isinstance(values, str):
        raise InputError('"precedence" does not go in a list')
    lines = tuple(sorted(kinds & {PER_ROW, PER_COLUMN}))
    if lines and cells.ndim != 2:
        raise InputError(f"values {lines[0]} need a matrix")
    return lines or (ALL,) * bool(kinds)  # all lines at once make the whole matrix


def _positions(cells: Array, rearranged: Any, name: str) -> Array:
    """A variable that stands in several places is matched with them in order."""

    def key(x: Variable) -> tuple[int, int]:
        return x.index, x.domain.min

    items = [term(name, item) for item in np.asarray(rearranged, object).flat]
    own = list(cells.flat)
    if np.shape(rearranged) != cells.shape or sorted(map(key, items)) != sorted(map(key, own)):
        raise InputError(f"{name} must be a rearrangement of x in the same shape, such as x.T")
    source = np.empty(cells.size, np.int64)
    target, origin = (np.lexsort(np.reshape(list(map(key, xs)), (-1, 2)).T) for xs in (items, own))
    source[target] = origin
    return source.reshape(cells.shape)
