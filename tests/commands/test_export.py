"""The commands that `export` prints are run as printed."""

import json
import re
import shlex
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
from pytest import approx

from renewal_mzn import InputError, evaluate, export, load_result, plan, read_case, schedule, traffic
from renewal_mzn.bundle import MODELS
from renewal_mzn.case.model import Case, Demand, Link, Project, Relation, Resource, Route, Settings, Task
from renewal_mzn.cli import main
from renewal_mzn.reporting.folder import write_result
from tests.support.exact_estimate import exact_case

DATA = Path(__file__).parents[2] / "data"
REPORT, BOOKED = DATA / "report", DATA / "booked-fortnight"
BOOKED_OPTIMUM = 445.1120
NAMES = ("Malmö", "a\\(1+1)", 'it\'s "so"', "50% $HOME")

# The files of data/report-dzn, and the options with which `export` writes them.
SHIPPED = {
    "schedule.dzn": {"solver": "gecode"},
    "switches.dzn": {"formulation": "report"},
    "traffic.dzn": {},
    "train_type.dzn": {"model": "train-type"},
    "relation.dzn": {"model": "relation"},
}


def run(command):
    finished = subprocess.run(command, shell=True, capture_output=True, encoding="utf-8")
    assert finished.returncode == 0, finished.stderr
    assert "==========" in finished.stdout, finished.stdout  # proved optimal
    return finished.stdout


def figure(text, name):
    return float(re.findall(rf"^{name} (\S+)$", text, re.MULTILINE)[-1])


def awkward_case():
    """Both projects must run at once, and 3 of the 5 trains fit."""
    projects = tuple(Project(name, (Task(name, name, 1, needs={NAMES[2]: 2}),)) for name in NAMES[:2])
    return Case(
        Settings(1, 24, 24),
        links=(Link("line", "A", "B", 0.125, minutes={"train": 0}),),
        resources=(Resource(NAMES[2], cost=1.5),),
        projects=projects,
        relations=(Relation(NAMES[1], "A", "B", "train", 7, routes=(Route(NAMES[3], ("line",)),)),),
        demand=(Demand(NAMES[1], 0, 24, 5),),
    )


