"""What an experiment found: each run and its file, the tables, and the runs that disagree."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields
from math import inf
from pathlib import Path
from typing import Any

from ...engine import (
    InputError,
    require_choice,
)
from ...engine.files import write_whole
from ...search import Result
from ...search.explorer import Learn
from ...search.result import COUNTS, Stop, Stoppable
from ..display import Block, Displayed, Exported, Table, direction, ending

FORMAT, VERSION = "lexleader-run", 1
MEASURES = (*COUNTS, "seconds")
_SHOWN = ("solutions", "nodes", "failures", "seconds")
_SUBJECTS = {"solutions": "counts", "classes": "numbers of classes", "objective": "optima"}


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


@dataclass(frozen=True, repr=False)
class Experiment(Stoppable, Displayed, Exported):
    """`stopped` is about the experiment; a run that met its limit says so in its own result."""

    runs: list[Run]
    families: dict[str, str] = field(default_factory=dict)  # methods of one should count alike
    stopped: Stop | None = None
    complete_methods: frozenset[str] = frozenset()  # each keeps just one solution of a class
    dynamic_methods: frozenset[str] = frozenset()  # what each keeps depends on the order

    _keys = "runs disagreements complete stopped"

    @property
    def disagreements(self) -> list[str]:
        """Runs that should have the same count of solutions or classes, or optimum, but do not."""
        found = []
        for what, runs in self._disagreeing():
            counts = "; ".join(f"{r.method}, {r.search}: {self._claim(r, what)}" for r in runs)
            found.append(f"the {_SUBJECTS[what]} of {runs[0].instance} disagree ({counts})")
        return found

    def _disagreeing(self) -> Iterator[tuple[str, list[Run]]]:
        def family(run: Run) -> object:
            order = run.method in self.dynamic_methods and run.order
            return self.families.get(run.method, run.method), order

        for runs in runs_by([run for run in self.runs if run.times], lambda run: run.instance):
            counted = [
                *(("solutions", alike) for alike in runs_by(runs, family)),
                ("classes", runs),
            ]
            for what, rivals in [("objective", runs)] if runs[0].minimises else counted:
                lows, highs = zip(*(self.bounds(run, what) for run in rivals))
                if max(lows) > min(highs):
                    yield what, rivals

    def bounds(self, run: Run, what: str) -> tuple[float, float]:
        """What the run shows of the number of "solutions" or "classes", or of the "objective"."""
        result = run.result
        if what == "objective":
            best = inf if run.objective is None else run.objective
            return best if result.complete else -inf, best
        if what == "classes" and result.classes is not None:
            return result.classes, result.classes
        is_each_one = what == "solutions" or run.method in self.complete_methods
        least = result.solutions if is_each_one else min(result.solutions, 1)
        return least, result.solutions if result.complete else inf

    def _claim(self, run: Run, what: str) -> str:
        low, high = self.bounds(run, what)
        if high == inf:
            return "?" if low == -inf else "no solution" if low == inf else f"≥{low}"
        return str(high) if low == high else f"at most {high}"

    def _marks(self) -> dict[Run, str]:
        """For each run in a disagreement, what that is about."""
        marks: dict[Run, str] = {}
        for what, runs in self._disagreeing():
            marks |= {run: f"{marks[run]} and {what}" if run in marks else what for run in runs}
        return marks

    def _remarks(self) -> dict[str, Callable[[Run], object]]:
        """The columns after the figures: all else that a reader needs to compare two rows."""

        def seen(key: str) -> set[object]:
            return {getattr(run.result, key) for run in self.runs if run.times} - {None}

        columns: dict[str, Callable[[Run], object]] = {}
        if seen("classes"):
            columns["classes"] = lambda run: figure(run.result, "classes")
        if any(run.minimises for run in self.runs):
            columns["objective"] = lambda run: self._claim(run, "objective")
        columns["direction"] = lambda run: direction(run.descending)
        if seen("symmetry") - {"proved"}:
            columns["symmetry"] = lambda run: run.result.symmetry or "-"
        if len(seen("compiled")) > 1:
            columns["compiled"] = lambda run: "yes" if run.result.compiled else "no"
        if self.stopped or len(seen("stopped")) > 1 or "solution limit" in seen("stopped"):
            columns["stopped by"] = lambda run: run.result.stopped or "-"
        if marks := self._marks():
            columns["disagrees on"] = lambda run: marks.get(run, "-")
        return columns

    def table(self, measure: str | None = None) -> Table:
        """A row for each run; or for one `measure`, a column for each method.

        Then a remark that differs between the methods is given for each, as in `36 / 31`.
        """
        remarks, rows = self._remarks(), []
        if measure is None:
            names, headings = ["problem", "order", "method"], list(_SHOWN)
            groups = [[run] for run in self.runs]
        else:
            require_choice("measure", measure, MEASURES)
            names, headings = ["problem", "order"], list(dict.fromkeys(r.method for r in self.runs))
            groups = runs_by(self.runs, lambda run: (run.instance, run.search))
        for runs in groups:
            first = runs[0]
            if measure is None:
                cells = [first.method, *(figure(first.result, key) for key in _SHOWN)]
            else:
                by_method = {run.method: figure(run.result, measure) for run in runs}
                cells = [by_method.get(method, "") for method in headings]
            for remark in remarks.values():
                texts = [str(remark(run)) for run in runs]
                cells.append(" / ".join(texts) if len(set(texts)) > 1 else texts[0])
            rows.append((first.instance, first.search, *cells))
        numeric = range(len(names), len(names) + len(headings) + len(remarks.keys() & _SUBJECTS))
        return Table(rows, (*names, *headings, *remarks), numeric)

    def _records(self) -> list[dict[str, Any]]:
        marks = self._marks()
        remarks = ({"disagrees_on": marks.get(run)} if marks else {} for run in self.runs)
        return [run.to_json() | remark for run, remark in zip(self.runs, remarks)]

    def to_csv(self) -> str:
        records = [r | {"params": " ".join(map(str, r["params"]))} for r in self._records()]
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
        return pandas.DataFrame(self._records())

    def _blocks(self) -> list[Block]:
        notes = ["≥ marks a run that did not end"] * any(r.result.stopped for r in self.runs)
        return [self.table(), *notes, *self.disagreements, *ending(self.stopped)]


def runs_by(runs: list[Run], key: Callable[[Run], object]) -> list[list[Run]]:
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return list(groups.values())


def figure(result: Result, key: str, at_least: str = "≥") -> str:
    if (value := getattr(result, key)) is None:
        return "?"
    # The cost of reaching a solution limit is what was asked for.
    is_exact = result.complete or (result.stopped == "solution limit" and key not in _SUBJECTS)
    return at_least * (not is_exact) + (f"{value:.4f}" if key == "seconds" else str(value))


class SearchComparison(Stoppable, Displayed, Exported):
    """Two runs side by side. A side's `classes` are None unless it and their count both ended."""

    _keys = "complete stopped descending disagreements"

    def __init__(self, runs: Experiment) -> None:
        first, second = runs.runs
        self.names, self.descending = (first.method, second.method), first.descending
        self.first, self.second = first.result, second.result
        self.disagreements = runs.disagreements
        self.stopped = runs.stopped or self.second.stopped or self.first.stopped
        if None in (self.first.classes, self.second.classes):
            self.stopped = self.stopped or "time limit"

    def to_json(self) -> dict[str, object]:
        sides = {
            key: {"name": name, **side.to_json(), "classes": side.classes}
            | {"solutions_per_class": _per_class(side)}
            for key, name, side in zip(("first", "second"), self.names, (self.first, self.second))
        }
        return sides | super().to_json()

    def _blocks(self) -> list[Block]:
        keys, sides = ("solutions", "classes", *_SHOWN[1:]), (self.first, self.second)
        rows = [(key, *(figure(side, key, ">=") for side in sides)) for key in keys]
        ratios = ("-" if ratio is None else f"{ratio:.2f}" for ratio in map(_per_class, sides))
        rows.insert(2, ("solutions per class", *ratios))
        notes = f"both sides {direction(self.descending)}", *self.disagreements
        return [Table(rows, ("", *self.names), (1, 2)), *notes, *ending(self.stopped)]


def _per_class(side: Result) -> float | None:
    return side.solutions / side.classes if side.classes else None
