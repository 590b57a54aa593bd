"""What Python's operators make of variables: trees. Building one never changes a model."""

import operator
from collections.abc import Callable, Iterable
from numbers import Number
from typing import Any, TypeAlias

import numpy as np

from .. import engine
from ..engine import Constraint, InputError, term
from ..engine.errors import as_integer
from ..engine.model.propagator import filter_false
from ..engine.model.variable import BARE_BOOL, no_truth_value

Cell: TypeAlias = "Arithmetic | int"

COMPARISONS = frozenset(("==", "!=", "<", "<=", ">", ">="))
LOGIC = frozenset("&|^")
OPERATORS: dict[str, tuple[Callable[..., Any], np.ufunc]] = {  # on integers, and on arrays
    "+": (operator.add, np.add),
    "-": (operator.sub, np.subtract),
    "*": (operator.mul, np.multiply),
    "//": (operator.floordiv, np.floor_divide),
    "%": (operator.mod, np.remainder),
    "**": (operator.pow, np.power),
    "&": (operator.and_, np.bitwise_and),
    "|": (operator.or_, np.bitwise_or),
    "^": (operator.xor, np.bitwise_xor),
    "==": (operator.eq, np.equal),
    "!=": (operator.ne, np.not_equal),
    "<": (operator.lt, np.less),
    "<=": (operator.le, np.less_equal),
    ">": (operator.gt, np.greater),
    ">=": (operator.ge, np.greater_equal),
}
_ON_INTEGERS: dict[str, Callable[..., Any]] = {
    **{name: function for name, (function, _) in OPERATORS.items()},
    **dict.fromkeys(("truth", "number"), int),
    "~": operator.not_,
    "abs": abs,
    "sum": lambda *values: sum(values),
    "max": lambda *values: max(values),
    "min": lambda *values: min(values),
    "all": lambda *values: all(values),
    "any": lambda *values: any(values),
}
_SCALARS: tuple[type, ...] = Number, np.generic, engine.Variable
_SHOWN_DEPTH, _DEEPEST = 4, 40
_LONGEST_POWER = 1 << 12  # bits


