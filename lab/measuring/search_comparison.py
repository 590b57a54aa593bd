"""Compares two ways of breaking symmetry by whole searches on one problem."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ...engine import Array, InputError
from ...problems import problem as build_problem
from ...search import Result
from ...search.result import Stop, Stoppable
from ...symmetry import Model, count
from ..display import Block, Displayed, Table, ending
from .contenders import Contender, names_of, post


@dataclass(frozen=True, repr=False)
class SearchComparison(Stoppable, Displayed):
    """Each side's search. Its `classes` are None unless both it and their count ran to the end."""

    names: tuple[str, str]
    first: Result
    second: Result
    stopped: Stop | None

    def to_json(self) -> dict[str, object]:
        sides = {
            key: {"name": name, **side.to_json(), "classes": side.classes}
            | {"solutions_per_class": _per_class(side)}
            for key, name, side in zip(("first", "second"), self.names, (self.first, self.second))
        }
        return sides | {"complete": self.complete, "stopped": self.stopped}

    def _blocks(self) -> list[Block]:
        titles = "solutions", "classes", "solutions per class", "nodes", "failures", "seconds"
        rows = list(zip(titles, _column(self.first), _column(self.second)))
        return [Table(rows, ("", *self.names), (1, 2)), *ending(self.stopped)]


def compare_searches(
    first: Contender,
    second: Contender,
    problem: str | os.PathLike[str],
    *params: int,
    descending: bool | None = None,
    paper_model: bool = False,
    strengthen: bool = True,
    time_limit: float | None = None,
    progress: Callable[[str, Result], None] | None = None,
    compiled: bool = True,
) -> SearchComparison:
    """Search a named problem, or a FILE.py, to its end under each side.

    The classes are counted by a second search, so that they add nothing to the time. The time
    limit holds for each search. A side that is a function is searched row by row.
    """
    names = names_of(first, second)
    options = {"descending": descending, "paper_model": paper_model, "strengthen": strengthen}
    built = [_build(side, problem, params, options) for side in (first, second)]
    results, stopped = [Result(stopped="interrupt")] * 2, None
    for n, (model, x) in enumerate(built):
        how: dict[str, Any] = {"time_limit": time_limit, "compiled": compiled}
        if progress is not None:
            how["progress"] = partial(progress, names[n])
        results[n] = last = count(model, x, **how)
        if last.complete:
            last = count(model, classes=True, **how)
            results[n] = replace(results[n], classes=last.classes if last.complete else None)
        stopped = last.stopped or stopped
        if stopped == "interrupt":
            break
    return SearchComparison(names, results[0], results[1], stopped)


def _build(
    side: Contender, name: str | os.PathLike[str], params: tuple[int, ...], options: dict[str, Any]
) -> tuple[Model, Array]:
    if isinstance(side, str):
        return build_problem(name, *params, symmetry=side, **options)
    model, x = build_problem(name, *params, **options)
    if model.symmetry is not None and model.symmetry.method.name != "none":
        raise InputError(f"{name} calls break_symmetry itself; remove that call to compare methods")
    post(model, x, side, descending=False)
    return model, x


def _per_class(side: Result) -> float | None:
    return side.solutions / side.classes if side.classes else None


def _column(side: Result) -> list[str]:
    bound, ratio = "" if side.complete else ">=", _per_class(side)
    return [
        f"{bound}{side.solutions}",
        "?" if side.classes is None else str(side.classes),
        "-" if ratio is None else f"{ratio:.2f}",
        f"{bound}{side.nodes}",
        f"{bound}{side.failures}",
        f"{bound}{side.seconds:.3f}",
    ]
