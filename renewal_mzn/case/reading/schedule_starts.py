"""The start that a row of a schedule gives, by its period, its date, or whichever of them was edited."""

from renewal_mzn.case.footprints import footprint
from renewal_mzn.case.model import Case, Task
from renewal_mzn.case.periods import Calendar
from renewal_mzn.case.reading.shifts import start_of
from renewal_mzn.case.reading.windows import NO_START_DATE, undo_serial
from renewal_mzn.sheets.findings import Refusal
from renewal_mzn.sheets.moments import Moment
from renewal_mzn.sheets.table import Row, Table


def calendar_has_shifted(rows: list[Row], calendar: Calendar) -> bool:
    """Edits touch some rows, but another calendar sets periods and dates apart in all of them."""
    if calendar.start_date is None:
        return False
    dated = [row for row in rows if row.has("start_date") and isinstance(row["start"], int)]
    ends = [row for row in dated if row.has("end_date") and isinstance(row["end"], int)]
    if ends:
        return all(calendar.period_ending(row["end_date"]) != row["end"] for row in ends)
    # Period 1 stays put when periods change length.
    later = [row for row in dated if row["start"] != 1]
    return bool(later) and all(
        calendar.period_holding(row["start_date"]) not in (row["start"], row["planned_start"])
        for row in later
    )


class StartReader:
    def __init__(self, table: Table, case: Case, *, lenient: bool, is_shifted: bool) -> None:
        self._table, self._case, self._calendar = table, case, Calendar.of(case.settings)
        self._lenient, self._is_shifted = lenient, is_shifted

    def start(self, row: Row, task: Task) -> int | None:
        if self._is_shifted and row.has("start_date"):
            return self._period(row, "start_date", task)
        given = [self._period(row, name, task) for name in ("start", "start_date") if name in row.cells]
        if not given:
            note = f"schedule: row {row.number} has no start, so its task counts as not scheduled."
            self._table.findings.note(note, kind="rows without a start")
            return None
        by_period, by_date = given[0], given[-1]
        if by_period is None or by_date is None or by_period == by_date:
            return by_period
        is_as_planned = [self._is_unedited(row, task, start) for start in (by_period, by_date)]
        if is_as_planned[1] and not is_as_planned[0]:
            return by_period
        if is_as_planned[0] and (task.shifts or not is_as_planned[1]):  # starts before one shift end alike
            return by_period if is_as_planned[1] else by_date
        problem = f"start is period {by_period}, but start_date {row['start_date']} is period {by_date}"
        self._table.fault(row, "start_date", problem, "make them agree, or clear the one that is wrong")
        return None

    def _period(self, row: Row, column: str, task: Task) -> int | None:
        calendar, findings = self._calendar, self._table.findings
        when = undo_serial(row[column], calendar, findings)
        if not isinstance(when, Moment):
            return when
        if calendar.start_date is None:
            self._table.fault(row, column, *NO_START_DATE)
            return None
        try:
            period = start_of(when, task.shifts, calendar)[0]
        except Refusal as refusal:
            # The calendar or the shifts have changed since, so the moment is only a guide.
            if self._is_shifted or (self._lenient and task.shifts):
                return calendar.period_holding(when)
            self._table.fault(row, column, refusal.problem, refusal.fix)
            return None
        if task.shifts and calendar.period_hours > 24 and when.days == 1:
            begins = calendar.moment_at(
                footprint(self._case, task, period).spans[0, 0] / calendar.period_hours
            )
            if begins.at.date() < when.at.date():
                findings.note(
                    f"schedule: row {row.number} starts with period {period}'s first shift, at {begins}. "
                    f"To start on {when.at.date()}, pin the task to that date or shorten period_hours.",
                    kind="starts inside a period",
                )
        return period

    def _is_unedited(self, row: Row, task: Task, start: int) -> bool:
        """Whether the task started there before the row was edited, going by its other columns."""
        if row.has("planned_start"):
            return bool(start == row["planned_start"])
        ends = [row["end"], self._calendar.period_ending(row["end_date"]) if row.has("end_date") else None]
        return footprint(self._case, task, start).end in ends
