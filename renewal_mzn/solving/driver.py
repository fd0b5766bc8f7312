"""Solve or compile a MiniZinc model within a time limit that really holds."""

import json
import math
import os
import queue
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from renewal_mzn.errors import OutputError, SolverError
from renewal_mzn.solving import flatzinc
from renewal_mzn.solving.clock import Clock, OutOfTime
from renewal_mzn.solving.processes import kill_descendants, python_command
from renewal_mzn.solving.solvers import HIGHS, Solver, minizinc_executable, register

Values = dict[str, Any]
COMPILE_FLAGS = ("--compile", "--output-mode", "dzn")


@dataclass
class Answer:
    status: Literal["optimal", "feasible", "infeasible", "unknown"] = "unknown"
    values: Values | None = None
    bound: float | None = None  # on the objective
    seconds: float = 0
    seconds_to_best: float | None = None
    overran: bool = False  # the solver ignored its time limit and was killed
    statistics: dict[str, float] = field(default_factory=dict)

    @property
    def size(self) -> tuple[int, int]:
        """Variables and constraints after compilation."""
        flat = {name: int(count) for name, count in self.statistics.items() if name.startswith("flat")}
        variables, constraints = (
            sum(count for name, count in flat.items() if name.endswith(ending))
            for ending in ("Vars", "Constraints")
        )
        return variables, constraints


def solve(
    model: Path,
    data: Sequence[str],
    solver: Solver,
    clock: Clock | None = None,
    *,
    threads: int = 1,
    seed: int = 0,
    on_solution: Callable[[Values], object] = lambda values: None,
) -> Answer:
    """Minimise `model` with the .dzn texts `data`. When the clock ends, the best answer so far is given."""
    clock = clock or Clock()
    answer, began = Answer(), time.monotonic()
    if clock.expired:
        return answer
    # The solver is told to stop a little early, so that its bound arrives before it would be killed.
    allowed = clock.remaining - min(3.0, 0.3 + 0.03 * clock.remaining)
    with _workspace(model, data) as (folder, files):
        register(solver, folder)
        job = {
            "solver": solver.identifier,
            "files": files,
            "threads": threads,
            "seed": seed,
            "gap_flags": solver.gap_flags,
            "deadline": time.time() + allowed if math.isfinite(clock.remaining) else None,
        }
        try:
            with closing(_events(folder, job, clock, f"The solver {solver.name}")) as events:
                for event in events:
                    _absorb(answer, event, time.monotonic() - began)
                    if event["values"] is not None:
                        on_solution(event["values"])
        except OutOfTime:
            answer.overran = not clock.stopped
    answer.seconds = time.monotonic() - began
    # MiniZinc says "unknown" for a solver that printed nothing, too. Others than ours do not say why they
    # stopped, and may do so early when their next step would not fit.
    timed_out = clock.expired or "stoppedByLimit" in answer.statistics or answer.seconds >= allowed / 2
    if answer.status == "unknown" and not timed_out:
        raise SolverError(f"The solver {solver.name} stopped without an answer. {_ADVICE}")
    if answer.status == "optimal" and solver.linear and not (solver.bridge or solver.gap_flags):
        _doubt_proof(answer)
    if answer.seconds_to_best is not None:
        answer.seconds_to_best -= answer.statistics.get("solutionAge", 0)
    return answer


def compile_linear(model: Path, data: Sequence[str], clock: Clock | None = None) -> flatzinc.FlatModel:
    """Compile to linear FlatZinc, for programs that are solved many times with small changes."""
    with _workspace(model, data) as (folder, files):
        flat, output = folder / "model.fzn", folder / "model.ozn"
        command = [str(minizinc_executable()), "--solver", register(HIGHS, folder), *COMPILE_FLAGS]
        command += ["--fzn", str(flat), "--ozn", str(output), *files]
        list(_events(folder, {"compile": command}, clock or Clock(), "MiniZinc"))
        try:
            compiled = flatzinc.parse(flat.read_text(encoding="utf-8"))
            flatzinc.name_outputs(compiled, output.read_text(encoding="utf-8"))
            return compiled
        except (flatzinc.FlatZincError, FileNotFoundError) as error:
            raise SolverError(f"MiniZinc wrote no usable model ({error}). {_ADVICE}") from error


