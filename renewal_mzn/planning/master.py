"""A master problem that is compiled once and kept in HiGHS, while cuts are added to it as rows."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from renewal_mzn.errors import SolverError
from renewal_mzn.planning.cuts import CutPool
from renewal_mzn.planning.tuning import TUNING
from renewal_mzn.solving import driver
from renewal_mzn.solving.clock import Clock, OutOfTime
from renewal_mzn.solving.driver import Answer
from renewal_mzn.solving.flatzinc import Variable
from renewal_mzn.solving.highs import add_rows, load, optimise
from renewal_mzn.solving.linear import linear_program

_OPTIONS: dict[str, bool | float | str] = {
    "mip_rel_gap": 0.0,  # the default, 1e-4, calls a 0.01% gap optimal
    "mip_abs_gap": 1e-7,
    "parallel": "off",
    # A master is solved again and again from a good schedule, so work at its root seldom pays.
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pool_soft_limit": 1,
    "mip_pscost_minreliable": 0,
}


class Located(NamedTuple):
    """An output array's columns. Where MiniZinc has fixed an entry: -1, and its value in `fixed`."""

    columns: np.ndarray
    fixed: np.ndarray

    def read(self, values: np.ndarray) -> np.ndarray:
        return np.append(values, 0)[self.columns] + self.fixed


class Master:
    def __init__(self, model: Path, data: Sequence[str], pool: CutPool, clock: Clock) -> None:
        self.pool = pool
        self.flat = driver.compile_linear(model, [*data, pool.dzn(with_cuts=False)], clock)
        self.program = linear_program(self.flat)
        self.terms, self.costs = self.locate("is_used", "taken"), self.locate("day_cost")
        self.start, self.undone, self.step = (self.locate(name) for name in ("start", "s", "step"))
        first, count = (self.locate(name).fixed.astype(int) for name in ("first_step", "step_count"))
        self._step_task = np.repeat(np.arange(len(count)), count)
        self._step_period = np.arange(count.sum()) + np.repeat(first - (np.cumsum(count) - count), count)

    def locate(self, *names: str) -> Located:
        terms = [
            term for name in names if name in self.flat.outputs for term in self.flat.outputs[name].terms
        ]
        fixed = [0 if isinstance(term, Variable) else term for term in terms]
        return Located(self.program.columns(terms), np.array(fixed, float))

    def add_cuts(self, highs: highspy.Highs, cuts: np.ndarray) -> None:
        """The rows that traffic_cuts.mzn would make of these cuts."""
        pool = self.pool
        own = sparse.eye_array(len(pool.pattern), format="csr")[pool.cycle[cuts]]
        rows = sparse.hstack([own, -pool.prices[cuts]], format="csr")
        columns, fixed = (np.append(*pair) for pair in zip(self.costs, self.terms, strict=True))
        free = np.flatnonzero(columns >= 0)
        place = sparse.csr_array(
            (np.ones(len(free)), (free, columns[free])), (len(columns), highs.getNumCol())
        )
        add_rows(highs, rows @ place, pool.constant[cuts] - rows @ fixed, np.full(len(cuts), np.inf))

    def schedule_in(self, values: np.ndarray) -> np.ndarray:
        is_undone = self.undone.read(values)[self.pool.problem.project_of] > 0.5
        return np.where(is_undone, 0, np.rint(self.start.read(values))).astype(int)

    def work_cost(self, highs: highspy.Highs) -> float:
        """That of its solution."""
        return highs.getObjectiveValue() - self.costs.read(np.array(highs.getSolution().col_value)).sum()

    def decisions(self, schedule: np.ndarray, is_wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The columns that say where the wanted tasks start, and their values in a schedule."""
        firsts = [tasks[0] for tasks in self.pool.problem.tasks_of]
        start = schedule[self._step_task]
        columns = np.concatenate([self.start.columns, self.undone.columns, self.step.columns])
        values = np.concatenate([schedule, schedule[firsts] == 0, (start > 0) & (start <= self._step_period)])
        wanted = np.concatenate([is_wanted, is_wanted[firsts], is_wanted[self._step_task]]) & (columns >= 0)
        columns, at = np.unique(columns[wanted], return_index=True)
        return columns.astype(np.int32), values[wanted][at].astype(float)

    def integer(
        self, cuts: np.ndarray, known: np.ndarray | None, seed: int, most_nodes: int | None = None
    ) -> highspy.Highs:
        """The master with some of the pool's cuts, and with a schedule to beat."""
        highs = load(self.program, relaxed=False)
        self.add_cuts(highs, cuts)
        for option, value in _OPTIONS.items():
            highs.setOptionValue(option, value)
        highs.setOptionValue("random_seed", seed)
        highs.setOptionValue("mip_max_nodes", most_nodes or highspy.kHighsIInf)
        if known is not None:
            columns, values = self.decisions(known, np.ones(len(known), bool))
            highs.setSolution(len(columns), columns, values)
        return highs

    def solve(
        self, highs: highspy.Highs, clock: Clock, on_schedule: Callable[[np.ndarray], object]
    ) -> Answer:
        """Solve an integer master. Each schedule that improves on those before it is passed on at once."""
        failures: list[BaseException] = []  # they cannot pass through HiGHS

        def take(event: highspy.highs.HighsCallbackEvent) -> None:
            try:
                on_schedule(self.schedule_in(np.array(event.data_out.mip_solution)))
            except BaseException as failure:
                failures.append(failure)

        highs.cbMipImprovingSolution.subscribe(take)
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(clock.expired or bool(failures)))
        highs.setOptionValue("time_limit", clock.remaining)
        highs.run()
        highs.clearCallbacks()
        if failures:
            raise failures[0]
        outcome, status, info = highs.getModelStatus(), highspy.HighsModelStatus, highs.getInfo()
        if outcome in (status.kOptimal, status.kModelEmpty):
            on_schedule(self.schedule_in(np.array(highs.getSolution().col_value)))
            objective = info.objective_function_value if highs.getNumCol() else self.program.offset
            return Answer("optimal", bound=info.mip_dual_bound if self.program.integer.any() else objective)
        if outcome == status.kInfeasible:
            return Answer("infeasible")
        if outcome not in (status.kTimeLimit, status.kInterrupt, status.kSolutionLimit):
            raise SolverError(f"HiGHS ended the master problem with: {highs.modelStatusToString(outcome)}.")
        return Answer(bound=info.mip_dual_bound if self.program.integer.any() else None)


