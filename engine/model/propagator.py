"""The propagator contract, the same for ours and for users'."""

import inspect
import pkgutil
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import chain
from typing import Any, Literal, SupportsIndex, TypeAlias

import numpy as np

from ..errors import InputError, require_choice
from ..garbage import homes_of
from ..jit.closure import is_ours
from ..jit.routine import posted_parameters
from ..kernel.store import Store
from .arguments import (
    MAX_CONSTANT,
    SHARED,
    Argument,
    PackedMatrix,
    PackedVector,
    State,
    normalise,
    state,
    variables_in,
)
from .nested import as_inner_function, names_taken_by
from .variable import BARE_BOOL, Operand, Variable, Vector, no_truth_value

Strength: TypeAlias = Literal["domain", "bounds", "checking"]
STRENGTHS = ("domain", "bounds", "checking")
WakesOn: TypeAlias = Literal["change", "bounds", "fixed"]
Filter: TypeAlias = Callable[..., int]
Counts: TypeAlias = Mapping[int, tuple[int, int]]  # by value: the least and most occurrences
Rewrite: TypeAlias = Callable[[list["Constraint"]], list["Constraint"]]
Constraints: TypeAlias = "Constraint | Operand | Iterable[Constraints]"
BUILT_IN_FILTERS: list[Filter] = []


@dataclass(frozen=True, eq=False, repr=False)
class Propagator:
    """A filter with its claims. Call it with the filter's arguments to get a `Constraint`."""

    filter: Filter
    holds: Callable[..., object] | None = None
    strength: Strength | Callable[..., Strength] = "checking"
    idempotent: bool = False
    wakes_on: WakesOn = "change"
    cost: int = 1
    rewrite: Rewrite | None = None
    form: Callable[..., object] | None = None
    counts: Callable[..., Counts] | None = None
    distinct: bool | Callable[..., bool] = False
    explain: Callable[..., object] | None = None
    export: Callable[..., object] | None = None

    def __post_init__(self) -> None:
        vars(self)["_homes"] = homes_of(*vars(self).values())

    @cached_property
    def name(self) -> str:
        return self.filter.__name__.removeprefix("filter_")

    @cached_property
    def signature(self) -> inspect.Signature:
        """The filter's parameters after the store."""
        return inspect.Signature(list(posted_parameters(self.filter).values()))

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        return tuple(self.signature.parameters)

    @cached_property
    def reads_path(self) -> bool:
        """Whether it has a parameter `ll.decisions()`."""
        defaults = (p.default for p in self.signature.parameters.values())
        return any(isinstance(default, State) and default.is_path for default in defaults)

    @cached_property
    def inner(self) -> Callable[..., bool]:
        """What a call with the store as its first argument runs."""
        return as_inner_function(self.filter)

    @property
    def code_parts(self) -> object:
        return self.filter

    @cached_property
    def views(self) -> dict[str, str]:
        """The annotation of each parameter, such as "Vars", or ""."""
        notes = ((p.name, p.annotation) for p in self.signature.parameters.values())
        names = {n: a if isinstance(a, str) else getattr(a, "__name__", "") for n, a in notes}
        return {n: name.rpartition(".")[2].removeprefix("_empty") for n, name in names.items()}

    @cached_property
    def _annotations(self) -> tuple[str, ...]:
        return tuple(self.views.values())

    def __call__(self, *args: Any, **named: Any) -> "Constraint":
        """A constraint. Within a filter, with the store first, it runs at once and gives True."""
        if args and isinstance(args[0], Store):
            return self.inner(*args, **named)  # type: ignore[return-value]
        if len(args) != len(self.parameters) or named:
            args = self._bound(args, named)
        found: list[Variable] = []
        for value, view in zip(args, self._annotations):  # most posts have nothing to convert
            kind = type(value)
            if kind is int:
                if view == "Var" or abs(value) > MAX_CONSTANT:
                    break
            elif kind is Vector or kind is PackedVector:
                found += value
            elif isinstance(value, Variable):
                found.append(value)
            elif not (id(value) in SHARED or kind is bool or (kind is State and value.is_settled)):
                break
        else:
            return Constraint(self, args, tuple(found))
        views = self.views.items()
        arguments = [normalise(self.name, name, v, view) for (name, view), v in zip(views, args)]
        return Constraint(self, tuple(self._with_states(arguments)))

    def _bound(self, args: tuple[Any, ...], named: dict[str, Any]) -> tuple[Any, ...]:
        rest = list(self.signature.parameters.values())[len(args) :]
        values = [named.get(p.name, p.default) for p in rest]  # `bind` is slow for 10^6 posts
        lacks_one = any(value is inspect.Parameter.empty for value in values)
        if lacks_one or len(args) > len(self.parameters) or named.keys() - {p.name for p in rest}:
            try:
                self.signature.bind(*args, **named)
            except TypeError as error:
                raise InputError(f"{self.name}({', '.join(self.parameters)}): {error}") from None
        return *args, *values

    def _with_states(self, values: list[Any]) -> Iterable[Any]:
        arguments = dict(zip(self.parameters, values))
        for name, given in arguments.items():
            if isinstance(given, State) and given.is_path:
                if not self.reads_path:
                    raise InputError(f"{self.name}: decisions() must be the default of `{name}`")
            elif isinstance(given, State) and given.changes_of is not None:
                vectors = (n for n, a in arguments.items() if np.ndim(a) and variables_in(a))
                if np.size(arguments.get(given.changes_of, 0)):
                    require_choice(f"vector or matrix of {self.name}", given.changes_of, vectors)
            elif isinstance(given, State) and not given.is_settled:
                asked: tuple[Any, Any] = given.size, given.initial
                size, initial = (_apply(p, arguments) if callable(p) else p for p in asked)
                try:
                    arguments[name] = state(size, initial, given.is_trailed)
                except InputError as error:
                    raise InputError(f"{self.name}: {name}: {error}") from None
        return arguments.values()

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        """Ours travel by name, so that they are the same object in another process."""
        module, name = self.filter.__module__, self.filter.__qualname__
        if is_ours(self.filter) and getattr(sys.modules[module], name, None) is self:
            return pkgutil.resolve_name, (f"{module}:{name}",)
        return Propagator, tuple(getattr(self, field.name) for field in fields(self))

    def __repr__(self) -> str:
        return f"<propagator {self.name}({', '.join(self.parameters)})>"


