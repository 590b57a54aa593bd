"""Patterns: matrices of domains."""

from collections.abc import Iterable
from typing import Any

from ..engine import Array, Domain, InputError, matrix, require_size
from ..search import propagate
from ..symmetry import Model, method_constraints
from ..symmetry.methods import MethodLike


def with_domains(domains: Iterable[Iterable[Any]]) -> tuple[Model, Array]:
    """A matrix whose cells have the given values: each an integer, or a collection of them."""
    model, rows = Model(), [_listed(row) for row in _listed(domains)]
    if not any(rows):
        raise InputError("expected a matrix of domains, but it is empty")
    require_size(variables=sum(map(len, rows)))
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            values = cell if isinstance(cell, Iterable) else [cell]
            row[j] = model.variable(Domain.of(values), f"x[{i},{j}]")
    return model, matrix("the domains", rows)


def _listed(items: object) -> list[Any]:
    if isinstance(items, str) or not isinstance(items, Iterable):
        raise InputError(f"expected a matrix of domains, but found {items!r}")
    return list(items)


def fixpoint(domains: Iterable[Iterable[Any]], method: MethodLike) -> Array:
    """The domains that a method leaves, all empty if it fails."""
    model, x = with_domains(domains)
    model.add(method_constraints(x, method))
    left: Array = propagate(model)[x]
    return left
