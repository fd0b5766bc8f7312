"""Explanations of infeasibility and of cancellations claim only what is true."""

from dataclasses import replace
from datetime import date

import pytest

import renewal_mzn
from renewal_mzn.case.model import Case, Link, Project, Resource, Rule, Settings, Shifts, Task, on_links
from renewal_mzn.case.reading.read import read_case
from renewal_mzn.errors import SolverError
from renewal_mzn.scheduling import feasibility
from renewal_mzn.scheduling.costless import required
from renewal_mzn.scheduling.explanation import explain_cancellations, explain_infeasibility
from renewal_mzn.scheduling.explanation.conditions import Condition, conditions_of, keeping
from renewal_mzn.scheduling.explanation.mends import find_mends
from renewal_mzn.scheduling.explanation.narrowing import Narrowing, shrink
from renewal_mzn.scheduling.feasibility import Judge
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.solving.clock import Clock
from tests.support.bookings import restriction
from tests.support.brute_force import BruteForce
from tests.support.seeds import seeds
from tests.support.tiny_cases import (
    DATA,
    booked_case,
    starts_of,
    tiny_case,
    with_project,
    with_settings,
    with_tasks,
)

SEEDS = [(draw, seed) for draw in (tiny_case, booked_case) for seed in seeds(25)]


def job(name, duration=2, link="north", **columns):
    return Project(
        name, (Task(name, "work", duration, needs={"crew": 1}, bookings=on_links({link: 2})),), **columns
    )


def case_of(*projects, periods=4, crews=None, rules=()):
    links = (Link("north", "A", "B", 4), Link("south", "A", "B", 4))
    resources = (Resource("crew", crews),)
    return Case(Settings(periods), links=links, resources=resources, projects=projects, rules=tuple(rules))


def explain(case):
    return explain_infeasibility(case, Clock(), 1)


def kinds(explanation):
    return [(clash.kind, clash.name) for clash in explanation.clashes]


def has_schedule(case):
    return bool(BruteForce(case).schedules())


@pytest.fixture
def no_solver(monkeypatch):
    def missing(*_):
        raise SolverError("MiniZinc was not found.")

    monkeypatch.setattr(feasibility, "solve_model", missing)


def report_with_one_r1():
    case = read_case(DATA / "report", {"periods": 35})
    return replace(case, resources=(replace(case.resources[0], available=1), case.resources[1]))


def test_the_report_at_35_periods_with_one_r1():
    result = renewal_mzn.schedule(report_with_one_r1(), threads=1)
    assert result.status == "infeasible"
    assert list(zip(result.conflict["kind"], result.conflict["name"], strict=True)) == [
        ("project", "P2"),
        ("project", "P3"),
        ("resource_limit", "R1"),
        ("min_rest", "P2"),
        ("min_rest", "P3"),
        ("horizon", "periods"),
    ]
    assert "Raise the available R1 from 1 to 2." in result.summary["mends"]
    assert "Lengthen the horizon from 35 to 37 periods; 36 periods is not enough." in result.summary["mends"]


def assert_explained_truly(case):
    judge = Judge(Clock())
    clash, is_irreducible = Narrowing(case, judge).smallest_clash()
    assert is_irreducible
    assert not has_schedule(keeping(case, clash))
    for condition in clash:
        assert has_schedule(keeping(case, set(clash) - {condition}))
    mends, tried_all = find_mends(case, clash, judge)
    assert tried_all and mends

    def changed(change, steps):
        edited = change.edit(steps)
        if not change.lifts:
            return edited
        return keeping(edited, set(conditions_of(edited, required(edited))) - {change.condition})

    for mend in mends:
        if (mended := changed(mend.change, mend.steps)).settings.periods <= 10:  # few enough to enumerate
            assert has_schedule(mended) is mend.mends_case, mend.text
            assert mend.is_least
            assert mend.steps == 1 or not has_schedule(changed(mend.change, mend.steps - 1)), mend.text


