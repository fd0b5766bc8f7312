"""Which hops are links, where no shape settles it.

A hop joins two stations that some train is known to reach in succession. It is a link unless it passes
other stations. So hops are replaced by chains of shorter ones wherever the map, the running times and
what there is of a shape make that believable. What remains are the links.
"""

import math
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence

import numpy as np

from renewal_mzn.sources.gtfs.graph import Pair, Way, pair, pairs_of, shortest_way
from renewal_mzn.sources.gtfs.stops import Point
from renewal_mzn.sources.gtfs.tracing import Trace, Tracer
from renewal_mzn.sources.gtfs.tuning import LINKS


class Inference:
    """`chains` holds the way of each hop that is no link. Its steps may be such hops again."""

    def __init__(
        self,
        minutes: Mapping[Pair, float],
        traces: Mapping[Pair, Trace],
        points: Sequence[Point | None],
        tracer: Tracer,
        given: Mapping[Pair, Way],
    ) -> None:
        """`given` are the ways that the planner has settled."""
        self._points, self._tracer, self._given = points, tracer, given
        self._traces = dict(traces)
        self.tracks = {hop: trace.cut() for hop, trace in traces.items()}
        self._coordinates = np.array([point or (math.nan,) * 3 for point in points])
        self._unplaced = [station for station, point in enumerate(points) if not point]
        self.minutes = dict(minutes)  # the usual time in motion
        self.length: dict[Pair, float] = {}
        self.chains: dict[Pair, Way] = {}
        self.neighbours: dict[int, set[int]] = defaultdict(set)
        for hop, typical in minutes.items():
            self.add(hop, typical)
        self._replace_by_chains()
        while self._insert_passed_stations():
            self._replace_by_chains()

    def km(self, one: int, other: int) -> float:
        """The straight distance, or 0 if it is unknown."""
        here, there = self._points[one], self._points[other]
        return math.dist(here, there) if here and there else 0

    def is_traced(self, hop: Pair) -> bool:
        """Whether a shape shows all of its way."""
        return hop in self.tracks and self.tracks[hop].is_detailed

    def add(self, hop: Pair, minutes: float) -> None:
        """Make a hop known, unless it is."""
        if hop not in self.length:
            minutes = self.minutes.setdefault(hop, minutes)
            self.length[hop] = self.km(*hop) or minutes * LINKS.km_per_minute
            self.neighbours[hop[0]].add(hop[1])
            self.neighbours[hop[1]].add(hop[0])
            if len(self._given.get(hop, ())) > 2:
                self.replace(hop, self._given[hop])

    def replace(self, hop: Pair, chain: Way) -> None:
        self.chains[hop] = chain
        self.neighbours[hop[0]].remove(hop[1])
        self.neighbours[hop[1]].remove(hop[0])
        for part in pairs_of(chain):
            share = self.km(*part) / self.km(*hop) if self.km(*hop) else 0
            self.add(part, self.minutes[hop] * (share or 1 / (len(chain) - 1)))

    def _open_links(self) -> list[Pair]:
        """Those that may yet be replaced, shortest first."""
        links = self.length.keys() - self.chains.keys() - self._given.keys()
        return sorted(links, key=lambda hop: (self.length[hop], hop))

    def _passable(self, hop: Pair) -> Container[int]:
        """The stations that a hop's shape does not rule out."""
        if hop not in self.tracks or self.tracks[hop].is_blank:
            return range(len(self._points))
        return {
            *hop,
            *self._tracer.anchors.beside(self.tracks[hop], self._traces[hop].shape),
            *self._unplaced,
        }

    def _replace_by_chains(self) -> None:
        for hop in self._open_links():
            chains = [chain for chain in self._candidate_chains(hop) if self._is_believable(hop, chain)]
            if chains:
                misfits = [abs(self.non_stop_minutes(chain) - self.minutes[hop]) for chain in chains]
                self.replace(hop, chains[misfits.index(min(misfits))])

    def _candidate_chains(self, hop: Pair) -> Iterator[Way]:
        """The shortest and the fastest, which differ where a new line runs beside an old one."""
        # Round a bend that a shape shows, a link can be longer than the straight line of the hop.
        whole = max(self.length[hop], LINKS.share_of_track * self.tracks[hop].km if hop in self.tracks else 0)
        passable: Container[int] = range(len(self._points))

        def length(link: Pair) -> float:
            is_open = (
                self.length[link] < whole and link != hop and link[0] in passable and link[1] in passable
            )
            return self.length[link] if is_open else math.inf

        def minutes(link: Pair) -> float:
            return self.minutes[link] if length(link) < math.inf else math.inf

        shortest = shortest_way(self.neighbours, *hop, length, LINKS.stretch_most * whole)
        if shortest and hop in self.tracks:  # looked at only now, since most hops have no chain at all
            passable = self._passable(hop)
            shortest = shortest_way(self.neighbours, *hop, length, LINKS.stretch_most * whole)
        if shortest:
            yield shortest
            if fastest := shortest_way(self.neighbours, *hop, minutes, sum(map(minutes, pairs_of(shortest)))):
                yield fastest

    def non_stop_minutes(self, chain: Way) -> float:
        stopping = sum(self.minutes[link] for link in pairs_of(chain))
        return max(stopping - LINKS.minutes_per_stop * (len(chain) - 2), stopping / 2)

    def _is_believable(self, hop: Pair, chain: Way) -> bool:
        """The more a chain bends, the better the times must agree: it may be two sides of a triangle."""
        if self.is_traced(hop) and self._tracer.anchors.is_exact(self._traces[hop].shape):
            return True
        minutes, non_stop = self.minutes[hop], self.non_stop_minutes(chain)
        lengths = [self.km(*link) for link in pairs_of(chain)]
        if not (self.km(*hop) and all(lengths)):
            return minutes >= LINKS.share_unmapped * non_stop
        stretch = sum(lengths) / self.km(*hop)
        if (track := self.tracks.get(hop)) and not track.is_blank:
            if not self._tracer.follows(track, chain, [self.tracks.get(link) for link in pairs_of(chain)]):
                return False
            stretch = sum(lengths) / max(track.km, self.km(*hop))  # a bend that the shape shows is no doubt
        # A line can only bend far by passing many stations.
        if stretch > min(LINKS.stretch_most, 1.2 + 0.5 * (len(chain) - 2)):
            return False
        if stretch > LINKS.stretch_bent and minutes > 1.5 * sum(
            self.minutes[link] for link in pairs_of(chain)
        ):
            return False
        return minutes >= self._least_share(hop, stretch) * non_stop

    def _least_share(self, hop: Pair, stretch: float) -> float:
        """The least share of a chain's non-stop time that the hop can take and still run along it."""
        km = self.km(*hop)
        speed = 60 * km / max(self.minutes[hop], 1) if km >= LINKS.long_hop_km else 0
        dead_straight = np.interp(speed, (140, 180), (0.35, 0.65))
        winding = np.interp(speed, (80, 150), (0.5, 0.72))
        return float(
            np.interp(stretch, (1.01, 1.03, 1.15, LINKS.stretch_bent), (dead_straight, winding, winding, 0.9))
        )

    def _insert_passed_stations(self) -> bool:
        """Where trains call at A, B, D and at A, C, D, no hop joins B and C, yet a link does."""
        inserted = False
        for hop in self._open_links():
            station = (
                next(self._stations_beside(hop), None) if 0 < self.km(*hop) <= LINKS.insertion_km else None
            )
            if station is not None:
                chain = (hop[0], station, hop[1])
                if hop in self._traces:
                    halves = self._tracer.split(self._traces[hop], hop[0], station)
                    for part, half in zip(pairs_of(chain), halves, strict=True):
                        if part not in self.length:
                            self._traces[part], self.tracks[part] = half, half.cut()
                self.replace(hop, chain)
                inserted = True
        return inserted

    def _stations_beside(self, hop: Pair) -> Iterator[int]:
        """The stations that a hop seems to pass, nearest to its straight line first."""
        whole = self.km(*hop)
        middle = self._coordinates[list(hop)].mean(axis=0)
        offsets = self._coordinates - middle
        near = np.flatnonzero(np.einsum("ij,ij->i", offsets, offsets) < (0.499 * whole) ** 2).tolist()
        stretches = [(self.km(hop[0], station) + self.km(station, hop[1])) / whole for station in near]
        for stretch, station in sorted(zip(stretches, near, strict=True)):
            if stretch > 1.1:
                return
            to_first, to_second = (self.km(station, end) for end in hop)
            along = (to_first**2 - to_second**2 + whole**2) / (2 * whole)
            aside = math.sqrt(max(0, to_first**2 - along**2))
            if (
                aside > LINKS.aside_km
                or not self._keeps_pace(hop, station)
                or station not in self._passable(hop)
            ):
                continue
            if self.is_traced(hop) and station in self._tracer.anchors.firm:
                continue  # its own shapes and the hop's are on different lines
            if any(_leads_over(self.chains, pair(end, station), hop) for end in hop):
                continue
            on_the_line = aside <= 0.5 and stretch <= 1.01 and self._runs_parallel(hop, station)
            if (on_the_line and not self.is_traced(hop)) or self._joins_both_ends(hop, station):
                yield station

    def _keeps_pace(self, hop: Pair, station: int) -> bool:
        """Whether the line through a station is fast enough to carry the hop."""
        links = [pair(station, neighbour) for neighbour in self.neighbours[station]]
        pace = self.minutes[hop] / self.length[hop]
        return any(
            pace * self.length[link] >= self._least_share(hop, 1) * self.minutes[link] for link in links
        )

    def _runs_parallel(self, hop: Pair, station: int) -> bool:
        """A line that only crosses the hop does not share its track."""
        heading = (self._coordinates[hop[1]] - self._coordinates[hop[0]]) / self.km(*hop)
        return any(
            abs(heading @ (self._coordinates[neighbour] - self._coordinates[station]))
            > math.cos(math.radians(10)) * self.km(station, neighbour)
            for neighbour in self.neighbours[station]
        )

    def _joins_both_ends(self, hop: Pair, station: int) -> bool:
        """Whether trains link the station to one end, and to the other end or just beyond it."""

        def length(link: Pair) -> float:
            return math.inf if link == hop else self.length[link]

        for near, far in (hop, hop[::-1]):
            if station in self.neighbours[near]:
                onward = shortest_way(self.neighbours, station, far, length, 4 * self.length[hop])
                if onward and near not in onward:
                    return True
        return False


def _leads_over(chains: Mapping[Pair, Way], hop: Pair, link: Pair) -> bool:
    ahead, seen = [hop], set()
    while ahead and link not in seen:
        if (step := ahead.pop()) not in seen:
            seen.add(step)
            ahead += pairs_of(chains.get(step, ()))
    return link in seen
