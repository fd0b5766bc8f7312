"""Search for the least true cost: learn from the lower level, anneal on that, cost exactly, and prove."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from renewal_mzn.planning.bound.ascent import shared_bound
from renewal_mzn.planning.kinds import Kinds
from renewal_mzn.planning.knowledge import Knowledge
from renewal_mzn.planning.pairs import Interactions, Pair, Pairs
from renewal_mzn.planning.polish import Polisher
from renewal_mzn.planning.surrogate import Surrogate
from renewal_mzn.planning.true_cost import Costed, TrueCosts
from renewal_mzn.planning.tuning import TUNING
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.scheduling.optimise import Effort, longest_cooling
from renewal_mzn.scheduling.search.annealing import State, Stretch, anneal
from renewal_mzn.scheduling.search.chain import Chain
from renewal_mzn.scheduling.search.draft import Draft
from renewal_mzn.scheduling.search.population import Population
from renewal_mzn.solving.clock import Clock, OutOfTime
from renewal_mzn.solving.workers import Workers

_SHORTEST_COOLING = 0.01  # seconds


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
        self._rounds, self._pairs_share, self._has_learnt = 0, TUNING.pairs_share, False
        self._population: Population | None = None
        # Under an iteration limit, days and steps are counted too, so that the run repeats.
        self._steps = None if effort.iterations is None else effort.iterations // TUNING.iterations_per_day

    def run(self, clock: Clock, schedule: np.ndarray | None, *, proves: bool = True) -> None:
        """Search from `schedule` until the clock ends, with the last exact costing inside that time."""
        with suppress(OutOfTime):
            self.learn_closures_alone(clock, schedule)
            with self._proving(clock, proves):
                if self._population is None:
                    self._find_quick_plan(clock, schedule)
                    self._learn_pairs(
                        self.pairs.possible(self.chains), self._share(clock, TUNING.partners_share)
                    )
                    self._scout(clock)
                while not self.best.is_settled and self._spare(clock) > TUNING.least_spare:
                    self._round(clock)
                    if self.effort.iterations is not None:
                        break
                if self.best.schedule is not None and math.isinf(self.best.cost):
                    self._cost(self.best.schedule, clock)

    def _round(self, clock: Clock) -> None:
        """Anneal, cost the outcome, and polish. A round that would leave too little for another takes all."""
        assert self._population is not None
        self._rounds += 1
        seconds = TUNING.coolings_per_round * longest_cooling(self.costs.problem)
        is_last = self._spare(clock) < 2 * seconds or self._steps is not None
        if is_last and self._steps is None:
            seconds = self._spare(clock)
        polishing = seconds * (TUNING.large_polish_share if self.calendar.is_large else TUNING.polish_share)
        cooling = clock.within(seconds - polishing)
        found = self._anneal_and_learn(
            clock, lambda: max(0, self._spare(clock) - polishing) if is_last else cooling.remaining
        )
        if found is None:
            return
        costed = self._cost(found, clock)
        # Odd rounds go on from the best so far, and even ones give a new schedule its chance.
        start = self.costs.cheapest if self._rounds % 2 and self.costs.cheapest else costed
        if not self.best.is_settled:
            polisher = Polisher(
                self.costs, self.draft, self.surrogate, start, (self.effort.seed, self._rounds)
            )
            polisher.run(clock if is_last else clock.within(polishing), self._steps)
        self._population.restart(self.best.schedule)

    # Time

    def _spare(self, clock: Clock) -> float:
        return max(0.0, clock.remaining - TUNING.costing_margin * self.costs.seconds)

    def _share(self, clock: Clock, share: float) -> Clock:
        return clock.within(share * self._spare(clock))

    # Learn

    def learn_closures_alone(self, clock: Clock, schedule: np.ndarray | None) -> None:
        """Once."""
        if self._has_learnt:
            return
        daily = self.calendar
        daily.compile(clock)
        if daily.cycle_days > 1:
            daily = TrafficCalendar(daily.case, daily.workers, cycle_days=1)
            daily.compile(clock)
        most_days = None if self._steps is None else TUNING.least_days + self._steps
        self.knowledge = Knowledge(Kinds(self.costs.problem), daily, clock, most_days)
        if schedule is not None:
            self.costs.seconds = max(self.costs.seconds, self.costs.time_costing(schedule, clock))
        spare = self._spare(clock)
        seconds = max(TUNING.alone_share * spare, min(TUNING.most_alone_share * spare, TUNING.alone_seconds))
        self.knowledge.measure_alone(clock.within(seconds))
        self.pairs = Pairs(self.knowledge)
        self.surrogate = Surrogate(self.pairs, self.chains)
        self.draft = Draft(self.costs.problem, self.chains, self.surrogate)
        self.interactions, self._has_learnt = self.pairs.interactions(), True

    def _learn_pairs(self, pairs: dict[Pair, float], clock: Clock) -> None:
        self.pairs.measure(pairs, clock)
        self.interactions = self.pairs.interactions()
        self.surrogate.learn(self.interactions)

    def _scout(self, clock: Clock) -> None:
        """Short coolings show which pairs good plans bring together, before a long one settles on guesses."""
        is_ample = self._spare(clock) > TUNING.costings_to_scout * self.costs.seconds
        if self._steps is not None or not (self.calendar.is_large and is_ample):
            return
        self._pairs_share, scouting = TUNING.scouted_pairs_share, self._share(clock, TUNING.scouting_share)
        seconds = TUNING.scout_share * scouting.remaining
        while scouting.remaining > seconds:
            if (found := self._cool(clock, seconds, TUNING.scout_cooling, 1)) is None:
                return
            self.draft.load(found)
            known = len(self.pairs)
            self._learn_pairs(self.surrogate.pairs_at_work(), scouting)
            if len(self.pairs) <= (1 + TUNING.least_news) * known:
                return

    # Anneal

    def _find_quick_plan(self, clock: Clock, schedule: np.ndarray | None) -> None:
        self._population = Population(
            _Landscape(self.draft, self.surrogate),
            self.workers,
            self.effort.seed,
            _anneal,
            lambda stretch: (self.interactions, stretch),
        )
        self._population.restart(schedule)
        seconds = min(
            TUNING.quick_share * self._spare(clock),
            TUNING.quick_iterations * longest_cooling(self.costs.problem),
        )
        quick = self._cool(clock, seconds, TUNING.quick_cooling, TUNING.quick_iterations)
        if quick is not None and self._spare(clock) > TUNING.costings_to_spare * self.costs.seconds:
            self._cost(quick, clock)

    def _anneal_and_learn(self, clock: Clock, seconds_left: Callable[[], float]) -> np.ndarray | None:
        assert self._population is not None
        found = None
        for first, last in pairwise(TUNING.stages):
            if first == TUNING.stages[-2] and found is not None and self.calendar.is_large:
                # By now, its days are much like those that will be costed.
                self.costs.seconds = self.costs.time_costing(found, clock)
            allowed = seconds_left() * (last - first) / (1 - first)
            learning = self._pairs_share * allowed if last < 1 else 0
            found = self._cool(
                clock, allowed * (1 - self._pairs_share if last < 1 else 1), (first, last), last - first
            )
            if last < 1 and (leader := self._population.leader.schedule) is not None:
                self.draft.load(leader)
                limit = self._spare(clock) if self._steps is not None else min(learning, self._spare(clock))
                self._learn_pairs(self.surrogate.pairs_at_work(), clock.within(limit))
        return found

    def _cool(
        self, clock: Clock, seconds: float, progress: tuple[float, float], share: float
    ) -> np.ndarray | None:
        """The valid schedule that the surrogate likes best. It uses `share` of an iteration limit."""
        assert self._population is not None
        steps = None if self.effort.iterations is None else round(share * self.effort.iterations)
        seconds = max(seconds, _SHORTEST_COOLING)
        states = self._population.cool(
            clock.within(max(self._spare(clock), seconds)), seconds, steps, progress
        )
        found = min(states, key=lambda state: state.best_cost, default=State()).best
        if found is not None:
            self.best.offer(found)
        return found

    # Cost and prove

    def _cost(self, schedule: np.ndarray, clock: Clock) -> Costed:
        costed = self.costs.cost(schedule, clock)
        self.best.record("search", costed.cost)
        return costed

    @contextmanager
    def _proving(self, clock: Clock, is_wanted: bool) -> Iterator[None]:
        """Raise the bound beside the search, or before it if there is one core or the run must repeat."""
        is_beside = self.workers.count > 1 and self._steps is None
        own_clock = self._share(clock, TUNING.bound_share if is_beside else TUNING.lone_bound_share)
        steps = (
            None if self._steps is None else min(TUNING.least_bound_steps + self._steps, TUNING.most_steps)
        )

        def prove() -> None:
            if is_wanted and not own_clock.expired:
                self.best.raise_bound(
                    shared_bound(self.knowledge, self.chains, self.calendar, own_clock, steps)
                )
                self.best.record("shared costs")

        with ThreadPoolExecutor(1) as pool:
            proof = pool.submit(prove)
            try:
                if not is_beside:
                    proof.result()
                yield
            finally:
                own_clock.stop()
                proof.result()
