"""Every model gives on a current MiniZinc, in WebAssembly, what it gives on the installed one."""

import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from renewal_mzn import export, traffic
from renewal_mzn.bundle import EXAMPLES
from renewal_mzn.scheduling.model_data import Bounds, ModelData
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.solving.solvers import find_solver
from tests.support.current_build import SOURCES, case_with_every_rule, least_estimate, planned

pytestmark = pytest.mark.usefixtures("unexplained")

FORMULATIONS = [
    ("steps", "highs", "max"),
    ("steps", "chuffed", "sum"),
    ("starts", "gecode", "sum"),
    ("report", "coin-bc", "max"),
    ("report", "highs", "sum"),
]
TRAFFIC_MODELS = {"route": "route", "train-type": "train_type", "relation": "relation"}


@pytest.fixture(scope="module")
def optimum(current_minizinc):
    """A function that solves a model, and gives the figure on the first line of its output."""

    def solve(model, data, solver):
        last = current_minizinc(["--solver", solver, model], data)
        assert last.get("status", {}).get("status") == "OPTIMAL_SOLUTION", last
        return float(re.match(r"[a-z ]+ (\S+)\n", last["solution"]["output"]["default"])[1])

    return solve


def exported_data(case, folder, level, **options):
    exported = export(case, folder, **options)
    return [path.read_text("utf-8") for path in folder.glob("*.dzn") if path.name in exported.commands[level]]


def test_every_model_is_covered():
    included = {Path(name).name for text in SOURCES.values() for name in re.findall(r'include "(.+)"', text)}
    assert {name for name in SOURCES if Path(name).name not in included} == {
        *(f"schedule/{formulation}.mzn" for formulation, _, _ in FORMULATIONS),
        *(f"traffic/{name}.mzn" for name in TRAFFIC_MODELS.values()),
        "plan/master.mzn",
        "plan/columns.mzn",
    }


@pytest.mark.parametrize(("formulation", "solver", "overlap"), FORMULATIONS)
def test_a_formulation_has_the_same_optimum_under_every_rule(optimum, tmp_path, formulation, solver, overlap):
    rests = dict.fromkeys(("min_rest_constraints", "max_rest_constraints"), formulation == "report")
    case = case_with_every_rule(overlap)
    data = exported_data(case, tmp_path, "schedule", formulation=formulation, solver="gecode", **rests)
    assert optimum(f"schedule/{formulation}.mzn", data, solver) == approx(least_estimate(overlap), abs=1e-3)


@pytest.mark.parametrize("solver", ["gecode", "chuffed"])
def test_a_constraint_solver_takes_a_warm_start(optimum, solver):
    problem = Problem(case_with_every_rule("max"))
    data = ModelData(problem, find_solver("gecode")).dzn(Bounds(), np.array([2, 5, 6, 3]))
    assert optimum("schedule/starts.mzn", [data], solver) == approx(least_estimate("max"), abs=1e-3)


@pytest.mark.parametrize(("formulation", "solver"), [("steps", "highs"), ("starts", "chuffed")])
def test_works_as_they_are_booked_have_the_same_estimate(optimum, tmp_path, formulation, solver):
    case = EXAMPLES / "booked-fortnight"
    data = exported_data(case, tmp_path, "schedule", formulation=formulation, solver="gecode")
    assert optimum(f"schedule/{formulation}.mzn", data, solver) == approx(130)


def test_gecode_proves_the_reports_optimum(optimum):
    data = (EXAMPLES / "report-dzn" / "schedule.dzn").read_text("utf-8")
    assert optimum("schedule/starts.mzn", [data], "gecode") == approx(26.625)


@pytest.mark.parametrize(
    ("model", "cyclic", "solver"),
    [("route", True, "highs"), ("train-type", False, "coin-bc"), ("relation", True, "highs")],
)
def test_a_traffic_model_has_the_same_optimum(optimum, tmp_path, model, cyclic, solver):
    case, options = case_with_every_rule("max"), {"model": model, "cyclic": cyclic}
    data = exported_data(case, tmp_path, "traffic", **options)
    expected = traffic(case, **options).cost
    assert expected > 0
    assert optimum(f"traffic/{TRAFFIC_MODELS[model]}.mzn", data, solver) == approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "model", "solver"),
    [
        ("bilevel with waiting", "master.mzn", "highs"),
        ("bilevel as booked", "master.mzn", "highs"),
        ("columns without waiting", "columns.mzn", "coin-bc"),
    ],
)
def test_the_last_master_problem_of_a_plan_has_the_same_optimum(optimum, name, model, solver):
    result = planned(name)
    assert result.master["model"] == model
    assert optimum(f"plan/{model}", result.master["data"].values(), solver) == approx(result.cost, abs=1e-3)
