"""The route model of one demand pattern, compiled once and then solved for any blockings."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from renewal_mzn.case.capacity import Closures, Sides
from renewal_mzn.case.model import Case
from renewal_mzn.errors import SolverError
from renewal_mzn.routing.cache import Arrays, DiskCache, key_of
from renewal_mzn.routing.cohorts import Cohorts
from renewal_mzn.routing.layout import ROUTE_MODEL, DayLayout
from renewal_mzn.routing.network import FlowNetwork
from renewal_mzn.routing.rerouting import Disturbance, usual_optimum
from renewal_mzn.routing.tuning import TOLERANCE, TUNING
from renewal_mzn.routing.whole_day import Routed, WholeDay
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

    def as_arrays(self) -> Arrays:
        assert self.cut is not None
        figures = np.array([self.extra_cost, self.cut.constant])
        return figures, self.changed_arcs, self.flow_change, self.cut.sides, self.cut.prices

    @classmethod
    def of_arrays(cls, arrays: Arrays) -> "DayOutcome":
        figures, changed_arcs, flow_change, sides, prices = arrays
        return cls(float(figures[0]), changed_arcs, flow_change, Cut(float(figures[1]), sides, prices))


def remaining_capacity(case: Case, closures: Closures | None = None) -> np.ndarray:
    """Trains per traffic period, by side and period of one cycle."""
    settings = case.settings
    periods = settings.cycle_days * settings.traffic_periods
    return _remaining(Sides(case).capacity * settings.traffic_period_hours, periods, closures)


def _remaining(per_period: np.ndarray, periods: int, closures: Closures | None) -> np.ndarray:
    remaining = np.outer(per_period, np.ones(periods))
    if closures is not None:
        remaining[closures.sides] = np.maximum(remaining[closures.sides] - closures.lost, 0)
    return remaining


class DayModel:
    """`per_period` is the capacity by side, and `key` that of the cohorts in the cache."""

    def __init__(
        self,
        layout: DayLayout,
        cohorts: Cohorts,
        per_period: np.ndarray,
        clock: Clock,
        cache: DiskCache,
        key: str,
    ) -> None:
        self.layout, self._per_period = layout, per_period
        self.network = network = FlowNetwork(layout, cohorts)
        self._nominal = self._by_row(None)
        demand = layout.trains, layout.demand_relation, layout.departure_demand, layout.departure_period
        self.key = key_of(key, str(layout.periods), *demand, network.needless, network.slot, per_period)
        self.is_large = len(network.cost) > TUNING.largest_whole
        self._solver: WholeDay | Disturbance
        if self.is_large:
            usual = cache.remember(self.key, lambda: usual_optimum(network, self._nominal, clock))
            self._solver = Disturbance(network, Routed(*usual))
        else:
            self._solver = WholeDay(network, self._nominal, clock)
        self.usual_flow, self.usual_prices = self._solver.usual  # by arc, and by capacity row
        self.usual_cost = float(network.cost @ self.usual_flow)
        self.undisturbed = self._outcome(self.usual_flow, self._cut(self.usual_prices))

        # A side has several rows in a period: one for each direction and piece. Each gets a lane here.
        order = np.argsort(network.slot, kind="stable")
        lane = np.empty_like(order)
        lane[order] = np.arange(len(order)) - np.searchsorted(network.slot[order], network.slot[order])
        self._cell = network.slot // layout.periods, lane, network.slot % layout.periods  # by row
        self._spare = np.full((len(per_period), lane.max() + 1, layout.periods), np.inf)  # usually, by cell
        self._spare[self._cell] = self._nominal - network.use @ self.usual_flow

    def remaining(self, closures: Closures | None = None) -> np.ndarray:
        return _remaining(self._per_period, self.layout.periods, closures)

    def _by_row(self, closures: Closures | None) -> np.ndarray:
        return self.remaining(closures).ravel()[self.network.slot]

    def route(self, closures: Closures) -> DayOutcome:
        if self.fits(closures):
            return self.undisturbed
        routed = self._solver.solve(self._by_row(closures))
        return self._outcome(routed.flow, self._cut(routed.prices))

    def costs_near(self, closures: Closures, variants: Sequence[Closures]) -> list[float]:
        """The extra cost of each variant. One that differs little from `closures` is quick to find."""
        disturbing = [n for n, variant in enumerate(variants) if not self.fits(variant)]
        costs = np.full(len(variants), self.usual_cost)
        if disturbing:
            rows = [self._by_row(variants[n]) for n in disturbing]
            costs[disturbing] = self._solver.costs_near(self._by_row(closures), rows)
        return np.maximum(costs - self.usual_cost, 0).tolist()

    def fits(self, closures: Closures) -> bool:
        """Whether every train can run as usual, so that the day costs nothing extra."""
        return bool((closures.lost[:, None] <= self._spare[closures.sides] + TOLERANCE).all())

    def overload(self, closures: Closures) -> float:
        """The usual trains that no longer fit, on the worst side."""
        return _worst(closures.lost[:, None] - self._spare[closures.sides])

    def clash(self, closures: Closures, outcomes: Iterable[DayOutcome]) -> float:
        """The trains too many, on the worst side, if the ways round several closures are taken at once."""
        excess = -self._spare
        excess[closures.sides] += closures.lost[:, None]
        for outcome in outcomes:
            excess[self._cell] += outcome.flow_change @ self.network.use_by_arc[outcome.changed_arcs]
        return _worst(excess)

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
        cheapest, _ = network.cheapest(network.cost + network.use_by_arc @ row_prices)
        constant = network.trains @ cheapest[network.source] - row_prices @ self._nominal - self.usual_cost
        by_period = np.bincount(network.slot, row_prices, len(self._per_period) * self.layout.periods)
        prices = by_period.reshape(len(self._per_period), -1)
        sides = np.flatnonzero(prices.any(axis=1))
        return Cut(float(constant), sides, prices[sides])


def _worst(excess: np.ndarray) -> float:
    """`excess` is by side, lane and period."""
    return float(np.where(excess > 10 * TOLERANCE, excess, 0).sum(axis=(1, 2)).max(initial=0))
