"""Patterns: matrices of domains, streams of them, and the compiled loop that finds their fixpoints.

In a stream a pattern is one mask for each cell, bit j standing for the j-th value of the cell's
full domain. A failure is a pattern of empty masks.
"""

import copy
import random
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from .. import engine as ll
from .. import search
from ..engine.kernel.layout import FRAMES, MARK
from ..engine.kernel.queue import all_entailed, wake_all
from ..engine.kernel.scheduler import propagate
from ..engine.kernel.trail import undo
from ..engine.model.arguments import State
from ..engine.runtime.space import Space
from ..engine.runtime.watch import Watch, clock
from ..modelling import Model, method_constraints
from ..modelling.methods import MethodLike
from ..search.explorer import Explorer, Search

Pattern: TypeAlias = list[list[ll.Domain]]
_ORDERS, _TRIES, _NODES_A_CELL = 8, 32, 30  # of the dives that find each side's solutions
_OPEN_SHARES = 0.1, 0.7
_SPOILT = 0.15  # the share of patterns in which one cell gets any values
_BATCH_WORDS = 1 << 17
NEXT, END = range(2)  # of the cursor


def with_domains(
    domains: Iterable[Iterable[Any]], method: MethodLike = "none", **options: Any
) -> tuple[Model, ll.Array]:
    """A matrix under a method. Each cell has the given integer, or collection of them."""
    model, rows = Model(), [_listed(row) for row in _listed(domains)]
    if not any(rows):
        raise ll.InputError("expected a matrix of domains, but it is empty")
    ll.require_size(variables=sum(map(len, rows)))
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            values = cell if isinstance(cell, Iterable) else [cell]
            row[j] = model.variable(ll.Domain.of(values), f"x[{i},{j}]")
    x = ll.matrix("the domains", rows)
    model.add(method_constraints(x, method, **options))
    return model, x


def _listed(items: object) -> list[Any]:
    if isinstance(items, str) or not isinstance(items, Iterable):
        raise ll.InputError(f"expected a matrix of domains, but found {items!r}")
    return list(items)


def fixpoint(domains: Iterable[Iterable[Any]], method: MethodLike = "none") -> ll.Array:
    """The domains that a method leaves, all empty if it fails."""
    model, x = with_domains(domains, method)
    left: ll.Array = search.propagate(model)[x]
    return left


def in_rows(cells: Iterable[ll.Domain], width: int) -> Pattern:
    return list(map(list, zip(*[iter(cells)] * width)))


def numbered_patterns(start: int, stop: int, sizes: Sequence[int]) -> ll.Array:
    """A stretch of the list of all patterns, in which the last cell changes fastest."""
    numbers = np.arange(start, stop, dtype=np.int64)
    patterns = np.empty((stop - start, len(sizes)), np.int64)
    for cell in reversed(range(len(sizes))):
        numbers, patterns[:, cell] = np.divmod(numbers, (1 << sizes[cell]) - 1)
    return patterns + 1


def sampled_patterns(start: int, stop: int, cells: int, values: int, seed: int) -> ll.Array:
    """A stretch of a stream of uniform patterns, the same however the stream is cut up."""
    words = np.random.PCG64(seed).advance(start * cells).random_raw((stop - start, cells))
    patterns: ll.Array = (words % np.uint64((1 << values) - 1)).astype(np.int64) + 1
    return patterns


def patterns_near_solutions(
    sides: Sequence[tuple[Model, ll.Array]], values: int, seed: int, compiled: bool
) -> Callable[[int, int], ll.Array]:
    """A stream in which a pattern is a solution of either side, with some of its cells opened.

    Uniform patterns nearly all fail on a large matrix, and show nothing.
    """
    chance = random.Random(seed)
    found = [row for side in sides for row in _solutions(*side, chance, compiled)]
    if not found:
        raise ll.InputError("a short search found no solution of either side to draw patterns near")
    pool, full = 1 << np.array(found), (1 << values) - 1
    cells = pool.shape[1]

    def stretch(start: int, stop: int) -> ll.Array:
        size = 2 * cells + 4  # words for each pattern, so any cutting gives the same stream
        words = np.random.PCG64(seed).advance(start * size).random_raw((stop - start, size)) >> 1
        words = words.astype(np.int64)
        chances = words / 2.0**63
        masks, share = words[:, :cells] % full + 1, np.interp(chances[:, -1], (0, 1), _OPEN_SHARES)
        is_open = chances[:, cells:-4] < share[:, None]
        own = pool[words[:, -2] % len(pool)]
        patterns: ll.Array = own | np.where(is_open, np.where(masks == own, full, masks), 0)
        rows = np.flatnonzero(chances[:, -3] < _SPOILT)
        patterns[rows, words[rows, -4] % cells] = masks[rows, words[rows, -4] % cells]
        return patterns

    return stretch


