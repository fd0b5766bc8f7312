"""The best schedule and the best bound of a run. Nothing gets in without passing the checker."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from renewal_mzn.errors import SolverError
from renewal_mzn.scheduling.checker import check
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.solving.clock import Clock

GAP_TOLERANCE = 1e-6  # relative, and absolute for costs under 1


def meets(bound: float, cost: float) -> bool:
    return math.isfinite(cost) and cost - bound <= GAP_TOLERANCE * max(1.0, abs(cost))


@dataclass(frozen=True)
class Round:
    number: int
    seconds: float
    stage: str
    cost: float | None  # of this round's schedule
    best_cost: float | None
    bound: float | None


class Incumbent:
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.problem, self._clock = problem, clock
        self.schedule: np.ndarray | None = None
        self.cost = math.inf  # also while a valid schedule still waits for its exact cost
        self.bound = -math.inf
        self.infeasible = False
        self.rounds: list[Round] = []
        self.details: dict[str, object] = {}  # for the summary
        self.notes: list[str] = []
        self.master: Callable[[], tuple[str, dict[str, str]]] | None = None  # its model, and data by file
        self.seconds_to_first: float | None = None
        self.on_improvement: Callable[[], None] = lambda: None
        self.on_round: Callable[[Round], None] = lambda _: None
        self._lock = threading.RLock()

    @property
    def is_settled(self) -> bool:
        return self.infeasible or meets(self.bound, self.cost)

    @property
    def status(self) -> str:
        if self.schedule is None:
            return "infeasible" if self.infeasible else "unknown"
        return "optimal" if meets(self.bound, self.cost) else "feasible"

    @property
    def proved_bound(self) -> float | None:
        if self.infeasible or not math.isfinite(self.bound):
            return None
        return min(self.bound, self.cost)

    def offer(self, schedule: np.ndarray, cost: float = math.inf) -> bool:
        """Keep the schedule if it is the best so far. Without a cost, it only replaces another without."""
        with self._lock:
            if math.isfinite(self.cost) and cost >= self.cost - 1e-9:
                return False
            if broken := check(self.problem.case, self.problem.as_starts(schedule)):
                raise SolverError(
                    f"A solver's schedule breaks a rule ({broken[0].message}). Try another --solver."
                )
            self._cross_check(self.bound, cost, has_schedule=True)
            self.schedule, self.cost = schedule.copy(), cost
            if self.seconds_to_first is None:
                self.seconds_to_first = self._clock.elapsed
            self.on_improvement()
            return True

    def raise_bound(self, bound: float) -> None:
        with self._lock:
            self._cross_check(bound, self.cost, self.schedule is not None)
            self.bound = max(self.bound, bound)

    def prove_infeasible(self) -> None:
        with self._lock:
            self.infeasible = True
            self._cross_check(self.bound, self.cost, self.schedule is not None)

    def record(self, stage: str, cost: float | None = None) -> None:
        with self._lock:
            best = self.cost if math.isfinite(self.cost) else None
            self.rounds.append(
                Round(len(self.rounds) + 1, self._clock.elapsed, stage, cost, best, self.proved_bound)
            )
            self.on_round(self.rounds[-1])

    def _cross_check(self, bound: float, cost: float, has_schedule: bool) -> None:
        if self.infeasible and has_schedule:
            raise SolverError(
                "A solver called the case infeasible, but it has a schedule. Try another --solver."
            )
        if bound > cost + 10 * GAP_TOLERANCE * max(1.0, abs(cost)):
            raise SolverError(
                f"A solver claimed the bound {bound:.10g}, but a schedule costs {cost:.10g}. "
                "Try another --solver."
            )
