"""`plan`: both levels together."""

import math
from contextlib import suppress
from pathlib import Path

import numpy as np

from renewal_mzn.case.reading.read import CaseSource
from renewal_mzn.commands.outcome import Optimisation
from renewal_mzn.commands.result import Result
from renewal_mzn.commands.run import Run, Settings, check_choice, interruptible
from renewal_mzn.planning.optimise import METHODS, minimise_true_cost
from renewal_mzn.planning.true_cost import TrueCosts
from renewal_mzn.results.routed import Routed
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.scheduling.incumbent import Incumbent
from renewal_mzn.scheduling.optimise import DEFAULT_SECONDS, Effort
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.solving.clock import Clock, OutOfTime
from renewal_mzn.solving.solvers import linear_solver
from renewal_mzn.solving.workers import open_workers

_SECONDS_AFTER_INTERRUPT = 5.0  # to cost a schedule that has no cost yet


def plan(
    case: CaseSource,
    out: str | Path | None = None,
    *,
    method: str = "auto",
    solver: str | None = None,
    start: object = None,
    resume: bool = False,
    explain: bool | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    threads: int | None = None,
    seed: int = 0,
    cluster: str | None = None,
    settings: Settings = None,
    quiet: bool = True,
) -> Result:
    """Find the schedule of least true cost: the work cost plus what the works cost the traffic.

    The arguments are the flags of `renewal-mzn plan`. With `out`, the result is also written there.
    `explain` is as for `evaluate`.
    """
    check_choice("method", method, METHODS)
    if time_limit is None and method in ("auto", "search") and iterations is None:
        time_limit = DEFAULT_SECONDS
    options = {
        "method": method,
        "solver": solver,
        "resume": resume,
        "explain": explain,
        "time_limit": time_limit,
        "iterations": iterations,
        "threads": threads,
        "seed": seed,
        "cluster": cluster,
        "settings": settings,
    }
    with interruptible(time_limit) as clock:
        master_solver = linear_solver(solver, "the master problem of `plan`")
        run = Run.begin("plan", case, clock, out, quiet, start, **options)
        best = Incumbent(Problem(run.case, "resources"), clock)  # routed days replace the disruption cost
        optimisation = Optimisation(run, best, "plan", resume)
        known = []
        if optimisation.resumed:
            best.offer(*optimisation.resumed)
            known.append(optimisation.resumed[0])
        if (given := optimisation.given_schedule()) is not None:
            known.append(given)
        with open_workers(run.threads, cluster) as workers:
            costs = TrueCosts(best, TrafficCalendar(run.case, workers))
            minimise_true_cost(
                costs, known, master_solver, Effort(method, run.threads, int(seed), iterations), run.clock
            )
            if best.schedule is not None and costs.cheapest is None:
                grace = Clock.limited(min(_SECONDS_AFTER_INTERRUPT, time_limit or math.inf))
                with suppress(OutOfTime):
                    costs.cost(best.schedule, grace if clock.stopped else run.closing_clock)
            best.details["days_routed"] = costs.calendar.days_routed
            cheapest = costs.cheapest
            if (
                cheapest is None
                or best.schedule is None
                or not np.array_equal(cheapest.schedule, best.schedule)
            ):
                return optimisation.finish()
            return optimisation.finish(Routed(costs.calendar, cheapest.closures, cheapest.outcomes))
