"""A space: a model's arena, with its code loaded, ready to propagate, branch and backtrack."""

import copy
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from itertools import count
from typing import Any, NamedTuple, Self

import numpy as np

from ..errors import PropagatorError, warn
from ..garbage import without_garbage_collection
from ..jit.closure import is_ours
from ..jit.routine import Routine
from ..kernel import layout, reasons
from ..kernel.decisions import Decisions, unpacked
from ..kernel.handles import Var
from ..kernel.machine import (
    BAD_CHOICE,
    FAILED,
    INTERRUPTED,
    OUT_OF_ROOM,
    RAISED,
    WORD,
    Abandoned,
    Memory,
)
from ..kernel.meter import READINGS, meter
from ..kernel.queue import clear_queue, groups
from ..kernel.scheduler import propagate
from ..kernel.store import BEYOND
from ..kernel.trail import undo
from ..kernel.wide import WideStore
from ..model.arguments import MAX_WORDS, require_memory, scratch
from ..model.domain import Domain
from ..model.propagator import Constraint, Propagator
from ..model.variable import Array, Variable, Vector
from .arena import Arena, Records
from .linker import Linker
from .watch import Call, Watch, clock
from .wiring import wire

_FIRST_TRAIL, _FIRST_HEAP = 1 << 16, 1 << 8  # words; both grow when they fill
_SURELY_SORTED = 1 << 18  # trail entries
_LONGEST_REPLAY = 1.0  # seconds
_PROPAGATE, _METER = Propagator(propagate)(), Propagator(meter)


class Record(NamedTuple):
    address: int
    routine: Routine
    constraint: Constraint


