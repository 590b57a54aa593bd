"""The runs of an experiment: what they found, their tables, and the file that keeps each."""

import json
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...engine import InputError, require_choice
from ...engine.files import write_whole
from ...search import Result
from ...search.result import COUNTS, Stop, Stoppable
from ..display import Block, Displayed, Table, direction, ending

FORMAT, VERSION = "lexleader-run", 1
_STORED = (*COUNTS, "seconds", "stopped", "classes", "compiled", "symmetry")
MEASURES = (*COUNTS, "seconds")
_SHOWN = ("solutions", "nodes", "failures", "seconds")


@dataclass(frozen=True)
class Run:
    """One search. Its `result` has the least of the `times` of its repeats."""

    problem: str
    params: tuple[int, ...]
    method: str
    order: str
    descending: bool
    result: Result = field(default_factory=Result)
    times: tuple[float, ...] = ()

    @property
    def instance(self) -> str:
        return " ".join(map(str, (self.problem, *self.params)))

    def to_json(self) -> dict[str, Any]:
        names = {key: getattr(self, key) for key in ("problem", "params", "method", "order")}
        how = {"descending": self.descending, "times": list(self.times)}
        return names | {"params": list(self.params)} | self.result.to_json() | how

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
            result = Result(**{key: run.get(key) for key in _STORED})
            names = run["problem"], tuple(run["params"]), run["method"], run["order"]
            return Run(*names, run["descending"], result, tuple(run["times"]))
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(f"{path} is damaged; delete it to repeat that run") from None


@dataclass(frozen=True, repr=False)
class Experiment(Stoppable, Displayed):
    """`stopped` is about the experiment; a run that met its limit says so in its own result."""

    runs: list[Run]
    families: dict[str, str] = field(default_factory=dict)  # methods of one should count alike
    stopped: Stop | None = None

    @property
    def disagreements(self) -> list[str]:
        """Runs that should have the same count of solutions, and have not."""
        alike = defaultdict(list)
        for run in self.runs:
            alike[run.instance, self.families.get(run.method, run.method)].append(run)
        found = []
        for (instance, _), runs in alike.items():
            exact = {run.result.solutions for run in runs if run.result.complete}
            if exact and max(run.result.solutions for run in runs) > min(exact):
                counts = (f"{r.method}, {r.order}: {_figure(r.result, 'solutions')}" for r in runs)
                found.append(f"the counts of {instance} disagree ({'; '.join(counts)})")
        return found

    def table(self, measure: str | None = None) -> Table:
        """A row for each run; or for one `measure`, a column for each method."""
        if measure is None:
            rows = [
                (r.instance, r.order, r.method, *(_figure(r.result, key) for key in _SHOWN))
                for r in self.runs
            ]
            return Table(rows, ("problem", "order", "method", *_SHOWN), range(3, 7))
        require_choice("measure", measure, MEASURES)
        methods = list(dict.fromkeys(run.method for run in self.runs))
        lines: defaultdict[tuple[str, str], dict[str, str]] = defaultdict(dict)
        for run in self.runs:
            lines[run.instance, run.order][run.method] = _figure(run.result, measure)
        wide = [(*key, *(line.get(m, "") for m in methods)) for key, line in lines.items()]
        return Table(wide, ("problem", "order", *methods), range(2, 2 + len(methods)))

    def to_json(self) -> dict[str, object]:
        return {
            "runs": [run.to_json() for run in self.runs],
            "disagreements": self.disagreements,
            "complete": self.complete,
            "stopped": self.stopped,
        }

    def to_csv(self) -> str:
        records = [run.to_json() | {"params": " ".join(map(str, run.params))} for run in self.runs]
        keys = list(dict.fromkeys(key for record in records for key in record if key != "times"))
        return Table([[record.get(key) for key in keys] for record in records], keys).csv()

    def to_markdown(self, measure: str | None = None) -> str:
        return self.table(measure).markdown()

    def to_latex(self, measure: str | None = None) -> str:
        return self.table(measure).latex()

    def to_frame(self) -> Any:
        """A pandas data frame, with the keys of `to_json`."""
        try:
            import pandas
        except ImportError:
            raise InputError("a data frame needs pandas: install the `frame` extra") from None
        return pandas.DataFrame([run.to_json() for run in self.runs])

    def _blocks(self) -> list[Block]:
        ways = dict.fromkeys(f"{r.problem} {direction(r.descending)}" for r in self.runs)
        notes = [f"all methods: {', '.join(ways)}"]
        notes += ["≥ marks a run that did not end"] * any(r.result.stopped for r in self.runs)
        return [self.table(), *notes, *self.disagreements, *ending(self.stopped)]


def _figure(result: Result, key: str) -> str:
    value = getattr(result, key)
    return "≥" * (not result.complete) + (f"{value:.4f}" if key == "seconds" else str(value))
