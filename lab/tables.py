"""Recomputes the paper's four tables."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass

from ..engine import require_choice
from ..engine.watch import require_seconds
from ..problems import problem as build_problem
from ..problems.published import COLUMNS, PublishedRow, agreement, published_rows
from ..search import Result
from ..symmetry import count

SEARCH_SECONDS = 3.0  # for each cell; some sixty cannot be finished by search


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
    progress: Callable[[Cell, int], None] | None = None,
) -> Tables:
    """All cells, or those of one problem. `progress` gets each cell, and the number of cells.

    The time limit is for each cell. Ctrl-C returns the cells so far, marked interrupted.
    """
    require_seconds(time_limit)
    rows = published_rows()
    if problem is not None:
        require_choice("table", problem, dict.fromkeys(row.problem for row in rows))
        rows = [row for row in rows if row.problem == problem]
    cells = []
    try:
        for row in rows:
            for cell in _searched(row, time_limit or SEARCH_SECONDS):
                cells.append(cell)
                if progress is not None:
                    progress(cell, len(rows) * len(COLUMNS))
    except KeyboardInterrupt:
        return Tables(cells, interrupted=True)
    return Tables(cells)


def _searched(row: PublishedRow, time_limit: float) -> Iterator[Cell]:
    """The paper's way: a search for each cell, and Theorem 1 on DoubleLex's solutions."""
    for column in COLUMNS:
        classes = column == "classes"
        method = "doublelex" if classes else column
        model, _ = build_problem(row.problem, *row.params, symmetry=method)
        result = count(model, classes=classes, time_limit=time_limit)
        yield _cell(row, column, result)
        if result.stopped == "interrupt":
            raise KeyboardInterrupt


def _cell(row: PublishedRow, column: str, result: Result) -> Cell:
    found = result.solutions if result.classes is None else result.classes
    figures = found, result.complete, row.counts[column], result.seconds, "search", result.failures
    return Cell(row.problem, row.params, column, *figures)
