"""A case as a list of conditions, any of which can be left out. Leaving one out never loses a schedule.

What shapes a task is therefore no such condition, and always stays: the bans that its shifts skip, a pin
that lets it reach outside the horizon, or a date that picks its first shift within a period.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

from renewal_mzn.case.footprints import footprint
from renewal_mzn.case.model import Case, Edges, Project, Rule, Task
from renewal_mzn.case.timing import concerns
from renewal_mzn.scheduling.costless import with_forerunners, without_costs
from renewal_mzn.scheduling.openings import frozen_start, is_forestalled
from renewal_mzn.scheduling.placement import Placement

# Rows of these kinds each forbid something. Rows of `start` and `serves` each allow something, so they
# count as one condition for a project or a resource.
ROW_KINDS = ("ban", "restriction", "reserve", "budget")
Windowed = TypeVar("Windowed", Project, Task)


@dataclass(frozen=True)
class Condition:
    kind: str
    subject: str = ""  # a project, a resource or a link; a job goes by its first way
    detail: str = ""  # a task, or the other project or link
    rule: int = -1  # its place among the case's rules


def conditions_of(case: Case, names: Collection[str]) -> list[Condition]:
    """That the jobs of the named projects are done, and everything that might stand in their way."""
    projects, jobs = with_forerunners(case, names).projects, {first_way(case, name) for name in names}
    tasks = [task for project in projects for task in project.tasks]
    needed = {resource for task in tasks for resource in task.needs}
    blocked = {link for task in tasks for link in task.links}
    blocked |= {blocking.link for rule in case.rules for blocking in rule.blockings}
    served = {rule.resource for rule in case.rules_of("serves")}
    conditions = [Condition("project", project.name) for project in projects if project.name in jobs]
    for resource in case.resources:
        if resource.name in needed and resource.available is not None:
            conditions.append(Condition("resource_limit", resource.name))
        if resource.name in needed and resource.name in served:
            conditions.append(Condition("serves", resource.name))
    conditions += dict.fromkeys(
        _apart(link.name, other)
        for link in case.links
        for other in link.not_with
        if link.name in blocked and other in blocked
    )
    unbroken = [task for task in tasks if task.shifts is None]
    for number, rule in enumerate(case.rules):
        if rule.kind in ROW_KINDS and (rule.kind != "ban" or any(concerns(rule, task) for task in unbroken)):
            conditions.append(Condition(rule.kind, rule=number))
    shapes = set(shaping(case, projects))
    return conditions + [c for project in projects for c in _own_conditions(case, project) if c not in shapes]


def shaping(case: Case, projects: Iterable[Project]) -> list[Condition]:
    """What shapes the projects' tasks. A planner can change it, but that may lose schedules too."""
    tasks, horizon = [task for project in projects for task in project.tasks], case.settings.periods
    in_shifts = [task for task in tasks if task.shifts]
    found = [
        Condition("skipped", rule=number)
        for number, rule in enumerate(case.rules)
        if rule.kind == "ban" and any(concerns(rule, task) for task in in_shifts)
    ]
    for task in tasks:
        if (pin := task.start) is not None and (
            task.start_hours or pin < 1 or footprint(case, task, pin).end > horizon
        ):
            found.append(Condition("pinned", *task.key))
    for task in in_shifts if case.settings.period_hours > 24 else ():
        if task.edges.opens:
            found.append(Condition("task_window", *task.key))
        if case.project_by_name[task.project].edges.opens:
            found.append(Condition("project_window", task.project))
    return list(dict.fromkeys(found))


def first_way(case: Case, name: str) -> str:
    return case.ways_of[name][0].name


def _own_conditions(case: Case, project: Project) -> Iterator[Condition]:
    name, resting = project.name, project.tasks[:-1]
    applies = {
        "frozen": case.settings.freeze_until > 0,
        "project_window": _has_window(project),
        "start": bool(start_rules(case, project)),
    }
    yield from (Condition("after", name, other) for other in project.after)
    yield from (Condition(kind, name) for kind, is_there in applies.items() if is_there)
    for task in project.tasks:
        if task.start is not None:
            yield Condition("pinned", name, task.name)
        if _has_window(task):
            yield Condition("task_window", name, task.name)
    if any(task.min_rest for task in resting):
        yield Condition("min_rest", name)
    if any(task.max_rest is not None for task in resting):
        yield Condition("max_rest", name)


