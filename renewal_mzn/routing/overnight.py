"""Telling when a day that is routed on its own shows its night trains the wrong morning's works."""

from collections.abc import Iterable, Mapping

import numpy as np

from renewal_mzn.case.capacity import Closures
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.routing.day import DayOutcome
from renewal_mzn.solving.clock import Clock, OutOfTime

_FEWEST_TRAINS = 1e-6  # less is the solver's rounding


def overnight_notes(
    calendar: TrafficCalendar,
    whole: Closures,
    outcomes: Mapping[int, DayOutcome],
    clock: Clock,
    days: Iterable[int] | None = None,
) -> list[str]:
    """A note, if trains that leave on `days` run past midnight and meet works that differ on the next day.

    `whole` is the closures of the horizon. A train counts on its usual way, and on the one that it takes.
    """
    if calendar.cycle_days > 1:
        return []
    settings = calendar.case.settings
    lost = whole.lost.reshape(len(whole.sides), settings.days, calendar.periods)  # by side, day and period
    differs = lost[:, :-1] != lost[:, 1:]  # from the next day
    changing = set((np.flatnonzero(differs.any(axis=(0, 2))) + 1).tolist()) & set(calendar.cycles)
    suspects = sorted(changing if days is None else changing & set(days))
    try:
        calendar.compile(clock, suspects)
    except OutOfTime:
        return []
    met = []  # a day, and a link
    for day in suspects:
        model = calendar.models[calendar.pattern[day]]
        network, is_changed = model.network, np.zeros(model.remaining().shape, bool)
        is_changed[whole.sides] = differs[:, day - 1]
        trains = np.maximum(model.usual_flow, model.flow(outcomes.get(day)))[network.wrapping_arc]
        slots = network.wrapping_slot[(trains > _FEWEST_TRAINS) & is_changed.ravel()[network.wrapping_slot]]
        if len(slots):
            met.append((day, calendar.sides.link[slots.min() // calendar.periods]))
    if not met:
        return []
    day, link = met[0]
    more = f", and in {len(met) - 1} more night{'s' * (len(met) > 2)}" if len(met) > 1 else ""
    return [
        f"Trains that run past midnight meet works that differ between the two days: on link "
        f"{calendar.case.links[link].name} in the night after {settings.date_of(day) or f'day {day}'}{more}. "
        "Each day is routed on its own, so they are costed with the works of the morning before they leave. "
        "Set cycle_days to 7 to route whole weeks."
    ]
