"""The trips that run on given dates, and why the others are left out."""

from array import array
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from renewal_mzn.errors import Fault, InputError, bad_input
from renewal_mzn.sources.gtfs.feed import Feed
from renewal_mzn.sources.gtfs.routes import COACH, FAULTY, Route, goes_by_road
from renewal_mzn.sources.gtfs.services import read_services, suggest_date

NO_TIME = -1
DAY = 24 * 3600

OTHER_DATES = "that run on other dates only"
UNDATED = "whose service_id is in no calendar"


class Call(NamedTuple):
    sequence: int
    row: int
    stop: int  # index into the feed's stops
    arrival: int  # seconds
    departure: int


@dataclass(slots=True)
class Trip:
    name: str
    route: Route
    service: str
    shape: str
    dates: tuple[date, ...] = ()
    fault: Fault | None = None  # the first, for which it is left out
    departures: list[int] = field(default_factory=list)  # seconds; several where it has frequencies
    # Flat, since a national feed has millions of calls.
    cells: array = field(default_factory=lambda: array("q"))

    def calls(self) -> Iterator[Call]:
        return map(Call._make, zip(*[iter(self.cells)] * len(Call._fields), strict=True))

    def column(self, name: str) -> array:
        """One field of all its calls."""
        return self.cells[Call._fields.index(name) :: len(Call._fields)]

    def reject(self, table: str, row: int | None, column: str | None, problem: str, fix: str) -> None:
        self.fault = self.fault or Fault(f"trip {self.name!r}: {problem}", fix, table, row, column)


class Loss(NamedTuple):
    """Trips that are not imported."""

    reason: str
    route: str  # its id
    service: str


def read_trips(
    feed: Feed, routes: Mapping[str, Route], dates: Sequence[date]
) -> tuple[dict[str, Trip], Counter[Loss]]:
    """All rail trips, each with those of the dates on which it runs, and how many trips are left out."""
    trips, unwanted = _rail_trips(feed, routes)
    used = Counter(Loss("", trip.route.id, trip.service) for trip in trips.values())
    services = read_services(feed, {loss.service for loss in used + unwanted})
    running = {
        name: tuple(day for day in dates if service.runs_on(day.toordinal()))
        for name, service in services.items()
    }
    losses: Counter[Loss] = Counter()
    for loss, count in (used + unwanted).items():
        if loss.service not in services:
            losses[loss._replace(reason=loss.reason or UNDATED)] += count
        elif not running[loss.service]:
            losses[loss._replace(reason=OTHER_DATES)] += count
        elif loss.reason:
            losses[loss] += count
    for trip in trips.values():
        trip.dates = running.get(trip.service, ())
    if not any(trip.dates for trip in trips.values()):
        if not trips:
            reasons = " or ".join(sorted({loss.reason for loss in unwanted})) or "missing"
            fix = "use a feed with rail trips, or keep a route with --corrections"
            raise feed.refusal(Fault(f"no trip is left to import: all are {reasons}", fix, "trips.txt"))
        when = f"on {dates[0]}" if len(dates) == 1 else f"from {dates[0]} to {dates[-1]}"
        rail = [services[name] for name in {loss.service for loss in used} & services.keys()]
        error: InputError = bad_input(f"no rail trip runs {when}", suggest_date(rail, dates[0]))
        raise error if rail else feed.refusal(error.faults[0])
    return trips, losses


def _rail_trips(feed: Feed, routes: Mapping[str, Route]) -> tuple[dict[str, Trip], Counter[Loss]]:
    table = "trips.txt"
    trips: dict[str, Trip] = {}
    unwanted: Counter[Loss] = Counter()
    for row, (name, route_id, service, shape, headsign, number) in feed.rows(
        table, ("trip_id", "route_id", "service_id"), ("shape_id", "trip_headsign", "trip_short_name")
    ):
        route = routes.get(route_id)
        if route is None:
            problem = f"trip {name!r}: route {route_id!r} is not in routes.txt"
            feed.fault(table, row, "route_id", problem, "add or correct the route")
            unwanted[Loss(FAULTY, route_id, service)] += 1
        elif route.left_out or (not route.is_kept and goes_by_road(f"{headsign}; {number}")):
            unwanted[Loss(route.left_out or COACH, route_id, service)] += 1
        elif (first := trips.get(name)) is None:
            trips[name] = Trip(name, route, service, shape)
        elif (first.route, first.service, first.shape) == (route, service, shape):
            feed.repeated[table] += 1
        else:
            first.reject(table, row, "trip_id", "its trip_id is used twice", "give each trip its own")
    return trips, unwanted
