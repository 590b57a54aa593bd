"""Sets of binary words, up to moving and flipping their positions: `codes.py 8 4`."""

from itertools import combinations

import lexleader as ll


def build(words, length):
    model = ll.Model()
    x = model.matrix(words, length, range(2))
    model += [(a != b).sum() >= 1 for a, b in combinations(x, 2)]
    model.break_symmetry(x, "lexleader", values="per-column")
    return model, x
