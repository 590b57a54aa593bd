"""The recomputed tables as CSV, Markdown and LaTeX."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import groupby

from ...problems import PROBLEMS, Problem
from ...problems.published import COLUMNS
from ..display import bracketed
from ..measuring.tables import Cell, Tables

HEADINGS = ("Classes", "None", "DoubleLex", "SnakeLex R", "SnakeLex C")
Row = tuple[tuple[int, ...], list[Cell | None]]


def grouped(tables: Tables) -> Iterator[tuple[Problem, list[Row]]]:
    """Each problem with its rows. A cell that was never reached is None."""
    for name, cells in groupby(tables.cells, lambda cell: cell.problem):
        rows: list[Row] = []
        for params, row in groupby(cells, lambda cell: cell.params):
            by_column = {cell.column: cell for cell in row}
            rows.append((params, [by_column.get(column) for column in COLUMNS]))
        yield PROBLEMS[name], rows


def headings(rows: list[Row]) -> list[str]:
    """Each column's heading, with how its counts were obtained."""
    _, cells = rows[0]
    return [f"{name} ({c.obtained_by})" if c else name for name, c in zip(HEADINGS, cells)]


def count_text(cell: Cell) -> str:
    return str(cell.count) if cell.complete else f">={cell.count}"


def to_csv(tables: Tables) -> str:
    text = io.StringIO()
    keys = ["problem", "params", "column", "count", "complete", "paper", "seconds"]
    writer = csv.DictWriter(text, [*keys, "obtained_by", "failures", "agreement"])
    writer.writeheader()
    for cell in tables.cells:
        changed = {"params": bracketed(cell.params), "seconds": f"{cell.seconds:.4f}"}
        writer.writerow(cell.to_json() | changed | {"complete": str(cell.complete).lower()})
    return text.getvalue().replace("\r\n", "\n")


def to_markdown(tables: Tables) -> str:
    parts = []
    for problem, rows in grouped(tables):
        head = _lines(problem, rows, lambda cell: f"{count_text(cell)} ({cell.paper})")
        head.insert(1, ["---", *["---:"] * len(COLUMNS)])
        body = "".join(f"| {' | '.join(line)} |\n" for line in head)
        parts.append(f"## {problem.title}\n\n{body}")
    return "\n".join([*parts, "The paper's figures are in brackets.\n"])


def to_latex(tables: Tables) -> str:
    """One `table` for each problem. It needs no package."""
    parts = []
    for problem, rows in grouped(tables):
        lines = [" & ".join(line) + r" \\" for line in _lines(problem, rows, _latex_cell)]
        lines[0] = re.sub(r"& ([^&(]+) (\(.*?\))", r"& \\shortstack[r]{\1\\\\\2}", lines[0])
        parts += [
            r"\begin{table}\centering\scriptsize",
            rf"\caption{{{problem.title}. The paper's figures are in brackets.}}",
            rf"\begin{{tabular}}{{l{'r' * len(COLUMNS)}}}",
            *(r"\hline", lines[0], r"\hline", *lines[1:], r"\hline"),
            r"\end{tabular}",
            "\\end{table}\n",
        ]
    return "\n".join(parts)


def _lines(problem: Problem, rows: list[Row], show: Callable[[Cell], str]) -> list[list[str]]:
    body = [[bracketed(params), *(show(c) if c else "" for c in cells)] for params, cells in rows]
    return [[bracketed(problem.parameters), *headings(rows)], *body]


def _latex_cell(cell: Cell) -> str:
    mantissa, _, exponent = cell.paper.partition("e")
    paper = rf"{mantissa}\cdot 10^{{{exponent}}}" if exponent else mantissa
    digits = str(cell.count)
    # Stacked, since the exact counts are wider than a page allows side by side.
    lines = [f"${digits[start : start + 22]}$" for start in range(0, len(digits), 22)]
    bound = "" if cell.complete else r"$\geq$"
    return r"\shortstack[r]{" + bound + r"\\".join([*lines, f"$({paper})$"]) + "}"
