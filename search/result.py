"""What a search reports."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

Stop: TypeAlias = Literal["time limit", "node limit", "solution limit", "interrupt", "unfinished"]
COUNTS = ("solutions", "nodes", "failures", "propagations")


class Stoppable:
    """Work that a limit or Ctrl-C may cut short."""

    stopped: Stop | None

    @property
    def complete(self) -> bool:
        return self.stopped is None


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

    @property
    def seconds_left(self) -> float | None:
        """An estimate, once `share_done` has one."""
        return self.seconds * (1 / self.share_done - 1) if self.share_done else None

    def plus(self, other: "Result", sign: int = 1) -> "Result":
        """This result, with another's counts added or taken away."""
        sums = {name: getattr(self, name) + sign * getattr(other, name) for name in COUNTS}
        classes = None if self.classes is None else self.classes + sign * (other.classes or 0)
        return replace(self, classes=classes, **sums)

    def to_json(self) -> dict[str, object]:
        keys = (*COUNTS, "seconds", "complete", "stopped")
        classes = {} if self.classes is None else {"classes": self.classes}
        return {key: getattr(self, key) for key in keys} | classes

    def __repr__(self) -> str:
        shown = self.to_json() | {"seconds": round(self.seconds, 4)}
        fields = (f"{key}={value!r}" for key, value in shown.items() if value is not None)
        return f"Result({', '.join(fields)})"
