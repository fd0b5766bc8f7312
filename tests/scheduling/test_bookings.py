"""Works as they are booked: every formulation and the search agree with brute force."""

import random
import tracemalloc
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import renewal_mzn
from renewal_mzn.case.model import Blocking, Booking, Case, Link, Project, Rule, Settings, Shifts, Task
from renewal_mzn.errors import InputError
from renewal_mzn.scheduling.feasibility import is_hopeless
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.scheduling.search.chain import chains_of
from renewal_mzn.scheduling.search.disruption import Estimate
from renewal_mzn.scheduling.search.draft import Draft
from tests.support.bookings import restriction
from tests.support.brute_force import BruteForce
from tests.support.seeds import seeds
from tests.support.tiny_cases import (
    assert_brackets,
    assert_proves,
    booked_case,
    close_to,
    starts_of,
    with_project,
    with_settings,
)

pytestmark = pytest.mark.usefixtures("unexplained")

TESTS = Path(__file__).parents[1]
OBJECTIVES = ("combined", "blocking", "resources")
EVERY_DAY = frozenset(range(7))
NIGHTS, DAYS = Shifts(EVERY_DAY, 22, 7), Shifts(EVERY_DAY, 8, 9)
LINKS = Link("line", "A", "B", 4), Link("diversion", "A", "B", 4)
APART = replace(LINKS[0], not_with=("diversion",)), LINKS[1]


def work(name, link="line", towards=None, track=None, duration=1, choice=None, **columns):
    """Takes 2 trains per hour."""
    heading = {None: "both", "B": "forward", "A": "backward"}[towards]
    booking = Booking((Blocking(link, 2, heading, track),), towards=towards)
    return Project(name, (Task(name, "work", duration, bookings=(booking,), **columns),), choice=choice)


def days(count, *projects, links=LINKS, rules=()):
    """The estimate is B^LB."""
    return Case(Settings(count, 24, coordination=1), links=links, projects=projects, rules=rules)


def reserve(value, **when):
    return Rule("reserve", link="line", value=value, **when)


CHOICE = days(3, work("long", duration=3, choice="job"), work("short", duration=2, choice="job"))
# Each with its least estimate, worked out by hand. None: there is no schedule.
KNOWN = {
    "one track counts once": (days(1, work("P", track="up"), work("Q", track="up")), 2),
    "two tracks add up": (days(1, work("P", track="up"), work("Q", track="down")), 4),
    "directions do not add up": (
        with_settings(days(1, work("P", towards="A"), work("Q", towards="B")), overlap="sum"),
        2,
    ),
    "a reserve counts both tracks": (
        days(1, work("P", track="up"), work("Q", track="down"), rules=(reserve(1),)),
        None,
    ),
    "a night touches two days": (days(3, work("P", shifts=NIGHTS)), 4),
    "shifts skip a ban": (
        days(5, work("P", duration=2, shifts=NIGHTS, start=1), rules=(Rule("ban", earliest=3, latest=3),)),
        8,
    ),
    "a reserve by day leaves the nights": (
        days(2, work("P", shifts=NIGHTS), rules=(reserve(4, from_hour=5, to_hour=22),)),
        4,
    ),
    "days and nights are never together": (
        days(2, work("P", shifts=NIGHTS), work("Q", "diversion", duration=2, shifts=DAYS), links=APART),
        4,
    ),
    "a long shift ends by the clock": (
        days(
            4,
            work("P", shifts=Shifts(EVERY_DAY, 20, 30), earliest=2),
            links=APART,
            rules=(restriction("diversion", 1, earliest=4, from_hour=3, to_hour=6),),
        ),
        6,
    ),
    "the horizon cuts a pinned task": (days(4, work("P", duration=10, start=-6)), 6),
    "the cheaper way is chosen": (CHOICE, 4),
    "a way has its own cost": (with_project(CHOICE, "short", choice_cost=2.5), 6),
    "a choice is cancelled once": (
        replace(CHOICE, projects=tuple(replace(way, cancel_cost=3) for way in CHOICE.projects)),
        3,
    ),
    "a follower waits for whichever way": (
        replace(CHOICE, projects=(*CHOICE.projects, replace(work("P"), after=("long",)))),
        6,
    ),
    "a way that has begun stays": (
        replace(with_settings(CHOICE, freeze_until=1), previous={("long", "work"): 1}),
        6,
    ),
    "changing the way is a move": (
        replace(with_settings(CHOICE, move_cost=1.5), previous={("long", "work"): 1}),
        5.5,
    ),
}


