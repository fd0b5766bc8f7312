"""A case as a list of conditions, any of which can be left out. Leaving one out never loses a schedule."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace

from renewal_mzn.case.model import Case, Project, Rule, Settings, Task
from renewal_mzn.case.timing import concerns

# Rows of these kinds each forbid something. Rows of `start` and `serves` each allow something, so they
# count as one condition for a project or a resource.
ROW_KINDS = ("ban", "restriction", "reserve", "budget")


@dataclass(frozen=True)
class Condition:
    kind: str
    subject: str = ""  # a project, a resource or a link
    detail: str = ""  # a task, or the other project or link
    rule: int = -1  # its place among the case's rules


def conditions_of(case: Case, names: Collection[str]) -> list[Condition]:
    """That the named projects are done, and everything that might stand in their way."""
    projects = with_forerunners(case, names)
    tasks = [task for project in projects for task in project.tasks]
    needed = {resource for task in tasks for resource in task.needs}
    blocked = {link for task in tasks for link in task.links}
    blocked |= {blocking.link for rule in case.rules for blocking in rule.blockings}
    served = {rule.resource for rule in case.rules_of("serves")}
    conditions = [Condition("project", project.name) for project in projects if project.name in names]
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
    for number, rule in enumerate(case.rules):
        if rule.kind in ROW_KINDS and (rule.kind != "ban" or any(concerns(rule, task) for task in tasks)):
            conditions.append(Condition(rule.kind, rule=number))
    return conditions + [condition for project in projects for condition in _own_conditions(case, project)]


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


def frozen_start(case: Case, task: Task) -> int | None:
    start, until = (case.previous or {}).get(task.key), case.settings.freeze_until
    return start if start is not None and until > 0 and start <= until else None


def has_begun(case: Case, project: Project) -> bool:
    return any(frozen_start(case, task) is not None for task in project.tasks)


def required(case: Case) -> list[str]:
    """The projects that may not be cancelled. The others can never make a case infeasible."""
    return [p.name for p in case.projects if p.cancel_cost is None or has_begun(case, p)]


def with_forerunners(
    case: Case, names: Iterable[str], kept: Collection[Condition] | None = None
) -> list[Project]:
    """The named projects and all that they follow, in the case's order."""
    waiting, found = list(names), set()
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            after = case.project_by_name[name].after
            waiting += [other for other in after if kept is None or Condition("after", name, other) in kept]
    return [project for project in case.projects if project.name in found]


def keeping(case: Case, conditions: Iterable[Condition]) -> Case:
    """The case with only these conditions and its horizon. Nothing in it has a cost, or may be cancelled."""
    kept = set(conditions)
    projects = with_forerunners(case, [c.subject for c in kept if c.kind == "project"], kept)
    rules = [case.rules[number] for number in sorted(c.rule for c in kept if c.kind in ROW_KINDS)]
    rules += [rule for rule in case.rules_of("serves") if Condition("serves", str(rule.resource)) in kept]
    for project in projects:
        if Condition("start", project.name) in kept:
            rules += [replace(rule, project=project.name) for rule in start_rules(case, project)]
    resources = [
        replace(r, cost=0, available=r.available if Condition("resource_limit", r.name) in kept else None)
        for r in case.resources
    ]
    named = {link for project in projects for task in project.tasks for link in task.links}
    named |= {rule.link for rule in rules if rule.link}
    links = [
        replace(link, not_with=tuple(o for o in link.not_with if o in named and _apart(link.name, o) in kept))
        for link in case.links
        if link.name in named
    ]
    settings = case.settings
    return Case(
        Settings(
            settings.periods,
            settings.period_hours,
            start_date=settings.start_date,
            disruption_cost=0,
            overlap=settings.overlap,
        ),
        links=tuple(links),
        resources=tuple(resources),
        projects=tuple(_project_keeping(case, project, kept) for project in projects),
        rules=tuple(rules),
    )


def _project_keeping(case: Case, project: Project, kept: Collection[Condition]) -> Project:
    def keeps(kind: str, detail: str = "") -> bool:
        return Condition(kind, project.name, detail) in kept

    tasks = []
    for task in project.tasks:
        opens, closes = ([task.earliest], [task.latest]) if keeps("task_window", task.name) else ([], [])
        if keeps("frozen"):  # as a window, so that it can be left out for each project on its own
            start = frozen_start(case, task)
            opens.append(case.settings.freeze_until + 1 if start is None else start)
            closes.append(None if start is None else start + task.duration - 1)
        tasks.append(
            replace(
                task,
                min_rest=task.min_rest if keeps("min_rest") else 0,
                max_rest=task.max_rest if keeps("max_rest") else None,
                earliest=max((period for period in opens if period is not None), default=None),
                latest=min((period for period in closes if period is not None), default=None),
                start=task.start if keeps("pinned", task.name) else None,
            )
        )
    return Project(
        project.name,
        tuple(tasks),
        earliest=project.earliest if keeps("project_window") else None,
        latest=project.latest if keeps("project_window") else None,
        after=tuple(other for other in project.after if keeps("after", other)),
        spend=project.spend,
    )
