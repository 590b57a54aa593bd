"""Where files go, and writing one without risk to the file that it replaces."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError


def require_writable(path: Path) -> None:
    """Refuse now what would otherwise fail after a long computation."""
    with _explained(path):
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")
        if not _is_stream(path):
            tempfile.TemporaryFile(dir=os.path.dirname(os.path.realpath(path))).close()


def make_folder(path: Path) -> None:
    with _explained(path):
        path.mkdir(parents=True, exist_ok=True)


def write_whole(path: Path, content: bytes) -> None:
    with _explained(path):
        replace_file(path, content)


def replace_file(path: Path, content: bytes) -> None:
    """Afterwards the file holds all of `content`, or all that it held before."""
    if _is_stream(path):
        path.write_bytes(content)
        return
    target = Path(os.path.realpath(path))  # so that a link stays one
    draft = target.with_name(f".lexleader-{secrets.token_hex(8)}")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def cache_directory() -> Path:
    """LEXLEADER_CACHE, or else `lexleader` in the user's cache folder."""
    if chosen := os.environ.get("LEXLEADER_CACHE"):
        return Path(chosen)
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(base or os.path.expanduser("~/.cache")) / "lexleader"


def _is_stream(path: Path) -> bool:
    """A pipe or a device, which must not be replaced by a file."""
    return path.exists() and not path.is_file()


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
