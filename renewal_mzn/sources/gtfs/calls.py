"""The calls and departures of trips, from stop_times.txt and frequencies.txt."""

import re
from collections.abc import Mapping
from functools import lru_cache
from itertools import chain

from renewal_mzn.errors import Fault, InputError
from renewal_mzn.sources.gtfs.feed import Feed
from renewal_mzn.sources.gtfs.routes import whole
from renewal_mzn.sources.gtfs.trips import DAY, NO_TIME, Call, Trip

MAX_DEPARTURES = 2_000_000

_ROUNDING_SLIP = 300  # seconds that a time may lie before the previous one without being a fault
_TIME = re.compile(r"(\d{1,3}):([0-5]?\d)(?::([0-5]?\d))?")
_RENUMBER = "number the trip's stops in rising order"


def read_calls(feed: Feed, trips: Mapping[str, Trip], stops: Mapping[str, int], notes: list[str]) -> set[int]:
    """Fill in the calls and departures of the trips that have dates. Returns the stops of the other trips."""
    table = "stop_times.txt"
    idle_stops = set()
    for row, (name, stop, sequence, arrival, departure) in feed.rows(
        table, ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"), only=trips
    ):
        trip = trips[name]
        if not trip.dates:
            idle_stops.add(stop)
            continue
        position = whole(sequence)
        if position is None:
            trip.reject(table, row, "stop_sequence", f"{sequence!r} is not a whole number", _RENUMBER)
        elif stop not in stops:
            trip.reject(
                table, row, "stop_id", f"stop {stop!r} is not in stops.txt", "add or correct the stop"
            )
        else:
            arrives = _time(trip, table, row, "arrival_time", arrival) if arrival else NO_TIME
            leaves = _time(trip, table, row, "departure_time", departure) if departure else arrives
            trip.cells.extend((position, row, stops[stop], arrives if arrival else leaves, leaves))
    running = {name: trip for name, trip in trips.items() if trip.dates and not trip.fault}
    _read_frequencies(feed, running)
    slips: list[int] = []
    for trip in running.values():
        if not _is_in_order(trip):
            _order_calls(trip, _distinct_calls(feed, trip), slips)
    if slips:
        notes.append(
            f"Times that step back by a few minutes were raised to the time before: {len(slips)} in "
            f"stop_times.txt, the first in row {min(slips)}."
        )
    return {stops[stop] for stop in idle_stops if stop in stops}


def _read_frequencies(feed: Feed, trips: dict[str, Trip]) -> None:
    table = "frequencies.txt"
    total, seen = 0, set()
    for row, (name, start, end, headway) in feed.rows(
        table, ("trip_id", "start_time", "end_time", "headway_secs"), only=trips
    ):
        if (name, start, end, headway) in seen:
            feed.repeated[table] += 1
            continue
        seen.add((name, start, end, headway))
        trip = trips[name]
        first, last = _time(trip, table, row, "start_time", start), _time(trip, table, row, "end_time", end)
        step = whole(headway)
        if not step:
            fix = "write the seconds between departures"
            trip.reject(table, row, "headway_secs", f"{headway!r} is not a whole number above 0", fix)
        elif NO_TIME < last < first:
            fix = "write times after midnight as 24:00:00 and later"
            trip.reject(table, row, "end_time", f"{end} is before the start_time {start}", fix)
        elif NO_TIME not in (first, last):
            # end_time is excluded, but feeds write a single departure with both times equal.
            departures = range(first, max(last, first + 1), step)
            total += len(departures)
            if total > MAX_DEPARTURES:
                problem = f"the frequencies make more than {MAX_DEPARTURES:,} departures"
                fix = "check that headways are in seconds"
                raise InputError([Fault(problem, fix, table, row, "headway_secs")])
            trip.departures.extend(departures)


def _is_in_order(trip: Trip) -> bool:
    """Most are, and this is quick to see."""
    sequence = trip.column("sequence").tolist()
    times = [0, *chain.from_iterable(zip(trip.column("arrival"), trip.column("departure"), strict=True))]
    return sequence == sorted(set(sequence)) and times == sorted(times)


def _distinct_calls(feed: Feed, trip: Trip) -> list[Call]:
    """In order, and without rows that repeat another."""
    calls: list[Call] = []
    for call in sorted(trip.calls()):
        if not calls or call.sequence != calls[-1].sequence:
            calls.append(call)
        elif call == calls[-1]._replace(row=call.row):
            feed.repeated["stop_times.txt"] += 1
        else:
            problem = f"{call.sequence} is in row {calls[-1].row} too"
            trip.reject("stop_times.txt", call.row, "stop_sequence", problem, _RENUMBER)
    return calls


def _order_calls(trip: Trip, calls: list[Call], slips: list[int]) -> None:
    """Store the calls, with times that rise."""
    table = "stop_times.txt"
    if len(calls) < 2:
        return
    for call, end, column in ((calls[0], "first", "departure_time"), (calls[-1], "last", "arrival_time")):
        if call.departure == NO_TIME:
            problem = f"its {end} stop has no time"
            trip.reject(table, call.row, column, problem, "give it one; only stops between may be blank")
    del trip.cells[:]
    latest = shift = 0
    for call in calls:
        times = []
        for column, time in (("arrival_time", call.arrival), ("departure_time", call.departure)):
            if time != NO_TIME:
                if latest - (time + shift) > DAY / 2:  # 00:05 written for 24:05
                    shift += DAY
                if latest - (time + shift) > _ROUNDING_SLIP:
                    fix = "correct the time or the stop_sequence"
                    trip.reject(table, call.row, column, "it goes back in time", fix)
                    return
                if latest > time + shift:
                    slips.append(call.row)
                time = latest = max(latest, time + shift)
            times.append(time)
        trip.cells.extend((call.sequence, call.row, call.stop, *times))


def _time(trip: Trip, table: str, row: int, column: str, text: str) -> int:
    seconds = _seconds(text)
    if seconds == NO_TIME:
        trip.reject(table, row, column, f"{text!r} is not a time", "write it as HH:MM:SS, such as 25:10:00")
    return seconds


@lru_cache(maxsize=8192)
def _seconds(text: str) -> int:
    match = _TIME.fullmatch(text)
    return int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0) if match else NO_TIME
