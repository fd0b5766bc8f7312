"""Trains as they really run: diversions, even timing, nights, and works booked by the clock."""

from dataclasses import replace
from pathlib import Path

import pytest
from pytest import approx

from renewal_mzn import InputError, evaluate, plan, read_case, traffic
from tests.support.random_traffic import narrow_down_days
from tests.support.small_case import read_line

INPUTS = Path(__file__).parents[1] / "inputs"
MODELS = ("route", "relation", "train-type")
SATURDAY = {("P", "W"): 21}  # the closure of night-train


def midnight_notes(result):
    return [note for note in result.summary["notes"] if "past midnight" in note]


@pytest.mark.parametrize(
    ("name", "cost", "cancelled", "rerouted"),
    [("long-way-round", 24, 0, 8), ("daily-count", 12, 12, 0), ("night-train", 2, 2, 0)],
)
def test_an_input_is_proved_at_its_right_cost(name, cost, cancelled, rerouted):
    result = plan(INPUTS / name, threads=1)
    assert (result.status, result.cost) == ("optimal", approx(cost))
    assert result.summary["trains_cancelled"] == approx(cancelled)
    assert result.summary["trains_rerouted"] == approx(rerouted)
    assert not midnight_notes(result)


def test_generating_routes_shows_progress(capsys):
    traffic(INPUTS / "long-way-round", quiet=False)
    assert "generating routes: 1 of 1" in capsys.readouterr().err


def test_without_diversions_the_three_fastest_routes_are_all_closed():
    result = evaluate(INPUTS / "long-way-round", {("P", "W"): 1}, settings={"diversions": 0})
    assert result.cost == approx(800)


@pytest.mark.parametrize("model", MODELS)
def test_evenly_timed_trains_cannot_dodge_a_closure(model):
    case = read_case(INPUTS / "daily-count")
    free = replace(case, demand=tuple(replace(row, timing="free") for row in case.demand))
    costs = [traffic(each, schedule={("P", "W"): 2}, model=model).cost for each in (case, free)]
    assert costs == approx([12, 0], abs=1e-5)


def test_even_timing_shares_trains_by_the_hours_in_each_period():
    case = read_case(INPUTS / "daily-count", {"traffic_period_hours": 4})
    flows = traffic(replace(case, demand=(replace(case.demand[0], from_hour=7, to_hour=13, trains=6),))).flows
    assert flows[flows.link == "A-B"].set_index("period").direct.to_dict() == approx({2: 1, 3: 4, 4: 1})


def test_a_night_train_is_booked_on_the_day_it_leaves():
    days = evaluate(INPUTS / "night-train", SATURDAY).days
    assert days[days.traffic_cost > 0].set_index("day").trains_cancelled.to_dict() == {5: 2}
    friday, saturday = (traffic(INPUTS / "night-train", day=day, schedule=SATURDAY) for day in (5, 6))
    assert (friday.cost, list(friday.days.traffic_cost), saturday.cost) == (approx(2), [approx(2)], 0)
    assert any("Days 1 to 7 were routed as one cycle" in note for note in saturday.summary["notes"])


def test_a_days_tracks_carry_the_trains_that_left_the_night_before():
    friday, saturday = (traffic(INPUTS / "night-train", day=day) for day in (5, 6))
    assert list(friday.flows[["link", "period", "forward"]].itertuples(index=False)) == [("A-B", 24, 2)]
    assert list(saturday.flows[["link", "period", "direct"]].itertuples(index=False)) == [("B-C", 1, 1)]
    assert saturday.link_use.groupby("link").use.sum().to_dict() == approx({"A-B": 1, "B-C": 2})
    assert set(saturday.link_use.day) == {6} and saturday.link_use.period.max() == 24


@pytest.mark.parametrize(("cycle_days", "cost"), [(2, 2), (3, 2), (5, 0), (9, 2), (28, 2)])
def test_cycles_count_from_day_one_whatever_their_length(cycle_days, cost):
    # A cycle of five days ends on the Friday, whose trains then meet the Monday before.
    assert evaluate(INPUTS / "night-train", SATURDAY, settings={"cycle_days": cycle_days}).cost == approx(
        cost
    )


