"""The two kinds of matrix on which all row and column symmetry is broken in polynomial time.

Each needs a structure, which is read from what the posted constraints declare. A test of that
returns what it misses, or None.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from ...engine import Array, Constraint, Constraints, Term, Terms, Variable, matrix, require_size
from ...propagators import Automaton, linear, regular
from ..group import Sizes, split
from .orders import add_example, ascend, in_blocks, is_double_lex

Requirement: TypeAlias = Callable[[Sequence[Constraint], Array], str | None]
Scope: TypeAlias = tuple[Variable, ...]
Counts: TypeAlias = dict[int, tuple[int, int]]  # by value: the least and most occurrences


@in_blocks
def order_first_row_col(x: Array, descending: bool, heights: Sizes, widths: Sizes) -> Constraints:
    """The first row and column ascend strictly, and the top left entry is the least (Theorem 4).

    The inequalities form a tree, so together they are domain consistent. AllDifferent is not among
    them. With blocks, the top left entry is the least of its own block.
    """
    if x.size == 0:
        return []
    chains = split(x[:, 0], heights) + split(x[0], widths)
    pairs = [pair for chain in chains for pair in pairwise(chain)]
    pairs += [(x[0, 0], cell) for cell in x[1 : heights[0], 1 : widths[0]].flat]
    return [linear([a], ">" if descending else "<", b) for a, b in pairs]


def double_lex_col_sum(x: Iterable[Terms], *, descending: bool = False) -> list[Constraint]:
    """Each row is 0/1 with one 1, DoubleLex holds, and the column sums never fall (Theorem 5).

    If `descending` they never rise. The paper pairs ascending lex with falling sums, which loses
    classes. One Regular ties each row to Y, the column of its 1, and one more runs over Y. They
    form a tree, so together they are domain consistent.
    """
    grid = matrix("double_lex_col_sum", x)
    height, width = grid.shape
    if height == 0 or width == 0:
        return [linear([], "==", 1)] if height else []
    usable = range(max(width - height, 0), width)  # no column to the right of a 1 is empty
    require_size(occurrences=height * width * len(usable))
    rows = grid[:, ::-1] if descending else grid
    ys = [_column_of_one(row, usable) for row in rows]
    one_hot = _row_automaton(width, usable)
    links = [regular([*row, y], one_hot) for row, y in zip(rows, ys)]
    return [*links, regular(ys, _run_automaton(height, width))]


def _column_of_one(row: Sequence[Variable], usable: range) -> Term:
    for cell in row:
        if cell.model is not None:
            return cell.model.variable(usable, auxiliary=True)
    return next((j for j in usable if row[j].domain.min == 1), usable[0])


def _row_automaton(width: int, usable: range) -> Automaton:
    """Reads a row, then Y. A state is the number of symbols read, and the column of the 1 or -1."""

    def moves(state: tuple[int, int]) -> Iterator[tuple[int, tuple[int, int]]]:
        read, one = state
        if read < width:
            yield 0, (read + 1, one)
            if one < 0 and read in usable:
                yield 1, (read + 1, read)
        elif read == width and one >= 0:
            yield one, (read + 1, -1)

    return Automaton((0, -1), moves, lambda state: state[0] > width)


def _run_automaton(height: int, width: int) -> Automaton:
    """Reads Y: runs of the last column, of the one before it and so on, none longer than the last.

    A state is the column, the length of its run so far, and the length of the previous run.
    """

    def moves(state: tuple[int, int, int]) -> Iterator[tuple[int, tuple[int, int, int]]]:
        column, run, previous = state
        if run > 0 and column > 0:
            yield column - 1, (column - 1, 1, run)
        if run < previous:
            yield column, (column, run + 1, previous)

    return Automaton((width - 1, 0, height), moves, lambda state: True)


def missing_all_different(constraints: Sequence[Constraint], x: Array) -> str | None:
    cliques = [c.variables for c in constraints if c.is_distinct]
    for scope, counts in _known_counts(constraints).items():
        once = {value for value, (_, most) in counts.items() if most <= 1}
        if all(len(d) <= len(once) and once.issuperset(d) for d in {v.domain for v in scope}):
            cliques.append(scope)
    cells = set(x.flat)
    if len(cells) < x.size:
        return "a matrix of distinct variables"
    if any(cells.issubset(clique) for clique in cliques if len(clique) >= len(cells)):
        return None
    cliques_of = defaultdict(list)
    for clique in cliques:
        for cell in clique:
            cliques_of[cell].append(clique)
    for cell in x.flat:
        if others := cells.difference([cell], *cliques_of[cell]):
            other = min(others, key=lambda v: v.index)
            return f"an all-different matrix, but no constraint keeps {cell} and {other} apart"
    return None


def missing_function(constraints: Sequence[Constraint], x: Array) -> str | None:
    needed, known = "a 0/1 matrix with one 1 in each row", _known_counts(constraints)
    for i, row in enumerate(x):
        for cell in row:
            if cell.domain.min < 0 or cell.domain.max > 1:
                return f"{needed}, but {cell} has the values {cell.domain}"
        counts, width = known.get(_scope(row), {}), len(row)
        ones, zeros = counts.get(1, (0, width)), counts.get(0, (0, width))
        if max(ones[0], width - zeros[1]) < 1 or min(ones[1], width - zeros[0]) > 1:
            return f"{needed}, but no constraint gives row {i} the sum 1"
    return None


def _known_counts(constraints: Iterable[Constraint]) -> dict[Scope, Counts]:
    known: dict[Scope, Counts] = {}
    for constraint in constraints:
        if found := constraint.counts:
            counts = known.setdefault(_scope(constraint.variables), {})
            for value, (low, high) in found.items():
                least, most = counts.get(value, (0, len(constraint.variables)))
                counts[value] = max(least, low), min(most, high)
    return known


def _scope(variables: Iterable[Variable]) -> Scope:
    return tuple(sorted(variables, key=lambda v: v.index))


def _has_first_lines_ordered(x: Array, heights: Sizes, widths: Sizes) -> bool:
    chains = split(x[:, 0], heights) + split(x[0], widths)
    is_least = (x[: heights[0], : widths[0]] <= x[0, 0]).sum() == 1
    return bool(is_least) and all((np.diff(chain) > 0).all() for chain in chains)


def _is_ordered_function(x: Array, heights: Sizes, widths: Sizes) -> bool:
    is_function = bool((abs(x).sum(axis=1) == 1).all())
    return is_function and is_double_lex(x, heights, widths) and ascend(x.sum(axis=0), widths)


add_example(order_first_row_col, _has_first_lines_ordered, "domain")
add_example(double_lex_col_sum, _is_ordered_function, "domain", pool=(0, 1))
