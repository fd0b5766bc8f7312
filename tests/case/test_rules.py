"""Settings, windows, rules and the other optional parts of a case."""

from dataclasses import replace
from datetime import date

import pytest

from renewal_mzn import bundle
from renewal_mzn.case.model import Case, Rule, Settings
from renewal_mzn.case.reading.read import read_case
from tests.support.small_case import SMALL, faults_of, place, read_small, write_small

RULES = "rule,link,project,task,resource,earliest,latest,days,from_hour,to_hour,value\n"


def test_the_bundled_cases():
    report, week = (read_case(bundle.EXAMPLES / name) for name in ("report", "two-way-week"))
    assert (report.name, report.settings.periods, len(report.tasks)) == ("report", 40, 15)
    assert (week.settings.start_date, len(week.demand)) == (date(2027, 3, 2), 20)
    assert all(len(case.notes) == 1 and "dodge a closure" in case.notes[0] for case in (report, week))


def test_only_settings_is_needed(tmp_path):
    (tmp_path / "settings.csv").write_text("setting,value\nperiods,3\n")
    assert read_case(tmp_path) == Case(Settings(3))


@pytest.mark.parametrize("from_case", [False, True])
def test_overrides(from_case, tmp_path):
    case = read_small(tmp_path)
    source = case if from_case else tmp_path
    changes = {"Periods": "10", "discount_rate": "4%", "move cost": 2, "freeze_until": date(2027, 3, 2)}
    changes |= {"traffic_period_hours": "0,3333", "coordination": None}
    expected = Settings(10, 6, 1 / 3, date(2027, 3, 1), discount_rate=0.04, move_cost=2, freeze_until=8)
    assert read_case(source, changes) == replace(case, settings=expected)
    faults = faults_of(source, {"period": 3, "coordination": float("nan"), "periods": True})
    assert [fault.table for fault in faults] == ["--set", "--set periods", "--set coordination"]
    assert "write periods" in faults[0].fix


def test_an_override_mends_the_table_and_moves_its_dates(tmp_path):
    write_small(tmp_path, settings="setting,value\nperiods,many\n")
    case = read_case(tmp_path, {"periods": 9, "start_date": "2027-03-02", "period_hours": 24})
    assert (case.projects[0].earliest, case.projects[0].latest) == (1, 19)


@pytest.mark.parametrize(
    ("earliest", "latest", "window", "ban"),
    [
        ("2027-03-02", "2027-03-02", (5, 8), (5, 8)),
        ("2027-03-02 07:00", "2027-03-02 19:00", (7, 7), (6, 8)),
        ("2027-03-02 07:00", "2027-03-02 08:00", (7, 5), (6, 6)),
        ("2027-02-27", "2027-02-28", (-7, 0), (-7, 0)),
        ("3", "9999-12-31", (3, 9_999_998), (3, 9_999_998)),
    ],
)
def test_windows_round_inwards_and_bans_outwards(earliest, latest, window, ban, tmp_path):
    case = read_small(
        tmp_path,
        projects=f"project,earliest,latest\nTrack,{earliest},{latest}\nWire\n",
        bans=f"earliest,latest\n{earliest},{latest}\n",
    )
    assert (case.projects[0].earliest, case.projects[0].latest) == window
    assert [(rule.earliest, rule.latest) for rule in case.rules] == [ban]


def test_pinned_starts(tmp_path):
    tasks = (
        "project,task,duration,start\nTrack,dig,1,2027-03-02\nTrack,tamp,1,2027-03-02 {}\nWire,string,1,3\n"
    )
    assert [task.start for task in read_small(tmp_path, tasks=tasks.format("18:00")).tasks] == [5, 8, 3]
    (fault,) = faults_of(write_small(tmp_path, tasks=tasks.format("17:00")))
    assert place(fault) == ("tasks", 3, "start") and "12:00 or 2027-03-02 18:00" in fault.fix


