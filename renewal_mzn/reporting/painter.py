"""A second process that draws a result's plots, while the first writes the report and the workbook.

Loading matplotlib and drawing take over a second, which is much of a short run. The painter loads it while
the run goes on. It ends when its input does, so it never outlives the run.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

_waiting: ContextVar[subprocess.Popen | None] = ContextVar("painter", default=None)


@contextmanager
def painter_in_waiting() -> Iterator[None]:
    """Start one for the next result that is written, unless this process has matplotlib already."""
    if "matplotlib" in sys.modules:
        yield
        return
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,  # the run decides what Ctrl-C means
    )
    token = _waiting.set(process)
    try:
        yield
    finally:
        _waiting.reset(token)
        process.kill()
        process.wait()
        with suppress(OSError):
            process.stdin.close()  # type: ignore[union-attr]


def hand_over(result: object, folder: Path) -> Callable[[], bool]:
    """The function returned waits for the plots, and tells whether the painter has drawn them."""
    if (process := _waiting.get()) is None or process.stdin is None:
        return lambda: False
    _waiting.set(None)
    with suppress(OSError), process.stdin:
        pickle.dump((result, folder), process.stdin)
    return lambda: process.wait() == 0


def _serve() -> None:
    from renewal_mzn.reporting.pictures import warm_up, write_pictures  # what the run is spared from loading

    warm_up()
    write_pictures(*pickle.load(sys.stdin.buffer))
    os._exit(0)  # the run is waiting, and an orderly exit is slow


if __name__ == "__main__":
    _serve()
