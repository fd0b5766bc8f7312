"""The side of a cluster run that is on a Dask worker.

A shared object is kept in each worker's own process, not as a Dask result: Dask drops spare copies of those,
and would send them again and again.
"""

import importlib
import pickle
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from renewal_mzn.solving.clock import Clock, outer_clock

_MOST_PARCELS = 8  # on one worker; a client that was killed cannot take its own away


def portable_gate() -> Callable[..., tuple[str, str, Any]]:
    """The one function that Dask runs. Being local, it travels whole, and so works without the package."""

    def gate(version: str, request: str, *arguments: Any, dask_worker: Any = None) -> tuple[str, str, Any]:
        worker = dask_worker or importlib.import_module("distributed").get_worker()
        try:
            found = importlib.import_module("renewal_mzn").__version__
            if found != version:
                return worker.address, "unfit", f"has renewal-mzn {found}"
            depot = importlib.import_module("renewal_mzn.solving.workers.depot").DEPOT
        except ImportError as error:
            return worker.address, "unfit", f"cannot import renewal-mzn ({error})"
        return worker.address, *getattr(depot, request)(*arguments)

    return gate


class _Depot:
    """The worker's side: it keeps the shared objects, and runs the jobs."""

    def __init__(self) -> None:
        self.received = 0
        self._parcels: OrderedDict[str, tuple[bytes, list[Any]]] = OrderedDict()  # with the idle copies
        self._lock = threading.Lock()

    def greet(self) -> tuple[str, None]:
        return "done", None

    def keep(self, key: str, content: bytes) -> tuple[str, None]:
        with self._lock:
            self.received += 1
            self._parcels[key] = content, []
            while len(self._parcels) > _MOST_PARCELS:
                self._parcels.popitem(last=False)
        return "done", None

    def forget(self, keys: list[str]) -> tuple[str, None]:
        with self._lock:
            for key in keys:
                self._parcels.pop(key, None)
        return "done", None

    def work(self, key: str, call: bytes) -> tuple[str, bytes | None]:
        with self._lock:
            if key not in self._parcels:
                return "missing", None
            self._parcels.move_to_end(key)
            content, idle = self._parcels[key]
            # Jobs change what they share, as a warm solver does, so each thread needs a copy of its own.
            borrowed = [idle.pop()] if idle else []
        try:
            function, job = pickle.loads(call)
            shared = borrowed[0] if borrowed else pickle.loads(content)
            with _clock_until_cancelled():
                outcome = function(shared, job)
            idle.append(shared)
            return "done", pickle.dumps(outcome)
        except Exception as error:
            return "raised", pickle.dumps(error)


DEPOT = _Depot()


@contextmanager
def _clock_until_cancelled() -> Iterator[None]:
    """Dask cannot stop a running job. This gives it an `outer_clock` that ends when nobody waits for it."""
    from distributed import get_worker

    worker, clock, finished = get_worker(), Clock(), threading.Event()
    task = worker.state.tasks.get(worker.get_current_task())

    def watch() -> None:
        while not finished.wait(0.2):
            if task is None or task.state == "cancelled" or worker.status.name.startswith("clos"):
                clock.stop()

    threading.Thread(target=watch, daemon=True).start()
    token = outer_clock.set(clock)
    try:
        yield
    finally:
        outer_clock.reset(token)
        finished.set()
