"""Counting solutions together with the classes that they fall into."""

from typing import Any

from .. import engine, search
from ..engine import InputError
from ..search import Order, Result
from ..search.limits import Progress
from .leader_check import leader_check
from .model import Symmetry


def count(
    model: engine.Model,
    over: Any = None,
    *,
    classes: bool = False,
    order: Order = None,
    time_limit: float | None = None,
    node_limit: int | None = None,
    solution_limit: int | None = None,
    progress: Progress | None = None,
    compiled: bool = True,
) -> Result:
    """Count the solutions that differ on `over`, by default all but the auxiliary variables.

    With `classes`, count the matrices given to `break_symmetry`, and their row and column classes.
    A limit or Ctrl-C ends the search with the counts so far, marked incomplete.
    """
    tally = None
    if classes:
        symmetry = _symmetry_of(model)
        if over is not None:
            raise InputError("classes are counted over the symmetric matrix; leave `over` out")
        over, linearisation = symmetry.matrix, symmetry.method.linearisation
        # DoubleLex keeps the column-wise leader too, so permute the shorter side.
        if linearisation == "row-wise" and over.shape[0] > over.shape[1]:
            linearisation = "column-wise"
        tally = leader_check(over, linearisation, symmetry.descending)
    return search.count(
        model,
        over,
        order=order,
        time_limit=time_limit,
        node_limit=node_limit,
        solution_limit=solution_limit,
        progress=progress,
        tally=tally,
        compiled=compiled,
    )


def _symmetry_of(model: engine.Model) -> Symmetry:
    symmetry = getattr(model, "symmetry", None)
    if not isinstance(symmetry, Symmetry):
        raise InputError(
            'to count classes, call model.break_symmetry(x, ...) first; "none" will do'
        )
    return symmetry
