"""The static methods: a matrix is at most its images under some swaps of lines.

On two kinds of matrix they break all symmetry in polynomial time. Each needs a structure, which is
read from what the posted constraints declare. A test of that returns what it misses, or None.
"""

import inspect
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import combinations, pairwise, product
from typing import Any, TypeAlias

import numpy as np

from ... import engine as ll
from ...propagators import Automaton, linear, regular
from ...propagators.below_permutations import below_permutations
from ...propagators.double_lex import filter_double_lex_sac, whole_double_lex
from ...propagators.gray_order import gray_order
from ...propagators.lex import lex
from ...propagators.lex_chain import lex_chain
from ...propagators.multiset_order import multiset_order
from ...propagators.posting import EXAMPLES, Claim, Draw, example
from ...propagators.reflex_order import reflex_order
from ..group import Blocks, Sizes, block_sizes, split

Swap: TypeAlias = list[int]  # two lines in ascending order, or none
Requirement: TypeAlias = Callable[[Sequence[ll.Constraint], ll.Array], str | None]
Scope: TypeAlias = tuple[ll.Variable, ...]
Counts: TypeAlias = dict[int, tuple[int, int]]  # by value: the least and most occurrences
_ORDERS = {"lex": lex, "gray": gray_order, "reflex": reflex_order}


def leader(
    x: Iterable[ll.Terms],
    order: str | Callable[..., ll.Constraints] = "lex",
    swaps: str | None = "adjacent",
    products: str | None = None,
    *,
    descending: bool = False,
    row_blocks: Blocks = None,
    column_blocks: Blocks = None,
) -> list[ll.Constraint]:
    """x, read row by row, is at most each of some images. The least of a class passes them all.

    order: "lex", "gray", "reflex", or a function from xs and ys to "xs <= ys" in a total order.
    swaps: the images that swap two rows, or two columns: "adjacent" ones, "any", or None.
    products: the same, for those that swap two rows and two columns at once.
    """
    grid = ll.matrix("leader", x)
    sizes = block_sizes(grid, row_blocks, column_blocks)
    ordered = order if callable(order) else _ORDERS[ll.require_choice("order", order, _ORDERS)]
    rows, columns = (_swaps(swaps, blocks) for blocks in sizes)
    both = [_swaps(products, blocks) for blocks in sizes]
    is_local, (height, width) = ordered in (lex, reflex_order), grid.shape
    lengths = (width, height, width + height - 2) if is_local else (grid.size,) * 3
    counts = len(rows), len(columns), len(both[0]) * len(both[1])
    ll.require_size(constraints=sum(counts), occurrences=2 * int(np.dot(counts, lengths)))
    if not is_local and isinstance(x, np.ndarray):
        grid = grid.view(type(x))  # a user's order may be an expression
    moves = [*product(rows, [[]]), *product([[]], columns), *product(*both)]
    sides = ((_deciding_cells if is_local else _all_cells)(grid, *move) for move in moves)
    return ll.flatten(ordered(*(side[::-1] if descending else side)) for side in sides)


