"""Reading schedules, as we write them and as planners edit them."""

import openpyxl
import pandas as pd
import pytest

from renewal_mzn.case.reading.read import read_case
from renewal_mzn.case.reading.schedule_file import read_starts
from renewal_mzn.errors import InputError
from tests.support.small_case import place, read_line, read_small

DIG, TAMP = ("Track", "dig"), ("Track", "tamp")
OURS = (
    "project,task,start,end,start_date,end_date\n"
    "Track,dig,5,6,2027-03-02 00:00,2027-03-02 12:00\n"
    "Track,tamp,8,8,2027-03-02 18:00,2027-03-03 00:00\n"
)
PLANNED = OURS.replace("end_date", "end_date,planned_start").replace("12:00\n", "12:00,5\n")[:-1] + ",8\n"


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return read_small(tmp_path_factory.mktemp("case"))


@pytest.fixture
def read(case, tmp_path):
    def read_text(text, settings=None, **options):
        (tmp_path / "schedule.csv").write_text(text, encoding="utf-8")
        return read_starts(tmp_path / "schedule.csv", read_case(case, settings), **options)

    return read_text


def test_every_kind_of_source(case, read, tmp_path):
    expected = {DIG: 5, TAMP: 8}
    assert read(OURS) == expected
    frame = pd.read_csv(tmp_path / "schedule.csv", parse_dates=["start_date", "end_date"])
    frame.to_excel(tmp_path / "only.xlsx", index=False)
    book = openpyxl.load_workbook(tmp_path / "only.xlsx")
    book.active.title = "Schedule"
    book.create_sheet("summary", 0)
    book.save(tmp_path / "plan.xlsx")
    frames = [frame, frame.set_index(["project", "task"]), frame.assign(start=float("nan"), end_date=pd.NaT)]
    for source in [tmp_path, tmp_path / "only.xlsx", str(tmp_path / "plan.xlsx"), expected, *frames]:
        assert read_starts(source, case) == expected


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("My plan\n\nProject;Task;Start;start hour\nTrack; dig ;5,0;0\n", 5),
        ("project,task,start\nTrack,dig,2 March 2027 06:00\n", 6),
        ("project,task,Start date\nTrack,dig,2027-03-02\n", 5),
        ("project,task,start\nTrack,dig,-3\n", -3),
        ("project,task,start,end\nTrack,dig,999,soon\n", 999),
        (OURS.replace("2027-03-02", "02/03/2027"), 5),
        (OURS.replace("2027-03-02", "3/2/2027"), 5),
    ],
)
def test_other_peoples_schedules(text, start, read):
    assert read(text)[DIG] == start


@pytest.mark.parametrize("text", [OURS, PLANNED])
def test_the_edited_one_of_start_and_start_date_wins(text, read):
    later_period, later_date = ("dig,5", "dig,9"), ("2027-03-02 00:00", "2027-03-04")
    assert read(text.replace(*later_period))[DIG] == 9
    assert read(text.replace(*later_date))[DIG] == 13
    assert read(text.replace(*later_period), lenient=True)[DIG] == 9
    with pytest.raises(InputError) as caught:
        read(text.replace(*later_period).replace(*later_date))
    assert [place(fault) for fault in caught.value.faults] == [("schedule", 2, "start_date")]


@pytest.mark.parametrize(
    ("text", "where", "words"),
    [
        (OURS.replace("Track", "Trak"), (2, "project"), "write 'Track'"),
        (OURS.replace("tamp", "tmap"), (3, "task"), "write 'tamp'"),
        (OURS.replace("tamp", "dig"), (3, "task"), "duplicate of row 2"),
        (OURS.replace("dig,5", "dig,5.5"), (2, "start"), "whole"),
        (OURS.replace("18:00", "17:00"), (3, "start_date"), "no period begins"),
        (OURS.replace("start_date", "strat_date"), (1, "strat_date"), "start_date"),
        ("project,task,begin\nTrack,dig,1\n", (None, "start"), "missing"),
        ("", (None, "start"), "missing"),
    ],
)
def test_faults(text, where, words, read):
    with pytest.raises(InputError) as caught:
        read(text)
    (fault,) = caught.value.faults
    assert place(fault)[1:] == where and words in str(fault)


