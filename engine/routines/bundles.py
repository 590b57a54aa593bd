"""A filter's parameters as they are posted: each `Bundle` among them is spread into its fields.

Fields of one name are one argument, and those with a default come last.
"""

import inspect
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

from ..kernel.machine import Bundle


@cache
def posted_parameters(function: Callable[..., int]) -> dict[str, inspect.Parameter]:
    spread = sorted(_spread(_parameters(function)[1:]), key=lambda p: p.default is not p.empty)
    return {parameter.name: parameter for parameter in spread}


def bundled(
    function: Callable[..., int], posted: Sequence[Any], make: Callable[[Any, list[Any]], Any]
) -> list[Any]:
    """What the function takes after the store. `make(bundle, fields)` builds a bundle."""
    named = dict(zip(posted_parameters(function), posted))

    def gather(parameters: Sequence[inspect.Parameter]) -> list[Any]:
        return [
            named[p.name]
            if not _is_bundle(p)
            else make(p.annotation, gather(_parameters(p.annotation)))
            for p in parameters
        ]

    return gather(_parameters(function)[1:])


def _spread(parameters: Sequence[inspect.Parameter]) -> Iterator[inspect.Parameter]:
    for p in parameters:
        yield from _spread(_parameters(p.annotation)) if _is_bundle(p) else [p]


def _is_bundle(parameter: inspect.Parameter) -> bool:
    return Bundle in getattr(parameter.annotation, "__mro__", ())


@cache
def _parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    return list(inspect.signature(function).parameters.values())
