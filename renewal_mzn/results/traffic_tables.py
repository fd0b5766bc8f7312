"""The tables of routed days, and their part of the summary."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from renewal_mzn.case.model import Case
from renewal_mzn.results.tables import table
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.routing.day import Closures
from renewal_mzn.routing.day import DayOutcome
from renewal_mzn.routing.impact import DayImpact
from renewal_mzn.routing.link_use import direction
from renewal_mzn.routing.link_use import link_use_rows

Tables = dict[str, pd.DataFrame]


def horizon_tables(
    calendar: TrafficCalendar, blocked: np.ndarray, outcomes: Mapping[int, DayOutcome]
) -> Tables:
    """Every figure is beyond the day without works. `link_use` shows the costliest day."""
    case = calendar.case
    usual = {pattern: DayImpact(model, model.usual_flow) for pattern, model in calendar.models.items()}
    usual_trains = {pattern: impact.link_trains() for pattern, impact in usual.items()}
    by_relation = {pattern: np.zeros((4, len(impact.cost))) for pattern, impact in usual.items()}
    days, links = [], []
    for day, pattern in calendar.pattern.items():
        closures = calendar.closures(blocked, day)
        totals, trains, lost = np.zeros(4), np.zeros(len(case.links)), np.zeros(len(case.links))
        if day in outcomes:
            before, model = usual[pattern], calendar.models[pattern]
            now = DayImpact(model, model.flow(outcomes[day]))
            changes = [
                now.cancelled - before.cancelled,
                now.rerouted(before),
                now.delay_hours - before.delay_hours,
            ]
            by_relation[pattern] += np.array([*changes, now.cost - before.cost])
            totals = np.array([outcomes[day].extra_cost, *np.round(np.sum(changes, axis=1), 6)])
            trains, lost = usual_trains[pattern], now.trains_lost(before)
        days.append((day, *totals, case.settings.date_of(day)))
        for link, amounts in zip(closures.links, closures.amounts, strict=True):
            links.append(
                (day, case.links[link].name, amounts.max(), round(trains[link], 6), round(lost[link], 6))
            )

    relations: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(4))
    for pattern, figures in by_relation.items():
        for relation, column in zip(calendar.models[pattern].layout.relations, figures.T, strict=True):
            relations[relation.name] += column
    tables = {
        "days": table("days", days),
        "link_impact": table("link_impact", links),
        "relation_impact": table(
            "relation_impact", [(r.name, *relations[r.name].round(6)) for r in case.relations]
        ),
    }
    if outcomes:
        worst = max(outcomes, key=lambda day: outcomes[day].extra_cost)
        model = calendar.models[calendar.pattern[worst]]
        impact = DayImpact(model, model.flow(outcomes[worst]))
        tables["link_use"] = link_use_table(case, worst, impact, calendar.closures(blocked, worst))
    return tables


def day_tables(case: Case, day: int, impact: DayImpact, closures: Closures) -> Tables:
    """One day's whole traffic, rather than what the works add to it."""
    relations = impact.model.layout.relations
    figures = impact.cancelled, impact.rerouted(None), impact.delay_hours, impact.cost
    rows = [
        (
            relations[p.relation].name,
            case.links[p.link].name,
            direction(p.backward),
            p.period + 1,
            p.direct,
            p.forward,
        )
        for p in impact.passages()
    ]
    flows = table("flows", rows).groupby(["layer", "link", "direction", "period"], sort=False).sum()
    return {
        "relation_impact": table(
            "relation_impact",
            [(r.name, *row) for r, row in zip(relations, np.round(figures, 6).T, strict=True)],
        ),
        "link_use": link_use_table(case, day, impact, closures),
        "flows": table(
            "flows", flows.reset_index().sort_values(["layer", "link", "direction", "period"]).to_numpy()
        ),
    }


def link_use_table(case: Case, day: int, impact: DayImpact, closures: Closures) -> pd.DataFrame:
    by_track = zip(impact.model.layout.tracks, impact.track_use(), strict=True)
    return table("link_use", link_use_rows(case, day, by_track, impact.model.remaining(closures)))


def traffic_summary(figures: pd.DataFrame) -> dict[str, Any]:
    names = ("trains_cancelled", "trains_rerouted", "delay_hours")
    return {name: round(float(figures[name].sum()), 6) + 0.0 for name in names}
