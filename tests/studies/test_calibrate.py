import json
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from pytest import approx

from renewal_mzn import InputError, calibrate, evaluate, read_case
from renewal_mzn.bundle import EXAMPLES
from renewal_mzn.case.writing.write import write_case
from renewal_mzn.cli import main
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.scheduling.checker import check
from renewal_mzn.scheduling.costing import cost_of
from renewal_mzn.solving.clock import Clock, OutOfTime
from renewal_mzn.studies import fitting
from renewal_mzn.studies.fitting import Coefficients
from renewal_mzn.studies.sampling import Sampler
from tests.support.exact_estimate import exact_case

USUAL = Coefficients(1, 0.75)


def test_known_coefficients_are_recovered(tmp_path):
    found = calibrate(exact_case(), tmp_path, samples=36)
    assert found.settings == approx({"disruption_cost": 120, "coordination": 0.4})
    before, after = found.scores.to_dict("records")
    assert (after["r_squared"], after["rank_correlation"]) == approx((1, 1))
    assert after["mean_absolute_error"] == approx(0, abs=1e-4)
    assert before["r_squared"] < 0
    assert found.summary["coordination_is_identified"]
    assert found.summary["notes"] == []
    assert found.samples["part"].value_counts().to_dict() == {"training": 24, "held out": 12}
    saved = json.loads((tmp_path / "calibration.json").read_text(encoding="utf-8"))
    assert saved["flags"] == "--set disruption_cost=120 --set coordination=0.4"
    assert (tmp_path / "calibration.png").read_bytes().startswith(b"\x89PNG")


def assert_evaluate_confirms_the_last_sample(case, found):
    last = found.samples.iloc[-1]
    schedule = found.schedules[found.schedules["sample"] == last["sample"]].drop(columns="sample")
    result = evaluate(case, schedule, settings=found.settings, explain=False, threads=1)
    assert result.status == "feasible"
    assert result.summary["traffic_cost"] == approx(last["traffic_cost"])
    assert result.summary["disruption_cost"] == approx(last["estimate_after"])


def test_the_reports_case_gets_its_caveats_and_samples_that_evaluate_confirms():
    found = calibrate(EXAMPLES / "report", samples=30)
    assert not found.summary["coordination_is_identified"]
    notes = " ".join(found.summary["notes"])
    assert "B^UB is the same" in notes and "The fit is poor" in notes
    assert_evaluate_confirms_the_last_sample(EXAMPLES / "report", found)


def test_samples_of_booked_works_take_each_way_of_a_choice():
    case = read_case(EXAMPLES / "booked-fortnight", {"cycle_days": 7})
    found = calibrate(case, samples=9)
    ways = found.schedules[found.schedules["project"].str.startswith("Bridge")]
    assert list(ways["sample"]) == list(range(1, 10)) and ways["project"].nunique() == 2
    assert not found.samples["cancelled_projects"].any()
    assert_evaluate_confirms_the_last_sample(case, found)


@pytest.mark.parametrize("name", ["report", "two-way-week"])
def test_samples_are_valid_distinct_repeatable_and_follow_the_pull(name):
    case = read_case(EXAMPLES / name)

    def draw():
        sampler = Sampler(case, seed=3)
        return list(islice(sampler.samples(sampler.first_schedule(Clock()), Clock()), 40))

    samples = draw()
    assert samples == draw()
    assert len({tuple(sample.starts.items()) for sample in samples}) == 40
    assert not any(check(case, sample.starts) for sample in samples)
    costs = [cost_of(case, sample.starts) for sample in samples]
    whole = [(s.pull, c.blocking_lower) for s, c in zip(samples, costs, strict=True) if not c.cancelled]
    assert np.corrcoef(np.transpose(whole))[0, 1] < -0.4


@pytest.mark.parametrize(
    ("prices", "coordination"), [((-1, 3), 0), ((3, -1), 1), ((0, 0), USUAL.coordination)]
)
def test_the_fit_stays_within_the_settings_ranges(prices, coordination):
    blocking = np.array([[1, 2], [2, 2], [3, 7], [5, 6]], float)
    fitted = fitting.fit(blocking, blocking @ prices, USUAL)
    assert fitted.coordination == coordination
    assert fitted.disruption_cost >= 0


def test_coordination_is_kept_where_the_two_values_move_together():
    blocking, traffic = np.array([[1, 5], [2, 10], [4, 20]], float), np.array([6, 12, 24.0])
    assert vars(fitting.fit(blocking, traffic, USUAL)) == approx({"disruption_cost": 3, "coordination": 0.75})
    assert "one ratio" in fitting.doubt_about_coordination(blocking, traffic, [0.75, 0.75])


def test_a_score_that_comes_from_cancelling_alone_is_pointed_out():
    notes = calibrate(EXAMPLES / "two-way-week", samples=60).summary["notes"]
    assert any("schedules that cancel the least" in note for note in notes)


def test_scores():
    scores = fitting.scores(np.array([1, 3, 2.0]), np.array([1, 2, 3.0]))
    assert scores == approx({"r_squared": 0, "mean_absolute_error": 2 / 3, "rank_correlation": 0.5})
    assert fitting.scores(np.array([1, 3.0]), np.array([2, 2.0]))["r_squared"] is None


@pytest.mark.parametrize(("routed", "status"), [(7, "fitted"), (3, "unknown")])
def test_a_time_out_keeps_the_schedules_that_were_costed(monkeypatch, routed, status):
    route, left = TrafficCalendar.route, iter(range(routed))

    def until_time_is_up(calendar, blocked, clock):
        if next(left, None) is None:
            raise OutOfTime
        return route(calendar, blocked, clock)

    monkeypatch.setattr(TrafficCalendar, "route", until_time_is_up)
    found = calibrate(exact_case())
    assert (found.status, len(found.samples)) == (status, routed)
    assert f"{routed} of 90 schedules" in found.summary["notes"][0]


@pytest.mark.parametrize(
    ("case", "options", "message"),
    [
        (exact_case(), {"samples": 2}, "samples is 2"),
        (exact_case(), {"samples": "many"}, "samples is 'many'"),
        (replace(exact_case(), demand=()), {}, "no traffic"),
        (replace(exact_case(), projects=()), {}, "no task blocks"),
    ],
)
def test_bad_input(case, options, message):
    with pytest.raises(InputError, match=message):
        calibrate(case, **options)


def test_command_line(tmp_path, capsys):
    case, out = str(write_case(exact_case(cancel_cost=None), tmp_path / "case")), tmp_path / "out"
    assert main(["calibrate", case, "--samples", "12", "--out", str(out)]) == 0
    assert "--set disruption_cost=120 --set coordination=0.4" in capsys.readouterr().out
    fitted = (out / "calibration.json").read_bytes()
    assert main(["calibrate", case, "--time-limit", "0", "--out", str(out)]) == 4
    assert (out / "calibration.json").read_bytes() == fitted
    assert main(["calibrate", case, "--set", "periods=2"]) == 3
    assert main(["calibrate", case, "--out", case]) == 2
