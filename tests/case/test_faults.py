"""Each mistake gives one fault, at its cell, and several mistakes are told at once."""

import pytest

from renewal_mzn.case import limits
from renewal_mzn.sheets import limits as sheet_limits
from tests.support.small_case import SMALL, faults_of, place, write_small

# table, text, its replacement, then the row, the column and words of the message
MISTAKES = [
    ("settings", "periods,40\n", "", None, None, "required"),
    ("settings", "periods", "peroids", 2, "setting", "write periods"),
    ("settings", "40", "0", 2, "value", "below 1"),
    ("settings", "40", "1000000000", 2, "value", "limit of 200,000"),
    ("settings", "40", "40\nperiods,41", 3, "setting", "duplicate of row 2"),
    ("settings", "40", "40\nperiod_hours,5", 3, "value", "does not divide 24"),
    ("settings", "40", "40\nperiod_hours,36", 3, "value", "multiple of 24"),
    ("settings", "40", "40\ntraffic_period_hours,1e-9", 3, "value", "one minute"),
    ("settings", "40", "100000\nperiod_hours,24", 2, "value", "limit of 40,000"),
    ("settings", "40", "40\noverlap,summ", 3, "value", "write sum"),
    ("settings", "0.5", "75", 4, "value", "share"),
    ("settings", "0.5", "0,5", 4, None, "3 cells"),
    ("settings", "2027-03-01", "2027-02-30", 3, "value", "no date"),
    ("settings", "2027-03-01", "2027-03-01 06:00", 3, "value", "00:00"),
    ("nodes", "55.6", "95", 2, "lat", "90"),
    ("nodes", "55.7,13.2", "55.7,", 3, "lon", "both"),
    ("links", "capacity", "capacty", 1, "capacty", "rename it to capacity"),
    ("links", "direction", "dir", 1, "dir", "rename it to direction"),
    ("links", "a,Malmö C", "a,Malmo C", 2, "from", "write 'Malmö C'"),
    ("links", "b,NA", "b,007", 3, "to", "starts and ends"),
    ("links", "b,NA", ",NA", 3, "link", "blank"),
    ("links", "4.5", "nan", 2, "capacity", "not a number"),
    ("links", "4.5", "inf", 2, "capacity", "not a number"),
    ("links", "4.5", "1e999", 2, "capacity", "limit"),
    ("links", "4.5", "#REF!", 2, "capacity", "not a number"),
    ("links", "4.5", "4,5", 2, None, "put quotes"),
    ("links", "both", "single", 2, "direction", "both, shared, forward"),
    ("links", "b,NA", '"b,NA', 3, None, "never closed"),
    ("links", "link,from,to,capacity,direction\n", "", 1, None, "no header"),
    ("resources", "tamper,,20", "tamper,,20\ncrew,1,1", 4, "resource", "duplicate of row 2"),
    ("resources", "available", "cost", 1, "cost", "twice"),
    ("resources", "crew", "cr\x07ew", 2, "resource", "control character"),
    ("resources", "crew", "c" * 501, 2, "resource", "limit of 500"),
    ("projects", "cancel_cost", "Cancellation cost", 1, "Cancellation cost", "cancel_cost"),
    ("projects", "2027-03-02", "2027-03-21", 2, "earliest", "is after latest"),
    ("projects", "Wire,,,", "Wire,,5,4", 3, "earliest", "is after latest"),
    ("projects", "Wire,,,", "Wire,,0,", 3, "earliest", "count from 1"),
    ("projects", "Wire,,,", "Wire,,soon,", 3, "earliest", "neither"),
    ("projects", "Wire,,,", "Wire,,,\nIdle,,,", 4, "project", "no tasks"),
    ("tasks", "duration", "duration (days)", 1, "duration (days)", "in periods"),
    ("tasks", "duration", "length", 1, "duration", "missing"),
    ("tasks", "Wire", "Wier", 4, "project", "write 'Wire'"),
    ("tasks", "Track,dig", "Trak,dig", 2, "project", "write 'Track'"),
    ("tasks", "dig,2", "dig,2.5", 2, "duration", "whole"),
    ("tasks", "dig,2", "dig,0", 2, "duration", "below 1"),
    ("tasks", "2,1,3", "2,4,3", 2, "min_rest", "above max_rest"),
    ("needs", "crew,4", "Crew,4", 2, "resource", "write 'crew'"),
    ("needs", "crew,4", "crew,-4", 2, "amount", "negative"),
    ("needs", "Track,dig", "Track,string", 2, "task", "in project 'Track'"),
    ("blockings", "b,2", "b,2\n\n\nWire,string,b,1", 6, "link", "duplicate of row 3"),
    ("run_times", "b,freight", "c,freight", 3, "link", "unknown link 'c'"),
    ("run_times", "b,freight", "b,frieght", 3, "train_type", "write 'freight'"),
    ("relations", "007", "7", 2, "destination", "write '007'"),
    ("relations", "freight", "Freight", 2, "train_type", "write 'freight'"),
    ("demand", "6,18", "22,6", 2, "to_hour", "two rows"),
    ("demand", "6,18", "6,25", 2, "to_hour", "24"),
    ("demand", "Mon-Fri", "Mon-Fry", 2, "days", "days of the week"),
    ("routes", "a>b", "b>a", 2, "links", "does not connect"),
    ("routes", "a>b", "a", 2, "links", "ends at 'NA'"),
    ("routes", "a>b", "a>b>b>b", 2, "links", "one-way"),
    ("routes", "a>b", "a>x", 2, "links", "unknown link 'x'"),
    ("routes", "a>b", ">", 2, "links", "names no link"),
]


