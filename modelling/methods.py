"""What users give by name, as a function or in a Python file: a method, or an order."""

import inspect
import os
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any, TypeAlias

from ..engine import (
    Array,
    Constraint,
    Constraints,
    InputError,
    Propagator,
    PropagatorError,
    Terms,
    flatten,
    matrix,
    require_choice,
)
from ..engine.garbage import homes_of
from ..engine.jit.diagnosis import describe_error
from ..engine.text import parse_file
from ..search.branching import ORDERS
from ..symmetry.group import Blocks, block_sizes
from ..symmetry.methods import METHODS, Method
from .arrays import array

MethodLike: TypeAlias = str | Method | Callable[..., Any]
_MODULE = "__lexleader_file__"  # of a user's file, while it runs


def method_named(name: MethodLike) -> Method:
    """A method by its name, or from a function of the matrix."""
    if isinstance(name, Method):
        unproved = replace(name, keeps=(), goes_with=(), is_complete=False, same_as=None)
        return name if name in METHODS.values() else replace(unproved, on_group=None, is_own=True)
    if isinstance(name, str) and _names_a_file(name):
        return _from_file(name)
    if not isinstance(name, str) and not callable(name):
        raise InputError(
            "expected a method's name, or a function from a matrix to constraints such as "
            f"`lambda x: lex(x[0], x[1])`, not a {type(name).__name__}"
        )
    if callable(name):
        title = getattr(name, "name", None) or getattr(name, "__name__", "")
        return _own("function" if title in ("", "<lambda>") else str(title), name)
    return METHODS[require_choice("symmetry method", name, METHODS)]


def methods_named(given: Iterable[MethodLike], unnamed: Sequence[str] = ()) -> list[Method]:
    """Functions without a name take one from `unnamed`, or else a number."""
    methods = list(map(method_named, given))
    names = [*unnamed, *(f"function {n + 1}" for n in range(len(unnamed), len(methods)))]
    methods = [replace(m, name=n) if m.name == "function" else m for m, n in zip(methods, names)]
    for n, method in enumerate(methods):  # two files may each have a `mine`
        rivals = (m for i, m in enumerate(methods) if i < n or not m.is_own)
        if method.is_own and any(m.name == method.name and m != method for m in rivals):
            methods[n] = replace(method, name=f"{method.name} ({n + 1})")
    return methods


def _own(name: str, function: Callable[..., Any]) -> Method:
    is_plain = not isinstance(function, Propagator)
    takes_direction = is_plain and "descending" in inspect.signature(function).parameters

    def constraints(x: Array, descending: bool) -> Constraints:
        owner = next((cell.model for cell in x.flat if cell.model is not None), None)
        before = len(getattr(owner, "constraints", ()))
        if descending and not takes_direction:
            raise InputError(f"{name} cannot run descending: give it a parameter `descending`")
        made = function(array(x), **({"descending": descending} if takes_direction else {}))
        if made is None and len(getattr(owner, "constraints", ())) == before:
            raise InputError(f"{name} returned None, not constraints")
        return [] if made is None else made

    vars(constraints)["homes"] = homes_of(function)
    unknown = "it is a function of the whole matrix"
    return Method(
        name, constraints, keeps=(), no_blocks=unknown, can_descend=takes_direction, is_own=True
    )


def _names_a_file(text: str) -> bool:
    return ".py:" in text.lower() or text.lower().endswith(".py")


def function_in(text: str, what: str) -> tuple[str, Callable[..., Any]]:
    path, _, name = text.rpartition(":")
    if text.lower().endswith(".py"):
        raise InputError(f"name a function of the file, as in {text}:my_{what}")
    with running(path) as module:
        functions = {key: value for key, value in vars(module).items() if callable(value)}
        return name, functions[require_choice("function", name, functions)]


