"""A sweep's one table."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from renewal_mzn.results.record import Record
from renewal_mzn.studies.grid import Point

UNFINISHED = "unfinished"
_WORK = (
    "work_cost",
    "cancel_cost",
    "resource_cost",
    "task_cost",
    "disturbed_period_cost",
    "move_cost",
    "deferral_cost",
    "benefit",
)
_FIGURES: dict[str, tuple[str, ...]] = {
    "plan": ("cost", "bound", "gap", "traffic_cost", *_WORK, "trains_cancelled", "trains_rerouted"),
    "schedule": ("cost", "bound", "gap", "disruption_cost", *_WORK, "blocking_lower", "blocking_upper"),
}


@dataclass(frozen=True, repr=False, eq=False)
class SweepTable:
    summary: dict[str, Any]
    table: pd.DataFrame  # a row per point

    def column(self, figure: str) -> pd.Series:
        """One of the results' own columns, also if something of the same name is varied."""
        return self.table[column_of(figure, self.summary["vary"])]


def sweep_table(points: Sequence[Point], results: Mapping[int, Record], command: str) -> pd.DataFrame:
    summaries = [results[p.number].summary if p.number in results else {} for p in points]

    def numbers(values: list[Any]) -> pd.Series:
        return pd.Series(values, dtype="float64")

    found: dict[str, Any] = {"status": [summary.get("status", UNFINISHED) for summary in summaries]}
    figures = _FIGURES[command]
    if any(project.choice_cost for project in points[0].case.projects):
        figures += ("choice_cost",)
    found |= {name: numbers([summary.get(name) for summary in summaries]) for name in figures}
    for resource in points[0].case.resources:
        peaks = [summary.get("resource_peaks", {}).get(resource.name) for summary in summaries]
        found[f"peak:{resource.name}"] = numbers(peaks)
    found["cancelled"] = ["|".join(summary.get("cancelled", [])) for summary in summaries]
    found["seconds"] = numbers([summary.get("seconds") for summary in summaries])

    varied = list(points[0].values)
    columns: dict[str, Any] = {column_of("point", varied): [point.number for point in points]}
    columns |= {name: [point.values[name] for point in points] for name in varied}
    return pd.DataFrame(columns | {column_of(name, varied): cells for name, cells in found.items()})


def column_of(figure: str, varied: Collection[str]) -> str:
    """`disruption_cost` names both a setting and a part of the cost. What is varied keeps its name."""
    return f"result:{figure}" if figure in varied else figure
