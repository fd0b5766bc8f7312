"""Improve the best schedule: solve the master over one stretch of time, with all other tasks held."""

import math
from contextlib import suppress

import numpy as np

from renewal_mzn.planning.master import Master
from renewal_mzn.planning.true_cost import TrueCosts
from renewal_mzn.planning.tuning import TUNING
from renewal_mzn.scheduling.costing import cost_of
from renewal_mzn.solving.clock import Clock, OutOfTime


class Neighbourhoods:
    """Sweeps through the horizon. When a sweep gains little, the next frees more tasks at once."""

    def __init__(self, costs: TrueCosts, master: Master, seed: int) -> None:
        self.costs, self.master, self.seed = costs, master, seed
        self.best, self.problem, self.pool = costs.best, costs.problem, master.pool
        self.tasks = np.flatnonzero(self.problem.is_possible[self.problem.project_of])
        self._visitors = [np.array([each.window.task for each in here], int) for here in self.pool.visits]
        assert self.best.schedule is not None
        self.schedule = self.best.schedule  # the incumbent hears of it now and then, since checks are slow
        self._work_cost = cost_of(self.problem.case, self.problem.as_starts(self.schedule)).work

    def run(self, clock: Clock) -> None:
        best, random = self.best, np.random.default_rng(self.seed)
        largest = min(TUNING.largest_neighbourhood, TUNING.largest_neighbourhood_share * len(self.tasks))
        size, solving = TUNING.first_neighbourhood, clock.within(TUNING.solving_share * clock.remaining)
        patience = TUNING.neighbourhood_patience * clock.remaining
        hope = solving.within(patience)
        while size <= largest:
            before, order, stride = best.cost, self._in_order_of_time(), max(1, size // 2)
            firsts = range(-int(random.integers(stride)), len(order) - stride, stride)
            for batch in np.array_split(firsts, math.ceil(len(firsts) / TUNING.neighbourhoods_per_report)):
                with suppress(OutOfTime):
                    for first in batch:
                        if self.improve(order[max(0, first) : first + size], hope):
                            hope = solving.within(patience)
                best.record("neighbourhoods", self.costs.cost(self.schedule, clock).cost)
                if hope.expired or best.is_settled:
                    return
            if before - best.cost < TUNING.least_sweep_gain * (before - best.bound):
                size = round(size * TUNING.neighbourhood_growth)

    def _in_order_of_time(self) -> np.ndarray:
        """A task that is not done counts at the middle of its possible starts."""
        starts = [self.schedule[task] or np.median(self.problem.starts[task]) for task in self.tasks]
        return self.tasks[np.argsort(starts + self.problem.duration[self.tasks] / 2, kind="stable")]

    def improve(self, tasks: np.ndarray, clock: Clock) -> bool:
        """Move only these tasks, or do their jobs in another way. True if that lowers the cost."""
        pool, master, job = self.pool, self.master, self.pool.losses.job
        is_free = np.isin(job, job[tasks]) & (self.schedule == 0)
        is_free[tasks] = True
        cycles = [cycle for cycle, visitors in enumerate(self._visitors) if is_free[visitors].any()]
        columns, values = master.decisions(self.schedule, ~is_free)

        def judge(schedule: np.ndarray) -> tuple[float, int]:
            """What it costs the traffic in these cycles, and how many cuts it takes to tell the master."""
            terms = pool.losses.terms(schedule)
            return pool.route_terms(terms, cycles, clock).sum(), pool.hold_strongest(terms)

        before = least = self._work_cost + judge(self.schedule)[0]
        for _ in range(TUNING.neighbourhood_rounds):
            if clock.expired:
                raise OutOfTime
            cuts = np.flatnonzero(pool.is_held & np.isin(pool.cycle, cycles))
            highs = master.integer(cuts, self.schedule, self.seed, TUNING.neighbourhood_nodes)
            highs.changeColsBounds(len(columns), columns, values, values)
            found: list[np.ndarray] = []
            master.solve(highs, clock, found.append)
            if not found or np.array_equal(found[-1], self.schedule):
                break
            work, (traffic, new_cuts) = master.work_cost(highs), judge(found[-1])
            if work + traffic < least + TUNING.noise * abs(least):  # a tie moves on too, and may open the way
                least, self.schedule, self._work_cost = work + traffic, found[-1], work
            if not new_cuts:
                break
        return least < before - TUNING.noise * abs(before)
