"""A case as immutable values. Things refer to each other by name, and periods count from 1."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import Literal

from renewal_mzn.phrases import counted
from renewal_mzn.sheets.moments import ALL_DAYS

TaskKey = tuple[str, str]  # project, task
Starts = Mapping[TaskKey, int]  # a schedule: the tasks of a cancelled project are absent

RuleKind = Literal[
    "ban", "start", "serves", "restriction", "reserve", "blocking_weight", "work_cost", "budget"
]


@dataclass(frozen=True)
class Settings:
    periods: int
    period_hours: float = 6
    traffic_period_hours: float = 1
    start_date: date | None = None
    disruption_cost: float = 1
    coordination: float = 0.75
    overlap: Literal["max", "sum"] = "max"
    disturbed_period_cost: float = 0
    discount_rate: float = 0
    move_cost: float = 0
    freeze_until: int = 0
    diversions: int = 2
    cycle_days: int = 1

    @property
    def hours(self) -> float:
        """The length of the horizon. All clock time is counted in hours from its start."""
        return round(self.periods * self.period_hours, 9)

    @property
    def days(self) -> int:
        """The days that the horizon touches."""
        return math.ceil(self.periods * self.period_hours / 24 - 1e-9)

    @property
    def traffic_periods(self) -> int:
        """The traffic periods of one day."""
        return round(24 / self.traffic_period_hours)

    def weekday(self, day: int) -> int:
        """The weekday, with Monday as 0, of a day counted from 1."""
        return ((self.start_date.weekday() if self.start_date else 0) + day - 1) % 7

    def date_of(self, day: int) -> date | None:
        return self.start_date + timedelta(days=day - 1) if self.start_date else None

    def beginning_of(self, period: int) -> datetime | None:
        if self.start_date is None:
            return None
        return datetime.combine(self.start_date, time()) + timedelta(hours=(period - 1) * self.period_hours)

    def days_of(self, first: int, last: int) -> range:
        """The days that the periods `first` to `last` touch."""
        return range(
            math.floor((first - 1) * self.period_hours / 24 + 1e-9) + 1,
            math.ceil(last * self.period_hours / 24 - 1e-9) + 1,
        )


@dataclass(frozen=True)
class Node:
    name: str
    label: str | None = None
    lat: float | None = None
    lon: float | None = None


@dataclass(frozen=True)
class Link:
    name: str
    from_node: str
    to_node: str
    capacity: float
    direction: Literal["both", "shared", "forward"] = "both"
    minutes: Mapping[str, float] = field(default_factory=dict)  # by train type
    not_with: tuple[str, ...] = ()  # links never blocked at the same time; naming a pair once is enough
    passes: tuple[str, ...] = ()  # the stations along it that are no nodes, in order


@dataclass(frozen=True)
class Resource:
    name: str
    available: float | None = None
    cost: float = 0


@dataclass(frozen=True)
class Blocking:
    """Capacity taken from one link."""

    link: str
    amount: float  # trains per hour, above 0
    heading: Literal["both", "forward", "backward"] = "both"  # of the trains that lose it
    track: str | None = None


@dataclass(frozen=True)
class Booking:
    """A row of `blockings`, or a restriction: what it takes from each link, and how the planner put it."""

    blockings: tuple[Blocking, ...]  # in order from `from_place`
    from_place: str | None = None  # None: it names its one link
    to_place: str | None = None
    via: str | None = None
    towards: str | None = None
    share: float | None = None  # of each link's capacity; None: given in trains per hour


def on_links(amounts: Mapping[str, float]) -> tuple[Booking, ...]:
    """The plainest bookings: trains per hour on named links, in both directions."""
    return tuple(Booking((Blocking(link, amount),)) for link, amount in amounts.items() if amount > 0)


@dataclass(frozen=True)
class Shifts:
    days: frozenset[int]  # the weekdays on which one may begin
    from_hour: float
    hours: float


@dataclass(frozen=True)
class Edges:
    """Where the dates of a window lie on the clock, against the periods `earliest` and `latest`."""

    opens: float = 0  # hours after `earliest` begins; below 0 if before
    closes: float = 0  # hours after `latest` ends; below 0 if before
    closing: Literal["period", "date", "time"] = "period"  # the form in which `latest` was given


@dataclass(frozen=True)
class Task:
    project: str
    name: str
    duration: int  # periods, or shifts
    min_rest: int = 0
    max_rest: int | None = None
    earliest: int | None = None
    latest: int | None = None
    needs: Mapping[str, float] = field(default_factory=dict)  # by resource, all above 0
    bookings: tuple[Booking, ...] = ()
    start: int | None = None  # pinned: where it starts, if its project is done; may lie outside the horizon
    spend: float = 0
    shifts: Shifts | None = None
    edges: Edges = Edges()
    start_hours: float = 0  # where a period holds several days: how far into `start` the pinned day begins

    @property
    def key(self) -> TaskKey:
        return (self.project, self.name)

    @cached_property
    def blockings(self) -> tuple[Blocking, ...]:
        return tuple(blocking for booking in self.bookings for blocking in booking.blockings)

    @cached_property
    def links(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(blocking.link for blocking in self.blockings))


@dataclass(frozen=True)
class Project:
    name: str
    tasks: tuple[Task, ...]  # at least one
    cancel_cost: float | None = None  # the ways of a choice all have the one that they share
    earliest: int | None = None
    latest: int | None = None
    after: tuple[str, ...] = ()  # projects whose jobs must be done, and finished, before this one starts
    spend: float = 0
    deferral_cost: float = 0  # per year, until it is finished
    benefit: float = 0  # per year, once it is finished
    choice: str | None = None
    choice_cost: float = 0
    edges: Edges = Edges()


@dataclass(frozen=True)
class Route:
    name: str
    links: tuple[str, ...]
    is_generated: bool = False


@dataclass(frozen=True)
class Relation:
    name: str
    origin: str
    destination: str
    train_type: str
    cancel_cost: float
    delay_cost: float = 0
    max_wait_hours: float = 0
    routes: tuple[Route, ...] = ()  # at least one in a case that was read
    diverts: bool = False  # its listed routes are joined by the ways round the case's closures


@dataclass(frozen=True)
class Demand:
    relation: str
    from_hour: float
    to_hour: float
    trains: float
    days: frozenset[int] = ALL_DAYS
    timing: Literal["free", "even"] = "free"


@dataclass(frozen=True)
class Rule:
    """A row of `rules` or `bans`: what it applies to (None: all), when, and its value."""

    kind: RuleKind
    link: str | None = None
    project: str | None = None
    task: str | None = None
    resource: str | None = None
    earliest: int | None = None
    latest: int | None = None
    days: frozenset[int] = ALL_DAYS
    from_hour: float = 0
    to_hour: float = 24  # at or below from_hour: runs on into the next morning
    value: float = 0
    row: int | None = field(default=None, compare=False)  # for messages
    edges: Edges = Edges()
    booking: Booking | None = None  # what a restriction takes; it has no `link` or `value`

    @property
    def blockings(self) -> tuple[Blocking, ...]:
        return self.booking.blockings if self.booking else ()


@dataclass(frozen=True, repr=False)
class Case:
    """Everything that is known about one planning problem."""

    settings: Settings
    nodes: tuple[Node, ...] = ()
    links: tuple[Link, ...] = ()
    resources: tuple[Resource, ...] = ()
    projects: tuple[Project, ...] = ()
    relations: tuple[Relation, ...] = ()
    demand: tuple[Demand, ...] = ()
    rules: tuple[Rule, ...] = ()
    previous: Starts | None = None  # the schedule that move_cost and freeze_until refer to
    name: str = field(default="case", compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)  # worth telling the user, but no faults

    @cached_property
    def tasks(self) -> tuple[Task, ...]:
        return tuple(task for project in self.projects for task in project.tasks)

    @cached_property
    def link_by_name(self) -> Mapping[str, Link]:
        return {link.name: link for link in self.links}

    @cached_property
    def project_by_name(self) -> Mapping[str, Project]:
        return {project.name: project for project in self.projects}

    @cached_property
    def relation_by_name(self) -> Mapping[str, Relation]:
        return {relation.name: relation for relation in self.relations}

    @cached_property
    def ways_of(self) -> Mapping[str, tuple[Project, ...]]:
        """By project: all the ways to do its job, itself included. At most one of them is done."""
        choices: dict[str, list[Project]] = {}
        for project in self.projects:
            if project.choice is not None:
                choices.setdefault(project.choice, []).append(project)
        return {p.name: (p,) if p.choice is None else tuple(choices[p.choice]) for p in self.projects}

    def rules_of(self, kind: RuleKind) -> tuple[Rule, ...]:
        return tuple(rule for rule in self.rules if rule.kind == kind)

    def __repr__(self) -> str:
        parts = {"project": self.projects, "task": self.tasks, "link": self.links, "relation": self.relations}
        counts = ", ".join(counted(len(things), noun) for noun, things in parts.items())
        return f"Case({self.name!r}: {counted(self.settings.periods, 'period')}, {counts})"