class Space:
    """`routines` are calls that are laid out but never scheduled, such as the search loop.

    Those in `later` are compiled only when they first run. It starts with frames for `depth`
    choices. A `measured` space keeps statistics for each propagator.

    For learning, each variable and filter has a twin that no search touches, and the trail keeps
    every step. If the space is `explained`, the filters' own explanations are laid out too.
    """

    def __init__(
        self,
        variables: Sequence[Variable],
        constraints: Sequence[Constraint],
        routines: Sequence[Constraint] = (_PROPAGATE,),
        *,
        later: Sequence[Constraint] = (),
        depth: int = 0,
        measured: bool = False,
        twinned: bool = False,
        explained: bool = False,
        compiled: bool | None = None,
    ) -> None:
        with without_garbage_collection():
            arena = Arena([*variables] * (1 + twinned), len(constraints))
            records = Records(arena)
            calls = [*routines, *later]
            self._routines = dict(zip(calls, records.add(calls, arena.occurrences(calls))))
            constraints = sorted(constraints, key=lambda c: (c.propagator.cost, len(c.variables)))
            occurrences = arena.occurrences(constraints)
            members = records.add(constraints, occurrences, True, not measured, explained)
            self.twins: list[tuple[Constraint, int, int]] = []  # with its record, and its twin's
            if twinned:
                shift = arena.addresses[len(variables)] - arena.addresses[0] if variables else 0
                twins = records.add_twins(constraints, occurrences, shift)
                self.twins = list(zip(constraints, members, twins))
                arena.words[layout.TO_TWIN] = shift
            self._meters: dict[int, int] = {}  # the record that each of them measures
            if measured:
                meters = list(map(_meter, constraints, members))
                stand_ins = records.add(meters, arena.occurrences(meters), is_scheduled=True)
                self._meters, members = dict(zip(stand_ins, members)), stand_ins
            most_links = wire(arena, records, constraints, members, occurrences)
        self._calls = dict(records.calls)
        unneeded = {self._routines[call] for call in later}
        self._linked = {
            routine: np.fromiter(calls, np.int64)
            for routine, calls in self._calls.items()
            if not unneeded.issuperset(calls)
        }
        self.linker = Linker(self._linked, compiled)
        self._windows: dict[tuple[Constraint, str], slice] = {}
        self._addresses = arena.addresses
        self.tables: list[Any] = []
        # Room for the trail entries of one change, and for every propagator's entailment.
        self._slack = 2 * (2 + WORD * most_links + len(constraints))
        self._heap = arena.size
        frames = self._heap + _FIRST_HEAP
        self._trail = frames + (depth + 1) * layout.FRAME_SIZE
        trail_size = _FIRST_TRAIL + 4 * (len(variables) + len(constraints))
        memory = np.zeros(self._trail + trail_size + self._slack, dtype=np.int64)
        memory[: self._heap] = arena.array[: arena.size]
        self._adopt(memory)
        self.words[layout.FRAMES] = self.words[layout.FRAME_TOP] = frames
        self.words[layout.HEAP] = self.words[layout.HEAP_TOP] = self._heap
        self.words[layout.TRAIL_TOP] = self._trail
        self._set_limits()

    def copy(self) -> Self:
        """An independent space in the same state, for another thread."""
        twin = copy.copy(self)
        twin._adopt(self.array.copy())
        return twin

    def propagate(self, watch: Watch | None = None) -> int:
        """Run to the fixpoint: FIXPOINT, FAILED, or INTERRUPTED if the watch said so."""
        return self.run(_PROPAGATE, watch)

    def run(
        self,
        call: Constraint,
        watch: Watch | None = None,
        restart: Callable[[], None] | None = None,
    ) -> int:
        """Run one of the routines. It is called again after it has got more room, or compiled code.

        In the second case `restart` comes first.
        """
        record, watch = self._record(self._routines[call]), watch or Watch()
        while True:
            if self.linker.is_due and not self._move_on(watch, restart):
                return INTERRUPTED
            if not self.words[record.address + layout.ENTRY]:
                self._link({record.routine: [record.address]})
            linker = self.linker
            linker.resume()
            # A time limit is meant for compiled code.
            must_stop = partial(linker.charge, (clock() + watch.deadline) / 2)
            status = self._call(record, watch, must_stop)
            is_cut_short = must_stop() and status == INTERRUPTED and not watch.cancelled
            if status == RAISED:
                self._explain_or_demote()
            elif status == OUT_OF_ROOM:
                self._make_room()
            elif status == BAD_CHOICE:
                raise PropagatorError(f"{self._culprit.routine.where()} {self._bad_choice()}")
            elif not is_cut_short:
                return status

    def _move_on(self, watch: Watch, restart: Callable[[], None] | None) -> bool:
        """Take up faster code. False if the watch was cancelled first."""
        was_plain = not self.linker.compiled
        try:
            self.linker = self.linker.successor(watch)
        except Abandoned:
            return False
        self._link(self._linked)
        if was_plain and restart:
            restart()
        return True

    def _call(self, record: Record, watch: Watch, must_stop: Callable[[], bool]) -> int:
        self.words[layout.CULPRIT] = record.address
        call = Call(self.words, record.address, watch, must_stop)
        is_trial = self.linker.is_tentative
        try:
            return call.compiled(self.array.ctypes.data) if self.linker.compiled else call.plain()
        except KeyboardInterrupt:
            is_trial = False
            raise
        finally:
            routine, constraint = self._culprit[1:]
            if call.was_stuck and not is_trial and not is_ours(routine.function):
                domains = ", ".join(f"{x} in {self.domain(x)}" for x in constraint.variables[:40])
                message = f"{routine.where()} did not return, and was stopped on {domains}"
                warn(message, RuntimeWarning)

    def forget(self) -> None:
        """Set all counts, weights and readings as they were at first."""
        self.array[layout.PROPAGATIONS : layout.SOLUTIONS + 1] = self.array[layout.TALLIED] = 0
        for records in self._linked.values():
            self.array[records + layout.WEIGHT] = 1
        for group in groups(self.words):  # so that weighted degrees are added up again
            self.words[group + layout.REWEIGHTED] = -1
        for address in self._meters:
            self.array[self._span(self._record(address), "readings")] = 0

    def readings(self) -> dict[str, Array]:
        """Of a measured space: for each kind of filter, the sums of its meters."""
        sums: defaultdict[str, Array] = defaultdict(lambda: np.zeros(len(READINGS), np.int64))
        for address, measured in self._meters.items():
            name = self._record(measured).constraint.propagator.name
            sums[name] += self.array[self._span(self._record(address), "readings")]
        return dict(sums)

    def record_of(self, call: Constraint) -> int:
        """The address by which one routine can `call` another."""
        return self._routines[call]

    def keep(self, table: Array) -> int:
        """The address of a copy that no backtracking takes away. No choice may be open."""
        start = self.words[layout.HEAP_TOP]
        while start + table.size > self.words[layout.HEAP_LIMIT]:
            self.words[layout.HEAP_LIMIT] = 0
            self._make_room()
        self.array[start : start + table.size] = table.ravel()
        self.words[layout.HEAP_TOP] += table.size
        return start

    def set_table(self, number: int, content: Array, spare: int) -> None:
        """Give learning a table that starts with the content, whose first two words are its own."""
        require_memory(len(content) + spare)
        items = np.zeros(len(content) + spare, np.int64)
        items[: len(content)] = content
        items[: reasons.FIRST] = len(content), len(items)
        self.tables[number : number + 1] = [items.data]
        self.words[layout.TABLES + number] = address = items.ctypes.data
        reasons.plain_tables[address] = self.tables[number]

    @property
    def has_listeners(self) -> bool:
        return any(kind.handle is Decisions for routine in self._calls for kind in routine.kinds)

    def members(self) -> list[tuple[int, int, Constraint]]:
        """Each constraint in the queue, after its group and its bit's position there."""
        posted = {at: call for calls in self._calls.values() for at, call in calls.items()}
        return [
            (group, member, posted[self._meters.get(record, record)])
            for group in groups(self.words)
            for member, record in enumerate(self.array[group + layout.RECORDS :][:WORD].tolist())
            if record
        ]

    def state(self, call: Constraint, name: str) -> Array:
        """A window on a scratch or trailed argument, valid until the space next runs."""
        if (call, name) not in self._windows:
            record = self._record(self._routines.get(call) or self._by_constraint[call])
            self._windows[call, name] = self._span(record, name)
        return self.array[self._windows[call, name]]

    @cached_property
    def _by_constraint(self) -> dict[Constraint, int]:
        return {call: at for calls in self._calls.values() for at, call in calls.items()}

    def _record(self, address: int) -> Record:
        for routine, calls in self._calls.items():
            if address in calls:
                return Record(address, routine, calls[address])
        raise KeyError(address)

    def _span(self, record: Record, name: str) -> slice:
        position = record.constraint.propagator.parameters.index(name)
        skipped = sum(len(kind.constants) for kind in record.routine.kinds[:position])
        addresses = count(record.address + layout.ARGUMENTS + skipped)
        start, size = record.routine.kinds[position].fields(self.words, addresses)[:2]
        return slice(start, start + size)

    @property
    def culprit(self) -> Constraint:
        """The constraint that failed last."""
        return self._culprit.constraint

    @property
    def _culprit(self) -> Record:
        address = self.words[layout.CULPRIT]
        return self._record(self._meters.get(address, address))

    def var(self, x: Variable) -> Var:
        return Var(self._addresses[x.index])

    def domain(self, x: Variable) -> Domain:
        """The values that x has left."""
        if x.model is None:
            return x.domain
        store, var = self.store, self.var(x)
        runs, first = [], store.min(var)
        while first != BEYOND:
            runs.append((first, store.run_end(var, first)))
            first = store.next(var, runs[-1][1])
        return Domain(tuple(runs))

    def remove(self, x: Variable, low: int, high: int) -> bool:
        """Remove low..high from x and wake its propagators. False if that would leave nothing."""
        while True:
            mark = self.words[layout.TRAIL_TOP]
            try:
                return self.store.remove_range(self.var(x), low, high)
            except Abandoned as abandoned:
                if abandoned.status == FAILED:
                    return False
                undo(self.words, mark)
                self._make_room()

    def push(self) -> None:
        """Open a choice, at a fixpoint."""
        top = self.words[layout.FRAME_TOP]
        if top + layout.FRAME_SIZE > self._trail:
            raise IndexError("more choices are open than the space's depth allows")
        self.words[top + layout.MARK] = self.words[layout.TRAIL_TOP]
        self.words[layout.FRAME_TOP] = top + layout.FRAME_SIZE

    def pop(self, choices: int = 1) -> None:
        """Close the last choices, and go back to the fixpoint at which the first was opened."""
        if not 0 < choices <= len(self.frames()):
            raise IndexError("not that many choices are open")
        self.words[layout.FRAME_TOP] -= choices * layout.FRAME_SIZE
        clear_queue(self.words)
        undo(self.words, self.words[self.words[layout.FRAME_TOP] + layout.MARK])

    def frames(self) -> Array:
        """The open choices, oldest first, one row each."""
        frames = self.array[self.words[layout.FRAMES] : self.words[layout.FRAME_TOP]]
        return frames.reshape(-1, layout.FRAME_SIZE)

    def _adopt(self, array: Array) -> None:
        self.array = array
        view: Any = array.data
        self.words: Memory = view
        self.store = WideStore(self.words)
        self._entries: list[object] = []
        self._link(self._linked)

    def _link(self, records: Mapping[Routine, Array | list[int]]) -> None:
        if records is self._linked:  # the others are linked again when they next run
            for record in self._routines.values():
                self.words[record + layout.ENTRY] = 0
        for routine, addresses in records.items():
            entry, owner = self.linker.entry(routine)
            self.array[addresses] = entry
            self._entries.append(owner)

    def _set_limits(self) -> None:
        self.words[layout.HEAP_LIMIT] = self.words[layout.FRAMES]
        self.words[layout.FRAME_LIMIT] = self._trail
        self.words[layout.TRAIL_LIMIT] = len(self.array) - self._slack

    def _make_room(self) -> None:
        """Compact the trail, and grow it, the heap or the frames, so that a call gets further."""
        for number, items in enumerate(self.tables):
            if items[reasons.CAPACITY] == 0:
                content = np.asarray(items)[: items[reasons.SIZE]]
                return self.set_table(number, content, 2 * len(items) - len(content))
        entries = self.array[self._trail : self.words[layout.TRAIL_TOP]].reshape(-1, 2)
        marks, shrank = (self.frames()[:, layout.MARK] - self._trail) // 2, False
        if not self.tables:
            entries, marks, shrank = _compact(entries, marks)
        frames = self.words[layout.FRAMES]
        heap_size, frames_size = frames - self._heap, self._trail - frames
        trail_size = len(self.array) - self._trail - self._slack
        if self.words[layout.HEAP_LIMIT] == 0:
            heap_size *= 2
        elif self.words[layout.FRAME_TOP] == self._trail:
            frames_size *= 2
        elif not shrank or 2 * (self.words[layout.TRAIL_TOP] - self._trail) < trail_size:
            trail_size *= 2  # compacting won little, or a single call filled most of the trail
        moved = self._heap + heap_size
        trail = moved + frames_size
        if trail + trail_size > MAX_WORDS and not is_ours(self._culprit.routine.function):
            where = self._culprit.routine.where()
            raise PropagatorError(f"{where} fills the solver's memory; does it loop for ever?")
        require_memory(trail + trail_size)
        grown = np.zeros(trail + trail_size + self._slack, dtype=np.int64)
        grown[:frames] = self.array[:frames]
        grown[moved:][: self._trail - frames] = self.array[frames : self._trail]
        grown[[layout.FRAMES, layout.FRAME_TOP, layout.PEAK_FRAME]] += moved - frames
        grown[trail : trail + entries.size] = entries.ravel()
        self._adopt(grown)
        self._trail = trail
        self.words[layout.TRAIL_TOP] = trail + entries.size
        self.frames()[:, layout.MARK] = trail + 2 * marks
        self._set_limits()

    def _bad_choice(self) -> str:
        if not self.words[layout.LAST_CHOICE]:
            return "narrows a domain; a brancher only reads them, and returns its choice"
        var, cut, way = unpacked(self.words[layout.LAST_CHOICE])
        own = (x for x in self._culprit.constraint.variables if x.model is not None)
        x = next((x for x in own if self.var(x) == var), None)
        if x is None:
            return "chose something that is not one of its open variables"
        choice = f"{x} {('>=', '<=', '!=', '==')[way]} {cut + (way == layout.ABOVE)}"
        return f"chose {choice}, which does not split its domain, {self.domain(x)}"

    def _explain_or_demote(self) -> None:
        """Compiled code cannot say where it raised, so run the same call again as plain Python.

        If that goes well, it met something that only Python can do, so the space goes on in Python.
        """
        address, routine, _ = self._culprit
        twin = self.copy()
        twin.words[layout.SIGNAL] = layout.RUN
        if routine.is_filter:
            twin.linker = Linker([routine], compiled=False)
            twin._link({routine: [address]})
            Call(twin.words, address, Watch(clock() + _LONGEST_REPLAY)).plain()
        if is_ours(routine.function):
            raise PropagatorError(f"{routine.where()} raised an exception, but not when run again")
        cause = "such as an integer past 64 bits; the search goes on as plain Python, which is slow"
        message = f"{routine.where()} met something that compiled code cannot do, {cause}"
        warn(message, RuntimeWarning)
        self.linker = Linker(self._linked, compiled=False)
        self._link(self._linked)


def _meter(constraint: Constraint, record: int) -> Constraint:
    return _METER(Vector(dict.fromkeys(constraint.variables)), record, scratch(len(READINGS)))


def _compact(entries: Array, marks: Array) -> tuple[Array, Array, bool]:
    """The trail and its marks without needless entries, if those are most of it; and whether so.

    Between two choices only a word's oldest entry matters. Dropping the others keeps a slow
    fixpoint, such as that of x < y < x on a billion values, in constant memory.
    """

    def oldest(positions: Array) -> Array:
        keys = np.searchsorted(marks, positions, side="right") << 32 | entries[positions, 0]
        return positions[np.sort(np.unique(keys, return_index=True)[1])]

    # Sorting a long trail would delay a stop, so first try the words at a few addresses.
    if len(entries) > _SURELY_SORTED:
        sample = np.flatnonzero(entries[:, 0] % 61 == 0)
        if 4 * len(oldest(sample)) > len(sample) > len(entries) // 122:
            return entries, marks, False
    kept = oldest(np.arange(len(entries)))
    return entries[kept], np.searchsorted(kept, marks), 4 * len(kept) <= len(entries)
