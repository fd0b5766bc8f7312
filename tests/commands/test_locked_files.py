"""A result that is open in Excel, as Windows treats it."""

from pytest import approx

from renewal_mzn import evaluate, load_result, plan
from renewal_mzn.reporting.folder import write_result
from tests.support.exact_estimate import exact_case
from tests.support.locks import lock


def test_a_plan_outlives_open_files_and_is_read_back_whole(tmp_path, monkeypatch, caplog):
    options = {"method": "search", "iterations": 20, "explain": False, "threads": 1}
    write_result(plan(exact_case(periods=4), **options), tmp_path, presentation=False)
    old = (tmp_path / "schedule.csv").read_bytes()
    for name in ("plan.xlsx", "best-so-far.csv"):
        (tmp_path / name).write_text("old")
    lock(monkeypatch, "schedule.csv", "plan.xlsx", "best-so-far.csv")

    case = exact_case(cancel_cost=None)
    result = plan(case, tmp_path, **options)
    assert (tmp_path / "schedule.csv").read_bytes() == old
    assert (tmp_path / "plan-new.xlsx").read_bytes().startswith(b"PK")
    saved = load_result(tmp_path)
    assert saved.schedule.equals(result.schedule)
    assert all(name in " ".join(saved.summary["notes"]) for name in ("schedule-new.csv", "plan-new.xlsx"))
    assert "plan-new.xlsx" in caplog.text
    assert evaluate(case, tmp_path, explain=False, threads=1).cost == approx(result.cost)
