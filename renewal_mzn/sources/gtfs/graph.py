"""Paths between stations, which are numbered."""

import heapq
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import pairwise

Pair = tuple[int, int]  # two stations, the lower number first
Way = tuple[int, ...]  # stations in the order passed


def pair(one: int, other: int) -> Pair:
    return (one, other) if one < other else (other, one)


def pairs_of(way: Sequence[int]) -> list[Pair]:
    return [pair(one, other) for one, other in pairwise(way)]


def shortest_way(
    neighbours: Mapping[int, Collection[int]],
    origin: int,
    destination: int,
    length: Callable[[Pair], float],
    limit: float,
) -> Way | None:
    """The shortest way no longer than `limit`. Links of infinite length are closed."""
    reached = {origin: 0.0}
    previous: dict[int, int] = {}
    queue = [(0.0, origin)]
    while queue:
        distance, station = heapq.heappop(queue)
        if station == destination:
            way = [station]
            while way[-1] != origin:
                way.append(previous[way[-1]])
            return tuple(reversed(way))
        if distance > reached[station]:
            continue
        for neighbour in neighbours[station]:
            further = distance + length(pair(station, neighbour))
            if further <= limit and further < reached.get(neighbour, math.inf):
                reached[neighbour], previous[neighbour] = further, station
                heapq.heappush(queue, (further, neighbour))
    return None


def without_loops(way: Sequence[int]) -> Way:
    """`way`, cut short wherever it comes back to a station."""
    kept: list[int] = []
    for station in way:
        if station in kept:
            del kept[kept.index(station) :]
        kept.append(station)
    return tuple(kept)


def directed(way: Way, origin: int) -> Way:
    """`way` or its reverse, whichever starts at `origin`."""
    return way if way[0] == origin else way[::-1]
