"""Shares compiling with other processes. Each claims routines in turn, and fills the cache."""

import contextlib
import importlib
import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from ..routines.routine import Routine
from . import cache

_MOST_HELPERS = 7
_WORTH_A_START = 6  # routines, once Numba is loaded here and has lowered the kernel
_HELPER = f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import help_out; help_out()"


def share_out(routines: list[Routine]) -> Iterator[Routine]:
    """Those that this process has to compile. When it ends, the rest are in the cache."""
    shared = [routine for routine in routines if cache.can_hold(routine)]
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    helpers = min((cores or 1) - 1, len(routines) - 1, len(shared), _MOST_HELPERS)
    if helpers < 1 or ("numba" in sys.modules and len(shared) < _WORTH_A_START):
        yield from routines
        return
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (folder / "routines").write_bytes(pickle.dumps(list(map(_by_name, shared))))
        team, quiet = [], subprocess.DEVNULL
        for _ in range(helpers):
            with contextlib.suppress(OSError):
                command = [sys.executable, "-c", _HELPER, str(folder), *sys.path]
                helper = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
                team.append(stack.enter_context(helper))
                stack.callback(team[-1].kill)
        yield from (routine for routine in routines if routine not in shared)
        yield from (routine for n, routine in enumerate(shared) if _claims(folder, n))
        while not all(map(cache.has, shared)) and any(helper.poll() is None for helper in team):
            time.sleep(0.02)
    yield from (routine for routine in shared if not cache.has(routine))


def help_out() -> None:
    from .compiler import compile_routine

    folder = Path(sys.argv[1])
    for n, (module, name, *rest) in enumerate(pickle.loads((folder / "routines").read_bytes())):
        if _claims(folder, n):
            found = getattr(importlib.import_module(module), name)
            routine = Routine(getattr(found, "filter", found), *rest)
            cache.save(routine, compile_routine(routine))


def _by_name(routine: Routine) -> tuple[object, ...]:
    function, *rest = vars(routine).values()
    return function.__module__, function.__name__, *rest


def _claims(folder: Path, number: int) -> bool:
    try:
        (folder / str(number)).mkdir()
    except OSError:
        return False
    return True
