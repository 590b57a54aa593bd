"""A function on the arena, specialised to the kinds of its arguments.

Filters, the search loop and every other compiled function are routines, with one signature:
`entry(words, record) -> status`. The record holds the arguments as words.
"""

import dataclasses
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

import numpy as np

from ..errors import PropagatorError
from ..kernel.layout import ARGUMENTS
from ..kernel.machine import (
    FAILED,
    INTERRUPTED,
    OUT_OF_ROOM,
    RAISED,
    Abandoned,
    Memory,
    plain_entries,
)
from ..kernel.store import Store
from .bundles import bundled
from .closure import is_ours
from .diagnosis import describe_error, handlers, located

SAME_LENGTH = -1  # in place of a constant: as long as the first vector, so one check serves both


class CompileError(PropagatorError):
    """The function was refused before it ran."""


class Kind(NamedTuple):
    """The type of an argument, and for each of its integer fields a constant or None.

    The constants are compiled in: a loop over one chunk, or over four values, then costs nothing.
    """

    view: type
    constants: tuple[int | None, ...]


@dataclass(frozen=True)
class Routine:
    function: Callable[..., int]
    store: type[Store]
    kinds: tuple[Kind, ...]
    is_filter: bool

    @property
    def last_status(self) -> int:
        """The greatest status that the function may return."""
        return INTERRUPTED if self.is_filter else OUT_OF_ROOM

    def __call__(self, words: Memory, record: int) -> int:
        """Run as plain Python."""
        fields = (words[address] for address in range(record + ARGUMENTS, 1 << 62))
        posted = [_view(kind, words, fields) for kind in self.kinds]
        arguments = bundled(self.function, posted, lambda bundle, parts: bundle(*parts))
        try:
            status: object = self.function(self.store(words), *arguments)
        except Abandoned as abandoned:
            return abandoned.status
        except Exception as error:
            if not self.is_filter:
                raise
            raise PropagatorError(describe_error(self.function, error)) from error
        if isinstance(status, Integral | np.bool_) and FAILED <= int(status) <= self.last_status:
            assert int(status) != RAISED, "plain Python raises for itself"
            return int(status)
        raise self.bad_result(repr(status))

    def plain_entry(self) -> int:
        """What stands for its address when nothing is compiled; valid while this object lives."""
        code = self.function.__code__
        for line, is_bare in () if is_ours(self.function) else handlers(code):
            if is_bare:
                cause = "would catch the failure of a narrowing; write `except Exception`"
                raise CompileError(located(code.co_filename, line, f"{code.co_name} {cause}"))
        plain_entries[id(self)] = self
        return id(self)

    def bad_result(self, result: str) -> PropagatorError:
        return PropagatorError(
            f"{self.where()} returned {result}; every path must return True, False, "
            "FIXPOINT, ENTAILED, FAILED or INTERRUPTED"
        )

    def where(self) -> str:
        code = self.function.__code__
        return f"{code.co_filename}, line {code.co_firstlineno}: {self.function.__name__}"


def takes_memory(view: type) -> bool:
    """Whether a view's first field is the arena. All its other fields are integers."""
    return dataclasses.is_dataclass(view) and dataclasses.fields(view)[0].name == "words"


def _view(kind: Kind, words: Memory, fields: Iterator[int]) -> object:
    integers = [next(fields) for _ in kind.constants]
    return kind.view(words, *integers) if takes_memory(kind.view) else kind.view(*integers)
