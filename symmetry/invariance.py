"""Proves, where it can, that moving a matrix's rows and columns maps the model onto itself."""

from collections.abc import Hashable, Iterator, Mapping, Sequence

import numpy as np

from ..engine import Array, Constraint, Variable, Vector
from ..engine.model.arguments import PackedMatrix, State
from ..propagators.all_different import filter_all_different, filter_distinct_values
from ..propagators.covering import filter_covering, filter_wide_covering
from ..propagators.global_cardinality import filter_global_cardinality
from ..propagators.hamming import filter_hamming
from ..propagators.linear import filter_linear, filter_linear_not_equal
from ..propagators.occurrences import filter_count, filter_occurrences
from ..propagators.scalar_product import filter_binary_product, filter_scalar_product
from .blocks import Sizes, split

# These mean the same if their vectors trade places, or are all permuted alike.
_ORDER_BLIND = (
    filter_all_different,
    filter_binary_product,
    filter_count,
    filter_covering,
    filter_distinct_values,
    filter_global_cardinality,
    filter_hamming,
    filter_occurrences,
    filter_scalar_product,
    filter_wide_covering,
)
_MOST_WORK = 5_000_000  # occurrences of variables that are looked at


def is_invariant(
    constraints: Sequence[Constraint], x: Array, heights: Sizes, widths: Sizes
) -> bool:
    """False only means that there is no proof by comparing the constraints one by one."""
    if len({cell for cell in x.flat if cell.model is not None}) < x.size:
        return False
    if sum(len(c.variables) for c in constraints) * len(heights + widths) > _MOST_WORK:
        return False
    posted = {_key(constraint, {}) for constraint in constraints}
    return all(
        all(cell.domain == image.domain for cell, image in move.items())
        and all(_key(constraint, move) in posted for constraint in constraints)
        for move in _generators(x, heights, widths)
    )


def _generators(x: Array, heights: Sizes, widths: Sizes) -> Iterator[dict[Variable, Variable]]:
    """A swap and a cycle of each block."""
    for block in split(x, heights) + split(x.T, widths):
        for lines in (block[:2], block) if len(block) > 1 else ():
            yield dict(zip(lines.flat, np.roll(lines, 1, axis=0).flat))


def _key(constraint: Constraint, move: Mapping[Variable, Variable]) -> Hashable:
    """Equal keys mean equal constraints, once the variables have been moved."""

    def name(v: Variable) -> tuple[int, int]:
        return (0, v.domain.min) if v.model is None else (1, move.get(v, v).index)

    kind = constraint.propagator
    vectors: list[tuple[tuple[int, int], ...]] = []
    rest: list[Hashable] = []
    for argument in constraint.arguments:
        if isinstance(argument, Vector):
            vectors.append(tuple(map(name, argument)))
        elif isinstance(argument, np.ndarray) and argument.dtype != object:
            rest.append((argument.shape, argument.tobytes()))
        elif isinstance(argument, np.ndarray | PackedMatrix):
            vectors += [tuple(map(name, row)) for row in argument]
            rest.append(len(argument))
        elif not (isinstance(argument, State) and kind in _ORDER_BLIND):
            rest.append(name(argument) if isinstance(argument, Variable) else argument)
    if kind in (filter_linear, filter_linear_not_equal):
        terms = sorted(zip(vectors[0], constraint.named["weights"].tolist()))
        if kind is filter_linear_not_equal and terms and terms[0][1] < 0:  # y != x as x != y
            return kind, tuple((v, -weight) for v, weight in terms), -constraint.named["total"]
        return kind, tuple(terms), *rest[1:]
    if kind in _ORDER_BLIND:
        return kind, tuple(sorted(zip(*sorted(vectors, key=sorted)))), *rest
    return kind, tuple(vectors), *rest
