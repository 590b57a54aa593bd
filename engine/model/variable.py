"""Variables as a model holds them, and the checks that turn users' arguments into vectors."""

from collections.abc import Iterable
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, as_integer
from .domain import Domain, interval

Values: TypeAlias = Iterable[int | range]
BARE_BOOL = (
    "it is what `x in {0, 1}`, or a comparison of lists, leaves behind. Write conditions with "
    "`==` and `|`, or with np.isin; for a constant, write int(...)"
)


def no_truth_value(what: object) -> TypeError:
    return TypeError(
        f"{what} has no truth value before the search. Python's `and`, `or`, `not`, `if` and `in` "
        "ask for one, as do a chain of comparisons and a plain tuple or NumPy array; "
        "use `&`, `|` and `~` on comparisons in brackets, and ll.array for an array"
    )


class Owner(Protocol):
    """A variable's model, as far as a decomposition needs it."""

    def variable(
        self, values: Values, name: str | None = None, *, auxiliary: bool = False
    ) -> "Variable": ...


class Operand:
    """A variable, or what a modelling layer builds from variables and can turn into one."""

    __slots__ = ()
    model: Any

    def as_variable(self) -> "Variable":
        raise NotImplementedError

    def as_constraints(self) -> list[Any]:
        raise InputError(f"expected a constraint or several, not {self}")

    def __bool__(self) -> bool:
        raise no_truth_value(self)


class Variable(Operand):
    """An unknown integer. Vectors and matrices of them are NumPy arrays."""

    __slots__ = ("auxiliary", "domain", "index", "model", "name")
    model: Owner | None

    def __init__(
        self, model: Owner | None, index: int, domain: Domain, name: str, auxiliary: bool
    ) -> None:
        self.model = model  # None for a constant
        self.index = index
        self.domain = domain
        self.name = name
        self.auxiliary = auxiliary

    def __repr__(self) -> str:
        return self.name


Term: TypeAlias = Operand | int
Terms: TypeAlias = Iterable[Term]
Array: TypeAlias = NDArray[Any]


def term(what: str, item: object) -> Variable:
    """`item` as a variable: a constant one for an integer, an auxiliary one for an expression."""
    if isinstance(item, Variable):
        return item
    if isinstance(item, Operand):
        return item.as_variable()
    if type(item) is bool:
        raise InputError(f"{what}: expected a variable or an integer, not a bool: {BARE_BOOL}")
    if (value := as_integer(item)) is None:
        raise InputError(f"{what}: expected a variable or an integer, not {_describe(item)}")
    return Variable(None, -1, interval(value, value), str(value), auxiliary=True)


class Vector(tuple[Variable, ...]):
    """Variables in a row. Unlike a list, it is still a vector of variables when it is empty."""

    __slots__ = ()


def vector(what: str, items: object) -> Vector:
    """`items` as a vector of variables; `what` names the argument in an error."""
    if isinstance(items, Vector):
        return items
    if isinstance(items, np.ndarray):
        items = (items.astype(int) if items.dtype == bool else items).tolist()
    if type(items) is list:
        for item in items:
            if not isinstance(item, Variable):
                break
        else:
            return Vector(items)
    if isinstance(items, str) or not isinstance(items, Iterable):
        raise InputError(f"{what}: expected a vector of variables, not {_describe(items)}")
    return Vector([term(what, item) for item in items])


def same_length(what: str, first: object, second: object) -> tuple[Vector, Vector]:
    xs, ys = vector(what, first), vector(what, second)
    if len(xs) != len(ys):
        raise InputError(f"{what}: the vectors have different lengths, {len(xs)} and {len(ys)}")
    return xs, ys


def matrix(what: str, rows: object) -> Array:
    """`rows` as a two-dimensional array of variables."""
    if isinstance(rows, str) or not isinstance(rows, Iterable):
        raise InputError(f"{what}: expected a matrix of variables, not {_describe(rows)}")
    if isinstance(rows, np.ndarray) and rows.ndim == 2:
        return as_array(vector(what, rows.ravel())).reshape(rows.shape)
    lines = [vector(f"{what}: a row of the matrix", row) for row in rows]
    widths = sorted({len(line) for line in lines}) or [0]
    if len(widths) > 1:
        raise InputError(f"{what}: the rows have different lengths, {widths[0]} and {widths[-1]}")
    return as_array([x for line in lines for x in line]).reshape(len(lines), widths[0])


def as_array(items: Iterable[object]) -> Array:
    """A one-dimensional array of objects, whatever they are."""
    return np.fromiter(items, dtype=object)


def model_of(what: str, variables: Iterable[Variable]) -> Owner:
    """The model to which a constraint on `variables` adds its auxiliary variables."""
    for x in variables:
        if x.model is not None:
            return x.model
    raise InputError(f"{what}: expected at least one variable, but all are constants")


def _describe(item: object) -> str:
    if isinstance(item, list | tuple | np.ndarray):
        return "a nested sequence (flatten a matrix with .ravel())"
    return f"the single variable {item}" if isinstance(item, Variable) else repr(item)
