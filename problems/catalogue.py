"""The problems by name, and those of users' files."""

import inspect
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..engine import Array, InputError, matrix, require_choice
from ..modelling import Model, array
from ..modelling.methods import MethodLike, method_named, running
from . import models


@dataclass(frozen=True)
class Problem:
    name: str
    title: str
    usage: str  # its parameters; an optional one is in brackets
    builder: Callable[..., tuple[Model, Array]]
    descending: bool = False  # the direction of lex that the paper's table needs
    simultaneous: bool = False  # its rows and columns move together

    @property
    def parameters(self) -> list[str]:
        return self.usage.split()

    def build(self, params: Sequence[int], paper_model: bool = False) -> tuple[Model, Array]:
        most = len(self.parameters)
        least = most - self.usage.count("[")
        if not least <= len(params) <= most:
            raise InputError(
                f"{self.name} takes {most if least == most else f'{least} or {most}'} parameters, "
                f"{self.usage}, but got {len(params)}"
            )
        return self.builder(*params, paper_model=paper_model)


_NAMED = (
    Problem("unconstrained", "Unconstrained matrices", "R C D", models.unconstrained),
    Problem("efpa", "Equidistant frequency permutation arrays", "Q LAMBDA D V", models.efpa),
    Problem("bibd", "Balanced incomplete block designs", "V K LAMBDA", models.bibd, True),
    Problem("ca", "Covering arrays", "T K G B", models.covering_array),
    Problem("alldiff", "All-different matrices", "R C [VALUES]", models.all_different_matrix),
    Problem("function", "Matrix models of functions", "R C", models.function_matrix),
    Problem("graphs", "Simple graphs", "N", models.graphs, simultaneous=True),
)
PROBLEMS = {entry.name: entry for entry in _NAMED}


def problem(
    name: str | os.PathLike[str],
    *params: int,
    symmetry: MethodLike = "none",
    descending: bool | None = None,
    unsafe: bool = False,
    paper_model: bool = False,
    strengthen: bool = True,
    **breaking: Any,
) -> tuple[Model, Array]:
    """A named problem with its symmetry broken, by default in the direction of the paper.

    `name` may also be a Python file that defines `build(*params)`. `strengthen` is that of
    `Model`, and the other arguments are those of `Model.break_symmetry`.
    """
    method = method_named(symmetry)
    is_file = isinstance(name, os.PathLike) or str(name).lower().endswith(".py")
    if is_file:
        model, x = _from_file(name, params, paper_model)
    else:
        entry = PROBLEMS[require_choice("problem", name, [*PROBLEMS, "FILE.py"])]
        model, x = entry.build(params, paper_model)
        breaking.setdefault("simultaneous", entry.simultaneous)
        if descending is None:  # a user's method is ascending, unless it takes a direction
            descending = entry.descending and method.can_descend
    model.strengthen &= bool(strengthen)
    if model.symmetry is not None:
        if symmetry == "none" and all(way is None for way in (descending, *breaking.values())):
            return model, x
        raise InputError(f"{name} calls break_symmetry itself; remove that call to choose a method")
    model.break_symmetry(x, method, descending=bool(descending), unsafe=unsafe, **breaking)
    # Another group than the problem's own has to be proved.
    is_own = not is_file and breaking["simultaneous"] == entry.simultaneous
    is_own &= breaking.keys().isdisjoint(("also", "shared"))
    model.symmetries = (replace(model.symmetries[0], is_built_in=is_own),)
    return model, x


def _from_file(
    path: str | os.PathLike[str], params: Sequence[int], paper_model: bool
) -> tuple[Model, Array]:
    with running(path) as module:
        build = getattr(module, "build", None)
        if not callable(build):
            raise InputError("it must define build(*params), which returns a model and its matrix")
        signature, named = inspect.signature(build), {"paper_model": True} if paper_model else {}
        try:
            signature.bind(*params, **named)
        except TypeError as error:
            cause = f"does not fit the parameters {list(params)}: {error}"
            raise InputError(f"build({', '.join(signature.parameters)}) {cause}") from None
        match build(*params, **named):
            case [Model() as model, x]:
                what = "the matrix that build returns"
                x = x if isinstance(x, np.ndarray) and x.ndim > 2 else matrix(what, x)
                model.require_own(what, x.flat)
                return model, array(x)
        raise InputError("build must end with `return model, x`: a Model and its matrix")
