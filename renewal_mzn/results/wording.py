"""What a result says, in a planner's words. The report, the workbook and comparisons share it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from renewal_mzn.phrases import counted
from renewal_mzn.results.tables import JOIN

Stored = Mapping[str, Any]  # a summary, of this format or an earlier one

WORK_PARTS = {
    "cancel_cost": "Cancelled projects",
    "choice_cost": "Ways chosen",
    "resource_cost": "Resource peaks",
    "task_cost": "Work by time",
    "disturbed_period_cost": "Disturbed periods",
    "move_cost": "Moved tasks",
    "deferral_cost": "Deferral",
    "benefit": "Benefit",
}
PARTS = {**WORK_PARTS, "traffic_cost": "Traffic", "disruption_cost": "Estimated disruption"}
TRAFFIC_FIGURES = {
    "trains_cancelled": "Trains cancelled",
    "trains_rerouted": "Trains rerouted",
    "delay_hours": "Train-hours of delay",
}


def number(value: Any, sign: str = "") -> str:
    """As many digits as a meeting needs. A missing value is a dash."""
    if pd.isna(value):
        return "-"
    if abs(value) < 1e-6:
        return "0"
    if abs(value) >= 1000:
        return f"{value:{sign},.0f}"
    return f"{value:{sign},.{2 if abs(value) >= 0.1 else 6}f}".rstrip("0").rstrip(".")


def percent(share: Any) -> str:
    if pd.isna(share):
        return "-"
    return "<0.1%" if 0 < share < 0.0005 else f"{share:.1%}".replace(".0%", "%")


def place_words(first: str | None, last: str | None, towards: str | None, track: str | None) -> str:
    """From the cells of a possession: `Alvik - Berga, towards Berga, track up`."""
    columns = [(cell or "").split(JOIN) for cell in (first, last, towards, track)]
    count, places = max(map(len, columns)), []
    for one, other, heading, name in zip(
        *(each * count if len(each) == 1 else each for each in columns), strict=False
    ):
        parts = [
            one if one == other else f"{one} – {other}",
            heading and f"towards {heading}",
            name and f"track {name}",
        ]
        places.append(", ".join(filter(None, parts)))
    return "; ".join(dict.fromkeys(places))


def amount_words(amount: str | None) -> str:
    return "; ".join(
        each if each.endswith("%") else f"{each} trains/h" for each in (amount or "").split(JOIN) if each
    )


def cost_name(summary: Stored) -> str:
    """Two costs can be set against each other only if they have the same name."""
    if summary["command"] != "schedule":
        return "True cost"
    omitted = {"blocking": " without resources", "resources": " without disruption"}
    return "Estimate" + omitted.get(summary["options"].get("objective"), "")


def cost_parts(summary: Stored) -> dict[str, float]:
    """The parts that add up to the result's cost, by their keys in the summary."""
    left_out = {"disruption_cost"}
    if summary["command"] == "schedule":
        by_objective = {"blocking": "resource_cost", "resources": "disruption_cost"}
        left_out = {"traffic_cost", by_objective.get(summary["options"].get("objective"), "")}
    return {key: summary[key] for key in PARTS if key not in left_out and summary.get(key) is not None}


def verdict(summary: Stored) -> tuple[str, str]:
    """A headline, and a sentence on how far it can be trusted."""
    status, is_given = summary["status"], summary["command"] == "evaluate"
    if status == "infeasible" and is_given:
        breaches = counted(len(summary.get("violations", ())), "place")
        return f"This schedule breaks the rules in {breaches}", "It cannot be carried out as it stands."
    if status == "infeasible":
        return "No schedule can keep all the rules", summary.get("explanation") or ""
    if "work_cost" not in summary:
        return "No schedule was found in time", "One may exist. Run again with a longer time limit."
    if summary["cost"] is None:
        return (
            "The schedule keeps every rule, but has no cost yet",
            "Time ran out before its days were routed.",
        )
    if is_given:
        return (
            "This schedule keeps every rule",
            "It was checked and costed as given. A cheaper one may exist.",
        )
    measure = "estimate" if summary["command"] == "schedule" else "cost"
    if status == "optimal":
        return f"The schedule of least {measure}", f"It is proved that no schedule has a lower {measure}."
    if summary["bound"] is None:
        return "The best schedule found", "It keeps every rule. Nothing is proved about how good it is."
    limit = f"No schedule can have a lower {measure} than {number(summary['bound'])}."
    return "The best schedule found", f"It keeps every rule. {limit}"


def pair_sentences(pairs: pd.DataFrame, most: int = 3) -> list[str]:
    """The pairs that get in each other's way most, and those that save most."""
    clashes = [
        f"{first} and {second} cost {number(together)} more together than apart: one takes capacity that "
        "the other's trains would fall back on, such as their way round. Moving them apart may pay."
        for first, second, together in pairs[pairs["together"] > 0].nlargest(most, "together").to_numpy()
    ]
    savings = [
        f"{first} and {second} cost {number(-together)} less together than apart: they share a "
        "disruption of the same trains. Keep them together."
        for first, second, together in pairs[pairs["together"] < 0].nsmallest(most, "together").to_numpy()
    ]
    return clashes + savings