def order_for(x: Array | None, order: Any) -> Any:
    """The order for the matrix x that a search takes.

    Besides those, `order` may be cell numbers as "3,0,1", a function of x, or FILE.py:NAME of one.
    """
    if isinstance(order, list | tuple) and any(isinstance(o, str) or callable(o) for o in order):
        return [order_for(x, part) for part in order]
    is_text = isinstance(order, str)
    if is_text and not (_names_a_file(order) or order[:1].isdigit()):
        return require_choice("order", order, ORDERS)
    if not is_text and not callable(order):
        return order
    if x is None:
        raise InputError("order: the model has no matrix to apply it to; give it its variables")
    if is_text and not _names_a_file(order):
        return [_cell(x, number.strip()) for number in order.split(",")]
    name, function = function_in(order, "order") if is_text else ("the function", order)
    try:
        made = function(array(x))
    except Exception as error:
        if not is_text:
            raise
        raise InputError(f"{order}: {describe_error(function, error)}") from error
    if made is None or callable(made):
        raise InputError(f"order: {name} returned {'a function' if made else None}, not an order")
    return list(made) if isinstance(made, Iterator) else made


def _cell(x: Array, number: str) -> Any:
    if not number.isdecimal() or len(number) > 9 or int(number) >= x.size:
        raise InputError(f"--order: {number!r} is not a cell number in 0..{x.size - 1}")
    return x.flat[int(number)]


def _from_file(text: str) -> Method:
    name, function = function_in(text, "method")
    method = _own(name, function)

    def constraints(x: Array, descending: bool) -> Constraints:
        try:
            return flatten(method.constraints(x, descending=descending))
        except Exception as error:
            raise InputError(f"{text}: {describe_error(function, error)}") from error

    return replace(method, constraints=constraints)


def method_constraints(
    x: Iterable[Terms],
    method: MethodLike,
    *,
    descending: bool = False,
    row_blocks: Blocks = None,
    column_blocks: Blocks = None,
) -> list[Constraint]:
    """The named method alone. It asks nothing of the matrix's structure, so it may lose classes."""
    chosen, grid = method_named(method), matrix("method_constraints", x)
    made = chosen.on(grid, descending, *block_sizes(grid, row_blocks, column_blocks))
    if any(constraint.propagator.reads_path for constraint in made):
        cause = f"{chosen.name} is dynamic: it acts only in a search, and not beside others"
        raise InputError(f"{cause}; give it to break_symmetry, compare_searches or replay")
    return made


@contextmanager
def running(path: str | os.PathLike[str]) -> Iterator[ModuleType]:
    """Run a file as a module. An error in it, or in the `with` block, names the file's line.

    Afterwards the module cannot be imported, so cloudpickle sends its functions by value.
    """
    name = os.fspath(path)
    source = parse_file(name, str)
    module = ModuleType(_MODULE)
    module.__file__ = name
    folder = str(Path(name).resolve().parent)  # it may import its neighbours, as a script may
    outer = sys.modules.get(_MODULE)
    sys.modules[_MODULE] = module  # dataclasses look there
    sys.path.insert(0, folder)
    try:
        exec(compile(source, name, "exec"), vars(module))
        yield module
    except (Exception, SystemExit) as error:
        raise InputError(_describe(error, name)) from error
    finally:
        sys.modules.pop(_MODULE, None)
        sys.modules[f"{_MODULE}{id(module)}"] = module  # so its open files are flushed at exit
        if outer is not None:
            sys.modules[_MODULE] = outer
        if folder in sys.path:
            sys.path.remove(folder)


def _describe(error: BaseException, name: str) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == name]
    cause = str(error)
    if isinstance(error, SyntaxError) and error.filename == name:
        lines, cause = [error.lineno], error.msg
    if not isinstance(error, InputError | PropagatorError):
        cause = f"{type(error).__name__}: {cause}".removesuffix(": ")
    return f"{name}, line {lines[-1]}: {cause}" if lines and lines[-1] else f"{name}: {cause}"