@pytest.mark.parametrize("draw, seed", SEEDS)
def test_clashes_and_mends_match_brute_force(draw, seed):
    case = draw(seed, rules=5)
    is_feasible = has_schedule(case)
    assert has_schedule(keeping(case, conditions_of(case, required(case)))) == is_feasible
    if not is_feasible:
        assert_explained_truly(case)


ONE = case_of(job("P"))
TWO = case_of(job("P", 3), job("Q", 3, "south"))
CLASHES = {
    "ban": (
        replace(ONE, rules=(Rule("ban", link="north", earliest=2, latest=3, row=7),)),
        "Work on north is banned from period 2 to period 3 (row 7).",
        "Lift the ban on north from period 2 to period 3 (row 7).",
    ),
    "project_window": (
        with_settings(with_project(ONE, "P", latest=1), start_date=date(2027, 3, 1)),
        "P may work only up to period 1 (until 2027-03-01 06:00).",
        "Let P work up to period 2 (until 2027-03-01 12:00).",
    ),
    "task_window": (
        with_tasks(ONE, "P", earliest=4),
        "P work may work only from period 4.",
        "Let P work work from period 3.",
    ),
    "pinned": (
        with_tasks(ONE, "P", start=3, latest=3),
        "P work is pinned to start in period 3.",
        "Unpin P work.",
    ),
    "start": (
        replace(ONE, rules=(Rule("start", days=frozenset({4, 5}), from_hour=22, to_hour=6.5, row=2),)),
        "start only on Fri, Sat between 22:00 and 06:30 (rules, row 2).",
        "Let the tasks of P start at any time.",
    ),
    "serves": (
        replace(ONE, rules=(Rule("serves", resource="crew", link="south"),)),
        "crew serves only south throughout the horizon. It is needed by P work (1).",
        "Let crew serve every link at all times.",
    ),
    "reserve": (
        replace(ONE, rules=(Rule("reserve", link="north", value=3),)),
        "north keeps 3 of its 4 trains per hour for traffic",
        "Lift the reserve on north throughout the horizon.",
    ),
    "restriction": (
        case_of(rules=[restriction("north", 3), Rule("reserve", value=2)]),
        "A fixed restriction takes 3 trains per hour from north",
        "Lift the fixed restriction on north throughout the horizon.",
    ),
    "not_with": (
        replace(TWO, links=(replace(TWO.links[0], not_with=("south",)), TWO.links[1])),
        "north and south are never blocked together.",
        "Lengthen the horizon from 4 to 6 periods; 5 periods is not enough.",
    ),
    "after": (
        with_project(with_project(TWO, "Q", after=("P",)), "P", cancel_cost=1),
        "Q starts only after P has been done.",
        "Let Q go ahead without waiting for P.",
    ),
    "budget": (
        case_of(job("P", spend=1234), rules=[Rule("budget", value=900)]),
        "The budget is 900 throughout the horizon. In all, P spends 1234.",
        "Raise the budget throughout the horizon from 900 to 1234; 1233 is not enough.",
    ),
    "frozen": (
        with_settings(ONE, freeze_until=3),
        "The past is frozen up to period 3, so P starts later.",
        "Move freeze_until back to period 2.",
    ),
    "max_rest": (
        case_of(Project("P", (Task("P", "dig", 1, max_rest=0, start=1), Task("P", "fill", 1, start=4)))),
        "P may rest at most 0 periods after dig.",
        "Raise each max_rest of P by 2 periods; 1 period is not enough.",
    ),
    "resource_limit": (
        with_tasks(case_of(job("P"), crews=1), "P", needs={"crew": 2.5}),
        "At most 1 of crew can be in use at once.",
        "Raise the available crew from 1 to 2.5.",
    ),
}


@pytest.mark.parametrize("kind", CLASHES)
def test_each_rule_is_named_with_its_mend(kind):
    case, message, mend = CLASHES[kind]
    explanation = explain(case)
    assert message in next(clash.message for clash in explanation.clashes if clash.kind == kind)
    assert mend in explanation.mends


