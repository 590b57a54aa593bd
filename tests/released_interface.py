"""Describes what programs can rely on: names, parameters, flags and JSON keys.

At a release, `python tests/released_interface.py > tests/data/interface-COMMIT.json` pins it.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import re
import tempfile
from functools import partial
from pathlib import Path
from types import FunctionType

import lexleader as ll
from lexleader import cli, flatzinc

JSON_COMMANDS = (
    "count unconstrained 2 2 2 --symmetry doublelex --classes --no-compile",
    "solve unconstrained 2 2 2 --no-compile",
    "compare none doublelex --shape 2x2 --no-compile",
    "compare none doublelex --problem unconstrained 2 2 2 --no-compile",
    "propagate {domains} --symmetry doublelex --trace --no-compile",
    "check absolute --samples 5 --strength domain --no-compile",
    "canonical {matrix}",
    "tables unconstrained --search --time-limit 0.01",
    "demo --list",
    "demo leader-check",
    "minizinc",
)


def printed_by(main, *arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        main(list(arguments))
    return out.getvalue()


def parameters_of(function):
    """Each as `name`, `name=default`, or with a star if it is keyword-only or variadic."""
    found = []
    for p in inspect.signature(function).parameters.values():
        star = "*" * (p.kind not in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD))
        default = "" if p.default is p.empty else f"={p.default!r}"
        found.append(f"{star}{p.name}{default}")
    return found


def python_names():
    """Each public name and member, with its parameters if it can be called."""
    found = {}
    for module in (ll, cli, flatzinc):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = parameters_of(value) if isinstance(value, FunctionType | partial) else []
            if inspect.isclass(value) and not issubclass(value, Exception):
                found |= {f"{path}.{key}": shape for key, shape in members_of(value).items()}
    return found


def members_of(kind):
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    names = {*dir(kind), *(field.name for field in fields)}
    public = [name for name in sorted(names) if not name.startswith("_")]
    public += ["__init__"] * (kind.__name__ in ("Model", "Branching", "Probe", "Domain", "Result"))
    members = {name: getattr(kind, name, None) for name in public}
    return {name: parameters_of(m) if inspect.isfunction(m) else [] for name, m in members.items()}


def flags():
    commands = re.findall(r"(?m)^    (\w+)", printed_by(cli.main, "--help"))
    helps = {command: printed_by(cli.main, command, "--help") for command in commands}
    helps["fzn-lexleader"] = printed_by(flatzinc.main, "--help")
    return {
        command: sorted(set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", text.partition("options:")[2])))
        for command, text in helps.items()
    }


def key_paths(document, prefix=""):
    if isinstance(document, list):
        return {path for item in document for path in key_paths(item, prefix)}
    if not isinstance(document, dict) or prefix.endswith(".domains"):
        return set()
    paths = {f"{prefix}.{key}": value for key, value in document.items()}
    return set(paths).union(*(key_paths(value, path) for path, value in paths.items()))


def json_keys(command):
    with tempfile.TemporaryDirectory() as folder:
        files = {"domains": Path(folder, "domains.txt"), "matrix": Path(folder, "matrix.txt")}
        files["domains"].write_text("1 0/1\n0/1 0/1\n")
        files["matrix"].write_text("1 0\n0 0\n")
        arguments = [word.format(**files) for word in command.split()]
        return sorted(key_paths(json.loads(printed_by(cli.main, *arguments, "--json"))))


if __name__ == "__main__":
    parts = {
        "python": python_names(),
        "flags": flags(),
        "json": {command: json_keys(command) for command in JSON_COMMANDS},
    }
    blocks = (
        f'"{part}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n}"
        for part, entries in parts.items()
    )
    print("{" + ",\n".join(blocks) + "}")
