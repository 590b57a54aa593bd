"""How the lab shows its work: progress, and then results as text, HTML and JSON."""

import csv
import html
import io
import re
import sys
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, TypeAlias, TypeVar

import numpy as np

from ..engine import Domain
from ..engine.runtime.watch import clock
from ..search.result import Stop, Stoppable

Finding = TypeVar("Finding", bound=Stoppable)
WIDTH = 100  # of a screen
_IN_LATEX = str.maketrans(
    {mark: f"\\{mark}" for mark in "&%$#_{}"}
    | {mark: f"${mark}$" for mark in "<>|"}
    | {mark: f"{{{mark}}}" for mark in "[*"}  # which would belong to the line end before them
    | {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "≥": r"$\geq$"}
)


def _in_markdown(cell: object) -> str:
    return re.sub(r"[][\\`*_|<>&$~]", r"\\\g<0>", " ".join(str(cell).split()))


def _in_latex(cell: object) -> str:
    return " ".join(str(cell).split()).translate(_IN_LATEX)


@dataclass(frozen=True)
class Table:
    """Each format escapes the cells; pass `escape=str` if they are markup already."""

    rows: Sequence[Sequence[object]]
    headings: Sequence[object] = ()
    numeric: Container[int] = ()  # the columns that are set to the right
    caption: str = ""
    marked: Container[tuple[int, int]] = ()  # the cells to look at

    def text(self, gap: int = 2) -> str:
        rows = [list(map(str, row)) for row in (self.headings, *self.rows) if len(row)]
        widths = [max(map(len, column)) for column in zip(*rows)]
        pads = [str.rjust if j in self.numeric else str.ljust for j in range(len(widths))]
        lines = (
            (" " * gap).join(pad(c, w) for pad, c, w in zip(pads, row, widths)) for row in rows
        )
        return "\n".join([self.caption] * bool(self.caption) + [line.rstrip() for line in lines])

    def csv(self) -> str:
        """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

        def guarded(cell: object) -> object:
            return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[-=+@].", cell) else cell

        text = io.StringIO()
        rows = (map(guarded, row) for row in (self.headings, *self.rows))
        csv.writer(text, lineterminator="\n").writerows(rows)
        return text.getvalue()

    def markdown(self, escape: Callable[[Any], str] = _in_markdown) -> str:
        rows = [list(map(escape, row)) for row in (self.headings, *self.rows)]
        rows.insert(1, ["---" + ":" * (j in self.numeric) for j in range(len(self.headings))])
        return "".join(f"| {' | '.join(row)} |\n" for row in rows)

    def latex(self, escape: Callable[[Any], str] = _in_latex) -> str:
        """A `tabular`. It needs no package."""
        head, *body = (" & ".join(map(escape, row)) + r" \\" for row in (self.headings, *self.rows))
        sides = "".join("lr"[j in self.numeric] for j in range(len(self.headings)))
        lines = [rf"\begin{{tabular}}{{{sides}}}", r"\hline", head, r"\hline", *body, r"\hline"]
        return "\n".join([*lines, "\\end{tabular}\n"])

    def html(self, escape: Callable[[str], str] = html.escape) -> str:
        def cell(i: int, j: int, value: object) -> str:
            text = escape(str(value))
            is_marked = (i, j) in self.marked
            return f'<td class="marked"><b>{text}</b></td>' if is_marked else f"<td>{text}</td>"

        head = "".join(f"<th>{escape(str(heading))}</th>" for heading in self.headings)
        body = ("".join(cell(i, *at) for at in enumerate(row)) for i, row in enumerate(self.rows))
        top = f"<caption>{escape(self.caption)}</caption>" * bool(self.caption)
        top += f"<thead><tr>{head}</tr></thead>" * bool(head)
        return f"<table>{top}{''.join(f'<tr>{row}</tr>' for row in body)}</table>"


# A paragraph, a table, or small tables that stand side by side where they fit.
Block: TypeAlias = str | Table | list[Table]


def as_text(block: Block) -> str:
    if isinstance(block, list):
        texts = [table.text(gap=1) for table in block]
        beside = Table(list(zip_longest(*map(str.splitlines, texts), fillvalue=""))).text(gap=5)
        return beside if max(map(len, beside.split("\n"))) <= WIDTH else "\n".join(texts)
    return block if isinstance(block, str) else block.text()


def as_html(block: Block, escape: Callable[[str], str] = html.escape) -> str:
    if isinstance(block, str):
        tag = "pre" if "\n " in block else "p"
        return f"<{tag}>{escape(block)}</{tag}>"
    if isinstance(block, Table):
        return f'<div class="scroll">{block.html(escape)}</div>'
    style = "display:flex;flex-wrap:wrap;gap:1em 2em;align-items:flex-start"
    return f'<div class="pictures" style="{style}">{"".join(t.html(escape) for t in block)}</div>'


class Displayed:
    """A result that prints as its `_blocks`, of which an empty one is a blank line."""

    def _blocks(self) -> Iterable[Block]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n".join(map(as_text, self._blocks()))

    def _repr_html_(self) -> str:
        return "".join(map(as_html, filter(None, self._blocks())))


class Exported:
    """A result whose JSON has the attributes that `_keys` names; by default, all that it holds."""

    _keys = ""

    def to_json(self) -> dict[str, Any]:
        return {key: plain(getattr(self, key)) for key in self._keys.split() or vars(self)}


def plain(value: Any) -> Any:
    """As JSON holds it."""
    if hasattr(value, "to_json"):
        return value.to_json()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    return list(map(plain, value)) if isinstance(value, list | tuple | Domain) else value


def whole(result: Finding) -> Finding:
    """For a result that becomes part of another, where a partial one would read as a finding."""
    if result.stopped:
        raise KeyboardInterrupt if result.stopped == "interrupt" else TimeoutError
    return result


def stop_of(error: KeyboardInterrupt | TimeoutError) -> Stop:
    """The reverse of `whole`."""
    return "interrupt" if isinstance(error, KeyboardInterrupt) else "time limit"


def picture(pattern: Iterable[Iterable[Domain]] | None, caption: str = "") -> Table:
    """A matrix of domains; None is a failure."""
    rows = [["fails"]] if pattern is None else [list(map(cell_text, row)) for row in pattern]
    return Table(rows, caption=caption)


def cell_text(domain: Domain) -> str:
    """A domain as a matrix file spells it."""
    if len(domain.runs) == 1 and len(domain) > 2:
        return f"{domain.min}..{domain.max}"
    return "/".join(map(str, domain)) if 0 < len(domain) <= 3 else repr(domain)


def ending(stopped: str | None) -> list[str]:
    return [f"incomplete: stopped by the {stopped}"] if stopped else []


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def bracketed(items: Iterable[object]) -> str:
    return f"({','.join(map(str, items))})"


def direction(descending: bool) -> str:
    return "descending" if descending else "ascending"


_QUIET_FOR = 0.5  # seconds before progress appears
_LOG_EVERY = 10.0  # seconds between lines of progress where they cannot be redrawn


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """Yields `show(text, share done)`. Short work shows nothing."""
    start = logged = clock()
    bar = None

    def show(text: str, share: float) -> None:
        nonlocal bar, logged
        now = clock()
        if not sys.stderr.isatty() and "ipykernel" not in sys.modules:
            if now - logged >= _LOG_EVERY:
                print(f"{share:.0%} {text}", file=sys.stderr, flush=True)
                logged = now
        elif now - start >= _QUIET_FOR:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

            if bar is None:
                words = TextColumn("{task.description}", markup=False)
                columns = BarColumn(20), TaskProgressColumn(), words
                bar = Progress(
                    *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
                )
                bar.add_task(text, total=1)
                bar.start()
            bar.update(bar.task_ids[0], description=text, completed=share)

    try:
        yield show
    finally:
        if bar is not None:
            bar.stop()
