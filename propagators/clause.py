"""A disjunction of 0/1 variables and their negations, and a flag that says whether it holds."""

from typing import Any

from .. import engine as ll
from .linear import state_value
from .posting import Draw, example, flag_of

_SHORT = 4


def holds(xs: list[int], wanted: list[int], flag: int, when_true: int) -> bool:
    return any(x == value for x, value in zip(xs, wanted)) == (flag == when_true)


def form(xs: list[ll.Symbol], wanted: list[int], flag: ll.Symbol, when_true: int) -> object:
    return sorted(map(ll.Symbol.equals, xs, wanted)), flag.equals(when_true)


def export(cp: Any, xs: list[Any], wanted: list[int], flag: Any, when_true: int) -> object:
    return cp.any([x == value for x, value in zip(xs, wanted)]) == (flag == when_true)


def why(
    store: ll.Store,
    reason: ll.Reason,
    removal: ll.Removal,
    xs: ll.Vars,
    wanted: ll.Ints,
    flag: ll.Var,
    when_true: int,
) -> None:
    """Every literal is false against a true flag, or one is true against a false flag."""
    state_value(reason, removal, flag)
    is_true = removal.min(flag) == when_true
    for x, value in zip(xs, wanted):
        if is_true:
            state_value(reason, removal, x)
        elif not removal.contains(x, 1 - value):
            return state_value(reason, removal, x)
    if not is_true:
        reason.automatic()


@ll.propagator(
    holds=holds, strength="domain", idempotent=True, cost=0, form=form, export=export, explain=why
)
def filter_clause(
    store: ll.Store, xs: ll.Vars, wanted: ll.Ints, flag: ll.Var, when_true: int
) -> int:
    if not store.contains(flag, when_true):
        for x, value in zip(xs, wanted):
            store.remove(x, value)
        return ll.ENTAILED
    required = store.is_fixed(flag)
    open_count = last_open = 0
    is_true = False
    for i, x in enumerate(xs):  # with hardly a branch, since those could not be predicted
        is_open = not store.is_fixed(x)
        is_true |= (not is_open) & (store.min(x) == wanted[i])
        open_count, last_open = open_count + is_open, i if is_open else last_open
        if required and open_count > 1 and len(xs) > _SHORT:
            break
    if is_true:
        store.assign(flag, when_true)
    elif open_count == 0:
        store.remove(flag, when_true)
    elif required and open_count == 1:
        store.assign(xs[last_open], wanted[last_open])
    else:
        return ll.FIXPOINT
    return ll.ENTAILED


def clause(
    ones: ll.Terms, zeros: ll.Terms = (), flag: ll.Term = 1, *, negated: bool = False
) -> ll.Constraint:
    """flag is 1 if one of `ones` is 1 or one of `zeros` is 0; the other way round if `negated`."""
    literals = dict.fromkeys(
        (flag_of("clause", x), value)
        for xs, value in ((ones, 1), (zeros, 0))
        for x in ll.vector("clause", xs)
    )
    wanted = ll.weights_of(tuple([value for _, value in literals]))
    xs = ll.Vector(x for x, _ in literals)
    return filter_clause(xs, wanted, flag_of("clause", flag), int(not negated))


@example
def example_clause(draw: Draw) -> ll.Constraint:
    ones, zeros = (draw.vector(draw.integer(0, 3), (0, 1)) for _ in range(2))
    return clause(ones, zeros, draw.variable((0, 1)), negated=draw.flag())
