"""Brings expressions into a normal form, in which equal subexpressions are one `Node`.

A number is a `Linear` form over atoms: variables, and nodes. Every node has a value under every
assignment. Where an expression has none, as at a division by zero, its guards say so, and they
become part of the nearest condition. Nothing here recurses, since Python's loops make deep trees.
"""

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any, TypeAlias, TypeGuard

from ..engine import MAX_VALUE, InputError, Model, Variable
from .expression import COMPARISONS, LOGIC, Expression, is_condition

CONDITIONS = ("==", "!=", "<=", "all", "any")
OUT_OF_RANGE = "may leave the range of values, which is ±2^31"
_INDEX = attrgetter("index")
_SHORT = 32  # operands
_MOST_PADDING = 1000  # items that stand in for the indices outside an array


@dataclass(eq=False, slots=True)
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
Guards: TypeAlias = tuple[Any, ...]  # parts that must be 1, and the tuples of subexpressions


@dataclass(slots=True)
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
    low, high = (part.low, part.high) if type(part) is Node else bounds(part)
    return low >= 0 and high <= 1


def bottom_up(
    root: Node, done: Container[Node], is_wanted: Callable[[Node], bool] = lambda node: True
) -> Iterator[Node]:
    """The nodes below the root that are not done, each after its parts. The caller does them."""
    stack = [] if root in done else [(root, iter(root.parts))]
    while stack:
        for part in stack[-1][1]:
            if type(part) is Node and part not in done and is_wanted(part):
                stack.append((part, iter(part.parts)))
                break
        else:
            yield stack.pop()[0]


def _key(part: Part) -> tuple[bool, int]:
    return (False, part) if isinstance(part, int) else (True, part.index)


