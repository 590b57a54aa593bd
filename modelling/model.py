"""The model that users build: it takes expressions, and knows the symmetry that it breaks."""

import operator
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, Self

import numpy as np

from .. import engine
from ..engine import Array, Constraint, Constraints, InputError, flatten
from ..engine.garbage import without_garbage_collection
from ..engine.model.variable import Values, as_array
from ..search import Branching
from ..search.branchers import Phase
from ..symmetry.breaking import Symmetry, break_symmetry
from ..symmetry.group import Blocks, declared_group
from ..symmetry.verdict import Verdict, judge
from .arrays import VariableArray, plain
from .expression import Expression, Variable
from .methods import MethodLike, method_named, order_for
from .restating import restated
from .translation import Translator


class Model(engine.Model):
    __doc__ = engine.Model.__doc__

    _variable_type = Variable
    symmetries: tuple[Symmetry, ...] = ()
    values_are_interchangeable = False  # set it where the constraints do not show it one by one

    def __init__(self, *, strengthen: bool = True) -> None:
        super().__init__(strengthen=strengthen)
        self.translator = Translator(self)
        self._arrays: list[tuple[Array, list[engine.Variable]]] = []

    def variable(
        self, values: Values, name: str | None = None, *, auxiliary: bool = False
    ) -> engine.Variable:
        if self.translator.new_variables:
            self.translator.post([])
        return super().variable(values, name, auxiliary=auxiliary)

    def _array(
        self, shape: tuple[int, ...], values: Values, name: str | None, auxiliary: bool
    ) -> Array:
        self.translator.post([])
        x = super()._array(shape, values, name, auxiliary).view(VariableArray)
        self._arrays.append((x, list(x.flat)))
        return x

    def has_cells_of(self, array: Array) -> bool:
        """Whether it is one of the arrays that this model made, or a view of one."""
        return any(np.may_share_memory(plain(array), plain(own)) for own, _ in self._arrays)

    def add(self, *constraints: Constraints) -> None:
        """Post constraints and conditions, singly or in any nesting of lists and generators."""
        if len(constraints) == 1 and type(constraints[0]) is Constraint:
            added = [constraints[0]]
        elif len(constraints) == 1 and type(constraints[0]) is Expression:
            added = constraints[0].as_constraints()
        else:
            with without_garbage_collection():
                added = flatten(constraints)
        if self.translator.waiting or self.translator.unused_guards:
            self.translator.post(added)
        else:
            self._post(added)

    @property
    def symmetry(self) -> Symmetry | None:
        """That of the first call of `break_symmetry`."""
        return self.symmetries[0] if self.symmetries else None

    def break_symmetry(
        self,
        x: Any,
        method: MethodLike,
        *,
        descending: bool = False,
        values: str | Sequence[str] | None = None,
        precedence_order: str | None = None,
        row_blocks: Blocks = None,
        column_blocks: Blocks = None,
        simultaneous: bool = False,
        shared: str | None = None,
        also: Iterable[Any] = (),
        unsafe: bool = False,
    ) -> None:
        """Declare the rows and columns of x interchangeable, and post a method.

        The method is a name, or a function from the matrix to constraints. The search follows its
        linearisation of x, and first checks that the model has the symmetry.

        values: "precedence" breaks value symmetry too, in the method's direction. With
            `lexleader`: "complete" for the values of the whole matrix; "per-row" or "per-column",
            or a list of both, for each line's on their own. Dynamic methods take these too.
        precedence_order: the linearisation for precedence; by default the method's.
        row_blocks, column_blocks: the sizes of consecutive blocks, within which lines may move.
        simultaneous: rows and columns move together, as a graph's do.
        shared: "rows" or "columns", if x is a list of matrices that share them.
        also: more symmetries, each a rearrangement of x such as x.T.
        unsafe: allow a combination that may lose classes, or a symmetry that the model lacks.
        """
        chosen, blocks = method_named(method), (row_blocks, column_blocks)
        group = declared_group(x, blocks, values, simultaneous, shared, also)
        self.require_own("break_symmetry", group.cells.flat)
        self.translator.post([], group.cells.flat)  # the cells may be expressions
        wanted = Symmetry(group, chosen, descending, values, precedence_order, unsafe)
        vouched = self.values_are_interchangeable
        self.symmetries += (break_symmetry(self, self.symmetries, wanted, vouched),)
        if chosen.is_own:  # the symmetry is judged without its definitions, so none may be reused
            self.translator.forget()

    def for_search(self, order: Any, *arguments: Any) -> tuple[Any, ...]:
        """The model that a search runs, then its order and arguments, with no expression in them.

        That is this model, unless they need variables of their own. Those go into a copy.
        """
        searched, used = self, []

        def translated(given: Any) -> Any:
            nonlocal searched
            if isinstance(given, engine.Variable | Expression) and given.model is not None:
                self.require_own("a search", [given])
                is_new = isinstance(given, Expression) or given.index >= len(self.variables)
                if searched is self and (is_new or given in self.translator.unused_guards):
                    searched = self._extension()
                if isinstance(given, Expression):
                    given = searched.translator.variable_for(given)
                used.append(given)
            elif isinstance(given, Branching | Phase):
                translated(given.variables)
            elif isinstance(given, np.ndarray) and given.dtype == object:
                return as_array(map(translated, given.flat)).reshape(given.shape)
            elif isinstance(given, Iterable) and not isinstance(given, str | np.ndarray):
                return list(map(translated, given))
            return given

        order = translated(order_for(self.main_matrix, order))
        used.clear()  # an order need not have a value, since it must not change a count
        found = [order, *map(translated, arguments)]
        if searched is not self:
            searched.translator.post([], used)
        return searched, *found

    def _extension(self) -> Self:
        """A copy that shares this model's variables, and can grow without it."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        twin.variables, twin.constraints = list(self.variables), list(self.constraints)
        twin.translator, twin._origin = self.translator.copy_for(twin), self
        return twin

    def review(
        self, counted: Sequence[engine.Variable] | None, goal: engine.Variable | None = None
    ) -> Verdict:
        """Before a search: refuse an overwritten cell, and judge the symmetry that is broken."""
        for array, made in self._arrays:
            if any(map(operator.is_not, array.flat, made)):
                gone = set(made).difference(x for x in array.flat if isinstance(x, Variable))
                kept = {goal, *(x for c in self.constraints for x in c.variables)}
                kept.update((x for x in gone if not x.auxiliary) if counted is None else counted)
                for x in sorted(gone & kept, key=lambda x: x.index)[:1]:
                    cause = f"{x} was replaced in its array, but is still a variable of the model"
                    raise InputError(f"{cause}; to fix a cell, write `model += {x} == ...`")
        restate = partial(restated, self.translator)
        return judge(self, self.symmetries, restate, counted, goal, self.values_are_interchangeable)
