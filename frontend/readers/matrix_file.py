"""Reads a matrix of integers or of domains from a file, as people save it."""

import functools
import os
import re
from collections.abc import Callable
from typing import TypeVar

from ..engine import Domain, InputError
from .matrix_cells import parse_cell, shown
from .matrix_layouts import Rows, split_rows
from .text import read_text

Cell = TypeVar("Cell")

MAX_BYTES = 1 << 26
# What word processors put for the minus sign and quotes, and characters that show as nothing.
_LOOKALIKES = str.maketrans(
    "\u2212\u2013\u201c\u201d\u2018\u2019", "--\"\"''", "\ufeff\u200b\u200e\u200f\x1a"
) | {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # and the full-width forms


def read_domains(path: str | os.PathLike[str]) -> list[list[Domain]]:
    """The rows of a file whose cells are integers or domains. `-` is standard input."""
    return _read(path, lambda text: Domain.from_runs(parse_cell(text)))


def read_matrix(path: str | os.PathLike[str]) -> list[list[int]]:
    """The rows of a file whose cells are integers. `-` is standard input."""
    return _read(path, _single_value)


def _single_value(text: str) -> int:
    values = {value for run in parse_cell(text) for value in run}
    if len(values) > 1:
        raise InputError(f"{shown(text)} is a domain, but a single integer is needed here")
    return values.pop()


def _read(path: str | os.PathLike[str], convert: Callable[[str], Cell]) -> list[list[Cell]]:
    name = os.fspath(path)
    try:
        rows = split_rows(read_text(name, MAX_BYTES).translate(_LOOKALIKES))
        if not rows:
            raise InputError("there is no matrix in it")
        matrix = _convert(rows, functools.cache(convert))
        _refuse_ambiguous(rows)
    except InputError as error:
        raise InputError(f"{'standard input' if name == '-' else name}: {error}") from None
    return matrix


def _convert(rows: Rows, convert: Callable[[str], Cell]) -> list[list[Cell]]:
    matrix: list[list[Cell]] = []
    for row in rows:
        matrix.append([])
        for position, cell in enumerate(row, 1):
            try:
                matrix[-1].append(convert(cell.text))
            except InputError as error:
                raise InputError(f"line {cell.line}, cell {position}: {error}") from None
        if len(row) != len(rows[0]):
            raise InputError(
                f"line {row[0].line}: the row has {len(row)} cell{'s' * (len(row) != 1)}, "
                f"but the first row, on line {rows[0][0].line}, has {len(rows[0])}"
            )
    return matrix


def _refuse_ambiguous(rows: Rows) -> None:
    cells = [cell for row in rows for cell in row]
    all_decimals = all(cell.text.endswith(".000") for cell in cells)
    for line, text in cells:
        if len(rows[0]) == 1 and re.fullmatch(r"0\d+", text):
            raise InputError(
                f"line {line}: {shown(text)} could be one number or a row of digits; "
                "put spaces between cells, or drop the leading zero"
            )
        if not all_decimals and re.fullmatch(r"[-+]?[1-9]\d{0,2}\.000", text):
            raise InputError(
                f"line {line}: {shown(text)} could be {text[:-4]} or {text[:-4]}000; "
                "write it without the point"
            )
