"""Improve the best schedule by solving the master over one stretch of time, with all other tasks held."""

import numpy as np

from renewal_mzn.planning.bilevel import Bilevel
from renewal_mzn.planning.master import Master
from renewal_mzn.planning.tuning import TUNING
from renewal_mzn.solving.clock import Clock
import time

class Neighbourhoods:
    """Sweeps through the horizon. When a sweep finds nothing, the next frees more tasks at once."""

    def __init__(self, bilevel: Bilevel, master: Master) -> None:
        self.bilevel, self.master = bilevel, master
        self.best, self.problem, self.pool = bilevel.best, bilevel.problem, master.pool
        self.size = float(TUNING.first_neighbourhood)
        self._random = np.random.default_rng(bilevel.seed)
        slot, term = self.pool.losses.paths[:, 1:].nonzero()
        self._term, self._cycle = term, slot // self.pool.losses.slots

    def sweep(self, clock: Clock) -> None:
        before, size = self.best.cost, round(self.size)
        stride = max(1, size // 2)
        order = self._in_order_of_time()
        for first in range(-int(self._random.integers(stride)), len(order) - stride, stride):
            if clock.expired or self.best.is_settled:
                break
            self._solve(order[max(0, first) : first + size], clock)
        self.best.record("neighbourhoods")
        if self.best.cost > before - 1e-3 * abs(before):
            self.size *= TUNING.neighbourhood_growth

    def _in_order_of_time(self) -> np.ndarray:
        """The tasks that have a say. One that is not done counts at its middle start."""
        problem, schedule = self.problem, self.best.schedule
        tasks = np.flatnonzero(problem.is_possible[problem.project_of])
        starts = [schedule[task] or np.median(problem.starts[task]) for task in tasks]
        return tasks[np.argsort(starts + problem.duration[tasks] / 2, kind="stable")]

    def _solve(self, tasks: np.ndarray, clock: Clock) -> None:
        pool, master, schedule = self.pool, self.master, self.best.schedule
        losses = pool.losses
        is_free = np.isin(losses.job, losses.job[tasks]) & (schedule == 0)
        is_free[tasks] = True
        is_touched = np.array([any(is_free[v.window.task] for v in here) for here in pool.visits])
        self.bilevel.learn_from(schedule, clock)
        t=time.process_time(); ts=0
        found = [schedule]
        for r in range(TUNING.neighbourhood_rounds):
            highs = master.integer(schedule, self.bilevel.seed, np.flatnonzero(pool.is_held & is_touched[pool.cycle]))
            columns, values = master.decisions(schedule, ~is_free)
            highs.changeColsBounds(len(columns), columns, values, values)
            highs.setOptionValue("mip_max_nodes", TUNING.neighbourhood_nodes)
            count = len(found)
            t1=time.process_time()
            master.solve(highs, clock, found.append)
            ts+=time.process_time()-t1
            held = 0
            for each in {each.tobytes(): each for each in found[count:]}.values():
                terms = losses.terms(each)
                pool.route_terms(terms, np.flatnonzero(is_touched), clock)
                held = pool.hold_strongest(terms)
            self.bilevel.learn_from(found[-1], clock)
            schedule = self.best.schedule
            if not held:
                break
        print(len(tasks), r+1, highs.getInfo().mip_node_count, '%.1f %.1f'%(time.process_time()-t, ts), self.best.cost, pool.is_held.sum(), flush=True)
