"""Compiled routines on disk, as object files for this machine.

A routine's key covers the kernel and the compiler, the modules of ours that it can reach, the
versions of the tools and the processor, so stale code is never served. For a user's function it
also covers all that the function can read. One that reads anything unfamiliar has no key.
"""

import builtins
import contextlib
import functools
import hashlib
import os
import re
import shutil
import sys
import time
from enum import Enum, EnumMeta
from importlib import metadata
from pathlib import Path
from types import CodeType, FunctionType, ModuleType, NoneType
from typing import Any

import numpy as np
from llvmlite import binding as llvm

from ..files import cache_directory, replace_file
from ..kernel.machine import Struct
from .closure import IMPORTED_AT, PACKAGE, is_foreign, is_helper, is_ours, is_users, names_in
from .routine import Build, Routine

ENTRY_NAME = "lexleader_entry"  # the one symbol that an object file exports
ALARM_FLAG, ALARM_TEST = "lexleader_ringing", "lexleader_is_for_me"  # the loader defines them
_UNUSED_FOR = 30 * 24 * 3600  # seconds after which another build's cache is removed
_MOST_USERS_BYTES = 64 << 20
_DIGEST_SIZE = hashlib.sha256().digest_size
_ENGINE = Path(__file__).parents[1]
_LITERALS = NoneType, bool, int, float, complex, str, bytes, range, slice, type(...)


class _NoKey(Exception):
    pass


def path_of(routine: Routine) -> Path | None:
    """Where it belongs, if it can be cached."""
    function, *variant = *vars(routine).values(), routine.results
    with contextlib.suppress(OSError, _NoKey):
        if is_ours(function):
            name = _digest(_describe(function, set()), variant)
            return cache_directory() / f"build-{_build()}" / f"{name}.o"
        if is_users(function) and not _is_numba_extended():
            settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
            name = _digest(_all_read_by(function), variant, settings, np.__version__, _build())
            return cache_directory() / "users" / f"{name}.o"
    return None


def load(path: Path | None) -> Build | None:
    with contextlib.suppress(OSError):
        saved = path.read_bytes() if path else b""
        if path and hashlib.sha256(saved[_DIGEST_SIZE:]).digest() == saved[:_DIGEST_SIZE]:
            with contextlib.suppress(OSError):
                os.utime(path)  # those unused for longest go first
            symbols, _, content = saved[_DIGEST_SIZE:].partition(b"\n")
            return Build(content, symbols.decode().split())
    return None


def has(routine: Routine) -> bool:
    return load(path_of(routine)) is not None


def is_writable() -> bool:
    with contextlib.suppress(OSError):
        cache_directory().mkdir(parents=True, exist_ok=True)
    return os.access(cache_directory(), os.W_OK) and cache_directory().is_dir()


def save(path: Path, build: Build) -> None:
    with contextlib.suppress(OSError):  # without a cache we are only slower to start
        if not path.parent.exists():
            for other in path.parent.parent.glob("build-" + "[0-9a-f]" * 32):
                if other.stat().st_mtime < time.time() - _UNUSED_FOR:
                    shutil.rmtree(other, ignore_errors=True)
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        saved = " ".join(build.symbols).encode() + b"\n" + build.content
        replace_file(path, hashlib.sha256(saved).digest() + saved)
        room = _MOST_USERS_BYTES
        users = cache_directory().glob("users/" + "[0-9a-f]" * 32 + ".o")
        for file in sorted(users, key=os.path.getmtime, reverse=True):
            if (room := room - file.stat().st_size) < 0:
                file.unlink()


def _all_read_by(function: FunctionType) -> list[object]:
    """A description of each value that it can reach, with the numbers of that value's parts.

    A module may be passed on, so its parts are the attributes that any of the code names.
    """
    names: set[str] = set()
    while True:
        values, known = [function], len(names)
        numbers: dict[object, int] = {id(function): 0}
        described: list[object] = []
        for value in values:  # which grows
            own, parts = _describe(value, names)
            for part in parts:  # equal literals may be one object or two
                key = repr(part) if type(part) in _LITERALS else id(part)
                if numbers.setdefault(key, len(values)) == len(values):
                    values.append(part)
                described.append(numbers[key])
            described.append([own])
        if len(names) == known:
            return described


