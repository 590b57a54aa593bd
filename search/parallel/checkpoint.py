"""Saves a count's account as versioned JSON. docs/long-counts.md describes the format."""

import errno
import hashlib
import json
import os
import warnings
from pathlib import Path
from typing import Any

from ...engine import InputError
from ...engine.files import replace_file
from ...engine.runtime.watch import clock
from ..branching import make_plan
from ..explorer import Search
from ..job import Step
from ..result import COUNTS, Result
from .coordinator import Account
from .fingerprint import digest_of_format_1, fingerprint, has_own_filters

FORMAT, VERSION = "lexleader-checkpoint", 2
_SAVE_EVERY = 1.0  # seconds
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class Checkpoint:
    def __init__(self, path: str | os.PathLike[str], search: Search) -> None:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise InputError(f"the checkpoint must be a file name, not {path!r}")
        self._name, self._path, self._model = path, Path(os.path.realpath(path)), search.model
        plan = make_plan(search.model, search.order, search.over, search.seed)
        self._search = fingerprint(search.model, plan) | {"classes": search.tally is not None}
        self._due = 0.0
        self._failing = False

    def load(self, fresh: Account) -> Account:
        """The saved account. If there is none, `fresh`, which is saved at once to try the path."""
        try:
            if self._path.exists():
                return self._read()
            self._write(fresh)
            self._due = clock() + _SAVE_EVERY
        except OSError as error:
            if error.errno not in _DISK_FULL:
                raise self._refusal(f"cannot be used: {error.strerror}") from None
        return fresh

    def offer(self, account: Account) -> None:
        if clock() >= self._due:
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
        self._due = clock() + _SAVE_EVERY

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
        if document.get("version") not in (1, VERSION):
            found = document.get("version")
            raise self._refusal(f"has format version {found}, and this release reads 1 and 2")
        if document.pop("checksum", None) != _checksum(document):
            raise self._refusal("is damaged: its checksum does not match")
        self._require_same_count(document["search"], document["version"])
        jobs = (
            tuple(Step(x, cut, bool(low), bool(is_open)) for x, cut, low, is_open in job)
            for job in document["jobs"]
        )
        counts = Result(**document["counts"], seconds=document["microseconds"] / 1e6)
        return Account(counts, dict(enumerate(jobs)))

    def _require_same_count(self, saved: dict[str, Any], version: int) -> None:
        expected = dict(self._search)
        if version == 1:
            expected["constraints"] = digest_of_format_1(self._model)
        elif saved["python"] != expected["python"] and saved.get("text") == expected.get("text", 0):
            expected["constraints"] = saved["constraints"]
        for part, difference in _DIFFERENCES.items():
            if saved.get(part) != expected[part]:
                raise self._refusal(f"belongs to another count: {difference}")
        if version == 1 and has_own_filters(self._model):
            doubt = "has format 1, which does not notice every edit of a propagator of yours"
            advice = "if you have edited one since, delete the file and count again"
            warnings.warn(f"the checkpoint {self._name} {doubt}; {advice}", stacklevel=2)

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
