"""Turning the dates of windows into period numbers, and where exactly they lie against those."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, time

from renewal_mzn.case.periods import Calendar
from renewal_mzn.sheets.findings import Findings, listed
from renewal_mzn.sheets.moments import Moment, When, whole_year
from renewal_mzn.sheets.table import Row, Table

NO_START_DATE = (
    "a date is given, but the case has no start_date",
    "add the setting start_date, or give period numbers",
)
_YEARS = range(2000, 2101)  # period numbers that look like years


def resolve_dates(tables: Iterable[Table], calendar: Calendar | None) -> None:
    """Leave period numbers in the columns earliest and latest, and add `edges` to each row's values."""
    undated = []
    known = calendar or Calendar(1, 24, None)
    for table in tables:
        columns = [column.name for column in table.schema.columns if column.kind == "when"]
        if not columns:
            continue
        for row in table.rows:
            for column in columns:
                if isinstance(row[column], Moment) and not known.start_date:
                    undated.append((table, row, column))
                    row.values[column] = None
                row.values[column] = undo_serial(row[column], known, table.findings)
        _settle_years(table, columns, known)
        _settle_midnights(table)
        for row in table.rows:
            _resolve_window(table, row, known)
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


def _settle_years(table: Table, columns: list[str], calendar: Calendar) -> None:
    """2027 is a year if the horizon touches that year and has no such period. Else it only gets a note."""
    read, doubtful, has_periods = [], [], False
    for row in table.rows:
        numbers = {column: row[column] for column in columns if isinstance(row[column], int)}
        if not all(number in _YEARS for number in numbers.values()):
            has_periods = True
        elif "start" not in numbers and calendar.are_years(numbers.values()):
            row.values |= {column: whole_year(number) for column, number in numbers.items()}
            read.append(row.number)
        elif numbers:
            doubtful.append((row.number, min(numbers.values())))
    if read:
        table.findings.note(
            f"{table.name}: the years in row {listed(read)} were read as whole calendar years."
        )
    doubtful = [(row, year) for row, year in doubtful if not has_periods or calendar.are_years([year])]
    if doubtful:
        year = doubtful[0][1]
        table.findings.note(
            f"{table.name}: row {listed([row for row, _ in doubtful])} has a number such as {year}, "
            f"which was read as a period. For the year, write dates such as {year}-01-01 and {year}-12-31."
        )


def _settle_midnights(table: Table) -> None:
    """Exporters give a bare date the time 00:00:00. After an earliest with a time of day, it is a time."""
    exact, whole = [], []
    ends = (row[column] for row in table.rows for column in ("earliest", "latest"))
    has_times = any(isinstance(end, Moment) and end.has_time for end in ends)
    for row in table.rows:
        earliest, latest = row["earliest"], row["latest"]
        if not (isinstance(latest, Moment) and latest.shows_midnight):
            continue
        if isinstance(earliest, Moment) and earliest.has_time and earliest.at < latest.at:
            row.values["latest"] = replace(latest, has_time=True)
            exact.append(row.number)
        elif has_times or isinstance(row.cells["latest"], str):  # a date cell's format alone says little
            whole.append(row.number)
    for rows, reading in (
        (exact, "the moment at which that day begins. To include the day, write the date alone"),
        (whole, "the whole of that day. For the moment at which it begins, write 00:00 without seconds"),
    ):
        if rows:
            table.findings.note(
                f"{table.name}: latest at 00:00:00 in row {listed(rows)} was read as {reading}."
            )


def _resolve_window(table: Table, row: Row, calendar: Calendar) -> None:
    earliest, latest = row["earliest"], row["latest"]
    if row.has("earliest", "latest") and calendar.beginning(earliest) >= calendar.end(latest):
        relation = "is the same moment as" if earliest == latest else "is after"
        table.fault(
            row, "earliest", f"earliest ({earliest}) {relation} latest ({latest})", "swap or correct them"
        )
    # Work must lie wholly inside its window, while a rule holds in every period that it touches.
    window = calendar.window(earliest, latest, inwards=table.name in ("projects", "tasks"))
    row.values |= zip(("earliest", "latest", "edges"), window, strict=True)
