"""A function on the arena, specialised to the kinds of its arguments.

Filters, the search loop and every other compiled function are routines, and are called as
`entry(words, record) -> status`. The record holds the arguments as words.
"""

import ctypes
import dataclasses
import inspect
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from ..errors import PropagatorError
from ..kernel import handles
from ..kernel.decisions import NO_CHOICE
from ..kernel.layout import ARGUMENTS, CULPRIT
from ..kernel.machine import (
    BAD_CHOICE,
    FIXPOINT,
    INTERRUPTED,
    Abandoned,
    Bundle,
    Memory,
    plain_entries,
)
from ..kernel.reasons import Reason, Removal
from ..kernel.store import Store
from ..kernel.wide import WideStore
from .diagnosis import describe_error

SAME_LENGTH = -1  # in place of a constant: as long as the first vector, so one check serves both
HERE = -2  # likewise: the field's own address, so a state of one word is a load nearer
HERE_IF_ONE = -3  # for a state of any size: HERE if the next field, its size, is 1

# The alarm ends a user's filter that does not look at `store.interrupted()`. Compiled, each of its
# loops reads RINGING, and only then asks whether its own thread is meant.
RINGING = ctypes.c_int64(0)
ALARMED_THREADS: set[int] = set()
IS_FOR_ME = ctypes.CFUNCTYPE(ctypes.c_int64)(lambda: threading.get_ident() in ALARMED_THREADS)


class Kind(NamedTuple):
    """The type of an argument, and for each of its integer fields a constant or None.

    The constants are compiled in: a loop over one chunk, or over four values, then costs nothing.
    """

    handle: type
    constants: tuple[int | None, ...]

    def fields(self, words: Memory, addresses: Iterable[int]) -> list[int]:
        return [at if c == HERE else words[at] for c, at in zip(self.constants, addresses)]


def _general_kind(handle: type) -> Kind:
    if handle in (handles.Trailed, handles.Scratch):
        return Kind(handle, (HERE_IF_ONE, None))
    fields = len(dataclasses.fields(handle)) if dataclasses.is_dataclass(handle) else 1
    return Kind(handle, (None,) * (fields - takes_memory(handle)))


@dataclass(frozen=True)
class Routine:
    function: Callable[..., int]
    store: type[Store]
    kinds: tuple[Kind, ...]
    is_filter: bool
    is_scheduled: bool  # it stands in the queue, so its machine code ends by running the next
    is_general: bool = False
    explains: bool = False  # it returns nothing, and its record lies just before its filter's

    @property
    def first_argument(self) -> int:
        """Where in its record. An explanation reads those of its filter."""
        return ARGUMENTS * (1 + self.explains)

    def explained_by(self, explain: Callable[..., Any]) -> "Routine":
        kinds = (Kind(Reason, ()), Kind(Removal, ()), *self.kinds)
        taken = kinds[: len(posted_parameters(explain))]
        return Routine(explain, self.store, taken, True, is_scheduled=False, explains=True)

    @property
    def results(self) -> range:
        """What the function may return."""
        if is_brancher(self.function):
            return range(NO_CHOICE, 1 << 63)
        return range(1 + (INTERRUPTED if self.is_filter else BAD_CHOICE))

    def general(self) -> "Routine":
        """The same with nothing compiled in. It is slower, but runs any record of the function."""
        kinds = tuple(_general_kind(kind.handle) for kind in self.kinds)
        return dataclasses.replace(self, store=WideStore, kinds=kinds, is_general=True)

    @staticmethod
    def of_filter(function: Callable[..., int]) -> "Routine":
        """The general form of a filter of ours, whose annotations say what it takes."""
        kinds = tuple(Kind(p.annotation, ()) for p in posted_parameters(function).values())
        return Routine(function, WideStore, kinds, is_filter=True, is_scheduled=True).general()

    def arguments(self, words: Memory, record: int) -> list[Any]:
        """What it is called with as plain Python."""
        addresses = count(record + self.first_argument)
        posted = [_handle(kind, words, addresses) for kind in self.kinds]
        store = WideStore if any(kind.handle is Numbers for kind in self.kinds) else self.store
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
        if self.explains:
            return FIXPOINT
        if isinstance(status, int | np.integer | np.bool_) and int(status) in self.results:
            return int(status)
        raise self.bad_result(repr(status))

    def bad_result(self, result: str) -> PropagatorError:
        allowed = "True, False, FIXPOINT, ENTAILED, FAILED or INTERRUPTED"
        if is_brancher(self.function):
            allowed = "NO_CHOICE, or one of try_equal, try_other, try_at_most and try_at_least"
        return PropagatorError(
            f"{self.where()} returned {result}; every path must return {allowed}"
        )

    def where(self) -> str:
        code = self.function.__code__
        return f"{code.co_filename}, line {code.co_firstlineno}: {self.function.__name__}"


class Build(NamedTuple):
    """A routine as an object file."""

    content: bytes
    symbols: list[str]  # what it calls and reads outside itself
    pinned: Sequence[object] = ()  # it holds their addresses, so it serves this process only


class PlainEntry:
    """What stands for a routine's machine code in one arena. It keeps each record's handles."""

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


def is_brancher(function: object) -> bool:
    return hasattr(function, "is_brancher")


def takes_memory(handle: type) -> bool:
    """Whether a handle's first field is the arena. All its other fields are integers."""
    return dataclasses.is_dataclass(handle) and dataclasses.fields(handle)[0].name == "words"


def _handle(kind: Kind, words: Memory, addresses: Iterator[int]) -> object:
    integers = kind.fields(words, addresses)
    handle = Literals if kind.handle is Numbers else kind.handle
    return handle(words, *integers) if takes_memory(handle) else handle(*integers)


@lru_cache(512)
def posted_parameters(function: Callable[..., int]) -> dict[str, inspect.Parameter]:
    """Each `Bundle` is spread into its fields. Those of one name are one, and defaults go last."""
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


@lru_cache(512)
def _parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    return list(inspect.signature(function).parameters.values())


class Literal(int):
    address: int


@dataclass
class Numbers(handles.Sequence[int]):
    """Integers posted to a user's filter that does not say whether it wants numbers or variables.

    They are laid out both ways: as the addresses of fixed variables, and `gap` words on as numbers.
    The compiler tries this, then `FixedVars`. In plain Python they are `Literals`, both at once.
    """

    step: int
    gap: int

    def _item(self, cursor: int) -> int:
        return self.words[self.start + cursor * self.step + self.gap]

    def _slice(self, index: slice) -> "Numbers":
        part = handles.Vars(self.words, self.start, self.length, self.step)._slice(index)
        return Numbers(self.words, part.start, part.length, part.step, self.gap)


@dataclass
class FixedVars(handles.Vars):
    gap: int


@dataclass
class Literals(Numbers):
    def _item(self, cursor: int) -> int:
        item = Literal(super()._item(cursor))
        item.address = self.words[self.start + cursor * self.step]
        return item

    def _slice(self, index: slice) -> "Literals":
        return Literals(**vars(super()._slice(index)))
