"""The greatest or least of some variables, and the absolute value of one."""

from typing import Any

from .. import engine as ll
from .linear import term_at_most, term_range
from .posting import Draw, example, inner_filter


def holds(xs: list[int], result: int, sign: int) -> bool:
    return bool(xs) and result == (max(xs) if sign > 0 else min(xs))


def export(cp: Any, xs: list[Any], result: Any, sign: int) -> object:
    return bool(xs) and result == (cp.max(xs) if sign > 0 else cp.min(xs))


@ll.propagator(
    holds=holds, strength="bounds", wakes_on="bounds", form=lambda xs: sorted(xs), export=export
)
def filter_extremum(store: ll.Store, xs: ll.Vars, result: ll.Var, sign: int) -> int:
    """sign * result is the greatest of sign * xs."""
    low, high = term_range(store, sign, result)
    least = most = -ll.BEYOND
    reaching = last = 0  # how many may be the greatest, and one of them
    for i, x in enumerate(xs):
        term_at_most(store, sign, x, high)
        x_least, x_most = term_range(store, sign, x)
        least, most = max(least, x_least), max(most, x_most)
        if x_most >= low:
            reaching, last = reaching + 1, i
    if reaching == 0:
        return ll.FAILED
    term_at_most(store, sign, result, most)
    term_at_most(store, -sign, result, -least)
    if reaching == 1:
        term_at_most(store, -sign, xs[last], -low)
    return ll.FIXPOINT


@ll.propagator(
    holds=lambda x, result: abs(x) == result,
    strength="bounds",
    cost=0,
    export=lambda x, result: abs(x) == result,
)
def filter_absolute(store: ll.Store, x: ll.Var, result: ll.Var) -> int:
    store.at_least(result, least_magnitude(store, x))
    store.at_most(result, greatest_magnitude(store, x))
    store.at_least(x, -store.max(result))
    store.at_most(x, store.max(result))
    store.remove_range(x, 1 - store.min(result), store.min(result) - 1)
    return ll.FIXPOINT


def least_magnitude(store: ll.Store, x: ll.Var) -> int:
    return min(store.next(x, -1), -store.previous(x, 0))


def greatest_magnitude(store: ll.Store, x: ll.Var) -> int:
    return max(store.max(x), -store.min(x))


def maximum(xs: ll.Terms, result: ll.Term) -> ll.Constraint:
    """result is the greatest of xs. An empty vector has none."""
    return filter_extremum(ll.vector("maximum", xs), ll.term("maximum", result), 1)


def minimum(xs: ll.Terms, result: ll.Term) -> ll.Constraint:
    """result is the least of xs. An empty vector has none."""
    return filter_extremum(ll.vector("minimum", xs), ll.term("minimum", result), -1)


def absolute(x: ll.Term, result: ll.Term) -> ll.Constraint:
    """result == abs(x)."""
    return filter_absolute(ll.term("absolute", x), ll.term("absolute", result))


@inner_filter
def inner_maximum(store: ll.Store, xs: ll.Vars, result: ll.Var) -> bool:
    filter_extremum(store, xs, result, 1)
    return True


@inner_filter
def inner_minimum(store: ll.Store, xs: ll.Vars, result: ll.Var) -> bool:
    filter_extremum(store, xs, result, -1)
    return True


@inner_filter
def inner_absolute(store: ll.Store, x: ll.Var, result: ll.Var) -> bool:
    filter_absolute(store, x, result)
    return True


@example
def example_extremum(draw: Draw) -> ll.Constraint:
    return (maximum if draw.flag() else minimum)(draw.vector(draw.integer(0, 3)), draw.variable())


@example
def example_absolute(draw: Draw) -> ll.Constraint:
    return absolute(draw.variable(), draw.variable())
