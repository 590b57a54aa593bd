"""The named methods of breaking row and column symmetry."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial

from ...engine import Array, Constraint, Constraints, InputError, Terms, flatten, matrix
from ...search import LINEARISATIONS
from ..group import Group, Sizes, block_sizes
from ..leader import leader_constraints
from . import orders
from .dynamic import DYNAMIC

OnGroup = Callable[[Group], list[Constraint]]


@dataclass(frozen=True)
class Method:
    name: str = field(compare=False)
    constraints: Callable[..., Constraints]  # of the matrix, `descending` and the blocks
    linearisation: str = "row-wise"  # the search follows it
    keeps: tuple[str, ...] = ("row-wise",)  # the orders in which each class's leader satisfies it
    is_complete: bool = False  # nothing but that leader does
    goes_with: tuple[str, ...] = ()  # more orders of value precedence with which it is safe
    needs: orders.Requirement | None = None  # both claims hold only with this structure
    no_blocks: str | None = None  # why it takes no blocks
    can_descend: bool = True
    same_as: str | None = None  # a method that keeps the same solutions
    on_group: OnGroup | None = None  # of a dynamic method
    is_own: bool = False  # a user's function: nothing is known of it, whatever its name

    def is_ours(self, name: str) -> bool:
        """Whether it is the built-in method of that name."""
        return self == METHODS[name]

    def on(self, x: Array, descending: bool, heights: Sizes, widths: Sizes) -> list[Constraint]:
        """Its constraints on a matrix with blocks of these sizes."""
        blocks = {"row_blocks": heights, "column_blocks": widths}
        if len(heights) < 2 and len(widths) < 2:
            blocks = {}
        elif self.no_blocks:
            cause = f"{self.name} takes no blocks: {self.no_blocks}"
            raise InputError(f"{cause}; use doublelex or lexleader")
        return flatten(self.constraints(x, descending=descending, **blocks))


@orders.in_blocks
def _lex_leader(x: Array, descending: bool, *sizes: Sizes) -> Constraints:
    return leader_constraints(Group(x, sizes), descending)


def _nothing(x: Array, **options: object) -> Constraints:
    return []


def _column_snake_lex(x: Array, descending: bool) -> Constraints:
    return orders.snake_lex(x.T, descending=descending)


def _on_matrix(on_group: OnGroup, x: Array, descending: bool, **blocks: Sizes) -> Constraints:
    """A dynamic method follows the search, so it has no direction."""
    return on_group(Group(x, block_sizes(x, blocks.get("row_blocks"), blocks.get("column_blocks"))))


_EITHER = ("row-wise", "column-wise")
_SNAKE = "no form of SnakeLex for blocks is known to be safe"

_ALL = (
    Method("none", _nothing, keeps=LINEARISATIONS),
    Method("doublelex", orders.double_lex, keeps=_EITHER),
    Method("doublelex-chain", orders.double_lex_chain, keeps=_EITHER, same_as="doublelex"),
    Method(
        "doublelex-sac",
        orders.double_lex_sac,
        keeps=_EITHER,
        no_blocks="it is of a whole matrix",
        same_as="doublelex",
    ),
    Method("doublelex-exact", orders.double_lex_exact, keeps=_EITHER, same_as="doublelex"),
    Method("snakelex-r", orders.snake_lex, "row-snake", ("row-snake",), no_blocks=_SNAKE),
    Method("snakelex-c", _column_snake_lex, "column-snake", ("column-snake",), no_blocks=_SNAKE),
    Method("lexleader", _lex_leader, is_complete=True),
    Method(
        "order1strowcol",
        orders.order_first_row_col,
        keeps=_EITHER,
        is_complete=True,
        needs=orders.missing_all_different,
    ),
    Method(
        "doublelex-colsum",
        orders.double_lex_col_sum,
        is_complete=True,
        needs=orders.missing_function,
        no_blocks="with them, breaking all symmetry of a function is NP-hard",
    ),
    Method("all-perm", orders.all_perm),
    Method("multiset", orders.lex_multiset, keeps=()),
    Method("swapnext", partial(orders.leader, products="adjacent")),
    Method("swapany", partial(orders.leader, products="any")),
    Method("gray", partial(orders.leader, order="gray", swaps="any"), keeps=()),
    Method("reflex", partial(orders.leader, order="reflex"), keeps=(), goes_with=_EITHER),
    *(Method(name, partial(_on_matrix, f), keeps=(), on_group=f) for name, f in DYNAMIC.items()),
)
METHODS = {method.name: method for method in _ALL}
