"""Each rule changes the optimum of one small case, and every method finds what brute force does."""

from dataclasses import replace
from functools import cache, partial

import pytest

import renewal_mzn
from renewal_mzn.case.model import (
    Case,
    Demand,
    Link,
    Project,
    Relation,
    Resource,
    Rule,
    Settings,
    Task,
    on_links,
)
from tests.support.bookings import restriction
from tests.support.brute_force import BruteForce
from tests.support.tiny_cases import (
    ROUTES,
    assert_brackets,
    assert_proves,
    close_to,
    with_project,
    with_settings,
    with_tasks,
)

# Five days from a Monday. P and Q share a line, and like to share a day too. R is on its diversion.
# Everything wants to be early, and the crews are dear enough to keep the three from all working at once.
BASE = Case(
    Settings(5, period_hours=24, traffic_period_hours=12),
    links=tuple(Link(name, *name.split("-"), 2, minutes={"train": 60}) for name in ("A-B", "B-C", "A-C")),
    resources=(Resource("crew", cost=0.2),),
    projects=(
        Project(
            "P",
            (
                Task("P", "dig", 1, needs={"crew": 1}, bookings=on_links({"A-C": 1.5})),
                Task("P", "fill", 1, needs={"crew": 1}, bookings=on_links({"A-B": 0.5})),
            ),
            deferral_cost=365,
        ),
        Project(
            "Q",
            (Task("Q", "wire", 1, needs={"crew": 1}, bookings=on_links({"A-C": 1.5})),),
            deferral_cost=300,
        ),
        Project(
            "R", (Task("R", "tamp", 2, bookings=on_links({"B-C": 0.5})),), 30, deferral_cost=200, spend=10
        ),
    ),
    relations=(Relation("AC", "A", "C", "train", 0.2, 0.05, routes=ROUTES["A", "C"]),),
    demand=(Demand("AC", 0, 24, 44),),
)
AS_PLANNED = {("P", "dig"): 1, ("P", "fill"): 4, ("Q", "wire"): 3, ("R", "tamp"): 3}


def ruled(*rules):
    return replace(BASE, rules=rules)


def replanned(**settings):
    return replace(with_settings(BASE, **settings), previous=AS_PLANNED)


def with_fill_late(case):
    dig, fill = case.projects[0].tasks
    return with_project(case, "P", tasks=(dig, replace(fill, earliest=4)))


VARIANTS = {
    "ban": ruled(Rule("ban", link="A-C", latest=2)),
    "start": ruled(Rule("start", project="P", days=frozenset({1, 3}))),
    "serves": ruled(
        Rule("serves", resource="crew", link="A-B"), Rule("serves", resource="crew", link="A-C", earliest=2)
    ),
    "restriction": ruled(restriction("A-C", 2, earliest=2, latest=2)),
    "reserve": ruled(Rule("reserve", link="A-C", latest=1, value=1)),
    "work_cost": ruled(Rule("work_cost", days=frozenset({0}), value=4.5)),
    "budget": ruled(Rule("budget", latest=3, value=4)),
    "pin": with_tasks(BASE, "Q", start=3),
    "project window": with_project(BASE, "R", earliest=5),
    "min_rest": with_tasks(BASE, "P", min_rest=2),
    "max_rest": with_fill_late(with_tasks(BASE, "P", max_rest=0)),
    "resource limit": replace(BASE, resources=(Resource("crew", 1, 0.2),)),
    "not_with": replace(BASE, links=(*BASE.links[:2], replace(BASE.links[2], not_with=("B-C",)))),
    "after": with_project(BASE, "P", after=("Q",)),
    "overlap": with_settings(BASE, overlap="sum"),
    "disturbed periods": with_settings(with_tasks(BASE, "R", earliest=3), disturbed_period_cost=5),
    "benefit": with_project(with_project(BASE, "Q", after=("R",)), "Q", benefit=4000),
    "discount": with_settings(BASE, discount_rate=0.9),
    "move_cost": replanned(move_cost=1.1),
    "freeze_until": replanned(freeze_until=2),
}
# Where a variant needs a second change to bite, it is compared with that change alone.
WITHOUT = {
    "max_rest": with_fill_late(BASE),
    "disturbed periods": with_tasks(BASE, "R", earliest=3),
    "benefit": with_project(BASE, "Q", after=("R",)),
}
MOVES = {"resource limit": 400}  # where the search needs more than usual

plan = partial(renewal_mzn.plan, explain=False)


@cache
def optima_without(rule):
    """The least estimate, and the least true cost."""
    if rule is not None and rule not in WITHOUT:
        return optima_without(None)
    brute = BruteForce(WITHOUT.get(rule, BASE))
    return brute.least_estimate(), brute.least_true_cost()


def solve(command, case, **options):
    """The previous schedule goes in the way that a user gives it."""
    return command(replace(case, previous=None), start=case.previous, threads=1, **options)


@pytest.mark.parametrize("rule", VARIANTS)
def test_a_rule_changes_the_least_estimate(rule):
    brute = BruteForce(case := VARIANTS[rule])
    optimum = brute.least_estimate()
    assert optimum != close_to(optima_without(rule)[0])
    formulation = ("steps", "starts", "report")[list(VARIANTS).index(rule) % 3]
    exact = solve(renewal_mzn.schedule, case, formulation=formulation, solver="cbc")
    assert_proves(exact, brute, brute.estimate, optimum)
    searched = solve(renewal_mzn.schedule, case, method="search", iterations=MOVES.get(rule, 100))
    assert_brackets(searched, brute, brute.estimate, optimum)
    assert searched.cost == close_to(optimum)


@pytest.mark.parametrize("rule", VARIANTS)
def test_a_rule_changes_the_least_true_cost(rule):
    brute = BruteForce(case := VARIANTS[rule])
    optimum = brute.least_true_cost()
    assert optimum != close_to(optima_without(rule)[1])
    assert_proves(solve(plan, case, method="bilevel"), brute, brute.true_cost, optimum)
    searched = solve(plan, case, method="search", iterations=MOVES.get(rule, 100))
    assert_brackets(searched, brute, brute.true_cost, optimum)
    assert searched.cost == close_to(optimum)


def test_blocking_weights_change_the_estimate_and_not_the_true_cost():
    brute = BruteForce(case := ruled(Rule("blocking_weight", link="A-C", latest=1, value=3.5)))
    optimum = brute.least_estimate()
    assert optimum != close_to(optima_without(None)[0])
    assert_proves(solve(renewal_mzn.schedule, case, method="exact"), brute, brute.estimate, optimum)
    assert solve(renewal_mzn.schedule, case, method="search", iterations=100).cost == close_to(optimum)
    assert solve(plan, case, method="bilevel").cost == close_to(optima_without(None)[1])
