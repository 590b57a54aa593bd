"""The orderings of a whole matrix with their plain definitions, for the harness."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from ..engine import Array, Constraint, Strength, Variable
from ..propagators.posting.examples import Claim, Draw, example
from ..search import LINEARISATIONS
from .blocks import Sizes, split
from .leader_check import leader_check
from .special_cases import double_lex_col_sum, order_first_row_col
from .static_orders import (
    all_perm,
    double_lex,
    double_lex_chain,
    double_lex_exact,
    lex_multiset,
    snake_lex,
)

Definition = Callable[[Array, Sizes, Sizes], bool]  # of entries that should ascend, and the blocks
_SHAPES = ((1, 1), (1, 3), (3, 1), (2, 2), (2, 3), (3, 2), (2, 4), (3, 3), (3, 3))


def _draw(
    draw: Draw, blocks: bool = True, pool: tuple[int, ...] | None = None
) -> tuple[list[list[Variable]], dict[str, Any]]:
    height, width = draw.random.choice(_SHAPES)
    options: dict[str, Any] = {"descending": draw.flag()}
    for name, size in (("row_blocks", height), ("column_blocks", width)):
        if blocks and size > 1 and draw.integer(0, 3) == 0:
            cut = draw.integer(1, size - 1)
            options[name] = cut, size - cut
    return draw.matrix(height, width, pool or draw.pool[-3 if height * width > 6 else 0 :]), options


def _claim(
    draw: Draw,
    ordering: Callable[..., list[Constraint]],
    definition: Definition,
    strength: Strength,
    **how: Any,
) -> Claim:
    x, options = _draw(draw, **how)
    sign = -1 if options["descending"] else 1
    heights, widths = (
        options.get("row_blocks", (len(x),)),
        options.get("column_blocks", (len(x[0]),)),
    )

    def holds(at: Mapping[Variable, int]) -> bool:
        return definition(np.array([[sign * at[v] for v in row] for row in x]), heights, widths)

    return Claim(ordering(x, **options), holds, strength)


def _ascend(lines: Array, sizes: Sizes) -> bool:
    return all(block.tolist() == sorted(block.tolist()) for block in split(lines, sizes))


def _is_double_lex(x: Array, heights: Sizes, widths: Sizes) -> bool:
    return _ascend(x, heights) and _ascend(x.T, widths)


@example
def example_double_lex(draw: Draw) -> Claim:
    return _claim(draw, double_lex, _is_double_lex, "checking")


@example
def example_double_lex_chain(draw: Draw) -> Claim:
    return _claim(draw, double_lex_chain, _is_double_lex, "checking")


@example
def example_double_lex_exact(draw: Draw) -> Claim:
    return _claim(draw, double_lex_exact, _is_double_lex, "domain")


@example
def example_snake_lex(draw: Draw) -> Claim:
    def definition(x: Array, heights: Sizes, widths: Sizes) -> bool:
        def snake(rows: Array) -> list[list[int]]:
            return [row[::-1] if i % 2 else row for i, row in enumerate(rows.tolist())]

        pairs = [(i, k) for i in range(len(x)) for k in (i + 1, i + 2) if k < len(x)]
        return all(snake(x[[i, i]])[i % 2] <= snake(x[[k, k]])[i % 2] for i, k in pairs) and all(
            snake(x[:, [j, k]]) <= snake(x[:, [k, j]]) for j, k in pairwise(range(x.shape[1]))
        )

    return _claim(draw, snake_lex, definition, "checking", blocks=False)


@example
def example_all_perm(draw: Draw) -> Claim:
    def definition(x: Array, heights: Sizes, widths: Sizes) -> bool:
        first, *others = x[: heights[0], : widths[0]].tolist()
        return _is_double_lex(x, heights, widths) and all(first <= sorted(row) for row in others)

    return _claim(draw, all_perm, definition, "checking")


@example
def example_lex_multiset(draw: Draw) -> Claim:
    x, options = _draw(draw, blocks=False)

    def holds(at: Mapping[Variable, int]) -> bool:
        rows = [[at[v] for v in row] for row in x]
        columns = [sorted(column, reverse=True) for column in zip(*rows)]
        return all(
            lines == sorted(lines, reverse=options["descending"]) for lines in (rows, columns)
        )

    return Claim(lex_multiset(x, **options), holds, "checking")


@example
def example_order_first_row_col(draw: Draw) -> Claim:
    def definition(x: Array, heights: Sizes, widths: Sizes) -> bool:
        chains = split(x[:, 0], heights) + split(x[0], widths)
        is_least = (x[: heights[0], : widths[0]] <= x[0, 0]).sum() == 1
        return bool(is_least) and all((np.diff(chain) > 0).all() for chain in chains)

    return _claim(draw, order_first_row_col, definition, "domain")


@example
def example_double_lex_col_sum(draw: Draw) -> Claim:
    def definition(x: Array, heights: Sizes, widths: Sizes) -> bool:
        is_function = (abs(x).sum(axis=1) == 1).all()
        return (
            bool(is_function)
            and _is_double_lex(x, heights, widths)
            and _ascend(x.sum(axis=0), widths)
        )

    return _claim(draw, double_lex_col_sum, definition, "domain", blocks=False, pool=(0, 1))


@example
def example_leader_check(draw: Draw) -> Constraint:
    x, options = _draw(draw, pool=draw.pool[-2:])
    return leader_check(x, draw.random.choice(LINEARISATIONS), **options)
