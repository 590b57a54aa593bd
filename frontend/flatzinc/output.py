"""Solutions, status and statistics, in the form that the specification gives."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from ..engine import Array
from .program import Operand, Output, Unknown

COMPLETE = "=========="
UNSATISFIABLE = "=====UNSATISFIABLE====="
UNKNOWN = "=====UNKNOWN====="
_PIECE = 4096  # a signal can cut a longer write to an unbuffered pipe short
_TRUTH = np.array(["false", "true"], dtype=object)


class Printer:
    """Writes solutions, given as rows that start with the values of `unknowns`."""

    def __init__(self, outputs: Sequence[Output]) -> None:
        slots = [(x, o.is_bool) for o in outputs for x in o.operands if isinstance(x, Unknown)]
        places = {x: place for place, x in enumerate(dict.fromkeys(x for x, _ in slots))}
        self.unknowns = list(places)
        self.printed = 0
        self._columns = np.array([places[x] for x, _ in slots], dtype=np.intp)
        self._booleans = np.flatnonzero([is_bool for _, is_bool in slots])
        self._template = "".join(map(_line, outputs)) + "----------\n"

    def write(self, rows: Array) -> None:
        cells = rows[:, self._columns]
        if len(self._booleans):
            truths = _TRUTH[cells[:, self._booleans]]
            cells = cells.astype(object)
            cells[:, self._booleans] = truths
        text = self._template * len(rows) % tuple(cells.ravel().tolist())
        with _uninterrupted():
            for start in range(0, len(text), _PIECE):
                sys.stdout.write(text[start : start + _PIECE])
            sys.stdout.flush()
            self.printed += len(rows)


def print_statistics(statistics: Mapping[str, float]) -> None:
    for name, value in statistics.items():
        print(f"%%%mzn-stat: {name}={value if isinstance(value, int) else f'{value:.6f}'}")
    print("%%%mzn-stat-end")


def _line(output: Output) -> str:
    def slot(operand: Operand) -> str:
        if isinstance(operand, Unknown):
            return "%s"
        return str(_TRUTH[operand] if output.is_bool else operand)

    value = ", ".join(map(slot, output.operands))
    if output.index_sets is not None:
        ranges = "".join(f"{first}..{last}, " for first, last in output.index_sets)
        value = f"array{len(output.index_sets)}d({ranges}[{value}])"
    return f"{output.name} = {value};\n"


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off a request to stop, so that no solution is cut in half."""
    stops: list[int] = []
    with on_stop(stops.append):
        yield
    if stops:
        raise KeyboardInterrupt


@contextmanager
def on_stop(handle: Callable[[int], object]) -> Iterator[None]:
    """Handle Ctrl-C, and the SIGTERM by which MiniZinc ends a solver."""
    is_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if is_main else ()
    previous = {n: signal.signal(n, lambda number, _: handle(number)) for n in numbers}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
