"""Teaches Numba the structs of `kernel/`, and prepares functions for it."""

import contextlib
import dataclasses
import functools
import inspect
import operator
from collections.abc import Callable, Iterator
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import njit, types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.core.imputils import RefType, iternext_impl
from numba.extending import (
    box,
    intrinsic,
    lower_builtin,
    make_attribute_wrapper,
    models,
    overload,
    overload_attribute,
    overload_method,
    register_model,
)

from ..kernel.handles import Var
from ..kernel.machine import Cursor, Struct
from ..kernel.reasons import Reason, Removal
from ..kernel.store import Store
from .closure import is_foreign_module, is_helper, is_ours, members, names_in
from .diagnosis import OWN_CAUSE
from .guards import GuardedPipeline
from .pipeline import Pipeline
from .primitives import BUILTINS, I64, PRIMITIVES

OPTIONS = {
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "error_model": "python",
}
OURS = {**OPTIONS, "_nrt": False, "pipeline_class": Pipeline}  # it runs without Numba loaded
THEIRS = {**OPTIONS, "_nrt": True, "boundscheck": True, "pipeline_class": GuardedPipeline}


class StructType(types.IterableType):  # type: ignore[misc]
    """Each struct has a subclass of this; an instance also knows the types of the fields."""

    struct: Any

    def __init__(self, members: tuple[Any, ...]) -> None:
        self.members = members
        nested = [str(member) for member in members if isinstance(member, StructType)]
        super().__init__(self.struct.__name__ + (f"[{', '.join(nested)}]" if nested else ""))

    @property
    def key(self) -> Any:
        return self.members

    @functools.cached_property
    def iterator_type(self) -> Any:
        if not issubclass(self.struct, Cursor):
            raise TypeError(f"{self.name} is not iterable")
        item = jit(self.struct._item)
        return IteratorType(self, item.get_call_template((self, types.int64), {})[0].cases[-1])


class IteratorType(types.SimpleIteratorType):  # type: ignore[misc]
    def __init__(self, owner: StructType, item_signature: Any) -> None:
        self.owner = owner
        super().__init__(f"iterator over {owner}", item_signature.return_type)


@register_model(IteratorType)
class _IteratorModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: IteratorType) -> None:
        cursor = types.EphemeralPointer(types.int64)
        super().__init__(manager, kind, [("owner", kind.owner), ("cursor", cursor)])


class _StructModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: StructType) -> None:
        names = [field.name for field in dataclasses.fields(kind.struct)]
        super().__init__(manager, kind, list(zip(names, kind.members)))


def _invoke(context: Any, builder: Any, owner: StructType, name: str, *values: Any) -> Any:
    """Emit a call of one of a struct's cursor methods."""
    if getattr(owner.struct, name) is getattr(Cursor, name):  # too small to be worth compiling
        return I64(0) if name == "_first" else builder.add(values[1], I64(int(name == "_after")))
    method = types.Dispatcher(jit(getattr(owner.struct, name)))
    parameters = (owner, types.int64)[: len(values)]
    signature = method.get_call_type(context.typing_context, parameters, {})
    result = context.get_function(method, signature)(builder, values)
    if name in ("_item", "_more"):
        return result
    return context.cast(builder, result, signature.return_type, types.int64)


