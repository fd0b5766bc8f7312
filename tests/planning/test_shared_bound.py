"""The national bound, forced on cases small enough to try every schedule."""

import numpy as np
import pytest

from renewal_mzn.planning.bound.ascent import Ascent
from renewal_mzn.planning.bound.cast import Cast
from renewal_mzn.planning.bound.shares import Shares
from renewal_mzn.planning.kinds import Kinds
from renewal_mzn.planning.knowledge import Knowledge
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.scheduling.search.chain import chains_of
from renewal_mzn.solving.clock import Clock
from tests.support.brute_force import BruteForce
from tests.support.seeds import seeds
from tests.support.tiny_cases import booked_case, tiny_case


def ascent_on(case, seasons):
    problem, clock = Problem(case, "resources"), Clock()
    calendar, daily = TrafficCalendar(case), TrafficCalendar(case, cycle_days=1)
    if not calendar.cycles or not (chains := chains_of(problem)):
        return None
    calendar.compile(clock)
    daily = calendar if calendar.cycle_days == 1 else daily
    daily.compile(clock)
    knowledge = Knowledge(Kinds(problem), daily, clock, None)
    knowledge.measure_alone(clock)
    cast = Cast(knowledge, chains, calendar, 10**6, clock)
    return None if cast.is_empty else Ascent(cast, min(seasons, len(calendar.pattern)), Ascent(cast))


def charged(ascent, by_cell, starts):
    """The traffic cost that the bound puts on one schedule."""
    schedule, total = ascent.problem.as_schedule(starts), by_cell[ascent.scenes.fixed_cell] - ascent.shortfall
    for project, chain in ascent.chains.items():
        if schedule[chain.tasks.start]:
            costs = by_cell[ascent.scenes.cells_of[project]].reshape(chain.own_cost.shape)
            total += chain.cost_at(costs, schedule[chain.tasks])
    return total


def test_no_schedule_costs_less_than_the_bound_charges_it():
    tightness = []  # for each case: the largest share of a schedule's traffic cost that is charged
    for seed in seeds(16):
        case = (tiny_case if seed % 4 == 0 else booked_case)(seed, rules=1 + seed % 3)
        brute = BruteForce(case)
        if not brute.schedules() or (ascent := ascent_on(case, seasons=1 + seed % 5)) is None:
            continue
        worth = ascent.climb(Clock(), 40)
        charges = np.array([charged(ascent, ascent.plays @ worth, each) for each in brute.schedules()])
        traffic = np.array([brute.true_cost(each) - brute.work_cost(each) for each in brute.schedules()])
        assert (charges <= traffic + 1e-6 * np.maximum(1, traffic)).all(), seed
        optimum = brute.least_true_cost()
        assert ascent.bound(worth) <= optimum + 1e-6 * max(1, abs(optimum)), seed
        tightness.append((charges / np.maximum(traffic, 1e-3)).max())
    assert len(tightness) > 6 and np.median(tightness) > 0.8


@pytest.mark.parametrize("seed", range(5))
def test_shares_that_meet_in_a_cycle_never_exceed_the_whole(seed):
    random = np.random.default_rng(seed)
    present = np.sort(random.integers(12, size=(2, 9)), axis=0)
    subject, holder = np.unique([random.integers(4, size=30), random.integers(9, size=30)], axis=1)
    shares = Shares(subject, holder, present)
    shares.change(random.normal(size=len(subject)))
    cycles = np.arange(12)[:, None]
    is_present = (present[0, holder] <= cycles) & (cycles <= present[1, holder])
    totals = np.array([is_present @ (shares.by_stake * (subject == each)) for each in range(4)])
    assert totals.max(axis=1) == pytest.approx(1)
