"""What a demo shows: paragraphs, matrices, tables and a verdict, and the same figures by name."""

import html
import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ...engine import Array, Domain, Variable
from ...engine.model.variable import as_array
from ...symmetry.proof.witness import one_line
from ..display import WIDTH, Block, Exported, Table, as_html, as_text, plain
from ..measuring.results import Experiment

Verdict: TypeAlias = Literal[
    "holds", "holds, with corrections", "false as printed", "not reproduced"
]
_LARGEST_PICTURE = 13  # columns
_LONGEST_NUMBER = 10**18
_CODE = re.compile(r"`([^`]*)`")
_UNBREAKABLE = "\N{NO-BREAK SPACE}"


@dataclass(frozen=True, repr=False)
class Demo(Exported):
    """A claim of the paper, and what the solver found. `findings` has each figure shown."""

    name: str
    title: str
    claim: str
    verdict: Verdict
    findings: dict[str, Any]
    _blocks: list[Block]
    runs: Experiment | None = None  # behind its figures, for the report to draw

    _keys = "name title claim verdict findings text"

    def to_text(self, width: int = WIDTH) -> str:
        """Paragraphs are wrapped at `width`."""
        head = f"{self.title}\n{'=' * len(self.title)}"
        blocks = [f"The paper: {self.claim}", *self._blocks, f"Verdict: {self.verdict}."]
        return "\n\n".join([head, *(_as_text(block, width) for block in blocks)])

    def to_html(self) -> str:
        """A fragment that needs no style sheet."""
        return (
            f'<section class="demo" id="{self.name}"><h3>{html.escape(self.title)}</h3>'
            f" {badge(self.verdict)}"
            f'<p class="claim"><em>The paper:</em> {_inline(self.claim)}</p>'
            f"{''.join(as_html(block, _inline) for block in self._blocks)}</section>"
        )

    __repr__, _repr_html_ = to_text, to_html
    text = property(to_text)


def badge(verdict: Verdict) -> str:
    return f'<strong class="verdict {verdict.split()[-1]}">{verdict}</strong>'


def _as_text(block: Block, width: int) -> str:
    if isinstance(block, str):
        glued = _CODE.sub(lambda code: code[0].replace(" ", _UNBREAKABLE), block)
        return "\n".join(_wrapped(glued, width)).replace(_UNBREAKABLE, " ")
    if isinstance(block, Table):
        rows = [[str(cell).replace("`", "") for cell in row] for row in block.rows]
        # Headings wrap, so that a table is little wider than its figures.
        widths = [max(14, *map(len, column)) for column in zip(*rows)]
        heads = [_wrapped(str(text), width) for text, width in zip(block.headings, widths)]
        above = [*zip_longest(*(reversed(head) for head in heads), fillvalue="")][::-1]
        rule = ["-" * max(map(len, column)) for column in zip(*above, *rows)]
        block = Table([*above, rule, *rows], numeric=block.numeric)
    return textwrap.indent(as_text(block), "  ")


def _wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)


def _inline(text: str) -> str:
    return _CODE.sub(r"<code>\1</code>", html.escape(text))


class Screen:
    """Collects a demo's output. Each figure is given once, for both the text and `findings`."""

    def __init__(self) -> None:
        self.blocks: list[Block] = []
        self.findings: dict[str, Any] = {}
        self.runs: Experiment | None = None

    def say(self, text: str, **findings: object) -> None:
        """A paragraph, with each finding in the place of its `{name}`."""
        self.findings |= {name: plain(value) for name, value in findings.items()}
        self.blocks.append(text.format(**{name: _text(value) for name, value in findings.items()}))

    def draw(self, marked: ArrayLike = False, **matrices: tuple[str, Any]) -> None:
        """Matrices side by side, each with its caption. Large ones go to `findings` alone."""
        pictures = []
        for name, (caption, entries) in matrices.items():
            self.findings[name] = plain(entries)
            grid = np.atleast_2d(entries)
            cells = [[_text(entry) for entry in row] for row in grid]
            where = np.argwhere(np.broadcast_to(np.asarray(marked), grid.shape)).tolist()
            if grid.shape[1] <= _LARGEST_PICTURE:
                pictures.append(Table(cells, caption=caption, marked={(i, j) for i, j in where}))
        if pictures:
            self.blocks.append(pictures)

    def tabulate(self, name: str, rows: Iterable[Sequence[object]], /, **headings: str) -> None:
        """A table. `headings` gives each column's key in `findings`, and its title."""
        rows = list(rows)
        self.findings[name] = [dict(zip(headings, map(plain, row), strict=True)) for row in rows]
        numeric = [j for j, column in enumerate(zip(*rows)) if any(map(_is_number, column))]
        shown = [[_text(value) for value in row] for row in rows]
        self.blocks.append(Table(shown, list(headings.values()), numeric))


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | np.number) and not isinstance(value, bool)


def _text(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Domain):
        return "/".join(map(str, value))
    if isinstance(value, np.ndarray):
        return f"`{one_line(value)}`"
    if isinstance(value, tuple):
        return " x ".join(map(str, value))
    if isinstance(value, list):
        *most, last = map(_text, value or ["none"])
        return f"{', '.join(most)} and {last}" if most else last
    if isinstance(value, float):
        return f"{value:.3f}"
    if isinstance(value, int) and value > _LONGEST_NUMBER:
        return f"{value:.3e}".replace("e+", "e")
    return str(value)


def grid(text: str) -> Array:
    """The matrix of digits that is written `012 / 120`."""
    return np.array([[int(digit) for digit in row.strip()] for row in text.split("/")])


def verdict_if(confirmed: object, verdict: Verdict) -> Verdict:
    """A demo gives its verdict only if this run bore it out."""
    return verdict if confirmed else "not reproduced"


def sorted_rows(entries: Array) -> Array:
    return np.array(sorted(entries.tolist()))


def initial_domains(x: Array) -> Array:
    cells = (c.domain if isinstance(c, Variable) else Domain.of([c]) for c in x.flat)
    return as_array(cells).reshape(x.shape)
