"""The checker and the exact costs agree with brute force on any schedule, valid or not."""

import random
from collections import Counter
from itertools import product

import pytest

import renewal_mzn
from renewal_mzn.scheduling.checker import check
from renewal_mzn.scheduling.costing import cost_of
from tests.support.brute_force import BruteForce
from tests.support.seeds import seeds
from tests.support.tiny_cases import DATA, booked_case, close_to, random_starts, tiny_case

RULES = {
    *("must_be_done", "incomplete", "order", "min_rest", "max_rest", "after", "frozen"),
    *("horizon", "project_window", "task_window", "pinned", "ban", "start", "serves"),
    *("resource_limit", "reserve", "not_with", "budget", "choice", "shift"),
}


def test_the_checker_names_exactly_the_broken_rules():
    seen, draw = Counter(), random.Random(0)
    for seed, kind in product(seeds(100), (tiny_case, booked_case)):
        brute = BruteForce(case := kind(seed, rules=5))
        for _ in range(8):
            starts = random_starts(case, draw)
            if starts and draw.random() < 0.4:
                starts[draw.choice(list(starts))] += draw.choice([-2, -1, 1])
            if starts and draw.random() < 0.1:
                del starts[draw.choice(list(starts))]
            named = {violation.rule for violation in check(case, starts)}
            assert named == brute.broken(starts), (seed, starts)
            seen.update(named or ["valid"])
    assert set(seen) == {*RULES, "valid"}


def test_every_valid_schedule_passes_and_is_costed_exactly():
    costed = 0
    for seed, kind in product(seeds(40), (tiny_case, booked_case)):
        brute = BruteForce(case := kind(seed, rules=5))
        for starts in brute.schedules()[::7][:12]:
            assert check(case, starts) == []
            costs = cost_of(case, starts)
            assert (costs.blocking_lower, costs.blocking_upper) == close_to(brute.blocking_values(starts))
            for objective in ("combined", "blocking", "resources"):
                assert costs.estimate(objective) == close_to(brute.estimate(starts, objective))
            costed += 1
    assert costed > 200


@pytest.mark.parametrize(("seed", "kind"), list(product(seeds(5), (tiny_case, booked_case))))
def test_evaluate_gives_the_true_cost_and_the_broken_rules(seed, kind):
    brute = BruteForce(case := kind(seed))
    starts = max(brute.schedules(), key=brute.estimate, default=random_starts(case, random.Random(seed)))
    result = renewal_mzn.evaluate(case, starts, threads=1, explain=False)
    assert set(result.violations["rule"]) == brute.broken(starts)
    assert result.status == ("feasible" if brute.schedules() else "infeasible")
    if brute.schedules():
        assert result.cost == close_to(brute.true_cost(starts))


def test_a_violation_names_the_task_and_the_limit():
    valid = renewal_mzn.evaluate(
        DATA / "report", DATA / "report-least-blocking.csv", threads=1, explain=False
    )
    starts = {(row.project, row.task): row.start for row in valid.schedule.itertuples()}
    starts["P1", "W2"] = starts["P1", "W1"] + 3
    messages = [violation.message for violation in check(valid.case, starts)]
    assert "P1 W1 is followed by a rest of 1; min_rest is 2" in messages
