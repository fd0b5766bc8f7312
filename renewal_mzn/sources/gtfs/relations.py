"""Runs become links with run times, relations with routes, and demand."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from renewal_mzn.case.model import ALL_DAYS, Demand, Link, Node, Relation, Route
from renewal_mzn.sources.gtfs.diversions import Diversions
from renewal_mzn.sources.gtfs.graph import Pair, Way, pairs_of
from renewal_mzn.sources.gtfs.names import Names
from renewal_mzn.sources.gtfs.network import Network
from renewal_mzn.sources.gtfs.runs import Run


@dataclass(frozen=True)
class TrafficOptions:
    week: bool
    traffic_period_hours: float
    diversions: int
    cancel_cost: float
    delay_cost: float


def build_traffic(
    runs: Sequence[Run], network: Network, stations: Sequence[Node], options: TrafficOptions
) -> tuple[dict[Pair, Link], list[Relation], list[Demand]]:
    """A relation's first route is its timetabled way. The links have no capacity yet."""
    departures: dict[tuple[str, Way], Counter[tuple[int, int]]] = defaultdict(Counter)
    for run in runs:
        passed = [station for way in network.ways[run] for station in way[1:]]
        departures[run.kind, (run.stations[0], *passed)].update(run.departures)
    usual, minutes = _run_times(runs, network)
    names = Names()
    link_names = {
        link: names.new(f"{stations[link[0]].name} - {stations[link[1]].name}") for link in sorted(usual)
    }
    diversions = Diversions(usual)
    names = Names()
    lines: dict[Way, list[Way]] = {}  # shared by the two directions
    relations, demand = [], []
    for kind, way in sorted(departures):
        outward = min(way, way[::-1])
        if outward not in lines:
            lines[outward] = [outward, *diversions.of(outward, options.diversions)]
        routes = tuple(
            Route(
                f"diversion {number}" if number else "timetabled",
                tuple(link_names[link] for link in pairs_of(each if way == outward else each[::-1])),
            )
            for number, each in enumerate(lines[outward])
        )
        origin, destination = stations[way[0]].name, stations[way[-1]].name
        name = names.new(f"{kind} {origin} to {destination}")
        prices = options.cancel_cost, options.delay_cost
        diverts = options.diversions > 0 and origin != destination
        relations.append(Relation(name, origin, destination, kind, *prices, routes=routes, diverts=diverts))
        demand += _demand(name, departures[kind, way], options)
    links = {
        link: Link(name, stations[link[0]].name, stations[link[1]].name, 0, minutes=minutes[link])
        for link, name in link_names.items()
    }
    return links, relations, demand


def _run_times(
    runs: Sequence[Run], network: Network
) -> tuple[dict[Pair, float], dict[Pair, dict[str, float]]]:
    """Mean minutes per link, of all trains and by type, with the time at stations.

    A type that never uses a link gets the mean of all trains there, so that it can be diverted over it.
    """
    hops: dict[tuple[Way, str], list[float]] = defaultdict(lambda: [0, 0])  # minutes and trips
    for run in runs:
        for way, total in zip(network.ways[run], run.total, strict=True):
            hops[way, run.kind][0] += total
            hops[way, run.kind][1] += run.trips
    minutes: dict[tuple[Pair, str | None], float] = defaultdict(float)
    trips: dict[tuple[Pair, str | None], float] = defaultdict(float)
    for (way, its_kind), (total, count) in hops.items():
        links = pairs_of(way)
        weights = [max(network.inference.minutes[link], 0.5) for link in links]
        for link, weight in zip(links, weights, strict=True):
            for key in ((link, its_kind), (link, None)):
                minutes[key] += total * weight / sum(weights)
                trips[key] += count
    mean = {key: round(total / trips[key], 2) for key, total in minutes.items()}
    usual = {link: time for (link, kind), time in mean.items() if not kind}
    kinds = sorted({run.kind for run in runs})
    return usual, {link: {kind: mean.get((link, kind), usual[link]) for kind in kinds} for link in usual}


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
