"""The named methods of breaking row and column symmetry."""

from collections.abc import Callable
from dataclasses import dataclass

from ..engine import Array, Constraints
from .static_orders import double_lex, snake_lex


@dataclass(frozen=True)
class Method:
    name: str
    meaning: str
    linearisation: str  # the method keeps the leader in this order, and the search follows it
    constraints: Callable[[Array, bool], Constraints]  # of the matrix, descending or not


METHODS = {
    method.name: method
    for method in (
        Method("none", "no symmetry breaking", "row-wise", lambda x, descending: []),
        Method("doublelex", "lex on adjacent rows and adjacent columns", "row-wise", double_lex),
        Method("snakelex-r", "SnakeLex along the rows", "row-snake", snake_lex),
        Method(
            "snakelex-c",
            "SnakeLex along the columns",
            "column-snake",
            lambda x, descending: snake_lex(x.T, descending),
        ),
    )
}