class Normaliser:
    def __init__(self) -> None:
        self._nodes: dict[tuple[object, ...], Node] = {}
        self._negations: dict[Node, Part] = {}

    def __copy__(self) -> "Normaliser":
        twin = Normaliser()
        twin._nodes, twin._negations = dict(self._nodes), dict(self._negations)
        return twin

    def read(self, root: Any, model: Model, is_required: bool) -> tuple[Part, list[Part]]:
        """Its normal form, and the conditions under which it has a value."""
        if type(root) is not Expression:
            model.require_own("an expression", [root])
            return root, []
        if plain := self._short_condition(root, model):
            return plain, []
        # A condition that must hold anyway can leave its guards to be posted beside it.
        is_conjunction = is_required and root.operator in ("&", "all")
        required = {id(item) for item in (_chain(root) if is_conjunction else ())}
        required |= {id(root)} if is_required else set()
        known: dict[int, tuple[Part, Guards]] = {}
        stack = [(root, inputs := _inputs(root), iter(inputs[0]))]
        while stack:
            item, (operands, weights), rest = stack[-1]
            for operand in rest:
                if type(operand) is Expression:
                    if id(operand) in known:
                        continue
                    if plain := self._short_condition(operand, model):
                        known[id(operand)] = plain, ()
                    else:
                        stack.append((operand, inputs := _inputs(operand), iter(inputs[0])))
                        break
                elif type(operand) is not int and operand.model is not model:
                    model.require_own("an expression", [operand])
            else:
                stack.pop()
                values = [known[id(x)] if type(x) is Expression else (x, ()) for x in operands]
                part, guards = self._operation(item, values, weights)
                if guards and item.is_condition and id(item) not in required:
                    part, guards = self._guarded(part, guards), ()
                known[id(item)] = part, guards
        return part, _listed(guards)

    def _short_condition(self, root: Expression, model: Model) -> Part | None:
        """A quicker way to the commonest conditions: a short comparison, or two that are joined."""
        if root.operator not in LOGIC:
            return self._short_comparison(root, model)
        first = self._short_comparison(root.operands[0], model)
        second = first and self._short_comparison(root.operands[1], model)
        return self._logic(root.operator, [first, second]) if first and second else None

    def _short_comparison(self, root: Any, model: Model) -> Node | None:
        """Of a few of the model's variables, weighted."""
        if type(root) is not Expression or root.operator not in COMPARISONS:
            return None
        name, (left, right) = root.operator, root.operands
        sign, constant = -1 if name[0] == ">" else 1, int(name == "<" or name == ">")
        terms: dict[Atom, int] = {}
        summands = [(left, sign), (right, -sign)]
        for item, weight in summands:  # which grows
            if type(item) is int:
                constant += weight * item
            elif type(item) is not Expression and item.model is model:
                terms[item] = terms.get(item, 0) + weight
            elif type(item) is Expression and len(summands) < _SHORT and (own := _summands(item)):
                for operand, factor in own:
                    summands.append((operand, weight * factor))
            else:
                return None
        found = self.comparison(name if name in ("==", "!=") else "<=", Linear(terms, constant))
        return found if type(found) is Node else None

    def _guarded(self, flag: Part, guards: Guards) -> Part:
        return self._logic("all", [flag, *_listed(guards)]) if guards else flag

    def _operation(
        self, item: Expression, values: list[tuple[Part, Guards]], weights: list[int] | None
    ) -> tuple[Part, Guards]:
        name, parts = item.operator, [part for part, _ in values]
        guards = tuple([own for _, own in values if own])
        if weights is not None:
            form = Linear(constant=int(name in ("<", ">")))
            for part, weight in zip(parts, weights):
                form.add(part, weight)
            if name not in COMPARISONS:
                return self.sum(form), guards
            return self.comparison(name if name in ("==", "!=") else "<=", form), guards
        if name in LOGIC or name in ("all", "any", "~"):
            if not all(map(is_flag, parts)):
                wrong = next(x for x, part in zip(_chain(item), parts) if not is_flag(part))
                advice = "put each comparison in brackets, since `&` and `|` bind first"
                raise InputError(f"{wrong} is a number, where a condition is needed; {advice}")
            is_bitwise = name in LOGIC and not any(
                map(is_condition, _chain(item) if guards else ())
            )
            if is_bitwise or name in ("&", "all"):
                return self._logic(name, parts), guards
            return self._logic(name, [self._guarded(*value) for value in values]), ()
        if name == "element":
            return self._element(values[0], values[1:])
        if name in ("//", "%"):
            low, high = bounds(parts[1])
            own = (self.compared(parts[1], "!=", 0),) if low <= 0 <= high else ()
            return self._division(name, *parts), (*guards, *own)
        if name == "truth" and not is_flag(parts[0]):
            return self.compared(parts[0], "!=", 0), guards
        return parts[0] if name in ("truth", "number") else self._arithmetic(item, parts), guards

    def _node(self, name: str, parts: Sequence[Part], span: Iterable[int], *numbers: Any) -> Node:
        key = name, tuple(map(_key, parts)), numbers
        if (node := self._nodes.get(key)) is None:
            ends, (weights, constant) = sorted(span), numbers or ((), 0)
            index = -1 - len(self._nodes)
            node = Node(name, tuple(parts), weights, constant, ends[0], ends[-1], index)
            self._nodes[key] = node
        return node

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
        return self._condition(name, atoms, weights, constant)

    def _condition(
        self, name: str, atoms: Sequence[Part], weights: tuple[int, ...] = (), constant: int = 0
    ) -> Node:
        key = name, weights, constant, *map(_INDEX, atoms)
        if (node := self._nodes.get(key)) is None:
            index = -1 - len(self._nodes)
            node = self._nodes[key] = Node(name, tuple(atoms), weights, constant, 0, 1, index)
        return node

    def compared(self, first: Part, name: str, second: Part) -> Part:
        return self.comparison(name, Linear().add(first, 1).add(second, -1))

    def negation(self, part: Part) -> Part:
        if not _is_junction(part):
            return self._opposite(part)
        for node in bottom_up(part, self._negations, _is_junction):
            inner = [self.negation(flag) for flag in node.parts]  # those are known by now
            self._negations[node] = self._logic("any" if node.operator == "all" else "all", inner)
        return self._negations[part]

    def _opposite(self, part: Part) -> Part:
        if not isinstance(part, Node) or part.operator not in CONDITIONS:
            return self.compared(part, "==", 0)
        if part.operator == "<=":
            weights = tuple(-weight for weight in part.weights)
            return self._condition("<=", part.parts, weights, 1 - part.constant)
        name = "!=" if part.operator == "==" else "=="
        return self._condition(name, part.parts, part.weights, part.constant)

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
        if deciding in [flag for flag in flags if isinstance(flag, int)]:
            return deciding
        open_ones = sorted({flag for flag in flags if not isinstance(flag, int)}, key=_INDEX)
        if len(open_ones) < 2:
            return open_ones[0] if open_ones else 1 - deciding
        return self._condition(name, open_ones)

    def _arithmetic(self, item: Expression, parts: list[Part]) -> Part:
        name, spans = item.operator, list(map(bounds, parts))
        if name in ("max", "min"):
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
            if max(-low, high, -least, most) > MAX_VALUE:
                raise InputError(f"a factor of {item} {OUT_OF_RANGE}")
            corners = (a * b for a in (low, high) for b in (least, most))
            return self._node(name, (first, second), corners)
        if least < 0:
            raise InputError(f"{item}: the exponent may be negative, which gives no integer")
        reach = max(-low, high, 1) ** min(most, 64)
        if reach > MAX_VALUE:
            raise InputError(f"{item} {OUT_OF_RANGE}")
        return self._node(name, parts, (-reach if low < 0 else 0, reach))

    def _division(self, name: str, dividend: Part, divisor: Part) -> Part:
        (low, high), (least, most) = bounds(dividend), bounds(divisor)
        if least <= 0 <= most:  # where it is 0, divide by 1
            is_zero = self.compared(divisor, "==", 0)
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

    def _element(
        self, chooser: tuple[Part, Guards], items: list[tuple[Part, Guards]]
    ) -> tuple[Part, Guards]:
        """As in Python, a negative index counts from the end. Only that item needs a value."""
        (index, own), size = chooser, len(items)
        low, high = bounds(index)
        needs = [_listed(guards) for _, guards in items]
        shared = set(needs[0] if items else ()).intersection(*needs)
        guards: list[Any] = [own] if own else []
        guards += [guard for guard in (needs[0] if items else ()) if guard in shared]
        guards += [self.compared(-size, "<=", index)] if low < -size else []
        guards += [self.compared(index, "<=", size - 1)] if high >= size else []
        for i in range(max(low, -size), min(high + 1, size)) if any(needs) else ():
            has_value = self._logic("all", [guard for guard in needs[i] if guard not in shared])
            if _key(has_value) != _key(1):
                guards.append(self._logic("any", [self.compared(index, "!=", i), has_value]))
        found = self._item(index, [part for part, _ in items]) if items else 0
        return found, tuple(guards)

    def _item(self, index: Part, items: list[Part]) -> Part:
        size, (low, high) = len(items), bounds(index)
        if high - low > 2 * size + _MOST_PADDING:
            index = self._node("max", (index, -size), (max(low, -size), max(high, -size)))
            low, high = (min(end, size - 1) for end in bounds(index))
            index = self._node("min", (index, size - 1), (low, high))
        reached = [items[i % size] for i in range(low, high + 1)]
        span = (end for item in reached for end in bounds(item))
        return self._node("element", (index, *reached), span, (), low)


