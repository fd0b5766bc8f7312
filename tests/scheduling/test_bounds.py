"""Injected lower bounds never change an optimum, and false ones never lead to a false claim."""

from dataclasses import replace

import pytest

import renewal_mzn
from renewal_mzn.case.model import Case, Link, Project, Resource, Settings, Task, on_links
from renewal_mzn.errors import InputError
from renewal_mzn.scheduling import injection
from tests.support.brute_force import BruteForce
from tests.support.tiny_cases import assert_brackets, assert_proves, close_to, with_project

pytestmark = pytest.mark.usefixtures("unexplained")


def project(name, duration, blocking, **needs):
    return Project(name, (Task(name, "work", duration, needs=needs, bookings=on_links({"line": blocking})),))


# Least blocking wants the projects together and least resources wants them apart, so neither part's
# optimum is the combined one's.
ALL_DONE = Case(
    Settings(5, disruption_cost=0.7),
    links=(Link("line", "A", "B", 5),),
    resources=(Resource("crew", cost=1.5), Resource("crane", 3, cost=0.4)),
    projects=(
        project("P", 2, 4, crew=3, crane=1),
        project("Q", 2, 1.5, crane=2),
        project("R", 2, 2, crew=1.5),
    ),
)
# Cancelling P undercuts every bound that holds while all projects are done.
CANCELLING = with_project(ALL_DONE, "P", cancel_cost=1)
CASES = pytest.mark.parametrize("case", [ALL_DONE, CANCELLING], ids=["all done", "cancelling"])


def solve(case, **options):
    brute = BruteForce(case)
    return renewal_mzn.schedule(case, threads=1, **options), brute, brute.estimate, brute.least_estimate()


@CASES
@pytest.mark.parametrize(
    ("bounds", "formulation"),
    [
        ("none", "steps"),
        ("simple", "report"),
        *(("specific", name) for name in ("steps", "starts", "report")),
    ],
)
def test_proved_bounds_keep_the_optimum(case, bounds, formulation):
    result, *truth = solve(case, bounds=bounds, formulation=formulation, solver="gecode")
    assert_proves(result, *truth)
    assert result.summary["cancelled"] == (["P"] if case is CANCELLING else [])


def test_specific_bounds_are_the_optima_of_the_two_parts():
    result, brute, *_ = solve(ALL_DONE, bounds="specific", solver="highs")
    assert result.summary["proved_bounds"] == {
        "blocking_lower": close_to(min(brute.blocking_values(starts)[0] for starts in brute.schedules())),
        "resource_cost": close_to(brute.least_estimate("resources")),
    }


def test_specific_bounds_when_not_all_projects_can_be_done():
    assert_proves(*solve(with_project(CANCELLING, "P", latest=1), bounds="specific", solver="gecode"))


@pytest.mark.parametrize("proved", [None, 0.5])
def test_a_timed_out_part_gives_what_it_proved_and_not_what_it_found(monkeypatch, proved):
    solve_model = injection.solve_model

    def timed_out(*arguments):
        answer = solve_model(*arguments)
        poor = {**answer.values, "objective": 10 * answer.values["objective"]}
        return replace(answer, status="feasible", values=poor, bound=proved)

    monkeypatch.setattr(injection, "solve_model", timed_out)
    result, *truth = solve(ALL_DONE, bounds="specific", solver="gecode")
    assert_proves(result, *truth)
    assert set(result.summary["proved_bounds"].values()) == {proved or 0}


@CASES
@pytest.mark.parametrize(
    "supplied",
    [
        {"blocking_bound": 15, "solver": "highs"},
        {"blocking_bound": 1e9, "solver": "gecode"},
        {"resource_bounds": {"crew": 4.5, "crane": 3}, "formulation": "report"},
        {"resource_bounds": {"crew": 1000}, "blocking_bound": 12.25, "solver": "cp-sat"},
    ],
    ids=str,
)
def test_false_bounds_give_no_false_claim(case, supplied):
    result, *truth = solve(case, **supplied)
    assert_brackets(result, *truth)
    assert result.summary["rests_on_unproved_bounds"] == (result.status != "optimal")
    assert result.status == "optimal" or any("you supplied" in note for note in result.summary["notes"])


def test_a_true_bound_that_is_unproved_is_owned_up_to():
    brute = BruteForce(ALL_DONE)
    least = min(brute.blocking_values(starts)[0] for starts in brute.schedules())
    result, *_, optimum = solve(ALL_DONE, blocking_bound=least, solver="gecode")
    assert (result.status, result.cost) == ("feasible", close_to(optimum))
    assert any(
        "optimal if the lower bounds that you supplied hold" in note for note in result.summary["notes"]
    )


@pytest.mark.parametrize(
    ("supplied", "fault"),
    [
        ({"blocking_bound": -1}, "from 0 to"),
        ({"resource_bounds": {"cranes": 1}}, "no resource 'cranes'"),
        ({"resource_bounds": {"crane": 4}}, "above the 3 available"),
    ],
)
def test_an_impossible_bound_is_bad_input(supplied, fault):
    with pytest.raises(InputError, match=fault):
        renewal_mzn.schedule(ALL_DONE, **supplied)
