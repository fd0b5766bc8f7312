"""What the code assumes of MiniZinc and the solvers: statuses, gaps, signs of duals and literals."""

import asyncio
from itertools import product

import numpy as np
import pytest
from scipy import sparse

from renewal_mzn import InputError
from renewal_mzn.scheduling.model_data import common_scale
from renewal_mzn.solving import driver
from renewal_mzn.solving.clock import Clock
from renewal_mzn.solving.dzn import literal, render
from renewal_mzn.solving.highs import add_columns, add_rows, optimise, quiet_highs
from renewal_mzn.solving.solvers import find_solver, linear_solver

every_solver = pytest.mark.parametrize("name", ["highs", "cbc", "cp-sat", "gecode"])


def solve(folder, text, name, data=(), clock=None):
    (folder / "model.mzn").write_text(text)
    return driver.solve(folder / "model.mzn", data, find_solver(name), clock)


@every_solver
def test_optimal_means_no_gap(tmp_path, name):
    # All covers lie within 0.01% of one another, which HiGHS and CBC accept by default.
    weights = np.random.default_rng(1).integers(20, 90, 12)
    costs = weights + np.random.default_rng(2).integers(0, 9, 12)
    least = min(costs @ x for x in product((0, 1), repeat=12) if weights @ x >= 301) + 10**7
    text = f"""array[1..12] of var 0..1: x; var 1..2: big;
        constraint sum(i in 1..12)({weights.tolist()}[i] * x[i]) >= 301;
        solve minimize sum(i in 1..12)({costs.tolist()}[i] * x[i]) + 10000000 * big;"""
    answer = solve(tmp_path, text, name)
    assert (answer.status, answer.values["objective"], answer.bound) == ("optimal", least, least)
    assert costs @ answer.values["x"] + 10**7 == least


@every_solver
def test_infeasibility_that_only_the_solver_sees(tmp_path, name):
    text = """array[1..3] of var 0..1: x;
        constraint x[1] + x[2] = 1 /\\ x[2] + x[3] = 1 /\\ x[1] + x[3] = 1; solve minimize sum(x);"""
    assert solve(tmp_path, text, name).status == "infeasible"


@pytest.mark.parametrize("name", ["highs", "cbc", "cp-sat"])
def test_a_timed_out_solver_claims_nothing_false(tmp_path, name):
    # A market split problem: it has a planted solution of cost 0 that no solver finds in seconds.
    random = np.random.default_rng(0)
    rows = random.integers(1, 100, (7, 60))
    text = """array[1..7, 1..60] of int: a; array[1..7] of int: b;
        array[1..60] of var 0..1: x; array[1..7] of var 0..9000: short;
        constraint forall(i in 1..7)(sum(j in 1..60)(a[i, j] * x[j]) + short[i] = b[i]);
        solve minimize sum(short);"""
    data = f"a = {literal(rows)}; b = {literal(rows @ random.integers(0, 2, 60))};"
    answer = solve(tmp_path, text, name, [data], Clock.limited(4))
    assert answer.status in ("feasible", "unknown")
    assert answer.bound is None or answer.bound <= 1e-6


def test_the_dual_of_a_binding_upper_limit_is_negative():
    highs = quiet_highs()
    add_columns(highs, sparse.csc_array((0, 2)), np.array([1.0, 5.0]))
    add_rows(highs, sparse.csr_array([[1.0, 0], [1, 1]]), np.array([-np.inf, 10]), np.array([4.0, 10]))
    assert optimise(highs)
    assert highs.getSolution().row_dual == pytest.approx([-4, 5])


def test_solving_inside_a_running_event_loop(tmp_path):
    async def as_in_jupyter():
        return solve(tmp_path, "var 2..5: x; solve minimize x;", "gecode")

    assert asyncio.run(as_in_jupyter()).values["x"] == 2


def test_literals():
    values = [np.True_, np.int64(3), np.float32(0.5), 1e-7, {3, 1}, {1, 2, 3}, np.zeros((0, 2))]
    assert list(map(literal, values)) == [
        "true",
        "3",
        "0.5",
        "1e-07",
        "{1,3}",
        "1..3",
        "array2d(1..0, 1..2, [])",
    ]


@pytest.mark.parametrize("value", [float("nan"), float("inf"), "Malmö", None])
def test_nothing_else_reaches_a_dzn_file(tmp_path, value):
    (tmp_path / "data.dzn.j2").write_text("x = {{ x }};")
    with pytest.raises(TypeError, match="cannot be written"):
        render(tmp_path / "data.dzn.j2", x=[value])


def test_integer_scaling_is_exact_where_it_can_be():
    assert common_scale([0.075, 0.025, 1], 1e9) == 40
    assert common_scale([1 / 3, 0.5], 1e9) == 6
    assert common_scale([np.pi], 1000) == 1000


@pytest.mark.parametrize("name", ["cp-sat", "gecode"])
def test_a_solver_that_cannot_take_a_linear_program_names_those_that_can(name):
    with pytest.raises(InputError, match="highs or cbc"):
        linear_solver(name, "the route model")


def test_an_unknown_solver_gets_a_list_of_the_known():
    with pytest.raises(InputError, match="highs, cbc, cp-sat, .*gecode"):
        find_solver("glop")
