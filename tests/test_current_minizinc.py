"""Every model gives on a current MiniZinc, in WebAssembly, what it gives on the installed one."""

import json
import os
import re
import shutil
import subprocess
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from renewal_mzn import export, plan, schedule, traffic
from renewal_mzn.bundle import EXAMPLES, MODELS
from renewal_mzn.case.model import (
    Case,
    Demand,
    Link,
    Project,
    Relation,
    Resource,
    Route,
    Rule,
    Settings,
    Task,
)
from renewal_mzn.scheduling.model_data import Bounds, ModelData
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.solving import driver
from renewal_mzn.solving.solvers import find_solver

NODE_FOLDER = Path(__file__).parent / "current_minizinc"
SOURCES = {path.relative_to(MODELS).as_posix(): path.read_text("utf-8") for path in MODELS.rglob("*.mzn")}
FORMULATIONS = [
    ("steps", "highs", "max"),
    ("steps", "chuffed", "sum"),
    ("starts", "gecode", "sum"),
    ("report", "coin-bc", "max"),
    ("report", "highs", "sum"),
]
TRAFFIC_MODELS = {"route": "route", "train-type": "train_type", "relation": "relation"}
PLAN_METHODS = {"bilevel": "master", "columns": "columns"}


@pytest.fixture(scope="module")
def optimum():
    """A function that solves a model, and gives the figure on the first line of its output."""
    is_installed = shutil.which("node") and (NODE_FOLDER / "node_modules" / "minizinc").is_dir()
    if not is_installed and not os.environ.get("CI"):
        pytest.skip("needs node, and `npm install --prefix tests/current_minizinc`")
    assert is_installed

    def solve(model, data, solver):
        files = {f"data{number}.dzn": text for number, text in enumerate(data)}
        run = {"files": SOURCES | files, "args": ["--solver", solver, model, *files]}
        print(json.dumps(run), file=node.stdin, flush=True)
        messages = json.loads(node.stdout.readline())
        last = {message["type"]: message for message in messages}
        assert last.get("status", {}).get("status") == "OPTIMAL_SOLUTION", json.dumps(messages)
        assert "warning" not in last, last["warning"]
        return float(re.match(r"[a-z ]+ (\S+)\n", last["solution"]["output"]["default"])[1])

    command = ["node", str(NODE_FOLDER / "run.cjs")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8") as node:
        yield solve
        node.kill()


def case_with_every_rule(overlap):
    links = (
        Link("A-B", "A", "B", 2, "shared", {"train": 100}, not_with=("A-C",)),
        Link("B-C", "B", "C", 2, "both", {"train": 0}),
        Link("A-C", "A", "C", 2, "forward", {"train": 800}),
    )
    dig = Task("track", "dig", 2, 1, 2, needs={"crew": 1.5}, blockings={"A-B": 2, "B-C": 0.5}, spend=2)
    tamp = Task("track", "tamp", 1, needs={"crew": 1}, blockings={"B-C": 1})
    wire = Task("wire", "string", 1, latest=8, needs={"crew": 2}, blockings={"A-C": 1.5})
    paint = Task("paint", "coat", 2, start=3, needs={"crew": 0.5}, blockings={"B-C": 0.75})
    routes = Route("via B", ("A-B", "B-C")), Route("direct", ("A-C",))
    return Case(
        Settings(
            8,
            12,
            12,
            date(2027, 3, 1),
            0.5,
            0.75,
            overlap,
            0.25,
            discount_rate=0.04,
            move_cost=0.5,
            freeze_until=1,
        ),
        links=links,
        resources=(Resource("crew", 3, 2),),
        projects=(
            Project("track", (dig, tamp), spend=4, deferral_cost=100),
            Project("wire", (wire,), cancel_cost=60, after=("track",), benefit=50),
            Project("paint", (paint,), cancel_cost=25),
        ),
        relations=(
            Relation("north", "A", "C", "train", 2, 0.05, 12, routes),
            Relation("south", "B", "A", "train", 1, 0.1, 0, (Route("direct", ("A-B",)),)),
        ),
        demand=(Demand("north", 0, 24, 50), Demand("south", 13, 24, 8)),
        rules=(
            Rule("ban", link="A-C", earliest=7, latest=7),
            Rule("start", project="track", earliest=2),
            Rule("serves", resource="crew", earliest=2),
            Rule("restriction", link="B-C", earliest=1, latest=3, value=0.25),
            Rule("reserve", link="B-C", value=0.25),
            Rule("blocking_weight", link="A-B", earliest=4, value=2),
            Rule("work_cost", from_hour=12, value=0.5),
            Rule("budget", earliest=1, latest=4, value=7),
        ),
        previous={dig.key: 3, tamp.key: 6, paint.key: 3},
    )


def exported_data(case, folder, level, **options):
    exported = export(case, folder, **options)
    return [path.read_text("utf-8") for path in folder.glob("*.dzn") if path.name in exported.commands[level]]


def test_every_model_is_covered():
    included = {Path(name).name for text in SOURCES.values() for name in re.findall(r'include "(.+)"', text)}
    assert {name for name in SOURCES if Path(name).name not in included} == {
        *(f"schedule/{formulation}.mzn" for formulation, _, _ in FORMULATIONS),
        *(f"traffic/{name}.mzn" for name in TRAFFIC_MODELS.values()),
        *(f"plan/{name}.mzn" for name in PLAN_METHODS.values()),
    }


@cache
def least_estimate(overlap):
    result = schedule(case_with_every_rule(overlap), method="exact")
    assert result.status == "optimal" and not result.summary["cancelled"]
    return result.cost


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
    ("method", "overlap", "solver"), [("bilevel", "sum", "highs"), ("columns", "max", "coin-bc")]
)
def test_the_last_master_problem_of_a_plan_has_the_same_optimum(
    optimum, monkeypatch, method, overlap, solver
):
    name, solved, solve = f"plan/{PLAN_METHODS[method]}.mzn", [], driver.solve

    def recording(model, data, *arguments, **options):
        answer = solve(model, data, *arguments, **options)
        if model == MODELS / name:
            solved.append((data, answer.values["objective"]))
        return answer

    monkeypatch.setattr(driver, "solve", recording)
    plan(case_with_every_rule(overlap), method=method, threads=1)
    data, expected = solved[-1]
    assert optimum(name, data, solver) == approx(expected, abs=1e-3)
