"""Where stations lie on shapes.

A station's coordinates are often those of its building, and other lines may cross or run close by. So a
station is placed by its anchors: the points where its own trains' shapes go through it. Another shape
passes the station if it goes through an anchor and follows that line from there.
"""

from collections.abc import Collection, Mapping
from statistics import median
from typing import NamedTuple

import numpy as np
import shapely

from renewal_mzn.sources.gtfs.shapes import Shape, Visit
from renewal_mzn.sources.gtfs.tuning import SHAPES

Calls = Mapping[Shape, Mapping[int, list[Visit]]]  # of each shape, by the stations at which its trains call


class Pass(NamedTuple):
    along: float
    station: int
    proof: int  # where the lines leave doubt: how many of the hops to and from it some train must make


class Anchors:
    def __init__(self, calls: Calls, points: np.ndarray) -> None:
        """`points` are shapely's, by station."""
        self._calls = calls
        # How far each shape may be from the track, judged by how closely it meets its own calls.
        self._error = {
            shape: SHAPES.error_per_offset
            * median([min(visit.offset for visit in visits) for visits in stations.values()] or [0])
            for shape, stations in calls.items()
        }
        nearest: dict[int, tuple[Visit, Shape]] = {}
        for shape, stations in calls.items():
            for station, visits in stations.items():
                for visit in visits:
                    if station not in nearest or visit.offset < nearest[station][0].offset:
                        nearest[station] = visit, shape
        self.firm: set[int] = set()  # the stations at which a shape of their own is detailed
        anchors: dict[tuple[int, ...], np.ndarray] = {}  # by station and rounded place, to drop repeats
        for shape in calls:
            anchors |= self._anchors_on(shape, nearest)
        anchored = {key[0] for key in anchors}
        loose = []
        for station, point in enumerate(points):
            if point is not None and station not in self.firm:
                anchors[station,] = np.full((2, 1 + len(SHAPES.arm_km), 2), point.coords[0])
            if point is not None and station not in anchored:
                loose.append((station, point.buffer(SHAPES.building_km, 2)))
        for station, (visit, own) in nearest.items():
            if station not in anchored and visit.offset <= SHAPES.misplaced_km and not visit.is_end:
                loose.append((station, own.line.interpolate(visit.along)))
        # [anchor, back or ahead, the anchor and then points on its line, east or north]
        self._arms = np.array(list(anchors.values())).reshape(-1, 2, 1 + len(SHAPES.arm_km), 2)
        self._anchors = shapely.STRtree(shapely.points(self._arms[:, 0, 0]))
        self._spots = shapely.STRtree([*self._anchors.geometries, *(spot for _, spot in loose)])
        self._owners = np.array([key[0] for key in (*anchors, *loose)], int)  # by anchor, and by spot

    def passes(self, shape: Shape, ignored: Collection[int]) -> list[Pass]:
        """In order, where a shape goes through a station and is not seen to be on another line."""
        line, rough = shape.line, min(self._error[shape], SHAPES.building_km)
        shapely.prepare(line)
        near = self._anchors.query(line, "dwithin", max(SHAPES.through_km, rough))
        near = near[[owner not in ignored for owner in self._owners[near].tolist()]]
        arms = self._arms[near]
        points = shapely.points(arms)
        is_long = (
            np.linalg.norm(arms[:, :, -1] - arms[:, :, 0], axis=2) > SHAPES.arm_km[0]
        )  # not at its line's end
        is_sure = (is_long & shapely.dwithin(line, points, SHAPES.through_km).all(axis=2)).any(axis=1)
        if (
            rough > SHAPES.through_km
        ):  # a roughly drawn shape may keep further off, if it does so on both sides
            is_sure |= is_long.any(axis=1) & shapely.dwithin(line, points, rough).all(axis=(1, 2))
        best = {int(self._owners[near[index]]): index for index in np.argsort(is_sure, kind="stable")}
        visits = shape.visits(arms[list(best.values()), 0, 0])
        passes = []
        for (station, index), its_visits in zip(best.items(), visits, strict=True):
            for visit in its_visits:
                if is_sure[index]:
                    passes.append(Pass(visit.along, station, 0))
                elif visit.slack > SHAPES.beside_km:
                    # A crude line crosses stations by chance, but has no corner there by chance.
                    is_corner = visit.offset + np.abs(shape.along - visit.along).min() <= SHAPES.through_km
                    passes.append(Pass(visit.along, station, 0 if is_corner else 2))
                elif station not in self.firm:
                    passes.append(Pass(visit.along, station, 1))
        return sorted(passes)

    def is_exact(self, shape: Shape) -> bool:
        """Whether it meets its own calls closely enough to tell neighbouring lines apart."""
        return self._error[shape] <= SHAPES.building_km

    def beside(self, piece: Shape, whole: Shape) -> set[int]:
        """The stations that a piece of the shape `whole` may pass."""
        reach = SHAPES.beside_km + min(self._error[whole], SHAPES.call_km) + piece.slack
        return set(self._owners[self._spots.query(piece.segments, "dwithin", reach)[1]].tolist())

    def _anchors_on(
        self, shape: Shape, nearest: Mapping[int, tuple[Visit, Shape]]
    ) -> dict[tuple[int, ...], np.ndarray]:
        # A trip may borrow the shape of a line that only comes near its station.
        own = [
            (station, visit)
            for station, visits in self._calls[shape].items()
            for visit in visits
            if visit.is_reached and visit.offset <= nearest[station][0].offset + SHAPES.building_km
        ]
        self.firm |= {station for station, visit in own if visit.slack <= SHAPES.beside_km}
        along = np.array([visit.along for _, visit in own]).reshape(-1, 1, 1)
        arms = shape.at(along + np.outer((-1, 1), (0, *SHAPES.arm_km)))
        keys = (arms[:, :, [0, -1]] / SHAPES.through_km * 2).astype(int).reshape(-1, 8).tolist()
        return {(station, *key): arm for (station, _), key, arm in zip(own, keys, arms, strict=True)}
