"""The commands that `export` prints are run as printed."""

import re
import shlex
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
from pytest import approx

from renewal_mzn import InputError, export, read_case, traffic
from renewal_mzn.bundle import MODELS
from renewal_mzn.case.model import Case, Demand, Link, Project, Relation, Resource, Route, Settings, Task
from renewal_mzn.cli import main

DATA = Path(__file__).parents[2] / "data"
REPORT = DATA / "report"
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
