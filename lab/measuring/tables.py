"""Recomputes the paper's four tables."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass

from ...engine import require_choice
from ...engine.runtime.watch import require_seconds
from ...problems import problem as build_problem
from ...problems.published import COLUMNS, PublishedRow, agreement, published_rows
from ...search.parallel.pool import require_threads
from ...symmetry import count
from ...symmetry.orbits import count_from_classes

SEARCH_SECONDS = 3.0  # by default, for each cell: no search could finish some thirty of them


@dataclass(frozen=True)
class Cell:
    """One figure of a table. Unless it is `complete`, `count` is a lower bound."""

    problem: str
    params: tuple[int, ...]
    column: str
    count: int
    complete: bool
    paper: str
    seconds: float
    obtained_by: str
    failures: int | None = None

    @property
    def agreement(self) -> str | None:
        return agreement(self.count, self.paper) if self.complete else None

    def to_json(self) -> dict[str, object]:
        return asdict(self) | {"params": list(self.params), "agreement": self.agreement}


@dataclass(frozen=True)
class Tables:
    cells: list[Cell]
    interrupted: bool = False

    def to_json(self) -> dict[str, object]:
        return {"cells": [cell.to_json() for cell in self.cells], "interrupted": self.interrupted}


def tables(
    problem: str | None = None,
    *,
    search: bool = False,
    time_limit: float | None = None,
    threads: int = 1,
    progress: Callable[[Cell, int], None] | None = None,
) -> Tables:
    """All cells, or those of one problem. `progress` gets each cell, and the number of cells.

    A row's cells come from one search for its classes, unless `search` asks for the paper's
    way. The time limit is for each cell. Ctrl-C returns the cells so far, marked interrupted.
    """
    require_seconds(time_limit)
    require_threads(threads)
    rows = published_rows()
    if problem is not None:
        require_choice("table", problem, dict.fromkeys(row.problem for row in rows))
        rows = [row for row in rows if row.problem == problem]
    cells = []
    try:
        for row in rows:
            if search:
                computed = _search(row, COLUMNS, time_limit or SEARCH_SECONDS, threads)
            else:
                computed = _from_classes(row, time_limit, threads)
            for cell in computed:
                cells.append(cell)
                if progress is not None:
                    progress(cell, len(rows) * len(COLUMNS))
    except KeyboardInterrupt:
        return Tables(cells, interrupted=True)
    return Tables(cells)


def _from_classes(row: PublishedRow, time_limit: float | None, threads: int) -> Iterator[Cell]:
    model, _ = build_problem(row.problem, *row.params, symmetry="lexleader")
    # With no constraints but the method's, a search never fails and beats permuting each class.
    assert model.symmetry is not None
    derived = COLUMNS if model.symmetry.posted.start else COLUMNS[:2]
    found = count_from_classes(model, derived[1:], time_limit=time_limit, threads=threads)
    counts = found.solutions | {"classes": found.classes}
    for column in derived:
        source = {"classes": "lexleader", "none": "orbit sizes"}.get(column, "class members")
        figures = counts[column], found.complete, row.counts[column], found.seconds / len(derived)
        yield Cell(row.problem, row.params, column, *figures, source)
    if found.stopped == "interrupt":
        raise KeyboardInterrupt
    yield from _search(row, COLUMNS[len(derived) :], time_limit, threads)


def _search(
    row: PublishedRow, columns: Sequence[str], time_limit: float | None, threads: int
) -> Iterator[Cell]:
    """The paper's way: a search for each cell, and Theorem 1 on DoubleLex's solutions."""
    for column in columns:
        classes = column == "classes"
        method = "doublelex" if classes else column
        model, _ = build_problem(row.problem, *row.params, symmetry=method)
        result = count(model, classes=classes, time_limit=time_limit, threads=threads)
        found = result.solutions if result.classes is None else result.classes
        figures = found, result.complete, row.counts[column], result.seconds
        yield Cell(row.problem, row.params, column, *figures, "search", result.failures)
        if result.stopped == "interrupt":
            raise KeyboardInterrupt
