"""Learning against brute force, on random models made of the constraints' own examples."""

import itertools
import math
import random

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

    def __init__(self, seed):
        super().__init__(seed)
        self.pool = self.random.choice(POOLS)
        self.stock = [self.model.variable(self.pool) for _ in range(15 // len(self.pool) + 4)]
        self.stock += [self.model.variable((0, 1)) for _ in range(3)]

    def variable(self, pool=None):
        pool = self.pool if pool is None else pool
        fitting = [x for x in self.stock if x.domain.min in pool and x.domain.max in pool]
        return self.random.choice(fitting or [ll.term("a constant", pool[0])])

    def vector(self, length, pool=None):
        drawn = dict.fromkeys(self.variable(pool) for _ in range(2 * length))
        return [*drawn, *(self.variable(pool) for _ in range(length))][:length]


def small_model(seed):
    """The model and its solutions by brute force. No constraint prunes alone, so searches fail.

    Seven in eight have a solution planted, since any nogood is true of a model that has none.
    """
    draw = Sharing(seed)
    model, stock, tables = draw.model, draw.stock, []
    model.strengthen = draw.flag()
    expected, wanted = math.prod(len(x.domain) for x in stock), draw.random.choice((1, 10, 100))
    kinds = draw.random.sample(sorted(EXAMPLES), 8) + draw.random.sample(STAPLES, 2)
    planted = [{x: draw.random.choice(list(x.domain)) for x in stock}] * (seed % 8 > 0)
    for _ in range(600):
        made = EXAMPLES[draw.random.choice(kinds)](draw)
        posted = ll.flatten(made.constraints if isinstance(made, Claim) else made)
        xs = sorted({x.index for c in posted for x in c.variables} - {-1})
        is_plain, model.variables[:] = len(model.variables) == len(stock), stock
        fits = is_plain and all(c.holds(at) for c in posted for at in planted)
        if fits and len(xs) > 1 and math.prod(len(stock[i].domain) for i in xs) <= 300:
            scope = [stock[i] for i in xs]
            rows = [dict(zip(scope, row)) for row in itertools.product(*(x.domain for x in scope))]
            kept = [row for row in rows if all(c.holds(row) for c in posted)]
            supported = {(x, value) for row in kept for x, value in row.items()}
            is_loose = draw.random.random() ** 0.2 * 0.7 < len(kept) / len(rows) < 1
            if is_loose and len(supported) == sum(len(x.domain) for x in scope):
                model.add(posted)
                tables.append((xs, {tuple(row.values()) for row in kept}))
                if (expected := expected * len(kept) / len(rows)) < wanted:
                    break
    if expected > 300 or len(rows := joined(stock, tables)) > 1000:
        return small_model(seed + 10**6)
    return model, np.array(rows, np.int64).reshape(-1, len(stock))


def hard_model(seed, size, compiled):
    """Loose constraints around a planted solution, until few solutions are left.

    It is too large for brute force, so those are found without learning.
    """
    chance, model = random.Random(seed), ll.Model()
    pool = chance.choice(POOLS)
    xs = [model.variable(pool) for _ in range(2 * size // len(pool))]
    flags = [model.variable((0, 1)) for _ in range(size // 4 + 3)]
    planted = {x: chance.choice(list(x.domain)) for x in model.variables}

    def some(count, among=xs):
        return chance.sample(among, count)

    def weights(count):
        return chance.choices((-2, -1, 1, 1, 3), k=count)

    def tuples(count):
        return [row for row in itertools.product(pool, repeat=count) if chance.random() < 0.8]

    makers = [
        lambda: ll.table(some(3), tuples(3)),
        lambda: ll.clause(*np.split(np.array(some(3, flags)), [chance.randint(0, 3)])),
        lambda: ll.linear(some(3), "!=", chance.choice(pool), weights(3)),
        *some(4, [
            lambda: ll.linear(some(5), "<=", 2 * pool[-1], weights(5)),
            lambda: ll.linear(some(5), "==", chance.choice(pool), weights(5)),
            lambda: ll.reified_linear(some(2), "<=", 0, *some(1, flags), [1, -1]),
            lambda: ll.reified_linear(some(3), "==", 1, *some(1, flags), weights(3)),
            lambda: ll.reified_equal(*some(2), *some(1, flags)),
            lambda: ll.all_different(some(3)),
            lambda: ll.count_equal(some(5), pool[1], chance.choice((1, *some(1)))),
            lambda: ll.element(*some(1), some(3), *some(1)),
            lambda: ll.lex(some(3), some(3)),
            lambda: ll.lex_chain(np.reshape(some(6), (3, 2))),
        ]),
    ]  # fmt: skip
    while True:
        drawn = (c for _ in range(size) for c in ll.flatten(chance.choice(makers)()))
        model.add(c for c in drawn if c.holds(planted))
        if ll.count(model, order="dom-w-deg", solution_limit=300, compiled=compiled).complete:
            stream = ll.solutions(model, model.variables, order="dom-w-deg", compiled=compiled)
            return model, np.array(list(stream))


def joined(variables, tables):
    """By brute force, a variable at a time."""
    rows = [()]
    for x in variables:
        rows = [(*row, value) for row in rows for value in x.domain]
        for xs, allowed in (table for table in tables if table[0][-1] == x.index):
            rows = [row for row in rows if tuple(row[i] for i in xs) in allowed]
    return rows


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


def try_random_model(seed, compiled, size=0):
    """Returns how many nogoods it has verified."""
    model, rows = hard_model(seed, size, compiled) if size else small_model(seed)
    chance = random.Random(seed)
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


@pytest.mark.parametrize("size", [0, 15])
def test_random_models(size):
    assert sum(try_random_model(seed, False, size) for seed in range(6)) > 10


def test_random_models_with_little_room(cramped):
    assert sum(try_random_model(seed, False, 15) for seed in range(6, 10)) > 50


def test_the_watches_may_run_out_of_room_while_nogoods_are_forgotten(cramped, monkeypatch):
    attach, cuts = nogoods.Nogoods._attach, []

    def attach_or_abandon(self, nogood):
        if self.log.state[log.UNWATCHED] > reasons.FIRST and cuts[-1:] != [nogood]:
            cuts.append(nogood)
            reasons.extend(self.watches, len(self.watches) * (len(cuts) < 8))
        attach(self, nogood)

    monkeypatch.setattr(nogoods.Nogoods, "_attach", attach_or_abandon)
    try_random_model(9, False, 15)
    assert len(cuts) > 8


@pytest.mark.slow
@pytest.mark.timeout(1200)
@pytest.mark.parametrize("size", [0, 40, 60])
@pytest.mark.parametrize("first", [100, 600])
def test_many_more_random_models(size, first, request, uncompiled):
    """They run on the general builds, if `lexleader compile` has made those."""
    if first == 600:
        request.getfixturevalue("cramped")
    assert sum(try_random_model(seed, None, size) for seed in range(first, first + 500)) > 1000


def is_apart(x, y, gap):
    return abs(x - y) >= gap


def keep_apart(store, x, y, gap):
    store.remove_range(x, store.max(y) - gap + 1, store.min(y) + gap - 1)
    return store.remove_range(y, store.max(x) - gap + 1, store.min(x) + gap - 1)


def by_the_others_bounds(store, reason, removal, x, y, gap):
    for each in x, y:
        if each != removal.variable:
            reason.at_least(each, store.min(each))
            reason.at_most(each, store.max(each))


def by_too_little(store, reason, removal, x, y, gap):
    if x != removal.variable:
        reason.at_least(x, store.min(x))


def by_what_is_false(store, reason, removal, x, y, gap):
    reason.at_least(x, store.max(x) + 1)


def spaced(explain=None):
    """Four values at least 2 apart, of which the first two sum to the third."""
    apart, model = ll.propagator(holds=is_apart, explain=explain)(keep_apart), ll.Model()
    xs = model.vector(4, range(8))
    model.add(apart(a, b, 2) for a, b in itertools.combinations(xs, 2))
    model.add(ll.linear(xs[:3], "==", 0, [1, 1, -1]))
    return model


SPACED = sum(
    row[0] + row[1] == row[2] and all(is_apart(a, b, 2) for a, b in itertools.combinations(row, 2))
    for row in itertools.product(range(8), repeat=4)
)


@pytest.mark.parametrize("compiled", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize("explain", [None, by_the_others_bounds, by_too_little])
def test_no_explanation_loses_a_solution(explain, compiled):
    result = ll.count(spaced(explain), learn=True, stats=True, compiled=compiled)
    (own,) = (kind for kind in result.propagators if "apart" in kind.name)
    assert result.solutions == SPACED > 0
    assert min(result.learnt, own.reasons, own.reason_length, own.reason_seconds) > 0
    assert (own.unconfirmed > 0) == (explain is by_too_little)


def test_a_fact_that_did_not_hold_is_an_error():
    with pytest.raises(ll.PropagatorError, match="did not hold"):
        ll.count(spaced(by_what_is_false), learn=True, compiled=False)
    assert ll.count(spaced(by_what_is_false), learn="automatic", compiled=False).solutions == SPACED


@ll.propagator(holds=lambda xs, total: sum(xs) % 3 == total)
def sum_modulo_3(store, xs, total, seen=ll.trailed(2)):
    """It never looks at a variable again once it has added it, so only its state knows the sum."""
    while seen[0] < len(xs) and store.is_fixed(xs[seen[0]]):
        seen[1] += store.min(xs[seen[0]])
        seen[0] += 1
    return seen[0] < len(xs) or seen[1] % 3 == total


@ll.brancher
def last_open(store, xs):
    for i in range(len(xs) - 1, -1, -1):
        if not store.is_fixed(xs[i]):
            return ll.try_other(xs[i], store.next(xs[i], store.min(xs[i])))
    return ll.NO_CHOICE


def test_a_filter_with_state_learns_under_any_order():
    model, scopes = ll.Model(), [(0, 2, 4), (1, 2, 5), (0, 1, 3), (5, 3, 4)]
    xs = model.vector(6, range(3))
    model.add(sum_modulo_3([xs[i] for i in scope], scope[0] % 3) for scope in scopes)
    rows = itertools.product(range(3), repeat=6)
    wanted = [r for r in rows if all(sum(r[i] for i in s) % 3 == s[0] % 3 for s in scopes)]
    plain = ll.count(model, compiled=False)
    for order in None, "activity", "dom-w-deg", ll.Branching(xs[::-1], values="max"):
        stream = ll.solutions(model, xs, order=order, learn=True, compiled=False)
        assert sorted(map(tuple, stream)) == wanted
        assert stream.result.learnt > 0
    assert ll.count(model, learn=True, compiled=False).failures < plain.failures


def test_a_users_brancher_learns():
    model = spaced()
    result = ll.count(model, order=last_open(model.variables), learn=True, compiled=False)
    assert (result.solutions, result.learnt > 0) == (SPACED, True)


@ll.propagator
def reads_decisions(store, x, path=ll.decisions()):
    return True


def test_what_cannot_be_combined_with_learning_is_refused(tmp_path):
    model = spaced()
    for how, message in [
        ({"threads": 2}, "combined with threads"),
        ({"checkpoint": tmp_path / "count.json"}, "combined with a checkpoint"),
        ({"scheduler": "nowhere"}, "combined with a scheduler"),
        ({"learn": "yes"}, "learn must be"),
        ({"learn": False, "order": "activity"}, "needs learn=True"),
    ]:
        with pytest.raises(ll.InputError, match=message):
            ll.count(model, **{"learn": True, **how})
    assert not list(tmp_path.iterdir())
    model.add(reads_decisions(model.variables[0]))
    with pytest.raises(ll.InputError, match="reads_decisions reads the decisions"):
        ll.count(model, learn=True)


def words_in_use(learner):
    return len(learner.space.array) + sum(len(table) for table in learner.space.tables)


@pytest.mark.parametrize("most", [3_000, pytest.param(10**7, marks=pytest.mark.slow)])
@pytest.mark.parametrize("values", [range(5), range(10**8)])
@pytest.mark.parametrize("order", [None, "activity"])
def test_solutions_take_no_memory(most, values, order):
    model = ll.Model()
    xs = model.vector(16, values)
    model.add(ll.linear(pair, "!=", 0, [1, -1]) for pair in itertools.pairwise(xs))
    learner = learning.Learner(Search(model, order, learn=True, compiled=most > 10**6))
    sizes = []
    for limit in most // 10 if most < 10**6 else 10**4, most:
        while learner.result().solutions < limit:
            learner.advance(Watch(), solutions=limit)
        sizes.append(words_in_use(learner))
    assert sizes[1] < 1.01 * sizes[0]


def test_an_objective_does_not_creep():
    model = ll.Model()
    a, b, gain = model.vector(3, range(5 * 10**5))
    model.add(ll.linear([a, b], "<=", 120_000, [2, 3]), ll.linear([a, b], "<=", 10_000, [1, -1]))
    model.add(ll.linear([a, b, gain], "==", 0, [3, 4, -1]))
    best = ll.maximise(model, gain, learn=True, node_limit=20_000, compiled=False)
    assert (best.value, best.proved) == (3 * 30_000 + 4 * 20_000, True)


def test_without_the_order_activity_nothing_is_rescaled():
    model = ll.Model()
    model.vector(400, range(2))
    learner = learning.Learner(Search(model, learn=True, compiled=False))
    about = np.asarray(learner.space.tables[log.ABOUT])  # the watch lists are found through it
    about[:] = learner.state[log.BUMP] = 1 << 60
    learning.activity.decay(log.open_log(learner.space.words))
    assert (about == 1 << 60).all()


def test_no_activity_puts_a_variable_among_the_counted():
    model = ll.Model()
    counted, other = model.variable(range(2)), model.variable(range(2), auxiliary=True)
    learner = learning.Learner(Search(model, "activity", learn=True, compiled=False))
    opened, address = log.open_log(learner.space.words), learner.space.var(other).address
    learner.state[log.BUMP] = 1 << 54
    for _ in range(1000):
        learning.activity.bump(opened, address, 0, 0)
    keys = [opened.about[learner.space.var(x).address + log.ACTIVITY] for x in (counted, other)]
    assert keys[0] > keys[1] > 1 << 60
