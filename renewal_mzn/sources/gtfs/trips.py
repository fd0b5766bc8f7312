"""The rail trips that run on given dates, with their calls and departures."""

import re
from array import array
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from renewal_mzn.errors import Fault, InputError, bad_input
from renewal_mzn.sources.gtfs.feed import Feed
from renewal_mzn.sources.gtfs.services import read_services, suggest_date

# Rail, the extended railway services except 110 (replacement service), and suburban railway.
RAIL_TYPES = frozenset({2, *range(100, 118), 300}) - {110}
MAX_DEPARTURES = 2_000_000
NO_TIME = -1
DAY = 24 * 3600

_ROUNDING_SLIP = 300  # seconds that a time may lie before the previous one without being a fault
_TIME = re.compile(r"(\d{1,3}):([0-5]?\d)(?::([0-5]?\d))?")


class Call(NamedTuple):
    sequence: int
    row: int
    stop: int  # index into Timetable.stops
    arrival: int  # seconds
    departure: int


@dataclass(slots=True)
class Trip:
    name: str
    kind: str  # the train type
    dates: tuple[date, ...]
    departures: list[int] = field(default_factory=list)  # seconds; several where it has frequencies
    # Flat, since a national feed has millions of calls.
    cells: array = field(default_factory=lambda: array("q"))

    def calls(self) -> Iterator[Call]:
        return map(Call._make, zip(*[iter(self.cells)] * len(Call._fields), strict=True))


@dataclass
class Timetable:
    trips: list[Trip]
    stops: dict[str, int]  # stop_id, in the order of first use, to the row that first uses it
    notes: list[str]


def read_timetable(feed: Feed, dates: Sequence[date], route_types: Collection[int]) -> Timetable:
    notes: list[str] = []
    trips = _running_trips(feed, dates, _train_types(feed, route_types), notes)
    stops = _read_calls(feed, trips)
    _read_frequencies(feed, trips)
    feed.raise_faults()
    slips: list[int] = []
    for trip in trips.values():
        _order_calls(feed, trip, slips)
    if slips:
        notes.append(
            f"Times that step back by a few minutes were raised to the time before: {len(slips)} in "
            f"stop_times.txt, the first in row {min(slips)}."
        )
    return Timetable(list(trips.values()), stops, notes)


def _train_types(feed: Feed, route_types: Collection[int]) -> dict[str, str | None]:
    """Each route's train type, or None if it is not rail."""
    table = "routes.txt"
    kinds: dict[str, str | None] = {}
    found = set()
    for row, (route, mode, short, long) in feed.rows(
        table, ("route_id", "route_type"), ("route_short_name", "route_long_name")
    ):
        number = _whole(mode)
        if number is None:
            feed.fault(table, row, "route_type", f"{mode!r} is not a route type", "write 2 for rail")
        else:
            found.add(number)
        kinds[route] = _category(short or long) if number in route_types else None
    if not any(kinds.values()):
        feed.raise_faults()
        listed = ", ".join(map(str, sorted(found))) or "none"
        problem = f"no route is of the types to import (the feed has: {listed})"
        fix = "use a feed with rail routes (2 or 100-117), or name other types with --route-types"
        raise InputError([Fault(problem, fix, table, column="route_type")])
    return kinds


def _category(route_name: str) -> str:
    """'ICE 1173' and 'S5' become 'ICE' and 'S': many feeds have a route for every train."""
    return re.split(r"\d", route_name, maxsplit=1)[0].strip(" -_/(.:#") or "train"


def _running_trips(
    feed: Feed, dates: Sequence[date], kinds: dict[str, str | None], notes: list[str]
) -> dict[str, Trip]:
    table = "trips.txt"
    rail: dict[str, tuple[str, str]] = {}
    other_modes = 0
    for row, (name, route, service) in feed.rows(table, ("trip_id", "route_id", "service_id")):
        if route not in kinds:
            feed.fault(table, row, "route_id", f"{route!r} is not in routes.txt", "add or correct the route")
        elif (kind := kinds[route]) is None:
            other_modes += 1
        elif name in rail:
            feed.fault(table, row, "trip_id", f"{name!r} is used twice", "give each trip its own trip_id")
        else:
            rail[name] = (kind, service)
    uses = Counter(service for _, service in rail.values())
    services = read_services(feed, uses)
    feed.raise_faults()
    if not rail:
        raise InputError([Fault("no trip belongs to a rail route", "use a feed with rail trips", table)])
    running = {
        name: tuple(day for day in dates if service.runs_on(day.toordinal()))
        for name, service in services.items()
    }
    trips = {
        name: Trip(name, kind, running[service])
        for name, (kind, service) in rail.items()
        if running.get(service)
    }
    if not trips:
        when = f"on {dates[0]}" if len(dates) == 1 else f"from {dates[0]} to {dates[-1]}"
        raise bad_input(f"no rail trip runs {when}", suggest_date(services.values(), dates[0]))
    undated = sum(count for service, count in uses.items() if service not in services)
    left_out = {
        "of other modes than rail": other_modes,
        "that run on other dates only": len(rail) - len(trips) - undated,
        "whose service_id is in no calendar": undated,
    }
    if reasons := [f"{count} {reason}" for reason, count in left_out.items() if count]:
        notes.append(f"Trips left out: {', '.join(reasons)}.")
    return trips


