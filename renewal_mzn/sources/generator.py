"""Seeded synthetic cases, from a toy to a national year."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise, product
from random import Random

from renewal_mzn.case import limits
from renewal_mzn.case.model import (
    Case,
    Demand,
    Link,
    Node,
    Project,
    Relation,
    Resource,
    Settings,
    Task,
    on_links,
)
from renewal_mzn.case.routes import with_routes
from renewal_mzn.errors import Fault, InputError, bad_input
from renewal_mzn.phrases import counted


@dataclass(frozen=True)
class Size:
    nodes: int
    relations: int
    projects: int
    tasks_per_project: float  # on average
    periods: int


SIZES = {
    "small": Size(nodes=8, relations=8, projects=4, tasks_per_project=2.5, periods=28),
    "medium": Size(nodes=30, relations=40, projects=8, tasks_per_project=4, periods=112),
    "regional": Size(nodes=90, relations=250, projects=25, tasks_per_project=8, periods=364),
    "national": Size(nodes=360, relations=1500, projects=100, tasks_per_project=10, periods=1460),
}
_RANGES = {
    "nodes": (3, 4_000),
    "relations": (1, 15_000),
    "projects": (0, 10_000),
    "tasks_per_project": (1, 1_000),
    "periods": (1, 50_000),
}


@dataclass(frozen=True)
class _Service:
    """A train type. Its profiles share a day's trains among windows: from hour, to hour, share."""

    km_per_hour: float
    minutes_per_station: float
    cancel_cost: float
    delay_cost: float
    max_wait_hours: float
    trains: tuple[int, int]  # fewest and most on a weekday
    weekday: tuple[tuple[int, int, float], ...]
    weekend: tuple[tuple[int, int, float], ...]


_SERVICES = {
    "regional": _Service(
        km_per_hour=100, minutes_per_station=1.5, cancel_cost=10, delay_cost=5, max_wait_hours=0,
        trains=(8, 18), weekday=((4, 12, 0.4), (12, 20, 0.45), (20, 24, 0.15)), weekend=((8, 24, 0.6),),
    ),
    "intercity": _Service(
        km_per_hour=150, minutes_per_station=0, cancel_cost=20, delay_cost=8, max_wait_hours=0,
        trains=(4, 10), weekday=((4, 12, 0.5), (12, 20, 0.5)), weekend=((8, 20, 0.7),),
    ),
    "freight": _Service(
        km_per_hour=75, minutes_per_station=0, cancel_cost=8, delay_cost=1, max_wait_hours=4,
        trains=(3, 8), weekday=((0, 8, 0.6), (16, 24, 0.4)), weekend=((0, 8, 0.3),),
    ),
}  # fmt: skip
_SERVICE_MIX = ("regional", "intercity", "regional", "freight", "regional")
_MOST_RELATIONS_WITH_WAITING = 100  # waiting triples the time to route a national day
_WEEKDAYS, _WEEKEND = frozenset(range(5)), frozenset({5, 6})

# Each kind of project, and the machine that its main tasks need.
_WORKS = {"track": "renewal train", "ballast": "tamper", "catenary": "wiring train"}
_MACHINE_COSTS = {"renewal train": 60, "tamper": 30, "wiring train": 40}
_CREW_COST = 4
_PERIOD_HOURS = 6
_HUB_SPACING_KM = 45
_HUBS_PER_CREW = 15
_SYLLABLES = (
    "Al Bren Cor Dal Esk Far Gil Hol Ing Jor Kel Lun Mar Nor Os Pel Rav Sol Tor Ul Ven Wil",
    "a e i o en er in ar el",
    "by dal ford holm mere stad vik wick berg ness",
)

_Place = tuple[float, float]  # km east and north


@dataclass(frozen=True)
class _Railway:
    places: Mapping[str, _Place]
    hubs: Sequence[str]
    lines: Sequence[Sequence[Link]]  # each from hub to hub


