"""What `check` reports: what it tried, and a broken claim with Python that shows it again."""

import keyword
import re
import sys
from dataclasses import dataclass, field
from pathlib import Path
from textwrap import indent
from typing import Any, Literal, TypeAlias

import numpy as np

from ...engine import Constraint, Domain, Propagator, Variable
from ...engine.model.arguments import PackedMatrix, PackedVector, State
from ...search.result import Stop, Stoppable
from ..display import Block, Displayed, Exported, counted
from .case import Case

# Remove a value from the variable at an index, or call the probe's method of that name.
Step: TypeAlias = tuple[int, int] | Literal["backtrack", "rerun"]
UNCHANGED = "list(probe[{all}]) == before"  # by the last step


@dataclass(frozen=True, repr=False)
class Fault(Displayed, Exported):
    kind: str
    detail: str
    case: Case
    expected: str = ""  # the condition that fails, as Python; {0} is the first variable
    steps: tuple[Step, ...] = ()
    compiled: bool = True
    state: dict[str, list[int]] = field(default_factory=dict)  # the trailed words, at the end

    _keys = "kind detail constraints domains state code"

    @property
    def constraints(self) -> list[str]:
        return list(map(repr, self.case.model.constraints))

    @property
    def domains(self) -> dict[str, list[int]]:
        """The witness, by the names of its variables."""
        names = [x.name for x in self.case.variables]
        if len(set(names)) < len(names):
            names = _identifiers(self.case.variables, set())
        return dict(zip(names, map(list, self.case.domains)))

    @property
    def code(self) -> str:
        """Python that raises an error for as long as the fault is there."""
        model, lines = self.case.model, ["import lexleader as ll"]
        posts = {c.propagator: _origin(c.propagator) for c in model.constraints}
        taken = {name for name, _ in posts.values()}
        names = dict(zip(model.variables, _identifiers(model.variables, taken)))
        xs = [names[x] for x in self.case.variables]
        calls = [_call(posts[c.propagator][0], c, names) for c in model.constraints]
        if any("packed_rows(" in call for call in calls):
            lines.append("from lexleader.engine import packed_rows")
        if any("numpy." in call for call in calls):
            lines.insert(0, "import numpy")
        lines += dict.fromkeys(line for _, line in posts.values() if line)
        lines += ["", "model = ll.Model(strengthen=False)"]
        for x, name in names.items():
            runs = [[range(a, b + 1)] if b - a > 4 else range(a, b + 1) for a, b in x.domain.runs]
            lines.append(f"{name} = model.variable({[part for run in runs for part in run]})")
        lines += [f"model.add({call})" for call in calls]
        mode = "" if self.compiled else ", compiled=False"
        if "{mode}" not in self.expected:
            lines.append(f"probe = ll.Probe(model{mode})")
        for step in self.steps:
            call = f"{step}()" if isinstance(step, str) else f"remove({xs[step[0]]}, {step[1]})"
            lines.append(f"probe.{call}")
        every = f"[{', '.join(xs)}]"
        if self.expected == UNCHANGED:
            lines.insert(-1, f"before = list(probe[{every}])")
        if self.expected:
            condition = self.expected.format(*xs, all=every, mode=mode)
            lines.append(f'assert {condition}, "{self.kind}"')
        return "\n".join(lines) + "\n"

    def gravity(self) -> tuple[bool, int]:
        return self.kind == "too weak", sum(map(len, self.case.domains))

    def to_json(self) -> dict[str, object]:
        return super().to_json() | {"steps": self._step_texts()}

    def _step_texts(self) -> list[str]:
        xs = self.case.variables
        return [s if isinstance(s, str) else f"remove {s[1]} from {xs[s[0]]}" for s in self.steps]

    def _blocks(self) -> list[Block]:
        return [
            f"{self.kind}: {self.detail}",
            f"constraints: {'; '.join(self.constraints)}",
            "domains: " + ", ".join(f"{x} in {x.domain}" for x in self.case.variables),
            *[f"after: {'; '.join(self._step_texts())}"] * bool(self.steps),
            *(f"trailed: {name} = {words[:40]}" for name, words in self.state.items()),
            "to reproduce:\n" + indent(self.code.rstrip(), "    "),
        ]


def _identifiers(variables: Any, taken: set[str]) -> list[str]:
    taken = taken | {"ll", "model", "probe", "numpy", "range", "before", "list", *keyword.kwlist}
    names = []
    for x in variables:
        name = re.sub(r"\W+", "_", x.name, flags=re.ASCII).strip("_")
        name = name if name.isidentifier() else f"v{name}"
        while name in taken:
            name += "_"
        taken.add(name)
        names.append(name)
    return names


