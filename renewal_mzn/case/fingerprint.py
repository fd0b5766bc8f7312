"""Telling whether two cases have the same content, also where one was stored by format 1."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from numbers import Real
from typing import Any

from renewal_mzn.case.model import Case, Relation, Rule, Task
from renewal_mzn.case.routes import ROUTES_PER_RELATION

# The fields that format 1 did not have.
_LATER = {
    *("diversions", "cycle_days", "passes", "shifts", "edges", "start_hours", "booking"),
    *("choice", "choice_cost", "is_generated", "diverts", "timing"),
}


def fingerprint(case: Case) -> str:
    """A hash that equal cases share, on any machine and from any form of file. It covers `previous`.

    It is that of format 1 as long as the case's costs are sure to be what they were then.
    """
    return _hash(case, _format_1_fields if _costs_as_in_format_1(case) else _all_fields)


def format_1_fingerprint(case: Case) -> str:
    """What format 1 stored for the files that this case was read from."""
    return _hash(case, _format_1_fields)


def _hash(case: Case, fields_of: Callable[[Any], dict[str, object]]) -> str:
    def plain(value: object) -> object:
        if value is None or isinstance(value, str):
            return value
        if isinstance(value, Real):
            return float(value) + 0.0  # 2 and 2.0 are equal, and so are 0.0 and -0.0
        if isinstance(value, tuple | list):
            return [plain(item) for item in value]
        if isinstance(value, frozenset | set):
            return [plain(item) for item in sorted(value)]
        if isinstance(value, Mapping):
            return [[key, plain(value[key])] for key in sorted(value)]
        if is_dataclass(value):
            return {name: plain(item) for name, item in fields_of(value).items()}
        return str(value)

    return hashlib.sha256(json.dumps(plain(case)).encode()).hexdigest()


def _all_fields(value: Any) -> dict[str, object]:
    return {field.name: getattr(value, field.name) for field in fields(value) if field.compare}


def _format_1_fields(value: Any) -> dict[str, object]:
    found = {name: item for name, item in _all_fields(value).items() if name not in _LATER}
    if isinstance(value, Task):
        found = {"blockings" if name == "bookings" else name: item for name, item in found.items()}
        found["blockings"] = {each.link: each.amount for each in value.blockings}
    elif isinstance(value, Rule) and value.blockings:
        found |= {"link": value.blockings[0].link, "value": value.blockings[0].amount}
    elif isinstance(value, Relation):
        listed = tuple(route for route in value.routes if not route.is_generated)
        found["routes"] = listed or value.routes[:ROUTES_PER_RELATION]
    return found


def _costs_as_in_format_1(case: Case) -> bool:
    length = case.settings.period_hours
    bookings = [each for task in case.tasks for each in task.bookings]
    bookings += [rule.booking for rule in case.rules if rule.booking]
    return (
        case.settings.cycle_days == 1
        and all(row.timing == "free" for row in case.demand)
        and all(project.choice is None and not project.choice_cost for project in case.projects)
        and all(task.shifts is None and len(task.links) == len(task.blockings) for task in case.tasks)
        and all(booking.from_place is None for booking in bookings)
        and all((each.heading, each.track) == ("both", None) for b in bookings for each in b.blockings)
        and all(_format_1_fields(each)["routes"] == each.routes for each in case.relations)
        # Format 1 widened a rule to whole periods, and counted a night to both of its days.
        and all(rule.from_hour < rule.to_hour for rule in case.rules)
        and not any(
            hour % length
            for rule in case.rules
            for hour in (rule.from_hour, rule.to_hour % 24, rule.edges.opens, rule.edges.closes)
        )
        and (24 % length == 0 or all(len(rule.days) == 7 for rule in case.rules))
    )
