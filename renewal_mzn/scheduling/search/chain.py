"""One project's best schedule when all else is fixed: a shortest path over (task, start)."""

import numpy as np
from scipy.ndimage import minimum_filter1d

from renewal_mzn.scheduling.problem import Problem


class Chain:
    """A project that fits on its own. Costs are matrices by task and delay.

    A task's delay is how much later it starts than if the project began at once and rested the least. So
    delays never fall along the chain, and grow by at most the slack between the two rest limits.
    """

    def __init__(self, problem: Problem, project: int) -> None:
        self.tasks = tasks = problem.tasks_of[project]
        self.duration = problem.duration[tasks]
        steps = (self.duration + problem.min_rest[tasks])[:-1]
        self.soonest = problem.starts[tasks[0]][0] + np.concatenate([[0], np.cumsum(steps)]).astype(int)
        self.width = int(problem.starts[tasks[-1]][-1] - self.soonest[-1] + 1)
        self.slack = (problem.max_rest[tasks] - problem.min_rest[tasks]).tolist()
        # The indices of all periods in which the project might work.
        self.span = slice(
            int(self.soonest[0]) - 1, int(self.soonest[-1] + self.width + self.duration[-1]) - 2
        )
        self.own_cost = np.full((len(tasks), self.width), np.inf)
        for w, task in enumerate(tasks):
            self.own_cost[w, problem.starts[task] - self.soonest[w]] = problem.start_costs(
                task, problem.starts[task]
            )
        self.rows = np.arange(len(tasks))
        self.task_by_work_period = np.repeat(self.rows, self.duration)
        self._within_task = np.concatenate([np.arange(length) for length in self.duration]) - 1
        self._cuts = list(zip((self.soonest - self.soonest[0]).tolist(), self.duration.tolist(), strict=True))

    def work_periods(self, starts: np.ndarray) -> np.ndarray:
        """The index of every period worked, in the order of `task_by_work_period`."""
        return starts[self.task_by_work_period] + self._within_task

    def by_delay(self, by_period: np.ndarray) -> np.ndarray:
        """Turn each task's cost per period of the span into its cost per delay."""
        running = np.zeros((len(by_period), by_period.shape[1] + 1))
        np.cumsum(by_period, axis=1, out=running[:, 1:])
        costs, width = np.empty(self.own_cost.shape), self.width
        for w, (first, length) in enumerate(self._cuts):
            np.subtract(
                running[w, first + length : first + length + width],
                running[w, first : first + width],
                out=costs[w],
            )
        return costs

    def cheapest(self, costs: np.ndarray) -> np.ndarray:
        """The starts of least total cost."""
        totals, before = list(costs.copy()), np.empty(self.width)
        for slack, earlier, row in zip(self.slack, totals, totals[1:], strict=False):
            if slack >= self.width - 1:
                np.minimum.accumulate(earlier, out=before)
            else:
                minimum_filter1d(earlier, slack + 1, output=before, mode="nearest", origin=slack // 2)
            row += before
        delays = [int(totals[-1].argmin())]
        for w in range(len(totals) - 2, -1, -1):
            least = max(0, delays[-1] - self.slack[w])
            delays.append(least + int(totals[w][least : delays[-1] + 1].argmin()))
        return self.soonest + delays[::-1]

    def cost_at(self, costs: np.ndarray, starts: np.ndarray) -> float:
        return float(costs[self.rows, starts - self.soonest].sum())


def chains_of(problem: Problem) -> dict[int, Chain]:
    return {project: Chain(problem, project) for project in np.flatnonzero(problem.is_possible).tolist()}
