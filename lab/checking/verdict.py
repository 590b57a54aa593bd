"""What `check` reports."""

from dataclasses import dataclass

from ...engine import (
    Domain,
)
from ...search.result import Stop, Stoppable
from ..display import Block, Displayed, counted
from .fault import Fault


@dataclass(frozen=True, repr=False)
class Check(Stoppable, Displayed):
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

    @property
    def passed(self) -> bool:
        return self.complete and self.fault is None

    def __bool__(self) -> bool:
        return self.passed

    def to_json(self) -> dict[str, object]:
        keys = (
            "name",
            "passed",
            "claims",
            "patterns",
            "samples",
            "complete",
            "stopped",
            "sizes",
            "at_least",
        )
        fault = self.fault.to_json() if self.fault else None
        return {key: getattr(self, key) for key in keys} | {
            "fault": fault,
            "values": self.values.runs,
        }

    def _summary(self) -> str:
        subject = self.name + f"({self.arguments})" * bool(self.arguments)
        if self.fault:
            return f"{subject} has a fault"
        verdict = "passed" if self.complete else f"is undecided, stopped by the {self.stopped}"
        work = f"{counted(self.patterns, 'pattern')} and {counted(self.samples, 'sample')}"
        claims = f", strength {' or '.join(self.claims)}" * bool(self.claims)
        claims += f", at least {self.at_least}" * bool(self.at_least)
        return f"{subject} {verdict}: {work}{claims}"

    def _blocks(self) -> list[Block]:
        if self.fault:
            return [self._summary(), *self.fault._blocks()]
        sizes = f"sizes {', '.join(self.sizes)} and " * bool(self.sizes)
        return [self._summary(), f"tried: {sizes}values {self.values}"]
