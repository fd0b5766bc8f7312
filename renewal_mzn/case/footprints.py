"""When a task works, given its start: its end, the periods that it touches, and its spans of clock time.

Nothing else needs to know about weekdays and shifts. A task without shifts is one span of whole periods.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from renewal_mzn.case.model import Case, Project, Task
from renewal_mzn.case.timing import (
    INSTANT,
    concerns,
    hours_before,
    joined,
    period_at,
    period_until,
    rule_spans,
    touched_periods,
    weekly,
    window_hours,
)


@dataclass(frozen=True)
class Footprint:
    """A task at one start. Only `periods` is cut to the horizon."""

    start: int  # later than the start asked for, if no shift begins in that period
    end: int
    spans: np.ndarray  # one for each shift
    periods: np.ndarray


def footprint(case: Case, task: Task, start: int) -> Footprint:
    if task.shifts is None:  # the short way, since the checker asks this of every task of every schedule
        end, settings = start + task.duration - 1, case.settings
        span = settings.period_hours * np.array([[start - 1.0, end]])
        return Footprint(start, end, span, np.arange(max(start, 1) - 1, min(end, settings.periods)) + 1)
    prints = Footprints(case, task, start, start)
    at, spans = np.array([start]), prints.spans(start)
    first = int(period_at(prints.begin_hours(at), case.settings)[0])
    return Footprint(first, int(prints.ends(at)[0]), spans, touched_periods(spans, case.settings))


class Footprints:
    """A task at every start from `first` to `last`. Methods take an array of such starts, and keep its order.

    A later start never begins or ends sooner. So the starts that work at one moment are a range.
    """

    def __init__(self, case: Case, task: Task, first: int, last: int) -> None:
        self.task, self.settings = task, case.settings
        self._windows: tuple[Project | Task, ...] = (case.project_by_name[task.project], task)
        length = self.settings.period_hours
        if task.shifts is None:
            self.shifts = np.array([[(first - 1) * length, (max(first, last) - 1 + task.duration) * length]])
        else:
            begins = _shift_begins(case, task, (first - 1) * length, max(first, last) * length)
            self.shifts = np.column_stack([begins, begins + task.shifts.hours])  # may overlap, for a lone one

    @cached_property
    def pattern(self) -> np.ndarray:
        """When it would work, if it ran all the time. A start works what lies from its begin to its end."""
        return joined(self.shifts)

    def begin_hours(self, starts: np.ndarray) -> np.ndarray:
        if self.task.shifts is None:
            return (starts - 1) * self.settings.period_hours
        return self.shifts[self._first_shifts(starts), 0]

    def end_hours(self, starts: np.ndarray) -> np.ndarray:
        if self.task.shifts is None:
            return (starts - 1 + self.task.duration) * self.settings.period_hours
        return self.shifts[self._first_shifts(starts) + self.task.duration - 1, 1]

    def ends(self, starts: np.ndarray) -> np.ndarray:
        if self.task.shifts is None:
            return starts + (self.task.duration - 1)
        return period_until(self.end_hours(starts), self.settings)

    def spans(self, start: int) -> np.ndarray:
        at = np.array([start])
        if self.task.shifts is None:
            return np.column_stack([self.begin_hours(at), self.end_hours(at)]).astype(float)
        first = self._first_shifts(at)[0]
        return self.shifts[first : first + self.task.duration]

    def hours_in(self, spans: np.ndarray, starts: np.ndarray) -> np.ndarray:
        """The hours that each start works within `spans`."""
        edges = np.unique(np.append(self.pattern, spans))
        shared = np.minimum(np.diff(hours_before(self.pattern, edges)), np.diff(hours_before(spans, edges)))
        passed = np.append(0, np.cumsum(shared))
        return np.interp(self.end_hours(starts), edges, passed) - np.interp(
            self.begin_hours(starts), edges, passed
        )

    def can_start(self, starts: np.ndarray) -> np.ndarray:
        """Whether a shift begins in each period."""
        return period_at(self.begin_hours(starts), self.settings) == starts

    def is_early(self, window: Project | Task, starts: np.ndarray) -> np.ndarray:
        if self.task.shifts is None:
            return starts < (-math.inf if window.earliest is None else window.earliest)
        return self.begin_hours(starts) < window_hours(window, self.settings)[0] - INSTANT

    def is_late(self, window: Project | Task, starts: np.ndarray) -> np.ndarray:
        shifts = self.task.shifts
        if shifts is None:
            return self.ends(starts) > (math.inf if window.latest is None else window.latest)
        closes, ends = window_hours(window, self.settings)[1], self.end_hours(starts)
        if window.edges.closing == "date" and shifts.hours <= 24:  # a night belongs to its first day
            return ends - shifts.hours > closes - INSTANT
        return ends > closes + INSTANT

    def _first_shifts(self, starts: np.ndarray) -> np.ndarray:
        """A period of several days holds several shifts. A window or a pin may then rule out the first."""
        length = self.settings.period_hours
        not_before = (starts - 1) * length + self.task.start_hours * (starts == self.task.start)
        for window in self._windows if length > 24 else ():
            opens = window_hours(window, self.settings)[0]
            not_before = np.where(opens < starts * length, np.maximum(not_before, opens), not_before)
        return np.searchsorted(self.shifts[:, 0], not_before - INSTANT)


def _shift_begins(case: Case, task: Task, first: float, last: float) -> np.ndarray:
    """The shifts that no ban touches, from the hour `first` until a whole task lies beyond `last`."""
    shifts, settings = task.shifts, case.settings
    assert shifts is not None
    bans = [rule_spans(ban, settings) for ban in case.rules_of("ban") if concerns(ban, task)]
    banned = joined(np.concatenate([np.zeros((0, 2)), *bans]))
    reach = 168 * (task.duration / len(shifts.days) + 2)
    while True:
        begins = weekly(shifts.days, shifts.from_hour, settings, first, last + reach)
        begins = begins[hours_before(banned, begins + shifts.hours) - hours_before(banned, begins) < INSTANT]
        if np.count_nonzero(begins >= last) >= task.duration:
            return begins
        reach *= 2
