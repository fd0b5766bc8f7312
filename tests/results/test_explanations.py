"""Which project hurts, which belong together, and what happens to the trains."""

from itertools import combinations

import pytest

import renewal_mzn
from renewal_mzn.case.capacity import closures_of
from renewal_mzn.cli import main
from renewal_mzn.reporting.report_page import write_report
from renewal_mzn.results import describe
from renewal_mzn.results.describe import Allowances, Inquiry
from renewal_mzn.results.routed import Routed
from renewal_mzn.results.tables import plain_rows
from renewal_mzn.results.wording import pair_sentences
from renewal_mzn.results.works import FIXED
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.solving.clock import Clock
from tests.support import fortnight
from tests.support.junction import STARTS, explained, junction


def by_project(frame, *columns):
    return {
        name: tuple(round(each, 4) for each in rest) for name, *rest in plain_rows(frame, "project", *columns)
    }


def described(inquiry):
    case = explained().case
    calendar, closures = TrafficCalendar(case), closures_of(case, STARTS)
    routed = Routed(calendar, closures, calendar.route(closures, Clock()))
    return describe.describe(case, STARTS, "combined", routed, inquiry)


def test_each_project_alone_and_added():
    assert explained().cost == pytest.approx(320 + 320 + 88 + 320)
    assert explained().summary["restrictions_cost"] == pytest.approx(32)
    assert by_project(explained().project_costs, "alone", "added", "trains_cancelled", "trains_rerouted") == {
        "main": (32, 320, 0, 32),
        "round": (0, 288, 0, 0),
        "west": (320, 288, 32, 0),
        "east": (32, 0, 0, 32),
        "morning": (80, 80, 8, 0),
        "afternoon": (8, 8, 0, 8),
        "slight": (0, 0, 0, 0),
        "beside": (288, 288, 32, -32),  # it cancels the trains that the restriction reroutes
    }


def test_only_pairs_that_interact_are_listed():
    assert plain_rows(explained().pairs, "first", "second", "together") == [
        ["main", "round", 288],
        ["west", "east", -32],
    ]
    clash, saving = pair_sentences(explained().pairs)
    assert clash.startswith("main and round cost 288 more together") and "32 less together" in saving


@pytest.mark.parametrize("cycle_days", [1, 7])
def test_the_figures_are_those_of_separate_evaluations(cycle_days):
    result = renewal_mzn.evaluate(
        fortnight.CASE, fortnight.STARTS, settings={"cycle_days": cycle_days}, threads=1
    )
    calendar, names = TrafficCalendar(result.case), set(result.schedule["project"])

    def cost(projects):
        starts = {key: start for key, start in fortnight.STARTS.items() if key[0] in projects}
        return sum(
            day.extra_cost for day in calendar.route(closures_of(result.case, starts), Clock()).values()
        )

    alone = {name: cost({name}) - cost(()) for name in names}
    expected = {name: (round(alone[name], 4), round(cost(names) - cost(names - {name}), 4)) for name in names}
    assert by_project(result.project_costs, "alone", "added") == expected
    listed = {frozenset(pair): together for *pair, together in result.pairs.to_numpy()}
    for pair in map(frozenset, combinations(names, 2)):
        assert listed.get(pair, 0) == pytest.approx(
            cost(pair) - cost(()) - sum(map(alone.get, pair)), abs=1e-4
        )
    assert listed


def test_each_possession_answers_for_its_own_trains():
    assert plain_rows(
        explained().diversions, "project", "relation", "outcome", "trains", "way", "extra_minutes"
    ) == [
        ["main", "AC", "cancelled", 32, None, None],
        ["west", "AC", "cancelled", 32, None, None],
        ["east", "AC", "cancelled", 32, None, None],
        ["morning", "AC", "cancelled", 8, None, None],
        ["afternoon", "AC", "rerouted", 8, "Alvik > Berga > Eke > Cato", 30],
        [FIXED, "AC", "cancelled", 32, None, None],
    ]
    trains = by_project(explained().possessions, "trains_cancelled", "trains_rerouted")
    assert [trains[name] for name in ("morning", "afternoon", "slight", "round")] == [
        (8, 0),
        (0, 8),
        (0, 0),
        (0, 0),
    ]


def test_two_tracks_share_the_trains_that_only_both_displace():
    blockings = "project,task,link,amount,track\nmain,W,AB,50%,up\nround,W,AB,50%,down\n"
    result = renewal_mzn.evaluate(junction(blockings=blockings), STARTS, threads=1)
    assert result.possessions["trains_cancelled"].tolist()[:3] == [16, 16, 0]


def test_a_large_case_is_explained_only_when_asked():
    stingy = Allowances(classes=0, explanations=0)
    assert not {"project_costs", "pairs"} & set(described(Inquiry(allowances=stingy)).tables)
    steps = set()
    asked = described(Inquiry(True, progress=lambda step, done, total: steps.add(step), allowances=stingy))
    assert asked.tables["project_costs"].equals(explained().project_costs)
    assert {"routing each blocked link alone", "routing each project alone"} <= steps


def test_of_too_many_pairs_the_likeliest_are_routed():
    found = described(Inquiry(True, allowances=Allowances(least_pairs=0, pairs_per_cycle=0.5)))
    assert found.tables["pairs"].equals(explained().pairs)
    assert "leaves out 3 other pairs" in found.notes[-1]


def test_without_time_the_result_says_what_it_lacks():
    found = described(Inquiry(clock=Clock.limited(0)))
    assert "project_costs" not in found.tables and len(found.tables["possessions"]) == len(STARTS) + 1
    assert "Time ran out before project_costs.csv" in found.notes[-1]


def test_a_report_without_explanations_says_how_to_get_them(tmp_path):
    page = tmp_path / "report.html"
    write_report(renewal_mzn.evaluate(explained().case, STARTS, explain=False, threads=1), page)
    assert "schedule.csv --explain" in page.read_text(encoding="utf-8")
    write_report(explained(), page)
    assert "--explain" not in page.read_text(encoding="utf-8")


def test_the_flag_and_the_printed_answer(tmp_path, capsys):
    fortnight.fortnight().schedule.to_csv(tmp_path / "given.csv", index=False)
    assert (
        main(["evaluate", str(fortnight.CASE), str(tmp_path / "given.csv"), "--explain", "--threads=1"]) == 0
    )
    printed = capsys.readouterr().out
    assert "Chosen for Bridge: Bridge, nights" in printed and "Cancelled" not in printed
    assert "Rails up W1: 2027-03-09 22:00 to 2027-03-15 05:00, Sun-Thu nights 22:00-05:00" in printed
