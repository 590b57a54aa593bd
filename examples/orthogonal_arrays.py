"""Orthogonal arrays OA(runs, factors, 2, 2), one factor a row: `orthogonal_arrays.py 16 7`."""

from itertools import combinations

import lexleader as ll


def build(runs, factors):
    model = ll.Model()
    x = model.matrix(factors, runs, range(2))
    model += x.sum(axis=1) == runs // 2
    model += [(a != b).sum() == runs // 2 for a, b in combinations(x, 2)]
    model.break_symmetry(x, "lexleader", values="per-row")
    return model, x
