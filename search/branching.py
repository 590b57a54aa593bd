"""The order of a search, as users give it and as the `Walker` takes it."""

import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TypeAlias

import numpy as np

from ..engine import (
    Array,
    Constraint,
    InputError,
    Model,
    Operand,
    Terms,
    Variable,
    Vector,
    require_choice,
    require_integer,
    scratch,
    vector,
)
from ..engine.kernel import layout
from ..engine.runtime.space import Space
from .branchers import DIVISIONS, SELECTIONS, Brancher, Phase, dom_w_deg, install_degrees

LINEARISATIONS = ("row-wise", "column-wise", "row-snake", "column-snake")


def linearise(matrix: Array, name: str = "row-wise") -> Array:
    """The entries in the named order. A snake reads every second line backwards."""
    require_choice("order", name, LINEARISATIONS)
    if np.ndim(matrix) != 2:
        raise InputError(f"only a matrix can be read {name}")
    lines = np.array(
        np.transpose(matrix) if name.startswith("column") else matrix, order="C", subok=True
    )
    if name.endswith("snake"):
        lines[1::2] = lines[1::2, ::-1]
    return lines.ravel()


_MOST_VALUES = 1 << 22  # in a phase that opens a choice for each value
ORDERS = (*LINEARISATIONS, "reverse", "random", *SELECTIONS, "activity")


class Branching:
    """One phase of a search: it fixes `variables` before the next phase starts.

    `select` picks the variable, ties going to the first. `values` says what is tried first.
    """

    def __init__(self, variables: Terms, select: str = "in-order", values: str = "min") -> None:
        self.variables = flat_variables("order", variables)
        self.select = require_choice("variable selection", select, SELECTIONS)
        self.values = require_choice("value choice", values, DIVISIONS)
        if values.startswith("not-") and sum(len(x.domain) for x in self.variables) > _MOST_VALUES:
            raise InputError(f"{values} takes variables with up to {_MOST_VALUES:,} values in all")


Order: TypeAlias = "str | Terms | Branching | Phase | Sequence[Order] | None"


