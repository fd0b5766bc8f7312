"""The list of temporary capacity restrictions."""

import pytest

from renewal_mzn.results.restrictions import FIXED, restriction_class, restriction_table
from renewal_mzn.results.tables import table
from tests.support.awkward_case import LINK, NAMES, STARTS, awkward_case, evaluated
from tests.support.bookings import restriction


@pytest.mark.parametrize(
    ("days", "share", "expected"),
    [
        (31, 0.51, "major"), (30, 0.51, "high"), (31, 0.5, "high"), (8, 0.31, "high"), (8, 1, "high"),
        (8, 0.3, "minor"), (7, 0.51, "medium"), (7, 0.5, "minor"), (1, 0.11, "minor"),
        (99, 0.1, "negligible"),
    ],
)  # fmt: skip
def test_class_boundaries(days, share, expected):
    assert restriction_class(days, share) == expected


def test_consecutive_closures_make_one_restriction():
    (row,) = evaluated().restrictions.to_dict("records")
    assert (row["link"], row["days"], row["share"], row["class"]) == (LINK, 11, 1, "high")
    assert (row["projects"], str(row["last_date"].date())) == (" | ".join(NAMES), "2027-03-11")


def test_the_share_weighs_days_by_their_trains_and_fixed_restrictions_count():
    case = awkward_case(rules=(restriction(LINK, 1, earliest=20, latest=20),))
    impact = table("link_impact", [(1, LINK, 4, 30, 20.000000001), (2, LINK, 4, 10, 0), (5, LINK, 1, 0, 0)])
    listed = restriction_table(case, {("NA", "NA"): 2}, impact)
    assert listed[["first_day", "last_day", "projects", "share", "class"]].to_numpy().tolist() == [
        [1, 2, "NA", 0.5, "minor"],
        [5, 5, FIXED, 0, "negligible"],
    ]


def test_without_routing_share_and_class_are_blank():
    listed = restriction_table(awkward_case(), STARTS, None)
    assert listed[["share", "class"]].isna().to_numpy().tolist() == [[True, True]]


def test_work_outside_the_horizon_restricts_nothing():
    assert restriction_table(awkward_case(), {("NA", "NA"): -9, ("_x", "_x"): 81}, None).empty
