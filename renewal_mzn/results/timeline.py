"""Periods and days, put as dates wherever the case has them."""

from collections.abc import Mapping
from dataclasses import fields
from datetime import date
from typing import Any

import numpy as np

from renewal_mzn.case.model import Rule, Settings
from renewal_mzn.case.timing import selected_periods

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def settings_of(summary: Mapping[str, Any]) -> Settings:
    """The settings of a result, which a loaded one has in its summary alone."""
    saved = summary.get("settings", {})
    values = {"periods": 1} | {each.name: saved[each.name] for each in fields(Settings) if each.name in saved}
    start = saved.get("start_date")
    return Settings(**{**values, "start_date": date.fromisoformat(start) if start else None})  # type: ignore[arg-type]


def selected_runs(rule: Rule, settings: Settings) -> list[list[int]]:
    """The first and last period of each stretch in which a rule holds."""
    edges = np.flatnonzero(np.diff(selected_periods(rule, settings), prepend=False, append=False))
    return (edges.reshape(-1, 2) + (1, 0)).tolist()


def start_text(period: int, settings: Settings) -> str:
    try:
        moment = settings.beginning_of(period)
    except OverflowError:  # far outside the calendar
        moment = None
    return f"period {period}" if moment is None else moment.isoformat(" ", "minutes")


def day_text(day: int, settings: Settings) -> str:
    return str(settings.date_of(day) or f"day {day}")


def span_text(first: int, last: int, settings: Settings) -> str:
    """The periods `first` to `last`, as whole days where they are."""
    begin, end = start_text(first, settings), start_text(last + 1, settings)
    if begin.startswith("period") or end.startswith("period"):
        return f"period {first}" if first == last else f"periods {first} to {last}"
    if begin.endswith("00:00") and end.endswith("00:00"):
        days = settings.days_of(first, last)
        return " to ".join(dict.fromkeys(day_text(day, settings) for day in (days.start, days.stop - 1)))
    return f"{begin} to {end}"


def shift_text(hours: float) -> str:
    days, rest = divmod(round(abs(hours), 2), 24)
    parts = [f"{days:.0f} day{'s' * (days != 1)}"] * (days > 0) + [f"{round(rest, 2):g} h"] * (rest > 0)
    return f"{' '.join(parts)} {'later' if hours > 0 else 'earlier'}" if parts else "same start"
