"""One cycle's demand, routes and tracks, numbered as mzn/traffic/route.mzn wants them."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse

from renewal_mzn.bundle import MODELS
from renewal_mzn.case.capacity import Sides
from renewal_mzn.case.model import Case, Demand, Link, Relation, Route
from renewal_mzn.solving.dzn import render

ROUTE_MODEL = MODELS / "traffic" / "route.mzn"
_TEMPLATE = Path(__file__).parent / "templates" / "route.dzn.j2"
_ROUNDING = 1e-9


class Track(NamedTuple):
    link: int
    backward: bool  # always False on single track, where the directions share
    piece: int

    def side(self, sides: Sides) -> int:
        return int(sides.backward[self.link]) if self.backward else self.link


class _Passage(NamedTuple):
    """A stage's run over a track."""

    stage: int
    enters: float  # minutes from the origin
    leaves: float
    backward: bool
    opens_link: bool  # the track is the first piece of its link on this run


def demand_on(case: Case, weekdays: Sequence[int]) -> tuple[Demand, ...]:
    """The rows of consecutive days, with hours counted from the first. Each may leave at any time in them."""
    return tuple(
        replace(share, from_hour=24 * day + share.from_hour, to_hour=24 * day + share.to_hour)
        for day, weekday in enumerate(weekdays)
        for row in case.demand
        if weekday in row.days and row.trains > 0
        for share in _shares(row, case.settings.traffic_period_hours)
    )


def _shares(row: Demand, period_hours: float) -> Iterator[Demand]:
    if row.timing == "free":
        yield row
        return
    for period in departure_periods(row, period_hours):
        begin, end = max(row.from_hour, period * period_hours), min(row.to_hour, (period + 1) * period_hours)
        trains = row.trains * (end - begin) / (row.to_hour - row.from_hour)
        yield replace(row, from_hour=begin, to_hour=end, trains=trains, timing="free")


def departure_periods(row: Demand, period_hours: float) -> range:
    """The traffic periods, from 0, that overlap the row's hours."""
    first = math.floor(row.from_hour / period_hours + _ROUNDING)
    return range(first, max(first + 1, math.ceil(row.to_hour / period_hours - _ROUNDING)))


def pieces_of(link: Link, period_hours: float) -> int:
    """The fewest equal pieces of which none takes any train type longer than a traffic period."""
    return max(1, math.ceil(max(link.minutes.values(), default=0) / 60 / period_hours - _ROUNDING))


def legs_of(case: Case, relation: Relation, route: Route) -> Iterator[tuple[Link, bool]]:
    """Each link of a route, and whether the route runs it backward."""
    node = relation.origin
    for name in route.links:
        link = case.link_by_name[name]
        backward = link.from_node != node
        node = link.from_node if backward else link.to_node
        yield link, backward


def usual_time(relation: Relation, run_times: Sequence[float]) -> float:
    """What a relation's delay is counted from, given its routes' run times."""
    return run_times[0] if relation.diverts else min(run_times)


