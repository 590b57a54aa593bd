"""A case for the harness: constraints on small domains, with what they claim.

For a bare propagator the arguments are made up, of kinds found in its annotations or by trial.
"""

import contextlib
import inspect
import itertools
import math
import random
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from ... import engine as ll
from ...engine.jit.diagnosis import describe_error
from ...engine.model.arguments import PackedMatrix
from ...engine.model.variable import as_array
from ...engine.runtime.space import Space
from ...engine.runtime.watch import Watch
from ...propagators.posting import Claim, Draw, Example

Shape: TypeAlias = tuple[int, int]
Kinds: TypeAlias = dict[str, str]  # the name of a view, such as Vars, for each parameter to fill

DEPTHS = {"bool": 0, "int": 0, "Var": 0, "Ints": 1, "Vars": 1, "Packed": 1}
DEPTHS |= {"IntGrid": 2, "Grid": 2, "PackedRows": 2}
CONSTANT = ("bool", "int", "Ints", "IntGrid")
# Constants come first: one that stands for a variable always raises, and the reverse may not.
_GUESSES = ("int", "Var", "Ints", "Vars", "IntGrid", "Grid")
_MAX_GUESSED = 5
_TRIALS, _LONGEST_TRIAL = 40, 1.0
_ADVICE = "annotate the filter's parameters, as in `xs: ll.Vars`, or check a posted constraint"


class PredicateError(ll.InputError):
    """The ground predicate raised an exception."""


@dataclass(frozen=True, eq=False)
class Case:
    """Constraints, posted in a model, with what they claim about `variables`."""

    model: ll.Model
    variables: Sequence[ll.Variable]
    holds: Callable[[Mapping[ll.Variable, int]], object]
    strength: ll.Strength
    size: str = ""  # of the vectors or matrices, if they were made up

    @staticmethod
    def draw(example: Example, seed: int) -> "Case":
        draw = Draw(seed)
        made = example(draw)
        constraints = ll.flatten(made.constraints if isinstance(made, Claim) else made)
        draw.model.add(constraints)
        if not isinstance(made, Claim):
            strength = constraints[0].strength if len(constraints) == 1 else "checking"
            made = Claim(constraints, lambda at: all(c.holds(at) for c in constraints), strength)
        repeats = draw.repeated or any(c.repeats_a_variable() for c in constraints)
        return Case(draw.model, draw.drawn, made.holds, "checking" if repeats else made.strength)

    @staticmethod
    def of(
        constraint: ll.Constraint, same: Mapping[ll.Variable, ll.Variable] | None = None
    ) -> "Case":
        """A copy of one constraint, alone in a model. `same` merges variables into others."""
        model, same = ll.Model(strengthen=False), same or {}
        own = dict.fromkeys(x for x in constraint.variables if x.model is not None)
        copies = {x: model.variable(x.domain, x.name) for x in own if x not in same}
        copy = _substituted(constraint, copies | {x: copies[y] for x, y in same.items()})
        model.add(copy)
        strength = "checking" if copy.repeats_a_variable() else copy.strength
        return Case(model, model.variables, copy.holds, strength)

    @property
    def domains(self) -> list[ll.Domain]:
        return [x.domain for x in self.variables]

    @property
    def has_auxiliaries(self) -> bool:
        return len(self.variables) < len(self.model.variables)

    def narrowed(self, domains: Iterable[Iterable[int]]) -> "Case":
        """The same constraints, posted afresh on subsets of the domains."""
        model, chosen = ll.Model(strengthen=False), dict(zip(self.variables, domains))
        copies = {
            x: model.variable(chosen.get(x, x.domain), x.name, auxiliary=x.auxiliary)
            for x in self.model.variables
        }
        model.add(_substituted(constraint, copies) for constraint in self.model.constraints)
        return Case(
            model,
            [copies[x] for x in self.variables],
            lambda at: self.holds({x: at[copies[x]] for x in self.variables}),
            self.strength,
            self.size,
        )

    def accepts(self, values: Sequence[int]) -> bool:
        try:
            return bool(self.holds(dict(zip(self.variables, values))))
        except ll.InputError:
            raise
        except Exception as error:
            predicate = self.model.constraints[0].propagator.holds or self.holds
            raise PredicateError(
                f"the ground predicate breaks on {self.assignment(values)}: "
                + describe_error(predicate, error)
            ) from error

    def solutions(self, domains: Iterable[Iterable[int]]) -> list[tuple[int, ...]]:
        return [values for values in itertools.product(*domains) if self.accepts(values)]

    def assignment(self, values: Sequence[int]) -> str:
        return ", ".join(f"{x}={value}" for x, value in zip(self.variables, values))


