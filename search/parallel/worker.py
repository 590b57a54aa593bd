"""One slice of work: take up a job, search for a while, and say what is left of it."""

from dataclasses import dataclass

import numpy as np

from ...engine import Array
from ...engine.runtime.watch import Watch, clock
from ..explorer import Explorer, Search
from ..job import Job
from ..limits import Limits
from ..result import Result

_MOST_WORDS = 1 << 20  # of solutions in one outcome


@dataclass(frozen=True)
class Outcome:
    counts: Result
    rest: Job | None
    solutions: Array | None
    nodes_left: int | None


class Worker:
    """Serves any number of threads, each with an explorer of its own."""

    def __init__(self, search: Search) -> None:
        self._fresh = Explorer(search, takes_jobs=True)
        self._idle: dict[int, Explorer] = {}

    def work(self, job: Job, seconds: float, limits: Limits, watch: Watch) -> Outcome:
        """Search for about `seconds`, and never past the limits."""
        now = clock()
        watch.deadline, watch.pause_at = now + limits.seconds, min(watch.pause_at, now + seconds)
        explorer = self._explorer_for(job)
        before, batches = explorer.result(), []
        rest: Job | None = job
        if explorer.take_up(job, watch):
            nodes, solutions = before.nodes + limits.nodes, before.solutions + limits.solutions
            spent = False
            while not explorer.exhausted and not spent:
                explorer.advance(watch, nodes, solutions)
                batches.append(explorer.take_batch())
                done = explorer.result()
                spent = done.nodes >= nodes or done.solutions >= solutions
                if watch.signal() or sum(batch.size for batch in batches) > _MOST_WORDS:
                    # A job that came back unchanged could go round for ever, so it gets longer.
                    if watch.is_over() or explorer.remaining() != job:
                        break
                    watch.pause_at = clock() + seconds
            rest = explorer.holds or explorer.remaining()
        estimate = explorer.nodes_left() if explorer.holds else None
        found = np.concatenate(batches) if batches and explorer.search.outputs is not None else None
        outcome = Outcome(explorer.result().plus(before, -1), rest, found, estimate)
        self._idle[id(explorer)] = explorer
        return outcome

    def _explorer_for(self, job: Job) -> Explorer:
        """An idle explorer; best, the one that already stands at this job."""
        idle = sorted(self._idle.copy().items(), key=lambda item: item[1].holds != job)
        for key, _ in idle:
            if explorer := self._idle.pop(key, None):
                return explorer
        return self._fresh.copy()
