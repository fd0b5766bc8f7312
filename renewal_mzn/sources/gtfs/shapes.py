"""The lines of shapes.txt, each segment with how far the real track may lie from it."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from renewal_mzn.errors import InputError
from renewal_mzn.sources.gtfs.feed import Feed
from renewal_mzn.sources.gtfs.plane import Plane
from renewal_mzn.sources.gtfs.points import TABLE, read_points
from renewal_mzn.sources.gtfs.tuning import SHAPES


class Visit(NamedTuple):
    """Where a shape comes closest to a point."""

    along: float  # km from its start
    offset: float
    slack: float
    is_end: bool  # the point lies at or beyond an end of the shape

    @property
    def is_reached(self) -> bool:
        return self.offset <= SHAPES.call_km + (0 if self.is_end else self.slack)


@dataclass(frozen=True, eq=False)
class Shape:
    corners: np.ndarray  # [corner, east or north]
    gaps: np.ndarray  # [segment]: the longest distance between two of the feed's points in it
    slack: np.ndarray  # [segment]: how far the track may lie from it

    @cached_property
    def along(self) -> np.ndarray:
        """[corner]: km from the start."""
        return np.concatenate([[0], np.cumsum(_lengths(self.corners))])

    @property
    def km(self) -> float:
        return float(self.along[-1])

    @cached_property
    def line(self) -> shapely.LineString:
        return shapely.linestrings(self.corners)

    @cached_property
    def segments(self) -> np.ndarray:
        return shapely.linestrings(np.stack([self.corners[:-1], self.corners[1:]], axis=1))

    def is_blank_between(self, start: float, end: float) -> bool:
        """Whether that is little more than one straight stretch, which says nothing of the track."""
        least = max(SHAPES.crude_km, SHAPES.blank_share * (end - start))
        return any(min(end, last) - max(start, first) > least < gap for first, last, gap in self._crude)

    @cached_property
    def _crude(self) -> list[list[float]]:
        """The start, end and gap of each segment that may hide a curve."""
        return np.column_stack([self.along[:-1], self.along[1:], self.gaps])[
            self.gaps > SHAPES.crude_km
        ].tolist()

    @cached_property
    def is_blank(self) -> bool:
        return self.is_blank_between(0, self.km)

    @cached_property
    def is_detailed(self) -> bool:
        return not self.is_blank and self.gaps.max() <= max(
            SHAPES.detailed_gap_km, SHAPES.detailed_gap_share * self.km
        )

    def at(self, along: np.ndarray) -> np.ndarray:
        """The points so many km from the start, with a last axis for east and north."""
        return np.stack([np.interp(along, self.along, axis) for axis in self.corners.T], axis=-1)

    def cut(self, one: float, other: float) -> "Shape":
        ends = np.sort([one, other])
        first = min(int(np.searchsorted(self.along, ends[0], "right")), len(self.gaps))
        last = int(np.clip(np.searchsorted(self.along, ends[1]), first, len(self.gaps)))
        start, end = self.at(ends)
        corners = np.vstack([start, self.corners[first:last], end])
        gaps = np.minimum(self.gaps[first - 1 : last], _lengths(corners))
        return Shape(corners, gaps, self.slack[first - 1 : last])

    def visits(self, points: np.ndarray) -> list[list[Visit]]:
        """For each of the points [point, east or north], each time that the shape comes closest to it."""
        east, north = np.diff(self.corners, axis=0).T
        lengths = np.diff(self.along)
        # These are [point, segment].
        to_east, to_north = (points[:, [axis]] - self.corners[:-1, axis] for axis in (0, 1))
        share = np.clip((to_east * east + to_north * north) / np.maximum(lengths**2, 1e-12), 0, 1)
        offset = np.sqrt((to_east - share * east) ** 2 + (to_north - share * north) ** 2)  # hypot is slower
        is_closest = offset <= offset.min(axis=1, keepdims=True) + SHAPES.second_visit_km
        is_closest[:, 1:] &= offset[:, 1:] <= offset[:, :-1] + 1e-9
        is_closest[:, :-1] &= offset[:, :-1] <= offset[:, 1:] + 1e-9
        point, segment = np.nonzero(is_closest)
        along = self.along[segment] + share[is_closest] * lengths[segment]
        visits: list[list[Visit]] = [[] for _ in points]
        columns = (
            point,
            along,
            offset[is_closest],
            self.slack[segment],
            np.minimum(along, self.km - along) < 1e-6,
        )
        for index, *visit in zip(*(column.tolist() for column in columns), strict=True):
            visits[index].append(Visit(*visit))
        return visits


def chord(ends: np.ndarray) -> Shape:
    """The straight line between two points [point, east or north], of whose track nothing is known."""
    km = _lengths(ends)
    return Shape(ends, km, SHAPES.most_bow * km)


def read_shapes(feed: Feed, wanted: Collection[str], plane: Plane) -> dict[str, Shape]:
    """Shapes with the same points are one object. A broken table costs the shapes, but not the import."""
    if not wanted or not feed.has(TABLE):
        return {}
    try:
        points = read_points(feed, wanted)
    except InputError as error:
        feed.faults += error.faults
        return {}
    shapes, distinct = {}, {}
    for name, degrees in points.items():
        key = degrees.tobytes()
        if key not in distinct:
            distinct[key] = _simplified(plane.from_degrees(degrees))
        if shape := distinct[key]:
            shapes[name] = shape
    return shapes


def _simplified(points: np.ndarray) -> Shape | None:
    steps = _lengths(points)
    if not steps.any():
        return None
    # Each point's number goes along as its height, to tell which points are kept.
    numbered = shapely.linestrings(np.column_stack([points, np.arange(len(points))]))
    simple = shapely.simplify(numbered, SHAPES.simplify_km, preserve_topology=False)
    numbers = shapely.get_coordinates(simple, include_z=True)[:, 2]
    kept = sorted({0, len(steps), *numbers.astype(int).tolist()})
    gaps = np.maximum.reduceat(steps, kept[:-1])
    slack = np.minimum(gaps**2 / (8 * SHAPES.curve_radius_km), SHAPES.most_bow * gaps)
    slack[_lengths(points[kept]) > 2.9 * gaps] = 0  # four points in a row are on straight track
    return Shape(points[kept], gaps, slack)


def _lengths(points: np.ndarray) -> np.ndarray:
    return np.hypot(*np.diff(points, axis=0).T)
