"""Which solver a name means, and what really reaches it."""

import os

import pytest

from renewal_mzn import InputError, SolverError
from renewal_mzn.solving import solvers
from renewal_mzn.solving.solvers import CP_SAT, HIGHS, find_solver, linear_solver
from tests.support.solvers import script_solver, solve

pytestmark = pytest.mark.skipif(os.name == "nt", reason="uses shell scripts")
MODEL = "var 2..50: x; solve minimize x;"


def claims(x, bound=None):
    statistics = f"echo %%%mzn-stat: objectiveBound={bound}; echo %%%mzn-stat-end;" if bound else ""
    return f"echo 'x = {x};'; echo ----------; {statistics} echo =========="


@pytest.fixture
def add_solver(tmp_path, monkeypatch):
    monkeypatch.setenv("MZN_SOLVER_PATH", str(tmp_path))
    return lambda *arguments, **configuration: script_solver(tmp_path, *arguments, **configuration)


@pytest.mark.parametrize("name", ["cplex", "gurobi", "scip", "xpress"])
def test_a_built_in_mip_solver_is_sent_a_gap_of_zero(tmp_path, monkeypatch, name):
    if any(solvers.is_installed(e) for e in solvers.listed_solvers() if solvers.name_of(e) == name):
        pytest.skip("this test relies on the solver being absent")
    log, spy = tmp_path / "arguments", tmp_path / "minizinc"
    spy.write_text(f'#!/bin/sh\necho "$@" >> "{log}"\nexec "{solvers.minizinc_executable()}" "$@"\n')
    spy.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(solvers, "is_installed", lambda entry: True)
    with pytest.raises(SolverError) as refusal:
        solve(tmp_path, MODEL, name)
    assert "--relGap 0 --absGap 0" in log.read_text().splitlines()[-1]
    assert "Gap" not in str(refusal.value), "MiniZinc took the flags, and only then missed the library"


def test_another_mip_solver_is_sent_the_gap_flag_that_it_declares(tmp_path, add_solver):
    script = f'echo "$@" > "{tmp_path}/arguments"; {claims(2)}'
    add_solver("own", script, tags=["mip"], extraFlags=[["--relGap", "", "float", "0.01"]])
    assert solve(tmp_path, MODEL, "own").status == "optimal"
    assert "--relGap 0" in (arguments := (tmp_path / "arguments").read_text()) and "absGap" not in arguments


@pytest.mark.parametrize(("bound", "expected"), [(37.5, ("feasible", 38)), (39.2, ("optimal", 40))])
def test_without_a_gap_flag_optimal_must_agree_with_the_bound(tmp_path, add_solver, bound, expected):
    add_solver("own", claims(40, bound), tags=["mip"], stdFlags=["-s"])
    answer = solve(tmp_path, MODEL, "own")
    assert (answer.status, answer.bound) == expected


def test_a_tag_picks_a_solver_that_is_installed(add_solver):
    add_solver("a.gone", "", tags=["special"], executable="/no/such/program")
    add_solver("b.here", "", tags=["special"])
    assert find_solver("special").identifier == "b.here"
    assert find_solver("mip") == find_solver("float") == HIGHS
    with pytest.raises(SolverError, match="gone, but it is not installed. Use one of highs, .*here"):
        find_solver("gone")


def test_the_bundles_own_cp_sat_is_reachable_beside_the_bridge(tmp_path, add_solver):
    add_solver("cp-sat", claims(17), tags=["cp-sat", "cp", "int"], version="99")
    assert find_solver("cp-sat") == CP_SAT
    assert solve(tmp_path, MODEL, "minizinc:cp-sat").values["x"] == 17
    assert solve(tmp_path, MODEL, "cp-sat").values["x"] == 2
    with pytest.raises(InputError, match="minizinc:cp-sat"):
        find_solver("glop")


@pytest.mark.parametrize("name", ["cp-sat", "gecode"])
def test_a_solver_that_cannot_take_a_linear_program_names_those_that_can(name):
    with pytest.raises(InputError, match="highs or cbc"):
        linear_solver(name, "the route model")


def test_an_unknown_solver_gets_a_list_of_the_known():
    with pytest.raises(InputError, match="highs, cbc, cp-sat, .*gecode"):
        find_solver("glop")
