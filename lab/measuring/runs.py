"""One run of an experiment: its instance, its file, and the key that says when it may be reused."""

import hashlib
import json
import os
import re
import shlex
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, is_dataclass
from importlib import import_module, metadata
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...engine import Array, Constraint, InputError, Propagator, Variable, require_integer
from ...engine.files import write_whole
from ...engine.jit.closure import IMPORTED_AT, PACKAGE, fold, identity
from ...modelling import Model
from ...problems import PROBLEMS, problem
from ...search import Branching, Result
from ...search.explorer import Learn
from ...symmetry.methods import Method
from ..display import Exported

InstanceLike: TypeAlias = str | os.PathLike[str] | Sequence[Any]


class Instance(NamedTuple):
    name: str
    params: tuple[int, ...]

    @staticmethod
    def of(given: InstanceLike) -> "Instance":
        """From "efpa 3 3 4 5", or ("efpa", 3, 3, 4, 5)."""
        if isinstance(given, Instance):
            return given
        if isinstance(given, str):
            file = re.fullmatch(r"(?is)\s*([^'\"].*\.py)((?:\s+\S+)*?)\s*", given)
            given = [file[1], *file[2].split()] if file else shlex.split(given)
        name, *params = [given] if isinstance(given, os.PathLike) else list(given) or [""]
        for text in (param for param in params if isinstance(param, str)):
            if not re.fullmatch(r"[-+]?[0-9]{1,30}", text):
                raise InputError(f"--problem: the parameter {text!r} is not an integer")
        numbers = (int(param) if isinstance(param, str) else param for param in params)
        return Instance(os.fspath(name), tuple(require_integer("a parameter", n) for n in numbers))

    def direction(self, methods: Sequence[Method], descending: bool | None) -> bool:
        """One for all: by default the problem's own, if every method can take it."""
        if descending is not None:
            return descending
        usual = self.name in PROBLEMS and PROBLEMS[self.name].descending
        return usual and all(method.can_descend for method in methods)

    def build(self, method: Method, descending: bool, **options: Any) -> tuple[Model, Array]:
        way = descending if self.name in PROBLEMS else descending or None
        symmetry = "none" if method.is_ours("none") else method
        return problem(self.name, *self.params, symmetry=symmetry, descending=way, **options)


FORMAT, VERSION = "lexleader-run", 1


@dataclass(frozen=True)
class Run(Exported):
    """One search. Its `result` has the least of the `times` of its repeats."""

    problem: str
    params: tuple[int, ...]
    method: str
    order: str
    descending: bool
    minimises: bool = False
    result: Result = field(default_factory=Result)
    times: tuple[float, ...] = ()
    objective: int | None = None  # the least value that it found
    solver: str | None = None  # another than ours; it stands for the order too
    learn: Learn = False

    _keys = "problem params method order"

    @property
    def instance(self) -> str:
        return " ".join(map(str, (self.problem, *self.params)))

    @property
    def search(self) -> str:
        """Its order, and whether it learns."""
        ways = {False: "", True: " + learning", "automatic": " + automatic learning"}
        return self.order + ways[self.learn]

    @property
    def is_finished(self) -> bool:
        """Whether it did all that was asked, so that its cost is no lower bound."""
        return self.result.stopped in (None, "solution limit")

    def to_json(self) -> dict[str, Any]:
        how = {"learn": self.learn, "descending": self.descending, "times": list(self.times)}
        best = {"objective": self.objective} if self.minimises else {}
        peer = {"solver": self.solver} if self.solver else {}
        return super().to_json() | self.result.to_json() | best | how | peer

    def save(self, path: Path) -> None:
        document = {"format": FORMAT, "version": VERSION, "run": self.to_json()}
        write_whole(path, json.dumps(document).encode() + b"\n")

    @staticmethod
    def load(path: Path) -> "Run":
        try:
            document = json.loads(path.read_bytes())
            if (document["format"], document["version"]) != (FORMAT, VERSION):
                raise InputError(f"{path} is no run of format {VERSION}, which is the one known")
            run = document["run"]
            result = Result(**{f.name: run[f.name] for f in fields(Result) if f.name in run})
            names = run["problem"], tuple(run["params"]), run["method"], run["order"]
            how = run["descending"], "objective" in run
            optional = run.get("objective"), run.get("solver"), run.get("learn", False)
            return Run(*names, *how, result, tuple(run["times"]), *optional)
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(f"{path} is damaged; delete it to repeat that run") from None


_FOLDERS = ("engine", "propagators", "search", "symmetry", "modelling", "problems", "lab")


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


def solver_digest(is_local: bool) -> str:
    """Of our source, the tools that run it and, unless a cluster does the work, the processor."""
    from ...engine.jit.cache import processor

    sources = []
    for name in _FOLDERS:
        for path in sorted(Path(*import_module(f"{PACKAGE}.{name}").__path__).rglob("*.py")):
            # A file that changed after the import may not be what is running. Runs made in that
            # state serve this process alone.
            sources.append((path.read_bytes(), path.stat().st_ctime >= IMPORTED_AT and IMPORTED_AT))
    versions = [metadata.version(name) for name in ("numpy", "numba", "llvmlite")]
    return digest(sources, versions, sys.version, is_local and processor())


def model_digest(model: Model, *searched: object) -> str:
    """Of the variables, the declared symmetry, and each constraint with its code and claims.

    `searched` has what a search takes beside the model, such as its order.
    """

    def parts(value: Any) -> list[Any] | None:
        if isinstance(value, Constraint):
            return [value.propagator, value.arguments]
        if isinstance(value, np.ndarray) and value.dtype == object:
            return [value.shape, *value.flat]
        if isinstance(value, tuple | list):
            return list(value)
        if isinstance(value, Branching):
            return list(vars(value).values())
        if is_dataclass(value) and not isinstance(value, Variable):
            kept = (field for field in fields(value) if field.repr)  # the others are caches
            annotations = [value.views] if isinstance(value, Propagator) else []
            return [getattr(value, field.name) for field in kept] + annotations
        return None

    def leaf(value: Any) -> object:
        if isinstance(value, Variable):
            return value.model and value.index, value.domain.runs, value.auxiliary
        return identity(value)

    posted = [model.variables, model.constraints, model.strengthen, model.strengthened()]
    declared = [model.symmetries, model.values_are_interchangeable]
    whole = [posted, declared, model.order, model.main_matrix, searched]
    return str(fold(whole, lambda value, inside: digest(type(value).__name__, inside), leaf, parts))
