"""Where slices of work run: here, threads of this process."""

from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

from ...engine import require_integer
from ...engine.runtime.watch import Watch, clock
from ..explorer import Search
from ..job import Job
from ..limits import Limits
from .worker import Outcome, Worker

MAX_THREADS = 1024


def require_threads(threads: object) -> int:
    return require_integer("the number of threads", threads, 1, MAX_THREADS)


class ThreadPool:
    """`cluster.py` has the same methods."""

    shortest_slice = 0.002  # in seconds: enough to outweigh the cost of handing a job over
    can_hurry = True
    clock = staticmethod(clock)

    def __init__(self, search: Search, threads: int) -> None:
        self._worker, self._threads = Worker(search), threads
        self._executor = ThreadPoolExecutor(threads)
        self._running: dict[Future[Outcome], tuple[int, Watch]] = {}

    def size(self) -> int:
        """How many slices can run at once."""
        return self._threads

    def submit(self, key: int, job: Job, seconds: float, limits: Limits) -> None:
        watch = Watch(pause_at=clock() + seconds)
        future = self._executor.submit(self._worker.work, job, seconds, limits, watch)
        self._running[future] = key, watch

    def collect(self, timeout: float) -> list[tuple[int, Outcome]]:
        """The slices that have ended, after waiting up to `timeout` for the first."""
        ended = wait(self._running, timeout, FIRST_COMPLETED).done
        return [(self._running.pop(future)[0], future.result()) for future in ended]

    def hurry(self) -> None:
        """Ask running slices to end soon, because a worker has nothing to do."""
        for _, watch in self._running.values():
            if watch.pause_at > clock() + self.shortest_slice:
                watch.pause_now()

    def close(self) -> list[tuple[int, Outcome]]:
        """Stop at once, and return what can still be had of the running slices."""
        for _, watch in self._running.values():
            watch.cancelled = True
        self._executor.shutdown()
        ended = self._running.items()
        return [(key, future.result()) for future, (key, _) in ended if not future.exception()]
