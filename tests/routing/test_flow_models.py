"""Appendix B's two flow models, beside the route model."""

from dataclasses import replace
from pathlib import Path

import pytest
from pytest import approx

from renewal_mzn import InputError, read_case, traffic
from renewal_mzn.case.model import Case, Demand, Link, Project, Relation, Route, Settings, Task, on_links
from renewal_mzn.cli import main

DATA = Path(__file__).parents[2] / "data"
FLOW_MODELS = ("train-type", "relation")
MODELS = ("route", *FLOW_MODELS)
CLOSED_ALL_DAY = {("works", "close"): 1}


def link(name, minutes, capacity=10, direction="both"):
    return Link(name, *name.split("-"), capacity, direction, {"train": minutes})


def relation(origin, destination, *routes, **prices):
    routes = tuple(Route(links, tuple(links.split(">"))) for links in routes)
    prices = {"cancel_cost": 10, "delay_cost": 1} | prices
    return Relation(origin + destination, origin, destination, "train", routes=routes, **prices)


def case_of(links, relations, demand, closed=None, traffic_period_hours=1):
    """One day. `closed` names a link that the schedule CLOSED_ALL_DAY closes."""
    works = Project("works", (Task("works", "close", 1, bookings=on_links({closed: 99})),))
    return Case(
        Settings(1, 24, traffic_period_hours),
        links=tuple(links),
        relations=tuple(relations),
        demand=tuple(demand),
        projects=(works,) if closed else (),
    )


def shares(result, period):
    rows = result.flows[result.flows.period == period]
    return {row.link: (row.direct, row.forward) for row in rows.itertuples()}


def trains_by_link(result):
    return result.flows.assign(trains=result.flows.direct + result.flows.forward).groupby("link").trains.sum()


@pytest.mark.parametrize("model", MODELS)
def test_a_lone_train_runs_with_the_free_flow_shares_of_the_report(model):
    case = replace(read_case(DATA / "report"), demand=(Demand("B/H", 2, 3, 1),))
    result = traffic(case, model=model)
    # The report prints one decimal. Equation (22) lets 0.8 * 0.7 / 0.9 through E-H, which rounds to its 0.6.
    arrives = 0.8 * 0.7 / 0.9 if model == "relation" else 0.6
    assert shares(result, 3) == {
        "B-C": approx((0.9, 0.1)),
        "C-E": approx((0.8, 0.1)),
        "E-H": approx((arrives, 0.8 - arrives)),
    }
    assert set(result.flows.layer) == {"pax" if model == "train-type" else "B/H"}
    use = result.link_use.set_index(["link", "period"]).use
    assert (use["B-C", 3], use["B-C", 4]) == approx((0.95, 0.05))
    assert (result.summary["trains_cancelled"], result.summary["trains_rerouted"]) == (0, 0)


@pytest.mark.parametrize(("model", "cancelled"), [("train-type", 0), ("relation", 8), ("route", 8)])
def test_only_the_train_type_model_mixes_relations_to_get_round_a_closure(model, cancelled):
    case = case_of(
        [link("A-B", 12), link("B-C", 12), link("C-D", 12)],
        [relation("A", "D", "A-B>B-C>C-D"), relation("D", "A", "C-D>B-C>A-B")],
        [Demand("AD", 6, 10, 4), Demand("DA", 6, 10, 4)],
        closed="B-C",
    )
    result = traffic(case, model=model, schedule=CLOSED_ALL_DAY)
    assert result.summary["trains_cancelled"] == approx(cancelled)
    assert "B-C" not in set(result.flows.link)
    assert result.summary["trains_rerouted"] == approx(8 - cancelled)


@pytest.mark.parametrize("model", ["relation", "route"])
def test_only_the_relation_model_smears_a_departure_over_a_long_line(model):
    names = [f"{n}-{n + 1}" for n in range(12)]
    case = case_of(
        [link(name, 18) for name in names], [relation("0", "12", ">".join(names))], [Demand("012", 0, 1, 1)]
    )
    flows = traffic(case, model=model).flows
    last = flows[flows.link == names[-1]]
    entering = dict(zip(last.period, last.direct + last.forward, strict=True))
    assert sum(entering.values()) == approx(1, abs=1e-5)
    if model == "route":
        assert entering == approx({4: 0.7, 5: 0.3})  # 11 links take 3.3 periods
    else:
        assert len([period for period, trains in entering.items() if trains > 0.005]) >= 4
        assert entering[3] > 0.05  # sooner than any train can be there


def test_no_train_of_a_type_arrives_sooner_than_its_fastest_route_allows():
    names = [f"{n}-{n + 1}" for n in range(12)]
    case = case_of(
        [link(name, 18) for name in names], [relation("0", "12", ">".join(names))], [Demand("012", 0, 1, 1)]
    )
    result = traffic(case, model="train-type")
    arrived = 0
    for period, most in enumerate([0, 0, 0, 0.4], 1):  # 12 links take 3.6 periods
        direct, forward = shares(result, period).get(names[-1], (0, 0))
        assert arrived + direct <= most + 1e-6
        arrived += direct + forward
    assert result.summary["trains_cancelled"] == 0


