"""No cut says more than a schedule really costs, and the cuts that a schedule teaches say just that."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from pytest import approx

from renewal_mzn.case.capacity import closures_of
from renewal_mzn.case.model import on_links
from renewal_mzn.planning.cuts import CutPool
from renewal_mzn.planning.hulls import hulls_of
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.solving.clock import Clock
from tests.support.bookings import restriction
from tests.support.brute_force import BruteForce
from tests.support.busy_cases import busy_booked_case
from tests.support.parallel_lines import parallel_lines
from tests.support.seeds import seeds
from tests.support.tiny_cases import close_to


def pool_of(case):
    calendar = TrafficCalendar(case)
    calendar.compile(Clock())
    pool = CutPool(Problem(case, "resources"), calendar, Clock())
    pool.lay_floors(Clock())
    return pool


def cut_hulls_at(pool, points):
    hulls = list(hulls_of(pool, Clock()))
    for terms in points:
        for hull in hulls:
            for mix in hull.leans_on(terms, Clock()):
                job = pool.calendar.cycles[hull.cycle], hull.closures(mix)
                hull.learn(mix, *pool.calendar.route_each([job], Clock()))
        pool.add([hull.cut(terms, Clock()) for hull in hulls])


def said_by_all_cuts(pool, terms):
    pool.is_held[:] = True
    return pool.costs(terms).sum()


@pytest.mark.parametrize("number", seeds(12))
def test_cuts_lie_under_every_schedule_and_touch_those_that_were_routed(number):
    brute, random = busy_booked_case(number), np.random.default_rng(number)
    pool, tried = pool_of(brute.case), list(islice(random.permutation(brute.schedules()), 25))
    schedules = [pool.problem.as_schedule(starts) for starts in tried]
    terms = np.array([pool.losses.terms(schedule) for schedule in schedules])
    traffic = [brute.true_cost(starts) - brute.work_cost(starts) for starts in tried]
    cut_hulls_at(pool, random.dirichlet(np.full(len(terms), 0.1), 4) @ terms)
    for starts, schedule, own_terms, cost in list(zip(tried, schedules, terms, traffic, strict=True))[:5]:
        pool.learn_schedule(schedule, pool.calendar.route(closures_of(brute.case, starts), Clock()))
        assert pool.costs(own_terms).sum() == close_to(cost)
    for own_terms, cost in zip(terms, traffic, strict=True):
        assert said_by_all_cuts(pool, own_terms) <= cost + 1e-6 * max(1, cost)


def test_hulls_add_up_what_floors_and_planes_take_the_largest_of():
    """Each line is closed on one of two days. Half a closure on each day would leave room for all trains."""
    pool = pool_of(parallel_lines(days=2, windows=[[(1, 2)], [(1, 2)]], apart=True))
    halves = np.mean([pool.losses.terms(np.array([day, day])) for day in (1, 2)], axis=0)
    pool.route_terms(halves, range(2), Clock())
    assert said_by_all_cuts(pool, halves) == approx(24)
    cut_hulls_at(pool, [halves] * 3)
    assert said_by_all_cuts(pool, halves) == approx(48)


def test_works_that_take_no_more_than_a_restriction_leave_every_cut_a_number():
    """Two jobs take most of a line, as a restriction does all along. A third closes it for a day."""
    case = parallel_lines(days=4, windows=[[(1, 2), (2, 3), (3, 4)]])
    *partial, closure = case.projects
    partial = [replace(p, tasks=(replace(p.tasks[0], bookings=on_links({"line 0": 1.5})),)) for p in partial]
    case = replace(case, projects=(*partial, closure), rules=(restriction("line 0", 1.5),))
    pool = pool_of(case)
    for starts in BruteForce(case).schedules():
        schedule = pool.problem.as_schedule(starts)
        pool.learn_schedule(schedule, pool.calendar.route(closures_of(case, starts), Clock()))
        assert said_by_all_cuts(pool, pool.losses.terms(schedule)) == approx(3 * 12 + 24)
