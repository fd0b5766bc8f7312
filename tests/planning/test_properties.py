"""What must not matter to a result, and what must never make it worse."""

import random
from dataclasses import fields, is_dataclass, replace

import pytest

import renewal_mzn
from tests.support.brute_force import BruteForce
from tests.support.tiny_cases import DATA, close_to, starts_of, tiny_case

pytestmark = pytest.mark.usefixtures("unexplained")

COMMANDS = pytest.mark.parametrize(
    "command", [renewal_mzn.schedule, renewal_mzn.plan], ids=["schedule", "plan"]
)
KEYWORDS = {"kind", "overlap", "direction"}  # fields whose text is not a name


def busy_cases(count):
    """Tiny cases with traffic and a real choice of schedules."""
    cases = (tiny_case(seed) for seed in range(100, 200))
    busy = (case for case in cases if case.demand and len(BruteForce(case).schedules()) > 30)
    return [next(busy) for _ in range(count)]


def renamed(value):
    """Every name gets a form that would mean something to MiniZinc, and sorts in another order."""
    if isinstance(value, str):
        return f'{value[::-1]} "å\\(1+1)";%'
    if is_dataclass(value):
        names = [field.name for field in fields(value) if field.name not in KEYWORDS]
        return replace(value, **{name: renamed(getattr(value, name)) for name in names})
    if isinstance(value, dict):
        return {renamed(key): renamed(item) for key, item in value.items()}
    return tuple(map(renamed, value)) if isinstance(value, tuple) else value


def reordered(case, draw):
    def shuffled(rows):
        return tuple(draw.sample(rows, len(rows)))

    case = replace(case, relations=tuple(replace(r, routes=r.routes[::-1]) for r in case.relations))
    tables = ("links", "resources", "projects", "relations", "demand", "rules")
    return replace(case, **{table: shuffled(getattr(case, table)) for table in tables})


@COMMANDS
@pytest.mark.parametrize("number", range(3))
def test_names_and_row_order_change_no_optimum(command, number):
    case = busy_cases(3)[number]
    plain, disguised = (
        command(each, threads=1) for each in (case, reordered(renamed(case), random.Random(0)))
    )
    assert plain.status == disguised.status == "optimal"
    assert disguised.cost == close_to(plain.cost)


@COMMANDS
def test_a_valid_start_is_never_made_worse(command):
    """With next to no effort allowed, only the start can account for the optimum."""
    for case in busy_cases(4):
        brute = BruteForce(case := replace(case, previous=None, settings=replace(case.settings, move_cost=0)))
        cost_of = brute.estimate if command is renewal_mzn.schedule else brute.true_cost
        best = min(brute.schedules(), key=cost_of)
        result = command(case, start=best, method="search", iterations=1, threads=1)
        assert result.cost == close_to(cost_of(best))


def test_a_start_survives_a_solver_that_has_no_time():
    start = DATA / "report-least-blocking.csv"
    result = renewal_mzn.schedule(DATA / "report", start=start, formulation="report", time_limit=0)
    assert (result.status, result.cost) == ("feasible", close_to(39.45))


@COMMANDS
def test_a_seed_one_thread_and_an_iteration_limit_repeat_exactly(command):
    case = renewal_mzn.generate(size="small", seed=3)
    first, again, other = (
        command(case, method="search", seed=seed, threads=1, iterations=150) for seed in (7, 7, 8)
    )
    assert (starts_of(first), first.cost, first.bound) == (starts_of(again), again.cost, again.bound)
    assert starts_of(other) != starts_of(first)
