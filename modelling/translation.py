"""Turns a model's expressions into constraints.

Each node that a constraint needs as a variable gets one auxiliary variable, which its definition
fixes under every assignment, so definitions never change a count. They wait here until something is
next added to the model. The guards of such a variable wait until a constraint on it is added.
The functions that choose a propagator for a sum or a count serve FlatZinc too.
"""

import copy
import itertools
import math
from collections.abc import Iterable, Sequence

from .. import engine, propagators
from ..engine import (
    MAX_VALUE,
    WORD,
    Constraint,
    Constraints,
    InputError,
    Variable,
    Vector,
    flatten,
    term,
)
from ..engine.model.domain import interval
from ..propagators.clause import filter_clause
from ..propagators.difference import difference, filter_place, plus
from ..propagators.membership import filter_in_range
from ..propagators.occurrences import decided
from .expression import Arithmetic
from .expression import Variable as ModelVariable
from .normal import CONDITIONS, OUT_OF_RANGE, Node, Normaliser, Part, bottom_up, bounds, is_flag

_FAR = 1 << 62
_MOST_TUPLES = 100_000  # in the table of an equation
TRUE_FLAG = term("a flag", 1)


class Translator:
    def __init__(self, model: engine.Model) -> None:
        self.model = model
        self.new_variables: list[Variable] = []
        # Each with the variable that it guards, or with None if it is a definition.
        self.waiting: list[tuple[Constraint, Variable | None]] = []
        self.unused_guards: dict[Variable, list[Constraint]] = {}
        self._translated: set[Constraint] = set()  # they see to their guards themselves
        self.forget()

    def forget(self) -> None:
        """These only save work and variables."""
        self._normaliser = Normaliser()
        self.defined: dict[Node, Variable] = {}
        self.required: dict[Node, Constraint] = {}
        self.definitions: set[Constraint] = set()  # of the variables in `defined`
        self._guards: dict[Variable, list[Part]] = {}  # of those that were handed out

    def copy_for(self, model: engine.Model) -> "Translator":
        twin = Translator(model)
        vars(twin).update({k: copy.copy(v) for k, v in vars(self).items() if k != "model"})
        return twin

    def __getstate__(self) -> dict[str, object]:
        """Nodes may nest too deeply for pickle."""
        twin = self.copy_for(self.model)
        twin.forget()
        return vars(twin)

    def post(self, added: list[Constraint], used: Iterable[Variable] = ()) -> None:
        """Add constraints to the model, after all that they and the `used` variables need."""
        wanted = dict.fromkeys(used)
        if self.unused_guards or any(x is not None for _, x in self.waiting):
            given = (c for c in added if c not in self._translated)
            wanted |= dict.fromkeys(x for constraint in given for x in constraint.variables)
        due = [guard for x in wanted for guard in self.unused_guards.get(x, ())]
        due += [constraint for constraint, x in self.waiting if x is None or x in wanted]
        self.model._post(due + added)
        self.model.variables += self.new_variables
        for x in wanted:
            self.unused_guards.pop(x, None)
        for guard, owner in self.waiting:
            if owner is not None and owner not in wanted:
                self.unused_guards[owner] = [*self.unused_guards.get(owner, ()), guard]
        self.new_variables, self.waiting = [], []

    def constraints_of(self, condition: Arithmetic) -> list[Constraint]:
        part, guards = self._normaliser.read(condition, self.model, is_required=True)
        if not is_flag(part):
            raise InputError(f"expected a condition, but {condition} is a number")
        try:
            return self._requiring([part, *guards])
        except InputError as error:
            raise InputError(f"{condition}: {error}") from None

    def variable_for(self, expression: Arithmetic) -> Variable:
        part, guards = self._normaliser.read(expression, self.model, is_required=False)
        try:
            x = self._variable(part)
            earlier = self._guards.get(x, guards if isinstance(part, Node) else [])
            if list(map(id, earlier)) != list(map(id, guards)):  # it has other guards already
                x, same = self._fresh(*bounds(part)), x
                self._define(propagators.linear([x], "==", same))
            if x not in self._guards:
                self._guards[x] = guards
                self.waiting += [(guard, x) for guard in self._requiring(guards)]
        except InputError as error:
            raise InputError(f"{expression}: {error}") from None
        return x

    def _define(self, constraints: Constraints) -> None:
        self.waiting += [(constraint, None) for constraint in flatten(constraints)]

    def _requiring(self, parts: list[Part]) -> list[Constraint]:
        found, stack, seen = [], parts[::-1], set()
        while stack:
            part = stack.pop()
            if isinstance(part, int):
                found += [] if part else [decided(False)]
            elif not isinstance(part, Node) or part.operator not in CONDITIONS:
                found.append(propagators.linear([self._variable(part)], "==", 1))
            elif part.operator != "all":
                if part not in self.required:
                    self.required[part] = self._condition(part, None)
                found.append(self.required[part])
            elif part not in seen:
                seen.add(part)
                stack += reversed(part.parts)
        self._translated.update(found)
        return found

    def _condition(self, node: Node, flag: Variable | None) -> Constraint:
        if node.operator in ("all", "any"):
            flags, wanted = Vector(dict.fromkeys(self._vector(node))), int(node.operator == "any")
            truth = TRUE_FLAG if flag is None else flag
            return filter_clause(flags, engine.weights_of((wanted,) * len(flags)), truth, wanted)
        if type(node.parts[0]) is not Node:  # nodes come first, so all are variables
            xs = Vector(node.parts)  # type: ignore[arg-type]
            return sum_constraint(xs, node.weights, node.operator, -node.constant, flag)
        kind, *other_kinds = set(map(_kind, node.parts))
        is_uniform = not other_kinds and len(set(node.weights)) == 1 < len(node.parts)
        if kind and is_uniform and flag is None and node.operator != "!=":
            return self._count(node, *kind)
        return sum_constraint(self._vector(node), node.weights, node.operator, -node.constant, flag)

    def _count(self, node: Node, operator: str, value: int | None) -> Constraint:
        """Its parts are all of one kind, and have one weight."""
        scopes = (self._vector(part) for part in node.parts if isinstance(part, Node))
        # In order of declaration, so that all constraints on a row see the same vector.
        xs, *others = zip(*sorted(scopes, key=lambda scope: scope[0].index))
        amount = multiples(node.weights[0], node.operator, -node.constant, _FAR)
        return count_constraint(operator, xs, others[0] if value is None else value, amount)

    def _vector(self, node: Node) -> Vector:
        return Vector(map(self._variable, node.parts))

    def _variable(self, part: Part) -> Variable:
        if not isinstance(part, Node):
            return term("an expression", part)
        first = len(self.waiting)
        for node in bottom_up(part, self.defined):
            if node.operator in ("//", "%"):
                self._divide(node)
            else:
                result = self._fresh(node.low, node.high)
                self._define(self._definition(node, result))
                self.defined[node] = result
        self.definitions.update(constraint for constraint, _ in self.waiting[first:])
        return self.defined[part]

    def _fresh(self, low: int, high: int) -> ModelVariable:
        if max(-low, high) > MAX_VALUE:
            raise InputError(f"a part of it {OUT_OF_RANGE}")
        index = len(self.model.variables) + len(self.new_variables)
        engine.require_size(variables=index + 1)
        x = ModelVariable(self.model, index, interval(low, high), f"v{index}", auxiliary=True)
        self.new_variables.append(x)
        return x

    def _definition(self, node: Node, result: Variable) -> Constraints:
        if node.operator in CONDITIONS:
            return self._condition(node, result)
        name, xs = node.operator, self._vector(node)
        if name == "sum":
            weights = *node.weights, -1
            return sum_constraint(Vector([*xs, result]), weights, "==", -node.constant, None)
        if name == "element":
            items = [part if isinstance(part, int) else x for part, x in zip(node.parts, xs)]
            return propagators.element(xs[0], items[1:], result, first=node.constant)
        if name in ("max", "min"):
            return (propagators.maximum if name == "max" else propagators.minimum)(xs, result)
        if name == "abs":
            return propagators.absolute(xs[0], result)
        return (propagators.product if name == "*" else propagators.power)(xs[0], xs[1], result)

    def _divide(self, node: Node) -> None:
        """As Python does: the remainder has the divisor's sign."""
        nodes = sorted((node, self._normaliser.sibling(node)), key=lambda n: n.operator == "%")
        quotient, rest = (self._fresh(n.low, n.high) for n in nodes)
        dividend, divisor = self._vector(node)
        if divisor.model is None:
            self._define(
                propagators.linear([quotient, rest], "==", dividend, [divisor.domain.min, 1])
            )
        else:
            reach = dividend.domain.magnitude + divisor.domain.magnitude
            multiple = self._fresh(-reach, reach)
            self._define(propagators.product(divisor, quotient, multiple))
            self._define(propagators.linear([multiple, rest], "==", dividend))
            within = ((rest >= 0) & (rest < divisor)) | ((rest <= 0) & (rest > divisor))
            self._define(self.constraints_of(rest < divisor if divisor.domain.min > 0 else within))
        self.defined.update(zip(nodes, (quotient, rest)))


