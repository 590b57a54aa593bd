"""Branch and bound: one search, in which each solution must be better than the last."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from typing import Any

from .. import engine as ll
from ..engine.runtime.watch import Watch
from .branchers import SELECTIONS
from .branching import Branching, Order, flat_variables, phases_of
from .explorer import NO_LIMIT, Explorer, Learn, Search
from .learning import Learner, explorer_for
from .limits import Limits
from .result import Result
from .solve import shape_of

MANY_VALUES = 1000  # by default a larger domain is split, rather than tried value by value
_CREEPING = 50  # improvements. Unless it restarts anyway, a search bisects only after so many
_SCOUTS_SHARE = 20  # each of its searches gets a few dives, and one in so many of the main nodes
_PATH = ll.decisions()


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best solution found, or None."""

    value: int | None = None
    solution: ll.Array | None = None
    result: Result = field(default_factory=Result)
    trusts_symmetry: bool = field(default=True, repr=False)  # it is proved, or vouched for

    @property
    def proved(self) -> bool:
        """Whether nothing is better; without a solution, whether there is none."""
        return self.result.complete and self.trusts_symmetry


def filter_better(
    store: ll.Store, objective: ll.Var, sign: int, best: ll.Scratch, path: ll.Decisions = _PATH
) -> int:
    """Each decision wakes it, so that the latest bound holds after backtracking."""
    if sign > 0:
        store.at_most(objective, best[0] - 1)
    else:
        store.at_least(objective, best[0] + 1)
    return ll.FIXPOINT


_BETTER = ll.Propagator(filter_better, idempotent=True, cost=0)


class _Descent:
    """Branch and bound in a `main` search. So that it does not creep, a `scout` bisects the costs.

    The scout starts each search from the root, and gives up soon. A cost is the objective, negated
    if that is maximised.
    """

    def __init__(
        self,
        search: Search,
        goal: ll.Variable,
        sign: int,
        limits: Limits,
        report: Callable[[ll.Array], None],
    ) -> None:
        self._goal, self._sign, self._limits, self._report = goal, sign, limits, report
        self._better = _BETTER(goal, sign, ll.scratch(1, sign * ll.BEYOND))
        self._search = search if search.learn else replace(search, extra=[self._better])
        self._cost = ll.BEYOND  # the best so far
        self._floor = min(sign * goal.domain.min, sign * goal.domain.max)  # none is less
        self._explorers: list[Explorer] = []

    def run(self, patience: int) -> None:
        """It first bisects after `patience` improvements, and then after twice as many."""
        self._explorers.append(main := explorer_for(self._search))
        while self.result().stopped == "unfinished":
            nodes = main.result().nodes
            if all(self._improve(main, self._cost - 1) for _ in range(patience)):
                spent, depth = main.result().nodes - nodes, main.result().peak_depth
                self._bisect(2 * (len(main.plan.variables) + 2 * depth) + spent // _SCOUTS_SHARE)
                patience *= 2

    def result(self) -> Result:
        results = [explorer.result() for explorer in self._explorers] or [Result()]
        total = replace(reduce(Result.plus, results), seconds=sum(r.seconds for r in results))
        return self._limits.applied(total)

    def take(self) -> bool:
        """Whether there was a new solution."""
        for found in (row for explorer in self._explorers for row in explorer.take_batch()):
            self._cost = self._sign * int(found[0])
            self._report(found)
            return True
        return False

    def _bisect(self, nodes: int) -> None:
        low = self._floor
        while low < self._cost and self.result().stopped == "unfinished":
            if len(self._explorers) == 1:
                self._explorers.append(explorer_for(replace(self._search, restarts=False)))
            scout, middle = self._explorers[1], (low + self._cost - 1) // 2
            scout.restart()
            if not self._improve(scout, middle, scout.result().nodes + nodes):
                low = middle + 1
                self._floor = low if scout.exhausted else self._floor
        self._explorers[0].exhausted |= self._floor == self._cost

    def _improve(self, explorer: Explorer, most: int, last_node: int = NO_LIMIT) -> bool:
        """Whether it finds a solution that costs at `most` so much."""
        if isinstance(explorer, Learner):
            explorer.aim(self._goal, self._sign, most, is_lasting=explorer is self._explorers[0])
        else:
            explorer.space.state(self._better, "best")[0] = self._sign * (most + 1)
        while (total := self.result()).stopped == "unfinished":
            own = explorer.result()
            if own.complete or own.nodes >= last_node:
                break
            nodes = min(last_node, own.nodes + self._limits.nodes - total.nodes)
            watch = Watch.within(self._limits.seconds - total.seconds)
            explorer.advance(watch, nodes, own.solutions + 1)
            if self.take():
                return True
        return False


def _optimise(
    sign: int,
    model: ll.Model,
    objective: ll.Term,
    variables: Any = (),
    *,
    order: Order = None,
    time_limit: float | None = None,
    node_limit: int | None = None,
    solution_limit: int | None = None,
    on_solution: Callable[[Optimum], object] | None = None,
    seed: int = 0,
    restarts: bool | Iterable[int] = False,
    learn: Learn = False,
    compiled: bool | None = None,
) -> Optimum:
    """The best value of `objective`, with the values of `variables` there, in their shape.

    `on_solution` sees each improvement. A limit or Ctrl-C returns the best so far, not `proved`.
    """
    limits = Limits.of(time_limit, node_limit, solution_limit)
    goal = ll.term("the objective", objective)
    if isinstance(variables, Iterator):
        variables = list(variables)
    shown = flat_variables("the solution", variables)
    model.require_own("the objective", [goal])
    model.require_own("the solution", shown)
    shape = shape_of(variables, len(shown))
    if learn and order is None and not len(model.order):
        order = "activity"
    # Unless the order names it, the objective comes last, from its best value.
    rest = ll.Vector(x for x in (*model.order, *model.variables) if x is not goal)
    is_selection = isinstance(order, str) and order in SELECTIONS
    phases = [Branching(rest, str(order))] if is_selection else phases_of(model, order, seed)
    values = "lower-half" if any(len(x.domain) > MANY_VALUES for x in rest) else "min"
    phases += [
        Branching(rest, values=values),
        Branching([goal], values="min" if sign > 0 else "max"),
    ]
    search = Search(model, phases, model.variables, ll.Vector([goal, *shown]))
    best = Optimum()

    def report(found: ll.Array) -> None:
        nonlocal best
        best = Optimum(int(found[0]), found[1:].reshape(shape), descent.result())
        if on_solution is not None:
            on_solution(best)

    search = replace(search, compiled=compiled, seed=seed, restarts=restarts, learn=learn)
    descent = _Descent(search, goal, sign, limits, report)
    try:
        descent.run(1 if restarts is True else _CREEPING)
    except KeyboardInterrupt:
        on_solution = None
        descent.take()
        return replace(best, result=replace(descent.result(), stopped="interrupt"))
    return replace(best, result=descent.result())


minimise, maximise = partial(_optimise, 1), partial(_optimise, -1)
minimise.__doc__ = maximise.__doc__ = _optimise.__doc__
