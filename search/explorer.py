"""One thread's search: a space, the search loop laid out in it, and its counts."""

import time
from collections.abc import Sequence

import numpy as np

from ..engine import Array, Constraint, Model, Propagator, Variable, Vector, scratch
from ..engine.layout import PROPAGATIONS
from ..engine.space import Space
from ..engine.watch import Watch
from . import depth_first as loop
from .branching import Order, make_plan
from .result import Result

NO_LIMIT = 1 << 62
_BATCH_WORDS = 1 << 16
_EXPLORE = Propagator(loop.explore)


class Explorer:
    """`outputs` are recorded at each solution; `tally` is a test whose passes count as classes.

    `extra` constraints hold for this search alone.
    """

    def __init__(
        self,
        model: Model,
        *,
        order: Order = None,
        over: Sequence[Variable] | None = None,
        outputs: Vector | None = None,
        tally: Constraint | None = None,
        extra: Sequence[Constraint] = (),
        compiled: bool = True,
    ) -> None:
        self.plan = plan = make_plan(model, order, over)
        self._width = len(outputs or ())
        self._has_tally = tally is not None
        self._capacity = NO_LIMIT if outputs is None else 1 + _BATCH_WORDS // (1 + self._width)
        self._call = _EXPLORE(
            plan.variables,
            plan.rules,
            plan.is_plain,
            plan.distinct,
            outputs or Vector(),
            outputs is not None,
            batch=scratch(self._capacity * self._width),
            ledger=scratch(loop.LEDGER_SIZE),
        )
        routines = [self._call] if tally is None else [self._call, tally]
        constraints = [*model.strengthened(), *extra]
        self.space = Space(
            model.variables, constraints, routines, depth=plan.depth, compiled=compiled
        )
        if tally is not None:
            self._ledger[loop.TALLY] = self.space.record_of(tally)
        self.exhausted = False
        self._seconds = 0.0
        self._taken = 0

    @property
    def _ledger(self) -> Array:
        return self.space.state(self._call, "ledger")

    def advance(self, watch: Watch, nodes: int = NO_LIMIT, solutions: int = NO_LIMIT) -> None:
        """Search on until the watch signals, a count reaches its limit, or the batch is full."""
        ledger = self._ledger
        ledger[loop.NODE_LIMIT] = min(nodes, NO_LIMIT)
        ledger[loop.SOLUTION_LIMIT] = min(solutions, self._taken + self._capacity, NO_LIMIT)
        start = time.perf_counter()
        try:
            self.exhausted = self.space.run(self._call, watch) == loop.EXHAUSTED
        finally:
            self._seconds += time.perf_counter() - start

    def take_batch(self) -> Array:
        """The outputs of the solutions found since the last call, one row each."""
        found = int(self._ledger[loop.SOLUTIONS]) - self._taken
        self._taken += found
        self._ledger[loop.BATCH_END] = 0
        batch = self.space.state(self._call, "batch")[: found * self._width]
        return np.array(batch).reshape(found, self._width)

    def result(self) -> Result:
        nodes, failures, solutions, tallied = self._ledger[: loop.TALLIED + 1].tolist()
        return Result(
            solutions=solutions,
            nodes=nodes,
            failures=failures,
            propagations=self.space.words[PROPAGATIONS],
            seconds=self._seconds,
            stopped=None if self.exhausted else "unfinished",
            classes=tallied if self._has_tally else None,
            share_done=float(self.exhausted),
        )
