"""The case format, stated once: it drives reading, checking, writing, the example and the docs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from renewal_mzn.case import limits
from renewal_mzn.sheets.columns import Column, TableSchema
from renewal_mzn.sheets.moments import ALL_DAYS


@dataclass(frozen=True)
class RuleSchema:
    """A kind of rule, and the columns it takes besides those that say when it holds."""

    meaning: str
    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()


def _name(name: str, meaning: str) -> Column:
    return Column(name, "name", meaning, required=True)


def _selector(name: str, meaning: str) -> Column:
    return Column(name, "name", meaning, blank="all")


def _money(name: str, meaning: str, unit: str = "cost", default: float | None = 0.0) -> Column:
    return Column(name, "number", meaning, unit, default=default, high=limits.MONEY)


def _when(name: str, meaning: str, blank: str) -> Column:
    return Column(name, "when", meaning, blank=blank, low=1, high=limits.PERIOD_NUMBER)


def _window(subject: str) -> tuple[Column, Column]:
    return (
        _when("earliest", f"first period or date of {subject}", "the horizon's start"),
        _when("latest", f"last period or date of {subject}, inclusive", "the horizon's end"),
    )


def _clock(name: str, meaning: str, default: float | None = None) -> Column:
    return Column(name, "clock", meaning, "hour of the day", default is None, default, high=24)


def _recent(*columns: Column, goes_with: tuple[str, ...] = ()) -> tuple[Column, ...]:
    return tuple(replace(column, required=False, is_recent=True, goes_with=goes_with) for column in columns)


# fmt: off
SETTINGS = (
    Column("periods", "whole", "number of work periods, counted from 1",
           required=True, low=1, high=limits.PERIODS),
    Column("period_hours", "hours", "length of a work period: divides 24, or is a multiple of 24",
           "hours", default=6.0, high=366 * 24),
    Column("traffic_period_hours", "hours", "length of a traffic period: divides 24",
           "hours", default=1.0, high=24),
    Column("start_date", "date", "period 1 starts at 00:00 on this date",
           blank="no dates; day 1 is a Monday"),
    _money("disruption_cost", "price of one unit of blocking in the estimate (c^disr)", default=1.0),
    Column("coordination", "number", "weight of the lower blocking bound in the estimate (ζ)",
           "share", default=0.75, high=1),
    Column("overlap", "choice", "how projects that block one link at once combine",
           default="max", choices=("max", "sum")),
    _money("disturbed_period_cost", "work cost of each period in which any task runs (x^d)"),
    Column("discount_rate", "number", "yearly discount on deferral costs and benefits; 0.04 is 4%",
           "share", default=0.0, high=1),
    _money("move_cost", "cost of each task that is moved in, or dropped from, the --start schedule"),
    Column("freeze_until", "when",
           "up to and including this, the --start schedule is kept and nothing else starts",
           default=0, high=limits.PERIOD_NUMBER),
    Column("diversions", "whole", "generated routes go round any this many closures at once",
           default=2, high=2),
    Column("cycle_days", "whole", "consecutive days that are routed as one cycle",
           "days", default=1, low=1, high=28),
)

_PLACES = _recent(
    Column("from", "name", "in place of link: where the section begins, or alone, a station", blank="none"),
    Column("to", "name", "where the section ends", blank="none"),
    Column("via", "name", "a place that the section passes", blank="the fastest way"),
)
_SIDE = _recent(
    Column("towards", "name", "an end of the link or section: only trains that head there lose capacity",
           blank="both directions"),
    Column("track", "name", "any name: blockings of one track count once, and tracks add up", blank="none"),
)
BOOKING_COLUMNS = tuple(column.name for column in (*_PLACES, *_SIDE))

RULES: Mapping[str, RuleSchema] = {
    "ban": RuleSchema(
        "matching tasks do no work then", optional=("link", "project", "task")),
    "start": RuleSchema(
        "matching tasks begin only at a moment within one of their start rows",
        optional=("link", "project", "task")),
    "serves": RuleSchema(
        "the resource serves only the links and periods of its serves rows; "
        "a task that needs it runs only while every link it blocks is served",
        ("resource",), ("link",)),
    "restriction": RuleSchema(
        "a blocking that is already agreed, of a link or between places; value is its amount",
        ("value",), ("link", *BOOKING_COLUMNS)),
    "reserve": RuleSchema(
        "value trains per hour are kept for traffic (C_lt)", ("value",), ("link",)),
    "blocking_weight": RuleSchema(
        "blockings count value times in the estimate; rows multiply", ("value",), ("link",)),
    "work_cost": RuleSchema(
        "matching tasks cost value for each period worked; rows add up",
        ("value",), ("link", "project", "task")),
    "budget": RuleSchema(
        "all spend in these periods is at most value; write one row per year", ("value",)),
}

_DAYS = Column("days", "days", "days of the week, such as Mon-Fri, Sat or weekends", default=ALL_DAYS)
_TASK = (_name("project", "the task's project"), _name("task", "the task"))
_MATCH = (
    _selector("link", "only this link, or tasks that block it"),
    _selector("project", "only tasks of this project"),
    _selector("task", "only tasks of this name"),
)
_WEEKLY = (
    _DAYS,
    _clock("from_hour", "when it begins on each of those days", 0.0),
    _clock("to_hour", "when it ends; at or before from_hour means the next morning", 24.0),
)

_TABLES = (
    TableSchema("settings", "The calendar and the prices that hold for the whole case.", (
        _name("setting", "the setting's name"),
        Column("value", "any", "its value", required=True),
    )),
    TableSchema("nodes", "Stations and junctions. This table only names them and places the map.", (
        _name("node", "its name, as links and relations use it"),
        Column("name", "text", "a longer name, to show and to book by", blank="none"),
        Column("lat", "number", "latitude", "degrees", blank="not on the map", low=-90, high=90),
        Column("lon", "number", "longitude", "degrees", blank="not on the map", low=-180, high=180),
    ), key=("node",)),
    TableSchema("links", "Stretches of line between two nodes.", (
        _name("link", "its name"),
        _name("from", "the node at one end"),
        _name("to", "the node at the other end"),
        Column("capacity", "number", "capacity without works", "trains per hour", required=True),
        Column("direction", "choice",
               "both: the capacity holds for each direction; shared: for the two together; forward: one-way",
               default="both", choices=("both", "shared", "forward")),
        Column("not_with", "names", "links that are never blocked in the same period as this one",
               blank="none"),
        *_recent(Column("passes", "names", "the stations along it that are not nodes, in order",
                        blank="none")),
    ), key=("link",)),
    TableSchema("resources", "Crews and machines.", (
        _name("resource", "its name"),
        Column("available", "number", "most that can be in use at once", "units", blank="no limit"),
        _money("cost", "price of the peak use", "cost per unit"),
    ), key=("resource",)),
    TableSchema("projects", "Renewal projects. Each is done whole, or cancelled.", (
        _name("project", "its name"),
        replace(_money("cancel_cost", "cost of not doing it", default=None), blank="must be done"),
        *_window("its work"),
        Column("after", "names",
               "projects or choices that must end before it starts; it is cancelled if one is",
               blank="none"),
        _money("spend", "spread evenly over the hours worked; counts against budgets only", "money"),
        _money("deferral_cost",
               "runs from its earliest period until it is finished, or to the horizon's end if cancelled",
               "cost per year"),
        _money("benefit", "runs from its finish to the horizon's end, and is taken off the cost",
               "cost per year"),
        *_recent(
            Column("choice", "name", "projects with the same name here are ways to do one job", blank="none"),
            _money("choice_cost", "work cost of doing the job this way"),
        ),
    ), key=("project",)),
    TableSchema("tasks", "The steps of each project. They run in row order.", (
        _name("project", "its project"),
        _name("task", "its name, unique within the project"),
        Column("duration", "duration", "how long it runs without a break, or how many shifts it works",
               "periods or shifts", required=True, low=1),
        *_recent(replace(_clock("from_hour", "when each shift begins"), blank="no shifts"),
                 goes_with=("to_hour", "shift_hours")),
        *_recent(
            replace(_clock("to_hour", "when it ends; at or before from_hour means the next day"),
                    blank="none"),
            Column("shift_hours", "hours", "in place of to_hour: how long it is", "hours", blank="none"),
            replace(_DAYS, meaning="the days on which a shift may begin"),
            goes_with=("from_hour",),
        ),
        Column("min_rest", "duration", "least idle time before the next task", "periods", default=0),
        Column("max_rest", "duration", "most idle time before the next task", "periods", blank="no limit"),
        *_window("its work"),
        replace(_when("start", "pins its start, if the project is done, also outside the horizon", "free"),
                low=-limits.PERIOD_NUMBER),
        _money("spend", "spread evenly over the hours worked; counts against budgets only", "money"),
    ), key=("project", "task")),
    TableSchema("needs", "The resources that each task holds while it runs.", (
        *_TASK,
        _name("resource", "the resource"),
        Column("amount", "number", "how much it holds", "units", required=True),
    ), key=("project", "task", "resource")),
    TableSchema("blockings", "The capacity that each task takes while it runs.", (
        *_TASK,
        Column("link", "name", "the link", blank="given by from and to"),
        *_PLACES,
        Column("amount", "amount", "capacity taken from each link", "trains per hour", required=True),
        *_SIDE,
    )),
    TableSchema("run_times", "How long trains take. A train type runs only where it has a run time.", (
        _name("link", "the link"),
        _name("train_type", "the train type"),
        Column("minutes", "number", "time from end to end; 0 is allowed", "minutes",
               required=True, high=7 * 24 * 60),
    ), key=("link", "train_type")),
    TableSchema("relations", "Flows of trains of one type, from one node to another.", (
        _name("relation", "its name"),
        _name("origin", "the node where its trains start"),
        _name("destination", "the node where they end"),
        _name("train_type", "their type, as in run_times"),
        replace(_money("cancel_cost", "cost of a cancelled train", "cost per train", None), required=True),
        _money("delay_cost", "cost of time beyond the fastest route", "cost per train-hour"),
        Column("max_wait_hours", "hours", "longest that a train waits on its way, in all", "hours",
               default=0.0, high=7 * 24),
        *_recent(Column("diverts", "flag", "its listed routes are joined by the ways round closures",
                        default=False, blank="no")),
    ), key=("relation",)),
    TableSchema("demand", "The trains that want to run. Rows add up.", (
        _name("relation", "their relation"),
        _DAYS,
        _clock("from_hour", "they leave at or after this time"),
        _clock("to_hour", "and before this time"),
        Column("trains", "number", "how many on each of those days; fractions are allowed", "trains",
               required=True),
        *_recent(Column("timing", "choice", "free: they leave at any time in those hours; even: evenly",
                        default="free", choices=("free", "even"))),
    )),
    TableSchema("routes", "The ways that trains may take. A relation with no rows gets them generated.", (
        _name("relation", "the relation"),
        _name("route", "its name, unique within the relation"),
        Column("links", "text", "link names from origin to destination, joined by >", required=True),
    ), key=("relation", "route")),
    TableSchema("bans", "Times without work, such as holidays or winter.", (
        *_MATCH, *_window("the ban"), *_WEEKLY,
    )),
    TableSchema("rules", "Further rules and prices, one a row.", (
        Column("rule", "choice", "the kind of rule", required=True, choices=tuple(RULES)),
        *_MATCH,
        Column("resource", "name", "the resource of a serves rule", blank="none"),
        *_window("the rule"),
        *_WEEKLY,
        Column("value", "amount", "the rule's amount, factor, cost or limit",
               blank="none", high=limits.MONEY),
        *_PLACES,
        *_SIDE,
    )),
)
# fmt: on

TABLES: Mapping[str, TableSchema] = {table.name: table for table in _TABLES}
