import csv
import json
import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

import renewal_mzn
from renewal_mzn import InputError, OutputError, load_result, read_case, sweep
from renewal_mzn.bundle import EXAMPLES
from renewal_mzn.case.fingerprint import format_1_fingerprint
from renewal_mzn.case.model import Case, Project, Resource, Rule, Settings, Task
from renewal_mzn.case.writing.write import write_case
from renewal_mzn.cli import main
from renewal_mzn.solving.clock import outer_clock
from renewal_mzn.studies.grid import fingerprint_of, grid_of
from tests.support.command_line import is_alive, solver_family, wait_for
from tests.support.locks import lock

STORED = Path(__file__).parents[1] / "stored" / "sweep-v1"  # its second point is unfinished
QUICK = {"command": "schedule", "method": "search", "iterations": 30, "threads": 1}  # needs no solver


def two_jobs(crew="crew", optional="B"):
    """Each takes two periods and one crew, which costs 3. Leaving out the second costs 10."""
    projects = tuple(
        Project(name, (Task(name, "work", 2, needs={crew: 1}),), cancel_cost=cost, spend=5)
        for name, cost in (("A", None), (optional, 10))
    )
    return Case(Settings(periods=4), resources=(Resource(crew, 2, 3),), projects=projects)


@pytest.fixture
def budgeted(tmp_path):
    settings = Settings(periods=8, period_hours=24, start_date=date(2027, 12, 28))
    rules = (Rule("budget", earliest=1, latest=4, value=10), Rule("budget", earliest=5, latest=8, value=0))
    return write_case(replace(two_jobs(), settings=settings, rules=rules), tmp_path / "case")


@pytest.fixture
def undrawn(monkeypatch):
    """Drawing takes longer than these sweeps."""
    monkeypatch.setattr("renewal_mzn.studies.sweep.save_figure", lambda draw, size, path: path.touch())


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("threads", [1, 2])
def test_every_combination_is_a_row_and_infeasible_ones_too(tmp_path, threads):
    vary = {"periods": [2, 4], "crew": [0, 1]}
    found = sweep(two_jobs(), tmp_path, vary=vary, method="bilevel", threads=threads)
    table = found.table
    assert table[["periods", "crew"]].to_numpy().tolist() == [[2, 0], [2, 1], [4, 0], [4, 1]]
    assert list(table["status"]) == ["infeasible", "optimal"] * 2
    assert list(table["cost"].dropna()) == [13, 3] == list(table["bound"].dropna().round(4))
    assert list(table["cancelled"]) == ["", "B", "", ""]
    assert list(table["peak:crew"].dropna()) == [1, 1]
    assert [row["status"] for row in rows_of(tmp_path / "sweep.csv")] == list(table["status"])
    assert (tmp_path / "sweep.png").read_bytes().startswith(b"\x89PNG")
    assert load_result(tmp_path / "points" / "4").schedule.equals(found.results[4].schedule)


def test_a_varied_setting_keeps_its_column_beside_the_part_of_that_name():
    found = sweep(EXAMPLES / "report", vary={"disruption_cost": [0.1, 2]}, **QUICK)
    table = found.table
    assert list(table["disruption_cost"]) == [0.1, 2]
    assert list(table["result:disruption_cost"] + table["work_cost"]) == pytest.approx(list(table["cost"]))


@pytest.mark.parametrize(
    ("name", "limits"),
    [("budget", [7, 7]), ("budget:2027", [7, 0]), ("budget:2028", [10, 7]), ("Budget: row 3", [10, 7])],
)
def test_budgets_are_named_all_at_once_by_year_or_by_row(budgeted, name, limits):
    (point,) = grid_of(budgeted, None, {name: [7]})
    assert [rule.value for rule in point.case.rules] == limits


def test_a_budget_changes_the_cost(budgeted):
    table = sweep(budgeted, vary={"budget:2027": "5,10,unlimited"}, **QUICK).table
    assert list(table["cost"]) == [13, 3, 3]
    assert list(table["budget:2027"]) == [5, 10, "unlimited"]


def test_dates_are_read_anew_when_the_calendar_is_varied(budgeted):
    text = "project,cancel_cost,earliest\nA,,2027-12-30\nB,10,\n"
    (budgeted / "projects.csv").write_text(text, encoding="utf-8")
    points = grid_of(budgeted, None, {"period_hours": [24, 12]})
    assert [point.case.projects[0].earliest for point in points] == [3, 5]


