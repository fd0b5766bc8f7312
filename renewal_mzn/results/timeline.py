"""Periods and days, put as dates wherever the case has them."""

from collections.abc import Mapping
from dataclasses import fields
from datetime import date
from typing import Any

import numpy as np

from renewal_mzn.case.footprints import footprint
from renewal_mzn.case.model import Case, Settings, Task
from renewal_mzn.phrases import counted
from renewal_mzn.sheets.dates import clock_text

_FURTHEST_SECONDS = 2**32  # 136 years: only a mistyped start lies further from the horizon


def settings_of(summary: Mapping[str, Any]) -> Settings:
    """The settings of a result, which a loaded one has in its summary alone."""
    saved = summary.get("settings", {})
    values = {"periods": 1} | {each.name: saved[each.name] for each in fields(Settings) if each.name in saved}
    start = saved.get("start_date")
    return Settings(**{**values, "start_date": date.fromisoformat(start) if start else None})  # type: ignore[arg-type]


def moments(hours: Any, settings: Settings) -> np.ndarray:
    """Clock times as dates and times: blank without a start_date, and far outside the calendar."""
    seconds = np.round(np.array(hours, float) * 3600)
    elapsed = np.where(np.abs(seconds) < _FURTHEST_SECONDS, seconds, np.nan).astype("timedelta64[s]")
    return np.datetime64(settings.start_date or "NaT", "s") + elapsed


def day_dates(days: Any, settings: Settings) -> np.ndarray:
    return moments(24 * (np.array(days, float) - 1), settings)


def moment_text(hours: float, settings: Settings) -> str:
    """`2027-03-05 22:00`, or without dates `day 5, 22:00`."""
    day, minutes = divmod(round(hours * 60), 24 * 60)
    known = moments(24 * day, settings).astype("datetime64[D]")
    name = f"day {day + 1}," if np.isnat(known) else known
    return f"{name} {clock_text(minutes / 60)}"


def _period_text(period: int, settings: Settings) -> str:
    moment = moments((period - 1) * settings.period_hours, settings)
    return f"period {period}" if np.isnat(moment) else moment.item().isoformat(" ", "minutes")


def start_text(case: Case, task: Task, start: int) -> str:
    """The moment at which a task begins, or for whole periods without dates, the first of them."""
    if task.shifts is None:
        return _period_text(start, case.settings)
    return moment_text(footprint(case, task, start).spans[0, 0], case.settings)


def day_text(day: int, settings: Settings) -> str:
    return str(settings.date_of(day) or f"day {day}")


def span_text(first: int, last: int, settings: Settings) -> str:
    """The periods `first` to `last`, as whole days where they are."""
    begin, end = _period_text(first, settings), _period_text(last + 1, settings)
    if begin.startswith("period") or end.startswith("period"):
        return f"period {first}" if first == last else f"periods {first} to {last}"
    if begin.endswith("00:00") and end.endswith("00:00"):
        days = settings.days_of(first, last)
        return " to ".join(dict.fromkeys(day_text(day, settings) for day in (days.start, days.stop - 1)))
    return f"{begin} to {end}"


def shift_text(hours: float) -> str:
    days, rest = divmod(round(abs(float(hours)), 2), 24)
    parts = [counted(days, "day")] * (days > 0) + [f"{round(rest, 2):g} h"] * (rest > 0)
    return f"{' '.join(parts)} {'later' if hours > 0 else 'earlier'}" if parts else "same start"
