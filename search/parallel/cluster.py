"""Runs slices of work on a Dask cluster. Dask does the transport, and retries after a death."""

import contextlib
import pickle
import queue
import sys
import threading
import time
import uuid
from importlib import metadata
from typing import Any

from ...engine import InputError, Model, PropagatorError
from ...engine.routines.closure import PACKAGE, is_ours
from ...engine.runtime.watch import Watch
from ..explorer import Search
from ..job import Job
from ..limits import Limits
from .worker import Outcome, Worker

_CONNECT_SECONDS = 10
_SEARCHES_KEPT = 2  # by each worker process

_workers: dict[str, Worker] = {}
_building = threading.Lock()


class ClusterPool:
    """`scheduler` is an address or a `distributed.Client`."""

    shortest_slice, can_hurry = 0.05, False
    clock = staticmethod(time.monotonic)

    def __init__(self, scheduler: Any, search: Search) -> None:
        pickled = pickled_with(search.model, search)
        self._client = client_of(scheduler)
        self._owns_client = self._client is not scheduler
        self._name = uuid.uuid4().hex
        # A task, unlike scattered data, can be run again if the worker that held it dies.
        self._search = self._client.submit(bytes, pickled, key=f"lexleader-model-{self._name}")
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._running: dict[Any, int] = {}
        self._size, self._sized_at = 1, -1e9

    def size(self) -> int:
        """Workers may come and go. With none, one job waits for the first."""
        if self.clock() > self._sized_at + 1:
            self._sized_at = self.clock()
            asked = self._client.nthreads(asynchronous=True)
            self._client.loop.add_callback(self._resize, asked)
        return self._size

    async def _resize(self, asked: Any) -> None:
        with contextlib.suppress(OSError):  # a lost scheduler shows in the futures
            self._size = max(1, sum((await asked).values()))

    def submit(self, key: int, job: Job, seconds: float, limits: Limits) -> None:
        sent = self._name, metadata.version(PACKAGE), pickle.dumps((job, seconds, limits))
        name = f"lexleader-slice-{uuid.uuid4().hex}"
        future = self._client.submit(_work, self._search, *sent, key=name)
        self._running[future] = key
        future.add_done_callback(self._ended.put)

    def collect(self, timeout: float) -> list[tuple[int, Outcome]]:
        try:
            future = self._ended.get(timeout=max(timeout, 0))
        except queue.Empty:
            return []
        try:
            return [(self._running.pop(future), future.result())]
        except (InputError, PropagatorError):
            raise
        except Exception as error:
            cause = str(error).partition("\n")[0]
            raise InputError(f"the cluster failed: {type(error).__name__}: {cause}") from error

    def hurry(self) -> None:
        """Remote slices are short, and end by themselves."""

    def close(self) -> list[tuple[int, Outcome]]:
        self._running.clear()  # Dask drops the tasks whose futures are gone
        if self._owns_client:
            self._client.close()
        return []


def client_of(address: object) -> Any:
    """A new Dask client, unless it is given one."""
    try:
        import distributed
    except ImportError:
        raise InputError("a cluster needs Dask: install lexleader's `cluster` extra") from None
    if isinstance(address, distributed.Client):
        return address
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"the scheduler must be an address or a Dask client, not {address!r}")
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def pickled_with(model: Model, task: object) -> bytes:
    """The modules of the model's own filters travel by value: workers may not have them."""
    import cloudpickle

    filters = {constraint.propagator.filter for constraint in model.constraints}
    names = {function.__module__ for function in filters if not is_ours(function)}
    names -= cloudpickle.list_registry_pickle_by_value()
    with contextlib.ExitStack() as registered:
        for module in filter(None, map(sys.modules.get, names)):
            cloudpickle.register_pickle_by_value(module)
            registered.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return bytes(cloudpickle.dumps(task))
        except (TypeError, pickle.PicklingError) as error:
            raise InputError(f"the model cannot be sent to the cluster: {error}") from None


def _work(search: bytes, name: str, version: str, task: bytes) -> Outcome:
    """Runs on a Dask worker, which builds the arena and compiles once for each search."""
    with _building:
        if name not in _workers:
            if (own := metadata.version(PACKAGE)) != version:
                raise InputError(f"a worker has lexleader {own}, but this is {version}")
            for old in list(_workers)[: 1 - _SEARCHES_KEPT]:
                del _workers[old]
            _workers[name] = Worker(pickle.loads(search))
        worker = _workers[name]
    job, seconds, limits = pickle.loads(task)
    return worker.work(job, seconds, limits, Watch())