def test_all_faults_come_at_once_before_anything_is_solved(tmp_path):
    vary = {"periods": [4, "many"], "coordination": [0.5, 7], "crow": [1], "crew": [1, -1], "budget": [1]}
    with pytest.raises(InputError) as caught:
        sweep(two_jobs(), tmp_path / "out", vary=vary)
    assert {fault.table for fault in caught.value.faults} == {f"--vary {name}" for name in vary}
    assert "write crew" in str(caught.value)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": {}}, "nothing to vary"),
        ({"vary": {"periods": []}}, "missing"),
        ({"vary": {"periods": "3,,4"}}, "missing"),
        ({"vary": {"periods": [3, "3.0"]}}, "twice"),
        ({"vary": {"crew": [float("nan")]}}, "cannot be a limit"),
        ({"vary": {"crew": [1], "available:crew": [2]}}, "sets the same"),
        ({"vary": {"crew": range(100), "periods": range(1, 100)}}, "9,900 points"),
        ({"settings": {"Periods": 3}}, "sets the same"),
        ({"command": "evaluate"}, "no command"),
        ({"method": "exact"}, "no method"),
        ({"objective": "blocking"}, "no choice of objective"),
        ({"solver": "cp-sat"}, "integers only"),
        ({"point_time_limit": -1}, "point-time-limit"),
        ({"resume": True}, "no folder"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        sweep(two_jobs(), **{"vary": {"periods": [3, 4]}} | options)


def test_names_stay_text(tmp_path):
    crew = "=$a^^b$"
    vary = {crew: [1, 2], "periods": [2, 3]}
    figure = sweep(two_jobs(crew, "=1+1"), tmp_path, vary=vary, **QUICK).plot()
    first = rows_of(tmp_path / "sweep.csv")[0]
    assert (first[f"'{crew}"], first["cancelled"]) == ("1", "'=1+1")
    assert figure.axes[0].get_xlabel() == crew


def test_resume_solves_only_the_rest(tmp_path, undrawn, monkeypatch):
    solved, schedule = [], renewal_mzn.schedule

    def interrupted_at_the_third(case, **options):
        solved.append(case.settings.periods)
        if len(solved) == 3:
            outer_clock.get().stop()
        return schedule(case, **options)

    monkeypatch.setattr("renewal_mzn.commands.sweep.schedule", interrupted_at_the_third)
    options = {"vary": {"periods": [2, 3, 4, 5]}, **QUICK}
    with pytest.raises(KeyboardInterrupt):
        sweep(two_jobs(), tmp_path, **options)
    assert [row["status"] == "unfinished" for row in rows_of(tmp_path / "sweep.csv")] == [0, 0, 1, 1]
    with pytest.raises(InputError, match="2 of this sweep's 4 points"):
        sweep(two_jobs(), tmp_path, **options)

    (tmp_path / "points" / "1" / "summary.json").write_text("{", encoding="utf-8")
    found = sweep(two_jobs(), tmp_path, resume=True, **options)
    assert solved == [2, 3, 4, 2, 4, 5]
    assert list(found.table["cost"]) == [6, 6, 3, 3]


@pytest.mark.parametrize("resume", [False, True])
def test_a_different_sweep_never_touches_an_earlier_one(tmp_path, undrawn, resume):
    options = {"vary": {"periods": [2, 4]}, **QUICK}
    sweep(two_jobs(), tmp_path, **options)
    before = files_in(tmp_path)
    for case, changed, message in [
        (two_jobs(optional="C"), {}, "the case or its settings"),
        (two_jobs(), {"settings": {"overlap": "sum"}}, "the case or its settings"),
        (two_jobs(), {"seed": 1}, "--seed"),
        (two_jobs(), {"vary": {"periods": [4, 2]}}, "the varied values"),
    ]:
        with pytest.raises(InputError, match=message):
            sweep(case, tmp_path, resume=resume, **options | changed)
    assert files_in(tmp_path) == before


def test_a_sweep_stored_in_format_1_is_resumed(tmp_path, undrawn):
    out = shutil.copytree(STORED, tmp_path / "out")
    found = sweep(EXAMPLES / "report", out, vary={"periods": [35, 40]}, resume=True, **QUICK)
    assert (found.summary["resumed"], found.summary["finished"], found.table["cost"][0]) == (1, 2, 31.75)
    assert rows_of(out / "sweep.csv")[0] == rows_of(STORED / "sweep.csv")[0]


def test_points_of_format_1_are_not_mixed_with_costs_that_are_counted_otherwise(tmp_path):
    """Format 1 widened this ban to whole periods."""
    case = replace(read_case(EXAMPLES / "report"), rules=(Rule("ban", from_hour=1, to_hour=2),))
    out, vary = shutil.copytree(STORED, tmp_path / "out"), {"periods": [35, 40]}
    old = fingerprint_of(grid_of(case, None, vary), format_1_fingerprint)
    record = json.loads((out / "sweep.json").read_text(encoding="utf-8")) | {"fingerprint": old}
    (out / "sweep.json").write_text(json.dumps(record), encoding="utf-8")
    before = files_in(out)
    with pytest.raises(InputError, match="begun by an earlier version"):
        sweep(case, out, vary=vary, resume=True, **QUICK)
    assert files_in(out) == before


def test_works_as_they_are_booked_give_their_known_optima():
    table = sweep(
        EXAMPLES / "booked-fortnight", vary={"cycle_days": [1, 7]}, method="bilevel", threads=1
    ).table
    assert list(table["cost"]) == pytest.approx([445.1120, 432.6251], abs=1e-4)
    parts = table["traffic_cost"] + table["resource_cost"] + table["choice_cost"]
    assert list(parts) == pytest.approx(list(table["cost"]))


def test_a_table_that_is_open_in_excel_ends_no_sweep(tmp_path, undrawn, monkeypatch, caplog):
    options = {"vary": {"crew": [0, 1]}, **QUICK}
    lock(monkeypatch, "sweep.csv", "sweep.json")  # from the moment that they are first written
    found = sweep(two_jobs(), tmp_path, **options)
    assert [row["status"] for row in rows_of(tmp_path / "sweep.csv")] == ["unfinished"] * 2
    assert [row["status"] for row in rows_of(tmp_path / "sweep-new.csv")] == list(found.table["status"])
    assert "sweep-new.csv" in found.summary["notes"][-1] and "sweep-new.json" in caplog.text
    assert sweep(two_jobs(), tmp_path, resume=True, **options).summary["resumed"] == 2


def test_a_sweep_that_finished_nothing_does_not_hold_on_to_its_folder(tmp_path, undrawn):
    assert sweep(two_jobs(), tmp_path, vary={"crew": [1]}, time_limit=0, **QUICK).results == {}
    assert list(sweep(two_jobs(), tmp_path, vary={"crew": [0]}, **QUICK).table["status"]) == ["infeasible"]
    assert (tmp_path / "sweep.png").exists()


def test_the_folder_is_checked_first(tmp_path, budgeted):
    options = {"vary": {"crew": [1]}, **QUICK}
    shutil.copytree(STORED / "points" / "1", tmp_path / "result")
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "sweep.csv").write_text("my own", encoding="utf-8")
    before = files_in(tmp_path)
    for folder in (budgeted, tmp_path / "result", tmp_path / "mine"):
        with pytest.raises(InputError, match="a folder of its own"):
            sweep(budgeted, folder, **options)
    with pytest.raises(OutputError):
        sweep(budgeted, tmp_path / "mine" / "sweep.csv" / "out", **options)
    assert files_in(tmp_path) == before


