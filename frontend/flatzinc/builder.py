"""The model under construction, which gets a variable only when a constraint asks for it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain
from typing import Any

from ..engine import Domain, Variable, Vector, term
from ..symmetry import Model
from .bounds import unknowns_in
from .definitions import Definition, find_definitions
from .program import Operand, Runs, Unknown
from .sums import Item


class Builder:
    """`pending` holds what is still to be posted. A definition joins it with its variable."""

    def __init__(self, items: Sequence[Item], wanted: Iterable[Operand]) -> None:
        self.model = Model()
        self.variables: dict[Unknown, Variable] = {}
        self._constants: dict[int, Variable] = {}
        self._definitions = find_definitions(items)
        self.has_definitions = bool(self._definitions)
        put_off = {definition.item for definition in self._definitions.values()}
        self.pending = [item for item in items if item not in put_off]
        self._uses: Counter[Operand] = Counter(wanted)
        if self._definitions:
            self._uses.update(chain.from_iterable(map(unknowns_in, items)))

    def variable(self, operand: Operand) -> Variable:
        if operand in self.variables:
            return self.variables[operand]
        if isinstance(operand, int):
            if operand not in self._constants:
                self._constants[operand] = term("a constant", operand)
            return self._constants[operand]
        self.variables[operand] = self.model.variable(domain_of(operand.runs), operand.name)
        if operand in self._definitions:
            self.pending.append(self._definitions[operand].item)
        return self.variables[operand]

    def vector(self, operands: Iterable[Operand]) -> Vector:
        made: dict[Any, Variable] = self.variables
        return Vector([made[x] if x in made else self.variable(x) for x in operands])

    def owned(self, x: Variable) -> Variable:
        """x, or for a constant a fixed variable, by which a decomposition finds the model."""
        return x if x.model else self.model.variable(x.domain)

    def private_definition(self, operand: Operand) -> Definition | None:
        """Its definition, if only one other constraint uses it, so that nothing is lost with it."""
        if isinstance(operand, Unknown) and self._uses[operand] == 2:
            return self._definitions.get(operand)
        return None

    def definition(self, operand: Unknown) -> Definition | None:
        return self._definitions.get(operand)


@lru_cache(256)
def domain_of(runs: Runs) -> Domain:
    return Domain.from_runs((int(first), int(last)) for first, last in runs)
