"""The changes that a planner could make to a case, to ease one of its conditions."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from renewal_mzn.case.model import Case, Edges, Project, Task
from renewal_mzn.case.timing import describe_period
from renewal_mzn.scheduling.explanation.conditions import Condition, without_window
from renewal_mzn.scheduling.explanation.wording import job_name, last_period, periods, rule_name, task_of
from renewal_mzn.scheduling.model_data import common_scale

HORIZON = Condition("horizon")
_MOST_ADDED_PERIODS = 20_000


@dataclass(frozen=True)
class Change:
    """A change in 1 to `most` steps. More steps never lose a schedule."""

    condition: Condition
    text: Callable[[int], str]
    edit: Callable[[int], Case]
    most: int = 1
    value: Callable[[int], str] = str  # what that many steps come to
    lifts: bool = False  # the condition goes altogether


def changes_to(case: Case, condition: Condition) -> Iterator[Change]:
    """The mildest first. One that lifts the condition is for when no other does."""
    match condition.kind:
        case "project":
            ways = case.ways_of[condition.subject]
            text = f"Give {job_name(case, condition.subject)} a cancel_cost, so that it can be left out"
            optional = tuple(replace(p, cancel_cost=0) if p in ways else p for p in case.projects)
            yield Change(condition, lambda _: text, lambda _: replace(case, projects=optional))
        case "resource_limit":
            yield _more_of_resource(case, condition)
        case "budget":
            yield _larger_budget(case, condition)
        case "min_rest" | "max_rest":
            yield _looser_rests(case, condition)
        case "frozen":
            yield _shorter_freeze(case, condition)
        case _:
            if condition.kind in ("project_window", "task_window"):
                yield from _wider_window(case, condition)
            yield Change(
                condition,
                lambda _: _lifting(case, condition),
                lambda _: _unshaped(case, condition),
                lifts=True,
            )


def _unshaped(case: Case, condition: Condition) -> Case:
    """`keeping` lifts a condition, but not one that shapes a task: that must go from the case itself."""
    match condition.kind:
        case "ban" | "skipped":  # it keeps its place among the rules
            return _with_rule(case, condition.rule, days=frozenset())
        case "pinned":
            return _with_work(case, replace(task_of(case, condition), start=None, start_hours=0))
        case "task_window":
            return _with_work(case, without_window(task_of(case, condition)))
        case "project_window":
            return _with_work(case, without_window(case.project_by_name[condition.subject]))
    return case


def _lifting(case: Case, condition: Condition) -> str:
    if condition.rule >= 0:
        return f"Lift {rule_name(case.rules[condition.rule], case.settings)}"
    subject, detail = condition.subject, condition.detail
    if condition.kind == "after":
        return f"Let {subject} go ahead without waiting for {job_name(case, detail)}"
    return {
        "project_window": f"Remove the window of {subject}",
        "task_window": f"Remove the window of {subject} {detail}",
        "pinned": f"Unpin {subject} {detail}",
        "start": f"Let the tasks of {subject} start at any time",
        "serves": f"Let {subject} serve every link at all times",
        "not_with": f"Allow {subject} and {detail} to be blocked together",
    }[condition.kind]


def longer_horizon(case: Case, projects: Sequence[Project]) -> Change:
    """Far enough to do the projects one by one after every date in the case, with a week's wait per task."""
    settings, tasks = case.settings, [task for project in projects for task in project.tasks]
    dates = [settings.periods, settings.freeze_until, *(rule.latest for rule in case.rules)]
    dates += [*(p.earliest for p in projects), *(t.earliest for t in tasks), *(t.start for t in tasks)]
    week = math.ceil(7 * 24 / settings.period_hours)
    lengths = (
        week * math.ceil(t.duration / len(t.shifts.days) + 1) if t.shifts else t.duration for t in tasks
    )
    end = max(filter(None, dates)) + sum(lengths) + sum(task.min_rest + week for task in tasks)

    def text(added: int) -> str:
        total = settings.periods + added
        ending = f", to {last_period(total, settings)}" if settings.start_date else ""
        return f"Lengthen the horizon from {settings.periods} to {total} periods{ending}"

    return Change(
        HORIZON,
        text,
        lambda added: replace(case, settings=replace(settings, periods=settings.periods + added)),
        min(end - settings.periods, _MOST_ADDED_PERIODS),
        lambda added: periods(settings.periods + added),
    )


