"""Generated routes, against enumeration."""

import random
from dataclasses import replace

import pytest

from renewal_mzn.case.model import Link, Relation
from renewal_mzn.case.reading.read import read_case
from renewal_mzn.case.routes import DETOUR_FACTOR, DETOUR_MINUTES, ROUTES_PER_RELATION, with_routes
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


@pytest.mark.parametrize("seed", range(60))
def test_the_fastest_loop_free_routes_are_found(seed):
    draw = random.Random(seed)
    links = [
        Link(
            f"L{number}",
            *draw.sample("ABCDEF", 2),
            capacity=1,
            direction=draw.choice(["both", "shared", "forward"]),
            minutes={draw.choice(["pax"] * 5 + ["freight"]): draw.choice([0, 0, 5, 5, 12, 40, 200])},
        )
        for number in range(draw.randint(1, 13))
    ]
    minutes = {link.name: link.minutes.get("pax") for link in links}
    times = {route: sum(minutes[name] for name in route) for route in all_routes(links, "A", "B", {"A"})}
    fastest = sorted(times.values())[:ROUTES_PER_RELATION]
    (relation,) = with_routes([Relation("r", "A", "B", "pax", 1)], links)
    assert len({route.links for route in relation.routes}) == len(relation.routes)
    assert [times[route.links] for route in relation.routes] == [
        time for time in fastest if time <= DETOUR_FACTOR * fastest[0] + DETOUR_MINUTES
    ]


def test_reading_fills_in_missing_routes(tmp_path):
    case = read_small(tmp_path)
    assert read_small(tmp_path, routes=None) == case
    assert read_case(replace(case, relations=(replace(case.relations[0], routes=()),))) == case
