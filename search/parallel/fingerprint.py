"""Digests that tell whether a checkpoint belongs to a search.

They are part of the checkpoint format: they cover what was posted and leave out how it is run, such
as the source of our filters and the sizes of their state.
"""

import hashlib
import inspect
from collections.abc import Iterable
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from ...engine import Constraint, Model, Variable
from ...engine.model.arguments import State
from ...engine.routines.closure import fold, is_ours, names_in
from ..branching import Plan


def fingerprint(model: Model, plan: Plan) -> dict[str, str]:
    filters = {c.propagator.filter for c in model.constraints}
    codes = {function: _code(function) for function in filters}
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


def _code(function: Any) -> object:
    """Ours by name; a user's by its text and by everything that it reads."""

    def reads(function: Any) -> list[Any]:
        named = [function.__globals__.get(name) for name in sorted(names_in(function.__code__))]
        return named + [cell.cell_contents for cell in function.__closure__ or ()]

    def other(value: Any) -> object:
        return value.__name__ if isinstance(value, FunctionType) else _plain(value)

    return fold(function, lambda function, read: (_text(function), read), other, reads)


def _text(function: Any) -> object:
    try:
        return inspect.getsource(function).split()
    except OSError:
        return _bytecode(function.__code__)


def _bytecode(code: Any) -> object:
    if not isinstance(code, CodeType):
        return code
    return code.co_code, code.co_names, [_bytecode(constant) for constant in code.co_consts]
