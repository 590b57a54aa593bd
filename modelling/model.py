"""A model that takes expressions.

Each node that a constraint needs as a variable gets one auxiliary variable, which its definition
fixes under every assignment. So definitions never change a count, and are posted at once.
"""

from .. import engine
from ..engine import MAX_VALUE, Constraint, Constraints, InputError, Operand, Variable, Vector, term
from ..propagators import absolute, clause, element, linear, maximum, minimum, power, product
from ..propagators.occurrences import decided
from .counts import counting, kind_of
from .normal import CONDITIONS, TOO_DEEP, Node, Normaliser, Part, is_flag
from .sums import multiples, sum_constraint

_FAR = 1 << 62


class Model(engine.Model):
    def __init__(self, *, strengthen: bool = True) -> None:
        super().__init__(strengthen=strengthen)
        self._normaliser = Normaliser(self)
        self._defined: dict[Node, Variable] = {}
        self._required: dict[Node, list[Constraint]] = {}

    def constraints_of(self, condition: Operand) -> list[Constraint]:
        part, guards = self._normaliser.read(condition)
        if not is_flag(part):
            raise InputError(f"expected a condition, but {condition} is a number")
        try:
            return [c for required in (part, *guards) for c in self._requiring(required)]
        except RecursionError:
            raise InputError(TOO_DEEP) from None
        except InputError as error:
            raise InputError(f"{condition}: {error}") from None

    def variable_for(self, expression: Operand) -> Variable:
        part, guards = self._normaliser.read(expression)
        try:
            x = self._variable(part)
        except RecursionError:
            raise InputError(TOO_DEEP) from None
        except InputError as error:
            raise InputError(f"{expression}: {error}") from None
        self.add(map(self._requiring, guards))
        return x

    def _requiring(self, part: Part) -> list[Constraint]:
        if isinstance(part, int):
            return [] if part else [decided(False)]
        if not isinstance(part, Node) or part.operator not in CONDITIONS:
            return [linear([self._variable(part)], "==", 1)]
        if part.operator == "all":
            return [c for inner in part.parts for c in self._requiring(inner)]
        if part not in self._required:
            self._required[part] = [self._condition(part, None)]
        return self._required[part]

    def _condition(self, node: Node, flag: Variable | None) -> Constraint:
        if node.operator in ("all", "any"):
            flags, truth = self._vector(node), 1 if flag is None else flag
            if node.operator == "any":
                return clause(flags, (), truth)
            return clause((), flags, truth, negated=True)
        atoms = [part for part in node.parts if isinstance(part, Node)]
        kinds, weight = set(map(kind_of, node.parts)), node.weights[0]
        is_count = len(kinds) == len(set(node.weights)) == 1 < len(atoms) and None not in kinds
        if is_count and flag is None and node.operator != "!=":
            return counting(
                atoms, multiples(weight, node.operator, -node.constant, _FAR), self._variable
            )
        return sum_constraint(self._vector(node), node.weights, node.operator, -node.constant, flag)

    def _vector(self, node: Node) -> Vector:
        return Vector([self._variable(part) for part in node.parts])

    def _variable(self, part: Part) -> Variable:
        if not isinstance(part, Node):
            return term("an expression", part)
        if part not in self._defined:
            self._vector(part)
            if part.operator in ("//", "%"):
                self._divide(part)
            else:
                result = self._fresh(part.low, part.high)
                self.add(self._definition(part, result))
                self._defined[part] = result
        return self._defined[part]

    def _fresh(self, low: int, high: int) -> Variable:
        if max(-low, high) > MAX_VALUE:
            raise InputError("a part of it may leave the range of values, which is ±2^31")
        return self.variable(range(low, high + 1), auxiliary=True)

    def _definition(self, node: Node, result: Variable) -> Constraints:
        name, xs = node.operator, self._vector(node)
        if name in CONDITIONS:
            return self._condition(node, result)
        if name == "sum":
            weights = *node.weights, -1
            return sum_constraint(Vector([*xs, result]), weights, "==", -node.constant, None)
        if name == "element":
            items = [part if isinstance(part, int) else x for part, x in zip(node.parts, xs)]
            return element(xs[0], items[1:], result, first=node.constant)
        if name in ("max", "min"):
            return (maximum if name == "max" else minimum)(xs, result)
        if name == "abs":
            return absolute(xs[0], result)
        return (product if name == "*" else power)(xs[0], xs[1], result)

    def _divide(self, node: Node) -> None:
        """As Python does: the remainder has the divisor's sign."""
        nodes = sorted((node, self._normaliser.sibling(node)), key=lambda n: n.operator == "%")
        quotient, rest = (self._fresh(n.low, n.high) for n in nodes)
        dividend, divisor = self._vector(node)
        if divisor.model is None:
            self.add(linear([quotient, rest], "==", dividend, [divisor.domain.min, 1]))
        else:
            reach = dividend.domain.magnitude + divisor.domain.magnitude
            multiple = self._fresh(-reach, reach)
            self.add(product(divisor, quotient, multiple), linear([multiple, rest], "==", dividend))
            within = ((rest >= 0) & (rest < divisor)) | ((rest <= 0) & (rest > divisor))
            self.add(rest < divisor if divisor.domain.min > 0 else within)
        self._defined.update(zip(nodes, (quotient, rest)))
