"""What the search takes a schedule's disruption to cost: here, the report's estimate."""

from collections.abc import Mapping

import numpy as np

from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.scheduling.search.chain import Chain, Work
from renewal_mzn.scheduling.search.load import Lanes, Load
from renewal_mzn.scheduling.search.tuning import SEARCH


class Disruption:
    """No disruption at all. A subclass follows the projects as they are placed and lifted."""

    typical_task_cost = 0.0
    temperatures = SEARCH.hot, SEARCH.cold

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


class Estimate(Disruption):
    """On piles that cannot add up, only each task's largest blocking needs to be followed."""

    def __init__(self, problem: Problem, chains: Mapping[int, Chain]) -> None:
        self.problem, self.chains, tracks = problem, chains, problem.tracks
        self.peak_price = problem.disruption_cost * problem.case.settings.coordination
        self.total_price = problem.disruption_cost - self.peak_price
        self.fixed_peak = tracks.fixed_peak(problem.periods)
        self.peak = self.fixed_peak.copy()  # by period, weighted
        self.task_peaks = {project: self._task_peaks(chain) for project, chain in chains.items()}
        self.lanes = Lanes(problem.periods, float)  # the task peaks of the projects at work
        self.load = Load(tracks, tracks.adding_piles, tracks.fixed, problem.periods)
        self.has_lanes = len(tracks.adding_piles) < len(tracks.of_pile)
        self.weights = None  # by row of the load, and period
        if tracks.weight and tracks.adding_piles:
            firsts = (tracks.of_pile[pile][0] for pile in tracks.adding_piles)
            self.weights = np.array([tracks.weight.get(track, np.ones(problem.periods)) for track in firsts])
        sizes = [max(b.values()) * d for b, d in zip(tracks.taken, problem.duration, strict=True) if b]
        self.typical_task_cost = problem.disruption_cost * float(np.mean(sizes)) if sizes else 0.0

    def _task_peaks(self, chain: Chain) -> np.ndarray:
        """By task and period of the span."""
        tracks, length = self.problem.tracks, chain.span.stop - chain.span.start
        peaks = np.zeros((len(chain.tasks), length if tracks.weight else 1))
        for row, task in zip(peaks, chain.tasks, strict=True):
            for track, amount in tracks.taken[task].items():
                weight = tracks.weight[track][chain.span] if track in tracks.weight else 1
                np.maximum(row, amount * weight, out=row)
        return np.broadcast_to(peaks, (len(chain.tasks), length))

    def own_cost(self, project: int) -> np.ndarray:
        return self.total_price * self.chains[project].tabulate(self.problem.blocking_totals)

    def added_cost(self, project: int, by_period: np.ndarray) -> float:
        chain = self.chains[project]
        rise = self.task_peaks[project] - self.peak[chain.span]  # by task and period of the span
        for w, task in enumerate(chain.tasks) if len(self.load.totals) else ():
            for row, total in self.load.with_task(task, chain.span).items():
                weighted = total if self.weights is None else total * self.weights[row, chain.span]
                np.maximum(rise[w], weighted - self.peak[chain.span], out=rise[w])
        by_period += self.peak_price * np.maximum(rise, 0, out=rise)
        return 0.0

    def place(self, project: int, work: Work) -> None:
        if self.has_lanes:
            in_span = work.periods - self.chains[project].span.start
            self.lanes.place(project, work.periods, self.task_peaks[project][work.rows, in_span])
        self._update(project, work, 1)

    def lift(self, project: int, work: Work) -> None:
        if self.has_lanes:
            self.lanes.lift(project)
        self._update(project, work, -1)

    def _update(self, project: int, work: Work, sign: int) -> None:
        periods = work.periods
        peak = self.fixed_peak[periods]
        if self.has_lanes:
            peak = np.maximum(peak, self.lanes.values.take(periods, axis=1).max(axis=0))
        if len(self.load.totals):
            for w, task in enumerate(self.chains[project].tasks):
                self.load.move(task, periods[work.rows == w], sign)
            totals = self.load.totals.take(periods, axis=1)
            weighted = totals if self.weights is None else totals * self.weights.take(periods, axis=1)
            peak = np.maximum(peak, weighted.max(axis=0))
        self.peak[periods] = peak

    def shared_cost(self) -> float:
        return float(self.total_price * self.problem.tracks.fixed_total + self.peak_price * self.peak.sum())
