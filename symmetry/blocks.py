"""Partial interchangeability: lines may move only within consecutive blocks of given sizes."""

from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import TypeAlias

from ..engine import Array, InputError, require_integer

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
