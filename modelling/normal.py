"""Brings expressions into a normal form, in which equal subexpressions are one `Node`.

A number is a `Linear` form over atoms: variables, and nodes. Every node has a value under every
assignment. Where Python would raise, as at a division by zero, a guard excludes the assignment.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from ..engine import MAX_VALUE, Expression, InputError, Variable

CONDITIONS = ("==", "!=", "<=", "all", "any")
TOO_DEEP = "the expression nests too deeply; give parts of it variables of their own"
_MOST_PADDING = 1000  # items that stand in for the indices outside an array


@dataclass(frozen=True, eq=False)
class Node:
    """For "sum" and the comparisons: the weighted parts plus the constant, which compare with 0."""

    operator: str
    parts: tuple["Atom | int", ...]
    weights: tuple[int, ...]
    constant: int
    low: int
    high: int
    index: int  # negative, unlike a variable's


Atom: TypeAlias = Variable | Node
Part: TypeAlias = Atom | int


@dataclass
class Linear:
    terms: dict[Atom, int] = field(default_factory=dict)
    constant: int = 0

    def add(self, part: Part, weight: int) -> "Linear":
        if isinstance(part, int):
            self.constant += weight * part
        elif isinstance(part, Node) and part.operator == "sum":
            for inner, factor in zip(part.parts, part.weights):
                self.add(inner, weight * factor)
            self.constant += weight * part.constant
        else:
            self.terms[part] = self.terms.get(part, 0) + weight
        return self


def bounds(part: Part) -> tuple[int, int]:
    if isinstance(part, Variable):
        return part.domain.min, part.domain.max
    return (part, part) if isinstance(part, int) else (part.low, part.high)


def is_flag(part: Part) -> bool:
    low, high = bounds(part)
    return low >= 0 and high <= 1


def _key(part: Part) -> tuple[bool, int]:
    return (False, part) if isinstance(part, int) else (True, part.index)


class Normaliser:
    def __init__(self, model: Any) -> None:
        self._model = model
        self._nodes: dict[tuple[object, ...], Node] = {}

    def read(self, expression: Any) -> tuple[Part, list[Part]]:
        """Its normal form, and the conditions under which it has a value."""
        self._guards: list[Part] = []
        self._seen: dict[int, Part] = {}
        try:
            return self._part(expression), self._guards
        except RecursionError:
            raise InputError(TOO_DEEP) from None
        finally:
            self._seen = {}

    def _part(self, item: Any) -> Part:
        if isinstance(item, Variable):
            self._model.require_own("an expression", [item])
            return item.domain.min if item.model is None else item
        if not isinstance(item, Expression):
            return int(item)
        if id(item) not in self._seen:
            self._seen[id(item)] = self._operation(item)
        return self._seen[id(item)]

    def _operation(self, item: Expression) -> Part:
        name = item.operator
        if _summands(item) is not None:
            return self.sum(self._linear(item))
        if name in ("==", "!=", "<=", "<", ">=", ">"):
            sides = item.operands[::-1] if name[0] == ">" else item.operands
            difference = self._linear(Expression("-", sides))
            difference.constant += name in ("<", ">")
            return self.comparison(name if name in ("==", "!=") else "<=", difference)
        if name in ("&", "|", "^", "all", "any", "~"):
            return self._logic(name, [self._flag(operand) for operand in _chain(item)])
        parts = [self._part(operand) for operand in _chain(item)]
        if name in ("//", "%"):
            return self._division(name, *parts)
        if name == "element":
            return self._element(parts[0], parts[1:])
        return parts[0] if name == "truth" else self._arithmetic(item, parts)

    def _linear(self, root: Expression) -> Linear:
        """Without recursion, and through each shared sum once: Python's `sum` makes deep trees."""
        uses: dict[int, int] = {}  # of each inner sum, by its id
        stack = [root]
        while stack:
            for operand in stack.pop().operands:
                if type(operand) is Expression and _summands(operand):
                    uses[id(operand)] = uses.get(id(operand), 0) + 1
                    if uses[id(operand)] == 1:
                        stack.append(operand)
        total, weights, ready = Linear(), dict.fromkeys(uses, 0), [(root, 1)]
        while ready:
            item, weight = ready.pop()
            for operand, factor in reversed(_summands(item) or ()):
                if (key := id(operand)) in uses:
                    weights[key] += factor * weight
                    uses[key] -= 1
                    if uses[key] == 0:
                        ready.append((operand, weights[key]))
                else:
                    total.add(self._part(operand), factor * weight)
        return total

    def _flag(self, item: Any) -> Part:
        if not is_flag(part := self._part(item)):
            advice = "put each comparison in brackets, since `&` and `|` bind first"
            raise InputError(f"{item} is a number, where a condition is needed; {advice}")
        return part

    def _node(self, name: str, parts: Sequence[Part], span: Iterable[int], *numbers: Any) -> Node:
        key = name, tuple(map(_key, parts)), numbers
        if key not in self._nodes:
            ends, (weights, constant) = sorted(span), numbers or ((), 0)
            index = -1 - len(self._nodes)
            self._nodes[key] = Node(name, tuple(parts), weights, constant, ends[0], ends[-1], index)
        return self._nodes[key]

    def sum(self, form: Linear) -> Part:
        atoms, weights = _sorted(form)
        if not atoms or (weights == (1,) and form.constant == 0):
            return atoms[0] if atoms else form.constant
        ends = [sorted(w * end for end in bounds(atom)) for atom, w in zip(atoms, weights)]
        span = (form.constant + sum(side) for side in zip(*ends))
        return self._node("sum", atoms, span, weights, form.constant)

    def comparison(self, name: str, form: Linear) -> Part:
        """The form is `==`, `!=` or `<=` 0."""
        (atoms, weights), constant = _sorted(form), form.constant
        if not atoms:
            return int(constant <= 0 if name == "<=" else (constant == 0) == (name == "=="))
        if name != "<=" and weights[0] < 0:
            weights, constant = tuple(-weight for weight in weights), -constant
        return self._node(name, atoms, (0, 1), weights, constant)

    def compared(self, first: Part, name: str, second: Part) -> Part:
        return self.comparison(name, Linear().add(first, 1).add(second, -1))

    def negation(self, part: Part) -> Part:
        if not isinstance(part, Node) or part.operator not in CONDITIONS:
            return self.compared(part, "==", 0)
        if part.operator in ("all", "any"):
            opposite = "any" if part.operator == "all" else "all"
            return self._logic(opposite, [self.negation(inner) for inner in part.parts])
        sign = -1 if part.operator == "<=" else 1
        form = Linear(constant=sign * part.constant + (sign < 0))
        for inner, weight in zip(part.parts, part.weights):
            form.add(inner, sign * weight)
        return self.comparison({"==": "!=", "!=": "==", "<=": "<="}[part.operator], form)

    def _logic(self, name: str, flags: list[Part]) -> Part:
        if name == "~":
            return self.negation(flags[0])
        if name == "^" and len(flags) == 2:
            return self.compared(flags[0], "!=", flags[1])
        if name == "^":
            total = Linear()
            for flag in flags:
                total.add(flag, 1)
            return self._division("%", self.sum(total), 2)
        name, deciding = ("all", 0) if name in ("&", "all") else ("any", 1)
        if any(isinstance(flag, int) and flag == deciding for flag in flags):
            return deciding
        open_ones = sorted({flag for flag in flags if not isinstance(flag, int)}, key=_key)
        if len(open_ones) < 2:
            return open_ones[0] if open_ones else 1 - deciding
        return self._node(name, open_ones, (0, 1))

    def _arithmetic(self, item: Expression, parts: list[Part]) -> Part:
        name, spans = item.operator, list(map(bounds, parts))
        if name in ("max", "min"):
            if not parts:
                raise InputError(f"there is no {name} of an empty array")
            return self._node(name, parts, map(max if name == "max" else min, zip(*spans)))
        (low, high), (least, most) = spans[0], spans[-1]
        if name == "abs":
            return self._node(name, parts, (max(low, -high, 0), max(-low, high)))
        if name == "*":
            first, second = sorted(parts, key=_key)
            if isinstance(first, int):
                return self.sum(Linear().add(second, first))
            if is_flag(first) and is_flag(second):
                return self._logic("all", parts)
            corners = (a * b for a in (low, high) for b in (least, most))
            return self._node(name, (first, second), corners)
        if least < 0:
            raise InputError(f"{item}: the exponent may be negative, which gives no integer")
        reach = max(-low, high, 1) ** min(most, 64)
        if reach > MAX_VALUE:
            raise InputError(f"{item} may leave the range of values, which is ±2^31")
        return self._node(name, parts, (-reach if low < 0 else 0, reach))

    def _division(self, name: str, dividend: Part, divisor: Part) -> Part:
        (low, high), (least, most) = bounds(dividend), bounds(divisor)
        if least <= 0 <= most:  # where it is 0, divide by 1
            is_zero = self.compared(divisor, "==", 0)
            self._guards.append(self.negation(is_zero))
            divisor = self.sum(Linear().add(divisor, 1).add(is_zero, 1))
            most = max(most, 1)
        if isinstance(dividend, int) and isinstance(divisor, int):
            return dividend // divisor if name == "//" else dividend % divisor
        divisors = [d for d in (least, -1, 1, most) if d and least <= d <= most]
        spans = {
            "//": [end // d for end in (low, high) for d in divisors],
            "%": [min(least + 1, 0), max(most - 1, 0)],
        }
        nodes = {key: self._node(key, (dividend, divisor), span) for key, span in spans.items()}
        return nodes[name]

    def sibling(self, node: Node) -> Node:
        """The remainder of a quotient, or the quotient of a remainder."""
        return self._nodes["%" if node.operator == "//" else "//", tuple(map(_key, node.parts)), ()]

    def _element(self, index: Part, items: list[Part]) -> Part:
        """As in Python, a negative index counts from the end."""
        size, (low, high) = len(items), bounds(index)
        self._guards += [self.compared(-size, "<=", index)] * (low < -size)
        self._guards += [self.compared(index, "<=", size - 1)] * (high >= size)
        if not items:
            return 0
        if high - low > 2 * size + _MOST_PADDING:
            index = self._node("max", (index, -size), (max(low, -size), max(high, -size)))
            low, high = (min(end, size - 1) for end in bounds(index))
            index = self._node("min", (index, size - 1), (low, high))
        reached = [items[i % size] for i in range(low, high + 1)]
        span = (end for item in reached for end in bounds(item))
        return self._node("element", (index, *reached), span, (), low)


def _summands(item: Expression) -> list[tuple[Any, int]] | None:
    if item.operator in ("+", "-"):
        return [(item.operands[0], 1), (item.operands[1], 1 if item.operator == "+" else -1)]
    if item.operator == "*":
        first, second = item.operands
        if type(first) is int or type(second) is int:
            return [(second, first) if type(first) is int else (first, second)]
    return None


def _chain(item: Expression) -> list[Any]:
    """Its operands; of `a | b | c`, all three."""
    if item.operator not in ("&", "|", "^", "max", "min"):
        return list(item.operands)
    found, stack, seen = [], [item], set()
    while stack:
        for operand in stack.pop().operands:
            is_link = type(operand) is Expression and operand.operator == item.operator
            if is_link and id(operand) not in seen:
                seen.add(id(operand))
                stack.append(operand)
            else:
                found.append(operand)
    return found


def _sorted(form: Linear) -> tuple[list[Atom], tuple[int, ...]]:
    atoms = sorted((atom for atom, weight in form.terms.items() if weight), key=_key)
    return atoms, tuple(form.terms[atom] for atom in atoms)
