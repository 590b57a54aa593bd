"""DoubleLex and SnakeLex, as lex constraints between lines of the matrix."""

from itertools import pairwise

import numpy as np

from ..engine import Array, Constraint
from ..propagators import lex


def double_lex(x: Array, descending: bool) -> list[Constraint]:
    """Adjacent rows are in lex order, and so are adjacent columns (Flener et al., CP 2002)."""
    return [lex(a, b, descending=descending) for lines in (x, x.T) for a, b in pairwise(lines)]


def snake_lex(x: Array, descending: bool) -> list[Constraint]:
    """Row-wise SnakeLex (Grayland, Miguel and Roney-Dougal, CP 2009)."""
    pairs = []
    for i, row in enumerate(x):
        along = slice(None, None, -1 if i % 2 else 1)  # as the snake crosses row i
        pairs += [(row[along], later[along]) for later in x[i + 1 : i + 3]]
    even = np.arange(len(x)) % 2 == 0
    for left, right in pairwise(x.T):
        pairs.append((np.where(even, left, right), np.where(even, right, left)))
    return [lex(a, b, descending=descending) for a, b in pairs]
