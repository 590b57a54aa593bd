"""Linear constraints on two variables with weights 1 and -1, and the sum of two variables.

They mean what `linear` does. Models from MiniZinc are full of them, so they run without its loops.
"""

from .. import engine as ll
from .linear import MAX_SUM, overshoot, state_term, state_value, sum_form, why_difference
from .posting import Draw, example


@ll.propagator(
    holds=lambda x, y, gap: x - y <= gap,
    strength="domain",
    idempotent=True,
    wakes_on="bounds",
    cost=0,
    form=lambda x, y, gap: sum_form([1, -1], [x, y], -MAX_SUM, gap),
    export=lambda x, y, gap: x - y <= gap,
    explain=why_difference,
)
def filter_difference_at_most(store: ll.Store, x: ll.Var, y: ll.Var, gap: int) -> int:
    store.at_most(x, store.max(y) + gap)
    store.at_least(y, store.min(x) - gap)
    return ll.ENTAILED if store.max(x) - store.min(y) <= gap else ll.FIXPOINT


def why_unequal(
    store: ll.Store, reason: ll.Reason, removal: ll.Removal, x: ll.Var, y: ll.Var
) -> None:
    state_value(reason, removal, x)
    state_value(reason, removal, y)


@ll.propagator(
    holds=lambda x, y, gap: x - y != gap,
    strength="domain",
    idempotent=True,
    wakes_on="fixed",
    cost=0,
    form=lambda x, y, gap: sum_form([1, -1], [x, y], gap, gap, False),
    distinct=lambda gap: gap == 0,
    export=lambda x, y, gap: x - y != gap,
    explain=why_unequal,
)
def filter_difference_not(store: ll.Store, x: ll.Var, y: ll.Var, gap: int) -> int:
    if store.is_fixed(x):
        store.remove(y, store.min(x) - gap)
    elif store.is_fixed(y):
        store.remove(x, store.min(y) + gap)
    else:
        return ll.FIXPOINT
    return ll.ENTAILED


def why_apart(
    store: ll.Store, reason: ll.Reason, removal: ll.Removal, x: ll.Var, y: ll.Var, gap: int
) -> None:
    """Why no value of x is one of y plus the gap."""
    if y == removal.variable or (x != removal.variable and store.is_fixed(y)):
        x, y, gap = y, x, -gap
    low, high = removal.min(x) - gap, removal.max(x) - gap
    by_bounds = x == removal.variable or low < high  # of a fixed x, only its value matters
    if by_bounds and high < removal.min(y):
        why_difference(store, reason, removal, y, x, -gap)
    elif by_bounds and low > removal.max(y):
        why_difference(store, reason, removal, x, y, gap)
    elif store.next(y, low - 1) > high:
        reason.within(x, low + gap, high + gap)
        reason.outside(y, low, high)
    else:
        reason.automatic()


@ll.propagator(
    holds=lambda x, y, gap: x - y == gap,
    strength="domain",
    idempotent=True,
    cost=0,
    form=lambda x, y, gap: sum_form([1, -1], [x, y], gap, gap),
    export=lambda x, y, gap: x - y == gap,
    explain=why_apart,
)
def filter_difference_equal(store: ll.Store, x: ll.Var, y: ll.Var, gap: int) -> int:
    _keep_shifted(store, x, y, gap)
    _keep_shifted(store, y, x, -gap)
    return ll.FIXPOINT


def _keep_shifted(store: ll.Store, x: ll.Var, y: ll.Var, shift: int) -> None:
    """Leave x with values of y + shift, going through the runs of y."""
    first = store.min(y)
    store.at_least(x, first + shift)
    if store.max(y) - first < ll.WORD:  # all at once
        store.at_most(x, store.max(y) + shift)
        store.keep(x, first + shift, store.window(y, first))
        return
    while first != ll.BEYOND:
        last = store.run_end(y, first)
        first = store.next(y, last)
        store.remove_range(x, last + shift + 1, first + shift - 1)


def why_plus(
    store: ll.Store, reason: ll.Reason, removal: ll.Removal, x: ll.Var, y: ll.Var, total: ll.Var
) -> None:
    least = removal.min(x) + removal.min(y) - removal.max(total)
    most = removal.max(x) + removal.max(y) - removal.min(total)
    sign, spare = overshoot(reason, least, most, 0, 0)
    spare = state_term(reason, removal, sign, x, state_term(reason, removal, sign, y, spare))
    state_term(reason, removal, -sign, total, spare)


