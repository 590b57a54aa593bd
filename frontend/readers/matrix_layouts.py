"""Splits the text of a matrix file into cells: one row a line, or a literal in brackets."""

import re
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from ..engine import InputError
from .matrix_cells import is_cell, shown


class Token(NamedTuple):
    line: int
    text: str


Rows: TypeAlias = list[list[Token]]

_QUOTED = r""""[^"\n]*"|(?<!\w)'[^'\n]*'"""
_IN_LINE = re.compile(rf"{_QUOTED}|\{{[^{{}}]*\}}|[,;\t|]|[^\s,;|]+")
_IN_LITERAL = re.compile(rf"{_QUOTED}|\{{[^{{}}]*\}}|[][|;,]|[^][\s,;|]+")
# A spreadsheet's errors, such as #N/A and #DIV/0!, are cells.
_COMMENT = re.compile(r'(?m)(^[ \t"]*(#|%|//|sep=)|(?<=[ \t])[#%])(?![A-Z]+[/!?]|#+[,;\t]).*')
_OPENING = re.compile(r"\[\s*[-+\[|{\"'\d]|\[\s*(\]|true\b|false\b)", re.I)
_KEY = re.compile(r'"(matrix|domains)"\s*:\s*(?=\[)')
_ARRAY_2D = re.compile(r"array2d\(\s*(-?\d{1,9})\.\.(-?\d{1,9})\s*,\s*(-?\d{1,9})\.\.(-?\d{1,9})")
_WORD = re.compile(r"(?!(?i:nan|inf|none|null|true|false)\b)\b[^\W\d]{3}")
_NUMPY_WRAPS_AT = 64  # characters, at the least
_DELIMITERS = (";", ",", "|", "\t")
_TITLE_HINT = "if the line is a title, start it with #"


def split_rows(text: str) -> Rows:
    """The rows of cells, without titles, comments and empty rows. They may still be ragged."""
    if text.lstrip().lower().startswith("%%matrixmarket"):
        raise InputError("Matrix Market is not read; save scipy.io.mmread's matrix, row by row")
    text = _COMMENT.sub("", text)
    text = re.sub(r"(?<=\d) *(/|\.\.) *(?=[-+]?\d)", r"\1", text)
    opening = _OPENING.search(text)
    # Brackets that open in a title, as in "Table [1]", have the matrix's lines after them.
    if opening and not re.search(r"(?m)^[ \t\"]*[-+]?\d+(?!-)", text[text.rfind("]") + 1 :]):
        return _literal(text, opening.start())
    return _lines(text)


def _lines(text: str) -> Rows:
    lines = {
        number: pieces
        for number, line in enumerate(text.split("\n"), 1)
        if not re.fullmatch(r"""[-\s,;|"':=+`]*""", line) and (pieces := _IN_LINE.findall(line))
    }
    words = {n: [_unquoted(p) for p in line if p not in _DELIMITERS] for n, line in lines.items()}
    width = len([word for word in words[max(words)] if word]) if words else 0
    heading = None
    for number in list(lines)[:-1]:
        if not _is_title([word for word in words[number] if word], width):
            break
        heading = Token(number, text.split("\n", number)[number - 1])
        del lines[number]
    # Tabs that only line cells up differ in number from row to row; a spreadsheet's never do.
    strict_tabs = len({line.count("\t") for line in lines.values()}) == 1
    rows = [_fields(number, line, strict_tabs) for number, line in lines.items()]
    for row in rows:
        while not row[-1].text:
            row.pop()
    margin = min((next(j for j, cell in enumerate(row) if cell.text) for row in rows), default=0)
    rows = [row[margin:] for row in rows]
    if heading is not None and len([word for word in words[heading.line] if word]) == width - 1:
        return _under_a_short_heading(heading, rows, margin)
    return rows


def _under_a_short_heading(heading: Token, rows: Rows, margin: int) -> Rows:
    """A heading must match the rows. With a name too few, it shows that they start with labels."""
    labels = [row[0].text for row in rows]
    if len(set(labels)) < len(labels):
        return rows
    gap = re.match(r"""(?:(?:""|'')?[,;\t])*""", heading.text)
    has_gap = gap is not None and len(re.findall(r"[,;\t]", gap[0])) == margin + 1
    if has_gap:
        return [row[1:] for row in rows]
    counts_up = any(labels == list(map(str, range(n, n + len(rows)))) for n in (0, 1))
    if (counts_up and len(rows) > 2) or heading.text[0] in ' "':
        raise InputError(
            f"line {heading.line}: the heading has a name too few, so the first column may be an "
            f"index; save the matrix without it or, {_TITLE_HINT}"
        )
    return rows


def _is_title(words: list[str], width: int) -> bool:
    """Whether a line above the matrix is plainly text, and not a row with a mistake in it."""
    cells = sum(map(is_cell, words))
    if not cells:
        return any(re.match(r"\W*[^\W\d]", word) for word in words) or any(map(_WORD.search, words))
    like_a_row = 2 * cells >= width if len(words) == width else cells == width == len(words) - 1
    return any(map(_WORD.search, words)) and not like_a_row


