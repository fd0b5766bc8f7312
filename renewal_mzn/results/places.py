"""Where works lie: the network with every station on it, and the stretch that each booking takes."""

from collections.abc import Iterator, Sequence

import pandas as pd

from renewal_mzn.case.model import Booking, Case, Link
from renewal_mzn.case.places import Places
from renewal_mzn.results.tables import JOIN, table
from renewal_mzn.results.works import Work


def stations_of(link: Link) -> tuple[str, ...]:
    return (link.from_node, *link.passes, link.to_node)


def network_table(case: Case) -> pd.DataFrame:
    """It lets a result draw its corridors without its case."""
    names, rows = {node.name: node.label for node in case.nodes}, []
    for link in case.links:
        ends, minutes = (link.from_node, link.to_node), min(link.minutes.values(), default=None)
        rows.append((link.name, *ends, *map(names.get, ends), JOIN.join(link.passes) or None, minutes))
    return table("network", rows)


def site_table(case: Case, works: Sequence[Work]) -> pd.DataFrame:
    places = Places(case.nodes, case.links)
    bookings = ((work, booking) for work in works for booking in work.bookings)
    return table("sites", [(w.project, w.task, *site) for w, b in bookings for site in _sites(places, b)])


def _sites(places: Places, booking: Booking) -> Iterator[tuple[str, str, str, float]]:
    """Each link, the two stations between which it is worked on, and the share of its capacity taken."""
    named = {places.find(place) for place in (booking.from_place, booking.to_place) if place}
    if len(named) > 1:
        named = set(places.way(str(booking.from_place), str(booking.to_place), booking.via).stations)
    for blocking in booking.blockings:
        link = places.links[blocking.link]
        stops = [station for station in stations_of(link) if station in named] or stations_of(link)
        yield link.name, stops[0], stops[-1], min(1, blocking.amount / link.capacity) if link.capacity else 1
