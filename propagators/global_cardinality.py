"""Bounds on how often each of several values occurs, domain consistent on all of them together.

Régin's algorithm; see `assignment.py`. The values that are not listed count as one more option
without bounds, so the cost does not depend on the width of a domain.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from .. import engine as ll
from .algorithms.assignment import Assignment, ListedEdges
from .algorithms.sorting import first_from, keep_listed
from .occurrences import count_equal
from .occurrences import form as occurrences_form
from .posting import Amount, Draw, between, bounds_of, example


def holds(xs: list[int], values: list[int], low: list[int], high: list[int]) -> bool:
    return all(least <= xs.count(value) <= most for value, least, most in zip(values, low, high))


def form(xs: list[ll.Symbol], values: list[int], low: list[int], high: list[int]) -> ll.Facts:
    return ll.Facts(fact for each in zip(values, low, high) for fact in occurrences_form(xs, *each))


def export(cp: Any, xs: list[Any], values: list[int], low: list[int], high: list[int]) -> object:
    return [between(cp, cp.Count(xs, value), *ends) for value, *ends in zip(values, low, high)]


@ll.propagator(
    holds=holds,
    strength="domain",
    idempotent=True,
    cost=2,
    form=form,
    counts=lambda values, low, high: dict(zip(values.tolist(), zip(low.tolist(), high.tolist()))),
    export=export,
)
def filter_global_cardinality(
    store: ll.Store, xs: ll.Vars, values: ll.Ints, flow: Assignment, graph: ListedEdges
) -> int:
    """`values` ascend; `low` and `high` have one more entry, for all other values together."""
    others = len(values)
    for i, x in enumerate(xs):
        graph.start_item(i)
        option = first_from(values, store.min(x))
        while option < others and values[option] <= store.max(x):
            if store.contains(x, values[option]):
                graph.add_option(i, option)
            option += 1
        if len(graph.options_of(i)) < store.size(x):
            graph.add_option(i, others)
    if not flow.solve(store, graph):
        return ll.INTERRUPTED if store.interrupted() else ll.FAILED
    for i, x in enumerate(xs):
        for option in graph.options_of(i):
            if not flow.is_supported(i, option):
                if option == others:
                    keep_listed(store, x, values)
                else:
                    store.remove(x, values[option])
    return ll.FIXPOINT


Counts = Mapping[int, Amount | ll.Variable] | Iterable[tuple[int, Amount | ll.Variable]]


def global_cardinality(xs: ll.Terms, counts: Counts) -> list[ll.Constraint]:
    """Each value in `counts` occurs as often as it says: an integer, a range or a variable.

    `counts` is a mapping, or pairs in which a value may come again. Other values are free.
    """
    variables = ll.vector("global_cardinality", xs)
    size = len(variables)
    bounds: dict[int, tuple[int, int]] = {}
    links = []
    for given, times in _pairs(counts):
        value = ll.require_integer("global_cardinality: a value", given)
        if isinstance(times, ll.Operand):
            times = ll.term("global_cardinality", times)
            links.append(count_equal(variables, value, times))
            times = range(times.domain.min, times.domain.max + 1)
        least, most = bounds.get(value, (0, size))
        bounds[value] = bounds_of("global_cardinality: a count", times, least, most)
    values = sorted(bounds)
    low, high = zip(*(bounds[value] for value in values), (0, size))
    if any(least > most for least, most in zip(low, high)):
        return [count_equal(variables, 0, size + 1)]  # no vector can meet that count
    edges = sum(min(len(values) + 1, len(x.domain)) for x in variables)
    listed = ll.constants("global_cardinality", values)
    return [
        filter_global_cardinality(
            variables, listed, low, high, ll.scratch(size), ll.scratch(edges)
        ),
        *links,
    ]


def _pairs(counts: Counts) -> list[tuple[int, Amount | ll.Variable]]:
    try:
        items = counts.items() if isinstance(counts, Mapping) else counts
        return [(value, times) for value, times in items]
    except (TypeError, ValueError):
        raise ll.InputError(
            "global_cardinality: the counts must map each value to a count"
        ) from None


@example
def example_global_cardinality(draw: Draw) -> list[ll.Constraint]:
    counts = {draw.value(): draw.amount(0, 2) for _ in range(draw.integer(0, 5))}
    return global_cardinality(draw.vector(draw.integer(0, 6)), counts)