def _fields(number: int, pieces: list[str], strict_tabs: bool) -> list[Token]:
    delimiter = next((mark for mark in _DELIMITERS if mark in pieces), None)
    if delimiter is None or (delimiter == "\t" and not strict_tabs):
        return [Token(number, _unquoted(piece)) for piece in pieces if piece != "\t"]
    fields: list[list[str]] = [[]]
    for piece in pieces:
        if piece == delimiter:
            fields.append([])
        elif piece != "\t":
            fields[-1].append(piece)
    crowded = next((field for field in fields if len(field) > 1), None)
    # A row may end in a delimiter, and tabs may stand among spaces.
    if crowded and (delimiter == "\t" or sum(map(bool, fields)) == 1):
        return _fields(number, [piece for piece in pieces if piece != delimiter], False)
    if crowded:
        raise InputError(
            f"line {number}: {shown(' '.join(crowded).replace(' , ', ','))} could be one cell or "
            f"several; use one kind of separator and one row a line, and {_TITLE_HINT}"
        )
    return [Token(number, _unquoted("".join(field))) for field in fields]


def _unquoted(text: str) -> str:
    return text[1:-1].strip() if re.fullmatch(_QUOTED, text) else text


def _literal(text: str, start: int) -> Rows:
    """Nested lists (JSON, Python, NumPy), a list on each line, `[| 1 | 2 |]` or `[1; 2]`."""
    if key := _KEY.search(text):
        start = key.end()
    elif stray := re.search(r"(?m)^[ \t]*[-+]?\d+([ \t,;]|$)", text[:start]):
        line = text.count("\n", 0, stray.start()) + 1
        raise InputError(f"line {line}: numbers stand outside the brackets; {_TITLE_HINT}")
    if text.count("[") == 1 and "|" not in text and not _ARRAY_2D.search(text):
        text = text[:start] + _with_row_ends(text[start:])
    tokens = _tokens(text, start)
    lists = [_list(next(tokens), tokens, 1)]
    for token in tokens if key is None else ():
        if token.text == "[":
            lists.append(_list(token, tokens, 1))
    first = lists[0]
    if len(lists) > 1 and any(isinstance(item, list) for item in first):
        raise InputError(f"line {_line_of(lists[1])}: a second matrix starts here")
    if len(lists) > 1:
        return [_row(row) for row in lists]
    if any(isinstance(item, list) for item in first):
        return [_row(row) for row in first]
    rows: Rows = [[]]
    for token in _row(first):
        if token.text in ("|", ";"):
            rows.append([])
        else:
            rows[-1].append(token)
    if shape := _ARRAY_2D.search(text):
        return _reshaped(rows[0], *map(int, shape.groups()))
    return [row for row in rows if row]


def _with_row_ends(text: str) -> str:
    """In MATLAB a new line ends a row, unless a comma comes before it."""
    ended = re.sub(r"(?<=[^\s,;[])(?=[ \t]*\n\s*[-+\d])", ";", text)
    lengths = [len(line.strip("[] ;\n").split()) for line in text.strip().split("\n")]
    if ended == text or ";" in text or len(text.partition("\n")[0]) < _NUMPY_WRAPS_AT:
        return ended
    if len(set(lengths)) == 1:
        raise InputError("the lines could be rows, or one long row; end each row with `;`")
    return text


Nested: TypeAlias = list["Token | Nested"]


def _tokens(text: str, start: int) -> Iterator[Token]:
    line, seen = 1, 0
    for match in _IN_LITERAL.finditer(text, start):
        line, seen = line + text.count("\n", seen, match.start()), match.start()
        yield Token(line, match[0])


def _list(opening: Token, tokens: Iterator[Token], depth: int) -> Nested:
    if depth > 3:
        raise InputError(f"line {opening.line}: the brackets nest too deeply for a matrix")
    items: Nested = []
    previous = ","
    for token in tokens:
        if token.text == "]":
            if not items:
                raise InputError(f"line {token.line}: the brackets are empty")
            return items
        if token.text == "[":
            items.append(_list(token, tokens, depth + 1))
        elif token.text != ",":
            items.append(Token(token.line, _unquoted(token.text)))
        elif previous == ",":
            items.append(Token(token.line, ""))
        previous = token.text
    raise InputError(f"line {opening.line}: a `[` is never closed")


def _row(row: "Token | Nested") -> list[Token]:
    """A list within a row is a domain."""
    if isinstance(row, Token):
        if row.text == "...":  # NumPy left rows out, which the reader of cells explains
            return [row]
        raise InputError(f"line {row.line}: {shown(row.text)} stands outside the rows")
    return [
        Token(_line_of(cell), "{" + ",".join(value.text for value in _row(cell)) + "}")
        if isinstance(cell, list)
        else cell
        for cell in row
    ]


def _line_of(item: "Token | Nested") -> int:
    return item.line if isinstance(item, Token) else _line_of(item[0])


def _reshaped(cells: list[Token], top: int, bottom: int, left: int, right: int) -> Rows:
    height, width = bottom - top + 1, right - left + 1
    if width < 1 or height * width != len(cells):
        raise InputError(f"array2d is {height} by {width}, but has {len(cells)} cells")
    return [cells[at : at + width] for at in range(0, len(cells), width)]
