"""Seeded cases small enough to enumerate, and how a result is held against the enumeration."""

import random
from dataclasses import replace
from datetime import date
from pathlib import Path

from pytest import approx

from renewal_mzn.case.booking import book
from renewal_mzn.case.model import (
    Case,
    Demand,
    Edges,
    Link,
    Project,
    Relation,
    Resource,
    Route,
    Rule,
    Settings,
    Shifts,
    Task,
    on_links,
)
from renewal_mzn.case.places import Places
from renewal_mzn.case.routes import with_all_routes
from renewal_mzn.sheets.grid import Share
from tests.support.bookings import restriction

DATA = Path(__file__).parents[2] / "data"
LINKS = ("A-B", "B-C", "A-C")
RULE_KINDS = ("ban", "start", "serves", "restriction", "reserve", "blocking_weight", "work_cost", "budget")
ROUTES = {
    ("A", "C"): (Route("direct", ("A-C",)), Route("via B", ("A-B", "B-C"))),
    ("C", "A"): (Route("direct", ("A-C",)), Route("via B", ("B-C", "A-B"))),
    ("A", "B"): (Route("direct", ("A-B",)),),
}


def tiny_case(seed, rules=3):
    """Two or three projects on a triangle of links, with every option on in some of the seeds."""
    return _drawn(_Draw(seed), rules)


def booked_case(seed, rules=3):
    """Like `tiny_case` on four nodes, with works as they are booked.

    The seeds mix shifts, sections, stations, directions, tracks, shares, choices, pins that reach outside
    the horizon, evenly timed trains, cycles of several days, and generated routes with their diversions.
    """
    return with_all_routes(_drawn(_BookedDraw(seed), rules))


def _drawn(draw, rules):
    projects = draw.projects()
    case = Case(
        draw.settings(),
        links=draw.links(),
        resources=draw.resources,
        projects=projects,
        rules=tuple(draw.rule(projects) for _ in range(draw.randint(0, rules))),
        **draw.traffic(),
    )
    if draw.random() < 0.3:
        settings = replace(case.settings, move_cost=draw.choice([0, 0.7, 4]), freeze_until=draw.randint(0, 2))
        case = replace(case, settings=settings, previous=random_starts(case, draw))
    return case


def random_starts(case, draw):
    """Tasks in their order, with no regard for any other rule."""
    starts = {}
    for project in case.projects:
        period = draw.randint(1, 3)
        for task in project.tasks if draw.random() < 0.8 else ():
            starts[task.key] = period
            period += task.duration + draw.randint(0, 2)
    return starts


