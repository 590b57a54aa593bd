"""A user's own Python file: running it, and the matrix model that its `build` makes."""

import codecs
import inspect
import os
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from ..engine import Array, InputError, PropagatorError, matrix
from ..symmetry import Model

_MODULE = "__lexleader_file__"


@contextmanager
def running(path: str | os.PathLike[str]) -> Iterator[ModuleType]:
    """Run a file as a module. An error in it, or in the `with` block, names the file's line.

    Afterwards the module cannot be imported, so cloudpickle sends its functions by value.
    """
    name = os.fspath(path)
    try:
        source = Path(name).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    module = ModuleType(_MODULE)
    module.__file__ = name
    folder = str(Path(name).resolve().parent)  # it may import its neighbours, as a script may
    outer = sys.modules.get(_MODULE)
    sys.modules[_MODULE] = module  # dataclasses look there
    sys.path.insert(0, folder)
    try:
        is_utf16 = source.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        exec(compile(source.decode("utf-16") if is_utf16 else source, name, "exec"), vars(module))
        yield module
    except (Exception, SystemExit) as error:
        raise InputError(_describe(error, name)) from error
    finally:
        sys.modules.pop(_MODULE, None)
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


def build_from_file(
    path: str | os.PathLike[str], params: Sequence[int], paper_model: bool
) -> tuple[Model, Array]:
    with running(path) as module:
        build = getattr(module, "build", None)
        if not callable(build):
            raise InputError("it must define build(*params), which returns a model and its matrix")
        signature, named = inspect.signature(build), {"paper_model": True} if paper_model else {}
        try:
            signature.bind(*params, **named)
        except TypeError as error:
            usage = f"build({', '.join(signature.parameters)})"
            raise InputError(
                f"{usage} does not fit the parameters {list(params)}: {error}"
            ) from None
        built = build(*params, **named)
        if not (
            isinstance(built, tuple | list) and len(built) == 2 and isinstance(built[0], Model)
        ):
            raise InputError("build must end with `return model, x`: a Model and its matrix")
        model, x = built[0], matrix("the matrix that build returns", built[1])
        model.require_own("the matrix that build returns", x.flat)
        return model, x
