"""Solutions in graph6, the format of nauty and SageMath."""

import operator
from collections.abc import Callable

import numpy as np

from ..engine import Array, InputError
from ..modelling import Model

_SHORT, _MOST = 62, 10_000  # vertices: under a header of one byte, and in a line of 8 MB
_SIX_BITS = 1 << np.arange(5, -1, -1)


def graph6_writer(model: Model, x: Array) -> Callable[[Array], str]:
    """A symmetric matrix with no loop is a graph, unless the model tells its rows from its columns.

    Any other gives its bipartite graph, with the rows first.
    """
    cells = np.asarray(x)
    if cells.ndim != 2 or sum(cells.shape) > _MOST:
        raise InputError(f"--graph6 needs a matrix, of at most {_MOST:,} rows and columns")
    height, width = cells.shape
    has_vertices = height == width and (
        any(symmetry.group.simultaneous for symmetry in model.symmetries)
        or all(map(operator.is_, cells.flat, cells.T.flat))
    )
    below, crossing = (
        np.tri(height, k=-1, dtype=bool),
        np.tri(width, height + width, height - 1) > 0,
    )

    def write(matrix: Array) -> str:
        if (matrix >> 1).any():
            raise InputError("--graph6 needs a matrix of 0 and 1")
        if has_vertices and (matrix == matrix.T).all() and not matrix.trace():
            return _line(height, matrix[below])
        edges = np.hstack([matrix.T, np.zeros((width, width), int)])[crossing]
        return _line(height + width, edges)

    return write


def _line(vertices: int, last_bits: Array) -> str:
    """The bits are those of the pairs (0, 1), (0, 2), (1, 2), (0, 3) and so on; the first are 0."""
    pairs = vertices * (vertices - 1) // 2
    bits = np.zeros(pairs + -pairs % 6, np.uint8)
    bits[pairs - len(last_bits) : pairs] = last_bits
    head = [vertices] if vertices <= _SHORT else [63, *(vertices >> n & 63 for n in (12, 6, 0))]
    groups = head + (bits.reshape(-1, 6) @ _SIX_BITS).tolist()
    return bytes(63 + group for group in groups).decode()
