"""Generated routes, against enumeration."""

import itertools
import random
from dataclasses import replace

import pytest

from renewal_mzn.case.model import Case, Link, Project, Relation, Route, Rule, Settings, Task, on_links
from renewal_mzn.case.reading.read import read_case
from renewal_mzn.case.routes import (
    DETOUR_FACTOR,
    DETOUR_MINUTES,
    ROUTES_PER_RELATION,
    with_all_routes,
    with_routes,
)
from tests.support.small_case import read_small


def all_routes(links, at, destination, seen):
    if at == destination:
        yield ()
        return
    for link in links:
        ends = (link.from_node, link.to_node)
        for tail, head in [ends] if link.direction == "forward" else [ends, ends[::-1]]:
            if tail == at and head not in seen and "pax" in link.minutes:
                yield from (
                    (link.name, *rest) for rest in all_routes(links, head, destination, seen | {head})
                )


def random_links(draw, count):
    return [
        Link(
            f"L{number}",
            *draw.sample("ABCDEF", 2),
            capacity=1,
            direction=draw.choice(["both", "shared", "forward"]),
            minutes={draw.choice(["pax"] * 5 + ["freight"]): draw.choice([0, 0, 5, 5, 12, 40, 60, 200])},
        )
        for number in range(count)
    ]


def run_times(links, origin, destination):
    minutes = {link.name: link.minutes.get("pax") for link in links}
    routes = all_routes(links, origin, destination, {origin})
    return {route: sum(minutes[name] for name in route) for route in routes}


def random_works(seed, diversions):
    """A case with a relation from A to each node that it can reach, and its closures."""
    draw = random.Random(seed)
    links = random_links(draw, draw.randint(8, 16))
    closures = [{link.name for link in draw.sample(links, draw.choice([1, 1, 2, 3]))} for _ in range(7)]
    bookings = [on_links(dict.fromkeys(sorted(closure), 0.5)) for closure in closures]
    tasks = tuple(Task("P", str(n), 1, bookings=each) for n, each in enumerate(bookings[:5]))
    restrictions = tuple(
        Rule("restriction", booking=replace(each[0], blockings=tuple(b.blockings[0] for b in each)))
        for each in bookings[5:]
    )
    case = Case(
        Settings(8, diversions=diversions),
        links=tuple(links),
        projects=(Project("P", tasks),),
        relations=tuple(Relation(end, "A", end, "pax", 1) for end in "BCDEF" if run_times(links, "A", end)),
        rules=restrictions,
    )
    return case, closures


def least_round(times, routes, closed):
    return min((times[route] for route in routes if not closed & set(route)), default=float("inf"))


@pytest.mark.parametrize("diversions", [1, 2])
def test_the_fastest_way_round_any_closures_is_among_the_routes(diversions):
    gained = 0
    for seed in range(150):
        case, closures = random_works(seed, diversions)
        fewer = with_all_routes(replace(case, settings=Settings(8, diversions=diversions - 1)))
        for relation, before in zip(with_all_routes(case).relations, fewer.relations, strict=True):
            times, routes = (
                run_times(case.links, "A", relation.destination),
                [r.links for r in relation.routes],
            )
            longest = 3 * min(times.values()) + 60
            assert len(set(routes)) == len({route.name for route in relation.routes}) == len(routes)
            assert max(times[route] for route in routes) <= longest
            assert {route.links for route in before.routes} <= set(routes)
            gained += len(routes) > len(before.routes)
            for chosen in itertools.combinations_with_replacement(closures, diversions):
                closed = set().union(*chosen)
                if (best := least_round(times, times, closed)) <= longest:
                    assert least_round(times, routes, closed) == best, (seed, relation.name, closed)
    assert gained > 20


def test_no_diversions_gives_the_three_fastest_alone():
    for seed in range(20):
        case, _ = random_works(seed, 2)
        without = read_case(read_case(case), {"diversions": 0})
        assert without.relations == with_routes(case.relations, case.links)


def test_a_listed_route_stays_first_and_gains_ways_round_only_if_it_diverts():
    gained = 0
    for seed in range(60):
        case, closures = random_works(seed, 2)
        for relation in case.relations:
            times = run_times(case.links, "A", relation.destination)
            own = Route("2", random.Random(seed).choice(list(times)))
            listed = replace(relation, routes=(own,))
            both = replace(case, relations=(listed, replace(listed, name="other", diverts=True)))
            fixed, diverting = with_all_routes(with_all_routes(both)).relations
            assert fixed == listed and diverting.routes[0] == own
            routes = [route.links for route in diverting.routes]
            assert len({route.name for route in diverting.routes}) == len(set(routes)) == len(routes)
            gained += len(routes) > 1
            for first, second in itertools.product(closures, closures):
                best = least_round(times, times, first | second)
                if first & set(own.links) and best <= 3 * times[own.links] + 60:
                    assert least_round(times, routes, first | second) == best
    assert gained > 20


def test_progress_counts_the_relations_whose_routes_are_generated():
    case, _ = random_works(1, 2)
    there, *_ = with_routes(case.relations, case.links)
    listed = replace(there, name="listed", routes=(Route("1", there.routes[0].links),))
    back = Relation("back", "B", "A", "pax", 1)
    heard = []
    with_all_routes(replace(case, relations=(*case.relations, listed, back)), lambda *n: heard.append(n))
    total = len(case.relations) + 1
    assert heard == [(total - 1, total), (total, total)]


@pytest.mark.parametrize("seed", range(60))
def test_the_fastest_loop_free_routes_are_found(seed):
    draw = random.Random(seed)
    links = random_links(draw, draw.randint(1, 13))
    times = run_times(links, "A", "B")
    fastest = sorted(times.values())[:ROUTES_PER_RELATION]
    (relation,) = with_routes([Relation("r", "A", "B", "pax", 1)], links)
    assert len({route.links for route in relation.routes}) == len(relation.routes)
    assert [times[route.links] for route in relation.routes] == [
        time for time in fastest if time <= DETOUR_FACTOR * fastest[0] + DETOUR_MINUTES
    ]


def test_reading_fills_in_missing_routes(tmp_path):
    case = read_small(tmp_path)
    (listed,) = case.relations
    filled = replace(case, relations=(replace(listed, routes=(Route("1", ("a", "b"), is_generated=True),)),))
    assert read_small(tmp_path, routes=None) == filled
    assert read_case(replace(case, relations=(replace(listed, routes=()),))) == filled
