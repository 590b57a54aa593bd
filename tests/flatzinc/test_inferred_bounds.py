"""Inferred bounds decide whether a search may call itself complete, so they must lose nothing."""

import itertools
import random

from flatzinc_builtins import BUILTINS, Sketch

from lexleader.flatzinc.builder import checked
from lexleader.flatzinc.parser import parse
from lexleader.flatzinc.presolve import infer_bounds
from lexleader.flatzinc.program import EVERY_INTEGER, as_sum


def test_every_solution_lies_within_them():
    bounded = 0
    for name, seed in itertools.product(BUILTINS, range(40)):
        sketch, chance = Sketch(f"{name} {seed}"), random.Random(seed)
        sketch.post(name, *(sketch.argument(letter, 2) for letter in BUILTINS[name][0]))
        program, solutions = parse(sketch.text()), sketch.expected()
        items = [as_sum(call) or checked(call) for call in program.constraints]
        wide = [x for x in program.unknowns if chance.random() < 0.5]
        for x in wide:
            low, high = EVERY_INTEGER[0]
            ends = chance.choice((low, x.runs[0][0])), chance.choice((high, x.runs[-1][1]))
            x.runs = (ends,)
        bounds = infer_bounds(wide, items)
        assert bounds is not None or not solutions, sketch.text()
        for x, (low, high) in (bounds or {}).items():
            assert all(low <= values[x.number] <= high for values in solutions), sketch.text()
            bounded += (low, high) != x.runs[0]
    assert bounded > 200
