import pandas as pd
import pytest

from renewal_mzn import InputError, Result, reproduce, schedule
from renewal_mzn.cli import main
from renewal_mzn.solving.clock import outer_clock
from renewal_mzn.studies.experiments import cell_row
from renewal_mzn.studies.published import OPTIMA, Cell, cells
from renewal_mzn.studies.reproduction_page import page


def test_a_selection_agrees_and_survives_an_interruption(tmp_path, monkeypatch):
    solved = []

    def interrupted_at_the_third(case, **options):
        solved.append(options.get("blocking_bound"))
        if len(solved) == 3:
            outer_clock.get().stop()
        return schedule(case, **options)

    monkeypatch.setattr("renewal_mzn.commands.reproduce.schedule", interrupted_at_the_third)
    options = {"tables": ["blocking"], "periods": [35], "time_limit": 600, "threads": 1}
    with pytest.raises(KeyboardInterrupt):
        reproduce(tmp_path, **options)
    assert list(pd.read_csv(tmp_path / "blocking.csv")["outcome"]) == ["proved", "proved", "not run"]
    with pytest.raises(InputError, match="other options"):
        reproduce(tmp_path, resume=True, **options | {"solver": "highs"})

    found = reproduce(tmp_path, resume=True, **options)
    assert solved == [None, None, 66, 66]
    assert found.summary["counts"] == {"agree": 3, "disagree": 0, "timed_out": 0, "not_run": 0}
    table = found.schedules
    assert list(table["outcome"]) == ["proved", "proved", "proved, given the bounds"]
    assert list(table["blocking_lower"]) == [67] * 3
    assert (table["variables"] > 0).all() and (table["seconds_to_best"] <= table["seconds_to_proof"]).all()
    assert (tmp_path / "reproduction.md").read_text(encoding="utf-8") == found.page
    assert "1.1 : 1.3" in found.page and "(gantt-blocking-35.png)" in found.page
    assert (tmp_path / "gantt-blocking-35.png").read_bytes().startswith(b"\x89PNG")


def test_the_free_flow_agrees_in_every_model(tmp_path, capsys):
    assert main(["reproduce", "--tables", "flow", "--out", str(tmp_path)]) == 0
    assert "3 agree with the report, 0 disagree" in capsys.readouterr().out
    table = pd.read_csv(tmp_path / "free-flow.csv")
    shares = [0.9, 0.1, 0.8, 0.1, 0.6, 0.2, 0.6, 0.95]
    assert list(table["value"][table["model"] == "route"]) == pytest.approx(shares)
    assert list(table["value"]) == pytest.approx(shares * 3, abs=0.05)


def test_every_cell_of_the_reports_tables_is_there():
    assert [cell.formulation for cell in cells()] == ["default"] * 12 + ["report"] * 44
    assert [optimum.cost for optimum in OPTIMA["combined"].values()] == [31.675, 26.625, 25.075, 25.075]


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        ("none", ("none", None, None)),
        ("simple Res", ("simple", None, None)),
        ("general B+Res", ("none", 66, {"R1": 1, "R2": 10})),
        ("specific B", ("none", 67, None)),
        ("specific Res", ("none", None, {"R1": 2, "R2": 18})),
    ],
)
def test_each_column_has_the_reports_bounds(bounds, expected):
    arguments = Cell("combined", 35, "report", bounds).arguments
    assert tuple(map(arguments.get, ("bounds", "blocking_bound", "resource_bounds"))) == expected


@pytest.mark.parametrize(
    ("status", "cost", "bound", "conditional", "outcome", "agrees"),
    [
        ("optimal", 26.625, 26.625, None, "proved", "yes"),
        ("optimal", 27, 27, None, "proved", "no"),
        ("infeasible", None, None, None, "proved", "no"),
        ("feasible", 26.625, 20, 26.625, "proved, given the bounds", "yes"),
        ("feasible", 26.625, 20, 25, "timed out", "undecided"),
        ("feasible", 26, 20, None, "timed out", "no"),
        ("feasible", 30, 27, None, "timed out", "no"),
        ("unknown", None, None, None, "timed out", "undecided"),
    ],
)
def test_only_a_proof_agrees(status, cost, bound, conditional, outcome, agrees):
    summary = {"status": status, "cost": cost, "bound": bound, "solver_seconds": 9.0}
    if conditional:
        summary["bound_if_supplied_bounds_hold"] = conditional
    row = cell_row(Cell("combined", 40, "report", "none", (30, 38)), Result(summary))
    assert (row["outcome"], row["agrees"]) == (outcome, agrees)
    head = {"options": {"full": True, "solver": "cbc"}, "versions": {}}
    counts = dict.fromkeys(["agree", "disagree", "timed_out", "not_run"], 0)
    assert ("over 9.0" in page(head | {"counts": counts}, [row], [], [])) == (outcome == "timed out")


def test_without_time_nothing_is_claimed(capsys):
    assert main(["reproduce", "--full", "--tables=resources", "--periods=50", "--time-limit=0"]) == 4
    assert "0 agree with the report, 0 disagree, 3 timed out" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tables": ["blocks"]}, "no table 'blocks'"),
        ({"tables": []}, "no table is selected"),
        ({"periods": [36]}, "no horizon '36'"),
        ({"time_limit": -1}, "time-limit"),
        ({"solver": "abacus"}, "no solver"),
        ({"resume": True}, "no run to resume"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        reproduce(**options)
