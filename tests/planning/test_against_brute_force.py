"""Every method gives the optimum that enumeration does, on seeded tiny cases with all options on."""

from dataclasses import replace
from functools import partial
from itertools import product

import pytest

import renewal_mzn
from renewal_mzn.case.model import Case, Link, Project, Resource, Settings, Task, on_links
from tests.support.brute_force import BruteForce
from tests.support.busy_cases import busy_booked_case
from tests.support.seeds import seeds
from tests.support.tiny_cases import assert_brackets, assert_proves, close_to, tiny_case

pytestmark = pytest.mark.usefixtures("unexplained")

MODELS = list(product(("steps", "starts", "report"), ("gecode", "cbc", "highs", "cp-sat")))
OBJECTIVES = ("combined", "blocking", "resources")


def assert_schedule_is_proved(case, formulation, solver, objective="combined"):
    brute = BruteForce(case)
    result = renewal_mzn.schedule(
        case, objective=objective, formulation=formulation, solver=solver, threads=1
    )
    judged = result, brute, partial(brute.estimate, objective=objective), brute.least_estimate(objective)
    if solver == "gecode" and result.status == "feasible":
        # Its 32 bits cannot always count discounted costs to the millionth that `optimal` stands for.
        assert_brackets(*judged)
        assert result.cost - result.bound < 1e-4
    else:
        assert_proves(*judged)


@pytest.mark.parametrize("seed", range(3 * len(MODELS)))
def test_schedule_on_every_formulation_and_solver(seed):
    assert_schedule_is_proved(tiny_case(seed), *MODELS[seed % len(MODELS)], OBJECTIVES[seed // len(MODELS)])


@pytest.mark.parametrize("seed", range(40, 43))
def test_schedule_without_flags(seed):
    case = tiny_case(seed)
    brute = BruteForce(case)
    assert_proves(renewal_mzn.schedule(case, threads=1), brute, brute.estimate, brute.least_estimate())


def test_the_search_is_valid_and_nearly_always_optimal():
    hits = []
    for seed in range(60):
        case, objective = tiny_case(seed, rules=5), OBJECTIVES[seed % 3]
        brute = BruteForce(case)
        optimum = brute.least_estimate(objective)
        result = renewal_mzn.schedule(case, objective=objective, method="search", iterations=300, threads=1)
        assert_brackets(result, brute, partial(brute.estimate, objective=objective), optimum)
        hits += [] if optimum is None else [result.cost == close_to(optimum)]
    assert len(hits) > 30 and sum(hits) >= 0.9 * len(hits)


@pytest.mark.parametrize("seed", range(9))
def test_plan_proves_the_least_true_cost(seed):
    method, solver = [("bilevel", "highs"), ("bilevel", "cbc"), ("auto", None)][seed % 3]
    brute = BruteForce(tiny_case(seed))
    result = renewal_mzn.plan(brute.case, method=method, solver=solver, threads=1)
    assert_proves(result, brute, brute.true_cost, brute.least_true_cost())


@pytest.mark.parametrize("seed", range(20, 30))
def test_columns_and_search_bracket_the_least_true_cost(seed):
    options = [{"method": "columns"}, {"method": "search", "iterations": 200}][seed % 2]
    brute = BruteForce(tiny_case(seed))
    result = renewal_mzn.plan(brute.case, threads=1, **options)
    assert_brackets(result, brute, brute.true_cost, brute.least_true_cost())


@pytest.mark.parametrize("number", seeds(8))
def test_the_master_takes_works_as_they_are_booked(number):
    method, solver = [("bilevel", None), ("columns", None), ("auto", None), ("bilevel", "cbc")][number % 4]
    brute = busy_booked_case(number)
    result = renewal_mzn.plan(brute.case, method=method, solver=solver, explain=False, threads=1)
    check = assert_brackets if method == "columns" else assert_proves
    check(result, brute, brute.true_cost, brute.least_true_cost())


def works(*tasks, resources=(), **columns):
    projects = tuple(Project(task.project, (task,), **columns) for task in tasks)
    return Case(Settings(4), links=(Link("line", "A", "B", 2),), resources=resources, projects=projects)


@pytest.mark.parametrize("formulation", ["steps", "starts", "report"])
@pytest.mark.parametrize("tasks", [(), (Task("P", "work", 1),)], ids=["no projects", "one project"])
def test_a_priced_resource_that_nobody_needs(formulation, tasks):
    assert_schedule_is_proved(works(*tasks, resources=(Resource("crew", 2, 1),)), formulation, "gecode")


def test_peaks_on_different_scales_fit_in_32_bits():
    assert_schedule_is_proved(tiny_case(136, rules=5), "starts", "gecode", "resources")


@pytest.mark.parametrize("method", ["auto", "bilevel", "columns", "search"])
@pytest.mark.parametrize("lacking", ["traffic", "room"])
def test_plan_with_nothing_to_route(method, lacking):
    """Blocked links without traffic, and traffic whose only blocking project cannot be done."""
    crew = (Resource("crew", cost=1),)
    blocker = Task(
        "P", "work", 2 if lacking == "traffic" else 5, bookings=on_links({"line": 1}), needs={"crew": 1}
    )
    case = works(blocker, Task("Q", "work", 3, needs={"crew": 2}), resources=crew, cancel_cost=9)
    if lacking == "room":
        routed = next(case for case in map(tiny_case, range(9)) if case.demand)
        case = replace(
            works(
                replace(blocker, bookings=on_links({"A-C": 1})), case.tasks[1], resources=crew, cancel_cost=9
            ),
            links=routed.links,
            relations=routed.relations,
            demand=routed.demand,
        )
        case = replace(case, settings=replace(case.settings, traffic_period_hours=6))
    brute = BruteForce(case)
    result = renewal_mzn.plan(case, method=method, iterations=50, threads=1)
    assert_brackets(result, brute, brute.true_cost, brute.least_true_cost())
    assert result.cost == close_to(brute.least_true_cost())
