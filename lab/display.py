"""Small tables, as aligned text and as HTML for Jupyter."""

import html
from collections.abc import Iterable, Sequence

from ..engine import Domain


def cell_text(domain: Domain) -> str:
    """A domain as a matrix file spells it."""
    if len(domain.runs) == 1 and len(domain) > 2:
        return f"{domain.min}..{domain.max}"
    return "/".join(map(str, domain)) if 0 < len(domain) <= 3 else repr(domain)


def text_table(rows: Iterable[Iterable[object]], gap: int = 2, numbers: bool = False) -> str:
    """With `numbers`, all columns but the first are set to the right."""
    texts = [list(map(str, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts)]
    lines = (
        (" " * gap).join(
            text.rjust(width) if numbers and j else text.ljust(width)
            for j, (text, width) in enumerate(zip(row, widths))
        )
        for row in texts
    )
    return "\n".join(line.rstrip() for line in lines)


def html_table(
    rows: Iterable[Sequence[object]], headings: Sequence[object] = (), caption: str = ""
) -> str:
    def line(cells: Sequence[object], tag: str) -> str:
        return "<tr>" + "".join(html_element(tag, cell) for cell in cells) + "</tr>"

    top = html_element("caption", caption) if caption else ""
    top += line(headings, "th") if headings else ""
    return f"<table>{top}{''.join(line(row, 'td') for row in rows)}</table>"


def html_element(tag: str, text: object) -> str:
    return f"<{tag}>{html.escape(str(text))}</{tag}>"


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