def _more_of_resource(case: Case, condition: Condition) -> Change:
    name = condition.subject
    available = next(resource.available for resource in case.resources if resource.name == name) or 0
    needs = [task.needs[name] for task in case.tasks if name in task.needs]
    # Any use is a multiple of the needs' greatest common divisor.
    scale = common_scale(needs, 1000)
    step = max(1, math.gcd(*(round(need * scale) for need in needs))) / scale
    base = math.floor(available / step + 1e-9)

    def amount(steps: int) -> float:
        return math.ceil((base + steps) * step * 1e4 - 1e-6) / 1e4  # as it is shown

    def edit(steps: int) -> Case:
        resources = (replace(r, available=amount(steps)) if r.name == name else r for r in case.resources)
        return replace(case, resources=tuple(resources))

    return Change(
        condition,
        lambda steps: f"Raise the available {name} from {available:.10g} to {amount(steps):.10g}",
        edit,
        math.ceil(sum(needs) / step) - base + 1,
        lambda steps: f"{amount(steps):.10g}",
    )


def _larger_budget(case: Case, condition: Condition) -> Change:
    rule = case.rules[condition.rule]
    total = sum(project.spend for project in case.projects) + sum(task.spend for task in case.tasks)
    step = 10.0 ** (math.floor(math.log10(rule.value or total)) - 2)  # three significant digits
    base = math.floor(rule.value / step + 1e-9)

    def amount(steps: int) -> float:
        return float(f"{(base + steps) * step:.10g}")

    name = rule_name(rule, case.settings)
    return Change(
        condition,
        lambda steps: f"Raise {name} from {rule.value:.10g} to {amount(steps):.10g}",
        lambda steps: _with_rule(case, condition.rule, value=amount(steps)),
        math.ceil(total / step) - base + 1,
        lambda steps: f"{amount(steps):.10g}",
    )


def _looser_rests(case: Case, condition: Condition) -> Change:
    project, is_minimum = case.project_by_name[condition.subject], condition.kind == "min_rest"

    def loosened(task: Task, steps: int) -> Task:
        if is_minimum:
            return replace(task, min_rest=max(0, task.min_rest - steps))
        return task if task.max_rest is None else replace(task, max_rest=task.max_rest + steps)

    verb = "Lower" if is_minimum else "Raise"
    return Change(
        condition,
        lambda steps: f"{verb} each {condition.kind} of {project.name} by {periods(steps)}",
        lambda steps: _with_work(
            case, replace(project, tasks=tuple(loosened(t, steps) for t in project.tasks))
        ),
        max(task.min_rest for task in project.tasks) if is_minimum else case.settings.periods,
        periods,
    )


def _shorter_freeze(case: Case, condition: Condition) -> Change:
    settings, until = case.settings, case.settings.freeze_until

    def text(steps: int) -> str:
        if steps == until:
            return "Remove freeze_until"
        return f"Move freeze_until back to {last_period(until - steps, settings)}"

    return Change(
        condition,
        text,
        lambda steps: replace(case, settings=replace(settings, freeze_until=until - steps)),
        until,
        lambda steps: f"period {until - steps}",
    )


def _wider_window(case: Case, condition: Condition) -> Iterator[Change]:
    settings, project = case.settings, case.project_by_name[condition.subject]
    work = task_of(case, condition) if condition.detail else project
    name = f"{project.name} {condition.detail}" if condition.detail else project.name

    # A side that is moved comes to lie on the edge of a period.
    closing, opening = Edges(opens=work.edges.opens), replace(work.edges, opens=0)
    latest = settings.periods if work.latest is None else work.latest
    if latest < settings.periods:
        yield Change(
            condition,
            lambda steps: f"Let {name} work up to {last_period(latest + steps, settings)}",
            lambda steps: _with_work(case, replace(work, latest=latest + steps, edges=closing)),
            settings.periods - latest,
            lambda steps: f"period {latest + steps}",
        )
    if (earliest := work.earliest or 1) > 1:
        yield Change(
            condition,
            lambda steps: f"Let {name} work from {describe_period(earliest - steps, settings)}",
            lambda steps: _with_work(case, replace(work, earliest=earliest - steps, edges=opening)),
            earliest - 1,
            lambda steps: f"period {earliest - steps}",
        )


def _with_work(case: Case, work: Project | Task) -> Case:
    """With this in place of the project or the task of the same name."""
    if isinstance(work, Task):
        project = case.project_by_name[work.project]
        work = replace(project, tasks=tuple(work if task.key == work.key else task for task in project.tasks))
    return replace(case, projects=tuple(work if p.name == work.name else p for p in case.projects))


def _with_rule(case: Case, number: int, **changes: Any) -> Case:
    rules = (replace(rule, **changes) if n == number else rule for n, rule in enumerate(case.rules))
    return replace(case, rules=tuple(rules))
