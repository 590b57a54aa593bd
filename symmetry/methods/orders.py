"""The static methods: a matrix is at most its images under some swaps of lines."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from itertools import combinations, pairwise, product
from typing import Any, TypeAlias

import numpy as np

from ... import engine as ll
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


def ascend(lines: ll.Array, sizes: Sizes) -> bool:
    return all(block.tolist() == sorted(block.tolist()) for block in split(lines, sizes))


def is_double_lex(x: ll.Array, heights: Sizes, widths: Sizes) -> bool:
    return ascend(x, heights) and ascend(x.T, widths)


def _is_snake_lex(x: ll.Array, heights: Sizes, widths: Sizes) -> bool:
    def snake(rows: ll.Array) -> list[list[int]]:
        return [row[::-1] if i % 2 else row for i, row in enumerate(rows.tolist())]

    pairs = [(i, k) for i in range(len(x)) for k in (i + 1, i + 2) if k < len(x)]
    return all(snake(x[[i, i]])[i % 2] <= snake(x[[k, k]])[i % 2] for i, k in pairs) and all(
        snake(x[:, [j, k]]) <= snake(x[:, [k, j]]) for j, k in pairwise(range(x.shape[1]))
    )


def _is_all_perm(x: ll.Array, heights: Sizes, widths: Sizes) -> bool:
    first, *others = x[: heights[0], : widths[0]].tolist()
    return is_double_lex(x, heights, widths) and all(first <= sorted(row) for row in others)


def add_example(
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


add_example(double_lex, is_double_lex)
add_example(double_lex_chain, is_double_lex)
add_example(double_lex_sac, is_double_lex)
add_example(double_lex_exact, is_double_lex, "domain")
add_example(snake_lex, _is_snake_lex)
add_example(all_perm, _is_all_perm)


@example
def example_lex_multiset(draw: Draw) -> Claim:
    x, options = _draw(draw, blocks=False)

    def holds(at: Mapping[ll.Variable, int]) -> bool:
        rows = [[at[v] for v in row] for row in x]
        columns = [sorted(column, reverse=True) for column in zip(*rows)]
        return all(part == sorted(part, reverse=options["descending"]) for part in (rows, columns))

    return Claim(lex_multiset(x, **options), holds, "checking")
