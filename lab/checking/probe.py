"""Walks a model by hand, the way a search would."""

from typing import Any

from ...engine import FAILED, INTERRUPTED, InputError, Model, Variable, require_integer
from ...engine.kernel.queue import all_entailed, wake_all
from ...engine.model.arguments import State
from ...engine.runtime.space import Space
from ...engine.runtime.watch import Watch
from ...search import Fixpoint

MAX_DEPTH = 1000


class Probe:
    """Propagates a model; then `remove` values and `backtrack`. Index it for the domains."""

    def __init__(
        self, model: Model, *, compiled: bool | None = None, time_limit: float | None = None
    ) -> None:
        self._model, self._known = model, len(model.variables)
        self._space = Space(model.variables, model.constraints, depth=MAX_DEPTH, compiled=compiled)
        self.depth = 0
        self._watch = Watch.within(time_limit)
        self._now = Fixpoint(model, self._space, self._propagate())

    def _propagate(self) -> int:
        status = self._space.propagate(self._watch)
        if status == INTERRUPTED:
            raise TimeoutError("the probe has reached its time limit")
        return status

    @property
    def state(self) -> dict[str, list[int]]:
        """The trailed words of each constraint, by the names of its propagator and parameter."""
        constraints, found = self._model.constraints, {}
        for number, constraint in enumerate(constraints):
            owner = constraint.propagator.name + f"[{number}]" * (len(constraints) > 1)
            for name, given in constraint.named.items():
                if isinstance(given, State) and given.is_trailed and not given.changes_of:
                    found[f"{owner}.{name}"] = self._space.state(constraint, name).tolist()
        return found

    def remove(self, x: Variable, value: int) -> None:
        """Open a choice, remove the value from x, and propagate."""
        if not isinstance(x, Variable) or x.model is not self._model or x.index >= self._known:
            raise InputError(f"remove: {x!r} is not one of the probed variables")
        value = require_integer("the value", value)
        if self.failed:
            raise InputError("remove: propagation has failed; backtrack first")
        if self.depth == MAX_DEPTH:
            raise InputError(f"remove: at most {MAX_DEPTH} choices can be open")
        self._space.push()
        self.depth += 1
        emptied = not self._space.remove(x, value, value)
        self._now.failed = emptied or self._propagate() == FAILED

    def backtrack(self) -> None:
        """Go back to where the last `remove` started."""
        if not self.depth:
            raise InputError("backtrack: no choice is open")
        self._space.pop()
        self.depth -= 1
        self._now.failed = False

    def rerun(self) -> None:
        """Run the propagators again though nothing has changed. They should remove nothing."""
        if not self.failed:
            wake_all(self._space.words)
            self._now.failed = self._propagate() == FAILED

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
