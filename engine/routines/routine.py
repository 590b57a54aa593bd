"""A function on the arena, specialised to the kinds of its arguments.

Filters, the search loop and every other compiled function are routines, and are called as
`entry(words, record) -> status`. The record holds the arguments as words.
"""

import dataclasses
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from ..errors import PropagatorError
from ..kernel.layout import ARGUMENTS, CULPRIT
from ..kernel.literals import Literals, Numbers
from ..kernel.machine import (
    INTERRUPTED,
    OUT_OF_ROOM,
    Abandoned,
    Memory,
    plain_entries,
)
from ..kernel.store import Store
from ..kernel.wide.store import WideStore
from .bundles import bundled
from .diagnosis import describe_error

SAME_LENGTH = -1  # in place of a constant: as long as the first vector, so one check serves both
HERE = -2  # likewise: the field's own address, so a state of one word is a load nearer


class Kind(NamedTuple):
    """The type of an argument, and for each of its integer fields a constant or None.

    The constants are compiled in: a loop over one chunk, or over four values, then costs nothing.
    """

    view: type
    constants: tuple[int | None, ...]

    def fields(self, words: Memory, addresses: Iterable[int]) -> list[int]:
        return [at if c == HERE else words[at] for c, at in zip(self.constants, addresses)]


@dataclass(frozen=True)
class Routine:
    function: Callable[..., int]
    store: type[Store]
    kinds: tuple[Kind, ...]
    is_filter: bool
    is_scheduled: bool  # it stands in the queue, so its machine code ends by running the next

    @property
    def last_status(self) -> int:
        """The greatest status that the function may return."""
        return INTERRUPTED if self.is_filter else OUT_OF_ROOM

    def arguments(self, words: Memory, record: int) -> list[Any]:
        """What it is called with as plain Python."""
        addresses = count(record + ARGUMENTS)
        posted = [_view(kind, words, addresses) for kind in self.kinds]
        store = WideStore if any(kind.view is Numbers for kind in self.kinds) else self.store
        return [store(words), *bundled(self.function, posted, lambda kind, parts: kind(*parts))]

    def run(self, arguments: list[Any]) -> int:
        """Run as plain Python."""
        try:
            status: object = self.function(*arguments)
        except Abandoned as abandoned:
            return abandoned.status
        except Exception as error:
            if not self.is_filter:
                raise
            raise PropagatorError(describe_error(self.function, error)) from error
        if isinstance(status, int | np.integer | np.bool_) and 0 <= int(status) <= self.last_status:
            return int(status)
        raise self.bad_result(repr(status))

    def bad_result(self, result: str) -> PropagatorError:
        return PropagatorError(
            f"{self.where()} returned {result}; every path must return True, False, "
            "FIXPOINT, ENTAILED, FAILED or INTERRUPTED"
        )

    def where(self) -> str:
        code = self.function.__code__
        return f"{code.co_filename}, line {code.co_firstlineno}: {self.function.__name__}"


class PlainEntry:
    """What stands for a routine's machine code in one arena. It keeps each record's views."""

    def __init__(self, routine: Routine) -> None:
        self._routine = routine
        self._arguments: dict[int, list[Any]] = {}
        plain_entries[id(self)] = self

    def __call__(self, words: Memory, record: int) -> int:
        if record not in self._arguments:
            self._arguments[record] = self._routine.arguments(words, record)
        if self._routine.is_filter:
            words[CULPRIT] = record  # for Ctrl-C, which passes the scheduler by
        return self._routine.run(self._arguments[record])


def takes_memory(view: type) -> bool:
    """Whether a view's first field is the arena. All its other fields are integers."""
    return dataclasses.is_dataclass(view) and dataclasses.fields(view)[0].name == "words"


def _view(kind: Kind, words: Memory, addresses: Iterator[int]) -> object:
    integers = kind.fields(words, addresses)
    view = Literals if kind.view is Numbers else kind.view
    return view(words, *integers) if takes_memory(view) else view(*integers)