def _kind(atom: Part) -> tuple[str, int | None] | None:
    """`x == v` and `x != v` with their v; `x == y`, `x != y` and `x * y` with None."""
    if isinstance(atom, Node) and atom.operator in ("==", "!="):
        if atom.weights == (1,):
            return atom.operator, -atom.constant
        if atom.weights == (1, -1) and atom.constant == 0:
            return atom.operator, None
    is_product = isinstance(atom, Node) and atom.operator in ("*", "all") and len(atom.parts) == 2
    return ("*", None) if is_product else None


def sum_constraint(
    xs: Vector,
    weights: Sequence[int],
    relation: str,
    total: int,
    flag: Variable | None,
    exact: bool = False,
) -> Constraint:
    """The sum is `==`, `!=` or `<=` the total; or a flag says whether it is.

    If `exact`, a short equation is made domain consistent.
    """
    if len(xs) == 1:
        values = multiples(weights[0], relation, total, MAX_VALUE)
        truth = TRUE_FLAG if flag is None else flag
        if values:
            arguments = xs[0], values[0], values[-1], truth, int(relation != "!=")
            return Constraint(filter_in_range, arguments, (xs[0], truth))
        return propagators.membership(xs[0], values, truth, negated=relation == "!=")
    is_difference = len(xs) == 2 and weights[0] == -weights[1] in (1, -1)
    if flag is not None:
        if is_difference and total == 0 and relation != "<=":
            return propagators.reified_equal(xs[0], xs[1], flag, negated=relation == "!=")
        return propagators.reified_linear(xs, relation, total, flag, weights)
    if is_difference:
        return difference(xs[weights[0] < 0], xs[weights[0] > 0], relation, total)
    if exact and relation == "==" and 2 <= len(xs) <= 3:
        for (x, a), (y, b), (z, c) in itertools.permutations(
            zip(xs, weights), 3
        ):  # an index of a matrix
            is_small = max(abs(b), abs(total)) <= MAX_VALUE // 2
            if a * c == -1 and x.domain.max - x.domain.min < min(a * b, WORD - 1) and is_small:
                return filter_place(x, y, z, a * b, -a * total)
        *free, last = sorted(zip(xs, weights), key=lambda pair: len(pair[0].domain))
        if math.prod(len(x.domain) for x, _ in free) <= _MOST_TUPLES:
            return _tabled(free, *last, total)
    if relation == "==" and total == 0 and sorted(weights) in ([-1, 1, 1], [-1, -1, 1]):
        alone = weights.index(-sum(weights))
        return plus(xs[alone - 1], xs[alone - 2], xs[alone])
    if weights and max(weights) < 0:  # as a sum of flags it can be counted
        return propagators.linear(
            xs, relation.replace("<", ">"), -total, [-weight for weight in weights]
        )
    return propagators.linear(xs, relation, total, weights)


