"""A flat map of the part of the earth that a feed covers."""

from collections.abc import Sequence
from statistics import median

import numpy as np
import shapely

from renewal_mzn.sources.gtfs.stops import EARTH_KM, Point


class Plane:
    """Km east and north, stereographically: angles are true, and lengths within 4% on a continent."""

    def __init__(self, covered: Sequence[Point]) -> None:
        x, y, z = map(median, zip(*covered, strict=True)) if covered else (1, 0, 0)
        lat, lon = np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)
        up = _unit_vectors(np.array([lat]), np.array([lon]))[0]
        east = np.array([-np.sin(lon), np.cos(lon), 0])
        self._axes = np.array([east, np.cross(up, east), up])

    def from_degrees(self, degrees: np.ndarray) -> np.ndarray:
        """[point, latitude or longitude] to [point, east or north]."""
        return self._project(_unit_vectors(*np.radians(degrees).T))

    def points(self, points: Sequence[Point | None]) -> np.ndarray:
        """Shapely's points, with None for those that are unknown."""
        known = [index for index, point in enumerate(points) if point]
        flat = np.full(len(points), None)
        vectors = np.array([points[index] for index in known]).reshape(-1, 3) / EARTH_KM
        flat[known] = shapely.points(self._project(vectors))
        return flat

    def _project(self, vectors: np.ndarray) -> np.ndarray:
        local = np.einsum("pi,ai->pa", vectors, self._axes)
        return 2 * EARTH_KM * local[:, :2] / np.maximum(1 + local[:, 2:], 1e-9)


def _unit_vectors(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
