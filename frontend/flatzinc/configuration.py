"""The .msc file that tells MiniZinc where the solver and its library are."""

import hashlib
import json
import os
import re
import shutil
import subprocess
import sysconfig
import tempfile
from importlib import metadata
from pathlib import Path

from ..engine import InputError
from ..engine.files import cache_directory, replace_file

_SCRIPT = "fzn-lexleader"
_FILE = "lexleader.msc"


def solver_configuration(*, install: bool = False) -> Path:
    """Write the .msc file and return its path. Its paths are absolute, so PATH plays no part.

    With `install` it goes where MiniZinc looks for a user's solvers.
    """
    text = json.dumps(_configuration(), indent=2) + "\n"
    if install:
        folder = _user_solvers()
        try:
            return _write(folder, text)
        except OSError as error:
            raise InputError(f"cannot write to {folder}: {error.strerror}") from None
    installation = hashlib.sha256(text.encode()).hexdigest()[:12]
    try:
        return _write(cache_directory() / f"minizinc-{installation}", text)
    except OSError:  # the home folder is read-only
        return _write(Path(tempfile.mkdtemp(prefix="lexleader-")), text)


def _configuration() -> dict[str, object]:
    return {
        "id": "org.lexleader.lexleader",
        "name": "lexleader",
        "description": metadata.metadata("lexleader")["Summary"],
        "version": metadata.version("lexleader"),
        "mznlib": str(Path(__file__).absolute().parent / "library"),
        "executable": _executable(),
        "tags": ["cp", "int"],
        "stdFlags": ["-a", "-n", "-i", "-f", "-s", "-v", "-p", "-r", "-t"],
        "extraFlags": [["--learn", "learn nogoods from failures", "bool", "false"]],
        **({"inputType": "FZN"} if _minizinc_version() >= (2, 10) else {}),
        "supportsMzn": False,
        "supportsFzn": True,
        "needsSolns2Out": True,
    }


def _minizinc_version() -> tuple[int, ...]:
    """Of the one on PATH. MiniZinc 2.6 refuses a configuration with a key that it does not know."""
    found = re.search(r"version (\d+)\.(\d+)", subprocess.getoutput("minizinc --version"))
    return tuple(map(int, found.groups())) if found else ()


def _executable() -> str:
    """The script that was installed with this very package, rather than the first on PATH."""
    scripts = (file for file in metadata.files("lexleader") or () if file.stem == _SCRIPT)
    folders = [os.path.dirname(script.locate()) for script in scripts]
    places = [*folders, sysconfig.get_path("scripts"), os.environ.get("PATH", "")]
    found = shutil.which(_SCRIPT, path=os.pathsep.join(places))
    if found is None:
        raise InputError(f"cannot find {_SCRIPT}; install lexleader again with pip")
    return os.path.abspath(found)


def _user_solvers() -> Path:
    if os.name == "nt":
        return Path(os.environ["APPDATA"]) / "MiniZinc" / "solvers"
    return Path.home() / ".minizinc" / "solvers"


def _write(folder: Path, text: str) -> Path:
    """Replace the file in one step: MiniZinc may be reading it for another run."""
    folder.mkdir(parents=True, exist_ok=True)
    replace_file(folder / _FILE, text.encode())
    return (folder / _FILE).absolute()
