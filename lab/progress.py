"""A bar on a terminal or in Jupyter, and elsewhere an occasional line, on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..engine.runtime.watch import clock

_QUIET_FOR = 0.5  # seconds before progress appears
_LOG_EVERY = 10.0  # seconds between lines of progress where they cannot be redrawn


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """Yields `show(text, share done)`. Short work shows nothing."""
    start = logged = clock()
    bar = None

    def show(text: str, share: float) -> None:
        nonlocal bar, logged
        now = clock()
        if not sys.stderr.isatty() and "ipykernel" not in sys.modules:
            if now - logged >= _LOG_EVERY:
                print(f"{share:.0%} {text}", file=sys.stderr, flush=True)
                logged = now
        elif now - start >= _QUIET_FOR:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

            if bar is None:
                words = TextColumn("{task.description}", markup=False)
                columns = BarColumn(20), TaskProgressColumn(), words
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
