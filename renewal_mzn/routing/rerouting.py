"""Solve a large day by generating only the rows and columns that the works make relevant.

Every demand starts on its usual flow, and every capacity row at its usual price. A column is a move: it takes
trains of one demand from their usual flow to one path, and joins when the prices favour it. A row joins when
it is overloaded, or has a price although it is no longer full. When nothing joins, the optimality conditions
of the whole day hold. Nothing is kept from one day to the next, so the order of days does not matter.
"""

from collections.abc import Sequence
from copy import copy

import highspy
import numpy as np
from scipy import sparse

from renewal_mzn.errors import SolverError
from renewal_mzn.routing.network import FlowNetwork
from renewal_mzn.routing.whole_day import (
    TOLERANCE,
    Routed,
    set_costs,
    solved,
    spread_optimum,
    without_needless_changes,
)
from renewal_mzn.solving.highs import add_columns, add_rows, quiet_highs
from renewal_mzn.solving.linear import Rows

_ABSENT = -1
_WORTH_A_COLUMN = 3 * TOLERANCE  # the gain per train; above the solver's tolerance, so that the rounds end
_ROUNDING = 1e-12  # relative, in the price of a path
_OPTIONS = {
    "presolve": "off",
    "simplex_scale_strategy": 0,  # all coefficients are shares of one train
    "simplex_dual_edge_weight_strategy": 1,  # Devex: cheap to restart
    "dual_simplex_cost_perturbation_multiplier": 0.0,  # each restart would perturb afresh, and undo work
}


class Disturbance:
    """What all days of a pattern start from."""

    def __init__(self, network: FlowNetwork, usual: Routed) -> None:
        self.network = network
        self.shares = network.shares(usual.flow)  # by demand and arc: the part of its trains
        self.usual = usual = Routed(network.trains @ self.shares, usual.prices)
        self.demand_use = self.shares @ network.use_by_arc  # by demand and row, per train
        self.row_demands = sparse.csr_array(self.demand_use.T)
        self.load = network.use @ usual.flow  # by row
        self.arc_tolls = network.use_by_arc @ usual.prices

    def solve(self, capacity: np.ndarray) -> Routed:
        problem = _Moves(self)
        try:
            return without_needless_changes(self.network, lambda cost: problem.optimum(capacity, cost))
        except SolverError:  # the restricted problem is unscaled, for speed; the whole one is sturdier
            return spread_optimum(self.network, capacity)

    def costs_near(self, capacity: np.ndarray, variants: Sequence[np.ndarray]) -> list[float]:
        """The cost with each variant of a day's capacity, each solved from that day's optimum."""
        cost, problem = self.network.cost, _Moves(self)
        try:
            problem.optimum(capacity, cost)
            return [float(cost @ problem.fork().optimum(variant, cost).flow) for variant in variants]
        except SolverError:
            return [float(cost @ self.solve(variant).flow) for variant in variants]


