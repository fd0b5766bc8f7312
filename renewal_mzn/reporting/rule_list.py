"""The rules of a case, as rows that a planner can read."""

from collections.abc import Iterator

from renewal_mzn.case.model import ALL_DAYS, Case, Rule, Settings
from renewal_mzn.results.timeline import span_text, start_text
from renewal_mzn.results.wording import number
from renewal_mzn.sheets.dates import clock_text
from renewal_mzn.sheets.weekdays import days_text

_MEANINGS = {
    "ban": ("Ban", "No work"),
    "start": ("Start times", "Tasks may start"),
    "serves": ("Resource service", "The resource serves"),
    "reserve": ("Reserve", "{} trains per hour are kept for traffic"),
    "blocking_weight": ("Blocking weight", "Blockings count {} times in the estimate"),
    "work_cost": ("Work cost", "Work costs {} a period"),
    "budget": ("Budget", "At most {} is spent"),
}


def rule_rows(case: Case) -> Iterator[tuple[str, str, str, str]]:
    """The kind of rule, what it says, what it applies to, and when."""
    settings = case.settings
    for rule in case.rules:
        if rule.kind in _MEANINGS:  # a restriction is listed among the possessions
            kind, meaning = _MEANINGS[rule.kind]
            yield kind, meaning.format(number(rule.value)), _scope(rule), times_of(rule, settings)
    pairs = {tuple(sorted((link.name, other))) for link in case.links for other in link.not_with}
    for one, other in sorted(pairs):
        yield "Links apart", "Never blocked together", f"links {one} and {other}", "always"
    for project in case.projects:
        if project.after:
            yield "Order", f"Follows {', '.join(project.after)}", f"project {project.name}", "always"
    for task in case.tasks:
        if task.start is not None:
            scope = f"project {task.project}, task {task.name}"
            yield "Pinned task", "Its start is fixed", scope, start_text(case, task, task.start)
    if settings.freeze_until > 0:
        past = span_text(1, min(settings.freeze_until, settings.periods), settings)
        yield "Frozen past", "The earlier schedule is kept", "everything", past


def times_of(rule: Rule, settings: Settings) -> str:
    parts = []
    if rule.earliest is not None or rule.latest is not None:
        first = max(1, rule.earliest or 1)
        last = settings.periods if rule.latest is None else min(settings.periods, rule.latest)
        parts.append(span_text(first, last, settings) if first <= last else "outside the horizon")
    if rule.days != ALL_DAYS:
        parts.append(days_text(rule.days))
    if (rule.from_hour, rule.to_hour) != (0, 24):
        parts.append(f"{clock_text(rule.from_hour)} to {clock_text(rule.to_hour)}")
    return ", ".join(parts) or "the whole horizon"


def _scope(rule: Rule) -> str:
    names = {"resource": rule.resource, "project": rule.project, "task": rule.task, "link": rule.link}
    return ", ".join(f"{kind} {name}" for kind, name in names.items() if name is not None) or "everything"