def test_command_line(tmp_path, undrawn, budgeted, capsys):
    flags = ["--command", "schedule", "--method", "search", "--iterations", "30", "--threads", "1"]
    assert main(["sweep", str(budgeted), "--vary", "budget=5,10", "--out", str(tmp_path / "a"), *flags]) == 0
    assert "sweep.png" in capsys.readouterr().out
    assert main(["sweep", str(budgeted), "--vary", "budget"]) == 2
    assert main(["sweep", str(budgeted), "--vary", "crew=1", "--vary", "crew=2"]) == 2
    assert main(["sweep", str(budgeted), "--vary", "crew=1,2", "--time-limit", "0", *flags]) == 4
    assert "2 of 2 points are unfinished" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(("name", "threads"), [("SIGINT", 1), ("SIGTERM", 2), ("SIGKILL", 2)])
def test_finished_points_survive_a_signal_and_no_solver_does(tmp_path, undrawn, name, threads):
    case, out = EXAMPLES / "report", tmp_path / "out"
    # The first point is plainly infeasible, and Gecode would take hours to prove the second.
    options = {"command": "schedule", "method": "exact", "solver": "gecode"}
    flags = [f"--{flag}={value}" for flag, value in {**options, "threads": threads, "out": out}.items()]
    command = [sys.executable, "-m", "renewal_mzn", "sweep", str(case), "--vary", "periods=10,90", "--quiet"]
    with subprocess.Popen([*command, *flags]) as process:
        try:
            wait_for(lambda: (out / "points" / "1" / "summary.json").exists())
            family = wait_for(lambda: solver_family(process.pid))
            process.send_signal(getattr(signal, name))
            code = process.wait(120)
        finally:
            process.kill()
    wait_for(lambda: not any(map(is_alive, family)))
    if name != "SIGKILL":
        assert code == 0
        assert json.loads((out / "sweep.json").read_text(encoding="utf-8"))["interrupted"]
    again = sweep(read_case(case), out, vary={"periods": [10, 90]}, resume=True, time_limit=0, **options)
    assert list(again.table["status"]) == ["infeasible", "unfinished"]