def propagator(
    filter: Filter | None = None,
    /,
    *,
    holds: Callable[..., object] | None = None,
    strength: Strength | Callable[..., Strength] = "checking",
    idempotent: bool = False,
    wakes_on: WakesOn = "change",
    cost: int = 1,
    rewrite: Rewrite | None = None,
    form: Callable[..., object] | None = None,
    counts: Callable[..., Counts] | None = None,
    distinct: bool | Callable[..., bool] = False,
    explain: Callable[..., object] | None = None,
    export: Callable[..., object] | None = None,
) -> Callable[[Filter], Propagator]:
    """Turn a filter, `def name(store, ...)`, into a propagator.

    holds: the ground predicate. It takes any of the filter's arguments by name, as values.
    strength: what is claimed at the fixpoint if no variable occurs twice, or a function that says.
    idempotent: one run reaches that fixpoint, so the filter's own changes need not wake it.
    wakes_on: "bounds" or "fixed" if it can sleep until a bound moves, or a variable is fixed.
    cost: a rank, and lower runs sooner: 0 for a few instructions a variable, 1 for a pass over
        its arguments, 2 for a graph algorithm, 3 for a search.
    rewrite: given all of a model's constraints, returns an equivalent list that searches faster.
    form: how it maps under a symmetry. It takes arguments as `holds` does, with a symbol for each
        variable, and may give equal results only for constraints that mean the same. So
        `lambda xs: sorted(xs)` says that the order of xs does not matter.
    counts: a function of the arguments that maps values to the least and the most times that
        they occur among the variables of a solution.
    distinct: its variables all differ in a solution; or a function that says whether they do.
    explain: `why(store, reason, removal, ...)`, then the filter's arguments: for learning, it
        states what the removal followed from. Without it the solver finds a reason by itself.
    export: the same meaning as CPMpy's constraints. It takes arguments as `holds` does, with
        CPMpy's variables for ours; a first parameter `cp` gets that module.
    """
    if (form or counts or distinct) and holds is None:
        raise InputError("`form`, `counts` and `distinct` need `holds`, by which they are verified")
    functions = {"form": form, "counts": counts, "explain": explain, "export": export}
    for name, given in functions.items():
        if given is not None and not callable(given):
            raise InputError(f"`{name}` must be a function of the arguments, not {given!r}")
    if not callable(strength):
        require_choice("strength", strength, STRENGTHS)
    require_choice("wakes_on", wakes_on, ("change", "bounds", "fixed"))

    def decorate(function: Filter) -> Propagator:
        if not inspect.isfunction(function):
            raise InputError(f"a propagator is made from a plain function, not {function!r}")
        parameters = inspect.signature(function).parameters.values()
        if not parameters or any(p.kind != p.POSITIONAL_OR_KEYWORD for p in parameters):
            raise InputError(f"{function.__name__} must take the store, then plain named arguments")
        if explain is not None:
            _require_fitting(explain, function)
        if is_ours(function):
            BUILT_IN_FILTERS.append(function)
        claims = holds, strength, idempotent, wakes_on, cost
        return Propagator(function, *claims, rewrite, form, counts, distinct, explain, export)

    # Used bare, as `@propagator`, this is the decorator itself.
    return decorate if filter is None else decorate(filter)  # type: ignore[return-value]


