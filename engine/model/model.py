"""A model: variables and constraints, with nothing solved yet."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NoReturn, Self

from ..errors import InputError, require_integer
from ..garbage import homes_of, without_garbage_collection
from .domain import Domain
from .propagator import Constraint, Constraints, flatten
from .variable import Array, Operand, Values, Variable, as_array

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

    _variable_type = Variable
    _homes: list[object]
    _origin: "Model | None" = None  # the model that this one extends, whose variables it shares

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls._homes = homes_of(cls)

    def __init__(self, *, strengthen: bool = True) -> None:
        self.strengthen = strengthen
        self.variables: list[Variable] = []
        self.constraints: list[Constraint] = []
        self.order: Sequence[Variable] = ()  # searched first, unless a search says otherwise
        self.main_matrix: Array | None = None  # what a named order reads; at first, the first one
        self._occurrences = 0

    def variable(
        self, values: Values, name: str | None = None, *, auxiliary: bool = False
    ) -> Variable:
        """A new variable. Solutions that differ only in auxiliary variables count as one."""
        if len(self.variables) >= MAX_VARIABLES:
            require_size(variables=len(self.variables) + 1)
        domain, index = _domain(values), len(self.variables)
        x = self._variable_type(self, index, domain, name or f"v{index}", auxiliary)
        self.variables.append(x)
        return x

    def vector(
        self, length: int, values: Values, name: str | None = None, *, auxiliary: bool = False
    ) -> Array:
        """A NumPy array of `length` new variables."""
        return self._array((require_integer("the length", length, 0),), values, name, auxiliary)

    def matrix(
        self,
        rows: int,
        columns: int,
        values: Values,
        name: str | None = None,
        *,
        auxiliary: bool = False,
    ) -> Array:
        """A NumPy array of `rows` by `columns` new variables."""
        shape = require_integer("rows", rows, 0), require_integer("columns", columns, 0)
        return self.array(shape, values, name, auxiliary=auxiliary)

    def array(
        self,
        shape: Iterable[int],
        values: Values,
        name: str | None = None,
        *,
        auxiliary: bool = False,
    ) -> Array:
        """A NumPy array of new variables, with any number of axes."""
        given = tuple(shape) if isinstance(shape, Iterable) else (shape,)
        sizes = tuple(require_integer("each side of the shape", size, 0) for size in given)
        require_integer("the number of axes", len(sizes), 1, 32)
        x = self._array(sizes, values, name, auxiliary)
        if self.main_matrix is None and x.ndim == 2 and not auxiliary:
            self.main_matrix = x
        return x

    def add(self, *constraints: Constraints) -> None:
        """Post constraints, given singly or in any nesting of lists and generators."""
        with without_garbage_collection():
            self._post(flatten(constraints))

    def _post(self, added: list[Constraint]) -> None:
        occurrences = self._occurrences
        for constraint in added:
            occurrences += len(constraint.variables)
            for x in constraint.variables:
                if x.model is not self:
                    self.require_own(constraint.propagator.name, [x])
        if occurrences > MAX_OCCURRENCES or len(self.constraints) + len(added) > MAX_CONSTRAINTS:
            require_size(constraints=len(self.constraints) + len(added), occurrences=occurrences)
        self._occurrences = occurrences
        self.constraints += added

    def __iadd__(self, constraints: Constraints) -> Self:
        self.add(constraints)
        return self

    def __copy__(self) -> NoReturn:
        raise InputError("variables belong to one model, so copy both: copy.deepcopy((model, x))")

    def require_own(self, what: str, variables: Iterable[Operand]) -> None:
        for x in variables:
            if x.model is not self and x.model is not None and x.model is not self._origin:
                raise InputError(f"{what}: the variable {x} belongs to another model")

    def strengthened(self) -> list[Constraint]:
        """The constraints that a search runs."""
        constraints = list(dict.fromkeys(self.constraints))  # `x @ x.T` says most things twice
        if self.strengthen:
            for rewrite in dict.fromkeys(c.propagator.rewrite for c in constraints):
                constraints = rewrite(constraints) if rewrite else constraints
        return constraints

    def _array(
        self, shape: tuple[int, ...], values: Values, name: str | None, auxiliary: bool
    ) -> Array:
        require_size(variables=len(self.variables) + max(math.prod(shape), *shape))
        domain = _domain(values)
        name = name or (f"x{len(self.variables)}" if self.variables else "x")
        cells = map(",".join, itertools.product(*(map(str, range(size)) for size in shape)))
        with without_garbage_collection():
            places, new = enumerate(cells, len(self.variables)), self._variable_type
            made = [new(self, i, domain, f"{name}[{cell}]", auxiliary) for i, cell in places]
        self.variables += made
        return as_array(made).reshape(shape)

    def __repr__(self) -> str:
        return f"<Model: {len(self.variables)} variables, {len(self.constraints)} constraints>"


def _domain(values: Values) -> Domain:
    domain = Domain.of(values)
    if type(values) is tuple and len(values) == len(domain.runs) == len(domain) == 2:
        low, high = domain.min, domain.max
        advice = f"write range({low}, {high + 1}) for all between, or [{low}, {high}] for these two"
        raise InputError(f"the values {values} are ambiguous: {advice}")
    if not domain.runs:
        raise InputError("a variable needs at least one value, but its domain is empty")
    return domain
