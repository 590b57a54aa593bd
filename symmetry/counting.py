"""Counting solutions together with the classes that they fall into."""

import os
import time
from contextlib import closing
from dataclasses import replace
from typing import Any

from .. import engine, search
from ..engine import Constraint, InputError, vector
from ..engine.watch import Watch
from ..search import Order, Result
from ..search.limits import Limits, Progress
from ..search.runs import Search, start
from .class_collector import ClassCollector
from .invariance import is_invariant
from .leader_check import leader_check
from .model import Symmetry

_GRACE = 0.05  # seconds past the time limit, for the classes of the last solutions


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
    threads: int = 1,
    checkpoint: str | os.PathLike[str] | None = None,
    scheduler: Any = None,
    compiled: bool = True,
) -> Result:
    """Count the solutions that differ on `over`, by default all but the auxiliary variables.

    With `classes`, count the matrices given to `break_symmetry`, and their row and column classes.
    A limit or Ctrl-C ends the search with the counts so far, marked incomplete.
    """
    tally, each_is_a_class = None, False
    if classes:
        symmetry = _symmetry_of(model)
        if over is not None:
            raise InputError("classes are counted over the symmetric matrix; leave `over` out")
        over, method = symmetry.matrix, symmetry.method
        each_is_a_class = method.is_complete and not (method.needs and symmetry.unsafe)
        if not each_is_a_class and not _keeps_leaders(model, symmetry):
            limits = Limits.of(time_limit, node_limit, solution_limit)
            if checkpoint is not None:
                raise InputError(
                    "these classes are counted by keeping a matrix of each in memory, which a "
                    "checkpoint does not hold; leave out --classes or --checkpoint"
                )
            cells = vector("count", over.ravel())
            job = Search(model, order, cells, cells, None, compiled, progress is not None)
            return _count_by_forms(job, symmetry, limits, threads, scheduler, progress)
        tally = None if each_is_a_class else _leader_test(symmetry)

    def with_classes(result: Result) -> Result:
        return replace(result, classes=result.solutions) if each_is_a_class else result

    result = search.count(
        model,
        over,
        order=order,
        time_limit=time_limit,
        node_limit=node_limit,
        solution_limit=solution_limit,
        progress=None if progress is None else lambda so_far: progress(with_classes(so_far)),
        threads=threads,
        checkpoint=checkpoint,
        scheduler=scheduler,
        tally=tally,
        compiled=compiled,
    )
    return with_classes(result)


def _symmetry_of(model: engine.Model) -> Symmetry:
    symmetry = getattr(model, "symmetry", None)
    if not isinstance(symmetry, Symmetry):
        raise InputError(
            'to count classes, call model.break_symmetry(x, ...) first; "none" will do'
        )
    return symmetry


def _keeps_leaders(model: engine.Model, symmetry: Symmetry) -> bool:
    """Whether each class among the solutions is sure to have its leader there.

    A user's constraints may break symmetry themselves, so the declaration alone is not believed.
    """
    if symmetry.values or symmetry.unsafe or not symmetry.method.keeps:
        return False
    later = model.constraints[symmetry.posted.stop :]
    if symmetry.is_built_in and not later:
        return True
    own = model.constraints[: symmetry.posted.start] + later
    return is_invariant(own, symmetry.matrix, symmetry.row_blocks, symmetry.column_blocks)


def _leader_test(symmetry: Symmetry) -> Constraint:
    heights, widths, keeps = symmetry.row_blocks, symmetry.column_blocks, symmetry.method.keeps
    is_tall = max(heights, default=0) > max(widths, default=0)  # then permute the columns instead
    return leader_check(
        symmetry.matrix,
        "column-wise" if is_tall and "column-wise" in keeps else keeps[0],
        descending=symmetry.descending,
        row_blocks=heights,
        column_blocks=widths,
    )


def _count_by_forms(
    search: Search,
    symmetry: Symmetry,
    limits: Limits,
    threads: int,
    scheduler: Any,
    progress: Progress | None,
) -> Result:
    """Search a batch at a time, and collect its canonical forms. The time limit covers both."""
    result = Result(classes=0)
    try:
        forms = ClassCollector(symmetry, search.compiled)
        run = start(search, limits, threads, scheduler=scheduler)
    except KeyboardInterrupt:
        return replace(result, stopped="interrupt")
    started = time.monotonic()
    watch = Watch(started + limits.seconds + _GRACE)

    def with_forms(found: Result) -> Result:
        return replace(found, classes=len(forms), seconds=time.monotonic() - started)

    try:
        with closing(run.reports()) as reports:
            for found in reports:
                in_time = all(forms.add(batch, watch) for batch in run.take_solutions())
                result = with_forms(found)
                is_late = result.stopped == "unfinished" and result.seconds >= limits.seconds
                if is_late or not in_time:
                    return replace(result, stopped="time limit")
                if progress is not None:
                    progress(result)
    except KeyboardInterrupt:
        return replace(with_forms(run.result()), stopped="interrupt")
    return result
