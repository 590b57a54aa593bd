"""A FlatZinc file once it is read: names are resolved, Booleans are 0 and 1, and the linear
built-ins and comparisons have one form.
"""

import math
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from ..engine import InputError

Bound: TypeAlias = int | float  # a float only if it is infinite
Runs: TypeAlias = tuple[tuple[Bound, Bound], ...]  # the first and last of each run, ascending
EVERY_INTEGER: Runs = ((-math.inf, math.inf),)
BOOLEAN: Runs = ((0, 1),)
INFINITY = 1 << 400  # the word `infinity`; a sum of finite terms stays far below its square root


@dataclass(eq=False, slots=True)
class Unknown:
    """A declared variable. Its domain may be empty, unbounded, or beyond the engine's range."""

    name: str
    number: int  # in order of declaration
    runs: Runs


Operand: TypeAlias = Unknown | int


class IntSet(NamedTuple):
    runs: Runs


@dataclass(eq=False, slots=True)
class Call:
    """A constraint or an annotation."""

    name: str
    arguments: list[Any]
    line: int
    annotations: tuple["Call", ...] = ()

    def is_annotated(self, *names: str) -> bool:
        return any(annotation.name in names for annotation in self.annotations)


@dataclass
class Output:
    name: str
    operands: list[Operand]
    is_bool: bool
    index_sets: list[tuple[int, int]] | None  # None for a single variable


@dataclass
class Program:
    unknowns: list[Unknown] = field(default_factory=list)
    constraints: list[Call] = field(default_factory=list)
    outputs: list[Output] = field(default_factory=list)
    goal: Literal["satisfy", "minimize", "maximize"] = "satisfy"
    objective: Operand = 0
    search: tuple[Call, ...] = ()


def refusal(line: int, cause: object) -> InputError:
    return InputError(f"line {line}: {cause}")


def intersection(first: Runs, second: Runs) -> Runs:
    shared, i, j = [], 0, 0
    while i < len(first) and j < len(second):
        low, high = max(first[i][0], second[j][0]), min(first[i][1], second[j][1])
        if low <= high:
            shared.append((low, high))
        i, j = (i + 1, j) if first[i][1] < second[j][1] else (i, j + 1)
    return tuple(shared)


def runs_of(operand: Operand) -> Runs:
    return operand.runs if isinstance(operand, Unknown) else ((operand, operand),)


def is_flag(operand: Operand) -> bool:
    runs = runs_of(operand)
    return not runs or (runs[0][0] >= 0 and runs[-1][1] <= 1)


_KINDS: dict[str, tuple[str, set[type]]] = {
    "i": ("integer", {int}),
    "v": ("integer variable", {int, Unknown}),
    "b": ("Boolean variable", {int, Unknown}),
    "s": ("set", {IntSet}),
    "f": ("float", {int, float}),
}


def require_signature(call: Call, signature: str) -> None:
    """It has a letter of `_KINDS` for each argument, and a capital for an array."""
    if len(call.arguments) != len(signature):
        counts = f"{len(signature)} arguments, not {len(call.arguments)}"
        raise refusal(call.line, f"{call.name} takes {counts}")
    if not all(map(fits, signature, call.arguments)):
        at = list(map(fits, signature, call.arguments)).index(False)
        kind = _KINDS[signature[at].lower()][0]
        wanted = f"an array of {kind}s" if signature[at].isupper() else f"one {kind}"
        raise refusal(call.line, f"argument {at + 1} of {call.name} must be {wanted}")


def fits(letter: str, argument: Any) -> bool:
    if letter in _KINDS:
        return type(argument) in _KINDS[letter][1] and (letter != "b" or is_flag(argument))
    if type(argument) is not list or not _KINDS[letter.lower()][1].issuperset(map(type, argument)):
        return False
    return letter != "B" or all(map(is_flag, argument))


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
        return None if first * second != -1 else (x, y) if first == 1 else (y, x)

    def opposite(self) -> "Sum":
        """What holds if the flag is 0."""
        if self.relation == "<=":
            terms = {x: -weight for x, weight in self.terms.items()}
            return Sum(terms, "<=", -self.total - 1, 1, self.source)
        return Sum(self.terms, "!=" if self.relation == "==" else "==", self.total, 1, self.source)


Item: TypeAlias = Sum | Call
_RELATIONS = {"eq": "==", "ne": "!=", "le": "<=", "lt": "<"}
# The signature, the relation to 0, and the weights of the arguments, unless those are the first.
_FORMS: dict[str, tuple[str, str, Any]] = {
    "int_plus": ("vvv", "==", (1, 1, -1)),
    "bool2int": ("bv", "==", (1, -1)),
    "bool_not": ("bb", "!=", (1, -1)),
    "bool_xor": ("bb", "!=", (1, -1)),
}
for _name, _relation in _RELATIONS.items():
    for _type, _letter in ("int", "v"), ("bool", "b"):
        _FORMS[f"{_type}_{_name}"] = _letter * 2, _relation, (1, -1)
        _FORMS[f"{_type}_lin_{_name}"] = f"I{_letter.upper()}v", _relation, None
_FORMS |= {f"{name}_reif": (form[0] + "b", *form[1:]) for name, form in _FORMS.items()}


def as_sum(call: Call) -> Sum | None:
    """The call as a sum, if it is one."""
    name, operands = call.name, call.arguments
    if name == "bool_xor" and len(operands) == 3:
        name = "bool_xor_reif"
    if name not in _FORMS:
        return None
    signature, relation, weights = _FORMS[name]
    flag, total = operands[-1] if operands and name[-5:] == "_reif" else 1, 0
    # Integers, which are the commonest, are checked as they are read.
    is_odd = name[0] == "b" or (signature[-1] == "b" and not fits("b", flag))
    if is_odd or len(operands) != len(signature):
        require_signature(call, signature)
    if weights is None:
        weights, operands, total = operands[:3]
        if type(weights) is not list or type(operands) is not list or len(weights) != len(operands):
            require_signature(call, signature)
            counts = f"{len(weights)} weights, but {len(operands)} variables"
            raise refusal(call.line, f"{call.name} has {counts}")
        if type(total) is not int:
            weights, operands, total = [*weights, -1], [*operands, total], 0
    terms: dict[Unknown, int] = {}
    for weight, operand in zip(weights, operands):
        if type(operand) is Unknown and type(weight) is int:
            if weight := terms.pop(operand, 0) + weight:
                terms[operand] = weight
        elif type(operand) is int and type(weight) is int:
            total -= weight * operand
        else:
            require_signature(call, signature)
    if relation == "<":
        relation, total = "<=", total - 1
    if total * total > INFINITY:  # beside which the terms are nothing
        terms, total = {}, 1 if total > 0 else -1
    return Sum(terms, relation, total, flag, call)


def unknowns_in(item: Item) -> list[Unknown]:
    if isinstance(item, Sum):
        return [*item.terms, item.flag] if isinstance(item.flag, Unknown) else [*item.terms]
    flat = (x for part in item.arguments for x in (part if type(part) is list else (part,)))
    return [x for x in flat if type(x) is Unknown]
