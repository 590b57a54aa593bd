"""Latin squares of order n, where rows, columns and symbols trade roles: `main_classes.py 6`."""

import lexleader as ll


def build(n):
    model = ll.Model()
    x = model.array((n, n, n), range(2))  # by row, column and symbol
    model += [x.sum(axis=axis) == 1 for axis in range(3)]
    model.break_symmetry(x, "lexleader", descending=True, also=[x.swapaxes(0, 1), x.T])
    return model, x
