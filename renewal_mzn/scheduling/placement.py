"""Where a task may start, and the periods that it then works."""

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
        settings, project = case.settings, case.project_by_name[task.project]
        self.task = task
        opens, closes = np.array([window_hours(owner, settings) for owner in (project, task)]).T
        length = settings.period_hours
        if task.shifts is None:
            first = max(period for period in (1, project.earliest, task.earliest) if period is not None)
            last = min(p for p in (settings.periods, project.latest, task.latest) if p is not None)
        else:
            first = int(period_at(max(0, opens.max()), settings))
            last = int(period_until(np.clip(closes.min() + 24, -length, settings.hours), settings))
        self.window = min(first, settings.periods + 1), max(last, 0)  # all its work lies in these periods

        self.overhang = 0 if task.start is None else task.start - min(max(task.start, 1), settings.periods)
        starts = (
            np.arange(self.window[0], self.window[1] + 1) if task.start is None else np.array([task.start])
        )
        self.footprints = prints = Footprints(
            case, task, *(starts[[0, -1]].tolist() if len(starts) else (1, 1))
        )
        fits = prints.can_start(starts) & (
            (prints.ends(starts) <= settings.periods) | (task.start is not None)
        )
        for owner in (project, task):
            fits &= ~prints.is_early(owner, starts) & ~prints.is_late(owner, starts)
        self.starts = starts[fits] - self.overhang  # those that the windows, the horizon and a pin allow

        # A plain task works `duration` periods from its start, all inside the horizon.
        is_cut = task.start is not None and not 1 <= task.start <= settings.periods - task.duration + 1
        self.is_plain = task.shifts is None and not is_cut
        # Otherwise, it works those of these periods that lie from its start to its end.
        self.touched = np.zeros(0, int) if self.is_plain else touched_periods(self._pattern(), settings)

    def _pattern(self) -> np.ndarray:
        pin = self.task.start
        return self.footprints.pattern if pin is None else self.footprints.spans(pin)

    def ends(self, starts: np.ndarray) -> np.ndarray:
        return self.footprints.ends(starts + self.overhang)

    def end(self, start: int) -> int:
        return int(self.ends(np.array([start]))[0])

    def spans(self, start: int) -> np.ndarray:
        """Its clock time inside the horizon."""
        return clipped(self.footprints.spans(start + self.overhang), 0, self.footprints.settings.hours)

    def periods(self, start: int) -> np.ndarray:
        """The index of each period worked."""
        if self.is_plain:
            return np.arange(start - 1, start - 1 + self.task.duration)
        first, beyond = self.touched_range(np.array([start]))
        return self.touched[first[0] : beyond[0]] - 1

    def touched_range(self, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each start, the slice of `touched` that it works."""
        return np.searchsorted(self.touched, starts), np.searchsorted(
            self.touched, self.ends(starts), "right"
        )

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
            return np.full(len(starts), self.task.duration)
        first, beyond = self.touched_range(starts)
        return beyond - first
