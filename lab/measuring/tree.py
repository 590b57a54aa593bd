"""Draws a search tree, with the subtrees that another method cuts."""

import heapq
import html
import os
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from ...engine import Array
from ...engine.files import write_whole

SKIPPED, VISITED, FAILS = range(3)  # what a side made of a node
MAX_NODES = 2_000_000  # that are kept for drawing
_LEAVES = 30  # of a drawing
_INK, _CUT, _FAILED, _SOLVED, _KEPT = "#52606d", "#e69f00", "#c8352b", "#17874a", "#d9e2ec"
_ACROSS, _DOWN, _TOP = 30, 20, 66  # pixels


@dataclass(frozen=True, eq=False, repr=False)
class Tree:
    """The base's nodes in the order of search: their depths, and what each side made of them."""

    depths: Array
    failed: Array
    fates: dict[str, Array]
    is_whole: bool

    def to_svg(self) -> str:
        """Merged with the last side. Large subtrees collapse."""
        base, (side, fates) = next(iter(self.fates)), list(self.fates.items())[-1]
        children = self._opened(fates)
        shapes: list[str] = []
        root = [(0, len(fates))] if len(fates) else []
        ends = dict(sorted(chain(root, *children.values())))
        tips = [node for node in ends if node not in children]
        xs: dict[int, float] = {node: _ACROSS * (n + 1) for n, node in enumerate(tips)}
        for node in reversed(ends):
            below = [child for child, _ in children.get(node, ())]
            xs[node] = sum(xs[child] for child in below) / len(below) if below else xs[node]
            for child in below:
                colour = _CUT if fates[child] == SKIPPED else _INK
                path = f"M{xs[node]} {self._y(node)}L{xs[child]} {self._y(child)}"
                shapes.insert(0, f'<path d="{path}" stroke="{colour}" fill="none"/>')
            shapes.append(self._shape(node, ends[node], xs[node], fates, bool(below)))
        title = f"{base}: {'' if self.is_whole else 'the first '}{len(fates):,} nodes"
        if side != base:
            title += f"; {side} visits {np.count_nonzero(fates):,} of them"
        key = [(_SOLVED, "solution"), (_FAILED, "failure"), (_KEPT, "subtree, with its nodes")]
        key += [(_CUT, f"cut by {side}")] * (side != base)
        width = max(_ACROSS * (len(tips) + 1), 640)
        height = max(map(self._y, ends), default=_TOP) + 56
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" '
            f'width="{width}" font-family="sans-serif" font-size="12">'
            '<rect width="100%" height="100%" fill="white"/>'
            f'<text x="12" y="20" font-weight="bold" font-size="14">{html.escape(title)}</text>'
            f"{''.join(_legend(key))}{''.join(shapes)}</svg>"
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        write_whole(Path(path), self.to_svg().encode())

    _repr_svg_ = to_svg

    def __repr__(self) -> str:
        return f"<Tree of {len(self.depths)} nodes>"

    def _y(self, node: int) -> int:
        return _TOP + _DOWN * int(self.depths[node])

    def _opened(self, fates: Array) -> dict[int, list[tuple[int, int]]]:
        """The start and end of each open node's children. The largest uncut one opens next."""
        children: dict[int, list[tuple[int, int]]] = {}
        waiting = [(-len(fates), 0)]
        while waiting and len(children) + 1 < _LEAVES:
            negated, node = heapq.heappop(waiting)
            end = node - negated
            if end > node + 1 and fates[node] not in (FAILS, SKIPPED):
                inside = self.depths[node + 1 : end] == self.depths[node] + 1
                starts = (np.flatnonzero(inside) + node + 1).tolist()
                children[node] = list(zip(starts, [*starts[1:], end]))
                for start, stop in children[node]:
                    heapq.heappush(waiting, (start - stop, start))
        return children

    def _shape(self, node: int, end: int, x: float, fates: Array, is_open: bool) -> str:
        y, size = self._y(node), end - node
        if is_open or size == 1:
            is_solved = not is_open and (self.is_whole or end < len(fates))
            colour = _FAILED if self.failed[node] else _SOLVED if is_solved else _INK
            return f'<circle cx="{x}" cy="{y}" r="{2.5 if is_open else 4}" fill="{colour}"/>'
        share = np.count_nonzero(fates[node + 1 : end] == SKIPPED) / (size - 1)
        top = (1 - share) ** 0.5  # so that the areas are in proportion
        lower = f"M{x - 12 * top} {y + 28 * top}H{x + 12 * top}L{x + 12} {y + 28}H{x - 12}Z"
        label = f"{size / 1000:.0f}k" if size >= 10_000 else size
        return (
            f"<g><title>{size:,} nodes, {share:.0%} cut</title>"
            f'<path d="M{x} {y}l12 28h-24Z" fill="{_KEPT}"/><path d="{lower}" fill="{_CUT}"/>'
            f'<text x="{x}" y="{y + 40}" text-anchor="middle" font-size="10">{label}</text></g>'
        )


def _legend(key: list[tuple[str, str]]) -> Iterator[str]:
    x = 12
    for colour, text in key:
        yield f'<rect x="{x}" y="32" width="10" height="10" fill="{colour}"/>'
        yield f'<text x="{x + 15}" y="41">{html.escape(text)}</text>'
        x += 34 + 6 * len(text)
