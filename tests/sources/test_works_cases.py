"""The case that a list becomes: moving, names, and what is already there."""

import re
import shutil
from dataclasses import replace

import pytest

from renewal_mzn import InputError, compare, evaluate, plan, read_case
from renewal_mzn.case.reading.schedule_file import read_starts
from renewal_mzn.cli import main
from tests.support.works_lists import NETWORK, imported, one_row, remarks, shifts

MAP = '[columns]\nid = "No"\nsection = "Section"\ndates = "Dates"\n[defaults]\namount = "all"\n'
LIST = "No,Section,Dates\nA,ALD - BIR,2027-04-12\n"


def is_valid(result, days):
    """Whether X may move by some days for each of its tasks."""
    moves = {task.key: 4 * each for task, each in zip(result.case.tasks, days, strict=False)}
    starts = {key: start + moves.get(key, 0) for key, start in result.published.items()}
    return evaluate(replace(result.case, relations=(), demand=()), starts, threads=1).status != "infeasible"


@pytest.mark.parametrize(
    ("cells", "valid", "invalid"),
    [
        ({"dates": "19-20 April 2027"}, [(0,), (-3,), (3,)], [(-4,), (4,)]),
        ({"dates": "19-20 April 2027", "when": "22:00-05:00"}, [(-3,), (3,)], [(-4,), (4,)]),
        ({"dates": "2027-04-16 22:00 - 2027-04-28 03:30"}, [(-3,), (3,)], [(-4,), (4,)]),
        ({"dates": "16-19 April 2027", "when": "Fri 22:00-Mon 05:00"}, [(0,)], [(1,)]),
        ({"dates": "12-13 April 2027; 26 April 2027"}, [(0, 0), (3, 3)], [(1, 0), (0, 1)]),
    ],
)
def test_a_row_moves_that_far_and_as_a_whole(tmp_path, cells, valid, invalid):
    result = one_row(tmp_path, cells, into=NETWORK, movable_days=3)
    assert [days for days in valid + invalid if is_valid(result, days)] == valid


def test_days_off_stay_on_their_dates(tmp_path):
    cells = {"dates": "12-14 April 2027", "when": "22:00-05:00 except 2027-04-13, 2027-04-16"}
    result = one_row(tmp_path, cells, into=NETWORK, movable_days=7)
    later = {key: start + 4 * 3 for key, start in result.published.items()}
    assert shifts(result, "X") == ["04-12 22:00 +7", "04-14 22:00 +7"]
    assert shifts(result, "X", later) == ["04-15 22:00 +7", "04-17 22:00 +7"]


@pytest.mark.parametrize(
    ("cells", "reasons"),
    [
        ({"dates": "1-6 April 2027"}, ["stays fixed"]),
        ({"dates": "15-16 May 2027", "when": "22:00-05:00"}, ["stays fixed"]),
        ({"dates": "1 April 2027; 12 April 2027"}, ["a period left out: outside the horizon", "stays fixed"]),
        ({"dates": "12-25 April 2027", "when": "Mon 22-05; Sat 9-15"}, ["split into several projects"]),
    ],
)
def test_rows_that_cannot_move_stay_fixed(tmp_path, cells, reasons):
    result = one_row(tmp_path, cells, into=NETWORK, movable_days=7)
    assert list(result.rows.reason) == reasons
    assert [task.project for task in result.case.tasks if task.start is None] == ["plain"]
    assert is_valid(result, ())


