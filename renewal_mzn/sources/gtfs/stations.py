"""Stops become stations: platforms are gathered under their parent, or by name and place."""

import math
import re
from collections import defaultdict
from typing import NamedTuple

from renewal_mzn.case.model import Node
from renewal_mzn.sources.gtfs.feed import Feed
from renewal_mzn.sources.gtfs.names import Names, tidy
from renewal_mzn.sources.gtfs.trips import Timetable

Point = tuple[float, float, float]  # km from the centre of the earth

_EARTH_KM = 6371
_SAME_STATION_KM = 0.5
_PLATFORM_SUFFIX = re.compile(
    r"[\s,(-]+(?:(?:platform|plat\.?|track|gleis|gl\.|voie|quai|spår|spor|spoor|binario|vía|peron)"
    r"\s*(?:\d[\w/-]*|\b[a-z])|(?:north|south|east|west|in|out)bound|[nsew]b)\)?$",
    re.IGNORECASE,
)


class _Stop(NamedTuple):
    row: int
    name: str
    lat: str
    lon: str
    parent: str


def point_of(node: Node) -> Point | None:
    if node.lat is None or node.lon is None:
        return None
    lat, lon = math.radians(node.lat), math.radians(node.lon)
    radius = _EARTH_KM * math.cos(lat)
    return (radius * math.cos(lon), radius * math.sin(lon), _EARTH_KM * math.sin(lat))


def read_stations(feed: Feed, timetable: Timetable) -> tuple[list[Node], list[int]]:
    """The stations, and for each stop of the timetable the index of its station."""
    stops: dict[str, _Stop] = {}
    for row, (stop, name, lat, lon, parent) in feed.rows(
        "stops.txt", ("stop_id",), ("stop_name", "stop_lat", "stop_lon", "parent_station")
    ):
        found = _Stop(row, name, lat, lon, parent)
        if stops.setdefault(stop, found)[1:] != found[1:] and stop in timetable.stops:
            problem = f"{stop!r} is in row {stops[stop].row} too"
            feed.fault("stops.txt", row, "stop_id", problem, "give each stop its own stop_id")
    places: dict[str, Node] = {}
    place_of_stop = []
    for stop, row in timetable.stops.items():
        if stop not in stops:
            problem = f"{stop!r} is not in stops.txt"
            feed.fault("stop_times.txt", row, "stop_id", problem, "add or correct the stop")
            continue
        family = _ancestry(stops, stop)
        top = family[-1]
        if top not in places or places[top].lat is None:
            positions = (_position(feed, stops[member]) for member in reversed(family))
            name = next((stops[member].name for member in reversed(family) if stops[member].name), top)
            places[top] = Node(top, tidy(name), *next(filter(None, positions), (None, None)))
        place_of_stop.append(top)
    feed.raise_faults()
    trips_at = defaultdict(set)
    for index, trip in enumerate(timetable.trips):
        for call in trip.calls():
            trips_at[place_of_stop[call.stop]].add(index)
    names = Names()
    stations: list[Node] = []
    station_of_place = {}
    for group in _group_platforms(places, trips_at):
        station_of_place.update(dict.fromkeys((place.name for place in group), len(stations)))
        first = min(group, key=lambda place: len(place.label or ""))
        label = first.label or ""
        if len(group) > 1:
            label = _PLATFORM_SUFFIX.sub("", label)
        stations.append(Node(names.new(label, first.name), label, first.lat, first.lon))
    return stations, [station_of_place[place] for place in place_of_stop]


def _ancestry(stops: dict[str, _Stop], stop: str) -> list[str]:
    """The stop, its parent, and so on. Extracts of larger feeds often lack the parents' own rows."""
    family = [stop]
    while (parent := stops[family[-1]].parent) and parent in stops and parent not in family:
        family.append(parent)
    return family


def _position(feed: Feed, stop: _Stop) -> tuple[float, float] | None:
    if not stop.lat or not stop.lon:
        return None
    degrees = []
    for column, text, limit in (("stop_lat", stop.lat, 90), ("stop_lon", stop.lon, 180)):
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            value = math.nan
        if not abs(value) <= limit:
            problem = f"{text!r} is not a number from -{limit} to {limit}"
            feed.fault("stops.txt", stop.row, column, problem, "write it in decimal degrees")
            return None
        degrees.append(value)
    # Feeds write 0, 0 for a place that they don't know.
    return (degrees[0], degrees[1]) if any(degrees) else None


def _group_platforms(places: dict[str, Node], trips_at: dict[str, set[int]]) -> list[list[Node]]:
    """Many feeds have a stop per platform and no parent. Stops on one trip are never taken for such."""
    namesakes: dict[str, list[list[Node]]] = {}
    for _, place in sorted(places.items()):
        plain = _PLATFORM_SUFFIX.sub("", place.label or "").casefold()
        groups = namesakes.setdefault(re.sub(r"\s+\([^()]*\)$", "", plain), [])
        for group in groups:
            if _near(place, group[0]) and all(
                trips_at[place.name].isdisjoint(trips_at[other.name]) for other in group
            ):
                group.append(place)
                break
        else:
            groups.append([place])
    return [group for _, groups in sorted(namesakes.items()) for group in groups]


def _near(one: Node, other: Node) -> bool:
    here, there = point_of(one), point_of(other)
    if here is None or there is None:
        return one.label == other.label
    return math.dist(here, there) <= _SAME_STATION_KM
