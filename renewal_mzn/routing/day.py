"""The route model of one demand pattern, compiled once and then solved for any blockings."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from renewal_mzn.case.capacity import Closures, Sides
from renewal_mzn.case.model import Case, Demand
from renewal_mzn.errors import SolverError
from renewal_mzn.routing.layout import ROUTE_MODEL, DayLayout
from renewal_mzn.routing.network import FlowNetwork
from renewal_mzn.routing.rerouting import rerouter
from renewal_mzn.solving import driver
from renewal_mzn.solving.clock import Clock, OutOfTime
from renewal_mzn.solving.solvers import Solver


@dataclass(frozen=True)
class Cut:
    """In any cycle of the pattern, the extra cost is at least constant + Σ prices × train paths lost."""

    constant: float
    sides: np.ndarray
    prices: np.ndarray  # by side listed and traffic period


@dataclass(frozen=True)
class DayOutcome:
    extra_cost: float  # beyond the day without works
    changed_arcs: np.ndarray
    flow_change: np.ndarray
    cut: Cut | None = None


def remaining_capacity(case: Case, closures: Closures | None = None) -> np.ndarray:
    """Trains per traffic period, by side and period of one day."""
    settings = case.settings
    return _remaining(
        Sides(case).capacity * settings.traffic_period_hours, settings.traffic_periods, closures
    )


def _remaining(per_period: np.ndarray, periods: int, closures: Closures | None) -> np.ndarray:
    remaining = np.outer(per_period, np.ones(periods))
    if closures is not None:
        remaining[closures.sides] = np.maximum(remaining[closures.sides] - closures.lost, 0)
    return remaining


class DayModel:
    def __init__(self, case: Case, demand: tuple[Demand, ...], clock: Clock, days: int = 1) -> None:
        self.layout = DayLayout(case, demand, days)
        self._per_period = Sides(case).capacity * case.settings.traffic_period_hours
        # One above nominal, so that MiniZinc never finds a capacity fixed at 0 and compiles it away.
        data = self.layout.dzn(self.remaining() + 1, capacity_fixed=False)
        self.network = FlowNetwork(driver.compile_linear(ROUTE_MODEL, [data], clock))
        self._nominal = self.remaining().ravel()[self.network.slot]
        self._rerouter = rerouter(self.network, self._nominal, clock)
        self.usual_flow = self._rerouter.usual_flow
        self.usual_prices = self._rerouter.usual_prices  # by capacity row
        self.usual_cost = float(self.network.cost @ self.usual_flow)
        self._usual_load = self.network.use @ self.usual_flow
        self._row_side = self.network.slot // self.layout.periods

    def remaining(self, closures: Closures | None = None) -> np.ndarray:
        return _remaining(self._per_period, self.layout.periods, closures)

    def route(self, closures: Closures) -> DayOutcome:
        routed = self._rerouter.solve(self.remaining(closures).ravel()[self.network.slot])
        return self._outcome(routed.flow, self._cut(routed.prices))

    def overload(self, closures: Closures) -> float:
        """The usual trains that no longer fit, on the worst link. With none, the day costs nothing extra."""
        rows = np.flatnonzero(np.isin(self._row_side, closures.sides))
        excess = self._usual_load[rows] - self.remaining(closures).ravel()[self.network.slot[rows]]
        return float(np.bincount(self._row_side[rows], np.where(excess > 1e-6, excess, 0)).max(initial=0))

    def clash(self, closures: Closures, outcomes: Iterable[DayOutcome]) -> float:
        """The trains too many, on the worst link, if the ways round several closures are taken at once."""
        load = self._usual_load + sum(
            outcome.flow_change @ self.network.use_by_arc[outcome.changed_arcs] for outcome in outcomes
        )
        excess = load - self.remaining(closures).ravel()[self.network.slot]
        return float(np.bincount(self._row_side, np.where(excess > 1e-6, excess, 0)).max(initial=0))

    def route_with(self, closures: Closures, solver: Solver, clock: Clock) -> DayOutcome:
        """Solve the day from scratch through MiniZinc, with a solver of the user's choice."""
        answer = driver.solve(ROUTE_MODEL, [self.layout.dzn(self.remaining(closures))], solver, clock)
        if answer.status in ("unknown", "feasible"):
            raise OutOfTime
        flow = np.zeros(len(self.usual_flow) + 1)
        for name, arcs in self.network.arcs.items():
            flow[arcs] = np.ravel(answer.values[name]) if answer.values else 0
        outcome = self._outcome(flow[:-1], None)
        expected = self.route(closures).extra_cost
        if answer.values is None or abs(outcome.extra_cost - expected) > 1e-5 * (
            1 + expected + self.usual_cost
        ):
            raise SolverError(
                f"The solver {solver.name} gave a routing that is not optimal. Try --solver highs."
            )
        return outcome

    def flow(self, outcome: DayOutcome | None) -> np.ndarray:
        flow = self.usual_flow.copy()
        if outcome is not None:
            flow[outcome.changed_arcs] += outcome.flow_change
        return flow

    def _outcome(self, flow: np.ndarray, cut: Cut | None) -> DayOutcome:
        change = flow - self.usual_flow
        changed = np.flatnonzero(np.abs(change) > 1e-9).astype(np.int32)
        return DayOutcome(max(0.0, float(self.network.cost @ change)), changed, change[changed], cut)

    def _cut(self, row_prices: np.ndarray) -> Cut:
        # The Lagrangian value bounds the cost for any prices, so the cut holds even if they are inexact.
        network = self.network
        row_prices = np.where(row_prices > 1e-9, row_prices, 0)
        cheapest, _ = network.cheapest(network.cost + row_prices @ network.use)
        constant = network.trains @ cheapest[network.source] - row_prices @ self._nominal - self.usual_cost
        by_period = np.bincount(network.slot, row_prices, len(self._per_period) * self.layout.periods)
        prices = by_period.reshape(len(self._per_period), -1)
        sides = np.flatnonzero(prices.any(axis=1))
        return Cut(float(constant), sides, prices[sides])
