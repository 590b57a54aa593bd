"""Puget's method, "Breaking all value symmetries in surjection problems" (CP 2005).

Z[j] is the index at which the value j first occurs. A symmetry of the values permutes the Z, and as
they all differ, its lex-leader constraint comes down to Z[j] < Z[k] at the first value that it
moves.
"""

from typing import Any

from .. import engine as ll
from .algorithms.groups import Symmetries, basic_orbits, elements, read_generators
from .lex import lex
from .occurrences import decided
from .posting import Claim, Draw, example


def holds(xs: list[int], value: int, index: int, absent: int) -> bool:
    return index == (xs.index(value) if value in xs else absent)


def export(cp: Any, xs: list[Any], value: int, index: Any, absent: int) -> object:
    return index == cp.min([absent, *(i + (absent - i) * (x != value) for i, x in enumerate(xs))])


@ll.propagator(holds=holds, strength="domain", idempotent=True, export=export)
def filter_first_occurrence(
    store: ll.Store, xs: ll.Vars, value: int, index: ll.Var, absent: int
) -> int:
    """`index` has only positions of xs, and perhaps `absent`, which lies past them."""
    for i, x in enumerate(xs):
        if i > store.max(index):
            break
        if i < store.min(index):
            store.remove(x, value)
        elif not store.contains(x, value):
            store.remove(index, i)
        elif store.is_fixed(x):
            store.at_most(index, i)
    if not store.is_fixed(index):
        return ll.FIXPOINT
    if store.min(index) != absent:
        store.assign(xs[store.min(index)], value)
    return ll.ENTAILED


def puget(
    xs: ll.Terms,
    value_symmetries: Symmetries,
    *,
    surjective: bool = False,
    descending: bool = False,
) -> list[ll.Constraint]:
    """Order the first occurrences of values, for the group that `value_symmetries` generate.

    Each is a mapping of values, or the sequence of the images of 0, 1, ... Smaller values come
    first, or greater ones if `descending`. xs is padded with the values in that order, so that each
    occurs; `surjective` leaves that out, and so demands that each value that is moved occurs in xs.
    It adds auxiliary variables to the model of xs.
    """
    variables = ll.vector("puget", xs)
    values, generators = read_generators("puget", value_symmetries, descending=bool(descending))
    ll.Domain.of(values)  # refuses a value that no variable can have
    ll.require_size(occurrences=len(values) * len(variables))
    pairs = basic_orbits("puget", generators)
    model = next((x.model for x in variables if x.model is not None), None)
    firsts: list[ll.Term] = []
    channel = []
    for absent, value in enumerate(values, len(variables)):
        places = [i for i, x in enumerate(variables) if value in x.domain]
        places += [] if surjective else [absent]
        if not places:
            return [decided(False)]
        if model is None:
            firsts.append(places[0])
        else:
            firsts.append(model.variable(places, f"first({value})", auxiliary=True))
            channel.append(filter_first_occurrence(variables, value, firsts[-1], absent))
    return channel + [lex([firsts[j]], [firsts[k]], strict=True) for j, k in pairs]


@example
def example_first_occurrence(draw: Draw) -> ll.Constraint:
    xs = draw.vector(draw.integer(0, 5))
    index = draw.variable([*range(len(xs)), len(xs) + 2])
    return filter_first_occurrence(xs, draw.value(), index, len(xs) + 2)


@example
def example_puget(draw: Draw) -> Claim:
    xs, values = draw.vector(draw.integer(0, 5)), list(draw.pool)
    shuffles = [draw.random.sample(values, len(values)) for _ in range(draw.integer(0, 2))]
    generators = [dict(zip(values, images)) for images in shuffles]
    values, arrays = read_generators("puget", generators)
    group = elements("puget", arrays)

    def is_least(word: list[int]) -> bool:
        firsts = [(word + values).index(value) for value in values]
        return all(firsts <= [firsts[k] for k in g] for g in group)

    return Claim(puget(xs, generators), lambda at: is_least([at[x] for x in xs]), "checking")
