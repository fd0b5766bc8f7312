"""The stops of a feed, and the places that its parent stations make of them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from renewal_mzn.sources.gtfs.feed import Feed
from renewal_mzn.sources.gtfs.names import tidy

Point = tuple[float, float, float]  # km from the centre of the earth

EARTH_KM = 6371


class _Row(NamedTuple):
    number: int
    name: str
    lat: str
    lon: str
    parent: str


@dataclass(eq=False)
class Place:
    """A stop that has no parent, with the stops under it."""

    id: str
    name: str
    position: tuple[float, float] | None  # latitude, longitude
    absent_parent: str  # extracts of larger feeds often lack the parents' own rows
    aliases: dict[str, str] = field(default_factory=dict)  # the names of its stops, by their ids
    point: Point | None = None

    def km_to(self, other: "Place") -> float | None:
        return math.dist(self.point, other.point) if self.point and other.point else None


class Stops:
    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._rows: dict[str, _Row] = {}
        self._clashes: dict[str, int] = {}
        for row, (stop, name, lat, lon, parent) in feed.rows(
            "stops.txt", ("stop_id",), ("stop_name", "stop_lat", "stop_lon", "parent_station")
        ):
            found = _Row(row, name, lat, lon, parent)
            if self._rows.setdefault(stop, found)[1:] != found[1:]:
                self._clashes[stop] = row
        self._ids = list(self._rows)
        self.index = {stop: index for index, stop in enumerate(self._ids)}

    def places(self, stops: Iterable[int]) -> dict[int, Place]:
        """The place of each of these stops. Other stops are not checked."""
        places: dict[str, Place] = {}
        place_of_stop = {}
        for index in sorted(stops):
            family = self._ancestry(self._ids[index])
            top = family[0]
            if top not in places:
                name = next((self._rows[member].name for member in family if self._rows[member].name), top)
                places[top] = Place(top, tidy(name), None, self._rows[top].parent)
            place = place_of_stop[index] = places[top]
            for member in family:
                if member not in place.aliases:
                    self._add(member, place)
        return place_of_stop

    def _ancestry(self, stop: str) -> Sequence[str]:
        """The stop's parents from the top down, and the stop."""
        family = [stop]
        while (parent := self._rows[family[-1]].parent) and parent in self._rows and parent not in family:
            family.append(parent)
        return family[::-1]

    def _add(self, stop: str, place: Place) -> None:
        row = self._rows[stop]
        place.aliases[stop] = row.name
        if stop in self._clashes:
            problem = f"{stop!r} is in row {row.number} too, which was taken"
            self._feed.fault(
                "stops.txt", self._clashes[stop], "stop_id", problem, "give each stop its own id"
            )
        if not place.position and (position := self._position(row)):
            lat, lon = map(math.radians, position)
            radius = EARTH_KM * math.cos(lat)
            place.position = position
            place.point = (radius * math.cos(lon), radius * math.sin(lon), EARTH_KM * math.sin(lat))

    def _position(self, stop: _Row) -> tuple[float, float] | None:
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
                self._feed.fault("stops.txt", stop.number, column, problem, "write it in decimal degrees")
                return None
            degrees.append(value)
        # Feeds write 0, 0 for a place that they don't know.
        return (degrees[0], degrees[1]) if any(degrees) else None