def _is_junction(part: Part) -> TypeGuard[Node]:
    return type(part) is Node and part.operator in ("all", "any")


def _listed(guards: Guards) -> list[Part]:
    """The parts in a tree of guards, each once."""
    found: dict[tuple[bool, int], Part] = {}
    stack: list[Any] = [guards]
    seen = set()
    while stack:
        if type(top := stack.pop()) is not tuple:
            found.setdefault(_key(top), top)
        elif id(top) not in seen:
            seen.add(id(top))
            stack += reversed(top)
    return list(found.values())


def _inputs(item: Expression) -> tuple[list[Any], list[int] | None]:
    """Its operands; for a sum or a comparison, all its terms and their weights."""
    if (summands := _summands(item)) is not None:
        return _terms(summands)
    if item.operator in COMPARISONS:
        less, more = item.operands[::-1] if item.operator[0] == ">" else item.operands
        return _terms([(less, 1), (more, -1)])
    return _chain(item), None


def _terms(summands: list[tuple[Any, int]]) -> tuple[list[Any], list[int]]:
    """It goes through each inner sum once, however often that is used."""
    inner: dict[int, list[tuple[Any, int]]] = {}  # by id
    uses: dict[int, int] = {}
    stack = [summands]
    while stack:
        for operand, _ in stack.pop():
            if (key := id(operand)) in uses:
                uses[key] += 1
            elif type(operand) is Expression and (own := _summands(operand)) is not None:
                inner[key], uses[key] = own, 1
                stack.append(own)
    terms, factors, weights, ready = [], [], dict.fromkeys(uses, 0), [(summands, 1)]
    while ready:
        summands, weight = ready.pop()
        for operand, factor in reversed(summands):
            if (key := id(operand)) in uses:
                weights[key] += factor * weight
                uses[key] -= 1
                if uses[key] == 0:
                    ready.append((inner[key], weights[key]))
            else:
                terms.append(operand)
                factors.append(factor * weight)
        if abs(weight) >> 256:
            raise InputError("the weights of a sum grow far past its limit of 2^61")
    return terms, factors


def _summands(item: Expression) -> list[tuple[Any, int]] | None:
    name, operands = item.operator, item.operands
    if name == "+" or name == "-":
        return [(operands[0], 1), (operands[1], 1 if name == "+" else -1)]
    if name == "sum":
        return [(operand, 1) for operand in operands]
    if name == "*" and (type(operands[0]) is int or type(operands[1]) is int):
        return [operands[::-1] if type(operands[0]) is int else operands]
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
    atoms = sorted(filter(form.terms.get, form.terms), key=_INDEX)
    return atoms, tuple(map(form.terms.__getitem__, atoms))
