"""Ends a user's filter that does not look at `store.interrupted()`.

Compiled, each of its loops reads RINGING, and only then asks whether its own thread is meant. In
plain Python the thread gets an exception.
"""

import ctypes
import sys
import threading
import traceback
from itertools import pairwise

from ..kernel.machine import Abandoned
from .closure import PACKAGE
from .routine import Routine

RINGING = ctypes.c_int64(0)
_threads: set[int] = set()
_lock = threading.Lock()
IS_FOR_ME = ctypes.CFUNCTYPE(ctypes.c_int64)(lambda: threading.get_ident() in _threads)


def ring(thread: int) -> None:
    with _lock:
        _threads.add(thread)
        RINGING.value = 1
    callers = [frame for frame, _ in traceback.walk_stack(sys._current_frames().get(thread))]
    for inner, outer in pairwise(callers):
        is_users = inner.f_globals.get("__name__", "").partition(".")[0] != PACKAGE
        if is_users and outer.f_code is Routine.run.__code__:
            set_exception = ctypes.pythonapi.PyThreadState_SetAsyncExc
            set_exception(ctypes.c_ulong(thread), ctypes.py_object(Abandoned))
            return


def silence(thread: int) -> None:
    with _lock:
        _threads.discard(thread)
        RINGING.value = bool(_threads)
