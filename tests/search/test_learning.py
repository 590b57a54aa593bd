"""Learning against brute force, on random models made of the constraints' own examples."""

import itertools

import numpy as np
import small_solver as ll

from lexleader.engine.kernel import reasons
from lexleader.engine.runtime.watch import Watch
from lexleader.propagators.posting import EXAMPLES, Claim, Draw
from lexleader.search import learning
from lexleader.search.explorer import Search
from lexleader.search.learning import log, nogoods

POOLS = [
    (0, 1),
    (0, 1, 2),
    (0, 1, 2, 3),
    (-2, -1, 0, 1),
    (0, 1, 2, 70, 71),  # a bitmap
    (-(10**9), 0, 1, 2, 10**9),  # a tree of holes
]


class Sharing(Draw):
    """Its examples share a small stock of variables, so they get in each other's way."""

    def __init__(self, seed):
        super().__init__(seed)
        self.pool = self.random.choice(POOLS)
        self.stock = [self.model.variable(self.pool) for _ in range(18 // len(self.pool) + 2)]
        self.stock += [self.model.variable((0, 1)) for _ in range(3)]

    def variable(self, pool=None):
        pool = self.pool if pool is None else pool
        fitting = [x for x in self.stock if all(value in pool for value in x.domain)]
        equal = [x for x in fitting if len(x.domain) == len(pool)]
        return self.random.choice(equal or fitting or [ll.term("a constant", pool[0])])

    def vector(self, length, pool=None):
        drawn = dict.fromkeys(self.variable(pool) for _ in range(6 * length))
        return [*drawn, *(self.variable(pool) for _ in range(length))][:length]


def random_model(seed):
    """The model and its solutions. Each constraint leaves some, but for the last of a few."""
    draw = Sharing(seed)
    model = draw.model
    model.strengthen = draw.flag()
    rows = np.array(list(itertools.product(*(x.domain for x in draw.stock))))
    constraints = []
    for _ in range(40):
        made = EXAMPLES[draw.random.choice(sorted(EXAMPLES))](draw)
        posted = ll.flatten(made.constraints if isinstance(made, Claim) else made)
        if len(model.variables) > len(draw.stock):
            del model.variables[len(draw.stock) :]
            continue
        kept = np.ones(len(rows), bool)
        for constraint in posted:
            kept &= satisfying(constraint, rows)
        if len(rows) > kept.sum() > len(rows) // 12 or (len(rows) < 20 and seed % 5 == 0):
            constraints, rows = constraints + posted, rows[kept]
    model.add(constraints)
    return model, rows, draw.random


def satisfying(constraint, rows):
    xs = list({x: None for x in constraint.variables if x.model is not None})
    places = np.zeros(len(rows), np.int64)
    for x in xs:
        places = places * len(x.domain) + np.searchsorted(list(x.domain), rows[:, x.index])
    _, first, inverse = np.unique(places, return_index=True, return_inverse=True)
    truths = [constraint.holds({x: row[x.index] for x in xs}) for row in rows[first].tolist()]
    return np.array(truths, bool)[inverse]


def stored_nogoods(learner):
    """Each as a list of (variable, form, value)."""
    space = learner.space
    named = {space.var(x).address: x for x in learner.plan.variables}
    items, at = np.asarray(space.tables[log.NOGOODS]), reasons.FIRST
    while at < learner.state[log.NOGOODS_END]:
        start, at = at + nogoods.HEAD, at + nogoods.HEAD + items[at + nogoods.LENGTH]
        yield [(named[s >> 3], s & 7, v) for s, v in items[start:at].reshape(-1, 2).tolist()]


def where_it_holds(atom, rows):
    x, form, value = atom
    column = rows[:, x.index]
    if form == nogoods.LACKS:
        return value >> column - (0 if x.domain.is_small else x.domain.min) & 1 == 0
    if form == nogoods.OUTSIDE:
        low, width = divmod(value, nogoods.RANGE)
        return (column < low) | (column > low + width)
    relations = {nogoods.AT_LEAST: np.greater_equal, nogoods.AT_MOST: np.less_equal}
    return relations.get(form, np.equal)(column, value)


def try_random_model(seed, compiled):
    """Returns how many nogoods it has verified."""
    model, rows, chance = random_model(seed)
    xs = chance.sample(model.variables, len(model.variables))
    values = chance.choice(ll.branchers.DIVISIONS)
    select = chance.choice(list(ll.branchers.SELECTIONS))
    how = {
        "order": chance.choice(("activity", xs, ll.Branching(xs, select, values))),
        "learn": chance.choice((True, True, "automatic")),
        "restarts": chance.choice((False, range(2, 10**6))),
        "compiled": compiled,
    }
    shown = xs[: chance.choice((3, len(xs)))]
    found = sorted(tuple(row) for row in ll.solutions(model, shown, **how))
    assert found == sorted(set(map(tuple, rows[:, [x.index for x in shown]].tolist()))), seed
    goal = xs[0]
    best = ll.maximise(model, goal, **how)
    assert (best.value, best.proved) == (max(rows[:, goal.index], default=None), True), seed
    learner = learning.Learner(Search(model, **how))
    while not learner.exhausted:
        learner.advance(Watch())
    assert learner.result().solutions == len(rows), seed
    learnt = list(stored_nogoods(learner))
    for nogood in learnt:
        broken = np.all([where_it_holds(atom, rows) for atom in nogood], axis=0)
        assert not broken.any(), (seed, nogood)
    return len(learnt)
