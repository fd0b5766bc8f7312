"""One project's best schedule when all else is fixed: a shortest path over (task, start)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter1d

from renewal_mzn.scheduling.problem import Problem


class Work(NamedTuple):
    """Every period that a project works, in order."""

    periods: np.ndarray  # indices
    rows: np.ndarray  # the task that works then, counted within the project
    starts: np.ndarray  # by task


class Chain:
    """A project that fits on its own.

    Costs are matrices by task and delay: how much later than `soonest` the task starts. `own_cost` is
    infinite wherever a task cannot start.
    """

    def __init__(self, problem: Problem, project: int) -> None:
        self.tasks = tasks = problem.tasks_of[project]
        self.rows = np.arange(len(tasks))
        self.duration = problem.duration[tasks]
        self.starts = [problem.starts[task] for task in tasks]
        self.placements = [problem.placements[task] for task in tasks]
        self.soonest = np.array([starts[0] for starts in self.starts])
        self.width = max(int(starts[-1] - starts[0]) + 1 for starts in self.starts)
        ends = [each.ends(starts) for each, starts in zip(self.placements, self.starts, strict=True)]
        # The indices of all periods in which the project might work.
        self.span = slice(
            int(self.soonest[0]) - 1, min(problem.periods, int(max(ends[-1][-1], self.starts[-1][-1])))
        )
        self.own_cost = self.tabulate(problem.start_costs, np.inf)

        # The next task may start `lead` after this one's soonest end and least rest, at no delay of its own.
        free_from = np.array([each[0] + 1 for each in ends]) + problem.min_rest[tasks]
        self._lead = ((self.soonest + problem.overhang[tasks])[1:] - free_from[:-1]).tolist()
        self._slack = (problem.max_rest[tasks] - problem.min_rest[tasks]).tolist()
        self._end_delays = {w: own - own[0] for w, own in enumerate(ends) if not self.placements[w].is_plain}
        self.ends = np.zeros(self.width, int)  # of the last task, by its delay
        self.ends[self.starts[-1] - self.soonest[-1]] = ends[-1]
        self._patterns = {w: self._pattern(w) for w, each in enumerate(self.placements) if not each.is_plain}
        # For each plain task: its soonest start within the span, its number of delays, and its length.
        self._runs = [
            (int(starts[0]) - 1 - self.span.start, int(starts[-1] - starts[0]) + 1, length)
            for starts, length in zip(self.starts, self.duration.tolist(), strict=True)
        ]
        self._plain_rows = np.repeat(self.rows, self.duration)
        self._within_task = np.concatenate([np.arange(length) for length in self.duration]) - 1

    def _pattern(self, w: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The periods of the span that a task might work, and by delay the slice of them that it does."""
        placement, starts = self.placements[w], self.starts[w]
        first, beyond = placement.touched_range(starts)
        slices = np.zeros((2, self.width), int)
        slices[:, starts - starts[0]] = first - first[0], np.maximum(first, beyond) - first[0]
        return placement.touched[first[0] : beyond[-1]] - 1 - self.span.start, slices[0], slices[1]

    def tabulate(self, by_start: Callable[[int, np.ndarray], np.ndarray], closed: float = 0) -> np.ndarray:
        """A matrix from a function of a task's number and its starts."""
        matrix = np.full((len(self.tasks), self.width), float(closed))
        for row, task, starts in zip(matrix, self.tasks, self.starts, strict=True):
            row[starts - starts[0]] = by_start(task, starts)
        return matrix

    def work(self, starts: np.ndarray) -> Work:
        if not self._patterns:
            return Work(starts[self._plain_rows] + self._within_task, self._plain_rows, starts)
        periods = [each.periods(start) for each, start in zip(self.placements, starts.tolist(), strict=True)]
        return Work(np.concatenate(periods), np.repeat(self.rows, [len(each) for each in periods]), starts)

    def by_delay(self, by_period: np.ndarray) -> np.ndarray:
        """Turn each task's cost per period of the span into its cost per delay."""
        running = np.zeros((len(by_period), by_period.shape[1] + 1))
        if len(self._patterns) < len(by_period):
            np.cumsum(by_period, axis=1, out=running[:, 1:])
        costs = np.zeros(self.own_cost.shape)
        for w, (row, (first, count, length)) in enumerate(zip(running, self._runs, strict=True)):
            if w in self._patterns:
                periods, firsts, beyonds = self._patterns[w]
                np.cumsum(by_period[w, periods], out=row[1 : len(periods) + 1])
                np.subtract(row[beyonds], row[firsts], out=costs[w])
            else:
                ends = row[first + length : first + length + count]
                np.subtract(ends, row[first : first + count], out=costs[w, :count])
        return costs

    def cheapest(self, costs: np.ndarray) -> np.ndarray:
        """The starts of least total cost."""
        if len(costs) == 1:
            return self.soonest + costs.argmin()
        totals = costs.copy()
        for w, (lead, slack) in enumerate(zip(self._lead, self._slack, strict=False)):
            ended = self._by_end(w, totals[w], self.width + lead)
            if slack >= len(ended) - 1:
                totals[w + 1] += np.minimum.accumulate(ended)[lead:]
            else:
                totals[w + 1] += minimum_filter1d(ended, slack + 1, mode="nearest", origin=slack // 2)[lead:]
        delays = [int(totals[-1].argmin())]
        for w in range(len(totals) - 2, -1, -1):
            latest = delays[-1] + self._lead[w]
            first, beyond = self._ending(w, latest - self._slack[w], latest)
            delays.append(first + int(totals[w, first:beyond].argmin()) if beyond > first else 0)
        return self.soonest + delays[::-1]

    def _by_end(self, w: int, by_delay: np.ndarray, size: int) -> np.ndarray:
        """A task's costs by the delay of its end."""
        if self.placements[w].is_plain:
            return by_delay if size == self.width else np.append(by_delay, np.full(size - self.width, np.inf))
        by_end = np.full(max(size, self._end_delays[w][-1] + 1), np.inf)
        np.minimum.at(by_end, self._end_delays[w], by_delay[self.starts[w] - self.soonest[w]])
        return by_end[:size]

    def _ending(self, w: int, least: int, most: int) -> tuple[int, int]:
        """The slice of a task's delays that delay its end by `least` to `most`."""
        if self.placements[w].is_plain:
            return max(0, least), min(self.width, most + 1)
        delays = (
            self.starts[w][(self._end_delays[w] >= least) & (self._end_delays[w] <= most)] - self.soonest[w]
        )
        return (int(delays[0]), int(delays[-1]) + 1) if len(delays) else (0, 0)

    def cost_at(self, costs: np.ndarray, starts: np.ndarray) -> float:
        return float(costs[self.rows, starts - self.soonest].sum())


def chains_of(problem: Problem) -> dict[int, Chain]:
    return {project: Chain(problem, project) for project in np.flatnonzero(problem.is_possible).tolist()}
