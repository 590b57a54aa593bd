"""Lays calls out as records: the address of the code, then each argument as a few words."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from operator import attrgetter
from typing import Any

import numpy as np

from ..kernel import layout
from ..kernel.changes import Changes
from ..kernel.literals import Numbers
from ..kernel.machine import WORD
from ..kernel.store import Store
from ..kernel.views import Grid, IntGrid, Ints, Packed, PackedRows, Scratch, Trailed, Var, Vars
from ..kernel.wide.store import WideStore
from ..model.arguments import PackedMatrix, PackedVector, State, variables_in
from ..model.domain import MAX_VALUE
from ..model.propagator import Constraint, Propagator
from ..model.variable import Array, Variable, Vector
from ..routines.routine import HERE, SAME_LENGTH, Kind, Routine
from .arena import Arena, Occurrences

_FEW_PLANES = 8  # up to here, each number of planes gets code of its own
_MOST_LITERALS = 10_000  # in a vector of integers that may have to serve as variables
_INT, _VAR = Kind(int, (None,)), Kind(Var, (None,))
_VARS, _AS_LONG = Kind(Vars, (None, None, 1)), Kind(Vars, (None, SAME_LENGTH, 1))
_INTS, _INT_GRID = Kind(Ints, (None,) * 2), Kind(IntGrid, (None,) * 3)
_GRID, _NUMBERS = Kind(Grid, (None, None, None, None, 1)), Kind(Numbers, (None, None, 1, None))
_kind = cache(Kind)
Encoded = tuple[Kind, Sequence[int]]


class Records:
    """`calls` has, for each routine, its records' addresses and constraints."""

    def __init__(self, arena: Arena) -> None:
        self._arena = arena
        self.calls: defaultdict[Routine, dict[int, Constraint]] = defaultdict(dict)
        self.packed: list[tuple[int, ...]] = []  # a start, a length, how many planes, and where
        self.marks: list[int] = []  # for `Changes`: a variable's address, a block and a bit
        self._shared: dict[tuple[bytes, int], tuple[int, int]] = {}
        self._arrays: dict[tuple[int, bool], Encoded] = {}  # by id

    def add(
        self,
        constraints: Sequence[Constraint],
        occurrences: Occurrences,
        is_filter: bool = False,
        is_scheduled: bool = False,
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
            offset, first_length = len(fields), -1
            fields += 0, -1, 1
            for argument in constraint.arguments:
                if type(argument) is int:
                    key.append(_INT)
                    fields.append(argument)
                elif type(argument) is Variable:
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
                        kind, more = self._variables(argument, at, constraint, is_small)
                        at += len(variables_in(argument))
                    key.append(kind)
                    fields += more
            found[tuple(key)].append(len(offsets))
            offsets.append(offset)
        start = self._arena.allocate(fields)
        records = [start + offset for offset in offsets]
        for (propagator, is_small, *kinds), numbers in found.items():
            store = Store if is_small else WideStore
            routine = Routine(propagator.filter, store, tuple(kinds), is_filter, is_scheduled)
            self.calls[routine].update({records[n]: constraints[n] for n in numbers})
        return records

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

    def _variables(self, argument: Any, at: int, constraint: Constraint, is_small: bool) -> Encoded:
        if isinstance(argument, np.ndarray):
            return _GRID, (at, *argument.shape, argument.shape[1], 1)
        count = _plane_count(constraint) if is_small else 0
        # A search inside a filter takes long to compile, and gains little from constants.
        few = _FEW_PLANES if constraint.propagator.cost < 3 else 2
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
        if state.changes_of:
            return _kind(Changes, (None, None)), self._changes(constraint.named[state.changes_of])
        view, is_even = Trailed if state.is_trailed else Scratch, isinstance(state.initial, int)
        if state.size == 1:
            return _kind(view, (HERE, 1)), (state.initial if is_even else state.initial[0], 1)
        if is_even:
            start = state.size and self._arena.reserve(state.size, state.initial)
        else:
            start = self._arena.allocate(state.initial)
        return _kind(view, (None, None)), (start, state.size)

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
                        self.marks += arena.addresses[x.index], at, 1 << position
        return flags, blocks


def _may_be_values(items: Array) -> bool:
    return len(items) <= _MOST_LITERALS and bool((abs(items) <= MAX_VALUE).all())


def _plane_count(constraint: Constraint) -> int:
    """One plane for each value up to the greatest in a packed argument."""
    greatest = 1
    for argument in constraint.arguments:
        if type(argument) is PackedVector or type(argument) is PackedMatrix:
            greatest = max(greatest, 1, *map(attrgetter("domain.max"), variables_in(argument)))
    return greatest + 1
