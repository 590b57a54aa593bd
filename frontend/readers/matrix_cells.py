"""One cell of a matrix file: an integer however it is spelled, or a domain."""

import re
from decimal import Decimal
from typing import TypeAlias

from ..engine import InputError

Runs: TypeAlias = list[tuple[int, int]]

_NUMBER = re.compile(r"[+-]?([0-9]{1,40}(\.[0-9]{0,40})?|\.[0-9]{1,40})([eE][+-]?[0-9]{1,2})?")
_DATE = re.compile(r"\d\d?/\d\d?/(19|20)\d\d|(19|20)\d\d/\d\d?/\d\d?|\d\d?-[A-Za-z]{3}(-\d+)?")
_TRUTHS = {"false": 0, "true": 1}


def parse_cell(text: str) -> Runs:
    """The first and last value of each run in `7`, `7.0`, `0/1`, `{0,2}` or `0..3`."""
    if not text:
        raise InputError("the cell is empty")
    if text in ("...", "…"):
        raise InputError("`...` stands for values that were left out; use numpy.savetxt")
    if _DATE.fullmatch(text):
        raise InputError(f"{shown(text)} looks like a date; write a domain as {{1,2}}")
    inner = text
    if text[0] + text[-1] == "{}":
        inner = text[1:-1].strip()
        if not inner:
            raise InputError("the domain {} is empty")
        inner = re.sub(r"\s*[,;]\s*|\s+", "/", inner)
    return [_run(part, text) for part in inner.split("/")]


def is_cell(text: str) -> bool:
    try:
        parse_cell(text)
    except InputError:
        return False
    return True


def shown(text: str) -> str:
    return repr(text if len(text) <= 30 else text[:27] + "...")


def _run(part: str, cell: str) -> tuple[int, int]:
    low, dots, high = part.partition("..")
    first = _integer(low, cell)
    last = _integer(high, cell) if dots else first
    if first > last:
        raise InputError(f"the range {shown(part)} is empty")
    return first, last


def _integer(text: str, cell: str) -> int:
    if text.lower() in _TRUTHS:
        return _TRUTHS[text.lower()]
    if not _NUMBER.fullmatch(text) or (text != cell and text[0] == "."):
        raise InputError(f"{shown(cell)} is not an integer, nor a domain like 0/1, {{0,2}} or 0..3")
    number = Decimal(text)
    if number != int(number):
        raise InputError(f"{shown(text)} is not an integer")
    return int(number)
