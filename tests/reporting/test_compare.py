"""Two results side by side."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

import renewal_mzn
from renewal_mzn.cli import main
from renewal_mzn.commands.result import Result
from renewal_mzn.reporting.folder import write_result
from tests.support import fortnight
from tests.support.awkward_case import NAMES, OPTIONAL, STARTS, awkward_case, evaluated, replanned


def test_what_moved_and_what_it_cost():
    comparison = renewal_mzn.compare(evaluated(), replanned())
    changes = [[NAMES[0], "moved"], [NAMES[1], "cancelled"], [OPTIONAL, "added"]]
    for frame in (comparison.tasks, comparison.projects):
        assert frame[["project", "change"]].to_numpy().tolist() == changes
    assert comparison.tasks["shift_hours"][0] == 76 * 6
    assert comparison.costs.set_index("part")["difference"].to_dict() == pytest.approx(
        {"Cancelled projects": 93, "Resource peaks": 0, "Traffic": -10, "True cost": 83}
    )
    assert "second schedule breaks rules" in comparison.summary["notes"][0]


def test_an_estimate_is_not_set_against_a_true_cost():
    estimated = renewal_mzn.schedule(awkward_case(), method="search", iterations=20, threads=1)
    comparison = renewal_mzn.compare(estimated, evaluated())
    assert comparison.summary["difference"] is None
    assert comparison.costs.set_index("part")["difference"][["Estimate", "True cost", "Traffic"]].isna().all()


def test_another_calendar_moves_nothing():
    case = awkward_case(settings=replace(awkward_case().settings, start_date=date(2027, 2, 28)))
    renumbered = renewal_mzn.evaluate(case, {key: start + 4 for key, start in STARTS.items()}, threads=1)
    comparison = renewal_mzn.compare(evaluated(), renumbered)
    assert comparison.tasks.empty and comparison.projects.empty
    assert "start_date" in comparison.summary["notes"][0]


def test_every_project_cancelled(tmp_path):
    nothing = renewal_mzn.evaluate(awkward_case(), {}, tmp_path, threads=1)
    assert renewal_mzn.compare(evaluated(), nothing, tmp_path).summary["tasks"]["cancelled"] == len(NAMES)
    assert renewal_mzn.compare(nothing, nothing, tmp_path).changes == "Tasks: none."


def test_the_command_prints_and_writes(tmp_path, capsys):
    first = write_result(evaluated(), tmp_path / "a", presentation=False)
    second = write_result(replanned(), tmp_path / "b", presentation=False)
    assert main(["compare", str(first), str(second), "--out", str(tmp_path)]) == 0
    assert "- =1+1: moved, 1 task, up to 19 days later" in capsys.readouterr().out
    page = (tmp_path / "compare.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;bold" in page and "<b>bold" not in page
    row = "'=1+1,'=1+1,moved,1,77,2027-03-01 00:00,2027-03-20 00:00,456.0"
    assert row in (tmp_path / "compare_tasks.csv").read_text(encoding="utf-8")
    assert main(["compare", str(first), str(tmp_path / "absent")]) == 2


def test_a_result_without_a_schedule_is_refused():
    with pytest.raises(renewal_mzn.InputError, match="no schedule"):
        renewal_mzn.compare(evaluated(), Result(evaluated().summary))


def test_shifts_move_by_the_clock_and_another_way_cancels_nothing():
    starts = {key: start for key, start in fortnight.STARTS.items() if key[0] != "Bridge, nights"}
    starts |= {("Bridge, weekend", "W1"): 32, ("Rails down", "W1"): 28}  # its two nights now span a weekend
    other = renewal_mzn.evaluate(fortnight.fortnight().case, starts, explain=False, threads=1)
    comparison = renewal_mzn.compare(fortnight.fortnight(), other)
    assert dict(comparison.projects[["project", "change"]].to_numpy()) == {
        "Rails down": "moved",
        "Bridge, nights": "replaced",
        "Bridge, weekend": "chosen",
    }
    assert comparison.tasks["shift_hours"][0] == 4 * 24
    assert "Bridge: Bridge, weekend instead of Bridge, nights." in comparison.changes


def test_a_stored_result_equals_its_own_schedule_evaluated_now():
    root = Path(__file__).parents[2]
    stored = root / "tests" / "stored" / "v1" / "two-way-week"
    now = renewal_mzn.evaluate(root / "data" / "two-way-week", stored, explain=False, threads=1)
    comparison = renewal_mzn.compare(stored, now)
    assert comparison.tasks.empty and comparison.summary["difference"] == pytest.approx(0, abs=1e-6)
