"""A model: variables and constraints, with nothing solved yet."""

import itertools
import math
from collections.abc import Iterable, Sequence

from ..errors import InputError, require_integer
from .domain import Domain
from .propagator import Constraint, Constraints, flatten
from .variable import Array, Variable, as_array

MAX_VARIABLES = 2_000_000
MAX_CONSTRAINTS = 2_000_000
MAX_OCCURRENCES = 30_000_000  # of variables in constraints


def require_size(variables: int = 0, constraints: int = 0, occurrences: int = 0) -> None:
    """Refuse a model past the limits. A builder that knows its size asks before it starts."""
    for size, limit, what in (
        (variables, MAX_VARIABLES, "variables"),
        (constraints, MAX_CONSTRAINTS, "constraints"),
        (occurrences, MAX_OCCURRENCES, "occurrences of variables in constraints"),
    ):
        if size > limit:
            raise InputError(f"the model is too large: the limit is {limit:,} {what}")


class Model:
    """Variables and constraints.

    With `strengthen=False`, a search runs exactly the propagators that were posted. Otherwise it
    combines those that prune more together, which changes the tree but never the solutions.
    """

    def __init__(self, *, strengthen: bool = True) -> None:
        self.strengthen = strengthen
        self.variables: list[Variable] = []
        self.constraints: list[Constraint] = []
        self.order: Sequence[Variable] = ()  # searched first, unless a search says otherwise
        self._occurrences = 0

    def variable(
        self, values: Iterable[int | range], name: str | None = None, *, auxiliary: bool = False
    ) -> Variable:
        """A new variable. Solutions that differ only in auxiliary variables count as one."""
        require_size(variables=len(self.variables) + 1)
        return self._new(_domain(values), name or f"v{len(self.variables)}", auxiliary)

    def vector(
        self,
        length: int,
        values: Iterable[int | range],
        name: str | None = None,
        *,
        auxiliary: bool = False,
    ) -> Array:
        """A NumPy array of `length` new variables."""
        return self._array((require_integer("the length", length, 0),), values, name, auxiliary)

    def matrix(
        self,
        rows: int,
        columns: int,
        values: Iterable[int | range],
        name: str | None = None,
        *,
        auxiliary: bool = False,
    ) -> Array:
        """A NumPy array of `rows` by `columns` new variables."""
        shape = require_integer("rows", rows, 0), require_integer("columns", columns, 0)
        return self._array(shape, values, name, auxiliary)

    def add(self, *constraints: Constraints) -> None:
        """Post constraints, given singly or in any nesting of lists and generators."""
        added = flatten(constraints)
        for constraint in added:
            self.require_own(constraint.propagator.name, constraint.variables)
        occurrences = self._occurrences + sum(len(constraint.variables) for constraint in added)
        require_size(constraints=len(self.constraints) + len(added), occurrences=occurrences)
        self._occurrences = occurrences
        self.constraints += added

    def require_own(self, what: str, variables: Iterable[Variable]) -> None:
        for x in variables:
            if x.model is not self and x.model is not None:
                raise InputError(f"{what}: the variable {x} belongs to another model")

    def strengthened(self) -> list[Constraint]:
        """The constraints that a search runs."""
        constraints = self.constraints
        if self.strengthen:
            for rewrite in dict.fromkeys(c.propagator.rewrite for c in constraints):
                constraints = rewrite(constraints) if rewrite else constraints
        return constraints

    def _array(
        self,
        shape: tuple[int, ...],
        values: Iterable[int | range],
        name: str | None,
        auxiliary: bool,
    ) -> Array:
        require_size(variables=len(self.variables) + max(math.prod(shape), *shape))
        domain = _domain(values)
        name = name or (f"x{len(self.variables)}" if self.variables else "x")
        cells = itertools.product(*(map(str, range(size)) for size in shape))
        made = (self._new(domain, f"{name}[{','.join(cell)}]", auxiliary) for cell in cells)
        return as_array(made).reshape(shape)

    def _new(self, domain: Domain, name: str, auxiliary: bool) -> Variable:
        self.variables.append(Variable(self, len(self.variables), domain, name, auxiliary))
        return self.variables[-1]

    def __repr__(self) -> str:
        return f"<Model: {len(self.variables)} variables, {len(self.constraints)} constraints>"


def _domain(values: Iterable[int | range]) -> Domain:
    domain = Domain.of(values)
    if not domain.runs:
        raise InputError("a variable needs at least one value, but its domain is empty")
    return domain