def test_a_ban_that_shifts_skip_is_named_where_lifting_it_helps():
    bans = [Rule("ban", earliest=5, latest=8, row=2), Rule("ban", earliest=40, row=3)]
    nights = Shifts(frozenset(range(5)), 22, 7)
    case = with_tasks(case_of(job("P", 3, latest=13), periods=28, rules=bans), "P", shifts=nights)
    explanation = explain(case)
    assert [clash.message for clash in explanation.clashes] == [
        "P has no cancel_cost, so its 3 shifts of 7 hours from 22:00 on Mon, Tue, Wed, Thu, Fri "
        "(outside its bans) must be done.",
        "P may work only up to period 13.",
        "Work is banned from period 5 to period 8 (row 2).",
    ]
    assert explanation.mends == [
        "Give P a cancel_cost, so that it can be left out.",
        "Let P work up to period 21; period 20 is not enough.",
        "Lift the ban from period 5 to period 8 (row 2).",
    ]


def test_a_choice_clashes_and_is_cancelled_under_its_own_name():
    ways = job("blockade", 5, choice="bridge"), job("nights", 3, latest=2, choice="bridge")
    explanation = explain(case_of(*ways))
    assert kinds(explanation) == [("project", "bridge"), ("project_window", "nights"), ("horizon", "periods")]
    assert "Give bridge a cancel_cost, so that it can be left out." in explanation.mends
    optional = case_of(*(replace(way, cancel_cost=1) for way in ways))
    ((name, (reason, text)),) = why_cancelled(optional, {}).items()
    assert (name, reason) == ("bridge", "did_not_fit")
    assert "blockade: Its 5 periods" in text and text.endswith("nights may work only up to period 2.")
    assert why_cancelled(with_settings(optional, periods=5), {("blockade", "work"): 1}) == {}


def test_a_project_that_has_begun_is_not_offered_for_cancelling():
    case = case_of(job("P", cancel_cost=1), rules=[Rule("ban", earliest=2, latest=2)])
    explanation = explain(replace(with_settings(case, freeze_until=1), previous={("P", "work"): 1}))
    assert kinds(explanation) == [("project", "P"), ("ban", "all"), ("frozen", "P")]
    assert explanation.mends == ["Lift the ban from period 2 to period 2.", "Remove freeze_until."]


def test_a_mend_says_when_another_clash_remains():
    explanation = explain(case_of(job("P", latest=1), job("Q", latest=1)))
    assert kinds(explanation) == [("project", "P"), ("project_window", "P")]
    assert explanation.mends and all("only this clash" in mend for mend in explanation.mends)


def test_the_clash_with_fewest_projects_is_preferred():
    explanation = explain(case_of(job("P"), job("Q"), job("R"), job("S", 5), crews=1))
    assert kinds(explanation) == [("project", "S"), ("horizon", "periods")]


def test_two_of_a_hundred_projects_are_found():
    case = renewal_mzn.generate(size="national")
    case = replace(
        case,
        projects=tuple(replace(project, cancel_cost=None) for project in case.projects),
        resources=(*case.resources, Resource("gantry", 1)),
    )
    names = [case.projects[20].name, case.projects[70].name]
    for name in names:
        task = Task(name, "lift", 10, needs={"gantry": 1})
        case = with_project(case, name, tasks=(task,), earliest=500, latest=516)
    explanation = explain(case)
    assert kinds(explanation) == [
        *(("project", name) for name in names),
        ("resource_limit", "gantry"),
        *(("project_window", name) for name in names),
    ]
    assert "Raise the available gantry from 1 to 2." in explanation.mends


def test_an_explanation_without_time_claims_no_smallest_clash_and_no_mend():
    explanation = explain_infeasibility(report_with_one_r1(), Clock.limited(0), 1)
    assert "Time ran out" in explanation.text and "Without any one" not in explanation.text
    assert explanation.mends == []


