"""Solve the compiled route model for the capacities of one day, starting from the day without works.

Both solvers here are exact and keep nothing from one day to the next, so a day costs the same wherever and
in whatever order it is solved.
"""

import threading
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from renewal_mzn.errors import SolverError
from renewal_mzn.routing.network import FlowNetwork
from renewal_mzn.solving.clock import Clock
from renewal_mzn.solving.highs import add_columns, add_rows, optimise, quiet_highs, set_upper_limits

_LARGEST_WHOLE = 3000  # arcs: up to here, solving everything again beats finding out what to solve
_TOLERANCE = 1e-7
_DUAL, _PRIMAL = 1, 4  # HiGHS's simplex strategies


@dataclass
class Routed:
    flow: np.ndarray  # by arc
    prices: np.ndarray  # the report's lambda, by capacity row


def rerouter(network: FlowNetwork, capacity: np.ndarray, clock: Clock) -> "WholeDay | Disturbance":
    kind = WholeDay if len(network.cost) <= _LARGEST_WHOLE else Disturbance
    return kind(network, capacity, clock)


def _whole_program(network: FlowNetwork, capacity: np.ndarray) -> highspy.Highs:
    highs = quiet_highs()
    add_columns(highs, sparse.csc_array((0, len(network.cost))), network.cost)
    add_rows(highs, network.use, np.full(len(capacity), -np.inf), capacity)
    add_rows(highs, network.balance, network.supply, network.supply)
    return highs


def _solve(highs: highspy.Highs, clock: Clock | None = None) -> Any:
    if not optimise(highs, clock):
        raise SolverError("HiGHS found no routing, although cancelling every train is one.")
    return highs.getSolution()


def _routed(solution: Any, capacity_rows: int) -> Routed:
    return Routed(
        np.maximum(solution.col_value, 0), np.maximum(-np.array(solution.row_dual)[:capacity_rows], 0)
    )


class WholeDay:
    """The simplex method, from the optimal basis of the day without works."""

    def __init__(self, network: FlowNetwork, capacity: np.ndarray, clock: Clock) -> None:
        self.network, self._capacity = network, capacity
        highs = _whole_program(network, capacity)
        usual = _routed(_solve(highs, clock), len(capacity))
        self.usual_flow, self.usual_prices = usual.flow, usual.prices
        basis = highs.getBasis()
        self._basis = [[int(status) for status in side] for side in (basis.col_status, basis.row_status)]
        self._local = threading.local()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_local": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _local=threading.local())

    def solve(self, capacity: np.ndarray) -> Routed:
        if not hasattr(self._local, "highs"):
            self._local.highs = _whole_program(self.network, self._capacity)
            self._local.basis = basis = highspy.HighsBasis()
            basis.col_status, basis.row_status = (list(map(highspy.HighsBasisStatus, s)) for s in self._basis)
            self._local.highs.setOptionValue("simplex_scale_strategy", 0)  # scaling would outlast clearSolver
        highs = self._local.highs
        highs.clearSolver()
        set_upper_limits(highs, capacity)
        highs.setBasis(self._local.basis)
        return _routed(_solve(highs), len(capacity))


class Disturbance:
    """Generate only the rows and columns that the works make relevant.

    Every demand starts on its usual flow, and every capacity row at its usual price. A column moves trains
    of one demand to one path, and joins when the prices favour it. A row joins when it is overloaded, or
    has a price although it is no longer full. When nothing joins, the optimality conditions hold.
    """

    def __init__(self, network: FlowNetwork, capacity: np.ndarray, clock: Clock) -> None:
        self.network = network
        highs = _whole_program(network, capacity)
        # An interior point spreads trains over equally good periods, and so leaves slack everywhere.
        highs.setOptionValue("solver", "ipm")
        highs.setOptionValue("run_crossover", "choose")
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("ipm_optimality_tolerance", 1e-12)
        solution = _solve(highs, clock)
        self.shares = network.shares(np.array(solution.col_value))
        self.usual_flow = network.trains @ self.shares
        self.usual_use = sparse.csr_array(network.use @ self.shares.T)  # per train, by row and demand
        self.usual_load = network.use @ self.usual_flow
        prices = -np.array(solution.row_dual)[: len(capacity)]
        self.usual_prices = np.where((prices > _TOLERANCE) & (self.usual_load > capacity - 1e-6), prices, 0)
        self.arc_prices = network.cost + self.usual_prices @ network.use
        self.usual_cheapest = network.cheapest(self.arc_prices)

    def solve(self, capacity: np.ndarray) -> Routed:
        problem = _RestrictedProblem(self, capacity)
        try:
            while problem.add_unsettled_rows() or problem.add_priced_columns():
                problem.solve()
        except SolverError:  # the restricted problem is unscaled, for speed; the whole one is sturdier
            return _routed(_solve(_whole_program(self.network, capacity)), len(capacity))
        return Routed(np.maximum(problem.flow(), 0), problem.prices)


