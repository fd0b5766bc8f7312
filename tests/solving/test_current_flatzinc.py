"""Our readers and bridges take the FlatZinc of a current MiniZinc as they take the installed one's."""

import json
import subprocess
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from renewal_mzn import evaluate, plan, schedule
from renewal_mzn.bundle import MODELS
from renewal_mzn.case.capacity import closures_of
from renewal_mzn.case.model import Case, Project, Resource, Settings, Task, on_links
from renewal_mzn.planning.bilevel import MASTER
from renewal_mzn.planning.cuts import CutPool
from renewal_mzn.planning.losses import closures_in
from renewal_mzn.planning.master import Master, Relaxation
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.scheduling.model_data import Bounds, ModelData, Switches
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.solving import driver, flatzinc
from renewal_mzn.solving.clock import Clock
from renewal_mzn.solving.solvers import BRIDGES, HIGHS, register
from tests.support.bookings import restriction
from tests.support.current_build import case_with_every_rule, least_estimate, planned
from tests.support.tiny_cases import DATA

pytestmark = pytest.mark.usefixtures("unexplained")


def compile_for(run, solver, folder, model, data, flags):
    """A model's .fzn and .ozn for a bridge, and the command that starts the bridge."""
    path = Path(register(solver, folder))
    configuration, files = json.loads(path.read_text("utf-8")), {}
    if not solver.linear:  # WebAssembly has a file system of its own
        library = Path(configuration["mznlib"])
        files = {f"library/{file.name}": file.read_text("utf-8") for file in library.glob("*.mzn")}
        configuration["mznlib"] = "/minizinc/library"
    files[path.name] = json.dumps(configuration)
    arguments = ["--solver", path.name, *flags, "--fzn", "model.fzn", "--ozn", "model.ozn", model]
    written = run(arguments, data, files, ["model.fzn", "model.ozn"])["exit"]["outputFiles"]
    return written["model.fzn"], written["model.ozn"], configuration["executable"]


@pytest.fixture
def switch_compiler(current_minizinc, monkeypatch, tmp_path_factory):
    """A function that gives `compile_linear` the current compiler. Its list fills with the models' names."""
    names = []

    def compile_linear(model, data, clock=None):
        names.append(model.stem)
        folder, name = tmp_path_factory.mktemp("bridge"), model.relative_to(MODELS).as_posix()
        text, output_model, _ = compile_for(current_minizinc, HIGHS, folder, name, data, driver.COMPILE_FLAGS)
        flat = flatzinc.parse(text)
        flatzinc.name_outputs(flat, output_model)
        return flat

    def switch():
        monkeypatch.setattr(driver, "compile_linear", compile_linear)
        monkeypatch.setenv("RENEWAL_MZN_CACHE", "off")
        return names

    return switch


def test_the_reports_schedule_has_the_same_true_cost(switch_compiler):
    compiled = switch_compiler()
    result = evaluate(DATA / "report", DATA / "report-least-blocking.csv", explain=False, threads=1)
    assert result.cost == approx(110.6221, abs=1e-4)
    assert "route" in compiled


def with_one_pinned_task(case, blockings):
    task = Task("paint", "coat", 2, start=3, bookings=on_links(blockings))
    return replace(case, projects=(Project("paint", (task,)),), rules=(), previous=None)


def with_a_closed_link(case):
    """The only link that is worked on has no capacity left to take."""
    closure = restriction("A-C", 2)
    return replace(with_one_pinned_task(case, {"A-C": 1}), rules=(closure,))


@pytest.mark.parametrize(
    ("name", "master"), [("bilevel with waiting", "master"), ("columns without waiting", "columns")]
)
def test_a_plan_has_the_same_cost_and_bound(switch_compiler, name, master):
    expected = planned(name)
    compiled = switch_compiler()
    result = plan(expected.case, method=expected.summary["options"]["method"], explain=False, threads=1)
    assert (result.cost, result.bound) == approx((expected.cost, expected.bound), rel=1e-5)
    assert {"route", master} <= set(compiled)
    # One project must be done. Unless its columns are priced too, the gap stays wide.
    assert result.bound > 0.99 * result.cost


