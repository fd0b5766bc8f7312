"""Reading a schedule: our own, edited or not, or anyone's."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from renewal_mzn import files
from renewal_mzn.case import limits
from renewal_mzn.case.model import Case, Task, TaskKey
from renewal_mzn.case.periods import Calendar
from renewal_mzn.case.reading.schedule_starts import StartReader, calendar_has_shifted
from renewal_mzn.sheets.cells import Style, as_cell, parse_cell
from renewal_mzn.sheets.columns import Column, TableSchema
from renewal_mzn.sheets.dates import Order
from renewal_mzn.sheets.findings import Findings, Refusal, listed, shown
from renewal_mzn.sheets.grid import Grid, Line, tidy
from renewal_mzn.sheets.loading import load_table
from renewal_mzn.sheets.names import grouped, report_unknown
from renewal_mzn.sheets.opening import attempt, existing_path
from renewal_mzn.sheets.spelling import closest_name, folded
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
_MINIZINC_ENDINGS = ({"project": "-" * 10}, {"project": "=" * 10})  # under a master problem's answer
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
    calendar = Calendar.of(case.settings)
    table.rows = [row for row in table.rows if row.cells not in _MINIZINC_ENDINGS]
    _drop_ways_not_taken(table, case)
    _parse(table, calendar)
    tasks = _match_tasks(table, case, lenient)
    is_shifted = lenient and calendar_has_shifted(table.rows, calendar)
    if is_shifted:
        findings.note("schedule: it was made for another calendar, so its dates were used, not its periods.")
    reader = StartReader(table, case, lenient=lenient, is_shifted=is_shifted)
    starts = {}
    for row in table.rows:
        if (task := tasks.get(row.number)) and (start := reader.start(row, task)) is not None:
            starts[task.key] = start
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
    named = path / "schedule.csv" if path.is_dir() else path
    if note := files.lock_note(named):
        findings.note(note)
    return load_table(
        existing_path(files.current(named), "a schedule", _FORMS) if path.is_dir() else path,
        SCHEDULE,
        findings,
    )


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


def _drop_ways_not_taken(table: Table, case: Case) -> None:
    """plan.xlsx lists the other ways of a choice without a start. One that is given a start takes over."""
    choices = {tidy(project.name): project.choice for project in case.projects if project.choice is not None}
    ways: dict[str, dict[str, list[Row]]] = {}  # the rows with a start, by choice and project
    dropped = set()
    for row in table.rows:
        if (project := _value_of(row, "project", Style())) in choices:
            if row.cells.keys() & {"start", "start_date"}:
                ways.setdefault(choices[project], {}).setdefault(project, []).append(row)
            else:
                dropped.add(row.number)
    for started in ways.values():
        planned = [
            name for name, rows in started.items() if any("planned_start" in row.cells for row in rows)
        ]
        if len(planned) == 1 and len(started) == 2:
            dropped |= {row.number for row in started.pop(planned[0])}
            table.findings.note(
                f"schedule: {shown(*started)} was given a start, so it replaces {shown(planned[0])}."
            )
    table.rows = [row for row in table.rows if row.number not in dropped]


def _parse(table: Table, calendar: Calendar) -> None:
    style = replace(table.own_style(), horizon=calendar.horizon)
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
            count += bool(moment and start is not None and calendar.period_holding(moment) == start)
        return count

    lead = agreements("day first") - agreements("month first")
    return frozenset({"day first" if lead > 0 else "month first"} if lead else ())


def _match_tasks(table: Table, case: Case, lenient: bool) -> dict[int, Task]:
    """The task of each row, by row number."""
    projects = {tidy(project.name): project for project in case.projects}
    found, gone = {}, []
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
        tasks = {tidy(task.name): task for task in projects[project_name].tasks}
        by_task = grouped(project_rows, "task")
        for task_name, rows in by_task.items():
            if task_name in tasks:
                found[rows[0].number] = tasks[task_name]
            else:
                unknown("task", rows, tasks, by_task)
    if gone:
        names = listed([f"{row['project']}/{row['task']}" for row in gone])
        table.findings.note(f"schedule: skipped the tasks that are no longer in the case: {names}.")
    return found
