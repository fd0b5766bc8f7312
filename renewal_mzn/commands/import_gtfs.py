"""The `import-gtfs` command."""

import datetime
import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from renewal_mzn.case.model import Case, Settings
from renewal_mzn.case.writing.write import write_case
from renewal_mzn.errors import Fault, InputError, bad_input
from renewal_mzn.sources.gtfs.capacity import with_capacities
from renewal_mzn.sources.gtfs.feed import open_feed
from renewal_mzn.sources.gtfs.network import Network
from renewal_mzn.sources.gtfs.relations import TrafficOptions, build_traffic
from renewal_mzn.sources.gtfs.runs import Run, gather_runs
from renewal_mzn.sources.gtfs.stations import point_of, read_stations
from renewal_mzn.sources.gtfs.trips import RAIL_TYPES, read_timetable

_PERIODS_PER_DAY = 4
_MAX_HORIZON_DAYS = 3660


def import_gtfs(
    feed: str | Path,
    date: str | datetime.date,
    out: str | Path | None = None,
    *,
    week: bool = False,
    margin: float = 0.25,
    traffic_period_hours: float = 1,
    horizon_days: int = 91,
    diversions: int = 4,
    cancel_cost: float = 100,
    delay_cost: float = 20,
    route_types: Collection[int] | None = None,
) -> Case:
    """Turn the rail trips of a GTFS feed (zip or folder) into a case without projects.

    The demand is that of `date`, or with `week` that of the seven days from `date`. A link's capacity is
    its peak use times 1 + `margin`. The case is written to `out`, if given, and its `notes` say what was
    left out and assumed.
    """
    options = TrafficOptions(week, traffic_period_hours, diversions, cancel_cost, delay_cost)
    _check_options(options, margin, horizon_days)
    first = _as_date(date)
    dates = [first + datetime.timedelta(days=day) for day in range(7 if week else 1)]
    with open_feed(Path(feed)) as tables:
        timetable = read_timetable(tables, dates, route_types or RAIL_TYPES)
        stations, station_of_stop = read_stations(tables, timetable)
    points = [point_of(station) for station in stations]
    runs, stationary = gather_runs(timetable.trips, station_of_stop, points)
    if not runs:
        problem = "no rail trip of that date calls at two stations"
        raise InputError([Fault(problem, "check that its trip_id matches trips.txt", "stop_times.txt")])
    links, relations, demand = build_traffic(runs, Network(runs, points), stations, options)
    linked = {node for link in links for node in (link.from_node, link.to_node)}
    case = Case(
        Settings(horizon_days * _PERIODS_PER_DAY, 24 // _PERIODS_PER_DAY, traffic_period_hours, first),
        nodes=tuple(station for station in stations if station.name in linked),
        links=tuple(links),
        relations=tuple(relations),
        demand=tuple(demand),
        name=Path(out or feed).stem,
    )
    notes = [
        _summary(case, runs, dates),
        *timetable.notes,
        *tables.notes(),
        *_doubts(case, runs, stationary, dates),
        *_assumptions(options, margin, horizon_days, first),
    ]
    case = replace(with_capacities(case, margin), notes=tuple(notes))
    if out is not None:
        write_case(case, Path(out))
    return case


def _as_date(value: str | datetime.date) -> datetime.date:
    try:
        day = datetime.date.fromisoformat(value.strip()) if isinstance(value, str) else value
    except ValueError:
        raise bad_input(f"{value!r} is not a date", "write --date as YYYY-MM-DD") from None
    if not 1900 <= day.year <= 9000:
        raise bad_input(f"no timetable covers the year {day.year}", "write --date as YYYY-MM-DD")
    return datetime.date(day.year, day.month, day.day)


def _check_options(options: TrafficOptions, margin: float, horizon_days: int) -> None:
    hours = options.traffic_period_hours
    divides_day = 1 / 12 <= hours <= 24 and math.isclose(24 / hours, round(24 / hours))
    checks = [
        ("margin", margin, 0 <= margin <= 1000, "a share from 0 to 1000, such as 0.25 for 25%"),
        ("traffic-period-hours", hours, divides_day, "5 minutes or more that divide 24 hours, such as 0.5"),
        ("horizon-days", horizon_days, 1 <= horizon_days <= _MAX_HORIZON_DAYS, f"1 to {_MAX_HORIZON_DAYS}"),
        ("diversions", options.diversions, options.diversions >= 0, "0 or more"),
        # At no cost, trains would be cancelled or diverted for no reason.
        ("cancel-cost", options.cancel_cost, 0 < options.cancel_cost < math.inf, "a cost above 0"),
        ("delay-cost", options.delay_cost, 0 < options.delay_cost < math.inf, "a cost above 0"),
    ]
    faults = [
        Fault(f"--{flag} cannot be {value}", f"give {fix}") for flag, value, ok, fix in checks if not ok
    ]
    if faults:
        raise InputError(faults)


def _summary(case: Case, runs: Sequence[Run], dates: Sequence[datetime.date]) -> str:
    trips = sum(run.departures.total() for run in runs)
    when = (
        f"on {dates[0]}, as the demand of every day" if len(dates) == 1 else f"from {dates[0]} to {dates[-1]}"
    )
    return (
        f"Imported {trips} rail trips {when}: {len(case.nodes)} nodes, {len(case.links)} links, "
        f"{len(case.relations)} relations."
    )


def _doubts(
    case: Case, runs: Sequence[Run], stationary: Sequence[str], dates: Sequence[datetime.date]
) -> list[str]:
    notes = []
    if stationary:
        notes.append(f"Trips left out because they call at fewer than two stations: {_some(stationary)}.")
    served = {weekday for run in runs for weekday, _ in run.departures}
    if empty := [str(day) for day in dates if day.weekday() not in served]:
        notes.append(f"No train runs on {', '.join(empty)}, so works on those weekdays cost no traffic.")
    if unplaced := [node.name for node in case.nodes if node.lat is None]:
        notes.append(f"Stations without coordinates, linked by running times alone: {_some(unplaced)}.")
    if buses := sum(run.departures.total() for run in runs if run.kind.casefold() == "bus"):
        notes.append(f"{buses} trips are named Bus but marked as rail in routes.txt. They count as trains.")
    return notes


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")


def _assumptions(
    options: TrafficOptions, margin: float, horizon_days: int, first: datetime.date
) -> list[str]:
    return [
        f"GTFS has no capacity. Each link's is derived from its peak use plus a margin of {margin * 100:g}% "
        "(--margin), for each direction. Enter real capacities and single track in the links table.",
        "GTFS has no tracks either. Links are inferred from stops and running times: check those that "
        "your projects block.",
        f"Assumed prices: {options.cancel_cost:g} per cancelled train (--cancel-cost) and "
        f"{options.delay_cost:g} per train-hour of delay (--delay-cost).",
        f"The horizon is {horizon_days} days from {first} (--horizon-days). Add projects, tasks and "
        "blockings to plan works.",
    ]
