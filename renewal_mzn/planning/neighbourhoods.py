"""Improve the best schedule: solve the master over one stretch of time, with all other tasks held."""

import numpy as np

from renewal_mzn.planning.master import Master
from renewal_mzn.planning.true_cost import TrueCosts
from renewal_mzn.planning.tuning import TUNING
from renewal_mzn.scheduling.costing import cost_of
from renewal_mzn.solving.clock import Clock


class Neighbourhoods:
    """Sweeps through the horizon. When a sweep gains little, the next frees more tasks at once."""

    def __init__(self, costs: TrueCosts, master: Master, seed: int) -> None:
        self.costs, self.master, self.seed = costs, master, seed
        self.best, self.problem, self.pool = costs.best, costs.problem, master.pool
        self.tasks = np.flatnonzero(self.problem.is_possible[self.problem.project_of])
        self._visitors = [np.array([each.window.task for each in here], int) for here in self.pool.visits]

    def run(self, clock: Clock) -> None:
        size, random = TUNING.first_neighbourhood, np.random.default_rng(self.seed)
        largest = min(TUNING.largest_neighbourhood, TUNING.largest_neighbourhood_share * len(self.tasks))
        while size <= largest and (schedule := self.best.schedule) is not None:
            before, order, stride = self.best.cost, self._in_order_of_time(schedule), max(1, size // 2)
            for first in range(-int(random.integers(stride)), len(order) - stride, stride):
                if clock.expired or self.best.is_settled:
                    break
                schedule = self.improve(schedule, order[max(0, first) : first + size], clock)
            self.best.record("neighbourhoods")
            if clock.expired or self.best.is_settled:
                return
            if before - self.best.cost < TUNING.least_sweep_gain * (before - self.best.bound):
                size = round(size * TUNING.neighbourhood_growth)

    def _in_order_of_time(self, schedule: np.ndarray) -> np.ndarray:
        """A task that is not done counts at the middle of its possible starts."""
        starts = [schedule[task] or np.median(self.problem.starts[task]) for task in self.tasks]
        return self.tasks[np.argsort(starts + self.problem.duration[self.tasks] / 2, kind="stable")]

    def improve(self, schedule: np.ndarray, tasks: np.ndarray, clock: Clock) -> np.ndarray:
        """The best schedule found that moves only these tasks, or does their jobs in another way."""
        pool, master, job = self.pool, self.master, self.pool.losses.job
        is_free = np.isin(job, job[tasks]) & (schedule == 0)
        is_free[tasks] = True
        cycles = [cycle for cycle, visitors in enumerate(self._visitors) if is_free[visitors].any()]
        columns, values = master.decisions(schedule, ~is_free)

        def judge(candidate: np.ndarray) -> tuple[float, int]:
            """Its cost but for the other cycles, and how many cuts it takes to tell the master that."""
            terms = pool.losses.terms(candidate)
            work = cost_of(self.problem.case, self.problem.as_starts(candidate)).work
            return work + pool.route_terms(terms, cycles, clock).sum(), pool.hold_strongest(terms)

        least, _ = judge(chosen := schedule)
        for _ in range(TUNING.neighbourhood_rounds):
            cuts = np.flatnonzero(pool.is_held & np.isin(pool.cycle, cycles))
            highs = master.integer(cuts, chosen, self.seed, TUNING.neighbourhood_nodes)
            highs.changeColsBounds(len(columns), columns, values, values)
            found: list[np.ndarray] = []
            master.solve(highs, clock, found.append)
            if not found or np.array_equal(found[-1], chosen):
                break
            cost, new_cuts = judge(found[-1])
            if cost < least + TUNING.noise * abs(least):  # a tie moves on too, and may open the way
                least, chosen = cost, found[-1]
            if not new_cuts:
                break
        if chosen is not schedule:
            self.costs.cost(chosen, clock)
        return chosen
