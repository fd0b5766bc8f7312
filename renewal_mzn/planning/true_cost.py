"""The true cost of a schedule: its work cost, and what its days cost the traffic."""

from dataclasses import dataclass

import numpy as np

from renewal_mzn.case.capacity import Closures, closures_of
from renewal_mzn.planning.tuning import TUNING
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.routing.day import DayOutcome
from renewal_mzn.scheduling.costing import cost_of
from renewal_mzn.scheduling.incumbent import Incumbent
from renewal_mzn.solving.clock import Clock


@dataclass(frozen=True)
class Costed:
    schedule: np.ndarray
    cost: float
    closures: Closures
    outcomes: dict[int, DayOutcome]


class TrueCosts:
    """Costs schedules, offers them to the incumbent, and keeps the routed days of the best."""

    def __init__(self, best: Incumbent, calendar: TrafficCalendar) -> None:
        self.best, self.calendar, self.problem = best, calendar, best.problem
        self.cheapest: Costed | None = None
        self.seconds = 0.0  # that costing a new schedule is likely to take

    def cost(self, schedule: np.ndarray, clock: Clock) -> Costed:
        """Raises OutOfTime if the clock ends before every day is routed."""
        starts = self.problem.as_starts(schedule)
        closures = closures_of(self.problem.case, starts)
        began, routed = clock.elapsed, self.calendar.days_routed
        outcomes = self.calendar.route(closures, clock)
        if self.calendar.days_routed - routed > len(outcomes) / 2:
            self.seconds = max(self.seconds, clock.elapsed - began)
        traffic = sum(outcome.extra_cost for outcome in outcomes.values())
        costed = Costed(
            schedule.copy(), cost_of(self.problem.case, starts).work + traffic, closures, outcomes
        )
        self.best.offer(schedule, costed.cost)
        if self.best.schedule is not None and np.array_equal(schedule, self.best.schedule):
            self.cheapest = costed
        return costed

    def time_costing(self, schedule: np.ndarray, clock: Clock) -> float:
        """The seconds to keep back for all of a schedule's cycles, from routing a sample."""
        calendar, count = self.calendar, self.calendar.workers.count
        closures = closures_of(self.problem.case, self.problem.as_starts(schedule))
        cycles = ((calendar.pattern[cycle], calendar.closures(closures, cycle)) for cycle in calendar.cycles)
        jobs = list({(p, each.key): (p, each) for p, each in cycles if len(each.sides)}.values())
        sample = [jobs[n] for n in np.random.default_rng(0).permutation(len(jobs))]
        list(calendar.ask(sample[:count], clock))  # the workers start up
        began = clock.elapsed
        done = len(list(calendar.ask(sample[count : (1 + TUNING.sampled_days) * count], clock)))
        return (clock.elapsed - began) * len(jobs) / max(done, 1)

    def best_outcomes(self) -> list[DayOutcome]:
        return list(self.cheapest.outcomes.values()) if self.cheapest else []
