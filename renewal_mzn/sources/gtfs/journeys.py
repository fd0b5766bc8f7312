"""Trips from station to station with every time filled in, and which of them are one train."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from renewal_mzn.sources.gtfs.stops import Point
from renewal_mzn.sources.gtfs.trips import NO_TIME, Trip
from renewal_mzn.sources.gtfs.tuning import TRAINS


class Journey(NamedTuple):
    trip: Trip
    dates: tuple[date, ...]
    stations: list[int]
    arrivals: list[float]  # minutes
    departures: list[float]

    @property
    def minutes(self) -> float:
        return self.arrivals[-1] - self.departures[0]

    def km(self, points: Sequence[Point | None]) -> float:
        """As the crow flies from call to call."""
        return sum(
            math.dist(*hop) for hop in pairwise(filter(None, (points[stop] for stop in self.stations)))
        )

    def part(self, first: int, last: int) -> "Journey":
        calls = slice(first, last + 1)
        return Journey(
            self.trip, self.dates, self.stations[calls], self.arrivals[calls], self.departures[calls]
        )


def journey_of(trip: Trip, station_of_stop: Mapping[int, int], points: Sequence[Point | None]) -> Journey:
    stations = [station_of_stop[stop] for stop in trip.column("stop")]
    arrivals, departures = (
        [math.nan if time == NO_TIME else time / 60 for time in trip.column(name)]
        for name in ("arrival", "departure")
    )
    for call in range(len(stations) - 1, 0, -1):
        if stations[call] == stations[call - 1]:  # two calls at one station are one
            first = call if math.isnan(arrivals[call - 1]) else call - 1
            last = call - 1 if math.isnan(departures[call]) else call
            arrivals[call - 1], departures[call - 1] = arrivals[first], departures[last]
            del stations[call], arrivals[call], departures[call]
    _interpolate(arrivals, departures, [points[station] for station in stations])
    return Journey(trip, trip.dates, stations, arrivals, departures)


def _interpolate(arrivals: list[float], departures: list[float], points: Sequence[Point | None]) -> None:
    """Fill in blank times, by distance where it is known and otherwise evenly."""
    timed = [index for index, time in enumerate(arrivals) if not math.isnan(time)]
    for before, after in pairwise(timed):
        if after > before + 1:
            lengths = [math.dist(a, b) if a and b else 0 for a, b in pairwise(points[before : after + 1])]
            reached = list(accumulate(lengths if all(lengths) else [1.0] * len(lengths)))
            minutes = arrivals[after] - departures[before]
            for index, distance in enumerate(reached[:-1], before + 1):
                arrivals[index] = departures[index] = departures[before] + minutes * distance / reached[-1]


def uncoupled(journeys: Sequence[Journey], points: Sequence[Point | None]) -> tuple[list[Journey], list[str]]:
    """One journey for each train, and the names of the trips that run coupled to another.

    Where trips are portions of one train, the longest is that train, and the others run only where they
    have left it.
    """
    trains, coupled = [], []
    journeys = sorted(journeys, key=lambda journey: (-journey.minutes, journey.trip.name))
    running: dict[tuple[int, int, float, float], list[tuple[int, int]]] = defaultdict(list)  # journey, hop
    for number, journey in enumerate(journeys):
        shared = defaultdict(list)
        if not journey.trip.departures:  # the times of a trip with frequencies are only a pattern
            hops = zip(
                journey.stations, journey.stations[1:], journey.departures, journey.arrivals[1:], strict=False
            )
            for hop, key in enumerate(hops):
                for other, its_hop in running[key]:
                    shared[other, its_hop - hop].append(hop)
                running[key].append((number, hop))
        carried: dict[date, set[int]] = {day: set() for day in journey.dates}
        for (other, ahead), same in shared.items():
            if other != number and (days := carried.keys() & journeys[other].dates):
                for first, last in _stretches(same):
                    is_last = last == len(journey.stations) - 1 == len(journeys[other].stations) - 1 - ahead
                    if _is_one_train(journey.part(first, last), first == ahead == 0 or is_last, points):
                        for day in days:
                            carried[day].update(range(first, last))
        if any(carried.values()):
            coupled.append(journey.trip.name)
            for day, hops_carried in carried.items():
                own = [hop for hop in range(len(journey.stations) - 1) if hop not in hops_carried]
                trains += [journey.part(*stretch)._replace(dates=(day,)) for stretch in _stretches(own)]
        else:
            trains.append(journey)
    return trains, sorted(coupled)


def _stretches(hops: Sequence[int]) -> Iterator[tuple[int, int]]:
    """The first and last call of each series of successive hops."""
    for _, series in groupby(enumerate(hops), key=lambda numbered: numbered[1] - numbered[0]):
        stretch = [hop for _, hop in series]
        yield stretch[0], stretch[-1] + 1


def _is_one_train(shared: Journey, is_an_end_of_both: bool, points: Sequence[Point | None]) -> bool:
    return shared.minutes >= TRAINS.surely_coupled_minutes or (
        is_an_end_of_both and len(shared.stations) > 2 and shared.km(points) >= TRAINS.coupled_km
    )
