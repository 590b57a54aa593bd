"""Time and memory at the usual size and at ten times it, in each of two dimensions.

Each algorithm promises to be linear in the product of the two, so a hundredfold growth is on
target. The large run's `extra_info` has the growth of each figure; `--benchmark-json` saves it.
"""

import random
import time

import pytest

import lexleader as ll
from lexleader.engine import FIXPOINT
from lexleader.engine.runtime.space import Space

ROUNDS = 5


def lex_chain(size):
    """A square matrix whose bounds agree up to the last column, so no pass can stop early."""
    model = ll.Model()
    x = model.matrix(size, size - 1, range(2))
    counters = model.vector(size, range(size))
    model.add(ll.lex_chain([[*row, c] for row, c in zip(x, counters)], strict=True))
    # With the last row all 0, every cell is forced.
    return model, [(cell, 1, 1) for cell in x[-1]], (counters[0], [0])


def regular(size):
    """As many states as variables, and ten symbols. Fixing half the vector kills half the nodes."""
    chance = random.Random(0)
    table = [[chance.randrange(size) for _ in range(10)] for _ in range(size)]
    model = ll.Model()
    xs = model.vector(size, range(10))
    model.add(ll.regular(xs, ll.Automaton.from_table(table, 0, range(size))))
    return model, [(x, 1, 9) for x in xs[: size // 2]], (xs[-1], list(range(10)))


def order1strowcol(size):
    """Raising the top left entry moves the least value of every other."""
    model = ll.Model()
    x = model.matrix(size, size, range(2 * size * size))
    model.break_symmetry(x, "order1strowcol", unsafe=True)
    return model, [(x[0, 0], 0, 99)], (x[-1, -1], list(range(101, 2 * size * size)))


class Instance:
    """A model at its root fixpoint, with removals that make its propagators do all their work."""

    def __init__(self, build, size):
        start = time.perf_counter()
        model, self.removals, self.expected = build(size)
        self.space = Space(model.variables, model.constraints, depth=1)
        assert self.space.propagate() == FIXPOINT
        self.figures = {"build_seconds": time.perf_counter() - start}
        self.space.push()
        self.narrow()
        self.propagate()  # grows the trail to its full size
        self.figures["arena_bytes"] = self.space.array.nbytes

    def narrow(self):
        self.space.pop()
        self.space.push()
        for removal in self.removals:
            assert self.space.remove(*removal)

    def propagate(self):
        start = time.perf_counter()
        assert self.space.propagate() == FIXPOINT
        seconds = time.perf_counter() - start
        best = self.figures.get("propagate_seconds", seconds)
        self.figures["propagate_seconds"] = min(best, seconds)


@pytest.mark.parametrize("times", [1, 10])
@pytest.mark.parametrize(
    ("build", "usual"), [(lex_chain, 100), (regular, 100), (order1strowcol, 10)]
)
def test_scaling(benchmark, build, usual, times):
    Instance(build, usual)  # compiles
    instance = Instance(build, usual * times)
    benchmark.group = build.__name__
    benchmark.pedantic(instance.propagate, setup=instance.narrow, rounds=ROUNDS)
    x, values = instance.expected
    assert list(instance.space.domain(x)) == values
    benchmark.extra_info.update(instance.figures, size=usual * times)
    if times > 1:
        small = Instance(build, usual)
        for _ in range(ROUNDS):
            small.narrow()
            small.propagate()
        growth = {f"{k}_growth": instance.figures[k] / v for k, v in small.figures.items()}
        benchmark.extra_info.update(growth, promised_growth=times**2)
