"""Counting and streaming a model's solutions."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..engine import Array, Constraint, Model
from .branching import Order, flat_variables
from .explorer import Explorer
from .limits import Limits, Progress, steps
from .result import Result


def count(
    model: Model,
    over: Any = None,
    *,
    order: Order = None,
    time_limit: float | None = None,
    node_limit: int | None = None,
    solution_limit: int | None = None,
    progress: Progress | None = None,
    tally: Constraint | None = None,
    compiled: bool = True,
) -> Result:
    """Count the solutions that differ on `over`, by default all but the auxiliary variables.

    A limit or Ctrl-C ends the search with the counts so far, marked incomplete.
    """
    limits = Limits.of(time_limit, node_limit, solution_limit)
    counted = None if over is None else flat_variables("over", over)
    explorer, result = None, Result(classes=None if tally is None else 0)
    try:
        explorer = Explorer(model, order=order, over=counted, tally=tally, compiled=compiled)
        for result in steps(explorer, limits):
            if progress is not None:
                progress(result)
    except KeyboardInterrupt:
        return replace(explorer.result() if explorer else result, stopped="interrupt")
    return result


class Solutions(Iterator[Array]):
    """A stream of solutions. Once it ends, `result` and `complete` say whether that was all."""

    def __init__(self, explorer: Explorer, limits: Limits, shape: tuple[int, ...]) -> None:
        self.result = Result()
        self._stream = self._search(explorer, limits, shape)

    @property
    def complete(self) -> bool:
        return self.result.complete

    def __next__(self) -> Array:
        return next(self._stream)

    def _search(
        self, explorer: Explorer, limits: Limits, shape: tuple[int, ...]
    ) -> Iterator[Array]:
        search = steps(explorer, limits)
        while self.result.stopped == "unfinished":
            try:
                result = next(search)
            except KeyboardInterrupt:
                result = replace(explorer.result(), stopped="interrupt")
            # A caller that leaves in mid-batch has not seen everything.
            self.result = replace(result, stopped="unfinished")
            batch = explorer.take_batch()
            yield from batch.reshape(len(batch), *shape)
            self.result = result
        if self.result.stopped == "interrupt":
            raise KeyboardInterrupt


def solutions(
    model: Model,
    variables: Any,
    *,
    order: Order = None,
    time_limit: float | None = None,
    node_limit: int | None = None,
    solution_limit: int | None = None,
    compiled: bool = True,
) -> Solutions:
    """Stream the values of `variables`, as arrays of their shape: each once, in constant memory.

    After Ctrl-C it yields what it had found, then raises KeyboardInterrupt.
    """
    limits = Limits.of(time_limit, node_limit, solution_limit)
    if isinstance(variables, Iterator):
        variables = list(variables)
    outputs = flat_variables("solutions", variables)
    explorer = Explorer(model, order=order, over=outputs, outputs=outputs, compiled=compiled)
    return Solutions(explorer, limits, shape_of(variables, len(outputs)))


def shape_of(variables: Any, size: int) -> tuple[int, ...]:
    """The shape of an array of variables; flat, if its parts are of different lengths."""
    try:
        shape = np.shape(variables)
    except ValueError:
        return (size,)
    return shape if np.prod(shape) == size else (size,)