class Relaxation:
    """The master without its integrality. It follows the cuts that the pool holds."""

    def __init__(self, master: Master) -> None:
        self.master, self.pool = master, master.pool
        self.highs = load(master.program, relaxed=True)
        self._cuts = np.zeros(0, int)  # by row, after the model's own
        self.values = np.zeros(0)
        self.objective = -np.inf

    def solve(self, clock: Clock) -> bool:
        """False if it is infeasible."""
        is_kept = self.pool.is_held[self._cuts]
        dropped = len(self.master.program.row_lower) + np.flatnonzero(~is_kept).astype(np.int32)
        self.highs.deleteRows(len(dropped), dropped)
        new = np.setdiff1d(np.flatnonzero(self.pool.is_held), self._cuts)
        self.master.add_cuts(self.highs, new)
        self._cuts = np.append(self._cuts[is_kept], new)
        if not self._optimise(clock):
            return False
        self.values = np.array(self.highs.getSolution().col_value)
        self.objective = self.highs.getObjectiveValue() if len(self.values) else self.master.program.offset
        return True

    def _optimise(self, clock: Clock) -> bool:
        """Go on from the last basis. Where that is far off, an interior-point method is much quicker."""
        if clock.expired:
            raise OutOfTime
        highs = self.highs
        highs.setOptionValue("solver", "simplex")
        highs.setOptionValue("simplex_iteration_limit", TUNING.most_pivots)
        highs.run()
        highs.setOptionValue("simplex_iteration_limit", highspy.kHighsIInf)
        if highs.getModelStatus() == highspy.HighsModelStatus.kIterationLimit:
            highs.setOptionValue("solver", "ipm")
        return optimise(highs, clock)

    @property
    def terms(self) -> np.ndarray:
        return np.clip(self.master.terms.read(self.values), 0, self.pool.losses.most)

    def drop_slack_cuts(self) -> None:
        pool, terms = self.pool, self.terms
        costs = pool.costs(terms)[pool.cycle]
        pool.is_held &= pool.constant + pool.prices @ terms >= costs - 1e-6 * np.maximum(1, costs)

    def cut_off(self, clock: Clock) -> bool:
        """Hold cuts that the solution breaks: known ones, or else those that routing it gives.

        False if there are none that matter.
        """
        pool, terms = self.pool, self.terms
        if pool.hold_strongest(terms, TUNING.cuts_per_cycle):
            return True
        overlooked = pool.route_terms(terms, range(len(pool.pattern)), clock) - pool.costs(terms)
        matters = overlooked[overlooked > 0].sum() > TUNING.close_enough * abs(self.objective)
        return bool(pool.hold_strongest(terms, TUNING.cuts_per_cycle) and matters)