def _tabled(
    free: list[tuple[Variable, int]], last: Variable, weight: int, total: int
) -> Constraint:
    """An equation as the table of its solutions."""
    rows = []
    for values in itertools.product(*(x.domain for x, _ in free)):
        rest = total - sum(factor * value for (_, factor), value in zip(free, values))
        if rest % weight == 0 and abs(rest // weight) <= last.domain.magnitude:
            rows.append((*values, rest // weight))
    return propagators.table([*(x for x, _ in free), last], rows) if rows else decided(False)


def multiples(weight: int, relation: str, total: int, far: int) -> range:
    """The x within ±far for which weight * x is at most the total, or else equal to it."""
    low = -(-total // weight) if relation != "<=" or weight < 0 else -far
    high = total // weight if relation != "<=" or weight > 0 else far
    return range(max(low, -far), min(high, far) + 1)


def count_constraint(
    operator: str, xs: Sequence[Variable], other: Sequence[Variable] | int, amount: range
) -> Constraint:
    """The sum over i of `xs[i] == other[i]`, `!=` or `*`; `other` may be one value for all i."""
    rest = range(len(xs) + 1 - amount.stop, len(xs) + 1 - amount.start)
    if isinstance(other, int):
        value = min(max(other, -2 * MAX_VALUE), 2 * MAX_VALUE)  # any out of range is as good
        return propagators.count_equal(xs, value, amount if operator == "==" else rest)
    if operator == "*":
        return propagators.scalar_product(xs, other, amount)
    return propagators.hamming(xs, other, amount if operator == "!=" else rest)
