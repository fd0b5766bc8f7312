"""What a task spends of each budget. Spend is spread evenly over the hours worked."""

from collections.abc import Sequence

import numpy as np

from renewal_mzn.case.model import Case, Task
from renewal_mzn.case.timing import joined
from renewal_mzn.scheduling.openings import TimedRules
from renewal_mzn.scheduling.placement import Placement


class Budgets:
    def __init__(self, case: Case, rules: TimedRules, placements: Sequence[Placement]) -> None:
        length, self._placements = case.settings.period_hours, placements
        self.limits = np.array([rule.value for rule, _ in rules["budget"]], float)
        # By budget and period:
        self.masks = np.array([mask for _, mask in rules["budget"]], bool).reshape(-1, case.settings.periods)
        self._passed = np.pad(np.cumsum(self.masks, axis=1), ((0, 0), (1, 0)))

        def whole_periods(task: Task) -> float:
            return task.duration * (1 if task.shifts is None else task.shifts.hours / length)

        self.rate = np.array(  # by task: its spend in a period that it works throughout
            [
                task.spend / whole_periods(task) + project.spend / in_all
                for project in case.projects
                for in_all in [sum(map(whole_periods, project.tasks))]
                for task in project.tasks
            ],
            float,
        )
        spans = [
            joined(length * (np.flatnonzero(mask)[:, None] + np.array([0.0, 1.0]))) for mask in self.masks
        ]
        self._plain_duration = np.array([each.task.duration * each.is_plain for each in placements], int)
        self._periods_worked = {  # by task that is not plain, then budget and start
            task: np.array([each.footprints.hours_in(held, each.starts + each.overhang) for held in spans])
            / length
            for task, each in enumerate(placements)
            if spans and self.rate[task] and not each.is_plain
        }

    def __len__(self) -> int:
        return len(self.limits)

    def spends(self, task: int, starts: np.ndarray) -> np.ndarray:
        """By budget and start."""
        placement = self._placements[task]
        if not (self.rate[task] and len(self)):
            return np.zeros((len(self), len(starts)))
        if placement.is_plain:
            worked = self._passed[:, starts - 1 + placement.task.duration] - self._passed[:, starts - 1]
        else:
            worked = self._periods_worked[task][:, placement.starts.searchsorted(starts)]
        return self.rate[task] * worked

    def spent(self, tasks: range | np.ndarray, starts: np.ndarray) -> np.ndarray:
        """By budget: what some tasks spend together, each at its start."""
        worked = self._passed.take(starts - 1 + self._plain_duration[tasks], axis=1)
        worked -= self._passed.take(starts - 1, axis=1)
        spent = worked @ self.rate[tasks]
        for task, start in zip(tasks, starts[:, None], strict=True) if self._periods_worked else ():
            if task in self._periods_worked:
                spent += self.spends(task, start)[:, 0]
        return spent

    def priced(self, prices: np.ndarray, task: int, starts: np.ndarray) -> np.ndarray:
        """By start, at a price for each budget."""
        return prices @ self.spends(task, starts)
