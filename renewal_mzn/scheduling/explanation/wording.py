"""Conditions in a planner's words."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import timedelta

from renewal_mzn.case.model import ALL_DAYS, Blocking, Case, Project, Rule, Settings, Shifts, Task
from renewal_mzn.case.timing import concerns, describe_period
from renewal_mzn.phrases import counted
from renewal_mzn.scheduling.explanation.conditions import Condition, start_rules
from renewal_mzn.scheduling.openings import frozen_start, is_forestalled

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MOST_NAMED = 6


def listed(names: Iterable[str], joint: str = "and") -> str:
    items = list(names)
    if len(items) > _MOST_NAMED:
        items[_MOST_NAMED - 1 :] = [f"{len(items) - _MOST_NAMED + 1} more"]
    return f"{', '.join(items[:-1])} {joint} {items[-1]}" if len(items) > 1 else "".join(items)


def periods(count: int) -> str:
    return f"{count} period{'' if count == 1 else 's'}"


def last_period(period: int, settings: Settings) -> str:
    """A period with the moment at which it ends, which is what a planner would type as `latest`."""
    if describe_period(period, settings) == f"period {period}" or settings.start_date is None:
        return f"period {period}"
    end = settings.beginning_of(period + 1)
    assert end is not None
    if (end.hour, end.minute) == (0, 0):
        return f"period {period} (the end of {end - timedelta(days=1):%Y-%m-%d})"
    return f"period {period} (until {end:%Y-%m-%d %H:%M})"


def span(window: Project | Task | Rule, settings: Settings) -> str:
    parts = [] if window.earliest is None else [f"from {describe_period(window.earliest, settings)}"]
    if window.latest is not None:
        parts.append(f"{'to' if parts else 'up to'} {last_period(window.latest, settings)}")
    return " ".join(parts)


def times(rule: Rule, settings: Settings) -> str:
    parts = [span(rule, settings), _on(rule.days)]
    if (rule.from_hour, rule.to_hour) != (0, 24):
        parts.append(f"between {_clock(rule.from_hour)} and {_clock(rule.to_hour)}")
    return " ".join(filter(None, parts)) or "throughout the horizon"


def _on(days: frozenset[int]) -> str:
    return "" if days == ALL_DAYS else "on " + ", ".join(_WEEKDAYS[day] for day in sorted(days))


def _clock(hour: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(60 * hour), 60))


def work_of(case: Case, project: Project) -> str:
    """`18 periods of work`, or `12 shifts of 7 hours from 22:00 on Mon, Tue`."""
    plain, by_pattern = sum(task.duration for task in project.tasks if not task.shifts), Counter[Shifts]()
    for task in project.tasks:
        if task.shifts:
            by_pattern[task.shifts] += task.duration
    parts = [f"{periods(plain)} of work"] if plain else []
    for shifts, count in by_pattern.items():
        when = f"from {_clock(shifts.from_hour)} {_on(shifts.days)}".strip()
        parts.append(f"{counted(count, 'shift')} of {counted(shifts.hours, 'hour')} {when}")
    skips = any(t.shifts and concerns(ban, t) for ban in case.rules_of("ban") for t in project.tasks)
    return listed(parts) + (" (outside its bans)" if skips else "")


def job_name(case: Case, project: str) -> str:
    return case.project_by_name[project].choice or project


def rows(rules: Sequence[Rule]) -> str:
    numbers = [str(rule.row) for rule in rules if rule.row is not None]
    # A ban may come from either table.
    table = "" if all(rule.kind == "ban" for rule in rules) else "rules, "
    return f" ({table}row{'s' if len(numbers) > 1 else ''} {listed(numbers)})" if numbers else ""


def rule_name(rule: Rule, settings: Settings) -> str:
    kind = "fixed restriction" if rule.kind == "restriction" else rule.kind
    subject = _subject(rule)
    return f"the {kind}{f' on {subject}' if subject else ''} {times(rule, settings)}{rows([rule])}"


def _subject(rule: Rule) -> str:
    blocked = listed(dict.fromkeys(each.link for each in rule.blockings))
    return " ".join(filter(None, [rule.project, rule.task, rule.link, blocked]))


def task_of(case: Case, condition: Condition) -> Task:
    return next(t for t in case.project_by_name[condition.subject].tasks if t.name == condition.detail)


def name_of(case: Case, condition: Condition) -> str:
    if condition.rule >= 0:
        return _subject(case.rules[condition.rule]) or "all"
    if condition.kind == "project":
        return job_name(case, condition.subject)
    joint = ", " if condition.kind in ("after", "not_with") else " "
    return joint.join(filter(None, [condition.subject, condition.detail]))


def statement(case: Case, condition: Condition, tasks: Sequence[Task]) -> str:
    """What the condition demands, as a sentence. `tasks` are those of the projects that clash."""
    if condition.rule >= 0:
        return _about_rule(case, case.rules[condition.rule], tasks)
    if condition.kind == "not_with":
        links = {condition.subject, condition.detail}
        return (
            f"{condition.subject} and {condition.detail} are never blocked together.{_blockers(links, tasks)}"
        )
    if condition.kind in ("resource_limit", "serves"):
        return _about_resource(case, condition, tasks)
    return _about_project(case, condition)


def _about_rule(case: Case, rule: Rule, tasks: Sequence[Task]) -> str:
    when, value = times(rule, case.settings) + rows([rule]), f"{rule.value:.10g}"
    if rule.kind == "ban":
        who = " ".join(filter(None, [rule.project, rule.task]))
        return f"Work{f' of {who}' if who else ''}{f' on {rule.link}' if rule.link else ''} is banned {when}."
    if rule.kind == "restriction":
        taken = listed(
            f"{counted(each.amount, 'train')} per hour from {_side(each)}" for each in rule.blockings
        )
        return f"A fixed restriction takes {taken} {when}."
    if rule.kind == "reserve":
        if rule.link is None:
            return f"Every link keeps {counted(rule.value, 'train')} per hour for traffic {when}."
        capacity = case.link_by_name[rule.link].capacity
        kept = f"{rule.link} keeps {value} of its {capacity:g} trains per hour for traffic {when}."
        return kept + _blockers({rule.link}, tasks)
    spends = {
        name: project.spend + sum(task.spend for task in project.tasks)
        for name, project in ((task.project, case.project_by_name[task.project]) for task in tasks)
    }
    spenders = listed(f"{name} spends {spend:.10g}" for name, spend in spends.items() if spend)
    return f"The budget is {value} {when}. In all, {spenders}."


def _side(blocking: Blocking) -> str:
    details = [blocking.track and f"track {blocking.track}", blocking.heading != "both" and "one direction"]
    return blocking.link + "".join(f" ({detail})" for detail in details if detail)


def _blockers(links: set[str], tasks: Sequence[Task]) -> str:
    blockers = listed(
        f"{task.project} {task.name} takes {blocking.amount:g} from {_side(blocking)}"
        for task in tasks
        for blocking in task.blockings
        if blocking.link in links
    )
    return f" {blockers}." if blockers else ""


def _about_resource(case: Case, condition: Condition, tasks: Sequence[Task]) -> str:
    name = condition.subject
    users = listed(f"{t.project} {t.name} ({t.needs[name]:g})" for t in tasks if name in t.needs)
    if condition.kind == "resource_limit":
        available = next(resource.available for resource in case.resources if resource.name == name)
        return f"At most {available:g} of {name} can be in use at once. It is needed by {users}."
    rules = [rule for rule in case.rules_of("serves") if rule.resource == name]
    served = listed(" ".join(filter(None, [rule.link, times(rule, case.settings)])) for rule in rules)
    return f"{name} serves only {served}{rows(rules)}. It is needed by {users}."


def _about_project(case: Case, condition: Condition) -> str:
    settings, name = case.settings, condition.subject
    project = case.project_by_name[name]
    resting = project.tasks[:-1]
    match condition.kind:
        case "project":
            why = "has no cancel_cost" if project.cancel_cost is None else "has begun in the frozen past"
            if project.choice is None:
                return f"{name} {why}, so its {work_of(case, project)} must be done."
            ways = listed((f"{way.name}, with {work_of(case, way)}" for way in case.ways_of[name]), "or")
            return f"{project.choice} {why}, so it must be done as {ways}."
        case "after":
            return f"{name} starts only after {job_name(case, condition.detail)} has been done."
        case "project_window":
            return f"{name} may work only {span(project, settings)}."
        case "task_window":
            return f"{name} {condition.detail} may work only {span(task_of(case, condition), settings)}."
        case "pinned":
            pin = describe_period(task_of(case, condition).start or 0, settings)
            return f"{name} {condition.detail} is pinned to start in {pin}."
        case "min_rest" if any(task.shifts for task in project.tasks):
            limits = listed(f"{periods(t.min_rest)} after {t.name}" for t in resting if t.min_rest)
            return f"{name} must rest at least {limits}."
        case "min_rest":
            least = sum(task.duration for task in project.tasks) + sum(task.min_rest for task in resting)
            return f"With its minimum rests, {name} spans at least {periods(least)}."
        case "max_rest":
            limits = listed(
                f"{periods(t.max_rest)} after {t.name}" for t in resting if t.max_rest is not None
            )
            return f"{name} may rest at most {limits}."
        case "start":
            rules = start_rules(case, project)
            allowed = listed((times(rule, settings) for rule in rules), "or")
            return f"Start rules let tasks of {name} start only {allowed}{rows(rules)}."
    begun = listed(
        f"{task.name} stays in {describe_period(start, settings)}"
        for task in project.tasks
        if (start := frozen_start(case, task)) is not None
    )
    held = f"{name} {begun}" if begun else f"{name} starts later"
    if is_forestalled(case, project):
        held = f"{name} is ruled out: {project.choice} has begun in another way"
    return f"The past is frozen up to {last_period(settings.freeze_until, settings)}, so {held}."
