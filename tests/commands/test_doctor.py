"""`doctor` on this installation, and on damaged ones."""

import json
import os
import subprocess
import sys
from importlib import metadata

import pytest

from renewal_mzn import doctor
from renewal_mzn.cli import main
from renewal_mzn.solving import driver, solvers

RIGHT_ANSWERS = {"0..9": 2, "0.0..1.0": 0.75}


def answer_wrongly(monkeypatch, wrong_solver):
    def solve(model, data, solver, clock):
        (right,) = (x for domain, x in RIGHT_ANSWERS.items() if f"var {domain}:" in model.read_text())
        return driver.Answer("optimal", {"x": right + (solver.name == wrong_solver)})

    monkeypatch.setattr(driver, "solve", solve)


def test_every_solver_is_really_run(tmp_path, monkeypatch):
    crashing = {
        "id": "org.example.crashing",
        "name": "Crashing",
        "version": "1.0",
        "executable": [sys.executable, "-c", "raise SystemExit(3)"],
    }
    (tmp_path / "crashing.msc").write_text(json.dumps(crashing))
    monkeypatch.setenv("MZN_SOLVER_PATH", str(tmp_path))
    diagnosis = doctor()
    checks = {check.name: check for check in diagnosis.checks}
    assert diagnosis.works
    assert solvers.minizinc_version() in checks["MiniZinc"].detail
    for name in ("highs", "cbc", "gecode"):
        assert checks[f"solver {name}"].state == "ok" and "floats" in checks[f"solver {name}"].detail
    assert "integers only" in checks["solver cp-sat"].detail
    assert checks["solver crashing"].state == "broken"
    assert checks["package pandas"].detail == metadata.version("pandas")
    assert all(check.fix for check in diagnosis.checks if check.state != "ok")


@pytest.mark.parametrize(("solver", "code"), [("highs", 1), ("cp-sat", 1), ("cbc", 0), ("gecode", 0)])
def test_a_wrong_answer_fails_only_where_the_product_needs_the_solver(monkeypatch, capsys, solver, code):
    answer_wrongly(monkeypatch, solver)
    assert main(["doctor"]) == code
    (line,) = (line for line in capsys.readouterr().out.splitlines() if line.startswith("broken"))
    assert solver in line and "answered 3 where 2 is right" in line


def test_a_solver_that_is_only_listed_is_absent(monkeypatch):
    answer_wrongly(monkeypatch, None)
    listed = [{"id": "org.minizinc.mip.gurobi", "name": "Gurobi", "version": "<unknown version>"}]
    monkeypatch.setattr(solvers, "listed_solvers", lambda: listed)
    diagnosis = doctor()
    assert diagnosis.works
    assert [check.state for check in diagnosis.checks if check.name == "solver gurobi"] == ["absent"]


@pytest.mark.parametrize(("package", "works"), [("distributed", True), ("openpyxl", False)])
def test_a_missing_package_matters_unless_it_is_an_extra(monkeypatch, package, works):
    answer_wrongly(monkeypatch, None)
    version = metadata.version
    monkeypatch.setattr(metadata, "version", lambda name: version("no-such" if name == package else name))
    diagnosis = doctor()
    assert diagnosis.works == works
    assert [check.state for check in diagnosis.checks if check.name == f"package {package}"] == ["absent"]


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere MiniZinc is also sought outside the PATH")
def test_a_missing_minizinc_gets_advice_and_no_traceback(tmp_path):
    command = [sys.executable, "-m", "renewal_mzn", "doctor"]
    finished = subprocess.run(
        command, capture_output=True, text=True, env=os.environ | {"PATH": str(tmp_path)}
    )
    assert (finished.returncode, finished.stderr) == (1, "")
    assert "MiniZinc was not found" in finished.stdout and "apt install minizinc" in finished.stdout
