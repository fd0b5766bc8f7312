"""The links and stations that the import is least sure of, each with the correction that would change it."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import shapely

from renewal_mzn.sheets.findings import listed
from renewal_mzn.sources.gtfs.corrections import Correction
from renewal_mzn.sources.gtfs.graph import Pair, Way, pairs_of, shortest_way
from renewal_mzn.sources.gtfs.network import Network
from renewal_mzn.sources.gtfs.stations import Stations
from renewal_mzn.sources.gtfs.stops import Place
from renewal_mzn.sources.gtfs.tuning import DOUBTS


class Doubt(NamedTuple):
    subject: str
    trains: int
    reason: str
    fix: Correction
    stations: Way  # those to show
    risk: float  # from 0 to 1: a rough rank, not a probability


def find_doubts(stations: Stations, network: Network) -> list[Doubt]:
    """All of them, those that put the most trains at risk first."""
    doubts = [*_Doubter(stations, network).doubts()]
    doubts = [doubt for doubt in doubts if doubt.risk >= DOUBTS.sure_enough]
    return sorted(doubts, key=lambda doubt: (-doubt.risk * doubt.trains, doubt.subject))


class _Doubter:
    def __init__(self, stations: Stations, network: Network) -> None:
        self._stations, self._network, self._inference = stations, network, network.inference
        self._tree = shapely.STRtree(network.points)
        self._trains_at: Counter[int] = Counter()
        for run, ways in network.ways.items():
            self._trains_at.update(
                dict.fromkeys((stop for way in ways for stop in way), run.departures.total())
            )

    def doubts(self) -> Iterator[Doubt]:
        for station, *places in self._stations.guesses():
            reason = "Taken for one station, though the names differ"
            yield self._about_places(places, reason, "separate", (station,), 0.5)
        for both, *places in self._stations.suspects():
            reason = "Kept as two stations, so no train can get from one to the other here"
            yield self._about_places(places, reason, "join", both, 0.7)
        for hop in sorted(self._network.trains.keys() - self._network.settled):
            if doubt := self._about_link(hop) if hop in self._network.links else self._about_chain(hop):
                yield doubt

    def _about_places(self, places: list[Place], reason: str, fix: str, shown: Way, risk: float) -> Doubt:
        km = places[0].km_to(places[1])
        return Doubt(
            " and ".join(place.name for place in places),
            min(self._trains_at[station] for station in shown),
            f"{reason}. "
            + ("A position is missing." if km is None else f"They are {1000 * km:.0f} m apart."),
            Correction(fix, tuple(map(self._stations.call_place, places))),
            shown,
            risk,
        )

    def _about_link(self, link: Pair) -> Doubt | None:
        """It may be invented, if its trains can run over other stations instead."""
        inference = self._inference
        limit = DOUBTS.rival_stretch * inference.length[link]
        rival = shortest_way(
            inference.neighbours,
            *link,
            lambda other: math.inf if other == link else inference.length[other],
            limit,
        )
        if rival:
            risk = (DOUBTS.rival_stretch - self._stretch(link, rival)) * self._pace(link, rival) ** 3
            reason = f"A link of its own, but its trains may run via {self._compared(link, rival)}"
            if inference.is_traced(link):
                reason, risk = f"{reason} Their shape runs apart from that line.", risk / 5
            return self._about_hop(link, reason, "via", rival, risk)
        if link not in self._network.called and any(len(inference.neighbours[end]) > 2 for end in link):
            reason = "No train calls at both ends, so this may join two lines that only lie close."
            return self._about_hop(link, reason, "no link", link, 0.2)
        if inference.km(*link) and not inference.is_traced(link):
            line = shapely.LineString(self._network.points[list(link)])
            close = {
                line.project(self._network.points[station]): station
                for station in self._tree.query(line, "dwithin", DOUBTS.close_km).tolist()
            }
            if passed := [
                close[km] for km in sorted(close) if DOUBTS.close_km < km < line.length - DOUBTS.close_km
            ]:
                reason = f"Its straight line goes by {self._names(passed)}, which it was not taken to pass."
                return self._about_hop(link, reason, "via", (link[0], *passed, link[1]), 0.4)
        return None

    def _about_chain(self, hop: Pair) -> Doubt | None:
        """Two lines may have been merged, the likelier the longer the way round and the faster the hop."""
        if self._inference.is_traced(hop):
            return None
        chain = (hop[0], *(station for _, station, is_link in self._network.steps(hop) if is_link))
        risk = self._stretch(hop, chain) - 1 + max(0, DOUBTS.express_pace - self._pace(hop, chain))
        reason = f"No shape shows the way of its trains. They were laid via {self._compared(hop, chain)}"
        return self._about_hop(hop, reason, "link", chain, risk)

    def _about_hop(self, hop: Pair, reason: str, fix: str, way: Way, risk: float) -> Doubt:
        subject = " - ".join(self._stations.nodes[station].name for station in hop)
        named = tuple(map(self._stations.call_station, way if fix == "via" else hop))
        return Doubt(subject, self._network.trains[hop], reason, Correction(fix, named), way, min(1, risk))

    def _stretch(self, hop: Pair, way: Way) -> float:
        length = self._inference.length
        return sum(length[link] for link in pairs_of(way)) / length[hop] if length[hop] else 1

    def _pace(self, hop: Pair, way: Way) -> float:
        """The share of a way's time that the hop's trains take, up to 1."""
        return min(1, self._inference.minutes[hop] / max(self._inference.non_stop_minutes(way), 1))

    def _compared(self, hop: Pair, way: Way) -> str:
        further, minutes = max(0, self._stretch(hop, way) - 1), self._inference.non_stop_minutes(way)
        return (
            f"{self._names(way[1:-1])}. That is {further:.0%} further than the straight line, and takes "
            f"about {minutes:.0f} min without stops. They take {self._inference.minutes[hop]:.0f}."
        )

    def _names(self, stations: Way | list[int]) -> str:
        return listed([self._stations.nodes[station].name for station in stations], 3)
