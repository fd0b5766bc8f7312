"""What shapes say about the way between two calls."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
import shapely

from renewal_mzn.sources.gtfs.anchors import Anchors, Pass
from renewal_mzn.sources.gtfs.graph import Way, pair, pairs_of, without_loops
from renewal_mzn.sources.gtfs.runs import Run
from renewal_mzn.sources.gtfs.shapes import Shape, Visit, chord
from renewal_mzn.sources.gtfs.tuning import SHAPES


class Trace(NamedTuple):
    """The piece of a shape between two stations."""

    shape: Shape
    start: float
    end: float

    def cut(self) -> Shape:
        return self.shape.cut(self.start, self.end)

    def is_blank(self) -> bool:
        return self.shape.is_blank_between(*sorted((self.start, self.end)))


class Sighting(NamedTuple):
    """The stations that a hop surely passes, with its ends, and what lies between each two of them."""

    way: Way
    km: list[float]
    traces: list[Trace | None]


class Tracer:
    def __init__(self, runs: Sequence[Run], points: np.ndarray) -> None:
        """`points` are shapely's, by station."""
        self._points = points
        self._xy = np.column_stack([shapely.get_x(points), shapely.get_y(points)])
        self._hops = {hop for run in runs for hop in pairs_of(run.stations)}
        called: dict[Shape, dict[int, None]] = defaultdict(dict)
        always: dict[Shape, set[int]] = {}  # no need to ask whether these are passed
        for run in runs:
            if run.shape:
                once = set(run.stations) if len(set(run.stations)) == len(run.stations) else set()
                always[run.shape] = always.get(run.shape, once) & once
                called[run.shape] |= dict.fromkeys(stop for stop in run.stations if points[stop] is not None)
        self._calls = {
            shape: dict(zip(stations, shape.visits(self._xy[list(stations)]), strict=True))
            for shape, stations in called.items()
        }
        self.anchors = Anchors(self._calls, points)
        self._passes = {shape: self.anchors.passes(shape, always[shape]) for shape in called}
        self._sightings: dict[tuple[Shape, int, int, float, float], Sighting] = {}

    def sightings(self, run: Run) -> list[Sighting | None]:
        """By hop. A shape may be reversed, come back on itself, or cover only some of the hops."""
        if (shape := run.shape) is None:
            return [None] * (len(run.stations) - 1)
        hops = list(pairwise(run.stations))
        forward = [self._piece(shape, *hop, 1) for hop in hops]
        backward = [self._piece(shape, *hop, -1) for hop in hops] if None in forward else forward
        if backward.count(None) < forward.count(None):
            forward, backward = backward, forward
        found: list[Sighting | None] = []
        for hop, piece, against in zip(hops, forward, backward, strict=True):
            # The way back of a train whose shape shows only the way out.
            if not piece and against and self._is_direct(*hop, abs(against[0].along - against[1].along)):
                piece = against
            found.append(self._sighting(shape, *hop, *piece) if piece else None)
        return found

    def follows(self, trace: Shape, chain: Way, tracks: Sequence[Shape | None]) -> bool:
        """Whether all corners of a trace lie by a chain of stations, whose links have these tracks."""
        parts = [
            track or chord(self._xy[list(link)]) for link, track in zip(pairwise(chain), tracks, strict=True)
        ]
        segments = np.concatenate([part.segments for part in parts])
        reach = SHAPES.call_km + np.concatenate([part.slack for part in parts])
        corners = shapely.points(trace.corners[1:-1])
        return len(set(shapely.STRtree(corners).query(segments, "dwithin", reach)[1])) == len(corners)

    def split(self, trace: Trace, origin: int, station: int) -> tuple[Trace, Trace]:
        """A trace's two parts: from its end at `origin` to a station beside it, and on from there."""
        low, high = sorted((trace.start, trace.end))
        cut = trace.cut().line
        middle = low + cut.project(self._points[station])
        if cut.project(self._points[origin], normalized=True) > 0.5:
            low, high = high, low
        return Trace(trace.shape, low, middle), Trace(trace.shape, middle, high)

    def _piece(self, shape: Shape, origin: int, destination: int, sign: int) -> tuple[Visit, Visit] | None:
        """The shortest that leads from one call to the next, in one direction of the shape."""
        calls = self._calls[shape]
        pieces = [
            (leaves, arrives)
            for leaves, arrives in product(calls.get(origin, ()), calls.get(destination, ()))
            if (km := sign * (arrives.along - leaves.along)) > 0
            and self._fits((leaves, arrives), km, origin, destination)
        ]
        return min(pieces, key=lambda piece: abs(piece[1].along - piece[0].along), default=None)

    def _fits(self, ends: Collection[Visit], km: float, origin: int, destination: int) -> bool:
        """Whether a piece reaches both calls, or is what there is of the way between them."""
        missed = [visit for visit in ends if not visit.is_reached]
        return not missed or (
            all(visit.is_end for visit in missed)
            and self._is_direct(origin, destination, km + sum(visit.offset for visit in missed))
        )

    def _is_direct(self, origin: int, destination: int, km: float) -> bool:
        return km <= SHAPES.most_stretch * float(np.hypot(*(self._xy[origin] - self._xy[destination])))

    def _sighting(
        self, shape: Shape, origin: int, destination: int, leaves: Visit, arrives: Visit
    ) -> Sighting:
        key = shape, origin, destination, leaves.along, arrives.along
        if key not in self._sightings:
            low, high = sorted((leaves.along, arrives.along))
            between = [
                seen
                for seen in self._passes[shape]
                if low < seen.along < high and seen.station not in (origin, destination)
            ]
            along = self._surely_passed(
                origin, between if low == leaves.along else between[::-1], destination
            )
            way = without_loops([origin, *(station for station, _ in along), destination])
            where: Mapping[int, float] = dict(along) | {origin: leaves.along, destination: arrives.along}
            traces: list[Trace | None] = [Trace(shape, where[a], where[b]) for a, b in pairwise(way)]
            km = [abs(where[b] - where[a]) for a, b in pairwise(way)]
            for end, visit in ((0, leaves), (-1, arrives)):
                if not visit.is_reached:
                    traces[end] = None
                    km[end] += visit.offset
            self._sightings[key] = Sighting(way, km, traces)
        return self._sightings[key]

    def _surely_passed(
        self, origin: int, between: Sequence[Pass], destination: int
    ) -> list[tuple[int, float]]:
        way = [origin, *(station for _, station, _ in between), destination]
        return [
            (station, along)
            for (along, station, proof), before, after in zip(between, way, way[2:], strict=False)
            if len(self._hops & {pair(before, station), pair(station, after)}) >= proof
        ]