def _origin(post: Propagator) -> tuple[str, str]:
    """The propagator's name in Python, and a line that fetches it unless it is in scope already."""
    scope = post.filter.__globals__
    bound = (n for n, p in scope.items() if isinstance(p, Propagator) and p.filter is post.filter)
    name = min(bound, key=lambda n: (n != post.filter.__name__, n.startswith("_")), default=None)
    module, file = scope.get("__name__", ""), scope.get("__file__")
    if name is None:
        return post.filter.__name__ if post.filter.__name__.isidentifier() else "propagator", ""
    if module == "__main__" or not file:
        return name, ""
    spec = getattr(sys.modules.get(module), "__spec__", None)
    if spec is not None and Path(file).stem in (module.rpartition(".")[2], "__init__"):
        return name, f"from {module} import {name}"
    return name, f"import runpy\n\n{name} = runpy.run_path({file!r})[{name!r}]"


def _call(name: str, constraint: Constraint, names: dict[Variable, str]) -> str:
    texts, skipped = [], False
    for parameter, argument in constraint.named.items():
        default = constraint.propagator.signature.parameters[parameter].default
        if _is_default_state(argument, default):
            skipped = True
        else:
            texts.append(f"{parameter}=" * skipped + _source(argument, names))
    return f"{name}({', '.join(texts)})"


def _is_default_state(argument: object, default: object) -> bool:
    if not (isinstance(argument, State) and isinstance(default, State)):
        return False
    pairs = zip(vars(argument).values(), vars(default).values())
    return all(callable(asked) or own == asked for own, asked in pairs)


def _source(argument: Any, names: dict[Variable, str]) -> str:
    if isinstance(argument, Variable):
        return names.get(argument) or f"model.variable([{argument.domain.min}])"
    if isinstance(argument, State):
        maker = "trailed" if argument.is_trailed else "scratch"
        return f"ll.{maker}({argument.size}, {argument.initial})"
    if isinstance(argument, np.ndarray) and argument.size == 0:
        return f"numpy.zeros({argument.shape}, {'object' if argument.dtype == object else 'int'})"
    if not isinstance(argument, tuple | np.ndarray):
        return str(argument)
    items = f"[{', '.join(_source(item, names) for item in argument)}]"
    if isinstance(argument, PackedMatrix):
        return f"packed_rows({items})"
    return f"ll.packed({items})" if isinstance(argument, PackedVector) else items


@dataclass(frozen=True, repr=False)
class Check(Stoppable, Displayed, Exported):
    """What `check` found. It is true if the check ran to its end and found no fault."""

    name: str
    claims: tuple[str, ...] = ()  # the strengths that were tested
    arguments: str = ""  # the kinds that were inferred
    patterns: int = 0  # judged at the root, in the scopes small enough to have every one tried
    samples: int = 0  # judged along a dive with backtracking, and by a whole search
    fault: Fault | None = None
    stopped: Stop | None = "unfinished"
    sizes: tuple[str, ...] = ()  # of the vectors or matrices that it made up
    values: Domain = Domain(())  # that the variables took
    at_least: str | None = None
    share_done: float = 0.0
    reasons: int = 0  # that its own explanation gave
    reason_length: float = 0.0  # their mean number of bounds and holes
    minimal_length: float = 0.0  # the same of the shortest that there are

    _keys = (
        "name passed claims patterns samples complete stopped sizes at_least fault "
        "reasons reason_length minimal_length"
    )

    @property
    def passed(self) -> bool:
        return self.complete and self.fault is None

    def __bool__(self) -> bool:
        return self.passed

    def to_json(self) -> dict[str, object]:
        return super().to_json() | {"values": self.values.runs}

    @property
    def summary(self) -> str:
        subject = self.name + f"({self.arguments})" * bool(self.arguments)
        if self.fault:
            return f"{subject} has a fault"
        verdicts = {None: "passed", "unfinished": "has no fault so far"}
        verdict = verdicts.get(self.stopped, f"is undecided, stopped by the {self.stopped}")
        work = f"{counted(self.patterns, 'pattern')} and {counted(self.samples, 'sample')}"
        claims = f", strength {' or '.join(self.claims)}" * bool(self.claims)
        claims += f", at least {self.at_least}" * bool(self.at_least)
        return f"{subject} {verdict}: {work}{claims}"

    def _blocks(self) -> list[Block]:
        if self.fault:
            return [self.summary, *self.fault._blocks()]
        sizes = f"sizes {', '.join(self.sizes)} and " * bool(self.sizes)
        explained = (
            f"explained: {counted(self.reasons, 'reason')} of {self.reason_length:.2f} facts "
            f"in the mean; minimal ones have {self.minimal_length:.2f}"
        )
        tried = f"tried: {sizes}values {self.values}"
        return [self.summary, tried, *[explained] * bool(self.reasons)]
