"""Traffic over the whole horizon: the affected days, and what each costs. Equal days are routed once."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from renewal_mzn.case.model import Case, Demand
from renewal_mzn.routing.day import Closures, DayModel, DayOutcome
from renewal_mzn.routing.layout import demand_on
from renewal_mzn.solving.clock import Clock, OutOfTime
from renewal_mzn.solving.processes import usable_cores
from renewal_mzn.solving.solvers import Solver
from renewal_mzn.solving.workers import LocalWorkers, Workers

Models = Mapping[int, DayModel]
_WORTH_A_PROCESS = 3000  # arcs: a smaller day is solved sooner than it is sent


class TrafficCalendar:
    """Days count from 1. A pattern is a set of weekdays with the same demand, known by the first of them."""

    def __init__(self, case: Case, workers: Workers | None = None, solver: Solver | None = None) -> None:
        self.case, self.workers, self.solver = case, workers or Workers(), solver
        settings = case.settings
        self.slots = max(1, round(24 / settings.period_hours))
        self._demand: dict[int, tuple[Demand, ...]] = {}
        pattern_of: dict[int, int] = {}
        first_with: dict[tuple, int] = {}
        for weekday in sorted({settings.weekday(day) for day in range(1, min(7, settings.days) + 1)}):
            demand = demand_on(case, weekday)
            content = tuple(sorted((row.relation, row.from_hour, row.to_hour, row.trains) for row in demand))
            pattern_of[weekday] = first_with.setdefault(content, weekday) if demand else -1
            if demand:
                self._demand.setdefault(pattern_of[weekday], demand)
        self.pattern = {day: pattern_of[settings.weekday(day)] for day in range(1, settings.days + 1)}
        self.days = [day for day, pattern in self.pattern.items() if pattern >= 0]  # those with traffic
        self.models: dict[int, DayModel] = {}
        self._known: dict[tuple[int, bytes], DayOutcome] = {}
        self.days_routed = 0

    def compile(self, clock: Clock, days: Iterable[int] | None = None) -> None:
        """Make the models that `days` need. MiniZinc does the work, so threads are enough."""
        wanted = set(self._demand) if days is None else {self.pattern[day] for day in days} - {-1}
        missing = sorted(wanted - set(self.models), key=lambda pattern: -len(self._demand[pattern]))
        if missing:
            with ThreadPoolExecutor(min(self.workers.count, usable_cores())) as pool:
                made = pool.map(lambda pattern: DayModel(self.case, self._demand[pattern], clock), missing)
                self.models = self.models | dict(zip(missing, made, strict=True))

    @property
    def is_large(self) -> bool:
        return any(len(model.usual_flow) > _WORTH_A_PROCESS for model in self.models.values())

    def periods_of(self, day: int) -> range:
        """The work periods, from 0, of a day's slots. The last day may lack some."""
        settings = self.case.settings
        first = int((day - 1) * 24 / settings.period_hours + 1e-9)
        return range(first, min(first + self.slots, settings.periods))

    def closures(self, blocked: np.ndarray, day: int) -> Closures:
        """One day's part of `blocked`, which holds trains per hour by link and work period."""
        periods = self.periods_of(day)
        part = blocked[:, periods.start : periods.stop]
        links = np.flatnonzero(part.any(axis=1))
        amounts = np.zeros((len(links), self.slots))
        amounts[:, : len(periods)] = part[links]
        return Closures(links, amounts)

    def route(self, blocked: np.ndarray, clock: Clock) -> dict[int, DayOutcome]:
        """The outcome of every affected day. Raises OutOfTime rather than give a part."""
        affected = {day: found for day in self.days if len((found := self.closures(blocked, day)).links)}
        return self.route_days(affected, clock)

    def route_days(self, affected: Mapping[int, Closures], clock: Clock) -> dict[int, DayOutcome]:
        if not self.models.keys() >= {self.pattern[day] for day in affected}:
            self.compile(clock, affected)
        keys = {day: (self.pattern[day], closures.key) for day, closures in affected.items()}
        new = {key: affected[day] for day, key in keys.items() if key not in self._known}
        order, jobs = list(new), [(pattern, closures) for (pattern, _), closures in new.items()]
        if self.solver is None:
            outcomes = self.ask(jobs, clock)
        else:
            solver = self.solver
            outcomes = Workers().map(
                lambda m, job: m[job[0]].route_with(job[1], solver, clock), self.models, jobs, clock
            )
        for position, outcome in outcomes:
            self._known[order[position]] = outcome
            self.days_routed += 1
        if not all(key in self._known for key in new):
            raise OutOfTime
        return {day: self._known[key] for day, key in keys.items()}

    def ask(self, jobs: Sequence[tuple[int, Closures]], clock: Clock) -> Iterator[tuple[int, DayOutcome]]:
        """Route (pattern, closures) pairs until the clock ends, and yield each outcome with its position."""
        is_local = isinstance(self.workers, LocalWorkers)
        return (Workers() if is_local and not self.is_large else self.workers).map(
            _route, self.models, jobs, clock
        )

    def forget_all_but(self, outcomes: Iterable[DayOutcome]) -> None:
        """Keep memory level during a long search."""
        kept = set(map(id, outcomes))
        self._known = {key: outcome for key, outcome in self._known.items() if id(outcome) in kept}


def _route(models: Models, job: tuple[int, Closures]) -> DayOutcome:
    pattern, closures = job
    return models[pattern].route(closures)
