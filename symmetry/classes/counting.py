"""Counting solutions together with the classes that they fall into."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from ...engine import Array, Constraint, Domain, InputError, Model, Vector, vector
from ...engine.runtime.watch import Watch, clock
from ...search import Result
from ...search.explorer import Search
from ...search.limits import Limits, Progress
from ...search.solve import Run, finish
from ..breaking import Symmetry
from ..leader.check import leader_check
from ..verdict import has_line_symmetry
from .rows_and_columns import MAKE_LEADERS, Batches

_GRACE = 0.05  # seconds past the time limit, for the classes of the last solutions


def class_cells(symmetries: Sequence[Symmetry]) -> Vector:
    """The variables over which classes are counted."""
    if not symmetries:
        raise InputError('to count classes, first call model.break_symmetry(x, "none"), or another')
    return Vector(x for symmetry in symmetries for x in symmetry.matrix.flat)


def count_classes(
    search: Search,
    symmetries: Sequence[Symmetry],
    begin: Callable[[Search], Run],
    limits: Limits,
    progress: Progress | None,
    checkpoint: object,
) -> Result:
    """The result of the run that `begin` makes of the search, with its `classes`."""
    search, symmetry = replace(search, over=class_cells(symmetries)), symmetries[0]
    if all(
        s.method.is_complete and (s.keeps_every_class or not s.method.needs) for s in symmetries
    ):
        report = progress and (lambda so_far: progress(replace(so_far, classes=so_far.solutions)))
        result = finish(lambda: begin(search), report, Result())
        return replace(result, classes=result.solutions)
    if len(symmetries) > 1 or not symmetry.group.is_rows_and_columns:
        raise InputError("the classes of this group are counted by the method lexleader")
    if _keeps_leaders(search.model, symmetry):
        search = replace(search, tally=_leader_test(symmetry))
        return finish(lambda: begin(search), progress, Result(classes=0))
    if checkpoint is not None:
        raise InputError(
            "these classes are counted by keeping a matrix of each in memory, which a "
            "checkpoint does not hold; leave out --classes or --checkpoint"
        )
    search = replace(search, outputs=vector("count", search.over))
    return finish(
        lambda: CollectingRun(begin(search), symmetry, limits, search.compiled),
        progress,
        Result(classes=0),
    )


def _keeps_leaders(model: Model, symmetry: Symmetry) -> bool:
    """Whether each class among the solutions is sure to have its leader there.

    A user's constraints may break symmetry themselves, so the declaration alone is not believed.
    """
    if symmetry.values or symmetry.unsafe or not symmetry.method.keeps:
        return False
    is_dynamic = any(c.propagator.reads_path for c in model.constraints)
    return not is_dynamic and has_line_symmetry(model, [symmetry], symmetry)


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


class CollectingRun:
    """A run whose results have `classes`. Memory grows with them, and they count as its time."""

    def __init__(self, run: Run, symmetry: Symmetry, limits: Limits, compiled: bool | None) -> None:
        heights, widths = symmetry.row_blocks, symmetry.column_blocks
        turned = max(heights, default=0) > max(widths, default=0)  # it has the fewer orders
        self._batches = Batches(MAKE_LEADERS, heights, widths, turned, compiled=compiled)
        self._run, self._shape, self._seconds = run, symmetry.matrix.shape, limits.seconds
        self._values = Domain.union([Domain.of([0]), *(x.domain for x in symmetry.matrix.flat)])
        self._forms: set[bytes] = set()
        self._started = clock()

    def reports(self) -> Generator[Result, None, None]:
        watch = Watch(self._started + self._seconds + _GRACE)
        with closing(self._run.reports()) as reports:
            for found in reports:
                in_time = all(self._add(batch, watch) for batch in self._run.take_solutions())
                result = self._with_forms(found)
                if not in_time or (
                    found.stopped == "unfinished" and result.seconds >= self._seconds
                ):
                    yield replace(result, stopped="time limit")
                    return
                yield result

    def result(self) -> Result:
        return self._with_forms(self._run.result())

    def take_solutions(self) -> list[Array]:
        return []

    def _with_forms(self, found: Result) -> Result:
        return replace(found, classes=len(self._forms), seconds=clock() - self._started)

    def _add(self, solutions: Array, watch: Watch) -> bool:
        dtype = np.min_scalar_type(self._values.max - self._values.min)
        for part in self._batches.split(solutions.reshape(len(solutions), *self._shape)):
            try:
                if not self._batches.run(part, watch):
                    return False
            finally:
                leaders = self._batches.finished("batch") - self._values.min
                self._forms.update(map(bytes, leaders.astype(dtype)))
        return True
