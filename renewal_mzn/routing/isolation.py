"""What some relations would cost if they had the network to themselves."""

import numpy as np
from scipy import sparse

from renewal_mzn.routing.day import Closures, DayModel
from renewal_mzn.solving.highs import add_columns, add_rows, optimise, quiet_highs, set_upper_limits


class IsolatedRelations:
    """The compiled route model, less the other relations.

    Over sets of relations that have none in common, these costs add up to at most the day's cost.
    """

    def __init__(self, model: DayModel, relations: set[str]) -> None:
        self.model, network, layout = model, model.network, model.layout
        is_chosen = np.array([relation.name in relations for relation in layout.relations])
        arcs = np.flatnonzero(is_chosen[layout.demand_relation[network.demand]])
        nodes = np.unique(network.tail[arcs])
        rows = np.unique(network.use_by_arc[arcs].indices)
        self._slots = network.slot[rows]
        self._highs = quiet_highs()
        add_columns(self._highs, sparse.csc_array((0, len(arcs))), network.cost[arcs])
        add_rows(self._highs, network.use[rows][:, arcs], np.full(len(rows), -np.inf), np.zeros(len(rows)))
        add_rows(self._highs, network.balance[nodes][:, arcs], network.supply[nodes], network.supply[nodes])

    def cost(self, closures: Closures) -> float:
        set_upper_limits(self._highs, self.model.remaining(closures).ravel()[self._slots])
        return self._highs.getObjectiveValue() if optimise(self._highs) else 0.0