@dataclass(frozen=True)
class Plan:
    """Every variable once, in the order of search. The first `distinct` tell solutions apart."""

    variables: Vector
    distinct: int
    phases: list[tuple[Branching | Phase, int]]  # each chooses among the variables before its end
    calls: list[Constraint | None]  # their branchers; the first variable's least value needs none
    keeps_path: bool
    is_plain: bool

    @property
    def walker(self) -> dict[str, object]:
        """The arguments that make a `Walker`."""
        return {"order": self.variables, "plain": self.is_plain, "distinct": self.distinct}

    @property
    def routines(self) -> list[Constraint]:
        return [call for call in dict.fromkeys(self.calls) if call is not None]

    def install(self, space: Space) -> None:
        """Give a new space, which has the `routines`, the walker's tables and the root's frame."""
        if not self.is_plain:
            records = (0 if call is None else space.record_of(call) for call in self.calls)
            phases = [(record, end) for record, (_, end) in zip(records, self.phases)]
            _keep_pairs(space, layout.PHASES, phases)
            places = np.zeros(space.words[layout.VARIABLES_END] // layout.LOW + 1, np.int64)
            slots = [space.var(x).address // layout.LOW for x in self.variables]
            places[slots] = range(len(slots))
            start = space.keep(places)
            space.words[layout.PLACES], space.words[layout.KEEPS_PATH] = start, self.keeps_path
        if any(call.propagator is dom_w_deg.routine for call in self.routines):
            install_degrees(space)
        listen(space)
        space.push()


def listen(space: Space) -> None:
    """Have each decision wake the filters that ask for that."""
    members = space.members() if space.has_listeners else ()
    pairs = [(group, 1 << bit) for group, bit, c in members if c.propagator.reads_path]
    _keep_pairs(space, layout.LISTENERS, pairs)


def _keep_pairs(space: Space, word: int, pairs: list[tuple[int, int]]) -> None:
    start = space.keep(np.array(pairs, np.int64))
    space.words[word], space.words[word + 1] = start, start + 2 * len(pairs)


def flat_variables(what: str, variables: object) -> Vector:
    """A variable, or a vector or matrix of them, as one vector."""
    if isinstance(variables, Vector):
        return variables
    if isinstance(variables, Operand):
        return vector(what, [variables])
    if isinstance(variables, Iterable) and not isinstance(variables, str | np.ndarray):
        return Vector(
            x
            for part in variables
            for x in flat_variables(what, part if isinstance(part, Operand) else np.array(part))
        )
    return vector(what, variables.ravel() if isinstance(variables, np.ndarray) else variables)


def some_variables(what: str, given: object) -> Vector:
    """Like `flat_variables`. Integers alone are refused: they were surely meant as positions."""
    is_numeric = isinstance(given, np.ndarray) and given.dtype != object and given.size > 0
    if is_numeric or (isinstance(given, list | tuple | range) and set(map(type, given)) == {int}):
        raise InputError(f"{what} holds no variable; for cells by number, write x.ravel()[numbers]")
    return flat_variables(what, given)


BY_ACTIVITY = Branching(Vector())  # holds the place of a brancher that only learning has


def make_plan(
    model: Model,
    order: Order,
    over: Sequence[Variable] | None,
    seed: int = 0,
    *,
    keeps_path: bool = False,
    has_listeners: bool = False,
) -> Plan:
    """Complete `order`, and put off the variables that are not counted `over`."""
    if over is None:
        over = [x for x in model.variables if not x.auxiliary]
    model.require_own("the solution's variables", over)
    phases = [*phases_of(model, order, seed), Branching(Vector([*model.order, *model.variables]))]
    if BY_ACTIVITY in phases:
        raise InputError("the order activity goes by the nogoods, so it needs learn=True (--learn)")
    counted = {x for x in over if x.model is not None}
    placed: dict[Variable, None] = {}
    staged: list[tuple[Branching | Phase, int]] = []
    calls: list[Constraint | None] = []
    for phase in phases:
        model.require_own("order", phase.variables)
    others = set(model.variables) - counted if len(counted) < len(model.variables) else set()
    chance = random.Random(seed)
    for wanted, phase in product((counted, others), phases):
        if not wanted:
            continue
        if isinstance(phase, Phase):
            staged.append((phase, len(counted) if wanted is counted else len(model.variables)))
            calls.append(phase.call)
        elif own := dict.fromkeys(x for x in phase.variables if x in wanted and x not in placed):
            placed |= own
            staged.append((phase, len(placed)))
            calls.append(_call(phase, Vector(own), chance.randrange(1, 1 << 30)))
    used = {c.propagator for c in (*model.constraints, *calls) if c is not None}
    keeps_path |= any(propagator.reads_path for propagator in used)
    is_plain = calls.count(None) == len(calls) and not (keeps_path or has_listeners)
    return Plan(Vector(placed), len(counted), staged, calls, keeps_path, is_plain)


def _call(phase: Branching, xs: Vector, seed: int) -> Constraint | None:
    if (phase.select, phase.values) == ("in-order", "min"):
        return None
    return SELECTIONS[phase.select](xs, DIVISIONS.index(phase.values), scratch(1, seed)).call


def phases_of(model: Model, order: Order, seed: int = 0) -> list[Branching | Phase]:
    if order is None:
        return []
    if isinstance(order, str):
        return [_named(model, require_choice("order", order, ORDERS), seed)]
    if isinstance(order, Branching | Phase):
        return [order]
    if isinstance(order, Brancher):
        raise InputError(f"order: give {order.routine.name} its arguments")
    parts = order if isinstance(order, list | tuple) else ()
    if any(isinstance(part, Branching | Phase | Brancher | str) for part in parts):
        return [phase for part in parts for phase in phases_of(model, part, seed)]
    return [Branching(some_variables("order", order))]


def _named(model: Model, name: str, seed: int) -> Branching:
    if name == "activity":
        return BY_ACTIVITY
    if name in SELECTIONS:
        return Branching(Vector([*model.order, *model.variables]), name)
    x = np.array([model.variables]) if model.main_matrix is None else model.main_matrix
    if name in LINEARISATIONS:
        return Branching(linearise(x, name))
    cells = list(x.flat)[::-1]
    if name == "random":
        random.Random(require_integer("the seed", seed)).shuffle(cells)
    return Branching(Vector(cells))
