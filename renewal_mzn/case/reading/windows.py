"""Turning the dates in a table into period numbers."""

from collections.abc import Iterable
from datetime import datetime, time

from renewal_mzn.case.periods import Calendar
from renewal_mzn.sheets.findings import Findings, Refusal
from renewal_mzn.sheets.moments import Moment, When
from renewal_mzn.sheets.table import Row, Table

NO_START_DATE = (
    "a date is given, but the case has no start_date",
    "add the setting start_date, or give period numbers",
)


def resolve_dates(tables: Iterable[Table], calendar: Calendar | None) -> None:
    """Leave period numbers in the columns earliest, latest and start."""
    undated = []
    for table in tables:
        columns = [column.name for column in table.schema.columns if column.kind == "when"]
        for row in table.rows if columns else ():
            for column in columns:
                if isinstance(row[column], Moment) and not (calendar and calendar.start_date):
                    undated.append((table, row, column))
                    row.values[column] = None
            _resolve_row(table, row, columns, calendar or Calendar(1, 24, None))
    if undated and calendar:
        table, row, column = undated[0]
        problem, fix = NO_START_DATE
        more = f" (the first of {len(undated):,} dates)" if len(undated) > 1 else ""
        table.fault(row, column, problem + more, fix)


def undo_serial(when: When, calendar: Calendar, findings: Findings) -> When:
    """A date whose cell has lost its format arrives as a number such as 46510."""
    if isinstance(when, int) and (day := calendar.as_excel_serial(when)):
        findings.note(
            "Numbers far beyond the horizon that match Excel's numbers for its days were read as dates."
        )
        return Moment(datetime.combine(day, time()))
    return when


def starting_period(when: When, calendar: Calendar) -> int:
    period = calendar.period_starting(when)
    if period is None:
        before = calendar.first_period(when, inwards=False) - 1
        nearest = f"{calendar.moment_at(before)} or {calendar.moment_at(before + 1)}"
        raise Refusal(f"no period begins at {when}", f"write {nearest}")
    return period


def _resolve_row(table: Table, row: Row, columns: list[str], calendar: Calendar) -> None:
    for column in columns:
        row.values[column] = undo_serial(row[column], calendar, table.findings)
    if "start" in columns and row.has("start"):
        try:
            row.values["start"] = starting_period(row["start"], calendar)
        except Refusal as refusal:
            table.reject(row, "start", refusal.problem, refusal.fix)
    earliest, latest = row["earliest"], row["latest"]
    if row.has("earliest", "latest") and calendar.beginning(earliest) >= calendar.end(latest):
        relation = "is the same moment as" if earliest == latest else "is after"
        table.fault(
            row, "earliest", f"earliest ({earliest}) {relation} latest ({latest})", "swap or correct them"
        )
    # Work must lie wholly inside its window, while a rule holds in every period that it touches.
    inwards = table.name in ("projects", "tasks")
    if earliest is not None:
        row.values["earliest"] = calendar.first_period(earliest, inwards=inwards)
    if latest is not None:
        row.values["latest"] = calendar.last_period(latest, inwards=inwards)