def test_missing_rows_and_blank_starts_are_left_to_the_checker(read):
    notes = []
    assert read("project,task,start\n") == {}
    assert read("project,task,start\nTrack,dig,\nTrack,tamp,3\n", notes=notes) == {TAMP: 3}
    assert "row 2 has no start" in notes[0]


def test_lenient_skips_tasks_that_are_gone_but_not_slips(read):
    notes = []
    text = "project,task,start\nTrack,dig,1\nTrack,weld,4\nBridge,paint,2\n"
    assert read(text, lenient=True, notes=notes) == {DIG: 1}
    assert "Track/weld, Bridge/paint" in notes[0]
    with pytest.raises(InputError, match="write 'tamp'"):
        read(text.replace("weld", "Tamp"), lenient=True)


@pytest.mark.parametrize(
    ("settings", "starts"), [({"start_date": "2027-03-02"}, [1, 4]), ({"period_hours": 12}, [3, 4])]
)
def test_lenient_keeps_the_dates_when_the_calendar_has_shifted(settings, starts, read):
    notes = []
    assert list(read(OURS, settings, lenient=True, notes=notes).values()) == starts
    assert "another calendar" in notes[0]
    with pytest.raises(InputError):
        read(OURS, settings)


NIGHTS = {
    "projects": "project,choice\nP,Job\nQ,Job\n",
    "tasks": "project,task,duration,days,from_hour,to_hour\nP,W,2,Sun-Thu,22,5\nQ,W,1,,,\n",
}
WRITTEN = "project,task,start,end,start_date,end_date\nP,W,4,9,2027-03-01 22:00,2027-03-03 05:00\n"


@pytest.fixture
def read_nights(tmp_path):
    def read_text(text, settings=None, **options):
        (tmp_path / "schedule.csv").write_text(text, encoding="utf-8")
        return read_starts(tmp_path, read_case(tmp_path / "case", settings), **options)

    read_line(tmp_path / "case", **NIGHTS)
    return read_text


@pytest.mark.parametrize("lenient", [False, True])
@pytest.mark.parametrize(
    ("text", "start"),
    [
        (WRITTEN, 4),
        (WRITTEN.replace("2027-03-01 22:00", "2027-03-04"), 16),
        (WRITTEN.replace("2027-03-01", "2027-03-04"), 16),
        (WRITTEN.replace("W,4", "W,28"), 28),
        (WRITTEN.replace("W,4", "W,3"), 3),  # no shift begins then, which is for the checker to say
        ("project,task,start\nP,W,2027-02-28\n", 0),
        ("project,task,start\nP,W,v. 10\n", 32),
    ],
)
def test_a_date_means_that_days_shift(text, start, lenient, read_nights):
    assert read_nights(text, lenient=lenient) == {("P", "W"): start}


@pytest.mark.parametrize(("date", "words"), [("2027-03-05", "a Fri"), ("2027-03-04 21:00", "but at 22:00")])
def test_a_date_on_which_no_shift_begins(date, words, read_nights):
    with pytest.raises(InputError, match=words):
        read_nights(f"project,task,start\nP,W,{date}\n")


def test_shifts_keep_their_dates_in_another_calendar(read_nights):
    assert read_nights(WRITTEN, {"period_hours": 12}, lenient=True) == {("P", "W"): 2}


def test_a_date_inside_a_long_period_is_noted(read_nights):
    notes = []
    starts = read_nights("project,task,start\nP,W,2027-03-10\n", {"period_hours": 168}, notes=notes)
    assert starts == {("P", "W"): 2} and "2027-03-08 22:00" in notes[0]


def test_another_way_takes_over_when_it_is_given_a_start(read_nights):
    sheet, notes = "project,task,start,start_date,planned_start,choice\nP,W,4,,4,Job\nQ,W,,{},,Job\n", []
    assert read_nights(sheet.format(""), notes=notes) == {("P", "W"): 4} and not notes
    assert read_nights(sheet.format("2027-03-02"), notes=notes) == {("Q", "W"): 5}
    assert "'Q' was given a start, so it replaces 'P'" in notes[0]
    assert len(read_nights("project,task,start\nP,W,4\nQ,W,5\n")) == 2  # for the checker to refuse
