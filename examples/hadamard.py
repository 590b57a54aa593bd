"""Hadamard matrices of order n, with 0 and 1 for the two signs: `hadamard.py 20`."""

from itertools import combinations

import lexleader as ll


def build(n):
    model = ll.Model()
    x = model.matrix(n, n, range(2))
    model += [(a != b).sum() == n // 2 for a, b in combinations(x, 2)]
    model += [(a != b).sum() == n // 2 for a, b in combinations(x.T, 2)]  # implied
    model.break_symmetry(x, "lexleader", values=["per-row", "per-column"])
    return model, x
