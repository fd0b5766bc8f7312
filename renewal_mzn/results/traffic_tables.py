"""The tables of routed days, and their part of the summary."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from renewal_mzn.case.capacity import Closures, Sides, fixed_possessions, task_possessions
from renewal_mzn.case.model import Case, Starts
from renewal_mzn.results.tables import table
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.routing.day import DayOutcome
from renewal_mzn.routing.impact import DayImpact
from renewal_mzn.routing.link_use import direction, link_use_rows

Tables = dict[str, pd.DataFrame]


def horizon_tables(
    starts: Starts, calendar: TrafficCalendar, closures: Closures, outcomes: Mapping[int, DayOutcome]
) -> Tables:
    """Every figure is beyond the day without works. `link_use` shows the costliest day."""
    case = calendar.case
    usual = {
        (pattern, offset): DayImpact(model, model.usual_flow, offset)
        for pattern, model in calendar.models.items()
        for offset in range(calendar.cycle_days)
    }
    usual_trains = {key: impact.link_trains() for key, impact in usual.items()}
    by_relation = {pattern: np.zeros((4, len(impact.cost))) for (pattern, _), impact in usual.items()}
    days, links, most_blocked = [], [], _most_blocked(case, starts)
    for cycle, pattern in calendar.pattern.items():
        for offset, day in enumerate(calendar.days_of(cycle)):
            totals, trains, lost = np.zeros(4), np.zeros(len(case.links)), np.zeros(len(case.links))
            if cycle in outcomes:
                before, model = usual[pattern, offset], calendar.models[pattern]
                now = DayImpact(model, model.flow(outcomes[cycle]), offset)
                changes = np.array(
                    [
                        now.cancelled - before.cancelled,
                        now.rerouted(before),
                        now.delay_hours - before.delay_hours,
                        now.cost - before.cost,
                    ]
                )
                by_relation[pattern] += changes
                totals = np.array([changes[3].sum(), *changes[:3].sum(axis=1).round(6)])
                trains, lost = usual_trains[pattern, offset], now.trains_lost(before)
            if day <= case.settings.days or totals.any():
                days.append((day, *totals, case.settings.date_of(day)))
            for link, amount in sorted(most_blocked[day].items()):
                links.append(
                    (day, case.links[link].name, amount, round(trains[link], 6), round(lost[link], 6))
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
        worst = max(outcomes, key=lambda cycle: outcomes[cycle].extra_cost)
        model = calendar.models[calendar.pattern[worst]]
        impact = DayImpact(model, model.flow(outcomes[worst]))
        tables["link_use"] = link_use_table(
            case, calendar.days_of(worst)[0], impact, calendar.closures(closures, worst)
        )
    return tables


def _most_blocked(case: Case, starts: Starts) -> dict[int, dict[int, float]]:
    """By day and link: the most trains per hour taken."""
    sides, midnights = Sides(case), 24.0 * np.arange(case.settings.days + 1)
    most: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for side, moments, amounts in sides.taken(
        [*fixed_possessions(case), *task_possessions(case, starts)], midnights
    ):
        by_day = np.minimum(
            np.maximum.reduceat(amounts, np.searchsorted(moments, midnights[:-1])), sides.capacity[side]
        )
        for day in np.flatnonzero(by_day).tolist():
            most[day + 1][sides.link[side]] = max(most[day + 1][sides.link[side]], by_day[day])
    return most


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
