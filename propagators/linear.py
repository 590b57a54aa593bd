"""Linear equations, inequalities and disequalities, and a 0/1 variable that says whether one holds.

Bounds reasoning, as in Harvey and Schimpf, "Bounds consistency techniques for long linear
constraints" (TRICS 2002).
"""

from collections.abc import Iterable, Iterator, Sequence
from operator import mul
from typing import Any

import numpy as np

from .. import engine as ll
from .occurrences import count_equal, unpacked
from .posting import Claim, Draw, between, common_length, example, flag_of, inner_filter, one_by_one

MAX_SUM = 1 << 61  # no sum or difference of two partial sums can then overflow
_MANY_FLAGS = 6  # in a sum, from which it pays to pack them
RELATIONS = ("==", "!=", "<=", "<", ">=", ">")


def _total(weights: list[int], xs: list[int]) -> int:
    return sum(weight * x for weight, x in zip(weights, xs))


def _strength(weights: list[int], low: int, high: int) -> ll.Strength:
    """An equation with other weights than ±1 is NP-hard; it gets the bounds of real solutions."""
    if low == -MAX_SUM or high == MAX_SUM:
        return "domain"
    return "bounds" if all(abs(weight) == 1 for weight in weights) else "checking"


def sum_form(
    weights: list[int], xs: Sequence[ll.Symbol], low: int, high: int, truth: object = True
) -> ll.Facts:
    """`truth` says whether the sum lies in the range. Both sides may be negated."""
    if low == high and _is_comparison(weights, low):
        xs = ll.up_to_renaming(xs)
    negated = sorted((x, -weight) for x, weight in zip(xs, weights)), -high, -low
    return ll.Facts([("sum", min((sorted(zip(xs, weights)), low, high), negated), truth)])


def _is_comparison(weights: list[int], total: int) -> bool:
    """Whether the sum is the total just when its two variables are equal."""
    return len(weights) == 2 and sum(weights) == total == 0


def _counts(weights: list[int], xs: ll.Vector, low: int, high: int) -> dict[int, tuple[int, int]]:
    is_count = all(weight == 1 and x.domain.runs == ((0, 1),) for weight, x in zip(weights, xs))
    return {1: (low, high)} if is_count else {}


def holds(weights: list[int], xs: list[int], low: int, high: int) -> bool:
    return low <= _total(weights, xs) <= high


def export(cp: Any, weights: list[int], xs: list[Any], low: int, high: int) -> Any:
    return between(cp, cp.sum(map(mul, weights, xs)), low, high)


def _with_flags_packed(constraint: ll.Constraint, least: int = _MANY_FLAGS) -> ll.Constraint:
    if len(constraint.variables) < least:
        return constraint
    weights, xs, low, high = constraint.named.values()
    is_flag = np.array([x.domain.runs == ((0, 1),) for x in xs], bool)
    if is_flag.sum() < least:
        return constraint
    flags, others = np.flatnonzero(is_flag), np.flatnonzero(~is_flag)
    flags = flags[np.argsort(-abs(weights[flags]), kind="stable")]
    prices = weights[flags]
    sums = ll.trailed(2, [prices[prices < 0].sum(), prices[prices > 0].sum()])
    vectors = ll.packed([xs[i] for i in flags]), ll.Vector(xs[i] for i in others)
    return filter_flag_sum(prices, vectors[0], weights[others], vectors[1], low, high, sums)


def why_linear(
    store: ll.Store,
    reason: ll.Reason,
    removal: ll.Removal,
    weights: ll.Ints,
    xs: ll.Vars,
    low: int,
    high: int,
) -> None:
    """The sum would be out of range. What it would exceed that by is spent on weaker bounds."""
    least, most = _supposed_sums(removal, weights, xs)
    sign, spare = overshoot(reason, least, most, low, high)
    for weight, x in zip(weights, xs):
        spare = state_term(reason, removal, sign * weight, x, spare)


