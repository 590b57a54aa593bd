"""The small questions that several demos put to the solver."""

from collections.abc import Iterable
from typing import TypeVar

import numpy as np

from ...engine import Array, Constraint, Domain, Variable
from ...engine.model.variable import as_array
from ...propagators import lex
from ...search.explorer import Explorer, Search
from ...search.limits import Limits, steps
from ...search.result import Stoppable
from ...symmetry import Model
from .result import Verdict

Finding = TypeVar("Finding", bound=Stoppable)


def grid(text: str) -> Array:
    """The matrix of digits that is written `012 / 120`."""
    return np.array([[int(digit) for digit in row.strip()] for row in text.split("/")])


def verdict_if(confirmed: object, verdict: Verdict) -> Verdict:
    """A demo gives its verdict only if this run bore it out."""
    return verdict if confirmed else "not reproduced"


def whole(result: Finding) -> Finding:
    """Ctrl-C ends the demo: a partial result would read as a finding."""
    if result.stopped == "interrupt":
        raise KeyboardInterrupt
    return result


def sorted_rows(entries: Array) -> Array:
    return np.array(sorted(entries.tolist()))


def initial_domains(x: Array) -> Array:
    cells = (c.domain if isinstance(c, Variable) else Domain.of([c]) for c in x.flat)
    return as_array(cells).reshape(x.shape)


def all_solutions_obey(model: Model, orders: Iterable[Constraint]) -> bool:
    """Whether no solution violates one of these lex constraints, by refuting each one's negation.

    That covers solutions far too many to list.
    """
    for order in orders:
        negation = lex(order.named["ys"], order.named["xs"], strict=not order.named["strict"])
        *_, result = steps(Explorer(Search(model, extra=[negation])), Limits(solutions=1))
        if result.solutions:
            return False
    return True
