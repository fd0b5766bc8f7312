"""A case as the rows of its tables: the inverse of reading."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from renewal_mzn.case import schema
from renewal_mzn.case.model import ALL_DAYS, Case, Project, Rule, Task
from renewal_mzn.case.periods import Calendar

Record = dict[str, Any]  # a row, by column name

_DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def tabulate(case: Case) -> dict[str, list[Record]]:
    """The tables that have rows. Bans are among the rules, which keeps their order."""
    calendar = Calendar(case.settings.periods, case.settings.period_hours, case.settings.start_date)
    tables: dict[str, list[Record]] = {}
    for table, record in (*_settings(case, calendar), *_network(case), *_works(case, calendar)):
        tables.setdefault(table, []).append(record)
    return {name: tables[name] for name in schema.TABLES if name in tables}


def days_text(days: frozenset[int]) -> str:
    if days == ALL_DAYS:
        return "all"
    if len(days) > 1 and max(days) - min(days) + 1 == len(days):
        return f"{_DAY_NAMES[min(days)]}-{_DAY_NAMES[max(days)]}"
    return " ".join(_DAY_NAMES[day] for day in sorted(days))


def _settings(case: Case, calendar: Calendar) -> Iterator[tuple[str, Record]]:
    for setting in schema.SETTINGS:
        value = getattr(case.settings, setting.name)
        if value != setting.default or setting.name.endswith("period_hours"):
            if setting.kind == "when":
                value = _period(value, calendar, at_end=True)
            yield "settings", {"setting": setting.name, "value": value}


def _network(case: Case) -> Iterator[tuple[str, Record]]:
    for node in case.nodes:
        yield "nodes", {"node": node.name, "name": node.label, "lat": node.lat, "lon": node.lon}
    for link in case.links:
        ends = {"link": link.name, "from": link.from_node, "to": link.to_node}
        yield "links", vars(link) | ends | {"not_with": "|".join(link.not_with) or None}
        for train_type, minutes in link.minutes.items():
            yield "run_times", {"link": link.name, "train_type": train_type, "minutes": minutes}
    for relation in case.relations:
        yield "relations", vars(relation) | {"relation": relation.name}
        for route in relation.routes:
            yield "routes", {"relation": relation.name, "route": route.name, "links": ">".join(route.links)}
    for demand in case.demand:
        yield "demand", vars(demand) | {"days": days_text(demand.days)}


def _works(case: Case, calendar: Calendar) -> Iterator[tuple[str, Record]]:
    for resource in case.resources:
        yield "resources", asdict(resource) | {"resource": resource.name}
    for project in case.projects:
        names = {"project": project.name, "after": "|".join(project.after) or None}
        yield "projects", vars(project) | names | _window(project, calendar)
    for task in case.tasks:
        key = {"project": task.project, "task": task.name}
        yield "tasks", vars(task) | key | _window(task, calendar) | {"start": _period(task.start, calendar)}
        for resource_name, amount in task.needs.items():
            yield "needs", key | {"resource": resource_name, "amount": amount}
        for blocking in task.blockings:
            yield "blockings", key | {"link": blocking.link, "amount": blocking.amount}
    for rule in case.rules:
        value = rule.value if "value" in schema.RULES[rule.kind].required else None
        cells = {"rule": rule.kind, "days": days_text(rule.days), "value": value}
        for blocking in rule.blockings:
            cells |= {"link": blocking.link, "value": blocking.amount}
        yield "rules", vars(rule) | cells | _window(rule, calendar)


def _window(owner: Project | Task | Rule, calendar: Calendar) -> Record:
    first, last = owner.earliest, owner.latest
    if first is not None and last is not None and first > last and calendar.start_date:
        # Dates that hold no whole period. As numbers they would read as a window given backwards.
        return {
            "earliest": calendar.moment_at(first - 1 - 2 / 3).at,
            "latest": calendar.moment_at(last + 2 / 3).at,
        }
    return {"earliest": _period(first, calendar), "latest": _period(last, calendar, at_end=True)}


def _period(period: int | None, calendar: Calendar, *, at_end: bool = False) -> object:
    """The period's number, or its date where the number would be refused or taken for a date."""
    if period is None or not calendar.start_date or (period >= 1 and not calendar.as_excel_serial(period)):
        return period
    return calendar.moment_at(period if at_end else period - 1).at
