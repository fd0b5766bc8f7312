"""Planners' spellings are read, and what is legal but hardly meant gets a note."""

import pytest

from renewal_mzn.case.timing import window_hours
from renewal_mzn.commands.validate import validate
from renewal_mzn.sheets.weekdays import parse_days
from tests.support.small_case import LINE, SMALL, faults_of, place, read_line, read_small, write_small

DEMAND = "relation;days;from_hour;to_hour;trains\n"
SHIFT = "project,task,duration,from_hour,shift_hours\nP,W,1,22,"


def window(folder, earliest, latest, periods=56):
    settings = f"setting,value\nperiods,{periods}\nstart_date,2027-03-01\n"
    case = read_line(folder, settings=settings, projects=f"project,earliest,latest\nP,{earliest},{latest}\n")
    return tuple(hours / 24 for hours in window_hours(case.projects[0], case.settings)), " ".join(case.notes)


@pytest.mark.parametrize(
    "week",
    ["2027-W10", "2027W10", "v. 10", "V10", "KW 10", "KW 10/2027", "week 10 2027", "S10", "10. KW", "v2710"],
)
def test_a_week_runs_from_monday_to_sunday(week, tmp_path):
    assert window(tmp_path, week, week) == ((7, 14), "")


def test_the_horizon_settles_the_year_of_a_week(tmp_path):
    assert window(tmp_path, "v. 52", "v. 1", periods=1400)[0] == (301, 315)
    assert window(tmp_path, "v. 5", "v. 15")[0] == (-28, 49)


@pytest.mark.parametrize(
    ("week", "periods", "words"),
    [("KW 10", 2000, "2027-W10"), ("KW 36", 56, "in doubt"), ("2027-W53", 56, "no week")],
)
def test_a_week_that_is_in_doubt_or_impossible(week, periods, words, tmp_path):
    (fault,) = faults_of(
        write_small(tmp_path, **LINE | {"projects": f"project,latest\nP,{week}\n"}), {"periods": periods}
    )
    assert place(fault) == ("projects", 2, "latest") and words in str(fault)


@pytest.mark.parametrize(
    ("earliest", "latest", "periods", "days", "words"),
    [
        (2027, 2027, 56, (-59, 306), "whole calendar years"),
        (2027, 2028, 3000, (506.5, 507), "read as a period"),
        (2030, 2030, 56, (507.25, 507.5), "read as a period"),
        ("2027-03-01T22:00:00", "2027-03-03T00:00:00", 56, (22 / 24, 2), "that day begins"),
        ("2027-03-01 00:00:00", "2027-03-03 00:00:00", 56, (0, 3), "whole of that day"),
    ],
)
def test_years_and_midnights_are_read_with_a_note(earliest, latest, periods, days, words, tmp_path):
    found, notes = window(tmp_path, earliest, latest, periods)
    assert found == days and words in notes


@pytest.mark.parametrize(
    "text", ["0830", "830", "8:30", "8h30", "8.30 Uhr", "kl. 08.30", "8.30 am", "8.5", "8,50"]
)
def test_clock_times(text, tmp_path):
    case = read_small(tmp_path, demand=f"{DEMAND}north;;{text};1200;1\n")
    assert (case.demand[0].from_hour, case.demand[0].to_hour, case.notes) == (8.5, 12, ())


@pytest.mark.parametrize(
    ("hours", "offer"),
    [
        ("0,916666667;1", "22:00"),
        ("17.25;22.3", "17:25, 22:30"),
        ("06.00;7.50", "07:50"),
        ("6,15;8", "06:15"),
    ],
)
def test_a_decimal_that_looks_like_a_time(hours, offer, tmp_path):
    (note,) = read_small(tmp_path, demand=f"{DEMAND}north;;{hours};1\n").notes
    assert f"If you meant {offer}," in note


@pytest.mark.parametrize(
    ("text", "hours"), [("0730", 7.5), ("7 h 30 min", 7.5), ("1d 12h", 36), ("1.5", 1.5), ("7.25", 7.25)]
)
def test_lengths_of_a_shift(text, hours, tmp_path):
    case = read_line(tmp_path, tasks=f"{SHIFT}{text}\n")
    assert (case.tasks[0].shifts.hours, case.notes) == (hours, ())


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Mon..Fri", "01234"),
        ("Mo. … Fr.", "01234"),
        ("jours ouvrés", "01234"),
        ("MoDiMi", "012"),
        ("Weds", "2"),
        ("WeekEnd", "56"),
        ("lör+sön", "56"),
        ("S-To", "01236"),
    ],
)
def test_days(text, days):
    assert parse_days(text) == set(map(int, days))


