"""Digests that tell whether a checkpoint belongs to a search.

They are part of the checkpoint format: they cover what was posted and leave out how it is run, such
as the source of our filters and the sizes of their state.
"""

import hashlib
import inspect
import sys
from collections.abc import Iterable
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from ..engine import Constraint, Model, Variable
from ..engine.arguments import State
from ..engine.routine import is_ours
from .branching import Plan


def fingerprint(model: Model, plan: Plan) -> dict[str, str]:
    filters = {c.propagator.filter for c in model.constraints}
    codes = {function: _code(function, ()) for function in filters}
    return {
        "variables": _digest(x.domain.runs for x in model.variables),
        "constraints": _digest(_posted(c, codes[c.propagator.filter]) for c in model.constraints),
        "variable order": _digest([_plain(plan.variables), plan.rules.tolist(), plan.distinct]),
    }


def _digest(items: Iterable[object]) -> str:
    digest = hashlib.sha256()
    for item in items:
        digest.update(repr(item).encode())
    return digest.hexdigest()[:16]


def _posted(constraint: Constraint, code: object) -> object:
    ours = is_ours(constraint.propagator.filter)
    return code, [_plain(a) for a in constraint.arguments if not (ours and isinstance(a, State))]


def _plain(value: Any) -> object:
    if isinstance(value, Variable):
        return value.domain.min if value.model is None else f"v{value.index}"
    if isinstance(value, np.ndarray) and value.dtype != object:
        return value.tolist()
    if isinstance(value, tuple | np.ndarray):
        return [_plain(item) for item in value]
    if isinstance(value, State):
        return value.size, value.initial
    return value if isinstance(value, int | float | str) else None


def _code(function: Any, callers: tuple[Any, ...]) -> object:
    """Ours by name; a user's by its text and by everything that it reads."""
    if not isinstance(function, FunctionType):
        return _plain(function)
    library = (function.__module__ or "").partition(".")[0] in {*sys.stdlib_module_names, "numpy"}
    if is_ours(function) or library or function in callers:
        return function.__name__
    read = [function.__globals__.get(name) for name in sorted(_names(function.__code__))]
    read += [cell.cell_contents for cell in function.__closure__ or ()]
    try:
        text: object = inspect.getsource(function).split()
    except OSError:
        text = _bytecode(function.__code__)
    return text, [_code(value, (*callers, function)) for value in read]


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def _bytecode(code: Any) -> object:
    if not isinstance(code, CodeType):
        return code
    return code.co_code, code.co_names, [_bytecode(constant) for constant in code.co_consts]
