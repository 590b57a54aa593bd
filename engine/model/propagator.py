"""The propagator contract, the same for ours and for users'."""

import inspect
import pkgutil
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache, cached_property
from typing import Any, Literal, SupportsIndex, TypeAlias

import numpy as np

from ..errors import InputError, require_choice, require_integer
from ..routines.bundles import posted_parameters
from ..routines.closure import is_ours
from .arguments import Argument, PackedMatrix, State, normalise, require_memory, variables_in
from .variable import Variable, Vector

Strength: TypeAlias = Literal["domain", "bounds", "checking"]
STRENGTHS = ("domain", "bounds", "checking")
WakesOn: TypeAlias = Literal["change", "bounds", "fixed"]
Filter: TypeAlias = Callable[..., int]
Rewrite: TypeAlias = Callable[[list["Constraint"]], list["Constraint"]]
Constraints: TypeAlias = "Constraint | Iterable[Constraints]"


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

    def __call__(self, *args: Any, **named: Any) -> "Constraint":
        names = self.parameters
        if tuple(named) == names[len(args) :] and len(args) <= len(names):
            values: Iterable[Any] = (*args, *named.values())  # binding is slow for 10^6 posts
        else:
            try:
                bound = self.signature.bind(*args, **named)
            except TypeError as error:
                raise InputError(f"{self.name}({', '.join(names)}): {error}") from None
            bound.apply_defaults()
            values = bound.arguments.values()
        arguments = {
            name: normalise(f"{self.name}: {name}", value) for name, value in zip(names, values)
        }
        for name, value in arguments.items():
            if isinstance(value, State) and callable(value.size):
                size = require_integer(f"the size of {name}", _apply(value.size, arguments), 0)
                require_memory(size)
                if isinstance(value.initial, tuple) and len(value.initial) != size:
                    raise InputError(f"{self.name}: {name} needs {size} initial values")
                arguments[name] = replace(value, size=size)
        return Constraint(self, tuple(arguments.values()))

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        """Ours travel by name, so that they are the same object in another process."""
        module, name = self.filter.__module__, self.filter.__name__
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
) -> Callable[[Filter], Propagator]:
    """Turn a filter, `def name(store, ...)`, into a propagator.

    holds: the ground predicate. It takes any of the filter's arguments by name, as values.
    strength: what is claimed at the fixpoint if no variable occurs twice, or a function that says.
    idempotent: one run reaches that fixpoint, so the filter's own changes need not wake it.
    wakes_on: "bounds" or "fixed" if it can sleep until a bound moves, or a variable is fixed.
    cost: a rank, and lower runs sooner: 0 for a few instructions a variable, 1 for a pass over
        its arguments, 2 for a graph algorithm, 3 for a search.
    rewrite: given all of a model's constraints, returns an equivalent list that searches faster.
    """
    if not callable(strength):
        require_choice("strength", strength, STRENGTHS)
    require_choice("wakes_on", wakes_on, ("change", "bounds", "fixed"))

    def decorate(function: Filter) -> Propagator:
        if not inspect.isfunction(function):
            raise InputError(f"a propagator is made from a plain function, not {function!r}")
        parameters = inspect.signature(function).parameters.values()
        if not parameters or any(p.kind != p.POSITIONAL_OR_KEYWORD for p in parameters):
            raise InputError(f"{function.__name__} must take the store, then plain named arguments")
        return Propagator(function, holds, strength, idempotent, wakes_on, cost, rewrite)

    # Used bare, as `@propagator`, this is the decorator itself.
    return decorate if filter is None else decorate(filter)  # type: ignore[return-value]


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Constraint:
    """A propagator applied to arguments, ready for `Model.add`."""

    propagator: Propagator
    arguments: tuple[Argument, ...]
    variables: tuple[Variable, ...] = field(init=False)  # each occurrence, constants included

    def __post_init__(self) -> None:
        found = [x for argument in self.arguments for x in variables_in(argument)]
        object.__setattr__(self, "variables", tuple(found))

    @property
    def named(self) -> dict[str, Any]:
        return dict(zip(self.propagator.parameters, self.arguments))

    @property
    def strength(self) -> Strength:
        claim = self.propagator.strength
        strength: Strength = _apply(claim, self.named) if callable(claim) else claim
        return strength

    def repeats_a_variable(self) -> bool:
        unfixed = [x for x in self.variables if x.model is not None]
        return len(set(unfixed)) < len(unfixed)

    def holds(self, values: Mapping[Variable, int]) -> bool:
        """The ground predicate, with a value for each variable."""
        if self.propagator.holds is None:
            raise InputError(f"{self.propagator.name} has no ground predicate: give it `holds=`")
        grounded = {
            name: _ground(argument, values)
            for name, argument in self.named.items()
            if not isinstance(argument, State)
        }
        return bool(_apply(self.propagator.holds, grounded))

    def __repr__(self) -> str:
        shown = (_show(value) for value in self.arguments if not isinstance(value, State))
        return f"{self.propagator.name}({', '.join(shown)})"


def flatten(constraints: Constraints) -> list[Constraint]:
    """The constraints in any nesting of lists and generators."""
    if isinstance(constraints, Constraint):
        return [constraints]
    if isinstance(constraints, bool | np.bool_):
        raise InputError(
            "expected a constraint, not a bool: `==` on variables makes none; use linear()"
        )
    if isinstance(constraints, str) or not isinstance(constraints, Iterable):
        raise InputError(f"expected a constraint or several, not {constraints!r}")
    return [constraint for part in constraints for constraint in flatten(part)]


@cache
def _parameter_names(function: Callable[..., Any]) -> tuple[str, ...]:
    parameters = inspect.signature(function).parameters.values()
    return tuple(p.name for p in parameters if p.default is p.empty)


def _apply(function: Callable[..., Any], arguments: Mapping[str, Any]) -> Any:
    """Call `function` with the arguments that it names; in order, if its names are its own."""
    names = _parameter_names(function)
    if all(name in arguments for name in names):
        return function(*(arguments[name] for name in names))
    return function(*(value for value in arguments.values() if not isinstance(value, State)))


def _ground(argument: Any, values: Mapping[Variable, int]) -> Any:
    if isinstance(argument, Variable):
        return argument.domain.min if argument.model is None else values[argument]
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
