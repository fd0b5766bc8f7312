"""A case as the rows of its tables: the inverse of reading."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

from renewal_mzn.case import schema
from renewal_mzn.case.model import Booking, Case, Project, Rule, Task
from renewal_mzn.case.periods import Calendar
from renewal_mzn.sheets.dates import clock_text, parse_clock
from renewal_mzn.sheets.moments import Moment
from renewal_mzn.sheets.numerals import could_be_thousands
from renewal_mzn.sheets.weekdays import days_text

Record = dict[str, Any]  # a row, by column name


def tabulate(case: Case) -> dict[str, list[Record]]:
    """The tables that have rows. Bans are among the rules, which keeps their order."""
    calendar = Calendar.of(case.settings)
    tables: dict[str, list[Record]] = {}
    for table, record in (*_settings(case, calendar), *_network(case), *_works(case, calendar)):
        tables.setdefault(table, []).append(record)
    return {name: tables[name] for name in schema.TABLES if name in tables}


def _settings(case: Case, calendar: Calendar) -> Iterator[tuple[str, Record]]:
    for setting in schema.SETTINGS:
        value = getattr(case.settings, setting.name)
        if value != setting.default or setting.name.endswith("period_hours"):
            if setting.kind == "when" and not _reads_as_period(value, calendar):
                value = calendar.moment_at(value).at
            yield "settings", {"setting": setting.name, "value": value}


def _network(case: Case) -> Iterator[tuple[str, Record]]:
    for node in case.nodes:
        yield "nodes", {"node": node.name, "name": node.label, "lat": node.lat, "lon": node.lon}
    for link in case.links:
        ends = {"link": link.name, "from": link.from_node, "to": link.to_node}
        lists = {"not_with": "|".join(link.not_with) or None, "passes": "|".join(link.passes) or None}
        yield "links", vars(link) | ends | lists
        for train_type, minutes in link.minutes.items():
            yield "run_times", {"link": link.name, "train_type": train_type, "minutes": minutes}
    for relation in case.relations:
        yield (
            "relations",
            vars(relation) | {"relation": relation.name, "diverts": "yes" if relation.diverts else None},
        )
        for route in (route for route in relation.routes if not route.is_generated):
            yield "routes", {"relation": relation.name, "route": route.name, "links": ">".join(route.links)}
    for demand in case.demand:
        yield "demand", vars(demand) | _weekly(demand.days, demand.from_hour, demand.to_hour)


def _works(case: Case, calendar: Calendar) -> Iterator[tuple[str, Record]]:
    for resource in case.resources:
        yield "resources", asdict(resource) | {"resource": resource.name}
    for project in case.projects:
        names = {"project": project.name, "after": "|".join(project.after) or None}
        yield "projects", vars(project) | names | _window(project, calendar)
    for task in case.tasks:
        key = {"project": task.project, "task": task.name}
        yield (
            "tasks",
            vars(task) | key | _window(task, calendar) | _shifts(task) | {"start": _pin(task, calendar)},
        )
        for resource_name, amount in task.needs.items():
            yield "needs", key | {"resource": resource_name, "amount": amount}
        for booking in task.bookings:
            for record in _booked(booking, "amount", case):
                yield "blockings", key | record
    for rule in case.rules:
        value = rule.value if "value" in schema.RULES[rule.kind].required else None
        cells = {"rule": rule.kind, "value": value} | _weekly(rule.days, rule.from_hour, rule.to_hour)
        for record in _booked(rule.booking, "value", case) if rule.booking else [{}]:
            yield "rules", vars(rule) | cells | _window(rule, calendar) | record


def _booked(booking: Booking, amount_column: str, case: Case) -> Iterator[Record]:
    """One row if it was booked by places, and else one for each link."""
    for blocking in booking.blockings[: None if booking.from_place is None else 1]:
        link, share = case.link_by_name[blocking.link], booking.share
        end = {"both": None, "forward": link.to_node, "backward": link.from_node}[blocking.heading]
        yield {
            "link": link.name if booking.from_place is None else None,
            "from": booking.from_place,
            "to": booking.to_place,
            "via": booking.via,
            "towards": booking.towards or end,
            "track": blocking.track,
            amount_column: blocking.amount if share is None else _percent(share),
        }


def _percent(share: float) -> str:
    text = f"{Decimal(repr(share)).scaleb(2):f}"
    return "all" if share == 1 else f"{text}0%" if could_be_thousands(text) else f"{text}%"


def _weekly(days: frozenset[int], from_hour: float, to_hour: float) -> Record:
    return {"days": days_text(days), "from_hour": _clock(from_hour), "to_hour": _clock(to_hour)}


def _clock(hour: float) -> object:
    return clock_text(hour) if hour % 1 and parse_clock(clock_text(hour)) == hour else hour


def _shifts(task: Task) -> Record:
    if task.shifts is None:
        return {}
    begin, hours = task.shifts.from_hour, task.shifts.hours
    end = parse_clock(clock_text((begin + hours) % 24)) or 24
    record = _weekly(task.shifts.days, begin, end)
    is_exact = (round((end - begin) % 24, 9) or 24) == hours
    return record if is_exact else record | {"to_hour": None, "shift_hours": hours}


def _pin(task: Task, calendar: Calendar) -> object:
    if task.start is None or calendar.start_date is None:
        return task.start
    hours = (task.start - 1) * calendar.period_hours + task.start_hours
    if task.shifts is None:
        return _moment(hours, calendar)
    day = math.ceil((hours - task.shifts.from_hour) / 24 - 1e-9)
    pinned = Moment(calendar.moment_at(24 * day / calendar.period_hours).at)
    is_exact = (
        pinned.at.weekday() in task.shifts.days
        and calendar.period_at(24 * day + task.shifts.from_hour) == task.start
    )
    return pinned.at.date() if is_exact else task.start


def _window(owner: Project | Task | Rule, calendar: Calendar) -> Record:
    """Dates, unless `latest` was given as a period: the forms differ in the nights that they admit."""
    first, last, edges, length = owner.earliest, owner.latest, owner.edges, calendar.period_hours
    record: Record = {"earliest": first, "latest": last}
    if calendar.start_date is None:
        return record
    by_number = last is not None and edges.closing == "period" and _reads_as_period(last, calendar)
    if first is not None and (edges.opens or not by_number or not _reads_as_period(first, calendar)):
        record["earliest"] = _moment((first - 1) * length + edges.opens, calendar)
    if last is not None and not by_number:
        closes = last * length + edges.closes - (24 if edges.closing == "date" else 0)
        at = calendar.moment_at(closes / length).at
        record["latest"] = at.date() if edges.closing == "date" else at
    return record


def _moment(hours: float, calendar: Calendar) -> date | datetime:
    at = calendar.moment_at(hours / calendar.period_hours).at
    return at.date() if at.time() == time() else at


def _reads_as_period(period: int, calendar: Calendar) -> bool:
    """Whether the number is neither refused, nor taken for a date or a year."""
    is_taken = calendar.as_excel_serial(period) or calendar.are_years([period])
    return calendar.start_date is None or (period >= 1 and not is_taken)