class _RestrictedProblem:
    def __init__(self, usual: Disturbance, capacity: np.ndarray) -> None:
        self.usual, self.network = usual, usual.network
        self.room = capacity - usual.usual_load
        self.added_load = np.zeros(len(capacity))
        self.prices = usual.usual_prices
        self.demand_prices = np.zeros(len(self.network.trains))
        self.highs = quiet_highs()
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("simplex_scale_strategy", 0)
        self.highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)  # Devex: cheap to restart
        self.moves: list[sparse.csr_array] = []  # by column: the change in each arc's flow per train
        self.loads = sparse.csr_array((0, len(capacity)))  # and in each row's load
        self.costs = np.zeros(0)
        self.moved = np.zeros(0)
        self.capacity_row = np.full(len(capacity), -1)
        self.demand_row = np.full(len(self.network.trains), -1)
        self.is_free = np.zeros(len(self.network.trains), bool)

    def flow(self) -> np.ndarray:
        return self.usual.usual_flow + (self.moved @ sparse.vstack(self.moves) if self.moves else 0)

    def add_unsettled_rows(self) -> bool:
        slack = self.room - self.added_load
        unsettled = (slack < -_TOLERANCE) | (slack * self.prices > _TOLERANCE)
        rows = np.flatnonzero(unsettled & (self.capacity_row < 0))
        if not len(rows):
            return False
        self.capacity_row[rows] = self.highs.getNumRow() + np.arange(len(rows))
        loads = sparse.csr_array(self.loads[:, rows].T)
        add_rows(self.highs, loads, np.full(len(rows), -np.inf), self.room[rows])
        if (usual_prices := self.usual.usual_prices[rows]).any():
            # From here on the row's own dual is its price.
            self.costs = self.costs - usual_prices @ loads
            self.highs.changeColsCost(len(self.costs), np.arange(len(self.costs), dtype=np.int32), self.costs)
        # Whatever usually crosses a row that lost capacity must be free to give way.
        crossing = np.zeros_like(self.is_free)
        crossing[self.usual.usual_use[rows[self.room[rows] < -_TOLERANCE / 10]].indices] = True
        first = self.network.levels[0]
        self._add_columns(
            first[(crossing & ~self.is_free)[self.network.demand[first]]], *self.usual.usual_cheapest
        )
        self.is_free |= crossing
        self.highs.setOptionValue("simplex_strategy", _DUAL)
        return True

    def add_priced_columns(self) -> bool:
        network, first = self.network, self.network.levels[0]
        arc_prices = network.cost + network.use_by_arc @ self.prices
        from_node, via_arc = network.cheapest(arc_prices)
        to_beat = self.usual.shares @ arc_prices - self.demand_prices
        gain = to_beat[network.demand[first]] - via_arc[first]
        is_cheapest = via_arc[first] <= from_node[network.tail[first]] + 1e-9
        better = first[is_cheapest & (gain > 3 * _TOLERANCE)]
        self._add_columns(better, from_node, via_arc)
        self.highs.setOptionValue("simplex_strategy", _PRIMAL)
        return len(better) > 0

    def _add_columns(self, first_arcs: np.ndarray, from_node: np.ndarray, via_arc: np.ndarray) -> None:
        if not len(first_arcs):
            return
        network = self.network
        demands = network.demand[first_arcs]
        new = np.unique(demands[self.demand_row[demands] < 0])
        self.demand_row[new] = self.highs.getNumRow() + np.arange(len(new))
        add_rows(self.highs, sparse.csr_array((len(new), 0)), np.full(len(new), -np.inf), network.trains[new])
        moves = network.paths(first_arcs, from_node, via_arc) - self.usual.shares[demands]
        loads = moves @ network.use_by_arc
        costs = moves @ network.cost + loads @ np.where(self.capacity_row < 0, self.usual.usual_prices, 0)
        row = self.capacity_row[loads.indices]
        column = np.repeat(np.arange(len(demands)), np.diff(loads.indptr))
        present = row >= 0
        entries = (
            np.append(row[present], self.demand_row[demands]),
            np.append(column[present], range(len(demands))),
        )
        values = np.append(loads.data[present], np.ones(len(demands)))
        add_columns(
            self.highs, sparse.csc_array((values, entries), (self.highs.getNumRow(), len(demands))), costs
        )
        self.moves.append(moves)
        self.loads = sparse.vstack([self.loads, loads], format="csr")
        self.costs = np.append(self.costs, costs)

    def solve(self) -> None:
        solution = _solve(self.highs)
        self.moved = np.array(solution.col_value)
        self.added_load = self.moved @ self.loads
        duals = np.append(np.maximum(-np.array(solution.row_dual), 0), 0)  # row -1 has no dual
        self.prices = np.where(self.capacity_row < 0, self.usual.usual_prices, duals[self.capacity_row])
        self.demand_prices = duals[self.demand_row]