def test_a_failing_solver_leaves_a_larger_clash_and_says_so(no_solver):
    explanation = explain(case_of(job("P"), job("Q"), job("R"), job("S"), periods=5, crews=1))
    assert "MiniZinc was not found" in explanation.text and "Without any one" not in explanation.text
    assert "Raise the available crew from 1 to 2." in explanation.mends


def test_a_false_proof_of_infeasibility_is_exposed():
    with pytest.raises(SolverError, match="it has a schedule"):
        explain(ONE)


def test_shrinking_takes_few_tests():
    candidates, tests = [Condition("project", str(number)) for number in range(1000)], []
    culprits = [candidates[123], candidates[777]]

    def clash(some):
        tests.append(some)
        return set(culprits) <= set(some)

    assert shrink(candidates, clash) == culprits
    assert len(tests) < 40


def why_cancelled(case, starts, is_optimal=True, seconds=None):
    problem = Problem(case)
    reasons = explain_cancellations(problem, problem.as_schedule(starts), is_optimal, Clock.limited(seconds))
    return {each.project: (each.reason, each.explanation) for each in reasons}


def assert_cancellations_explained_truly(case, starts):
    schedules = BruteForce(case).schedules()
    reasons = why_cancelled(case, starts)
    job_of = {task.key: p.choice or p.name for p in case.projects for task in p.tasks}
    done = {job_of[task] for task in starts}
    assert set(reasons) == set(job_of.values()) - done
    for name, (reason, text) in reasons.items():
        doing_it = [other for other in schedules if name in map(job_of.get, other)]
        assert (reason == "cost_more") == any(done <= set(map(job_of.get, other)) for other in doing_it), text
        assert "on its own" not in text or not doing_it
        assert "It fits around" not in text or any(starts.items() <= other.items() for other in doing_it)


@pytest.mark.parametrize("draw, seed", SEEDS)
def test_reasons_for_cancelling_match_brute_force(draw, seed):
    case = replace(draw(seed), previous=None, rules=draw(seed).rules[:2])
    case = replace(case, projects=tuple(replace(project, cancel_cost=5) for project in case.projects))
    brute = BruteForce(case)
    if brute.schedules():
        assert_cancellations_explained_truly(case, min(brute.schedules(), key=brute.estimate))
    else:  # the fixed restrictions clash
        assert "without any project" in explain(case).text


def test_a_cancelled_project_is_told_which_of_its_rules_stops_it():
    bans = [Rule("ban", earliest=9), Rule("ban", project="P", earliest=2, latest=3, row=4)]
    reason, text = why_cancelled(case_of(job("P", cancel_cost=1), rules=bans), {}, seconds=0)["P"]
    assert reason == "did_not_fit"
    assert text.endswith("on its own. Work of P is banned from period 2 to period 3 (row 4).")


def test_rearranging_is_tried_only_while_there_is_time():
    case, starts = case_of(job("P"), job("Q", cancel_cost=1), crews=1), {("P", "work"): 2}
    assert why_cancelled(case, starts)["Q"][0] == "cost_more"
    reason, text = why_cancelled(case, starts, seconds=0)["Q"]
    assert reason == "did_not_fit"
    assert "around the others as scheduled, because of the limit of 1 on crew" in text


def test_dearer_is_claimed_only_of_an_optimal_schedule():
    case = case_of(job("P", cancel_cost=1))
    assert "costs at least as much" in why_cancelled(case, {})["P"][1]
    assert "not proved" in why_cancelled(case, {}, is_optimal=False)["P"][1]


def test_a_result_says_why_each_project_was_cancelled():
    case = case_of(job("P", 3), job("Q", 3, cancel_cost=99), job("R", 1, cancel_cost=0.5), crews=1)
    result = renewal_mzn.schedule(case, threads=1)
    assert set(starts_of(result)) == {("P", "work")}
    assert list(result.cancelled["reason"]) == ["did_not_fit", "cost_more"]
    assert "even rearranged" in result.cancelled["explanation"][0]
