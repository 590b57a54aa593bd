"""Loads routines as machine code. A warm start needs LLVM's loader only, and never Numba."""

import threading
from typing import Any

from llvmlite import binding as llvm

from ..routines.closure import is_ours
from ..routines.routine import Routine
from . import cache
from .target import ENTRY_NAME, target_machine

_lock = threading.RLock()
_loaded: dict[object, Any] = {}  # each loader owns the memory of its code


def entry_address(routine: Routine) -> int:
    """The address of the routine's machine code, valid until the process ends."""
    with _lock:
        if is_ours(routine.function):
            key: object = routine
        else:
            from .lowering import jit

            key = jit(routine.function), routine.store, routine.kinds, routine.is_filter
        if key not in _loaded:
            loader = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
            loader.add_object_file(llvm.ObjectFileRef.from_data(_object_code(routine)))
            loader.finalize_object()
            _loaded[key] = loader
        return int(_loaded[key].get_function_address(ENTRY_NAME))


def _object_code(routine: Routine) -> bytes:
    code = cache.load(routine)
    if code is None:
        from .compiler import compile_routine

        cache.save(routine, code := compile_routine(routine))
    return code
