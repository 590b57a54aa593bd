"""The commands that recompute the paper's tables and test its claims."""

import itertools
import json
import shutil
from collections import Counter
from collections.abc import Callable

import lexleader as ll

from ..lab.demos import DEMOS, SIZED
from ..lab.display import WIDTH, Table, bracketed, stop_of
from ..lab.measuring.tables import HEADINGS, count_text, grouped, to_csv, to_latex, to_markdown
from ..lab.output import FIGURE_FORMATS
from .options import COMPILE, Arguments, command, keywords, one_of, option, switch
from .output import DONE, FAULT_FOUND, INTERRUPTED, answer, show, working

_FORMATS = {"csv": to_csv, "markdown": to_markdown, "latex": to_latex}


@command(
    option("problem", "PROBLEM", "unconstrained, efpa, bibd or ca", nargs="?"),
    switch("--search", "search each cell, as the paper did"),
    option("--time-limit", "S", "seconds for each cell (with --search, 3 by default)"),
    option("--threads", "N"),
    one_of(*(switch(f"--{name}") for name in ("json", *_FORMATS))),
)
def tables(args: Arguments) -> int:
    """Recompute the paper's four tables, each cell beside the printed one."""
    done, way = itertools.count(1), keywords(args, "search time_limit threads")
    with working() as tell:
        way["progress"] = lambda c, n: tell(f"{c.problem} {bracketed(c.params)}", next(done) / n)
        result = ll.tables(args.problem, **way)
    if write := next((_FORMATS[name] for name in _FORMATS if getattr(args, name)), None):
        print(write(result), end="")
    elif args.json:
        show(args, result)
    else:
        _print_tables(result, args.search)
    return INTERRUPTED if result.interrupted else DONE


def _print_tables(result: ll.Tables, costs: bool) -> None:
    below: dict[str, Callable[[ll.Cell], str]] = {"  paper": lambda cell: f"[{cell.paper}]"}
    if costs:
        below["  seconds"] = lambda cell: f"{cell.seconds:.2f}"
        below["  failures"] = lambda cell: str(cell.failures)
    for problem, rows in grouped(result):
        lines = []
        for params, cells in rows:
            for label, text in {bracketed(params): count_text, **below}.items():
                lines.append((label, *(text(cell) if cell else "" for cell in cells)))
        sources = (f"({cell.obtained_by})" if cell else "" for cell in rows[0][1])
        titles = bracketed(problem.parameters), *HEADINGS
        # The counts without symmetry breaking run to 60 digits, so they go last.
        head, *body = ((*ln[:2], *ln[3:], ln[2]) for ln in (titles, ("", *sources), *lines))
        print(Table(body, head, range(1, 5), problem.title).text(), end="\n\n")
    verdicts = Counter(
        (cell.agreement or "new") if cell.complete else "unfinished" for cell in result.cells
    )
    print("The paper's figures are in [brackets]; >= marks a count that was stopped early.")
    print(f"{len(result.cells)} cells:", ", ".join(f"{n} {v}" for v, n in verdicts.most_common()))
    if result.interrupted:
        print("incomplete: interrupted")


@command(
    one_of(
        option("name", "NAME", "one demo; without it, all of them", nargs="?"),
        switch("--list", "name the demos, and run none"),
    ),
    option("--size", "N", f"for {', '.join(SIZED)}"),
)
def demo(args: Arguments) -> int:
    """Test the paper's claims live, and explain what comes out.

    Example: lexleader demo doublelex-worst-case --size 6
    """
    if args.size is not None and args.name is None:
        raise ll.InputError(f"--size needs the name of a demo: {', '.join(SIZED)}")
    if args.list:
        listed = [{"name": name, "title": title} for name, title in DEMOS.items()]
        answer(args, {"demos": listed}, Table(list(DEMOS.items())).text())
        return DONE
    names = list(DEMOS) if args.name is None else [args.name]
    width = min(WIDTH, max(20, shutil.get_terminal_size((WIDTH, 0)).columns))
    done = []
    try:
        for name in names:
            done.append(ll.demo(name, args.size))
            if not args.json:
                print("\n\n" * (len(done) > 1) + done[-1].to_text(width), flush=True)
    except KeyboardInterrupt:
        document = {"demos": [result.to_json() for result in done], "interrupted": True}
        answer(args, document, "\nincomplete: interrupted")
        return INTERRUPTED
    if args.json:
        found = [result.to_json() for result in done]
        print(json.dumps(found[0] if args.name else {"demos": found, "interrupted": False}))
    return FAULT_FOUND * any(result.verdict == "not reproduced" for result in done)


@command(
    option("rows", "R", "rows", type=int),
    option("columns", "C", "columns", type=int),
    option("values", "D", "values", type=int),
    option("--time-limit", "S", "seconds"),
    COMPILE,
)
def redundancy(args: Arguments) -> int:
    """Count DoubleLex matrices without listing them, beside the number of classes.

    Example: lexleader redundancy 9 9 2
    """
    size, way = (args.rows, args.columns, args.values), keywords(args, "time_limit compiled")
    try:
        with working() as tell:
            found = ll.redundancy(*size, progress=lambda share: tell("columns", share), **way)
    except (TimeoutError, KeyboardInterrupt) as error:
        stopped = stop_of(error)
        document = {"doublelex": None, "classes": None, "complete": False, "stopped": stopped}
        answer(args, document, f"incomplete: stopped by the {stopped}")
        return INTERRUPTED if stopped == "interrupt" else DONE
    return show(args, found)


@command(
    option("--out", "FILE.html", "by default report.html", default="report.html"),
    option("--method", "FILE.py:NAME", "show yours too", action="append", dest="methods"),
    option("--figures", "FOLDER", "also save each figure there"),
    option("--figure-format", None, "of those; by default svg", choices=FIGURE_FORMATS),
)
def report(args: Arguments) -> None:
    """Write the tables, the demos and the figures on one self-contained HTML page.

    It needs matplotlib. In the clone, run: pip install '.[plot]'
    """
    way = keywords(args, "methods figures figure_format")
    with working() as tell:
        files = list(map(str, ll.report(args.out, progress=tell, **way)))
    answer(args, {"files": files}, "\n".join(f"wrote {file}" for file in files))