@pytest.mark.parametrize("period_hours", [1, 24, 168])
@pytest.mark.parametrize("movable_days", [0, 7])
def test_the_published_dates_hold_whatever_the_periods(tmp_path, period_hours, movable_days):
    network = read_case(NETWORK, {"period_hours": period_hours, "periods": 1008 // period_hours})
    text = "No,Section,Dates,When\nA,ALD,14-15 April 2027,\nB,DUN,14-15 April 2027,22-05\n"
    works_map = MAP.replace("[defaults]", 'when = "When"\n[defaults]')
    result = imported(
        tmp_path, text, works_map, into=network, movable_days=movable_days, out=tmp_path / "n.xlsx"
    )
    assert shifts(result, "A") + shifts(result, "B") == [
        "04-14 00:00 +48",
        "04-14 22:00 +7",
        "04-15 22:00 +7",
    ]
    assert read_case(tmp_path / "n.xlsx") == result.case
    assert read_starts(tmp_path / "n-published.csv", result.case) == result.published
    assert is_valid(result, ())


def test_ids_that_repeat_or_are_missing(tmp_path):
    text = LIST + "A,CED - DUN,2027-04-12\nA,ALD - BIR,2027-04-12\n,ALD - BIR,2027-04-12\n=1+1,ALD,\n"
    result = imported(tmp_path, text, MAP, into=NETWORK, out=tmp_path / "new")
    assert list(result.case.project_by_name) == ["A", "A (row 3)", "row 5"]
    assert remarks(result)[:2] == [(3, "changed", "renamed"), (4, "left out", "repeats another row")]
    assert "6,'=1+1,left out,no dates" in (tmp_path / "new-rows.csv").read_text()
    joined = imported(tmp_path, text, "join_ids = true\n" + MAP, into=NETWORK).case
    assert [task.links for task in joined.project_by_name["A"].tasks] == [("ALD-BIR", "CED-DUN")]


@pytest.fixture
def busy_case(tmp_path):
    folder = shutil.copytree(NETWORK, tmp_path / "busy")
    tables = {
        "resources": "resource\ncrew",
        "projects": "project,cancel_cost\nA,50\nB,",
        "tasks": "project,task,duration\nA,works,1\nB,works,1",
        "needs": "project,task,resource,amount\nA,works,crew,3",
        "blockings": "project,task,link,amount\nA,works,ALD-BIR,1\nB,works,ALD-BIR,1",
        "rules": "rule,link,value,earliest,latest\nrestriction,CED-FER,1,,",
        "bans": "link,earliest,latest\nCED-DUN,2027-04-13,2027-04-13",
    }
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


def test_works_are_added_to_those_of_the_case(tmp_path, busy_case):
    result = imported(tmp_path, LIST + "B,CED - DUN,2027-04-13 09:00-15:00\n", MAP, into=busy_case)
    projects = result.case.project_by_name
    assert sorted(projects) == ["A", "B", "B (row 3)"]
    assert (projects["A"].cancel_cost, projects["A"].tasks[0].needs) == (50, {"crew": 3})
    assert shifts(result, "A") == ["04-12 00:00 +24"]
    assert list(result.rows.reason) == [
        "replaces a project of the case",
        "renamed",
        "shifts moved by a ban of the case",
    ]
    assert has_note("1 project and 1 restriction.*--network-only", result) and has_note(
        "no dates for 'B'", result
    )


def test_a_restriction_that_a_row_repeats_is_not_doubled(tmp_path, busy_case):
    text = "No,Section,Dates\nC,CED - FER,2027-01-01 - 2027-12-31\nD,CED - FER,2027-04-12\n"
    in_trains = 'amount_unit = "trains"\n' + MAP.replace('"all"', "1")
    result = imported(tmp_path, text, in_trains, into=busy_case)
    assert remarks(result) == [(2, "changed", "replaces a restriction of the case")]
    assert not result.case.rules_of("restriction")
    assert imported(tmp_path, text, MAP, into=busy_case).case.rules_of("restriction")


def test_a_row_without_an_id_replaces_only_its_like(tmp_path):
    text = LIST.replace("\nA,", "\n,")
    first = imported(tmp_path, text, MAP, into=NETWORK).case
    assert imported(tmp_path, text, MAP, into=first).case == first
    other = imported(tmp_path, text.replace("04-12", "04-12 09:00-15:00"), MAP, into=first)
    assert list(other.case.project_by_name) == ["row 2", "row 2 (2)"]


def has_note(pattern, result):
    return any(re.search(pattern, note) for note in result.notes)


def test_network_only_keeps_all_but_the_works(tmp_path, busy_case):
    case = imported(tmp_path, LIST, MAP, into=busy_case, network_only=True).case
    before = read_case(busy_case)
    assert [(each.name, each.cancel_cost) for each in case.projects] == [("A", None)]
    assert [rule.kind for rule in case.rules] == ["ban"]
    assert (case.links, case.demand, case.resources) == (before.links, before.demand, before.resources)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"movable_days": -1}, "--movable-days"),
        ({"network_only": True}, "--into"),
        ({"into": NETWORK.parents[1] / "report"}, "start_date"),
        ({"out": NETWORK}, "never overwritten"),
    ],
)
def test_bad_options(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, LIST, MAP, **options)


def test_from_the_bundled_list_to_a_better_plan(tmp_path, capsys):
    case, works = tmp_path / "spring", NETWORK.parent
    flags = ["--map", works / "map.toml", "--into", NETWORK, "--movable-days", 7, "--out", case]
    assert main(["import-works", str(works / "list.csv"), *map(str, flags)]) == 0
    assert "Read 10 rows: 8 used, 2 left out" in capsys.readouterr().out
    published = evaluate(case, tmp_path / "spring-published.csv", threads=1)
    better = plan(case, start=tmp_path / "spring-published.csv", threads=1)
    assert better.cost < 0.7 * published.cost
    assert compare(published, better)
