"""Chooses the propagator for a sum."""

from itertools import product
from operator import attrgetter

from ..engine import Constraints, Variable
from ..modelling.sums import sum_constraint
from ..propagators import count_equal, hamming, scalar_product, table
from ..propagators.linear import magnitude
from ..propagators.occurrences import decided
from .builder import Builder
from .definitions import Definition
from .program import Unknown
from .sums import Sum

_DECLARED = attrgetter("number")
_MOST_TUPLES = 100_000  # in the table that makes an equation domain consistent


def post_sum(builder: Builder, item: Sum) -> Constraints:
    if item.flag == 0:
        item = _negated(item)
    is_required = item.flag == 1
    if is_required and builder.has_definitions and (counted := _counted(builder, item)) != []:
        return counted
    unknowns = sorted(item.terms, key=_DECLARED)
    xs, weights = builder.vector(unknowns), [*map(item.terms.__getitem__, unknowns)]
    if item.source.annotations and is_required and item.relation == "==" and 2 <= len(xs) <= 3:
        wants_table = item.source.is_annotated("domain", "domain_propagation")
        tabled = _tabled(list(zip(xs, weights)), item.total) if wants_table else []
        if tabled != [] and not item.as_difference():
            return tabled
    flag = None if is_required else builder.variable(item.flag)
    return sum_constraint(xs, weights, item.relation, item.total, flag)


def _negated(item: Sum) -> Sum:
    if item.relation == "<=":
        terms = {x: -weight for x, weight in item.terms.items()}
        return Sum(terms, "<=", -item.total - 1, 1, item.source)
    return Sum(item.terms, "!=" if item.relation == "==" else "==", item.total, 1, item.source)


def _tabled(terms: list[tuple[Variable, int]], total: int) -> Constraints:
    """An equation as the table of its solutions; nothing, if it may have too many."""
    *free, (last, last_weight) = sorted(terms, key=lambda term: len(term[0].domain))
    if len(free[0][0].domain) ** (len(free) - 1) * len(free[-1][0].domain) > _MOST_TUPLES:
        return []
    rows = []
    for values in product(*(x.domain for x, _ in free)):
        rest = total - sum(weight * value for (_, weight), value in zip(free, values))
        if rest % last_weight == 0 and abs(rest // last_weight) <= magnitude(last):
            rows.append((*values, rest // last_weight))
    return table([*(x for x, _ in free), last], rows) if rows else decided(False)


def _counted(builder: Builder, item: Sum) -> Constraints:
    """A sum that counts true flags of one kind, as one propagator on what they compare."""
    if len(item.terms) < 3 or item.relation == "!=":
        return []
    sign = 1 if sum(weight > 0 for weight in item.terms.values()) > 1 else -1
    flags = [x for x, weight in item.terms.items() if weight == sign]
    others = [x for x, weight in item.terms.items() if weight != sign]
    total = sign * item.total
    if not others:
        low = total if item.relation == "==" or sign < 0 else 0
        high = total if item.relation == "==" or sign > 0 else len(flags)
        return count_flags(builder, flags, low, high)
    if len(others) == 1 and (item.terms[others[0]], item.relation, total) == (-sign, "==", 0):
        found = _alike(builder, flags)
        if found and found[0].operator == "==" and isinstance(value := found[0].y, int):
            xs = builder.vector(definition.x for definition in found)
            return count_equal(xs, value, builder.variable(others[0]))
    return []


def count_flags(builder: Builder, flags: list[Unknown], low: int, high: int) -> Constraints:
    """Between `low` and `high` of the flags are 1; nothing, unless they are defined alike."""
    found = _alike(builder, flags)
    if not found:
        return []
    operator, _, value, _ = found[0]
    xs = builder.vector(definition.x for definition in found)
    true, false = range(low, high + 1), range(len(xs) - high, len(xs) - low + 1)
    if isinstance(value, int):
        return count_equal(xs, value, true if operator == "==" else false)
    ys = builder.vector(definition.y for definition in found)
    if operator == "and":
        return scalar_product(xs, ys, true)
    return hamming(xs, ys, true if operator == "!=" else false)


def _alike(builder: Builder, flags: list[Unknown]) -> list[Definition]:
    """The flags' definitions, if all have one operator, and one constant or none."""
    found, kinds = [], set()
    for flag in flags:
        definition = builder.definition(flag)
        if definition is None or definition.operator == "+":
            return []
        is_unary = isinstance(definition.y, int)  # then its variable says all that the flag does
        kinds.add((definition.operator, definition.y if is_unary else None))
        if len(kinds) > 1 or not (is_unary or builder.private_definition(flag)):
            return []
        found.append(definition)
    # In order of declaration, so that all constraints on a row see the same vector.
    return sorted(found, key=lambda definition: definition.x.number)