class _Moves:
    """The restricted linear program. Its costs include the usual prices, so its duals are changes in price.

    Every move has an upper bound, so the dual simplex method can resume after rows and moves have joined.
    """

    def __init__(self, start: Disturbance) -> None:
        self.start, self.network = start, start.network
        rows, arcs = self.network.use.shape
        self.highs = _new_highs()
        self.arc_prices = self.network.cost + start.arc_tolls
        # By capacity row.
        self.room = np.zeros(rows)  # beyond the usual load
        self.added_load, self.added_price = np.zeros(rows), np.zeros(rows)
        self.capacity_row = np.full(rows, _ABSENT)  # its number in HiGHS
        # By demand.
        self.demand_row = np.full(len(self.network.trains), _ABSENT)
        self.is_free = np.zeros(len(self.network.trains), bool)  # has a move for each of its first arcs
        # By move.
        self.column, self.demand = np.zeros(0, int), np.zeros(0, int)
        self.moved = np.zeros(0)  # trains
        self.paths = sparse.csr_array((0, arcs))  # and by arc
        self.loads = sparse.csr_array((0, rows))  # and by capacity row: the change per train

    def fork(self) -> "_Moves":
        other = copy(self)
        for name in ("capacity_row", "demand_row", "is_free"):  # the others are replaced, never changed
            setattr(other, name, getattr(self, name).copy())
        other.highs = _new_highs()
        if self.highs.getNumCol():
            other.highs.passModel(self.highs.getLp())
            other.highs.setBasis(self.highs.getBasis())
        return other

    def optimum(self, capacity: np.ndarray, cost: np.ndarray) -> Routed:
        """`capacity` is by row and `cost` by arc."""
        start = self.start
        is_stale = self._set_room(capacity - start.load) | self._set_costs(cost + start.arc_tolls)
        if is_stale:
            self._solve()
        while self._grow():
            self._solve()
        taken = np.bincount(self.demand, self.moved, len(self.network.trains))
        flow = start.usual.flow + self.moved @ self.paths - taken @ start.shares
        return Routed(np.maximum(flow, 0), np.maximum(start.usual.prices + self.added_price, 0))

    def _set_room(self, room: np.ndarray) -> bool:
        """Whether the program has to be solved again. It must hold a way to meet the new limits."""
        changed = np.flatnonzero((room != self.room) & (self.capacity_row != _ABSENT))
        self.room = room
        if len(changed):
            self.highs.changeRowsBounds(len(changed), self.capacity_row[changed], *self._limits(changed))
        # Whatever usually crosses a row that lost capacity must be free to give way.
        crossing = np.zeros_like(self.is_free)
        crossing[self.start.row_demands[np.flatnonzero(room < -TOLERANCE / 10)].indices] = True
        first = self.network.levels[0]
        first = first[(crossing & ~self.is_free)[self.network.demand[first]]]
        self.is_free |= crossing
        if len(first):
            self._add_moves(first, *self.network.cheapest(self.arc_prices))
            self._add_rows(self._unsettled())
        return len(first) > 0 or bool(self._unsettled()[changed].any())

    def _set_costs(self, arc_prices: np.ndarray) -> bool:
        if np.array_equal(arc_prices, self.arc_prices):
            return False
        self.arc_prices = arc_prices
        set_costs(self.highs, self._move_costs(self.paths, self.demand, arc_prices), self.column)
        return True

    def _move_costs(self, paths: sparse.csr_array, demands: np.ndarray, arc_prices: np.ndarray) -> np.ndarray:
        return paths @ arc_prices - (self.start.shares @ arc_prices)[demands]

    def _unsettled(self) -> np.ndarray:
        """By capacity row: overloaded, or priced although it is not full."""
        slack, prices = self.room - self.added_load, self.start.usual.prices + self.added_price
        return (slack < -TOLERANCE) | (slack * prices > TOLERANCE)

    def _grow(self) -> bool:
        """Add the unsettled rows, and each demand's cheapest paths if they beat all that it has."""
        network, first = self.network, self.network.levels[0]
        arc_prices = self.arc_prices + network.use_by_arc @ self.added_price
        from_node, via_arc = network.cheapest(arc_prices)
        to_beat = self.start.shares @ arc_prices
        np.minimum.at(to_beat, self.demand, self.paths @ arc_prices)
        least = from_node[network.source] * (1 + _ROUNDING)
        worth_it = np.where(to_beat - least > _WORTH_A_COLUMN, least + TOLERANCE / 100, -np.inf)
        better = first[via_arc[first] <= worth_it[network.demand[first]]]
        wanted = self._unsettled() & (self.capacity_row == _ABSENT)
        if len(better):
            self._add_moves(better, from_node, via_arc)
        elif not wanted.any():
            return False
        self._add_rows(wanted)
        return True

    def _limits(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.where(self.start.usual.prices[rows] > 0, self.room[rows], -np.inf), self.room[rows]

    def _add_rows(self, wanted: np.ndarray) -> None:
        """Add the capacity rows `wanted`, and the usually full ones that moves touch: they would be next."""
        prices = self.start.usual.prices
        is_touched = np.bincount(self.loads.indices, minlength=len(prices)) > 0
        rows = np.flatnonzero((wanted | is_touched & (prices > 0)) & (self.capacity_row == _ABSENT))
        if not len(rows):
            return
        self.capacity_row[rows] = self.highs.getNumRow() + np.arange(len(rows))
        loads = self.loads[:, rows].tocsc()
        add_rows(self.highs, Rows(loads.data, self.column[loads.indices], loads.indptr), *self._limits(rows))
        # Room left on a priced row costs its usual price. So its dual starts from that price, not from 0.
        priced = rows[prices[rows] > 0]
        slacks = np.ones(len(priced)), self.capacity_row[priced], np.arange(len(priced) + 1)
        add_columns(
            self.highs, sparse.csc_array(slacks, (self.highs.getNumRow(), len(priced))), prices[priced]
        )

    def _add_moves(self, first_arcs: np.ndarray, from_node: np.ndarray, via_arc: np.ndarray) -> None:
        network, count = self.network, len(first_arcs)
        demands, paths = network.demand[first_arcs], network.paths(first_arcs, from_node, via_arc)
        loads = paths @ network.use_by_arc - self.start.demand_use[demands]
        move = np.append(np.repeat(np.arange(count), np.diff(loads.indptr)), np.arange(count))
        row = np.append(self.capacity_row[loads.indices], self.demand_row[demands])
        entries = np.flatnonzero(row != _ABSENT)
        entries = entries[np.argsort(move[entries], kind="stable")]
        values, starts = np.append(loads.data, np.ones(count)), np.searchsorted(move[entries], range(count))
        self.column = np.append(self.column, self.highs.getNumCol() + np.arange(count))
        costs, most = self._move_costs(paths, demands, self.arc_prices), network.trains[demands]
        self.highs.addCols(
            count, costs, np.zeros(count), most, len(entries), starts, row[entries], values[entries]
        )
        self.demand, self.moved = np.append(self.demand, demands), np.append(self.moved, np.zeros(count))
        self.paths, self.loads = sparse.vstack([self.paths, paths]), sparse.vstack([self.loads, loads])

        # A demand with several moves needs a row to keep their sum within its trains.
        several = np.bincount(self.demand, minlength=len(network.trains)) > 1
        new = np.flatnonzero(several & (self.demand_row == _ABSENT))
        self.demand_row[new] = self.highs.getNumRow() + np.arange(len(new))
        moves = np.flatnonzero(np.isin(self.demand, new))
        moves = moves[np.argsort(self.demand[moves], kind="stable")]
        starts = np.append(np.searchsorted(self.demand[moves], new), len(moves))
        sums = Rows(np.ones(len(moves)), self.column[moves], starts)
        add_rows(self.highs, sums, np.full(len(new), -np.inf), network.trains[new])

    def _solve(self) -> None:
        solution = solved(self.highs)
        self.moved = np.array(solution.col_value)[self.column]
        self.added_load = self.moved @ self.loads
        self.added_price = np.append(np.negative(solution.row_dual), 0)[self.capacity_row]  # 0 if _ABSENT


def _new_highs() -> highspy.Highs:
    highs = quiet_highs()
    for name, value in _OPTIONS.items():
        highs.setOptionValue(name, value)
    return highs