class NumpyAware:
    """NumPy hands over each call that has one of these among its arguments (NEP 13 and 18)."""

    __slots__ = ()
    answer: Callable[[Any, str, Any, dict[str, Any]], Any]  # `functions.py` provides it

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return NumpyAware.answer(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        return NumpyAware.answer(function, "__call__", args, options)


def _binary(name: str, reflected: bool = False) -> Callable[[Any, Any], Any]:
    is_comparison, is_logic = name in COMPARISONS, name in LOGIC

    def build(own: Any, other: Any) -> Any:
        if type(other) is not int and not isinstance(other, Arithmetic):
            if isinstance(other, list | tuple | range | np.ndarray):
                return OPERATORS[name][1](*((other, own) if reflected else (own, other)))
            if not isinstance(other, _SCALARS):
                return NotImplemented
            other = cell_of(np.bool_(other) if own.model is None and type(other) is bool else other)
            other = int(other) if isinstance(other, int) else other
        pair = (other, own) if reflected else (own, other)
        if own.model is None:
            return combine(name, *pair)
        joins = is_logic and own.is_condition and is_condition(other)
        return Expression(name, pair, own.model, is_comparison or joins)

    return build


class Arithmetic(engine.Operand, NumpyAware):
    """The operators of variables and of expressions."""

    __slots__ = ()
    is_condition = False  # NumPy would hold it as a bool

    __add__, __radd__ = _binary("+"), _binary("+", True)
    __sub__, __rsub__ = _binary("-"), _binary("-", True)
    __mul__, __rmul__ = _binary("*"), _binary("*", True)
    __floordiv__, __rfloordiv__ = _binary("//"), _binary("//", True)
    __mod__, __rmod__ = _binary("%"), _binary("%", True)
    __pow__, __rpow__ = _binary("**"), _binary("**", True)
    __and__, __rand__ = _binary("&"), _binary("&", True)
    __or__, __ror__ = _binary("|"), _binary("|", True)
    __xor__, __rxor__ = _binary("^"), _binary("^", True)
    __lt__, __le__, __gt__, __ge__ = _binary("<"), _binary("<="), _binary(">"), _binary(">=")
    __eq__, __ne__ = _binary("=="), _binary("!=")
    __hash__ = object.__hash__

    def __divmod__(self, other: Any) -> Any:
        return self // other, self % other

    def __rdivmod__(self, other: Any) -> Any:
        return other // self, other % self

    def __neg__(self) -> Any:
        return combine("-", 0, self)

    def __pos__(self) -> Any:
        return as_number(self)

    def __abs__(self) -> Any:
        return make("abs", [self])

    def __invert__(self) -> Any:
        if not self.is_condition:
            raise InputError(
                f"~ is for conditions, and {self} is a number, which NumPy would turn into -1 "
                "minus itself; for a 0/1 variable x, write x == 0"
            )
        return make("~", [self], True)

    def __truediv__(self, other: object) -> Any:
        raise InputError("models take integers only: divide with //")

    __rtruediv__ = __truediv__

    def __index__(self) -> int:
        if not is_known(self):
            raise TypeError(
                f"{self} has no value before the search; to index a list with it, use ll.array"
            )
        return int(self is TRUE)

    def implies(self, consequence: Any) -> Any:
        return make("~", [self], True) | consequence

    def as_constraints(self) -> list[Constraint]:
        if self.model is None:
            return [] if self is TRUE else [filter_false()]
        constraints: list[Constraint] = self.model.translator.constraints_of(self)
        return constraints


class Variable(engine.Variable, Arithmetic):
    __doc__ = engine.Variable.__doc__
    __slots__ = ()


class Expression(Arithmetic):
    """A number or a condition, made of variables. A condition used as a number is 0 or 1."""

    __slots__ = ("is_condition", "model", "operands", "operator")

    def __init__(
        self, name: str, operands: tuple[Any, ...], model: Any, is_condition: bool
    ) -> None:
        self.operator = name
        self.operands = operands
        self.model = model  # None only for the three constants below
        self.is_condition = is_condition

    def as_variable(self) -> engine.Variable:
        if self is UNDEFINED:
            raise InputError("a constant is divided by zero")
        if self.model is None:
            return term("a constant", int(self))
        variable: engine.Variable = self.model.translator.variable_for(self)
        return variable

    def __bool__(self) -> bool:
        if not is_known(self):
            raise no_truth_value(self)
        return self is TRUE

    def __reduce_ex__(self, protocol: Any) -> Any:
        if self.model is None:  # the constants are told by their identity
            return "TRUE" if self is TRUE else "FALSE" if self is FALSE else "UNDEFINED"
        return (_rebuilt, (_steps(self),)) if _is_deep(self) else super().__reduce_ex__(protocol)

    def __repr__(self) -> str:
        text = _text(self, _SHOWN_DEPTH)
        return text[1:-1] if self.operator in OPERATORS else text


TRUE, FALSE = (Expression("truth", (value,), None, True) for value in (1, 0))
UNDEFINED = Expression("//", (0, 0), None, False)


def _is_deep(root: Expression) -> bool:
    """Whether pickle and deepcopy, which recurse, might not reach its leaves."""
    level = {root}
    for _ in range(_DEEPEST):
        if not (level := {x for item in level for x in item.operands if type(x) is Expression}):
            return False
    return True


def _steps(root: Expression) -> list[tuple[Any, ...]]:
    """Each subexpression after its operands, which it names by their places, in brackets."""
    places: dict[Expression, list[int]] = {}
    steps: list[tuple[Any, ...]] = []
    stack = [root]
    while stack:
        inner = (x for x in stack[-1].operands if type(x) is Expression and x.model is not None)
        if missing := [x for x in inner if x not in places]:
            stack += missing
        elif (item := stack.pop()) not in places:
            operands = [places.get(x, x) if type(x) is Expression else x for x in item.operands]
            places[item] = [len(steps)]
            steps.append((item.operator, operands, item.model, item.is_condition))
    return steps


def _rebuilt(steps: list[tuple[Any, ...]]) -> Expression:
    made: list[Expression] = []
    for name, operands, *rest in steps:
        parts = tuple(made[x[0]] if type(x) is list else x for x in operands)
        made.append(Expression(name, parts, *rest))
    return made[-1]


def _staying_constant(name: str) -> Callable[..., Any]:
    def method(*operands: Any) -> Any:
        result = getattr(int, name)(*operands)
        return _constant(result) if isinstance(result, int) else result

    return method


class Constant(int):
    """An integer in an array. Its comparisons are conditions, since a bare bool is refused."""

    __slots__ = ()


_ON_CONSTANTS = "eq ne lt le gt ge neg abs invert add sub mul floordiv mod radd rsub rmul"
for _name in _ON_CONSTANTS.split():
    setattr(Constant, f"__{_name}__", _staying_constant(f"__{_name}__"))


def _constant(value: int) -> Cell:
    return (TRUE if value else FALSE) if type(value) is bool else Constant(value)


def is_known(cell: object) -> bool:
    return isinstance(cell, int) or cell is TRUE or cell is FALSE


def is_condition(cell: object) -> bool:
    return type(cell) is Expression and cell.is_condition


def cell_of(item: object) -> Cell:
    """What a user gave as an operand."""
    if isinstance(item, Arithmetic | Constant):
        return item
    if isinstance(item, np.bool_):
        return _constant(bool(item))
    if isinstance(item, bool):
        raise InputError(f"expected an expression or an integer, not a bool: {BARE_BOOL}")
    if isinstance(item, engine.Variable) and item.model is None:
        return Constant(item.domain.min)
    if (number := as_integer(item)) is not None:
        return Constant(number)
    if isinstance(item, Number):
        raise InputError(f"models take integers only, not {item}")
    raise InputError(f"expected a variable, an expression or an integer, not {item!r}")


def make(name: str, cells: Iterable[Cell], is_condition: bool = False) -> Any:
    """An expression; or its value, if it has no variable."""
    operands = tuple([int(cell) if isinstance(cell, int) else cell for cell in cells])
    for operand in operands:
        if not isinstance(operand, int) and operand.model is not None:
            return Expression(name, operands, operand.model, is_condition)
    if not all(map(is_known, operands)) or (name in ("//", "%") and not operands[1]):
        return FALSE if is_condition else UNDEFINED
    values = list(map(int, operands))
    if name == "**" and not 0 <= values[1] * max(values[0].bit_length(), 1) <= _LONGEST_POWER:
        raise InputError(f"{values[0]} ** {values[1]} is no integer, or far out of range")
    value = _ON_INTEGERS[name](*values)
    return _constant(bool(value) if is_condition else int(value))


def combine(name: str, a: Cell, b: Cell) -> Any:
    """A binary operator, as Python applies it to integers and bools."""
    is_logic = name in LOGIC and is_condition(a) and is_condition(b)
    return make(name, (a, b), is_logic or name in COMPARISONS)


def as_number(cell: Cell) -> Any:
    return make("number", [cell]) if is_condition(cell) else cell


def as_condition(cell: Cell) -> Any:
    """A number holds unless it is 0."""
    return cell if is_condition(cell) else make("truth", [cell], True)


def element(index: Cell, items: list[Cell], of_conditions: bool) -> Any:
    return items[int(index)] if is_known(index) else make("element", [index, *items], of_conditions)


def _text(item: Any, depth: int) -> str:
    if type(item) is not Expression or depth == 0:
        return "..." if type(item) is Expression else repr(item)
    if is_known(item):
        return str(bool(item))
    parts = [_text(operand, depth - 1) for operand in item.operands[:4]]
    if item.operator in OPERATORS:
        return f"({f' {item.operator} '.join(parts)})"
    return f"{item.operator}({', '.join(parts + ['...'] * (len(item.operands) > 4))})"
