"""Small inputs after faults met with real lists and spreadsheets, and the example, run as a planner would."""

from pathlib import Path

import pytest

import renewal_mzn
from tests.support.small_case import faults_of, place

INPUTS = Path(__file__).parents[1] / "inputs"


def source(name):
    workbook = INPUTS / name / "case.xlsx"
    return workbook if workbook.exists() else INPUTS / name


@pytest.mark.parametrize(
    ("command", "name", "cost"),
    [
        ("plan", "night-hours", 0),
        ("plan", "night-edges", 3),
        ("plan", "percent-cell", 64),
        ("plan", "two-tracks", 32),
        ("plan", "section", 102),
        ("plan", "begun-before", 192),
        ("plan", "iso-midnight", 64),
        ("plan", "week-numbers", 448),
        ("plan", "planners-words", 8),
        ("schedule", "bare-year", 7),
    ],
)
def test_proved_costs(command, name, cost):
    summary = getattr(renewal_mzn, command)(source(name), threads=1).summary
    assert (summary["status"], summary["cost"]) == ("optimal", pytest.approx(cost, abs=1e-6))


@pytest.mark.parametrize(
    ("name", "cell"),
    [("dotted-thousands", ("projects", 2, "cancel_cost")), ("merged-spend", ("tasks", 3, "spend"))],
)
def test_faults(name, cell):
    assert [place(fault) for fault in faults_of(source(name))] == [cell]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("hidden-rows", ["hidden"]),
        ("day-fraction", ["06:00", "12:00"]),
        ("dotted-clock", ["17:45", "22:30"]),
        ("twin-links", ["'up'", "'down'", "forward"]),
    ],
)
def test_notes(name, words):
    note = renewal_mzn.validate(source(name)).summary["notes"][0]
    assert all(word in note for word in words)


def test_an_escaped_name_comes_back_from_the_workbook(tmp_path):
    renewal_mzn.plan(source("escaped-name"), out=tmp_path, threads=1)
    assert (
        renewal_mzn.evaluate(source("escaped-name"), tmp_path / "plan.xlsx", threads=1).summary["cost"] == 64
    )


def test_the_example_is_proved_with_every_job_done(tmp_path):
    summary = renewal_mzn.plan(renewal_mzn.new(tmp_path), threads=1).summary
    assert (summary["status"], summary["cancelled"]) == ("optimal", [])
