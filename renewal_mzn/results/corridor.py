"""A line between two stations, and the works along it. It needs only the result's tables."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby, pairwise
from typing import NamedTuple

from renewal_mzn.case.model import Link, Node, TaskKey
from renewal_mzn.case.places import Places, Way
from renewal_mzn.results.places import stations_of
from renewal_mzn.results.record import Record
from renewal_mzn.results.tables import JOIN, plain_rows
from renewal_mzn.sheets.findings import Refusal

_MOST_ENDS = 30  # tried for a line that nobody picked: the stations with the most works
_MOST_STATIONS = 40  # of such a line, so that it fits a screen


class Site(NamedTuple):
    stations: tuple[str, ...]  # in order along a link; one alone for work in a station
    share: float  # of the link's capacity


class Box(NamedTuple):
    """A work's stretch of a line, by the places of its stations on that line."""

    first: int
    last: int
    share: float


class Corridors:
    def __init__(self, result: Record) -> None:
        network = result.network
        names = dict(plain_rows(network, "from", "from_name") + plain_rows(network, "to", "to_name"))
        links = []
        for name, first, last, passes, minutes in plain_rows(
            network, "link", "from", "to", "passes", "minutes"
        ):
            times, stops = {} if minutes is None else {"": minutes}, passes.split(JOIN) if passes else ()
            links.append(Link(name, first, last, 0, minutes=times, passes=tuple(stops)))
        self.places = Places([Node(*each) for each in names.items()], links)
        self.sites: dict[TaskKey, list[Site]] = defaultdict(list)
        for project, task, link, first, last, share in plain_rows(result.sites, *result.sites):
            stations = stations_of(self.places.links[link])
            stretch = stations[stations.index(first) : len(stations) - stations[::-1].index(last)]
            self.sites[project, task].append(Site(stretch, share))

    def line(self, first: str | None = None, last: str | None = None, via: str | None = None) -> Way | None:
        """The fastest way. An end that is not given is chosen so as to pass the works of many projects."""
        if first is not None and last is not None:
            return self.places.way(first, last, via)
        projects: dict[str, set[str]] = {hop.tail: set() for hop in self.places.hops}  # by station
        for (project, _), sites in self.sites.items():
            for station in (station for site in sites for station in site.stations):
                projects[station].add(project)
        ends = sorted(projects, key=lambda station: -len(projects[station]))[:_MOST_ENDS]

        def merit(way: Way) -> tuple[int, int]:
            passed = set().union(*(projects[station] for station in way.stations))
            return (len(passed), len(way.hops)) if len(way.hops) < _MOST_STATIONS else (0, -len(way.hops))

        def best_from(start: str) -> Way | None:
            ways = []
            for end in ends:
                with suppress(Refusal):
                    ways.append(self.places.way(start, end, via))
            return max(ways, key=merit, default=None)

        if given := first or last:
            return best_from(self.places.find(given))
        outward = best_from(ends[0]) if ends else None
        return outward and best_from(outward.stations[-1])


def boxes_on(line: Sequence[str], sites: Sequence[Site]) -> Iterator[Box]:
    """Neighbouring hops that lose the same share make one box."""
    place = {station: number for number, station in enumerate(line)}
    at_station, on_hop = defaultdict(float), defaultdict(float)  # type: ignore[var-annotated]
    for stations, share in sites:
        if len(stations) == 1 and stations[0] in place:
            at_station[place[stations[0]]] = max(share, at_station[place[stations[0]]])
        for one, other in pairwise(stations):
            if one in place and other in place and abs(place[one] - place[other]) == 1:
                hop = min(place[one], place[other])
                on_hop[hop] = max(share, on_hop[hop])
    yield from (Box(station, station, share) for station, share in at_station.items())
    for share, run in groupby(range(len(line) - 1), on_hop.__getitem__):
        if share:
            hops = list(run)
            yield Box(hops[0], hops[-1] + 1, share)
