"""Latin squares of order n, up to isotopy: `latin_squares.py 6`."""

import lexleader as ll


def build(n):
    model = ll.Model()
    x = model.matrix(n, n, range(n))
    model += [ll.all_different(line) for line in (*x, *x.T)]
    model.break_symmetry(x, "lexleader", values="complete")
    return model, x
