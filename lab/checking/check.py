"""`check`: a propagator against its ground predicate, on every small case and a sample of more."""

import random
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeAlias

from ...engine import (
    Constraint,
    Constraints,
    Domain,
    InputError,
    Propagator,
    Strength,
    flatten,
    require_choice,
    require_integer,
)
from ...engine.model.propagator import STRENGTHS
from ...engine.runtime.watch import Watch
from ...propagators.posting.examples import EXAMPLES
from ...symmetry.methods import MethodLike, method_named
from ..progress import progress_bar
from .argument_kinds import infer_kinds
from .plan import POOLS, Plan
from .verdict import Check

Subject: TypeAlias = "Propagator | Constraints | str | Callable[..., object]"


def check(
    subject: Subject,
    *,
    values: Iterable[int] | None = None,
    length: int | None = None,
    shape: tuple[int, int] | None = None,
    strength: Strength | None = None,
    at_least: MethodLike | None = None,
    samples: int = 200,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Callable[[Check], None] | None = None,
    compiled: bool = True,
) -> Check:
    """Test claims by brute force, and find the smallest domains on which one fails.

    The subject is a propagator, whose arguments are then inferred and range over `values`; or
    posted constraints, each tried on subsets of its own domains; or a built-in constraint's name.
    `length` or `shape` is the one size for a propagator's vectors or matrices. `strength` replaces
    the claimed one, and `at_least` is a method that one on a matrix must prune as much as.
    A time limit or Ctrl-C leaves the check undecided.
    """
    samples = require_integer("the number of samples", samples, 1)
    seed, watch = require_integer("the seed", seed, 0), Watch.within(time_limit)
    if strength is not None:
        require_choice("strength", strength, STRENGTHS)
    subject = _resolved(subject)
    choices = {"values": values, "length": length, "shape": shape, "at_least": at_least}
    for name, given in choices.items():
        if given is not None and not isinstance(subject, Propagator):
            raise InputError(f"{name} can be chosen only for a propagator, not for what is posted")
    size, rival = _size(length, shape), None if at_least is None else method_named(at_least)
    plan = Plan(strength, samples, random.Random(seed), compiled)
    report = Check(_name(subject))
    try:
        if isinstance(subject, str):
            plan.add_examples(subject, seed)
        elif isinstance(subject, Propagator):
            pools = POOLS if values is None else (_pool(values),)
            kinds = infer_kinds(subject, pools[0])
            report = replace(report, arguments=", ".join(map(": ".join, kinds.items())))
            plan.add_propagator(subject, kinds, pools, size, rival)
        else:
            plan.add_constraints(subject)
        with progress_bar() as show:
            for report in plan.run(report, watch):  # noqa: B020
                if progress is not None:
                    progress(report)
                else:
                    show(f"{report.name}: {report.patterns:,} patterns", report.share_done)
    except KeyboardInterrupt:
        return replace(report, stopped="interrupt")
    except TimeoutError:
        return replace(report, stopped="time limit")
    return replace(report, stopped=None)


def _size(length: int | None, shape: tuple[int, int] | None) -> tuple[int, ...]:
    if shape is None:
        return () if length is None else (require_integer("the length", length, 1, 1000),)
    if length is not None or not isinstance(shape, tuple | list) or len(shape) != 2:
        raise InputError(f"give a length, or a shape such as (3, 4), not {shape!r}")
    return tuple(require_integer("each side of the shape", side, 1, 30) for side in shape)


def _resolved(subject: Subject) -> Propagator | str | list[Constraint]:
    if isinstance(subject, str):
        return require_choice("constraint", subject, sorted(EXAMPLES))
    if callable(subject) and not isinstance(subject, Propagator):
        name = getattr(subject, "__name__", "")
        if name in EXAMPLES and subject.__module__ == EXAMPLES[name].__module__:
            return name
        raise InputError(
            f"{name or subject} is a plain function: put @propagator(holds=...) on a filter, "
            "or call a function that posts constraints and check what it returns"
        )
    resolved = subject if isinstance(subject, Propagator) else flatten(subject)
    posts = [resolved] if isinstance(resolved, Propagator) else [c.propagator for c in resolved]
    if not posts:
        raise InputError("there is no constraint to check")
    for post in posts:
        if post.holds is None:
            raise InputError(f"{post.name} has no ground predicate: give @propagator a `holds=`")
    return resolved


def _name(subject: Propagator | str | list[Constraint]) -> str:
    if isinstance(subject, list):
        return ", ".join(dict.fromkeys(constraint.propagator.name for constraint in subject))
    return subject if isinstance(subject, str) else subject.name


def _pool(values: Iterable[int]) -> list[int]:
    domain = Domain.of(values)
    if not 1 <= len(domain) <= 100:
        raise InputError(f"check takes from 1 to 100 values, not {len(domain)}")
    return list(domain)
