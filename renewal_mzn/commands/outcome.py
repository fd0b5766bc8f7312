"""Turn a schedule, or the lack of one, into a result's summary and tables."""

import math
from dataclasses import astuple
from typing import cast

import numpy as np

from renewal_mzn.case.fingerprint import fingerprint
from renewal_mzn.commands.checkpoint import Checkpoint
from renewal_mzn.commands.result import Result
from renewal_mzn.commands.run import Run
from renewal_mzn.errors import bad_input
from renewal_mzn.results.describe import Description
from renewal_mzn.results.routed import Routed
from renewal_mzn.results.summary import Summary
from renewal_mzn.results.tables import table
from renewal_mzn.scheduling.checker import check
from renewal_mzn.scheduling.explanation import explain_cancellations, explain_infeasibility
from renewal_mzn.scheduling.incumbent import Incumbent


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

    def finish(self, routed: Routed | None = None) -> Result:
        run, best, problem = self.run, self.best, self.best.problem
        found = Description()
        run.notes += best.notes
        if self.checkpoint:
            self.checkpoint.save()
        if best.schedule is not None:
            reasons = explain_cancellations(problem, best.schedule, best.status == "optimal", run.clock)
            found = run.describe(problem.as_starts(best.schedule), routed)
            found.tables["cancelled"] = table("cancelled", map(astuple, reasons))
            found.summary["seconds_to_first_schedule"] = round(best.seconds_to_first or 0, 3)
            if not math.isfinite(best.cost):
                run.notes.append(
                    "The schedule is valid, but time ran out before its days were routed. Use `evaluate`."
                )
        elif best.infeasible:
            explanation = explain_infeasibility(run.case, run.clock, run.threads)
            found.tables["conflict"] = table("conflict", map(astuple, explanation.clashes))
            found.summary = {"explanation": explanation.text, "mends": explanation.mends}
        found.tables["rounds"] = table("rounds", map(astuple, best.rounds))
        found.summary |= cast(Summary, best.details)
        master = None
        if last_master := getattr(best, "master", None):
            master = dict(zip(("model", "data"), last_master(), strict=True), case=fingerprint(run.case))
        cost = best.cost if math.isfinite(best.cost) else None
        result = run.finish(best.status, cost, best.proved_bound, found.summary, found.tables, master)
        if self.checkpoint:
            self.checkpoint.finish()
        return result
