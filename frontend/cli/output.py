"""What every command prints with: results to standard output, progress to standard error."""

import json
from typing import Any

from ..engine import Array
from ..lab.display import Table
from ..search import Result

DONE, FAULT_FOUND, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def print_json(document: object) -> None:
    print(json.dumps(document))


def matrix_text(matrix: Array) -> str:
    return Table(matrix.tolist(), numeric=range(matrix.shape[1])).text(gap=1) + "\n"


def status_of(result: Result) -> int:
    return INTERRUPTED if result.stopped == "interrupt" else DONE


def show(result: Any, as_json: bool) -> int:
    """Print a result that may have been stopped, and return the exit status."""
    print(json.dumps(result.to_json()) if as_json else result)
    return INTERRUPTED if getattr(result, "stopped", None) == "interrupt" else DONE
