"""One project's best schedule when all else is fixed: a shortest path over (task, start)."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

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
        self._is_plain = all(each.is_plain for each in self.placements)
        self._plain_rows = np.repeat(self.rows, self.duration)
        self._within_task = np.concatenate([np.arange(length) for length in self.duration]) - 1

    @cached_property
    def _reach(self) -> tuple[np.ndarray, np.ndarray]:
        """By task and delay: where its work begins and ends, in `by_delay`'s flattened running totals."""
        length = self.span.stop - self.span.start
        first, beyond = (np.zeros(self.own_cost.shape, int) for _ in range(2))
        for w, (placement, starts) in enumerate(zip(self.placements, self.starts, strict=True)):
            row, delays = w * (length + 1) - self.span.start, starts - starts[0]
            first[w, delays] = row + starts - 1
            beyond[w, delays] = row + np.clip(placement.ends(starts), starts - 1, self.span.stop)
        return first, beyond

    @cached_property
    def _pattern(self) -> np.ndarray:
        """By task and period of the span: whether it works then, if that lies from its start to its end."""
        periods = np.arange(self.span.start, self.span.stop) + 1
        return np.array(
            [np.isin(periods, periods if each.is_plain else each.touched) for each in self.placements]
        )

    def tabulate(self, by_start: Callable[[int, np.ndarray], np.ndarray], closed: float = 0) -> np.ndarray:
        """A matrix from a function of a task's number and its starts."""
        matrix = np.full((len(self.tasks), self.width), float(closed))
        for row, task, starts in zip(matrix, self.tasks, self.starts, strict=True):
            row[starts - starts[0]] = by_start(task, starts)
        return matrix

    def work(self, starts: np.ndarray) -> Work:
        if self._is_plain:
            return Work(starts[self._plain_rows] + self._within_task, self._plain_rows, starts)
        if len(starts) == 1:
            alone = self.placements[0].periods(starts[0])
            return Work(alone, np.zeros(len(alone), int), starts)
        periods = [each.periods(start) for each, start in zip(self.placements, starts.tolist(), strict=True)]
        return Work(np.concatenate(periods), np.repeat(self.rows, [len(each) for each in periods]), starts)

    def by_delay(self, by_period: np.ndarray) -> np.ndarray:
        """Turn each task's cost per period of the span into its cost per delay."""
        running = np.zeros((len(by_period), by_period.shape[1] + 1))
        np.cumsum(by_period if self._is_plain else by_period * self._pattern, axis=1, out=running[:, 1:])
        first, beyond = self._reach
        return running.take(beyond) - running.take(first)

    def cheapest(self, costs: np.ndarray) -> np.ndarray:
        """The starts of least total cost."""
        if len(costs) == 1:
            return self.soonest + costs.argmin()
        totals = list(costs.copy())  # by task and delay: the least cost of it and all before it
        for w, (lead, slack) in enumerate(zip(self._lead, self._slack, strict=False)):
            following = totals[w + 1]
            following += _trailing_minimum(self._by_end(w, totals[w], self.width + lead), slack)[lead:]
        delays = [int(totals[-1].argmin())]
        for w in range(len(totals) - 2, -1, -1):
            latest = delays[-1] + self._lead[w]
            first, beyond = self._ending(w, latest - self._slack[w], latest)
            delays.append(first + int(totals[w][first:beyond].argmin()) if beyond > first else 0)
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


def _trailing_minimum(values: np.ndarray, reach: int) -> np.ndarray:
    """The least of each value and the `reach` before it. scipy's filter is slower on short rows."""
    if reach >= len(values) - 1:
        return np.minimum.accumulate(values)
    least, covered = np.empty(reach + len(values)), 1
    least[:reach], least[reach:] = np.inf, values
    while covered <= reach:
        step = min(covered, reach + 1 - covered)
        least = np.minimum(least[step:], least[:-step])
        covered += step
    return least


def chains_of(problem: Problem) -> dict[int, Chain]:
    return {project: Chain(problem, project) for project in np.flatnonzero(problem.is_possible).tolist()}
