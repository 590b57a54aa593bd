"""Shares compiling with other processes. Each claims routines in turn, and fills the cache."""

import atexit
import contextlib
import importlib
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from ..routines.routine import Routine
from . import cache

_MOST_HELPERS = 7
_WORTH_A_START = 6  # routines, once Numba is loaded here and has lowered the kernel
_HELPER = f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import help_out; help_out()"


class _Team:
    """The helpers that this process has started, and the folder in which routines are claimed."""

    def __init__(self) -> None:
        self.helpers: list[subprocess.Popen[bytes]] = []
        self.numbers: dict[Routine, int] = {}  # of all that they were ever offered

    @cached_property
    def folder(self) -> Path:
        folder = tempfile.mkdtemp()
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        atexit.register(self.dismiss)
        return Path(folder)

    def is_at_work(self) -> bool:
        self.helpers = [helper for helper in self.helpers if helper.poll() is None]
        return bool(self.helpers)

    def hire(self, routines: list[Routine], most: int) -> None:
        new = [r for r in _longest_first(routines) if r not in self.numbers and cache.can_hold(r)]
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        count = min((cores or 1) - 1, most, len(new), _MOST_HELPERS)
        if count < 1 or self.is_at_work():
            return
        offer = {len(self.numbers) + n: routine for n, routine in enumerate(new)}
        self.numbers |= {routine: number for number, routine in offer.items()}
        quiet = subprocess.DEVNULL
        with contextlib.suppress(OSError):
            path = self.folder / f"offer-{min(offer)}"
            path.write_bytes(pickle.dumps({n: _by_name(routine) for n, routine in offer.items()}))
            command = [sys.executable, "-c", _HELPER, str(path), *sys.path]
            for _ in range(count):
                self.helpers += [subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)]

    def is_left_to_us(self, routine: Routine) -> bool:
        is_offered = routine in self.numbers and self.helpers
        return not is_offered or _claims(self.folder, self.numbers[routine])

    def dismiss(self) -> None:
        while self.helpers:
            with self.helpers.pop() as helper:
                helper.kill()


_team = _Team()


def start_early(routines: list[Routine]) -> None:
    """Let the other cores compile, while this one goes on with plain Python."""
    _team.hire(routines, len(routines))


def share_out(routines: list[Routine]) -> Iterator[Routine]:
    """Those that this process has to compile. When it ends, the rest are in the cache."""
    if "numba" not in sys.modules or len(routines) >= _WORTH_A_START:
        _team.hire(routines, len(routines) - 1)
    theirs = []
    try:
        for routine in sorted(_longest_first(routines), key=_team.numbers.__contains__):
            if _team.is_left_to_us(routine):
                yield routine
            else:
                theirs.append(routine)
        while not all(map(cache.has, theirs)) and _team.is_at_work():
            time.sleep(0.01)
    except BaseException:
        _team.dismiss()
        raise
    yield from (routine for routine in theirs if not cache.has(routine))


def help_out() -> None:
    from .compiler import compile_routine

    offer = Path(sys.argv[1])
    for number, (module, name, *rest) in pickle.loads(offer.read_bytes()).items():
        if _claims(offer.parent, number):
            found = getattr(importlib.import_module(module), name)
            routine = Routine(getattr(found, "filter", found), *rest)
            cache.save(routine, compile_routine(routine))


def _longest_first(routines: list[Routine]) -> list[Routine]:
    """The number of arguments is a fair guess at the time to compile."""
    return sorted(routines, key=lambda routine: -len(routine.kinds))


def _by_name(routine: Routine) -> tuple[object, ...]:
    function, *rest = vars(routine).values()
    return function.__module__, function.__name__, *rest


def _claims(folder: Path, number: int) -> bool:
    try:
        (folder / str(number)).mkdir()
    except OSError:
        return False
    return True
