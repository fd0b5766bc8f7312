"""The route model against a linear program that is written from the case format's rules alone."""

import itertools
import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, sparse

from renewal_mzn import evaluate, traffic
from renewal_mzn.case.capacity import closures_of
from renewal_mzn.routing import rerouting
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.routing.impact import DayImpact
from renewal_mzn.solving.clock import Clock
from tests.support.random_traffic import closing, narrow_down_days, random_blockings, random_case

SEEDS = range(12)


def overlap(one, other):
    return max(0.0, min(one[1], other[1]) - max(one[0], other[0]))


def runs_of(case, relation, route):
    """Each link of a route, whether it is run from its `from` end, and its hours."""
    node = relation.origin
    for name in route.links:
        link = case.link_by_name[name]
        along = link.from_node == node
        node = link.to_node if along else link.from_node
        yield link, along, link.minutes[relation.train_type] / 60


def cohort_use(case, relation, route, period, waits):
    """The use that one train makes of each (link, side, piece, traffic period)."""
    hours = case.settings.traffic_period_hours
    periods = case.settings.cycle_days * case.settings.traffic_periods
    use, clock = defaultdict(float), period * hours
    for (link, along, duration), wait in zip(runs_of(case, relation, route), (0, *waits), strict=True):
        clock += wait * hours
        pieces = max(1, math.ceil(max(link.minutes.values()) / 60 / hours - 1e-9))
        for piece in range(pieces) if along else reversed(range(pieces)):
            for moment in (clock, clock + duration / pieces):
                for t in range(int(moment // hours), int(moment // hours) + 2):
                    share = overlap((moment, moment + hours), (t * hours, (t + 1) * hours)) / hours
                    use[link.name, along or link.direction == "shared", piece, t % periods] += share / 2
            clock += duration / pieces
    return use


def capacity_left(case, blocked, day, name, period):
    settings, link = case.settings, case.link_by_name[name]
    begins = (day - 1) * 24 + period * settings.traffic_period_hours
    span = begins, begins + settings.traffic_period_hours
    lost = sum(
        min(amount, link.capacity)
        * overlap(span, (w * settings.period_hours, (w + 1) * settings.period_hours))
        for w, amount in enumerate(blocked[case.links.index(link)])
    )
    return max(0.0, link.capacity * settings.traffic_period_hours - lost)


class Enumerated:
    """One column for each demand row, route, departure period and way of waiting."""

    def __init__(self, case):
        self.case, hours = case, case.settings.traffic_period_hours
        self.costs, self.rows, demand_of, entries = [], {}, [], []
        self.demand = [
            replace(row, from_hour=row.from_hour + 24 * day, to_hour=row.to_hour + 24 * day)
            for day, row in itertools.product(range(case.settings.cycle_days), case.demand)
            if day in row.days
        ]
        periods = range(case.settings.cycle_days * case.settings.traffic_periods)
        for number, row in enumerate(self.demand):
            relation = case.relation_by_name[row.relation]
            self.costs.append(relation.cancel_cost)
            demand_of.append(number)
            times = [sum(run[2] for run in runs_of(case, relation, route)) for route in relation.routes]
            longest = int(relation.max_wait_hours // hours)
            for (route, time), period in itertools.product(zip(relation.routes, times, strict=True), periods):
                if not overlap((row.from_hour, row.to_hour), (period * hours, (period + 1) * hours)):
                    continue
                for waits in itertools.product(range(longest + 1), repeat=len(route.links) - 1):
                    if sum(waits) <= longest:
                        for key, use in cohort_use(case, relation, route, period, waits).items():
                            entries.append((use, self.rows.setdefault(key, len(self.rows)), len(self.costs)))
                        self.costs.append(relation.delay_cost * (time - min(times) + sum(waits) * hours))
                        demand_of.append(number)
        uses, rows, columns = zip(*entries, strict=True)
        self.use = sparse.coo_array((uses, (rows, columns)), (len(self.rows), len(self.costs)))
        self.serves = np.equal.outer(range(len(self.demand)), demand_of).astype(float)

    def cost(self, blocked, day):
        limits = [capacity_left(self.case, blocked, day, name, t) for name, _, _, t in self.rows]
        trains = [row.trains for row in self.demand]
        solved = optimize.linprog(self.costs, self.use, limits, self.serves, trains)
        assert solved.success
        return solved.fun


def closures_on(calendar, blocked, day):
    return calendar.closures(closures_of(*closing(calendar.case, blocked)), day)


@pytest.fixture(scope="module", params=itertools.product(SEEDS, ["WholeDay", "Disturbance"]), ids=str)
def routed(request):
    """A case's calendar, and for several sets of blockings: a day, the blockings and the outcome."""
    seed, method = request.param
    calendar = TrafficCalendar(random_case(seed))
    with pytest.MonkeyPatch.context() as patch:
        narrow_down_days(patch, 0 if method == "Disturbance" else math.inf)
        calendar.compile(Clock())
    (model,) = calendar.models.values()
    draw, days = np.random.default_rng(seed), []
    for day in itertools.islice(itertools.cycle(calendar.cycles), 8):
        blocked = random_blockings(calendar.case, draw)
        days.append((day, blocked, model.route(closures_on(calendar, blocked, day))))
    return calendar, model, days


def test_a_day_costs_what_the_enumeration_does(routed):
    calendar, model, days = routed
    enumerated = Enumerated(calendar.case)
    assert model.usual_cost == approx(enumerated.cost(0 * days[0][1], 1), abs=1e-5)
    for day, blocked, outcome in days:
        assert model.usual_cost + outcome.extra_cost == approx(enumerated.cost(blocked, day), abs=1e-5)


def test_a_cut_is_tight_at_its_own_closures_and_valid_at_all_others(routed):
    calendar, _, days = routed
    for _, _, source in days:
        cut = source.cut
        assert cut.constant <= 1e-5  # the day without works
        for day, blocked, outcome in days:
            closures = closures_on(calendar, blocked, day)
            amounts = np.zeros((len(blocked), calendar.periods))
            amounts[closures.sides] = closures.lost
            value = cut.constant + (cut.prices * amounts[cut.sides]).sum()
            assert value <= outcome.extra_cost + 1e-5
            assert outcome is not source or value == approx(outcome.extra_cost, abs=1e-5)


def test_removing_a_blocking_never_raises_the_cost(routed):
    calendar, model, days = routed
    for day, blocked, outcome in days[:3]:
        for link in np.flatnonzero(blocked.any(axis=1)):
            fewer = blocked.copy()
            fewer[link] = 0
            assert model.route(closures_on(calendar, fewer, day)).extra_cost <= outcome.extra_cost + 1e-6


def test_trains_are_conserved_and_fit_the_capacity(routed):
    calendar, model, days = routed
    layout = model.layout
    for day, blocked, outcome in days:
        impact = DayImpact(model, model.flow(outcome))
        running = np.bincount(layout.route_relation, impact.route_trains)
        assert running + impact.cancelled == approx(impact.wanted, abs=1e-6)
        assert impact.running().sum(axis=(1, 2)) == approx(impact.route_trains[layout.stage_route], abs=1e-6)
        for track, uses in zip(layout.tracks, impact.track_use(), strict=True):
            name = calendar.case.links[track.link].name
            for t, use in enumerate(uses):
                assert use <= capacity_left(calendar.case, blocked, day, name, t) + 1e-6


@pytest.mark.parametrize(("seed", "solver"), [(1, None), (2, "cbc"), (3, "cbc"), (4, "highs")])
def test_the_traffic_command_routes_a_schedules_works(seed, solver):
    case = random_case(seed)
    blocked = random_blockings(case, np.random.default_rng(seed))
    closed, schedule = closing(case, blocked)
    result = traffic(closed, day=2, schedule=schedule, solver=solver)
    enumerated = Enumerated(case)
    assert result.cost == approx(enumerated.cost(blocked, 2), abs=1e-5)
    assert result.summary["cost_without_works"] == approx(enumerated.cost(0 * blocked, 2), abs=1e-5)
    assert result.relation_impact.traffic_cost.sum() == approx(result.cost, abs=1e-4)
    for row in result.link_use.itertuples():
        assert row.capacity == approx(capacity_left(case, blocked, 2, row.link, row.period - 1), abs=1e-6)
        assert row.use <= row.capacity + 1e-5


@pytest.mark.parametrize("seed", [9, 11, 20])
def test_variants_of_a_large_day_cost_what_the_enumeration_does(seed, monkeypatch):
    narrow_down_days(monkeypatch)
    calendar, draw = TrafficCalendar(random_case(seed)), np.random.default_rng(seed)
    blockings = [random_blockings(calendar.case, draw) for _ in range(8)]
    closures, *variants = (closures_on(calendar, blocked, 1) for blocked in blockings)
    ((_, costs),) = calendar.costs_near([(1, closures, variants)], Clock())
    enumerated = Enumerated(calendar.case)
    usual = enumerated.cost(0 * blockings[0], 1)
    assert costs == approx([enumerated.cost(blocked, 1) - usual for blocked in blockings[1:]], abs=1e-5)


@pytest.mark.parametrize(("seed", "largest_whole"), [(9, 0), (11, math.inf), (15, 0), (20, math.inf)])
def test_a_cycle_costs_what_the_enumeration_does(seed, largest_whole, monkeypatch):
    narrow_down_days(monkeypatch, largest_whole)
    case = random_case(seed)
    demand = tuple(replace(row, days=frozenset({n % 3, 2})) for n, row in enumerate(case.demand))
    case = replace(case, settings=replace(case.settings, cycle_days=3), demand=demand)
    blocked = random_blockings(case, np.random.default_rng(seed))
    result, enumerated = evaluate(*closing(case, blocked), explain=False), Enumerated(case)
    assert result.cost == approx(enumerated.cost(blocked, 1) - enumerated.cost(0 * blocked, 1), abs=1e-5)
    assert result.days.traffic_cost.sum() == approx(result.cost, abs=1e-5) and result.cost > 0


@pytest.mark.parametrize("seed", [3, 5, 7, 9, 11])
def test_moves_settle_the_overloads_that_spreading_leaves_on_the_usual_day(seed, monkeypatch):
    narrow_down_days(monkeypatch)
    monkeypatch.setenv("RENEWAL_MZN_CACHE", "off")
    monkeypatch.setattr(rerouting, "TUNING", replace(rerouting.TUNING, spreading_rounds=0))
    calendar, enumerated = TrafficCalendar(random_case(seed)), Enumerated(random_case(seed))
    blocked = random_blockings(calendar.case, np.random.default_rng(seed))
    (outcome,) = calendar.route_each([(1, closures_on(calendar, blocked, 1))], Clock())
    (model,) = calendar.models.values()
    assert 0 < model.usual_cost == approx(enumerated.cost(0 * blocked, 1), abs=1e-5)
    assert model.usual_cost + outcome.extra_cost == approx(enumerated.cost(blocked, 1), abs=1e-5)


def test_the_seeds_hold_days_with_and_without_congestion():
    cases = [random_case(seed) for seed in SEEDS]
    free = [Enumerated(case).cost(np.zeros((len(case.links), 0)), 1) < 1e-9 for case in cases]
    assert any(free) and not all(free)
