"""What the scripts of report.html draw, as plain JSON values. A time is the periods that have passed."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from renewal_mzn.case.footprints import footprint
from renewal_mzn.case.model import Case, Settings, TaskKey
from renewal_mzn.case.timing import clipped, rule_spans, window_hours
from renewal_mzn.results.corridor import Corridors
from renewal_mzn.results.record import Record
from renewal_mzn.results.spans import work_spans
from renewal_mzn.results.tables import JOIN, plain_rows
from renewal_mzn.results.timeline import settings_of
from renewal_mzn.results.wording import amount_words, place_words


def chart_data(result: Record, links: pd.DataFrame) -> dict[str, Any]:
    """`links` has the days and trains_lost of each restricted link."""
    settings, case, corridors = settings_of(result.summary), result.case, Corridors(result)
    works = _works(result, settings, corridors)
    tasks = [works.pop(key) for key in zip(result.schedule["project"], result.schedule["task"], strict=True)]
    return {
        "periods": settings.periods,
        "periodHours": settings.period_hours,
        "startDate": settings.start_date and settings.start_date.isoformat(),
        "frozenUntil": settings.freeze_until,
        "tasks": tasks,
        "fixed": list(works.values()),
        "windows": _windows(case) if case else [],
        "bans": _bans(case) if case else [],
        "resources": [
            {
                "name": name,
                "available": _plain(runs, "available")[0][0],
                "runs": [[start - 1, *rest] for start, *rest in _plain(runs, "start", "end", "use")],
            }
            for name, runs in result.resource_use.groupby("resource", sort=False)
        ],
        "days": _plain(result.days, "day", "traffic_cost", "trains_cancelled", "trains_rerouted"),
        "rounds": _plain(result.rounds, "seconds", "cost", "best_cost", "bound", "stage"),
        "network": _network(case, links) if case and "schedule" in result.tables else None,
        "lines": _lines(corridors),
    }


def _plain(frame: pd.DataFrame, *columns: str) -> list[list[Any]]:
    return plain_rows(frame[list(columns)].round(6), *columns)


def _times(spans: Any, settings: Settings) -> list[list[float]]:
    return np.round(np.divide(spans, settings.period_hours), 6).tolist()


def _works(result: Record, settings: Settings, corridors: Corridors) -> dict[TaskKey, dict[str, Any]]:
    """The tasks and the fixed restrictions."""
    works: dict[TaskKey, dict[str, Any]] = defaultdict(dict)  # a restriction may never be in force
    spans = work_spans(result)
    for key, own in spans.items():
        works[key] = {"project": key[0], "name": key[1], "spans": _times(own, settings), "links": []}
        works[key] |= {"needs": [], "sites": corridors.sites.get(key, [])}
    columns = "project", "task", "links", "pattern", "amount", "from", "to", "towards", "track"
    for project, name, links, pattern, amount, *place in plain_rows(result.possessions, *columns):
        works[project, name]["pattern"] = pattern
        if links:
            takes = f"{place_words(*place)}: {amount_words(amount)}"
            works[project, name] |= {"links": links.split(JOIN), "takes": takes}
    for project, name, message in plain_rows(result.violations, "project", "task", "message"):
        works[project, name].setdefault("broken", []).append(message)
    if case := result.case:
        for task in (task for task in case.tasks if task.key in spans):
            works[task.key]["needs"] = list(task.needs.items())
            if case.previous and task.key in case.previous:
                was = footprint(case, task, case.previous[task.key]).spans
                if abs(was[0, 0] - spans[task.key][0, 0]) > 1e-6:
                    works[task.key]["was"] = _times(was, settings)
    return {key: works[key] for key in spans}


def _windows(case: Case) -> list[list[Any]]:
    settings = case.settings
    return [
        [project.name, _times([np.clip(window_hours(project, settings), 0, settings.hours)], settings)]
        for project in case.projects
        if project.earliest is not None or project.latest is not None
    ]


def _bans(case: Case) -> list[dict[str, Any]]:
    settings = case.settings
    return [
        {"link": rule.link, "project": rule.project, "task": rule.task, "spans": _times(spans, settings)}
        for rule in case.rules_of("ban")
        if len(spans := clipped(rule_spans(rule, settings), 0, settings.hours))
    ]


def _lines(corridors: Corridors) -> dict[str, Any] | None:
    """The stations with their names, the hops between them, and the ends of the line to show first."""
    if not corridors.sites or (line := corridors.line()) is None:
        return None
    places = corridors.places
    hops = [(hop.tail, hop.head, hop.minutes) for hop in places.hops if hop.is_forward]
    names = {station: places.label(station) for hop in hops for station in hop[:2]}
    return {"names": list(names.items()), "hops": hops, "ends": [line.stations[0], line.stations[-1]]}


def _network(case: Case, links: pd.DataFrame) -> dict[str, Any] | None:
    nodes = [node for node in case.nodes if node.lat is not None and node.lon is not None]
    place = {node.name: number for number, node in enumerate(nodes)}
    impact = dict(zip(links.index, _plain(links, "days", "trains_lost"), strict=True))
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
