"""One thread's search: a space, the search loop laid out in it, and its counts."""

import copy
import random
import time
from collections.abc import Sequence
from typing import Self

import numpy as np

from ..engine import (
    FAILED,
    FIXPOINT,
    INTERRUPTED,
    Array,
    Constraint,
    Model,
    Propagator,
    Variable,
    Vector,
    scratch,
)
from ..engine.layout import GROUPS, LEDGER, PROPAGATIONS
from ..engine.space import Space
from ..engine.watch import Watch
from . import depth_first as loop
from . import estimate, replay
from .branching import Order, make_plan
from .job import WHOLE_TREE, Job, remaining_job
from .result import Result

NO_LIMIT = 1 << 62
_BATCH_WORDS = 1 << 16
_STEPS_AT_ONCE = 256
_chance = random.Random(0)
_EXPLORE = Propagator(loop.explore)
_REPLAY = Propagator(replay.replay)
_ESTIMATE = Propagator(estimate.estimate)


class Explorer:
    """`outputs` are recorded at each solution; `tally` is a test whose passes count as classes.

    `extra` constraints hold for this search alone. The last two flags compile what `take_up` and
    `nodes_left` need.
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
        takes_jobs: bool = False,
        estimates: bool = False,
    ) -> None:
        self.plan = plan = make_plan(model, order, over)
        self._width = len(outputs or ())
        self.records = outputs is not None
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
        )
        steps, cursor = scratch(_STEPS_AT_ONCE * replay.STEP_SIZE), scratch(replay.CURSOR_SIZE)
        self._replay = _REPLAY(plan.variables, plan.rules, steps, cursor)
        self._estimate = _ESTIMATE(plan.variables, plan.rules, scratch(2))
        routines = [self._call, *[self._replay] * takes_jobs, *[self._estimate] * estimates]
        routines += [] if tally is None else [tally]
        self._variables = list(model.variables)
        constraints = [*model.strengthened(), *extra]
        self.space = Space(
            model.variables, constraints, routines, depth=plan.depth + 1, compiled=compiled
        )
        self.space.push()
        if tally is not None:
            self._ledger[loop.TALLY] = self.space.record_of(tally)
        self.exhausted = False
        self._seconds = 0.0
        self._taken = 0
        self.holds: Job | None = WHOLE_TREE  # the job that it stands ready for, if that is known

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.space = self.space.copy()
        return twin

    @property
    def _ledger(self) -> Array:
        return self.space.array[LEDGER:GROUPS]

    def advance(self, watch: Watch, nodes: int = NO_LIMIT, solutions: int = NO_LIMIT) -> None:
        """Search on until the watch signals, a count reaches its limit, or the batch is full."""
        ledger = self._ledger
        ledger[loop.NODE_LIMIT] = min(nodes, NO_LIMIT)
        ledger[loop.SOLUTION_LIMIT] = min(solutions, self._taken + self._capacity, NO_LIMIT)
        self.holds = None
        start = time.perf_counter()
        try:
            self.exhausted = self.space.run(self._call, watch) == loop.EXHAUSTED
        finally:
            self._seconds += time.perf_counter() - start

    def remaining(self) -> Job | None:
        """What is left to visit, if anything."""
        self.holds = None if self.exhausted else remaining_job(self.space, self.plan)
        return self.holds

    def take_up(self, job: Job, watch: Watch) -> bool:
        """Drop the current search for `job`. False if the watch stopped that first."""
        if job == self.holds:
            return True
        space, self.holds = self.space, None
        space.pop(len(space.frames()))
        space.push()
        if not space.state(self._replay, "cursor")[replay.ROOTED]:
            space.wake_all()
        space.state(self._replay, "cursor")[replay.FIRST_UNFIXED] = 0
        status = FIXPOINT
        for start in range(0, len(job) or 1, _STEPS_AT_ONCE):
            steps = job[start : start + _STEPS_AT_ONCE]
            words = [
                w for i, *rest in steps for w in (space.var(self._variables[i]).address, *rest)
            ]
            space.state(self._replay, "steps")[: len(words)] = words
            space.state(self._replay, "cursor")[: replay.END + 1] = 0, len(words)
            if (status := space.run(self._replay, watch)) != FIXPOINT:
                break
        self.exhausted = status == FAILED
        return status != INTERRUPTED

    def nodes_left(self, watch: Watch) -> int | None:
        """A noisy estimate, unless there was no time or room for one."""
        if self.exhausted:
            return 0
        probe = self.space.copy()
        probe.state(self._estimate, "memory")[estimate.SEED] = _chance.randrange(1, 1 << 30)
        if probe.run(self._estimate, watch) != FIXPOINT:
            return None
        return int(probe.state(self._estimate, "memory")[estimate.NODES_LEFT])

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