class _Draw(random.Random):
    def __init__(self, seed):
        super().__init__(seed)
        self.periods = self.randint(5, 7)
        self.hours = self.choice([6, 8, 12, 24, 48])
        self.resources = tuple(
            Resource(name, self.maybe(0.6, self.choice([2, 2.5, 3.1])), self.choice([0, 1, 0.35, 10 / 3]))
            for name in ("crew", "crane")[: self.choice([0, 1, 1, 2, 2])]
        )

    def maybe(self, chance, value, otherwise=None):
        return value if self.random() < chance else otherwise

    def window(self, chance):
        return {
            "earliest": self.maybe(chance, self.randint(1, 3)),
            "latest": self.maybe(chance, self.periods + self.randint(-2, 1)),
        }

    def settings(self):
        return Settings(
            self.periods,
            self.hours,
            traffic_period_hours=self.choice([6, 8, 12]),
            start_date=self.maybe(0.5, date(2027, 3, self.randint(1, 7))),
            disruption_cost=self.choice([1, 0.1, 0.37]),
            coordination=self.choice([0.75, 0.75, 0.3, 0, 1]),
            overlap=self.choice(["max", "sum"]),
            disturbed_period_cost=self.maybe(0.3, 0.45, 0),
            discount_rate=self.choice([0, 0.04, 0.9]),
        )

    def links(self):
        return tuple(
            Link(
                name,
                *name.split("-"),
                capacity=self.choice([2, 2.5, 3]),
                direction=self.choice(["both", "shared"]),
                minutes={"train": self.choice([0, 45, 100, 200])},
                not_with=self.maybe(0.12, (LINKS[number - 1],), ()),
            )
            for number, name in enumerate(LINKS)
        )

    def projects(self):
        sizes = self.choice([(), (3,), *3 * [(1, 2), (2, 2), (3, 1), (1, 1, 1), (2, 1, 1), (1, 2, 1)]])
        return tuple(
            Project(
                f"P{u}",
                tuple(self.task(f"P{u}", f"W{w}") for w in range(size)),
                cancel_cost=self.maybe(0.55, self.choice([0, 2.5, 9.99, 40, 300])),
                **self.window(0.2),
                after=self.maybe(0.15, (f"P{self.randrange(u)}",), ()) if u else (),
                spend=self.choice([0, 5, 10]),
                deferral_cost=self.maybe(0.25, 150.5, 0),
                benefit=self.maybe(0.25, 900, 0),
            )
            for u, size in enumerate(sizes)
        )

    def task(self, project, name):
        min_rest = self.choice([0, 0, 1])
        return Task(
            project,
            name,
            self.choice([1, 1, 2]),
            min_rest,
            self.maybe(0.5, min_rest + self.randint(0, 2)),
            **self.window(0.1),
            needs={r.name: self.choice([1, 2, 0.7, 4 / 3]) for r in self.resources if self.random() < 0.7},
            bookings=on_links(
                {
                    link: self.choice([1, 2, 0.6, 1.75, 3.5])
                    for link in self.sample(LINKS, self.choice([0, 1, 1, 1, 2]))
                }
            ),
            start=self.maybe(0.06, self.randint(1, 4)),
            spend=self.choice([0, 0, 3.3]),
        )

    def rule(self, projects):
        kind = self.choice([kind for kind in RULE_KINDS if kind != "serves" or self.resources])
        first = self.randint(1, self.periods)
        if kind in ("start", "serves"):
            when = self.choice([{"earliest": 2}, {"latest": 5}, {"from_hour": 22, "to_hour": 7}, {}])
        else:
            when = self.choice(
                [
                    {"earliest": first, "latest": first + self.randint(0, 2)},
                    {"earliest": first},
                    {"days": frozenset(self.sample(range(7), 2))},
                    {"days": frozenset(self.sample(range(7), 3)), "from_hour": 21.5, "to_hour": 5},
                ]
            )
        what = {"link": self.maybe(1 if kind == "restriction" else 0.5, self.choice(LINKS))}
        if kind in ("ban", "start", "work_cost") and projects:
            what |= {"project": self.maybe(0.5, self.choice(projects).name), "task": self.maybe(0.2, "W0")}
        if kind == "serves":
            what["resource"] = self.choice(self.resources).name
        if kind == "budget":
            return Rule(kind, **when, value=self.choice([0, 5, 7.5, 12]))
        value = 0 if kind in ("ban", "start", "serves") else self.choice([0.25, 0.5, 1.3, 2])
        if kind == "restriction":
            return restriction(what["link"], value, **when)
        return Rule(kind, **what, **when, value=value)

    def traffic(self):
        relations = tuple(
            Relation(
                origin + destination,
                origin,
                destination,
                "train",
                cancel_cost=self.choice([0.4, 1, 2.25]),
                delay_cost=self.choice([0, 0.05, 0.3]),
                max_wait_hours=self.choice([0, 12]),
                routes=ROUTES[origin, destination],
            )
            for origin, destination in self.sample(list(ROUTES), self.choice([0, 1, 2, 2, 3, 3]))
        )
        demand = tuple(
            Demand(
                relation.name,
                *self.choice([(0, 24), (6, 10), (15.5, 24)]),
                trains=self.choice([7.5, 18, 30]),
                days=frozenset(self.choice([range(7), range(5), (0, 5, 6)])),
            )
            for relation in relations
            for _ in range(self.randint(1, 2))
        )
        return {"relations": relations, "demand": demand}