def _describe(value: Any, names: set[str]) -> tuple[object, list[Any]]:
    """What a value is in itself, and its parts. It adds to the `names` of attributes."""
    kind = type(value)
    if kind in _LITERALS or isinstance(value, np.dtype):
        names.update([value] if kind is str else [])  # as in getattr(module, "name")
        return repr(value), []
    if (kind is np.ndarray or isinstance(value, np.generic)) and not value.dtype.hasobject:
        content = hashlib.sha256(value.tobytes()).digest()
        return (kind, value.dtype, value.shape, value.strides, content), []
    if isinstance(value, tuple | frozenset):
        return "items", [kind, *(value if isinstance(value, tuple) else sorted(value, key=repr))]
    if kind is CodeType:
        names |= names_in(value, "LOAD_ATTR", "LOAD_METHOD")
        signature = value.co_argcount, value.co_kwonlyargcount, value.co_flags, value.co_varnames
        return (value.co_code, value.co_names, value.co_freevars, signature), [*value.co_consts]
    if is_users(value):
        scope = vars(builtins) | value.__globals__
        read = sorted(names_in(value.__code__, "LOAD_GLOBAL") & scope.keys())
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        structs = [a for a in value.__annotations__.values() if Struct in getattr(a, "__mro__", ())]
        defaults = value.__defaults__, tuple((value.__kwdefaults__ or {}).items())
        return read, [value.__code__, *map(scope.get, read), *cells, *structs, *defaults]
    if kind is ModuleType and not ("__getattr__" in vars(value) and _is_theirs(value.__name__)):
        read = sorted(names & vars(value).keys())
        return (value.__name__, read), [vars(value)[name] for name in read]
    if is_ours(kind) and hasattr(kind, "code_parts"):
        return kind, [value.code_parts]
    if kind.__name__ == "CPUDispatcher" and _stands_alone(value.py_func):
        options = sorted(value.targetoptions.items()), value.locals
        return (options, value._can_compile or value.nopython_signatures), [value.py_func]
    if isinstance(value, Enum):
        return value.name, [kind]
    if kind is EnumMeta:
        members = value.__members__
        return ([*members], value.__bases__), [member.value for member in members.values()]
    if kind is type and value.__bases__ == (tuple,) and hasattr(value, "_fields"):
        return value._fields, [tuple(value._field_defaults.items())]
    return _named(value), []


def _named(value: Any) -> object:
    """A function or class of Python's, NumPy's, Numba's or ours, which its name stands for."""
    module = getattr(value, "__module__", None) or type(value).__module__
    name = getattr(value, "__qualname__", None) or getattr(value, "__name__", "")
    if is_helper(value) and is_ours(value) and not value.__closure__:
        return name, value.__code__.co_firstlineno, _reach(module)
    if not callable(value) or _is_theirs(module):
        raise _NoKey
    if getattr(sys.modules.get(module), name, None) is not value:
        raise _NoKey
    return module, name, is_ours(value) and _reach(module)


def _is_theirs(module: str) -> bool:
    return is_foreign(module) and module.partition(".")[0] != PACKAGE


def _stands_alone(function: Any) -> bool:
    """Numba keeps a function as it first compiled it, so its globals may no longer tell."""
    read = names_in(function.__code__, "LOAD_GLOBAL") & function.__globals__.keys()
    values = [function.__globals__[name] for name in read]
    is_library = [isinstance(v, ModuleType) and not is_foreign(v.__name__) for v in values]
    return all(is_library) and not function.__closure__


def _is_numba_extended() -> bool:
    """By `overload` and the like, a user can change what any name means."""
    typing, lowering = (
        getattr(sys.modules.get(f"numba.core.{name}"), "builtin_registry", None)
        for name in ("typing.templates", "imputils")
    )
    if typing is None or lowering is None:
        return False
    code = [getattr(t, "_overload_func", t) for t in (*typing.functions, *typing.attributes)]
    code += [entry[0] for entry in lowering.functions]
    return any(map(_is_theirs, {part.__module__ for part in code} - {None}))


@functools.cache
def _reach(module: str) -> str:
    """Of a module and those whose functions and structs it uses: their source and constants."""
    names, parts = [module], []
    for name in names:  # which grows
        scope = vars(sys.modules[name])
        constants = [item for item in scope.items() if isinstance(item[1], int | tuple)]
        lasting = re.sub(r" at 0x\w+", "", repr(constants))  # a table may hold functions
        parts.append((name, _source(Path(scope["__file__"])), _digest(lasting)))
        values = (getattr(v, "code_parts", v) for v in scope.values())
        used = (v for v in values if is_helper(v) or isinstance(v, type))
        homes = {v.__module__ for v in used if is_ours(v)}
        homes |= {v.__name__ for v in scope.values() if _is_our_module(v)}
        homes -= set(names)
        names += sorted(home for home in homes if not home.startswith(f"{PACKAGE}.engine"))
    return _digest(parts)


@functools.cache
def _build() -> str:
    versions = [metadata.version(name) for name in ("numba", "llvmlite")]
    folders = (_ENGINE / folder for folder in ("kernel", "jit"))
    sources = [_source(path) for folder in folders for path in sorted(folder.rglob("*.py"))]
    sources += [_source(_ENGINE / "model" / name) for name in ("nested.py", "domain.py")]
    return _digest(sources, versions, sys.version, sys.platform, processor())


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    name, features = processor()
    return target.create_target_machine(name, features, opt=3, codemodel="jitdefault", jit=True)


@functools.cache
def processor() -> tuple[str, str]:
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every system
        features = ""
    return llvm.get_host_cpu_name(), features


def _is_our_module(value: object) -> bool:
    return isinstance(value, ModuleType) and value.__name__.startswith(f"{PACKAGE}.")


def _source(path: Path) -> bytes:
    source = path.read_bytes()
    if path.stat().st_ctime >= IMPORTED_AT:
        raise OSError(f"{path} is no longer what is running")
    return source


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]