_ADVICE = "Run `renewal-mzn doctor` to check the installation, or try another --solver."


def _absorb(answer: Answer, event: dict[str, Any], seconds: float) -> None:
    answer.statistics |= event["statistics"]
    answer.bound = answer.statistics.get("objectiveBound")
    if event["values"] is not None:
        if answer.values is None or event["values"].get("objective") != answer.values.get("objective"):
            answer.seconds_to_best = seconds
        answer.values, answer.status = event["values"], "feasible"
    if event["status"] == "UNSATISFIABLE" and answer.values is None:
        answer.status = "infeasible"
    elif event["status"] in ("OPTIMAL_SOLUTION", "ALL_SOLUTIONS") and answer.values is not None:
        answer.status = "optimal"
    if answer.status == "optimal" and answer.values is not None:
        answer.bound = answer.values.get("objective")


def _doubt_proof(answer: Answer) -> None:
    """A solver whose gap we cannot set stops within its own. Its bound may show that it did."""
    bound, objective = answer.statistics.get("objectiveBound"), answer.bound
    if bound is not None and objective is not None:
        bound = math.ceil(bound - 1e-6) if isinstance(objective, int) else bound
        if bound < objective - 1e-6:
            answer.status, answer.bound = "feasible", bound


@contextmanager
def _workspace(model: Path, data: Sequence[str]) -> Iterator[tuple[Path, list[str]]]:
    minizinc_executable()
    try:
        with tempfile.TemporaryDirectory(prefix="renewal-mzn-", ignore_cleanup_errors=True) as name:
            files = [Path(name, f"data{number}.dzn") for number in range(len(data))]
            for file, text in zip(files, data, strict=True):
                file.write_text(text, encoding="utf-8")
            yield Path(name), [str(file) for file in (model, *files)]
    except OSError as error:
        raise OutputError(
            f"Cannot write the solver's temporary files: {error.strerror or error}. "
            "Free some space, or set TMPDIR to another folder."
        ) from error


def _events(
    folder: Path, job: dict[str, Any], clock: Clock, who: str
) -> Generator[dict[str, Any], None, None]:
    """Run a job in a runner process and yield what it reports. Nothing it started is left running."""
    (folder / "job.json").write_text(json.dumps({**job, "parent": os.getpid()}), encoding="utf-8")
    search_path = os.pathsep.join(filter(None, [str(folder), os.environ.get("MZN_SOLVER_PATH")]))
    runner = subprocess.Popen(
        [*python_command("renewal_mzn.solving.runner"), str(folder)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "MZN_SOLVER_PATH": search_path, "TMPDIR": str(folder)},
        start_new_session=True,  # Ctrl-C is for us to handle
    )
    lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def relay() -> None:
        assert runner.stdout is not None
        with runner.stdout:
            for line in runner.stdout:
                lines.put(line)
        lines.put(b'{"error": "its process was killed"}')

    threading.Thread(target=relay, daemon=True).start()
    try:
        while not (clock.expired and lines.empty()):
            try:
                event = json.loads(lines.get(timeout=0.05))
            except queue.Empty:
                continue
            except ValueError:
                event = {"error": "its process was killed"}
            if "error" in event:
                detail = " ".join(event["error"].split())[-500:].rstrip(".")
                raise SolverError(f"{who} failed: {detail}. {_ADVICE}")
            if "done" in event:
                return
            yield event
        raise OutOfTime
    finally:
        kill_descendants(runner.pid)
        runner.kill()
        runner.wait()
