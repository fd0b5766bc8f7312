"""The limits that only a whole case can be held against."""

from renewal_mzn.case import limits
from renewal_mzn.case.model import Case, Task
from renewal_mzn.sheets.findings import Findings

_LONGER = "use fewer and longer periods, or split the case"
_NARROWER = "narrow the windows with earliest and latest, or split the case"


def check_size(case: Case, findings: Findings) -> None:
    periods, tasks = case.settings.periods, len(case.tasks)
    windows = [_window_periods(case, task) for task in case.tasks]
    days = sum(
        round(window * case.settings.period_hours / 24 + (task.duration or 0) * 7 / len(task.shifts.days))
        for task, window in zip(case.tasks, windows, strict=True)
        if task.shifts
    )
    rules = sum(len(rule.blockings) or 1 for rule in case.rules)
    budgets = len(case.rules_of("budget"))
    routes = [route for each in case.relations for route in each.routes if not route.is_generated]
    steps = sum(len(route.links or ()) for route in routes)
    sizes = (
        ("tasks", "tasks", tasks, limits.TASKS, "split the case"),
        ("tasks", "tasks × periods", tasks * periods, limits.TASK_PERIODS, _LONGER),
        ("tasks", "the periods of all tasks' windows", sum(windows), limits.WINDOW_PERIODS, _NARROWER),
        ("tasks", "the days of all shift tasks' windows and durations", days, limits.SHIFT_DAYS, _NARROWER),
        ("rules", "shift tasks' days × budgets", days * budgets, limits.BUDGET_DAYS, _NARROWER),
        ("tasks", "tasks × resources", tasks * len(case.resources), limits.TASK_RESOURCES, "split the case"),
        ("links", "links × periods", len(case.links) * periods, limits.LINK_PERIODS, _LONGER),
        ("resources", "resources × periods", len(case.resources) * periods, limits.LINK_PERIODS, _LONGER),
        (
            "rules",
            "rules, bans and restricted links × periods",
            rules * periods,
            limits.RULE_PERIODS,
            _LONGER,
        ),
        (
            "routes",
            "links of all routes × traffic periods in a day",
            steps * case.settings.traffic_periods,
            limits.ROUTE_STEPS,
            "lengthen traffic_period_hours, or give fewer routes",
        ),
    )
    for table, what, size, limit, fix in sizes:
        if size > limit:
            findings.fault(f"{what} come to {size:,}, above the limit of {limit:,}", fix, table)


def _window_periods(case: Case, task: Task) -> int:
    if task.start is not None:
        return 1
    project, periods = case.project_by_name.get(task.project, task), case.settings.periods
    first = max(period for period in (1, project.earliest, task.earliest) if period is not None)
    last = min(period for period in (periods, project.latest, task.latest) if period is not None)
    return max(0, last - first + 1)