def formulations_for(case):
    is_plain = all(placement.is_plain for placement in Problem(case).placements)
    return ("report", "steps", "starts") if is_plain else ("steps", "starts")


@pytest.mark.parametrize("name", KNOWN)
def test_a_feature_gives_its_known_estimate(name):
    case, optimum = KNOWN[name]
    brute, formulations = BruteForce(case), formulations_for(case)
    assert brute.least_estimate() == optimum
    formulation = formulations[list(KNOWN).index(name) % len(formulations)]
    exact = renewal_mzn.schedule(case, formulation=formulation, solver="gecode", threads=1)
    assert_proves(exact, brute, brute.estimate, optimum)
    assert renewal_mzn.schedule(case, method="search", iterations=50, threads=1).cost == optimum


@pytest.mark.parametrize("seed", [251, *seeds(5)])
def test_the_formulations_match_brute_force(seed):
    brute, objective = BruteForce(case := booked_case(seed, rules=4)), OBJECTIVES[seed % 3]
    formulation = formulations_for(case)[seed % 2]
    solver = "cp-sat" if seed % 6 == 1 else "cbc"
    result = renewal_mzn.schedule(
        case, objective=objective, formulation=formulation, solver=solver, threads=1
    )
    assert_proves(
        result, brute, partial(brute.estimate, objective=objective), brute.least_estimate(objective)
    )


def test_the_search_is_valid_and_nearly_always_optimal():
    hits = []
    for seed in seeds(20):
        brute = BruteForce(booked_case(seed))
        if (optimum := brute.least_estimate()) is not None:
            result = renewal_mzn.schedule(brute.case, method="search", iterations=100, threads=1)
            assert_brackets(result, brute, brute.estimate, optimum)
            hits.append(result.cost == close_to(optimum))
    assert len(hits) > 10 and sum(hits) >= 0.9 * len(hits)


@pytest.mark.parametrize(
    ("name", "feature"),
    [("a night touches two days", "shifts"), ("the horizon cuts a pinned task", "pinned")],
)
def test_the_reports_formulation_names_what_it_lacks(name, feature):
    with pytest.raises(InputError, match=f"no .*{feature}.*P work"):
        renewal_mzn.schedule(KNOWN[name][0], formulation="report")


def test_the_ways_not_chosen_are_not_cancelled():
    result = renewal_mzn.schedule(CHOICE, method="search", iterations=20, threads=1)
    assert set(starts_of(result)) == {("short", "work")}
    assert result.summary["cancelled"] == [] and result.cancelled.empty


def test_restrictions_that_overlap_are_proved():
    result = renewal_mzn.schedule(TESTS / "inputs" / "overlapping-restrictions", threads=1)
    assert (result.status, result.cost, result.bound) == ("optimal", 17.75, close_to(17.75))


def test_memory_follows_the_windows():
    horizon, count = 14_600, 200
    tracemalloc.start()
    Problem(days(horizon, *(work(f"P{n}", earliest=50 * n + 1) for n in range(count))))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < horizon * count  # less than a byte for each task and period


def test_a_draft_judges_and_costs_any_schedule_as_brute_force_does():
    verdicts, draw = set(), random.Random(0)
    for seed in seeds(40):
        brute, problem = BruteForce(case := booked_case(seed, rules=5)), Problem(case)
        chains = chains_of(problem)
        draft = Draft(problem, chains, Estimate(problem, chains))
        for job, ways in () if is_hopeless(problem) else 4 * list(draft.ways.items()):
            chain = chains[way := draw.choice(ways)]
            noise = np.random.default_rng(draw.randrange(999)).random(chain.own_cost.shape)
            draft.put(job, (way, chain.cheapest(np.where(np.isinf(chain.own_cost), np.inf, noise))))
            if len(draft.ways) == draft.ways_done.sum():
                starts = problem.as_starts(draft.schedule)
                assert bool(draft.breaches()) == bool(brute.broken(starts)), (seed, starts)
                assert draft.cost() == close_to(brute.estimate(starts))
                verdicts.add(bool(draft.breaches()))
    assert verdicts == {True, False}
