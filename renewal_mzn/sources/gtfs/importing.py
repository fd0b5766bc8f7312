"""From a feed to a case, and to the files for checking it."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

from renewal_mzn.case.model import Case, Settings
from renewal_mzn.case.writing.write import write_case
from renewal_mzn.phrases import counted
from renewal_mzn.sources.gtfs.capacity import with_capacities
from renewal_mzn.sources.gtfs.corrections import Corrections
from renewal_mzn.sources.gtfs.doubts import find_doubts
from renewal_mzn.sources.gtfs.network import Network
from renewal_mzn.sources.gtfs.notes import findings, warnings
from renewal_mzn.sources.gtfs.passes import passed_places
from renewal_mzn.sources.gtfs.relations import TrafficOptions, build_traffic
from renewal_mzn.sources.gtfs.review import review_folder, write_review
from renewal_mzn.sources.gtfs.timetable import read_timetable
from renewal_mzn.sources.gtfs.tuning import DOUBTS

_PERIODS_PER_DAY = 4


@dataclass(frozen=True)
class ImportOptions:
    first: date
    horizon_days: int
    margin: float
    route_types: Collection[int]
    traffic: TrafficOptions


def import_feed(feed: Path, options: ImportOptions, corrections: Corrections, out: Path | None) -> Case:
    dates = [options.first + timedelta(days=day) for day in range(7 if options.traffic.week else 1)]
    timetable = read_timetable(feed, dates, options.route_types, corrections)
    stations = timetable.stations
    network = Network(timetable.runs, stations, corrections)
    links, relations, demand = build_traffic(timetable.runs, network, stations.nodes, options.traffic)
    for link, passes in passed_places(timetable.idle_places, stations, network).items():
        links[link] = replace(links[link], passes=passes)
    periods = options.horizon_days * _PERIODS_PER_DAY
    case = Case(
        Settings(periods, 24 // _PERIODS_PER_DAY, options.traffic.traffic_period_hours, options.first),
        nodes=tuple(stations.nodes[station] for station in sorted({end for link in links for end in link})),
        links=tuple(links.values()),
        relations=tuple(relations),
        demand=tuple(demand),
        name=(out or feed).stem,
    )
    notes = [*findings(case, timetable, network), *corrections.notes]
    if corrections.rows:
        applied = len(corrections.rows) - len(corrections.failures)
        notes.append(f"Applied {applied} of {counted(len(corrections.rows), 'correction')}.")
    loud = warnings(timetable, corrections)
    case = with_capacities(case, options.margin)
    if out is not None:
        write_case(case, out)
        folder, doubts = review_folder(out), find_doubts(stations, network)
        write_review(
            folder, case.name, [*loud, *notes], timetable, network, links, doubts[: DOUBTS.most_listed]
        )
        worst = f"the worst {DOUBTS.most_listed} of " if len(doubts) > DOUBTS.most_listed else ""
        notes.append(
            f"Check {folder / 'map.html'}. It and doubts.csv list {worst}{counted(len(doubts), 'doubt')}."
        )
    return replace(case, notes=(*notes, *_assumptions(options), *loud))


def _assumptions(options: ImportOptions) -> list[str]:
    return [
        f"GTFS has no capacity. Each link's is derived from its peak use plus a margin of "
        f"{options.margin * 100:g}% (--margin), for each direction. Enter real capacities and single track "
        "in the links table.",
        f"Assumed prices: {options.traffic.cancel_cost:g} per cancelled train (--cancel-cost) and "
        f"{options.traffic.delay_cost:g} per train-hour of delay (--delay-cost).",
        f"The horizon is {counted(options.horizon_days, 'day')} from {options.first} (--horizon-days). "
        "Add works with import-works, or in the tables projects, tasks and blockings.",
    ]
