"""The small questions that several demos put to the solver."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...engine import Array, Constraint, Domain, InputError, Variable, matrix
from ...engine.model.variable import as_array
from ...propagators import lex
from ...search import Result, propagate
from ...search.explorer import Explorer, Search
from ...search.limits import Limits, steps
from ...symmetry import Model, count, method_constraints
from .result import Verdict


def grid(text: str) -> Array:
    """The matrix of digits that is written `012 / 120`."""
    return np.array([[int(digit) for digit in row.strip()] for row in text.split("/")])


def verdict_if(confirmed: object, verdict: Verdict) -> Verdict:
    """A demo gives its verdict only if this run bore it out."""
    return verdict if confirmed else "not reproduced"


def counted(model: Model, **options: Any) -> Result:
    """Like `count`, but Ctrl-C ends the demo: a partial count would read as a finding."""
    result = count(model, **options)
    if result.stopped == "interrupt":
        raise KeyboardInterrupt
    return result


def with_domains(domains: Iterable[Iterable[Any]]) -> tuple[Model, Array]:
    """A matrix whose cells have the given values: each an integer, or a collection of them."""
    model = Model()

    def listed(items: object) -> list[Any]:
        if isinstance(items, str) or not isinstance(items, Iterable):
            raise InputError(f"expected a matrix of domains, but found {items!r}")
        return list(items)

    rows = [
        [model.variable(cell if isinstance(cell, Iterable) else [cell]) for cell in listed(row)]
        for row in listed(domains)
    ]
    if not any(rows):
        raise InputError("expected a matrix of domains, but it is empty")
    return model, matrix("the domains", rows)


def fixpoint(domains: Iterable[Iterable[Any]], method: str) -> Array:
    """The domains that a method leaves, all empty if it fails."""
    model, x = with_domains(domains)
    model.add(method_constraints(x, method))
    left: Array = propagate(model)[x]
    return left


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
