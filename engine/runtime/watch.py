"""Runs a routine under a deadline and Ctrl-C.

Compiled code cannot see signals, so it runs in a thread of its own, without the GIL, while the
caller waits and sets the arena's SIGNAL word when it is time to stop.
"""

import ctypes
import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from ..errors import InputError
from ..kernel.layout import ABORT, ENTRY, PAUSE, RUN, SIGNAL
from ..kernel.machine import Memory, call

_POLL = 0.02  # seconds between two looks at the clock
_Entry = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64)


@dataclass
class Watch:
    """When to stop, on the clock of `time.monotonic`."""

    deadline: float = math.inf  # stop, even inside a filter
    pause_at: float = math.inf  # stop between two nodes
    cancelled: bool = False  # may be set by another thread
    words: Memory | None = None  # of the routine that it watches, or watched last

    @staticmethod
    def within(seconds: float | None) -> "Watch":
        return Watch(time.monotonic() + require_seconds(seconds))

    def is_over(self) -> bool:
        return self.cancelled or time.monotonic() >= self.deadline

    def signal(self) -> int:
        if self.is_over():
            return ABORT
        return PAUSE if time.monotonic() >= self.pause_at else RUN

    def pause_now(self) -> None:
        """For another thread, which does not want to wait for the next look at the clock."""
        self.pause_at = 0
        if self.words is not None:
            self.words[SIGNAL] = self.signal()

    def until_next(self) -> float:
        now = time.monotonic()
        return min([_POLL] + [at - now for at in (self.deadline, self.pause_at) if at > now])


def require_seconds(seconds: object) -> float:
    """A time limit as a number; None is no limit."""
    if seconds is None:
        return math.inf
    if not isinstance(seconds, int | float) or not seconds > 0:
        raise InputError(f"the time limit must be a positive number of seconds, not {seconds!r}")
    return seconds


def run_compiled(words: Memory, base: int, record: int, watch: Watch) -> int:
    """Call a record whose arena starts at `base`. Ctrl-C stops it cleanly, then propagates."""
    finished, statuses = threading.Event(), []

    def work() -> None:
        try:
            statuses.append(_Entry(words[record + ENTRY])(base, record))
        finally:
            finished.set()

    watch.words, words[SIGNAL] = words, watch.signal()
    worker = threading.Thread(target=work, daemon=True)
    try:
        worker.start()
        _keep_watch(words, watch, finished.wait)
    except BaseException:
        words[SIGNAL] = ABORT
        if worker.ident is not None:
            finished.wait()
        raise
    return int(statuses[0])


def run_plain(words: Memory, record: int, watch: Watch) -> int:
    """Call a record as plain Python, in this thread, where a debugger can follow it."""
    finished = threading.Event()
    words[SIGNAL] = watch.signal()
    watcher = threading.Thread(target=_keep_watch, args=(words, watch, finished.wait), daemon=True)
    watcher.start()
    try:
        return call(words, record)
    finally:
        finished.set()
        watcher.join()


def _keep_watch(words: Memory, watch: Watch, wait: Callable[[float], bool]) -> None:
    while not wait(watch.until_next()):
        words[SIGNAL] = watch.signal()
