"""A variable that occurs twice changes under a filter's hands, which must not lose a solution."""

import itertools

import pytest
import small_solver as ll

from lexleader.propagators.posting import EXAMPLES, Claim, Draw


class Crowded(Draw):
    """It hands out a few variables again and again."""

    def __init__(self, seed):
        super().__init__(seed)
        self.pool = range(self.integer(2, 4))
        sizes = (self.integer(2, len(self.pool)) for _ in range(self.integer(2, 4)))
        self.stock = [self.model.variable(self.random.sample(self.pool, n)) for n in sizes]

    def variable(self, pool=None):
        fitting = [x for x in self.stock if pool is None or all(v in pool for v in x.domain)]
        return self.random.choice(fitting or [ll.term("a constant", pool[0])])

    def vector(self, length, pool=None):
        return [self.variable(pool) for _ in range(length)]


@pytest.fixture
def start():
    """These run as plain Python."""


@pytest.mark.parametrize("seeds", [20, pytest.param(1000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", EXAMPLES)
def test_the_solutions_are_those_of_the_predicate(name, seeds):
    for seed in range(seeds):
        made = EXAMPLES[name](draw := Crowded(seed))
        posted = ll.flatten(made.constraints if isinstance(made, Claim) else made)
        if len(draw.model.variables) == len(draw.stock):  # the example made none of its own
            assert_solutions(draw.model, posted)


def test_reflex_order_when_its_deciding_pair_moves():
    model = ll.Model()
    a, b, c, d, e = (model.variable(values) for values in ([1], [1], [0, 2], range(3), [1, 2]))
    assert_solutions(model, [ll.reflex_order([a, b, c], [c, d, e], strict=True)])


def assert_solutions(model, posted):
    model.add(posted)
    xs = model.variables
    rows = itertools.product(*(x.domain for x in xs))
    wanted = [row for row in rows if all(c.holds(dict(zip(xs, row))) for c in posted)]
    assert list(map(tuple, ll.solutions(model, xs, compiled=False))) == wanted, posted
