"""What Python's operators make of variables: trees, which `modelling/` turns into constraints."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import InputError, ModellingWarning, as_integer, warn

ADVICE = "Python's `and`, `or`, `not` and `if` cannot build constraints; use `&`, `|` and `~`"
_SHOWN_DEPTH = 4
_plain_item: Any = np.ndarray.__getitem__


def _binary(name: str, reflected: bool = False) -> Callable[[Any, Any], Any]:
    def build(own: Any, other: Any) -> Any:
        if type(other) is not int and not isinstance(other, Operand):
            if isinstance(other, list | tuple | np.ndarray) and np.ndim(other):
                if name in ("==", "!=") and not isinstance(other, np.ndarray):
                    return NotImplemented
                pair = (other, own) if reflected else (own, other)
                return apply(_elementwise(name), pair)
            if (number := as_integer(other)) is None:
                if isinstance(other, float | np.floating) and name not in ("==", "!="):
                    raise InputError(f"{own} {name} {other}: models take integers only")
                return NotImplemented
            other = number
        return Expression(name, (other, own) if reflected else (own, other))

    return build


class Operand:
    """The operators of variables and of expressions."""

    __slots__ = ()
    model: Any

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

    def __neg__(self) -> "Expression":
        return Expression("-", (0, self))

    def __pos__(self) -> "Operand":
        return self

    def __abs__(self) -> "Expression":
        return Expression("abs", (self,))

    def __invert__(self) -> "Expression":
        return Expression("~", (self,))

    def __truediv__(self, other: object) -> Any:
        raise InputError("models take integers only: divide with //")

    __rtruediv__ = __truediv__

    def implies(self, consequence: Any) -> Any:
        return ~self | consequence

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return apply(_ON_OBJECTS.get(ufunc, ufunc), inputs, method, **options)


class Expression(Operand):
    """A number or a condition, made of variables. A condition used as a number is 0 or 1."""

    __slots__ = ("model", "operands", "operator")

    def __init__(self, name: str, operands: tuple[Any, ...]) -> None:
        self.operator, self.operands, self.model = name, operands, None
        for operand in operands:
            if type(operand) is not int and operand.model is not None:
                self.model = operand.model
                break

    def __bool__(self) -> bool:
        """`==` and `!=` gave bools before there were expressions, and those keep their values."""
        if self.operator == "truth":
            return bool(self.operands[0])
        if self.operator in ("all", "any"):
            warn(f"the truth of `.{self.operator}()` is not known yet. {ADVICE}", ModellingWarning)
            return (all if self.operator == "all" else any)(list(map(bool, self.operands)))
        if self.operator not in ("==", "!=") or any(type(x) is Expression for x in self.operands):
            raise TypeError(f"{self} has no truth value. {ADVICE}, with each side in brackets")
        if any(type(x) is int for x in self.operands):
            warn(f"the truth of {self} is not known yet. {ADVICE}", ModellingWarning)
        return (self.operands[0] is self.operands[1]) == (self.operator == "==")

    def __repr__(self) -> str:
        return _text(self, _SHOWN_DEPTH).removeprefix("(").removesuffix(")" * self._is_infix)

    @property
    def _is_infix(self) -> bool:
        return self.operator in _FUNCTIONS and not self.operator.isalpha()


def _text(item: Any, depth: int) -> str:
    if type(item) is not Expression or depth == 0:
        return "..." if type(item) is Expression else repr(item)
    parts = [_text(operand, depth - 1) for operand in item.operands[:4]]
    if item._is_infix:
        return f"({f' {item.operator} '.join(parts)})"
    return f"{item.operator}({', '.join(parts + ['...'] * (len(item.operands) > 4))})"


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "//": operator.floordiv,
    "%": operator.mod,
    "**": operator.pow,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "max": max,
    "min": min,
}


def combine(name: str, a: Any, b: Any) -> Any:
    if name.isalpha() and (isinstance(a, Operand) or isinstance(b, Operand)):
        return Expression(name, (operand_of(a), operand_of(b)))
    outcome = _FUNCTIONS[name](a, b)
    # Between two constants of an array. As a bare bool it would be taken for a slip.
    return Expression("truth", (int(outcome),)) if isinstance(outcome, bool) else outcome


def operand_of(item: Any) -> Any:
    if isinstance(item, Operand):
        return item
    if (number := as_integer(item)) is None:
        raise InputError(f"expected a variable, an expression or an integer, not {item!r}")
    return number


def _elementwise(name: str) -> Any:
    return np.frompyfunc(lambda a, b: combine(name, a, b), 2, 1)


_ON_OBJECTS = {  # NumPy's own would ask each result for its truth
    np.equal: _elementwise("=="),
    np.not_equal: _elementwise("!="),
    np.less: _elementwise("<"),
    np.less_equal: _elementwise("<="),
    np.greater: _elementwise(">"),
    np.greater_equal: _elementwise(">="),
    np.maximum: _elementwise("max"),
    np.minimum: _elementwise("min"),
    np.logical_and: np.bitwise_and,
    np.logical_or: np.bitwise_or,
    np.logical_xor: np.bitwise_xor,
    np.logical_not: np.invert,
}


def apply(ufunc: Any, inputs: Any, method: str = "__call__", **options: Any) -> Any:
    """A NumPy function on operands. It makes a new array even for `x += 1`."""
    options.pop("out", None)
    try:
        return wrapped(getattr(ufunc, method)(*(np.asarray(x, object) for x in inputs), **options))
    except ValueError as error:
        raise InputError(str(error).replace(" (vectorized)", "")) from None


def wrapped(result: Any) -> Any:
    if isinstance(result, np.ndarray) and result.dtype == object:
        return result.view(VariableArray) if result.ndim else result.item()
    return result


class VariableArray(np.ndarray[Any, Any]):
    """A NumPy array of variables, expressions or integers, whose comparisons are conditions."""

    __array_ufunc__ = Operand.__array_ufunc__

    def __array_function__(self, function: Any, types: Any, args: Any, named: Any) -> Any:
        return wrapped(super().__array_function__(function, types, args, named))

    def __getitem__(self, index: Any) -> Any:
        if type(index) is int or type(index) is slice:
            return _plain_item(self, index)
        parts = index if type(index) is tuple else (index,)
        for axis, part in enumerate(parts):
            if isinstance(part, Operand):
                return self._pick(parts, axis)
            if isinstance(part, VariableArray):
                if all(getattr(x, "operator", "") in ("==", "!=") for x in part.flat):
                    return self[(*parts[:axis], part.astype(bool), *parts[axis + 1 :])]
                found = [self[(*parts[:axis], x, *parts[axis + 1 :])] for x in part.flat]
                return array(found).reshape(part.shape + np.shape(found[0]))
        return _plain_item(self, index)

    def _pick(self, parts: tuple[Any, ...], axis: int) -> Any:
        if any(not isinstance(part, Operand | slice | int | np.integer) for part in parts):
            raise InputError("a variable as an index goes with integers and slices alone")
        options = [self[(*parts[:axis], i, *parts[axis + 1 :])] for i in range(self.shape[axis])]
        pick = np.frompyfunc(
            lambda items: Expression("element", (parts[axis], *map(operand_of, items))), 1, 1
        )
        stacked = np.moveaxis(np.array(options, object), 0, -1)
        lists = np.empty(stacked.shape[:-1], object)
        for place in np.ndindex(lists.shape):
            lists[place] = tuple(stacked[place])
        return wrapped(pick(lists))

    def __contains__(self, item: object) -> bool:
        is_operand = isinstance(item, Operand)
        return any(x is item if is_operand else np.all(x == item) for x in self.flat)

    def __repr__(self) -> str:
        return repr(np.asarray(self))

    def implies(self, consequence: Any) -> Any:
        return ~self | consequence

    def all(self, axis: Any = None, out: None = None, **_: Any) -> Any:  # type: ignore[override]
        return self._gathered("all", axis)

    def any(self, axis: Any = None, out: None = None, **_: Any) -> Any:  # type: ignore[override]
        return self._gathered("any", axis)

    def max(self, axis: Any = None, out: None = None, **_: Any) -> Any:  # type: ignore[override]
        return self._gathered("max", axis)

    def min(self, axis: Any = None, out: None = None, **_: Any) -> Any:  # type: ignore[override]
        return self._gathered("min", axis)

    def _gathered(self, name: str, axis: int | None) -> Any:
        lines = np.asarray(self).reshape(1, -1) if axis is None else np.moveaxis(self, axis, -1)
        found = np.empty(lines.shape[:-1], object)
        for place in np.ndindex(found.shape):
            found[place] = Expression(name, tuple(map(operand_of, lines[place])))
        return found[0] if axis is None else wrapped(found)


def array(items: Any) -> Any:
    """Variables, expressions or integers as an array that takes operators and variable indices."""
    listed = list(items) if hasattr(items, "__next__") else items
    return np.array(listed, object).view(VariableArray)
