"""Runs methods on the nodes of one recorded search, to measure pruning apart from the heuristic.

After Van Cauwelaert, Lombardi and Schaus, "How efficient is a global constraint in practice?"
(Constraints 23, 2018). The tree is recorded and followed a stretch at a time, by two compiled
loops. A node in the log is its depth, its decision, whether it failed, and a span of the cells with
the mask of each. The cells outside the span were fixed at its parent.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import engine as ll
from ...engine.kernel import layout
from ...engine.kernel.decisions import impose, is_entailed, wake_listeners
from ...engine.kernel.machine import OUT_OF_ROOM
from ...engine.kernel.queue import clear_queue, wake_all
from ...engine.kernel.scheduler import propagate
from ...engine.kernel.trail import has_room, undo
from ...engine.runtime.space import Space
from ...engine.runtime.watch import Watch
from ...modelling import Model
from ...modelling.methods import methods_named
from ...search import Order
from ...search.branching import flat_variables, listen, make_plan
from ...search.limits import Limits
from ...search.result import Stop, Stoppable
from ...search.walker import Walker
from ..display import Block, Displayed, Exported, Table, counted, direction, ending
from ..patterns import Driver, Pattern, in_rows
from .experiments import Instance, InstanceLike
from .strength import Witness
from .tree import FAILS, MAX_NODES, SKIPPED, VISITED, Tree

_LOG_WORDS = 1 << 19
DEPTH, CELL, CUT, WAY, HAS_FAILED, FIRST, END = range(7)
HEAD = 7
READ, WRITTEN, COUNT, CUT_AT, STRONGER, WEAKER, WITNESS_SIZE = range(7)  # of the progress
PROGRESS_SIZE = 7
EXHAUSTED, LOG_IS_FULL = ll.FIXPOINT, 2
NONE = 1 << 60


def record(
    store: ll.Store,
    walker: Walker,
    bases: ll.Ints,
    log: ll.Scratch,
    node: ll.Scratch,
    tree: ll.Scratch,
    progress: ll.Scratch,
) -> int:
    """`node` is the one to propagate next. The search keeps its path."""
    words, order = store.words, walker.order
    while progress[WRITTEN] + HEAD + walker.distinct <= len(log):
        if words[layout.NODES] >= words[layout.NODE_LIMIT] or store.interrupted():
            return ll.INTERRUPTED
        status = propagate(store)
        if status > ll.FIXPOINT or not has_room(words):
            return status if status > ll.FIXPOINT else OUT_OF_ROOM
        node[HAS_FAILED] = status == ll.FAILED
        at, span = progress[WRITTEN], (node[FIRST], node[END])
        for field in range(HEAD):
            log[at + field] = node[field]
        at += HEAD
        for i in range(span[0], span[1] if status == ll.FIXPOINT else 0):
            log[at], at = store.window(order[i], bases[i]), at + 1
        tree[progress[COUNT]] = 2 * node[DEPTH] + node[HAS_FAILED]
        span = walker.unfixed(store, span) if status == ll.FIXPOINT else (0, 0)
        is_inner = span[0] < span[1]
        if is_inner:  # which may start this node again, so it is counted afterwards
            walker.take_first_branch(store, span)
        progress[WRITTEN], progress[COUNT] = at, progress[COUNT] + 1
        words[layout.NODES] += 1
        if not is_inner:
            if not walker.can_backtrack(words):
                return EXHAUSTED
            span = walker.take_other_branch(store)
        frame = words[layout.FRAME_TOP] - layout.FRAME_SIZE
        node[DEPTH] = (frame - words[layout.FRAMES]) // layout.FRAME_SIZE
        node[CELL] = walker.place(words, ll.Var(words[frame + layout.VARIABLE]))
        node[CUT], node[WAY] = words[frame + layout.CUT], words[frame + layout.WAY]
        node[FIRST], node[END] = span
    return LOG_IS_FULL


def follow(
    store: ll.Store,
    cells: ll.Vars,
    bases: ll.Ints,
    compares: int,
    log: ll.Scratch,
    fates: ll.Scratch,
    theirs: ll.Scratch,
    was_weaker: ll.Scratch,
    witness: ll.Scratch,
    progress: ll.Scratch,
) -> int:
    """Frame d marks the fixpoint of the parent of the nodes at depth d."""
    words = store.words
    while progress[READ] < progress[WRITTEN]:
        at, fate = progress[READ], SKIPPED
        depth = log[at + DEPTH]
        size = 0 if log[at + HAS_FAILED] else log[at + END] - log[at + FIRST]
        if depth <= progress[CUT_AT]:
            status = _visit(store, cells, log, at)
            if status > ll.FIXPOINT:
                return status
            fate, progress[CUT_AT] = (FAILS, depth) if status == ll.FAILED else (VISITED, NONE)
            words[layout.NODES] += 1
            if compares:
                for i in range(size):
                    theirs[log[at + FIRST] + i] = log[at + HEAD + i]
                _compare(store, cells, bases, log, theirs, was_weaker, witness, progress)
        fates[progress[COUNT]] = fate
        progress[READ], progress[COUNT] = at + HEAD + size, progress[COUNT] + 1
    return ll.FIXPOINT


def _visit(store: ll.Store, cells: ll.Vars, log: ll.Scratch, at: int) -> int:
    words = store.words
    frame = words[layout.FRAMES] + log[at + DEPTH] * layout.FRAME_SIZE
    words[layout.FRAME_TOP] = frame + layout.FRAME_SIZE
    clear_queue(words)
    undo(words, words[frame + layout.MARK])
    if not has_room(words):
        return OUT_OF_ROOM
    if log[at + DEPTH] == 0:
        wake_all(words)
    else:
        x, cut, way = cells[log[at + CELL]], log[at + CUT], log[at + WAY] & layout.RELATION
        words[frame + layout.VARIABLE], words[frame + layout.CUT] = x.address, cut
        words[frame + layout.WAY] = log[at + WAY]  # for a filter that reads the path
        if is_entailed(store, x, cut, way ^ 1):
            return ll.FAILED
        impose(store, x, cut, way)
        wake_listeners(words)
    status = ll.INTERRUPTED if store.interrupted() else propagate(store)
    words[frame + layout.FRAME_SIZE + layout.MARK] = words[layout.TRAIL_TOP]
    words[layout.FRAME_TOP] = frame + 2 * layout.FRAME_SIZE
    return status


def _compare(
    store: ll.Store,
    cells: ll.Vars,
    bases: ll.Ints,
    log: ll.Scratch,
    theirs: ll.Scratch,
    was_weaker: ll.Scratch,
    witness: ll.Scratch,
    progress: ll.Scratch,
) -> None:
    at = progress[READ]
    depth, they_fail, we_fail = log[at + DEPTH], log[at + HAS_FAILED], progress[CUT_AT] != NONE
    first, end = (0, len(cells)) if was_weaker[depth] else (log[at + FIRST], log[at + END])
    lacked = kept = size = 0
    for i in range(first, 0 if they_fail and we_fail else end):
        own = 0 if we_fail else store.window(cells[i], bases[i])
        other = 0 if they_fail else theirs[i]
        lacked, kept = lacked | other & ~own, kept | own & ~other
        size += ll.popcount(own | other) - 1
    is_stronger = lacked != 0 or (we_fail and not they_fail)
    was_weaker[depth + 1] = is_weaker = kept != 0 or (they_fail != 0 and not we_fail)
    progress[STRONGER] += is_stronger
    progress[WEAKER] += is_weaker
    if (is_stronger or is_weaker) and size < progress[WITNESS_SIZE]:
        progress[WITNESS_SIZE] = size
        for i, x in enumerate(cells):
            witness[i] = 0 if they_fail else theirs[i]
            witness[len(cells) + i] = 0 if we_fail else store.window(x, bases[i])


_RECORD, _FOLLOW = ll.Propagator(record), ll.Propagator(follow)


@dataclass(frozen=True)
class ReplayedSide(Exported):
    method: str
    nodes: int  # that it visited: it skips the subtree where it fails
    seconds: float
    stronger_on: int  # visited nodes at which it lacks a value of the base's; a failure lacks all
    weaker_on: int
    witness: Witness | None  # of the nodes at which they differ, one with the fewest values


class Recorder(Driver):
    """Searches the base, a stretch at a time."""

    def __init__(
        self, model: Model, vectors: list[ll.Vector], order: Order, seed: int, compiled: bool
    ) -> None:
        plan = make_plan(model, order, vectors[0], seed, keeps_path=True)
        place = {x: p for p, x in enumerate(vectors[0])}
        cells = ll.Vector(plan.variables[: plan.distinct])
        self.places, self.first = [place[x] for x in cells], vectors[0]
        hulls = [ll.Domain.union(xs[p].domain for xs in vectors) for p in self.places]
        if any(hull.max - hull.min >= ll.WORD for hull in hulls):
            raise ll.InputError(f"replay takes variables whose values span at most {ll.WORD}")
        self.bases = ll.constants("replay", [hull.min for hull in hulls])
        self.depth = sum(len(x.domain) for x in cells) + 2
        self.log_words = max(_LOG_WORDS, 4 * (HEAD + len(cells)))
        call = _RECORD(
            **plan.walker,
            bases=self.bases,
            log=ll.scratch(self.log_words),
            node=ll.scratch(HEAD, (0,) * END + (len(cells),)),
            tree=ll.scratch(self.log_words // HEAD),
            progress=ll.scratch(PROGRESS_SIZE),
        )
        routines, constraints = [call, *plan.routines], model.strengthened()
        space = Space(model.variables, constraints, routines, depth=self.depth, compiled=compiled)
        super().__init__(call, space)
        plan.install(space)
        self.tree: list[ll.Array] = [np.zeros(0, np.int32)]  # 2 * depth + failed, for each node

    def advance(self, node_limit: int, watch: Watch) -> tuple[int, ll.Array, ll.Array]:
        self.space.words[layout.NODE_LIMIT], self["progress"][:] = node_limit, 0
        status, _ = self.run(watch)
        written, count = self["progress"][[WRITTEN, COUNT]]
        return status, self["log"][:written], self["tree"][:count]

    def pattern(self, masks: ll.Array, width: int) -> Pattern:
        """The domains that masks of the searched cells stand for, in the user's shape."""
        left = {
            self.first[place]: ll.Domain.of(int(base) + bit for bit in ll.Bits(mask))
            for place, base, mask in zip(self.places, self.bases, masks.tolist())
        }
        return in_rows((left.get(x, x.domain) for x in self.first), width)


