"""The search sees how closures interact, bounds validly, and keeps the rules on cases beyond brute force."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import renewal_mzn
from renewal_mzn.bundle import EXAMPLES
from renewal_mzn.case.model import (
    Case,
    Demand,
    Link,
    Project,
    Relation,
    Route,
    Rule,
    Settings,
    Task,
    on_links,
)
from renewal_mzn.scheduling.checker import check
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.scheduling.search.chain import Chain
from tests.support.random_traffic import narrow_down_days


def line_with_diversion(periods):
    """24 trains a day. The diversion costs 1 a train, and cancelling 10. Each link is closed for two days."""
    minutes = {"A-B": 30, "B-C": 30, "A-D": 60, "D-C": 60}
    routes = Route("line", ("A-B", "B-C")), Route("diversion", ("A-D", "D-C"))
    return Case(
        Settings(periods, period_hours=24, traffic_period_hours=24),
        links=tuple(Link(name, name[0], name[2], 1, minutes={"pax": each}) for name, each in minutes.items()),
        projects=tuple(
            Project(name, (Task(name, "close", 2, bookings=on_links({name: 1})),))
            for name in ("A-B", "B-C", "A-D")
        ),
        relations=(Relation("through", "A", "C", "pax", 10, 1, routes=routes),),
        demand=(Demand("through", 0, 24, 24),),
    )


@pytest.mark.parametrize("largest_whole", [0, 3000], ids=["as a large network", "as a small one"])
def test_closures_on_one_line_share_their_days_and_avoid_the_diversion(monkeypatch, largest_whole):
    narrow_down_days(monkeypatch, largest_whole)
    result = renewal_mzn.plan(line_with_diversion(60), method="search", iterations=300, threads=1)
    start = result.schedule.set_index("project")["start"]
    assert start["A-B"] == start["B-C"] and abs(start["A-D"] - start["A-B"]) >= 2
    # The two closures of the line share the cost of its trains, which is all that the schedule costs.
    assert (result.status, result.cost, result.bound) == ("optimal", pytest.approx(48), pytest.approx(48))


def test_where_line_and_diversion_must_overlap_they_do_so_least():
    result = renewal_mzn.plan(line_with_diversion(3), method="search", iterations=300, threads=1)
    assert result.cost == pytest.approx(24 + 240)
    assert (result.status, result.bound) == ("feasible", pytest.approx(48))


@pytest.mark.parametrize(("name", "optimum"), [("report", 80.7107), ("two-way-week", 100.9544)])
def test_the_bound_counts_traffic_and_stays_under_the_optimum(name, optimum):
    result = renewal_mzn.plan(EXAMPLES / name, method="search", iterations=0, threads=1)
    without_traffic = renewal_mzn.schedule(
        EXAMPLES / name, objective="resources", method="search", iterations=0, threads=1
    )
    assert without_traffic.bound + 10 < result.bound <= optimum <= result.cost + 1e-4


@pytest.mark.parametrize("seed", range(10))
def test_a_chain_finds_the_cheapest_of_all_schedules(seed):
    random = np.random.default_rng(seed)
    rests = random.integers(0, 2, 3).tolist()
    tasks = tuple(
        Task(
            "P",
            f"W{w}",
            int(random.integers(1, 3)),
            rest,
            [rest, rest + 1, rest + 2, None][random.integers(4)],
        )
        for w, rest in enumerate(rests)
    )
    case = Case(Settings(12), projects=(Project("P", tasks),))
    chain, prices = Chain(Problem(case), 0), random.random((3, 12))

    def cost(starts):
        return sum(
            prices[w, start - 1 : start - 1 + tasks[w].duration].sum() for w, start in enumerate(starts)
        )

    keys = [task.key for task in tasks]
    valid = [
        each
        for each in product(range(1, 13), repeat=3)
        if not check(case, dict(zip(keys, each, strict=True)))
    ]
    found = chain.cheapest(chain.by_delay(prices[:, chain.span]) + chain.own_cost)
    assert tuple(found) == min(valid, key=cost)


def test_replanning_a_regional_case_moves_little():
    case = renewal_mzn.generate(size="regional")
    options = {"method": "search", "iterations": 2000, "threads": 1}
    first = renewal_mzn.schedule(case, **options)
    hit = first.schedule.iloc[len(first.schedule) // 2]
    ban = Rule("ban", project=hit.project, earliest=int(hit.start), latest=int(hit.start))
    second = renewal_mzn.schedule(
        replace(case, rules=(ban,)), start=first, settings={"move_cost": 500}, **options
    )
    own_tasks = (first.schedule["project"] == hit.project).sum()
    assert 1 <= second.summary["moved_tasks"] <= own_tasks < len(first.schedule) / 10
