"""Variables that a single constraint makes a function of earlier ones, whatever their values.

MiniZinc introduces one for each subexpression. A propagator that can read through it needs neither
the variable nor its constraint.
"""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from .program import BOOLEAN, Operand, Unknown, intersection, is_flag
from .sums import Item, Sum


class Definition(NamedTuple):
    """x == y, x != y, x and y (of two flags), or x + y (where y is a constant)."""

    operator: Literal["==", "!=", "and", "+"]
    x: Unknown
    y: Operand
    item: Item


def find_definitions(items: Iterable[Item]) -> dict[Unknown, Definition]:
    definitions: dict[Unknown, Definition] = {}
    for item in items:
        defined, definition = _definition(item)
        if isinstance(defined, Unknown) and definition and _is_total(defined, definition):
            definitions.setdefault(defined, definition)
    return definitions


def _definition(item: Item) -> tuple[Operand, Definition | None]:
    if isinstance(item, Sum):
        return _by_sum(item) if item.relation != "<=" else (0, None)
    match item.name, item.arguments:
        case ("bool_and" | "int_times", [Unknown() as x, Unknown() as y, flag]) | (
            "array_bool_and",
            [[Unknown() as x, Unknown() as y], flag],
        ) if is_flag(x) and is_flag(y):
            return flag, Definition("and", *_in_order(x, y), item)
    return 0, None


def _by_sum(item: Sum) -> tuple[Operand, Definition | None]:
    operator: Literal["==", "!="] = "==" if item.relation == "==" else "!="
    if pair := item.as_difference():
        x, y = _in_order(*pair)
        if item.flag == 1 and operator == "==":
            return y, Definition("+", x, item.total * item.terms[y], item)
        if item.total == 0:
            return item.flag, Definition(operator, x, y, item)
    elif len(item.terms) == 1:
        [(x, weight)] = item.terms.items()
        if abs(weight) == 1 and x.runs[0][0] <= item.total * weight <= x.runs[-1][1]:
            return item.flag, Definition(operator, x, item.total * weight, item)
    return 0, None


def _in_order(x: Unknown, y: Unknown) -> tuple[Unknown, Unknown]:
    return (x, y) if x.number < y.number else (y, x)


def _is_total(defined: Unknown, definition: Definition) -> bool:
    """Whether the constraint does nothing but define it. Going by declaration rules out cycles."""
    operator, x, y, _ = definition
    if any(isinstance(part, Unknown) and part.number >= defined.number for part in (x, y)):
        return False
    if operator == "+" and isinstance(y, int):
        shifted = tuple((first + y, last + y) for first, last in x.runs)
        return intersection(shifted, defined.runs) == shifted
    return defined.runs == BOOLEAN
