"""What a routed cycle changes, in trains. It reads only the arcs that changed, since a year has thousands."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from renewal_mzn.routing.day import DayModel, DayOutcome
from renewal_mzn.routing.impact import DayImpact

FIGURES = ("trains_cancelled", "trains_rerouted", "delay_hours", "traffic_cost")
CANCELLED, REROUTED, DELAY, COST = range(len(FIGURES))


class Passings(NamedTuple):
    """Trains on links, as arrays of one length."""

    group: np.ndarray  # the day on which they leave × relations + their relation
    link: np.ndarray
    period: np.ndarray  # of the cycle, in which they reach the link
    trains: np.ndarray


class Displacement:
    """For one pattern of demand. Days count from 0 in the cycle, and relations follow the layout's."""

    def __init__(self, model: DayModel) -> None:
        self.model, self.layout = model, model.layout
        layout, network = model.layout, model.network
        self._group = (layout.demand_day * len(layout.relations) + layout.demand_relation)[network.demand]
        self._departure = np.full(len(network.cost), -1)  # by arc
        self._departure[network.departing] = np.arange(len(network.departing))
        self._cancels, self._delay = np.zeros((2, len(network.cost)))  # by arc, for one train
        self._cancels[network.cancelled] = 1
        waits = network.arcs.get("waiting", np.zeros(0, int))
        self._delay[waits[waits >= 0]] = layout.period_hours
        self._delay[network.departing] = layout.detour_hours[layout.departure_route]
        # A leg is a route's way over one link. They are in the order of their routes.
        route = layout.stage_route[layout.passage_stage]
        legs = np.flatnonzero(layout.opens_link)[np.argsort(route[layout.opens_link], kind="stable")]
        self._leg_link, self._leg_enters = layout.track_link[layout.passage_track[legs]], layout.enters[legs]
        self._first_leg = np.searchsorted(route[legs], np.arange(len(layout.route_names) + 1))

    def figures(self, outcome: DayOutcome) -> np.ndarray:
        """By figure, day of leaving and relation."""
        layout, arcs, change = self.layout, outcome.changed_arcs, outcome.flow_change
        size = layout.days * len(layout.relations)
        figures = np.zeros((len(FIGURES), size))
        for figure, per_train in (
            (CANCELLED, self._cancels),
            (DELAY, self._delay),
            (COST, self.model.network.cost),
        ):
            figures[figure] = np.bincount(self._group[arcs], per_train[arcs] * change, size)
        days, routes, trains = self.diverted(outcome)
        figures[REROUTED] = np.bincount(
            days * len(layout.relations) + layout.route_relation[routes], trains, size
        )
        return figures.reshape(len(FIGURES), layout.days, -1)

    def diverted(self, outcome: DayOutcome) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The routes that gain trains: the day of leaving, the route and the trains of each."""
        layout, count = self.layout, len(self.layout.route_names)
        departures, change = self._departures(outcome.changed_arcs, outcome.flow_change)
        keys = (
            layout.demand_day[layout.departure_demand[departures]] * count
            + layout.departure_route[departures]
        )
        gains = np.bincount(keys, change)
        gaining = np.flatnonzero(gains > 0)
        return gaining // count, gaining % count, gains[gaining]

    @cached_property
    def usual_trains(self) -> np.ndarray:
        """By link and the day on which they reach it."""
        arcs = np.flatnonzero(self.model.usual_flow > 0)
        passings = self.passings(arcs, self.model.usual_flow[arcs], np.arange(self.layout.link_count))
        return self.by_link_and_day(passings)

    def lost(self, outcome: DayOutcome, links: np.ndarray) -> Passings:
        """The usual trains that no longer use these links. Those of other relations offset nothing."""
        changes = self.passings(outcome.changed_arcs, outcome.flow_change, links)
        # A train that only leaves at another time is not lost, although it may now pass on another day.
        _, pair = np.unique(changes.group * self.layout.link_count + changes.link, return_inverse=True)
        gone = np.maximum(-changes.trains, 0)
        really = np.maximum(np.bincount(pair, -changes.trains), 0) / np.maximum(
            np.bincount(pair, gone), 1e-12
        )
        return changes._replace(trains=gone * really[pair])

    @cached_property
    def usual_use(self) -> np.ndarray:
        """By track and traffic period."""
        return DayImpact(self.model, self.model.usual_flow).track_use()

    def _departures(self, arcs: np.ndarray, trains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        departures = self._departure[arcs]
        return departures[departures >= 0], trains[departures >= 0]

    def _legs(self, routes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each leg of the routes: its route's place among them, and its number."""
        first, after = self._first_leg[routes], self._first_leg[routes + 1]
        owner = np.repeat(np.arange(len(routes)), after - first)
        return owner, np.arange(len(owner)) + (after - np.cumsum(after - first))[owner]

    def links_used(self, routes: np.ndarray) -> np.ndarray:
        """By link and route given."""
        used, (owner, legs) = np.zeros((self.layout.link_count, len(routes)), bool), self._legs(routes)
        used[self._leg_link[legs], owner] = True
        return used

    def passings(self, arcs: np.ndarray, trains: np.ndarray, links: np.ndarray) -> Passings:
        """For each departure among `arcs` and each of `links` on its route."""
        layout = self.layout
        departures, trains = self._departures(arcs, trains)
        owner, legs = self._legs(layout.departure_route[departures])
        is_wanted = np.bincount(links, minlength=layout.link_count)[self._leg_link[legs]] > 0
        owner, legs = owner[is_wanted], legs[is_wanted]
        middle = layout.departure_period[departures[owner]] + 0.5 + self._leg_enters[legs]  # of the cohort
        period = middle.astype(int) % layout.periods
        group = self._group[self.model.network.departing[departures[owner]]]
        return Passings(group, self._leg_link[legs], period, trains[owner])

    def by_link_and_day(self, passings: Passings) -> np.ndarray:
        days, (_, link, period, trains) = self.layout.days, passings
        day = period * days // self.layout.periods
        return np.bincount(link * days + day, trains, self.layout.link_count * days).reshape(-1, days)
