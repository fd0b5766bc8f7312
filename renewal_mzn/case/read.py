"""Reading a case from a folder of clean CSV tables."""

import csv
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from renewal_mzn.case import model

_TEXT = set(
    "setting node name link from to direction resource project task train_type relation origin "
    "destination route links rule overlap".split()
)
_WEEK = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


def _value(column: str, text: Any) -> Any:
    if column in _TEXT or not isinstance(text, str):
        return text
    if column in ("after", "not_with"):
        return tuple(text.split("|"))
    if column == "start_date":
        return date.fromisoformat(text)
    if column == "days":
        ends = [_WEEK.index(day) for day in text.replace("all", "Mon-Sun").split("-")]
        return frozenset(range(ends[0], ends[-1] + 1))
    return int(float(text)) if float(text).is_integer() else float(text)


def _rows(folder: Path, table: str) -> list[dict[str, Any]]:
    path = folder / f"{table}.csv"
    if not path.exists():
        return []
    rows = csv.DictReader(path.read_text(encoding="utf-8").splitlines())
    return [{k: v if table == "settings" else _value(k, v) for k, v in row.items() if v} for row in rows]


def read_case(source: str | Path | model.Case, settings: Mapping[str, object] | None = None) -> model.Case:
    """Read a case, with `settings` in place of its own."""
    changes = {name: _value(name, value) for name, value in (settings or {}).items()}
    if isinstance(source, model.Case):
        return replace(source, settings=replace(source.settings, **changes))
    folder = Path(source)
    own = {row["setting"]: _value(row["setting"], row["value"]) for row in _rows(folder, "settings")}
    amounts: dict[Any, dict[str, float]] = defaultdict(dict)
    for table, column in (("needs", "resource"), ("blockings", "link")):
        for row in _rows(folder, table):
            if row["amount"]:
                amounts[table, row["project"], row["task"]][row[column]] = row["amount"]
    for row in _rows(folder, "run_times"):
        amounts[row["link"]][row["train_type"]] = row["minutes"]
    tasks, routes = defaultdict(list), defaultdict(list)
    for row in _rows(folder, "tasks"):
        key = row.pop("project"), row.pop("task")
        uses: Any = {table: amounts[table, *key] for table in ("needs", "blockings")}
        tasks[key[0]].append(model.Task(*key, **uses, **row))
    for row in _rows(folder, "routes"):
        routes[row["relation"]].append(model.Route(row["route"], tuple(row["links"].split(">"))))
    links, projects, relations = [], [], []
    for row in _rows(folder, "links"):
        row["minutes"] = amounts[row["link"]]
        links.append(model.Link(row.pop("link"), row.pop("from"), row.pop("to"), **row))
    for row in _rows(folder, "projects"):
        row["tasks"] = tuple(tasks[row["project"]])
        projects.append(model.Project(row.pop("project"), **row))
    for row in _rows(folder, "relations"):
        row["routes"] = tuple(routes[row["relation"]])
        relations.append(model.Relation(row.pop("relation"), **row))
    rules = _rows(folder, "rules") + _rows(folder, "bans")
    return model.Case(
        model.Settings(**(own | changes)),
        tuple(model.Node(row.pop("node"), row.pop("name", None), **row) for row in _rows(folder, "nodes")),
        tuple(links),
        tuple(model.Resource(row.pop("resource"), **row) for row in _rows(folder, "resources")),
        tuple(projects),
        tuple(relations),
        tuple(model.Demand(**row) for row in _rows(folder, "demand")),
        tuple(model.Rule(row.pop("rule", "ban"), **row) for row in rules),
        name=folder.name,
    )