def made_up_case(shape: Size, seed: int, name: str) -> Case:
    # A stream for each part, so that more projects or periods leave the railway and its traffic alone.
    railway = _railway(shape.nodes, Random(f"railway {seed}"))
    wanted, demand = _traffic(railway, shape.relations, Random(f"traffic {seed}"))
    links = tuple(link for line in railway.lines for link in line)
    case = Case(
        Settings(shape.periods, _PERIOD_HOURS, 4, date(2027, 1, 4), disruption_cost=5),
        nodes=tuple(
            Node(name, None, round(50 + north / 111, 4), round(10 + east / 71, 4))
            for name, (east, north) in railway.places.items()
        ),
        links=links,
        relations=tuple(map(_listing_its_routes, with_routes(wanted, links))),
        demand=tuple(demand),
        name=name,
    )
    loads = _peak_loads(case)
    lines = _with_capacities(railway.lines, loads)
    works, resources = _works(replace(railway, lines=lines), loads, shape, Random(f"works {seed}"))
    links = tuple(link for line in lines for link in line)
    return replace(case, links=links, projects=tuple(works), resources=tuple(resources))


def _listing_its_routes(relation: Relation) -> Relation:
    """The capacities are fitted to these routes, so they are written with the case."""
    return replace(relation, routes=tuple(replace(route, is_generated=False) for route in relation.routes))


def shape_of(size: str, **overrides: int | None) -> Size:
    if size not in SIZES:
        raise bad_input(f"{size!r} is not a size", f"choose one of {', '.join(SIZES)}")
    given = {name: value for name, value in overrides.items() if value is not None}
    faults = [
        Fault(
            f"--{name.replace('_', '-')} cannot be {given[name]}",
            f"give a whole number from {low} to {high:,}",
        )
        for name, (low, high) in _RANGES.items()
        if name in given and not (isinstance(given[name], int) and low <= given[name] <= high)
    ]
    if faults:
        raise InputError(faults)
    shape = replace(SIZES[size], **given)
    tasks = shape.projects * shape.tasks_per_project
    if shape.tasks_per_project > shape.periods:
        periods = counted(shape.periods, "period")
        problem = f"a project's {math.ceil(shape.tasks_per_project)} tasks do not fit in {periods}"
        raise bad_input(problem, "raise --periods or lower --tasks-per-project")
    # Each task has up to three rows of blockings.
    if 3 * tasks > limits.ROWS or tasks * shape.periods > limits.TASK_PERIODS:
        problem = f"{tasks:,.0f} tasks over {shape.periods:,} periods are more than a case may hold"
        raise bad_input(problem, "lower --projects, --tasks-per-project or --periods")
    return shape


