"""Reading a feed's trains of some dates, and accounting for every trip that is left out."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from renewal_mzn.errors import Fault
from renewal_mzn.phrases import counted
from renewal_mzn.sheets.findings import listed
from renewal_mzn.sources.gtfs.calls import read_calls
from renewal_mzn.sources.gtfs.corrections import Corrections
from renewal_mzn.sources.gtfs.feed import open_feed
from renewal_mzn.sources.gtfs.journeys import journey_of, uncoupled
from renewal_mzn.sources.gtfs.routes import FAULTY, Route, read_routes
from renewal_mzn.sources.gtfs.runs import Run, gather_runs, train_types
from renewal_mzn.sources.gtfs.shapes import read_shapes
from renewal_mzn.sources.gtfs.stations import Stations
from renewal_mzn.sources.gtfs.stops import Place, Stops
from renewal_mzn.sources.gtfs.trips import Loss, Trip, read_trips

STATIONARY = "that call at fewer than two stations"


@dataclass
class Timetable:
    dates: Sequence[date]
    runs: list[Run]
    stations: Stations
    idle_places: list[Place]  # where trains call on other dates only
    routes: Mapping[str, Route]
    trips: list[Trip]  # those imported
    losses: Counter[Loss]
    faults: list[Fault]
    notes: list[str]


def read_timetable(
    path: Path, dates: Sequence[date], route_types: Collection[int], corrections: Corrections
) -> Timetable:
    notes: list[str] = []
    with open_feed(path) as feed:
        routes = read_routes(feed, route_types, corrections)
        rail, losses = read_trips(feed, routes, dates)
        stops = Stops(feed)
        idle_stops = read_calls(feed, rail, stops.index, notes)
        running = [trip for trip in rail.values() if trip.dates]
        feed.faults += [trip.fault for trip in running if trip.fault]
        sound = [trip for trip in running if not trip.fault]
        used = set().union(*(trip.column("stop") for trip in sound))
        stations = Stations(stops.places(used), sound, corrections)
        journeys = [journey_of(trip, stations.of_stop, stations.points) for trip in sound]
        stationary = [journey.trip for journey in journeys if len(journey.stations) < 2]
        journeys = [journey for journey in journeys if len(journey.stations) > 1]
        if not journeys:
            problem = "no rail trip of that date calls at two stations"
            raise feed.refusal(Fault(problem, "check that its trip_id matches trips.txt", "stop_times.txt"))
        shapes = read_shapes(feed, {journey.trip.shape for journey in journeys} - {""}, stations.plane)
        faults = list(feed.faults)  # what is wrong with an idle stop is of no concern
        idle_places = list(stops.places(idle_stops - used).values())
    losses.update(Loss(FAULTY, trip.route.id, trip.service) for trip in running if trip.fault)
    losses.update(Loss(STATIONARY, trip.route.id, trip.service) for trip in stationary)
    if stationary:
        names = listed([trip.name for trip in stationary], 3)
        notes.append(f"Trips left out because they call at fewer than two stations: {names}.")
    trains, coupled = uncoupled(journeys, stations.points)
    if coupled:
        notes.append(
            f"Counted {counted(len(coupled), 'coupled trip')} as part of another train, where the two keep "
            f"the same times: {listed(coupled, 3)}."
        )
    runs = gather_runs(trains, train_types(trains, stations.points, notes), shapes)
    trips = [journey.trip for journey in journeys]
    return Timetable(dates, runs, stations, idle_places, routes, trips, losses, faults, notes + feed.notes())
