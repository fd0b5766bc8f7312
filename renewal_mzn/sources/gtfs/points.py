"""The points of shapes.txt, read quickly: it is often the largest table by far."""

import csv
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import chain, compress
from statistics import median

import numpy as np

from renewal_mzn.sources.gtfs.feed import UNREADABLE, Block, Feed
from renewal_mzn.sources.gtfs.tuning import SHAPES

TABLE = "shapes.txt"

_COLUMNS = ("shape_id", "shape_pt_sequence", "shape_pt_lat", "shape_pt_lon")


def read_points(feed: Feed, wanted: Collection[str]) -> dict[str, np.ndarray]:
    """Of each wanted shape, its points in order: [point, latitude or longitude]."""
    parts = defaultdict(list)
    try:
        for block in feed.blocks(TABLE, _COLUMNS):
            for name, numbers in _Parser(block, wanted).shapes():
                parts[name].append(numbers)
    except (csv.Error, *UNREADABLE):  # anything unusual is left to the careful reader
        parts.clear()
        for row, (name, *cells) in feed.rows(TABLE, _COLUMNS, only=wanted):
            try:
                numbers = np.array([[float(cell.replace(",", ".")) for cell in cells]])
            except ValueError:
                feed.fault(TABLE, row, None, f"{', '.join(cells)!r} are not all numbers", "correct them")
            else:
                parts[name].append(numbers)
    points = {}
    for name, pieces in parts.items():
        numbers = np.concatenate(pieces)
        degrees = numbers[np.argsort(numbers[:, 0], kind="stable"), 1:]
        points[name] = degrees[(np.abs(degrees) <= (90, 180)).all(axis=1) & degrees.any(axis=1)]
    return points


class _Parser:
    def __init__(self, block: Block, wanted: Collection[str]) -> None:
        self._lines, self._delimiter, self._places = block
        self._wanted = wanted
        self._layout = np.dtype([("name", f"U{max(map(len, wanted)) + 8}"), ("numbers", float, 3)])

    def shapes(self) -> Iterator[tuple[str, np.ndarray]]:
        """Successive rows of one wanted shape: [row, sequence or latitude or longitude]."""
        cells = self._parse(list(chain.from_iterable(map(self._thinned, self._series()))))
        starts = np.flatnonzero(np.r_[True, cells["name"][1:] != cells["name"][:-1]])
        for name, numbers in zip(cells["name"][starts], np.split(cells["numbers"], starts[1:]), strict=True):
            if (name := _trimmed(name)) in self._wanted:
                yield name, numbers.copy()

    def _series(self) -> Iterator[list[str]]:
        """The lines, cut where one shape ends if the table has them one after another."""
        start = 0
        while start < len(self._lines):
            end = self._end_of_series(start)
            yield self._lines[start:end]
            start = end

    def _end_of_series(self, start: int) -> int:
        cell = slice(self._places[0], self._places[0] + 1)
        name = self._lines[start].split(self._delimiter)[cell]
        return bisect_left(
            self._lines, True, start + 1, key=lambda line: line.split(self._delimiter)[cell] != name
        )

    def _thinned(self, lines: list[str]) -> list[str]:
        """Without the lines that a sample shows to add nothing."""
        if len(lines) < 4 * SHAPES.longest_stride or min(map(len, lines)) <= len("\r\n"):
            return lines
        probes = self._parse(
            [line for at in range(0, len(lines) - 1, len(lines) // 8) for line in lines[at : at + 2]]
        )
        is_wanted = _trimmed(probes["name"][0]) in self._wanted
        numbers = probes["numbers"][:, 1:]
        step = median(np.hypot(*(numbers[1::2] - numbers[::2]).T)) if is_wanted else 0
        stride = int(SHAPES.spacing_degrees / max(SHAPES.spacing_degrees / SHAPES.longest_stride, step))
        if stride < 3:
            return lines
        sample = self._parse(lines[::stride])
        steps = np.diff(sample["numbers"], axis=0)
        if (sample["name"] != sample["name"][0]).any() or (steps[:, 0] < stride).any():  # out of order
            return lines
        # Its neighbours must be short too, or a step may be a long way out and back.
        is_long = np.convolve(np.hypot(*steps[:, 1:].T) > 2 * SHAPES.spacing_degrees, [1, 1, 1], "same") > 0
        kept = np.r_[np.repeat(is_long & is_wanted, stride), np.ones(stride, bool)]
        kept[::stride] |= is_wanted
        return list(compress(lines, kept.tolist()))

    def _parse(self, lines: list[str]) -> np.ndarray:
        return np.loadtxt(
            lines, self._layout, None, self._delimiter, usecols=self._places, quotechar='"', ndmin=1
        )


def _trimmed(name: str) -> str:
    return str(name).strip(' \t"')