def _solutions(model: Model, x: ll.Array, chance: random.Random, compiled: bool) -> list[ll.Array]:
    """By dives with random values: in random orders, and last row by row."""
    cells, found = ll.vector("compare", x.ravel()), []
    for number in range(_ORDERS):
        order = cells if number == _ORDERS - 1 else chance.sample(cells, len(cells))
        dives = search.Branching(order, values="random")
        seed = chance.getrandbits(30)
        explorer = Explorer(Search(model, dives, cells, cells, compiled=compiled, seed=seed))
        for _ in range(_TRIES):
            done = explorer.result()
            explorer.advance(Watch(), done.nodes + _NODES_A_CELL * len(cells), done.solutions + 1)
            found += list(explorer.take_batch())
            explorer.restart()
    return found


def propagate_each(
    store: ll.Store,
    cells: ll.Vars,
    values: ll.IntGrid,
    full: ll.Ints,
    masks: ll.Scratch,
    entailed: ll.Scratch,
    homes: ll.Scratch,
    fresh: ll.Scratch,
    cursor: ll.Scratch,
) -> int:
    """Replace each pattern by its fixpoint, as if the constraints had just been posted on it.

    `homes` has the start and end of each stretch of the propagators' scratch memory, and `fresh`
    what they held at first. After any status but FIXPOINT, a new call carries on.
    """
    words = store.words
    while cursor[NEXT] < cursor[END]:
        start = cursor[NEXT] * len(cells)
        for i, x in enumerate(cells):
            for j in ll.Bits(full[i] & ~masks[start + i]):
                store.remove(x, values[i, j])
        wake_all(words)
        status = propagate(store)
        if status > ll.FIXPOINT:
            return status
        for i, x in enumerate(cells):
            left = 0
            for j in ll.Bits(0 if status == ll.FAILED else masks[start + i]):
                left |= int(store.contains(x, values[i, j])) << j
            masks[start + i] = left
        entailed[cursor[NEXT]] = all_entailed(words)
        undo(words, words[words[FRAMES] + MARK])
        _refresh(store, homes, fresh)
        cursor[NEXT] += 1
    return ll.FIXPOINT


def _refresh(store: ll.Store, homes: ll.Scratch, fresh: ll.Scratch) -> None:
    at = 0
    for home in range(0, len(homes), 2):
        for address in range(homes[home], homes[home + 1]):
            store.words[address] = fresh[at]
            at += 1


_PROPAGATE_EACH = ll.Propagator(propagate_each)


class Driver:
    """A routine with the space that it runs in. Index it by name for the routine's memory."""

    def __init__(self, call: ll.Constraint, space: Space) -> None:
        self.call, self.space = call, space

    def __getitem__(self, name: str) -> ll.Array:
        return self.space.state(self.call, name)

    def run(self, watch: Watch) -> tuple[int, float]:
        """The routine's status, and the seconds that it took."""
        start = clock()
        return self.space.run(self.call, watch), clock() - start


class Batch(NamedTuple):
    fixpoints: ll.Array
    entailed: ll.Array  # whether every propagator said so
    seconds: float


class Census(Driver):
    """One model's constraints, ready to run on batches of up to `capacity` patterns."""

    def __init__(self, model: ll.Model, cells: Sequence[ll.Variable], compiled: bool) -> None:
        self.compiled = compiled
        self.capacity = max(1, _BATCH_WORDS // len(cells))
        values = [list(x.domain) for x in cells]
        longest = max(map(len, values))
        memory = [
            (constraint, name, state.size)
            for constraint in model.constraints
            for name, state in constraint.named.items()
            if isinstance(state, State) and not state.is_trailed and isinstance(state.size, int)
        ]
        call = _PROPAGATE_EACH(
            ll.Vector(cells),
            ll.constants("values", [row + [0] * (longest - len(row)) for row in values]),
            ll.constants("masks", [(1 << len(row)) - 1 for row in values]),
            masks=ll.scratch(self.capacity * len(cells)),
            entailed=ll.scratch(self.capacity),
            homes=ll.scratch(2 * len(memory)),
            fresh=ll.scratch(sum(size for _, _, size in memory)),
            cursor=ll.scratch(2),
        )
        space = Space(model.variables, model.constraints, [call], depth=1, compiled=compiled)
        super().__init__(call, space)
        at = 0
        for n, (constraint, name, size) in enumerate(memory):
            window = space.state(constraint, name)
            home = (window.ctypes.data - space.array.ctypes.data) // window.itemsize
            self["homes"][2 * n : 2 * n + 2] = home, home + size
            self["fresh"][at : at + size] = window
            at += size
        space.push()

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.space = self.space.copy()
        return twin

    def fixpoints(self, patterns: ll.Array, watch: Watch) -> Batch | None:
        """None if the watch stopped it; after that, or an error, this census is of no more use."""
        self["masks"][: patterns.size] = patterns.ravel()
        self["cursor"][[NEXT, END]] = 0, len(patterns)
        status, seconds = self.run(watch)
        if status != ll.FIXPOINT:
            return None
        masks = self["masks"][: patterns.size].reshape(patterns.shape)
        return Batch(masks.copy(), self["entailed"][: len(patterns)] != 0, seconds)

    @property
    def position(self) -> int:
        """The place in the last batch at which it stopped."""
        return int(self["cursor"][NEXT])
