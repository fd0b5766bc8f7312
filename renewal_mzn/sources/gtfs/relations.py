"""Runs become links with run times, relations with routes, and demand."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from renewal_mzn.case.model import ALL_DAYS, Demand, Link, Node, Relation, Route
from renewal_mzn.sources.gtfs.diversions import Diversions
from renewal_mzn.sources.gtfs.graph import Pair, Way, pairs_of
from renewal_mzn.sources.gtfs.names import Names, tidy
from renewal_mzn.sources.gtfs.network import Network
from renewal_mzn.sources.gtfs.runs import Run

_LEAST_DELAY_MINUTES = 1


@dataclass(frozen=True)
class TrafficOptions:
    week: bool
    traffic_period_hours: float
    diversions: int
    cancel_cost: float
    delay_cost: float


def build_traffic(
    runs: Sequence[Run], network: Network, stations: Sequence[Node], options: TrafficOptions
) -> tuple[list[Link], list[Relation], list[Demand]]:
    """A relation's first route is its timetabled way. The links have no capacity yet."""
    departures: dict[tuple[str, Way], Counter[tuple[int, int]]] = defaultdict(Counter)
    for run in runs:
        passed = [station for hop in pairwise(run.stations) for station in network.way(*hop)[1:]]
        departures[run.kind, (run.stations[0], *passed)].update(run.departures)
    times = _RunTimes(runs, network)
    names = Names()
    link_names = {
        link: names.new(f"{stations[link[0]].name} - {stations[link[1]].name}")
        for link in sorted(times.usual)
    }
    diversions = Diversions(times.usual)
    names = Names()
    lines: dict[tuple[str, Way], tuple[str, list[Way]]] = {}  # shared by the two directions
    relations, demand = [], []
    for kind, way in sorted(departures):
        outward = min(way, way[::-1])
        if (kind, outward) not in lines:
            others = diversions.of(outward, options.diversions)
            lines[kind, outward] = times.train_type(kind, outward, others, stations), [outward, *others]
        train_type, ways = lines[kind, outward]
        routes = tuple(
            Route(
                f"diversion {number}" if number else "timetabled",
                tuple(link_names[link] for link in pairs_of(each if way == outward else each[::-1])),
            )
            for number, each in enumerate(ways)
        )
        origin, destination = stations[way[0]].name, stations[way[-1]].name
        name = names.new(f"{kind} {origin} to {destination}")
        relations.append(
            Relation(
                name, origin, destination, train_type, options.cancel_cost, options.delay_cost, 0, routes
            )
        )
        demand += _demand(name, departures[kind, way], options)
    links = [
        Link(name, stations[link[0]].name, stations[link[1]].name, 0, minutes=times.by_type[link])
        for link, name in link_names.items()
    ]
    return links, relations, demand


class _RunTimes:
    """Mean minutes per link, stops included, so that whole journeys take as long as in the timetable."""

    def __init__(self, runs: Sequence[Run], network: Network) -> None:
        minutes: dict[tuple[Pair, str | None], float] = defaultdict(float)
        trips: Counter[tuple[Pair, str | None]] = Counter()
        for run in runs:
            for hop, total in zip(pairwise(run.stations), run.total, strict=True):
                links = pairs_of(network.way(*hop))
                weights = [max(network.minutes(link), 0.5) for link in links]
                for link, weight in zip(links, weights, strict=True):
                    for key in ((link, run.kind), (link, None)):
                        minutes[key] += total * weight / sum(weights)
                        trips[key] += run.trips
        self._mean = {key: round(total / trips[key], 2) for key, total in minutes.items()}
        self._names = Names()
        self._name_of = {kind: self._names.new(kind) for kind in sorted({run.kind for run in runs})}
        self.usual: Mapping[Pair, float] = {
            link: mean for (link, kind), mean in self._mean.items() if not kind
        }
        self.by_type: dict[Pair, dict[str, float]] = defaultdict(dict)

    def train_type(self, kind: str, way: Way, diversions: Sequence[Way], stations: Sequence[Node]) -> str:
        """Enter the run times that these routes need, under the train type that is returned.

        The route model sends trains the fastest way. Trains that are timetabled a slower way therefore get
        a type of their own, on which no diversion gains time.
        """
        own = set(pairs_of(way))
        minutes = {
            link: self._mean.get((link, kind), self.usual[link])
            for each in (way, *diversions)
            for link in pairs_of(each)
        }
        least = sum(minutes[link] for link in pairs_of(way)) + _LEAST_DELAY_MINUTES
        name = self._name_of[kind]
        for diversion in diversions:
            links = pairs_of(diversion)
            gain = least - sum(minutes[link] for link in links)
            if gain > 1e-6:
                if name == self._name_of[kind]:
                    ends = f"{stations[way[0]].name} - {stations[way[-1]].name}"
                    name = self._names.new(f"{tidy(kind)} {ends}")
                foreign = {link: max(minutes[link], 0.5) for link in links if link not in own}
                for link, weight in foreign.items():
                    slower = minutes[link] + gain * weight / sum(foreign.values())
                    minutes[link] = math.ceil(slower * 100) / 100
        for link, time in minutes.items():
            self.by_type[link][name] = time
        return name


def _demand(relation: str, departures: Counter[tuple[int, int]], options: TrafficOptions) -> list[Demand]:
    hours = options.traffic_period_hours
    trains: Counter[tuple[int, int]] = Counter()
    for (weekday, second), count in departures.items():
        trains[int(second / 3600 / hours + 1e-9), weekday] += count
    days = defaultdict(set)
    for (period, weekday), count in sorted(trains.items()):
        days[period, count].add(weekday)
    return [
        Demand(
            relation, period * hours, (period + 1) * hours, count, frozenset(on) if options.week else ALL_DAYS
        )
        for (period, count), on in days.items()
    ]
