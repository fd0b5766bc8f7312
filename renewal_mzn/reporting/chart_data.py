"""What the scripts of report.html draw, as plain JSON values. Times are periods, counted from 1."""

from typing import Any

import pandas as pd

from renewal_mzn.case.model import Case
from renewal_mzn.results.record import Record
from renewal_mzn.results.timeline import selected_runs, settings_of


def chart_data(result: Record, links: pd.DataFrame) -> dict[str, Any]:
    """`links` has the days and trains_lost of each restricted link."""
    settings, case = settings_of(result.summary), result.case
    return {
        "periods": settings.periods,
        "periodHours": settings.period_hours,
        "startDate": settings.start_date and settings.start_date.isoformat(),
        "frozenUntil": settings.freeze_until,
        "tasks": _tasks(result),
        "windows": [[p.name, p.earliest, p.latest] for p in case.projects] if case else [],
        "bans": _stretches(case, "ban") if case else [],
        "fixed": _stretches(case, "restriction") if case else [],
        "resources": [
            {
                "name": name,
                "available": _plain(runs[["available"]].head(1))[0][0],
                "runs": _plain(runs[["start", "end", "use"]]),
            }
            for name, runs in result.resource_use.groupby("resource", sort=False)
        ],
        "days": _plain(result.days[["day", "traffic_cost", "trains_cancelled", "trains_rerouted"]]),
        "rounds": _plain(result.rounds[["seconds", "cost", "best_cost", "bound", "stage"]]),
        "network": _network(case, links) if case and "schedule" in result.tables else None,
    }


def _plain(frame: pd.DataFrame) -> list[list[Any]]:
    return frame.round(6).astype(object).where(frame.notna(), None).to_numpy().tolist()


def _tasks(result: Record) -> list[dict[str, Any]]:
    known = {task.key: task for task in result.case.tasks} if result.case else {}
    previous = (result.case and result.case.previous) or {}
    broken: dict[tuple[str, str], list[str]] = {}
    for project, task, message in result.violations[["project", "task", "message"]].to_numpy():
        broken.setdefault((project, task), []).append(message)
    tasks = []
    for project, name, start, end in _plain(result.schedule[["project", "task", "start", "end"]]):
        key = project, name
        task = {"project": project, "name": name, "start": start, "end": end}
        task["links"] = [(b.link, b.amount) for b in known[key].blockings] if key in known else []
        task["needs"] = list(known[key].needs.items()) if key in known else []
        if previous.get(key, start) != start:
            task["was"] = int(previous[key])
        if key in broken:
            task["broken"] = broken[key]
        tasks.append(task)
    return tasks


def _stretches(case: Case, kind: str) -> list[dict[str, Any]]:
    return [
        {"link": link, "project": rule.project, "task": rule.task, "runs": runs}
        for rule in case.rules
        if rule.kind == kind and (runs := selected_runs(rule, case.settings))
        for link in ([rule.link] if kind == "ban" else [blocking.link for blocking in rule.blockings])
    ]


def _network(case: Case, links: pd.DataFrame) -> dict[str, Any] | None:
    nodes = [node for node in case.nodes if node.lat is not None and node.lon is not None]
    place = {node.name: number for number, node in enumerate(nodes)}
    impact = dict(zip(links.index, _plain(links[["days", "trains_lost"]]), strict=True))
    drawn = [
        [link.name, place[link.from_node], place[link.to_node], *impact.get(link.name, (0, None))]
        for link in case.links
        if link.from_node in place and link.to_node in place
    ]
    if not drawn:
        return None
    return {
        "nodes": [[node.label or node.name, node.lat, node.lon] for node in nodes],
        "links": drawn,
        "unplaced": len(case.links) - len(drawn),
    }
