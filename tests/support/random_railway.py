"""Random railways whose tracks are known, as feeds with shapes of any quality.

Winding lines cross each other, branch off between stations, and come back as bypasses. Stations lie beside
the track, as their buildings do.
"""

from collections import Counter
from itertools import pairwise

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tests.support.feeds import write_feed

STEP_KM = 0.1


def _thinned(km):
    return lambda track, passed, called, draw: track[[*range(0, len(track) - 1, round(km / STEP_KM)), -1]]


def _simplified(km):
    return lambda track, *_: shapely.get_coordinates(shapely.linestrings(track).simplify(km))


# How a feed may draw a trip, given its track and the positions of the stations that it passes and calls at.
DRAWINGS = {
    "exact": lambda track, *_: track,
    "shaky": lambda track, passed, called, draw: (
        track + draw.normal(0, 0.03, 2) + draw.normal(0, 0.005, track.shape)
    ),
    "simplified to 100 m": _simplified(0.1),
    "a point every 8 km": _thinned(8),
    "station to station": lambda track, passed, called, draw: passed,
    "half of the trips": lambda track, passed, called, draw: track[: len(track) * draw.integers(2)],
}


class Railway:
    def __init__(self, seed, lines=8, expresses=16):
        self._draw = draw = np.random.default_rng(seed)
        self._points = np.zeros((1, 2))  # [point of track, east or north]
        self._lines = []  # the points of each, from the one where it branches off
        self._names = {}  # of the stations, by point
        self._add_line(0, draw.uniform(0, 7), 90, None)
        for _ in range(lines - 1):
            self._branch()
        self.stations = {
            name: tuple(self._points[point] + draw.normal(0, 0.04, 2)) for point, name in self._names.items()
        }
        steps = np.array([step for line in self._lines for step in pairwise(line)])
        km = np.linalg.norm(np.diff(self._points[steps], axis=1)[:, 0], axis=1)
        self._graph = csr_array((km, steps.T), shape=(len(self._points),) * 2)
        self._trips = []  # the track and the calls, as points
        for line in self._lines:
            if own := [point for point in line if point in self._names]:
                self._add_trip(self._local(line, own), 0.9)
        while expresses:
            track = self._track(*draw.choice(list(self._names), 2, replace=False))
            if self._runs_through(track):
                self._add_trip(track, draw.choice([0.1, 0.3, 0.6]))
                expresses -= 1
        self._served = {point for _, calls in self._trips for point in calls}

    def write(self, folder, drawing):
        trips, shapes = [], {}
        for number, (track, calls) in enumerate(self._trips):
            km = np.r_[0, np.cumsum(np.linalg.norm(np.diff(self._points[track], axis=0), axis=1))]
            pace = self._draw.uniform(0.45, 0.7)
            times = [
                7 * number + round(pace * km[track.index(call)] + 1.5 * n) for n, call in enumerate(calls)
            ]
            passed, called = (
                np.array([self.stations[self._names[point]] for point in points])
                for points in (self._passed(track), calls)
            )
            shapes[number] = list(
                map(tuple, DRAWINGS[drawing](self._points[track], passed, called, self._draw))
            )
            timed = (f"{self._names[call]}:{time}" for call, time in zip(calls, times, strict=True))
            trips.append(f"R/{number} {' '.join(timed)}")
        return write_feed(folder, self.stations, trips, shapes)

    def passages(self):
        """The trains over each link, by its two stations."""
        ways = ([self._names[point] for point in self._passed(track)] for track, _ in self._trips)
        return Counter(frozenset(link) for way in ways for link in pairwise(way))

    def _passed(self, track):
        return [point for point in track if point in self._served]

    def _branch(self):
        draw = self._draw
        line = self._lines[draw.integers(len(self._lines))]
        at = draw.integers(10, len(line) - 10)
        east, north = self._points[line[at + 1]] - self._points[line[at]]
        heading = np.arctan2(north, east)
        if draw.random() < 0.35 and at + 400 < len(line):
            self._add_bypass(line[at : at + draw.integers(150, 400)])
        else:
            self._add_line(
                line[at], heading + draw.choice([0, np.pi]), draw.uniform(20, 70), draw.choice([-1, 1])
            )

    def _add_line(self, start, heading, km, side):
        steps = int(km / STEP_KM)
        bends = np.repeat(self._draw.normal(0, 0.02, steps // 15 + 1), 15)[:steps]
        bends[:15] = 0.06 * (side or 0)
        headings = heading + np.cumsum(bends)
        self._add(
            start,
            self._points[start] + STEP_KM * np.cumsum(np.c_[np.cos(headings), np.sin(headings)], axis=0),
        )

    def _add_bypass(self, beside):
        """A line that keeps within a few km of another, and joins it again."""
        track = self._points[beside]
        east, north = track[-1] - track[0]
        aside = np.array([-north, east]) / np.hypot(east, north) * self._draw.choice([-3, -1.5, 1.5, 3])
        self._add(beside[0], (track + np.sin(np.linspace(0, np.pi, len(track)))[:, None] * aside)[1:-1])
        self._lines[-1].append(beside[-1])

    def _add(self, start, points):
        line = list(range(len(self._points), len(self._points) + len(points)))
        self._points = np.vstack([self._points, points])
        self._lines.append([start, *line])
        at = self._draw.integers(25, 60)
        while at < len(line) - 25:
            others = self._points[list(self._names)]
            if not len(others) or np.linalg.norm(others - points[at], axis=1).min() > 0.5:
                self._names[line[at]] = f"S{len(self._names)}"
            at += self._draw.integers(15, 100)

    def _local(self, line, own):
        """All of a line, from the station before its junction."""
        track = line[line.index(own[0]) : line.index(own[-1]) + 1]
        km = dijkstra(self._graph, False, line[0])
        for start in sorted(self._names.keys() - set(own), key=km.__getitem__)[:6]:
            longer = self._track(start, line[0]) + line[1 : line.index(own[-1]) + 1]
            if self._runs_through(longer):
                return longer
        return track

    def _runs_through(self, track):
        """Without reversing at a junction."""
        steps = np.diff(self._points[track], axis=0)
        return ((steps[1:] * steps[:-1]).sum(axis=1) > 0).all()

    def _track(self, origin, destination):
        _, onward = dijkstra(self._graph, False, destination, return_predecessors=True)
        track = [origin]
        while track[-1] != destination:
            track.append(onward[track[-1]])
        return track

    def _add_trip(self, track, share):
        """Both ways, calling at that share of the stations between."""
        if len(track) == 1:
            return
        first, *between, last = (point for point in track if point in self._names)
        calls = [first, *(point for point in between if self._draw.random() < share), last]
        self._trips += [(track, calls), (track[::-1], calls[::-1])]
