"""Other ways for a train, chosen so that as much as possible of its own way can be closed."""

import math
from collections import defaultdict
from collections.abc import Mapping

from renewal_mzn.sources.gtfs.graph import Pair, Way, pair, pairs_of, shortest_way

_LONGEST_DETOUR_MINUTES = 600


class Diversions:
    def __init__(self, minutes: Mapping[Pair, float]) -> None:
        self._minutes = minutes
        self._neighbours: dict[int, list[int]] = defaultdict(list)
        for one, other in sorted(minutes):
            self._neighbours[one].append(other)
            self._neighbours[other].append(one)
        self._detours: dict[Pair, Way | None] = {}
        # Branch lines have no way round and are on none, so they are peeled off from their ends.
        ends = list(self._neighbours)
        while ends:
            if len(self._neighbours[end := ends.pop()]) == 1:
                ends.append(inner := self._neighbours[end].pop())
                self._neighbours[inner].remove(end)
                self._detours[pair(end, inner)] = None

    def of(self, way: Way, most: int) -> list[Way]:
        """At most `most` diversions. Each avoids one stretch, and the last all that it can of the rest."""
        if way[0] == way[-1] or not most:  # a round trip has nowhere else to go
            return []
        limit = 1.5 * self._time(way) + 60
        links = pairs_of(way)
        avoided_by: dict[Way, set[Pair]] = {}
        for link in links:
            other = self._around(way, link)
            if other and other not in avoided_by and self._time(other) <= limit:
                avoided_by[other] = set(links) - set(pairs_of(other))
        chosen: list[Way] = []
        exposed = set().union(*avoided_by.values())
        while exposed and len(chosen) < most:
            best = max(avoided_by, key=lambda other: self._worth(avoided_by[other] & exposed, other))
            chosen.append(best)
            exposed -= avoided_by[best]
        for link in sorted(exposed, key=lambda link: (-self._minutes[link], link)):
            other = self._around(chosen[-1], link)
            if (
                other
                and self._time(other) <= limit
                and set(pairs_of(other)) & set(links) < set(pairs_of(chosen[-1]))
            ):
                chosen[-1] = other
        return chosen

    def _time(self, way: Way) -> float:
        return sum(self._minutes[link] for link in pairs_of(way))

    def _worth(self, avoided: set[Pair], diversion: Way) -> tuple[float, float]:
        return math.fsum(1 + self._minutes[link] for link in avoided), -self._time(diversion)

    def _around(self, way: Way, link: Pair) -> Way | None:
        """`way` with the fastest detour round `link` put in, cut short where that meets the way."""
        detour = self._detour(link)
        if detour is None or (links := pairs_of(way)).count(link) != 1:
            return None
        at = links.index(link)
        if detour[0] != way[at]:
            detour = detour[::-1]
        before = {station: index for index, station in enumerate(way[: at + 1])}
        after = {way[index]: index for index in range(len(way) - 1, at, -1)}
        leaves = max(index for index, station in enumerate(detour[:-1]) if station in before)
        joins = next(index for index in range(leaves + 1, len(detour)) if detour[index] in after)
        return way[: before[detour[leaves]]] + detour[leaves:joins] + way[after[detour[joins]] :]

    def _detour(self, closed: Pair) -> Way | None:
        if closed not in self._detours:
            self._detours[closed] = shortest_way(
                self._neighbours,
                *closed,
                lambda link: math.inf if link == closed else self._minutes[link],
                _LONGEST_DETOUR_MINUTES,
            )
        return self._detours[closed]