def test_a_master_may_have_arrays_that_are_empty_or_wholly_fixed(switch_compiler):
    compiled, case = switch_compiler(), case_with_every_rule("max")
    without_days = with_one_pinned_task(replace(case, demand=()), {"A-C": 2})
    for special in (with_one_pinned_task(case, {}), with_a_closed_link(case), without_days):
        problem, calendar = Problem(special), TrafficCalendar(special)
        calendar.compile(Clock())
        pool, starts = CutPool(problem, calendar, Clock()), {special.tasks[0].key: 3}
        relaxation = Relaxation(Master(MASTER, [ModelData(problem, HIGHS).dzn(Bounds())], pool, Clock()))
        assert relaxation.solve(Clock())
        for cycle, lost in zip(calendar.cycles, pool.losses.lost(relaxation.terms), strict=True):
            assert closures_in(lost).key == calendar.closures(closures_of(special, starts), cycle).key
        relaxation.cut_off(Clock())
        assert relaxation.solve(Clock())
        assert not relaxation.cut_off(Clock())
    assert compiled.count("master") == 3


def job_shop():
    """Machines that take one task at a time, and too few periods for every job."""
    jobs = {
        "a": ([("saw", 3), ("lathe", 2)], None),
        "b": ([("lathe", 2), ("saw", 2)], None),
        "c": ([("saw", 2), ("lathe", 3)], 7),
        "d": ([("lathe", 3), ("saw", 1)], 5),
    }
    projects = tuple(
        Project(name, tuple(Task(name, on, length, needs={on: 1}) for on, length in tasks), cancel_cost=cost)
        for name, (tasks, cost) in jobs.items()
    )
    return Case(
        Settings(8, 12), resources=(Resource("saw", 1, 0), Resource("lathe", 1, 0)), projects=projects
    )


@cache
def case_and_optimum(name):
    if name == "every rule":
        return case_with_every_rule("max"), least_estimate("max")
    case = job_shop()
    if name == "fixed jobs":  # with nothing optional, `cumulative` becomes `disjunctive`
        case = replace(
            case, resources=(Resource("saw", 1, 0), Resource("lathe", 2, 1)), projects=case.projects[:2]
        )
    result = schedule(case, method="exact")
    assert result.status == "optimal" and result.cost > 0
    return case, result.cost


WARM_STARTS = {"every rule": [2, 5, 6, 3], "jobs": [1, 4, 1, 4, 0, 0, 0, 0]}


@pytest.mark.parametrize(
    ("bridge", "formulation", "name"),
    [
        ("highs", "steps", "every rule"),
        ("highs", "starts", "jobs"),
        ("cbc", "steps", "jobs"),
        ("cbc", "report", "every rule"),
        ("cp-sat", "steps", "every rule"),
        ("cp-sat", "starts", "every rule"),
        ("cp-sat", "starts", "jobs"),
        ("cp-sat", "starts", "fixed jobs"),
    ],
)
def test_a_bridge_finds_the_same_optimum(current_minizinc, tmp_path, bridge, formulation, name):
    case, least = case_and_optimum(name)
    problem, solver = Problem(case), BRIDGES[bridge]
    data, warm_start = ModelData(problem, solver), WARM_STARTS.get(name) if formulation != "report" else None
    texts = [data.dzn(Bounds(), warm_start and np.array(warm_start))]
    texts += [Switches(True, True).dzn()] if formulation == "report" else []
    flags = ["--compile", "--output-mode", "json", "--output-objective"]  # as when solving
    text, _, command = compile_for(
        current_minizinc, solver, tmp_path, f"schedule/{formulation}.mzn", texts, flags
    )
    assert bool(flatzinc.parse(text).warm_start) == bool(warm_start)

    (path := tmp_path / "model.fzn").write_text(text, "utf-8")
    answer = subprocess.run([*command, "-s", "-p", "1", path], capture_output=True, encoding="utf-8")
    assert answer.stdout.endswith("==========\n"), answer.stderr
    bound = float(answer.stdout.partition("objectiveBound=")[2].split()[0])
    assert bound / data.scales.cost == approx(least, abs=1e-3)