class Follower:
    """It follows twice, so that the comparing is not in its time."""

    def __init__(self, model: Model, xs: ll.Vector, recorder: Recorder, compiled: bool) -> None:
        model.require_own("replay", xs)
        cells, self._recorder = ll.Vector(xs[p] for p in recorder.places), recorder
        sizes = recorder.log_words, recorder.log_words // HEAD, len(cells), recorder.depth
        states = [*map(ll.scratch, sizes), ll.scratch(2 * len(cells)), ll.scratch(PROGRESS_SIZE)]
        calls = [_FOLLOW(cells, recorder.bases, compares, *states) for compares in (0, 1)]
        constraints = model.strengthened()
        space = Space(model.variables, constraints, calls, depth=recorder.depth, compiled=compiled)
        listen(space)
        space.words[layout.KEEPS_PATH] = True
        space.push()
        self._timed, self._compared = map(Driver, calls, (space, space.copy()))
        for each in self._timed, self._compared:
            each["progress"][[CUT_AT, WITNESS_SIZE]] = NONE
        self._seconds = 0.0
        self.fates: list[ll.Array] = []
        self.commit(0)

    def follow(self, log: ll.Array, watch: Watch) -> bool:
        for each in self._timed, self._compared:
            each["log"][: len(log)] = log
            each["progress"][: COUNT + 1] = 0, len(log), 0
            status, seconds = each.run(watch)
            if status != ll.FIXPOINT:
                return False
            self._seconds += seconds * (each is self._timed)
        return True

    def commit(self, drawn: int) -> None:
        """Count the stretch that it has followed, and keep so many of its nodes for the tree."""
        own = self._compared
        self.fates.append(own["fates"][:drawn].astype(np.int8))
        stronger, weaker = own["progress"][[STRONGER, WEAKER]].tolist()
        self._counts = own.space.words[layout.NODES], self._seconds, stronger, weaker
        self._masks = own["witness"].reshape(2, -1).copy()

    def result(self, name: str, width: int) -> ReplayedSide:
        witness, pattern = None, self._recorder.pattern
        if any(self._counts[2:]):
            first, second = (pattern(m, width) if m.any() else None for m in self._masks)
            witness = Witness(pattern(self._masks[0] | self._masks[1], width), first, second)
        return ReplayedSide(name, *self._counts, witness)


