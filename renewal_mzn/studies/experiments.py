"""Put a rerun of the report's experiments beside the published values, and judge it."""

import math
from dataclasses import replace
from typing import Any

from renewal_mzn.case.model import Case, Demand
from renewal_mzn.results.record import Record
from renewal_mzn.scheduling.incumbent import meets
from renewal_mzn.studies.published import FREE_FLOW, SIZES, Cell

Row = dict[str, Any]

FLOW_MODELS = ("train-type", "relation", "route")
PROVED, CONDITIONAL, TIMED_OUT, NOT_RUN = "proved", "proved, given the bounds", "timed out", "not run"
AGREES, DISAGREES, UNDECIDED = "yes", "no", "undecided"
_DEPARTURE_PERIOD = 3  # the first of the report's flow tables, when B/H has the line to itself


def cell_row(cell: Cell, result: Record | None) -> Row:
    summary, optimum = result.summary if result else {}, cell.optimum
    outcome = outcome_of(result)
    is_proved = outcome in (PROVED, CONDITIONAL)
    peaks = summary.get("resource_peaks", {})
    row = {
        "objective": cell.objective,
        "periods": cell.periods,
        "formulation": cell.formulation,
        "bounds": cell.bounds,
        "solver": summary.get("solver"),
        "outcome": outcome,
        "agrees": UNDECIDED,
        "cost": summary.get("cost"),
        "published_cost": optimum.cost,
        "bound": summary.get("bound_if_supplied_bounds_hold", summary.get("bound")),
        "blocking_lower": summary.get("blocking_lower"),
        "published_blocking_lower": optimum.blocking_lower,
        "disruption_cost": summary.get("disruption_cost"),
        "published_disruption_cost": optimum.disruption_cost,
        "peak_R1": peaks.get("R1"),
        "published_peak_R1": optimum.peaks and optimum.peaks[0],
        "peak_R2": peaks.get("R2"),
        "published_peak_R2": optimum.peaks and optimum.peaks[1],
        "variables": summary.get("model_variables") or None,
        "constraints": summary.get("model_constraints") or None,
        "published_size": cell.seconds and SIZES[cell.periods],
        "seconds_to_best": _seconds_to_best(cell, result),
        "published_seconds_to_best": cell.seconds and cell.seconds[0],
        "seconds_to_proof": _seconds(cell, summary) if is_proved else None,
        "published_seconds_to_proof": cell.seconds and cell.seconds[1],
        "seconds": _seconds(cell, summary),
    }
    return row | {"agrees": _verdict(row, is_proved)}


def outcome_of(result: Record | None) -> str:
    if result is None:
        return NOT_RUN
    if result.status in ("optimal", "infeasible"):
        return PROVED
    conditional = result.summary.get("bound_if_supplied_bounds_hold")
    holds = conditional is not None and result.cost is not None and meets(conditional, result.cost)
    return CONDITIONAL if holds else TIMED_OUT


def _seconds(cell: Cell, summary: Row) -> float | None:
    """The default method searches before it calls a solver, and that counts too."""
    return summary.get("seconds" if cell.formulation == "default" else "solver_seconds")


def _seconds_to_best(cell: Cell, result: Record | None) -> float | None:
    if result is None or result.cost is None:
        return None
    if cell.formulation != "default":
        return result.summary.get("solver_seconds_to_best")
    rounds = result.rounds
    return round(float(rounds["seconds"][rounds["best_cost"] <= result.cost + 1e-6].min()), 3)


def _verdict(row: Row, is_proved: bool) -> str:
    """By cost, since optimal schedules may differ in all else. A time-out can only refute."""
    published = row["published_cost"]
    cost = math.inf if row["cost"] is None else row["cost"]
    if is_proved:
        return AGREES if abs(cost - published) < 1e-6 else DISAGREES
    is_refuted = cost < published - 1e-6 or (row["bound"] or 0) > published + 1e-4
    return DISAGREES if is_refuted else UNDECIDED


def free_flow_rows(model: str, result: Record | None) -> list[Row]:
    measured = _free_flow(result) if result and result.cost is not None else {}
    rows = []
    for quantity, published in FREE_FLOW.items():
        value = measured.get(quantity)
        decimals = len(str(published).partition(".")[2])  # as many as the report prints
        agrees = UNDECIDED if value is None else AGREES if round(value, decimals) == published else DISAGREES
        rows.append(
            {"model": model, "quantity": quantity, "value": value, "published": published, "agrees": agrees}
        )
    return rows


def with_one_train(case: Case) -> Case:
    train = Demand("B/H", from_hour=_DEPARTURE_PERIOD - 1, to_hour=_DEPARTURE_PERIOD, trains=1)
    return replace(case, demand=(train,))


def _free_flow(result: Record) -> dict[str, float]:
    flows, use = (table[table["period"] == _DEPARTURE_PERIOD] for table in (result.flows, result.link_use))
    measured = {
        f"{link} {arc}": flows[arc][flows["link"] == link].sum()
        for link in ("B-C", "C-E", "E-H")
        for arc in ("direct", "forward")
    }
    measured["arrives at H"] = flows["direct"][flows["link"].isin(["E-H", "F-H"])].sum()
    measured["use of B-C"] = use["use"][use["link"] == "B-C"].sum()
    return {quantity: round(float(value), 6) for quantity, value in measured.items()}