def test_what_cannot_be_done_is_no_fault_and_zero_amounts_are_dropped(tmp_path):
    needs = "project,task,resource,amount\nTrack,dig,crew,99\nTrack,dig,tamper,0\n"
    case = read_small(tmp_path, needs=needs, projects="project,earliest,latest\nTrack,1,1\nWire,90,95\n")
    assert case.tasks[0].needs == {"crew": 99}


def with_after(*rows):
    names = ["Track", "Wire", "East, West"]
    return {
        "projects": "project,after\n"
        + "".join(f'"{n}","{row}"\n' for n, row in zip(names, rows, strict=True)),
        "tasks": SMALL["tasks"] + '"East, West",dig,1,,\n',
    }


@pytest.mark.parametrize(
    ("cell", "after"),
    [
        ("East, West", ("East, West",)),
        ("Wire | East, West", ("Wire", "East, West")),
        ("Wire;East, West;", ("Wire", "East, West")),
        ("East, West, Wire", ("East, West", "Wire")),
    ],
)
def test_lists_of_names(cell, after, tmp_path):
    assert read_small(tmp_path, **with_after(cell, "", "")).projects[0].after == after


@pytest.mark.parametrize(
    ("cells", "words"),
    [(("Wire", "Track", "Track"), "each other"), (("Track", "", ""), "itself"), (("Wyre", "", ""), "'Wire'")],
)
def test_faults_in_after(cells, words, tmp_path):
    (fault,) = faults_of(write_small(tmp_path, **with_after(*cells)))
    assert fault.column == "after" and words in str(fault)


def test_not_with(tmp_path):
    links = "link,from,to,capacity,not_with\na,Malmö C,NA,1,{}\nb,NA,007,1,\n"
    assert read_small(tmp_path, links=links.format("b")).links[0].not_with == ("b",)
    assert place(faults_of(write_small(tmp_path, links=links.format("a")))[0]) == ("links", 2, "not_with")


def test_rules_come_before_bans(tmp_path):
    rules = "Start,,,tamp,,,,weekends,22:00,6,\nserves,a,,,crew,2,9\nblocking weight,,,,,,,,,,0\n"
    case = read_small(tmp_path, rules=RULES + rules, bans="link,project,earliest,latest\nb,Wire,,4\n")
    assert case.rules == (
        Rule("start", task="tamp", days=frozenset({5, 6}), from_hour=22, to_hour=6),
        Rule("serves", link="a", resource="crew", earliest=2, latest=9),
        Rule("blocking_weight"),
        Rule("ban", link="b", project="Wire", latest=4),
    )
    assert [rule.row for rule in case.rules] == [2, 3, 4, 2]


@pytest.mark.parametrize(
    ("row", "column", "words"),
    [
        ("bann", "rule", "write ban"),
        ("ban,,,,,,,,,,1", "value", "takes no value"),
        ("ban,,Wire,dig", "task", "in project 'Wire'"),
        ("ban,,,digg", "task", "write 'dig'"),
        ("ban,,,,,,,,24,6", "from_hour", "write 0"),
        ("budget,,Ghost,,,,,,,,5", "project", "takes no project"),
        ("budget", "value", "needs a value"),
        ("serves,a", "resource", "needs a resource"),
        ("serves,,,,crow", "resource", "write 'crew'"),
        ("restriction,,,,,,,,,,1", "link", "fill in a link"),
        ("reserve,b,,,,,,,,,3", "value", "capacity of 2"),
        ("work_cost,,,,,,,,,,-1", "value", "negative"),
    ],
)
def test_faults_in_rules(row, column, words, tmp_path):
    (fault,) = faults_of(write_small(tmp_path, rules=RULES + row))
    assert place(fault) == ("rules", 2, column) and words in str(fault)


def test_a_ban_whose_dates_have_other_headings_does_not_hold_for_ever(tmp_path):
    (fault,) = faults_of(write_small(tmp_path, bans="link,begins,ends\na,1,4\n"))
    assert "earliest and latest" in fault.fix
