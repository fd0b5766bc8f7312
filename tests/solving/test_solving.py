"""What the code assumes of MiniZinc and the solvers: statuses, gaps, signs of duals and literals."""

import asyncio
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import renewal_mzn
from renewal_mzn.scheduling.model_data import common_scale
from renewal_mzn.solving import driver
from renewal_mzn.solving.clock import Clock
from renewal_mzn.solving.dzn import literal, render
from renewal_mzn.solving.highs import add_columns, add_rows, optimise, quiet_highs
from tests.support.solvers import narrow_gap_model, solve

# CBC is called in another way when it has a limit.
with_and_without_limit = pytest.mark.parametrize(
    ("name", "limit"), [("highs", None), ("cbc", None), ("cbc", 600), ("cp-sat", None), ("gecode", None)]
)


@with_and_without_limit
def test_optimal_means_no_gap(tmp_path, name, limit):
    text, costs, least = narrow_gap_model()
    answer = solve(tmp_path, text, name, clock=Clock.limited(limit))
    assert (answer.status, answer.values["objective"], answer.bound) == ("optimal", least, least)
    assert costs @ answer.values["x"] + 10**7 == least


@with_and_without_limit
def test_infeasibility_that_only_the_solver_sees(tmp_path, name, limit):
    text = """array[1..3] of var 0..1: x;
        constraint x[1] + x[2] = 1 /\\ x[2] + x[3] = 1 /\\ x[1] + x[3] = 1; solve minimize sum(x);"""
    assert solve(tmp_path, text, name, clock=Clock.limited(limit)).status == "infeasible"


def market_split(most_short):
    """It has a planted solution of cost 0 that no solver finds in seconds."""
    random = np.random.default_rng(0)
    rows = random.integers(1, 100, (7, 60))
    return f"""array[1..7, 1..60] of int: a = {literal(rows)};
        array[1..7] of int: b = {literal(rows @ random.integers(0, 2, 60))};
        array[1..60] of var 0..1: x; array[1..7] of var 0..{most_short}: short;
        constraint forall(i in 1..7)(sum(j in 1..60)(a[i, j] * x[j]) + short[i] = b[i]);
        solve minimize sum(short);"""


@pytest.mark.parametrize("name", ["highs", "cbc", "cp-sat"])
def test_a_timed_out_solver_claims_nothing_false(tmp_path, name):
    answer = solve(tmp_path, market_split(9000), name, clock=Clock.limited(2))
    assert answer.status in ("feasible", "unknown")
    assert answer.bound is None or answer.bound <= 1e-6


def test_a_bridge_that_stops_early_with_nothing_is_not_broken(tmp_path, monkeypatch):
    # The bridge is given a fraction of the limit, as CBC gives itself.
    register = driver.register

    def hurried(solver, folder):
        path = Path(register(solver, folder))
        path.write_text(path.read_text().replace('"cbc"', '"cbc", "-t", "300"').replace(',\n    "-t"\n', ""))

    monkeypatch.setattr(driver, "register", hurried)
    answer = solve(tmp_path, market_split(1), "cbc", clock=Clock.limited(600))
    assert (answer.status, answer.overran) == ("unknown", False)


@pytest.mark.skipif(os.name == "nt", reason="there CBC's own clock is the wall's")
def test_cbc_counts_its_limit_on_the_wall_clock():
    """In CPU seconds, it would overrun on a busy machine, and be killed with its schedule."""
    script = """if True:
        import io, time
        from renewal_mzn.solving import flatzinc
        from renewal_mzn.solving.bridges import cbc, protocol
        model = flatzinc.parse("var 0..9: x :: output_var; constraint int_le(2, x); solve minimize x;")
        cbc.solve(protocol.Request(model, time.monotonic() + 600, 1, 0, False, False, io.StringIO()))"""
    log = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert "timeMode changed from cpu to elapsed" in log and "x = 2;" in log


def test_a_solvers_banner_is_not_passed_on_as_a_solution(tmp_path):
    (tmp_path / "model.fzn").write_text("var 2..9: x :: output_var; solve minimize x;")
    script = """if True:
        import os
        from renewal_mzn.solving.bridges import __main__, highs
        load = highs.load
        highs.load = lambda *arguments, **options: os.write(1, b"Banner") and load(*arguments, **options)
        __main__.main()"""
    printed = subprocess.check_output([sys.executable, "-c", script, "highs", tmp_path / "model.fzn"])
    assert printed.split() == [b"x", b"=", b"2;", b"-" * 10, b"=" * 10]


def test_the_bridges_run_from_a_folder_with_any_letters(tmp_path):
    site = tmp_path / "Åsa's 资料 (new)"
    shutil.copytree(Path(renewal_mzn.__file__).parent, site / "renewal_mzn")
    (tmp_path / "model.mzn").write_text("var 2..5: x; var 0..3: y; constraint x + y > 5; solve minimize x;")
    script = """if True:
        from pathlib import Path
        from renewal_mzn.solving import driver, processes, solvers
        print(*processes.python_command("module"), sep="\\n")
        print([driver.solve(Path("model.mzn"), [], each).values["x"] for each in solvers.BRIDGES.values()])"""
    environment = os.environ | {"PYTHONPATH": str(site), "PYTHONUTF8": "1"}
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment)
    *command, answers = printed.decode().splitlines()
    assert answers == "[3, 3, 3]"
    assert site.as_posix() in command[2] and "-c" not in command and "\\" not in "".join(command)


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
