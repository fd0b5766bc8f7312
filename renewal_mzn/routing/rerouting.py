"""Solve a large day by generating only the rows and columns that the works make relevant.

Every demand starts on its usual flow, and every capacity row at its usual price. A column is a move: it takes
trains of one demand from their usual flow to one path, and joins when the prices favour it. A row joins when
it is overloaded, or has a price although it is no longer full. When nothing joins, the optimality conditions
of the whole day hold. Nothing is kept from one day to the next, so the order of days does not matter.

A limit is a capacity row of the network or, numbered after those, the trains that a demand has to move.
A change is to take an arc or, numbered after those, to leave a demand's usual flow.
"""

from collections.abc import Sequence
from copy import copy
from typing import Any

import numpy as np
from scipy import sparse

from renewal_mzn.errors import SolverError
from renewal_mzn.routing.network import FlowNetwork
from renewal_mzn.routing.tuning import TOLERANCE, TUNING
from renewal_mzn.routing.whole_day import (
    Routed,
    set_costs,
    solved,
    spread_optimum,
    without_needless_changes,
    without_stray_prices,
)
from renewal_mzn.solving.clock import Clock
from renewal_mzn.solving.highs import add_rows, quiet_highs
from renewal_mzn.solving.linear import Rows

_ABSENT = -1
_WORTH_A_COLUMN = 3 * TOLERANCE  # the gain per train; above the solver's tolerance, so that the rounds end
_ROUNDING = 1e-12  # relative, in the price of a path
_OPTIONS: dict[str, str | float] = {
    "presolve": "off",
    "simplex_scale_strategy": 0,  # all coefficients are shares of one train
    "simplex_dual_edge_weight_strategy": 1,  # Devex: cheap to restart
    "dual_simplex_cost_perturbation_multiplier": 0.0,  # each restart would perturb afresh, and undo work
}


def usual_optimum(network: FlowNetwork, capacity: np.ndarray, clock: Clock) -> Routed:
    """The day without works. Spreading it out is slow, so its last overloads are treated as works are."""
    nearly = spread_optimum(network, capacity, clock, TUNING.spreading_rounds)
    return without_stray_prices(network, capacity, Disturbance(network, nearly).solve(capacity))


