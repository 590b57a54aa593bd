"""A finished demo, as text, HTML and JSON."""

import html
import re
import textwrap
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, Literal, TypeAlias

from ..display import Block, Table, as_html, as_text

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
            f"{''.join(as_html(block, _inline) for block in self._blocks)}</section>"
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
