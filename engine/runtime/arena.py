"""Lays variables and constraints out as words, in the form that `layout.py` describes."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..kernel import layout
from ..kernel.machine import WORD
from ..kernel.queue import groups, wake_all
from ..kernel.store import Store
from ..kernel.views import Grid, IntGrid, Ints, Packed, PackedRows, Scratch, Trailed, Var, Vars
from ..kernel.wide import bitmap
from ..kernel.wide.store import WideStore
from ..model.arguments import (
    Argument,
    PackedMatrix,
    PackedVector,
    State,
    require_memory,
    variables_in,
)
from ..model.domain import Domain
from ..model.propagator import Constraint
from ..model.variable import Variable, Vector
from ..routines.routine import SAME_LENGTH, Kind, Routine

_UNWATCHED = (0,) * (layout.LOW - layout.WATCHES)
_FEW_PLANES = 8  # up to here, each number of planes gets code of its own


class Record(NamedTuple):
    address: int
    routine: Routine
    constraint: Constraint


class Arena:
    """The part of a solver's memory that has a fixed size."""

    def __init__(self, variables: Sequence[Variable], constraints: Sequence[Constraint]) -> None:
        self.words = array("q", [1] + [0] * (layout.GROUPS - 1))
        self._constraints = sorted(constraints, key=lambda constraint: constraint.propagator.cost)
        group_count = max(1, -(-len(constraints) // WORD))
        self.reserve(group_count * layout.GROUP_SIZE)
        self.words[layout.GROUPS_END] = len(self.words)
        waiting = self.reserve(-(-group_count // WORD))
        self.words[layout.WAITING] = waiting
        self.words[layout.WAITING_END] = len(self.words) if group_count > 1 else waiting
        for number, group in enumerate(groups(self.words)):
            self.words[group + layout.FLAG_WORD] = waiting + number // WORD
            self.words[group + layout.FLAG] = 1 << number % WORD
        self.records: list[Record] = []
        self._constants: dict[int, int] = {}
        self._vectors: dict[tuple[int, ...], int] = {}
        self._planes: dict[tuple[int, int], int] = {}
        self._routines: dict[tuple[object, ...], Routine] = {}
        self._links: defaultdict[int, list[int]] = defaultdict(list)
        self._watches: defaultdict[int, list[int]] = defaultdict(list)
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
        return self._constants[x.domain.min]

    def add_record(self, constraint: Constraint, is_filter: bool) -> Record:
        """Lay out a call that runs only when someone makes it."""
        small = all(x.domain.is_small for x in constraint.variables)
        plane_count = _plane_count(constraint) if small else 0
        # A search inside a filter takes long to compile, and gains little from constants.
        few = _FEW_PLANES if constraint.propagator.cost < 3 else 2
        kinds, fields, lengths = [], [0, -1], []
        for argument in constraint.arguments:
            kind, words = self._encode(argument, plane_count, few)
            if kind.view is Vars:
                lengths.append(words[1])
                if len(lengths) > 1 and lengths[-1] == lengths[0]:
                    kind = Kind(Vars, (None, SAME_LENGTH, 1))
            kinds.append(kind)
            fields += words
        key = constraint.propagator.filter, Store if small else WideStore, tuple(kinds), is_filter
        if key not in self._routines:
            self._routines[key] = Routine(*key)
        self.records.append(Record(self.allocate(fields), self._routines[key], constraint))
        return self.records[-1]

    def schedule(self) -> None:
        """Lay out the propagators, all of them pending, and who watches what. Call it last."""
        for index, constraint in enumerate(self._constraints):
            number, member = divmod(index, WORD)
            group = layout.GROUPS + number * layout.GROUP_SIZE
            self.words[group + layout.RECORDS + member] = self._add_member(
                constraint, group, member
            )
            self.words[group + layout.ACTIVE] |= 1 << member
            first = self._constraints[index - member]
            if constraint.propagator.cost == first.propagator.cost:
                self.words[group + layout.CHEAPEST] |= 1 << member
        wake_all(self.words)
        for x in self.addresses:
            watches = self._watches.get(x, [])
            if watches and watches[0] == layout.GROUPS:
                for event in range(1, layout.WATCH_SIZE):
                    self.words[x + layout.FIRST_WATCH + event] = watches[event]
                del watches[: layout.WATCH_SIZE]
            self.words[x + layout.WATCHES] = self.allocate(watches)
            self.words[x + layout.LINKS] = self.allocate(self._links.get(x, ()))
            self.words[x + layout.LINKS_END] = len(self.words)

    def most_writes_per_change(self) -> int:
        """The most trail entries that one change of a domain can make."""
        return 2 + WORD * max((len(links) // 2 for links in self._links.values()), default=0)

    def _add_member(self, constraint: Constraint, group: int, member: int) -> int:
        record, bit = self.add_record(constraint, is_filter=True).address, 1 << member
        # With a variable twice, a filter's claims about its own changes are void.
        trusted = not constraint.repeats_a_variable()
        if trusted and constraint.propagator.idempotent:
            self.words[record + layout.KEEP_PENDING] = ~bit
        wakes_on = constraint.propagator.wakes_on if trusted else "change"
        on_change, on_hole = bit * (wakes_on != "fixed"), bit * (wakes_on == "change")
        for x in constraint.variables:
            if x.model is not None:
                watches = self._watches[self.addresses[x.index]]
                if not watches or watches[-layout.WATCH_SIZE] != group:
                    watches += (group, 0, 0, 0)
                watches[-3] |= on_change
                watches[-2] |= bit
                watches[-1] |= on_hole
        return record

    def _add_variable(self, domain: Domain) -> int:
        base = 0 if domain.is_small else domain.min
        bounds, span = (domain.min, domain.max), domain.max - base + 1
        if span > bitmap.MAX_SPAN:
            holes = self._add_holes(domain.runs, 0, len(domain.runs) - 1)
            return self.allocate((0, base, *_UNWATCHED, *bounds, 0, holes))
        bits = 0
        for first, last in domain.runs:
            bits |= (2 << (last - base)) - (1 << (first - base))
        if span <= WORD:
            return self.allocate((bits, base, *_UNWATCHED))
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

    def _encode(self, argument: Argument, count: int, few: int) -> tuple[Kind, Sequence[int]]:
        known = count if count <= few else None
        if isinstance(argument, bool):
            return Kind(bool, (int(argument),)), [argument]
        if isinstance(argument, int):
            return Kind(int, (None,)), [argument]
        if isinstance(argument, Variable):
            return Kind(Var, (None,)), [self.address(argument)]
        if isinstance(argument, State):
            return self._encode_state(argument)
        if isinstance(argument, PackedVector):
            start, planes = self._add_planes(argument, count)
            chunks = -(-len(argument) // WORD)
            kind = Kind(Packed, (None, 1 if chunks == 1 else None, None, None, known))
            return kind, [start, chunks, len(argument), planes, count]
        if isinstance(argument, PackedMatrix):
            start = self.allocate([a for row in argument for a in self._add_planes(row, count)])
            height, width = len(argument), max(map(len, argument), default=0)
            kind = Kind(PackedRows, (None, height if height <= 3 < few else None, None, known))
            return kind, [start, height, width, count]
        if isinstance(argument, Vector):
            return Kind(Vars, (None, None, 1)), [self._add_vector(argument), len(argument), 1]
        if argument.dtype == object:
            return Kind(Grid, (None,) * 3), [self._add_vector(argument.flat), *argument.shape]
        start = self.allocate(array("q", np.ascontiguousarray(argument).tobytes()))
        view = Ints if argument.ndim == 1 else IntGrid
        return Kind(view, (None,) * (1 + argument.ndim)), [start, *argument.shape]

    def _encode_state(self, state: State) -> tuple[Kind, Sequence[int]]:
        assert isinstance(state.size, int)
        if isinstance(state.initial, int):
            start = self.reserve(state.size, state.initial)
        else:
            start = self.allocate(state.initial)
        view, known = Trailed if state.is_trailed else Scratch, 1 if state.size == 1 else None
        return Kind(view, (None, known)), [start, state.size]


def _plane_count(constraint: Constraint) -> int:
    """One plane for each value up to the greatest in a packed argument."""
    packed = (a for a in constraint.arguments if isinstance(a, PackedVector | PackedMatrix))
    return max([2] + [x.domain.max + 1 for argument in packed for x in variables_in(argument)])
