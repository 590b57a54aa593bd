"""Decides how a space's routines run, and gives each its entry.

With `compiled=None`, code that is not in the cache starts as plain Python. Once a routine has been
wanted for a second that way, in one job or in many, it is compiled, and the job goes on from there.
"""

import math
import os
import time
from collections import defaultdict
from collections.abc import Hashable, Iterable

from ..errors import InputError
from ..routines.closure import is_ours
from ..routines.routine import PlainEntry, Routine
from ..routines.vetting import vetted
from .watch import excuse

_HEAD_START = 0.1  # the share of that second after which other cores begin to compile
_waited: defaultdict[Hashable, float] = defaultdict(float)


def _patience() -> float:
    given = os.environ.get("LEXLEADER_PLAIN_SECONDS") or "1"
    try:
        return float(given)
    except ValueError:
        raise InputError(f"LEXLEADER_PLAIN_SECONDS must be a number, not {given!r}") from None


def jit_is_disabled() -> bool:
    return os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")


class Linker:
    def __init__(self, routines: Iterable[Routine], compiled: bool | None) -> None:
        self._routines = list(routines)
        self._missing: dict[Hashable, Routine] = {}
        self._plain_seconds = 0.0
        self.compiled = False
        if jit_is_disabled():
            if compiled:
                raise InputError("compiled code was asked for, but NUMBA_DISABLE_JIT is set")
            compiled = False
        if compiled is None:
            from ..jit.loader import missing

            start = time.perf_counter()
            self._missing = missing(self._routines)
            excuse(time.perf_counter() - start)
            compiled = self.patience() <= 0
        if compiled:
            self.compile()
        for routine in self._routines:
            if not compiled and not is_ours(routine.function):
                vetted(routine.function, compiled=False)

    @property
    def is_tentative(self) -> bool:
        return bool(self._missing)

    def patience(self) -> float:
        """For how many more seconds plain Python will do."""
        return _patience() - min(map(_waited.__getitem__, self._missing), default=float("inf"))

    def charge(self, seconds: float) -> None:
        self._plain_seconds += seconds
        for key in self._missing:
            _waited[key] += seconds
        if self._missing and 0 < self.patience() < (1 - _HEAD_START) * _patience() < math.inf:
            from ..jit.loader import compile_meanwhile

            compile_meanwhile(list(self._missing.values()))

    def compile(self, *more: Routine) -> None:
        """No time limit counts this, nor the plain Python that went before it."""
        from ..jit.loader import entry_addresses

        start = time.perf_counter()
        self._routines += more
        self._addresses = dict(zip(self._routines, entry_addresses(self._routines)))
        excuse(time.perf_counter() - start + self._plain_seconds)
        self.compiled, self._missing, self._plain_seconds = True, {}, 0.0

    def entry(self, routine: Routine) -> tuple[int, object]:
        """The word for the routine's records in one arena, and what must live while it is used."""
        if not self.compiled:
            plain = PlainEntry(routine)
            return id(plain), plain
        if routine not in self._addresses:
            self.compile(routine)
        return self._addresses[routine], None
