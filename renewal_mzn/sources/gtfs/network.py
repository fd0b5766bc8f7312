"""The links that each run takes: by the planner's corrections, then by its shape, then by inference."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median_low

from renewal_mzn.sources.gtfs.corrections import Corrections
from renewal_mzn.sources.gtfs.graph import Pair, Way, directed, pair, pairs_of, shortest_way, without_loops
from renewal_mzn.sources.gtfs.inference import Inference
from renewal_mzn.sources.gtfs.runs import Run
from renewal_mzn.sources.gtfs.stations import Stations
from renewal_mzn.sources.gtfs.tracing import Trace, Tracer
from renewal_mzn.sources.gtfs.tuning import LINKS


class Network:
    def __init__(self, runs: Sequence[Run], stations: Stations, corrections: Corrections) -> None:
        settled = list(corrections.located(stations.directory, "via", "link", "no link"))
        self._given = {pair(way[0], way[-1]): way for row, way in settled if row.kind != "no link"}
        self._banned = {pair(*way) for row, way in settled if row.kind == "no link"}
        self._banned -= {hop for hop, way in self._given.items() if len(way) > 2}
        self.settled = self._given.keys() | self._banned
        self.points = stations.plane.points(stations.points)
        tracer = Tracer(runs, self.points)
        known = _Known(runs, tracer, set(self._given))
        self.called = set(known.observed)  # the hops between successive calls
        self.inference = Inference(known.minutes(), known.traces(), stations.points, tracer, self._given)
        self._reroute_banned()
        self.ways: dict[Run, list[Way]] = {}  # by hop: the stations passed, with its ends
        self.trains: Counter[Pair] = Counter()  # over each link, and each hop that was laid along links
        self.links: set[Pair] = set()
        laid: dict[Way, tuple[Way, set[Pair]]] = {}
        for run in runs:
            trains = run.departures.total()
            for way in known.ways[run]:
                if way not in laid:
                    laid[way] = self._lay(way)
                    self.links.update(pairs_of(laid[way][0]))
                for hop in laid[way][1]:
                    self.trains[hop] += trains
            self.ways[run] = [laid[way][0] for way in known.ways[run]]
        for row, way in settled:
            hop = pair(way[0], way[-1])
            if row.kind == "no link":
                if hop in self.links:
                    corrections.fail(row, "its trains have no other way, so give theirs with 'via'")
                elif hop not in self.inference.length:
                    corrections.fail(row, "there is no such link")
            elif self._given[hop] != way:
                corrections.fail(row, "a later row gives another way between these stations")
            elif hop not in self.trains:
                corrections.fail(row, "no train runs from one of them straight to the other")
            elif row.kind == "via" and hop in self.links:
                corrections.fail(row, "with other rows, it leads back to itself")

    def steps(self, way: Way, above: tuple[Pair, ...] = ()) -> Iterator[tuple[int, int, bool]]:
        """Each hop that a way is made of at any depth, in order, and whether it is a link."""
        for one, other in pairwise(way):
            hop = pair(one, other)
            chain = None if hop in above else self.inference.chains.get(hop)  # corrections can go in circles
            yield one, other, not chain
            if chain:
                yield from self.steps(directed(chain, one), (*above, hop))

    def _lay(self, known: Way) -> tuple[Way, set[Pair]]:
        """The stations from one call to the next, and the hops that they stand for, links included."""
        steps = list(self.steps(known))
        way = (known[0], *(station for _, station, is_link in steps if is_link))
        hops = {pair(one, other) for one, other, is_link in steps if not is_link}
        if not self._banned.isdisjoint({*hops, *pairs_of(way)}):
            way = self._without_banned(without_loops(way))
        return way, hops | set(pairs_of(way))

    def _reroute_banned(self) -> None:
        inference = self.inference

        def length(link: Pair) -> float:
            return math.inf if link in self._banned else inference.length[link]

        for link in sorted(self._banned & inference.length.keys() - inference.chains.keys()):
            limit = math.inf if link in self.called else LINKS.longest_detour * inference.length[link]
            if detour := shortest_way(inference.neighbours, *link, length, limit):
                inference.replace(link, detour)

    def _without_banned(self, way: Way) -> Way:
        """Where no way leads round a link that does not exist, the train does not pass its stations."""
        ends = {station for link in pairs_of(way) if link in self._banned for station in link}
        kept = [0, *(at for at in range(1, len(way) - 1) if way[at] not in ends), len(way) - 1]
        for first, last in pairwise(kept):
            minutes = sum(self.inference.minutes[link] for link in pairs_of(way[first : last + 1]))
            self.inference.add(pair(way[first], way[last]), minutes)
        return tuple(way[at] for at in kept)


class _Known:
    """The stations that each hop is known to pass before anything is inferred."""

    def __init__(self, runs: Sequence[Run], tracer: Tracer, settled: set[Pair]) -> None:
        self.observed: dict[Pair, Counter[float]] = defaultdict(Counter)
        self._shared_out: dict[Pair, Counter[float]] = defaultdict(Counter)
        self._traces: dict[Pair, Counter[Trace]] = defaultdict(Counter)
        seen: dict[Pair, dict[Way, float]] = defaultdict(dict)  # the minutes of each way
        sightings = {run: tracer.sightings(run) for run in runs}
        for run in runs:
            for at, (hop, sighting) in enumerate(zip(pairs_of(run.stations), sightings[run], strict=True)):
                if sighting and hop not in settled and (len(sighting.way) > 2 or _tells(sighting.traces[0])):
                    minutes = _usual(run.moving[at])
                    seen[hop][directed(sighting.way, hop[0])] = minutes
                    for part, km, trace in zip(
                        pairs_of(sighting.way), sighting.km, sighting.traces, strict=True
                    ):
                        self._shared_out[part][minutes * km / sum(sighting.km)] += run.trips
                        if trace:
                            self._traces[part][trace] += run.trips
                else:
                    sightings[run][at] = None
        self.ways: dict[Run, list[Way]] = defaultdict(list)
        for run in runs:
            for ends, sighting, moving in zip(
                pairwise(run.stations), sightings[run], run.moving, strict=True
            ):
                way = (
                    sighting.way
                    if sighting
                    else directed(_likest(seen[pair(*ends)], moving) or ends, ends[0])
                )
                self.ways[run].append(way)
                if len(way) == 2:
                    self.observed[pair(*ends)].update(moving)

    def minutes(self) -> dict[Pair, float]:
        return {hop: _usual(minutes) for hop, minutes in (self._shared_out | self.observed).items()}

    def traces(self) -> dict[Pair, Trace]:
        """Of each hop, the one that most trains have, among those that say something."""
        by_use = {hop: [trace for trace, _ in uses.most_common()] for hop, uses in self._traces.items()}
        return {hop: next(filter(_tells, traces), traces[0]) for hop, traces in by_use.items()}


def _tells(trace: Trace | None) -> bool:
    return trace is not None and not trace.is_blank()


def _usual(minutes: Counter[float]) -> float:
    return median_low(minutes.elements() if len(minutes) > 1 else minutes)


def _likest(ways: dict[Way, float], moving: Counter[float]) -> Way | None:
    minutes = _usual(moving) if ways else 0
    possible = [way for way in ways if minutes >= LINKS.like_time * ways[way]]
    return min(possible, key=lambda way: abs(ways[way] - minutes), default=None)
