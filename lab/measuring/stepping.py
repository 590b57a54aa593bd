"""Propagation a step at a time: by hand with a `Probe`, or call by call in a `trace`."""

from dataclasses import dataclass
from typing import Any

from ... import engine as ll
from ...engine.kernel import layout
from ...engine.kernel.decisions import wake_listeners
from ...engine.kernel.layout import CHEAPEST, CULPRIT, PENDING, RECORDS
from ...engine.kernel.queue import all_entailed, groups, wake_all
from ...engine.kernel.scheduler import run_each
from ...engine.model.arguments import State
from ...engine.runtime.space import Space
from ...engine.runtime.watch import Watch, require_seconds
from ...search import Fixpoint
from ...search.branching import listen
from ...search.result import Stop
from ..display import Block, Displayed, cell_text, ending

MAX_DEPTH = 1000
_CHOICE = [layout.VARIABLE, layout.CUT, layout.WAY]


class Probe:
    """Propagates a model as a search does; then `assign`, `remove` and `backtrack` by hand.

    Index it for the domains.
    """

    def __init__(
        self, model: ll.Model, *, compiled: bool | None = None, time_limit: float | None = None
    ) -> None:
        self._variables, self._constraints = set(model.variables), model.strengthened()
        self._space = Space(
            model.variables, self._constraints, depth=MAX_DEPTH + 1, compiled=compiled
        )
        listen(self._space)
        self._space.words[layout.KEEPS_PATH] = True
        self._space.push()  # the root's frame
        self.depth, self._left = 0, [0, 0, 0]  # the choice that was last taken back
        self._watch = Watch.within(time_limit)
        self._now = Fixpoint(model, self._space, self._propagate())

    def _propagate(self) -> int:
        status = self._space.propagate(self._watch)
        if status == ll.INTERRUPTED:
            raise TimeoutError("the probe has reached its time limit")
        return status

    @property
    def state(self) -> dict[str, list[int]]:
        """The trailed words of each constraint, by the names of its propagator and parameter."""
        constraints, found = self._constraints, {}
        for number, constraint in enumerate(constraints):
            owner = constraint.propagator.name + f"[{number}]" * (len(constraints) > 1)
            for name, given in constraint.named.items():
                if isinstance(given, State) and given.is_trailed and not given.changes_of:
                    found[f"{owner}.{name}"] = self._space.state(constraint, name).tolist()
        return found

    def assign(self, x: ll.Variable, value: int) -> None:
        """Open a choice, give x the value, and propagate."""
        self._decide("assign", x, value, layout.EQUAL)

    def remove(self, x: ll.Variable, value: int) -> None:
        """Open a choice, remove the value from x, and propagate."""
        self._decide("remove", x, value, layout.OTHER)

    def _decide(self, what: str, x: ll.Variable, value: int, way: int) -> None:
        if not isinstance(x, ll.Variable) or x not in self._variables:
            raise ll.InputError(f"{what}: {x!r} is not one of the probed variables")
        value = min(max(ll.require_integer("the value", value), -ll.BEYOND), ll.BEYOND)
        if self.failed:
            raise ll.InputError(f"{what}: propagation has failed; backtrack first")
        if self.depth == MAX_DEPTH:
            raise ll.InputError(f"{what}: at most {MAX_DEPTH} choices can be open")
        space = self._space
        space.push()
        address = space.var(x).address
        is_other_branch = self._left == [address, value, way ^ 1]
        space.frames()[-1, _CHOICE] = address, value, way | layout.REFUTED * is_other_branch
        self.depth, self._left = self.depth + 1, [0, 0, 0]
        wake_listeners(space.words)
        others = (-ll.BEYOND, value - 1), (value + 1, ll.BEYOND)
        gone = [(value, value)] if way == layout.OTHER else others
        emptied = not all(space.remove(x, low, high) for low, high in gone)
        self._now.failed = emptied or self._propagate() == ll.FAILED

    def backtrack(self) -> None:
        """Go back to where the last `assign` or `remove` started."""
        if not self.depth:
            raise ll.InputError("backtrack: no choice is open")
        self._left = self._space.frames()[-1, _CHOICE].tolist()
        self._space.pop()
        self.depth -= 1
        self._now.failed = False

    def rerun(self) -> None:
        """Run the propagators again though nothing has changed. They should remove nothing."""
        if not self.failed:
            wake_all(self._space.words)
            self._now.failed = self._propagate() == ll.FAILED

    @property
    def entailed(self) -> bool:
        """Whether every propagator has returned ENTAILED."""
        return not self.failed and all_entailed(self._space.words)

    def __getitem__(self, variables: Any) -> Any:
        return self._now[variables]

    @property
    def failed(self) -> bool:
        return self._now.failed

    def __repr__(self) -> str:
        return f"Probe(depth={self.depth}, failed={self.failed}, entailed={self.entailed})"


