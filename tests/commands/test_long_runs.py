"""Interrupts, kills, broken solvers and full disks lose nothing and claim nothing false."""

import errno
import json
import math
import os
import shutil
import signal
import sys
from pathlib import Path

import pytest

import renewal_mzn
from renewal_mzn import OutputError
from renewal_mzn.bundle import EXAMPLES
from tests.support.command_line import PATIENCE, REPORT, Running, run, run_here, summary_in, wait_for
from tests.support.solvers import script_solver

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and scripts")

LONG = ["--set", "periods=70"]
GECODE = ["schedule", REPORT, *LONG, "--formulation", "report", "--solver", "gecode"]
RUNS = {
    "gecode": (GECODE, "fzn-gecode"),
    "bridge": (["plan", REPORT, *LONG, "--method", "bilevel", "--solver", "cbc"], "solving.bridges cbc"),
    "workers": (["schedule", REPORT, *LONG, "--method", "search", "--threads", 2], "LokyProcess"),
}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture(scope="module")
def finished_result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    renewal_mzn.schedule(REPORT, folder, solver="gecode", settings={"periods": 35})
    return folder


@pytest.fixture
def earlier(finished_result, tmp_path):
    return Path(shutil.copytree(finished_result, tmp_path / "out"))


@pytest.mark.parametrize(
    ("kind", "number"), [("gecode", signal.SIGINT), ("bridge", signal.SIGTERM), ("workers", signal.SIGINT)]
)
def test_an_interrupt_keeps_the_best_schedule_and_leaves_no_solver(tmp_path, kind, number):
    arguments, solver = RUNS[kind]
    with Running(*arguments, "--out", tmp_path) as running:
        wait_for(lambda: (tmp_path / "schedule.csv").exists() and running.has(solver))
        os.killpg(running.process.pid, number)
        assert running.process.wait(PATIENCE) == 0
        wait_for(lambda: not running.family())
        assert running.process.stderr.read() == ""
    summary = summary_in(tmp_path)
    assert (summary["status"], summary["interrupted"]) == ("feasible", True)
    checked = renewal_mzn.evaluate(REPORT, tmp_path, settings={"periods": 70})
    assert checked.status == "feasible"
    assert summary["cost"] == pytest.approx(checked.cost if kind == "bridge" else checked.summary["estimate"])


@pytest.mark.parametrize("kind", RUNS)
def test_after_a_kill_no_solver_lingers_and_the_run_resumes(tmp_path, kind):
    (arguments, solver), out, scratch = RUNS[kind], tmp_path / "out", tmp_path / "scratch"
    scratch.mkdir()
    with Running(*arguments, "--out", out, env={"TMPDIR": str(scratch)}) as running:
        wait_for(lambda: (out / "checkpoint.json").exists() and running.has(solver))
        running.process.kill()
        wait_for(lambda: not running.family())
    assert not list(scratch.glob("renewal-mzn-*"))
    saved = json.loads((out / "checkpoint.json").read_text())
    command = getattr(renewal_mzn, arguments[0])
    resumed = command(
        REPORT, out, resume=True, method="search", iterations=0, threads=1, settings={"periods": 70}
    )
    assert resumed.cost <= (saved["cost"] or math.inf) + 1e-9
    assert resumed.bound >= saved["bound"] - 1e-9
    assert resumed.rounds["stage"].tolist()[: len(saved["rounds"])] == [
        each["stage"] for each in saved["rounds"]
    ]


def test_resume_refuses_what_is_not_the_same_run(earlier, tmp_path, capsys):
    before = contents(earlier)
    for arguments, message in (
        (["schedule", REPORT, "--out", earlier], "have changed"),
        (["plan", REPORT, "--set", "periods=35", "--out", earlier], "not `plan`"),
        (["plan", REPORT, "--out", tmp_path / "empty"], "no checkpoint.json"),
    ):
        assert run_here(*arguments, "--resume") == 2 and message in capsys.readouterr().err
    assert contents(earlier) == before


