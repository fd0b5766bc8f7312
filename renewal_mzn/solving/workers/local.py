"""Run jobs in processes on this machine."""

import os
import pickle
import shutil
import signal
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from functools import lru_cache
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any

from renewal_mzn.errors import SolverError
from renewal_mzn.solving.clock import Clock
from renewal_mzn.solving.processes import exit_with, kill_descendants
from renewal_mzn.solving.workers.queued import in_turns
from renewal_mzn.solving.workers.serial import Job, Outcome, Shared, Workers

_INTERRUPTS = (signal.SIGINT, signal.SIGTERM)


class LocalWorkers(Workers):
    """Processes on this machine, started when first needed."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._executor: Any = None
        self._folder = Path()
        self._sent: dict[int, tuple[object, Path]] = {}

    def map(
        self, function: Callable[[Shared, Job], Outcome], shared: Shared, jobs: Sequence[Job], clock: Clock
    ) -> Iterator[tuple[int, Outcome]]:
        def submit(job: Job) -> Future:
            path = self._send(shared)
            return self._executor.submit(_call, function, path, job)

        try:
            for position, future in in_turns(jobs, submit, lambda: self.count, clock):
                yield position, future.result()
        except BrokenExecutor as error:
            if not clock.stopped:
                raise SolverError(
                    "A worker process died, perhaps for lack of memory. Try fewer --threads."
                ) from error

    def _send(self, shared: object) -> Path:
        if self._executor is None:
            from loky import ProcessPoolExecutor

            self._folder = Path(tempfile.mkdtemp(prefix="renewal-mzn-"))
            self._executor = ProcessPoolExecutor(
                self.count,
                initializer=_prepare_worker,
                initargs=(os.getpid(), self._folder),
                env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "TMPDIR": str(self._folder)},
            )
            # Workers inherit the mask, so an interrupt cannot kill them while they start.
            _mask_interrupts(held=True)
            try:
                self._executor.submit(int)
            finally:
                _mask_interrupts(held=False)
        if id(shared) not in self._sent:
            path = self._folder / f"{len(self._sent)}.pickle"
            path.write_bytes(pickle.dumps(shared))
            self._sent[id(shared)] = (shared, path)  # holding the object keeps its id from being reused
        return self._sent[id(shared)][1]

    def close(self) -> None:
        if self._executor is not None:
            for pid in list(self._executor._processes):
                kill_descendants(pid)
            self._executor.shutdown(wait=True, kill_workers=True)
            shutil.rmtree(self._folder, ignore_errors=True)
            self._executor, self._sent = None, {}


def _mask_interrupts(*, held: bool) -> None:
    if hasattr(signal, "pthread_sigmask"):
        if held:
            resource_tracker.ensure_running()  # starting it later would lift the mask
        signal.pthread_sigmask(signal.SIG_BLOCK if held else signal.SIG_UNBLOCK, _INTERRUPTS)


def _prepare_worker(parent: int, folder: Path) -> None:
    for number in _INTERRUPTS:
        signal.signal(number, lambda *_: None)  # the parent decides what an interrupt means
    _mask_interrupts(held=False)
    exit_with(parent, lambda: shutil.rmtree(folder, ignore_errors=True))


@lru_cache(maxsize=8)
def _receive(path: Path) -> Any:
    return pickle.loads(path.read_bytes())


def _call(function: Callable[[Any, Any], Any], path: Path, job: Any) -> Any:
    return function(_receive(path), job)
