"""Places, the ways between them, and the links that a booking takes.

A station is a node, or a stop that a link passes. What cannot be found raises a Refusal with its fix.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from renewal_mzn.case.model import Link, Node
from renewal_mzn.sheets.findings import Refusal, listed, shown
from renewal_mzn.sheets.spelling import closest_name

RIVAL_MARGIN = 0.2  # another way that takes at most this much longer may be the one that was meant
_HOP_MINUTES = 1e-6  # lets the fewest hops win a tie


class Hop(NamedTuple):
    """From one station to the next, along a link."""

    tail: str
    head: str
    link: str
    is_forward: bool
    minutes: float


@dataclass(frozen=True)
class Way:
    hops: tuple[Hop, ...]  # at least one

    @property
    def stations(self) -> tuple[str, ...]:
        return (self.hops[0].tail, *(hop.head for hop in self.hops))

    @property
    def links(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(hop.link for hop in self.hops))

    @property
    def minutes(self) -> float:
        return sum(hop.minutes for hop in self.hops)


class Places:
    """The stations of a network. Methods take a place by its code or its name."""

    def __init__(self, nodes: Iterable[Node], links: Sequence[Link]) -> None:
        self.links = {link.name: link for link in links}
        self._hops: dict[str, list[Hop]] = {}  # by station
        self._one_way: dict[tuple[str, str], list[str]] = defaultdict(list)  # links, by their ends
        self._ways: dict[tuple[str, ...], Way] = {}
        self._rivals: dict[tuple[Way, str | None], Way | None] = {}
        least = {link.name: min(link.minutes.values()) for link in links if link.minutes}
        usual = sum(least.values()) / len(least) if least else 1.0  # for a link without run times
        for link in links:
            minutes = least.get(link.name, usual) / (len(link.passes) + 1) + _HOP_MINUTES
            for tail, head in pairwise((link.from_node, *link.passes, link.to_node)):
                self._hops.setdefault(tail, []).append(Hop(tail, head, link.name, True, minutes))
                self._hops.setdefault(head, []).append(Hop(head, tail, link.name, False, minutes))
            if link.direction == "forward":
                self._one_way[link.from_node, link.to_node].append(link.name)
        self._labels = {node.name: node.label for node in nodes if node.label and node.name in self._hops}
        self._called: dict[str, dict[str, None]] = defaultdict(dict)  # stations, by any name in lower case
        for station in self._hops:
            for name in (station, self.label(station)):
                self._called[name.casefold()][station] = None

    def __contains__(self, place: str) -> bool:
        return place.casefold() in self._called

    @property
    def hops(self) -> list[Hop]:
        """Each one in both directions."""
        return [hop for hops in self._hops.values() for hop in hops]

    def label(self, station: str) -> str:
        """Its name for people."""
        return self._labels.get(station, station)

    def find(self, place: str, *, suggest: bool = True) -> str:
        """The station's code."""
        if place in self._hops:
            return place
        stations = list(self._called.get(place.casefold(), ()))
        if len(stations) == 1:
            return stations[0]
        if stations:
            codes = listed([shown(station) for station in stations])
            raise Refusal(f"{shown(place)} is ambiguous: it names each of {codes}", "write the code of one")
        meant = self.nearest(place) if suggest else None
        fix = f"write {shown(meant)} if you meant that" if meant else "correct the name"
        raise Refusal(f"unknown place {shown(place)}", f"{fix}, or add it to passes in links")

    def nearest(self, place: str) -> str | None:
        """The code or name that an unknown one may be a slip for."""
        return closest_name(place, [*self._hops, *self._labels.values()])

    def links_at(self, place: str) -> tuple[str, ...]:
        """The links that touch or pass it."""
        return tuple(dict.fromkeys(hop.link for hop in self._hops[self.find(place)]))

    def twins(self, name: str) -> list[str]:
        """The one-way links that are the other track of a one-way link."""
        link = self.links[name]
        return self._one_way.get((link.to_node, link.from_node), []) if link.direction == "forward" else []

    def way(self, first: str, last: str, via: str | None = None) -> Way:
        """The fastest way that passes no station twice. Like works, it may run against a one-way link."""
        stops = self._stops(first, last, via)
        if stops not in self._ways:
            if stops[0] == stops[-1]:
                raise Refusal(f"the way starts and ends at {shown(first)}", "name two different places")
            if (way := self._through(stops, (), math.inf)) is None:
                through = f" via {shown(via)}" if via else ""
                problem = f"there is no way from {shown(first)} to {shown(last)}{through}"
                raise Refusal(problem, "check the places, or add the missing links")
            self._ways[stops] = way
        return self._ways[stops]

    def rival(self, first: str, last: str, via: str | None = None) -> Way | None:
        """The next fastest way, if it is nearly as fast."""
        way, stops = self.way(first, last, via), self._stops(first, last, via)
        if (way, via) not in self._rivals:
            limit = way.minutes * (1 + RIVAL_MARGIN) + 100 * _HOP_MINUTES
            others = (self._through(stops, (link, *self.twins(link)), limit) for link in way.links)
            self._rivals[way, via] = min(filter(None, others), key=lambda other: other.minutes, default=None)
        return self._rivals[way, via]

    def _stops(self, first: str, last: str, via: str | None) -> tuple[str, ...]:
        ends = self.find(first), self.find(last)
        return ends if via is None or self.find(via) in ends else (ends[0], self.find(via), ends[1])

    def _through(self, stops: tuple[str, ...], closed: Collection[str], limit: float) -> Way | None:
        if len(stops) == 2:
            return self._fastest(stops, closed, (), limit)
        # The fastest way on from the middle may turn back. So each half in turn gives way to the other.
        ways, halves = [], (stops[:2], stops[1:])
        for turn in (0, 1):
            if one := self._fastest(halves[turn], closed, {stops[2 - 2 * turn]}, limit):
                other = self._fastest(
                    halves[1 - turn], closed, set(one.stations) - {stops[1]}, limit - one.minutes
                )
                ways += [Way(other.hops + one.hops if turn else one.hops + other.hops)] if other else []
        return min(ways, key=lambda way: way.minutes, default=None)

    def _fastest(
        self, ends: tuple[str, ...], closed: Collection[str], avoided: Collection[str], limit: float
    ) -> Way | None:
        """Dijkstra's search. It stays near the section, so a long list on a large network is quick."""
        first, last = ends
        reached_by: dict[str, Hop] = {}
        queue = [(0.0, Hop(first, first, "", True, 0))]
        while queue and last not in reached_by:
            minutes, hop = heapq.heappop(queue)
            if minutes <= limit and hop.head not in reached_by:
                reached_by[hop.head] = hop
                for onward in self._hops[hop.head]:
                    if onward.link not in closed and onward.head not in avoided:
                        heapq.heappush(queue, (minutes + onward.minutes, onward))
        if last not in reached_by:
            return None
        hops = [reached_by[last]]
        while hops[-1].tail != first:
            hops.append(reached_by[hops[-1].tail])
        return Way(tuple(reversed(hops)))
