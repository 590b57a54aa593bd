"""The things that can be compared: a method's name, or a function from a matrix to constraints."""

from collections.abc import Callable
from typing import TypeAlias

from ...engine import Array, Constraints, InputError, Model, Propagator
from ...symmetry import method_constraints

Contender: TypeAlias = str | Callable[[Array], "Constraints | None"]


def names_of(first: Contender, second: Contender) -> tuple[str, str]:
    return _name(first, "first"), _name(second, "second")


def post(model: Model, x: Array, contender: Contender, descending: bool) -> None:
    if isinstance(contender, str):
        model.add(method_constraints(x, contender, descending=descending))
        return
    before = len(model.constraints)
    constraints = contender(x)
    if constraints is not None:
        model.add(constraints)
    elif len(model.constraints) == before:
        raise InputError(f"{_name(contender, 'a function')} returned None, not constraints")


def _name(contender: Contender, otherwise: str) -> str:
    if isinstance(contender, str):
        return contender
    if isinstance(contender, Propagator):
        return contender.name
    if not callable(contender):
        raise InputError(
            "compare takes a method's name, or a function from a matrix to constraints such as "
            f"`lambda x: lex(x[0], x[1])`, not a {type(contender).__name__}"
        )
    name = getattr(contender, "__name__", "")
    return name if name.isidentifier() else otherwise
