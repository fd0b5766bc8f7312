"""What a rule's dates, days and hours mean in periods, and how periods are put to a planner."""

import numpy as np

from renewal_mzn.case.model import ALL_DAYS, Rule, Settings, Task

HOURS_PER_YEAR = 365 * 24


def selected_periods(rule: Rule, settings: Settings) -> np.ndarray:
    """A mask over periods 1, 2, ...: those that overlap the rule's times, or for `start`, begin in them."""
    periods = np.arange(1, settings.periods + 1)
    mask = np.ones(settings.periods, bool)
    if rule.earliest is not None:
        mask &= periods >= rule.earliest
    if rule.latest is not None:
        mask &= periods <= rule.latest
    length = rule.to_hour - rule.from_hour + (24 if rule.to_hour <= rule.from_hour else 0)
    if rule.days == ALL_DAYS and length >= 24:
        return mask
    begins = 24 * settings.weekday(1) + (periods - 1) * settings.period_hours
    in_week = np.zeros(settings.periods, bool)
    for weekday in rule.days:
        since_opening = np.round(begins - 24 * weekday - rule.from_hour, 9) % 168
        in_week |= since_opening < length - 1e-9
        if rule.kind != "start":
            in_week |= since_opening + settings.period_hours > 168 + 1e-9
    return mask & in_week


def concerns(rule: Rule, task: Task) -> bool:
    return (
        rule.project in (None, task.project)
        and rule.task in (None, task.name)
        and (rule.link is None or rule.link in task.blockings)
    )


def describe_period(period: int, settings: Settings) -> str:
    if settings.start_date is None or abs(period * settings.period_hours) > 500 * HOURS_PER_YEAR:
        return f"period {period}"
    return f"period {period} ({settings.beginning_of(period):%Y-%m-%d %H:%M})"
