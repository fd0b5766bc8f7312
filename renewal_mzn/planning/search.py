"""Search for the least true cost: learn from the lower level, anneal on that, then cost exactly."""

import math
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from renewal_mzn.case.capacity import closures_of
from renewal_mzn.planning.kinds import Kinds
from renewal_mzn.planning.knowledge import Knowledge, Pair
from renewal_mzn.planning.polish import Polisher
from renewal_mzn.planning.surrogate import Interactions, Surrogate
from renewal_mzn.planning.true_cost import Costed, TrueCosts
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.scheduling.optimise import Effort, longest_cooling
from renewal_mzn.scheduling.search.annealing import State, Stretch, anneal
from renewal_mzn.scheduling.search.chain import Chain
from renewal_mzn.scheduling.search.draft import Draft
from renewal_mzn.scheduling.search.population import Population
from renewal_mzn.solving.clock import Clock, OutOfTime
from renewal_mzn.solving.workers import Workers

# The stages of one cooling. After each, the pairs of closures that it has brought together are measured.
_STAGES = (0.0, 0.3, 0.5, 0.65, 0.8, 1.0)


@dataclass
class _Landscape:
    draft: Draft
    surrogate: Surrogate


def _anneal(landscape: _Landscape, job: tuple[Interactions, Stretch]) -> State:
    landscape.surrogate.learn(job[0])
    return anneal(landscape.draft, job[1])