@pytest.mark.parametrize("model", MODELS[1:])
def test_the_flow_models_refuse_a_cycle_by_name(model):
    with pytest.raises(InputError, match=f"the {model} model .* cycle_days is 7"):
        traffic(INPUTS / "night-train", day=5, model=model)


@pytest.mark.parametrize(
    ("start", "duration", "cost", "is_noted"),
    [(21, 1, 0, True), (17, 1, 2, True), (17, 5, 2, False), (22, 1, 0, False), (25, 1, 0, False)],
    ids=["Saturday morning", "Friday morning", "both mornings", "Saturday noon", "Sunday morning"],
)
def test_single_days_get_a_note_where_night_trains_meet_the_wrong_works(start, duration, cost, is_noted):
    case = read_case(INPUTS / "night-train", {"cycle_days": 1})
    task = replace(case.tasks[0], start=start, duration=duration)
    case, schedule = replace(case, projects=(replace(case.projects[0], tasks=(task,)),)), {task.key: start}
    for result in evaluate(case, schedule), traffic(case, day=5, schedule=schedule):
        assert result.cost == approx(cost)
        notes = midnight_notes(result)
        assert len(notes) == is_noted
        assert all("B-C in the night after 2027-03-05" in note and "cycle_days" in note for note in notes)


def test_a_journey_of_over_a_day_gets_the_note():
    case = read_case(INPUTS / "night-train", {"cycle_days": 1, "traffic_period_hours": 24})
    assert midnight_notes(evaluate(case, SATURDAY))


LINE_TRAFFIC = {
    "run_times": "link,train_type,minutes\nAB,t,0\nCB,t,0\nCD,t,0\n",
    "relations": "relation,origin,destination,train_type,cancel_cost\nout,A,D,t,1\nback,D,A,t,100\n",
    "demand": "relation,from_hour,to_hour,trains,timing\nout,0,24,96,even\nback,0,24,96,even\n",
    "tasks": "project,task,duration,from_hour,to_hour\nP,W,2,22:30,05:00\n",
}


@pytest.mark.parametrize(
    ("blockings", "cost_per_hour"),
    [
        (["Ash,Birch,all,,"], 4 * 101),
        (["Ash,Birch,all,Birch,"], 4),
        (["Ash,Birch,all,Ash,"], 400),
        (["A,B,50%,,up", "Ash,B,25%,,up"], 2 * 101),
        (["A,B,50%,,up", "A,B,25%,,down"], 3 * 101),
    ],
    ids=["section", "towards its end", "towards its beginning", "one track", "two tracks"],
)
def test_traffic_sees_works_as_they_are_booked(tmp_path, blockings, cost_per_hour):
    rows = "".join(f"P,W,{row}\n" for row in blockings)
    case = read_line(tmp_path, **LINE_TRAFFIC, blockings="project,task,from,to,amount,towards,track\n" + rows)
    for model, day, hours in ("route", 1, 1.5), ("route", 2, 5 + 1.5), ("relation", 3, 5):
        result = traffic(case, day=day, schedule={("P", "W"): 4}, model=model)
        assert result.cost == approx(hours * cost_per_hour, abs=1e-3)
        assert (result.link_use.use <= result.link_use.capacity + 1e-5).all()


@pytest.mark.parametrize("largest_whole", [0, 3000])
def test_timetabled_trains_take_a_short_cut_only_round_works(tmp_path, monkeypatch, largest_whole):
    narrow_down_days(monkeypatch, largest_whole)
    case = read_line(
        tmp_path,
        run_times="link,train_type,minutes\nAB,t,10\nCB,t,30\nCD,t,10\nBE,t,8\nEC,t,20\n",
        relations="relation,origin,destination,train_type,cancel_cost,delay_cost,diverts\nout,A,D,t,9,5,yes\n",
        routes="relation,route,links\nout,timetabled,AB>CB>CD\n",
        demand="relation,from_hour,to_hour,trains\nout,8,10,3\n",
        blockings="project,task,link,amount\nP,W,CB,all\n",
    )
    usual, closed = traffic(case), traffic(case, schedule={("P", "W"): 2})
    assert (set(usual.flows.link), usual.summary["trains_rerouted"], usual.cost) == ({"AB", "CB", "CD"}, 0, 0)
    assert closed.summary["trains_rerouted"] == approx(3) and closed.cost == 0
    assert set(closed.flows.link) == {"AB", "BE", "EC", "CD"}