def _has_window(work: Project | Task) -> bool:
    return work.earliest is not None or work.latest is not None


def _apart(one: str, other: str) -> Condition:
    return Condition("not_with", min(one, other), max(one, other))


def start_rules(case: Case, project: Project) -> list[Rule]:
    return [rule for rule in case.rules_of("start") if any(concerns(rule, task) for task in project.tasks)]


def keeping(case: Case, conditions: Iterable[Condition]) -> Case:
    """The case with only these conditions and its horizon, and without any costs."""
    kept = set(conditions)
    names = [condition.subject for condition in kept if condition.kind == "project"]
    involved = with_forerunners(case, names).projects
    kept.update(shaping(case, involved))
    eased = replace(case, projects=tuple(_project_keeping(project, kept) for project in involved))
    projects = with_forerunners(eased, names).projects
    rules = _rules_keeping(case, projects, kept)
    resources = [
        r if Condition("resource_limit", r.name) in kept else replace(r, available=None)
        for r in case.resources
    ]
    named = {link for project in projects for task in project.tasks for link in task.links}
    named |= {link for rule in rules for link in (rule.link, *(each.link for each in rule.blockings)) if link}
    links = [
        replace(link, not_with=tuple(o for o in link.not_with if o in named and _apart(link.name, o) in kept))
        for link in case.links
        if link.name in named
    ]
    settings = replace(case.settings, freeze_until=0)
    thawed = without_costs(Case(settings, (), tuple(links), tuple(resources), projects, rules=tuple(rules)))
    frozen = (_frozen(case, thawed, p) if Condition("frozen", p.name) in kept else p for p in thawed.projects)
    return replace(thawed, projects=tuple(frozen))


def _rules_keeping(case: Case, projects: Iterable[Project], kept: Collection[Condition]) -> list[Rule]:
    rules = [case.rules[number] for number in sorted(c.rule for c in kept if c.kind in ROW_KINDS)]
    rules += [rule for rule in case.rules_of("serves") if Condition("serves", str(rule.resource)) in kept]
    bans = [case.rules[number] for number in sorted(c.rule for c in kept if c.kind == "skipped")]
    for project in projects:
        if Condition("start", project.name) in kept:
            rules += [replace(rule, project=project.name) for rule in start_rules(case, project)]
        for task in (task for task in project.tasks if task.shifts):
            rules += [
                replace(ban, project=project.name, task=task.name) for ban in bans if concerns(ban, task)
            ]
    return rules


def _project_keeping(project: Project, kept: Collection[Condition]) -> Project:
    def keeps(kind: str, detail: str = "") -> bool:
        return Condition(kind, project.name, detail) in kept

    tasks = (
        replace(
            task if keeps("task_window", task.name) else without_window(task),
            min_rest=task.min_rest if keeps("min_rest") else 0,
            max_rest=task.max_rest if keeps("max_rest") else None,
            start=task.start if keeps("pinned", task.name) else None,
        )
        for task in project.tasks
    )
    return replace(
        project if keeps("project_window") else without_window(project),
        tasks=tuple(tasks),
        after=tuple(other for other in project.after if keeps("after", other)),
    )


def without_window(work: Windowed) -> Windowed:
    return replace(work, earliest=None, latest=None, edges=Edges())


def _frozen(case: Case, thawed: Case, project: Project) -> Project:
    """The frozen past as pins and windows, so that it can be left out for each project on its own."""
    until, is_ruled_out = case.settings.freeze_until, is_forestalled(case, case.project_by_name[project.name])

    def held(task: Task) -> Task:
        if (start := frozen_start(case, task)) is None and not is_ruled_out:
            is_clear = (task.earliest or 0) > until or (task.start is not None and task.start < 1)
            return task if is_clear else replace(task, earliest=until + 1, edges=replace(task.edges, opens=0))
        placement = Placement(thawed, task)
        if not is_ruled_out and start in placement.starts + placement.overhang:
            return replace(task, start=start)
        return replace(task, earliest=2, latest=1, edges=Edges())  # no start at all

    return replace(project, tasks=tuple(map(held, project.tasks)))