class DayLayout:
    """The routes of the relations in `demand`. Everything is numbered from 0 here, and from 1 in MiniZinc."""

    def __init__(self, case: Case, demand: Sequence[Demand], days: int = 1) -> None:
        self.period_hours = hours = case.settings.traffic_period_hours
        self.days, self.periods = days, days * case.settings.traffic_periods
        self.link_count = len(case.links)
        wanted = {row.relation for row in demand}
        self.relations = [relation for relation in case.relations if relation.name in wanted]
        # Waiting for a whole cycle or more only brings a train back to the same periods.
        longest_useful = [
            (self.periods - 1) * max(len(route.links) - 1 for route in relation.routes)
            for relation in self.relations
        ]
        self.max_wait = [
            min(math.floor(relation.max_wait_hours / hours + _ROUNDING), longest)
            for relation, longest in zip(self.relations, longest_useful, strict=True)
        ]
        self._lay_out_routes(case)
        self._lay_out_demand(demand)

    def with_demand(self, demand: Sequence[Demand]) -> "DayLayout":
        """The same relations and routes, with other rows of demand for some of them."""
        other = copy(self)
        other._lay_out_demand(demand)
        return other

    def _lay_out_demand(self, demand: Sequence[Demand]) -> None:
        number = {relation.name: index for index, relation in enumerate(self.relations)}
        self.trains = np.array([row.trains for row in demand], float)
        self.demand_relation = np.array([number[row.relation] for row in demand], int)
        self.demand_day = np.array([row.from_hour // 24 for row in demand], int)
        self.demand_hour = np.array([(row.from_hour + row.to_hour) / 2 for row in demand], float)
        first_route = np.searchsorted(self.route_relation, np.arange(len(self.relations) + 1)).tolist()
        departures = [
            (index, route, period)
            for index, row in enumerate(demand)
            for route in range(*first_route[number[row.relation] : number[row.relation] + 2])
            for period in departure_periods(row, self.period_hours)
        ]
        self.departure_demand, self.departure_route, self.departure_period = _columns(departures, 3, int)

    def _lay_out_routes(self, case: Case) -> None:
        hours = case.settings.traffic_period_hours
        link_number = {link.name: index for index, link in enumerate(case.links)}
        pieces = [pieces_of(link, hours) for link in case.links]
        self.route_names: list[str] = []
        route_relation, detour, is_detour, stage_route, route_links = [], [], [], [], []
        passages: dict[Track, list[_Passage]] = defaultdict(list)
        for index, relation in enumerate(self.relations):
            totals = []
            for route in relation.routes:
                minutes = 0.0
                for position, (link, backward) in enumerate(legs_of(case, relation, route)):
                    if position == 0 or self.max_wait[index]:
                        stage_route.append(len(self.route_names))
                    at = link_number[link.name]
                    route_links.append((at, len(self.route_names)))
                    step = link.minutes[relation.train_type] / pieces[at]
                    for count, piece in enumerate(range(pieces[at])[:: -1 if backward else 1]):
                        track = Track(at, backward and link.direction != "shared", piece)
                        passages[track].append(
                            _Passage(len(stage_route) - 1, minutes, minutes + step, backward, count == 0)
                        )
                        minutes += step
                totals.append(minutes)
                route_relation.append(index)
                self.route_names.append(route.name)
            usual = usual_time(relation, totals)
            beyond = [max(0.0, round((total - usual) / 60, 12)) for total in totals]
            detour += beyond
            is_detour += [n > 0 if relation.diverts else extra > 0 for n, extra in enumerate(beyond)]
        self.route_relation, self.stage_route = np.array(route_relation, int), np.array(stage_route, int)
        self.detour_hours = np.array(detour, float)
        self.is_detour = np.array(is_detour, bool)  # by route: not the timetabled one, or not a fastest
        self._route_links = _columns(route_links, 2, int)
        self.tracks = sorted(passages)
        self.track_link = np.array([track.link for track in self.tracks], int)
        sides = Sides(case)
        self.track_side = np.array([track.side(sides) for track in self.tracks], int)
        self.passage_track = np.repeat(np.arange(len(self.tracks)), [len(passages[t]) for t in self.tracks])
        stage, enters, leaves, backwards, opens = _columns(
            [row for t in self.tracks for row in passages[t]], 5, float
        )
        self.passage_stage, self.runs_backward, self.opens_link = stage.astype(int), backwards > 0, opens > 0
        self.enters, self.leaves = np.round(enters / 60 / hours, 12), np.round(leaves / 60 / hours, 12)

    @cached_property
    def link_routes(self) -> sparse.csr_array:
        """How often each route (column) runs over each link (row)."""
        links, routes = self._route_links
        return sparse.csr_array(
            (np.ones(len(links)), (links, routes)), (self.link_count, len(self.route_names))
        )

    def content(self) -> Iterator[str | np.ndarray]:
        """All that goes into `dzn`, but for the names. It is far quicker to hash than that text to write."""
        prices = [(relation.cancel_cost, relation.delay_cost) for relation in self.relations]
        yield str((self.days, self.periods, self.max_wait, prices))
        yield from (value for _, value in sorted(vars(self).items()) if isinstance(value, np.ndarray))

    def dzn(self, remaining: np.ndarray, *, capacity_fixed: bool = True, named: bool = False) -> str:
        slot = self.departure_route * self.periods + self.departure_period
        return render(
            _TEMPLATE,
            day=self,
            remaining=remaining.astype(float),
            capacity_fixed=capacity_fixed,
            named=named,
            departures_of_demand=members_of(range(len(self.trains)), self.departure_demand.tolist()),
            departures_at=members_of(range(len(self.route_names) * self.periods), slot.tolist()),
            passages_of=members_of(range(len(self.tracks)), self.passage_track.tolist()),
        )


def _columns(rows: list, width: int, kind: type) -> list[np.ndarray]:
    return list(np.array(rows, kind).reshape(-1, width).T)


def members_of(groups: Iterable[Hashable], group_of: Iterable[Hashable | None]) -> list[set[int]]:
    """For each group, the numbers from 1 of the things that belong to it."""
    members: dict[Hashable, set[int]] = {group: set() for group in groups}
    for number, group in enumerate(group_of, 1):
        if group is not None:
            members[group].add(number)
    return list(members.values())
