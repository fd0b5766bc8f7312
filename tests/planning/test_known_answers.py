"""The optima of the example cases, which a separate implementation has proved."""

import pytest
from pytest import approx

import renewal_mzn
from tests.support.tiny_cases import DATA

REPORT = DATA / "report"
TRUE_OPTIMA = [
    ("report", {}, 80.7107),
    ("two-way-week", {}, 100.9544),
    ("booked-fortnight", {}, 445.1120),
    ("booked-fortnight", {"cycle_days": 7}, 432.6251),
]
# By periods: the least B^LB and its cost; the least peaks; B^LB, the peaks and the cost of the two together.
TABLES = {
    35: ((67, 11.525), (2, 18), (69, (2, 18), 31.675)),
    40: ((66, 11.45), (1, 12), (95, (1, 12), 26.625)),
    45: ((66, 11.45), (1, 10), (101, (1, 10), 25.075)),
    50: ((66, 11.45), (1, 10), (101, (1, 10), 25.075)),
}


def proved(periods, **options):
    result = renewal_mzn.schedule(REPORT, settings={"periods": periods}, threads=1, **options)
    assert result.status == "optimal"
    return result.summary["blocking_lower"], tuple(result.summary["resource_peaks"].values()), result.cost


@pytest.mark.parametrize("periods", TABLES)
def test_least_blocking(periods):
    blocking, _, cost = proved(periods, objective="blocking")
    assert (blocking, cost) == approx(TABLES[periods][0])


@pytest.mark.parametrize("periods", TABLES)
def test_least_resources(periods):
    _, peaks, cost = proved(periods, objective="resources")
    assert (peaks, cost) == (TABLES[periods][1], sum(TABLES[periods][1]))


@pytest.mark.parametrize("periods", TABLES)
def test_least_combined(periods):
    blocking, peaks, cost = TABLES[periods][2]
    assert proved(periods) == (blocking, peaks, approx(cost))


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize(
    ("min_rest", "max_rest", "events"),
    [(False, False, True), (True, False, True), (False, True, True), (True, True, True), (True, True, False)],
)
def test_the_report_formulation_under_every_valid_mix_of_switches(solver, min_rest, max_rest, events):
    switches = {
        "min_rest_constraints": min_rest,
        "max_rest_constraints": max_rest,
        "event_separation": events,
    }
    assert proved(35, formulation="report", solver=solver, **switches)[2] == approx(31.675)


def test_the_default_formulation_on_gecode():
    assert proved(35, solver="gecode", method="exact")[2] == approx(31.675)


@pytest.mark.parametrize(("name", "settings", "optimum"), TRUE_OPTIMA)
def test_bilevel_proves_the_least_true_cost(name, settings, optimum):
    options = {"settings": settings, "explain": False, "threads": 1}
    result = renewal_mzn.plan(DATA / name, method="bilevel", **options)
    assert (result.status, result.cost) == ("optimal", approx(optimum, abs=1e-4))
    assert renewal_mzn.evaluate(DATA / name, result, **options).cost == approx(result.cost)


@pytest.mark.parametrize(("name", "settings", "optimum"), TRUE_OPTIMA)
def test_columns_brackets_the_least_true_cost(name, settings, optimum):
    result = renewal_mzn.plan(DATA / name, method="columns", settings=settings, explain=False, threads=1)
    assert 0.7 * optimum < result.bound - 1e-4 <= optimum <= result.cost + 1e-4


def test_evaluate_of_the_least_blocking_schedule():
    summary = renewal_mzn.evaluate(REPORT, DATA / "report-least-blocking.csv", threads=1).summary
    figures = {
        "cost": 110.6221,
        "traffic_cost": 82.6221,
        "estimate": 39.45,
        "blocking_lower": 66,
        "blocking_upper": 260,
    }
    assert {name: summary[name] for name in figures} == approx(figures, abs=1e-4)
