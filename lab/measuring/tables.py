"""Recomputes the paper's four tables, and lays them out."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from ...engine import require_choice
from ...engine.runtime.watch import require_seconds
from ...modelling import count, count_from_classes
from ...problems import PROBLEMS, Problem
from ...problems import problem as build_problem
from ...problems.published import COLUMNS, PublishedRow, agreement, published_rows
from ...search.parallel.workers import require_threads
from ..display import Exported, Table, bracketed

HEADINGS = ("Classes", "None", "DoubleLex", "SnakeLex R", "SnakeLex C")
Row = tuple[tuple[int, ...], list["Cell | None"]]
SEARCH_SECONDS = 3.0  # by default, for each cell: no search could finish some thirty of them


@dataclass(frozen=True)
class Cell(Exported):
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

    _keys = "problem params column count complete paper seconds obtained_by failures agreement"

    @property
    def agreement(self) -> str | None:
        return agreement(self.count, self.paper) if self.complete else None


@dataclass(frozen=True)
class Tables(Exported):
    cells: list[Cell]
    interrupted: bool = False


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


def grouped(tables: Tables) -> Iterator[tuple[Problem, list[Row]]]:
    """Each problem with its rows. A cell that was never reached is None."""
    for name, cells in groupby(tables.cells, lambda cell: cell.problem):
        rows: list[Row] = []
        for params, row in groupby(cells, lambda cell: cell.params):
            by_column = {cell.column: cell for cell in row}
            rows.append((params, [by_column.get(column) for column in COLUMNS]))
        yield PROBLEMS[name], rows


def laid_out(tables: Tables, show: Callable[[Cell], str], title: str = "{} ({})") -> list[Table]:
    """One for each problem. A column's `title` has its heading and how its counts were obtained."""
    found = []
    for problem, rows in grouped(tables):
        titles = (title.format(h, c.obtained_by) if c else h for h, c in zip(HEADINGS, rows[0][1]))
        body = [[bracketed(params), *(show(c) if c else "" for c in row)] for params, row in rows]
        head = bracketed(problem.parameters), *titles
        found.append(Table(body, head, range(1, len(head)), problem.title))
    return found


def count_text(cell: Cell) -> str:
    return str(cell.count) if cell.complete else f">={cell.count}"


def to_csv(tables: Tables) -> str:
    def row(cell: Cell) -> list[object]:
        changed = {"params": bracketed(cell.params), "seconds": f"{cell.seconds:.4f}"}
        return [*(cell.to_json() | changed | {"complete": str(cell.complete).lower()}).values()]

    return Table(list(map(row, tables.cells)), Cell._keys.split()).csv()


def to_markdown(tables: Tables) -> str:
    parts = laid_out(tables, lambda cell: f"{count_text(cell)} ({cell.paper})")
    sections = (f"## {table.caption}\n\n{table.markdown(escape=str)}\n" for table in parts)
    return "".join(sections) + "The paper's figures are in brackets.\n"


def to_latex(tables: Tables) -> str:
    """One `table` for each problem. It needs no package."""
    return "\n".join(
        "\\begin{table}\\centering\\scriptsize\n"
        f"\\caption{{{table.caption}. The paper's figures are in brackets.}}\n"
        f"{table.latex(escape=str)}\\end{{table}}\n"
        for table in laid_out(tables, _latex_cell, r"\shortstack[r]{{{}\\({})}}")
    )


def _latex_cell(cell: Cell) -> str:
    mantissa, _, exponent = cell.paper.partition("e")
    paper = rf"{mantissa}\cdot 10^{{{exponent}}}" if exponent else mantissa
    digits = str(cell.count)
    # Stacked, since the exact counts are wider than a page allows side by side.
    lines = [f"${digits[start : start + 22]}$" for start in range(0, len(digits), 22)]
    bound = "" if cell.complete else r"$\geq$"
    return r"\shortstack[r]{" + bound + r"\\".join([*lines, f"$({paper})$"]) + "}"