def _getiter(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    iterator = context.make_helper(builder, signature.return_type)
    iterator.owner = values[0]
    first = _invoke(context, builder, signature.args[0], "_first", values[0])
    iterator.cursor = cgutils.alloca_once_value(builder, first)
    return iterator._getvalue()


def _iternext(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    iterator = context.make_helper(builder, signature.args[0], value=values[0])

    def method(name: str, cursor: Any) -> Any:
        return _invoke(context, builder, signature.args[0].owner, name, iterator.owner, cursor)

    cursor = method("_seek", builder.load(iterator.cursor))
    more = method("_more", cursor)
    result.set_valid(more)
    with builder.if_then(more):
        result.yield_(method("_item", cursor))
        builder.store(method("_after", cursor), iterator.cursor)


lower_builtin("getiter", StructType)(_getiter)
lower_builtin("iternext", IteratorType)(iternext_impl(RefType.UNTRACKED)(_iternext))


@functools.cache
def struct_type(struct: Any) -> Any:
    """The Numba type class of a struct, with its fields and methods registered."""
    kind = type(f"{struct.__name__}Type", (StructType,), {"struct": struct})
    register_model(kind)(_StructModel)
    for field in dataclasses.fields(struct):
        make_attribute_wrapper(kind, field.name, field.name)
    for name, method in inspect.getmembers(struct, inspect.isfunction):
        if not name.startswith("__"):
            overload_method(kind, name, jit_options=OURS, strict=False)(_implemented_by(method))
    for name, member in inspect.getmembers(struct, lambda member: isinstance(member, property)):
        overload_attribute(kind, name, jit_options=OURS, strict=False)(_implemented_by(member.fget))
    return kind


def _implemented_by(method: Any) -> Any:
    signature = inspect.signature(method)

    @functools.wraps(method)
    def typer(*args: Any, **named: Any) -> Any:
        if issubclass(args[0].struct, Store | Reason | Removal):
            for name, given in signature.bind(*args, **named).arguments.items():
                _require_kind(method, name, given)
        return _prepared(method)

    return typer


def _require_kind(method: Any, name: str, given: Any) -> None:
    """Say which argument is wrong; Numba would complain of some line inside the store."""
    wanted = method.__annotations__.get(name)
    if wanted is Var and getattr(given, "struct", None) is not Var:
        expected = "one variable"
    elif wanted is int and not isinstance(
        getattr(given, "type", given), types.Integer | types.Boolean
    ):
        expected = "an integer"
    else:
        return
    name_of_method = method.__qualname__.lower().removeprefix("wide")
    cause = f"{name_of_method} takes {expected} as `{name}`, not {types.unliteral(given)}"
    raise TypingError(OWN_CAUSE + cause)


def _refuse_to_print(kind: StructType, value: Any, context: Any) -> None:
    raise TypingError(f"{OWN_CAUSE}a {kind} cannot be printed; print numbers, such as store.min(x)")


box(StructType)(_refuse_to_print)


@functools.cache
def _constructor(struct: Any) -> Any:
    fields = dataclasses.fields(struct)

    def typer(typing: Any, *values: Any) -> Any:
        members = [types.int64 if f.type is int else v for f, v in zip(fields, values, strict=True)]
        kind = struct_type(struct)(tuple(members))

        def codegen(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            made = context.make_helper(builder, kind)
            for i, value in enumerate(given):
                setattr(made, fields[i].name, context.cast(builder, value, values[i], members[i]))
            return made._getvalue()

        return kind(*values), codegen

    names = ["typing", *(field.name for field in fields)]
    parameters = [inspect.Parameter(n, inspect.Parameter.POSITIONAL_OR_KEYWORD) for n in names]
    typer.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return intrinsic(typer)


def _overload_operator(function: Any, choose: Callable[..., str | None]) -> None:
    """Send an operator on a struct to the method that `choose` names for the operands."""

    def typer(*operands: Any) -> Any:
        name = choose(*operands[1:]) if isinstance(operands[0], StructType) else None
        method = getattr(operands[0].struct, name, None) if name else None
        return method and _prepared(method)

    overload(function, jit_options=OURS, strict=False)(typer)


def _indexing_method(index: Any) -> str | None:
    if isinstance(index, types.Integer | types.Boolean):
        return "_at"
    if isinstance(index, types.BaseTuple):
        return "_cell" if len(index) == 2 else None
    return "_slice" if isinstance(index, types.SliceType) else None


def _overload_identity(function: Any) -> None:
    def typer(x: Any, y: Any) -> Any:
        both = all(getattr(operand, "struct", None) is Var for operand in (x, y))
        return (lambda x, y: function(x.address, y.address)) if both else None

    overload(function, jit_options=OURS, strict=False)(typer)


_overload_operator(len, lambda: "__len__")
_overload_operator(operator.getitem, _indexing_method)
_overload_operator(
    operator.setitem,
    lambda index, value: "__setitem__" if _indexing_method(value) == "_at" else None,
)
_overload_identity(operator.eq)
_overload_identity(operator.ne)


def _any(items: Any) -> bool:
    for item in items:
        if item:
            return True
    return False


def _all(items: Any) -> bool:
    for item in items:
        if not item:
            return False
    return True


def _sum(items: Any, start: Any = 0) -> Any:
    for item in items:
        start = start + item
    return start


# Numba lacks two of these, and its own `sum` would overflow unseen.
_MISSING_BUILTINS = {f.__name__[1:]: njit(**THEIRS)(f) for f in (_any, _all, _sum)}
_dispatchers: dict[FunctionType, Any] = {}


class _NeverBusy(contextlib.nullcontext[None]):
    """Numba takes `fails` within `fails` for recursion, though their steps differ in type."""

    def __bool__(self) -> bool:
        return False


def jit(function: Any) -> Any:
    """The Numba dispatcher of a function. The plain functions that it calls are compiled too."""
    is_trusted = _is_trusted(function)
    if function not in _dispatchers:
        clone = _clone(function)
        _dispatchers[function] = dispatcher = njit(**(OURS if is_trusted else THEIRS))(clone)
        dispatcher._compiling_counter = _NeverBusy()
        if is_trusted:  # or it would be compiled again for each constant that it is called with
            typed = dispatcher.get_call_template
            dispatcher.get_call_template = lambda args, named: typed(
                tuple(map(types.unliteral, args)), named
            )
        _link(clone, function)  # after the entry above, so that recursion ends
    return _dispatchers[function]


@contextlib.contextmanager
def users_dispatchers() -> Iterator[list[Any]]:
    """Numba freezes the globals that a function reads, so a user's serves one build only.

    The list gets them at the end.
    """
    used: list[Any] = []
    try:
        yield used
    finally:
        used += [_dispatchers.pop(f) for f in list(_dispatchers) if not _is_trusted(f)]


def _is_trusted(function: Any) -> bool:
    return is_ours(function) and not hasattr(function, "allocates")


@functools.cache
def _prepared(method: Any) -> FunctionType:
    return _link(_clone(method), method)


def _clone(function: FunctionType) -> FunctionType:
    cells = tuple(CellType(cell.cell_contents) for cell in function.__closure__ or ())
    scope = {"__name__": function.__module__}  # `_link` adds only what it reads, as this lives on
    clone = FunctionType(function.__code__, scope, None, _frozen(function.__defaults__), cells)
    vars(clone).update(vars(function))
    return clone


def _link(clone: FunctionType, original: FunctionType) -> FunctionType:
    """Swap what the clone refers to for its compiled counterpart."""
    code = original.__code__
    for name in names_in(code, "LOAD_GLOBAL"):
        if name in original.__globals__:
            clone.__globals__[name] = _counterpart(original.__globals__[name], code)
        elif name in BUILTINS and _is_trusted(original):
            clone.__globals__[name] = BUILTINS[name]
        elif name in _MISSING_BUILTINS:
            clone.__globals__[name] = _MISSING_BUILTINS[name]
    for cell in clone.__closure__ or ():
        cell.cell_contents = _counterpart(cell.cell_contents, code)
    return clone


def _counterpart(value: Any, reader: CodeType, parents: tuple[Any, ...] = ()) -> Any:
    if is_foreign_module(value) and value not in parents:  # as in `ll.Bits(mask)`
        stand_in = ModuleType(value.__name__)
        for name, member in members(value, reader).items():
            setattr(stand_in, name, _counterpart(member, reader, (*parents, value)))
        return stand_in
    if isinstance(value, type) and Struct in value.__mro__:
        struct_type(value)
        return _constructor(value)
    if is_helper(value):
        return PRIMITIVES[value] if value in PRIMITIVES else jit(value)
    return jit(value.inner) if hasattr(type(value), "inner") else _frozen(value)


def _frozen(value: Any) -> Any:
    """Numba copies a small array into the code, but refers to any other by its address."""
    if isinstance(value, tuple):
        return getattr(type(value), "_make", tuple)(map(_frozen, value))
    return value.copy() if isinstance(value, np.ndarray) else value
