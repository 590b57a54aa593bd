"""Recompute the paper's four tables, each cell beside the printed one."""

import argparse
import itertools
from collections import Counter

from ...lab.display import Table, bracketed
from ...lab.measuring.tables import Tables, tables
from ...lab.output.table_formats import (
    count_text,
    grouped,
    headings,
    to_csv,
    to_latex,
    to_markdown,
)
from ...lab.progress import progress_bar
from ..output import DONE, INTERRUPTED, print_json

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
    for problem, rows in grouped(result):
        print(problem.title, bracketed(problem.parameters), end="\n\n")
        for params, cells in rows:
            lines = []
            for heading, cell in zip(headings(rows), cells):
                if cell:
                    cost = [f"{cell.seconds:.2f} s", f"{cell.failures} fails"] * costs
                    lines.append((heading, count_text(cell), f"[{cell.paper}]", *cost))
            print(Table(lines, numeric=(1, 3, 4), caption=bracketed(params)).text(), end="\n\n")
    verdicts = Counter(
        (cell.agreement or "new") if cell.complete else "unfinished" for cell in result.cells
    )
    print("The paper's figures are in [brackets]; >= marks a count that was stopped early.")
    print(f"{len(result.cells)} cells:", ", ".join(f"{n} {v}" for v, n in verdicts.most_common()))
    if result.interrupted:
        print("incomplete: interrupted")
