"""Simple graphs on n vertices, with no triangle if `triangle_free` is 1: `graphs.py 11 1`."""

from itertools import combinations

import numpy as np

import lexleader as ll


def build(n, triangle_free=0):
    model = ll.Model()
    x = ll.array(np.zeros((n, n), int))
    for i, j in combinations(range(n), 2):
        x[i, j] = x[j, i] = model.variable(range(2))
    if triangle_free:
        model += [x[i, j] + x[i, k] + x[j, k] <= 2 for i, j, k in combinations(range(n), 3)]
    model.break_symmetry(x, "lexleader", simultaneous=True)
    return model, x
