"""`evaluate`: check and cost anyone's schedule."""

from dataclasses import replace
from pathlib import Path

from renewal_mzn.case.capacity import closures_of
from renewal_mzn.case.reading.read import CaseSource
from renewal_mzn.commands.result import Result
from renewal_mzn.commands.run import Run, Settings, interruptible, schedule_from
from renewal_mzn.phrases import counted
from renewal_mzn.results.routed import Routed
from renewal_mzn.results.schedule_tables import left_out_table
from renewal_mzn.results.tables import table
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.scheduling.checker import check
from renewal_mzn.solving.clock import OutOfTime
from renewal_mzn.solving.solvers import linear_solver
from renewal_mzn.solving.workers import open_workers


def evaluate(
    case: CaseSource,
    schedule: object,
    out: str | Path | None = None,
    *,
    start: object = None,
    explain: bool | None = None,
    solver: str | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    cluster: str | None = None,
    settings: Settings = None,
    quiet: bool = True,
) -> Result:
    """Check a schedule against the rules, and give its true cost.

    `schedule` is a CSV file, a workbook, a result or its folder, a DataFrame with the columns project, task
    and start, or a {(project, task): start} mapping. One that breaks rules gets the status `infeasible` and
    a row in `violations` for each; it is costed all the same.

    The tables `project_costs`, `pairs` and `diversions` take more routing. A small case gets them, and with
    `explain`, any case does, or none.
    """
    options = {
        "explain": explain,
        "solver": solver,
        "time_limit": time_limit,
        "threads": threads,
        "seed": seed,
        "cluster": cluster,
        "settings": settings,
    }
    with interruptible(time_limit) as clock:
        day_solver = linear_solver(solver, "the route model")
        run = Run.begin("evaluate", case, clock, out, quiet, start, **options)
        starts = schedule_from(schedule, run.case, run.notes)
        # Without --start, the schedule is its own past.
        checked = run.case if run.case.previous is not None else replace(run.case, previous=starts)
        violations = check(checked, starts)
        closures = closures_of(run.case, starts)
        with open_workers(run.threads, cluster) as workers:
            calendar = TrafficCalendar(run.case, workers, day_solver)
            try:
                routed = Routed(calendar, closures, calendar.route(closures, run.closing_clock))
            except OutOfTime:
                routed = None
                done = counted(calendar.days_routed, "day")
                run.notes.append(f"Time ran out with {done} routed, so there is no cost.")
            found = run.describe(starts, routed)
        summary, tables = found.summary, found.tables
        tables["violations"] = table(
            "violations", [(v.rule, v.project, v.task, v.period, v.message) for v in violations]
        )
        summary["violations"] = [f"{violation.rule}: {violation.message}" for violation in violations]
        tables["cancelled"] = left_out_table(run.case, summary["cancelled"])
        cost = None if routed is None else summary["work_cost"] + summary["traffic_cost"]
        status = "infeasible" if violations else "unknown" if routed is None else "feasible"
        return run.finish(status, cost, None, summary, tables)