@dataclass(frozen=True, repr=False)
class Replay(Stoppable, Displayed, Exported):
    """The base is the first of the `sides`."""

    nodes: int
    sides: list[ReplayedSide]
    tree: Tree
    descending: bool | None  # of all sides; None for models of the user's
    stopped: Stop | None

    _keys = "nodes complete stopped descending sides"

    def _blocks(self) -> list[Block]:
        base = self.sides[0]
        rows = [
            (
                *(side.method, side.nodes, _saved(side.nodes, base.nodes), f"{side.seconds:.4f}"),
                *(_saved(side.seconds, base.seconds), side.stronger_on, side.weaker_on),
            )
            for side in self.sides
        ]
        headings = "method", "nodes", "saved", "seconds", "saved", "stronger on", "weaker on"
        way = "" if self.descending is None else f", all sides {direction(self.descending)}"
        blocks: list[Block] = [f"{counted(self.nodes, 'node')} of {base.method}{way}"]
        blocks += [*ending(self.stopped), "", Table(rows, headings, range(1, 7))]
        for side in self.sides:
            if side.witness:
                blocks += ["", f"The smallest node at which {side.method} differs:"]
                blocks.append(side.witness.pictures(base.method, side.method)[1:])
        return blocks


def _saved(own: float, base: float) -> str:
    return f"{1 - own / base:.0%}" if base else "-"