def test_a_week_may_end_the_frozen_periods(tmp_path):
    assert read_line(tmp_path, settings=LINE["settings"] + "freeze_until,KW 9\n").settings.freeze_until == 28


def test_a_count_with_a_point_for_thousands_is_offered_without(tmp_path):
    (fault,) = faults_of(write_small(tmp_path), {"periods": "1.460"})
    assert "write 1460" in fault.fix


def test_other_cells_settle_the_language_of_a_day(tmp_path):
    def demand(other):
        return f"{DEMAND}north;Di;6;7;1\nnorth;{other};6;7;1\n"

    assert [read_small(tmp_path, demand=demand(other)).demand[0].days for other in ("Mo-Fr", "lu-ve")] == [
        {1},
        {6},
    ]
    (fault,) = faults_of(write_small(tmp_path, demand=demand("Sa")))
    assert "could be Tue or Sun" in fault.problem


def test_a_round_sum_with_a_decimal_point_is_noted_or_refused(tmp_path):
    projects = "project,cancel_cost\nTrack,400.000\nWire,\n"
    assert "If you meant 400000" in read_small(tmp_path, projects=projects).notes[0]  # others show the point
    (fault,) = faults_of(write_small(tmp_path, **LINE | {"projects": "project,cancel_cost\nP,400.000\n"}))
    assert fault.fix == "write 400000 or 400"


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"rules": "rule,earliest,value\nbudget,1,5\nbudget,60,5\n"}, "rules: row 3 selects no period"),
        ({"bans": "earliest,latest,days\n2027-03-01,2027-03-02,Sat\n"}, "bans: row 2 selects no period"),
        ({"rules": "rule,from_hour,to_hour\nstart,22,23\n"}, "selects no period"),
        ({"bans": "link,latest\nAB,4\n"}, "selects no task"),
        ({"tasks": "project,task,duration,start\nP,W,2,0\n"}, "count from 1"),
        ({"blockings": "project,task,link,amount\nP,W,AB,50\n"}, "write 50%"),
        ({"blockings": "project,task,link,towards,amount\nP,W,AB,Berg,1\n"}, "write 'Berga'"),
        ({"settings": "setting,value\nperiods,4.000\n"}, "If you meant 4000,"),
        ({"settings": LINE["settings"] + "coordination,0.5\nmove_cost,4.000\n"}, "row 5, read '4.000' as 4."),
        ({"settings": LINE["settings"] + "freeze_until,2027\n"}, "write 2027-12-31"),
        ({"projects": "project,latest\nP,Mon 2 Mar 2027\n"}, "as Tue 2027-03-02. If you meant 2027-03-01,"),
        ({"projects": "project,latest\nP,4.000\n"}, "If you meant 4000,"),
        ({"tasks": "project,task,duration\nP,W,1.000 days\n"}, "If you meant 1000,"),
        ({"tasks": f"{SHIFT}7.30\n"}, "If you meant 07:30,"),
        ({"tasks": f"{SHIFT}0.25\n"}, "If you meant 06:00,"),
        ({"tasks": f"{SHIFT}1.6666667\n"}, "If you meant 40:00,"),
        ({"projects": "project,choice\nP,Job\n"}, "only one way"),
        ({"blockings": "project,task,link,track,amount\nP,W,AB,up,1\nP,W,CB,Up,1\n"}, "'up' and 'Up'"),
    ],
)
def test_notes(tables, words, tmp_path):
    (note,) = read_line(tmp_path, **tables).notes
    assert words in note


def test_long_free_rows_of_demand_get_one_note(tmp_path):
    rows = "north,,0,6,1,\nnorth,,6,13,1,\nnorth,,13,24,1,free\n"
    (note,) = read_small(tmp_path, demand=SMALL["demand"] + rows).notes
    assert "row 4, 5 are free" in note


def test_validate_tells_a_hopeless_way_from_a_hopeless_job(tmp_path):
    case = read_line(
        tmp_path,
        projects="project,choice\nP,Job\nQ,Job\nR,\n",
        tasks="project,task,duration\nP,W,99\nQ,W,1\nR,W,99\n",
    )
    outcomes = [note.partition(", so ")[2] for note in validate(case).summary["notes"]]
    assert outcomes == ["Job will be done another way.", "no schedule exists."]