@pytest.mark.parametrize(
    ("table", "old", "new", "row", "column", "words"), MISTAKES, ids=lambda v: str(v)[:20]
)
def test_one_mistake_gives_one_fault(table, old, new, row, column, words, tmp_path):
    (fault,) = faults_of(write_small(tmp_path, **{table: SMALL[table].replace(old, new, 1)}))
    assert place(fault) == (table, row, column)
    assert words in str(fault)


def test_all_faults_come_at_once_in_the_order_of_the_tables(tmp_path):
    write_small(
        tmp_path,
        settings=SMALL["settings"] + "colour,red\n",
        tasks="A title\n\n" + SMALL["tasks"].replace("2,1,3", "2,4,3") + "Ghost,haunt,1,,\n",
        needs=SMALL["needs"] + "Track,sleep,crew,1\nWire,string,crane,-1\n",
        routes=SMALL["routes"] + "north,2,b\n",
    )
    assert [place(fault) for fault in faults_of(tmp_path)] == [
        ("settings", 5, "setting"),
        ("tasks", 4, "min_rest"),
        ("tasks", 7, "project"),
        ("needs", 4, "task"),
        ("needs", 5, "amount"),
        ("needs", 5, "resource"),
        ("routes", 3, "links"),
    ]


@pytest.mark.parametrize(
    "table", ["settings", "links", "resources", "projects", "tasks", "run_times", "relations"]
)
def test_a_missing_table_is_one_fault(table, tmp_path):
    assert [fault.table for fault in faults_of(write_small(tmp_path, **{table: None}))] == [table]


@pytest.mark.parametrize("name", ["blocking.csv", "blockings (1).csv", "blockings.csv.csv", "blockings.xlsx"])
def test_a_misnamed_table_is_not_ignored(name, tmp_path):
    (write_small(tmp_path) / "blockings.csv").rename(tmp_path / name)
    (fault,) = faults_of(tmp_path)
    assert name in fault.problem and "blockings.csv" in fault.fix


def test_a_route_needs_run_times_and_a_relation_needs_a_route(tmp_path):
    run_times = "link,train_type,minutes\na,freight,1\n"
    (fault,) = faults_of(write_small(tmp_path, run_times=run_times))
    assert place(fault) == ("routes", 2, "links") and "no run time" in fault.problem
    (fault,) = faults_of(write_small(tmp_path, run_times=run_times, routes=None))
    assert place(fault) == ("relations", 2, "destination") and "no route" in fault.problem


def test_dates_without_a_start_date_are_one_fault(tmp_path):
    (fault,) = faults_of(write_small(tmp_path, settings="setting,value\nperiods,40\n"))
    assert place(fault) == ("projects", 2, "earliest") and "start_date" in fault.fix


def test_one_unknown_name_is_told_once_and_endless_faults_are_counted(tmp_path):
    rows = "".join(f"south,all,0,1,x{number}\n" for number in range(150))
    faults = faults_of(write_small(tmp_path, demand=SMALL["demand"] + rows))
    assert sum("south" in fault.problem for fault in faults) == 1
    assert len(faults) == 102 and "50 more" in faults[-1].problem


def test_things_that_are_no_case(tmp_path):
    (tmp_path / "old.xls").write_text("x")
    (tmp_path / "broken.xlsx").write_text("x")
    table = write_small(tmp_path / "case") / "tasks.csv"
    for source, words in [
        (tmp_path / "nowhere", "Cannot open"),
        (tmp_path, "give the workbook itself"),
        (tmp_path / "old.xls", "save it as .xlsx"),
        (tmp_path / "broken.xlsx", "damaged"),
        (table, "give the folder"),
        ("", "is not a case"),
        ("a\0b", "Cannot open"),
        (None, "is not a case"),
    ]:
        assert words in str(faults_of(source)[0])


@pytest.mark.parametrize(
    ("limit", "value", "table"),
    [
        ("FILE_BYTES", 80, "tasks"),
        ("ROWS", 2, "tasks"),
        ("CELLS", 12, "tasks"),
        ("TASKS", 2, "tasks"),
        ("TASK_PERIODS", 119, "tasks"),
        ("WINDOW_PERIODS", 111, "tasks"),
        ("SHIFT_DAYS", 12, "tasks"),
        ("BUDGET_DAYS", 12, "rules"),
        ("TASK_RESOURCES", 5, "tasks"),
        ("BOOKED_LINKS", 1, "blockings"),
        ("RULE_PERIODS", 39, "rules"),
        ("LINK_PERIODS", 79, "links"),
        ("ROUTE_STEPS", 47, "routes"),
        ("ROUTE_SEARCH", 1, "relations"),
    ],
)
def test_size_limits(limit, value, table, tmp_path, monkeypatch):
    monkeypatch.setattr(sheet_limits if hasattr(sheet_limits, limit) else limits, limit, value)
    tasks = "project,task,duration,from_hour,to_hour\nTrack,dig,2,,\nTrack,tamp,1,,\nWire,string,3,22,5\n"
    routes = None if limit == "ROUTE_SEARCH" else SMALL["routes"]
    faults = faults_of(write_small(tmp_path, routes=routes, tasks=tasks, rules="rule,value\nbudget,1\n"))
    assert any(fault.table == table and f"limit of {value}" in fault.problem for fault in faults)
