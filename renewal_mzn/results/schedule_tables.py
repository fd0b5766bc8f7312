"""A schedule's tables and its part of the summary."""

from itertools import groupby
from typing import Any

import pandas as pd

from renewal_mzn.case.model import Case, Starts
from renewal_mzn.results.tables import table
from renewal_mzn.scheduling.checker import Occupation
from renewal_mzn.scheduling.costing import Costs


def schedule_table(case: Case, starts: Starts) -> pd.DataFrame:
    settings, rows = case.settings, []
    for task in case.tasks:
        if task.key in starts:
            start, end = starts[task.key], starts[task.key] + task.duration - 1
            try:
                dates = settings.beginning_of(start), settings.beginning_of(end + 1)
            except OverflowError:  # only a schedule far outside the horizon
                dates = None, None
            rows.append((task.project, task.name, start, end, *dates))
    return table("schedule", rows)


def resource_table(case: Case, starts: Starts) -> pd.DataFrame:
    """One row for each run of periods with the same use, idle ones too."""
    use, rows = Occupation(case, starts).use, []
    for resource in case.resources:
        amounts = [use[resource.name].get(period, 0.0) for period in range(case.settings.periods + 1)]
        for amount, run in groupby(range(1, len(amounts)), amounts.__getitem__):
            periods = list(run)
            rows.append((resource.name, periods[0], periods[-1], amount, resource.available))
    return table("resource_use", rows)


def cost_summary(costs: Costs, objective: str = "combined") -> dict[str, Any]:
    return {
        "work_cost": costs.work,
        **costs.parts,
        "disruption_cost": costs.disruption,
        "estimate": costs.estimate(objective),
        "blocking_lower": costs.blocking_lower,
        "blocking_upper": costs.blocking_upper,
        "resource_peaks": costs.resource_peaks,
        "cancelled": costs.cancelled,
        "moved_tasks": costs.moved_tasks,
    }