class _BookedDraw(_Draw):
    def __init__(self, seed):
        super().__init__(seed)
        self.hours = self.choice([6, 12, 12, 24, 24, 48])
        self.periods = self.randint(6, 7) + 2 * (self.hours <= 12)
        minutes = self.sample([61, 67, 75, 86, 103, 190], 6)  # no two ways take the same time
        self.network = tuple(
            Link(
                name,
                *name.split("-"),
                capacity=self.choice([2, 2.5, 3]),
                direction=self.choice(["both", "both", "shared"]),
                minutes={"train": minutes[number]},
                not_with=self.maybe(0.12 * (number < 3), (LINKS[number % 3 - 1],), ()),
                passes=("X",) if name == "A-C" else (),
            )
            for number, name in enumerate((*LINKS, "A-D", "B-D", "C-D"))
        )
        self.places = Places((), self.network)

    def links(self):
        return self.network

    def settings(self):
        return replace(
            super().settings(), cycle_days=self.choice([1, 1, 2, 3]), diversions=self.randint(0, 2)
        )

    def window(self, chance):
        window = super().window(chance)
        is_date = window["latest"] and window["latest"] * self.hours % 24 == 0 and self.random() < 0.7
        return window | {"edges": Edges(closing="date" if is_date else "period")}

    def projects(self):
        projects = list(super().projects())
        if len(projects) > 1 and self.random() < 0.5:
            first = self.randrange(len(projects) - 1)
            for u in (first, first + 1):
                projects[u] = replace(
                    projects[u],
                    choice="job",
                    cancel_cost=projects[first].cancel_cost,
                    choice_cost=self.choice([0, 0.8, 6]),
                    after=tuple(name for name in projects[u].after if name != projects[first].name),
                )
            if first == 0 and len(projects) == 3:
                projects[2] = replace(projects[2], after=self.maybe(0.4, (f"P{self.randrange(2)}",), ()))
        return tuple(projects)

    def task(self, project, name):
        task = super().task(project, name)
        bookings = tuple(self.booking() for _ in range(self.choice([0, 1, 1, 1, 2])))
        if self.random() < 0.55:
            from_hour, hours = self.choice([(22, 7), (22, 7), (0.5, 4), (5, 3), (8, 9.5), (18, 24), (20, 40)])
            days = self.choice([range(7), range(7), range(5), (6, 0, 1, 3), (0, 2, 4, 5)])
            duration = 1 if hours > 24 else task.duration
            task = replace(task, shifts=Shifts(frozenset(days), from_hour, hours), duration=duration)
            task = replace(task, max_rest=task.max_rest and task.max_rest + 1, start=None)
        if self.random() < 0.12:
            start = self.choice([-3, -1, 0, 0, 2] if name == "W0" else [self.periods, self.periods + 2])
            start += (
                ((task.shifts.from_hour // self.hours + 1 - start) % max(1, 24 // self.hours))
                if task.shifts
                else 0
            )
            task = replace(
                task, start=int(start), duration=task.duration + 2 * (not task.shifts or hours <= 24)
            )
        return replace(task, bookings=bookings)

    def booking(self):
        link, section = self.choice(LINKS), self.sample("ABCX", 2)
        where, ends = self.choice(
            [
                *3 * [({"link": link}, link.split("-"))],
                *2 * [({"from_place": section[0], "to_place": section[1]}, section)],
                ({"from_place": section[0]}, [None]),
            ]
        )
        amount = self.choice([Share(0.5), Share(1), 1, 0.6, 1.75, 3.5])
        track = self.choice([None, None, "up", "down"])
        return book(self.places, amount, **where, towards=self.maybe(0.3, self.choice(ends)), track=track)

    def rule(self, projects):
        rule = super().rule(projects)
        if rule.kind in ("ban", "restriction", "reserve") and self.random() < 0.4:
            from_hour, to_hour = self.choice([(22, 5), (3, 7), (12, 23)])
            rule = replace(rule, from_hour=from_hour, to_hour=to_hour)
        if rule.kind == "restriction":
            return replace(rule, booking=self.booking(), earliest=self.maybe(0.2, -2, rule.earliest))
        return rule

    def traffic(self):
        traffic = super().traffic()
        return {
            "relations": tuple(self.maybe(0.6, replace(r, routes=()), r) for r in traffic["relations"]),
            "demand": tuple(replace(row, timing=self.choice(["free", "even"])) for row in traffic["demand"]),
        }


def with_project(case, name, **changes):
    return replace(
        case, projects=tuple(replace(p, **changes) if p.name == name else p for p in case.projects)
    )


def with_tasks(case, name, **changes):
    tasks = case.project_by_name[name].tasks
    return with_project(case, name, tasks=tuple(replace(task, **changes) for task in tasks))


def with_settings(case, **changes):
    return replace(case, settings=replace(case.settings, **changes))


def starts_of(result):
    return {(row.project, row.task): row.start for row in result.schedule.itertuples()}


def close_to(cost):
    return approx(cost, rel=2e-6, abs=2e-6)


def assert_brackets(result, brute, cost_of, optimum):
    """The schedule is valid, its cost is exact, and bound <= optimum <= cost."""
    if optimum is None:
        assert result.status in ("infeasible", "unknown")
        return
    assert brute.broken(starts_of(result)) == set()
    assert result.cost == close_to(cost_of(starts_of(result)))
    assert result.bound <= optimum + 1e-6 * max(1, abs(optimum))
    assert result.status == "feasible" or (result.status == "optimal" and result.cost == close_to(optimum))


def assert_proves(result, brute, cost_of, optimum):
    assert_brackets(result, brute, cost_of, optimum)
    assert result.status == ("infeasible" if optimum is None else "optimal")
