"""What the posted constraints show about a matrix. Each test returns what it misses, or None."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

from ..engine import Array, Constraint, Variable
from ..propagators.all_different import filter_all_different, filter_distinct_values
from ..propagators.difference import filter_difference_not
from ..propagators.global_cardinality import filter_global_cardinality
from ..propagators.linear import filter_linear, filter_linear_not_equal
from ..propagators.occurrences import filter_occurrences
from ..propagators.wide_all_different import filter_all_different as filter_wide_all_different

Requirement: TypeAlias = Callable[[Sequence[Constraint], Array], str | None]
Scope: TypeAlias = tuple[Variable, ...]
Counts: TypeAlias = dict[int, tuple[int, int]]  # by value: the least and most occurrences

_DISTINCT = (filter_all_different, filter_wide_all_different, filter_distinct_values)


def missing_all_different(constraints: Sequence[Constraint], x: Array) -> str | None:
    cliques = [c.variables for c in constraints if c.propagator in _DISTINCT or _is_disequality(c)]
    for scope, counts in _known_counts(constraints).items():
        once = {value for value, (_, most) in counts.items() if most <= 1}
        if all(len(d) <= len(once) and once.issuperset(d) for d in {v.domain for v in scope}):
            cliques.append(scope)
    cells = set(x.flat)
    if len(cells) < x.size:
        return "a matrix of distinct variables"
    if any(cells.issubset(clique) for clique in cliques if len(clique) >= len(cells)):
        return None
    cliques_of = defaultdict(list)
    for clique in cliques:
        for cell in clique:
            cliques_of[cell].append(clique)
    for cell in x.flat:
        if others := cells.difference([cell], *cliques_of[cell]):
            other = min(others, key=lambda v: v.index)
            return f"an all-different matrix, but no constraint keeps {cell} and {other} apart"
    return None


def missing_function(constraints: Sequence[Constraint], x: Array) -> str | None:
    needed, known = "a 0/1 matrix with one 1 in each row", _known_counts(constraints)
    for i, row in enumerate(x):
        for cell in row:
            if cell.domain.min < 0 or cell.domain.max > 1:
                return f"{needed}, but {cell} has the values {cell.domain}"
        counts, width = known.get(_scope(row), {}), len(row)
        ones, zeros = counts.get(1, (0, width)), counts.get(0, (0, width))
        if max(ones[0], width - zeros[1]) < 1 or min(ones[1], width - zeros[0]) > 1:
            return f"{needed}, but no constraint gives row {i} the sum 1"
    return None


def _is_disequality(constraint: Constraint) -> bool:
    if constraint.propagator is filter_difference_not:
        return bool(constraint.named["gap"] == 0)
    if constraint.propagator is not filter_linear_not_equal:
        return False
    given = constraint.named
    return bool(len(given["weights"]) == 2 and given["weights"].sum() == given["total"] == 0)


def _known_counts(constraints: Iterable[Constraint]) -> dict[Scope, Counts]:
    known: dict[Scope, Counts] = {}
    for constraint in constraints:
        if found := _counts_of(constraint):
            size, counts = (
                len(constraint.variables),
                known.setdefault(_scope(constraint.variables), {}),
            )
            for value, (low, high) in found.items():
                least, most = counts.get(value, (0, size))
                counts[value] = max(least, low), min(most, high)
    return known


def _counts_of(constraint: Constraint) -> Counts:
    """The constraint as bounds on occurrences, if that is all it says."""
    kind = constraint.propagator
    if kind not in (filter_occurrences, filter_global_cardinality, filter_linear):
        return {}
    given = constraint.named
    if kind is filter_occurrences:
        return {given["value"]: (given["low"], given["high"])}
    if kind is filter_global_cardinality:
        return dict(
            zip(given["values"].tolist(), zip(given["low"].tolist(), given["high"].tolist()))
        )
    if (given["weights"] == 1).all() and all(v.domain.runs == ((0, 1),) for v in given["xs"]):
        return {1: (given["low"], given["high"])}
    return {}


def _scope(variables: Iterable[Variable]) -> Scope:
    return tuple(sorted(variables, key=lambda v: v.index))