def _supposed_sums(removal: ll.Removal, weights: ll.Ints, xs: ll.Vars) -> tuple[int, int]:
    least = most = 0
    for weight, x in zip(weights, xs):
        at_min, at_max = weight * removal.min(x), weight * removal.max(x)
        least, most = least + min(at_min, at_max), most + max(at_min, at_max)
    return least, most


def overshoot(reason: ll.Reason, least: int, most: int, low: int, high: int) -> tuple[int, int]:
    """1 if a sum is above its range, or -1 if below; and how much nearer it could be."""
    if least <= high and low <= most:  # it takes a hole to see that
        reason.automatic()
        return 0, 0
    return (1, least - high - 1) if least > high else (-1, low - most - 1)


def state_term(reason: ll.Reason, removal: ll.Removal, weight: int, x: ll.Var, spare: int) -> int:
    """Say that weight * x is at least its least, less what can be spared. Returns the rest."""
    if weight == 0:
        return spare
    lost = (
        removal.min(x) - removal.root_min(x) if weight > 0 else removal.root_max(x) - removal.max(x)
    )
    given = 0 if spare == 0 or x == removal.variable else min(spare // abs(weight), lost)
    if weight > 0:
        reason.within(x, removal.min(x) - given, ll.BEYOND)
    else:
        reason.within(x, -ll.BEYOND, removal.max(x) + given)
    return spare - given * abs(weight)


def state_value(reason: ll.Reason, removal: ll.Removal, x: ll.Var) -> None:
    """Say which value x has. If it has several, the solver must find the reason."""
    if removal.is_fixed(x):
        reason.within(x, removal.min(x), removal.min(x))
    else:
        reason.automatic()


@ll.propagator(
    holds=holds,
    strength=_strength,
    wakes_on="bounds",
    rewrite=one_by_one(_with_flags_packed),
    form=sum_form,
    counts=_counts,
    export=export,
    explain=why_linear,
)
def filter_linear(store: ll.Store, weights: ll.Ints, xs: ll.Vars, low: int, high: int) -> int:
    least, most, widest = sum_range(store, weights, xs)
    if least > high or most < low:
        return ll.FAILED
    if low <= least and most <= high:
        return ll.ENTAILED
    if widest <= min(most - low, high - least):
        return ll.FIXPOINT
    return narrow_terms(store, weights, xs, most - low, high - least)


def why_flag_sum(
    store: ll.Store,
    reason: ll.Reason,
    removal: ll.Removal,
    prices: ll.Ints,
    flags: ll.Packed,
    weights: ll.Ints,
    xs: ll.Vars,
    low: int,
    high: int,
) -> None:
    of_flags = _supposed_sums(removal, prices, unpacked(flags))
    least, most = _supposed_sums(removal, weights, xs)
    sign, spare = overshoot(reason, least + of_flags[0], most + of_flags[1], low, high)
    for price, flag in zip(prices, unpacked(flags)):
        spare = state_term(reason, removal, sign * price, flag, spare)
    for weight, x in zip(weights, xs):
        spare = state_term(reason, removal, sign * weight, x, spare)


@ll.propagator(
    holds=lambda prices, flags, weights, xs, low, high: holds(
        prices + weights, flags + xs, low, high
    ),
    strength=lambda prices, weights, low, high: _strength([*prices, *weights], low, high),
    wakes_on="bounds",
    explain=why_flag_sum,
)
def filter_flag_sum(
    store: ll.Store,
    prices: ll.Ints,
    flags: ll.Packed,
    weights: ll.Ints,
    xs: ll.Vars,
    low: int,
    high: int,
    sums: ll.Trailed,
    counted: ll.Trailed = ll.trailed(lambda flags: len(flags) // ll.WORD + 1),
) -> int:
    """A sum whose 0/1 terms come apart, the heaviest first.

    `sums` has their least and greatest sum, given the fixed ones that are `counted`.
    """
    least, most = sums[0], sums[1]
    for c, chunk in enumerate(flags):
        fixed, ones = chunk.positions() & ~store.unfixed(chunk), store.may_take(chunk, 1)
        for i in ll.Bits(fixed & ~counted[c]):
            price = prices[c * ll.WORD + i]
            paid = price * (ones >> i & 1)
            least, most = least + paid - min(price, 0), most + paid - max(price, 0)
        counted[c] = fixed
    sums[0], sums[1] = least, most
    rest_least, rest_most, widest = sum_range(store, weights, xs)
    least, most = least + rest_least, most + rest_most
    fall, rise = most - low, high - least
    if fall < 0 or rise < 0:
        return ll.FAILED
    if low <= least and most <= high:
        return ll.ENTAILED
    if widest > min(fall, rise):
        narrow_terms(store, weights, xs, fall, rise)
    for c, chunk in enumerate(flags):
        for i in ll.Bits(chunk.positions() & ~counted[c]):
            price = prices[c * ll.WORD + i]
            if abs(price) <= min(fall, rise):
                return ll.FIXPOINT
            store.assign(chunk[i], int((abs(price) > rise) == (price < 0)))
    return ll.FIXPOINT


def narrow_terms(store: ll.Store, weights: ll.Ints, xs: ll.Vars, fall: int, rise: int) -> int:
    """No term may `rise` further above its least value, or `fall` further below its greatest."""
    for weight, x in zip(weights, xs):
        least, most = term_range(store, weight, x)
        if most - least > rise:
            term_at_most(store, weight, x, least + rise)
        if most - least > fall:
            term_at_most(store, -weight, x, fall - most)
    return ll.FIXPOINT


def why_not_equal(
    store: ll.Store, reason: ll.Reason, removal: ll.Removal, weights: ll.Ints, xs: ll.Vars
) -> None:
    for x in xs:
        state_value(reason, removal, x)


@ll.propagator(
    holds=lambda weights, xs, total: _total(weights, xs) != total,
    strength="domain",
    idempotent=True,
    wakes_on="fixed",
    cost=0,
    form=lambda weights, xs, total: sum_form(weights, xs, total, total, False),
    distinct=_is_comparison,
    export=lambda cp, weights, xs, total: cp.sum(map(mul, weights, xs)) != total,
    explain=why_not_equal,
)
def filter_linear_not_equal(store: ll.Store, weights: ll.Ints, xs: ll.Vars, total: int) -> int:
    unfixed = -1
    for i, x in enumerate(xs):
        if store.is_fixed(x):
            total -= weights[i] * store.min(x)
        elif unfixed >= 0:
            return ll.FIXPOINT
        else:
            unfixed = i
    if unfixed < 0:
        return ll.ENTAILED if total else ll.FAILED
    if total % weights[unfixed] == 0:
        store.remove(xs[unfixed], total // weights[unfixed])
    return ll.ENTAILED


def term_range(store: ll.Store, weight: int, x: ll.Var) -> tuple[int, int]:
    at_min, at_max = weight * store.min(x), weight * store.max(x)
    return min(at_min, at_max), max(at_min, at_max)


def sum_range(store: ll.Store, weights: ll.Ints, xs: ll.Vars) -> tuple[int, int, int]:
    """The least and the greatest sum, and the widest range of one term."""
    least = most = widest = 0
    for weight, x in zip(weights, xs):
        term_least, term_most = term_range(store, weight, x)
        least += term_least
        most += term_most
        widest = max(widest, term_most - term_least)
    return least, most, widest


def term_at_most(store: ll.Store, weight: int, x: ll.Var, bound: int) -> None:
    """weight * x <= bound, unless the weight is 0."""
    size = max(abs(weight), 1)
    bound = bound if size == 1 else bound // size  # a division takes as long as a short filter
    if weight > 0:
        store.at_most(x, bound)
    elif weight < 0:
        store.at_least(x, -bound)


def linear(
    xs: ll.Terms, relation: str, total: ll.Term, weights: Iterable[int] | None = None
) -> ll.Constraint:
    """The sum of xs, times their `weights`, is `==`, `!=`, `<=`, `<`, `>=` or `>` the total."""
    if relation not in RELATIONS:
        ll.require_choice("relation", relation, RELATIONS)
    terms, constant = collect_terms("linear", xs, total, weights)
    variables, factors = ll.Vector(terms), tuple(terms.values())
    # Sums are posted by the million, and these arguments need no second check.
    if relation == "!=":
        return ll.Constraint(
            filter_linear_not_equal, (ll.weights_of(factors), variables, constant), variables
        )
    low = -MAX_SUM if relation[0] == "<" else constant + (relation == ">")
    high = MAX_SUM if relation[0] == ">" else constant - (relation == "<")
    if 2 < len(terms) == factors.count(1) and all(x.domain.runs == ((0, 1),) for x in terms):
        return count_equal(variables, 1, range(low, high + 1))
    return ll.Constraint(filter_linear, (ll.weights_of(factors), variables, low, high), variables)


def collect_terms(
    what: str, xs: ll.Terms, total: ll.Term, weights: Iterable[int] | None
) -> tuple[dict[ll.Variable, int], int]:
    """Each variable once, with its weight other than 0; and the constant on the other side."""
    if isinstance(xs, np.ndarray):
        xs = xs.tolist()
    if type(xs) is not list and type(xs) is not ll.Vector:
        xs = list(xs) if isinstance(xs, Iterator) else ll.vector(what, xs)
    if weights is None:
        weights = [1] * len(xs)
    elif type(weights) is not list and type(weights) is not tuple:
        if not isinstance(weights, Iterable):
            raise ll.InputError(
                f"{what}: the weights must be a sequence of integers, not {weights!r}"
            )
        weights = list(weights)
    if len(weights) != len(xs):
        raise ll.InputError(f"{what}: {len(xs)} variables, but {len(weights)} weights")
    if type(total) is not int:
        if isinstance(total, ll.Operand):
            xs, weights, total = [*xs, total], [*weights, -1], 0
        total = ll.require_integer(f"{what}: the total", total)
    terms: dict[ll.Variable, int] = {}
    reach = 0
    for weight, x in zip(weights, xs):
        if type(weight) is not int:
            weight = ll.require_integer("a weight", weight)
        if not isinstance(x, ll.Variable):
            x = ll.term(what, x)
        domain = x.domain
        if domain.min == domain.max:
            total -= weight * domain.min
        else:
            terms[x] = terms.get(x, 0) + weight
            reach += abs(weight) * domain.magnitude
    if len(terms) < len(xs) or 0 in weights:
        terms = {x: weight for x, weight in terms.items() if weight}
        reach = sum(abs(weight) * x.domain.magnitude for x, weight in terms.items())
    require_no_overflow(what, reach)
    # A constant out of reach is as good as one just out of reach, which fits a word.
    return terms, total if abs(total) <= reach else (reach + 1) * (1 if total > 0 else -1)


def magnitude(x: ll.Variable) -> int:
    return x.domain.magnitude


def require_no_overflow(what: str, reach: int) -> None:
    if reach >= MAX_SUM - 2:
        raise ll.InputError(f"{what}: the sum could reach {reach:.3g}, and the limit is 2^61")


def holds_reified(
    weights: list[int], xs: list[int], low: int, high: int, flag: int, when_in: int
) -> bool:
    return (low <= _total(weights, xs) <= high) == (flag == when_in)


def _as_difference(constraint: ll.Constraint) -> ll.Constraint:
    weights, xs, low, *rest = constraint.named.values()
    if low == -MAX_SUM and len(xs) == 2 and weights.tolist() in ([1, -1], [-1, 1]):
        return filter_reified_difference(*xs[:: weights[0]], *rest)
    return constraint


def why_difference(
    store: ll.Store, reason: ll.Reason, removal: ll.Removal, x: ll.Var, y: ll.Var, gap: int
) -> None:
    """Of x - y <= gap."""
    sign, spare = overshoot(reason, removal.min(x) - removal.max(y), ll.BEYOND, -ll.BEYOND, gap)
    state_term(reason, removal, -sign, y, state_term(reason, removal, sign, x, spare))


def why_reified_difference(
    store: ll.Store,
    reason: ll.Reason,
    removal: ll.Removal,
    x: ll.Var,
    y: ll.Var,
    gap: int,
    flag: ll.Var,
    when_in: int,
) -> None:
    state_value(reason, removal, flag)
    if removal.min(flag) != when_in:
        x, y, gap = y, x, -gap - 1
    why_difference(store, reason, removal, x, y, gap)


@ll.propagator(
    holds=lambda x, y, gap, flag, when_in: (x - y <= gap) == (flag == when_in),
    strength="domain",
    idempotent=True,
    wakes_on="bounds",
    cost=0,
    explain=why_reified_difference,
)
def filter_reified_difference(
    store: ll.Store, x: ll.Var, y: ll.Var, gap: int, flag: ll.Var, when_in: int
) -> int:
    """The commonest reified sum, as in "this task ends before that one starts"."""
    if store.is_fixed(flag):
        if not store.contains(flag, when_in):
            x, y, gap = y, x, -gap - 1
        store.at_most(x, store.max(y) + gap)
        store.at_least(y, store.min(x) - gap)
        return ll.ENTAILED if store.max(x) - store.min(y) <= gap else ll.FIXPOINT
    may_hold, must_hold = store.min(x) - store.max(y) <= gap, store.max(x) - store.min(y) <= gap
    if may_hold and not must_hold:
        return ll.FIXPOINT
    store.assign(flag, when_in if must_hold else 1 - when_in)
    return ll.ENTAILED


def _reified_form(
    weights: list[int], xs: list[ll.Symbol], low: int, high: int, flag: ll.Symbol, when_in: int
) -> ll.Facts:
    return sum_form(weights, xs, low, high, flag.equals(when_in))


def why_reified_linear(
    store: ll.Store,
    reason: ll.Reason,
    removal: ll.Removal,
    weights: ll.Ints,
    xs: ll.Vars,
    low: int,
    high: int,
    flag: ll.Var,
    when_in: int,
) -> None:
    state_value(reason, removal, flag)
    if removal.min(flag) != when_in and low == high:
        why_not_equal(store, reason, removal, weights, xs)
    else:
        low, high = (low, high) if removal.min(flag) == when_in else (high + 1, MAX_SUM)
        why_linear(store, reason, removal, weights, xs, low, high)


@ll.propagator(
    holds=holds_reified,
    strength=lambda low, high: "checking" if low == high else "domain",
    wakes_on="bounds",
    rewrite=one_by_one(_as_difference),
    form=_reified_form,
    export=lambda cp, weights, xs, low, high, flag, when_in: (
        export(cp, weights, xs, low, high) == (flag == when_in)
    ),
    explain=why_reified_linear,
)
def filter_reified_linear(
    store: ll.Store, weights: ll.Ints, xs: ll.Vars, low: int, high: int, flag: ll.Var, when_in: int
) -> int:
    """The range is one value, or has no lower end."""
    least, most, _ = sum_range(store, weights, xs)
    if least > high or most < low:
        store.remove(flag, when_in)
        return ll.ENTAILED
    if low <= least and most <= high:
        store.assign(flag, when_in)
        return ll.ENTAILED
    if not store.is_fixed(flag):
        return ll.FIXPOINT
    if not store.contains(flag, when_in):
        if low == high:
            return _avoid(store, weights, xs, low - least, most - least)
        low, high = high + 1, MAX_SUM
    return narrow_terms(store, weights, xs, most - low, high - least)


def _avoid(store: ll.Store, weights: ll.Ints, xs: ll.Vars, excess: int, spread: int) -> int:
    """Keep the sum from being `excess` above its least, once one term has all of its `spread`."""
    for weight, x in zip(weights, xs):
        term_least, term_most = term_range(store, weight, x)
        if term_most - term_least == spread:
            if excess % weight == 0:
                store.remove(x, (term_least + excess) // weight)
            return ll.ENTAILED
    return ll.FIXPOINT


def reified_linear(
    xs: ll.Terms, relation: str, total: ll.Term, flag: ll.Term, weights: Iterable[int] | None = None
) -> ll.Constraint:
    """flag is 1 if `linear(xs, relation, total, weights)` holds, and 0 otherwise."""
    ll.require_choice("relation", relation, RELATIONS)
    terms, constant = collect_terms("reified_linear", xs, total, weights)
    high = constant - (relation in ("<", ">="))
    low = high if relation in ("==", "!=") else -MAX_SUM
    factors = ll.weights_of(tuple(terms.values()))
    truth, when_in = flag_of("reified_linear", flag), int(relation in ("==", "<=", "<"))
    return filter_reified_linear(factors, ll.Vector(terms), low, high, truth, when_in)


@inner_filter
def inner_linear(store: ll.Store, weights: ll.Ints, xs: ll.Vars, low: int, high: int) -> bool:
    """The weighted sum lies between `low` and `high`."""
    reach = 0.0
    for i in range(common_length(len(weights), len(xs))):
        reach += abs(float(weights[i])) * max(store.max(xs[i]), -store.min(xs[i]))
    filter_linear(store, weights, xs, checked_bound(low, reach), checked_bound(high, reach))
    return True


def checked_bound(total: int, reach: float) -> int:
    if reach >= MAX_SUM:
        raise OverflowError("the sum could pass the limit of 2^61")
    return min(max(total, -MAX_SUM), MAX_SUM)


@example
def example_linear(draw: Draw) -> ll.Constraint:
    xs, choices = draw.vector(draw.integer(0, 4)), (-1, 1) if draw.flag() else (-3, -1, 0, 2)
    weights = [draw.random.choice(choices) for _ in xs]
    total = _total(weights, [draw.value() for _ in xs])
    return linear(xs, draw.random.choice(RELATIONS), total, weights)


@example
def example_flag_sum(draw: Draw) -> ll.Constraint:
    xs = [*draw.vector(draw.integer(0, 4), (0, 1)), *draw.vector(draw.integer(0, 2))]
    weights = [draw.random.choice((-3, -1, 1, 2)) for _ in xs]
    high = _total(weights, [draw.random.choice(list(x.domain)) for x in xs])
    low = draw.random.choice((high, -MAX_SUM))
    posted = filter_linear(ll.weights_of(tuple(weights)), ll.Vector(xs), low, high)
    return _with_flags_packed(posted, 0)


@example
def example_reified_difference(draw: Draw) -> ll.Constraint:
    gap, flag = draw.value() - draw.value(), draw.variable((0, 1))
    return filter_reified_difference(*draw.vector(2), gap, flag, draw.integer(0, 1))


@example
def example_reified_linear(draw: Draw) -> Claim:
    xs, flag = draw.vector(draw.integer(0, 3)), draw.variable((0, 1))
    weights = [draw.random.choice((-3, -1, 0, 1, 2)) for _ in xs]
    total, relation = sum(w * draw.value() for w in weights), draw.random.choice(RELATIONS)
    signs = {"==": (0,), "!=": (-1, 1), "<=": (-1, 0), "<": (-1,), ">=": (0, 1), ">": (1,)}

    def sign(values: Iterable[int]) -> int:
        return min(max(sum(w * value for w, value in zip(weights, values)) - total, -1), 1)

    constraint = reified_linear(xs, relation, total, flag, weights)
    return Claim(
        constraint,
        lambda at: (sign(at[x] for x in xs) in signs[relation]) == at[flag],
        constraint.strength,
    )
