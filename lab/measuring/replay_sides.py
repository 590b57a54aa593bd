"""The recorder of a replay and its followers: each a space, with its loop laid out in it."""

from dataclasses import dataclass

import numpy as np

from ...engine import (
    FIXPOINT,
    WORD,
    Array,
    Bits,
    Domain,
    InputError,
    Model,
    Propagator,
    Vector,
    constants,
    scratch,
)
from ...engine.kernel import layout
from ...engine.runtime.space import Space
from ...engine.runtime.watch import Watch, clock
from ...search import Order
from ...search.branching import make_plan
from ...search.chooser import choose
from . import replay_loops as loops
from .comparison import Pattern, Witness

_LOG_WORDS = 1 << 19
_RECORD, _FOLLOW, _CHOOSE = Propagator(loops.record), Propagator(loops.follow), Propagator(choose)


@dataclass(frozen=True)
class ReplayedSide:
    method: str
    nodes: int  # that it visited: it skips the subtree where it fails
    seconds: float
    stronger_on: int  # visited nodes at which it lacks a value of the base's; a failure lacks all
    weaker_on: int
    witness: Witness | None  # of the nodes at which they differ, one with the fewest values

    def to_json(self) -> dict[str, object]:
        return vars(self) | {"witness": self.witness and self.witness.to_json()}


class Recorder:
    def __init__(
        self, model: Model, vectors: list[Vector], order: Order, seed: int, compiled: bool
    ) -> None:
        plan = make_plan(model, order, vectors[0], seed)
        place = {x: p for p, x in enumerate(vectors[0])}
        if not plan.only_cuts:
            raise InputError("replay takes no median, middle or random values")
        cells = Vector(plan.variables[: plan.distinct])
        self.places, self.first = [place[x] for x in cells], vectors[0]
        hulls = [Domain.union(xs[p].domain for xs in vectors) for p in self.places]
        if any(hull.max - hull.min >= WORD for hull in hulls):
            raise InputError(f"replay takes variables whose values span at most {WORD}")
        self.bases = constants("replay", [hull.min for hull in hulls])
        self.depth = sum(len(x.domain) for x in cells) + 2
        self.log_words = max(_LOG_WORDS, 4 * (loops.HEAD + len(cells)))
        self._call = _RECORD(
            **plan.brancher | {"order": cells},
            bases=self.bases,
            log=scratch(self.log_words),
            node=scratch(loops.HEAD, (0,) * loops.END + (len(cells),)),
            depths=scratch((plan.depth + 2) * layout.FRAME_SIZE),
            tree=scratch(self.log_words // loops.HEAD),
            progress=scratch(loops.PROGRESS_SIZE),
        )
        chooser = [] if plan.brancher["plain"] else [_CHOOSE(cells, plan.rules, scratch())]
        routines, constraints = [self._call, *chooser], model.strengthened()
        self._space = Space(
            model.variables, constraints, routines, depth=plan.depth + 1, compiled=compiled
        )
        for call in chooser:
            self._space.words[layout.CHOOSER] = self._space.record_of(call)
        self._space.push()
        self.tree: list[Array] = []

    def advance(self, node_limit: int, watch: Watch) -> tuple[int, Array, Array]:
        space = self._space
        space.words[layout.NODE_LIMIT] = node_limit
        space.state(self._call, "progress")[:] = 0
        status = space.run(self._call, watch)
        written, count = space.state(self._call, "progress")[[loops.WRITTEN, loops.COUNT]]
        return (
            status,
            space.state(self._call, "log")[:written],
            space.state(self._call, "tree")[:count],
        )

    def keep(self, tree: Array) -> None:
        self.tree.append(tree.astype(np.int32))


class Follower:
    """It follows twice, so that the comparing is not in its time."""

    def __init__(self, model: Model, xs: Vector, recorder: Recorder, compiled: bool) -> None:
        model.require_own("replay", xs)
        cells, self._recorder = Vector(xs[p] for p in recorder.places), recorder
        start = [
            loops.NONE * (n in (loops.CUT_AT, loops.WITNESS_SIZE))
            for n in range(loops.PROGRESS_SIZE)
        ]
        memory = (
            recorder.log_words,
            recorder.log_words // loops.HEAD,
            len(cells),
            recorder.depth,
            2 * len(cells),
        )
        states = [*map(scratch, memory), scratch(len(start), start)]
        calls = [_FOLLOW(cells, recorder.bases, compares, *states) for compares in (0, 1)]
        space = Space(
            model.variables, model.strengthened(), calls, depth=recorder.depth, compiled=compiled
        )
        space.push()
        self._passes = list(zip((space, space.copy()), calls))
        self._seconds = 0.0
        self.fates: list[Array] = []
        self.commit()

    def follow(self, log: Array, watch: Watch) -> bool:
        for n, (space, call) in enumerate(self._passes):
            space.state(call, "log")[: len(log)] = log
            space.state(call, "progress")[: loops.COUNT + 1] = 0, len(log), 0
            start = clock()
            if space.run(call, watch) != FIXPOINT:
                return False
            self._seconds += (clock() - start) * (n == 0)
        return True

    def keep(self, tree: Array) -> None:
        self.fates.append(self._state("fates")[: len(tree)].astype(np.int8))

    def commit(self) -> None:
        progress, nodes = self._state("progress").tolist(), self._passes[1][0].words[layout.NODES]
        self._counts = nodes, self._seconds, progress[loops.STRONGER], progress[loops.WEAKER]
        self._masks = self._state("witness").reshape(2, -1).tolist()

    def result(self, name: str, width: int) -> ReplayedSide:
        witness = None
        if any(self._counts[2:]):
            both = self._pattern([a | b for a, b in zip(*self._masks)], width)
            first, second = (self._pattern(m, width) if any(m) else None for m in self._masks)
            witness = Witness(both, first, second)
        return ReplayedSide(name, *self._counts, witness)

    def _pattern(self, masks: list[int], width: int) -> Pattern:
        recorder = self._recorder
        left = {
            recorder.first[place]: Domain.of(int(base) + bit for bit in Bits(mask))
            for place, base, mask in zip(recorder.places, recorder.bases, masks)
        }
        domains = [left.get(x, x.domain) for x in recorder.first]
        return [domains[at : at + width] for at in range(0, len(domains), width)]

    def _state(self, name: str) -> Array:
        space, call = self._passes[1]
        return space.state(call, name)