def _railway(count: int, draw: Random) -> _Railway:
    """Hubs on a shaken grid, lines between neighbouring hubs, and the other stations along the lines."""
    names = ["".join(parts) for parts in product(*(part.split() for part in _SYLLABLES))]
    draw.shuffle(names)
    names = [name + side for side in ("", " North", " South") for name in names][:count]
    hubs = names[: max(min(count, 4), count // 6)]
    columns = math.ceil(math.sqrt(len(hubs)))
    grid = {divmod(index, columns): hub for index, hub in enumerate(hubs)}
    places = {
        hub: (
            _HUB_SPACING_KM * (column + draw.uniform(-0.25, 0.25)),
            _HUB_SPACING_KM * (row + draw.uniform(-0.25, 0.25)),
        )
        for (row, column), hub in grid.items()
    }
    neighbours = [
        (hub, grid[cell])
        for (row, column), hub in grid.items()
        for cell in ((row, column + 1), (row + 1, column), (row + 1, column - 1))
        if cell in grid
    ]
    neighbours.sort(key=lambda ends: math.dist(places[ends[0]], places[ends[1]]) * draw.uniform(0.7, 1.3))
    ends = _connect(hubs, neighbours, loops=round(0.68 * len(hubs)) if len(hubs) > 4 else 1)
    lines = []
    for index, (first, last) in enumerate(ends):
        between = names[len(hubs) + index :: len(ends)]
        (x0, y0), (x1, y1) = places[first], places[last]
        bow = draw.uniform(-0.4, 0.4)
        for position, name in enumerate(between, 1):
            along = (position + draw.uniform(-0.25, 0.25)) / (len(between) + 1)
            aside = bow * along * (1 - along)
            places[name] = (
                x0 + along * (x1 - x0) - aside * (y1 - y0),
                y0 + along * (y1 - y0) + aside * (x1 - x0),
            )
        lines.append([_link(one, other, places) for one, other in pairwise([first, *between, last])])
    return _Railway(places, hubs, lines)


def _connect(hubs: Sequence[str], candidates: Sequence[tuple[str, str]], loops: int) -> list[tuple[str, str]]:
    """A spanning tree of the earliest candidates, and `loops` more lines, which make diversions possible."""
    part_of = {hub: hub for hub in hubs}
    tree, spare = [], []
    for one, other in candidates:
        kept, joined = part_of[one], part_of[other]
        if kept == joined:
            spare.append((one, other))
        else:
            tree.append((one, other))
            part_of = {hub: kept if part == joined else part for hub, part in part_of.items()}
    return tree + spare[:loops]


def _link(one: str, other: str, places: Mapping[str, _Place]) -> Link:
    km = 1.1 * math.dist(places[one], places[other])
    minutes = {
        name: round(60 * km / service.km_per_hour + service.minutes_per_station, 1)
        for name, service in _SERVICES.items()
    }
    return Link(f"{one}-{other}", one, other, 0, minutes=minutes)


def _traffic(railway: _Railway, count: int, draw: Random) -> tuple[list[Relation], list[Demand]]:
    """Relations there and back: a regional one for each line first, then between any near stations."""
    unserved = [(line[0].from_node, line[-1].to_node) for line in reversed(railway.lines)]
    stations = list(railway.places)
    relations: list[Relation] = []
    demand = []
    for number in range(1, math.ceil(count / 2) + 1):
        kind = _SERVICE_MIX[(number - 1) % len(_SERVICE_MIX)]
        service = _SERVICES[kind]
        if kind != "regional":
            ends = _journey(railway.hubs, railway.places, 3, draw)
        else:
            ends = unserved.pop(0) if unserved else _journey(stations, railway.places, 1.5, draw)
        trains = draw.randint(*service.trains)
        wait = service.max_wait_hours if count <= _MOST_RELATIONS_WITH_WAITING else 0
        for way, (origin, destination) in (("a", ends), ("b", ends[::-1])):
            if len(relations) < count:
                name = f"{kind} {number}{way}"
                prices = (service.cancel_cost, service.delay_cost, wait)
                relations.append(Relation(name, origin, destination, kind, *prices))
                for days, profile in ((_WEEKDAYS, service.weekday), (_WEEKEND, service.weekend)):
                    demand += [
                        Demand(name, a, b, max(1, round(trains * part)), days) for a, b, part in profile
                    ]
    return relations, demand


def _journey(
    stations: Sequence[str], places: Mapping[str, _Place], reach: float, draw: Random
) -> tuple[str, str]:
    """Two stations that are about `reach` hubs apart at most."""
    origin = draw.choice(stations)
    distances = {name: math.dist(places[origin], places[name]) for name in stations if name != origin}
    furthest = max(reach * _HUB_SPACING_KM, min(distances.values()))
    return origin, draw.choice([name for name, km in distances.items() if km <= furthest])


def _peak_loads(case: Case) -> dict[str, float]:
    """Trains per hour and direction that no link exceeds if trains leave evenly on their fastest routes."""
    rates: dict[str, float] = defaultdict(float)
    for row in case.demand:
        rates[row.relation] = max(rates[row.relation], row.trains / (row.to_hour - row.from_hour))
    loads: dict[tuple[str, str], float] = defaultdict(float)
    for relation in case.relations:
        node = relation.origin
        for name in relation.routes[0].links:
            link = case.link_by_name[name]
            loads[name, node] += rates[relation.name]
            node = link.to_node if node == link.from_node else link.from_node
    return {
        link.name: max(loads[link.name, link.from_node], loads[link.name, link.to_node])
        for link in case.links
    }


def _with_capacities(lines: Sequence[Sequence[Link]], loads: Mapping[str, float]) -> list[list[Link]]:
    """One capacity along each line. The quietest quarter of the lines is single track."""
    peaks = [max(loads[link.name] for link in line) for line in lines]
    single = set(sorted(range(len(lines)), key=peaks.__getitem__)[: max(1, len(lines) // 4)])
    return [
        [
            replace(link, capacity=max(2, math.ceil(2.2 * peak)), direction="shared")
            if index in single
            else replace(link, capacity=max(2, math.ceil(1.1 * peak)))
            for link in line
        ]
        for index, (line, peak) in enumerate(zip(lines, peaks, strict=True))
    ]


def _works(
    railway: _Railway, loads: Mapping[str, float], shape: Size, draw: Random
) -> tuple[list[Project], list[Resource]]:
    """Projects around a hidden schedule. Windows and resource limits admit it, so all can be done."""
    regions = max(1, len(railway.hubs) // _HUBS_PER_CREW)
    crew_at = {hub: f"crew {1 + at * regions // len(railway.hubs)}" for at, hub in enumerate(railway.hubs)}
    costs = dict.fromkeys(crew_at.values(), _CREW_COST) | _MACHINE_COSTS
    busy_lines = [line for line in railway.lines if any(loads[link.name] for link in line)]
    use: dict[str, Counter[int]] = defaultdict(Counter)
    projects = []
    for index in range(shape.projects):
        line, work = draw.choice(busy_lines), draw.choice(list(_WORKS))
        name = f"P{index + 1} {work} {line[0].from_node}"
        count = math.ceil((index + 1) * shape.tasks_per_project) - math.ceil(index * shape.tasks_per_project)
        tasks = _tasks(name, line, crew_at[line[0].from_node], _WORKS[work], count, shape.periods, draw)
        span = sum(task.duration + task.min_rest for task in tasks)
        window = min(shape.periods, max(2 * span, shape.periods // 3))
        earliest = draw.randint(1, shape.periods - window + 1)
        start = earliest + draw.randint(0, window - span)
        for task in tasks:
            for resource, amount in task.needs.items():
                use[resource].update(dict.fromkeys(range(start, start + task.duration), amount))
            start += task.duration + task.min_rest
        # Of ten projects, one must be done and one is hardly worth its disruption.
        worth = draw.uniform(0.05, 0.2) if index % 10 == 7 else draw.uniform(1.2, 2.5)
        cancel_cost = math.ceil(worth * _cost_alone(tasks, line, loads, costs) / 10) * 10
        latest = earliest + window - 1
        projects.append(Project(name, tasks, cancel_cost if index % 10 else None, earliest, latest))
    return projects, [Resource(name, max(use[name].values()), costs[name]) for name in sorted(use)]


def _tasks(
    project: str, line: Sequence[Link], crew: str, machine: str, count: int, periods: int, draw: Random
) -> tuple[Task, ...]:
    """Preparation takes part of the capacity; the main tasks move along the site and may close it."""
    room = periods // count  # for each task and its rest
    length = draw.randint(1, min(3, len(line)))
    site = line[draw.randint(0, len(line) - length) :][:length]
    tasks = []
    for index in range(count):
        is_main, is_last = index > 0 or count == 1, index == count - 1
        needs: dict[str, float] = {crew: draw.randint(4, 10) if is_main else draw.randint(2, 5)}
        if is_main:
            needs[machine] = 1
        blocked = site if draw.random() < 0.3 else [site[index * length // count]]
        share = 1 if is_main and draw.random() < 0.5 else 0.5
        rest = 0 if is_last else draw.randint(0, min(8, room // 6))
        tasks.append(
            Task(
                project,
                f"stage {index or 1}" if is_main else "preparation",
                duration=draw.randint(1, max(1, min(6, room // 3))),
                min_rest=rest,
                max_rest=None if is_last else rest + draw.randint(2, max(2, min(24, room // 2))),
                needs=needs,
                bookings=on_links({link.name: math.ceil(share * link.capacity) for link in blocked}),
            )
        )
    return tuple(tasks)


def _cost_alone(
    tasks: Sequence[Task], line: Sequence[Link], loads: Mapping[str, float], costs: Mapping[str, int]
) -> float:
    """Roughly what a project costs with its own resources, and with no train finding a way round."""
    peaks = Counter[str]()
    share_lost = 0.0
    for task in tasks:
        peaks |= Counter(task.needs)
        share_lost += task.duration * max(each.amount for each in task.blockings) / line[0].capacity
    # Over a day, the two directions together carry about what one does at its peak.
    trains = share_lost * _PERIOD_HOURS * max(loads[link.name] for link in line)
    return trains * _SERVICES["regional"].cancel_cost + sum(
        costs[name] * peak for name, peak in peaks.items()
    )