class TrafficSearch:
    def __init__(self, costs: TrueCosts, chains: dict[int, Chain], effort: Effort, workers: Workers) -> None:
        self.costs, self.best, self.calendar = costs, costs.best, costs.calendar
        self.chains, self.effort, self.workers = chains, effort, workers
        self._costing_seconds = 0.0
        self._population: Population | None = None
        self._cycles = 0

    def run(self, clock: Clock, schedule: np.ndarray | None) -> None:
        """Search from `schedule` until the clock ends, with the last exact costing inside that time."""
        with suppress(OutOfTime):
            if self._population is None:
                self._prepare(clock, schedule)
            while not self.best.is_settled and self._spare(clock) > 0.2:
                self._cycle(clock)
                if self.effort.iterations is not None:
                    break
            if self.best.schedule is not None and math.isinf(self.best.cost):
                self._cost(self.best.schedule, clock)

    def _spare(self, clock: Clock) -> float:
        return max(0.0, clock.remaining - 1.3 * self._costing_seconds)

    def _prepare(self, clock: Clock, schedule: np.ndarray | None) -> None:
        self.calendar.compile(clock)
        most_days = None if self.effort.iterations is None else 200 + self.effort.iterations // 20
        self.knowledge = Knowledge(Kinds(self.costs.problem), self._single_days(clock), clock, most_days)
        if schedule is not None:
            self._time_costing(schedule, clock)
        spare = self._spare(clock)
        self.knowledge.measure_alone(
            clock.within(max(0.25 * spare, min(0.5 * spare, 15), 0.03 * clock.remaining))
        )
        self.surrogate = Surrogate(self.knowledge, self.chains)
        self.draft = Draft(self.costs.problem, self.chains, self.surrogate)
        self.interactions = self.surrogate.interactions({})
        landscape = _Landscape(self.draft, self.surrogate)
        self._population = population = Population(
            landscape, self.workers, self.effort.seed, _anneal, lambda stretch: (self.interactions, stretch)
        )
        population.restart(schedule)
        # A quick result first, so that an interrupt finds a good schedule with an exact cost.
        seconds = min(
            max(0.03 * self._spare(clock), min(0.05 * clock.remaining, 3)),
            0.1 * longest_cooling(self.costs.problem),
        )
        quick = self._cool(clock, max(seconds, 0.05), (0.5, 1), 0.1)
        if quick is not None:
            self.best.offer(quick)
            if self._spare(clock) > 4 * self._costing_seconds:
                self._cost(quick, clock)
        self._learn(self.knowledge.likely_partners(self.chains), clock.within(0.15 * self._spare(clock)))

    def _single_days(self, clock: Clock) -> TrafficCalendar:
        if self.calendar.cycle_days == 1:
            return self.calendar
        daily = TrafficCalendar(self.calendar.case, self.calendar.workers, cycle_days=1)
        daily.compile(clock)
        return daily

    def _time_costing(self, schedule: np.ndarray, clock: Clock) -> None:
        """Route a sample of the days, to know how much time to keep back for all of them."""
        problem, calendar = self.costs.problem, self.calendar
        blocked = closures_of(problem.case, problem.as_starts(schedule))
        days = [
            (calendar.pattern[day], each)
            for day in calendar.cycles
            if len((each := calendar.closures(blocked, day)).sides)
        ]
        days = list({(pattern, each.key): (pattern, each) for pattern, each in days}.values())
        sample = [
            days[n] for n in np.random.default_rng(0).permutation(len(days))[: 8 * calendar.workers.count]
        ]
        list(calendar.ask(sample[: calendar.workers.count], clock))  # the workers start up
        began = clock.elapsed
        done = len(list(calendar.ask(sample, clock)))
        self._costing_seconds = (clock.elapsed - began) * len(days) / max(done, 1)

    def _cycle(self, clock: Clock) -> None:
        assert self._population is not None
        self._cycles += 1
        spare, longest = self._spare(clock), longest_cooling(self.costs.problem)
        seconds = spare if spare < 4 * longest else 2 * longest
        # Polishing pays only where days are quick to route.
        cooling = clock.within(seconds * (0.95 if self.calendar.is_large else 0.7))
        found = None
        for first, last in pairwise(_STAGES):
            allowed = cooling.remaining * (last - first) / (1 - first)
            found = self._cool(
                clock, max(0.01, allowed * (0.6 if last < 1 else 1)), (first, last), last - first
            )
            if found is not None:
                self.best.offer(found)
            if last < 1 and (leader := self._population.leader.schedule) is not None:
                self.draft.load(leader)
                learning = clock if self.effort.iterations is not None else clock.within(0.4 * allowed)
                self._learn(self.surrogate.pairs_at_work(), learning.within(self._spare(clock)))
        if found is None:
            return
        costed = self._cost(found, clock)
        start = self.costs.cheapest if self._cycles % 2 and self.costs.cheapest else costed
        if not self.best.is_settled:
            steps = None if self.effort.iterations is None else self.effort.iterations // 20
            is_last = steps is not None or self._spare(clock) < max(0.5 * seconds, 2 * self._costing_seconds)
            polisher = Polisher(
                self.costs, self.draft, self.surrogate, start, (self.effort.seed, self._cycles)
            )
            polisher.run(clock if is_last else clock.within(0.25 * seconds), steps)
        self._population.restart(self.best.schedule)

    def _cool(
        self, clock: Clock, seconds: float, progress: tuple[float, float], share: float
    ) -> np.ndarray | None:
        """The valid schedule that the surrogate likes best. It uses `share` of an iteration limit."""
        assert self._population is not None
        steps = None if self.effort.iterations is None else round(share * self.effort.iterations)
        within = clock.within(max(self._spare(clock), seconds))
        states = self._population.cool(within, seconds, steps, progress)
        return min(states, key=lambda state: state.best_cost, default=State()).best

    def _learn(self, pairs: dict[Pair, float], clock: Clock) -> None:
        self.knowledge.measure_pairs(pairs, clock)
        self.interactions = self.surrogate.interactions(self.knowledge.together)
        self.surrogate.learn(self.interactions)

    def _cost(self, schedule: np.ndarray, clock: Clock) -> Costed:
        began, routed = clock.elapsed, self.calendar.days_routed
        costed = self.costs.cost(schedule, clock)
        if self.calendar.days_routed - routed > len(costed.outcomes) / 2:
            self._costing_seconds = 1.15 * (clock.elapsed - began)
        self.best.record("search", costed.cost)
        return costed
