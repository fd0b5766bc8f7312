"""The points of a sweep: a case with each combination of the varied values."""

import hashlib
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal

from renewal_mzn.case import schema
from renewal_mzn.case.model import Case, Rule
from renewal_mzn.case.reading.read import CaseSource, read_case
from renewal_mzn.case.timing import HOURS_PER_YEAR
from renewal_mzn.errors import Fault, InputError, bad_input
from renewal_mzn.sheets.spelling import closest_name, heading_key

MOST_POINTS = 2000
UNLIMITED = "unlimited"
_SETTINGS = {heading_key(setting.name): setting.name for setting in schema.SETTINGS}
CALENDAR = ("periods", "period_hours", "start_date")  # a case's dates are read anew when these change
_LARGEST = {"available": 1e9, "budget": 1e12}

Value = int | float | str


@dataclass(frozen=True)
class Axis:
    name: str  # as the user gave it
    kind: Literal["setting", "available", "budget"]
    targets: frozenset[str | int]  # a setting, a resource, or positions among the case's rules
    values: tuple[object, ...]


@dataclass(frozen=True)
class Point:
    number: int  # from 1
    values: dict[str, Value]  # by the axis's name
    case: Case

    @property
    def label(self) -> str:
        return ", ".join(f"{name}={value}" for name, value in self.values.items())


def grid_of(
    source: CaseSource, settings: Mapping[str, object] | None, vary: Mapping[str, Iterable[object]]
) -> list[Point]:
    """The last name changes fastest. Raises InputError with the faults of all points."""
    if not isinstance(vary, Mapping) or not vary:
        raise bad_input("there is nothing to vary", "give --vary NAME=V1,V2, or vary={'periods': [35, 40]}")
    base = read_case(source, settings)
    faults: list[Fault] = []
    axes: list[Axis] = []
    for name, values in vary.items():
        try:
            axes.append(_axis(base, str(name).strip(), values))
            _check_distinct(axes, settings or {})
        except InputError as error:
            faults += error.faults
    if (size := math.prod(len(axis.values) for axis in axes)) > MOST_POINTS:
        faults.append(Fault(f"the grid has {size:,} points, above {MOST_POINTS:,}", "vary fewer values"))
        raise InputError(faults)

    by_calendar: dict[str, Case] = {"{}": base}
    points: list[Point] = []
    for values in product(*(axis.values for axis in axes)):
        chosen = list(zip(axes, values, strict=True))
        changes = {str(name): v for axis, v in chosen if axis.kind == "setting" for name in axis.targets}
        calendar = {name: value for name, value in changes.items() if name in CALENDAR}
        try:
            if repr(calendar) not in by_calendar:
                by_calendar[repr(calendar)] = read_case(source, {**(settings or {}), **changes})
            case = read_case(by_calendar[repr(calendar)], changes)
        except InputError as error:
            faults += [_of_vary(fault, changes) for fault in error.faults]
            continue
        shown = {axis.name: _shown(axis, value, case) for axis, value in chosen}
        points.append(Point(len(points) + 1, shown, _with_limits(case, chosen)))
    for axis in axes if not faults else ():
        distinct = {point.values[axis.name] for point in points}
        if len(distinct) < len(axis.values) and axis.targets != {"freeze_until"}:
            faults.append(Fault("a value is given twice", "give each once", f"--vary {axis.name}"))
    if faults:
        raise InputError(dict.fromkeys(faults))
    return points


def fingerprint_of(points: Sequence[Point], of_case: Callable[[Case], str]) -> str:
    """Hashing a national case takes a while, and points on one calendar differ only in what is varied."""
    cases = {tuple(getattr(p.case.settings, name) for name in CALENDAR): p.case for p in points}
    return hashlib.sha256("".join(map(of_case, cases.values())).encode()).hexdigest()


def setting_named(name: str) -> str | None:
    return _SETTINGS.get(heading_key(name))


