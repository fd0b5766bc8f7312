"""`sweep`: solve a case over a grid of settings, resource limits and budgets."""

import hashlib
import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import renewal_mzn
from renewal_mzn.case.fingerprint import fingerprint
from renewal_mzn.case.model import Case
from renewal_mzn.commands.result import Result
from renewal_mzn.commands.run import (
    CaseSource,
    Settings,
    check_choice,
    check_number,
    interruptible,
    with_start,
)
from renewal_mzn.errors import bad_input
from renewal_mzn.planning import optimise as planning
from renewal_mzn.scheduling import optimise as scheduling
from renewal_mzn.scheduling.problem import OBJECTIVES
from renewal_mzn.solving.clock import Clock, outer_clock
from renewal_mzn.solving.processes import usable_cores
from renewal_mzn.solving.solvers import find_solver, linear_solver
from renewal_mzn.solving.workers import open_workers
from renewal_mzn.studies.grid import CALENDAR, Point, grid_of, setting_named
from renewal_mzn.studies.nesting import keeping_time_to_write, nested_in
from renewal_mzn.studies.output import progress
from renewal_mzn.studies.sweep_folder import SweepFolder
from renewal_mzn.studies.sweep_table import UNFINISHED, Sweep, sweep_table

_METHODS = {"plan": planning.METHODS, "schedule": scheduling.METHODS}
_WITHOUT_EFFECT = {"plan": ("disruption_cost", "coordination"), "schedule": ("traffic_period_hours",)}
_LEAST_SHARE_SECONDS = 10.0  # below this, a few good points are worth more than many poor ones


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
    say = progress(quiet)
    with interruptible(time_limit) as clock:
        points = [replace(p, case=with_start(p.case, start)) for p in grid_of(case, settings, vary)]
        head = _describe(points, options)
        folder = None if out is None else SweepFolder(out, points)
        saved = folder.begin(head, resume) if folder else {}
        results = {number: Result(each.summary, each.tables, each.case) for number, each in saved.items()}
        resumed = len(results)

        def so_far() -> Sweep:
            statuses = Counter(
                results[p.number].status if p.number in results else UNFINISHED for p in points
            )
            summary = head | {
                "statuses": dict(statuses),
                "finished": len(results),
                "resumed": resumed,
                "interrupted": clock.stopped,
                "seconds": round(clock.elapsed, 3),
            }
            return Sweep(summary, sweep_table(points, results, command), dict(sorted(results.items())))

        def keep(point: Point, result: Result) -> None:
            results[point.number] = result
            if folder:
                folder.save_point(point, result)
                folder.save(so_far(), with_plot=False)
            cost = "" if result.cost is None else f" {result.cost:.4f}"
            say(f"{len(results)}/{len(points)}  {point.label}: {result.status}{cost}")

        for note in head["notes"]:
            say(f"note: {note}")
        waiting = [point for point in points if point.number not in results]
        say(f"solving {len(waiting)} of {len(points)} points")
        if folder:
            folder.save(so_far(), with_plot=False)
        solving = keeping_time_to_write(clock, 2.0 if folder else 0.3)
        _solve_all(waiting, options, int(threads or usable_cores()), cluster, solving, keep)
        done = so_far()
        if folder:
            folder.save(done, with_plot=bool(results))
        return done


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


def _describe(points: Sequence[Point], options: Mapping[str, Any]) -> dict[str, Any]:
    """What makes two sweeps the same."""
    first, command = points[0], options["command"]
    vary = {name: list(dict.fromkeys(point.values[name] for point in points)) for name in first.values}
    idle = [name for name in vary if setting_named(name) in _WITHOUT_EFFECT[command]]
    # Hashing a national case takes a while. Points on one calendar differ only in what `vary` says.
    cases = {tuple(getattr(p.case.settings, name) for name in CALENDAR): p.case for p in points}
    return {
        "command": "sweep",
        "case": first.case.name,
        "vary": vary,
        "points": len(points),
        "options": {
            name: value.item() if hasattr(value, "item") else value for name, value in options.items()
        },
        "fingerprint": hashlib.sha256("".join(map(fingerprint, cases.values())).encode()).hexdigest(),
        "notes": [*first.case.notes, *(f"{name} does not change the cost of `{command}`." for name in idle)],
    }


def _solve_all(
    points: Sequence[Point],
    options: Mapping[str, Any],
    threads: int,
    cluster: str | None,
    clock: Clock,
    on_finished: Callable[[Point, Result], None],
) -> None:
    if not points:
        return
    with open_workers(min(threads, len(points)), cluster) as workers:
        given = {name: value for name, value in options.items() if value is not None}
        command, limit = given.pop("command"), given.pop("point_time_limit", None)
        if limit is None and math.isfinite(clock.remaining):
            usable = 0.9 * clock.remaining - 1  # starting workers and returning results take time too
            share = usable / math.ceil(len(points) / workers.count)
            limit = max(share, min(_LEAST_SHARE_SECONDS, usable), 0.1)
        is_alone = cluster is not None or options["iterations"] is not None  # so that it repeats exactly
        given |= {"time_limit": limit, "threads": 1 if is_alone else max(1, threads // workers.count)}
        shared = command, given, [point.case for point in points]
        with nested_in(clock):  # for points that run in this process
            for position, result in workers.map(_solve_point, shared, range(len(points)), clock):
                if result is not None:
                    on_finished(points[position], replace(result, case=points[position].case))


def _solve_point(shared: tuple[str, dict[str, Any], list[Case]], position: int) -> Result | None:
    """None if the sweep ended before the point had its answer or all of its time."""
    command, options, cases = shared
    clock = outer_clock.get() or Clock()
    has_its_time = clock.remaining >= (options["time_limit"] or 0)
    with nested_in(clock):
        result = getattr(renewal_mzn, command)(cases[position], **options)
    if clock.stopped or not (has_its_time or result.status in ("optimal", "infeasible")):
        return None
    return replace(result, case=None)  # the caller has the case
