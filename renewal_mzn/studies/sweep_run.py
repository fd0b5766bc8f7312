"""Solve the points of a sweep, and save each as it finishes."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from renewal_mzn.case.fingerprint import fingerprint
from renewal_mzn.case.model import Case
from renewal_mzn.phrases import counted
from renewal_mzn.results.record import Record
from renewal_mzn.solving.clock import Clock, outer_clock
from renewal_mzn.solving.processes import usable_cores
from renewal_mzn.solving.workers import open_workers
from renewal_mzn.studies.grid import Point, fingerprint_of, setting_named
from renewal_mzn.studies.nesting import Solve, keeping_time_to_write, nested_in
from renewal_mzn.studies.output import Say
from renewal_mzn.studies.sweep import Sweep, SweepFolder
from renewal_mzn.studies.sweep_table import UNFINISHED, sweep_table

_WITHOUT_EFFECT = {
    "plan": ("disruption_cost", "coordination"),
    "schedule": ("traffic_period_hours", "diversions", "cycle_days"),
}
_LEAST_SHARE_SECONDS = 10.0  # below this, a few good points are worth more than many poor ones


def run_sweep(
    points: Sequence[Point],
    solve: Solve,
    options: Mapping[str, Any],
    folder: SweepFolder | None,
    resume: bool,
    threads: int | None,
    cluster: str | None,
    clock: Clock,
    say: Say,
) -> Sweep:
    """`solve` is the command that `options` names. It must be picklable."""
    head = _describe(points, options)
    results = folder.begin(head, resume) if folder else {}
    resumed = len(results)

    def so_far() -> Sweep:
        statuses = Counter(results[p.number].status if p.number in results else UNFINISHED for p in points)
        summary = head | {
            "statuses": dict(statuses),
            "finished": len(results),
            "resumed": resumed,
            "interrupted": clock.stopped,
            "seconds": round(clock.elapsed, 3),
        }
        return Sweep(summary, sweep_table(points, results, options["command"]), dict(sorted(results.items())))

    def keep(point: Point, result: Record) -> None:
        results[point.number] = result
        if folder:
            folder.save_point(point, result)
            folder.save(so_far(), with_plot=False)
        cost = "" if result.cost is None else f" {result.cost:.4f}"
        say(f"{len(results)}/{len(points)}  {point.label}: {result.status}{cost}")

    for note in head["notes"]:
        say(f"note: {note}")
    waiting = [point for point in points if point.number not in results]
    say(f"solving {len(waiting)} of {counted(len(points), 'point')}")
    if folder:
        folder.save(so_far(), with_plot=False)
    solving = keeping_time_to_write(clock, 2.0 if folder else 0.3)
    _solve_all(waiting, solve, options, int(threads or usable_cores()), cluster, solving, keep)
    done = so_far()
    if folder:
        folder.save(done, with_plot=bool(results))
    return done


def _describe(points: Sequence[Point], options: Mapping[str, Any]) -> dict[str, Any]:
    """What makes two sweeps the same."""
    first, command = points[0], options["command"]
    vary = {name: list(dict.fromkeys(point.values[name] for point in points)) for name in first.values}
    idle = [name for name in vary if setting_named(name) in _WITHOUT_EFFECT[command]]
    return {
        "command": "sweep",
        "case": first.case.name,
        "vary": vary,
        "points": len(points),
        "options": {
            name: value.item() if hasattr(value, "item") else value for name, value in options.items()
        },
        "fingerprint": fingerprint_of(points, fingerprint),
        "notes": [*first.case.notes, *(f"{name} does not change the cost of `{command}`." for name in idle)],
    }


def _solve_all(
    points: Sequence[Point],
    solve: Solve,
    options: Mapping[str, Any],
    threads: int,
    cluster: str | None,
    clock: Clock,
    on_finished: Callable[[Point, Record], None],
) -> None:
    if not points:
        return
    with open_workers(min(threads, len(points)), cluster) as workers:
        given = {name: value for name, value in options.items() if value is not None and name != "command"}
        limit = given.pop("point_time_limit", None)
        if limit is None and math.isfinite(clock.remaining):
            usable = 0.9 * clock.remaining - 1  # starting workers and returning results take time too
            share = usable / math.ceil(len(points) / workers.count)
            limit = max(share, min(_LEAST_SHARE_SECONDS, usable), 0.1)
        is_alone = cluster is not None or options["iterations"] is not None  # so that it repeats exactly
        given |= {"time_limit": limit, "threads": 1 if is_alone else max(1, threads // workers.count)}
        shared = solve, given, [point.case for point in points]
        with nested_in(clock):  # for points that run in this process
            for position, result in workers.map(_solve_point, shared, range(len(points)), clock):
                if result is not None:
                    on_finished(points[position], replace(result, case=points[position].case))


def _solve_point(shared: tuple[Solve, dict[str, Any], list[Case]], position: int) -> Record | None:
    """None if the sweep ended before the point had its answer or all of its time."""
    solve, options, cases = shared
    clock = outer_clock.get() or Clock()
    has_its_time = clock.remaining >= (options["time_limit"] or 0)
    with nested_in(clock):
        result = solve(cases[position], **options)
    if clock.stopped or not (has_its_time or result.status in ("optimal", "infeasible")):
        return None
    return replace(result, case=None)  # the caller has the case
