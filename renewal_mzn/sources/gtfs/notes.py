"""What the planner is told about an import."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from renewal_mzn.case.model import Case
from renewal_mzn.phrases import counted
from renewal_mzn.sheets.findings import listed, shown
from renewal_mzn.sources.gtfs.corrections import Correction, Corrections
from renewal_mzn.sources.gtfs.network import Network
from renewal_mzn.sources.gtfs.routes import COACH, CORRECTED, OTHER_MODE, goes_by_road
from renewal_mzn.sources.gtfs.timetable import Timetable
from renewal_mzn.sources.gtfs.trips import OTHER_DATES, UNDATED
from renewal_mzn.sources.gtfs.tuning import TRAINS

_MOST_FAULTS = 10


class LostRoute(NamedTuple):
    name: str
    agency: str
    route_type: str
    trips: int
    reason: str
    fix: Correction | None


def lost_routes(timetable: Timetable) -> list[LostRoute]:
    """The trips of the dates that were left out. The routes likeliest to be trains come first."""
    trips: Counter[tuple[str, str]] = Counter()
    for loss, count in timetable.losses.items():
        if loss.reason != OTHER_DATES:
            trips[loss.route, loss.reason] += count
    railways = {trip.route.agency for trip in timetable.trips}
    lost = []
    for (name, reason), count in trips.items():
        if route := timetable.routes.get(name):
            fix = Correction("keep", route=route.id) if reason in (OTHER_MODE, COACH) else None
            lost.append(LostRoute(route.name, route.agency, route.mode, count, reason, fix))
        else:
            lost.append(LostRoute(name, "", "", count, reason, None))
    return sorted(
        lost, key=lambda row: (row.agency not in railways, goes_by_road(row.name), -row.trips, row.name)
    )


def findings(case: Case, timetable: Timetable, network: Network) -> list[str]:
    dates = timetable.dates
    trips = sum(len(trip.dates) * (len(trip.departures) or 1) for trip in timetable.trips)
    when = (
        f"on {dates[0]}, as the demand of every day" if len(dates) == 1 else f"from {dates[0]} to {dates[-1]}"
    )
    sizes = {"node": case.nodes, "link": case.links, "relation": case.relations}
    notes = [
        f"Imported {counted(trips, 'rail trip')} {when}: "
        f"{', '.join(counted(len(things), noun) for noun, things in sizes.items())}.",
        *_losses(timetable),
        *timetable.notes,
    ]
    served = {weekday for run in timetable.runs for weekday, _ in run.departures}
    if len(dates) > 1 and (empty := [str(day) for day in dates if day.weekday() not in served]):
        notes.append(f"No train runs on {', '.join(empty)}, so works on those weekdays cost no traffic.")
    if unplaced := [node.name for node in case.nodes if node.lat is None]:
        notes.append(f"Stations without coordinates, linked by running times alone: {listed(unplaced, 3)}.")
    if joined := [f"{one.name} and {other.name}" for _, one, other in timetable.stations.guesses()]:
        notes.append(f"Stops that lie close together were joined into one station: {listed(joined, 4)}.")
    if len(pieces := _pieces(network)) > 1:
        small = [
            f"{counted(len(piece), 'node')} at {timetable.stations.nodes[min(piece)].name}"
            for piece in pieces[1:]
        ]
        notes.append(f"The network is in {len(pieces)} pieces. Apart from the largest: {listed(small, 4)}.")
    return [*notes, _evidence(network)]


def _evidence(network: Network) -> str:
    traced, advice = sum(map(network.inference.is_traced, network.links)), "check those that your works block"
    if not network.inference.tracks:
        return f"No shapes show the track. Links are inferred from stops and running times: {advice}."
    note = f"Shapes show the track of {traced} of the {counted(len(network.links), 'link')} in detail."
    if traced < len(network.links):
        note += f" The others are inferred from cruder shapes, stops and running times: {advice}."
    return note


def warnings(timetable: Timetable, corrections: Corrections) -> list[str]:
    """The notes that must stand out."""
    texts = [f"{fault}" for fault in timetable.faults[:_MOST_FAULTS]]
    if texts:
        count = counted(len(timetable.faults), "fault")
        texts = [f"The feed has {count}. What is faulty was left out.\n- " + "\n- ".join(texts)]
    texts += [
        f"corrections, row {row}: not applied, because {reason}."
        for row, reason in sorted(corrections.failures.items())
    ]
    reasons = _by_reason(timetable)
    del reasons[OTHER_DATES], reasons[CORRECTED]
    lost, whole = reasons.total(), reasons.total() + len(timetable.trips)
    if lost >= TRAINS.large_loss * whole:
        names = list(dict.fromkeys(route.name for route in lost_routes(timetable) if route.reason in reasons))
        texts.append(
            f"{lost} of {whole} trips ({lost / whole:.0%}) are lost: {_explained(timetable, reasons)}. "
            f"Their routes: {listed(names, 5)}."
        )
    return [f"WARNING: {text}" for text in texts]


def _by_reason(timetable: Timetable) -> Counter[str]:
    reasons: Counter[str] = Counter()
    for loss, count in timetable.losses.items():
        reasons[loss.reason] += count
    return reasons


def _explained(timetable: Timetable, reasons: Counter[str]) -> str:
    services = sorted({shown(loss.service) for loss in timetable.losses if loss.reason == UNDATED})
    return ", ".join(
        f"{count} {reason}" + (f" ({listed(services, 3)})" if reason == UNDATED else "")
        for reason, count in reasons.most_common()
    )


def _losses(timetable: Timetable) -> Sequence[str]:
    if not timetable.losses:
        return []
    notes = [f"Trips left out: {_explained(timetable, _by_reason(timetable))}."]
    lost = lost_routes(timetable)
    for reason in dict.fromkeys(route.reason for route in lost):
        names = [f"{route.name} ({route.trips})" for route in lost if route.reason == reason]
        remedy = " If one is a train, a correction can keep it." if reason in (OTHER_MODE, COACH) else ""
        notes.append(f"The routes of the trips {reason}: {listed(names, 8)}.{remedy}")
    return notes


def _pieces(network: Network) -> list[set[int]]:
    """The stations of each connected part, the largest first."""
    piece_of = {station: {station} for link in sorted(network.links) for station in link}
    for link in network.links:
        small, large = sorted((piece_of[station] for station in link), key=len)
        if small is not large:
            large |= small
            piece_of |= dict.fromkeys(small, large)
    return sorted({id(piece): piece for piece in piece_of.values()}.values(), key=len, reverse=True)
