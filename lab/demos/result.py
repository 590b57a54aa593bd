"""A finished demo, as text, HTML and JSON."""

import html
import re
import textwrap
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, Literal, TypeAlias

from .screen import Block, Picture, Table

Verdict: TypeAlias = Literal[
    "holds", "holds, with corrections", "false as printed", "illustrated", "not reproduced"
]
WIDTH = 100
_CODE = re.compile(r"`([^`]*)`")
_UNBREAKABLE = "\N{NO-BREAK SPACE}"


@dataclass(frozen=True, repr=False)
class Demo:
    """A claim of the paper, and what the solver found. `findings` has each figure shown."""

    name: str
    title: str
    claim: str
    verdict: Verdict
    findings: dict[str, Any]
    _blocks: list[Block]

    def to_json(self) -> dict[str, object]:
        keys = ("name", "title", "claim", "verdict", "findings")
        return {key: getattr(self, key) for key in keys} | {"text": self.to_text()}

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
            f"{''.join(map(_as_html, self._blocks))}</section>"
        )

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return self.to_html()


def badge(verdict: Verdict) -> str:
    return f'<strong class="verdict {verdict.split()[-1]}">{verdict}</strong>'


def _as_text(block: Block, width: int) -> str:
    if isinstance(block, str):
        glued = _CODE.sub(lambda code: code[0].replace(" ", _UNBREAKABLE), block)
        return "\n".join(_wrapped(glued, width)).replace(_UNBREAKABLE, " ")
    if isinstance(block, Table):
        rows = [[cell.replace("`", "") for cell in row] for row in block.rows]
        # Headings wrap, so that a table is little wider than its figures.
        widths = [max(14, *map(len, column)) for column in zip(*rows)]
        heads = [_wrapped(text, width) for text, width in zip(block.headings, widths)]
        above = [*zip_longest(*(reversed(head) for head in heads), fillvalue="")][::-1]
        rule = ["-" * max(map(len, column)) for column in zip(*above, *rows)]
        lines = _aligned([*above, rule, *rows], block.numeric, "  ")
    else:
        columns = [[picture.caption, *_picture_lines(picture)] for picture in block]
        lines = _aligned([*zip_longest(*columns, fillvalue="")], [False] * len(block), "     ")
    return "\n".join(f"  {line}".rstrip() for line in lines)


def _wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)


def _picture_lines(picture: Picture) -> list[str]:
    return _aligned(picture.cells, [False] * len(picture.cells[0]), " ")


def _aligned(rows: list[Any], to_right: list[bool], gap: str) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows)]
    pads = [str.rjust if right else str.ljust for right in to_right]
    return [gap.join(pad(c, w) for pad, c, w in zip(pads, row, widths)) for row in rows]


def _inline(text: str) -> str:
    return _CODE.sub(r"<code>\1</code>", html.escape(text))


def _as_html(block: Block) -> str:
    if isinstance(block, str):
        return f"<p>{_inline(block)}</p>"
    if isinstance(block, Table):
        sides = ["right" if numeric else "left" for numeric in block.numeric]

        def row(tag: str, cells: list[str]) -> str:
            return "".join(
                f'<{tag} style="text-align:{side}">{_inline(cell)}</{tag}>'
                for cell, side in zip(cells, sides)
            )

        body = "".join(f"<tr>{row('td', cells)}</tr>" for cells in block.rows)
        head = f"<thead><tr>{row('th', block.headings)}</tr></thead>"
        return f'<div class="scroll"><table>{head}<tbody>{body}</tbody></table></div>'
    style = "display:flex;flex-wrap:wrap;gap:1em 2em;align-items:flex-start"
    return f'<div class="pictures" style="{style}">{"".join(map(_picture_html, block))}</div>'


def _picture_html(picture: Picture) -> str:
    def cell(i: int, j: int, text: str) -> str:
        if (i, j) in picture.marked:
            return f'<td class="marked"><b>{html.escape(text)}</b></td>'
        return f'<td class="{"zero" if text == "0" else "entry"}">{html.escape(text)}</td>'

    rows = (
        f"<tr>{''.join(cell(i, j, text) for j, text in enumerate(row))}</tr>"
        for i, row in enumerate(picture.cells)
    )
    caption = f"<figcaption>{html.escape(picture.caption)}</figcaption>"
    return (
        f'<figure style="margin:0">{caption}<table class="matrix">{"".join(rows)}</table></figure>'
    )
