"""One thread's search: a space, the search loop laid out in it, and its counts."""

import copy
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, Self, TypeAlias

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
    require_integer,
    scratch,
)
from ..engine.kernel import layout
from ..engine.kernel.queue import wake_all
from ..engine.model.arguments import State
from ..engine.runtime.space import Space
from ..engine.runtime.watch import Watch, clock
from . import depth_first as loop
from . import estimate
from . import job as jobs
from .branchers import Phase
from .branching import Order, Plan, make_plan, phases_of
from .job import WHOLE_TREE, Job, remaining_job
from .nogoods import filter_nogoods, geometric, restart_with_nogoods
from .result import Result, Statistics

NO_LIMIT = 1 << 62
_BATCH_WORDS = 1 << 16
_STEPS_AT_ONCE = 256
_ESTIMATES_SHARE = 0.01  # of the search's time
_LONGEST_ESTIMATE = 0.05  # seconds, so that limits still act promptly
_FIRST_ESTIMATE = 0.2  # seconds; a shorter search never compiles the dives
_chance = random.Random(0)
_RESUME = Propagator(jobs.resume)
_ESTIMATE = Propagator(estimate.estimate)


Learn: TypeAlias = bool | Literal["automatic"]  # the last leaves every reason to the solver


@dataclass(frozen=True)
class Search:
    """What to search."""

    model: Model
    order: Order = None
    over: Sequence[Variable] | None = None  # these tell solutions apart
    outputs: Vector | None = None  # recorded at each solution
    tally: Constraint | None = None  # a test whose passes count as classes
    constraints: Sequence[Constraint] | None = None  # in place of the model's
    extra: Sequence[Constraint] = ()  # they hold for this search alone
    compiled: bool | None = None
    seed: int = 0  # of a random order or value
    stats: bool = False  # whether each propagator is measured
    estimates: bool = False  # whether `nodes_left` will be asked
    restarts: bool | Iterable[int] = False  # or the nodes that each run may take
    learn: Learn = False

    def plan(self, takes_jobs: bool = False) -> Plan:
        """A job needs the whole path to bring back the state of a user's brancher."""
        phases = phases_of(self.model, self.order, self.seed)
        given = (a for phase in phases if isinstance(phase, Phase) for a in phase.call.arguments)
        has_state = any(isinstance(a, State) and a.is_trailed for a in given)
        listens = bool(self.learn) or any(c.propagator.reads_path for c in self.extra)
        keeps = bool(self.restarts and not self.learn) or (takes_jobs and has_state)
        return make_plan(
            self.model, phases, self.over, self.seed, keeps_path=keeps, has_listeners=listens
        )