def _require_fitting(explain: Callable[..., Any], filter: Filter) -> None:
    """It runs on the filter's own record, so it gets its arguments by their positions."""
    own = list(posted_parameters(filter))
    given = list(inspect.signature(explain).parameters.values())
    names = list(posted_parameters(explain))[2:]
    is_plain = inspect.isfunction(explain) and all(p.kind == p.POSITIONAL_OR_KEYWORD for p in given)
    is_moved = any(name in own and name != other for name, other in zip(names, own))
    if not is_plain or len(given) < 3 or len(names) > len(own) or is_moved:
        wanted = ", ".join(["store", "reason", "removal", *own])
        raise InputError(
            f"`explain` of {filter.__name__} must be a function of ({wanted}); "
            "it may leave out the last of the filter's arguments"
        )


class Constraint:
    """A propagator applied to arguments, ready for `Model.add`."""

    __slots__ = ("arguments", "meaning", "propagator", "variables")

    def __init__(
        self,
        propagator: Propagator,
        arguments: tuple[Argument, ...],
        variables: tuple[Variable, ...] | None = None,
    ) -> None:
        if variables is None:
            variables = tuple(chain.from_iterable(map(variables_in, arguments)))
        self.propagator = propagator
        self.arguments = arguments
        self.variables = variables  # each occurrence, constants included

    @property
    def named(self) -> dict[str, Any]:
        return dict(zip(self.propagator.parameters, self.arguments))

    @property
    def strength(self) -> Strength:
        claim = self.propagator.strength
        strength: Strength = _apply(claim, self.named) if callable(claim) else claim
        return strength

    @property
    def counts(self) -> Counts:
        claim = self.propagator.counts
        return {} if claim is None else dict(_apply(claim, self.named))

    @property
    def is_distinct(self) -> bool:
        claim = self.propagator.distinct
        return bool(_apply(claim, self.named) if callable(claim) else claim)

    def stating(self, *meaning: object) -> "Constraint":
        """Record what it was posted to say, where an export cannot read that in its arguments."""
        self.meaning = meaning
        return self

    def repeats_a_variable(self) -> bool:
        unfixed = [x.index for x in self.variables if x.model is not None]
        return len(set(unfixed)) < len(unfixed)

    def holds(self, values: Mapping[Variable, int]) -> bool:
        """The ground predicate, with a value for each variable."""
        if self.propagator.holds is None:
            raise InputError(f"{self.propagator.name} has no ground predicate: give it `holds=`")
        return bool(self.applied(self.propagator.holds, values))

    def applied(self, function: Callable[..., Any], values: Mapping[Variable, Any]) -> Any:
        """A function of the arguments, as lists, with `values` in place of the variables."""
        grounded = {
            name: _ground(argument, values)
            for name, argument in self.named.items()
            if not isinstance(argument, State)
        }
        return _apply(function, grounded)

    def __bool__(self) -> bool:
        raise no_truth_value(self)

    def __repr__(self) -> str:
        shown = (_show(value) for value in self.arguments if not isinstance(value, State))
        return f"{self.propagator.name}({', '.join(shown)})"


def flatten(constraints: Constraints) -> list[Constraint]:
    """The constraints in any nesting of lists and generators."""
    if isinstance(constraints, Constraint):
        return [constraints]
    if isinstance(constraints, Operand):
        return constraints.as_constraints()
    if isinstance(constraints, bool | np.bool_):
        raise InputError(f"expected a constraint, not a bool: {BARE_BOOL}")
    if isinstance(constraints, str) or not isinstance(constraints, Iterable):
        raise InputError(f"expected a constraint or several, not {constraints!r}")
    found: list[Constraint] = []
    for part in constraints:
        found += (part,) if type(part) is Constraint else flatten(part)
    return found


def _apply(function: Callable[..., Any], arguments: dict[str, Any]) -> Any:
    return function(*(arguments[name] for name in names_taken_by(function, arguments)))


def _ground(argument: Any, values: Mapping[Variable, Any]) -> Any:
    if isinstance(argument, Variable):
        is_constant = argument.model is None and argument not in values
        return argument.domain.min if is_constant else values[argument]
    if isinstance(argument, np.ndarray) and argument.dtype != object:
        return argument.tolist()
    if isinstance(argument, Vector | PackedMatrix | np.ndarray):
        return [_ground(item, values) for item in argument]
    return argument


def _show(argument: Any) -> str:
    if not isinstance(argument, tuple | np.ndarray):
        return str(argument)
    if len(argument) > 8:
        return f"[{_show(argument[0])}, {_show(argument[1])}, ..., {_show(argument[-1])}]"
    return f"[{', '.join(map(_show, argument))}]"


@propagator(holds=lambda: False, cost=0)
def filter_false(store: Store) -> int:
    return False