def _substituted(
    constraint: ll.Constraint, copies: Mapping[ll.Variable, ll.Variable]
) -> ll.Constraint:
    def copy(argument: Any) -> Any:
        if isinstance(argument, ll.Variable):
            return copies.get(argument, argument)
        if isinstance(argument, ll.Vector | PackedMatrix):
            return type(argument)(map(copy, argument))
        if isinstance(argument, np.ndarray) and argument.dtype == object:
            return as_array(map(copy, argument.flat)).reshape(argument.shape)
        return argument

    return ll.Constraint(constraint.propagator, tuple(map(copy, constraint.arguments)))


def infer_kinds(post: ll.Propagator, values: Sequence[int]) -> Kinds:
    listed = {name: _options(post, each) for name, each in post.signature.parameters.items()}
    options = {name: choices for name, choices in listed.items() if choices}
    guessed = [name for name, choices in options.items() if len(choices) > 1]
    if len(guessed) > _MAX_GUESSED:
        raise ll.InputError(f"{post.name} has too many arguments to guess; {_ADVICE}")
    candidates = [dict(zip(options, choice)) for choice in itertools.product(*options.values())]
    candidates = [kinds for kinds in candidates if not set(kinds.values()) <= set(CONSTANT)]
    candidates.sort(key=lambda kinds: sum(map(DEPTHS.__getitem__, kinds.values())))
    if not candidates:
        raise ll.InputError(f"{post.name} takes no variable")
    if not guessed:
        return candidates[0]
    setbacks = []
    for kinds in candidates:
        if (setback := _try(post, kinds, values)) is None:
            return kinds | {name: "bool" for name in guessed if _is_flag(post, kinds, name, values)}
        setbacks.append(setback)
    _, error = max(setbacks, key=lambda setback: setback[0])
    kind = ll.PropagatorError if isinstance(error, ll.PropagatorError) else ll.InputError
    raise kind(f"{error}\n(if check mistook the kind of an argument, {_ADVICE})") from error


def constraint_of(
    post: ll.Propagator,
    kinds: Kinds,
    shape: Shape,
    values: Iterable[int],
    constants: dict[str, Any],
) -> ll.Constraint:
    """A matrix has the shape, and a vector is as long as its rows."""
    model, arguments = ll.Model(), dict(constants)
    for name, kind in kinds.items():
        if kind == "Var":
            arguments[name] = model.variable(values, name)
        elif kind in ("Vars", "Packed"):
            xs = model.vector(shape[1], values, name)
            arguments[name] = ll.packed(xs) if kind == "Packed" else xs
        elif kind in ("Grid", "PackedRows"):
            grid = model.matrix(*shape, values, name)
            arguments[name] = ll.packed_rows(grid) if kind == "PackedRows" else grid
    return post(**arguments)


