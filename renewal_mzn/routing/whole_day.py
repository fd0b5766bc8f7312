"""Solve the route model's linear program as a whole: a small day, or any day without works."""

import math
import threading
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from renewal_mzn.errors import SolverError
from renewal_mzn.routing.network import FlowNetwork
from renewal_mzn.routing.tuning import TOLERANCE, TUNING
from renewal_mzn.solving.clock import Clock
from renewal_mzn.solving.highs import add_columns, add_rows, optimise, quiet_highs, set_upper_limits


class Routed(NamedTuple):
    flow: np.ndarray  # by arc
    prices: np.ndarray  # the report's lambda, by capacity row


def without_needless_changes(network: FlowNetwork, solve: Callable[[np.ndarray], Routed]) -> Routed:
    """An optimum, given a solver for any costs by arc. Trains keep to their way where that costs no more."""
    routed = solve(network.cost)
    if network.needless @ routed.flow > TOLERANCE:
        nudge = TUNING.nudge * max(1.0, float(np.median(network.cost[network.cancelled])))
        kept, least = solve(network.cost + nudge * network.needless), network.cost @ routed.flow
        if network.cost @ kept.flow <= least + TOLERANCE * (1 + TOLERANCE * least):
            return Routed(kept.flow, routed.prices)
    return routed


def solved(highs: highspy.Highs, clock: Clock | None = None) -> Any:
    if not optimise(highs, clock):
        raise SolverError("HiGHS found no routing, although cancelling every train is one.")
    return highs.getSolution()


def set_costs(highs: highspy.Highs, costs: np.ndarray, columns: np.ndarray | None = None) -> None:
    highs.changeColsCost(len(costs), np.arange(len(costs)) if columns is None else columns, costs)


def _program(
    use: sparse.csr_array, capacity: np.ndarray, balance: sparse.csr_array, supply: np.ndarray
) -> highspy.Highs:
    highs = quiet_highs()
    add_columns(highs, sparse.csc_array((0, use.shape[1])), np.zeros(use.shape[1]))
    add_rows(highs, use, np.full(len(capacity), -np.inf), capacity)
    add_rows(highs, balance, supply, supply)
    return highs


def _optimum(highs: highspy.Highs, cost: np.ndarray, capacity_rows: int, clock: Clock | None) -> Routed:
    set_costs(highs, cost)
    solution = solved(highs, clock)
    duals = np.array(solution.row_dual)[:capacity_rows]
    return Routed(np.maximum(solution.col_value, 0), np.maximum(-duals, 0))


def spread_optimum(
    network: FlowNetwork, capacity: np.ndarray, clock: Clock | None = None, rounds: float = math.inf
) -> Routed:
    """An optimum that spreads trains over equally good periods, and so leaves slack wherever it can.

    Trains start on their cheapest ways. In each round, an interior-point method settles the rows that have
    been overloaded so far. If `rounds` are too few, other rows are left overloaded.
    """
    from_node, via_arc = network.cheapest(network.cost + network.needless)
    unhindered = network.trains @ network.shares(1.0 * (via_arc <= from_node[network.tail]))
    is_present = np.zeros(len(capacity), bool)

    def solve(cost: np.ndarray) -> Routed:
        nonlocal rounds
        routed = Routed(unhindered, np.zeros(len(capacity)))
        if is_present.any():
            routed = _settle_rows(network, cost, capacity, np.flatnonzero(is_present), unhindered, clock)
        while rounds and ((load := network.use @ routed.flow) > capacity + TOLERANCE)[~is_present].any():
            is_present[load > TUNING.nearly_full * capacity] = True
            routed = _settle_rows(network, cost, capacity, np.flatnonzero(is_present), unhindered, clock)
            rounds -= 1
        return without_stray_prices(network, capacity, routed)

    return without_needless_changes(network, solve)


def without_stray_prices(network: FlowNetwork, capacity: np.ndarray, routed: Routed) -> Routed:
    """Rounding leaves a trace of a price on rows that are not full."""
    is_priced = (routed.prices > TOLERANCE) & (network.use @ routed.flow > capacity - 10 * TOLERANCE)
    return Routed(routed.flow, np.where(is_priced, routed.prices, 0))


def _settle_rows(
    network: FlowNetwork,
    cost: np.ndarray,
    capacity: np.ndarray,
    rows: np.ndarray,
    unhindered: np.ndarray,
    clock: Clock | None,
) -> Routed:
    """The optimum with only these capacity rows. Demands that pass none of them stay as they are."""
    use = network.use[rows]
    is_hindered = np.isin(network.group, network.group[use.indices[unhindered[use.indices] > 0]])
    arcs, nodes = np.flatnonzero(is_hindered), np.unique(network.tail[is_hindered])
    highs = _program(use[:, arcs], capacity[rows], network.balance[nodes][:, arcs], network.supply[nodes])
    highs.setOptionValue("solver", "ipm")
    highs.setOptionValue("run_crossover", "choose")
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("ipm_optimality_tolerance", 1e-12)
    flow, prices = unhindered.copy(), np.zeros(len(capacity))
    flow[arcs], prices[rows] = _optimum(highs, cost[arcs], len(rows), clock)
    return Routed(network.trains @ network.shares(flow), prices)


class WholeDay:
    """The simplex method, from the optimal basis of the day without works."""

    def __init__(self, network: FlowNetwork, capacity: np.ndarray, clock: Clock) -> None:
        self.network, self._capacity = network, capacity
        highs = self._new_program()
        self.usual = without_needless_changes(
            network, lambda cost: _optimum(highs, cost, len(capacity), clock)
        )
        basis = highs.getBasis()
        self._basis = [[int(status) for status in side] for side in (basis.col_status, basis.row_status)]
        self._local = threading.local()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_local": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _local=threading.local())

    def _new_program(self) -> highspy.Highs:
        return _program(self.network.use, self._capacity, self.network.balance, self.network.supply)

    def solve(self, capacity: np.ndarray) -> Routed:
        if not hasattr(self._local, "highs"):
            self._local.highs = self._new_program()
            self._local.basis = basis = highspy.HighsBasis()
            basis.col_status, basis.row_status = (list(map(highspy.HighsBasisStatus, s)) for s in self._basis)
            self._local.highs.setOptionValue("simplex_scale_strategy", 0)  # scaling would outlast clearSolver
        highs = self._local.highs
        highs.clearSolver()
        set_upper_limits(highs, capacity)
        highs.setBasis(self._local.basis)
        return without_needless_changes(self.network, lambda cost: _optimum(highs, cost, len(capacity), None))

    def costs_near(self, capacity: np.ndarray, variants: Iterable[np.ndarray]) -> list[float]:
        return [float(self.network.cost @ self.solve(variant).flow) for variant in variants]
