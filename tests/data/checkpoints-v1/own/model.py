"""The model of the checkpoints in this folder. They hold a digest of this text, so leave it be."""

import numpy as np

import lexleader as ll

WEIGHTS = np.array([1, 2, 1, 3])
SLACK = 1


def weighted(store, xs, high):
    total = 0
    for i, x in enumerate(xs):
        total += WEIGHTS[i] * (store.max(x) if high else store.min(x))
    return total


@ll.propagator
def lighter(store, xs, ys, calls=ll.trailed(2, 5)):
    calls[0] += 1
    return weighted(store, xs, False) <= weighted(store, ys, True) + SLACK


def build(rows):
    model = ll.Model()
    x = model.matrix(rows, 4, range(2))
    model.add(lighter(x[i], x[i + 1]) for i in range(rows - 1))
    return model, x
