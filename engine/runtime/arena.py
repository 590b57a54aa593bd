"""Lays variables and constraints out as words, in the form that `layout.py` describes."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ..kernel import layout, meter
from ..kernel.changes import Changes
from ..kernel.literals import Numbers
from ..kernel.machine import WORD
from ..kernel.queue import groups, wake_all
from ..kernel.store import Store
from ..kernel.views import Grid, IntGrid, Ints, Packed, PackedRows, Scratch, Trailed, Var, Vars
from ..kernel.wide import bitmap
from ..kernel.wide.store import WideStore
from ..model.arguments import (
    PackedMatrix,
    PackedVector,
    State,
    require_memory,
    scratch,
    variables_in,
)
from ..model.domain import MAX_VALUE, Domain
from ..model.propagator import Constraint, Propagator
from ..model.variable import Array, Variable, Vector, term
from ..routines.routine import SAME_LENGTH, Kind, Routine

_UNWATCHED = (0,) * (layout.LOW - layout.WATCHES)
_FEW_PLANES = 8  # up to here, each number of planes gets code of its own
_MOST_LITERALS = 10_000  # in a vector of integers that may have to serve as variables
_INT, _VAR = Kind(int, (None,)), Kind(Var, (None,))
_VARS, _AS_LONG = Kind(Vars, (None, None, 1)), Kind(Vars, (None, SAME_LENGTH, 1))
_INTS, _INT_GRID = Kind(Ints, (None,) * 2), Kind(IntGrid, (None,) * 3)
_METER = Propagator(meter.meter)


class Record(NamedTuple):
    address: int
    routine: Routine
    constraint: Constraint


class Arena:
    """The part of a solver's memory that has a fixed size."""

    def __init__(
        self,
        variables: Sequence[Variable],
        constraints: Sequence[Constraint],
        measured: bool = False,
    ) -> None:
        self.words = array("q", [1] + [0] * (layout.GROUPS - 1))
        self._constraints = sorted(constraints, key=lambda c: (c.propagator.cost, len(c.variables)))
        group_count = max(2, -(-len(constraints) // WORD))
        self.reserve(group_count * layout.GROUP_SIZE)
        self.words[layout.GROUPS_END] = len(self.words)
        waiting = self.reserve(-(-group_count // WORD))
        self.words[layout.WAITING] = waiting
        self.words[layout.WAITING_END] = len(self.words) if group_count > 2 else waiting
        for number, group in enumerate(groups(self.words)):
            self.words[group + layout.FLAG_WORD] = waiting + number // WORD
            self.words[group + layout.FLAG] = 1 << number % WORD
        self.records: list[Record] = []
        self._constants: dict[int, int] = {}
        self._vectors: dict[tuple[int, ...], int] = {}
        self._planes: dict[tuple[int, int], int] = {}
        self._arrays: dict[int, tuple[Array, int]] = {}  # by id
        self._domains: dict[int, array[int]] = {}  # by id: a variable of one word
        self._measured = measured
        self.meters: dict[int, Record] = {}  # by the address of each: the record that it measures
        self.routines: dict[tuple[object, ...], Routine] = {}
        self._links: defaultdict[int, list[int]] = defaultdict(list)
        self._watches: list[list[int]] = [[] for _ in variables]
        self._marks: defaultdict[int, list[int]] = defaultdict(list)  # watches for `Changes`
        self.addresses = [self._add_variable(x.domain) for x in variables]

    def allocate(self, content: Iterable[int]) -> int:
        start = len(self.words)
        self.words.extend(content)
        require_memory(len(self.words))
        return start

    def reserve(self, size: int, word: int = 0) -> int:
        require_memory(len(self.words) + size)
        return self.allocate(array("q", [word]) * size)

    def address(self, x: Variable) -> int:
        if x.model is not None:
            return self.addresses[x.index]
        if x.domain.min not in self._constants:
            self._constants[x.domain.min] = self._add_variable(x.domain)
            self._domains.pop(id(x.domain), None)  # it may not outlive this call
        return self._constants[x.domain.min]

    def add_record(
        self, constraint: Constraint, is_filter: bool, is_scheduled: bool = False
    ) -> Record:
        """Lay out a call."""
        store = Store
        for x in constraint.variables:
            if not x.domain.is_small:
                store = WideStore
                break
        kinds, fields, first_length = [], [0, -1, 1], -1
        argument: Any
        for argument in constraint.arguments:
            if type(argument) is int:
                kinds.append(_INT)
                fields.append(argument)
            elif type(argument) is Variable:
                kinds.append(_VAR)
                fields.append(self.address(argument))
            elif type(argument) is Vector:
                kinds.append(_AS_LONG if len(argument) == first_length else _VARS)
                fields += self._add_vector(argument), len(argument), 1
                first_length = len(argument) if first_length < 0 else first_length
            else:
                kind, words = self._encode(argument, constraint, len(kinds), store is Store)
                kinds.append(kind)
                fields += words
        key = constraint.propagator.filter, store, tuple(kinds), is_filter, is_scheduled
        routine = self.routines.get(key) or self.routines.setdefault(key, Routine(*key))
        record = Record(len(self.words), routine, constraint)
        self.words.extend(fields)
        self.records.append(record)
        return record

    def schedule(self) -> None:
        """Lay out the propagators, all of them pending, and who watches what. Call it last."""
        words, members = self.words, iter(self._constraints)
        for group in groups(words):
            costs = []
            for member, constraint in enumerate(islice(members, WORD)):
                words[group + layout.RECORDS + member] = self._add_member(constraint, group, member)
                costs.append(constraint.propagator.cost)
            words[group + layout.ACTIVE] = (1 << len(costs)) - 1
            words[group + layout.CHEAPEST] = (1 << costs.count(min(costs, default=0))) - 1
        wake_all(self.words)
        for index, (x, watches) in enumerate(zip(self.addresses, self._watches)):
            while watches and watches[0] <= layout.SECOND_GROUP:
                first = x + (
                    layout.FIRST_WATCH if watches[0] == layout.GROUPS else layout.SECOND_WATCH
                )
                words[first + 1], words[first + 2], words[first + 3] = watches[1:4]
                del watches[: layout.WATCH_SIZE]
            words[x + layout.WATCHES] = len(words)
            words.extend(watches + self._marks.get(index, []))
            words[x + layout.LINKS] = len(words)
            words.extend(self._links.get(x, ()))
            words[x + layout.LINKS_END] = len(words)
        require_memory(len(words))

    def most_writes_per_change(self) -> int:
        """The most trail entries that one change of a domain can make."""
        return 2 + WORD * max((len(links) // 2 for links in self._links.values()), default=0)

    def _add_member(self, constraint: Constraint, group: int, member: int) -> int:
        own, bit = self.add_record(constraint, True, not self._measured), 1 << member
        record = self._add_meter(own) if self._measured else own.address
        # With a variable twice, a filter's claims about its own changes are void.
        trusted = not constraint.repeats_a_variable()
        if trusted and constraint.propagator.idempotent:
            self.words[record + layout.KEEP_PENDING] = ~bit
        wakes_on = constraint.propagator.wakes_on if trusted else "change"
        on_change, on_hole = bit * (wakes_on != "fixed"), bit * (wakes_on == "change")
        for x in constraint.variables:
            if x.model is not None:
                watches = self._watches[x.index]
                if not watches or watches[-layout.WATCH_SIZE] != group:
                    watches += (group, on_change, bit, on_hole)
                else:
                    watches[-3] |= on_change
                    watches[-2] |= bit
                    watches[-1] |= on_hole
        return record

    def _add_meter(self, own: Record) -> int:
        xs = Vector(dict.fromkeys(own.constraint.variables))
        call = _METER(xs, own.address, scratch(len(meter.READINGS)))
        address = self.add_record(call, is_filter=False, is_scheduled=True).address
        self.meters[address] = own
        return address

    def _add_changes(self, xs: Sequence[Any]) -> tuple[int, int]:
        """At first every position is marked."""
        count = -(-len(xs) // WORD)
        flags = self.allocate((1 << min(WORD, count - at)) - 1 for at in range(0, count, WORD))
        blocks = len(self.words)
        for block in range(count):
            part, flag = xs[block * WORD : (block + 1) * WORD], divmod(block, WORD)
            at = self.allocate(((1 << len(part)) - 1, -1, 0, flags + flag[0], 1 << flag[1]))
            for position, item in enumerate(part):
                for x in [item] if isinstance(item, Variable) else item:
                    if x.domain.min < x.domain.max:
                        self._marks[x.index] += at, *[1 << position] * 3
        return flags, blocks

    def _add_variable(self, domain: Domain) -> int:
        if id(domain) in self._domains:
            self.words += self._domains[id(domain)]
            return len(self.words) - layout.LOW
        base = 0 if domain.is_small else domain.min
        bounds, span = (domain.min, domain.max), domain.max - base + 1
        if span > bitmap.MAX_SPAN:
            holes = self._add_holes(domain.runs, 0, len(domain.runs) - 1)
            return self.allocate((0, base, *_UNWATCHED, *bounds, 0, holes))
        bits = 0
        for first, last in domain.runs:
            bits |= (2 << (last - base)) - (1 << (first - base))
        if span <= WORD:
            self._domains[id(domain)] = array("q", (bits, base, *_UNWATCHED))
            return self._add_variable(domain)
        size, at = bitmap.BITS, len(self.words) + layout.HOLES + 1  # the bitmap follows the record
        parts = ((bits >> shift) % (1 << size) for shift in range(0, span + 1, size))
        return self.allocate((0, base, *_UNWATCHED, *bounds, at, 0, *parts))

    def _add_holes(self, runs: Sequence[tuple[int, int]], first: int, last: int) -> int:
        """A balanced tree of the holes between runs `first` and `last`."""
        if first == last:
            return 0
        middle = (first + last) // 2
        left, right = self._add_holes(runs, first, middle), self._add_holes(runs, middle + 1, last)
        return self.allocate((runs[middle][1] + 1, runs[middle + 1][0] - 1, left, right))

    def _add_vector(self, xs: Iterable[Variable]) -> int:
        addresses = tuple(map(self.address, xs))
        if addresses not in self._vectors:
            self._vectors[addresses] = self.allocate(addresses)
        return self._vectors[addresses]

    def _add_planes(self, xs: Vector, plane_count: int) -> tuple[int, int]:
        """The addresses of a vector and of its planes, which all its propagators share."""
        start = self._add_vector(xs)
        if (start, plane_count) not in self._planes:
            planes = self.reserve(-(-len(xs) // WORD) * plane_count)
            self._planes[start, plane_count] = planes
            for index, x in enumerate(xs if plane_count else ()):
                chunk, bit = planes + index // WORD * plane_count, 1 << index % WORD
                for first, last in x.domain.runs:
                    for plane in range(chunk + first, chunk + last + 1):
                        self.words[plane] |= bit
                if x.model is not None:
                    self._links[self.address(x)] += (chunk, bit)
        return start, self._planes[start, plane_count]

    def _encode(
        self, argument: Any, constraint: Constraint, position: int, is_small: bool
    ) -> tuple[Kind, Sequence[int]]:
        if isinstance(argument, np.ndarray):
            return self._encode_array(argument, constraint.propagator, position)
        if isinstance(argument, bool):
            return Kind(bool, (int(argument),)), [argument]
        if isinstance(argument, State) and argument.changes_of:
            watched = constraint.named[argument.changes_of]
            return Kind(Changes, (None, None)), self._add_changes(watched)
        if isinstance(argument, State):
            return self._encode_state(argument)
        count = _plane_count(constraint) if is_small else 0
        # A search inside a filter takes long to compile, and gains little from constants.
        few = _FEW_PLANES if constraint.propagator.cost < 3 else 2
        known = count if count <= few else None
        if isinstance(argument, PackedVector):
            start, planes = self._add_planes(argument, count)
            chunks = -(-len(argument) // WORD)
            kind = Kind(Packed, (None, 1 if chunks == 1 else None, None, None, known))
            return kind, [start, chunks, len(argument), planes, count]
        start = self.allocate([a for row in argument for a in self._add_planes(row, count)])
        height, width = len(argument), max(map(len, argument), default=0)
        kind = Kind(PackedRows, (None, height if height <= 3 < few else None, None, known))
        return kind, [start, height, width, count]

    def _encode_array(self, items: Array, owner: Propagator, at: int) -> tuple[Kind, Sequence[int]]:
        if items.dtype == object:
            fields = self._add_vector(items.flat), *items.shape, items.shape[1], 1
            return Kind(Grid, (None, None, None, None, 1)), fields
        if items.ndim == 1 and not owner.views[owner.parameters[at]] and _may_be_values(items):
            fixed = [self.address(term("", value)) for value in items.tolist()]
            start = self.allocate(fixed + items.tolist())
            return Kind(Numbers, (None, None, 1, None)), [start, len(items), 1, len(items)]
        if id(items) not in self._arrays:
            content = array("q", np.ascontiguousarray(items).tobytes())
            self._arrays[id(items)] = items, self.allocate(content)
        return _INTS if items.ndim == 1 else _INT_GRID, [self._arrays[id(items)][1], *items.shape]

    def _encode_state(self, state: State) -> tuple[Kind, Sequence[int]]:
        assert isinstance(state.size, int)
        if isinstance(state.initial, int):
            start = self.reserve(state.size, state.initial)
        else:
            assert isinstance(state.initial, tuple)
            start = self.allocate(state.initial)
        view, known = Trailed if state.is_trailed else Scratch, 1 if state.size == 1 else None
        return Kind(view, (None, known)), [start, state.size]


def _may_be_values(items: Array) -> bool:
    return len(items) <= _MOST_LITERALS and bool((abs(items) <= MAX_VALUE).all())


def _plane_count(constraint: Constraint) -> int:
    """One plane for each value up to the greatest in a packed argument."""
    packed = (a for a in constraint.arguments if isinstance(a, PackedVector | PackedMatrix))
    return max([2] + [x.domain.max + 1 for argument in packed for x in variables_in(argument)])
