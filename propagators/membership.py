"""A 0/1 variable that says whether a variable takes one of some values."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, cast

from .. import engine as ll
from ..engine.kernel.store import bits_above, bits_from
from .algorithms.sorting import first_from
from .posting import Draw, between, example, flag_of

_MANY_FLAGS = 3
_LAST = ll.WORD - 2  # bit of a mask, which must be a constant that can be posted
_ALL = ~(-2 << _LAST)


def _range_form(x: ll.Symbol, low: int, high: int, flag: ll.Symbol, when_in: int) -> object:
    if low != high:
        return x, low, high, flag.equals(when_in)
    # To negate both sides changes nothing.
    return min((x.equals(low, truth), flag.equals(when_in, truth)) for truth in (False, True))


def _gathered(constraints: list[ll.Constraint]) -> list[ll.Constraint]:
    """The flags of one variable get one propagator, so that a change wakes it and not them all.

    A wide variable has one for each word of its values.
    """
    by_word: defaultdict[tuple[ll.Variable, int], list[ll.Constraint]] = defaultdict(list)
    for c in constraints:
        if c.propagator is filter_in_range and c.variables[1].model is not None:
            x, low, high = cast(tuple[ll.Variable, int, int], c.arguments[:3])
            ends = [end for end in (low - 1, high) if x.domain.min <= end < x.domain.max]
            bases = {end - (end - x.domain.min) % _LAST for end in ends} or {x.domain.min}
            if len(bases) == 1:
                by_word[x, bases.pop()].append(c)
    merged: dict[ll.Constraint, list[ll.Constraint]] = {}
    for (x, base), own in by_word.items():
        if len(own) >= _MANY_FLAGS:
            merged |= {c: [] for c in own}
            for start in range(0, len(own), ll.WORD):
                part = own[start : start + ll.WORD]
                masks = [_mask(base, c.arguments) for c in part]
                flags = ll.packed([c.variables[1] for c in part])
                merged[part[0]] = [filter_flags(x, base, masks, flags)]
    return [each for c in constraints for each in merged.get(c, (c,))]


def _mask(base: int, arguments: Any) -> int:
    """Of the values in the word at `base` for which the flag is 1."""
    _, low, high, _, when_in = arguments
    inside = bits_from(low - base) & ~bits_above(high - base)
    return _ALL & (inside if when_in else ~inside)


@ll.propagator(
    holds=lambda x, low, high, flag, when_in: (low <= x <= high) == (flag == when_in),
    strength="domain",
    idempotent=True,
    cost=0,
    rewrite=_gathered,
    form=_range_form,
    export=lambda cp, x, low, high, flag, when_in: between(cp, x, low, high) == (flag == when_in),
)
def filter_in_range(
    store: ll.Store, x: ll.Var, low: int, high: int, flag: ll.Var, when_in: int
) -> int:
    if store.next(x, low - 1) > high:
        store.remove(flag, when_in)
    elif low <= store.min(x) and store.max(x) <= high:
        store.assign(flag, when_in)
    elif not store.is_fixed(flag):
        return ll.FIXPOINT
    elif store.contains(flag, when_in):
        store.at_least(x, low)
        store.at_most(x, high)
    else:
        store.remove_range(x, low, high)
    return ll.ENTAILED


@ll.propagator(
    holds=lambda x, base, masks, flags: (
        [mask >> min(max(x - base, 0), _LAST) & 1 for mask in masks] == flags
    ),
    strength="domain",
    idempotent=True,
    cost=0,
)
def filter_flags(
    store: ll.Store,
    x: ll.Var,
    base: int,
    masks: ll.Ints,
    flags: ll.Packed,
    heard: ll.Trailed = ll.trailed(),
) -> int:
    """Flag i is 1 if x - base is a bit of mask i. `heard` has the flags whose work is done.

    The first and the last bit also stand for all the values beyond them.
    """
    chunk, domain = flags[0], store.window(x, base) & _ALL
    domain = before = domain | int(store.min(x) < base) | int(store.max(x) > base + _LAST) << _LAST
    unfixed, may_be_one = store.unfixed(chunk), store.may_take(chunk, 1)
    for i in ll.Bits(chunk.positions() & ~unfixed & ~heard[0]):
        domain &= masks[i] if may_be_one >> i & 1 else ~masks[i]
    if domain != before:
        store.at_least(x, -ll.BEYOND if domain & 1 else base + 1)
        store.at_most(x, ll.BEYOND if domain >> _LAST else base + _LAST - 1)
        store.keep(x, base, domain | ~_ALL)
    zeros = ones = 0
    for i in ll.Bits(unfixed):
        zeros |= int(domain & masks[i] == 0) << i
        ones |= int(domain & ~masks[i] == 0) << i
    store.assign_at(chunk, zeros, 0)
    store.assign_at(chunk, ones, 1)
    heard[0] = ~unfixed | zeros | ones
    return ll.FIXPOINT if unfixed & ~zeros & ~ones else ll.ENTAILED


def holds(x: int, ends: list[int], flag: int, when_in: int) -> bool:
    return (sum(end < x for end in ends) % 2 == 1) == (flag == when_in)


def export(cp: Any, x: Any, ends: list[int], flag: Any, when_in: int) -> object:
    runs = [between(cp, x, before + 1, last) for before, last in zip(ends[::2], ends[1::2])]
    return cp.any(runs) == (flag == when_in)


@ll.propagator(holds=holds, strength="domain", idempotent=True, export=export)
def filter_membership(store: ll.Store, x: ll.Var, ends: ll.Ints, flag: ll.Var, when_in: int) -> int:
    """`ends` cut the integers into stretches, which are outside and inside the set by turns."""
    possible = 0  # a bit for each value of the flag that some value of x gives
    value = store.min(x)
    while value != ll.BEYOND and possible != 3:
        stretch = first_from(ends, value)
        truth = when_in if stretch & 1 else 1 - when_in
        if store.contains(flag, truth):
            possible |= 1 << truth
        else:
            store.remove_range(x, value, ends[stretch])
        value = store.next(x, ends[stretch])
    if possible == 3:
        return ll.FIXPOINT
    store.assign(flag, possible >> 1)
    return ll.ENTAILED


def membership(
    x: ll.Term, values: Iterable[int | range], flag: ll.Term = 1, *, negated: bool = False
) -> ll.Constraint:
    """flag is 1 if x is one of the values, and 0 otherwise; the other way round if `negated`."""
    variable, truth = ll.term("membership", x), flag_of("membership", flag)
    runs = ll.Domain.of(values).runs
    if len(runs) == 1:
        return filter_in_range(variable, *runs[0], truth, int(not negated))
    ends = [end for first, last in runs for end in (first - 1, last)] + [ll.BEYOND - 1]
    return filter_membership(variable, ll.constants("membership", ends), truth, int(not negated))


@example
def example_membership(draw: Draw) -> ll.Constraint:
    values = [draw.value() for _ in range(draw.integer(0, 3))]
    return membership(draw.variable(), values, draw.variable((0, 1)), negated=draw.flag())


@example
def example_flags(draw: Draw) -> list[ll.Constraint]:
    values = range(draw.integer(-2, 0), 4) if draw.flag() else (0, 1, 60, 61, 62, 122, 123, 200)
    x, ends = draw.variable(values), [sorted(draw.random.choices(values, k=2)) for _ in range(4)]
    spans = [range(low - 300 * draw.flag(), high + 1) for low, high in ends]
    flags = (membership(x, span, draw.variable((0, 1)), negated=draw.flag()) for span in spans)
    return _gathered(list(flags))