class Disturbance:
    """What all days of a pattern start from."""

    def __init__(self, network: FlowNetwork, usual: Routed) -> None:
        self.network, demands = network, len(network.trains)
        self.shares = network.shares(usual.flow)  # by demand and arc: the part of its trains
        self.usual = usual = Routed(network.trains @ self.shares, usual.prices)
        self.load = network.use @ usual.flow  # by capacity row
        self.tolls = network.use_by_arc @ usual.prices  # by arc
        self.prices = np.append(usual.prices, np.zeros(demands))  # by limit
        demand_use = self.shares @ network.use_by_arc  # by demand and capacity row, per train
        self.crossing = sparse.csr_array(demand_use.T)  # by capacity row and demand
        # By change and limit, per train, and the other way round.
        self.effects = sparse.block_array(
            [[network.use_by_arc, None], [-demand_use, sparse.eye_array(demands)]], format="csr"
        )
        self.effects_on = sparse.csr_array(self.effects.T)
        self.is_only_way = self.shares.sum(axis=0) > 1 - _ROUNDING  # by arc: its whole demand takes it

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
        self.start, self.network, self.highs = start, start.network, _new_highs()
        limits = len(start.prices)
        # By arc.
        self.arc_prices = self.network.cost + start.tolls
        self.has_move = start.is_only_way.copy()  # that begins with it; a move to the usual way does nothing
        # By limit.
        self.room = np.zeros(limits)  # beyond the usual load
        self.added_load, self.added_price = np.zeros(limits), np.zeros(limits)
        self.row = np.full(limits, _ABSENT)  # its number in HiGHS
        self.moves_on = np.zeros(limits, int)  # how many moves touch it
        # By move.
        self.column, self.demand = np.zeros(0, int), np.zeros(0, int)
        self.moved = np.zeros(0)  # trains
        self.changes = sparse.csr_array((0, start.effects.shape[0]))  # and by change: 1 for those it makes

    def fork(self) -> "_Moves":
        other = copy(self)
        other.row, other.has_move = self.row.copy(), self.has_move.copy()  # the rest is only ever replaced
        other.highs = _new_highs()
        if self.highs.getNumCol():
            other.highs.passModel(self.highs.getLp())
            other.highs.setBasis(self.highs.getBasis())
        return other

    def optimum(self, capacity: np.ndarray, cost: np.ndarray) -> Routed:
        """`capacity` is by row and `cost` by arc."""
        start, trains = self.start, self.network.trains
        if self._set_costs(cost + start.tolls) | self._set_room(np.append(capacity - start.load, trains)):
            self._solve()
        while self._grow():
            self._solve()
        on_arcs, off_usual = np.split(self.moved @ self.changes, [len(cost)])
        flow = start.usual.flow + on_arcs - off_usual @ start.shares
        prices = (start.prices + self.added_price)[: len(capacity)]
        return Routed(np.maximum(flow, 0), np.maximum(prices, 0))

    def _set_costs(self, arc_prices: np.ndarray) -> bool:
        """Whether the program has to be solved again."""
        if np.array_equal(arc_prices, self.arc_prices):
            return False
        self.arc_prices = arc_prices
        set_costs(self.highs, self.changes @ self._change_prices(), self.column)
        return True

    def _set_room(self, room: np.ndarray) -> bool:
        """Whether the program has to be solved again. It must hold a way to meet the new limits."""
        network, first = self.network, self.network.levels[0]
        changed = np.flatnonzero((room != self.room) & (self.row != _ABSENT))
        self.room = room
        if len(changed):
            self.highs.changeRowsBounds(len(changed), self.row[changed], *self._bounds(changed))
        # Whatever usually crosses a row that lost capacity must be free to give way.
        first = first[self._crossing(room < -TOLERANCE / 10)[network.demand[first]] & ~self.has_move[first]]
        if len(first):
            self._add_moves(first, *network.cheapest(self.arc_prices))
            self._add_rows(self._unsettled())
        return len(first) > 0 or bool(self._unsettled()[changed].any())

    def _grow(self) -> bool:
        """Add what keeps the solution from being optimal for the whole day. False if there is nothing."""
        network, first = self.network, self.network.levels[0]
        arc_prices = self.arc_prices + network.use_by_arc @ self.added_price[: len(network.slot)]
        from_node, via_arc = network.cheapest(arc_prices)
        to_beat = self.start.shares @ arc_prices  # by demand: the price of the best way that it has
        np.minimum.at(to_beat, self.demand, self.changes @ np.append(arc_prices, np.zeros(len(to_beat))))
        demand, price = network.demand[first], via_arc[first]  # by first arc
        is_better = price * (1 + _ROUNDING) < to_beat[demand] - _WORTH_A_COLUMN
        unsettled = self._unsettled() & (self.row == _ABSENT)
        if not is_better.any() and not unsettled.any():
            return False
        # A move that joins before it pays costs the solver far fewer steps than one that joins after.
        is_involved = self._crossing(unsettled | self._priced_and_touched() | (self.row != _ABSENT))
        within_reach = from_node[network.source] + TUNING.reach * network.cost[network.cancelled]
        is_promising = is_involved[demand] & (price <= within_reach[demand]) & ~self.has_move[first]
        self._add_moves(first[is_better | is_promising], from_node, via_arc)
        self._add_rows(unsettled)
        return True

    def _solve(self) -> None:
        solution = solved(self.highs)
        self.moved = np.array(solution.col_value)[self.column]
        self.added_load = self.start.effects_on @ (self.moved @ self.changes)
        self.added_price = np.append(np.negative(solution.row_dual), 0)[self.row]  # 0 if _ABSENT

    def _unsettled(self) -> np.ndarray:
        """By limit: overloaded, or priced although it is not full."""
        slack, prices = self.room - self.added_load, self.start.prices + self.added_price
        return (slack < -TOLERANCE) | (slack * prices > TOLERANCE)

    def _priced_and_touched(self) -> np.ndarray:
        """By limit. Such a one is usually full, so any move on it unsettles it."""
        return (self.moves_on > 0) & (self.start.prices > 0)

    def _crossing(self, limits: np.ndarray) -> np.ndarray:
        """By demand: whether its usual flow uses any of the capacity rows among these limits."""
        crossing = self.start.crossing
        is_crossing = np.zeros(crossing.shape[1], bool)
        is_crossing[crossing.indices[np.repeat(limits[: crossing.shape[0]], np.diff(crossing.indptr))]] = True
        return is_crossing

    def _change_prices(self) -> np.ndarray:
        return np.append(self.arc_prices, -(self.start.shares @ self.arc_prices))

    def _bounds(self, limits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.where(self.start.prices[limits] > 0, self.room[limits], -np.inf), self.room[limits]

    def _add_moves(self, first_arcs: np.ndarray, from_node: np.ndarray, via_arc: np.ndarray) -> None:
        if not len(first_arcs):
            return
        network, count = self.network, len(first_arcs)
        demands, paths = network.demand[first_arcs], network.paths(first_arcs, from_node, via_arc)
        arcs_and_demand = np.insert(paths.indices, paths.indptr[1:], len(network.cost) + demands)
        changes = sparse.csr_array(
            (np.ones(len(arcs_and_demand)), arcs_and_demand, paths.indptr + np.arange(count + 1)),
            (count, self.changes.shape[1]),
        )
        loads = changes @ self.start.effects  # by move and limit
        entries = np.flatnonzero(self.row[loads.indices] != _ABSENT)
        self.column = np.append(self.column, self.highs.getNumCol() + np.arange(count))
        self._add_columns(
            changes @ self._change_prices(),
            network.trains[demands],
            Rows(
                loads.data[entries], self.row[loads.indices[entries]], np.searchsorted(entries, loads.indptr)
            ),
        )
        self.has_move[first_arcs] = True
        self.moves_on = self.moves_on + np.bincount(loads.indices, minlength=len(self.row))
        self.demand, self.moved = np.append(self.demand, demands), np.append(self.moved, np.zeros(count))
        self.changes = sparse.vstack([self.changes, changes], "csr")

    def _add_rows(self, wanted: np.ndarray) -> None:
        """Add the limits `wanted`, and those that would be next. One move alone keeps within its demand."""
        has_several_moves = self.moves_on > 1
        has_several_moves[: len(self.network.slot)] = False
        is_new = (wanted | self._priced_and_touched() | has_several_moves) & (self.row == _ABSENT)
        limits = np.flatnonzero(is_new)
        self.row[limits] = self.highs.getNumRow() + np.arange(len(limits))
        loads = self.start.effects_on[limits] @ self.changes.T  # by limit and move
        add_rows(
            self.highs, Rows(loads.data, self.column[loads.indices], loads.indptr), *self._bounds(limits)
        )
        # Room left on a priced row costs its usual price. So its dual starts from that price, not from 0.
        priced = limits[self.start.prices[limits] > 0]
        slacks = Rows(np.ones(len(priced)), self.row[priced], np.arange(len(priced) + 1))
        self._add_columns(self.start.prices[priced], np.full(len(priced), np.inf), slacks)

    def _add_columns(self, costs: np.ndarray, most: np.ndarray, columns: Rows) -> None:
        entries = len(columns.data), columns.indptr[:-1], columns.indices, columns.data
        self.highs.addCols(len(costs), costs, np.zeros(len(costs)), most, *entries)


def _new_highs() -> Any:
    """Its type is left open, since the hints that come with HiGHS lack some methods."""
    highs = quiet_highs()
    for name, value in _OPTIONS.items():
        highs.setOptionValue(name, value)
    return highs
