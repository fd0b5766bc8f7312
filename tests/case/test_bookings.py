"""Where works are, and how much they take."""

import pytest

from renewal_mzn.case.places import Places
from renewal_mzn.case.reading.read import read_case
from renewal_mzn.case.writing.write import write_case
from tests.support.small_case import LINE, faults_of, place, read_line, write_small

HEADER = "project,task,link,from,to,via,towards,track,amount\n"


def blockings(*rows):
    return HEADER + "".join(f"P,W,{row}\n" for row in rows)


def taken(booked):
    return " ".join(f"{each.link}:{each.amount:g}:{each.heading}" for each in booked.blockings)


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("AB,,,,,,3", "AB:3:both"),
        ("CB,,,,Berga,,all", "CB:6:forward"),
        (",Ash,Birch,,,,50%", "AB:2:both CB:3:both"),
        (",Alvik,D,,,,1", "AB:1:both CB:1:both CD:1:both"),  # by each link's least run time
        (",Ash,Birch,,Birch,,all", "AB:4:forward CB:6:backward"),
        (",Birch,Ash,,Birch,,all", "CB:6:backward AB:4:forward"),
        (",Beech,Birch,,Birch,,all", "CB:6:forward"),
        (",A,C,Elm,A,,100%", "AB:4:backward BE:2:both EC:2:both"),  # not back from Elm, though that is faster
        (",C,A,Elm,,,1", "EC:1:both BE:1:both AB:1:both"),
        (",B,,,,,25%", "AB:1:both CB:1.5:both BE:0.5:both"),
        (",berga,B,,,,1", "AB:1:both CB:1:both BE:1:both"),
        (",Ash,,,A,,ALL", "AB:4:backward"),
        (",X,Y,,,,33.3330%", "XY:0.33333:both"),
    ],
)
def test_what_a_row_takes(row, expected, tmp_path):
    restriction = HEADER.replace("project,task", "rule").replace("amount", "value") + f"restriction,{row}"
    case = read_line(tmp_path / "case", blockings=blockings(row), rules=restriction)
    assert (taken(case.tasks[0]), taken(case.rules[0]), case.notes) == (expected, expected, ())
    assert read_case(write_case(case, tmp_path / "again")) == case


@pytest.mark.parametrize(
    ("row", "column", "words"),
    [
        (",Ash,Brich,,,,1", "to", "write 'Birch'"),
        (",Alvk,,,,,1", "from", "write 'Alvik'"),
        (",A,Twin,,,,1", "to", "each of 'C', 'D'"),
        (",A,X,,,,1", "to", "no way from 'A' to 'X'"),
        (",B,C,Ash,,,1", "via", "no way"),
        (",A,C,,B,,1", "towards", "write 'A' or 'C'"),
        ("AB,,,,C,,1", "towards", "not an end of the link"),
        (",B,,,A,,1", "towards", "work in a station"),
        ("AB,,,,,,120%", "amount", "over 100%"),
        ("AB,,,,,,half", "amount", "50%, or all"),
        (",,B,,,,1", "from", "blank"),
        ("CD,A,B,,,,1", "from", "both a link and places"),
    ],
)
def test_faults(row, column, words, tmp_path):
    (fault,) = faults_of(write_small(tmp_path, **LINE | {"blockings": blockings(row)}))
    assert place(fault) == ("blockings", 2, column) and words in str(fault)


def test_a_task_may_book_a_link_twice_only_for_two_tracks_or_directions(tmp_path):
    rows = ["AB,,,,,up,1", "AB,,,,,down,1", "AB,,,,A,,1", "AB,,,,B,,1"]
    assert [each.track for each in read_line(tmp_path, blockings=blockings(*rows)).tasks[0].blockings] == [
        "up",
        "down",
        None,
        None,
    ]
    (fault,) = faults_of(write_small(tmp_path, **LINE | {"blockings": blockings(*rows, "AB,,,,,up,2")}))
    assert fault.row == 6 and "duplicate of row 2" in fault.problem


@pytest.mark.parametrize(("minutes", "is_noted"), [(6.4, True), (6.5, False)])
def test_another_way_within_a_fifth_is_noted(minutes, is_noted, tmp_path):
    run_times = LINE["run_times"].replace("EC,t,20", f"EC,t,{minutes}")  # against 12 minutes
    case = read_line(tmp_path, run_times=run_times, blockings=blockings(",B,C,,,,1"))
    assert case.tasks[0].links == ("CB",)
    assert ["taken to be over CB" in note and "Elm" in note for note in case.notes] == [True] * is_noted


def test_a_section_takes_both_one_way_tracks(tmp_path):
    links = "link,from,to,capacity,direction\nup,A,B,4,forward\ndown,B,A,4,forward\n"
    rows = blockings(",A,B,,,,1", ",A,B,,A,,2")
    case = read_line(tmp_path, nodes=None, run_times=None, links=links, blockings=rows)
    assert [sorted(each.link for each in b.blockings) for b in case.tasks[0].bookings] == [
        ["down", "up"],
        ["down"],
    ]
    assert not case.notes


def test_the_stations_of_a_way_come_in_order(tmp_path):
    case = read_line(tmp_path)
    way = Places(case.nodes, case.links).way("Alvik", "Beech")
    assert way.stations == ("A", "Ash", "B", "Birch", "Beech")
    assert way.minutes == pytest.approx(10 + 8, abs=1e-4)


def test_a_share_is_reserved_of_each_link(tmp_path):
    case = read_line(tmp_path, rules="rule,value\nreserve,50%\n")
    assert [(rule.link, rule.value) for rule in case.rules[:2]] == [("AB", 2), ("CB", 3)]


def test_a_ban_with_places_does_not_hold_everywhere(tmp_path):
    (fault,) = faults_of(write_small(tmp_path, **LINE | {"rules": "rule,from,to,latest\nban,A,B,4\n"}))
    assert place(fault) == ("rules", 2, "from") and "each link" in fault.fix


@pytest.mark.parametrize(
    ("table", "old", "headings", "cells"),
    [
        ("tasks", LINE["tasks"], "days", "3"),
        ("tasks", LINE["tasks"], "days,shift_hours", "Mon-Fri,8"),
        ("tasks", LINE["tasks"], "from_hour", "after dinner"),
        ("tasks", LINE["tasks"], "hours,day,from,shift", "8,Mon,x,y"),
        ("projects", LINE["projects"], "choice_cost", "high"),
        ("projects", LINE["projects"], "choices,choice reason", "a,b"),
        ("blockings", "project,task,link,amount\nP,W,AB,1\n", "from,to", "km 12,2027-03-01"),
        ("blockings", "project,task,link,amount\nP,W,AB,1\n", "from,to", "A,C"),
        ("blockings", "project,task,link,amount\nP,W,AB,1\n", "towards,via", "north,bus"),
        ("blockings", "project,task,link,amount\nP,W,AB,1\n", "tracks,from km", "2,3"),
        ("rules", "rule,link,value\nreserve,AB,1\n", "from,track", "the regulator,2"),
    ],
)
def test_an_older_cases_extra_columns_are_ignored_with_a_note(table, old, headings, cells, tmp_path):
    header, row = old.splitlines()
    case = read_line(tmp_path, **{table: f"{header},{headings}\n{row},{cells}\n"})
    assert case == read_line(tmp_path, **{table: old})
    assert case.notes and all("ignored" in note for note in case.notes)
