"""Small random networks with trains, and works on them."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np

from renewal_mzn.case.model import Case, Demand, Link, Project, Relation, Route, Settings, Task, on_links
from renewal_mzn.routing import day


def routes_between(links, node, destination, visited=()):
    if node == destination:
        yield ()
        return
    for link in links:
        ways = [(link.from_node, link.to_node), (link.to_node, link.from_node)]
        for tail, head in ways[: 1 if link.direction == "forward" else 2]:
            if tail == node and head not in visited:
                for rest in routes_between(links, head, destination, (*visited, node)):
                    yield (link.name, *rest)


def random_case(seed):
    """Four nodes. Odd seeds have more trains than fit even without works."""
    draw = random.Random(seed)
    hours = [3, 4, 6, 8, 12, 24, 2][seed % 7]
    work_hours = [6, 8, 24, 48, 3][seed % 5]
    settings = Settings(math.ceil(48 / work_hours) + draw.randint(0, 1), work_hours, hours)
    links = tuple(
        Link(
            name,
            *name,
            capacity=draw.choice([0, 0.5, 1, 1, 1, 1.5, 1.5, 2]),
            direction=draw.choice(["both", "both", "shared", "shared", "forward"]),
            minutes={kind: 60 * hours * draw.choice([0, 0.1, 0.35, 0.35, 0.8, 1, 2.3]) for kind in "fp"},
        )
        for name in ("AB", "BC", "CD", "AC", "DB")
    )
    connected = {
        ends: found
        for ends in itertools.permutations("ABCD", 2)
        if (found := list(routes_between(links, *ends)))
    }
    relations = tuple(
        Relation(
            "".join(ends),
            *ends,
            draw.choice("fp"),
            cancel_cost=draw.choice([0, 3, 10, 10, 25.5, 25.5]),
            delay_cost=draw.choice([0, 0.1, 0.1, 0.7]),
            max_wait_hours=hours * draw.choice([0, 0.5, 1, 1.5, 2, 3]),
            routes=tuple(Route(">".join(way), way) for way in connected[ends][:3]),
        )
        for ends in draw.sample(list(connected), draw.randint(2, 4))
    )
    windows = [(0, 24), (5, 9), (6.5, 13), (8, 12), (21, 24), (23.5, 24)]
    demand = tuple(
        Demand(relation.name, *draw.choice(windows), draw.choice([1, 2.5, 4]) * (5 if seed % 2 else 1))
        for relation in relations
        for _ in range(draw.randint(1, 3))
    )
    return Case(settings, links=links, relations=relations, demand=demand)


def random_blockings(case, draw):
    """Trains per hour by link and work period, at most each link's capacity."""
    shape = len(case.links), case.settings.periods
    amounts = draw.choice([0.3, 0.75, 9], shape) * (draw.random(shape) < draw.choice([0.2, 0.5, 0.9]))
    return np.minimum(amounts, [[link.capacity] for link in case.links])


def closing(case, blocked):
    """A case with one task for each period's blockings, and its schedule."""
    amounts = (dict(zip(case.link_by_name, column, strict=True)) for column in blocked.T)
    tasks = tuple(Task("works", str(w), 1, bookings=on_links(each)) for w, each in enumerate(amounts))
    return replace(case, projects=(Project("works", tasks),)), {t.key: n for n, t in enumerate(tasks, 1)}


def narrow_down_days(monkeypatch, largest_whole=0):
    """Days of more arcs than this are solved as a large case's are."""
    monkeypatch.setattr(day, "TUNING", replace(day.TUNING, largest_whole=largest_whole))