def replay(
    base: Any,
    *others: Any,
    problem: InstanceLike | None = None,
    order: Order = None,
    names: Sequence[str] = (),
    node_limit: int | None = None,
    time_limit: float | None = None,
    descending: bool | None = None,
    paper_model: bool = False,
    strengthen: bool = True,
    seed: int = 0,
    progress: Callable[[int], None] | None = None,
    compiled: bool = True,
) -> Replay:
    """Record the base's search, and let each side follow the same decisions.

    With a `problem`, such as "efpa 3 3 4 5", the sides are methods. Without, each is a pair of a
    model and its array of decision variables, all of one shape, and may be given `names`.
    """
    limits, sides = Limits.of(time_limit, node_limit, None), [base, *others]
    if isinstance(names, str) or len(names) > len(sides) or len(set(names)) < len(names):
        raise ll.InputError(f"replay: expected a different name for each side, not {names!r}")
    if problem is not None:
        instance, methods = Instance.of(problem), methods_named(sides)
        descending = instance.direction(methods, descending)
        options = {"paper_model": paper_model, "strengthen": strengthen}
        sides = [instance.build(method, descending, **options) for method in methods]
        names = [*names, *(method.name for method in methods[len(names) :])]
    elif descending is not None or paper_model or not strengthen:
        raise ll.InputError(
            "replay: descending, paper_model and strengthen go with problem=; "
            "your own models are followed as they are"
        )
    if not all(
        isinstance(s, tuple | list) and len(s) == 2 and isinstance(s[0], Model) for s in sides
    ):
        raise ll.InputError('replay takes methods with problem="...", or pairs (model, variables)')
    if len({np.shape(x) for _, x in sides}) > 1:
        raise ll.InputError("replay: the sides' variables must have one shape")
    names = [*names, *(f"side {n + 1}" for n in range(len(names), len(sides)))]
    searches = (model.for_search(None if n else order, x) for n, (model, x) in enumerate(sides))
    models, orders, arrays = zip(*searches)
    vectors = [flat_variables("replay", x) for x in arrays]
    recorder = Recorder(models[0], vectors, orders[0], seed, compiled)
    followers = [Follower(model, xs, recorder, compiled) for model, xs in zip(models, vectors)]
    watch, stopped = Watch.within(time_limit), None
    try:
        stopped = _in_stretches(recorder, followers, limits.nodes, watch, progress)
    except KeyboardInterrupt:
        stopped = "interrupt"
    shape = np.shape(sides[0][1])
    found = [side.result(name, shape[-1] if shape else 1) for side, name in zip(followers, names)]
    codes = np.concatenate(recorder.tree)
    fates = {name: np.concatenate(side.fates) for side, name in zip(followers, names)}
    tree = Tree(codes >> 1, codes & 1, fates, not stopped and found[0].nodes == len(codes))
    return Replay(found[0].nodes, found, tree, descending, stopped)


def _in_stretches(
    recorder: Recorder,
    followers: list[Follower],
    node_limit: int,
    watch: Watch,
    progress: Callable[[int], None] | None,
) -> Stop | None:
    """A stretch counts only once every side has followed it, so they start short."""
    status, nodes = LOG_IS_FULL, 0
    while status != EXHAUSTED and nodes < node_limit:
        status, log, tree = recorder.advance(min(node_limit, 64 + nodes * 2), watch)
        if not all(side.follow(log, watch) for side in followers):
            return "time limit"
        drawn = len(tree) * (nodes < MAX_NODES)
        recorder.tree.append(tree[:drawn].astype(np.int32))
        for side in followers:
            side.commit(drawn)
        nodes += len(tree)
        if watch.is_over() and status != EXHAUSTED:
            return "time limit"
        if progress is not None:
            progress(nodes)
    return None if status == EXHAUSTED else "node limit"
