"""Route one day with a flow model of Appendix B, and tabulate it as the route model's days are."""

from collections.abc import Iterator

import numpy as np

from renewal_mzn.errors import SolverError
from renewal_mzn.routing.flow_layout import FlowLayout
from renewal_mzn.routing.link_use import direction, link_use_rows
from renewal_mzn.solving import driver
from renewal_mzn.solving.clock import Clock, OutOfTime
from renewal_mzn.solving.solvers import Solver


class FlowDay:
    """An optimal flow through `remaining`, the capacity by link and period. Raises OutOfTime."""

    def __init__(
        self, layout: FlowLayout, remaining: np.ndarray, solver: Solver, clock: Clock, *, cyclic: bool
    ) -> None:
        self.layout, self.remaining = layout, remaining
        answer = driver.solve(layout.model, [layout.dzn(remaining, cyclic=cyclic)], solver, clock)
        if answer.status in ("unknown", "feasible"):
            raise OutOfTime
        if answer.values is None:
            raise SolverError(
                f"The solver {solver.name} found no routing, although cancelling every train is one. "
                "Try another --solver."
            )
        self.direct, self.forward, self.cancelled, self.delay_hours = (
            np.maximum(np.array(answer.values[name], float), 0)
            for name in ("x_direct", "x_forward", "cancelled", "delay_hours")
        )
        self.relation_cost = (
            np.array([relation.cancel_cost for relation in layout.relations]) * self.cancelled
            + np.array([relation.delay_cost for relation in layout.relations]) * self.delay_hours
        )
        self.cost = float(self.relation_cost.sum())

    def rows(self, day: int) -> dict[str, list[tuple]]:
        """By result table."""
        figures = np.round([self.cancelled, self.rerouted(), self.delay_hours, self.relation_cost], 6)
        impact = [(r.name, *row) for r, row in zip(self.layout.relations, figures.T, strict=True)]
        return {
            "relation_impact": impact,
            "link_use": list(self._link_use(day)),
            "flows": sorted(self._flows()),
        }

    def rerouted(self) -> np.ndarray:
        """By relation, the running trains that are missing from its usual routes.

        A layer does not tell its relations apart, so those that should use a leg share its shortfall.
        """
        layout = self.layout
        wanted = dict.fromkeys((relation.name for relation in layout.relations), 0.0)
        for row in layout.demand:
            wanted[row.relation] += row.trains
        running = np.maximum(np.array(list(wanted.values())) - self.cancelled, 0)
        expected = np.zeros(len(layout.legs))
        for trains, routes in zip(running, layout.usual_routes, strict=True):
            expected[list(set().union(*routes))] += trains
        present = (self.direct + self.forward).sum(axis=1) / np.maximum(expected, 1e-9)
        kept = [sum(present[route].min() for route in routes) for routes in layout.usual_routes]
        return running * np.maximum(1 - np.array(kept), 0)

    def _flows(self) -> Iterator[tuple]:
        """The flow into each link, which for a long link is into its first piece."""
        layout = self.layout
        for leg, direct, forward in zip(layout.legs, self.direct, self.forward, strict=True):
            if leg.opens_link:
                layer, link = layout.layer_names[leg.layer], layout.case.links[leg.track.link].name
                for t in np.flatnonzero(direct + forward > 1e-7):
                    yield layer, link, direction(leg.backward), t + 1, direct[t], forward[t]

    def _link_use(self, day: int) -> Iterator[tuple]:
        layout = self.layout
        by_leg = self.direct + (self.forward + np.roll(self.forward, 1, axis=1)) / 2
        by_track = {track: np.zeros(by_leg.shape[1]) for track in layout.tracks}
        for leg, use in zip(layout.legs, by_leg, strict=True):
            by_track[leg.track] += use
        return link_use_rows(layout.case, day, by_track.items(), self.remaining)