@pytest.mark.parametrize("model", FLOW_MODELS)
def test_works_send_trains_on_a_detour_at_the_cases_prices(model):
    case = case_of(
        [link("A-C", 6), link("A-B", 12, capacity=1), link("B-C", 0), link("C-A", 6)],
        [relation("A", "C", "A-C", "A-B>B-C", cancel_cost=7, delay_cost=2)],  # C-A is on neither route
        [Demand("AC", 0, 24, 30)],
        closed="A-C",
    )
    result = traffic(case, model=model, schedule=CLOSED_ALL_DAY)
    assert trains_by_link(result).to_dict() == approx({"A-B": 24, "B-C": 24})
    figures = [6, 24, 24 * 0.1, 7 * 6 + 2 * 24 * 0.1]
    assert result.relation_impact.iloc[0, 1:].tolist() == approx(figures)
    assert (result.cost, result.days.traffic_cost[0]) == approx((figures[-1], figures[-1]))
    assert (result.link_use.use <= result.link_use.capacity + 1e-6).all()


@pytest.mark.parametrize("model", FLOW_MODELS)
def test_single_track_shares_its_capacity_between_the_directions(model):
    links = [link("A-B", 0, 1, "both"), link("C-D", 0, 1, "shared"), link("E-F", 0, 1, "forward")]
    ends = [("A", "B", "A-B"), ("B", "A", "A-B"), ("C", "D", "C-D"), ("D", "C", "C-D"), ("E", "F", "E-F")]
    # Opposite relations of one type would simply swap their trains.
    links = [replace(each, minutes={origin: 0 for origin, *_ in ends}) for each in links]
    relations = [replace(relation(*end), train_type=end[0]) for end in ends]
    result = traffic(case_of(links, relations, [Demand(r.name, 0, 24, 30) for r in relations]), model=model)
    assert trains_by_link(result).to_dict() == approx({"A-B": 48, "C-D": 24, "E-F": 24})
    use = result.link_use.groupby(["link", "direction"]).use.sum()
    assert use.to_dict() == approx(
        {("A-B", "forward"): 24, ("A-B", "backward"): 24, ("C-D", "shared"): 24, ("E-F", "forward"): 24}
    )


@pytest.mark.parametrize("model", FLOW_MODELS)
def test_a_long_link_is_cut_into_pieces_of_at_most_half_a_period(model):
    case = case_of([link("A-B", 100)], [relation("B", "A", "A-B")], [Demand("BA", 4, 5, 1)])
    result = traffic(case, model=model)
    assert shares(result, 5) == {"A-B": approx((1 - 25 / 60, 25 / 60))}
    assert set(result.flows.direction) == {"backward"}
    assert result.summary["trains_cancelled"] == 0


@pytest.mark.parametrize("model", FLOW_MODELS)
@pytest.mark.parametrize("cyclic", [True, False])
def test_trains_run_past_midnight_only_in_a_cyclic_day(model, cyclic):
    case = case_of([link("A-B", 30)], [relation("A", "B", "A-B")], [Demand("AB", 23, 24, 2)])
    result = traffic(case, model=model, cyclic=cyclic)
    assert result.cost == approx(0 if cyclic else 20, abs=1e-6)
    assert result.link_use.use[0] == approx(0.5 if cyclic else 0)


@pytest.mark.parametrize(("max_wait_hours", "cost"), [(0, 10), (12, 0.25 * 12)])
def test_trains_stand_at_a_node_only_if_they_may_wait(max_wait_hours, cost):
    morning = Project("works", (Task("works", "close", 1, bookings=on_links({"A-B": 99})),))
    relations = [relation("A", "B", "A-B", delay_cost=0.25, max_wait_hours=max_wait_hours)]
    case = case_of([link("A-B", 0)], relations, [Demand("AB", 0, 12, 1)])
    case = replace(case, settings=Settings(2, 12, 12), projects=(morning,))
    assert traffic(case, model="relation", schedule={("works", "close"): 1}).cost == approx(cost)


def test_cbc_and_highs_agree_on_two_way_traffic():
    costs = [traffic(DATA / "two-way-week", model="relation", solver=name).cost for name in ("cbc", "highs")]
    assert costs[0] == approx(costs[1], abs=1e-3)


def test_the_route_model_refuses_a_day_that_is_not_cyclic(capsys):
    assert main(["traffic", str(DATA / "report"), "--no-cyclic"]) == 2
    assert "always cyclic" in capsys.readouterr().err


def test_an_integer_solver_is_refused_with_the_names_of_those_that_fit():
    with pytest.raises(InputError, match="highs or cbc"):
        traffic(DATA / "report", model="relation", solver="cp-sat")
