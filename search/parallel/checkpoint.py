"""Saves a count's account as versioned JSON. docs/long-counts.md describes the format."""

import errno
import hashlib
import json
import os
import time
import warnings
from pathlib import Path
from typing import Any

from ...engine import InputError
from ...engine.files import replace_file
from ..job import Step
from ..result import COUNTS, Result
from .coordinator import Account

FORMAT, VERSION = "lexleader-checkpoint", 1
_SAVE_EVERY = 1.0  # seconds
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class Checkpoint:
    """`search` identifies the count: its fingerprint, and whether it counts classes."""

    def __init__(self, path: str | os.PathLike[str], search: dict[str, Any]) -> None:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise InputError(f"the checkpoint must be a file name, not {path!r}")
        self._name, self._path, self._search = path, Path(os.path.realpath(path)), search
        self._due = 0.0
        self._failing = False

    def load(self, fresh: Account) -> Account:
        """The saved account. If there is none, `fresh`, which is saved at once to try the path."""
        try:
            if self._path.exists():
                return self._read()
            self._write(fresh)
            self._due = time.monotonic() + _SAVE_EVERY
        except OSError as error:
            if error.errno not in _DISK_FULL:
                raise self._refusal(f"cannot be used: {error.strerror}") from None
        return fresh

    def offer(self, account: Account) -> None:
        if time.monotonic() >= self._due:
            self.save(account)

    def save(self, account: Account) -> None:
        """A failure costs neither the last checkpoint nor the count: warn, and try again later."""
        try:
            self._write(account)
            self._failing = False
        except OSError as error:
            if not self._failing:
                problem = f"cannot save the checkpoint {self._name}: {error.strerror}"
                warnings.warn(f"{problem}; the count goes on", RuntimeWarning, stacklevel=2)
            self._failing = True
        self._due = time.monotonic() + _SAVE_EVERY

    def _write(self, account: Account) -> None:
        counts = {name: getattr(account.counts, name) for name in (*COUNTS, "classes")}
        document = {
            "format": FORMAT,
            "version": VERSION,
            "search": self._search,
            "counts": counts,
            "microseconds": round(account.counts.seconds * 1e6),
            "jobs": [[list(map(int, step)) for step in job] for job in account.jobs.values()],
        }
        document["checksum"] = _checksum(document)
        replace_file(self._path, json.dumps(document).encode() + b"\n")

    def _read(self) -> Account:
        if not self._path.is_file():
            raise self._refusal("is not a regular file")
        try:
            document = json.loads(self._path.read_bytes())
        except (ValueError, RecursionError):
            raise self._refusal("is damaged, or is no checkpoint: it is not valid JSON") from None
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise self._refusal("is not a lexleader checkpoint")
        if document.get("version") != VERSION:
            found = document.get("version")
            raise self._refusal(f"has format version {found}, and this release reads {VERSION}")
        if document.pop("checksum", None) != _checksum(document):
            raise self._refusal("is damaged: its checksum does not match")
        for part, expected in self._search.items():
            if document["search"].get(part) != expected:
                raise self._refusal(f"belongs to another count: {_DIFFERENCES[part]}")
        jobs = (
            tuple(Step(x, cut, bool(low), bool(is_open)) for x, cut, low, is_open in job)
            for job in document["jobs"]
        )
        counts = Result(**document["counts"], seconds=document["microseconds"] / 1e6)
        return Account(counts, dict(enumerate(jobs)))

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"the checkpoint {self._name} {reason}")


_DIFFERENCES = {
    "variables": "its model has other variables or domains",
    "constraints": "its model has other constraints, or another symmetry method",
    "variable order": "it has another variable order",
    "classes": "one of the two counts classes, and the other does not",
}


def _checksum(document: dict[str, Any]) -> str:
    text = json.dumps(document, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()
