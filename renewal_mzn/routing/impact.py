"""What a day's flow means for relations and links, in trains."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from renewal_mzn.routing.day import DayModel


class Passage(NamedTuple):
    relation: int
    link: int
    backward: bool
    period: int  # from 0
    direct: float  # trains that enter the link in the period and leave it in the same
    forward: float  # and that leave it in a later one


class DayImpact:
    """Arrays by relation follow `model.layout.relations`."""

    def __init__(self, model: DayModel, flow: np.ndarray, day: int | None = None) -> None:
        """With `day`, counted from 0 in the cycle, relations and routes count the trains that leave on it.

        The tracks carry all trains, whenever they left.
        """
        layout, network = model.layout, model.network
        is_counted = np.ones(len(layout.trains), bool) if day is None else layout.demand_day == day
        self.model, self.flow, self.day = model, flow, day
        flow = flow * is_counted[network.demand]
        count = len(layout.relations)
        self.wanted = np.bincount(layout.demand_relation, layout.trains * is_counted, count)
        self.cancelled = np.bincount(layout.demand_relation, flow[network.cancelled], count)
        self.route_trains = np.bincount(
            layout.departure_route, flow[network.departing], len(layout.route_names)
        )
        self.cost = np.bincount(layout.demand_relation[network.demand], network.cost * flow, count)
        waits = network.arcs.get("waiting", np.zeros(0, int))
        waits = waits[waits >= 0]
        waited = np.bincount(layout.demand_relation[network.demand[waits]], flow[waits], count)
        self.delay_hours = waited * layout.period_hours + self._by_relation(
            self.route_trains * layout.detour_hours
        )

    def _by_relation(self, by_route: np.ndarray) -> np.ndarray:
        return np.bincount(self.model.layout.route_relation, by_route, len(self.model.layout.relations))

    def rerouted(self) -> np.ndarray:
        """By relation: the trains that run on another route than their own."""
        return self._by_relation(self.route_trains * self.model.layout.is_detour)

    def running(self) -> np.ndarray:
        """The trains on each stage, by the period in which they left and the periods waited since."""
        layout, network = self.model.layout, self.model.network
        running = np.zeros((len(layout.stage_route), layout.periods, max(layout.max_wait) + 1))
        first_stage = np.searchsorted(layout.stage_route, np.arange(len(layout.route_names)))
        departures = first_stage[layout.departure_route], layout.departure_period
        np.add.at(running[:, :, 0], departures, self.flow[network.departing])
        later = np.setdiff1d(np.arange(len(running)), first_stage)
        if len(later):
            running[later] = np.append(self.flow, 0)[network.arcs["onward"]].reshape(running[later].shape)
        return running

    def _cohorts(self) -> np.ndarray:
        """The same by stage and period alone: a wait shifts a cohort as a later departure would."""
        running = self.running()
        return sum(
            (np.roll(running[:, :, w], w, axis=1) for w in range(1, running.shape[2])), running[:, :, 0]
        )

    def _passing(self, cohorts: np.ndarray, share: np.ndarray, lag: np.ndarray) -> np.ndarray:
        periods = np.arange(self.model.layout.periods)
        return share[:, None] * np.take_along_axis(cohorts, (periods - lag[:, None]) % len(periods), axis=1)

    def shares(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By passage and period: the trains that enter, those that leave, and those that do both."""
        layout = self.model.layout
        cohorts = self._cohorts()[layout.passage_stage]
        entering, leaving, direct = (np.zeros(cohorts.shape) for _ in range(3))
        for step in range(3):
            lag = np.floor(layout.enters).astype(int) + step
            # A train that leaves the origin at x in [0, 1) passes in period `lag` if lag <= x + nu < lag + 1.
            for total, early, late in (
                (entering, layout.enters, layout.enters),
                (leaving, layout.leaves, layout.leaves),
                (direct, layout.enters, layout.leaves),
            ):
                share = np.maximum(0, np.minimum(1, lag + 1 - late) - np.maximum(0, lag - early))
                total += self._passing(cohorts, share, lag)
        return entering, leaving, direct

    def track_use(self) -> np.ndarray:
        """By track and period."""
        layout = self.model.layout
        entering, leaving, _ = self.shares()
        use = np.zeros((len(layout.tracks), layout.periods))
        np.add.at(use, layout.passage_track, (entering + leaving) / 2)
        return use

    def passages(self) -> Iterator[Passage]:
        """The flow into each link, which for a long link is into its first piece. Only `day`, if given."""
        layout = self.model.layout
        entering, _, direct = self.shares()
        if self.day is not None:
            entering, direct = (np.split(each, layout.days, axis=1)[self.day] for each in (entering, direct))
        relation = layout.route_relation[layout.stage_route[layout.passage_stage]]
        link = layout.track_link[layout.passage_track]
        for p, t in zip(*np.nonzero((entering > 1e-9) & layout.opens_link[:, None]), strict=True):
            backward = bool(layout.runs_backward[p])
            yield Passage(relation[p], link[p], backward, t, direct[p, t], entering[p, t] - direct[p, t])
