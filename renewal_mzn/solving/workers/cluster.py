"""Run jobs on an existing Dask scheduler. Dask sees only bytes, so the scheduler needs no renewal-mzn."""

import asyncio
import math
import pickle
import time
import uuid
from collections.abc import Awaitable, Callable, Coroutine, Iterator, Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import metadata
from typing import Any
from urllib.parse import urlsplit

from renewal_mzn.errors import RenewalError, bad_input
from renewal_mzn.solving.clock import Clock
from renewal_mzn.solving.workers.depot import portable_gate
from renewal_mzn.solving.workers.queued import in_turns
from renewal_mzn.solving.workers.serial import Job, Outcome, Shared, Workers

CONNECT_SECONDS = 5.0
WITHOUT_WORKERS_SECONDS = 60.0  # long enough for Dask to restart one that died


class ClusterError(RenewalError):
    """Dask is missing, or the cluster cannot do the work."""


@dataclass
class _Parcel:
    """A shared object on its way to the workers."""

    original: object  # holding it keeps its id from being reused
    content: bytes
    key: str = field(default_factory=lambda: uuid.uuid4().hex)
    delivered: dict[str, float] = field(default_factory=dict)  # when, by worker
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)


class ClusterWorkers(Workers):
    """`count` is the cluster's threads at the start. Workers that join later are used too."""

    def __init__(self, address: str) -> None:
        self.address = _checked(address)
        self._parcels: dict[int, _Parcel] = {}
        self._threads: dict[str, int] = {}  # by worker
        self._running: set[Future] = set()
        self._version = metadata.version("renewal-mzn")
        self._gate = portable_gate()
        self._client = _connect(self.address)
        try:
            self._start(self._inspect()).result(4 * CONNECT_SECONDS)
        except BaseException as error:
            self.close()
            if isinstance(error, OSError):  # a time-out is one too
                raise ClusterError(
                    f"The Dask scheduler at {self.address} or one of its workers does not answer. "
                    "Check their logs."
                ) from error
            raise
        self.count = sum(self._threads.values())
        self._staffed_at = time.monotonic()
        self._running.add(self._start(self._follow_roster()))

    def map(
        self, function: Callable[[Shared, Job], Outcome], shared: Shared, jobs: Sequence[Job], clock: Clock
    ) -> Iterator[tuple[int, Outcome]]:
        def submit(job: Job) -> Future:
            if id(shared) not in self._parcels:
                self._parcels[id(shared)] = _Parcel(shared, pickle.dumps(shared))
            future = self._start(self._work(self._parcels[id(shared)], pickle.dumps((function, job))))
            self._running.add(future)
            return future

        for position, future in in_turns(jobs, submit, self._threads_if_alive, clock):
            self._running.discard(future)
            yield position, self._outcome(future)

    def close(self) -> None:
        if self._client is None:
            return
        for future in self._running:
            future.cancel()
        # Nothing here is worth an error or a long wait: a scheduler forgets the jobs of a client that left.
        if self._parcels and self._client.status == "running":
            with suppress(Exception):
                self._start(self._tell_all("forget", [p.key for p in self._parcels.values()])).result(2)
        with suppress(Exception):
            self._client.close(timeout=2)
        self._client, self._parcels, self._running = None, {}, set()

    def _start(self, work: Coroutine[Any, Any, Any]) -> Future:
        """Talking to Dask happens in its client's own thread, so that ours is free to watch the clock."""
        return asyncio.run_coroutine_threadsafe(work, self._client.loop.asyncio_loop)

    def _threads_if_alive(self) -> int:
        if self._client.status != "running":
            raise self._lost()
        if not self._threads and time.monotonic() - self._staffed_at > WITHOUT_WORKERS_SECONDS:
            raise self._no_workers()
        return max(1, sum(self._threads.values()))

    def _outcome(self, future: Future) -> Any:
        from distributed import KilledWorker

        try:
            kind, content = future.result()
        except KilledWorker as error:
            raise ClusterError(
                "One job killed several workers, perhaps for lack of memory. "
                "Give them more memory, or fewer threads."
            ) from error
        except RenewalError:
            raise
        except Exception as error:  # Dask cancels every job when it loses the scheduler
            raise self._lost() from error
        if kind == "raised":
            raise pickle.loads(content)
        return pickle.loads(content)

    async def _inspect(self) -> None:
        self._threads = await self._client.nthreads()
        if not self._threads:
            raise self._no_workers()
        for worker, (kind, found) in (await self._tell_all("greet")).items():
            if kind == "unfit":
                raise self._unfit(worker, found)

    async def _follow_roster(self) -> None:
        while True:
            await asyncio.sleep(0.5)
            with suppress(OSError):  # the client's status tells of a lost scheduler
                self._threads = await self._client.nthreads()
            if self._threads:
                self._staffed_at = time.monotonic()

    async def _work(self, parcel: _Parcel, call: bytes) -> tuple[str, bytes]:
        if not parcel.delivered:
            await self._deliver(parcel, list(self._threads), -math.inf)
        while True:
            asked = time.monotonic()
            key = f"renewal-{uuid.uuid4().hex}"
            task = self._client.submit(self._gate, self._version, "work", parcel.key, call, key=key)
            try:
                worker, kind, content = await self._collect(task)
            finally:
                task.release()
            if kind == "unfit":
                raise self._unfit(worker, content)
            if kind != "missing":
                return kind, content
            await self._deliver(parcel, [worker], asked)

    async def _collect(self, task: Any) -> tuple[str, str, Any]:
        """Dask repeats a task elsewhere if its worker dies.

        `await task` would share one request among several tasks, which makes it unsafe to give up on.
        """
        while True:
            if (error := await task.exception()) is not None:
                raise error
            if task.cancelled():
                raise self._lost()
            reply = await self._unless_a_worker_leaves(self._client.scheduler.gather(keys=[task.key]))
            if reply and reply["status"] == "OK":
                return reply["data"][task.key]
            await asyncio.sleep(0.1)

    async def _unless_a_worker_leaves(self, request: Awaitable[Any]) -> Any:
        """Dask tries for half a minute to reach a worker that has just died. This gives None instead."""
        pending, present = asyncio.ensure_future(request), set(self._threads)
        try:
            while present <= self._threads.keys():
                present |= self._threads.keys()
                if (await asyncio.wait([pending], timeout=0.25))[0]:
                    return pending.result()
            return None
        finally:
            pending.cancel()

    async def _deliver(self, parcel: _Parcel, workers: list[str], unless_since: float) -> None:
        """Several jobs may miss the parcel on one worker at once. Only the first of them sends it."""
        async with parcel.lock:
            lacking = [w for w in workers if parcel.delivered.get(w, -math.inf) <= unless_since]
            if lacking:
                await self._tell_all("keep", parcel.key, parcel.content, workers=lacking)
                parcel.delivered |= dict.fromkeys(lacking, time.monotonic())

    async def _tell_all(self, *request: object, workers: list[str] | None = None) -> dict[str, Any]:
        asking = self._client.run(self._gate, self._version, *request, workers=workers, on_error="ignore")
        answers = await self._unless_a_worker_leaves(asking) or {}
        return {worker: answer[1:] for worker, answer in answers.items()}

    def _lost(self) -> ClusterError:
        return ClusterError(
            f"The Dask scheduler at {self.address} stopped answering. Start it again, or leave out --cluster."
        )

    def _no_workers(self) -> ClusterError:
        return ClusterError(
            f"The Dask scheduler at {self.address} has no workers. Start some: dask worker {self.address}"
        )

    def _unfit(self, worker: str, found: str) -> ClusterError:
        return ClusterError(
            f"The Dask worker {worker} {found}. "
            f"Install renewal-mzn {self._version} on every worker, and restart them."
        )


def _checked(address: str) -> str:
    text = str(address).strip()
    text = text if "://" in text else f"tcp://{text}"
    with suppress(ValueError):
        parts = urlsplit(text)
        if parts.scheme in ("tcp", "tls") and parts.hostname and parts.port and parts.path in ("", "/"):
            return text.rstrip("/")
    raise bad_input(
        f"the cluster address {address!r} cannot be read",
        "give the one that `dask scheduler` prints, in the form tcp://HOST:PORT or tls://HOST:PORT",
    )


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise ClusterError("--cluster needs Dask. Install it: pip install 'renewal-mzn[cluster]'") from error
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False, name="renewal-mzn")
    except Exception as error:  # what comes back from a wrong port depends on what listens there
        raise ClusterError(
            f"No Dask scheduler answers at {address} ({str(error) or type(error).__name__}). "
            "Check the address, and that `dask scheduler` runs there."
        ) from error
