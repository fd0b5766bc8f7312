"""The report's iteration: schedule, route the affected days, feed their costs and prices back, repeat."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from renewal_mzn.bundle import MODELS
from renewal_mzn.planning.cuts import CutPool
from renewal_mzn.planning.hulls import cut_hulls
from renewal_mzn.planning.master import Master, Relaxation
from renewal_mzn.planning.neighbourhoods import Neighbourhoods
from renewal_mzn.planning.scope import Scope
from renewal_mzn.planning.true_cost import TrueCosts
from renewal_mzn.planning.tuning import TUNING
from renewal_mzn.scheduling.model_data import Bounds, ModelData
from renewal_mzn.solving import driver
from renewal_mzn.solving.clock import Clock, OutOfTime
from renewal_mzn.solving.solvers import HIGHS, Solver

MASTER = MODELS / "plan" / "master.mzn"


def rounds_up_to(limit: int | None) -> Iterable[int]:
    return itertools.count() if limit is None else range(limit)


class Bilevel:
    """A named solver gets each integer master through MiniZinc. Otherwise the compiled one stays in HiGHS."""

    def __init__(self, costs: TrueCosts, solver: Solver | None, threads: int, seed: int) -> None:
        self.costs, self.best, self.problem = costs, costs.best, costs.problem
        self.solver, self.threads, self.seed = solver, threads, seed
        self.data = ModelData(self.problem, solver or HIGHS)
        self.pool: CutPool
        self._relaxation: Relaxation | None = None
        self._is_relaxed = False  # whether the relaxation was solved in its time
        self._learnt: dict[bytes, float] = {}  # the cost of each schedule whose cuts are held

    def run(self, clock: Clock, rounds: int | None = None) -> None:
        """Go on until the bound meets the cost. With `rounds`, only iterate."""
        if rounds is None:
            self.first_try(clock)
            self.improve(clock.within(TUNING.neighbourhood_share * clock.remaining))
            self.tighten(clock.within(TUNING.hull_share * clock.remaining))
        self.prove(clock, rounds)

    def first_try(self, clock: Clock) -> None:
        """Solve the relaxation, and give the integer master a short turn. That settles an easy case."""
        if self.best.is_settled:
            return
        with suppress(OutOfTime):
            self._relax(clock)
            turn = clock.within(max(TUNING.least_first_try, TUNING.first_try_share * clock.remaining))
            self.iterate(MASTER, {}, "bilevel", turn, most_nodes=TUNING.first_try_nodes)

    def improve(self, clock: Clock) -> None:
        """Look for a better schedule, one stretch of time after another."""
        if self._relaxation is not None and math.isfinite(self.best.cost) and not self.best.is_settled:
            with suppress(OutOfTime):
                Neighbourhoods(self.costs, self._relaxation.master, self.seed).run(clock)

    def tighten(self, clock: Clock) -> None:
        """Raise the relaxation's bound by hull cuts, which takes solving it many times."""
        if self._relaxation is not None and self._is_relaxed and not self.best.is_settled:
            was_held = np.flatnonzero(self.pool.is_held)
            with suppress(OutOfTime):
                cut_hulls(self._relaxation, self.costs, clock)
            self.pool.is_held[was_held] = True

    def prove(self, clock: Clock, rounds: int | None = None) -> None:
        """Iterate on the integer master, for as long as it takes."""
        with suppress(OutOfTime):
            if self._relaxation is None and not self.best.is_settled:
                self._relax(clock)
            if not self.best.is_settled:
                self.iterate(MASTER, {}, "bilevel", clock, rounds)

    def bound_within(self, scope: Scope, clock: Clock) -> None:
        """Raise the bound by a master that sees only a part of the works. It can price no schedule."""
        with suppress(OutOfTime):
            relaxation = Relaxation(self.prepare(MASTER, {}, clock, scope))
            while relaxation.solve(clock):
                self.best.raise_bound(relaxation.objective)
                if not self.pool.hold_strongest(relaxation.terms, TUNING.cuts_per_cycle):
                    break
            self.best.record("relaxation")
            if not self.best.is_settled:
                cut_hulls(relaxation, self.costs, clock)

    def prepare(
        self, model: Path, data: Mapping[str, str], clock: Clock, scope: Scope | None = None
    ) -> Master:
        """Lay the floors while MiniZinc compiles. `data` is what the model needs beyond the usual files."""
        self.pool = CutPool(self.problem, self.costs.calendar, clock, scope)
        with ThreadPoolExecutor(1) as beside:
            compiling = clock.within(clock.remaining)
            master = beside.submit(self._compile, model, data, compiling)
            try:
                self.pool.lay_floors(clock.within(TUNING.floors_share * clock.remaining))
                return master.result()
            finally:
                compiling.stop()

    def _compile(self, model: Path, data: Mapping[str, str], clock: Clock) -> Master:
        return Master(model, [self.data.dzn(Bounds(simple=True)), *data.values()], self.pool, clock)

    def _files(self, model: Path, data: Mapping[str, str]) -> tuple[str, dict[str, str]]:
        upper_level = self.data.dzn(Bounds(simple=True), named=True)
        return model.name, {"schedule.dzn": upper_level, "cuts.dzn": self.pool.dzn(), **data}

    def _relax(self, clock: Clock) -> None:
        """A round on the relaxed master takes milliseconds, and finds most of the cuts that matter."""
        self._relaxation = relaxation = Relaxation(self.prepare(MASTER, {}, clock))
        self.best.master = partial(self._files, MASTER, {})
        clock = clock.within(TUNING.relaxation_share * clock.remaining)
        with suppress(OutOfTime):
            for _ in range(TUNING.most_relaxed_rounds):
                if not relaxation.solve(clock):
                    return  # the integer master gets to say so
                self.best.raise_bound(relaxation.objective)
                if self.best.is_settled or not relaxation.cut_off(clock):
                    break
            self._is_relaxed = True
        self.best.record("relaxation")

    def iterate(
        self,
        model: Path,
        data: Mapping[str, str],
        stage: str,
        clock: Clock,
        rounds: int | None = None,
        most_nodes: int | None = None,
    ) -> None:
        """Solve an integer master and cut off its answers, until that teaches nothing new.

        Only master.mzn, which allows every schedule, proves anything.
        """
        best, is_complete = self.best, model == MASTER
        best.master = partial(self._files, model, data)
        solve = self._solver_of(model, data, clock, most_nodes)
        found: list[float | None] = []
        for _ in rounds_up_to(rounds):
            if best.schedule is not None and not best.is_settled:
                self.learn_from(best.schedule, clock)
            if best.is_settled or clock.expired:
                return
            held = self.pool.is_held.sum()
            found[:] = [None]
            answer = solve(lambda schedule: found.append(self.learn_from(schedule, clock)))
            if is_complete and answer.status == "infeasible":
                best.prove_infeasible()
            elif is_complete and answer.bound is not None:
                best.raise_bound(answer.bound)
            best.record(stage, found[-1])
            if answer.overran and self.solver is not None:
                best.notes.append(
                    f"{self.solver.name} had not answered when its time was up, and was stopped."
                )
            if answer.status != "optimal" or self.pool.is_held.sum() == held:
                return

    def _solver_of(
        self, model: Path, data: Mapping[str, str], clock: Clock, most_nodes: int | None
    ) -> Callable[[Callable[[np.ndarray], object]], driver.Answer]:
        """A function that solves the integer master as it then stands, and passes on each schedule found."""
        if (solver := self.solver) is None:
            master = self._relaxation.master if self._relaxation else self._compile(model, data, clock)
            return lambda take: master.solve(
                master.integer(np.flatnonzero(self.pool.is_held), self.best.schedule, self.seed, most_nodes),
                clock,
                take,
            )
        return lambda take: driver.solve(
            model,
            [self.data.dzn(Bounds(simple=True), self.best.schedule), self.pool.dzn(), *data.values()],
            solver,
            clock,
            threads=self.threads,
            seed=self.seed,
            on_solution=lambda values: take(self.data.schedule_in(values)),
        )

    def learn_from(self, schedule: np.ndarray, clock: Clock) -> float | None:
        """Cost a valid schedule, and hold the cuts that tell the master that cost."""
        if (key := schedule.tobytes()) not in self._learnt:
            self.best.offer(schedule)  # valid, even if time runs out before it has a cost
            with suppress(OutOfTime):
                costed = self.costs.cost(schedule, clock)
                self.pool.learn_schedule(schedule, costed.outcomes)
                self._learnt[key] = costed.cost
        return self._learnt.get(key)
