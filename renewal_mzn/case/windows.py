"""Turning the dates in a table into period numbers."""

from collections.abc import Iterable

from renewal_mzn.case.findings import Refusal
from renewal_mzn.case.periods import Calendar, Moment, When
from renewal_mzn.case.table import Row, Table

NO_START_DATE = (
    "a date is given, but the case has no start_date",
    "add the setting start_date, or give period numbers",
)


def resolve_dates(tables: Iterable[Table], calendar: Calendar | None) -> None:
    """Leave period numbers in the columns earliest, latest and start. Needs no valid calendar for those."""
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


def refuse_serial(when: When, calendar: Calendar) -> None:
    if isinstance(when, int) and (day := calendar.as_excel_serial(when)):
        raise Refusal(
            f"{when} is far beyond the horizon, and looks like Excel's number for the date {day}",
            f"write {day}, or a period of the horizon",
        )


def starting_period(when: When, calendar: Calendar) -> int:
    period = calendar.period_starting(when)
    if period is None:
        before = calendar.first_period(when, inwards=False) - 1
        nearest = f"{calendar.moment_at(before)} or {calendar.moment_at(before + 1)}"
        raise Refusal(f"no period begins at {when}", f"write {nearest}")
    return period


def _resolve_row(table: Table, row: Row, columns: list[str], calendar: Calendar) -> None:
    for column in columns:
        if row[column] is not None:
            try:
                refuse_serial(row[column], calendar)
                if column == "start":
                    row.values[column] = starting_period(row[column], calendar)
            except Refusal as refusal:
                table.reject(row, column, refusal.problem, refusal.fix)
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
