"""A 0/1 variable that says whether two variables are equal."""

from .. import engine as ll
from .difference import why_apart, why_unequal
from .linear import state_value
from .posting import Draw, example, flag_of, inner_filter


def holds(x: int, y: int, flag: int, when_equal: int) -> bool:
    return (x == y) == (flag == when_equal)


def form(x: ll.Symbol, y: ll.Symbol, flag: ll.Symbol, when_equal: int) -> object:
    return sorted(ll.up_to_renaming([x, y])), flag.equals(when_equal)


def why(
    store: ll.Store,
    reason: ll.Reason,
    removal: ll.Removal,
    x: ll.Var,
    y: ll.Var,
    flag: ll.Var,
    when_equal: int,
) -> None:
    state_value(reason, removal, flag)
    if removal.min(flag) == when_equal:
        why_apart(store, reason, removal, x, y, 0)
    elif x != y:
        why_unequal(store, reason, removal, x, y)


@ll.propagator(
    holds=holds,
    strength="domain",
    idempotent=True,
    cost=0,
    form=form,
    export=lambda x, y, flag, when_equal: (x == y) == (flag == when_equal),
    explain=why,
)
def filter_reified_equal(
    store: ll.Store, x: ll.Var, y: ll.Var, flag: ll.Var, when_equal: int
) -> int:
    if not store.intersects(x, y):
        store.remove(flag, when_equal)
    elif x == y or store.must_equal(x, y):
        store.assign(flag, when_equal)
    elif not store.is_fixed(flag):
        return ll.FIXPOINT
    elif store.min(flag) == when_equal:
        store.equate(x, y)
        return ll.ENTAILED if store.is_fixed(x) else ll.FIXPOINT
    elif store.is_fixed(x):
        store.remove(y, store.min(x))
    elif store.is_fixed(y):
        store.remove(x, store.min(y))
    else:
        return ll.FIXPOINT
    return ll.ENTAILED


def reified_equal(x: ll.Term, y: ll.Term, flag: ll.Term, *, negated: bool = False) -> ll.Constraint:
    """flag is 1 if x == y, and 0 otherwise; the other way round if `negated`."""
    first, second = ll.term("reified_equal", x), ll.term("reified_equal", y)
    truth = flag_of("reified_equal", flag)
    return filter_reified_equal(first, second, truth, int(not negated))


@inner_filter
def inner_reified_equal(store: ll.Store, x: ll.Var, y: ll.Var, flag: ll.Var) -> bool:
    store.at_least(flag, 0)
    store.at_most(flag, 1)
    filter_reified_equal(store, x, y, flag, 1)
    return True


@example
def example_reified_equal(draw: Draw) -> ll.Constraint:
    return reified_equal(
        draw.variable(), draw.variable(), draw.variable((0, 1)), negated=draw.flag()
    )
