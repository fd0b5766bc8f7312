"""The command line: exit codes, messages, and a planner's way through the README."""

import inspect
import os
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

import renewal_mzn
from renewal_mzn.bundle import EXAMPLES
from renewal_mzn.cli import build_parser, main
from tests.support.command_line import REPORT, run, summary_in


def test_bilevel_shows_its_rounds_and_keeps_them(tmp_path):
    finished = run("plan", REPORT, "--method", "bilevel", "--set", "periods=35", "--out", tmp_path)
    result = renewal_mzn.load_result(tmp_path)
    assert (finished.returncode, result.status) == (0, "optimal")
    assert finished.stdout.startswith(f"optimal: true cost {result.cost:.4f}, bound {result.bound:.4f}")
    assert finished.stderr.count("round ") == len(result.rounds) > 1
    assert result.rounds["bound"].is_monotonic_increasing
    assert result.summary["work_cost"] + result.days["traffic_cost"].sum() == pytest.approx(result.cost)
    assert (tmp_path / "schedule.csv").read_text().startswith("project,task,start,end,")


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["validate", "no-such-case"], 2, "no-such-case"),
        (["plan", REPORT, "--solver", "cp-sat"], 2, "highs or cbc"),
        (["plan", REPORT, "--method", "best"], 2, "auto, bilevel, columns, search"),
        (["plan", REPORT, "--time-limit", "-1"], 2, "time-limit"),
        (["plan", REPORT, "--time-limit", "nan"], 2, "time-limit"),
        (["plan", REPORT, "--threads", "0"], 2, "threads"),
        (["plan", REPORT, "--set", "perods=35"], 2, "periods"),
        (
            ["schedule", REPORT, "--formulation", "report", "--no-event-separation"],
            2,
            "--min-rest-constraints",
        ),
        (["schedule", REPORT, "--resource-bound", "R9=1"], 2, "R1, R2"),
        (["traffic", REPORT, "--day", "11"], 2, "from 1 to 10"),
        (["schedule", REPORT, "--set", "periods=30"], 3, "P2"),
        (
            ["evaluate", REPORT, EXAMPLES / "report-least-blocking.csv", "--set", "periods=38"],
            3,
            "horizon: P2 W7",
        ),
        (["schedule", REPORT, "--formulation", "report", "--time-limit", "0"], 4, "--time-limit"),
    ],
)
def test_exit_codes(capsys, arguments, code, message):
    assert main(list(map(str, arguments))) == code
    assert message in capsys.readouterr().err


def test_quiet_prints_nothing():
    finished = run("traffic", REPORT, "--quiet")
    assert (finished.returncode, finished.stdout, finished.stderr) == (0, "", "")


def test_a_missing_minizinc_says_how_to_install_it(tmp_path):
    finished = run("traffic", REPORT, env={"PATH": str(tmp_path)})
    assert finished.returncode == 1 and "apt install minizinc" in finished.stderr


def test_every_flag_is_an_argument_of_the_function_of_that_name():
    (commands,) = (action.choices for action in build_parser()._actions if action.choices)
    for name, parser in commands.items():
        parameters = inspect.signature(getattr(renewal_mzn, name.replace("-", "_"))).parameters
        assert {action.dest for action in parser._actions} - {"help", "quiet", "each"} <= set(parameters), (
            name
        )


def test_from_new_to_compare(tmp_path):
    def planner(*arguments):
        finished = run(*arguments, cwd=tmp_path)
        assert finished.returncode == 0, finished.stderr
        return finished.stdout

    planner("new", "case.xlsx")
    planner("plan", "case.xlsx", "--out", "first", "--method", "search", "--iterations", 300, "--threads", 1)
    workbook = openpyxl.load_workbook(tmp_path / "first" / "plan.xlsx")
    sheet = workbook["schedule"]
    dropped = "Ekö platform"
    for row in reversed(list(sheet.rows)):
        if row[0].value == dropped:
            sheet.delete_rows(row[0].row)
    workbook.save(tmp_path / "edited.xlsx")
    planner("evaluate", "case.xlsx", "edited.xlsx", "--out", "second")
    assert dropped in summary_in(tmp_path / "second")["cancelled"]
    assert dropped in planner("compare", "first", "second")


def test_a_built_wheel_plans_outside_the_checkout(tmp_path):
    root = Path(__file__).parents[2]
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=root, check=True
    )
    (wheel,) = tmp_path.glob("*.whl")
    shutil.unpack_archive(wheel, tmp_path / "site", "zip")
    script = (
        "import renewal_mzn, renewal_mzn.bundle as b;"
        "r = renewal_mzn.plan(b.EXAMPLES / 'report', 'out', settings={'periods': 35});"
        "print(b.MODELS, r.status)"
    )
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    printed = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, text=True
    )
    assert printed.split() == [str(tmp_path.resolve() / "site/renewal_mzn/bundled/mzn"), "optimal"]
    assert (tmp_path / "out" / "report.html").exists()