def test_a_checkpoint_of_format_1_still_resumes(tmp_path):
    shutil.copy(Path(__file__).parents[1] / "stored" / "checkpoint-v1.json", tmp_path / "checkpoint.json")
    result = renewal_mzn.plan(EXAMPLES / "two-way-week", tmp_path, resume=True)
    assert (result.status, round(result.cost, 4)) == ("optimal", 100.9544)
    assert result.summary["days_routed"] <= 7


def test_a_checkpoint_of_format_1_loses_a_cost_and_bound_that_were_wrong(tmp_path):
    """Format 1 widened these nights to whole periods, and so proved a cost of 112."""
    tests = Path(__file__).parents[1]
    shutil.copy(tests / "stored" / "checkpoint-v1-night-hours.json", tmp_path / "checkpoint.json")
    result = renewal_mzn.plan(tests / "inputs" / "night-hours", tmp_path, resume=True)
    assert (result.status, result.cost, result.bound) == ("optimal", 0, 0)
    assert any("worked out again" in note for note in result.summary["notes"])


def fake_solver(folder, script):
    return script_solver(folder, "test.fake", script, name="fake", tags=["cp"])


@pytest.mark.parametrize(
    "script",
    [
        "kill -SEGV $$",
        "exit 0",
        "echo 'start = rubbish ('; echo ----------; echo ==========",
        "echo ==========",
        "echo =====UNSATISFIABLE=====",
    ],
)
def test_a_broken_solver_gives_a_message_and_spares_the_earlier_result(earlier, tmp_path, script):
    before = contents(earlier)
    arguments = "schedule", REPORT, "--solver", "fake", "--out", earlier, "--quiet", "--threads", 1
    finished = run(*arguments, env=fake_solver(tmp_path, script))
    assert finished.returncode == 1
    assert "another --solver" in finished.stderr
    del before["checkpoint.json"]
    assert before.items() <= contents(earlier).items()


def test_a_hung_solver_is_stopped_and_the_earlier_result_set_aside(earlier, tmp_path):
    before = contents(earlier)
    arguments = [
        "schedule",
        REPORT,
        "--formulation",
        "starts",
        "--solver",
        "fake",
        "--time-limit",
        6,
        "--out",
        earlier,
    ]
    with Running(*arguments, env=fake_solver(tmp_path, "trap '' INT TERM; sleep 1000")) as running:
        assert running.process.wait(PATIENCE) == 4
        wait_for(lambda: not running.family())
    assert summary_in(earlier)["status"] == "unknown"
    assert not (earlier / "schedule.csv").exists()
    del before["checkpoint.json"]
    assert contents(earlier / "earlier") == before


def test_a_full_disk_spares_the_earlier_result(earlier, monkeypatch):
    before, result = contents(earlier), renewal_mzn.evaluate(REPORT, EXAMPLES / "report-least-blocking.csv")
    write_text = Path.write_text

    def until_full(path, *arguments, **options):
        if path.name == "summary.json":
            raise OSError(errno.ENOSPC, "No space left on device")
        return write_text(path, *arguments, **options)

    monkeypatch.setattr(Path, "write_text", until_full)
    with pytest.raises(OutputError, match="No space left on device"):
        result.write(earlier)
    assert contents(earlier) == before
    assert not [path for path in earlier.iterdir() if path.is_dir()]


def test_an_unwritable_folder_is_found_before_solving(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert run_here("plan", REPORT, "--out", tmp_path / "file" / "out") == 1
    said = capsys.readouterr().err
    assert "Cannot write to" in said and "round" not in said


def test_a_case_is_never_overwritten(tmp_path, capsys):
    folder, workbook = renewal_mzn.new(tmp_path / "case"), renewal_mzn.new(tmp_path / "plan.xlsx")
    before = contents(folder), workbook.read_bytes()
    for case, out in ((folder, folder), (workbook, tmp_path), (REPORT, folder)):
        assert run_here("plan", case, "--out", out, "--time-limit", 5) == 2
        assert "case's own files" in capsys.readouterr().err
    assert (contents(folder), workbook.read_bytes()) == before
