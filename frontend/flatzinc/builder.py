"""The model under construction, which gets a variable only when a constraint asks for it.

MiniZinc defines a variable for each subexpression. A propagator that can read through such a
definition needs neither the variable nor its constraint.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache, cached_property, lru_cache
from itertools import chain
from typing import Literal, NamedTuple

from ..engine import Domain, Model, Variable, Vector, term
from .program import BOOLEAN, Item, Operand, Runs, Sum, Unknown, intersection, is_flag, unknowns_in


class Definition(NamedTuple):
    """x == y, x != y, x * y (of two flags), or x + y (where y is a constant)."""

    operator: Literal["==", "!=", "*", "+"]
    x: Unknown
    y: Operand
    item: Item


def _definition(item: Item) -> tuple[Operand, Definition | None]:
    if isinstance(item, Sum):
        may_define = item.relation == "==" or (item.relation == "!=" and item.flag != 1)
        return _by_sum(item) if may_define else (0, None)
    match item.name, item.arguments:
        case ("bool_and" | "int_times", [Unknown() as x, Unknown() as y, flag]) | (
            "array_bool_and",
            [[Unknown() as x, Unknown() as y], flag],
        ) if is_flag(x) and is_flag(y):
            return flag, Definition("*", *_in_order(x, y), item)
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


class Builder:
    """`pending` holds what is still to be posted. A definition joins it with its variable."""

    def __init__(self, items: Sequence[Item], wanted: Iterable[Operand]) -> None:
        self.model = Model()
        self.is_ordered = False  # whether it has a lexicographic constraint
        self.variables: dict[Unknown, Variable] = {}
        self.variable = cache(self._new_variable)
        self.definitions: dict[Operand, Definition] = {}
        for defined, definition in map(_definition, items):
            if isinstance(defined, Unknown) and definition and _is_total(defined, definition):
                self.definitions.setdefault(defined, definition)
        put_off = {definition.item for definition in self.definitions.values()}
        self.pending = [item for item in items if item not in put_off]
        self._uses: Counter[Operand] = Counter(wanted)
        if self.definitions:
            self._uses.update(chain.from_iterable(map(unknowns_in, items)))

    def _new_variable(self, operand: Operand) -> Variable:
        if isinstance(operand, int):
            return term("a constant", operand)
        x = self.variables[operand] = self.model.variable(domain_of(operand.runs), operand.name)
        if operand in self.definitions:
            self.pending.append(self.definitions[operand].item)
        return x

    def vector(self, operands: Iterable[Operand]) -> Vector:
        return Vector(map(self.variable, operands))

    @cached_property
    def degrees(self) -> Counter[Variable]:
        """In how many constraints each variable is, once all are posted."""
        return Counter(x for constraint in self.model.constraints for x in constraint.variables)

    def owned(self, x: Variable) -> Variable:
        """x, or for a constant a fixed variable, by which a decomposition finds the model."""
        return x if x.model else self.model.variable(x.domain)

    def private_definition(self, operand: Operand) -> Definition | None:
        """Its definition, if only one other constraint uses it, so that nothing is lost with it."""
        return self.definitions.get(operand) if self._uses[operand] == 2 else None

    def alike(self, flags: list[Unknown]) -> list[Definition]:
        """The flags' definitions, if all have one operator, and one constant or none."""
        found, kinds = [], set()
        for flag in flags:
            definition = self.definitions.get(flag)
            if definition is None or definition.operator == "+":
                return []
            is_unary = isinstance(definition.y, int)  # then x says all that the flag does
            kinds.add((definition.operator, definition.y if is_unary else None))
            if len(kinds) > 1 or not (is_unary or self.private_definition(flag)):
                return []
            found.append(definition)
        # In order of declaration, so that all constraints on a row see the same vector.
        return sorted(found, key=lambda definition: definition.x.number)


@lru_cache(256)
def domain_of(runs: Runs) -> Domain:
    return Domain.from_runs((int(first), int(last)) for first, last in runs)
