"""A file's text, in whichever of the usual encodings it was saved."""

import json
import sys

from ..engine import InputError

_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")


def read_text(name: str, most_bytes: int) -> str:
    """`-` is standard input. Every line ends in a line feed."""
    import chardet

    content = _read(name, most_bytes)
    found = chardet.detect(content, max_bytes=most_bytes, include_encodings=("ascii", *_ENCODINGS))
    if found["encoding"] is None:
        raise InputError("it is not text; save a spreadsheet as CSV, an array with numpy.savetxt")
    return "\n".join(content.decode(found["encoding"], "replace").splitlines())


def read_program(name: str, most_bytes: int) -> str:
    """The same where, as in JSON, only ASCII has a meaning. It spares chardet's 0.1 s to load."""
    content = _read(name, most_bytes)
    return "\n".join(content.decode(json.detect_encoding(content), "replace").splitlines())


def _read(name: str, most_bytes: int) -> bytes:
    try:
        if name != "-":
            with open(name, "rb") as file:
                content = file.read(most_bytes + 1)
        elif hasattr(sys.stdin, "buffer"):
            content = sys.stdin.buffer.read(most_bytes + 1)
        else:
            content = sys.stdin.read(most_bytes + 1).encode() if sys.stdin else b""
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(content) > most_bytes:
        raise InputError(f"it is larger than {most_bytes >> 20} MiB, which is the limit")
    return content
