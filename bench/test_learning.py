"""Learning beside Pumpkin and CP-SAT, and automatic reasons beside hand-written ones."""

import numpy as np
from peers import learning_peers as peers

import lexleader as ll

# The job shops have a makespan one below their least, so nothing here has a solution.
SHARED = [
    ("job_shop", 8, 0, 656),
    ("job_shop", 8, 1, 690),
    ("job_shop", 10, 0, 847),
    ("job_shop", 10, 1, 844),
    ("covering_array", 2, 11, 6),
    ("covering_array", 3, 6, 11),
    ("covering_array", 3, 12, 12),
    ("bibd", 15, 5, 2),
    ("bibd", 22, 7, 2),
]


def posted(shared):
    model = ll.Model()
    x = np.array([model.variable(range(top + 1)) for top in shared.tops])
    model.add(ll.clause(x[ones], x[zeros]) for ones, zeros in shared.clauses)
    for terms, weights, bound, flag in shared.sums:
        if flag is None:
            model.add(ll.linear(x[terms], "<=", bound, weights))
        else:
            model.add(ll.reified_linear(x[terms], "<=", bound, x[flag], weights))
    return model


def shop_model(shop):
    model, horizon = ll.Model(), sum(length for job in shop for _, length in job)
    starts = model.matrix(len(shop), len(shop), range(horizon + 1))
    ends = starts + np.array(shop)[:, :, 1]
    makespan = model.variable(range(horizon + 1))
    model += ends[:, :-1] <= starts[:, 1:], ends[:, -1] <= makespan
    model += [(ends[a] <= starts[b]) | (ends[b] <= starts[a]) for a, b in peers.rivals(shop)]
    return model, makespan
