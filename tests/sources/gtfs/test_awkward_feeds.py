"""The feeds in tests/inputs/gtfs. Each has one habit of real feeds, and a known right answer."""

from pathlib import Path

import pytest

import renewal_mzn
from renewal_mzn.cli import main
from tests.support.feeds import DATE, cancelled_by_closing, closed, notes_with, trains_by_link

FEEDS = Path(__file__).parents[2] / "inputs" / "gtfs"
AB, BC, CD = "Alderby - Birchwick", "Birchwick - Cedarholm", "Cedarholm - Damsonlea"


def imported(name, date=DATE, **options):
    return renewal_mzn.import_gtfs(FEEDS / name, date, **options)


def trains(case):
    return sum(row.trains for row in case.demand)


def has_diversions(case):
    return any(len(relation.routes) > 1 for relation in case.relations)


def test_an_express_follows_its_shape_round_a_bend():
    case = imported("invented-link")
    assert trains_by_link(case) == {AB: 7, BC: 7}
    assert len(case.links) == 2
    assert not has_diversions(case)
    assert cancelled_by_closing(case, AB) == 7


def test_shapes_keep_two_lines_apart():
    case = imported("merged-lines", margin=10)
    assert trains_by_link(case) == {AB: 3, BC: 3, CD: 3, "Alderby - Damsonlea": 4}
    summary = renewal_mzn.traffic(closed(case, AB)).summary
    assert (summary["trains_cancelled"], summary["trains_rerouted"]) == pytest.approx((0, 3), abs=1e-6)


def test_two_stops_of_one_station_are_joined():
    case = imported("one-station-two-stops")
    assert (len(case.nodes), len(case.links)) == (5, 4)
    assert notes_with(case, "joined", "Cedarholm and Cedarholm Railway Station")
    assert not notes_with(case, "pieces")


def test_coupled_trips_are_one_train():
    case = imported("coupled-trains")
    assert trains_by_link(case) == {AB: 3, BC: 3, CD: 3, "Cedarholm - Elmsund": 3}
    assert notes_with(case, "3 coupled trips")
    assert cancelled_by_closing(case, AB) == 3


def test_coaches_marked_as_rail_are_left_out():
    case = imported("coach-as-rail")
    assert (trains(case), len(case.nodes), trains_by_link(case)) == (3, 3, {AB: 3, BC: 3})
    assert notes_with(case, "3 marked as rail but named as coaches")
    assert notes_with(case, "Rail replacement coach (2)")
    assert cancelled_by_closing(case, AB) == 3


@pytest.mark.parametrize(("name", "words"), [("one-bad-trip", "back in time"), ("one-unknown-stop", "'Z'")])
def test_a_bad_trip_is_left_out_with_a_warning(name, words):
    rows = (FEEDS / name / "stop_times.txt").read_text().splitlines()
    second_call = [number for number, row in enumerate(rows, 1) if row.startswith("bad1")][1]
    case = imported(name)
    assert trains(case) == 9
    assert notes_with(case, "WARNING", "'bad1'", f"row {second_call}", words)


def test_a_trip_after_midnight_runs_on_the_next_weekday():
    case = imported("after-midnight", "2027-03-15", week=True)
    assert {(row.from_hour, row.to_hour, row.days) for row in case.demand} == {
        (12, 13, frozenset(range(7))),
        (1, 2, frozenset({5})),
    }


def test_a_large_loss_is_said_loudly(tmp_path, capsys):
    command = ["import-gtfs", str(FEEDS / "mostly-dropped"), "--date", DATE, "--out", str(tmp_path / "case")]
    assert main(command) == 0
    [warning] = [line for line in capsys.readouterr().out.splitlines() if "WARNING" in line]
    assert "9 of 10 trips" in warning
    assert "'weekdays'" in warning


def test_a_route_for_every_train_gives_few_train_types():
    case = imported("train-types")
    assert sorted(relation.train_type for relation in case.relations) == ["IC", "RE"]


def test_platforms_whose_parent_is_missing_are_one_station():
    case = imported("missing-parent")
    assert (len(case.nodes), trains_by_link(case)) == (3, {AB: 6, BC: 6})
    assert not has_diversions(case)


def test_repeated_rows_are_read_once():
    case = imported("repeated-rows")
    assert trains(case) == 3
    assert notes_with(case, "2 repeated rows")
