"""Two results side by side."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from renewal_mzn.results import wording
from renewal_mzn.results.record import Record
from renewal_mzn.results.spans import work_spans
from renewal_mzn.results.tables import plain_rows
from renewal_mzn.results.timeline import settings_of

CHANGES = ("moved", "resized", "added", "cancelled", "removed", "chosen", "replaced")
_SIDES = ("first", "second")


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """Every difference is the second less the first. It is blank where the two are not alike."""

    summary: dict[str, Any]
    costs: pd.DataFrame
    figures: pd.DataFrame
    projects: pd.DataFrame
    tasks: pd.DataFrame

    @property
    def headline(self) -> str:
        difference, measure = self.summary["difference"], self.summary["first"]["measure"].lower()
        if difference is None:
            return "The two totals cannot be compared"
        if abs(difference) < 1e-6:
            return f"The two have the same {measure}"
        base = self.summary["first"]["cost"]
        share = f" ({wording.percent(abs(difference / base))})" if base else ""
        direction = "higher" if difference > 0 else "lower"
        return f"The second's {measure} is {wording.number(abs(difference))}{share} {direction}"

    @property
    def changes(self) -> str:
        counts = [f"{count:,} {change}" for change, count in self.summary["tasks"].items() if count]
        switches = (
            " {choice}: {second} instead of {first}.".format_map(each) for each in self.summary["choices"]
        )
        return f"Tasks: {', '.join(counts) or 'none'}.{''.join(switches)}"

    def __repr__(self) -> str:
        return f"Comparison({self.headline}. {self.changes})"


def comparison_of(first: Record, second: Record, names: tuple[str, str]) -> Comparison:
    sides = [
        {"name": name, "measure": wording.cost_name(result.summary)}
        | {key: result.summary[key] for key in ("command", "case", "status", "cost")}
        for name, result in zip(names, (first, second), strict=True)
    ]
    difference = None
    if sides[0]["measure"] == sides[1]["measure"] and first.cost is not None and second.cost is not None:
        difference = round(second.cost - first.cost, 9)
    tasks = _tasks(first, second)
    summary = {
        **dict(zip(_SIDES, sides, strict=True)),
        "difference": difference,
        "tasks": {change: int((tasks["change"] == change).sum()) for change in (*CHANGES, "unchanged")},
        "choices": _switches(first, second),
        "notes": list(_caveats(first, second)),
    }
    costs = _side_by_side("part", _costs(first), _costs(second))
    # The totals come last, and a part that neither has is left out.
    is_total = costs["part"].isin([side["measure"] for side in sides])
    has_cost = (costs[list(_SIDES)].fillna(0) != 0).any(axis=1)
    costs = pd.concat([costs[has_cost & ~is_total], costs[is_total]], ignore_index=True)
    figures = _side_by_side("figure", _figures(first), _figures(second))
    changed = tasks[tasks["change"] != "unchanged"].reset_index(drop=True)
    return Comparison(summary, costs, figures, _projects(changed, first, second), changed)


def _side_by_side(label: str, first: dict[str, Any], second: dict[str, Any]) -> pd.DataFrame:
    rows = [(name, first.get(name), second.get(name)) for name in first | second]
    frame = pd.DataFrame(rows, columns=[label, *_SIDES]).astype(dict.fromkeys(_SIDES, float))
    return frame.assign(difference=(frame["second"] - frame["first"]).round(9) + 0.0)


def _costs(result: Record) -> dict[str, Any]:
    parts = {wording.PARTS[key]: value for key, value in wording.cost_parts(result.summary).items()}
    return {**parts, wording.cost_name(result.summary): result.cost}


def _figures(result: Record) -> dict[str, Any]:
    summary = result.summary
    return {
        "Projects done": result.schedule["project"].nunique(),
        "Projects cancelled": len(summary["cancelled"]),
        **{label: summary[key] for key, label in wording.TRAFFIC_FIGURES.items() if key in summary},
        "Days of restriction, over all links": result.restrictions["days"].sum(),
        **{f"Peak of {name}": peak for name, peak in summary["resource_peaks"].items()},
    }


def _tasks(first: Record, second: Record) -> pd.DataFrame:
    """Tasks are compared by their time, since the two may number their periods differently."""
    settings = [settings_of(result.summary) for result in (first, second)]
    one, other = (each.start_date for each in settings)
    offsets = 0, (24 * (other - one).days if one and other else 0)
    sides = []
    for side, result, offset in zip(_SIDES, (first, second), offsets, strict=True):
        schedule = result.schedule.set_index(["project", "task"])
        spans = list(map(work_spans(result).__getitem__, schedule.index))
        columns = {
            "start": schedule["start"].astype("Int64"),
            "date": schedule["start_date"],
            "hour": np.array([offset + each[0, 0] for each in spans]),
            "length": np.array([np.diff(each).sum() for each in spans]),
        }
        sides.append(pd.DataFrame(columns).add_prefix(f"{side}_"))
    both = pd.concat(sides, axis=1, sort=False).reset_index()
    both["shift_hours"] = (both["second_hour"] - both["first_hour"]).round(6) + 0.0
    is_gone = both["second_hour"].isna()
    ways = {
        way: job for result in (first, second) for job, way in plain_rows(result.choices, "choice", "project")
    }
    jobs, switches = both["project"].map(lambda name: ways.get(name, name)), _switches(first, second)
    conditions = {
        "chosen": both["project"].isin([each["second"] for each in switches]) & both["first_hour"].isna(),
        "replaced": both["project"].isin([each["first"] for each in switches]) & is_gone,
        "added": both["first_hour"].isna(),
        "cancelled": is_gone & jobs.isin(second.summary["cancelled"]),
        "removed": is_gone,
        "moved": both["shift_hours"] != 0,
        "resized": (both["second_length"] - both["first_length"]).abs() > 1e-6,
    }
    both["change"] = np.select(list(conditions.values()), list(conditions), "unchanged")
    times = ["first_start", "second_start", "first_date", "second_date", "shift_hours"]
    return both[["project", "task", "change", *times]]


def _switches(first: Record, second: Record) -> list[dict[str, str]]:
    """The jobs that both do, each in another way."""
    one, other = (
        {
            job: way
            for job, way, chosen in plain_rows(result.choices, "choice", "project", "chosen")
            if chosen == "yes"
        }
        for result in (first, second)
    )
    return [
        {"choice": job, "first": way, "second": other[job]}
        for job, way in one.items()
        if other.get(job, way) != way
    ]


def _projects(changed: pd.DataFrame, first: Record, second: Record) -> pd.DataFrame:
    before, after = (set(result.schedule["project"]) for result in (first, second))
    rows = []
    for project, tasks in changed.groupby("project", sort=False):
        shifts = [shift for shift in tasks["shift_hours"].dropna() if shift]
        if project in before and project in after:
            change = "moved" if shifts else "changed"
        else:
            change = tasks["change"].iloc[0]
        rows.append((project, change, len(tasks), max(shifts, key=abs, default=np.nan)))
    return pd.DataFrame(rows, columns=["project", "change", "tasks_changed", "largest_shift_hours"])


def _caveats(first: Record, second: Record) -> Iterator[str]:
    one, other = (wording.cost_name(result.summary).lower() for result in (first, second))
    if one != other:
        yield (
            f"The first gives the {one} and the second the {other}, so only the parts that they share are "
            "compared. Run `evaluate` on an estimate's schedule to get its true cost."
        )
    for side, result in zip(_SIDES, (first, second), strict=True):
        if result.status == "infeasible":
            yield f"The {side} schedule breaks rules, so it cannot be carried out at the cost shown."
        if result.cost is None:
            yield f"The {side} has no cost, because time ran out before its days were routed."
    if first.summary["case"] != second.summary["case"]:
        yield f"The cases differ: {first.summary['case']} and {second.summary['case']}."
    old, new = (vars(settings_of(result.summary)) for result in (first, second))
    if differences := [f"{name} ({old[name]}, then {new[name]})" for name in old if old[name] != new[name]]:
        yield f"The settings differ: {', '.join(differences)}."
