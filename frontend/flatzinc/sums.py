"""One form for all the linear built-ins and comparisons, reified or not."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from .program import Call, Operand, Unknown, refusal
from .signatures import require_signature


@dataclass(eq=False, slots=True)
class Sum:
    """flag is 1 if the sum of the weighted terms is `==`, `!=` or `<=` the total."""

    terms: dict[Unknown, int]  # each once, with a weight other than 0
    relation: str
    total: int
    flag: Operand
    source: Call

    def as_difference(self) -> tuple[Unknown, Unknown] | None:
        """x and y, if the terms are x - y."""
        if len(self.terms) != 2:
            return None
        (x, first), (y, second) = self.terms.items()
        return {(1, -1): (x, y), (-1, 1): (y, x)}.get((first, second))


Item: TypeAlias = Sum | Call
_Sides: TypeAlias = Callable[..., tuple[list[int], list[Operand], Operand]]


def _compared(x: Operand, y: Operand) -> tuple[list[int], list[Operand], Operand]:
    return [1], [x], y


_RELATIONS = {"eq": "==", "ne": "!=", "le": "<=", "lt": "<"}
_FORMS: dict[str, tuple[str, str, _Sides]] = {
    "int_plus": ("vvv", "==", lambda x, y, total: ([1, 1], [x, y], total)),
    "bool2int": ("bv", "==", _compared),
    "bool_not": ("bb", "!=", _compared),
    "bool_xor": ("bb", "!=", _compared),
}
for _name, _relation in _RELATIONS.items():
    _FORMS[f"int_{_name}"] = "vv", _relation, _compared
    _FORMS[f"bool_{_name}"] = "bb", _relation, _compared
    _FORMS[f"int_lin_{_name}"] = "IVv", _relation, lambda *sides: sides
    _FORMS[f"bool_lin_{_name}"] = "IBv", _relation, lambda *sides: sides


def as_sum(call: Call) -> Sum | None:
    """The call as a sum, if it is one."""
    name = call.name.removesuffix("_reif")
    if name not in _FORMS:
        return None
    signature, relation, sides = _FORMS[name]
    is_reified = name != call.name or (name == "bool_xor" and len(call.arguments) == 3)
    require_signature(call, signature + "b" * is_reified)
    arguments: list[Any] = call.arguments[: len(signature)]
    weights, operands, right = sides(*arguments)
    if len(weights) != len(operands):
        counts = f"{len(weights)} weights, but {len(operands)} variables"
        raise refusal(call.line, f"{call.name} has {counts}")
    terms: dict[Unknown, int] = {}
    total = -(relation == "<")
    for weight, operand in zip((*weights, -1), (*operands, right)):
        if isinstance(operand, int):
            total -= weight * operand
        elif weight := terms.pop(operand, 0) + weight:
            terms[operand] = weight
    flag = call.arguments[-1] if is_reified else 1
    return Sum(terms, "<=" if relation == "<" else relation, total, flag, call)
