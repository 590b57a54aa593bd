"""What every command prints with: results to standard output, progress to standard error."""

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..engine import Array
from ..lab.display import Table
from ..search import Result

DONE, FAULT_FOUND, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
_QUIET_FOR = 0.5  # seconds before progress appears
_LOG_EVERY = 10.0  # seconds between lines of progress where they cannot be redrawn


def print_json(document: object) -> None:
    print(json.dumps(document))


def matrix_text(matrix: Array) -> str:
    return Table(matrix.tolist(), numeric=range(matrix.shape[1])).text(gap=1) + "\n"


def status_of(result: Result) -> int:
    return INTERRUPTED if result.stopped == "interrupt" else DONE


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """Yields `show(text, share done)`. Short work shows nothing."""
    start = logged = time.monotonic()
    bar = None

    def show(text: str, share: float) -> None:
        nonlocal bar, logged
        now = time.monotonic()
        if not sys.stderr.isatty():
            if now - logged >= _LOG_EVERY:
                print(f"{share:.0%} {text}", file=sys.stderr, flush=True)
                logged = now
        elif now - start >= _QUIET_FOR:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

            if bar is None:
                columns = BarColumn(20), TaskProgressColumn(), TextColumn("{task.description}")
                bar = Progress(
                    *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
                )
                bar.add_task(text, total=1)
                bar.start()
            bar.update(bar.task_ids[0], description=text, completed=share)

    try:
        yield show
    finally:
        if bar is not None:
            bar.stop()
