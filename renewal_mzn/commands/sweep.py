"""`sweep`: solve a case over a grid of settings, resource limits and budgets."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from renewal_mzn.case.reading.read import CaseSource
from renewal_mzn.commands.plan import plan
from renewal_mzn.commands.result import load_result
from renewal_mzn.commands.run import Settings, check_choice, check_number, interruptible, with_start
from renewal_mzn.commands.schedule import schedule
from renewal_mzn.errors import bad_input
from renewal_mzn.planning import optimise as planning
from renewal_mzn.scheduling import optimise as scheduling
from renewal_mzn.scheduling.problem import OBJECTIVES
from renewal_mzn.solving.solvers import find_solver, linear_solver
from renewal_mzn.studies.grid import grid_of
from renewal_mzn.studies.output import progress
from renewal_mzn.studies.sweep import Sweep, SweepFolder
from renewal_mzn.studies.sweep_run import run_sweep

_METHODS = {"plan": planning.METHODS, "schedule": scheduling.METHODS}


def sweep(
    case: CaseSource,
    out: str | Path | None = None,
    *,
    vary: Mapping[str, Iterable[object]],
    command: str = "plan",
    method: str | None = None,
    objective: str | None = None,
    solver: str | None = None,
    start: object = None,
    point_time_limit: float | None = None,
    iterations: int | None = None,
    time_limit: float | None = None,
    resume: bool = False,
    threads: int | None = None,
    seed: int = 0,
    cluster: str | None = None,
    settings: Settings = None,
    quiet: bool = True,
) -> Sweep:
    """Run `command` for each combination of values in `vary`, such as {"periods": [35, 40], "R1": [1, 2]}.

    A name is a setting, a resource (or `available:NAME`), `budget`, `budget:YEAR` or `budget:rowN`. The
    other arguments are the flags of `renewal-mzn sweep`. With `out`, each point is saved as it finishes.
    """
    options: dict[str, Any] = {
        "command": command,
        "method": method,
        "objective": objective,
        "solver": solver,
        "point_time_limit": point_time_limit,
        "iterations": iterations,
        "seed": seed,
    }
    _check(options)
    check_number("threads", threads, least=1, most=1024)
    if resume and out is None:
        raise bad_input("there is no folder to resume from", "give --out the folder of the sweep")
    with interruptible(time_limit) as clock:
        points = [replace(p, case=with_start(p.case, start)) for p in grid_of(case, settings, vary)]
        folder = None if out is None else SweepFolder(out, points, load_result)
        solve = plan if command == "plan" else schedule
        return run_sweep(points, solve, options, folder, resume, threads, cluster, clock, progress(quiet))


def _check(options: Mapping[str, Any]) -> None:
    command = options["command"]
    check_choice("command", str(command), _METHODS)
    check_choice("method", options["method"], _METHODS[command])
    check_choice("objective", options["objective"], OBJECTIVES)
    check_number("point_time_limit", options["point_time_limit"], least=0, whole=False)
    check_number("iterations", options["iterations"], least=0)
    check_number("seed", options["seed"], least=0)
    if command == "plan":
        linear_solver(options["solver"], "the master problem of `plan`")
        if options["objective"] is not None:
            raise bad_input("`plan` has no choice of objective", "add --command schedule, or leave it out")
    elif options["solver"] is not None:
        find_solver(options["solver"])
