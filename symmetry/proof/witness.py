"""Looks for a solution whose image is none: at random, near what the proof doubted, then in all."""

import random
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...engine import FAILED, MAX_VALUE, Array, Constraint, Model, Variable, Vector
from ...engine.kernel.queue import all_entailed, wake_all
from ...engine.model.form import any_value
from ...engine.runtime.space import Space
from ...engine.runtime.watch import Allowance, Watch
from ...search import Branching
from ...search.explorer import Explorer, Search
from ..group import Move
from . import Doubt

_SECONDS, _MOST_SECONDS = 2.0, 5.0  # in all, for a small model and for a large one
_TRIES = 24  # of each way
_NODES, _MOST_NODES = 250, 20_000  # for one solution; for an image, or for all solutions
_EXTENSIONS = 64  # of a matrix to the other counted variables, as far as they are compared

Values = list[tuple[Variable, int]]


class Witness(NamedTuple):
    """A solution's matrix, a move, the matrix that this gives, and what is wrong with that."""

    solution: Array
    move: str
    image: Array
    cause: str

    def __str__(self) -> str:
        before, after = one_line(self.solution), one_line(self.image)
        return f"{before} is a solution, but {self.move} gives {after}, {self.cause}"


class WitnessSearch:
    """The `fixed` variables must keep their values, and are told by what they map to.

    A matrix and its image must also have equally many solutions over the `counted` variables.
    """

    def __init__(
        self,
        model: Model,
        constraints: list[Constraint],
        cells: Array,
        fixed: dict[Variable, str],
        counted: Sequence[Variable],
    ) -> None:
        self._model, self._constraints, self._cells, self._fixed = model, constraints, cells, fixed
        self._shown = Vector([*cells.flat, *fixed])
        self._explorer = self._explorer_of(constraints, counted)
        self._watch = Watch()

    def find(self, doubts: list[tuple[Move, Doubt]]) -> Witness | bool:
        """A witness; or else whether all solutions were seen, which proves that there is none."""
        moves = [move for move, _ in doubts]
        ways = self._at_random(), self._at_extremes(doubts), self._near_misses(doubts)
        whole = Allowance(min(_SECONDS + len(self._constraints) / 1000, _MOST_SECONDS))
        for share, way in zip((1 / 2, 1 / 3, 2 / 3), ways):  # of what is left
            self._watch = Allowance(share * whole.seconds_left)
            for solution, tried in way:
                if witness := self._examine(solution, tried or moves):
                    return witness
                if self._watch.is_over():
                    break
        self._watch = whole
        rows, is_all = self._solve(self._explorer, [], _MOST_NODES, _MOST_NODES)
        times, self._watch = Counter(map(tuple, rows.tolist())), Allowance(_SECONDS)
        for move in moves if is_all else ():
            for row, image in zip(rows, move.applied(rows).tolist()):
                if times[tuple(image)] < times[tuple(row.tolist())]:
                    return self._examine(row, [move], len(rows)) or False
        return is_all

    def _at_random(self) -> Iterator[tuple[Array, list[Move]]]:
        nodes = _NODES
        for _ in range(_TRIES // 3):
            rows, is_all = self._solve(self._explorer, [], nodes)
            yield from ((row, []) for row in rows)
            if is_all:
                return
            nodes *= 1 if len(rows) else 4  # solutions may be rare

    def _at_extremes(self, doubts: list[tuple[Move, Doubt]]) -> Iterator[tuple[Array, list[Move]]]:
        """Where domains differ, only a value at the end of a run may show it."""
        suspects = [*islice(self._fixed, 1), *(x for _, doubt in doubts for x in doubt.variables)]
        by_domain = {x.domain: None for x in suspects}
        ends = [v for d in by_domain for a, b in d.runs[:_TRIES] for v in (a, b, a - 1, b + 1)]
        rarity = Counter(x.domain for x in self._model.variables)
        suspects = sorted(dict.fromkeys(suspects), key=lambda x: rarity[x.domain])
        tries = ((x, value) for x in suspects for value in dict.fromkeys(ends) if value in x.domain)
        for given in islice(tries, _TRIES):
            yield from ((row, []) for row in self._solve(self._explorer, [given], 4 * _NODES)[0])

    def _near_misses(self, doubts: list[tuple[Move, Doubt]]) -> Iterator[tuple[Array, list[Move]]]:
        """What breaks a doubted constraint alone is likely to be the image of a solution."""
        suspects = list(dict.fromkeys(c for _, doubt in doubts for c in doubt.constraints))
        rarity = Counter((c.propagator, len(c.variables)) for c in self._constraints)
        suspects.sort(key=lambda c: rarity[c.propagator, len(c.variables)])
        for suspect in suspects[:_TRIES]:
            if self._watch.is_over():
                return
            relaxed = self._explorer_of([c for c in self._constraints if c is not suspect])
            for given in _violations(self._model, suspect, self._watch):
                for row in self._solve(relaxed, given, 4 * _NODES)[0]:
                    yield from ((move.applied(row), [move.inverse()]) for move, _ in doubts)

    def _examine(self, row: Array, moves: list[Move], most: int = _EXTENSIONS) -> Witness | None:
        own, size = len(self._extensions(row, most)[0]), self._cells.size
        for move in moves if own else ():
            image = move.applied(row)
            found, is_all = self._extensions(image, most)
            if is_all and len(found) < own:
                fewer = "which has fewer solutions over the other counted variables"
                cause = fewer if len(found) else self._cause(image)
                before, after = (line[:size].reshape(self._cells.shape) for line in (row, image))
                return Witness(before, move.name, after, cause)
        return None

    def _cause(self, image: Array) -> str:
        """Why the image has no solution."""
        size, given = self._cells.size, list(zip(self._shown, image.tolist()))
        first: dict[Variable, int] = {}
        for x, value in given[:size]:
            if value not in x.domain or first.setdefault(x, value) != value:
                return f"which has {value} in the place of {x}"
        rows, is_all = self._solve(self._explorer, given[:size], _MOST_NODES)
        for row in rows:
            for (x, value), other in zip(given[size:], row[size:]):
                if other != value:
                    return f"where {self._fixed[x]} is {other} in place of {value}"
        return f"which breaks {self._explorer.space.culprit}" if is_all else "which is none"

    def _extensions(self, row: Array, most: int) -> tuple[Array, bool]:
        return self._solve(self._explorer, zip(self._shown, row.tolist()), _MOST_NODES, most)

    def _explorer_of(
        self, constraints: list[Constraint], counted: Sequence[Variable] = ()
    ) -> Explorer:
        order = [
            Branching(xs, "dom-w-deg", "random") for xs in (self._shown, self._model.variables)
        ]
        over = [*self._shown, *counted]
        search = Search(self._model, order, over, self._shown, constraints=constraints)
        explorer = Explorer(search)
        if explorer.space.linker.is_tentative:  # a verdict does not wait for the compiler
            return Explorer(replace(search, compiled=False))
        return explorer

    def _solve(
        self, explorer: Explorer, given: Iterable[tuple[Variable, int]], nodes: int, most: int = 1
    ) -> tuple[Array, bool]:
        """Some solutions that have the given values, and whether those are all."""
        explorer.restart()
        start, found = explorer.result(), [np.empty((0, len(self._shown)), np.int64)]
        if not all(_assign(explorer.space, x, value) for x, value in given):
            return found[0], True
        nodes, most = nodes + start.nodes + len(self._model.variables), most + start.solutions
        while not self._watch.is_over():
            explorer.advance(self._watch, nodes, most)
            found.append(explorer.take_batch())
            so_far = explorer.result()
            if so_far.complete or so_far.nodes >= nodes or so_far.solutions >= most:
                return np.concatenate(found), so_far.complete
        return np.concatenate(found), False


def _violations(model: Model, constraint: Constraint, watch: Watch) -> Iterator[Values]:
    """Values that break the constraint, found by dives that avoid satisfying it."""
    xs = list(dict.fromkeys(x for x in constraint.variables if x.model is not None))
    space = Space(model.variables, [constraint], depth=len(xs) + 1, compiled=False)
    chance = random.Random(0)

    def dive(first: int) -> Values | None:
        given: Values = []
        order = xs[::-1]  # a filter may not look past its first open variables
        while order and not watch.is_over():
            x = order.pop()
            values = [x.domain.min, x.domain.max, any_value(x.domain, chance)]
            for value in values[first:] + values[:first]:
                space.push()
                wake_all(space.words)
                if not _assign(space, x, value) or space.propagate(watch) == FAILED:
                    return [*given, (x, value)]
                if not all_entailed(space.words):
                    given.append((x, value))
                    break
                # It is satisfied. If that took pruning, the values that went would break it.
                ends = ((y, end) for y in order for end in (y.domain.min, y.domain.max))
                if gone := {y: v for y, v in ends if not space.store.contains(space.var(y), v)}:
                    return [*given, (x, value), *gone.items()]
                space.pop()
        return None

    for first in (0, 1, 2) * 2:
        space.push()
        if given := dive(first):
            yield given
        space.pop(len(space.frames()))


def _assign(space: Space, x: Variable, value: int) -> bool:
    if x.model is None or value not in x.domain:
        return value in x.domain
    return space.remove(x, -MAX_VALUE, value - 1) and space.remove(x, value + 1, MAX_VALUE)


def one_line(solution: Array) -> str:
    """A vector or matrix as `012 / 120`, with spaces if an entry is wider than a digit."""
    lines = np.atleast_2d(solution)
    rows = [[str(entry) for entry in row] for row in lines.reshape(len(lines), -1).tolist()]
    gap = " " if any(len(entry) > 1 for row in rows for entry in row) else ""
    return " / ".join(gap.join(row) for row in rows)
