"""What a search reports."""

from collections.abc import Mapping
from dataclasses import asdict, astuple, dataclass, replace
from typing import Any, Literal, TypeAlias

from ..engine import Array

Stop: TypeAlias = Literal[
    "time limit", "node limit", "solution limit", "interrupt", "loss of a worker", "unfinished"
]
COUNTS = ("solutions", "nodes", "failures", "propagations")


class Stoppable:
    """Work that a limit or Ctrl-C may cut short."""

    stopped: Stop | None

    @property
    def complete(self) -> bool:
        return self.stopped is None


@dataclass(frozen=True)
class Statistics:
    """Of all the propagators of one kind. A call that fails adds no removals.

    Under learning: how many `reasons` were asked of them, with their mean length and their time;
    and how often the filter did not bear out a user's explanation, which the solver then replaced.
    """

    name: str
    calls: int
    removals: int
    failures: int
    seconds: float
    reasons: int = 0
    reason_length: float = 0.0
    reason_seconds: float = 0.0
    unconfirmed: int = 0

    @staticmethod
    def of(readings: Mapping[str, Array]) -> "tuple[Statistics, ...]":
        return tuple(
            Statistics(name, int(calls), int(removals), int(failures), max(int(time), 0) / 1e9)
            for name, (calls, removals, failures, time) in readings.items()
        )

    def plus(self, other: "Statistics", sign: int) -> "Statistics":
        own, others = astuple(self)[1:], astuple(other)[1:]
        return Statistics(self.name, *(a + sign * b for a, b in zip(own, others)))


@dataclass(frozen=True)
class CrossCheck(Stoppable):
    """Another solver's count of the same model."""

    solver: str
    solutions: int
    seconds: float
    stopped: Stop | None
    agrees: bool | None  # None if either count stopped before it could tell


@dataclass(frozen=True)
class Result(Stoppable):
    """The counts of a search. If it `stopped` early, they cover the part that it saw."""

    solutions: int = 0
    nodes: int = 0
    failures: int = 0
    propagations: int = 0
    seconds: float = 0.0  # of search alone, without building and compiling
    stopped: Stop | None = "unfinished"
    classes: int | None = None  # only if they were asked for
    share_done: float = 0.0  # an estimate, from 0 to 1
    peak_depth: int = 0  # the most choices that were open at once
    compiled: bool = False  # which way it ran
    symmetry: str | None = None  # whether the model has the symmetry that it breaks
    propagators: tuple[Statistics, ...] | None = None  # only if they were asked for
    cross_check: CrossCheck | None = None  # likewise
    learnt: int | None = None  # nogoods, under learning
    nogood_length: float | None = None  # their mean number of atoms

    @property
    def seconds_left(self) -> float | None:
        """An estimate, once `share_done` has one."""
        return self.seconds * (1 / self.share_done - 1) if self.share_done else None

    def plus(self, other: "Result", sign: int = 1) -> "Result":
        """This result, with another's counts added or taken away."""
        sums = {name: getattr(self, name) + sign * getattr(other, name) for name in COUNTS}
        classes = None if self.classes is None else self.classes + sign * (other.classes or 0)
        measured = other.propagators
        if self.propagators and measured:
            measured = tuple(a.plus(b, sign) for a, b in zip(self.propagators, measured))
        ran: dict[str, Any] = {
            "compiled": other.compiled,
            "propagators": measured or self.propagators,
        }
        if self.learnt is not None and other.learnt:
            ran["learnt"] = self.learnt + other.learnt
            atoms = sum((r.learnt or 0) * (r.nogood_length or 0) for r in (self, other))
            ran["nogood_length"] = atoms / ran["learnt"]
        ran["peak_depth"] = max(self.peak_depth, other.peak_depth)
        return replace(self, classes=classes, **sums, **ran)

    def to_json(self) -> dict[str, object]:
        keys = (*COUNTS, "seconds", "complete", "stopped", "compiled", "symmetry")
        asked: dict[str, object] = {} if self.classes is None else {"classes": self.classes}
        if self.learnt is not None:
            asked |= {"learnt": self.learnt, "nogood_length": self.nogood_length}
        if self.propagators is not None:
            asked["propagators"] = list(map(asdict, self.propagators))
        if check := self.cross_check:
            asked["cross_check"] = asdict(check) | {"complete": check.complete}
        return {key: getattr(self, key) for key in keys} | asked

    def __repr__(self) -> str:
        shown = {k: round(v, 4) if isinstance(v, float) else v for k, v in self.to_json().items()}
        shown |= dict.fromkeys(("compiled", "propagators"))
        shown["symmetry"] = None if self.symmetry == "proved" else self.symmetry
        fields = (f"{key}={value!r}" for key, value in shown.items() if value is not None)
        return f"Result({', '.join(fields)})"
