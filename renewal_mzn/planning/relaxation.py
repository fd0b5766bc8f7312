"""A master problem without its integrality, compiled once and kept in HiGHS while cuts are added."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy import sparse

from renewal_mzn.planning.cuts import CutPool, Row
from renewal_mzn.solving import driver
from renewal_mzn.solving.clock import Clock
from renewal_mzn.solving.flatzinc import Variable
from renewal_mzn.solving.highs import add_rows, load, optimise
from renewal_mzn.solving.linear import linear_program


class Relaxation:
    def __init__(self, model: Path, data: Sequence[str], pool: CutPool, clock: Clock) -> None:
        self.pool = pool
        self.flat = driver.compile_linear(model, [*data, pool.dzn()], clock)
        self.program = linear_program(self.flat)
        self.highs = load(self.program, relaxed=True)
        shape = len(pool.links), pool.problem.periods
        self._blocked, self._blocked_fixed = (part.reshape(shape) for part in self.locate("blocked"))
        self._day_cost, self._day_cost_fixed = self.locate("day_cost")
        self.values = np.zeros(0)
        self.objective = -np.inf

    def locate(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """An output array's columns, and where MiniZinc has fixed an entry, -1 and its value."""
        terms = self.flat.outputs[name].terms if name in self.flat.outputs else []
        return self.program.columns(terms), np.array(
            [0 if isinstance(term, Variable) else term for term in terms], float
        )

    def solve(self, clock: Clock) -> bool:
        """False if it is infeasible."""
        if not optimise(self.highs, clock):
            return False
        self.values = np.array(self.highs.getSolution().col_value)
        self.objective = self.highs.getObjectiveValue() if len(self.values) else self.program.offset
        return True

    def blocked(self) -> np.ndarray:
        problem = self.pool.problem
        blocked = np.zeros((len(problem.capacity), problem.periods))
        blocked[self.pool.links] = np.append(self.values, 0)[self._blocked] + self._blocked_fixed
        return np.clip(np.round(blocked, 9), 0, problem.capacity[:, None]) + 0.0

    def cut_off(self, clock: Clock) -> tuple[int, float]:
        """Route the fractional solution, and add the cuts that it breaks.

        Returns their number, and the traffic cost that the solution overlooked.
        """
        blocked, day_costs = self.blocked(), np.append(self.values, 0)[self._day_cost] + self._day_cost_fixed
        outcomes = self.pool.calendar.route(self.pool.slots.closures(blocked), clock)
        self.pool.learn(outcomes.items())
        rows = self.pool.hold_strongest(blocked, day_costs)
        self._add(rows)
        return len(rows), sum(outcome.extra_cost for outcome in outcomes.values()) - day_costs.sum()

    def _add(self, rows: list[Row]) -> None:
        """The same rows that traffic_cuts.mzn would make of these cuts, without compiling again."""
        if not rows:
            return
        starts, columns, factors, constants = [0], [], [], []
        for cut, day in rows:
            link, slot, price = self.pool.terms(cut)
            period = self.pool.first_period[day] + slot
            inside = period < self.pool.problem.periods
            at, price = (link[inside], period[inside]), price[inside]
            terms, weights = np.append(self._day_cost[day], self._blocked[at]), np.append(1.0, -price)
            columns += terms[terms >= 0].tolist()
            factors += weights[terms >= 0].tolist()
            fixed = np.append(self._day_cost_fixed[day], self._blocked_fixed[at])
            constants.append(self.pool.constants[cut] - weights @ fixed)
            starts.append(len(columns))
        matrix = sparse.csr_array((factors, columns, starts), (len(rows), self.highs.getNumCol()))
        matrix.sum_duplicates()
        add_rows(self.highs, matrix, np.array(constants), np.full(len(rows), np.inf))
