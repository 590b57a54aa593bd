"""Loads routines as machine code, from the disk cache where it can.

A warm start needs LLVM's loader only, and never imports Numba. The cache is keyed by all of our
source, the versions of the tools and the processor, so it cannot serve stale code. Users' functions
never enter it: a change to one of their globals would go unseen.
"""

import contextlib
import functools
import hashlib
import os
import shutil
import sys
import tempfile
import threading
import time
from importlib import metadata
from pathlib import Path
from typing import Any

from .routine import PACKAGE, Routine, is_ours

ENTRY_NAME = "lexleader_entry"
_UNUSED_FOR = 30 * 24 * 3600  # seconds after which another build's cache is removed
_DIGEST_SIZE = hashlib.sha256().digest_size

_lock = threading.RLock()
_loaded: dict[object, tuple[int, Any]] = {}  # the address, and the loader that owns its memory


def entry_address(routine: Routine) -> int:
    """The address of the routine's machine code, valid until the process ends."""
    with _lock:
        if is_ours(routine.function):
            key: object = routine
        else:
            from .lowering import jit

            key = jit(routine.function), routine.store, routine.kinds, routine.is_filter
        if key not in _loaded:
            _loaded[key] = _load(_object_code(routine))
        return _loaded[key][0]


def cache_directory() -> Path:
    """LEXLEADER_CACHE, or else `lexleader` in the user's cache folder."""
    if chosen := os.environ.get("LEXLEADER_CACHE"):
        return Path(chosen)
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(base or os.path.expanduser("~/.cache")) / PACKAGE


def target_machine() -> Any:
    from llvmlite import binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    name, features = _processor()
    return target.create_target_machine(name, features, opt=3, codemodel="jitdefault", jit=True)


@functools.cache
def _processor() -> tuple[str, str]:
    from llvmlite import binding as llvm

    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every system
        features = ""
    return llvm.get_host_cpu_name(), features


def _load(code: bytes) -> tuple[int, Any]:
    from llvmlite import binding as llvm

    loader = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    loader.add_object_file(llvm.ObjectFileRef.from_data(code))
    loader.finalize_object()
    return loader.get_function_address(ENTRY_NAME), loader


def _object_code(routine: Routine) -> bytes:
    path = _cache_path(routine)
    if path is not None:
        with contextlib.suppress(OSError):
            saved = path.read_bytes()
            if hashlib.sha256(saved[_DIGEST_SIZE:]).digest() == saved[:_DIGEST_SIZE]:
                return saved[_DIGEST_SIZE:]
    from .compiler import compile_routine

    code = compile_routine(routine)
    if path is not None:
        with contextlib.suppress(OSError):  # without a cache we are only slower to start
            _save(path, hashlib.sha256(code).digest() + code)
    return code


def _cache_path(routine: Routine) -> Path | None:
    function = routine.function
    if not is_ours(function) or function.__closure__ or _sources() != _SOURCES_AT_IMPORT:
        return None
    name = function.__module__, function.__qualname__, function.__code__.co_firstlineno
    variant = _digest(name, routine.store, routine.kinds, routine.is_filter)
    return cache_directory() / f"build-{_build()}" / f"{variant}.o"


def _save(path: Path, content: bytes) -> None:
    if not path.parent.exists():
        for other in path.parent.parent.glob("build-" + "[0-9a-f]" * 32):
            if other.stat().st_mtime < time.time() - _UNUSED_FOR:
                shutil.rmtree(other, ignore_errors=True)
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
        file.write(content)
    os.replace(file.name, path)


def _sources() -> list[tuple[Path, int, int]]:
    """Each source file with its time and size: if they move, what runs is not what is on disk."""
    root = Path(sys.modules[PACKAGE].__path__[0])
    found = []
    for path in sorted(root.rglob("*.py")):
        with contextlib.suppress(OSError):
            status = path.stat()
            found.append((path, status.st_mtime_ns, status.st_size))
    return found


@functools.cache
def _build() -> str:
    versions = [metadata.version(name) for name in ("numba", "llvmlite")]
    sources = [path.read_bytes() for path, _, _ in _SOURCES_AT_IMPORT]
    return _digest(sources, versions, sys.version, sys.platform, _processor())


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


_SOURCES_AT_IMPORT = _sources()
