"""The case that the output tests share, and a check that it is what they take it for."""

from datetime import date
from functools import cache

import renewal_mzn
from renewal_mzn.case.model import (
    Case,
    Demand,
    Link,
    Node,
    Project,
    Relation,
    Resource,
    Route,
    Rule,
    Settings,
    Task,
    on_links,
)

NAMES = (
    "=1+1",
    "<b>bold</b>",
    "</script><!--",
    "$a^^b$",
    "_x",
    "東京",
    "_x0041_",
    "007",
    "NA",
    "'=x",
    'a,"b" & c',
)
LINK, CREW = "=A<i>", "_$crew^^$"
STARTS = {(name, name): 1 + 4 * n for n, name in enumerate(NAMES)}
OPTIONAL = "optional"


def awkward_case(**changes):
    """Each project closes the only line for a day, which cancels that day's 10 trains."""
    projects = [
        Project(
            name,
            (Task(name, name, 4, needs={CREW: 1}, bookings=on_links({LINK: 4}), spend=5),),
            cancel_cost=100,
        )
        for name in NAMES
    ]
    parts = {
        "settings": Settings(80, traffic_period_hours=6, start_date=date(2027, 3, 1)),
        "nodes": (Node("A", "<u>A</u>", 47.0, 8.0), Node("B", None, 47.2, 8.5)),
        "links": (Link(LINK, "A", "B", 4, minutes={"local": 0}),),
        "resources": (Resource(CREW, 1, 2),),
        "projects": (*projects, Project(OPTIONAL, (Task(OPTIONAL, "only", 1),), cancel_cost=7)),
        "relations": (Relation("@trains", "A", "B", "local", 1, routes=(Route("direct", (LINK,)),)),),
        "demand": (Demand("@trains", 6, 18, 10),),
        "rules": (Rule("ban", earliest=77), Rule("budget", value=60)),
        "name": "<i>case</i>",
    }
    return Case(**parts | changes)


@cache
def evaluated():
    return renewal_mzn.evaluate(awkward_case(), STARTS, threads=1)


@cache
def replanned():
    """The first task moves into the ban, the second is dropped, and the optional project is added."""
    starts = {**STARTS, (NAMES[0], NAMES[0]): 77, (OPTIONAL, "only"): 1}
    del starts[NAMES[1], NAMES[1]]
    return renewal_mzn.evaluate(awkward_case(), starts, start=STARTS, threads=1)