def constant_choices(
    kinds: Kinds, shape: Shape, values: Sequence[int], most: int, chance: random.Random
) -> Iterator[dict[str, Any]]:
    """Every choice of the constant arguments, or a sample of `most` if there are more."""
    numbers = sorted({0, 1, 2, 3, *values}, key=abs)
    shapes = {n: shape[2 - DEPTHS[kind] :] for n, kind in kinds.items() if kind in CONSTANT}
    pools: list[Sequence[int]] = []
    for name, sides in shapes.items():
        pools += [(False, True) if kinds[name] == "bool" else numbers] * math.prod(sides)
    choices = list(itertools.islice(itertools.product(*pools), most + 1))
    if len(choices) > most:
        choices = [tuple(map(chance.choice, pools)) for _ in range(most)]
    for entries in map(iter, dict.fromkeys(choices)):
        yield {
            name: np.fromiter(entries, object, math.prod(sides)).reshape(sides).tolist()
            for name, sides in shapes.items()
        }


def _options(post: ll.Propagator, parameter: inspect.Parameter) -> tuple[str, ...]:
    """The kinds that a parameter may have; none if it keeps its default."""
    if isinstance(parameter.default, bool):
        return ("bool",)
    if parameter.default is not parameter.empty:
        return ()
    name = post.views[parameter.name]
    if name in ("Trailed", "Scratch"):
        raise ll.InputError(
            f"{post.name}: the size of {parameter.name} is unknown; give it a default, "
            f"such as `ll.{name.lower()}(1)`, or check a posted constraint"
        )
    return (name,) if name in DEPTHS else _GUESSES


def _trials(post: ll.Propagator, kinds: Kinds, values: Sequence[int]) -> Iterator[ll.Constraint]:
    chance = random.Random(0)
    for trial in range(_TRIALS):
        shape = (2 + trial % 3,) * 2
        constants = next(constant_choices(kinds, shape, values, 1, chance))
        yield constraint_of(post, kinds, shape, values, constants)


def _try(
    post: ll.Propagator, kinds: Kinds, values: Sequence[int]
) -> tuple[tuple[int, ...], Exception] | None:
    """How far it got before an error of the sort that a wrong kind causes. Others are faults."""
    chance, passed, twin = random.Random(0), 0, replace(post)
    vars(twin)["views"] = post.views | kinds  # or a vector of integers would pass for variables
    try:
        for constraint in _trials(twin, kinds, values):
            case = Case.of(constraint)
            most = min(1 + passed % 3, len(values))
            case = case.narrowed(
                chance.sample(values, chance.randint(1, most)) for _ in case.domains
            )
            with _only_mismatches():
                space = Space(case.model.variables, case.model.constraints, compiled=False)
                if space.propagate(Watch.within(_LONGEST_TRIAL)) == ll.INTERRUPTED:
                    return None
            passed += 1
            with _only_mismatches():
                case.accepts([domain.min for domain in case.domains])
            passed += 1
    except (ll.InputError, ll.PropagatorError, TypeError, AttributeError) as error:
        frames = traceback.walk_tb((error.__cause__ or error).__traceback__)
        inside = [frame.f_lasti for frame, _ in frames if frame.f_code is post.filter.__code__]
        return (passed, *inside[:1]), error
    return None


@contextlib.contextmanager
def _only_mismatches() -> Iterator[None]:
    try:
        yield
    except (ll.InputError, ll.PropagatorError) as error:
        if isinstance(error.__cause__, TypeError | AttributeError):
            raise


class _Flag:
    """Stands in for an argument, and allows nothing but asking whether it is true."""

    asked = False

    def __bool__(self) -> bool:
        self.asked = True
        return True

    def __eq__(self, other: object) -> bool:
        raise TypeError


def _is_flag(post: ll.Propagator, kinds: Kinds, name: str, values: Sequence[int]) -> bool:
    """Whether the ground predicate uses an integer argument only as true or false."""
    if kinds[name] != "int" or post.holds is None:
        return False
    flag, chance = _Flag(), random.Random(0)
    for constraint in _trials(post, kinds, values):
        at = {x: chance.choice(values) for x in constraint.variables}
        arguments: list[Any] = [flag if n == name else a for n, a in constraint.named.items()]
        try:
            ll.Constraint(post, tuple(arguments)).holds(at)
        except Exception:
            return False
    return flag.asked
