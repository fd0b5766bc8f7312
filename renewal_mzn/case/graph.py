"""Fastest ways over the links that one train type may use."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from renewal_mzn.case.model import Link

Way = tuple[str, ...]  # links, in order

_STEP_MINUTES = 1e-6  # keeps a run time of 0 in the sparse matrix, and lets the fewest links win a tie


class _Run(NamedTuple):
    link: str
    ends: tuple[str, str]
    is_one_way: bool
    minutes: float


class Graph:
    """It remembers its answers, since a case is read again by every command that it is handed to."""

    @staticmethod
    def of(links: Iterable[Link], train_type: str) -> Graph:
        return _shared_graph(
            tuple(
                _Run(link.name, (link.from_node, link.to_node), link.direction == "forward", minutes)
                for link in links
                if (minutes := link.minutes.get(train_type)) is not None
            )
        )

    def __init__(self, runs: Sequence[_Run]) -> None:
        from scipy.sparse import csr_array  # slow to load, and of no use where all routes are listed

        names = dict.fromkeys(node for run in runs for node in run.ends)
        self._vertex = {name: vertex for vertex, name in enumerate(names)}
        self._minutes = {run.link: run.minutes for run in runs}
        self._link: dict[tuple[int, int], str] = {}  # by tail and head
        self._fastest: dict[tuple[str, str, int], list[Way]] = {}
        self._avoiding: dict[tuple[str, str, frozenset[str]], Way] = {}
        minutes: dict[tuple[int, int], float] = {}
        size = len(names)
        for run in runs:
            ends = self._vertex[run.ends[0]], self._vertex[run.ends[1]]
            for tail, head in [ends] if run.is_one_way else [ends, ends[::-1]]:
                if (tail, head) in minutes:
                    # A matrix holds one arc per pair, so a parallel link goes by a vertex of its own.
                    minutes[size, head] = _STEP_MINUTES
                    head, size = size, size + 1
                minutes[tail, head] = run.minutes + _STEP_MINUTES
                self._link[tail, head] = run.link
        arcs = np.array(list(minutes), dtype=np.int32).reshape(-1, 2)
        self._matrix = csr_array((list(minutes.values()), (arcs[:, 0], arcs[:, 1])), shape=(size + 1,) * 2)
        self._entries = defaultdict(list)  # by link: the places of its arcs in the matrix's data
        stored = self._matrix.tocoo()
        for entry, arc in enumerate(zip(stored.row.tolist(), stored.col.tolist(), strict=True)):
            self._entries[self._link.get(arc)].append(entry)

    def minutes(self, way: Way) -> float:
        return sum(map(self._minutes.__getitem__, way))

    def fastest(self, origin: str, destination: str, count: int) -> list[Way]:
        """At most `count` ways without a loop, the fastest first."""
        from scipy.sparse.csgraph import yen

        if origin == destination or not {origin, destination} <= self._vertex.keys():
            return []
        if (key := (origin, destination, count)) not in self._fastest:
            source, sink = self._vertex[origin], self._vertex[destination]
            _, trees = yen(self._matrix, source, sink, count, return_predecessors=True)
            self._fastest[key] = [self._way(tree, sink) for tree in trees.tolist()]
        return self._fastest[key]

    def avoiding(self, origin: str, wanted: Sequence[tuple[str, frozenset[str]]]) -> list[Way]:
        """For each destination and closed links, the fastest way. It is empty if there is none."""
        from scipy.sparse.csgraph import dijkstra

        destinations = defaultdict(list)
        for destination, closed in wanted:
            if (origin, destination, closed) not in self._avoiding:
                destinations[closed].append(destination)
        matrix = self._matrix.copy()
        for closed, names in destinations.items():
            matrix.data[:] = self._matrix.data
            matrix.data[[entry for link in closed for entry in self._entries[link]]] = np.inf
            tree = dijkstra(matrix, indices=self._vertex[origin], return_predecessors=True)[1].tolist()
            for name in names:
                self._avoiding[origin, name, closed] = self._way(tree, self._vertex[name])
        return [self._avoiding[origin, destination, closed] for destination, closed in wanted]

    def _way(self, predecessor: Sequence[int], head: int) -> Way:
        links = []
        while (tail := predecessor[head]) >= 0:
            if (link := self._link.get((tail, head))) is not None:
                links.append(link)
            head = tail
        return tuple(reversed(links))


_shared_graph = lru_cache(maxsize=16)(Graph)
