"""Turn a schedule, or the lack of one, into a result's summary and tables."""

import math
from collections.abc import Mapping
from dataclasses import astuple
from typing import Any

import numpy as np

from renewal_mzn.case.capacity import Closures
from renewal_mzn.case.model import Case, Starts
from renewal_mzn.commands.checkpoint import Checkpoint
from renewal_mzn.commands.result import Result
from renewal_mzn.commands.run import Run
from renewal_mzn.errors import bad_input
from renewal_mzn.results.restrictions import restriction_table
from renewal_mzn.results.schedule_tables import cost_summary, resource_table, schedule_table
from renewal_mzn.results.tables import table
from renewal_mzn.results.traffic_tables import horizon_tables, traffic_summary
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.routing.day import DayOutcome
from renewal_mzn.scheduling.checker import check
from renewal_mzn.scheduling.costing import cost_of
from renewal_mzn.scheduling.explanation import explain_cancellations, explain_infeasibility
from renewal_mzn.scheduling.incumbent import Incumbent

Routing = tuple[TrafficCalendar, Closures, Mapping[int, DayOutcome]]  # the outcomes by cycle


def describe(
    case: Case, starts: Starts, objective: str = "combined", routing: Routing | None = None
) -> tuple[dict[str, Any], dict[str, Any]]:
    summary = cost_summary(cost_of(case, starts), objective)
    tables = {"schedule": schedule_table(case, starts), "resource_use": resource_table(case, starts)}
    if routing is not None:
        tables |= horizon_tables(starts, *routing)
        summary["traffic_cost"] = sum((outcome.extra_cost for outcome in routing[2].values()), 0.0)
        summary |= traffic_summary(tables["days"])
    tables["restrictions"] = restriction_table(case, starts, tables.get("link_impact"))
    return summary, tables


class Optimisation:
    """The bookkeeping around an incumbent: progress, checkpoints, where to start from, and the result."""

    def __init__(self, run: Run, best: Incumbent, goal: str, resume: bool) -> None:
        self.run, self.best = run, best
        self.checkpoint = Checkpoint(run.out, best, goal) if run.out else None
        self.resumed: tuple[np.ndarray, float] | None = None
        if resume:
            if self.checkpoint is None:
                raise bad_input("there is no folder to resume from", "give --out the folder of the run")
            self.resumed = self.checkpoint.load()
            run.say(f"resuming after round {len(best.rounds)}")
        best.on_round = run.show_round
        if self.checkpoint:
            best.on_improvement = self.checkpoint.save

    def given_schedule(self) -> np.ndarray | None:
        """The --start schedule, if it is valid."""
        case = self.run.case
        if case.previous is None:
            return None
        if broken := check(case, case.previous):
            more = f", and {len(broken) - 1} more" if len(broken) > 1 else ""
            self.run.notes.append(
                f"The --start schedule breaks a rule ({broken[0].message}{more}), so it only guides."
            )
            return None
        return self.best.problem.as_schedule(case.previous)

    def finish(self, routing: Routing | None = None) -> Result:
        run, best, problem = self.run, self.best, self.best.problem
        summary: dict[str, Any] = {}
        tables: dict[str, Any] = {}
        run.notes += best.notes
        if best.schedule is not None:
            starts = problem.as_starts(best.schedule)
            summary, tables = describe(run.case, starts, run.options.get("objective", "combined"), routing)
            reasons = explain_cancellations(problem, best.schedule, best.status == "optimal", run.clock)
            tables["cancelled"] = table("cancelled", map(astuple, reasons))
            summary["seconds_to_first_schedule"] = round(best.seconds_to_first or 0, 3)
            if not math.isfinite(best.cost):
                run.notes.append(
                    "The schedule is valid, but time ran out before its days were routed. Use `evaluate`."
                )
        elif best.infeasible:
            explanation = explain_infeasibility(run.case, run.clock, run.threads)
            tables["conflict"] = table("conflict", map(astuple, explanation.clashes))
            summary = {"explanation": explanation.text, "mends": explanation.mends}
        tables["rounds"] = table("rounds", map(astuple, best.rounds))
        if self.checkpoint:
            self.checkpoint.save()
        cost = best.cost if math.isfinite(best.cost) else None
        result = run.finish(best.status, cost, best.proved_bound, summary | best.details, tables)
        if self.checkpoint:
            self.checkpoint.finish()
        return result
