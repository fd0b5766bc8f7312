"""The classes of Annex VII, and their deadlines."""

from datetime import date

import numpy as np
import pytest

import renewal_mzn
from renewal_mzn.results.restrictions import CLASSES, GRADES, class_cells, daily_grades, restriction_table
from renewal_mzn.results.works import FIXED, works_of
from tests.support.awkward_case import LINK, NAMES, STARTS, awkward_case, evaluated
from tests.support.bookings import restriction


def class_of(shares):
    return CLASSES[daily_grades(np.array(shares, float)).min()]


@pytest.mark.parametrize(
    ("days", "share", "expected"),
    [
        (31, 0.51, "major"), (30, 0.51, "high"), (31, 0.5, "high"), (8, 0.31, "high"), (8, 1, "high"),
        (8, 0.3, "minor"), (7, 0.51, "medium"), (7, 0.5, "minor"), (1, 0.11, "minor"),
        (99, 0.1, "negligible"),
    ],
)  # fmt: skip
def test_class_boundaries(days, share, expected):
    assert class_of([share] * days) == expected


def test_a_day_without_trains_neither_counts_in_a_run_nor_breaks_it():
    assert class_of([1] * 5 + [np.nan] * 2 + [1] * 3) == "high"
    assert class_of([1] * 5 + [np.nan] * 2 + [1] * 2) == "medium"
    assert class_of([1] * 5 + [0.2] * 2 + [1] * 5) == "medium"


@pytest.mark.parametrize(
    ("name", "first_day", "expected"),
    [
        ("major", date(2027, 3, 1), ("2024-12-12", "2025-12-12", "2025-06-12")),
        ("high", date(2027, 12, 11), ("2024-12-12", "2025-12-12", "2025-10-28")),  # that timetable's last day
        ("medium", date(2027, 12, 12), ("2026-12-11", None, "2026-10-27")),
        ("minor", date(2025, 1, 1), ("2024-08-14", None, None)),
        ("negligible", date(2027, 3, 1), (None, None, None)),
    ],
)
def test_deadlines_count_back_from_the_second_saturday_of_december(name, first_day, expected):
    _, *deadlines = class_cells(GRADES[CLASSES.index(name)], first_day)
    assert tuple(day and day.isoformat() for day in deadlines) == expected


def test_consecutive_closures_make_one_restriction():
    (row,) = evaluated().restrictions.to_dict("records")
    assert (row["link"], row["days"], row["share"], row["class"]) == (LINK, 11, 1, "high")
    assert (row["projects"], str(row["last_date"].date())) == (" | ".join(NAMES), "2027-03-11")
    assert set(evaluated().possessions["class"]) == {"medium"}


def test_the_share_is_the_worst_days_and_fixed_restrictions_count():
    """From 12:00 on day 1 to noon on day 2, which leaves room for 3 of that day's 10 trains."""
    case = awkward_case(
        rules=(restriction(LINK, 3.5, earliest=7, latest=7), restriction(LINK, 1, earliest=20, latest=20))
    )
    listed = renewal_mzn.evaluate(case, {("NA", "NA"): 3}, threads=1).restrictions
    assert listed[["first_day", "last_day", "projects", "share", "class"]].to_numpy().tolist() == [
        [1, 2, f"NA | {FIXED}", 0.7, "medium"],
        [5, 5, FIXED, 0, "negligible"],
    ]


def test_without_routing_share_and_class_are_blank():
    listed = restriction_table(awkward_case(), works_of(awkward_case(), STARTS), None)
    assert listed[["share", "class"]].isna().to_numpy().tolist() == [[True, True]]


def test_work_outside_the_horizon_restricts_nothing():
    works = works_of(awkward_case(), {("NA", "NA"): -9, ("_x", "_x"): 81})
    assert restriction_table(awkward_case(), works, None).empty
