"""The compiled route model, seen as flows on an acyclic network that share capacities.

MiniZinc's equality rows are the network's nodes and its flow variables the arcs. Each demand is a source,
and a train's way from there (a departure with its waits, or a cancellation) is a path.
"""

import numpy as np
from scipy import sparse

from renewal_mzn.errors import SolverError
from renewal_mzn.solving.flatzinc import FlatModel
from renewal_mzn.solving.linear import linear_program

_FLOW_ARRAYS = ("cancelled", "departing", "onward", "waiting")


class FlowNetwork:
    def __init__(self, flat: FlatModel) -> None:
        program = linear_program(flat)
        capacity = program.columns(flat.outputs["capacity"].terms)
        is_arc = np.diff(program.matrix.tocsc().indptr) > 0
        is_arc[capacity] = False
        arc_of = np.append(np.cumsum(is_arc) - 1, -1)
        # The arcs of each of the model's arrays, with -1 for entries that are fixed at 0.
        self.arcs = {
            name: arc_of[program.columns(output.terms)]
            for name, output in flat.outputs.items()
            if name in _FLOW_ARRAYS
        }
        self.cancelled, self.departing = self.arcs["cancelled"], self.arcs["departing"]
        self.cost = program.cost[is_arc]

        limits = program.matrix[:, capacity].tocoo()
        self.slot = limits.col  # for each capacity row: side * periods + period
        self.use = sparse.csr_array(
            sparse.diags_array(-1 / limits.data) @ program.matrix[limits.row][:, is_arc]
        )
        self.use_by_arc = sparse.csr_array(self.use.T)
        is_node = np.diff(program.matrix.indptr) > 0
        is_node[limits.row] = False
        if np.any(program.row_lower[is_node] != program.row_upper[is_node]) or program.offset:
            raise SolverError(
                "The compiled route model is not a flow network. Restore mzn/traffic/route.mzn."
            )
        self._orient(program.matrix[is_node][:, is_arc], program.row_upper[is_node])

    def _orient(self, rows: sparse.csr_array, constants: np.ndarray) -> None:
        """MiniZinc may write a row with either sign. Turn each so that what leaves its node counts as +1."""
        sign = np.sign(constants)
        shared = (rows @ rows.T).tocsr()
        while not sign.all():
            found = np.where(sign == 0, -np.sign(shared @ sign), sign)
            if (found == sign).all():
                raise SolverError("The compiled route model has flow that no demand feeds.")
            sign = found
        self.balance = sparse.csr_array(sparse.diags_array(sign) @ rows)
        self.supply = sign * constants
        entries = self.balance.tocoo()
        self.sink = len(sign)
        self.tail, self.head = np.zeros(len(self.cost), int), np.full(len(self.cost), self.sink)
        leaving = entries.data > 0
        self.tail[entries.col[leaving]] = entries.row[leaving]
        self.head[entries.col[~leaving]] = entries.row[~leaving]
        self.source = self.tail[self.cancelled]  # by demand
        self.trains = self.supply[self.source]

        depth = np.zeros(self.sink + 1, int)
        while (depth[self.head] <= depth[self.tail]).any():
            np.maximum.at(depth, self.head, depth[self.tail] + 1)
        by_tail = np.argsort(self.tail, kind="stable")
        self.levels = [by_tail[depth[self.tail[by_tail]] == level] for level in range(depth[self.sink])]
        self._level_nodes = [np.unique(self.tail[arcs], return_index=True) for arcs in self.levels]
        demand_at = np.zeros(self.sink + 1, int)
        demand_at[self.source] = np.arange(len(self.source))
        for arcs in self.levels:
            demand_at[self.head[arcs]] = demand_at[self.tail[arcs]]
        self.demand = demand_at[self.tail]  # by arc: a demand that feeds it, and the only one at level 0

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
        onward = np.zeros(self.sink, int)
        if len(self.levels) > 1:
            best = np.flatnonzero(via_arc <= from_node[self.tail])
            onward[self.tail[best]] = best
        rows, columns = [np.arange(len(first_arcs))], [first_arcs]
        while (going_on := self.head[columns[-1]] != self.sink).any():
            rows.append(rows[-1][going_on])
            columns.append(onward[self.head[columns[-1][going_on]]])
        entries = np.concatenate(rows), np.concatenate(columns)
        return sparse.csr_array((np.ones(len(entries[0])), entries), (len(first_arcs), len(self.cost)))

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