def test_the_printed_commands_solve_the_reports_case(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    works = DATA / "report-least-blocking.csv"
    assert main(["export", str(REPORT), "--out", "my files", "--schedule", str(works), "--day", "7"]) == 0
    upper, lower = (run(line) for line in capsys.readouterr().out.splitlines() if "minizinc --" in line)
    assert figure(upper, "estimate") == approx(26.625)
    assert "P1" in upper
    expected = traffic(REPORT, schedule=works, day=7).cost
    assert expected > 0 and figure(lower, "traffic cost") == approx(expected, abs=1e-4)
    assert "relation B/H" in lower


@pytest.mark.parametrize(
    ("folder", "options"),
    [
        ("Malmö C", {}),
        ("it's $HOME; a=(1)", {"solver": "gecode", "model": "relation", "cyclic": False}),
        ("-out", {"solver": "cbc", "formulation": "report", "model": "train-type"}),
    ],
)
def test_awkward_folders_and_names_come_through(tmp_path, monkeypatch, folder, options):
    monkeypatch.chdir(tmp_path)
    commands = export(awkward_case(), folder, **options).commands
    upper, lower = run(commands["schedule"]), run(commands["traffic"])
    assert (figure(upper, "estimate"), figure(lower, "traffic cost")) == approx((6, 14))
    assert all(name in upper for name in NAMES[:3])
    assert NAMES[1] in lower


@pytest.mark.parametrize(
    ("without", "level"), [(("projects",), "traffic"), (("links", "relations", "demand"), "schedule")]
)
def test_a_case_with_one_level_gets_one_command(tmp_path, without, level):
    commands = export(replace(awkward_case(), **dict.fromkeys(without, ())), tmp_path).commands
    assert list(commands) == [level]
    assert {"traffic": "traffic cost 14.0", "schedule": "estimate 6.0"}[level] in run(commands[level])


def test_a_case_with_neither_level_is_refused(tmp_path):
    with pytest.raises(InputError, match="nothing to export"):
        export(Case(Settings(4)), tmp_path)


def test_an_integer_solver_leaves_the_traffic_to_highs(tmp_path):
    exported = export(REPORT, tmp_path, solver="cp-sat")
    assert "cp-sat.msc" in exported.commands["schedule"] and "highs.msc" in exported.commands["traffic"]
    assert "uses highs" in str(exported)


def test_nothing_is_written_among_a_cases_own_files(tmp_path):
    folder = shutil.copytree(REPORT, tmp_path / "case")
    before = sorted(folder.iterdir())
    assert main(["export", str(folder), "--out", str(folder)]) == 2
    assert sorted(folder.iterdir()) == before


@pytest.mark.parametrize(("name", "options"), SHIPPED.items())
def test_the_shipped_dzn_files_are_what_export_writes(tmp_path, name, options):
    export(read_case(REPORT), tmp_path, **options)
    flags = "".join(f" --{flag} {value}" for flag, value in options.items())
    is_current = (DATA / "report-dzn" / name).read_text("utf-8") == (tmp_path / name).read_text("utf-8")
    assert is_current, (
        f"To regenerate: renewal-mzn export data/report --out results/dzn{flags} "
        f"&& cp results/dzn/{name} data/report-dzn/"
    )


def test_gecode_alone_solves_the_shipped_schedule_data():
    files = MODELS / "schedule" / "starts.mzn", DATA / "report-dzn" / "schedule.dzn"
    assert figure(run(shlex.join(["minizinc", "--solver", "gecode", *map(str, files)])), "estimate") == 26.625


def test_works_as_they_are_booked_have_the_estimate_of_schedule(tmp_path):
    least = schedule(BOOKED, method="exact", solver="highs", threads=1).cost
    assert figure(run(export(BOOKED, tmp_path).commands["schedule"]), "estimate") == approx(least)


@pytest.mark.parametrize(("cycle_days", "days"), [(1, [5]), (7, range(1, 8))])
def test_a_cycle_with_night_shifts_has_the_cost_of_traffic(tmp_path, first_round, cycle_days, days):
    case = read_case(BOOKED, {"cycle_days": cycle_days})
    expected = sum(traffic(case, day=day, schedule=first_round, threads=1).cost for day in days)
    exported = export(case, tmp_path, day=5, schedule=first_round)
    assert expected > 0
    assert figure(run(exported.commands["traffic"]), "traffic cost") == approx(expected, abs=1e-4)
    assert ("days 1 to 7" in str(exported)) == (cycle_days == 7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"formulation": "report"}, "report's formulation has no shifts"),
        ({"model": "relation", "settings": {"cycle_days": 7}}, "cycle_days"),
    ],
)
def test_the_reports_own_models_name_what_they_lack(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        export(BOOKED, tmp_path, **options)
    assert not any(tmp_path.iterdir())


@pytest.fixture(scope="module")
def first_round(tmp_path_factory):
    """The folder of a plan that stopped with a gap."""
    folder = tmp_path_factory.mktemp("plan")
    result = plan(BOOKED, method="bilevel", iterations=1, threads=1)
    assert result.bound < BOOKED_OPTIMUM - 1
    return write_result(result, folder, presentation=False)


def test_rounds_by_hand_reach_the_optimum(tmp_path, monkeypatch, capsys, first_round):
    monkeypatch.chdir(tmp_path)
    flags, bounds = ["--result", str(first_round)], []
    for _ in range(8):
        assert main(["export", str(BOOKED), "--out", "by hand", *flags]) == 0
        *_, command, _, _, again = capsys.readouterr().out.splitlines()
        Path("round.txt").write_text(printed := run(command), encoding="utf-8")
        bounds.append(figure(printed, "cost with the cuts so far"))
        if bounds[-1] > evaluate(BOOKED, "round.txt", threads=1, explain=False).cost - 1e-3:
            break
        flags = shlex.split(again)
    assert len(bounds) > 1 and bounds == sorted(bounds)
    assert bounds[-1] == approx(BOOKED_OPTIMUM, abs=1e-3)


def test_the_columns_of_a_plan_come_with_its_cuts(tmp_path):
    case = replace(exact_case(cancel_cost=None, periods=5), settings=Settings(5, 24, 24, move_cost=1))
    start = {(f"P{n}", "work"): 1 + n % 2 for n in range(4)}
    result = plan(case, method="columns", start=start, threads=1)
    command = export(case, tmp_path, result=result, start=start, solver="cbc").commands["master"]
    assert all(name in command for name in ("cbc.msc", "columns.mzn", "cuts.dzn", "columns.dzn"))
    assert figure(run(command), "cost with the cuts so far") == approx(result.cost, abs=1e-3)


def test_a_master_is_only_exported_with_its_own_case_and_a_valid_schedule(tmp_path, first_round):
    def refusal(**options):
        with pytest.raises(InputError) as caught:
            export(BOOKED, tmp_path / "out", **{"result": first_round} | options)
        return str(caught.value)

    assert "same --set and --start" in refusal(settings={"overlap": "sum"})
    assert "breaks a rule" in refusal(schedule={("Rails up", "W1"): 20})
    assert "holds no master problem" in refusal(result=tmp_path)
    master = load_result(first_round).master
    for damage in ("{", "[]", json.dumps(master | {"data": master["data"] | {"../mine.txt": ""}})):
        (tmp_path / "master.json").write_text(damage, encoding="utf-8")
        assert "cannot be read" in refusal(result=tmp_path)
    assert not (tmp_path / "out").exists()
