"""A master that follows only some tasks, and sees the certain hours of the others."""

import random
from dataclasses import replace

import pytest
from pytest import approx

import renewal_mzn
from renewal_mzn.planning import optimise, scope
from renewal_mzn.planning.bilevel import Bilevel
from renewal_mzn.planning.kinds import Kinds
from renewal_mzn.planning.knowledge import Knowledge
from renewal_mzn.planning.scope import narrow_scope, tasks_that_matter, whole_scope
from renewal_mzn.planning.true_cost import TrueCosts
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.scheduling.incumbent import Incumbent
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.solving.clock import Clock
from tests.support.brute_force import BruteForce
from tests.support.busy_cases import busy_booked_case
from tests.support.parallel_lines import parallel_lines
from tests.support.random_traffic import narrow_down_days
from tests.support.seeds import seeds


def bounded(case, followed):
    costs = TrueCosts(Incumbent(Problem(case, "resources"), Clock()), TrafficCalendar(case))
    costs.calendar.compile(Clock())
    costs.cost(costs.problem.as_schedule(BruteForce(case).schedules()[0]), Clock())
    bilevel = Bilevel(costs, None, 1, 0)
    bilevel.bound_within(narrow_scope(costs.problem, followed), Clock())
    return bilevel


def long_work_on_the_diversion(cancel_cost=None):
    """Line 0 is closed for five of six days. Line 1 is closed on one of the four that are certain."""
    case = parallel_lines(6, [[(1, 6)], [(2, 5)]])
    long, short = case.projects
    long = replace(long, tasks=(replace(long.tasks[0], duration=5),), cancel_cost=cancel_cost)
    return replace(case, projects=(long, short))


def test_the_certain_days_of_a_task_that_is_not_followed_block_the_diversion():
    assert bounded(long_work_on_the_diversion(), followed=[1]).best.bound == approx(48)


def test_a_task_that_may_be_cancelled_has_no_certain_days():
    assert bounded(long_work_on_the_diversion(cancel_cost=5), followed=[1]).best.bound == approx(0)


@pytest.mark.parametrize(("most", "expected"), [(3, [0, 1, 2]), (2, None)])
def test_the_tasks_that_can_move_are_followed_unless_they_are_too_many(monkeypatch, most, expected):
    monkeypatch.setattr(scope, "TUNING", replace(scope.TUNING, most_followed=most))
    case = parallel_lines(4, [[(1, 4)], [(1, 3)], [(2, 4)], [(2, 2)]], apart=True)
    calendar = TrafficCalendar(case)
    calendar.compile(Clock())
    knowledge = Knowledge(Kinds(Problem(case, "resources")), calendar, Clock(), None)
    knowledge.measure_alone(Clock())
    followed = tasks_that_matter(knowledge)
    assert (followed and sorted(followed)) == expected


def test_no_cut_says_more_than_a_schedule_costs():
    narrowed = 0
    for number in seeds(6):
        case, choose = busy_booked_case(number).case, random.Random(number)
        case = replace(case, projects=tuple(replace(each, cancel_cost=None) for each in case.projects))
        if not (brute := BruteForce(case)).schedules():
            continue
        # Pins leave more hours certain.
        pins = choose.choice(brute.schedules())
        first = case.projects[0]
        tasks = tuple(replace(task, start=pins.get(task.key, task.start)) for task in first.tasks)
        brute = BruteForce(case := replace(case, projects=(replace(first, tasks=tasks), *case.projects[1:])))
        bilevel = bounded(case, [task for task in range(len(case.tasks)) if choose.random() < 0.7])
        pool, problem = bilevel.pool, bilevel.problem
        pool.is_held[:] = True
        for starts in brute.schedules():
            traffic = brute.true_cost(starts) - brute.work_cost(starts)
            said = pool.costs(pool.losses.terms(problem.as_schedule(starts))).sum()
            assert said <= traffic + 1e-6 * max(1, traffic), number
        assert bilevel.best.bound <= brute.least_true_cost() + 1e-6 * max(1, abs(bilevel.best.cost)), number
        narrowed += len(narrow_scope(problem, []).fixed) > len(whole_scope(problem).fixed)
    assert narrowed >= 2


def test_the_search_on_a_large_network_ends_with_that_proof(monkeypatch):
    """Alone, neither closure costs anything, so shared costs prove nothing."""
    narrow_down_days(monkeypatch)
    tuning = replace(optimise.TUNING, seconds_to_follow=0, costings_to_follow=0, followed_search_share=0.01)
    monkeypatch.setattr(optimise, "TUNING", tuning)
    monkeypatch.setattr(optimise, "tasks_that_matter", lambda knowledge: [1])
    case = long_work_on_the_diversion()
    result = renewal_mzn.plan(
        case, start=BruteForce(case).schedules()[0], method="search", time_limit=100, threads=1, explain=False
    )
    assert (result.status, result.cost) == ("optimal", approx(48))
