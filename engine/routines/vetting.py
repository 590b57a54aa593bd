"""Refuses, before it runs, a user's code that could crash or give a wrong count."""

from typing import Any

from ..errors import PropagatorError
from ..kernel.machine import Struct
from ..kernel.views import Bits
from .closure import fold, is_users, parts_of
from .diagnosis import handlers, line_of, located, refusal


class CompileError(PropagatorError):
    """The function was refused before it ran."""


def vetted(filter: Any, compiled: bool) -> list[Any]:
    """A user's filter and its helpers."""

    def combine(value: Any, parts: list[list[Any]]) -> list[Any]:
        found = [item for part in parts for item in part]
        if not is_users(value):
            return found
        code = value.__code__
        for line, is_bare in handlers(code):
            if compiled:
                cause = "`try` and `with` would also catch the failure of a narrowing; test first"
                raise CompileError(refusal(code, line, cause))
            if is_bare and value is filter:
                cause = "would catch the failure of a narrowing; write `except Exception`"
                raise CompileError(located(code.co_filename, line, f"{code.co_name} {cause}"))
        for view in (item for item in found if isinstance(item, type)):
            cause = f"makes a {view.__name__}; variables and views come only as arguments"
            line = line_of(code, view.__name__)
            raise CompileError(located(code.co_filename, line, f"{code.co_name} {cause}"))
        return list(dict.fromkeys([value, *found]))

    def leaf(value: Any) -> list[Any]:
        if compiled and is_users(value):  # nothing would stop it at the stack's end
            code = value.__code__
            raise CompileError(refusal(code, code.co_firstlineno, "it is recursive; use a loop"))
        return [value] * (isinstance(value, type) and Struct in value.__mro__ and value is not Bits)

    return list(fold(filter, combine, leaf, _compiled_with))


def _compiled_with(value: Any) -> list[Any] | None:
    is_code = is_users(value) or isinstance(value, tuple) or hasattr(type(value), "code_parts")
    return parts_of(value) if is_code else None
