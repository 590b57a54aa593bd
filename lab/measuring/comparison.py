"""What `compare` reports."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist
from typing import TypeAlias

from ...engine import Domain
from ...search.result import Stop, Stoppable
from ..display import Block, Displayed, Table, counted, direction, ending, picture

Pattern: TypeAlias = list[list[Domain]]


@dataclass(frozen=True, repr=False)
class Witness(Displayed):
    """Domains on which the two sides differ, and what each leaves of them: None if it fails."""

    domains: Pattern
    first: Pattern | None
    second: Pattern | None

    def to_json(self) -> dict[str, object]:
        return {key: _listed(getattr(self, key)) for key in ("domains", "first", "second")}

    def _blocks(self, names: tuple[str, str] = ("first", "second")) -> list[Block]:
        return [list(map(picture, (self.domains, self.first, self.second), ("domains", *names)))]


@dataclass(frozen=True)
class Side:
    """How one side of a comparison fared against the other."""

    name: str
    weaker: int  # patterns on which it keeps a value, or misses a failure, that the other does not
    missed_failures: int  # those of them on which the other fails
    missed_values: int  # that it keeps and the other removes, over the rest of them
    seconds_per_call: float  # to propagate one pattern to its fixpoint
    interval: tuple[float, float] | None  # for a sample: 95% bounds on the share that is weaker
    witness: Witness | None  # the pattern with the fewest values on which it is weaker
    failure_witness: Witness | None  # and on which it misses a failure

    def to_json(self) -> dict[str, object]:
        return {
            key: value.to_json() if isinstance(value, Witness) else value
            for key, value in vars(self).items()
        }


@dataclass(frozen=True, repr=False)
class Comparison(Stoppable, Displayed):
    """The root fixpoints of two sides. If it `stopped` early, it covers the patterns it saw."""

    first: Side
    second: Side
    patterns: int
    unsatisfiable: int  # patterns on which a side fails: all there are, if one is domain consistent
    seed: int | None  # None unless the patterns were sampled
    stopped: Stop | None
    share_done: float
    descending: bool = False
    near_solutions: bool = False

    @property
    def first_weaker(self) -> int:
        return self.first.weaker

    @property
    def second_weaker(self) -> int:
        return self.second.weaker

    @property
    def witness(self) -> Witness | None:
        """The smallest pattern on which the sides differ."""
        found = [side.witness for side in (self.first, self.second) if side.witness]
        return min(found, key=lambda w: sum(sum(map(len, row)) for row in w.domains), default=None)

    def to_json(self) -> dict[str, object]:
        keys = ("patterns", "first_weaker", "second_weaker", "unsatisfiable", "seed", "complete")
        return {key: getattr(self, key) for key in keys} | {
            "stopped": self.stopped,
            "descending": self.descending,
            "near_solutions": self.near_solutions,
            "witness": self.witness and _listed(self.witness.domains),
            "first": self.first.to_json(),
            "second": self.second.to_json(),
        }

    def _blocks(self) -> Iterator[Block]:
        names = self.first.name, self.second.name
        sampled = "" if self.seed is None else f" sampled with seed {self.seed}"
        sampled += " near solutions" * self.near_solutions
        seen = counted(self.patterns, "pattern")
        yield f"{seen}{sampled}, {self.unsatisfiable} shown unsatisfiable"
        yield f"both sides {direction(self.descending)}"
        is_uniform = self.seed is not None and not self.near_solutions
        if is_uniform and self.unsatisfiable > 0.9 * self.patterns:
            yield "nearly all patterns fail; try --near-solutions (near_solutions=True)"
        yield from (*ending(self.stopped), "")
        yield Table(self._rows(), ("", *names), (1, 2))
        smallest = "The smallest pattern" + ("" if self.complete and self.seed is None else " seen")
        for side in (self.first, self.second):
            titles = {"is weaker": side.witness} if side.witness != side.failure_witness else {}
            for title, witness in (titles | {"misses a failure": side.failure_witness}).items():
                if witness:
                    yield from ("", f"{smallest} on which {side.name} {title}:")
                    yield from witness._blocks(names)

    def _rows(self) -> list[tuple[object, ...]]:
        sides = self.first, self.second
        rows: list[tuple[object, ...]] = [("weaker on", *(side.weaker for side in sides))]
        if intervals := [side.interval for side in sides if side.interval]:
            rows.append(("95% interval", *(f"{a:.3%} to {b:.3%}" for a, b in intervals)))
        return [
            *rows,
            ("values missed", *(side.missed_values for side in sides)),
            ("failures missed", *(side.missed_failures for side in sides)),
            ("microseconds a call", *(f"{side.seconds_per_call * 1e6:.2f}" for side in sides)),
        ]


def wilson_interval(hits: int, trials: int) -> tuple[float, float]:
    """Wilson's 95% score interval, which stays honest when there are few hits or none."""
    z = NormalDist().inv_cdf(0.975)
    centre = hits + z * z / 2
    spread = z * math.sqrt(hits * (trials - hits) / trials + z * z / 4)
    low, high = ((centre + sign * spread) / (trials + z * z) for sign in (-1, 1))
    return 0.0 if hits == 0 else low, 1.0 if hits == trials else high


def _listed(pattern: Pattern | None) -> list[list[list[int]]] | None:
    return None if pattern is None else [[list(domain) for domain in row] for row in pattern]
