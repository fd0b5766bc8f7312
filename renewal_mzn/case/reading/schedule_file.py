"""Reading a schedule: our own, edited or not, or anyone's."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from renewal_mzn.case import limits
from renewal_mzn.case.model import Case, TaskKey
from renewal_mzn.case.periods import Calendar
from renewal_mzn.case.reading.shifts import start_of
from renewal_mzn.case.reading.windows import NO_START_DATE, undo_serial
from renewal_mzn.errors import bad_input
from renewal_mzn.sheets import csv_file, workbook
from renewal_mzn.sheets.cells import Style, as_cell, parse_cell
from renewal_mzn.sheets.columns import Column, TableSchema
from renewal_mzn.sheets.dates import Order
from renewal_mzn.sheets.encoding import decode_all
from renewal_mzn.sheets.findings import Findings, Refusal, listed, shown
from renewal_mzn.sheets.grid import Grid, Line, tidy
from renewal_mzn.sheets.moments import Moment
from renewal_mzn.sheets.names import grouped, report_unknown
from renewal_mzn.sheets.opening import attempt, existing_path
from renewal_mzn.sheets.spelling import closest_name, folded, heading_key
from renewal_mzn.sheets.table import Row, Table, lay_out, parse_rows

_ANY_PERIOD: dict[str, Any] = {"low": -limits.PERIOD_NUMBER, "high": limits.PERIOD_NUMBER}
SCHEDULE = TableSchema(
    "schedule",
    "When each task starts. A cancelled project has no rows.",
    (
        Column("project", "name", "the task's project", required=True),
        Column("task", "name", "the task", required=True),
        Column("start", "when", "its first period, or the moment it starts", **_ANY_PERIOD),
        Column("start_date", "date", "the moment it starts"),
        Column("end", "when", "its last period", **_ANY_PERIOD),
        Column("end_date", "date", "the moment it ends"),
        Column("planned_start", "whole", "start, before any editing", **_ANY_PERIOD),
    ),
    key=("project", "task"),
)
_HINTS = ("end", "end_date", "planned_start")  # they only tell which of start and start_date was edited
_FORMS = "a CSV file, an .xlsx workbook or a result folder with the columns project, task and start"


def read_starts(
    source: object, case: Case, *, lenient: bool = False, notes: list[str] | None = None
) -> dict[TaskKey, int]:
    """Read a CSV file, a workbook, a result folder, a DataFrame or a {(project, task): start} mapping.

    Whether the schedule keeps the rules is not checked. `lenient` is for a schedule made before the case
    changed: tasks that are gone are skipped, and dates win over periods if the calendar has shifted.
    What the user should be told is appended to `notes`.
    """
    findings = Findings()
    grid = attempt(lambda: _load(source, findings), SCHEDULE.name, findings)
    table = lay_out(grid, SCHEDULE, findings, open_ended=True)
    if table.is_whole and not {"start", "start_date"} & set(table.columns):
        table.fault(None, "start", "the column is missing", f"give {_FORMS}")
    calendar = Calendar(case.settings.periods, case.settings.period_hours, case.settings.start_date)
    _parse(table, calendar)
    keys = _match_tasks(table, case, lenient)
    is_shifted = lenient and _calendar_shifted(table.rows, calendar)
    if is_shifted:
        findings.note("schedule: it was made for another calendar, so its dates were used, not its periods.")
    durations = {task.key: task.duration for task in case.tasks}
    starts = {}
    for row in table.rows:
        if key := keys.get(row.number):
            start = _start(table, row, durations[key], calendar, is_shifted)
            if start is not None:
                starts[key] = start
    findings.raise_faults()
    if notes is not None:
        notes.extend(findings.notes)
    return starts


def _load(source: Any, findings: Findings) -> Grid:
    if isinstance(source, Mapping):
        if not all(isinstance(key, tuple) and len(key) == 2 for key in source):
            raise Refusal("the mapping's keys are not (project, task)", "write it like {('P1', 'W1'): 3}")
        return _grid_of([("project", "task", "start"), *((*key, start) for key, start in source.items())])
    if hasattr(source, "itertuples"):  # a DataFrame, told without importing pandas
        if any(source.index.names) and not set(source.index.names) & set(source.columns):
            source = source.reset_index()
        return _grid_of([source.columns, *source.itertuples(index=False, name=None)])
    path = existing_path(source, "a schedule", _FORMS)
    if path.is_dir():
        path = existing_path(path / "schedule.csv", "a schedule", _FORMS)
    if path.suffix.lower() in workbook.SUFFIXES:
        return _sheet(path)
    if path.suffix.lower() in (".xls", ".ods"):
        raise bad_input(f"{path.name} is in a format that cannot be read", "save it as .xlsx or as CSV")
    texts = decode_all({SCHEDULE.name: csv_file.read_csv_bytes(path)}, findings)
    return csv_file.split_csv(texts[SCHEDULE.name], SCHEDULE)


def _sheet(path: Path) -> Grid:
    book = workbook.Workbook(path)
    names = [name for name in book.sheet_names if heading_key(name) == SCHEDULE.name] or book.sheet_names
    if len(names) != 1:
        problem = f"{path.name} has no one sheet called schedule; its sheets are {listed(book.sheet_names)}"
        raise Refusal(problem, "rename the sheet that holds the schedule")
    return book.grid(names[0])


def _grid_of(records: Iterable[Iterable[object]]) -> Grid:
    lines = []
    for number, record in enumerate(records, 1):
        cells = {
            place: cell
            for place, cell in enumerate(map(as_cell, record))
            if cell is not None and not (isinstance(cell, float) and math.isnan(cell))
        }
        lines.append(Line(number, cells))
    return Grid([line for line in lines if line.cells])


def _parse(table: Table, calendar: Calendar) -> None:
    style = table.own_style()
    if calendar.start_date and not style.date_orders:
        style = replace(style, date_orders=_orders_that_agree(table.rows, calendar, style))
    for row in table.rows:
        # A cell that will not be used is no fault, whatever it holds.
        unused = {name for name in _HINTS if _value_of(row, name, style) is None}
        if calendar.start_date is None and "start" in row.cells:
            unused |= {"start_date", "end_date"}
        row.cells = {name: cell for name, cell in row.cells.items() if name not in unused}
    parse_rows(table, style)


def _value_of(row: Row, column: str, style: Style) -> Any:
    try:
        return parse_cell(row.cells[column], SCHEDULE.by_name[column], style) if column in row.cells else None
    except Refusal:
        return None


def _orders_that_agree(rows: list[Row], calendar: Calendar, style: Style) -> frozenset[Order]:
    """Excel saves our dates again as 03/04/2027. The period numbers beside them tell which way round."""

    def agreements(order: Order) -> int:
        trial = replace(style, date_orders=frozenset({order}))
        count = 0
        for row in rows:
            start, moment = (_value_of(row, name, trial) for name in ("start", "start_date"))
            count += bool(moment and start is not None and calendar.period_starting(moment) == start)
        return count

    lead = agreements("day first") - agreements("month first")
    return frozenset({"day first" if lead > 0 else "month first"} if lead else ())


def _match_tasks(table: Table, case: Case, lenient: bool) -> dict[int, TaskKey]:
    """The task of each row, by row number."""
    projects = {tidy(project.name): project for project in case.projects}
    keys, gone = {}, []
    by_project = grouped(table.rows, "project")

    def unknown(column: str, rows: list[Row], known: Iterable[str], listed_here: Iterable[str]) -> None:
        name, free = rows[0][column], sorted(set(known) - set(listed_here))
        if lenient and folded(name).lstrip("0") not in {folded(other).lstrip("0") for other in free}:
            gone.extend(rows)
            return
        within = f" in project {shown(rows[0]['project'])}" if column == "task" else ""
        is_listed = not table.findings.is_full(table.name, column)
        meant = (closest_name(name, free) or closest_name(name, list(known))) if is_listed else None
        report_unknown(table, column, rows, f"{column} {shown(name)}{within}", meant, "the case")

    for project_name, project_rows in by_project.items():
        if project_name not in projects:
            unknown("project", project_rows, projects, by_project)
            continue
        tasks = {tidy(task.name): task.key for task in projects[project_name].tasks}
        by_task = grouped(project_rows, "task")
        for task_name, rows in by_task.items():
            if task_name in tasks:
                keys[rows[0].number] = tasks[task_name]
            else:
                unknown("task", rows, tasks, by_task)
    if gone:
        names = listed([f"{row['project']}/{row['task']}" for row in gone])
        table.findings.note(f"schedule: skipped the tasks that are no longer in the case: {names}.")
    return keys


def _calendar_shifted(rows: list[Row], calendar: Calendar) -> bool:
    """Edits touch some rows, but another calendar sets periods and dates apart in all of them."""
    if calendar.start_date is None:
        return False
    dated = [row for row in rows if row.has("start_date") and isinstance(row["start"], int)]
    ends = [row for row in dated if row.has("end_date") and isinstance(row["end"], int)]
    if ends:
        return all(calendar.period_starting(row["end_date"]) != row["end"] + 1 for row in ends)
    later = [row for row in dated if row["start"] != 1]  # period 1 stays put when periods change length
    return bool(later) and all(
        calendar.period_starting(row["start_date"]) not in (row["start"], row["planned_start"])
        for row in later
    )


def _start(table: Table, row: Row, duration: int, calendar: Calendar, is_shifted: bool) -> int | None:
    if is_shifted and row.has("start_date"):
        return calendar.period_starting(row["start_date"]) or calendar.first_period(
            row["start_date"], inwards=False
        )
    given = [_period(table, row, name, calendar) for name in ("start", "start_date") if name in row.cells]
    if not given:
        table.findings.note(f"schedule: row {row.number} has no start, so its task counts as not scheduled.")
        return None
    by_period, by_date = given[0], given[-1]
    if by_period is None or by_date is None or by_period == by_date:
        return by_period
    unedited = _unedited_starts(row, duration, calendar)
    if (by_period in unedited) != (by_date in unedited):
        return by_date if by_period in unedited else by_period
    problem = f"start is period {by_period}, but start_date {row['start_date']} is period {by_date}"
    table.fault(row, "start_date", problem, "make them agree, or clear the one that is wrong")
    return None


def _period(table: Table, row: Row, column: str, calendar: Calendar) -> int | None:
    try:
        if row[column] is None:
            return None
        if isinstance(row[column], Moment) and calendar.start_date is None:
            raise Refusal(*NO_START_DATE)
        return start_of(undo_serial(row[column], calendar, table.findings), None, calendar)[0]
    except Refusal as refusal:
        table.fault(row, column, refusal.problem, refusal.fix)
        return None


def _unedited_starts(row: Row, duration: int, calendar: Calendar) -> set[int]:
    """Where the task started before the row was edited, going by its other columns."""
    if row.has("planned_start"):
        return {row["planned_start"]}
    following = [row["end"] + 1] if isinstance(row["end"], int) else []
    if row.has("end_date") and (period := calendar.period_starting(row["end_date"])) is not None:
        following.append(period)
    return {period - duration for period in following}
