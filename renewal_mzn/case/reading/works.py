"""The works: resources, projects and their tasks."""

import graphlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

from renewal_mzn.case.model import Booking, Project, Resource, Task, TaskKey
from renewal_mzn.case.periods import Calendar
from renewal_mzn.case.places import Places
from renewal_mzn.case.reading.bookings import read_blockings
from renewal_mzn.case.reading.shifts import SHIFT_COLUMNS, read_shifts, start_of, whole_count
from renewal_mzn.sheets.findings import Refusal, listed, shown
from renewal_mzn.sheets.names import Names, grouped
from renewal_mzn.sheets.table import Row, Table

Tables = Mapping[str, Table]

_MOST_CYCLES = 20


def read_resources(table: Table) -> tuple[Resource, ...]:
    return tuple(Resource(row["resource"], row["available"], row["cost"]) for row in table.rows)


def read_projects(tables: Tables, places: Places | None, calendar: Calendar | None) -> tuple[Project, ...]:
    table, task_table = tables["projects"], tables["tasks"]
    if not any("from_hour" in row.cells for row in task_table.rows):
        for column in SHIFT_COLUMNS:
            if any(column in row.cells for row in task_table.rows):
                task_table.ignore(column, "no task has a from_hour, and so none works in shifts")
    names = Names(table, "project")
    names.check(task_table, "project")
    _share_cancel_costs(table)
    _read_after(table)
    task_rows = grouped(task_table.rows, "project")
    _check_have_tasks(table, task_table, task_rows)
    for name in ("needs", "blockings"):
        check_task_names(tables[name], names, task_table)
    needs = _needs(tables["needs"], Names(tables["resources"], "resource"))
    Names(tables["links"], "link").check(tables["blockings"], "link")
    bookings = read_blockings(tables["blockings"], places)
    return tuple(
        Project(
            row["project"],
            tuple(
                _task(task_table, task, needs, bookings, calendar)
                for task in task_rows.get(row["project"], ())
            ),
            row["cancel_cost"],
            row["earliest"],
            row["latest"],
            row["after"],
            row["spend"],
            row["deferral_cost"],
            row["benefit"],
            row["choice"],
            row["choice_cost"],
            row["edges"],
        )
        for row in table.rows
    )


def _task(
    table: Table,
    row: Row,
    needs: Mapping[TaskKey, dict[str, float]],
    bookings: Mapping[TaskKey, Sequence[Booking]],
    calendar: Calendar | None,
) -> Task:
    shifts, start_hours = read_shifts(table, row), 0.0
    is_sound = shifts is not None or row.cells.keys().isdisjoint({"from_hour", *SHIFT_COLUMNS})
    for column in ("duration", "min_rest", "max_rest", "start"):
        try:
            if calendar is None or not is_sound or row[column] is None:
                row.values[column] = row[column] if isinstance(row[column], int) else None
            elif column == "start":
                row.values[column], start_hours = start_of(row[column], shifts, calendar)
            else:
                row.values[column] = whole_count(
                    row[column], shifts if column == "duration" else None, calendar
                )
        except Refusal as refusal:
            table.reject(row, column, refusal.problem, refusal.fix)
    if row.has("min_rest", "max_rest") and row["min_rest"] > row["max_rest"]:
        problem = f"min_rest ({row['min_rest']}) is above max_rest ({row['max_rest']})"
        table.fault(row, "min_rest", problem, "swap or correct them")
    key = row["project"], row["task"]
    return Task(
        *key,
        row["duration"],
        row["min_rest"],
        row["max_rest"],
        row["earliest"],
        row["latest"],
        needs.get(key, {}),
        tuple(bookings.get(key, ())),
        row["start"],
        row["spend"],
        shifts,
        row["edges"],
        start_hours,
    )


def _needs(table: Table, resources: Names) -> dict[TaskKey, dict[str, float]]:
    resources.check(table, "resource")
    needs: dict[TaskKey, dict[str, float]] = defaultdict(dict)
    for row in table.rows:
        if row["amount"]:
            needs[row["project"], row["task"]][row["resource"]] = row["amount"]
    return needs


def _share_cancel_costs(table: Table) -> None:
    for choice, ways in grouped(table.rows, "choice").items():
        priced = [row for row in ways if row.has("cancel_cost")]
        cost = priced[0]["cancel_cost"] if priced else None
        for row in ways:
            if row["cancel_cost"] not in (None, cost):
                problem = f"the ways of {shown(choice)} share one cancel_cost, but row {priced[0].number}"
                problem += f" gives {shown(cost)}"
                table.fault(row, "cancel_cost", problem, "give the same, or leave it blank")
            row.values["cancel_cost"] = cost
        if len(ways) == 1:
            table.findings.note(f"projects: the choice {shown(choice)} has only one way.", kind="choices")


def _read_after(table: Table) -> None:
    """Leave a tuple of projects in `after`. A choice stands there as its first way."""
    names, choices = Names(table, "project"), grouped(table.rows, "choice")
    names.rows = {choice: ways[0] for choice, ways in choices.items()} | dict(names.rows)
    names.split(table, "after", "|;,")
    for row in table.rows:
        row.values["after"] = tuple(dict.fromkeys(names.rows[name]["project"] for name in row["after"] or ()))
    # A job waits for what any of its ways waits for.
    job = {row["project"]: choices.get(row["choice"], [row])[0]["project"] for row in table.rows}
    waits: dict[str, dict[str, Row]] = defaultdict(dict)
    for row in table.rows:
        waits[job[row["project"]]] |= {job[name]: row for name in row["after"]}
    _check_cycles(table, waits)


def _check_have_tasks(projects: Table, tasks: Table, task_rows: Mapping[str, list[Row]]) -> None:
    if not tasks.is_whole or tasks.has_strays:
        return
    if projects.rows and not tasks.rows:
        tasks.fault(None, None, "there are projects, but no tasks", "give each project at least one task")
        tasks.is_whole = False
        return
    for row in projects.rows:
        if row.has("project") and row["project"] not in task_rows:
            problem = f"project {shown(row['project'])} has no tasks"
            projects.fault(row, "project", problem, "add its tasks to tasks, or remove the row")


def check_task_names(table: Table, projects: Names, tasks: Table) -> None:
    task_rows = grouped(tasks.rows, "project")
    projects.check(table, "project")
    strays = {row["task"] for row in tasks.rows if row["project"] is None}
    for project, rows in grouped(table.rows, "project").items():
        if project in task_rows:
            names = Names(tasks, "task", task_rows[project], f" in project {shown(project)}")
            names.check(table, "task", [row for row in rows if row["task"] not in strays])
    if not table.schema.by_name["project"].required:
        Names(tasks, "task").check(table, "task", [row for row in table.rows if "project" not in row.cells])


def _check_cycles(table: Table, waits: dict[str, dict[str, Row]]) -> None:
    """`waits` has, by job and a job that it waits for, the row that says so."""
    for _ in range(_MOST_CYCLES):
        try:
            graphlib.TopologicalSorter(waits).prepare()
            return
        except graphlib.CycleError as error:
            cycle = error.args[1][::-1]
        rows = [waits[job][other] for job, other in pairwise(cycle)]
        names = listed([shown(row["project"]) for row in rows])
        problem = f"projects {names} wait for each other" if len(rows) > 1 else "the project waits for itself"
        through = ", counting the ways of a choice as one" if any(row.has("choice") for row in rows) else ""
        table.fault(rows[0], "after", problem + through, "remove one of them from after")
        for job in cycle[1:]:
            del waits[job]