class Explorer:
    _loop = Propagator(loop.explore)
    _helpers: Sequence[Constraint] = ()  # the routines that the loop calls

    def __init__(self, search: Search, takes_jobs: bool = False) -> None:
        model, outputs, tally = search.model, search.outputs, search.tally
        self.search = search
        self.plan = plan = search.plan(takes_jobs)
        self._width = len(outputs or ())
        self._capacity = NO_LIMIT if outputs is None else 1 + _BATCH_WORDS // (1 + self._width)
        self._call = self._loop(
            **plan.walker,
            outputs=outputs or Vector(),
            recording=outputs is not None,
            batch=scratch(self._capacity * self._width),
        )
        steps, cursor = scratch(_STEPS_AT_ONCE * jobs.STEP_SIZE), scratch(jobs.CURSOR_SIZE)
        self._resume = _RESUME(**plan.walker, steps=steps, cursor=cursor)
        self._estimate = _ESTIMATE(**plan.walker, memory=scratch(2))
        routines = [self._call, *self._helpers, *[self._resume] * takes_jobs]
        later = [self._estimate] * search.estimates
        if takes_jobs:  # no thread may stop to compile while the others search
            routines, later = routines + later, []
        routines += [*plan.routines, *(() if tally is None else [tally])]
        self._variables = list(model.variables)
        own = model.strengthened() if search.constraints is None else search.constraints
        keeps_runs = search.restarts and not search.learn
        self._nogoods = [filter_nogoods(Vector(model.variables))] if keeps_runs else []
        constraints = [*own, *search.extra, *self._nogoods]
        self.space = Space(
            model.variables,
            constraints,
            routines,
            later=later,
            depth=len(plan.variables) + 1,
            measured=search.stats,
            twinned=bool(search.learn),
            explained=search.learn is True,
            compiled=search.compiled,
        )
        plan.install(self.space)
        self.space.words[layout.TALLY] = 0 if tally is None else self.space.record_of(tally)
        self.exhausted = False
        self._seconds = 0.0
        self._estimate_due = clock() + (0 if takes_jobs else _FIRST_ESTIMATE)
        self._can_start_over = outputs is None and not (takes_jobs or search.restarts)
        runs = search.restarts or ()
        self._runs = iter(runs if isinstance(runs, Iterable) else geometric())
        self._start_run()
        self._taken = 0
        self.holds: Job | None = WHOLE_TREE  # the job that it stands ready for, if that is known

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.space = self.space.copy()
        return twin

    def advance(self, watch: Watch, nodes: int = NO_LIMIT, solutions: int = NO_LIMIT) -> None:
        """Search on until the watch signals, a count reaches its limit, or the batch is full."""
        words = self.space.words
        words[layout.NODE_LIMIT] = min(nodes, self._run_ends, NO_LIMIT)
        words[layout.SOLUTION_LIMIT] = min(solutions, self._taken + self._capacity, NO_LIMIT)
        self.holds = None
        self._seconds -= clock()
        try:
            restart = self._start_over if self._can_start_over else None
            self.exhausted = self.space.run(self._call, watch, restart) == loop.EXHAUSTED
        finally:
            self._seconds = max(self._seconds + clock(), 0.0)
        if self.space.words[layout.NODES] >= self._run_ends and not self.exhausted:
            self._end_run()
            self._start_run()

    def _end_run(self) -> None:
        if restart_with_nogoods(self.space, *self._nogoods):
            self.restart()

    def _start_run(self) -> None:
        nodes = require_integer("the nodes before a restart", next(self._runs, NO_LIMIT), 1)
        self._run_ends = self.space.words[layout.NODES] + nodes

    def _start_over(self) -> None:
        """A count does so once it is compiled, so that its seconds are those of one way to run."""
        self.restart()
        self.space.forget()
        for call in self.plan.routines:
            for name, given in call.named.items():
                if isinstance(given, State) and not given.is_news:
                    self.space.state(call, name)[:] = given.initial
        self._seconds = -clock()

    def restart(self) -> None:
        """Go back to the root."""
        self.exhausted = False
        self.space.pop(len(self.space.frames()))
        self.space.push()
        wake_all(self.space.words)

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
        if not space.state(self._resume, "cursor")[jobs.ROOTED]:
            wake_all(space.words)
        space.state(self._resume, "cursor")[jobs.FIRST_UNFIXED] = 0
        status = FIXPOINT
        for start in range(0, len(job) or 1, _STEPS_AT_ONCE):
            steps = job[start : start + _STEPS_AT_ONCE]
            words = [
                w for i, *rest in steps for w in (space.var(self._variables[i]).address, *rest)
            ]
            space.state(self._resume, "steps")[: len(words)] = words
            space.state(self._resume, "cursor")[: jobs.END + 1] = 0, len(words)
            if (status := space.run(self._resume, watch)) != FIXPOINT:
                break
        self.exhausted = status == FAILED
        return status != INTERRUPTED

    def nodes_left(self) -> int | None:
        """A noisy estimate, unless none is wanted or due, or there was no time or room for one."""
        start = clock()
        if not self.search.estimates or self.exhausted or start < self._estimate_due:
            return None
        if self.space.linker.is_tentative:
            return None
        probe = self.space.copy()
        probe.state(self._estimate, "memory")[estimate.SEED] = _chance.randrange(1, 1 << 30)
        status = probe.run(self._estimate, Watch(start + _LONGEST_ESTIMATE))
        self._estimate_due = start + (clock() - start) / _ESTIMATES_SHARE
        if status != FIXPOINT:
            return None
        return int(probe.state(self._estimate, "memory")[estimate.NODES_LEFT])

    def take_batch(self) -> Array:
        """The outputs of the solutions found since the last call, one row each."""
        found = self.space.words[layout.SOLUTIONS] - self._taken
        self._taken += found
        self.space.words[layout.BATCH_END] = 0
        batch = self.space.state(self._call, "batch")[: found * self._width]
        return np.array(batch).reshape(found, self._width)

    def result(self) -> Result:
        words = self.space.words
        return Result(
            solutions=words[layout.SOLUTIONS],
            nodes=words[layout.NODES],
            failures=words[layout.FAILURES],
            propagations=words[layout.PROPAGATIONS],
            seconds=self._seconds,
            stopped=None if self.exhausted else "unfinished",
            classes=words[layout.TALLIED] if self.search.tally is not None else None,
            share_done=float(self.exhausted),
            peak_depth=max(words[layout.PEAK_FRAME] - words[layout.FRAMES], 0) // layout.FRAME_SIZE,
            compiled=self.space.linker.compiled,
            propagators=Statistics.of(self.space.readings()) if self.search.stats else None,
        )
