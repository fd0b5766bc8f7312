"""The settings of a case, and the overrides that are given with --set."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date, time
from typing import Any, NamedTuple

from renewal_mzn.case import limits, schema
from renewal_mzn.case.model import Settings
from renewal_mzn.case.periods import Calendar
from renewal_mzn.case.reading.windows import NO_START_DATE, undo_serial
from renewal_mzn.sheets.cells import Style, as_cell, parse_cell
from renewal_mzn.sheets.columns import TableSchema
from renewal_mzn.sheets.doubts import note_doubts
from renewal_mzn.sheets.findings import Findings, Refusal, shown
from renewal_mzn.sheets.moments import Moment
from renewal_mzn.sheets.spelling import closest_name, heading_key, near_heading
from renewal_mzn.sheets.table import Row, Table

_BY_NAME = {setting.name: setting for setting in schema.SETTINGS}
_BY_KEY = {heading_key(name): name for name in _BY_NAME}


class _Entry(NamedTuple):
    cell: object
    row: int | None = None  # None for an override
    style: Style = Style()


class SettingsReader:
    """Gathers settings, later ones replacing earlier ones, and then checks them together."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._entries: dict[str, _Entry] = {}
        self._doubtful: set[str] = set()  # perhaps given, but in a way that has been reported
        self._values: dict[str, Any] = {}

    def add_table(self, table: Table, style: Style) -> None:
        if not table.is_present:
            table.fault(None, None, "the table is missing", "add it, with a row for the setting periods")
        if not (table.is_present and table.is_whole) or (table.rows and len(table.columns) < 2):
            self._doubtful |= set(_BY_NAME)
        for row in table.rows:
            if row["setting"] is None or (name := self._recognise(row["setting"], row.number)) is None:
                continue
            if name in self._entries:
                problem = f"duplicate of row {self._entries[name].row}: setting '{name}'"
                table.fault(row, "setting", problem, "remove one of the rows")
            elif row["value"] is None and "value" in row.cells:
                self._doubtful.add(name)
            else:
                self._entries[name] = _Entry(row["value"], row.number, style)

    def add_overrides(self, overrides: Mapping[str, object]) -> None:
        for text, value in overrides.items():
            if name := self._recognise(str(text), None):
                self._entries[name] = _Entry(as_cell(value))
                self._doubtful.discard(name)

    def read(self) -> tuple[Settings | None, Calendar | None]:
        """Either is None if something that it rests on is faulty."""
        for name in _BY_NAME:
            if name != "freeze_until":
                self._parse(name)
        self._check("period_hours", _work_period)
        self._check("traffic_period_hours", _part_of_day)
        self._check("start_date", _start_date)
        calendar = self._calendar()
        self._parse("freeze_until", calendar)
        if calendar is None:
            return None, None
        self._check("freeze_until", lambda when: _last_frozen(when, calendar, self._findings))
        return Settings(**self._values) if len(self._values) == len(_BY_NAME) else None, calendar

    def _recognise(self, text: str, row: int | None) -> str | None:
        if name := _BY_KEY.get(heading_key(text)):
            return name
        meant = near_heading(text, _BY_NAME) or closest_name(text, _BY_NAME)
        fix = f"write {meant} if you meant that" if meant else f"use one of {', '.join(_BY_NAME)}"
        if meant:
            self._doubtful.add(meant)
        place = ("settings", row, "setting") if row else ("--set", None, None)
        self._findings.fault(f"unknown setting {shown(text)}", fix, *place)
        return None

    def _refuse(self, name: str, problem: str, fix: str) -> None:
        self._values.pop(name, None)
        entry = self._entries.get(name)
        if entry is None:
            self._findings.fault(f"{name}: {problem}", fix, "settings")
        elif entry.row is None:
            self._findings.fault(problem, fix, f"--set {name}")
        else:
            self._findings.fault(f"{name}: {problem}", fix, "settings", entry.row, "value")

    def _parse(self, name: str, calendar: Calendar | None = None) -> None:
        setting, entry = _BY_NAME[name], self._entries.get(name, _Entry(None))
        if entry.cell is not None:
            style = replace(entry.style, horizon=calendar.horizon if calendar else None)
            try:
                self._values[name] = parse_cell(entry.cell, setting, style)
            except Refusal as refusal:
                self._refuse(name, refusal.problem, refusal.fix)
                return
            if entry.row is not None and setting.kind != "hours":  # those must divide a day anyway
                row = Row(entry.row, {name: entry.cell}, {name: self._values[name]})
                note_doubts(
                    Table(TableSchema("settings", "", (setting,)), self._findings, [row], [name]), style
                )
        elif name in self._doubtful:
            return
        elif setting.required:
            self._refuse(name, "this setting is required, but has no value", f"give the {setting.meaning}")
        else:
            self._values[name] = setting.default

    def _check(self, name: str, convert: Callable[[Any], object]) -> None:
        if self._values.get(name) is not None:
            try:
                self._values[name] = convert(self._values[name])
            except Refusal as refusal:
                self._refuse(name, refusal.problem, refusal.fix)

    def _calendar(self) -> Calendar | None:
        if not {"period_hours", "start_date"} <= self._values.keys():
            return None
        calendar = Calendar(limits.PERIODS, self._values["period_hours"], self._values["start_date"])
        if "periods" not in self._values:
            return calendar  # dates can be checked all the same
        days = self._values["periods"] * calendar.period_hours / 24
        if days > limits.DAYS:
            problem = f"the horizon has {days:,.0f} days, above the limit of {limits.DAYS:,}"
            self._refuse("periods", problem, "lower periods or period_hours")
        return replace(calendar, periods=self._values.get("periods", limits.PERIODS))


def _part_of_day(hours: float) -> float:
    """The exact length, so that 0.3333 is 20 minutes."""
    if hours * limits.PERIODS_PER_DAY < 23.99:
        raise Refusal(f"{shown(hours)} hours is below the limit of one minute", "write a length such as 1")
    exact = 24 / max(1, round(24 / hours))
    if abs(hours - exact) > 2e-4 * exact:
        raise Refusal(
            f"{shown(hours)} does not divide 24", "write a length such as 0.5, 1, 2, 3, 4, 6, 8 or 12"
        )
    return exact


def _work_period(hours: float) -> float:
    if hours <= 24:
        return _part_of_day(hours)
    if hours % 24:
        raise Refusal(f"{shown(hours)} is not a multiple of 24", "write a length such as 24, 48 or 168")
    return hours


def _start_date(moment: Moment) -> date:
    if moment.at.time() != time():
        raise Refusal(f"period 1 starts at 00:00, not at {moment.at:%H:%M}", "give the date alone")
    if not 1950 <= moment.at.year <= 2200:
        raise Refusal(f"the date {moment} is implausible", "give a date in the years 1950 to 2200")
    return moment.at.date()


def _last_frozen(when: int | Moment, calendar: Calendar, findings: Findings) -> int:
    if isinstance(when, Moment) and calendar.start_date is None:
        raise Refusal(*NO_START_DATE)
    if isinstance(when, int) and calendar.are_years([when]):
        findings.note(f"freeze_until {when} was read as a period. For the year, write {when}-12-31.")
    return max(0, calendar.last_period(undo_serial(when, calendar, findings), inwards=True))
