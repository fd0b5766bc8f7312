"""Where a task's windows let it start, and the periods that it then works."""

from functools import lru_cache

import numpy as np

from renewal_mzn.case.footprints import Footprints
from renewal_mzn.case.model import Case, Task
from renewal_mzn.case.timing import clipped, period_at, period_until, touched_periods, window_hours


class Placement:
    """A task's footprints, by starts that all lie inside the horizon. Arrays of starts are sorted.

    A task that is pinned outside the horizon has the nearest period inside as its one start. `overhang` is
    what turns that into its real start. Ends are always the real ones.
    """

    def __init__(self, case: Case, task: Task) -> None:
        horizon, pin = case.settings.periods, task.start
        self.task = task
        self.overhang = 0 if pin is None else pin - min(max(pin, 1), horizon)
        # A plain task works `duration` periods from its start, all inside the horizon.
        self.is_plain = task.shifts is None and (pin is None or 1 <= pin <= horizon - task.duration + 1)
        first, last = _window(case, task)
        tried = _periods(horizon)[first - 1 : last] if pin is None else np.array([pin])
        self.footprints = prints = Footprints(
            case, task, *(tried[[0, -1]].tolist() if len(tried) else (1, 1))
        )
        if self.is_plain and pin is None:
            starts = tried[: max(0, len(tried) - task.duration + 1)]
        else:
            fits = prints.can_start(tried) & ((prints.ends(tried) <= horizon) | (pin is not None))
            for owner in (case.project_by_name[task.project], task):
                fits &= ~prints.is_early(owner, tried) & ~prints.is_late(owner, tried)
            starts = tried[fits] - self.overhang
        self.starts = starts  # those that the windows, the horizon and a pin allow

        self.window = first, last  # its starts, and all its work inside the horizon, lie in these periods
        if pin is not None or not self.is_plain:
            self.window = (1, 0)
            if len(starts):
                self.window = int(starts[0]), int(np.clip(self.ends(starts[-1:])[0], starts[-1], horizon))
        if not self.is_plain:
            # It works those of these periods that lie from its start to its end.
            pattern = prints.pattern if pin is None else prints.spans(pin)
            self.touched = touched_periods(pattern, case.settings)
            self._ends = self.ends(starts)

    def ends(self, starts: np.ndarray) -> np.ndarray:
        return self.footprints.ends(starts + self.overhang)

    def end(self, start: int) -> int:
        """For one of `starts`."""
        if self.is_plain:
            return int(start) + self.task.duration - 1
        return int(self._ends[self.starts.searchsorted(start)])

    def spans(self, start: int) -> np.ndarray:
        """Its clock time inside the horizon."""
        return clipped(self.footprints.spans(start + self.overhang), 0, self.footprints.settings.hours)

    def periods(self, start: int) -> np.ndarray:
        """The index of each period worked."""
        if self.is_plain:
            return np.arange(start - 1, start - 1 + self.task.duration)
        first, beyond = self.touched.searchsorted((start, self.end(start) + 1))
        return self.touched[first:beyond] - 1

    def touched_range(self, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each start of a task that is not plain, the slice of `touched` that it works."""
        return self.touched.searchsorted(starts), self.touched.searchsorted(self.ends(starts), "right")

    def total(self, by_period: np.ndarray, starts: np.ndarray) -> np.ndarray:
        """For each start, the sum over the periods worked of `by_period`, which covers the horizon."""
        if not len(starts):
            return np.zeros(0)
        if self.is_plain:
            values = by_period[starts[0] - 1 : starts[-1] - 1 + self.task.duration]
            first, beyond = starts - starts[0], starts - starts[0] + self.task.duration
        else:
            values, (first, beyond) = by_period[self.touched - 1], self.touched_range(starts)
        running = np.append(0, np.cumsum(values))
        return running[beyond] - running[first]

    def period_counts(self, starts: np.ndarray) -> np.ndarray:
        """How many periods each start works."""
        if self.is_plain:
            return np.broadcast_to(self.task.duration, len(starts))
        first, beyond = self.touched_range(starts)
        return beyond - first


def _window(case: Case, task: Task) -> tuple[int, int]:
    """The first and the last period of the horizon in which the windows might let the task work."""
    settings, project = case.settings, case.project_by_name[task.project]
    if task.shifts is None:
        first = max(period for period in (1, project.earliest, task.earliest) if period is not None)
        last = min(period for period in (settings.periods, project.latest, task.latest) if period is not None)
    else:
        opens, closes = np.array([window_hours(owner, settings) for owner in (project, task)]).T
        first = int(period_at(np.clip(opens.max(), 0, settings.hours), settings))
        last = int(period_until(np.clip(closes.min(), 0, settings.hours), settings))
    return min(first, settings.periods + 1), max(last, 0)


@lru_cache(maxsize=4)
def _periods(horizon: int) -> np.ndarray:
    """Runs of starts are views of this, so that a wide window takes no memory of its own."""
    periods = np.arange(1, horizon + 1)
    periods.flags.writeable = False
    return periods
