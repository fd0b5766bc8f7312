"""Put together all that a result says about a schedule."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from renewal_mzn.case.model import Case, Starts
from renewal_mzn.phrases import counted
from renewal_mzn.results import schedule_tables
from renewal_mzn.results.diversions import Blame
from renewal_mzn.results.places import network_table, site_table
from renewal_mzn.results.possessions import possession_table
from renewal_mzn.results.project_costs import Progress, ProjectCosts
from renewal_mzn.results.restrictions import LinkShares, restriction_table
from renewal_mzn.results.routed import Routed
from renewal_mzn.results.shares import OwnShares
from renewal_mzn.results.summary import Summary
from renewal_mzn.results.tables import Tables
from renewal_mzn.results.traffic_tables import horizon_tables, traffic_summary
from renewal_mzn.results.works import Work, shared_track_notes, works_of
from renewal_mzn.routing.overnight import overnight_notes
from renewal_mzn.scheduling.costing import cost_of
from renewal_mzn.solving.clock import Clock, OutOfTime

_BATCH = 200  # days of links between two reports of progress


@dataclass(frozen=True)
class Allowances:
    """Efforts are in seconds of one core, as `Routed.effort` reckons them on any machine."""

    classes: float = 8.0  # unasked. They are in every result, so they may take longer than the explanations
    explanations: float = 6.0  # unasked: up to here, a case is small
    least_pairs: float = 20.0  # up to here, every pair is routed
    pairs_per_cycle: float = 1.0  # solves. Beyond both, only the likeliest pairs are routed


@dataclass(frozen=True)
class Inquiry:
    """How much more routing a description may take."""

    explain: bool | None = None  # None: if the case is small
    clock: Clock = field(default_factory=Clock)
    progress: Progress = lambda step, done, total: None
    allowances: Allowances = Allowances()

    def affords(self, effort: float, unasked: float) -> bool:
        return effort <= (math.inf if self.explain else unasked)


@dataclass
class Description:
    summary: Summary = field(default_factory=Summary)
    tables: Tables = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def describe(
    case: Case, starts: Starts, objective: str, routed: Routed | None, inquiry: Inquiry
) -> Description:
    works = works_of(case, starts)
    found = Description(schedule_tables.cost_summary(cost_of(case, starts), objective))
    found.notes += shared_track_notes(case, works)
    found.tables |= {
        "schedule": schedule_tables.schedule_table(case, starts),
        "resource_use": schedule_tables.resource_table(case, works),
        "shifts": schedule_tables.shift_table(case, works),
        "sites": site_table(case, works),
        "network": network_table(case),
    }
    if len(choices := schedule_tables.choice_table(case, starts)):
        found.tables["choices"] = choices
    shares, trains = None, None
    if routed is not None:
        # A day without works ends a restriction's run if it has trains, so its pattern is needed too.
        with suppress(OutOfTime):
            routed.calendar.compile(inquiry.clock, None if routed.outcomes else ())
        found.tables |= horizon_tables(routed, works)
        found.summary["traffic_cost"] = sum((outcome.extra_cost for outcome in routed.outcomes.values()), 0.0)
        found.summary |= traffic_summary(found.tables["days"])
        found.notes += overnight_notes(routed.calendar, routed.closures, routed.outcomes, inquiry.clock)
        shares = _shares(routed, inquiry, found.notes)
        blame = Blame(routed, works, shares)
        trains = blame.trains()
        if inquiry.explain is not False:
            _explain(routed, works, blame, inquiry, found)
    found.tables["possessions"] = possession_table(case, works, shares, trains)
    found.tables["restrictions"] = restriction_table(case, works, shares)
    return found


def _shares(routed: Routed, inquiry: Inquiry, notes: list[str]) -> LinkShares:
    own = OwnShares(routed)
    try:
        if inquiry.affords(own.effort, inquiry.allowances.classes):
            for first in range(0, len(own.open), _BATCH):
                own.route(own.open[first : first + _BATCH], inquiry.clock)
                inquiry.progress(
                    "routing each blocked link alone", min(first + _BATCH, len(own.open)), len(own.open)
                )
            return own.found()
        remedy = "`evaluate --explain` routes each link alone for them"
    except OutOfTime:
        remedy = "time ran out before each link was routed alone for them; `evaluate --explain` does that"
    notes.append(
        "Shares and classes with the basis `estimated` come from the plan as a whole. Near a threshold, "
        f"the class may be another: {remedy}."
    )
    return own.found()


def _explain(
    routed: Routed, works: Sequence[Work], blame: Blame, inquiry: Inquiry, found: Description
) -> None:
    costs = ProjectCosts(routed, works, inquiry.clock, inquiry.progress)
    if not inquiry.affords(costs.effort, inquiry.allowances.explanations):
        return
    found.tables["diversions"] = blame.table()
    try:
        found.tables["project_costs"] = costs.table()
        found.summary["restrictions_cost"] = costs.restrictions_cost
        in_proportion = routed.effort(inquiry.allowances.pairs_per_cycle * len(routed.outcomes))
        found.tables["pairs"], skipped = costs.pairs(max(inquiry.allowances.least_pairs, in_proportion))
    except OutOfTime:
        missing = "pairs.csv" if "project_costs" in found.tables else "project_costs.csv and pairs.csv"
        found.notes.append(f"Time ran out before {missing} could be made. Use `evaluate --explain`.")
        return
    if skipped:
        found.notes.append(
            f"pairs.csv has the pairs with most trains in common. It leaves out "
            f"{counted(skipped, 'other pair')} of projects that work on the same days."
        )
