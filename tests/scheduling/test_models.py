"""The models run with plain MiniZinc: on data that an older release wrote, and on a current compiler."""

import subprocess
from pathlib import Path

import pytest

from renewal_mzn.bundle import MODELS
from renewal_mzn.scheduling.model_data import Bounds, ModelData
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.solving.solvers import find_solver
from tests.support.brute_force import BruteForce
from tests.support.tiny_cases import booked_case

STORED = Path(__file__).parents[1] / "stored" / "schedule-v1.dzn"  # a case with every rule of that release
STORED_OPTIMUM = "estimate 12.3292\n"  # as that release's models print it


@pytest.mark.parametrize("formulation", ["steps", "starts"])
def test_stored_data_keeps_its_optimum(formulation):
    command = ["minizinc", "--solver", "gecode", MODELS / "schedule" / f"{formulation}.mzn", STORED]
    assert subprocess.check_output(command, encoding="utf-8").startswith(STORED_OPTIMUM)


def first_line(current_minizinc, data):
    last = current_minizinc(["--solver", "highs", "schedule/steps.mzn"], [data])
    return last["solution"]["output"]["default"].splitlines(keepends=True)[0]


def test_stored_data_keeps_its_optimum_on_a_current_compiler(current_minizinc):
    assert first_line(current_minizinc, STORED.read_text("utf-8")) == STORED_OPTIMUM


def test_the_clock_holds_on_a_current_compiler(current_minizinc):
    brute = BruteForce(case := booked_case(251, rules=4))
    data = ModelData(Problem(case), find_solver("gecode")).dzn(Bounds())
    assert "moment_pattern" in data
    estimate = float(first_line(current_minizinc, data).split()[1])
    assert estimate == pytest.approx(brute.least_estimate(), abs=1e-2)
