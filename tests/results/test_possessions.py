"""The list of possessions, and the note on shared tracks."""

from pathlib import Path

import pytest

import renewal_mzn
from renewal_mzn.case.model import ALL_DAYS, Shifts
from renewal_mzn.results.possessions import pattern_text, possession_table
from renewal_mzn.results.storage import csv_text
from renewal_mzn.results.tables import plain_rows
from renewal_mzn.results.works import shared_track_notes, works_of
from tests.support.fortnight import fortnight
from tests.support.junction import STARTS, junction

INPUTS = Path(__file__).parents[1] / "inputs"


def test_possessions_are_listed_as_they_were_booked():
    expected = [
        "Rails up,W1,B,C,B-C,,up,60%,2027-03-09 22:00,2027-03-15 05:00,2027-W10 to 2027-W11,"
        "Sun-Thu nights 22:00-05:00,4,28.0,",
        "Rails down,W1,B,C,B-C,,down,60%,2027-03-07 22:00,2027-03-09 05:00,",
        '"Bridge, nights",W1,Ash,Birch,A-B | B-C,,,100%,2027-03-11 23:30,2027-03-18 05:00,',
        "Platform,W1,C,C,B-C | C-D | E-C,,,50%,2027-03-11 09:00,2027-03-12 15:30,2027-W10,"
        "Mon-Fri 09:00-15:30,2,13.0,",
        "Platform,W2,C,D,C-D,C,,3,2027-03-13 00:00,2027-03-13 06:00,2027-W10,round the clock,,6.0,",
        "(fixed restriction),restriction 1,Elm,Elm,B-E,,,100%,2027-03-08 23:00,2027-03-12 04:30,",
    ]
    lines = csv_text("possessions", fortnight().possessions).splitlines()[1:]
    assert [line[: len(start)] for line, start in zip(lines, expected, strict=True)] == expected
    assert fortnight().schedule["start_date"].equals(fortnight().possessions["begins"][:5])
    assert fortnight().schedule["end_date"].equals(fortnight().possessions["ends"][:5])


def test_a_way_that_is_not_chosen_is_not_cancelled():
    assert fortnight().cost == pytest.approx(445.1120, abs=1e-4)
    assert fortnight().cancelled.empty and fortnight().summary["cancelled"] == []
    assert plain_rows(fortnight().choices, "project", "chosen") == [
        ["Bridge, weekend", "no"],
        ["Bridge, nights", "yes"],
    ]


def test_only_the_hours_inside_the_horizon_count():
    case = junction()
    works = works_of(case, {("main", "W"): -1, ("west", "W"): 20, ("east", "W"): 99})
    listed = possession_table(case, works)
    assert listed["hours"].tolist() == [12, 6, 0, 24]
    assert str(listed["begins"][0]) == "2027-02-28 12:00:00" and listed["class"].isna().all()


@pytest.mark.parametrize(
    ("shifts", "count", "words"),
    [
        (Shifts(ALL_DAYS, 22, 7), 5, "every night 22:00-05:00"),
        (Shifts(frozenset({4}), 22, 55), 3, "Fri from 22:00 for 55 h"),
        (Shifts(ALL_DAYS, 22, 40), 1, "once, from 22:00 for 40 h"),
    ],
)
def test_patterns_in_words(shifts, count, words):
    assert pattern_text(shifts, count) == words


@pytest.mark.parametrize(
    ("name", "classes", "slight_days"),
    [("class-diluted", ["high"], 31), ("class-borrowed", ["high", "negligible"], 9)],
)
def test_a_class_is_neither_diluted_nor_borrowed(name, classes, slight_days):
    result = renewal_mzn.plan(INPUTS / name, threads=1)
    assert result.restrictions["class"].tolist() == classes
    assert result.possessions["class"].tolist() == ["high", "negligible"]
    assert result.possessions["trains_cancelled"].tolist() == pytest.approx([9 * 64, slight_days * 16 * 0.2])


@pytest.mark.parametrize(
    ("rows", "overlap", "is_noted"),
    [
        ("main,W,AB,50%,\nround,W,AB,25%,", "max", True),
        ("main,W,AB,50%,\nround,W,AB,25%,", "sum", False),
        ("main,W,AB,50%,up\nround,W,AB,25%,down", "max", False),
        ("main,W,AB,50%,\nround,W,AB,all,", "max", False),
        ("main,W,AB,50%,\nwest,W,AB,50%,", "max", False),  # on the next day
    ],
)
def test_partial_blockings_that_are_taken_to_share_a_track_get_a_note(rows, overlap, is_noted):
    case = junction(
        blockings=f"project,task,link,amount,track\n{rows}\n",
        settings=f"setting,value\nperiods,20\nstart_date,2027-03-01\noverlap,{overlap}\n",
    )
    notes = shared_track_notes(case, works_of(case, STARTS))
    assert ["main and round on AB" in note for note in notes] == [True] * is_noted
