"""Learning against brute force, on random models made of the constraints' own examples."""

import itertools
import math

import numpy as np
import pytest
import small_solver as ll

from lexleader.engine.kernel import reasons
from lexleader.engine.runtime import space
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
STAPLES = ["clause", "linear", "reified_equal", "all_different", "lex", "count_equal"]


class Sharing(Draw):
    """Its examples share a small stock of variables, so they get in each other's way."""

    def __init__(self, seed, scale):
        super().__init__(seed)
        self.pool = self.random.choice(POOLS)
        self.stock = [
            self.model.variable(self.pool) for _ in range(scale * (15 // len(self.pool) + 4))
        ]
        self.stock += [self.model.variable((0, 1)) for _ in range(3 * scale)]

    def variable(self, pool=None):
        pool = self.pool if pool is None else pool
        fitting = [x for x in self.stock if all(value in pool for value in x.domain)]
        equal = [x for x in fitting if len(x.domain) == len(pool)]
        return self.random.choice(equal or fitting or [ll.term("a constant", pool[0])])

    def vector(self, length, pool=None):
        drawn = dict.fromkeys(self.variable(pool) for _ in range(6 * length))
        return [*drawn, *(self.variable(pool) for _ in range(length))][:length]


def random_model(seed, scale):
    """The model and its solutions. No constraint prunes alone, so the search has to fail."""
    draw = Sharing(seed, scale)
    model, stock, tables = draw.model, draw.stock, []
    model.strengthen = draw.flag()
    expected, wanted = math.prod(len(x.domain) for x in stock), draw.random.choice((2, 10, 50))
    kinds = draw.random.sample(sorted(EXAMPLES), 8) + draw.random.sample(STAPLES, 2)
    for _ in range(3000):
        made = EXAMPLES[draw.random.choice(kinds)](draw)
        posted = ll.flatten(made.constraints if isinstance(made, Claim) else made)
        xs = sorted({x.index for c in posted for x in c.variables} - {-1})
        is_plain, model.variables[:] = len(model.variables) == len(stock), stock
        if is_plain and len(xs) > 1 and math.prod(len(stock[i].domain) for i in xs) <= 300:
            scope = [stock[i] for i in xs]
            rows = [dict(zip(scope, row)) for row in itertools.product(*(x.domain for x in scope))]
            kept = [row for row in rows if all(c.holds(row) for c in posted)]
            supported = {(x, value) for row in kept for x, value in row.items()}
            if len(kept) < len(rows) and len(supported) == sum(len(x.domain) for x in scope):
                model.add(posted)
                tables.append((xs, {tuple(row.values()) for row in kept}))
                if (expected := expected * len(kept) / len(rows)) < wanted:
                    break
    if expected > 10_000:
        return random_model(seed + 10**6, scale)
    if scale == 1:
        return model, joined(stock, tables), draw.random
    rows = np.array(list(ll.solutions(model, stock, order="dom-w-deg")), np.int64)
    return model, rows.reshape(len(rows), len(stock)), draw.random


def joined(variables, tables):
    """By brute force, a variable at a time."""
    rows = [()]
    for x in variables:
        rows = [(*row, value) for row in rows for value in x.domain]
        for xs, allowed in (table for table in tables if table[0][-1] == x.index):
            rows = [row for row in rows if tuple(row[i] for i in xs) in allowed]
    return np.array(rows, np.int64).reshape(len(rows), len(variables))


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


def try_random_model(seed, compiled, scale=1):
    """Returns how many nogoods it has verified. A larger model is solved without learning."""
    model, rows, chance = random_model(seed, scale)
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


@pytest.fixture
def cramped(monkeypatch):
    """So little room that steps are abandoned all the time, and nogoods forgotten."""
    monkeypatch.setattr(learning.tables, "_SPARE", 2)
    monkeypatch.setattr(learning.tables, "_FIRST_NOGOODS", 4)
    monkeypatch.setattr(space, "_FIRST_TRAIL", 2)
    monkeypatch.setattr(space, "_FIRST_HEAP", 1)


def test_random_models():
    assert sum(try_random_model(seed, False) for seed in range(10)) > 20


def test_random_models_with_little_room(cramped):
    assert sum(try_random_model(seed, False) for seed in range(10, 20)) > 20


@pytest.mark.slow
@pytest.mark.timeout(1200)
@pytest.mark.parametrize("first", range(100, 3100, 500))
def test_many_more_random_models(first, request, uncompiled):
    """They run on the general builds, if `lexleader compile` has made those."""
    if first % 1000 == 600:
        request.getfixturevalue("cramped")
    assert (
        sum(try_random_model(seed, None, 1 + seed % 2) for seed in range(first, first + 500)) > 1000
    )
