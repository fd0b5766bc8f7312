"""Which links exist, judged from where trains stop.

A hop joins two stations at which some train calls in succession. It is a link unless it passes other
stations, and a feed does not say which it passes. So hops are replaced by chains of shorter ones wherever
both the map and the running times make that believable. What remains are the links.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from statistics import median_low

import numpy as np

from renewal_mzn.sources.gtfs.graph import Pair, Way, pair, pairs_of, shortest_way
from renewal_mzn.sources.gtfs.runs import Run
from renewal_mzn.sources.gtfs.stations import Point

_MINUTES_PER_STOP = 2  # lost in braking and starting
_KM_PER_MINUTE = 1.2  # gives a length to hops without coordinates
_LONG_HOP_KM = 50  # from here on, a fast hop may be a high-speed line of its own
_SHARE_UNMAPPED = 0.55

# A chain's stretch is its length over the distance between its ends.
_STRETCH_BENT = 1.35
_STRETCH_MOST = 3.0

# Beside a longer hop, a station lies by chance as often as not.
_INSERTION_KM = 150
_ASIDE_KM = 3


class Network:
    def __init__(self, runs: Sequence[Run], points: Sequence[Point | None]) -> None:
        self._points = points
        self._coordinates = np.array([point or (math.nan,) * 3 for point in points])
        observed: dict[Pair, Counter[float]] = defaultdict(Counter)
        for run in runs:
            for hop, minutes in zip(pairs_of(run.stations), run.moving, strict=True):
                observed[hop].update(minutes)
        self._minutes = {hop: median_low(minutes.elements()) for hop, minutes in observed.items()}
        self._length: dict[Pair, float] = {}
        self._chains: dict[Pair, Way] = {}
        self._neighbours: dict[int, set[int]] = defaultdict(set)
        for hop, typical in self._minutes.items():
            self._add(hop, typical)
        self._replace_by_chains()
        while self._insert_passed_stations():
            self._replace_by_chains()

    def way(self, origin: int, destination: int) -> Way:
        """The stations that a hop passes, with its ends."""
        passed, ahead = [origin], [destination]
        while ahead:
            chain = self._chains.get(pair(passed[-1], ahead[-1]))
            if chain is None:
                passed.append(ahead.pop())
            else:
                ahead.extend(chain[-2:0:-1] if chain[0] == passed[-1] else chain[1:-1])
        return tuple(passed)

    def minutes(self, link: Pair) -> float:
        """The usual time in motion."""
        return self._minutes[link]

    def _km(self, one: int, other: int) -> float:
        """The straight distance, or 0 if it is unknown."""
        here, there = self._points[one], self._points[other]
        return math.dist(here, there) if here and there else 0

    def _add(self, hop: Pair, minutes: float) -> None:
        self._minutes[hop] = minutes
        self._length[hop] = self._km(*hop) or minutes * _KM_PER_MINUTE
        self._neighbours[hop[0]].add(hop[1])
        self._neighbours[hop[1]].add(hop[0])

    def _replace(self, hop: Pair, chain: Way) -> None:
        self._chains[hop] = chain
        self._neighbours[hop[0]].remove(hop[1])
        self._neighbours[hop[1]].remove(hop[0])

    def _links(self) -> list[Pair]:
        """Shortest first. A chain holds only links shorter than its hop, so replacing comes to an end."""
        return sorted(self._length.keys() - self._chains.keys(), key=lambda hop: (self._length[hop], hop))

    def _replace_by_chains(self) -> None:
        for hop in self._links():
            chains = [chain for chain in self._candidate_chains(hop) if self._is_believable(hop, chain)]
            if chains:
                misfits = [abs(self._non_stop_minutes(chain) - self._minutes[hop]) for chain in chains]
                self._replace(hop, chains[misfits.index(min(misfits))])

    def _candidate_chains(self, hop: Pair) -> Iterator[Way]:
        """The shortest and the fastest, which differ where a new line runs beside an old one."""
        whole = self._length[hop]

        def length(link: Pair) -> float:
            return self._length[link] if self._length[link] < whole else math.inf

        def minutes(link: Pair) -> float:
            return self._minutes[link] if self._length[link] < whole else math.inf

        if shortest := shortest_way(self._neighbours, *hop, length, _STRETCH_MOST * whole):
            yield shortest
            if fastest := shortest_way(
                self._neighbours, *hop, minutes, sum(map(minutes, pairs_of(shortest)))
            ):
                yield fastest

    def _non_stop_minutes(self, chain: Way) -> float:
        stopping = sum(self._minutes[link] for link in pairs_of(chain))
        return max(stopping - _MINUTES_PER_STOP * (len(chain) - 2), stopping / 2)

    def _is_believable(self, hop: Pair, chain: Way) -> bool:
        """The more a chain bends, the better the times must agree: it may be two sides of a triangle."""
        minutes, non_stop = self._minutes[hop], self._non_stop_minutes(chain)
        lengths = [self._km(*link) for link in pairs_of(chain)]
        if not (self._km(*hop) and all(lengths)):
            return minutes >= _SHARE_UNMAPPED * non_stop
        stretch = sum(lengths) / self._km(*hop)
        # A line can only bend far by passing many stations.
        if stretch > min(_STRETCH_MOST, 1.2 + 0.5 * (len(chain) - 2)):
            return False
        if stretch > _STRETCH_BENT and minutes > 1.5 * sum(self._minutes[link] for link in pairs_of(chain)):
            return False
        return minutes >= self._least_share(hop, stretch) * non_stop

    def _least_share(self, hop: Pair, stretch: float) -> float:
        """The least share of a chain's non-stop time that the hop can take and still run along it."""
        km = self._km(*hop)
        speed = 60 * km / max(self._minutes[hop], 1) if km >= _LONG_HOP_KM else 0
        dead_straight = np.interp(speed, (140, 180), (0.35, 0.65))
        winding = np.interp(speed, (80, 150), (0.5, 0.72))
        return float(
            np.interp(stretch, (1.01, 1.03, 1.15, _STRETCH_BENT), (dead_straight, winding, winding, 0.9))
        )

    def _insert_passed_stations(self) -> bool:
        """Where trains call at A, B, D and at A, C, D, no hop joins B and C, yet a link does."""
        inserted = False
        for hop in self._links():
            station = next(self._stations_beside(hop), None) if 0 < self._km(*hop) <= _INSERTION_KM else None
            if station is not None:
                chain = (hop[0], station, hop[1])
                for part in pairs_of(chain):
                    if part not in self._length:
                        self._add(part, self._minutes[hop] * self._km(*part) / self._km(*hop))
                self._replace(hop, chain)
                inserted = True
        return inserted

    def _stations_beside(self, hop: Pair) -> Iterator[int]:
        """The stations that a hop seems to pass, nearest to its straight line first."""
        whole = self._km(*hop)
        middle = self._coordinates[list(hop)].mean(axis=0)
        offsets = self._coordinates - middle
        near = np.flatnonzero(np.einsum("ij,ij->i", offsets, offsets) < (0.499 * whole) ** 2).tolist()
        stretches = [(self._km(hop[0], station) + self._km(station, hop[1])) / whole for station in near]
        for stretch, station in sorted(zip(stretches, near, strict=True)):
            if stretch > 1.1:
                return
            to_first, to_second = (self._km(station, end) for end in hop)
            along = (to_first**2 - to_second**2 + whole**2) / (2 * whole)
            aside = math.sqrt(max(0, to_first**2 - along**2))
            if aside > _ASIDE_KM or not self._keeps_pace(hop, station):
                continue
            on_the_line = aside <= 0.5 and stretch <= 1.01 and self._runs_parallel(hop, station)
            if on_the_line or self._joins_both_ends(hop, station):
                yield station

    def _keeps_pace(self, hop: Pair, station: int) -> bool:
        """Whether the line through a station is fast enough to carry the hop."""
        links = [pair(station, neighbour) for neighbour in self._neighbours[station]]
        pace = self._minutes[hop] / self._length[hop]
        return any(
            pace * self._length[link] >= self._least_share(hop, 1) * self._minutes[link] for link in links
        )

    def _runs_parallel(self, hop: Pair, station: int) -> bool:
        """A line that only crosses the hop does not share its track."""
        heading = (self._coordinates[hop[1]] - self._coordinates[hop[0]]) / self._km(*hop)
        return any(
            abs(heading @ (self._coordinates[neighbour] - self._coordinates[station]))
            > math.cos(math.radians(10)) * self._km(station, neighbour)
            for neighbour in self._neighbours[station]
        )

    def _joins_both_ends(self, hop: Pair, station: int) -> bool:
        """Whether trains link the station to one end, and to the other end or just beyond it."""

        def length(link: Pair) -> float:
            return math.inf if link == hop else self._length[link]

        for near, far in (hop, hop[::-1]):
            if station in self._neighbours[near]:
                onward = shortest_way(self._neighbours, station, far, length, 4 * self._length[hop])
                if onward and near not in onward:
                    return True
        return False
