"""Time one command as a whole process, and watch the memory of all that it starts."""

import json
import math
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import psutil

from renewal_mzn.solving.processes import usable_cores
from renewal_mzn.solving.solvers import minizinc_version


@dataclass
class Measured:
    summary: dict[str, Any]
    seconds: float
    gigabytes: float  # the peak of the resident memory of all its processes together

    @property
    def status(self) -> str:
        return self.summary["status"]

    @property
    def cost(self) -> float:
        return math.nan if self.summary["cost"] is None else self.summary["cost"]


def measure(*arguments: object, cache: Path | None = None) -> Measured:
    """With an empty cache, unless one is given."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as empty:
        began, peak = time.monotonic(), 0
        process = psutil.Popen(
            [sys.executable, "-m", "renewal_mzn", *map(str, arguments), "--out", folder, "--quiet"],
            env=os.environ | {"RENEWAL_MZN_CACHE": str(cache or empty)},
        )
        while True:
            with suppress(psutil.Error):
                peak = max(
                    peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)])
                )
            with suppress(psutil.TimeoutExpired):
                code = process.wait(0.5)
                break
        seconds = time.monotonic() - began
        if code not in (0, 3, 4):
            sys.exit(f"renewal-mzn {' '.join(map(str, arguments))} ended with code {code}.")
        return Measured(
            json.loads(Path(folder, "summary.json").read_text(encoding="utf-8")), seconds, peak / 1e9
        )


@contextmanager
def local_cluster(workers: int) -> Iterator[str]:
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        yield cluster.scheduler_address


def machine() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, subprocess.SubprocessError, IndexError):
        processor = (
            subprocess.check_output(["lscpu"], text=True).split("Model name:")[1].splitlines()[0].strip()
        )
    software = ", ".join(f"{name} {version(name)}" for name in ("highspy", "ortools"))
    return (
        f"{usable_cores()} cores ({processor}), {platform.system()}, Python {platform.python_version()}, "
        f"MiniZinc {minizinc_version()}, {software}."
    )
