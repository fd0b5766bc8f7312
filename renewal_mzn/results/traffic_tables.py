"""The tables of routed days, and their part of the summary."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from renewal_mzn.case.capacity import Closures
from renewal_mzn.case.model import Case
from renewal_mzn.results.displacement import CANCELLED, COST, DELAY, FIGURES, REROUTED
from renewal_mzn.results.routed import Routed
from renewal_mzn.results.summary import Summary
from renewal_mzn.results.tables import Tables, table, table_of
from renewal_mzn.results.timeline import day_dates
from renewal_mzn.results.works import Work
from renewal_mzn.routing.impact import DayImpact
from renewal_mzn.routing.link_use import direction, link_use_rows


def horizon_tables(routed: Routed, works: Sequence[Work]) -> Tables:
    """Every figure is beyond the day without works. `link_use` shows the costliest day that has works."""
    calendar, case = routed.calendar, routed.calendar.case
    by_day, lost = routed.by_day(len(FIGURES)), routed.by_day(len(case.links))
    by_pattern: dict[int, np.ndarray] = defaultdict(lambda: np.zeros(()))  # by figure and relation
    for cycle, outcome in routed.outcomes.items():
        moved, days = routed.displacement(cycle), routed.days_of(cycle)
        figures = moved.figures(outcome)
        by_day[:, days], lost[:, days] = (
            figures.sum(axis=2),
            moved.by_link_and_day(routed.strains[cycle].lost),
        )
        by_pattern[calendar.pattern[cycle]] = by_pattern[calendar.pattern[cycle]] + figures.sum(axis=1)
    by_relation: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(FIGURES)))
    for pattern, figures in by_pattern.items():
        for relation, column in zip(calendar.models[pattern].layout.relations, figures.T, strict=True):
            by_relation[relation.name] += column

    # Works can hit the trains of the days that fill up the last cycle. Those days are then listed too.
    listed = max(case.settings.days, np.flatnonzero(by_day.round(6).any(axis=0)).max(initial=0) + 1)
    blocked = _most_blocked(routed, works)
    day, link = np.nonzero(blocked.T)
    tables = {
        "days": table_of(
            "days",
            {
                "day": range(1, listed + 1),
                "traffic_cost": by_day[COST, :listed],
                **{FIGURES[each]: by_day[each, :listed].round(6) for each in (CANCELLED, REROUTED, DELAY)},
                "date": day_dates(range(1, listed + 1), case.settings),
            },
        ),
        "link_impact": table_of(
            "link_impact",
            {
                "day": day + 1,
                "link": [case.links[each].name for each in link],
                "blocked": blocked[link, day],
                "usual_trains": routed.usual_trains[link, day].round(6),
                "trains_lost": lost[link, day].round(6),
            },
        ),
        "relation_impact": table(
            "relation_impact", [(r.name, *by_relation[r.name].round(6)) for r in case.relations]
        ),
    }
    if routed.outcomes:
        candidates = (
            each for each in np.unique(day + 1).tolist() if calendar.cycle_of(each) in routed.outcomes
        )
        worst = max(candidates, key=lambda each: (by_day[COST, each - 1].round(6), lost[:, each - 1].sum()))
        cycle = calendar.cycle_of(worst)
        model = calendar.models[calendar.pattern[cycle]]
        impact = DayImpact(model, model.flow(routed.outcomes[cycle]))
        tables["link_use"] = link_use_table(case, worst, impact, routed.strains[cycle].closures)
    return tables


def _most_blocked(routed: Routed, works: Sequence[Work]) -> np.ndarray:
    """By link and day of the horizon: the most trains per hour taken."""
    sides, case = routed.sides, routed.calendar.case
    midnights, most = (
        24.0 * np.arange(case.settings.days + 1),
        np.zeros((len(case.links), case.settings.days)),
    )
    for side, moments, amounts in sides.taken([work.possession for work in works], midnights):
        peaks = np.maximum.reduceat(amounts, np.searchsorted(moments, midnights[:-1]))
        most[sides.link[side]] = np.maximum(most[sides.link[side]], np.minimum(peaks, sides.capacity[side]))
    return most


def day_tables(case: Case, day: int, impact: DayImpact, closures: Closures) -> Tables:
    """One day's whole traffic, rather than what the works add to it."""
    relations = impact.model.layout.relations
    figures = impact.cancelled, impact.rerouted(), impact.delay_hours, impact.cost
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
    """One day of a routed cycle."""
    layout, periods = impact.model.layout, case.settings.traffic_periods
    today = slice((day - 1) % layout.days * periods, ((day - 1) % layout.days + 1) * periods)
    by_track = zip(layout.tracks, impact.track_use()[:, today], strict=True)
    return table("link_use", link_use_rows(case, day, by_track, impact.model.remaining(closures)[:, today]))


def traffic_summary(figures: pd.DataFrame) -> Summary:
    cancelled, rerouted, delay = (round(float(figures[name].sum()), 6) + 0.0 for name in FIGURES[:COST])
    return {"trains_cancelled": cancelled, "trains_rerouted": rerouted, "delay_hours": delay}
