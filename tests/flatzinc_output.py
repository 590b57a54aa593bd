"""Runs fzn-lexleader in this process, and reads what any FlatZinc solver prints."""

import contextlib
import io
import re
import tempfile
from pathlib import Path
from typing import NamedTuple

from lexleader.flatzinc import main

COMPLETE, UNSATISFIABLE, UNKNOWN = "==========", "=====UNSATISFIABLE=====", "=====UNKNOWN====="


class Answer(NamedTuple):
    out: str
    err: str = ""
    code: int = 0

    @property
    def solutions(self):
        """For each, its values in one tuple, by the names' alphabetical order."""
        text = self.out.replace("true", "1").replace("false", "0")
        blocks = re.sub(r"%.*\n|(-?\d+\.\.-?\d+, )+", "", text).split("----------\n")[:-1]
        lines = (sorted(re.findall(r"(\w+) = (?:array\dd)?(.*);", block)) for block in blocks)
        return [tuple(map(int, re.findall(r"-?\d+", " ".join(v for _, v in s)))) for s in lines]

    @property
    def status(self):
        return next(iter(re.findall(r"^=====.*", self.out, re.M)), None)

    @property
    def statistics(self):
        return {k: float(v) for k, v in re.findall(r"mzn-stat: (\w+)=([-+.e\d]+)$", self.out, re.M)}


def solve(text, *flags):
    out, err = io.StringIO(), io.StringIO()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.fzn"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            code = main([*map(str, flags), str(path)])
    return Answer(out.getvalue(), err.getvalue(), code)
