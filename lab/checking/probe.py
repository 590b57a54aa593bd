"""Walks a model by hand, the way a search would."""

from typing import Any

from ...engine import FAILED, InputError, Model, Variable, require_integer
from ...engine.kernel.queue import all_entailed, wake_all
from ...engine.runtime.space import Space
from ...search import Fixpoint

MAX_DEPTH = 1000


class Probe:
    """Propagates a model; then `remove` values and `backtrack`. Index it for the domains."""

    def __init__(self, model: Model, *, compiled: bool | None = None) -> None:
        self._model, self._known = model, len(model.variables)
        self._space = Space(model.variables, model.constraints, depth=MAX_DEPTH, compiled=compiled)
        self.depth = 0
        self._now = Fixpoint(model, self._space, self._space.propagate())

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
        self._now.failed = emptied or self._space.propagate() == FAILED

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
            self._now.failed = self._space.propagate() == FAILED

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
