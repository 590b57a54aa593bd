"""A space: a model's arena, with its code loaded, ready to propagate, branch and backtrack."""

import copy
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from ..errors import PropagatorError
from ..kernel import layout
from ..kernel.machine import FAILED, OUT_OF_ROOM, RAISED, Abandoned, Memory
from ..kernel.queue import clear_queue
from ..kernel.scheduler import propagate
from ..kernel.store import BEYOND
from ..kernel.trail import undo
from ..kernel.views import Var
from ..kernel.wide.store import WideStore
from ..model.arguments import State, require_memory
from ..model.domain import Domain
from ..model.propagator import Constraint, Propagator
from ..model.variable import Array, Variable
from ..routines.routine import Routine
from .arena import Arena, Record
from .watch import Watch, run_compiled, run_plain

_FIRST_TRAIL, _FIRST_HEAP = 1 << 16, 1 << 8  # words; both grow when they fill
_SURELY_SORTED = 1 << 18  # trail entries
_PROPAGATE = Propagator(propagate)()


class Space:
    """`routines` are calls that are laid out but never scheduled, such as the search loop.

    `depth` is the most choices that can be open at once.
    """

    def __init__(
        self,
        variables: Sequence[Variable],
        constraints: Sequence[Constraint],
        routines: Sequence[Constraint] = (),
        *,
        depth: int = 0,
        compiled: bool = True,
    ) -> None:
        arena = Arena(variables, constraints)
        self._routines = {call: arena.add_record(call, is_filter=False) for call in routines}
        self._routines[_PROPAGATE] = arena.add_record(_PROPAGATE, is_filter=False)
        arena.schedule()
        frames = arena.reserve((depth + 1) * layout.FRAME_SIZE)
        self.compiled = compiled
        self._windows: dict[tuple[Constraint, str], slice] = {}
        self._addresses = arena.addresses
        self._records = {record.address: record for record in arena.records}
        self._slack = 2 * (arena.most_writes_per_change() + len(constraints))
        self._heap = len(arena.words)
        self._trail = self._heap + _FIRST_HEAP
        self._adopt(np.zeros(self._trail + _FIRST_TRAIL + self._slack, dtype=np.int64))
        self.array[: self._heap] = arena.words
        self.words[layout.FRAMES] = self.words[layout.FRAME_TOP] = frames
        self.words[layout.HEAP_TOP] = self._heap
        self.words[layout.TRAIL_TOP] = self._trail
        self._set_limits()
        entries: dict[int, int] = {}
        for address, routine, _ in arena.records:
            if id(routine) not in entries:
                entries[id(routine)] = _entry(routine, compiled)
            self.words[address + layout.ENTRY] = entries[id(routine)]

    def copy(self) -> Self:
        """An independent space in the same state, for another thread."""
        twin = copy.copy(self)
        twin._adopt(self.array.copy())
        return twin

    def propagate(self, watch: Watch | None = None) -> int:
        """Run to the fixpoint: FIXPOINT, FAILED, or INTERRUPTED if the watch said so."""
        return self.run(_PROPAGATE, watch)

    def run(self, call: Constraint, watch: Watch | None = None) -> int:
        """Run one of the routines. One that says OUT_OF_ROOM is called again with more."""
        record, watch = self._routines[call], watch or Watch()
        while True:
            self.words[layout.CULPRIT] = record.address
            if self.compiled:
                status = run_compiled(self.words, self.array.ctypes.data, record.address, watch)
            else:
                status = run_plain(self.words, record.address, watch)
            if status == RAISED:
                self._replay(self._records[self.words[layout.CULPRIT]])
            if status != OUT_OF_ROOM:
                return status
            self._make_room()

    def record_of(self, call: Constraint) -> int:
        """The address by which one routine can `call` another."""
        return self._routines[call].address

    def state(self, call: Constraint, name: str) -> Array:
        """A window on a scratch or trailed argument, valid until the space next runs."""
        if (call, name) not in self._windows:
            self._windows[call, name] = self._find_state(call, name)
        return self.array[self._windows[call, name]]

    def _find_state(self, call: Constraint, name: str) -> slice:
        record = self._routines.get(call) or next(
            record for record in self._records.values() if record.constraint is call
        )
        position = call.propagator.parameters.index(name)
        assert isinstance(call.arguments[position], State)
        skipped = sum(len(kind.constants) for kind in record.routine.kinds[:position])
        start, size = self.array[record.address + layout.ARGUMENTS + skipped :][:2]
        return slice(int(start), int(start + size))

    @property
    def culprit(self) -> Constraint:
        """The constraint that failed last."""
        return self._records[self.words[layout.CULPRIT]].constraint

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
        if top + layout.FRAME_SIZE > self._heap:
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

    def _set_limits(self) -> None:
        self.words[layout.HEAP_LIMIT] = self._trail
        self.words[layout.TRAIL_LIMIT] = len(self.array) - self._slack

    def _make_room(self) -> None:
        """Compact the trail, and grow it or the heap, so that the abandoned call gets further."""
        entries = self.array[self._trail : self.words[layout.TRAIL_TOP]].reshape(-1, 2)
        entries, marks, shrank = _compact(
            entries, (self.frames()[:, layout.MARK] - self._trail) // 2
        )
        heap_size = self._trail - self._heap
        trail_size = len(self.array) - self._trail - self._slack
        if self.words[layout.HEAP_LIMIT] == 0:
            heap_size *= 2
        elif not shrank or 2 * (self.words[layout.TRAIL_TOP] - self._trail) < trail_size:
            trail_size *= 2  # compacting won little, or a single call filled most of the trail
        trail = self._heap + heap_size
        require_memory(trail + trail_size)
        grown = np.zeros(trail + trail_size + self._slack, dtype=np.int64)
        grown[: self._trail] = self.array[: self._trail]
        grown[trail : trail + entries.size] = entries.ravel()
        self._adopt(grown)
        self._trail = trail
        self.words[layout.TRAIL_TOP] = trail + entries.size
        self.frames()[:, layout.MARK] = trail + 2 * marks
        self._set_limits()

    def _replay(self, record: Record) -> None:
        """Compiled code cannot say where it raised, so run the same call again as plain Python."""
        if record.routine.is_filter:
            record.routine(self.words, record.address)
        raise PropagatorError(
            f"{record.routine.where()} raised an exception when compiled, but not as plain Python; "
            "look for an integer past 64 bits or for stale scratch memory"
        )


def _entry(routine: Routine, compiled: bool) -> int:
    if not compiled:
        return routine.plain_entry()
    from ..jit.loader import entry_address

    return entry_address(routine)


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
