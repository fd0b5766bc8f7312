"""The list of temporary capacity restrictions of Directive 2012/34/EU, Annex VII."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby

import pandas as pd

from renewal_mzn.case.model import Case, Starts
from renewal_mzn.results.tables import table
from renewal_mzn.results.timeline import selected_runs

CLASSES = ("major", "high", "medium", "minor", "negligible")
FIXED = "(fixed restriction)"


def restriction_class(days: int, share: float) -> str:
    if days > 30 and share > 0.5:
        return "major"
    if days > 7 and share > 0.3:
        return "high"
    if days <= 7 and share > 0.5:
        return "medium"
    return "minor" if share > 0.1 else "negligible"


def restriction_table(case: Case, starts: Starts, link_impact: pd.DataFrame | None) -> pd.DataFrame:
    """One row for each link and run of consecutive days on which it is blocked.

    The share is the trains that the link loses on those days, over the trains that it would carry on them
    without works. Without `link_impact` nothing was routed, and share and class stay blank.
    """
    causes = _causes(case, starts)
    traffic = {}
    if link_impact is not None:
        figures = link_impact[["link", "day", "usual_trains", "trains_lost"]].to_numpy()
        traffic = {(link, day): (usual, lost) for link, day, usual, lost in figures}
    rows = []
    for link in case.links:
        for days in _consecutive(causes[link.name]):
            names = dict.fromkeys(name for day in days for name in causes[link.name][day])
            share = (
                None if link_impact is None else _share([traffic.get((link.name, d), (0, 0)) for d in days])
            )
            dates = case.settings.date_of(days[0]), case.settings.date_of(days[-1])
            grade = None if share is None else restriction_class(len(days), share)
            rows.append((link.name, days[0], days[-1], *dates, len(days), " | ".join(names), share, grade))
    return table("restrictions", sorted(rows, key=lambda row: row[1]))


def _causes(case: Case, starts: Starts) -> dict[str, dict[int, list[str]]]:
    """By link and day, the projects that block it."""
    settings = case.settings
    causes: dict[str, dict[int, list[str]]] = defaultdict(lambda: defaultdict(list))

    def block(link: str, first: int, last: int, name: str) -> None:
        first, last = max(first, 1), min(last, settings.periods)
        for day in settings.days_of(first, last) if first <= last else ():
            causes[link][day].append(name)

    for task in case.tasks:
        for link in task.links if task.key in starts else ():
            block(link, starts[task.key], starts[task.key] + task.duration - 1, task.project)
    for rule in case.rules_of("restriction"):
        for first, last in selected_runs(rule, settings):
            for blocking in rule.blockings:
                block(blocking.link, first, last, FIXED)
    return causes


def _consecutive(days: Iterable[int]) -> Iterator[list[int]]:
    for _, run in groupby(enumerate(sorted(days)), lambda pair: pair[1] - pair[0]):
        yield [day for _, day in run]


def _share(days: list[tuple[float, float]]) -> float:
    usual, lost = map(sum, zip(*days, strict=True))
    # Rounded, so that the solver's last digits cannot lift exactly a half into the class above.
    return min(1.0, round(lost / usual, 6)) if usual > 0 else 0.0
