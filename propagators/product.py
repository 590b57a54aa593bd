"""The product of two variables, and one to the power of another: bounds over the reals."""

from typing import Any

from .. import engine as ll
from .extremum import greatest_magnitude, least_magnitude
from .posting import Draw, example, inner_filter


@ll.propagator(
    holds=lambda x, y, result: x * y == result,
    strength="checking",
    form=lambda x, y: sorted([x, y]),
    export=lambda x, y, result: x * y == result,
)
def filter_product(store: ll.Store, x: ll.Var, y: ll.Var, result: ll.Var) -> int:
    least, most = product_range(store, x, y)
    store.at_least(result, least)
    store.at_most(result, most)
    for _ in range(2):
        if not store.contains(result, 0):
            store.remove(y, 0)
        if not store.contains(y, 0):
            _divide(store, x, y, result)
        x, y = y, x
    return ll.FIXPOINT


def product_range(store: ll.Store, x: ll.Var, y: ll.Var) -> tuple[int, int]:
    a, b = store.min(x) * store.min(y), store.min(x) * store.max(y)
    c, d = store.max(x) * store.min(y), store.max(x) * store.max(y)
    return min(a, b, c, d), max(a, b, c, d)


def _divide(store: ll.Store, x: ll.Var, y: ll.Var, result: ll.Var) -> None:
    """Bound x by result / y, whose extremes lie at the ends of y's two signs."""
    low, high = ll.BEYOND, -ll.BEYOND
    for divisor in (store.min(y), store.previous(y, 0), store.next(y, 0), store.max(y)):
        if abs(divisor) != ll.BEYOND:
            low = min(low, -(-store.min(result) // divisor), -(-store.max(result) // divisor))
            high = max(high, store.min(result) // divisor, store.max(result) // divisor)
    store.at_least(x, low)
    store.at_most(x, high)


def product(x: ll.Term, y: ll.Term, result: ll.Term) -> ll.Constraint:
    """x * y == result."""
    if x is y:
        return power(x, 2, result)
    return filter_product(*(ll.term("product", item) for item in (x, y, result)))


def holds_power(x: int, y: int, result: int) -> bool:
    if y < 0 and abs(x) != 1:
        return x != 0 and result == 0
    return (abs(x) < 2 or y < 64) and bool(x ** abs(y) == result)


def export_power(cp: Any, x: Any, y: Any, result: Any) -> object:
    """CPMpy's exponents are constants. The base is clipped, so that no power overflows."""
    is_zero = ((x == 0) & (y > 0)) | ((abs(x) > 1) & (y < 0))
    cases = [is_zero & (result == 0), (abs(x) == 1) & (result == 1 + (x - 1) * abs(y % 2))]
    for exponent in range(max(y.lb, 0), min(y.ub, 31) + 1):
        most = int(2 ** (31 / max(exponent, 1))) + 1
        base = cp.max([cp.min([x, most]), -most])
        cases.append((y == exponent) & (x == base) & (result == base**exponent))
    return cp.any(cases)


@ll.propagator(holds=holds_power, strength="checking", export=export_power)
def filter_power(store: ll.Store, x: ll.Var, y: ll.Var, result: ll.Var) -> int:
    least, most = least_magnitude(store, x), greatest_magnitude(store, x)
    if store.is_fixed(x) and store.is_fixed(y):
        if most == 0 and store.min(y) < 0:
            return ll.FAILED
        sign = -1 if store.min(x) < 0 and store.min(y) & 1 else 1
        store.assign(result, sign * _raised(most, store.min(y)))
        return ll.ENTAILED
    reach = _raised(max(most, 1), max(store.max(y), 0))
    is_even = store.is_fixed(y) and store.min(y) & 1 == 0
    store.at_most(result, reach)
    store.at_least(result, 0 if is_even or store.min(x) >= 0 else -reach)
    if least >= 2:
        store.at_most(y, 31)
    if store.min(y) >= 1:
        floor = _raised(least, store.min(y))
        store.remove_range(result, 1 - floor, floor - 1)
        if _raised(most, store.min(y)) > greatest_magnitude(store, result):  # a root takes long
            high = _root(greatest_magnitude(store, result), store.min(y))
            store.at_least(x, -high)
            store.at_most(x, high)
        if _raised(least, store.max(y)) < least_magnitude(store, result):
            low = _root(least_magnitude(store, result) - 1, store.max(y))
            store.remove_range(x, -low, low)
    return ll.FIXPOINT


def _raised(base: int, exponent: int) -> int:
    """The power of a base that is not negative; MAX_VALUE + 1 stands for any that is greater."""
    if base <= 1 or exponent <= 0:
        return int(base == 1 or exponent == 0)
    value = 1
    while exponent and value <= ll.MAX_VALUE:
        value, exponent = value * base, exponent - 1
    return min(value, ll.MAX_VALUE + 1)


def _root(value: int, exponent: int) -> int:
    """The greatest base whose power is at most `value`, or -1."""
    low, high = -1, value
    while low < high:
        middle = (low + high + 1) >> 1
        low, high = (middle, high) if _raised(middle, exponent) <= value else (low, middle - 1)
    return low


def power(x: ll.Term, y: ll.Term, result: ll.Term) -> ll.Constraint:
    """x ** y == result, where 0 ** 0 is 1. A negative y gives 1 / x ** -y, rounded towards 0."""
    return filter_power(*(ll.term("power", item) for item in (x, y, result)))


@inner_filter
def inner_product(store: ll.Store, x: ll.Var, y: ll.Var, result: ll.Var) -> bool:
    filter_product(store, x, y, result)
    return True


@example
def example_product(draw: Draw) -> ll.Constraint:
    factor = draw.variable() if draw.flag() else draw.variable((-2, -1, 0, 1, 3))
    return product(draw.variable(), factor, draw.variable())


@example
def example_power(draw: Draw) -> ll.Constraint:
    results = (-8, -1, 0, 1, 4, 9, ll.MAX_VALUE, -ll.MAX_VALUE)
    exponent = draw.variable() if draw.flag() else draw.variable((-1, 0, 2, 3, 31))
    return power(draw.variable(), exponent, draw.variable(results))
