"""Loads routines as machine code. A warm start needs LLVM's loader only, and never Numba."""

import sys
import threading
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

from llvmlite import binding as llvm

from ..routines.closure import identity, is_ours
from ..routines.routine import Routine
from . import cache
from .target import ENTRY_NAME, target_machine
from .team import share_out, start_early

_lock = threading.RLock()
_loaded: dict[Hashable, tuple[int, Any]] = {}  # each loader owns the memory of its code


def entry_addresses(routines: Sequence[Routine]) -> list[int]:
    """The addresses of the routines' machine code, valid until the process ends."""
    with _lock:
        wanted = missing(routines)
        try:
            for routine in share_out(list(wanted.values())):
                _tell(f"lexleader: compiling {routine.function.__name__} (of {len(wanted)})")
                from .compiler import compile_routine

                cache.save(routine, code := compile_routine(routine))
                _load(_key(routine), code)
        finally:
            if wanted:
                _tell("")
        missing(routines)  # loads what the others compiled
        return [_loaded[_key(routine)][0] for routine in routines]


def compile_meanwhile(routines: list[Routine]) -> None:
    with _lock:
        start_early(routines)


def missing(routines: Sequence[Routine]) -> dict[Hashable, Routine]:
    """Load what the cache has, and return the rest."""
    with _lock:
        wanted = {key: routine for routine in routines if (key := _key(routine)) not in _loaded}
        for key, routine in wanted.items():
            if code := cache.load(routine):
                _load(key, code)
        return {key: routine for key, routine in wanted.items() if key not in _loaded}


def _key(routine: Routine) -> Hashable:
    if is_ours(routine.function):
        return routine
    return identity(routine.function), replace(routine, function=int)


def _load(key: Hashable, code: bytes) -> None:
    loader = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    loader.add_object_file(llvm.ObjectFileRef.from_data(code))
    loader.finalize_object()
    _loaded[key] = int(loader.get_function_address(ENTRY_NAME)), loader


def _tell(line: str) -> None:
    if sys.stderr and sys.stderr.isatty():
        print(f"\r{line}\x1b[K", end="", file=sys.stderr, flush=True)
