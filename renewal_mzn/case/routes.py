"""Generating routes: the few fastest of a relation that was given none, and the ways round the works."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count

from renewal_mzn.case.graph import Graph, Way
from renewal_mzn.case.model import Case, Link, Relation, Route

ROUTES_PER_RELATION = 3
# A diversion is sensible up to this many times the usual run time, plus this many minutes.
DETOUR_FACTOR = 3
DETOUR_MINUTES = 60

Closure = frozenset[str]  # the links that one task or restriction blocks


def with_all_routes(case: Case, on_progress: Callable[[int, int], object] | None = None) -> Case:
    """The case with its generated routes made afresh. `on_progress` hears (relations done, of how many)."""
    relations = [
        replace(each, routes=tuple(route for route in each.routes if not route.is_generated))
        for each in case.relations
    ]
    from_origin = defaultdict(list)  # trains of one type and origin share most of the search
    for number, relation in enumerate(relations):
        if relation.diverts or not relation.routes:
            from_origin[relation.train_type, relation.origin].append(number)
    graphs = {kind: Graph.of(case.links, kind) for kind in {kind for kind, _ in from_origin}}
    closures, done, total = _closures_by_link(case), 0, sum(map(len, from_origin.values()))
    for (train_type, _), numbers in from_origin.items():
        graph = graphs[train_type]
        group = [_with_fastest(relations[number], graph) for number in numbers]
        found = _ways_round(group, graph, closures, case.settings.diversions)
        for number, relation, ways in zip(numbers, group, found, strict=True):
            relations[number] = _with_ways(relation, (way for _, way in sorted(ways)))
        done += len(numbers)
        if on_progress is not None:
            on_progress(done, total)
    return replace(case, relations=tuple(relations))


def with_routes(relations: Iterable[Relation], links: Sequence[Link]) -> tuple[Relation, ...]:
    """Give the fastest routes to relations without any. One that cannot reach its destination gets none."""
    relations = tuple(relations)
    graphs = {kind: Graph.of(links, kind) for kind in {r.train_type for r in relations if not r.routes}}
    return tuple(each if each.routes else _with_fastest(each, graphs[each.train_type]) for each in relations)


def _with_fastest(relation: Relation, graph: Graph) -> Relation:
    if relation.routes:
        return relation
    ways = graph.fastest(relation.origin, relation.destination, ROUTES_PER_RELATION)
    return _with_ways(relation, [way for way in ways if graph.minutes(way) <= _longest(graph, ways[0])])


def _longest(graph: Graph, usual: Way) -> float:
    return DETOUR_FACTOR * graph.minutes(usual) + DETOUR_MINUTES + 1e-9


def _with_ways(relation: Relation, ways: Iterable[Way]) -> Relation:
    """Add those that it lacks, under numbers that no listed route has."""
    taken, known = {route.name for route in relation.routes}, {route.links for route in relation.routes}
    names = (name for name in map(str, count(len(taken) + 1)) if name not in taken)
    new = (Route(next(names), way, is_generated=True) for way in ways if way not in known)
    return replace(relation, routes=(*relation.routes, *new))


def _closures_by_link(case: Case) -> dict[str, list[Closure]]:
    works = (*(task.blockings for task in case.tasks), *(rule.blockings for rule in case.rules))
    by_link = defaultdict(list)
    for closure in {frozenset(blocking.link for blocking in blockings) for blockings in works}:
        for link in closure:
            by_link[link].append(closure)
    return by_link


def _ways_round(
    relations: Sequence[Relation], graph: Graph, closures: Mapping[str, Sequence[Closure]], at_once: int
) -> list[set[tuple[float, Way]]]:
    """By relation: the fastest ways round any `at_once` closures, with their minutes. All share an origin.

    The fastest way round some closures is also the fastest round one more, unless it meets that one. So only
    the closures that lie on a way need to be added to those that it avoids, beginning with the usual route.
    """
    found: list[set[tuple[float, Way]]] = [set() for _ in relations]
    newest: list[tuple[int, Closure, Way]] = [  # a relation's number, the links avoided, and the way round
        (n, frozenset(), each.routes[0].links) for n, each in enumerate(relations) if each.routes
    ]
    longest = {n: _longest(graph, usual) for n, _, usual in newest}
    for _ in range(at_once):
        wanted = list(
            {
                (n, avoided | closure)
                for n, avoided, way in newest
                for link in way
                for closure in closures.get(link, ())
            }
        )
        ways = graph.avoiding(relations[0].origin, [(relations[n].destination, links) for n, links in wanted])
        newest = []
        for (n, avoided), way in zip(wanted, ways, strict=True):
            if way and (minutes := graph.minutes(way)) <= longest[n]:
                found[n].add((minutes, way))
                newest.append((n, avoided, way))
    return found
