"""What a demo shows: paragraphs, matrices and tables, and the same figures by name."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...engine import Domain
from ...symmetry.verdict import one_line
from ..display import Block, Table

_LARGEST_PICTURE = 13  # columns
_LONGEST_NUMBER = 10**18


class Screen:
    """Collects a demo's output. Each figure is given once, for both the text and `findings`."""

    def __init__(self) -> None:
        self.blocks: list[Block] = []
        self.findings: dict[str, Any] = {}

    def say(self, text: str, **findings: object) -> None:
        """A paragraph, with each finding in the place of its `{name}`."""
        self.findings |= {name: _plain(value) for name, value in findings.items()}
        self.blocks.append(text.format(**{name: _text(value) for name, value in findings.items()}))

    def draw(self, marked: ArrayLike = False, **matrices: tuple[str, Any]) -> None:
        """Matrices side by side, each with its caption. Large ones go to `findings` alone."""
        pictures = []
        for name, (caption, entries) in matrices.items():
            self.findings[name] = _plain(entries)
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
        self.findings[name] = [dict(zip(headings, map(_plain, row), strict=True)) for row in rows]
        numeric = [j for j, column in enumerate(zip(*rows)) if any(map(_is_number, column))]
        shown = [[_text(value) for value in row] for row in rows]
        self.blocks.append(Table(shown, list(headings.values()), numeric))


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | np.number) and not isinstance(value, bool)


def _plain(value: Any) -> Any:
    """As JSON holds it."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple | Domain) else value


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
