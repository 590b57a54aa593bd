"""Two threads, the cost of checkpoints, and a simulation of 256 workers."""

import heapq
import itertools

import pytest
from timing import count_cell, race, timed

import lexleader as ll
from lexleader.engine.runtime.watch import Watch
from lexleader.search.explorer import Search
from lexleader.search.job import WHOLE_TREE
from lexleader.search.limits import Limits
from lexleader.search.parallel.coordinator import Account, Coordinator
from lexleader.search.parallel.pool import ThreadPool
from lexleader.search.parallel.worker import Worker

CELLS = {"unconstrained 7 7 2 doublelex": 836488618, "efpa 5 3 4 5 doublelex": 20831}


@pytest.mark.parametrize("cell", CELLS)
def test_two_threads(benchmark, cell):
    rounds = 15 if cell.startswith("efpa") else 2
    count_cell(cell, threads=2, node_limit=1)
    (two, shared), (one, alone) = race(
        benchmark, lambda: count_cell(cell, threads=2), lambda: count_cell(cell), rounds
    )
    assert shared.solutions == alone.solutions == CELLS[cell]
    benchmark.extra_info.update(one_thread=one, two_threads=two, speed_up=one / two)


def test_checkpoints(benchmark, tmp_path):
    cell, paths = "efpa 6 3 4 5 doublelex", (tmp_path / str(i) for i in itertools.count())
    count_cell(cell, checkpoint=next(paths), node_limit=1)
    (saving, result), (plain, _) = race(
        benchmark, lambda: count_cell(cell, checkpoint=next(paths)), lambda: count_cell(cell), 7
    )
    assert result.solutions == 111082
    benchmark.extra_info.update(without=plain, saving=saving, percent=100 * (saving / plain - 1))


class SimulatedPool:
    """Runs each slice for real, alone, and lets it end that much later on a clock of its own.

    Taking up a job and describing its rest are in that time. Transport and scheduling are not.
    """

    shortest_slice, can_hurry = ThreadPool.shortest_slice, False

    def __init__(self, worker, workers):
        self.worker, self.workers = worker, workers
        self.now, self.ends, self.times = 0.0, [], []

    def clock(self):
        return self.now

    def size(self):
        return self.workers

    def submit(self, key, job, seconds, limits):
        took, outcome = timed(lambda: self.worker.work(job, seconds, limits, Watch()))
        self.times.append(took)
        heapq.heappush(self.ends, (self.now + took, key, outcome))

    def collect(self, timeout):
        self.now, key, outcome = heapq.heappop(self.ends)
        return [(key, outcome)]

    def hurry(self):
        pass

    def close(self):
        return []


# One process plays every part, so a collection of its whole heap would be charged to one slice.
@pytest.mark.benchmark(disable_gc=True)
def test_simulated_256_workers(benchmark):
    model, _ = ll.problem("efpa", 6, 3, 4, 5, symmetry="doublelex")
    pool = SimulatedPool(Worker(Search(model, compiled=True)), 256)
    coordinator = Coordinator(pool, Account(ll.Result(), {0: WHOLE_TREE}), Limits(), lambda _: None)
    (_, reports), (_, alone) = race(
        benchmark, lambda: list(coordinator.run()), lambda: ll.count(model), 1
    )
    assert reports[-1].solutions == alone.solutions == 111082
    benchmark.extra_info.update(
        one_thread=alone.seconds,
        subproblems=len(pool.times),
        their_seconds=sum(pool.times),
        seconds=pool.now,
        efficiency=alone.seconds / (256 * pool.now),
    )
