"""Which variable to branch on, and how to divide its values."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..engine import (
    Array,
    IntGrid,
    Model,
    Store,
    Terms,
    Var,
    Variable,
    Vars,
    Vector,
    require_choice,
    vector,
)

SELECTIONS = (
    "in-order",
    "smallest-domain",
    "largest-domain",
    "smallest-min",
    "largest-max",
    "largest-regret",  # the gap between a variable's two least values
)
IN_ORDER, SMALLEST_DOMAIN, LARGEST_DOMAIN, SMALLEST_MIN, LARGEST_MAX, LARGEST_REGRET = range(6)
DIVISIONS = ("min", "max", "lower-half", "upper-half")
MIN, MAX, LOWER_HALF, UPPER_HALF = range(4)
PHASE_END, SELECTION, DIVISION = range(3)  # the columns of the rules, one row for each position


class Branching:
    """One phase of a search: it fixes `variables` before the next phase starts.

    `select` picks the variable, ties going to the first. `values` says what is tried first.
    """

    def __init__(self, variables: Terms, select: str = "in-order", values: str = "min") -> None:
        self.variables = flat_variables("order", variables)
        self.select = require_choice("variable selection", select, SELECTIONS)
        self.values = require_choice("value choice", values, DIVISIONS)


Order: TypeAlias = str | Terms | Branching | Sequence[Branching] | None


@dataclass(frozen=True)
class Plan:
    """Every variable once, in the order of search. The first `distinct` tell solutions apart."""

    variables: Vector
    rules: Array
    distinct: int

    @property
    def is_plain(self) -> bool:
        return not self.rules[:, SELECTION:].any()

    @property
    def depth(self) -> int:
        """The most choices that can be open at once."""
        return sum(
            (x.domain.max - x.domain.min).bit_length() if division >= LOWER_HALF else 1
            for x, division in zip(self.variables, self.rules[:, DIVISION].tolist())
        )


def flat_variables(what: str, variables: object) -> Vector:
    """A variable, or a vector or matrix of them, as one vector."""
    if isinstance(variables, Vector):
        return variables
    if isinstance(variables, Variable):
        return Vector([variables])
    if isinstance(variables, Iterable) and not isinstance(variables, str | np.ndarray):
        return Vector(x for part in variables for x in flat_variables(what, np.array(part)))
    return vector(what, variables.ravel() if isinstance(variables, np.ndarray) else variables)


def make_plan(model: Model, order: Order, over: Sequence[Variable] | None) -> Plan:
    """Complete `order`, and put off the variables that are not counted `over`."""
    if over is None:
        over = [x for x in model.variables if not x.auxiliary]
    model.require_own("the solution's variables", over)
    phases = [*phases_of(model, order), Branching(Vector([*model.order, *model.variables]))]
    counted = {x for x in over if x.model is not None}
    placed: dict[Variable, None] = {}
    rules: list[tuple[int, int, int]] = []
    for wanted in (True, False):
        for phase in phases:
            model.require_own("order", phase.variables)
            own = (x for x in phase.variables if x.model is not None)
            placed.update((x, None) for x in own if (x in counted) == wanted)
            rule = len(placed), SELECTIONS.index(phase.select), DIVISIONS.index(phase.values)
            rules += [rule] * (len(placed) - len(rules))
    return Plan(Vector(placed), np.array(rules, dtype=np.int64).reshape(-1, 3), len(counted))


def phases_of(model: Model, order: Order) -> list[Branching]:
    if order is None:
        return []
    if isinstance(order, str):
        return [Branching(Vector([*model.order, *model.variables]), order)]
    if isinstance(order, Branching):
        return [order]
    if isinstance(order, list | tuple) and all(isinstance(phase, Branching) for phase in order):
        return list(order)
    return [Branching(flat_variables("order", order))]


def select_variable(store: Store, order: Vars, rules: IntGrid, position: int) -> Var:
    """The variable to branch on, given that `position` holds the first unfixed one."""
    best, selection = order[position], rules[position, SELECTION]
    if selection != IN_ORDER:
        least = _score(store, best, selection)
        for later in range(position + 1, rules[position, PHASE_END]):
            x = order[later]
            if not store.is_fixed(x) and _score(store, x, selection) < least:
                best, least = x, _score(store, x, selection)
    return best


def _score(store: Store, x: Var, selection: int) -> int:
    if selection == SMALLEST_DOMAIN:
        return store.size(x)
    if selection == LARGEST_DOMAIN:
        return -store.size(x)
    if selection == LARGEST_REGRET:
        return store.min(x) - store.next(x, store.min(x))
    return store.min(x) if selection == SMALLEST_MIN else -store.max(x)


def choose_cut(store: Store, x: Var, division: int) -> int:
    """The two branches are x <= cut and x > cut."""
    if division == MIN:
        return store.min(x)
    return store.max(x) - 1 if division == MAX else (store.min(x) + store.max(x)) >> 1


def tries_low_first(division: int) -> bool:
    return division == MIN or division == LOWER_HALF
