"""Recompute the paper's four tables, each cell beside the printed one."""

import argparse
import itertools
from collections import Counter

from ...lab.measuring.tables import Cell, Tables, tables
from ...lab.output.table_formats import (
    bracketed,
    count_text,
    grouped,
    headings,
    to_csv,
    to_latex,
    to_markdown,
)
from ..output import DONE, INTERRUPTED, console, print_json, progress_bar

_FORMATS = {"csv": to_csv, "markdown": to_markdown, "latex": to_latex}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "problem", metavar="PROBLEM", nargs="?", help="unconstrained, efpa, bibd or ca"
    )
    parser.add_argument("--search", action="store_true", help="search each cell, as the paper did")
    parser.add_argument(
        "--time-limit",
        metavar="S",
        type=float,
        help="seconds for each cell (with --search, 3 by default)",
    )
    parser.add_argument("--threads", metavar="N", type=int, default=1)
    formats = parser.add_mutually_exclusive_group()
    for name in ("json", *_FORMATS):
        formats.add_argument(f"--{name}", dest="format", action="store_const", const=name)


def run(args: argparse.Namespace) -> int:
    done = itertools.count(1)
    with progress_bar() as show:
        result = tables(
            args.problem,
            search=args.search,
            time_limit=args.time_limit,
            threads=args.threads,
            progress=lambda cell, cells: show(
                f"{cell.problem} {bracketed(cell.params)}", next(done) / cells
            ),
        )
    if args.format == "json":
        print_json(result.to_json())
    elif args.format:
        print(_FORMATS[args.format](result), end="")
    else:
        _print(result, args.search)
    return INTERRUPTED if result.interrupted else DONE


def _print(result: Tables, costs: bool) -> None:
    from rich import box
    from rich.table import Table
    from rich.text import Text

    def shown(cell: Cell | None) -> Text:
        if cell is None:
            return Text()
        style = "red" if cell.agreement == "differs" else "" if cell.complete else "yellow"
        cost = f"\n{cell.seconds:.2f} s, {cell.failures} fails" * costs
        return Text.assemble((count_text(cell), style), (f" [{cell.paper}]{cost}", "dim"))

    for problem, rows in grouped(result):
        table = Table(title=problem.title, box=box.SIMPLE_HEAD, pad_edge=False)
        table.add_column(bracketed(problem.parameters), no_wrap=True)
        for heading in headings(rows):
            table.add_column(heading.replace(" (", "\n("), justify="right", overflow="fold")
        for params, cells in rows:
            table.add_row(bracketed(params), *map(shown, cells))
        console().print(table)
    verdicts = Counter(
        (cell.agreement or "new") if cell.complete else "unfinished" for cell in result.cells
    )
    print("The paper's figures are in [brackets]; >= marks a count that was stopped early.")
    print(f"{len(result.cells)} cells:", ", ".join(f"{n} {v}" for v, n in verdicts.most_common()))
    if result.interrupted:
        print("incomplete: interrupted")
