"""When tasks work, and the ways of a choice. Day 1 is Monday 1 March, and a period has 6 hours."""

import pytest

from renewal_mzn.case.footprints import footprint
from renewal_mzn.case.model import Shifts
from renewal_mzn.case.reading.read import read_case
from renewal_mzn.case.writing.write import write_case
from tests.support.small_case import LINE, faults_of, place, read_line, write_small

HEADER = "project,task,days,from_hour,to_hour,shift_hours,duration,start\n"
WEEKS = LINE["settings"] + "period_hours,168\n"


@pytest.mark.parametrize(
    ("row", "shifts", "duration", "start"),
    [
        ("Sun-Thu,22:00,05:00,,12 nights,", ("01236", 22, 7), 12, None),
        ("Sun-Thu,2200,0500,7,3 weeks,2027-03-02", ("01236", 22, 7), 15, 8),
        ("Mo-Fr,08:10,16h30,,2 days,2027-03-02 08:10", ("01234", 8 + 1 / 6, 8.333333333), 2, 6),
        (",6,6,,48 h,2027-02-28", ("0123456", 6, 24), 2, -2),
        ("Fri,22,,55,2 weekends,2027-W10", ("4", 22, 55), 2, 48),
        ("Fri,22,5,55 h,1,", ("4", 22, 55), 1, None),
        (",22,,400,1,4", ("0123456", 22, 400), 1, 4),  # one shift overlaps no other
        (",,,,12 h,2027-02-22", None, 2, -27),
        (",,,,3 Wochen,-3", None, 84, -3),
        (",,,,1.5 days,", None, 6, None),
        (",,,,18:00,", None, 3, None),
    ],
)
def test_shifts_durations_and_pins(row, shifts, duration, start, tmp_path):
    case = read_line(tmp_path / "case", tasks=f"{HEADER}P,W,{row}\n")
    expected = shifts and Shifts(frozenset(map(int, shifts[0])), *shifts[1:])
    assert [(task.shifts, task.duration, task.start) for task in case.tasks] == [(expected, duration, start)]
    assert read_case(write_case(case, tmp_path / "again")) == case


@pytest.mark.parametrize(
    ("row", "column", "words"),
    [
        ("Fri-Sat,22,,31,2,", "shift_hours", "overlap each other"),
        ("Fri,22,,169,2,", "shift_hours", "overlap each other"),
        (",22,,,1,", "to_hour", "no end"),
        (",22,5,8,1,", "shift_hours", "does not end at 05:00"),
        (",22,,0,1,", "shift_hours", "shorter than a minute"),
        (",25,5,,1,", "from_hour", "at most 24"),
        (",24,5,,1,", "from_hour", "write 0"),
        ("Sat,,,,1,", "from_hour", "days is given"),
        ("T,22,5,,1,", "days", "ambiguous"),
        ("Sun-Thu,22,5,,1,2027-03-05", "start", "a Fri"),
        ("Sun-Thu,22,5,,1,2027-03-04 23:00", "start", "but at 22:00"),
        (",22,5,,10 h,", "duration", "whole number of shifts"),
        (",,,,8 h,", "duration", "write 1 or 2"),
        (",,,,3 nights,", "duration", "from_hour"),
        (",,,,0 days,", "duration", "below 1"),
        (",,,,2 months,", "duration", "such as 8 h"),
    ],
)
def test_faults(row, column, words, tmp_path):
    tasks = f"{HEADER}P,W,{row}\n" + "P,other,Mon,22,5,,1,\n" * row.startswith("Sat")
    (fault,) = faults_of(write_small(tmp_path, **LINE | {"tasks": tasks}))
    assert place(fault) == ("tasks", 2, column) and words in str(fault)


def test_a_pinned_date_holds_inside_a_period_of_a_week(tmp_path):
    case = read_line(tmp_path / "case", settings=WEEKS, tasks=f"{HEADER}P,W,,22,5,,1,2027-03-10\n")
    (task,) = case.tasks
    assert footprint(case, task, task.start).spans.tolist() == [[9 * 24 + 22, 10 * 24 + 5]]
    assert read_case(write_case(case, tmp_path / "again")) == case


def test_rest_may_carry_a_unit(tmp_path):
    (task,) = read_line(tmp_path, tasks="project,task,duration,min_rest,max_rest\nP,W,1,0 h,1 week\n").tasks
    assert (task.min_rest, task.max_rest) == (0, 28)


def ways(*rows):
    return LINE | {
        "projects": "project,choice,cancel_cost,after\n" + "".join(f"{row}\n" for row in rows),
        "tasks": "project,task,duration\n" + "".join(f"{row[0]},W,1\n" for row in rows),
    }


def test_ways_share_their_cancel_cost_and_after_may_name_their_choice(tmp_path):
    case = read_line(tmp_path, **ways("P,Job,,", "Q,Job,7,", "R,,,Job"))
    assert [(project.cancel_cost, project.after) for project in case.projects] == [
        (7, ()),
        (7, ()),
        (None, ("P",)),
    ]


@pytest.mark.parametrize(
    ("rows", "column", "words"),
    [
        (("P,Job,6,", "Q,Job,7,"), "cancel_cost", "row 2 gives 6"),
        (("P,Job,,", "Q,Job,,P"), "after", "itself"),
        (("P,Job,,", "Q,Job,,R", "R,,,P"), "after", "wait for each other"),
        (("P,Job,,", "Q,Job,,", "R,,,Jobb"), "after", "write 'Job'"),
    ],
)
def test_faults_in_choices(rows, column, words, tmp_path):
    (fault,) = faults_of(write_small(tmp_path, **ways(*rows)))
    assert fault.column == column and words in str(fault)