def _axis(case: Case, name: str, given: Iterable[object]) -> Axis:
    def refuse(problem: str, fix: str) -> InputError:
        return InputError([Fault(problem, fix, f"--vary {name}")])

    if isinstance(given, str):
        given = [text.strip() for text in given.split(",")]
    values = tuple(given) if isinstance(given, Iterable) else ()
    if not values or any(isinstance(value, str) and not value.strip() for value in values):
        raise refuse("a value is missing", "give a list, such as 35,40,45")

    resources = [resource.name for resource in case.resources]
    prefix, colon, rest = (part.strip() for part in name.partition(":"))
    # A resource's exact name comes before a setting's loose spelling.
    if (setting := setting_named(name)) and (name == setting or name not in resources):
        return Axis(name, "setting", frozenset([setting]), values)
    kind: Literal["available", "budget"] = "available"
    targets: frozenset[str | int]
    if colon and prefix.lower() == "available" and rest in resources:
        targets = frozenset([rest])
    elif name in resources and name != "budget":
        targets = frozenset([name])
    elif prefix.lower() == "budget":
        kind, budgets = "budget", _budgets(case)
        if not budgets:
            raise refuse("the case has no budget", "add a budget row to the table rules")
        wanted = "budget" + colon + "".join(rest.lower().split())
        if wanted not in budgets:
            raise refuse("there is no such budget", f"use one of {', '.join(budgets)}")
        targets = frozenset(budgets[wanted])
    else:
        meant = closest_name(rest or name, [*_SETTINGS.values(), *resources, "budget"])
        fix = f"write {meant} if you meant that" if meant else "name a setting, a resource, or budget"
        raise refuse("there is no such setting or resource", fix)

    limits = [_limit(value, _LARGEST[kind]) for value in values]
    if wrong := [repr(value) for value, limit in zip(values, limits, strict=True) if limit is None]:
        fix = f"give numbers from 0 to {_LARGEST[kind]:,.0f}, or {UNLIMITED}"
        raise refuse(f"{', '.join(wrong)} cannot be a limit", fix)
    return Axis(name, kind, targets, tuple(limits))


def _budgets(case: Case) -> dict[str, list[int]]:
    """Every name by which a budget can be varied, with the positions of the rules that it means."""
    names: dict[str, list[int]] = {}
    for position, rule in enumerate(case.rules):
        if rule.kind == "budget":
            by_row = [] if rule.row is None else [f"budget:row{rule.row}"]
            for name in ["budget", f"budget:{_first_year(case, rule)}", *by_row]:
                names.setdefault(name, []).append(position)
    return names


def _first_year(case: Case, rule: Rule) -> int:
    """Without dates, years count from 1."""
    first = max(1, rule.earliest or 1)
    # The period's last moment, because a period of a week may begin in the year before its budget.
    hours = first * case.settings.period_hours - 0.01
    if (day := case.settings.date_of(1 + int(hours // 24))) is not None:
        return day.year
    return 1 + int(hours // HOURS_PER_YEAR)


def _limit(value: object, largest: float) -> Value | None:
    text = str(value).strip().lower()
    if text in (UNLIMITED, "none", "inf"):
        return UNLIMITED
    try:
        number = float(text)
    except ValueError:
        return None
    return _whole_if_possible(number) if 0 <= number <= largest else None


def _check_distinct(axes: list[Axis], settings: Mapping[str, object]) -> None:
    *earlier, last = axes
    rivals = [f"--vary {a.name}" for a in earlier if a.kind == last.kind and a.targets & last.targets]
    if last.kind == "setting":
        rivals += [f"--set {name}" for name in settings if setting_named(str(name)) in last.targets]
    if rivals:
        raise InputError([Fault(f"{rivals[0]} sets the same", "leave one out", f"--vary {last.name}")])


def _of_vary(fault: Fault, changes: Mapping[str, object]) -> Fault:
    if fault.table in [f"--set {name}" for name in changes]:
        return replace(fault, table=str(fault.table).replace("--set", "--vary"))
    calendar = ", ".join(f"{name}={value}" for name, value in changes.items() if name in CALENDAR)
    return replace(fault, problem=f"with {calendar}, {fault.problem}") if calendar else fault


def _with_limits(case: Case, chosen: list[tuple[Axis, object]]) -> Case:
    def limits(kind: str) -> dict[str | int, float | None]:
        return {
            target: float(value) if isinstance(value, int | float) else None
            for axis, value in chosen
            if axis.kind == kind
            for target in axis.targets
        }

    available, budgets = limits("available"), limits("budget")
    resources = tuple(replace(r, available=available.get(r.name, r.available)) for r in case.resources)
    rules = tuple(
        replace(rule, value=value) if position in budgets else rule
        for position, rule in enumerate(case.rules)
        if (value := budgets.get(position, rule.value)) is not None
    )
    return replace(case, resources=resources, rules=rules)


def _shown(axis: Axis, value: object, case: Case) -> Value:
    """A setting as the case has read it, so that `4%` and `0.04` give the same table."""
    if axis.kind == "setting":
        value = getattr(case.settings, str(*axis.targets))
    return _whole_if_possible(value) if isinstance(value, int | float) else str(value)


def _whole_if_possible(number: float) -> int | float:
    return int(number) if number == int(number) else float(number)
