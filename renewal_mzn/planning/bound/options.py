"""What the trains that meet a closure can do about it, and what that adds to the cost at least.

Every way to run or cancel a train is priced at the capacity prices of the cycle without works, less its
demand's cheapest way. These regrets are never negative, and a cycle's extra cost is at least their sum over
its trains, plus the usual price of the capacity that no train uses.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from renewal_mzn.routing.day import DayModel

_MOST_LABELS = 300_000  # ways that differ on the watched rows. Long waits can make too many to list
_NO_REGRET = 1e-7


@dataclass(frozen=True)
class Options:
    """For some demands, all the ways that matter when only a few capacity rows are watched."""

    rows: np.ndarray  # the capacity rows watched
    demands: np.ndarray
    escape: np.ndarray  # by demand listed: the least regret of a way that uses none of the rows
    owner: np.ndarray  # by other way: its position in `demands`, rising
    regret: np.ndarray  # by other way
    use: sparse.csr_array  # by other way and row watched

    def narrowed(self, is_watched: np.ndarray, is_counted: np.ndarray) -> "Options":
        """For fewer rows and demands, without the ways that are no better than escaping."""
        use = self.use[:, np.flatnonzero(is_watched)]
        is_free = np.diff(use.indptr) == 0
        escape = self.escape.copy()
        np.minimum.at(escape, self.owner[is_free], self.regret[is_free])
        ways = np.flatnonzero(is_counted[self.owner] & (self.regret < escape[self.owner] - _NO_REGRET))
        kept, owner = np.unique(self.owner[ways], return_inverse=True)
        return Options(
            self.rows[is_watched], self.demands[kept], escape[kept], owner, self.regret[ways], use[ways]
        )


class Regrets:
    """One pattern's route model, priced."""

    def __init__(self, model: DayModel) -> None:
        self.model = model
        self.network = network = model.network
        self.prices = np.maximum(model.usual_prices, 0)  # by capacity row
        self.nominal = model.remaining().ravel()[network.slot]
        from_node, via_arc = network.cheapest(network.cost + self.prices @ network.use)
        self._by_arc = np.maximum(via_arc - from_node[network.tail], 0)
        # What inexact prices leave unaccounted for. It is taken off the bound for every cycle.
        proved = network.trains @ from_node[network.source] - self.prices @ self.nominal
        self.shortfall = max(0.0, model.usual_cost - float(proved))
        self._relation = model.layout.demand_relation[network.demand]  # by arc

    def options(self, rows: np.ndarray) -> Options | None:
        """None if there are too many. Of the ways that use the rows alike, only the cheapest is kept.

        A label is such a way from one node to the sink. They are built backwards, level by level.
        """
        network = self.network
        use = sparse.csr_array(network.use[rows].T)  # by arc and row watched
        is_concerned = np.isin(self._relation, self._relation[np.diff(use.indptr) > 0])
        # Ways that use the rows alike have the same sum of these, modulo 2^64.
        salt = np.random.default_rng(0).integers(2**63, size=len(rows), dtype=np.uint64)
        mark = np.zeros(len(network.cost), np.uint64)
        entries = use.tocoo()
        np.add.at(mark, entries.row, np.round(entries.data * 1e12).astype(np.uint64) * salt[entries.col])

        first, count = np.zeros(network.sink + 1, int), np.zeros(network.sink + 1, int)  # labels, by node
        count[network.sink] = 1
        arc, rest, marks, regret = (
            np.array([-1]),
            np.array([0]),
            np.zeros(1, np.uint64),
            np.zeros(1),
        )  # by label
        for level in reversed(network.levels):
            arcs = level[is_concerned[level]]
            counts = count[network.head[arcs]]
            if len(arc) + counts.sum() > _MOST_LABELS:
                return None
            onward = np.arange(counts.sum()) + np.repeat(
                first[network.head[arcs]] - np.cumsum(counts) + counts, counts
            )
            arcs = np.repeat(arcs, counts)
            node, new_marks, new_regret = (
                network.tail[arcs],
                mark[arcs] + marks[onward],
                self._by_arc[arcs] + regret[onward],
            )
            order = np.lexsort((new_regret, new_marks, node))
            is_new = np.ones(len(order), bool)
            is_new[1:] = (np.diff(node[order]) != 0) | (np.diff(new_marks[order]) != 0)
            kept = order[is_new]
            nodes, firsts, counts = np.unique(node[kept], return_index=True, return_counts=True)
            first[nodes], count[nodes] = len(arc) + firsts, counts
            arc, rest = np.append(arc, arcs[kept]), np.append(rest, onward[kept])
            marks, regret = np.append(marks, new_marks[kept]), np.append(regret, new_regret[kept])

        demands = np.flatnonzero(count[network.source])
        counts = count[network.source[demands]]
        labels = np.arange(counts.sum()) + np.repeat(
            first[network.source[demands]] - np.cumsum(counts) + counts, counts
        )
        way_use, at = sparse.csr_array((len(labels), len(rows))), labels
        padded = sparse.vstack([use, sparse.csr_array((1, len(rows)))], format="csr")  # arc -1 uses nothing
        while at.any():
            way_use, at = way_use + padded[arc[at]], rest[at]
        owner = np.repeat(np.arange(len(demands)), counts)
        whole = Options(rows, demands, np.full(len(demands), np.inf), owner, regret[labels], way_use)
        return whole.narrowed(np.ones(len(rows), bool), np.ones(len(demands), bool))
