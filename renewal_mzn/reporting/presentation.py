"""The files of a result that are made to be looked at.

Every command imports this module, so the heavy libraries are imported only when they are needed.
"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from renewal_mzn.case.model import Case
    from renewal_mzn.results.record import Record

PRESENTATION_FILES = (
    "report.html",
    "plan.xlsx",
    "gantt.png",
    "resources.png",
    "link_use.png",
    "convergence.png",
)
_REPORTED_COMMANDS = ("plan", "schedule", "evaluate")


def write_presentation(result: Record, folder: Path) -> None:
    """Write the plots, report.html and plan.xlsx, each where it applies."""
    from renewal_mzn.reporting.pictures import write_pictures
    from renewal_mzn.reporting.report_page import write_report
    from renewal_mzn.reporting.workbook import write_workbook

    write_pictures(result, folder)
    if result.summary["command"] in _REPORTED_COMMANDS:
        write_report(result, folder / "report.html")
        write_workbook(result, folder / "plan.xlsx")


def seconds_needed(case: Case) -> float:
    """Two to five times what `write_presentation` takes, going by the rows of the result's tables."""
    settings = case.settings
    blocked_days = sum(
        len(task.blockings) * (1 + task.duration * settings.period_hours / 24) for task in case.tasks
    )
    for rule in case.rules_of("restriction"):
        blocked_days += len(
            settings.days_of(
                max(rule.earliest or 1, 1), min(rule.latest or settings.periods, settings.periods)
            )
        )
    resource_runs = min(
        2 * sum(len(task.needs) for task in case.tasks), len(case.resources) * settings.periods
    )
    link_periods = 2 * len(case.links) * settings.traffic_periods if case.relations else 0
    rows = 2 * blocked_days + resource_runs + link_periods + settings.days + len(case.relations)
    return 1.4 + 0.01 * min(len(case.projects), 50) + 1e-4 * len(case.tasks) + 1.2e-4 * rows
