"""Cuts from the convex hull of what can happen in one cycle. Unlike floors, they add up across jobs.

In a cycle, each job takes one option: nothing, or some visits. A table holds a lower bound on the cycle's
cost for every mix of options. Any values of the visits whose sum no mix undercuts are a cut, and a small
linear program finds those that say most of a relaxed schedule. Only the mixes that it leans on are routed.
"""

import math
from collections import defaultdict, deque
from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from renewal_mzn.case.capacity import Closures
from renewal_mzn.planning.cuts import CutPool, NewCut
from renewal_mzn.planning.floors import can_join
from renewal_mzn.planning.losses import closures_in
from renewal_mzn.planning.master import Relaxation
from renewal_mzn.planning.true_cost import TrueCosts
from renewal_mzn.planning.tuning import TUNING
from renewal_mzn.routing.day import DayOutcome
from renewal_mzn.solving.clock import Clock, OutOfTime
from renewal_mzn.solving.highs import optimise, quiet_highs

Mix = tuple[int, ...]  # an option of each job


def cut_hulls(relaxation: Relaxation, costs: TrueCosts, clock: Clock) -> None:
    """Add rounds of cuts for as long as they close the gap."""
    pool, best = relaxation.pool, costs.best
    if not (hulls := list(hulls_of(pool, clock))) or not relaxation.solve(clock):
        return
    aim, bounds = relaxation.terms, deque([relaxation.objective], TUNING.hull_patience + 1)
    while not best.is_settled:
        aim += TUNING.hull_step * (relaxation.terms - aim)
        asked = [(hull, mix) for hull in hulls for mix in hull.leans_on(aim, clock)]
        jobs = [(pool.calendar.cycles[hull.cycle], hull.closures(mix)) for hull, mix in asked]
        for (hull, mix), outcome in zip(asked, pool.calendar.route_each(jobs, clock), strict=True):
            hull.learn(mix, outcome)
        pool.calendar.forget_all_but(costs.best_outcomes())
        pool.add([hull.cut(aim, clock) for hull in hulls])
        relaxation.drop_slack_cuts()
        while pool.hold_strongest(relaxation.terms) and relaxation.solve(clock):
            best.raise_bound(relaxation.objective)
        best.record("hulls")
        bounds.append(relaxation.objective)
        has_stalled = bounds[-1] - bounds[0] <= TUNING.least_hull_gain * (best.cost - bounds[0])
        if has_stalled and len(bounds) == bounds.maxlen:
            return


