"""What a function reads from outside itself. Compiling freezes that, so it is part of the code."""

import dis
import functools
import sys
import time
from collections.abc import Callable
from types import CodeType, FunctionType, ModuleType
from typing import Any

PACKAGE = __name__.partition(".")[0]
IMPORTED_AT = time.time()  # a file of ours that is newer may not be what is running


def is_ours(function: Any) -> bool:
    return bool((function.__module__ or "").partition(".")[0] == PACKAGE)


def is_helper(value: Any) -> bool:
    """Whether `value` is a function that Numba does not know already."""
    return isinstance(value, FunctionType) and _is_foreign(value.__module__ or "")


def is_foreign_module(value: Any) -> bool:
    return isinstance(value, ModuleType) and _is_foreign(value.__name__)


def _is_foreign(module: str) -> bool:
    package = module.partition(".")[0]
    return package not in sys.stdlib_module_names and package not in ("numpy", "numba")


@functools.cache
def names_in(code: CodeType, *operations: str) -> frozenset[str]:
    """The names that these operations use, or any does, in the code and the code nested in it."""
    own = (step.argval for step in dis.get_instructions(code) if step.opname in operations)
    nested = (names_in(c, *operations) for c in code.co_consts if isinstance(c, CodeType))
    return frozenset(own if operations else code.co_names).union(*nested)


def members(module: ModuleType, reader: CodeType) -> dict[str, Any]:
    names = names_in(reader, "LOAD_ATTR", "LOAD_METHOD") & vars(module).keys()
    return {name: vars(module)[name] for name in sorted(names)}


def referents(function: Any) -> list[Any]:
    """Its globals, closure and defaults, and the attributes that it reads of modules."""
    code = function.__code__
    read = [function.__globals__.get(name) for name in sorted(names_in(code, "LOAD_GLOBAL"))]
    read += [cell.cell_contents for cell in function.__closure__ or ()]
    read += function.__defaults__ or ()
    opened = set()
    for value in read:  # which grows
        if is_foreign_module(value) and value not in opened:
            opened.add(value)
            read += members(value, code).values()
    return read


def fold(
    value: Any,
    of_function: Callable[[Any, list[Any]], Any],
    of_other: Callable[[Any], Any],
    reads: Callable[[Any], list[Any]] = referents,
    callers: tuple[Any, ...] = (),
) -> Any:
    """Describe a user's function from the descriptions of all that it reads.

    `of_other` gets data, functions that are not the user's, and one that calls itself.
    """
    if not is_helper(value) or is_ours(value) or value in callers:
        return of_other(value)
    parts = (fold(read, of_function, of_other, reads, (*callers, value)) for read in reads(value))
    return of_function(value, list(parts))
