"""Chooses the propagator for a weighted sum, or for a count of conditions, for FlatZinc too."""

import math
from collections.abc import Sequence
from itertools import permutations, product

from ..engine import MAX_VALUE, WORD, Constraint, Variable, Vector, term
from ..propagators import (
    count_equal,
    hamming,
    linear,
    membership,
    reified_equal,
    reified_linear,
    scalar_product,
    table,
)
from ..propagators.difference import difference, filter_place, plus
from ..propagators.membership import filter_in_range
from ..propagators.occurrences import decided

_MOST_TUPLES = 100_000  # in the table of an equation
TRUE_FLAG = term("a flag", 1)


def sum_constraint(
    xs: Vector,
    weights: Sequence[int],
    relation: str,
    total: int,
    flag: Variable | None,
    exact: bool = False,
) -> Constraint:
    """The sum is `==`, `!=` or `<=` the total; or a flag says whether it is.

    If `exact`, a short equation is made domain consistent.
    """
    if len(xs) == 1:
        values = multiples(weights[0], relation, total, MAX_VALUE)
        truth = TRUE_FLAG if flag is None else flag
        if values:
            return filter_in_range(xs[0], values[0], values[-1], truth, int(relation != "!="))
        return membership(xs[0], values, truth, negated=relation == "!=")
    is_difference = len(xs) == 2 and weights[0] == -weights[1] in (1, -1)
    if flag is not None:
        if is_difference and total == 0 and relation != "<=":
            return reified_equal(xs[0], xs[1], flag, negated=relation == "!=")
        return reified_linear(xs, relation, total, flag, weights)
    if is_difference:
        return difference(xs[weights[0] < 0], xs[weights[0] > 0], relation, total)
    if exact and relation == "==" and 2 <= len(xs) <= 3:
        for (x, a), (y, b), (z, c) in permutations(zip(xs, weights), 3):  # an index of a matrix
            is_small = max(abs(b), abs(total)) <= MAX_VALUE // 2
            if a * c == -1 and x.domain.max - x.domain.min < min(a * b, WORD - 1) and is_small:
                return filter_place(x, y, z, a * b, -a * total)
        *free, last = sorted(zip(xs, weights), key=lambda pair: len(pair[0].domain))
        if math.prod(len(x.domain) for x, _ in free) <= _MOST_TUPLES:
            return _tabled(free, *last, total)
    if relation == "==" and total == 0 and sorted(weights) in ([-1, 1, 1], [-1, -1, 1]):
        alone = weights.index(-sum(weights))
        return plus(xs[alone - 1], xs[alone - 2], xs[alone])
    if weights and max(weights) < 0:  # as a sum of flags it can be counted
        return linear(xs, relation.replace("<", ">"), -total, [-weight for weight in weights])
    return linear(xs, relation, total, weights)


def _tabled(
    free: list[tuple[Variable, int]], last: Variable, weight: int, total: int
) -> Constraint:
    """An equation as the table of its solutions."""
    rows = []
    for values in product(*(x.domain for x, _ in free)):
        rest = total - sum(factor * value for (_, factor), value in zip(free, values))
        if rest % weight == 0 and abs(rest // weight) <= last.domain.magnitude:
            rows.append((*values, rest // weight))
    return table([*(x for x, _ in free), last], rows) if rows else decided(False)


def multiples(weight: int, relation: str, total: int, far: int) -> range:
    """The x within ±far for which weight * x is at most the total, or else equal to it."""
    low = -(-total // weight) if relation != "<=" or weight < 0 else -far
    high = total // weight if relation != "<=" or weight > 0 else far
    return range(max(low, -far), min(high, far) + 1)


def count_constraint(
    operator: str, xs: Sequence[Variable], other: Sequence[Variable] | int, amount: range
) -> Constraint:
    """The sum over i of `xs[i] == other[i]`, `!=` or `*`; `other` may be one value for all i."""
    rest = range(len(xs) + 1 - amount.stop, len(xs) + 1 - amount.start)
    if isinstance(other, int):
        value = min(max(other, -2 * MAX_VALUE), 2 * MAX_VALUE)  # any out of range is as good
        return count_equal(xs, value, amount if operator == "==" else rest)
    if operator == "*":
        return scalar_product(xs, other, amount)
    return hamming(xs, other, amount if operator == "!=" else rest)
