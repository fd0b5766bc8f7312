"""The report's iteration: schedule, route the affected days, feed their costs and prices back, repeat."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from renewal_mzn.bundle import MODELS
from renewal_mzn.planning.cuts import CutPool, most_blocked
from renewal_mzn.planning.relaxation import Relaxation
from renewal_mzn.planning.true_cost import TrueCosts
from renewal_mzn.scheduling.model_data import Bounds, ModelData
from renewal_mzn.solving import driver
from renewal_mzn.solving.clock import Clock, OutOfTime
from renewal_mzn.solving.solvers import Solver

MASTER = MODELS / "plan" / "master.mzn"

_MOST_SPREAD_ROWS = 3000
_MOST_RELAXED_ROUNDS = 60
_MOST_TASKS_TO_SHIFT = 50
_CLOSE_ENOUGH = 1e-5  # the share of its cost that the relaxation may still overlook


def counted(limit: int | None) -> Iterable[int]:
    return itertools.count() if limit is None else range(limit)


class Bilevel:
    def __init__(self, costs: TrueCosts, solver: Solver, threads: int, seed: int) -> None:
        self.costs, self.best, self.problem = costs, costs.best, costs.problem
        self.solver, self.threads, self.seed = solver, threads, seed
        self.data = ModelData(self.problem, solver)
        self.pool = CutPool(self.problem, costs.calendar)
        self._most_blocked = most_blocked(self.problem)
        self._is_relaxed = False
        self._lessons: set[int] = set()  # the cuts that whole schedules have called for

    def upper_level_data(self, warm_start: np.ndarray | None = None) -> str:
        return self.data.dzn(Bounds(simple=True), warm_start)

    def run(self, clock: Clock, rounds: int | None = None) -> None:
        """Iterate until the bound meets the cost. May be called again to carry on."""
        if not self._is_relaxed:
            self._is_relaxed = True
            self.pool.lay_floors(clock.within(clock.remaining / 4))
            with suppress(OutOfTime):
                self._cut_relaxation(clock.within(clock.remaining / 2))
        self.iterate(
            MASTER,
            lambda: [self.upper_level_data(self.best.schedule)],
            "bilevel",
            clock,
            rounds,
            is_complete=True,
        )

    def _cut_relaxation(self, clock: Clock) -> None:
        """A round on the relaxed master takes milliseconds, and finds most of the cuts that matter."""
        relaxation = Relaxation(MASTER, [self.upper_level_data()], self.pool, clock)
        try:
            for _ in range(_MOST_RELAXED_ROUNDS):
                if not relaxation.solve(clock):
                    return  # the solver that was asked for gets to say so
                self.best.raise_bound(relaxation.objective)
                added, overlooked = relaxation.cut_off(clock)
                if not added or overlooked <= _CLOSE_ENOUGH * abs(relaxation.objective):
                    return
        finally:
            if len(relaxation.values):
                # The cuts that the relaxation has left behind would only slow the integer master.
                self.pool.rows = set()
                self.pool.hold_strongest(relaxation.blocked())
            self.best.record("relaxation")

    def iterate(
        self,
        model: Path,
        data: Callable[[], Sequence[str]],
        stage: str,
        clock: Clock,
        rounds: int | None,
        *,
        is_complete: bool,
    ) -> None:
        """Solve an integer master and cut off its answer, until that teaches nothing new.

        Only a complete master, which allows every schedule, proves anything.
        """
        best, last_answer = self.best, None
        for _ in counted(rounds):
            if best.is_settled or clock.expired:
                return
            if self.costs.cheapest is not None:
                self._learn_from(self.costs.cheapest.schedule, clock)
            for schedule in (best.schedule, last_answer):
                if schedule is not None:
                    with suppress(OutOfTime):
                        self._learn_nearby(schedule, clock)
            self.pool.spread(self._most_blocked, self._lessons, _MOST_SPREAD_ROWS)
            held, latest = len(self.pool.rows), None

            def take(values: driver.Values) -> None:
                nonlocal latest
                latest = self._learn_from(self.data.schedule_in(values), clock)

            answer = driver.solve(
                model,
                [*data(), self.pool.dzn()],
                self.solver,
                clock,
                threads=self.threads,
                seed=self.seed,
                on_solution=take,
            )
            if is_complete and answer.status == "infeasible":
                best.prove_infeasible()
            elif is_complete and answer.bound is not None:
                best.raise_bound(answer.bound)
            best.record(stage, latest)
            if answer.overran:
                best.notes.append(
                    f"{self.solver.name} had not answered when its time was up, and was stopped."
                )
            if answer.status != "optimal" or answer.values is None or len(self.pool.rows) == held:
                return
            last_answer = self.data.schedule_in(answer.values)

    def _learn_from(self, schedule: np.ndarray, clock: Clock) -> float | None:
        self.best.offer(schedule)  # valid, even if time runs out before it has a cost
        try:
            costed = self.costs.cost(schedule, clock)
        except OutOfTime:
            return None
        self.pool.learn(costed.outcomes.items())
        self._lessons |= {
            cut for cut, _ in self.pool.hold_strongest(self.problem.blocked(self.problem.as_starts(schedule)))
        }
        return costed.cost

    def _learn_nearby(self, schedule: np.ndarray, clock: Clock) -> None:
        """The master's next answer tends to be this one with a task or two moved, so cut those off too."""
        if len(schedule) > _MOST_TASKS_TO_SHIFT or self.costs.calendar.is_large:
            return
        for task in np.flatnonzero(schedule):
            for shift in (-1, 1, -2, 2):
                if schedule[task] + shift in self.problem.starts[task]:
                    moved = schedule.copy()
                    moved[task] += shift
                    blocked = self.problem.blocked(self.problem.as_starts(moved))
                    self.pool.learn(
                        self.costs.calendar.route(self.pool.slots.closures(blocked), clock).items()
                    )
                    self.pool.hold_strongest(blocked)
