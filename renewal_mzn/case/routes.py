"""Generating the few fastest routes of relations that were given none."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from renewal_mzn.case.model import Case, Link, Relation, Route

ROUTES_PER_RELATION = 3
# A diversion is sensible up to this many times the fastest run time, plus this many minutes.
DETOUR_FACTOR = 3
DETOUR_MINUTES = 60

_STEP_MINUTES = 1e-6  # keeps a run time of 0 in the sparse matrix, and lets the fewest links win a tie


def with_all_routes(case: Case, on_progress: Callable[[int, int], object] | None = None) -> Case:
    """The case with its generated routes made afresh. `on_progress` hears (relations done, of how many)."""
    listed = (
        replace(r, routes=tuple(each for each in r.routes if not each.is_generated)) for r in case.relations
    )
    return replace(case, relations=with_routes(listed, case.links))


def with_routes(relations: Iterable[Relation], links: Sequence[Link]) -> tuple[Relation, ...]:
    """Fill in the missing routes. A relation that cannot reach its destination is left without."""
    networks: dict[str, _Network] = {}
    completed = []
    for relation in relations:
        if not relation.routes:
            if relation.train_type not in networks:
                networks[relation.train_type] = _Network(links, relation.train_type)
            routes = networks[relation.train_type].routes(relation.origin, relation.destination)
            relation = replace(relation, routes=routes)
        completed.append(relation)
    return tuple(completed)


class _Network:
    """The links that one train type may use, as a directed graph."""

    def __init__(self, links: Sequence[Link], train_type: str) -> None:
        import numpy as np
        from scipy.sparse import csr_array

        usable = [link for link in links if train_type in link.minutes]
        names = dict.fromkeys(node for link in usable for node in (link.from_node, link.to_node))
        self._vertex = {name: vertex for vertex, name in enumerate(names)}
        self._found: dict[tuple[str, str], tuple[Route, ...]] = {}
        self._link: dict[tuple[int, int], str] = {}
        minutes: dict[tuple[int, int], float] = {}
        size = len(names)
        for link in usable:
            ends = self._vertex[link.from_node], self._vertex[link.to_node]
            for tail, head in [ends] if link.direction == "forward" else [ends, ends[::-1]]:
                if (tail, head) in minutes:
                    # A matrix holds one arc per pair, so a parallel link goes by a vertex of its own.
                    minutes[size, head] = _STEP_MINUTES
                    head, size = size, size + 1
                minutes[tail, head] = link.minutes[train_type] + _STEP_MINUTES
                self._link[tail, head] = link.name
        arcs = np.array(list(minutes), dtype=np.int32).reshape(-1, 2)
        self._graph = csr_array(
            (list(minutes.values()), (arcs[:, 0], arcs[:, 1])), shape=(size + 1, size + 1)
        )

    def routes(self, origin: str, destination: str) -> tuple[Route, ...]:
        if origin == destination or not {origin, destination} <= self._vertex.keys():
            return ()
        if (origin, destination) not in self._found:
            self._found[origin, destination] = self._search(self._vertex[origin], self._vertex[destination])
        return self._found[origin, destination]

    def _search(self, source: int, sink: int) -> tuple[Route, ...]:
        from scipy.sparse.csgraph import yen

        times, trees = yen(self._graph, source, sink, ROUTES_PER_RELATION, return_predecessors=True)
        routes: list[Route] = []
        for minutes, predecessor in zip(times, trees, strict=True):
            if minutes > DETOUR_FACTOR * times[0] + DETOUR_MINUTES:
                break
            names, head = [], sink
            while head != source:
                tail = int(predecessor[head])
                if (tail, head) in self._link:
                    names.append(self._link[tail, head])
                head = tail
            routes.append(Route(str(len(routes) + 1), tuple(reversed(names))))
        return tuple(routes)
