"""Lays out the part of a solver's memory that has a fixed size, as `layout.py` describes it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import chain, groupby
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from ..jit.routine import HERE, SAME_LENGTH, Kind, Numbers, Routine, is_brancher
from ..kernel import layout
from ..kernel.changes import Changes
from ..kernel.decisions import Decisions
from ..kernel.handles import Grid, IntGrid, Ints, Packed, PackedRows, Scratch, Trailed, Var, Vars
from ..kernel.machine import WORD
from ..kernel.queue import groups
from ..kernel.store import FEW_PLANES, Store
from ..kernel.wide import MAP_BITS, WideStore
from ..model import arguments
from ..model.arguments import PackedMatrix, PackedVector, State, variables_in
from ..model.domain import MAX_VALUE, Domain
from ..model.propagator import Constraint, Propagator
from ..model.variable import Array, Variable, Vector

_FIRST_SIZE = 1 << 12
_UNWATCHED = (0,) * (layout.LOW - layout.WATCHES)
# A bitmap is faster than a tree of holes. Any span up to the first gets one, and up to the second
# if so many bits would do for all variables.
_SHORT_SPAN, _LONG_SPAN, _MOST_BITS = 1 << 10, 1 << 13, 1 << 27
_MOST_LITERALS = 10_000  # in a vector of integers that may have to serve as variables
_INT, _VAR = Kind(int, (None,)), Kind(Var, (None,))
_VARS, _AS_LONG = Kind(Vars, (None, None, 1)), Kind(Vars, (None, SAME_LENGTH, 1))
_INTS, _INT_GRID = Kind(Ints, (None,) * 2), Kind(IntGrid, (None,) * 3)
_GRID, _NUMBERS = Kind(Grid, (None, None, None, None, 1)), Kind(Numbers, (None, None, 1, None))
_kind = cache(Kind)
Encoded = tuple[Kind, Sequence[int]]


class Occurrences(NamedTuple):
    """The variables of some constraints, end to end."""

    owners: Array  # the number of each one's constraint
    addresses: Array


class Arena:
    """It starts with the header, the groups and the variables, and grows at its end."""

    def __init__(self, variables: Sequence[Variable], propagators: int) -> None:
        self.array, self.size = np.zeros(_FIRST_SIZE, np.int64), layout.GROUPS
        self.words: Any = self.array.data  # the same, and faster for one word
        self.words[0] = 1
        group_count = max(2, -(-propagators // WORD))
        self.reserve(group_count * layout.GROUP_SIZE)
        self.words[layout.GROUPS_END] = self.size
        waiting = self.reserve(-(-group_count // WORD))
        self.words[layout.WAITING] = waiting
        self.words[layout.WAITING_END] = self.size if group_count > 2 else waiting
        for number, group in enumerate(groups(self.words)):
            self.words[group + layout.FLAG_WORD] = waiting + number // WORD
            self.words[group + layout.FLAG] = 1 << number % WORD
        self._constants: dict[int, int] = {}
        self._bitmap_span = min(max(_MOST_BITS // max(len(variables), 1), _SHORT_SPAN), _LONG_SPAN)
        self.addresses: list[int] = []
        for domain, alike in groupby(map(attrgetter("domain"), variables)):
            self.addresses += self._add_variables(domain, len(list(alike)))
        self.variables = np.array(self.addresses, np.int64)
        self.words[layout.VARIABLES_END] = self.constants_from = self.size

    def reserve(self, size: int, word: int = 0) -> int:
        """The address of new words. After it, `array` and `words` may be other objects."""
        start = self.size
        self.size = start + size
        if start + size > len(self.words):
            arguments.require_memory(self.size)
            grown = np.zeros(min(2 * self.size, arguments.MAX_WORDS), np.int64)
            grown[:start] = self.array[:start]
            self.array, self.words = grown, grown.data
        if word:
            self.array[start : self.size] = word
        return start

    def allocate(self, content: Sequence[int] | Array) -> int:
        start = self.reserve(len(content))
        self.array[start : self.size] = content
        return start

    def constant(self, value: int) -> int:
        if value not in self._constants:
            [self._constants[value]] = self._add_variables(Domain(((value, value),)), 1)
        return self._constants[value]

    def occurrences(self, constraints: Sequence[Constraint]) -> Occurrences:
        each = list(map(attrgetter("variables"), constraints))
        xs = list(chain.from_iterable(each))
        indices = np.fromiter(map(attrgetter("index"), xs), np.int64, len(xs))
        addresses = np.append(self.variables, 0)[indices]
        fixed = np.flatnonzero(indices < 0)
        addresses[fixed] = [self.constant(xs[at].domain.min) for at in fixed.tolist()]
        sizes = np.fromiter(map(len, each), np.int64, len(each))
        return Occurrences(np.repeat(np.arange(len(each)), sizes), addresses)

    def _add_variables(self, domain: Domain, count: int) -> Iterable[int]:
        base = 0 if domain.is_small else domain.min
        bounds, span = (domain.min, domain.max), domain.max - base + 1
        if span > self._bitmap_span:
            roots = (self._add_holes(domain.runs, 0, len(domain.runs) - 1) for _ in range(count))
            return [self.allocate((0, base, *_UNWATCHED, *bounds, 0, root)) for root in roots]
        bits = 0
        for first, last in domain.runs:
            bits |= (2 << (last - base)) - (1 << (first - base))
        if span <= WORD:
            start = self.reserve(count * layout.LOW)
            self.array[start : self.size].reshape(count, -1)[:, : layout.WATCHES] = bits, base
            return range(start, self.size, layout.LOW)
        parts = [(bits >> shift) % (1 << MAP_BITS) for shift in range(0, span + 1, MAP_BITS)]
        bitmaps = (self.size + layout.HOLES + 1 for _ in range(count))  # after each record
        return [self.allocate((0, base, *_UNWATCHED, *bounds, at, 0, *parts)) for at in bitmaps]

    def _add_holes(self, runs: Sequence[tuple[int, int]], first: int, last: int) -> int:
        """A balanced tree of the holes between runs `first` and `last`."""
        if first == last:
            return 0
        middle = (first + last) // 2
        left, right = self._add_holes(runs, first, middle), self._add_holes(runs, middle + 1, last)
        return self.allocate((runs[middle][1] + 1, runs[middle + 1][0] - 1, left, right))


class Records:
    """Lays calls out as records: the address of the code, then each argument as a few words.

    `calls` has, for each routine, its records' addresses and constraints.
    """

    def __init__(self, arena: Arena) -> None:
        self._arena = arena
        self.calls: defaultdict[Routine, dict[int, Constraint]] = defaultdict(dict)
        self.packed: list[tuple[int, ...]] = []  # a start, a length, how many planes, and where
        self.marks: list[int] = []  # for `Changes`: a variable's address, a block and a bit
        self._shared: dict[tuple[bytes, int], tuple[int, int]] = {}
        self._arrays: dict[tuple[int, bool], Encoded] = {}  # by id
        self._unclaimed: list[tuple[int, ...]] = []
        self._shift = 0

    def add(
        self,
        constraints: Sequence[Constraint],
        occurrences: Occurrences,
        is_filter: bool = False,
        is_scheduled: bool = False,
        explained: bool = False,
    ) -> list[int]:
        """The records' addresses. This loop runs a million times, so common kinds are inline."""
        at = self._arena.allocate(occurrences.addresses)  # each vector is a part of these
        words = self._arena.words
        found: defaultdict[tuple[Any, ...], list[int]] = defaultdict(list)
        fields: list[int] = []
        offsets: list[int] = []
        argument: Any
        for constraint, is_small in zip(constraints, self._are_small(constraints, occurrences)):
            key: list[Any] = [constraint.propagator, is_small]
            if explained:  # the head of its explanation's record
                fields += 0, -1, 1
            offset, first_length = len(fields), -1
            fields += 0, -1, 1
            for argument in constraint.arguments:
                if type(argument) is int:
                    key.append(_INT)
                    fields.append(argument)
                elif isinstance(argument, Variable):
                    key.append(_VAR)
                    fields.append(words[at])
                    at += 1
                elif type(argument) is Vector:
                    length = len(argument)
                    key.append(_AS_LONG if length == first_length else _VARS)
                    fields += at, length, 1
                    at += length
                    first_length = length if first_length < 0 else first_length
                else:
                    if type(argument) is np.ndarray and not argument.dtype.hasobject:
                        kind, more = self._constants(argument, constraint.propagator, len(key) - 2)
                    elif type(argument) is State:
                        kind, more = self._state(argument, constraint)
                    elif type(argument) is bool:
                        kind, more = _kind(bool, (int(argument),)), [argument]
                    else:
                        kind, more = self._variables(argument, at, constraint)
                        at += len(variables_in(argument))
                    key.append(kind)
                    fields += more
            found[tuple(key)].append(len(offsets))
            offsets.append(offset)
        start = self._arena.allocate(fields)
        records = [start + offset for offset in offsets]
        for (propagator, is_small, *kinds), numbers in found.items():
            store = Store if is_small else WideStore
            is_checked = is_filter or is_brancher(propagator.filter)
            routine = Routine(propagator.filter, store, tuple(kinds), is_checked, is_scheduled)
            self.calls[routine].update({records[n]: constraints[n] for n in numbers})
            if explained and propagator.explain:
                heads = {records[n] - layout.ARGUMENTS: constraints[n] for n in numbers}
                self.calls[routine.explained_by(propagator.explain)].update(heads)
        return records

    def add_twins(
        self, constraints: Sequence[Constraint], occurrences: Occurrences, shift: int
    ) -> list[int]:
        """The same filters with state of their own, on the variables that lie `shift` further."""
        self._shift, (owners, xs) = shift, occurrences
        moved = Occurrences(owners, xs + shift * (xs < self._arena.constants_from))
        return self.add(constraints, moved, is_filter=True, is_scheduled=True)

    def _are_small(self, constraints: Sequence[Constraint], occurrences: Occurrences) -> list[bool]:
        words, xs = self._arena.array, occurrences.addresses
        is_wide = (words[xs + layout.BITS] == 0) | (words[xs + layout.BASE] != 0)
        wide_ones = np.bincount(occurrences.owners[is_wide], minlength=len(constraints))
        are_small: list[bool] = (wide_ones == 0).tolist()
        return are_small

    def _packed(self, start: int, length: int, plane_count: int) -> tuple[int, int]:
        """The addresses of a vector and of its planes, which all its propagators share."""
        key = self._arena.words[start : start + length].tobytes(), plane_count
        if key not in self._shared:
            planes = self._arena.reserve(-(-length // WORD) * plane_count)
            self._shared[key] = start, planes
            if plane_count:
                self.packed.append((start, length, plane_count, planes))
        return self._shared[key]

    def _variables(self, argument: Any, at: int, constraint: Constraint) -> Encoded:
        if isinstance(argument, np.ndarray):
            return _GRID, (at, *argument.shape, argument.shape[1], 1)
        count = _plane_count(constraint)
        # A search inside a filter takes long to compile, and gains little from constants.
        few = FEW_PLANES if constraint.propagator.cost < 3 else 2
        known = count if count <= few else None
        if isinstance(argument, PackedVector):
            start, planes = self._packed(at, len(argument), count)
            chunks = -(-len(argument) // WORD)
            kind = _kind(Packed, (None, 1 if chunks == 1 else None, None, None, known))
            return kind, [start, chunks, len(argument), planes, count]
        height, width = len(argument), max(map(len, argument), default=0)
        rows = [self._packed(at + r * width, width, count) for r in range(height)]
        start = self._arena.allocate([address for row in rows for address in row])
        kind = _kind(PackedRows, (None, height if height <= 3 < few else None, None, known))
        return kind, [start, height, width, count]

    def _constants(self, items: Array, owner: Propagator, position: int) -> Encoded:
        key = id(items), not owner.views[owner.parameters[position]]
        if key not in self._arrays:
            if key[1] and items.ndim == 1 and _may_be_values(items):
                fixed = list(map(self._arena.constant, items.tolist()))
                start = self._arena.allocate(fixed + items.tolist())
                self._arrays[key] = _NUMBERS, (start, len(items), 1, len(items))
            else:
                start = self._arena.allocate(items.ravel())
                self._arrays[key] = _INTS if items.ndim == 1 else _INT_GRID, (start, *items.shape)
        return self._arrays[key]

    def _state(self, state: Any, constraint: Constraint) -> Encoded:
        if state.is_path:
            return _kind(Decisions, ()), ()
        if state.changes_of:
            return _kind(Changes, (None,) * 4), self._all_changes(constraint).pop(0)
        handle, is_even = Trailed if state.is_trailed else Scratch, isinstance(state.initial, int)
        if state.size == 1:  # a general build looks for it in the record too
            return _kind(handle, (HERE, 1)), (state.initial if is_even else state.initial[0], 1)
        if is_even:
            start = state.size and self._arena.reserve(state.size, state.initial)
        else:
            start = self._arena.allocate(state.initial)
        return _kind(handle, (None, None)), (start, state.size)

    def _all_changes(self, constraint: Constraint) -> list[tuple[int, ...]]:
        """Those that it has yet to be given. They lie side by side, where `fails` finds them."""
        if not self._unclaimed:
            start, named = self._arena.size, constraint.named
            asked = (a.changes_of for a in constraint.arguments if type(a) is State)
            places = [self._changes(named[name]) for name in asked if name]
            self._unclaimed = [(*place, start, self._arena.size) for place in places]
        return self._unclaimed

    def _changes(self, xs: Sequence[Any]) -> tuple[int, int]:
        """At first every position is marked."""
        arena, count = self._arena, -(-len(xs) // WORD)
        flags = arena.allocate([(1 << min(WORD, count - at)) - 1 for at in range(0, count, WORD)])
        blocks = arena.size
        for block in range(count):
            part, flag = xs[block * WORD : (block + 1) * WORD], divmod(block, WORD)
            at = arena.allocate(((1 << len(part)) - 1, -1, 0, flags + flag[0], 1 << flag[1]))
            for position, item in enumerate(part):
                for x in [item] if isinstance(item, Variable) else item:
                    if x.domain.min < x.domain.max:
                        self.marks += arena.addresses[x.index] + self._shift, at, 1 << position
        return flags, blocks


def _may_be_values(items: Array) -> bool:
    return len(items) <= _MOST_LITERALS and bool((abs(items) <= MAX_VALUE).all())


def _plane_count(constraint: Constraint) -> int:
    """One plane for each value up to the greatest in a packed argument, if all are small."""
    greatest = 1
    for argument in constraint.arguments:
        if type(argument) is PackedVector or type(argument) is PackedMatrix:
            domains = list(map(attrgetter("domain"), variables_in(argument)))
            if not all(map(attrgetter("is_small"), domains)):
                return 0
            greatest = max(greatest, 1, *map(attrgetter("max"), domains))
    return greatest + 1
