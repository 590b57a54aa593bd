"""Propagation one call at a time, noting which propagator removed which values."""

from dataclasses import dataclass

from ...engine import (
    FAILED,
    FIXPOINT,
    INTERRUPTED,
    Bits,
    Constraint,
    Domain,
    InputError,
    Model,
    Propagator,
    Scratch,
    Store,
    Variable,
    scratch,
)
from ...engine.kernel.layout import CHEAPEST, CULPRIT, PENDING, RECORDS
from ...engine.kernel.queue import groups
from ...engine.kernel.scheduler import run_each
from ...engine.runtime.space import Space
from ...engine.runtime.watch import Watch, require_seconds
from ...search import Fixpoint
from ...search.result import Stop
from ..display import Block, Displayed, cell_text, ending

MAX_STEPS = 100_000


@dataclass(frozen=True, repr=False)
class Step:
    """One call of a propagator that removed values or failed."""

    constraint: Constraint
    removed: dict[Variable, Domain]
    failed: bool

    def __repr__(self) -> str:
        removals = ", ".join(f"{cell_text(gone)} from {x}" for x, gone in self.removed.items())
        effects = [f"removes {removals}"] * bool(removals) + ["fails"] * self.failed
        return f"{self.constraint} {' and '.join(effects)}"


class Trace(Displayed, Fixpoint):
    """The domains at the root, as from `propagate`, and the `steps` that led to them."""

    def __init__(
        self, model: Model, space: Space, status: int, steps: list[Step], stopped: Stop | None
    ) -> None:
        super().__init__(model, space, status)
        self.steps, self.stopped = steps, stopped

    def _blocks(self) -> list[Block]:
        lines = [f"{number}. {step}" for number, step in enumerate(self.steps, 1)]
        return [*lines, *ending(self.stopped)] or ["no propagator removes anything"]


def run_member(store: Store, place: Scratch) -> int:
    """Let the scheduler run one pending propagator."""
    words, group, member = store.words, place[0], place[1]
    words[group + PENDING] ^= 1 << member
    words[group + CHEAPEST] = 0  # or those that it wakes would run too
    status = run_each(words, group, 1 << member)
    words[CULPRIT] = words[group + RECORDS + member]
    return status


_RUN_MEMBER = Propagator(run_member)(scratch(2))


def trace(model: Model, *, time_limit: float | None = None, compiled: bool | None = None) -> Trace:
    """Like `propagate`, noting each removal. A time limit or Ctrl-C ends it, marked incomplete."""
    require_seconds(time_limit)
    space = Space(model.variables, model.constraints, [_RUN_MEMBER], compiled=compiled)
    steps: list[Step] = []
    stopped: Stop | None
    try:
        status = _follow(model, space, steps, Watch.within(time_limit))
        stopped = "time limit" if status == INTERRUPTED else None
    except KeyboardInterrupt:
        status, stopped = INTERRUPTED, "interrupt"
    return Trace(model, space, status, steps, stopped)


def _follow(model: Model, space: Space, steps: list[Step], watch: Watch) -> int:
    domains = {x: x.domain for x in model.variables}
    while any(space.words[group + PENDING] for group in groups(space.words)):
        for group in groups(space.words):
            for member in Bits(space.words[group + PENDING]):
                space.state(_RUN_MEMBER, "place")[:] = group, member
                status = space.run(_RUN_MEMBER, watch)
                removed = {}
                for x in space.culprit.variables:
                    if x in domains and (left := space.domain(x)) != domains[x]:
                        removed[x], domains[x] = _without(domains[x], left), left
                if removed or status == FAILED:
                    steps.append(Step(space.culprit, removed, status == FAILED))
                if len(steps) > MAX_STEPS:
                    raise InputError(f"the trace has over {MAX_STEPS:,} steps, which is the limit")
                if status != FIXPOINT:
                    return status
    return FIXPOINT


def _without(whole: Domain, part: Domain) -> Domain:
    """The values of `whole` that its subset `part` lacks: their runs' edges simply interleave."""
    edges = sorted(edge for a, b in (*whole.runs, *part.runs) for edge in (a, b + 1))
    return Domain.from_runs((a, b - 1) for a, b in zip(edges[::2], edges[1::2]))
