"""Trips as runs from station to station, with every time filled in."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, groupby, pairwise

from renewal_mzn.sources.gtfs.stations import Point
from renewal_mzn.sources.gtfs.trips import DAY, NO_TIME, Trip


@dataclass
class Run:
    """All trips of one train type that call at the same stations."""

    kind: str
    stations: tuple[int, ...]
    # Per hop, how many trips take so many minutes.
    moving: list[Counter[float]]  # from departure to arrival
    total: list[float]  # summed over the trips, with the stop at the hop's end
    trips: int = 0
    departures: Counter[tuple[int, int]] = field(default_factory=Counter)  # by weekday and second of the day


def gather_runs(
    trips: Sequence[Trip], station_of_stop: Sequence[int], points: Sequence[Point | None]
) -> tuple[list[Run], list[str]]:
    """The runs, and the names of the trips that never leave a station."""
    runs: dict[tuple[str, tuple[int, ...]], Run] = {}
    stationary = []
    for trip in trips:
        stations, arrivals, departures = [], [], []
        for station, calls in groupby(trip.calls(), key=lambda call: station_of_stop[call.stop]):
            times = [time for call in calls for time in (call.arrival, call.departure) if time != NO_TIME]
            stations.append(station)
            arrivals.append(times[0] / 60 if times else math.nan)
            departures.append(times[-1] / 60 if times else math.nan)
        if len(stations) < 2:
            stationary.append(trip.name)
            continue
        _interpolate(arrivals, departures, [points[station] for station in stations])
        departures[-1] = arrivals[-1]
        key = (trip.kind, tuple(stations))
        if key not in runs:
            runs[key] = Run(*key, [Counter() for _ in stations[1:]], [0.0] * (len(stations) - 1))
        run = runs[key]
        starts = trip.departures or [round(departures[0] * 60)]
        run.trips += len(starts)
        run.departures.update((day.weekday(), start % DAY) for day in trip.dates for start in starts)
        for hop, moving in enumerate(run.moving):
            moving[arrivals[hop + 1] - departures[hop]] += len(starts)
            run.total[hop] += (departures[hop + 1] - departures[hop]) * len(starts)
    return [runs[key] for key in sorted(runs)], stationary


def _interpolate(arrivals: list[float], departures: list[float], points: list[Point | None]) -> None:
    """Fill in blank times, by distance where it is known and otherwise evenly."""
    timed = [index for index, time in enumerate(arrivals) if not math.isnan(time)]
    for before, after in pairwise(timed):
        if after > before + 1:
            lengths = [math.dist(a, b) if a and b else 0 for a, b in pairwise(points[before : after + 1])]
            reached = list(accumulate(lengths if all(lengths) else [1.0] * len(lengths)))
            minutes = arrivals[after] - departures[before]
            for index, distance in enumerate(reached[:-1], before + 1):
                arrivals[index] = departures[index] = departures[before] + minutes * distance / reached[-1]
