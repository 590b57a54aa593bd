"""One variable to the power of another. A negative exponent gives 1 / x^-y, rounded towards 0."""

from ..engine import (
    ENTAILED,
    FAILED,
    FIXPOINT,
    MAX_VALUE,
    Constraint,
    Store,
    Term,
    Var,
    propagator,
    term,
)
from .extremum import greatest_magnitude, least_magnitude
from .posting.examples import Draw, example


def holds(x: int, y: int, result: int) -> bool:
    if y < 0 and abs(x) != 1:
        return x != 0 and result == 0
    return (abs(x) < 2 or y < 64) and bool(x ** abs(y) == result)


@propagator(holds=holds, strength="checking")
def filter_power(store: Store, x: Var, y: Var, result: Var) -> int:
    least, most = least_magnitude(store, x), greatest_magnitude(store, x)
    if store.is_fixed(x) and store.is_fixed(y):
        if most == 0 and store.min(y) < 0:
            return FAILED
        sign = -1 if store.min(x) < 0 and store.min(y) & 1 else 1
        store.assign(result, sign * _raised(most, store.min(y)))
        return ENTAILED
    reach = _raised(max(most, 1), max(store.max(y), 0))
    is_even = store.is_fixed(y) and store.min(y) & 1 == 0
    store.at_most(result, reach)
    store.at_least(result, 0 if is_even or store.min(x) >= 0 else -reach)
    if least >= 2:
        store.at_most(y, 31)
    if store.min(y) >= 1:
        floor = _raised(least, store.min(y))
        store.remove_range(result, 1 - floor, floor - 1)
        high = _root(greatest_magnitude(store, result), store.min(y))
        low = _root(least_magnitude(store, result) - 1, store.max(y))
        store.at_least(x, -high)
        store.at_most(x, high)
        store.remove_range(x, -low, low)
    return FIXPOINT


def _raised(base: int, exponent: int) -> int:
    """The power of a base that is not negative; MAX_VALUE + 1 stands for any that is greater."""
    if base <= 1 or exponent <= 0:
        return int(base == 1 or exponent == 0)
    value = 1
    while exponent and value <= MAX_VALUE:
        value, exponent = value * base, exponent - 1
    return min(value, MAX_VALUE + 1)


def _root(value: int, exponent: int) -> int:
    """The greatest base whose power is at most `value`, or -1."""
    low, high = -1, value
    while low < high:
        middle = (low + high + 1) >> 1
        low, high = (middle, high) if _raised(middle, exponent) <= value else (low, middle - 1)
    return low


def power(x: Term, y: Term, result: Term) -> Constraint:
    """x ** y == result, where 0 ** 0 is 1."""
    return filter_power(*(term("power", item) for item in (x, y, result)))


@example
def example_power(draw: Draw) -> Constraint:
    results = (-8, -1, 0, 1, 4, 9, MAX_VALUE, -MAX_VALUE)
    exponent = draw.variable() if draw.flag() else draw.variable((-1, 0, 2, 3, 31))
    return power(draw.variable(), exponent, draw.variable(results))