def _swaps(kind: str | None, sizes: Sizes) -> list[Swap]:
    blocks = [] if kind is None else split(np.arange(sum(sizes)), sizes)
    if kind is None or ll.require_choice("kind of swaps", kind, ("adjacent", "any")) == "adjacent":
        return [[*pair] for block in blocks for pair in pairwise(block)]
    ll.require_size(constraints=sum(size * (size - 1) // 2 for size in sizes))
    return [[*pair] for block in blocks for pair in combinations(block, 2)]


def _all_cells(x: ll.Array, rows: Swap, columns: Swap) -> tuple[ll.Array, ll.Array]:
    source = np.arange(x.size).reshape(x.shape)
    source[rows] = source[rows[::-1]]
    source[:, columns] = source[:, columns[::-1]]
    return x.ravel(), x.ravel()[source.ravel()]


def _deciding_cells(x: ll.Array, rows: Swap, columns: Swap) -> tuple[ll.Array, ll.Array]:
    """Of two cells that trade places, only the earlier can decide lex or reflex order.

    Then no variable occurs twice, so the constraint is domain consistent.
    """
    if not (rows and columns):
        lines, (first, second) = (x, rows) if rows else (x.T, columns)
        return lines[first], lines[second]
    upper, lower = _all_cells(x[rows], [0, 1], columns)
    middle = np.stack([upper, lower], axis=1)[: x.shape[1]]
    others = np.delete(x[:, columns], rows, axis=0)
    own, image = np.insert(others, rows[0], middle, axis=0).T
    return own, image


def in_blocks(
    post: Callable[[ll.Array, bool, Sizes, Sizes], ll.Constraints],
) -> Callable[..., list[ll.Constraint]]:
    """An ordering as users call it: on any matrix, with the direction and blocks as options."""

    def ordering(
        x: Iterable[ll.Terms],
        *,
        descending: bool = False,
        row_blocks: Blocks = None,
        column_blocks: Blocks = None,
    ) -> list[ll.Constraint]:
        grid = ll.matrix(post.__name__, x)
        return ll.flatten(post(grid, descending, *block_sizes(grid, row_blocks, column_blocks)))

    for name in "__module__", "__name__", "__qualname__", "__doc__":  # but not its signature
        setattr(ordering, name, getattr(post, name))
    return ordering


@in_blocks
def double_lex(x: ll.Array, descending: bool, heights: Sizes, widths: Sizes) -> ll.Constraints:
    """Adjacent rows are in lex order, and so are adjacent columns (Flener et al., CP 2002)."""
    return leader(x, descending=descending, row_blocks=heights, column_blocks=widths)


@in_blocks
def double_lex_chain(x: ll.Array, descending: bool, *sizes: Sizes) -> ll.Constraints:
    """DoubleLex as a domain consistent chain on the rows, and one on the columns."""
    blocks = split(x, sizes[0]) + split(x.T, sizes[1])
    return [lex_chain(lines, descending=descending) for lines in blocks if len(lines) > 1]


def double_lex_sac(x: Iterable[ll.Terms], *, descending: bool = False) -> list[ll.Constraint]:
    """DoubleLex by singleton consistency: a value stays if the two chains allow assuming it."""
    return [filter_double_lex_sac(ll.matrix("double_lex_sac", x), -1 if descending else 1)]


@in_blocks
def double_lex_exact(x: ll.Array, descending: bool, *sizes: Sizes) -> ll.Constraints:
    """DoubleLex as one domain consistent constraint. It may take exponential time."""
    rows, columns = ([int(i > 0) for size in blocks for i in range(size)] for blocks in sizes)
    return whole_double_lex(x, rows, columns, descending)


def snake_lex(x: Iterable[ll.Terms], *, descending: bool = False) -> list[ll.Constraint]:
    """Row-wise SnakeLex (Grayland, Miguel and Roney-Dougal, CP 2009). Column-wise, pass x.T."""
    grid, pairs = ll.matrix("snake_lex", x), []
    for i, row in enumerate(grid):
        along = slice(None, None, -1 if i % 2 else 1)  # as the snake crosses row i
        pairs += [(row[along], later[along]) for later in grid[i + 1 : i + 3]]
    even = np.arange(len(grid)) % 2 == 0
    for left, right in pairwise(grid.T):
        pairs.append((np.where(even, left, right), np.where(even, right, left)))
    return [lex(a, b, descending=descending) for a, b in pairs]


@in_blocks
def all_perm(x: ll.Array, descending: bool, heights: Sizes, widths: Sizes) -> ll.Constraints:
    """DoubleLex, and the first row is at most every permutation of every other row.

    With blocks, the second part applies to the top left block.
    """
    corner = x[: sum(heights[:1]), : sum(widths[:1])]
    ordered = double_lex(x, descending=descending, row_blocks=heights, column_blocks=widths)
    return ordered, [below_permutations(corner[0], row, descending) for row in corner[1:]]


@in_blocks
def lex_multiset(x: ll.Array, descending: bool, heights: Sizes, widths: Sizes) -> ll.Constraints:
    """Adjacent rows are in lex order, and adjacent columns in multiset order."""
    ways = (lex, split(x, heights)), (multiset_order, split(x.T, widths))
    pairs = ((order, pair) for order, blocks in ways for part in blocks for pair in pairwise(part))
    return [order(*pair, descending=descending) for order, pair in pairs]


@in_blocks
def order_first_row_col(
    x: ll.Array, descending: bool, heights: Sizes, widths: Sizes
) -> ll.Constraints:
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


def double_lex_col_sum(x: Iterable[ll.Terms], *, descending: bool = False) -> list[ll.Constraint]:
    """Each row is 0/1 with one 1, DoubleLex holds, and the column sums never fall (Theorem 5).

    If `descending` they never rise. The paper pairs ascending lex with falling sums, which loses
    classes. One Regular ties each row to Y, the column of its 1, and one more runs over Y. They
    form a tree, so together they are domain consistent.
    """
    grid = ll.matrix("double_lex_col_sum", x)
    height, width = grid.shape
    if height == 0 or width == 0:
        return [linear([], "==", 1)] if height else []
    usable = range(max(width - height, 0), width)  # no column to the right of a 1 is empty
    ll.require_size(occurrences=height * width * len(usable))
    rows = grid[:, ::-1] if descending else grid
    ys = [_column_of_one(row, usable) for row in rows]
    one_hot = _row_automaton(width, usable)
    links = [regular([*row, y], one_hot) for row, y in zip(rows, ys)]
    return [*links, regular(ys, _run_automaton(height, width))]


def _column_of_one(row: Sequence[ll.Variable], usable: range) -> ll.Term:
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


def missing_all_different(constraints: Sequence[ll.Constraint], x: ll.Array) -> str | None:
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


def missing_function(constraints: Sequence[ll.Constraint], x: ll.Array) -> str | None:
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


def _known_counts(constraints: Iterable[ll.Constraint]) -> dict[Scope, Counts]:
    known: dict[Scope, Counts] = {}
    for constraint in constraints:
        if found := constraint.counts:
            counts = known.setdefault(_scope(constraint.variables), {})
            for value, (low, high) in found.items():
                least, most = counts.get(value, (0, len(constraint.variables)))
                counts[value] = max(least, low), min(most, high)
    return known


def _scope(variables: Iterable[ll.Variable]) -> Scope:
    return tuple(sorted(variables, key=lambda v: v.index))


# Of entries that should ascend, and the blocks.
Definition = Callable[[ll.Array, Sizes, Sizes], bool]
_SHAPES = ((1, 1), (1, 3), (3, 1), (2, 2), (2, 3), (3, 2), (2, 4), (3, 3), (3, 3))


def _draw(
    draw: Draw, blocks: bool, pool: tuple[int, ...] | None = None
) -> tuple[list[list[ll.Variable]], dict[str, Any]]:
    height, width = draw.random.choice(_SHAPES)
    options: dict[str, Any] = {"descending": draw.flag()}
    for name, size in (("row_blocks", height), ("column_blocks", width)):
        if blocks and size > 1 and draw.integer(0, 3) == 0:
            cut = draw.integer(1, size - 1)
            options[name] = cut, size - cut
    return draw.matrix(height, width, pool or draw.pool[-3 if height * width > 6 else 0 :]), options


def _ascend(lines: ll.Array, sizes: Sizes) -> bool:
    return all(block.tolist() == sorted(block.tolist()) for block in split(lines, sizes))


def _is_double_lex(x: ll.Array, heights: Sizes, widths: Sizes) -> bool:
    return _ascend(x, heights) and _ascend(x.T, widths)


def _is_snake_lex(x: ll.Array, heights: Sizes, widths: Sizes) -> bool:
    def snake(rows: ll.Array) -> list[list[int]]:
        return [row[::-1] if i % 2 else row for i, row in enumerate(rows.tolist())]

    pairs = [(i, k) for i in range(len(x)) for k in (i + 1, i + 2) if k < len(x)]
    return all(snake(x[[i, i]])[i % 2] <= snake(x[[k, k]])[i % 2] for i, k in pairs) and all(
        snake(x[:, [j, k]]) <= snake(x[:, [k, j]]) for j, k in pairwise(range(x.shape[1]))
    )


def _is_all_perm(x: ll.Array, heights: Sizes, widths: Sizes) -> bool:
    first, *others = x[: heights[0], : widths[0]].tolist()
    return _is_double_lex(x, heights, widths) and all(first <= sorted(row) for row in others)


def _has_first_lines_ordered(x: ll.Array, heights: Sizes, widths: Sizes) -> bool:
    chains = split(x[:, 0], heights) + split(x[0], widths)
    is_least = (x[: heights[0], : widths[0]] <= x[0, 0]).sum() == 1
    return bool(is_least) and all((np.diff(chain) > 0).all() for chain in chains)


def _is_ordered_function(x: ll.Array, heights: Sizes, widths: Sizes) -> bool:
    is_function = bool((abs(x).sum(axis=1) == 1).all())
    return is_function and _is_double_lex(x, heights, widths) and _ascend(x.sum(axis=0), widths)


def _add_example(
    ordering: Callable[..., list[ll.Constraint]],
    definition: Definition,
    strength: ll.Strength = "checking",
    pool: tuple[int, ...] | None = None,
) -> None:
    """Register an ordering of a whole matrix with its plain definition, for the harness."""

    def claim(draw: Draw) -> Claim:
        x, options = _draw(draw, "row_blocks" in inspect.signature(ordering).parameters, pool)
        sizes = block_sizes(np.array(x), options.get("row_blocks"), options.get("column_blocks"))

        def holds(at: Mapping[ll.Variable, int]) -> bool:
            entries = np.array([[at[v] for v in row] for row in x])
            return definition(-entries if options["descending"] else entries, *sizes)

        return Claim(ordering(x, **options), holds, strength)

    EXAMPLES[ordering.__name__] = claim


_add_example(double_lex, _is_double_lex)
_add_example(double_lex_chain, _is_double_lex)
_add_example(double_lex_sac, _is_double_lex)
_add_example(double_lex_exact, _is_double_lex, "domain")
_add_example(snake_lex, _is_snake_lex)
_add_example(all_perm, _is_all_perm)
_add_example(order_first_row_col, _has_first_lines_ordered, "domain")
_add_example(double_lex_col_sum, _is_ordered_function, "domain", pool=(0, 1))


@example
def example_lex_multiset(draw: Draw) -> Claim:
    x, options = _draw(draw, blocks=False)

    def holds(at: Mapping[ll.Variable, int]) -> bool:
        rows = [[at[v] for v in row] for row in x]
        columns = [sorted(column, reverse=True) for column in zip(*rows)]
        return all(part == sorted(part, reverse=options["descending"]) for part in (rows, columns))

    return Claim(lex_multiset(x, **options), holds, "checking")
