"""Reads the group that a call of `break_symmetry` declares."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..engine import Array, InputError, Variable, matrix, require_choice, term
from .blocks import Blocks, Sizes, block_sizes
from .group import ALL, PER_COLUMN, PER_ROW, Group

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
