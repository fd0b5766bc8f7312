"""What dates, days and hours mean on the clock and in periods, and how periods are put to a planner.

Clock time is in hours from the horizon's start. Spans are arrays of (begin, end) rows, in order and apart.
"""

import math
from dataclasses import replace

import numpy as np

from renewal_mzn.case.model import Project, Rule, Settings, Task

HOURS_PER_YEAR = 365 * 24
INSTANT = 1e-6  # hours: moments closer than this are the same
_FURTHEST = 10 * HOURS_PER_YEAR  # beyond the horizon, that a rule's dates are followed


def window_hours(owner: Project | Task | Rule, settings: Settings) -> tuple[float, float]:
    """When a window opens and closes. A blank end is infinite."""
    length, edges = settings.period_hours, owner.edges
    opens = -math.inf if owner.earliest is None else (owner.earliest - 1) * length + edges.opens
    closes = math.inf if owner.latest is None else owner.latest * length + edges.closes
    return round(opens, 9), round(closes, 9)


def weekly(days: frozenset[int], hour: float, settings: Settings, first: float, last: float) -> np.ndarray:
    """Every moment from `first` and before `last` at which it is `hour` on one of the weekdays."""
    day = np.arange(math.ceil((first - hour - INSTANT) / 24), math.ceil((last - hour - INSTANT) / 24))
    return 24.0 * day[np.isin((day + settings.weekday(1)) % 7, list(days))] + hour


def rule_spans(rule: Rule, settings: Settings) -> np.ndarray:
    """When a rule holds, also outside the horizon if its dates say so.

    A night belongs to the day on which it begins. So a window of whole days neither takes in the end of
    the night before, nor cuts its last night short.
    """
    length = rule.to_hour - rule.from_hour + (24 if rule.to_hour <= rule.from_hour else 0)
    opens, closes = window_hours(rule, settings)
    first = 0.0 if rule.earliest is None else max(opens, -_FURTHEST)
    last = settings.hours if rule.latest is None else min(closes, settings.hours + _FURTHEST)
    opens_with_day = rule.earliest is not None and first % 24 == 0
    closes_with_day = rule.latest is not None and last % 24 == 0 and rule.edges.closing != "time"
    begins = weekly(rule.days, rule.from_hour, settings, first - (0 if opens_with_day else length), last)
    spans = np.column_stack([begins, begins + length])
    return joined(clipped(spans, first, math.inf if closes_with_day else last))


def clipped(spans: np.ndarray, first: float, last: float) -> np.ndarray:
    spans = np.minimum(np.maximum(spans, first), last)
    return spans[spans[:, 1] > spans[:, 0] + INSTANT]


def joined(spans: np.ndarray) -> np.ndarray:
    """The union of any spans."""
    if not len(spans):
        return spans
    spans = spans[np.argsort(spans[:, 0], kind="stable")]
    reached = np.maximum.accumulate(spans[:, 1])
    breaks = spans[1:, 0] > reached[:-1] + INSTANT
    return np.column_stack([spans[np.append(True, breaks), 0], reached[np.append(breaks, True)]])


def hours_before(spans: np.ndarray, moments: np.ndarray) -> np.ndarray:
    """How much of the spans lies before each moment."""
    if not len(spans):
        return np.zeros(np.shape(moments))
    passed = np.cumsum(spans[:, 1] - spans[:, 0])
    return np.interp(moments, spans.ravel(), np.column_stack([np.append(0, passed[:-1]), passed]).ravel())


def holds_at(spans: np.ndarray, moments: np.ndarray) -> np.ndarray:
    return np.searchsorted(spans.ravel(), moments + INSTANT) % 2 == 1


def period_at(moments: np.ndarray | float, settings: Settings) -> np.ndarray:
    """The period in which something begins."""
    return np.floor((np.asarray(moments) + INSTANT) / settings.period_hours).astype(int) + 1


def period_until(moments: np.ndarray | float, settings: Settings) -> np.ndarray:
    """The period in which something ends."""
    return np.ceil((np.asarray(moments) - INSTANT) / settings.period_hours).astype(int)


def touched_periods(spans: np.ndarray, settings: Settings) -> np.ndarray:
    """The periods of the horizon that overlap the spans, in order."""
    spans = clipped(spans, 0, settings.hours)
    first, last = period_at(spans[:, 0], settings), period_until(spans[:, 1], settings)
    first[1:] = np.maximum(first[1:], last[:-1] + 1)
    counts = last - first + 1
    return np.arange(counts.sum()) + np.repeat(first - (np.cumsum(counts) - counts), counts)


def selected_periods(rule: Rule, settings: Settings) -> np.ndarray:
    """A mask over periods 1, 2, ...: those that overlap the rule's times, or for `start`, begin in them."""
    if rule.kind == "start":
        whole_periods = replace(rule, edges=replace(rule.edges, opens=0))
        return holds_at(
            rule_spans(whole_periods, settings), np.arange(settings.periods) * settings.period_hours
        )
    mask = np.zeros(settings.periods, bool)
    mask[touched_periods(rule_spans(rule, settings), settings) - 1] = True
    return mask


def concerns(rule: Rule, task: Task) -> bool:
    return (
        rule.project in (None, task.project)
        and rule.task in (None, task.name)
        and (rule.link is None or rule.link in task.links)
    )


def describe_period(period: int, settings: Settings) -> str:
    if settings.start_date is None or abs(period * settings.period_hours) > 500 * HOURS_PER_YEAR:
        return f"period {period}"
    return f"period {period} ({settings.beginning_of(period):%Y-%m-%d %H:%M})"
