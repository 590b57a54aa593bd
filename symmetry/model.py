"""A model that knows its matrix's symmetry, and which ways of breaking it are safe."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

from .. import engine
from ..engine import Array, Constraint, Domain, InputError, Terms, matrix, require_choice
from ..propagators import linear, value_precedence
from ..search import LINEARISATIONS, linearise
from .blocks import Blocks, Sizes, block_sizes
from .methods import Method, lex_leader, method_constraints, method_named
from .structure import missing_value_symmetry

VALUE_METHODS = ("precedence", "complete")
_OVERRIDE = "--unsafe (unsafe=True) allows it"


@dataclass(frozen=True)
class Symmetry:
    """A matrix with interchangeable rows and columns, and how that is broken."""

    matrix: Array
    method: Method
    descending: bool
    row_blocks: Sizes
    column_blocks: Sizes
    values: str | None
    precedence_order: str | None
    unsafe: bool
    posted: range  # the places of the breaking constraints among the model's
    is_built_in: bool = False  # the constraints before them are ours, and known to be symmetric


class Model(engine.Model):
    __doc__ = engine.Model.__doc__

    symmetry: Symmetry | None = None
    values_are_interchangeable = False  # set it where the constraints do not show it one by one

    def break_symmetry(
        self,
        x: Iterable[Terms],
        method: str,
        *,
        descending: bool = False,
        values: str | None = None,
        precedence_order: str | None = None,
        row_blocks: Blocks = None,
        column_blocks: Blocks = None,
        unsafe: bool = False,
    ) -> None:
        """Declare the rows and columns of x interchangeable, and post the named method.

        Call it after the problem's own constraints. The search then follows the method's
        linearisation of x.

        values: "precedence" breaks value symmetry too, in the method's direction. With
            `lexleader`, "complete" leaves one solution for each row, column and value class.
        precedence_order: the linearisation for that; by default the method's.
        row_blocks, column_blocks: the sizes of consecutive blocks, within which lines may move.
        unsafe: allow a combination that may lose classes.
        """
        grid, chosen = matrix("break_symmetry", x), method_named(method)
        self.require_own("break_symmetry", grid.flat)
        if self.symmetry is not None:
            raise InputError("break_symmetry was already called; two methods may lose classes")
        heights, widths = block_sizes(grid, row_blocks, column_blocks)
        if values is not None:
            require_choice("method for values", values, VALUE_METHODS)
        if values == "precedence":
            precedence_order = (
                chosen.linearisation if precedence_order is None else precedence_order
            )
            require_choice("precedence order", precedence_order, LINEARISATIONS)
        elif precedence_order is not None:
            raise InputError('a precedence order needs --values precedence (values="precedence")')
        if values == "complete" and chosen.name != "lexleader":
            raise InputError(f"--values complete goes with the method lexleader, not {chosen.name}")
        if not unsafe:
            self._require_safe(grid, chosen, values, precedence_order)
        blocks = {"row_blocks": heights, "column_blocks": widths}
        if values == "complete":
            breaking = lex_leader(grid, descending=descending, rename_values=True, **blocks)
            breaking += _precedence(grid.ravel(), descending)  # implied, and prunes early
        else:
            breaking = method_constraints(grid, method, descending=descending, **blocks)
        if precedence_order is not None:
            breaking += _precedence(linearise(grid, precedence_order), descending)
        posted = range(len(self.constraints), len(self.constraints) + len(breaking))
        self.add(breaking)
        self.order = list(linearise(grid, chosen.linearisation))
        self.symmetry = Symmetry(
            grid, chosen, descending, heights, widths, values, precedence_order, unsafe, posted
        )

    def _require_safe(
        self, x: Array, method: Method, values: str | None, order: str | None
    ) -> None:
        """The least member of a class satisfies all that is implied by one order of the cells."""
        if method.needs and (missing := method.needs(self.constraints, x)):
            raise InputError(f"{method.name} needs {missing}; {_OVERRIDE}")
        is_unknown = values is not None and x.size > 0 and not self.values_are_interchangeable
        if is_unknown and (missing := missing_value_symmetry(self.constraints, x)):
            raise InputError(
                f"--values {values} needs interchangeable values, but {missing}; {_OVERRIDE}"
            )
        if order is not None and order not in method.keeps:
            safe = (
                f"{' or '.join(method.keeps)} is safe"
                if method.keeps
                else "no order is known to be safe"
            )
            raise InputError(
                f"{method.name} with {order} precedence may lose classes ({safe}); {_OVERRIDE}"
            )


def _precedence(cells: Array, descending: bool) -> list[Constraint]:
    """Values first occur in order. n cells reach only the first n, however wide their domains."""
    runs = Domain.union(x.domain for x in cells).runs
    spans = [range(first, last + 1) for first, last in runs]
    ordered = [span[::-1] for span in reversed(spans)] if descending else spans
    chain = list(islice((value for span in ordered for value in span), len(cells) + 1))
    if len(chain) <= len(cells):
        return [value_precedence(cells, chain)] if chain else []
    beyond = chain.pop()
    bounds = [linear([x], ">" if descending else "<", beyond) for x in cells]
    return [value_precedence(cells, chain), *bounds]
