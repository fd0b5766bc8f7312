"""The route model of one demand pattern, as flows on an acyclic network that share capacities.

Each demand is a source, and a train's way from there (a departure with its waits, or a cancellation) is a
path. The arcs are copies of those that MiniZinc compiled for one cohort on each route.
"""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from renewal_mzn.routing.cohorts import SINK, Cohorts
from renewal_mzn.routing.layout import DayLayout


class FlowNetwork:
    """The arcs are the cancellations by demand, then the departures, then those of trains under way."""

    def __init__(self, layout: DayLayout, cohorts: Cohorts) -> None:
        self.trains = layout.trains  # by demand
        self.source = self.cancelled = np.arange(len(self.trains))  # by demand: its node, and an arc
        self.departing = len(self.trains) + np.arange(len(layout.departure_route))  # by departure
        depth, route = _depths_and_routes(cohorts)

        # By route and period: a demand whose trains may leave then, or -1. Such demands share the way on.
        feeding = np.full((len(layout.route_names), layout.periods), -1)
        feeding[layout.departure_route, layout.departure_period] = layout.departure_demand
        under_way = np.flatnonzero(depth > 0)
        position, left = np.nonzero(feeding[route[under_way]] >= 0)
        under_way = under_way[position]
        first = np.append(
            cohorts.cancelled[layout.demand_relation], cohorts.departing[layout.departure_route]
        )
        # By arc: the compiled arc that it copies, and the period in which its trains left.
        original = np.append(first, under_way)
        period = np.concatenate([np.zeros_like(self.source), layout.departure_period, left])

        self.cost = cohorts.cost[original]
        # By arc: a demand that feeds it, and the only one at level 0.
        self.demand = np.concatenate([self.source, layout.departure_demand, feeding[route[under_way], left]])
        self._connect(cohorts, original, period, layout.periods, len(first))
        by_tail = np.argsort(self.tail, kind="stable")
        level = depth[original[by_tail]]
        self.levels = [by_tail[level == each] for each in np.unique(level)]  # arcs, by depth of their tail
        self._level_nodes = [np.unique(self.tail[arcs], return_index=True) for arcs in self.levels]
        self._count_use(layout, cohorts, original, period)

        # The arcs of each of the model's arrays, with -1 for entries that are fixed at 0.
        copies = np.full((len(cohorts.cost) + 1, layout.periods), -1)
        copies[under_way, left] = np.arange(len(first), len(original))
        self.arcs = {"cancelled": self.cancelled, "departing": self.departing}
        for name, arcs in ("onward", cohorts.onward), ("waiting", cohorts.waiting):
            self.arcs[name] = copies[arcs].swapaxes(1, 2).ravel()

        # By arc: the weight of a detour, wait or cancellation that costs nothing. Ties go against them.
        self.needless = np.zeros(len(self.cost))
        self.needless[self.departing] = layout.is_detour[layout.departure_route]
        self.needless[self.arcs["waiting"][self.arcs["waiting"] >= 0]] = 1
        self.needless[self.cancelled] = 2 + max(layout.max_wait)
        self.needless[self.cost > 0] = 0

    def _connect(
        self, cohorts: Cohorts, original: np.ndarray, period: np.ndarray, periods: int, first_arcs: int
    ) -> None:
        """Number the nodes: the sources, then each cohort's own, then the sink."""
        tails, heads = (ends[original] * periods + period for ends in (cohorts.tail, cohorts.head))
        nodes, tail = np.unique(tails[first_arcs:], return_inverse=True)
        self.sink = len(self.source) + len(nodes)
        self.tail = np.append(self.demand[:first_arcs], len(self.source) + tail)
        self.head = len(self.source) + np.searchsorted(nodes, heads)
        self.head[cohorts.head[original] == SINK] = self.sink

    def _count_use(
        self, layout: DayLayout, cohorts: Cohorts, original: np.ndarray, period: np.ndarray
    ) -> None:
        """A capacity row is a track in a period in which any train can use it."""
        periods, entries = layout.periods, len(cohorts.use_arc)
        shape = len(cohorts.cost), entries
        copied = sparse.csr_array((cohorts.use_amount, (cohorts.use_arc, np.arange(entries))), shape)[
            original
        ]
        arc, entry = np.repeat(np.arange(len(original)), np.diff(copied.indptr)), copied.indices
        turns, when = np.divmod(period[arc] + cohorts.use_lag[entry], periods)
        cell = cohorts.use_track[entry] * periods + when
        is_row = np.bincount(cell) > 0
        track, when = np.divmod(np.flatnonzero(is_row), periods)
        self.slot = layout.track_side[track] * periods + when  # by row: its place in a table of capacities
        row = (np.cumsum(is_row) - 1)[cell]
        self.use_by_arc = sparse.csr_array(
            (copied.data, (arc.astype(np.int32), row.astype(np.int32))), (len(original), len(self.slot))
        )
        self.use = sparse.csr_array(self.use_by_arc.T)  # by row and arc, per train
        # The arcs whose trains run past the end of the cycle, and the slots at its beginning that they use.
        self.wrapping_arc, self.wrapping_slot = arc[turns > 0], self.slot[row[turns > 0]]

    @cached_property
    def group(self) -> np.ndarray:
        """By arc: a number that the arcs of one demand have in common, and of those that share its way on."""
        inner = self.head != self.sink
        joins = sparse.csr_array(
            (np.ones(inner.sum()), (self.tail[inner], self.head[inner])), (self.sink,) * 2
        )
        return csgraph.connected_components(joins, directed=False)[1][self.tail]

    @property
    def supply(self) -> np.ndarray:
        """By node."""
        return np.append(self.trains, np.zeros(self.sink - len(self.trains)))

    @property
    def balance(self) -> sparse.csr_array:
        """By node and arc: +1 for what leaves and -1 for what arrives."""
        arcs = np.arange(len(self.cost))
        entries = np.repeat([1.0, -1.0], len(arcs)), (np.append(self.tail, self.head), np.tile(arcs, 2))
        return sparse.csr_array(entries, (self.sink + 1, len(arcs)))[:-1]

    def cheapest(self, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The least price to the sink from each node, and from the beginning of each arc."""
        from_node = np.full(self.sink + 1, np.inf)
        from_node[self.sink] = 0
        via_arc = np.empty_like(prices)
        for arcs, (nodes, firsts) in zip(self.levels[::-1], self._level_nodes[::-1], strict=True):
            via_arc[arcs] = prices[arcs] + from_node[self.head[arcs]]
            from_node[nodes] = np.minimum.reduceat(via_arc[arcs], firsts)
        return from_node, via_arc

    def paths(self, first_arcs: np.ndarray, from_node: np.ndarray, via_arc: np.ndarray) -> sparse.csr_array:
        """One row of arcs for each first arc, continued along the cheapest way."""
        shape = len(first_arcs), len(self.cost)
        if len(self.levels) == 1:  # no train may wait
            return sparse.csr_array((np.ones(len(first_arcs)), first_arcs, np.arange(shape[0] + 1)), shape)
        best = np.flatnonzero(via_arc <= from_node[self.tail])
        onward = np.zeros(self.sink, int)
        onward[self.tail[best]] = best
        rows, columns = [np.arange(len(first_arcs))], [first_arcs]
        while (going_on := self.head[columns[-1]] != self.sink).any():
            rows.append(rows[-1][going_on])
            columns.append(onward[self.head[columns[-1][going_on]]])
        entries = np.concatenate(rows), np.concatenate(columns)
        return sparse.csr_array((np.ones(len(entries[0])), entries), shape)

    def shares(self, flow: np.ndarray) -> sparse.csr_array:
        """For each demand, the share of its trains on each arc. This also removes rounding noise."""
        weight = np.where(flow > 1e-7, flow, 0)
        unused = np.bincount(self.tail, weight, self.sink) == 0
        weight[unused[self.tail]] = 1
        weight /= np.bincount(self.tail, weight, self.sink)[self.tail]
        arcs = np.flatnonzero(weight)
        leave = sparse.csr_array((weight[arcs], (self.tail[arcs], arcs)), (self.sink + 1, len(flow)))
        arrive = sparse.csr_array((np.ones(len(arcs)), (arcs, self.head[arcs])), (len(flow), self.sink + 1))
        step = total = leave[self.source]
        while (step := step @ arrive @ leave).nnz:
            total = total + step
        return sparse.csr_array(total)


def _depths_and_routes(cohorts: Cohorts) -> tuple[np.ndarray, np.ndarray]:
    """By compiled arc: the most arcs before it on any path, and for those under way, their route."""
    inner = np.flatnonzero(cohorts.head != SINK)
    tail, head = cohorts.tail[inner], cohorts.head[inner]
    depth, route = np.zeros((2, cohorts.tail.max() + 2), int)  # by node, with the sink last
    route[cohorts.head[cohorts.departing]] = np.arange(len(cohorts.departing))
    while (depth[head] <= depth[tail]).any():
        np.maximum.at(route, head, route[tail])
        np.maximum.at(depth, head, depth[tail] + 1)
    return depth[cohorts.tail], route[cohorts.tail]
