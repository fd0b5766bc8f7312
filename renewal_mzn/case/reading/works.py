"""The works: resources, projects, their tasks, and the rules that they follow."""

import graphlib
from collections import defaultdict
from collections.abc import Mapping

from renewal_mzn.case import schema
from renewal_mzn.case.model import Project, Resource, Rule, Task, TaskKey, on_links
from renewal_mzn.sheets.findings import listed, shown
from renewal_mzn.sheets.names import Names, grouped
from renewal_mzn.sheets.table import Row, Table

Tables = Mapping[str, Table]

_MOST_CYCLES = 20
_RULE_SUBJECTS = ("link", "project", "task", "resource", "value")


def read_resources(table: Table) -> tuple[Resource, ...]:
    return tuple(Resource(row["resource"], row["available"], row["cost"]) for row in table.rows)


def read_projects(tables: Tables) -> tuple[Project, ...]:
    table, task_table = tables["projects"], tables["tasks"]
    names = Names(table, "project")
    names.check(task_table, "project")
    names.split(table, "after", "|;,")
    _check_cycles(table, names.rows)
    task_rows = grouped(task_table.rows, "project")
    _check_have_tasks(table, task_table, task_rows)
    for name in ("needs", "blockings"):
        _check_task_names(tables[name], names, task_table)
    needs = _amounts(tables["needs"], Names(tables["resources"], "resource"))
    blockings = _amounts(tables["blockings"], Names(tables["links"], "link"))
    return tuple(
        Project(
            row["project"],
            tuple(_task(task_table, task, needs, blockings) for task in task_rows.get(row["project"], ())),
            row["cancel_cost"],
            row["earliest"],
            row["latest"],
            tuple(dict.fromkeys(row["after"] or ())),
            row["spend"],
            row["deferral_cost"],
            row["benefit"],
        )
        for row in table.rows
    )


def read_rules(tables: Tables) -> tuple[Rule, ...]:
    """The rules, then the bans."""
    links = Names(tables["links"], "link")
    for row in tables["rules"].rows:
        if row.has("rule"):
            _check_columns_of_kind(tables["rules"], row)
    Names(tables["resources"], "resource").check(tables["rules"], "resource")
    _check_bans_have_times(tables["bans"])
    rules = []
    for table in (tables["rules"], tables["bans"]):
        links.check(table, "link")
        _check_task_names(table, Names(tables["projects"], "project"), tables["tasks"])
        for row in table.rows:
            values = {"rule": "ban", **row.values}
            kind, value = values.pop("rule"), values.pop("value", None) or 0.0
            if row["from_hour"] == 24:
                table.fault(
                    row, "from_hour", "a day has no hour that begins at 24", "write 0, and the next day"
                )
            capacity = links.rows[row["link"]]["capacity"] if row.has("link") else None
            if kind == "reserve" and capacity is not None and value > capacity:
                problem = f"the reserve of {shown(value)} is above the link's capacity of {shown(capacity)}"
                table.fault(row, "value", problem, f"reserve at most {shown(capacity)} trains per hour")
            if kind == "restriction":
                booking = next(iter(on_links({values.pop("link"): value})), None)
                rules.append(Rule(kind, **values, booking=booking, row=row.number))
            else:
                rules.append(Rule(kind, **values, value=value, row=row.number))
    return tuple(rules)


def _task(
    table: Table,
    row: Row,
    needs: Mapping[TaskKey, dict[str, float]],
    blockings: Mapping[TaskKey, dict[str, float]],
) -> Task:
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
        on_links(blockings.get(key, {})),
        row["start"],
        row["spend"],
    )


def _amounts(table: Table, names: Names) -> dict[TaskKey, dict[str, float]]:
    names.check(table, names.noun)
    amounts: dict[TaskKey, dict[str, float]] = defaultdict(dict)
    for row in table.rows:
        if row["amount"]:
            amounts[row["project"], row["task"]][row[names.noun]] = row["amount"]
    return amounts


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


def _check_task_names(table: Table, projects: Names, tasks: Table) -> None:
    task_rows = grouped(tasks.rows, "project")
    projects.check(table, "project")
    strays = {row["task"] for row in tasks.rows if row["project"] is None}
    for project, rows in grouped(table.rows, "project").items():
        if project in task_rows:
            names = Names(tasks, "task", task_rows[project], f" in project {shown(project)}")
            names.check(table, "task", [row for row in rows if row["task"] not in strays])
    if not table.schema.by_name["project"].required:
        Names(tasks, "task").check(table, "task", [row for row in table.rows if "project" not in row.cells])


def _check_cycles(table: Table, rows: Mapping[str, Row]) -> None:
    after = {name: row["after"] for name, row in rows.items() if row["after"]}
    for _ in range(_MOST_CYCLES):
        try:
            graphlib.TopologicalSorter(after).prepare()
            return
        except graphlib.CycleError as error:
            cycle = error.args[1][:0:-1]
        names = listed([shown(name) for name in cycle])
        problem = (
            f"projects {names} wait for each other" if len(cycle) > 1 else "the project waits for itself"
        )
        table.fault(rows[cycle[0]], "after", problem, "remove one of them from after")
        for name in cycle:
            del after[name]


def _check_bans_have_times(bans: Table) -> None:
    """With its dates under other headings, a ban would silently hold for ever."""
    if bans.rows and not {"earliest", "latest", "days", "from_hour", "to_hour"} & set(bans.columns):
        bans.fault(
            None, "earliest", "no column says when the bans hold", "add the columns earliest and latest"
        )


def _check_columns_of_kind(table: Table, row: Row) -> None:
    kind = schema.RULES[row["rule"]]
    for column in _RULE_SUBJECTS:
        if column in kind.required and column not in row.cells:
            table.fault(row, column, f"a {row['rule']} rule needs a {column}", f"fill it in: {kind.meaning}")
        elif column in row.cells and column not in kind.required + kind.optional:
            table.reject(row, column, f"a {row['rule']} rule takes no {column}", "leave the cell blank")
