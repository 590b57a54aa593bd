"""Linear constraints on two variables with weights 1 and -1, and the sum of two variables.

They mean what `linear` does. Models from MiniZinc are full of them, so they run without its loops.
"""

from ..engine import (
    BEYOND,
    ENTAILED,
    FIXPOINT,
    Constraint,
    Store,
    Term,
    Var,
    propagator,
    require_choice,
    require_integer,
    term,
)
from .posting.examples import Draw, example


@propagator(
    holds=lambda x, y, gap: x - y <= gap,
    strength="domain",
    idempotent=True,
    wakes_on="bounds",
    cost=0,
)
def filter_difference_at_most(store: Store, x: Var, y: Var, gap: int) -> int:
    store.at_most(x, store.max(y) + gap)
    store.at_least(y, store.min(x) - gap)
    return ENTAILED if store.max(x) - store.min(y) <= gap else FIXPOINT


@propagator(
    holds=lambda x, y, gap: x - y != gap,
    strength="domain",
    idempotent=True,
    wakes_on="fixed",
    cost=0,
)
def filter_difference_not(store: Store, x: Var, y: Var, gap: int) -> int:
    if store.is_fixed(x):
        store.remove(y, store.min(x) - gap)
    elif store.is_fixed(y):
        store.remove(x, store.min(y) + gap)
    else:
        return FIXPOINT
    return ENTAILED


@propagator(holds=lambda x, y, gap: x - y == gap, strength="domain", idempotent=True, cost=0)
def filter_difference_equal(store: Store, x: Var, y: Var, gap: int) -> int:
    _keep_shifted(store, x, y, gap)
    _keep_shifted(store, y, x, -gap)
    return FIXPOINT


def _keep_shifted(store: Store, x: Var, y: Var, shift: int) -> None:
    """Leave x with values of y + shift, going through the runs of y."""
    first = store.min(y)
    store.at_least(x, first + shift)
    while first != BEYOND:
        last = store.run_end(y, first)
        first = store.next(y, last)
        store.remove_range(x, last + shift + 1, first + shift - 1)


@propagator(holds=lambda x, y, total: x + y == total, strength="bounds", wakes_on="bounds", cost=0)
def filter_plus(store: Store, x: Var, y: Var, total: Var) -> int:
    store.at_least(total, store.min(x) + store.min(y))
    store.at_most(total, store.max(x) + store.max(y))
    low, high = store.min(total), store.max(total)
    store.at_least(x, low - store.max(y))
    store.at_most(x, high - store.min(y))
    store.at_least(y, low - store.max(x))
    store.at_most(y, high - store.min(x))
    return FIXPOINT


_FILTERS = {
    "<=": filter_difference_at_most,
    "!=": filter_difference_not,
    "==": filter_difference_equal,
}


def difference(x: Term, y: Term, relation: str, gap: int) -> Constraint:
    """x - y is `<=`, `!=` or `==` the gap."""
    require_choice("relation", relation, _FILTERS)
    far = BEYOND >> 2  # no two values are this far apart
    gap = min(max(require_integer("difference: the gap", gap), -far), far)
    return _FILTERS[relation](term("difference", x), term("difference", y), gap)


def plus(x: Term, y: Term, total: Term) -> Constraint:
    """x + y == total."""
    return filter_plus(*(term("plus", item) for item in (x, y, total)))


@example
def example_difference(draw: Draw) -> Constraint:
    relation = draw.random.choice(list(_FILTERS))
    return difference(draw.variable(), draw.variable(), relation, draw.value() - draw.value())


@example
def example_plus(draw: Draw) -> Constraint:
    return plus(draw.variable(), draw.variable((-1, 0, 1, 2)), draw.variable())
