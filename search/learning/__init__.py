"""Search with nogood learning. Read `log`, `explaining`, `analysis`, `nogoods`, then `loop`."""

from dataclasses import replace

import numpy as np

from ...engine import Constraint, InputError, Propagator, Variable
from ...engine.jit.closure import is_ours
from ...engine.kernel import layout
from ...engine.kernel.reasons import FIRST
from ..branching import BY_ACTIVITY, phases_of
from ..explorer import NO_LIMIT, Explorer, Learn, Search
from ..result import Result, Statistics
from . import activity, explaining, loop
from . import log as logs
from .analysis import analyse
from .tables import equip

_ANALYSE, _BY_ACTIVITY = Propagator(analyse)(), activity.by_activity()


def explorer_for(search: Search) -> Explorer:
    return Learner(search) if search.learn else Explorer(search)


def way_to_learn(given: object) -> Learn:
    if isinstance(given, str) and given == "automatic":
        return "automatic"
    if not isinstance(given, bool | np.bool_):
        raise InputError(f'learn must be True, False or "automatic", not {given!r}')
    return bool(given)


def for_learning(search: Search) -> Search:
    """The same search with the brancher for "activity" in its order, unless it cannot learn."""
    for constraint in search.model.constraints:
        if constraint.propagator.reads_path:
            raise InputError(
                f"{constraint.propagator.name} reads the decisions, as a dynamic method does, "
                "so it cannot be combined with learning"
            )
    phases = phases_of(search.model, search.order, search.seed)
    order = [_BY_ACTIVITY if phase is BY_ACTIVITY else phase for phase in phases]
    return replace(search, order=order, estimates=False, learn=way_to_learn(search.learn))


class Learner(Explorer):
    _loop, _helpers = Propagator(loop.learn), (_ANALYSE,)

    def __init__(self, search: Search) -> None:
        is_active = BY_ACTIVITY in phases_of(search.model, search.order)
        has_luby = search.restarts is True or (is_active and search.restarts is False)
        restarts = False if has_luby else search.restarts
        super().__init__(for_learning(replace(search, restarts=restarts)))
        self._can_start_over = False
        counted = self.plan.distinct if is_active else None
        equip(self.space, self.plan.variables, self._trust, counted)
        self.state = np.asarray(self.space.tables[logs.STATE])  # it never grows
        self.state[loop.ANALYSIS] = self.space.record_of(_ANALYSE)
        self.state[[loop.RUNS, loop.RUN_LENGTH]] = has_luby
        self.state[loop.RESTART_AT] = loop.SHORTEST_RUN if has_luby else NO_LIMIT

    def _trust(self, constraint: Constraint) -> int:
        if constraint.propagator.explain is None or self.search.learn is not True:
            return explaining.NO_EXPLAIN
        return explaining.TRUSTED if is_ours(constraint.propagator.explain) else explaining.DOUBTED

    def _end_run(self) -> None:
        self.state[loop.RESTART_AT] = 0

    def aim(self, objective: Variable, sign: int, most: int, is_lasting: bool) -> None:
        """Start again, for solutions in which the objective times the sign is at most so much."""
        if objective.model is None:
            self.exhausted |= sign * objective.domain.min > most
            return
        cut, way = (most, layout.AT_MOST) if sign > 0 else (-most - 1, layout.ABOVE)
        goal = self.space.var(objective).address, cut, way, is_lasting, True
        self.state[loop.GOAL : loop.MUST_START_OVER + 1] = goal

    def restart(self) -> None:
        self.exhausted = False

    def result(self) -> Result:
        result, (learnt, atoms) = super().result(), self.state[[logs.LEARNT, logs.ATOMS]].tolist()
        if result.propagators:
            result = replace(result, propagators=self._with_reasons(result.propagators))
        return replace(result, learnt=learnt, nogood_length=atoms / (learnt or 1))

    def _with_reasons(self, kinds: tuple[Statistics, ...]) -> tuple[Statistics, ...]:
        names = np.array([constraint.propagator.name for constraint, _, _ in self.space.twins])
        members = np.asarray(self.space.tables[logs.MEMBERS])[FIRST:]
        rows = members[: len(names) * explaining.MEMBER_SIZE].reshape(len(names), -1)

        def completed(kind: Statistics) -> Statistics:
            sums = rows[names == kind.name, explaining.ASKED :].sum(axis=0).tolist()
            asked, facts, time, unconfirmed = sums
            return replace(
                kind,
                reasons=asked,
                reason_length=facts / (asked or 1),
                reason_seconds=time / 1e9,
                unconfirmed=unconfirmed,
            )

        return tuple(map(completed, kinds))