@ll.propagator(
    holds=lambda x, y, total: x + y == total,
    strength="bounds",
    idempotent=True,
    wakes_on="bounds",
    cost=0,
    form=lambda x, y, total: sum_form([1, 1, -1], [x, y, total], 0, 0),
    export=lambda x, y, total: x + y == total,
    explain=why_plus,
)
def filter_plus(store: ll.Store, x: ll.Var, y: ll.Var, total: ll.Var) -> int:
    """Moves one bound at a time, and reads back where it landed, which may be past a hole."""
    x_min, x_max, y_min, y_max = store.min(x), store.max(x), store.min(y), store.max(y)
    low, high = store.min(total), store.max(total)
    while not store.interrupted():
        if low < x_min + y_min:
            low = _raise_min(store, total, x_min + y_min)
        elif high > x_max + y_max:
            high = _lower_max(store, total, x_max + y_max)
        elif x_min < low - y_max:
            x_min = _raise_min(store, x, low - y_max)
        elif x_max > high - y_min:
            x_max = _lower_max(store, x, high - y_min)
        elif y_min < low - x_max:
            y_min = _raise_min(store, y, low - x_max)
        elif y_max > high - x_min:
            y_max = _lower_max(store, y, high - x_min)
        else:
            return ll.ENTAILED if x_min == x_max and y_min == y_max else ll.FIXPOINT
    return ll.INTERRUPTED


def _raise_min(store: ll.Store, x: ll.Var, value: int) -> int:
    store.at_least(x, value)
    return store.min(x)


def _lower_max(store: ll.Store, x: ll.Var, value: int) -> int:
    store.at_most(x, value)
    return store.max(x)


@ll.propagator(
    holds=lambda x, y, z, step, offset: z == x + step * y + offset,
    strength="domain",
    idempotent=True,
    export=lambda x, y, z, step, offset: z == x + step * y + offset,
)
def filter_place(store: ll.Store, x: ll.Var, y: ll.Var, z: ll.Var, step: int, offset: int) -> int:
    """z is the place of column x in row y: x spans less than the step, and less than a word."""
    first, columns = store.min(x), 0
    wanted, end = store.window(x, first), -ll.BEYOND  # the last place that has been seen to
    width = store.max(x) - first
    for row in store.values(y):
        start = first + step * row + offset
        places = store.window(z, start) & wanted
        if places == 0:
            store.remove(y, row)
        else:
            store.remove_range(z, end + 1, start - 1)
            store.keep(z, start, places | -2 << width)
            columns, end = columns | places, start + width
    store.at_most(z, end)
    return store.keep(x, first, columns)


_FAR = ll.BEYOND >> 2  # no two values are this far apart
_FILTERS = {
    "<=": filter_difference_at_most,
    "!=": filter_difference_not,
    "==": filter_difference_equal,
}


def difference(x: ll.Term, y: ll.Term, relation: str, gap: int) -> ll.Constraint:
    """x - y is `<=`, `!=` or `==` the gap."""
    if type(relation) is not str or relation not in _FILTERS:
        ll.require_choice("relation", relation, _FILTERS)
    if type(gap) is not int or abs(gap) > _FAR:
        gap = min(max(ll.require_integer("difference: the gap", gap), -_FAR), _FAR)
    pair = ll.term("difference", x), ll.term("difference", y)
    return ll.Constraint(_FILTERS[relation], (*pair, gap), pair)


def plus(x: ll.Term, y: ll.Term, total: ll.Term) -> ll.Constraint:
    """x + y == total."""
    return filter_plus(*(ll.term("plus", item) for item in (x, y, total)))


@example
def example_difference(draw: Draw) -> ll.Constraint:
    relation = draw.random.choice(list(_FILTERS))
    return difference(draw.variable(), draw.variable(), relation, draw.value() - draw.value())


@example
def example_place(draw: Draw) -> ll.Constraint:
    x, step, offset = draw.variable((1, 2, 3)), draw.random.choice((3, 4, 70)), draw.integer(-2, 2)
    places = [column + step * row + offset for column in range(4) for row in range(-1, 2)]
    return filter_place(x, draw.variable((-1, 0, 1)), draw.variable(places), step, offset)


@example
def example_plus(draw: Draw) -> ll.Constraint:
    return plus(draw.variable(), draw.variable((-1, 0, 1, 2)), draw.variable())
