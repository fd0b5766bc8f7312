"""The process in which MiniZinc runs. It reads one job from a file and prints one JSON line per event.

A process of its own keeps the `minizinc` package's event loop out of Jupyter's, and stays behind to end the
solver if its parent is killed.
"""

import json
import os
import shutil
import subprocess
import sys
import time
import warnings
from datetime import timedelta
from pathlib import Path
from typing import Any

from renewal_mzn.solving.processes import exit_with


def main(folder: Path) -> None:
    warnings.simplefilter("ignore")
    job = json.loads((folder / "job.json").read_text(encoding="utf-8"))
    exit_with(job["parent"], lambda: shutil.rmtree(folder, ignore_errors=True))
    try:
        if "compile" in job:
            _compile(job["compile"])
        else:
            _solve(job)
    except Exception as error:
        _emit(error=str(error) or type(error).__name__)
    else:
        _emit(done=True)


def _compile(command: list[str]) -> None:
    # The package can compile too, but it leaves the FlatZinc where nobody would remove it after a kill.
    finished = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if finished.returncode:
        raise RuntimeError(finished.stderr.strip() or f"MiniZinc ended with code {finished.returncode}")


def _solve(job: dict[str, Any]) -> None:
    # Compiling needs neither import. The package takes numpy if it can, which doubles its start-up.
    sys.modules["numpy"] = None  # type: ignore[assignment]
    import asyncio

    import minizinc

    class Unanalysed(minizinc.Instance):
        """With these answers and an output type, the package spares MiniZinc a first pass over the data."""

        method = minizinc.Method.MINIMIZE
        has_output_item = False  # that text is for people, and is slow to make for large models

    solver = minizinc.Solver.lookup(job["solver"])
    model = minizinc.Model([Path(file) for file in job["files"]])
    model.output_type = dict
    flags = solver.stdFlags
    options: dict[str, Any] = {
        "intermediate_solutions": "-a" in flags or "-i" in flags,
        "processes": job["threads"] if "-p" in flags else None,
        "random_seed": job["seed"] if "-r" in flags else None,
        **dict.fromkeys(job["gap_flags"], "0"),
    }
    if job["deadline"] is not None:
        options["time_limit"] = timedelta(seconds=max(0.05, job["deadline"] - time.time()))

    async def report() -> None:
        async for result in Unanalysed(solver, model).solutions(**options):
            numbers = {name: n for name, n in result.statistics.items() if isinstance(n, int | float)}
            _emit(status=result.status.name, values=result.solution, statistics=numbers)

    asyncio.run(report())


def _emit(**event: Any) -> None:
    try:
        print(json.dumps(event, default=list), flush=True)
    except OSError:
        time.sleep(5)  # the parent is gone: leave the watcher the time to end the solver
        os._exit(1)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