MAX_STEPS = 100_000


@dataclass(frozen=True, repr=False)
class Step:
    """One call of a propagator that removed values or failed."""

    constraint: ll.Constraint
    removed: dict[ll.Variable, ll.Domain]
    failed: bool

    def __repr__(self) -> str:
        removals = ", ".join(f"{cell_text(gone)} from {x}" for x, gone in self.removed.items())
        effects = [f"removes {removals}"] * bool(removals) + ["fails"] * self.failed
        return f"{self.constraint} {' and '.join(effects)}"


class Trace(Displayed, Fixpoint):
    """The domains at the root, as from `propagate`, and the `steps` that led to them."""

    def __init__(
        self, model: ll.Model, space: Space, status: int, steps: list[Step], stopped: Stop | None
    ) -> None:
        super().__init__(model, space, status)
        self.steps, self.stopped = steps, stopped

    def _blocks(self) -> list[Block]:
        lines = [f"{number}. {step}" for number, step in enumerate(self.steps, 1)]
        return [*lines, *ending(self.stopped)] or ["no propagator removes anything"]


def run_member(store: ll.Store, place: ll.Scratch) -> int:
    """Let the scheduler run one pending propagator."""
    words, group, member = store.words, place[0], place[1]
    words[group + PENDING] ^= 1 << member
    words[group + CHEAPEST] = 0  # or those that it wakes would run too
    status = run_each(words, group, 1 << member)
    words[CULPRIT] = words[group + RECORDS + member]
    return status


_RUN_MEMBER = ll.Propagator(run_member)(ll.scratch(2))


def trace(
    model: ll.Model, *, time_limit: float | None = None, compiled: bool | None = None
) -> Trace:
    """Like `propagate`, noting each removal. A time limit or Ctrl-C ends it, marked incomplete."""
    require_seconds(time_limit)
    space = Space(model.variables, model.constraints, [_RUN_MEMBER], compiled=compiled)
    steps: list[Step] = []
    stopped: Stop | None
    try:
        status = _follow(model, space, steps, Watch.within(time_limit))
        stopped = "time limit" if status == ll.INTERRUPTED else None
    except KeyboardInterrupt:
        status, stopped = ll.INTERRUPTED, "interrupt"
    return Trace(model, space, status, steps, stopped)


def _follow(model: ll.Model, space: Space, steps: list[Step], watch: Watch) -> int:
    domains = {x: x.domain for x in model.variables}
    while any(space.words[group + PENDING] for group in groups(space.words)):
        for group in groups(space.words):
            for member in ll.Bits(space.words[group + PENDING]):
                space.state(_RUN_MEMBER, "place")[:] = group, member
                status = space.run(_RUN_MEMBER, watch)
                removed = {}
                for x in space.culprit.variables:
                    if x in domains and (left := space.domain(x)) != domains[x]:
                        removed[x], domains[x] = _without(domains[x], left), left
                if removed or status == ll.FAILED:
                    steps.append(Step(space.culprit, removed, status == ll.FAILED))
                if len(steps) > MAX_STEPS:
                    raise ll.InputError(
                        f"the trace has over {MAX_STEPS:,} steps, which is the limit"
                    )
                if status != ll.FIXPOINT:
                    return status
    return ll.FIXPOINT


def _without(whole: ll.Domain, part: ll.Domain) -> ll.Domain:
    """The values of `whole` that its subset `part` lacks: their runs' edges simply interleave."""
    edges = sorted(edge for a, b in (*whole.runs, *part.runs) for edge in (a, b + 1))
    return ll.Domain.from_runs((a, b - 1) for a, b in zip(edges[::2], edges[1::2]))
