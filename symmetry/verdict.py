"""Whether a model has the symmetry that it breaks: a proof, or else a brief look for a witness."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from ..engine import FAILED, MAX_VALUE, Array, Constraint, Model, Variable, Vector
from ..engine.kernel.queue import wake_all
from ..engine.runtime.space import Space
from ..engine.runtime.watch import Watch
from ..search import Branching
from ..search.explorer import Explorer, Search
from .group import Group, Move
from .invariance import Prover

PROVED, UNKNOWN, REFUTED = VERDICTS = "proved", "unknown", "refuted"
_TRIES, _NODES_A_TRY, _SECONDS = 24, 250, 2.0
_MOST_LINES = 60  # for which blocks are suggested


def judge(
    model: Model, own: list[Constraint], group: Group, moves: list[Move], fixed: list[Variable]
) -> tuple[str, str]:
    """The verdict on the problem's `own` constraints, and what to tell the user."""
    prover = Prover(own, group.cells, fixed)
    doubts = [(move, doubt) for move in moves if (doubt := prover.doubt(move))]
    if not doubts:
        return PROVED, ""
    advice = _advice(Prover(own, group.cells, fixed), group)
    witness = _witness(model, own, group.cells, fixed, [move for move, _ in doubts])
    if witness:
        return REFUTED, f"the model lacks the symmetry that is broken: {witness}. {advice}"
    move, doubt = doubts[0]
    return UNKNOWN, f"cannot prove that {move.name} is a symmetry: {doubt}. {advice}"


def _witness(
    model: Model, own: list[Constraint], cells: Array, fixed: list[Variable], moves: list[Move]
) -> str | None:
    shown = Vector([*cells.flat, *fixed])
    space = Space(model.variables, own, depth=1)
    watch = Watch.within(_SECONDS)
    for solution in _solutions(model, own, shown, watch):
        for move in moves:
            image = solution.copy()
            image[: cells.size] = solution[move.source]
            if move.renamed is not None:
                image[move.renamed] = list(map(move.rename, image[move.renamed].tolist()))
            if cause := _violation(space, shown, image.tolist(), watch):
                pair = (entries[: cells.size].reshape(cells.shape) for entries in (solution, image))
                before, after = map(one_line, pair)
                return f"{before} is a solution, but {move.name} gives {after}, {cause}"
    return None


def _solutions(model: Model, own: list[Constraint], shown: Vector, watch: Watch) -> Iterator[Array]:
    order = Branching(shown, "dom-w-deg", "random")
    explorer = Explorer(Search(model, order, shown, shown, constraints=own))
    for _ in range(_TRIES):
        so_far = explorer.result()
        explorer.advance(watch, so_far.nodes + _NODES_A_TRY + len(shown), so_far.solutions + 1)
        yield from explorer.take_batch()
        if watch.is_over():
            return
        explorer.restart()


def _violation(space: Space, xs: Sequence[Variable], values: list[int], watch: Watch) -> str | None:
    given: dict[Variable, int] = {}
    for x, value in zip(xs, values):
        if value not in x.domain or given.setdefault(x, value) != value:
            return f"which has {value} in the place of {x}"
    space.push()
    wake_all(space.words)
    try:
        for x, value in given.items():
            if x.model is not None:
                space.remove(x, -MAX_VALUE, value - 1)
                space.remove(x, value + 1, MAX_VALUE)
        return f"which breaks {space.culprit}" if space.propagate(watch) == FAILED else None
    finally:
        space.pop()


def _advice(prover: Prover, group: Group) -> str:
    options, shape = [], group.cells.shape
    if len(shape) == 2 and max(shape) <= _MOST_LINES and not group.simultaneous:
        for axis, line in enumerate(("row", "column")):
            swaps = (group.cycle(axis, i, i + 2) for i in range(shape[axis] - 1))
            numbers = np.cumsum([0, *(prover.doubt(swap) is not None for swap in swaps)])
            sizes = tuple(len(list(block)) for _, block in groupby(numbers))
            options += [f"{line}_blocks={list(sizes)}"] * (len(sizes) > len(group.blocks[axis]))
        together = replace(group, simultaneous=True)
        if options and shape[0] == shape[1] and not any(map(prover.doubt, together.line_moves())):
            options = ["simultaneous=True"]
    fitting = f"{', '.join(options)} would fit. " * bool(options)
    return f"Classes may be lost. {fitting}If that is meant, pass unsafe=True (--unsafe)"


def one_line(solution: Array) -> str:
    """A vector or matrix as `012 / 120`, with spaces if an entry is wider than a digit."""
    lines = np.atleast_2d(solution)
    rows = [[str(entry) for entry in row] for row in lines.reshape(len(lines), -1).tolist()]
    gap = " " if any(len(entry) > 1 for row in rows for entry in row) else ""
    return " / ".join(gap.join(row) for row in rows)
