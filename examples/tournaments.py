"""Tournaments on n players: `tournaments.py 8`."""

import numpy as np

import lexleader as ll


def build(n):
    model = ll.Model()
    x = model.matrix(n, n, range(2))
    model += x + x.T == 1 - np.eye(n)
    model.break_symmetry(x, "lexleader", simultaneous=True)
    return model, x
