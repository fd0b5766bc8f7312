"""The tables of a schedule that need no traffic, and its part of the summary."""

from collections.abc import Sequence
from itertools import pairwise
from typing import cast

import numpy as np
import pandas as pd

from renewal_mzn.case.footprints import Footprints
from renewal_mzn.case.model import Case, Starts
from renewal_mzn.case.timing import period_at, period_until, touched_periods
from renewal_mzn.results.summary import Summary
from renewal_mzn.results.tables import table, table_of
from renewal_mzn.results.timeline import moments
from renewal_mzn.results.works import Work
from renewal_mzn.scheduling.costing import Costs


def schedule_table(case: Case, starts: Starts) -> pd.DataFrame:
    settings, tasks = case.settings, [task for task in case.tasks if task.key in starts]
    hours = np.zeros((2, len(tasks)))  # begins and ends, by task
    for number, task in enumerate(tasks):
        start = starts[task.key]
        prints, at = Footprints(case, task, start, start), np.array([start])
        hours[:, number] = prints.begin_hours(at)[0], prints.end_hours(at)[0]
    return table_of(
        "schedule",
        {
            "project": [task.project for task in tasks],
            "task": [task.name for task in tasks],
            "start": period_at(hours[0], settings),
            "end": period_until(hours[1], settings),
            "start_date": moments(hours[0], settings),
            "end_date": moments(hours[1], settings),
        },
    )


def shift_table(case: Case, works: Sequence[Work]) -> pd.DataFrame:
    # A restriction may go on for years beyond the horizon.
    spans = [work.possession.spans if work.is_fixed else work.spans for work in works]
    owners = [work for work, own in zip(works, spans, strict=True) for _ in own]
    begins, ends = np.concatenate([np.zeros((0, 2)), *spans]).T
    return table_of(
        "shifts",
        {
            "project": [work.project for work in owners],
            "task": [work.task for work in owners],
            "from_hour": begins,
            "to_hour": ends,
            "begins": moments(begins, case.settings),
            "ends": moments(ends, case.settings),
        },
    )


def choice_table(case: Case, starts: Starts) -> pd.DataFrame:
    done = {project for project, _ in starts}
    ways = [project for project in case.projects if project.choice is not None]
    return table(
        "choices", [(p.choice, p.name, p.choice_cost, "yes" if p.name in done else "no") for p in ways]
    )


def left_out_table(case: Case, cancelled: Sequence[str]) -> pd.DataFrame:
    """The jobs that a given schedule does not do."""
    costs = {project.choice or project.name: project.cancel_cost for project in case.projects}
    return table(
        "cancelled", [(name, costs[name], "left_out", "It is not in the schedule.") for name in cancelled]
    )


def resource_table(case: Case, works: Sequence[Work]) -> pd.DataFrame:
    """One row for each run of periods with the same use, idle ones too."""
    use = {resource.name: np.zeros(case.settings.periods) for resource in case.resources}
    needs, rows = {task.key: task.needs for task in case.tasks}, []
    for work in works:
        if own := not work.is_fixed and needs[work.project, work.task]:
            periods = touched_periods(work.spans, case.settings)
            for name, amount in own.items():
                use[name][periods - 1] += amount
    for resource in case.resources:
        amounts = use[resource.name]
        firsts = np.flatnonzero(np.diff(amounts, prepend=np.nan) != 0).tolist()
        for first, after in pairwise([*firsts, len(amounts)]):
            rows.append((resource.name, first + 1, after, amounts[first], resource.available))
    return table("resource_use", rows)


def cost_summary(costs: Costs, objective: str = "combined") -> Summary:
    return {
        "work_cost": costs.work,
        **cast(Summary, costs.parts),
        "disruption_cost": costs.disruption,
        "estimate": costs.estimate(objective),
        "blocking_lower": costs.blocking_lower,
        "blocking_upper": costs.blocking_upper,
        "resource_peaks": costs.resource_peaks,
        "cancelled": costs.cancelled,
        "moved_tasks": costs.moved_tasks,
    }
