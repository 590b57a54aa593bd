"""Reads a matrix of integers or of domains: one row a line, or a literal in brackets.

Where the text could hold two different matrices, it is refused with the flag that says which.
"""

import functools
import os
import re
from collections.abc import Callable
from decimal import Decimal
from itertools import takewhile
from typing import NamedTuple, TypeVar

from ..engine import Domain, InputError, require_integer
from ..engine.text import parse_file

Cell = TypeVar("Cell")

_NUMBER = r"[+-]?([0-9]{1,40}(\.[0-9]{0,40})?|\.[0-9]{1,40})([eE][+-]?[0-9]{1,2})?"
_DATE = re.compile(r"\d\d?/\d\d?/(19|20)\d\d|(19|20)\d\d/\d\d?/\d\d?|\d\d?-[A-Za-z]{3}(-\d+)?")
_TRUTHS = {"false": 0, "true": 1}
# What word processors put for the minus sign and quotes, and characters that show as nothing.
_LOOKALIKES = str.maketrans(
    "\u2212\u2013\u201c\u201d\u2018\u2019", "--\"\"''", "\ufeff\u200b\u200e\u200f\x1a"
) | {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # and the full-width forms
# A spreadsheet's errors, such as #N/A and #DIV/0!, are cells.
_COMMENT = re.compile(r'(?m)(^[ \t"]*(#|%|//|sep=)|(?<=[ \t])[#%])(?![A-Z]+[/!?]|#*[,;\t]).*')
# A value, a missing one, or a slip for one.
_VALUE = re.compile(r"[-+{.,]*+\d\S*+|\W*|-?(true|false|nan|<?na>?|#?n/a|inf|none|null)", re.I)
_LIST = r"\[(?:[^][]|\[[^][]*+\])*+\]"  # a row; a list within it is a domain
_LITERAL = re.compile(rf"\[(?P<rows>(?:[\s,;]*+{_LIST})++)[\s,;]*+\]|(?:[\s,;]*+{_LIST})++")
# Only what leaves the matrix as it is may stand around its brackets.
_BEFORE = re.compile(r"(^|[=:\n])\s*([\w.]*(array|[Mm]atrix|tensor)\(|array2d\s*\([^[]*,)?\s*\Z")
_AFTER = re.compile(r"(?m)(,\s*(dtype=[\w.]+|shape=\([\d, ]+\)))*(\s*\))?[ \t;]*$")
_NOT_A_RULE = r"""[^-\s,;|"':=+`]"""  # a line without one of these is empty, or a table's border
_INDEX_NAME = re.compile(r"(?i)X|id|index|idx|rows?|name|label|no\.?|level_0|unnamed.*")
_NUMPY_LINE = range(64, 76)  # characters in a line that NumPy has wrapped


class Row(NamedTuple):
    line: int
    cells: list[str]


def doubt(line: int, cause: str, keyword: str, *values: object) -> InputError:
    """A refusal, with the flag that settles it."""
    flag, choices = keyword.replace("_", "-"), " or ".join(map(str, values))
    return InputError(f"line {line}: {cause}; give --{flag} {choices} ({keyword}= in Python)")


def _read(
    convert: Callable[[str], Cell],
    path: str | os.PathLike[str],
    *,
    skip_lines: int | None = None,
    skip_columns: int | None = None,
    width: int | None = None,
) -> list[list[Cell]]:
    """The rows of a matrix file. `-` is standard input.

    The keywords settle a doubtful file: how many lines stand above the matrix, how many columns
    of labels beside it, and how many cells make a row whatever the lines are.
    """
    limits = ("skip_lines", skip_lines, 0), ("skip_columns", skip_columns, 0), ("width", width, 1)
    for name, value, least in limits:
        if value is not None:
            require_integer(name, value, least)

    def parse(text: str) -> list[list[Cell]]:
        rows = _split_rows(text, skip_lines, skip_columns, width)
        if not rows or not rows[0].cells:
            raise InputError("there is no matrix in it")
        matrix = _convert(rows, functools.cache(convert))
        _refuse_ambiguous_numbers(rows, width)
        return matrix

    return parse_file(path, parse)


def _convert(rows: list[Row], convert: Callable[[str], Cell]) -> list[list[Cell]]:
    matrix: list[list[Cell]] = []
    for line, cells in rows:
        matrix.append([])
        for position, cell in enumerate(cells, 1):
            try:
                matrix[-1].append(convert(cell))
            except InputError as error:
                hint = f"; --skip-lines {line} skips a heading" * (len(matrix) == 1)
                raise InputError(f"line {line}, cell {position}: {error}{hint}") from None
        if len(cells) != len(rows[0].cells):
            raise InputError(
                f"line {line}: the row has {len(cells)} cell{'s' * (len(cells) != 1)}, "
                f"but the first row, on line {rows[0].line}, has {len(rows[0].cells)}; "
                f"--skip-lines {rows[0].line} skips a heading"
            )
    return matrix


def _refuse_ambiguous_numbers(rows: list[Row], width: int | None) -> None:
    all_decimals = all(cell.endswith(".000") for row in rows for cell in row.cells)
    all_bits = all(re.fullmatch("[01]{2,}", row.cells[0]) for row in rows)
    for line, cells in rows:
        if len(cells) == 1 and not width and (all_bits or re.fullmatch(r"0\d+", cells[0])):
            cause = f"{cells[0][:30]!r} could be one number or a row of digits that lack spaces"
            raise doubt(line, cause, "width", 1)
        for cell in () if all_decimals else set(cells):
            if re.fullmatch(r"[-+]?[1-9]\d{0,2}\.000", cell):
                raise InputError(
                    f"line {line}: {cell!r} could be {cell[:-4]} or {cell[:-4]}000; "
                    "write it without the point"
                )


def _runs(cell: str) -> list[tuple[int, int]]:
    """The first and last value of each run in `7`, `7.0`, `0/1`, `{0/2}` or `0..3`."""
    if cell in ("", "{}"):
        raise InputError("the domain {} is empty" if cell else "the cell is empty")
    if _DATE.fullmatch(cell):
        raise InputError(f"{cell[:30]!r} looks like a date; write a domain as {{1,2}}")
    if re.search(r"\d[\s,;|]|[\s,;|]\d", cell):
        raise InputError(f"{cell[:30]!r} could be one cell or several; use one kind of separator")
    runs = []
    for part in (cell[1:-1] if cell[0] + cell[-1] == "{}" else cell).split("/"):
        low, dots, high = part.partition("..")
        runs.append((_integer(low, cell), _integer(high if dots else low, cell)))
        if runs[-1][0] > runs[-1][1]:
            raise InputError(f"the range {part!r} is empty")
    return runs


def _integer(text: str, cell: str) -> int:
    if text.lower() in _TRUTHS:
        return _TRUTHS[text.lower()]
    if not re.fullmatch(_NUMBER, text) or (text != cell and text[0] == "."):
        raise InputError(f"{cell[:30]!r} is not an integer, nor a domain like 0/1, {{0,2}} or 0..3")
    if (number := Decimal(text)) != int(number):
        raise InputError(f"{text!r} is not an integer")
    return int(number)


def _single_value(cell: str) -> int:
    values = {value for run in _runs(cell) for value in run}
    if len(values) > 1:
        raise InputError(f"{cell[:30]!r} is a domain, but a single integer is needed here")
    return values.pop()


def _split_rows(
    text: str, skip_lines: int | None, skip_columns: int | None, width: int | None
) -> list[Row]:
    """The rows, without titles, labels and comments. They may still be ragged."""
    if re.search(r"(?im)^(%%matrixmarket|# type: sparse)", text):
        raise InputError("Matrix Market and sparse files are not read; save the full matrix")
    text = _COMMENT.sub("", text.translate(_LOOKALIKES))
    # From here on a domain is one word, and so are the labels [1,] and [,1] that R prints.
    text = re.sub(r"(?<=\d) *(/|\.\.) *(?=[-+]?\d)", r"\1", text)
    text = re.sub(r"\{[-+\d.,;/ \t]*\}", _as_domain, text)
    text = re.sub(r"(?m)\[,(\d+)\]|^ *\[(\d+),\](?= +[-\w\"])", r"V\1\2", text)
    lines = [line.rstrip(" ") for line in text.split("\n")]
    below = "\n".join(line * (n >= (skip_lines or 0)) for n, line in enumerate(lines))
    if re.search(r"(?m)^ *\.\.\.?,?( |$)|\s(\.\.\.|…),? +[-\d]", below):
        raise InputError("`...` stands for values that were left out; use numpy.savetxt or to_csv")
    opening = re.search(r"(?i)\[\s*([-+\[|{\"'\d]|true\b|false\b)", below)
    # Brackets that open in a title, as in "Table [1]", have the matrix's lines after them.
    if opening and not re.search(r"(?m)^[ \t\"]*[-+]?\d+(?!-)", below[below.rfind("]") + 1 :]):
        rows = _literal(below, opening.start(), width)
    else:
        titles, rows = _table(lines, skip_lines)
        if skip_columns is None and rows:
            skip_columns = _count_label_columns(titles, rows, lines)
    rows = [Row(line, cells[skip_columns:]) for line, cells in rows]
    return _cut(rows, width) if width else rows


def _as_domain(values: re.Match[str]) -> str:
    return "{" + "/".join(re.findall(r"[^\s,;]+", values[0][1:-1])) + "}"


def _cut(rows: list[Row], width: int) -> list[Row]:
    lines = [row.line for row in rows for _ in row.cells]
    cells = [cell for row in rows for cell in row.cells]
    if len(cells) % width:
        raise InputError(f"{len(cells)} cells do not make rows of {width}")
    return [Row(lines[at], cells[at : at + width]) for at in range(0, len(cells), width)]


def _table(lines: list[str], skip_lines: int | None) -> tuple[list[Row], list[Row]]:
    """The lines above the matrix and those of it, without the empty columns around it."""
    filled = {n: line for n, line in enumerate(lines, 1) if re.search(_NOT_A_RULE, line)}
    last = lines[max(filled, default=1) - 1]
    # Tabs that only line cells up differ in number from row to row; a spreadsheet's never do.
    tabs = {line.count("\t") for line in filled.values()} - {0}
    has_tabs = len(tabs) == 1 and not re.search(r"\d +[-\d]", last)
    rows = [Row(n, _fields(line, ";,|" + "\t" * has_tabs)) for n, line in filled.items()]
    if skip_lines is None and rows:
        top = len(list(takewhile(lambda row: _is_title(row, rows[-1]), rows[:-1])))
        top = top or int(len(rows) > 1 and _has_numbered_columns(rows, lines))
    else:
        top = sum(row.line <= (skip_lines or 0) for row in rows)
    margin = min((_indent(row) for row in rows[top:]), default=0)
    rows = [Row(row.line, row.cells[min(margin, _indent(row)) :]) for row in rows]
    return rows[:top], rows[top:]


def _fields(line: str, separators: str) -> list[str]:
    line = line.rstrip(",;| \t")
    unquoted = re.sub('"[^"]*"', "", line)
    mark = next((mark for mark in separators if mark in unquoted), None)
    if mark is None:
        fields = re.findall(r'(?:"[^"]*"|\S)+', line)
    else:
        fields = re.findall(rf'((?:"[^"]*"|[^{mark}])*+)[{mark}]', line + mark)
    fields = [field.strip().strip("\"'").strip() for field in fields]
    while len(fields) > 1 and not fields[-1]:
        fields.pop()
    return fields


def _indent(row: Row) -> int:
    return next((column for column, cell in enumerate(row.cells) if cell), 0)


def _names(row: Row) -> list[str]:
    return row.cells[_indent(row) :]


def _is_title(row: Row, last: Row) -> bool:
    """Whether a line is plainly text, and not a row with a label or a mistake in it."""
    words, width = [cell for cell in row.cells if cell not in ("", "=")], len(_names(last))
    texts = [word for word in words if not _VALUE.fullmatch(word)]
    values = len(words) - len(texts)
    if not values:
        return len(set(texts)) > 1 or len(texts) != width or width == 1
    like_a_row = 2 * values >= width if len(words) == width else values == width == len(words) - 1
    return any(re.search(r"[^\W\d]{3}", text) for text in texts) and not like_a_row


def _is_series(names: list[str]) -> bool:
    """Such as 0 1 2, V1 V2 V3 or a b c."""
    parts = [re.fullmatch(r"(\D*)(\d{1,9})|()([a-zA-Z])", name) for name in names]
    steps = {(p[1], (int(p[2]) if p[2] else ord(p[4])) - n) for n, p in enumerate(parts) if p}
    return len(names) > 1 and all(parts) and len(steps) == 1


def _may_be_an_index(cells: list[str], others: list[list[str]], line: str) -> bool:
    """Whether they count from 0 in a line that a program wrote, or on past all other cells."""
    if not _is_series(cells) or cells[0] not in ("0", "1"):
        return False
    is_written = cells[0] == "0" and re.search(r"\S[,;\t]\S", line)
    numbers = set(map(str, range(len(cells) + int(cells[0]) - 1)))
    stands_out = min(len(cells), len(others) + 1) > 2 and all(map(numbers.issuperset, others))
    return bool(is_written or stands_out)


def _has_numbered_columns(rows: list[Row], lines: list[str]) -> bool:
    """Whether the first row is a heading of numbers, as pandas writes by default."""
    (line, cells), names, below = rows[0], _names(rows[0]), [row.cells for row in rows[1:]]
    if names[0] == "0" and _is_series(names) and len(names) == len(_names(rows[1])) - 1:
        has_corner = len(cells) == len(below[0]) or lines[line - 1].startswith("  ")
        return has_corner and len({_names(row)[0] for row in rows[1:]}) == len(below)
    if line == 1 and _may_be_an_index(cells, below, lines[0]):
        raise doubt(1, "it could be a row, or the heading that pandas writes", "skip_lines", 0, 1)
    return False


def _count_label_columns(titles: list[Row], rows: list[Row], lines: list[str]) -> int:
    """1 if the first column surely labels the rows, and 0 if nothing suggests that it does."""
    labels, *others = map(list, zip(*(row.cells for row in rows)))
    width, last = len(rows[-1].cells), lines[rows[-1].line - 1]
    are_distinct, count_up = len(set(labels)) == len(labels), _is_series(labels)
    fitting = [t for t in titles if width in (len(_names(t)), len(_names(t)) + 1, len(t.cells))]
    names = _names(fitting[-1]) if fitting else []
    has_odd_name = _is_series(names[1:]) and not _is_series(names)  # as in `row a b c`
    if not fitting:  # R quotes its row numbers
        is_counted = len(rows) > 2 and not titles and _may_be_an_index(labels, others, last)
        is_possible = is_counted or bool(re.fullmatch(r'"\d+".*\d\s*', last))
    elif len(names) == width:
        is_named = has_odd_name or bool(_INDEX_NAME.fullmatch(names[0]))
        is_possible = (are_distinct and is_named) or (count_up and not _is_series(names))
    else:  # names too few, or a title with just that many words
        text = lines[fitting[-1].line - 1]
        is_heading = (
            _indent(fitting[-1]) > 0
            or (_is_series(names) and not text[0].isdigit())  # and not the matrix's sizes
            or (text.startswith("  ") and len(text) == len(last))
            or text.count('"') == 2 * len(names)
        )
        # A frame may have two indexes, or may have been saved again with its old one.
        has_more = len(names) < width - 1 or "Unnamed" in text or has_odd_name
        if is_heading and not has_more and (count_up or (are_distinct and width > 2)):
            return 1
        like_an_index = count_up or text[0] == " " or "0" not in labels
        is_possible = is_heading or (are_distinct and like_an_index)
    has_words = len(rows) > 1 and not any(map(_VALUE.fullmatch, labels))
    if (is_possible or has_words) and width > 1:
        cause = "the first columns could be cells, or labels of the rows"
        raise doubt(rows[0].line, cause, "skip_columns", "0, 1", "more")
    return 0


def _literal(text: str, start: int, width: int | None) -> list[Row]:
    """Nested lists (JSON, Python, NumPy), a list on each line, `[| 1 | 2 |]` or `[1; 2]`."""
    keys = list(re.finditer(r'"(matrix|domains)"\s*:\s*(?=\[)', text))
    start = keys[0].end() if keys else start
    line = text.count("\n", 0, start) + 1
    if not (found := _LITERAL.match(text, start)):
        raise InputError(f"line {line}: a `[` is never closed, or the brackets nest too deeply")
    before, after = text[:start], text[found.end() :]
    if len(keys) > 1 or (not keys and "[" in after) or (found["rows"] is None and "[[" in found[0]):
        raise InputError(f"line {line}: a second matrix follows, or something outside the rows")
    if not keys and (stray := re.search(r"(?m)^[ \t]*[-+]?\d+([ \t,;]|$)", before)):
        at = before.count("\n", 0, stray.start()) + 1
        raise doubt(at, "numbers stand outside the brackets", "skip_lines", at)
    if not keys and not (_BEFORE.search(before[-200:]) and _AFTER.match(after)):
        raise InputError(f"line {line}: what stands around the brackets could change the matrix")
    rows, seen = [], start
    for row in re.compile(_LIST).finditer(text, *found.span("rows" if found["rows"] else 0)):
        line, seen = line + text.count("\n", seen, row.start()), row.start()
        rows.append(Row(line, _items(re.sub(r"\[[^][]*\]", _as_domain, row[0][1:-1]))))
    if found["rows"] or len(rows) > 1:
        return rows
    if "array2d" in before and not width:
        return _array_2d(before, rows[0])
    if "----------" in after and "|" not in found[0] and not width:
        raise doubt(line, "MiniZinc's `show` prints any array as one list", "width", "N")
    return _flat(found[0][1:-1], line, width)


def _items(text: str) -> list[str]:
    items = re.split(r"\s*,\s*|\s+", text.strip().removesuffix(",").strip())
    return [item.strip("\"'") for item in items]


def _array_2d(before: str, row: Row) -> list[Row]:
    bounds = r"\s*(-?\d{1,9})\.\.(-?\d{1,9})\s*,"
    if not (sets := re.search(rf"array2d\s*\({bounds}{bounds}", before)):
        raise doubt(row.line, "array2d does not give its index sets as numbers", "width", "N")
    top, bottom, left, right = map(int, sets.groups())
    height, width = bottom - top + 1, right - left + 1
    if width < 1 or height * width != len(row.cells):
        raise InputError(f"array2d is {height} by {width}, but has {len(row.cells)} cells")
    return _cut([row], width)


def _flat(text: str, line: int, width: int | None) -> list[Row]:
    """In MiniZinc only `|` ends a row. In MATLAB `;` does, and a line's end unless after `...`."""
    if "|" in text:  # it may put an index, such as `2:`, before a row or above a column
        text = re.sub(r"(?<![^\s|])[-\w]+:", "", text)
    rows = []
    for part in text.split("|") if "|" in text else re.split(r";|(?<!\.\.\.)(?=\n)", text):
        start = line + part.count("\n", 0, len(part) - len(part.lstrip()))
        line += part.count("\n")
        if part.strip():
            rows.append(Row(start, _items(part.replace("...\n", " "))))
    # Python breaks a list after a comma, and NumPy where the line is full.
    may_wrap = len(text.partition("\n")[0]) + 1 in _NUMPY_LINE or re.search(r",\s*\n\s*\S", text)
    if len(rows) > 1 and may_wrap and not (width or re.search("[;|]", text)):
        cause = "the lines could be rows, or one long row"
        raise doubt(rows[0].line, cause, "width", len(rows[0].cells), sum(len(r[1]) for r in rows))
    return rows


read_matrix = functools.partial(_read, _single_value)
read_domains = functools.partial(_read, lambda cell: Domain.from_runs(_runs(cell)))
read_matrix.__doc__ = read_domains.__doc__ = _read.__doc__