def hulls_of(pool: CutPool, clock: Clock) -> Iterator["Hull"]:
    """One for each cycle in which several jobs can work."""
    room = min(TUNING.most_mixes // max(1, len(pool.visits)), TUNING.most_mixes_per_cycle)
    for cycle, restricted in enumerate(pool.losses.lost(np.zeros(pool.losses.count))):
        if clock.expired:
            raise OutOfTime
        if len(options := _options_in(pool, cycle, room)) > 1:
            yield Hull(pool, cycle, options, closures_in(restricted))


def _options_in(pool: CutPool, cycle: int, most_mixes: int) -> list[list[list[int]]]:
    """By job and option: positions among the cycle's visits. The cheapest are left out if room runs short."""
    visits = pool.visits[cycle]
    if not visits:
        return []
    joins = can_join(pool.problem, [each.window for each in visits])
    options: dict[int, list[list[int]]] = defaultdict(lambda: [[]])
    for n in np.argsort(
        [-pool.cost_if_known(cycle, each.closures) for each in visits], kind="stable"
    ).tolist():
        own = options[pool.losses.job[visits[n].window.task]]
        more = [[*option, n] for option in own if joins[n, option].all()]
        others = math.prod(map(len, options.values())) // len(own)
        if len(own) + len(more) <= min(most_mixes // others, TUNING.most_options):
            own += more
    return [own for own in options.values() if len(own) > 1]


class _Job(NamedTuple):
    makes: np.ndarray  # by option and visit
    lost: np.ndarray  # train paths, by option and slot: the most that the restrictions or one visit take


class Hull:
    """A mix is taken to lose, in each slot, the most that one of its visits does. It never loses less."""

    def __init__(
        self, pool: CutPool, cycle: int, options: list[list[list[int]]], restrictions: Closures
    ) -> None:
        kept = sorted({n for own in options for option in own for n in option})
        visits = [pool.visits[cycle][n] for n in kept]
        self.cycle, self.terms = cycle, np.array([pool.losses.number[each.window] for each in visits])
        self.sides = np.unique(np.concatenate([each.closures.sides for each in visits]))
        self._periods = pool.calendar.periods
        lost = np.array([self._by_slot(*each.closures) for each in visits])
        nothing = self._by_slot(*restrictions)
        self.jobs = []
        for own in options:
            makes = np.array([[n in option for n in kept] for option in own])
            self.jobs.append(_Job(makes, np.array([np.max([nothing, *lost[row]], axis=0) for row in makes])))
        alone = np.array([pool.cost_if_known(cycle, each.closures) for each in visits])
        floors = [(job.makes * alone).max(axis=1, initial=pool.least_cost[cycle]) for job in self.jobs]
        self.least = reduce(np.maximum.outer, floors)  # by mix
        self._routed: set[Mix] = set()
        self._likely: list[Mix] = [(0,) * len(self.jobs)]  # the columns that the next program begins with

    def _by_slot(self, sides: np.ndarray, by_period: np.ndarray) -> np.ndarray:
        table, is_here = np.zeros((len(self.sides), self._periods)), np.isin(sides, self.sides)
        table[np.searchsorted(self.sides, sides[is_here])] = by_period[is_here]
        return table.ravel()

    def _lost_by_job(self, mix: Mix) -> np.ndarray:
        return np.array([job.lost[option] for job, option in zip(self.jobs, mix, strict=True)])

    def closures(self, mix: Mix) -> Closures:
        lost = self._lost_by_job(mix).max(axis=0).reshape(len(self.sides), self._periods)
        return Closures(self.sides[lost.any(axis=1)], lost[lost.any(axis=1)])

    def learn(self, mix: Mix, outcome: DayOutcome) -> None:
        """A mix that takes more costs no less, and the plane of a routed mix lies under all."""
        self._routed.add(mix)
        lost = self._lost_by_job(mix)
        heavier = [(job.lost >= own).all(axis=1) for job, own in zip(self.jobs, lost, strict=True)]
        self.least[np.ix_(*heavier)] = np.maximum(self.least[np.ix_(*heavier)], outcome.extra_cost)
        assert outcome.cut is not None
        prices = self._by_slot(outcome.cut.sides, outcome.cut.prices)
        payer = np.argmax(lost + TUNING.noise * np.array([job.lost.max(axis=0) for job in self.jobs]), axis=0)
        plane = [job.lost @ (prices * (payer == number)) for number, job in enumerate(self.jobs)]
        np.maximum(self.least, reduce(np.add.outer, plane, outcome.cut.constant), out=self.least)

    def leans_on(self, terms: np.ndarray, clock: Clock) -> list[Mix]:
        """The mixes, not yet routed, in the cheapest way to make up these shares of the visits."""
        return [mix for mix in self._separate(terms[self.terms], clock)[1] if mix not in self._routed]

    def cut(self, terms: np.ndarray, clock: Clock) -> NewCut:
        """It holds whatever the values are, since its constant is the least slack in the table."""
        values, _ = self._separate(terms[self.terms], clock)
        slack = self._slack(values)
        constant = float(slack.min())
        slack -= constant
        for axis, job in enumerate(self.jobs):  # raise each value as far as the slack allows
            room = slack.min(axis=tuple(other for other in range(slack.ndim) if other != axis), keepdims=True)
            left = room.ravel().copy()
            for visit in np.flatnonzero(job.makes.any(axis=0)):
                values[visit] += (gain := left[job.makes[:, visit]].min())
                left[job.makes[:, visit]] -= gain
            slack -= room - left.reshape(room.shape)
        return NewCut(self.cycle, constant, dict(zip(self.terms.tolist(), values.tolist(), strict=True)))

    def _slack(self, values: np.ndarray) -> np.ndarray:
        return self.least - reduce(np.add.outer, [job.makes @ values for job in self.jobs])

    def _separate(self, shares: np.ndarray, clock: Clock) -> tuple[np.ndarray, list[Mix]]:
        """Blend mixes into at least these shares, at least cost. Returns the duals, and the mixes blended."""
        count, dearest = len(shares), float(self.least.max()) + 1
        highs, mixes, new = quiet_highs(), [], self._likely
        highs.setOptionValue("presolve", "off")
        highs.addVars(count, np.zeros(count), np.full(count, np.inf))  # a share may be left out, at a price
        every = np.arange(count + 1, dtype=np.int32)
        highs.changeColsCost(count, every[:-1], np.full(count, 2 * dearest))
        upper = np.append(np.full(count, np.inf), 1)
        highs.addRows(count + 1, np.append(shares, 1), upper, count, every, every[:-1], np.ones(count))
        while new:
            if clock.expired:
                raise OutOfTime
            for mix in new:
                made = np.any([job.makes[option] for job, option in zip(self.jobs, mix, strict=True)], axis=0)
                rows = every[np.append(made, True)]
                highs.addCol(self.least[mix], 0, np.inf, len(rows), rows, np.ones(len(rows)))
            mixes += new
            optimise(highs)
            solution = highs.getSolution()
            *duals, constant = solution.row_dual
            slack = self._slack(values := np.maximum(duals, 0)).ravel()
            short = np.flatnonzero(slack < constant - TUNING.close_enough * dearest)
            short = short[np.argsort(slack[short])[: TUNING.mixes_per_round]]
            new = [tuple(mix) for mix in np.transpose(np.unravel_index(short, self.least.shape)).tolist()]
        weights, reduced = solution.col_value[count:], solution.col_dual[count:]
        near = [mix for mix, cost in zip(mixes, reduced, strict=True) if cost < TUNING.near_tie * dearest]
        self._likely = list(dict.fromkeys([mixes[0], *near]))
        return values, [
            mix for mix, weight in zip(mixes, weights, strict=True) if weight > TUNING.least_weight
        ]