def _read_calls(feed: Feed, trips: dict[str, Trip]) -> dict[str, int]:
    table = "stop_times.txt"
    index_of: dict[str, int] = {}
    first_row: dict[str, int] = {}
    for row, (name, stop, sequence, arrival, departure) in feed.rows(
        table, ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time")
    ):
        trip = trips.get(name)
        if trip is None:
            continue
        position = _whole(sequence)
        if position is None:
            fix = "number the trip's stops in rising order"
            feed.fault(table, row, "stop_sequence", f"{sequence!r} is not a whole number", fix)
            continue
        if stop not in index_of:
            index_of[stop], first_row[stop] = len(index_of), row
        arrives = _time(feed, table, row, "arrival_time", arrival) if arrival else NO_TIME
        leaves = _time(feed, table, row, "departure_time", departure) if departure else arrives
        trip.cells.extend((position, row, index_of[stop], arrives if arrival else leaves, leaves))
    return first_row


def _read_frequencies(feed: Feed, trips: dict[str, Trip]) -> None:
    table = "frequencies.txt"
    total = 0
    for row, (name, start, end, headway) in feed.rows(
        table, ("trip_id", "start_time", "end_time", "headway_secs")
    ):
        if name not in trips:
            continue
        first, last = _time(feed, table, row, "start_time", start), _time(feed, table, row, "end_time", end)
        step = _whole(headway)
        if not step:
            fix = "write the seconds between departures"
            feed.fault(table, row, "headway_secs", f"{headway!r} is not a whole number above 0", fix)
        elif NO_TIME < last < first:
            fix = "write times after midnight as 24:00:00 and later"
            feed.fault(table, row, "end_time", f"{end} is before the start_time {start}", fix)
        elif NO_TIME not in (first, last):
            # end_time is excluded, but feeds write a single departure with both times equal.
            departures = range(first, max(last, first + 1), step)
            total += len(departures)
            if total > MAX_DEPARTURES:
                problem = f"the frequencies make more than {MAX_DEPARTURES:,} departures"
                feed.fault(table, row, "headway_secs", problem, "check that headways are in seconds")
                return
            trips[name].departures.extend(departures)


def _order_calls(feed: Feed, trip: Trip, slips: list[int]) -> None:
    """Sort the calls, and make their times rise."""
    table = "stop_times.txt"
    calls = sorted(trip.calls())
    if len(calls) < 2:
        return
    for call, end, column in ((calls[0], "first", "departure_time"), (calls[-1], "last", "arrival_time")):
        if call.departure == NO_TIME:
            problem = f"the {end} stop of trip {trip.name!r} has no time"
            feed.fault(table, call.row, column, problem, "give it one; only stops between may be blank")
    del trip.cells[:]
    latest = shift = 0
    for index, call in enumerate(calls):
        if index and call.sequence == calls[index - 1].sequence:
            problem = f"trip {trip.name!r} has {call.sequence} in row {calls[index - 1].row} too"
            feed.fault(table, call.row, "stop_sequence", problem, "number the trip's stops in rising order")
            return
        times = []
        for column, time in (("arrival_time", call.arrival), ("departure_time", call.departure)):
            if time != NO_TIME:
                if latest - (time + shift) > DAY / 2:  # 00:05 written for 24:05
                    shift += DAY
                if latest - (time + shift) > _ROUNDING_SLIP:
                    problem = f"trip {trip.name!r} goes back in time"
                    feed.fault(table, call.row, column, problem, "correct the time or the stop_sequence")
                    return
                if latest > time + shift:
                    slips.append(call.row)
                time = latest = max(latest, time + shift)
            times.append(time)
        trip.cells.extend((call.sequence, call.row, call.stop, *times))


def _time(feed: Feed, table: str, row: int, column: str, text: str) -> int:
    seconds = _seconds(text)
    if seconds == NO_TIME:
        feed.fault(table, row, column, f"{text!r} is not a time", "write it as HH:MM:SS, such as 25:10:00")
    return seconds


@lru_cache(maxsize=8192)
def _seconds(text: str) -> int:
    match = _TIME.fullmatch(text)
    return int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0) if match else NO_TIME


def _whole(text: str) -> int | None:
    digits = text.removesuffix(".0")
    return int(digits) if digits.isdecimal() and len(digits) < 18 else None
