"""The files of a result that are made to be looked at."""

from pathlib import Path

from renewal_mzn.case.model import Case
from renewal_mzn.reporting.painter import hand_over
from renewal_mzn.reporting.report_page import write_report
from renewal_mzn.reporting.workbook import write_workbook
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
_SECONDS_FOR_PLOTS, _SECONDS_PER_ROW = 1.5, 1.2e-4


def write_presentation(result: Record, folder: Path) -> None:
    """Write the plots, report.html and plan.xlsx, each where it applies."""
    were_drawn = hand_over(Record(result.summary, result.tables), folder)
    if result.summary["command"] in _REPORTED_COMMANDS:
        write_report(result, folder / "report.html")
        write_workbook(result, folder / "plan.xlsx")
    if not were_drawn():
        from renewal_mzn.reporting.pictures import write_pictures  # matplotlib is slow to load

        write_pictures(result, folder)


def seconds_needed(case: Case) -> float:
    """Somewhat more than what `write_presentation` takes, going by the rows of the result's tables."""
    settings, rows = case.settings, 0.0
    for task in case.tasks:
        days = task.duration * (task.shifts.hours / 24 + 1 if task.shifts else settings.period_hours / 24)
        rows += 4 + 2 * len(task.needs) + len(task.links) * (2 + min(days, settings.days))
    for rule in case.rules_of("restriction"):
        first, last = max(rule.earliest or 1, 1), min(rule.latest or settings.periods, settings.periods)
        rows += (1 + len(rule.blockings)) * len(settings.days_of(first, last))
    rows += 2 * len(case.links) * settings.traffic_periods if case.relations else 0
    rows += settings.days + len(case.relations)
    return _SECONDS_FOR_PLOTS + _SECONDS_PER_ROW * rows
