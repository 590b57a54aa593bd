"""A model that knows its matrix's symmetry."""

from collections.abc import Iterable
from dataclasses import dataclass

from .. import engine
from ..engine import Array, InputError, Terms, matrix, require_choice
from ..search import linearise
from .methods import METHODS, Method


@dataclass(frozen=True)
class Symmetry:
    """A matrix with interchangeable rows and columns, and how that is broken."""

    matrix: Array
    method: Method
    descending: bool


class Model(engine.Model):
    __doc__ = engine.Model.__doc__

    symmetry: Symmetry | None = None

    def break_symmetry(self, x: Iterable[Terms], method: str, *, descending: bool = False) -> None:
        """Declare the rows and columns of x interchangeable, and post the named method.

        The search then follows the method's linearisation of x.
        """
        grid = matrix("break_symmetry", x)
        self.require_own("break_symmetry", grid.flat)
        chosen = METHODS[require_choice("symmetry method", method, METHODS)]
        if self.symmetry is not None:
            raise InputError("break_symmetry was already called; two methods may lose classes")
        self.add(chosen.constraints(grid, descending))
        self.order = list(linearise(grid, chosen.linearisation))
        self.symmetry = Symmetry(grid, chosen, descending)
