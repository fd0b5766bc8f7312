"""What the search takes a schedule's disruption to cost: here, the report's estimate."""

from collections.abc import Mapping

import numpy as np

from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.scheduling.search.chain import Chain, Work


class Disruption:
    """No disruption at all. A subclass follows the projects as they are placed and lifted."""

    typical_task_cost = 0.0

    def own_cost(self, project: int) -> np.ndarray | float:
        """The part that does not depend on other projects, by task and delay."""
        return 0.0

    def added_cost(self, project: int, by_period: np.ndarray) -> np.ndarray | float:
        """Add to `by_period` what each task of a lifted project would cost in each period of its span.

        Returns whatever more it would cost, by task and delay.
        """
        return 0.0

    def place(self, project: int, work: Work) -> None:
        """The project now works in these periods."""

    def lift(self, project: int, work: Work) -> None:
        """It no longer does."""

    def shared_cost(self) -> float:
        """The total, apart from the projects' own costs."""
        return 0.0


class Lanes:
    """For each period, one value for each project at work in it. Free lanes hold 0."""

    def __init__(self, periods: int, kind: type) -> None:
        self.values: np.ndarray = np.zeros((1, periods), kind)
        self._lanes: dict[int, np.ndarray] = {}

    def place(self, owner: int, periods: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Returns the cells taken, as flat indices."""
        periods, values = periods[values != 0], values[values != 0]
        free = self.values[:, periods] == 0
        if not free.any(axis=0).all():
            self.values = np.vstack([self.values, np.zeros_like(self.values[0])])
            free = self.values[:, periods] == 0
        lanes = free.argmax(axis=0)
        self.values[lanes, periods] = values
        self._lanes[owner] = lanes * self.values.shape[1] + periods
        return self._lanes[owner]

    def lift(self, owner: int) -> np.ndarray:
        self.values.reshape(-1)[self._lanes[owner]] = 0
        return self._lanes.pop(owner)


class Estimate(Disruption):
    def __init__(self, problem: Problem, chains: Mapping[int, Chain]) -> None:
        self.problem, self.chains = problem, chains
        coordination = problem.case.settings.coordination
        self.peak_price = problem.disruption_cost * coordination
        self.total_price = problem.disruption_cost * (1 - coordination)
        self.row = {link: row for row, link in enumerate(problem.worked_links)}
        self.totals = np.zeros((len(self.row), problem.periods))  # weighted; tasks are in it if they sum
        for link, amounts in problem.fixed.items():
            self.totals[self.row[link]] = amounts * problem.weight.get(link, 1)
        self.constant = self.total_price * self.totals.sum()
        self.fixed_peak = self.totals.max(axis=0, initial=0)
        self.peak = self.fixed_peak.copy()
        self.lanes = Lanes(problem.periods, float)
        self.values = {project: self._weighted(chain) for project, chain in chains.items()}
        self.task_peaks = {project: self._task_peaks(project) for project in chains}
        sizes = [max(b.values()) * d for b, d in zip(problem.blockings, problem.duration, strict=True) if b]
        self.typical_task_cost = problem.disruption_cost * float(np.mean(sizes)) if sizes else 0.0

    def _weighted(self, chain: Chain) -> list[tuple[int, int, np.ndarray]]:
        """(task, row of `totals`, weighted blocking by period of the span)"""
        length = chain.span.stop - chain.span.start
        weights = self.problem.weight
        return [
            (
                w,
                self.row[link],
                amount * weights[link][chain.span] if link in weights else np.broadcast_to(amount, length),
            )
            for w, task in enumerate(chain.tasks)
            for link, amount in self.problem.blockings[task].items()
        ]

    def _task_peaks(self, project: int) -> np.ndarray:
        chain = self.chains[project]
        length = chain.span.stop - chain.span.start
        peaks = np.zeros((len(chain.tasks), length if self.problem.weight else 1))
        for w, _, values in self.values[project]:
            peaks[w] = np.maximum(peaks[w], values[: peaks.shape[1]])
        return np.broadcast_to(peaks, (len(chain.tasks), length))

    def own_cost(self, project: int) -> np.ndarray:
        return self.total_price * self.chains[project].tabulate(self.problem.blocking_totals)

    def added_cost(self, project: int, by_period: np.ndarray) -> float:
        span, reached = self.chains[project].span, self.task_peaks[project]
        if self.problem.sums_blockings:
            reached = reached.copy()
            for w, row, values in self.values[project]:
                np.maximum(reached[w], self.totals[row, span] + values, out=reached[w])
        by_period += self.peak_price * np.maximum(reached - self.peak[span], 0)
        return 0.0

    def place(self, project: int, work: Work) -> None:
        chain, periods = self.chains[project], work.periods
        if self.problem.sums_blockings:
            self._add_to_totals(project, work, 1)
        else:
            values = self.task_peaks[project][work.rows, periods - chain.span.start]
            self.lanes.place(project, periods, values)
            self.peak[periods] = np.maximum(self.peak[periods], values)

    def lift(self, project: int, work: Work) -> None:
        if self.problem.sums_blockings:
            self._add_to_totals(project, work, -1)
        else:
            periods = work.periods
            self.lanes.lift(project)
            self.peak[periods] = np.maximum(
                self.lanes.values[:, periods].max(axis=0), self.fixed_peak[periods]
            )

    def _add_to_totals(self, project: int, work: Work, sign: int) -> None:
        chain, periods = self.chains[project], work.periods
        for w, row, values in self.values[project]:
            own = periods[work.rows == w]
            self.totals[row, own] += sign * values[own - chain.span.start]
        self.peak[periods] = self.totals[:, periods].max(axis=0, initial=0)

    def shared_cost(self) -> float:
        return float(self.constant + self.peak_price * self.peak.sum())
