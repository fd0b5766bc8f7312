"""Traffic over the whole horizon: the affected cycles of days and their costs. Equal ones are routed once."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from renewal_mzn.case.capacity import Closures, Sides
from renewal_mzn.case.model import Case, Demand
from renewal_mzn.routing.cache import Arrays, DiskCache, key_of
from renewal_mzn.routing.cohorts import Cohorts, compiled
from renewal_mzn.routing.day import DayModel, DayOutcome
from renewal_mzn.routing.layout import DayLayout, demand_on
from renewal_mzn.routing.tuning import TUNING
from renewal_mzn.solving.clock import Clock, OutOfTime
from renewal_mzn.solving.processes import usable_cores
from renewal_mzn.solving.solvers import Solver
from renewal_mzn.solving.workers import LocalWorkers, Workers
from renewal_mzn.solving.workers.threads import ThreadWorkers

Models = Mapping[int, DayModel]
_Job = tuple[int, Sequence[Closures]]  # a pattern, and closures with any variants of them


class TrafficCalendar:
    """Days and cycles count from 1, and a cycle is `cycle_days` days that are routed together.

    A pattern is the demand that some cycles have in common. Cycles without trains have the pattern -1.
    """

    def __init__(
        self,
        case: Case,
        workers: Workers | None = None,
        solver: Solver | None = None,
        cycle_days: int | None = None,
    ) -> None:
        self.case, self.workers, self.solver = case, workers or Workers(), solver
        settings, self.sides = case.settings, Sides(case)
        self.cycle_days = cycle_days or settings.cycle_days
        self.periods = self.cycle_days * settings.traffic_periods  # of one cycle
        cycles = range(1, self.cycle_of(settings.days) + 1)
        opening = {cycle: settings.weekday(self.days_of(cycle)[0]) for cycle in cycles}
        self._demand: dict[int, tuple[Demand, ...]] = {}
        pattern_of: dict[int, int] = {}  # by a cycle's first weekday
        first_with: dict[tuple, int] = {}
        for weekday in sorted(set(opening.values())):
            demand = demand_on(case, [(weekday + day) % 7 for day in range(self.cycle_days)])
            content = tuple(sorted((row.relation, row.from_hour, row.to_hour, row.trains) for row in demand))
            pattern_of[weekday] = first_with.setdefault(content, weekday) if demand else -1
            if demand:
                self._demand.setdefault(pattern_of[weekday], demand)
        self.pattern = {cycle: pattern_of[weekday] for cycle, weekday in opening.items()}
        self.cycles = [cycle for cycle, pattern in self.pattern.items() if pattern >= 0]  # those with trains
        self.models: dict[int, DayModel] = {}
        self.cache = DiskCache.of_user()
        self._compiled: tuple[DayLayout, Cohorts, str] | None = None  # for all patterns, with the cache's key
        self._known: dict[tuple[int, bytes, bool], DayOutcome] = {}
        self._threads = ThreadWorkers(min(self.workers.count, usable_cores()))
        self._has_processes = False  # whether it has started the local workers
        self.days_routed = 0

    def cycle_of(self, day: int) -> int:
        return (day - 1) // self.cycle_days + 1

    def days_of(self, cycle: int) -> range:
        """The last cycle may reach beyond the horizon."""
        return range((cycle - 1) * self.cycle_days + 1, cycle * self.cycle_days + 1)

    def demand(self, cycle: int) -> tuple[Demand, ...]:
        """Its hours count from the beginning of the cycle."""
        return self._demand.get(self.pattern[cycle], ())

    def compile(self, clock: Clock, cycles: Iterable[int] | None = None) -> None:
        """Make the models that `cycles` need. HiGHS does most of the work, so threads are enough."""
        wanted = set(self._demand) if cycles is None else {self.pattern[cycle] for cycle in cycles} - {-1}
        missing = sorted(wanted - set(self.models), key=lambda pattern: -len(self._demand[pattern]))
        if not missing:
            return
        if self._compiled is None:
            layout = DayLayout(
                self.case, [row for rows in self._demand.values() for row in rows], self.cycle_days
            )
            self._compiled = (
                layout,
                *compiled(layout, clock, self.cache, lambda: self._start_workers(layout, clock)),
            )
        layout, cohorts, key = self._compiled
        per_period = self.sides.capacity * layout.period_hours

        def model(pattern: int) -> DayModel:
            return DayModel(
                layout.with_demand(self._demand[pattern]), cohorts, per_period, clock, self.cache, key
            )

        with ThreadPoolExecutor(self._threads.count) as pool:
            self.models = self.models | dict(zip(missing, pool.map(model, missing), strict=True))

    def _start_workers(self, layout: DayLayout, clock: Clock) -> None:
        if isinstance(self.workers, LocalWorkers) and len(layout.departure_route) > TUNING.largest_whole:
            list(self.workers.map(_load_code, None, range(self.workers.count), clock))
            self._has_processes = True

    @property
    def is_large(self) -> bool:
        return any(model.is_large for model in self.models.values())

    def closures(self, whole: Closures, cycle: int) -> Closures:
        """One cycle's part of the closures of the whole horizon."""
        return whole.during((cycle - 1) * self.periods, self.periods)

    def route(self, whole: Closures, clock: Clock) -> dict[int, DayOutcome]:
        """The outcome of every affected cycle. Raises OutOfTime rather than give a part."""
        affected = {
            cycle: found for cycle in self.cycles if len((found := self.closures(whole, cycle)).sides)
        }
        return self.route_cycles(affected, clock)

    def route_cycles(self, affected: Mapping[int, Closures], clock: Clock) -> dict[int, DayOutcome]:
        """As `route_each`, but by cycle, and with the user's solver if there is one."""
        return dict(zip(affected, self._route_new(list(affected.items()), self.solver, clock), strict=True))

    def route_each(self, jobs: Sequence[tuple[int, Closures]], clock: Clock) -> list[DayOutcome]:
        """The outcome of each (cycle, closures). Raises OutOfTime rather than give a part."""
        return self._route_new(jobs, None, clock)

    def _route_new(
        self, jobs: Sequence[tuple[int, Closures]], solver: Solver | None, clock: Clock
    ) -> list[DayOutcome]:
        self.compile(clock, (cycle for cycle, _ in jobs))
        keys = [(self.pattern[cycle], closures.key, solver is None) for cycle, closures in jobs]
        new = {key: (key[0], job[1]) for key, job in zip(keys, jobs, strict=True) if key not in self._known}
        order, asked = list(new), list(new.values())
        if solver is None:
            outcomes = self.ask(asked, clock)
        else:
            outcomes = Workers().map(
                lambda m, job: m[job[0]].route_with(job[1], solver, clock), self.models, asked, clock
            )
        for position, outcome in outcomes:
            self._known[order[position]] = outcome
            self.days_routed += self.cycle_days
        if not all(key in self._known for key in new):
            raise OutOfTime
        return [self._known[key] for key in keys]

    def ask(self, jobs: Sequence[tuple[int, Closures]], clock: Clock) -> Iterator[tuple[int, DayOutcome]]:
        """Route (pattern, closures) pairs until the clock ends, and yield each outcome with its position."""
        for position, arrays in self._work(_route, [(pattern, [each]) for pattern, each in jobs], clock):
            yield position, DayOutcome.of_arrays(arrays)

    def costs_near(
        self, jobs: Sequence[tuple[int, Closures, Sequence[Closures]]], clock: Clock
    ) -> Iterator[tuple[int, list[float]]]:
        """For each (cycle, closures, variants of them) until the clock ends: its position and their costs."""
        self.compile(clock, (cycle for cycle, *_ in jobs))
        asked = [(self.pattern[cycle], [closures, *variants]) for cycle, closures, variants in jobs]
        for position, (costs,) in self._work(_costs_near, asked, clock):
            yield position, costs.tolist()

    def _work(
        self, function: Callable[[Models, _Job], Arrays], jobs: Sequence[_Job], clock: Clock
    ) -> Iterator[tuple[int, Arrays]]:
        """Take from the cache what it has, and leave only the rest to the workers."""
        cache = self.cache if self.is_large else DiskCache()
        left: list[tuple[int, str]] = []  # position and key
        for position, job in enumerate(jobs):
            if clock.expired:
                return
            model, closures = self.models[job[0]], job[1]
            key = key_of(model.key, function.__name__, *(each.key for each in closures))
            found = function(self.models, job) if all(map(model.fits, closures)) else cache.load(key)
            if found is None:
                left.append((position, key))
            else:
                yield position, found
        batch = [jobs[position] for position, _ in left]
        for done, arrays in self._workers_for(batch).map(function, self.models, batch, clock):
            position, key = left[done]
            cache.store(key, arrays)
            yield position, arrays

    def _workers_for(self, batch: Sequence[_Job]) -> Workers:
        """Local processes take a second to start, and a moment to reach. Some batches are done before."""
        if not isinstance(self.workers, LocalWorkers) or self.is_large and self._has_processes:
            return self.workers
        arcs = [len(self.models[pattern].usual_flow) for pattern, variants in batch for _ in variants]
        if self.is_large:
            self._has_processes = sum(arcs) >= TUNING.smallest_large_batch
            return self.workers if self._has_processes else self._threads
        is_much = sum(arcs) >= TUNING.smallest_batch and max(arcs) >= TUNING.smallest_sent
        return self.workers if is_much else Workers()

    def forget_all_but(self, outcomes: Iterable[DayOutcome]) -> None:
        """Keep memory level during a long search. A small network's days are all kept."""
        if not self.is_large:
            return
        kept = set(map(id, outcomes))
        self._known = {key: outcome for key, outcome in self._known.items() if id(outcome) in kept}


def _route(models: Models, job: _Job) -> Arrays:
    pattern, (closures,) = job
    return models[pattern].route(closures).as_arrays()


def _costs_near(models: Models, job: _Job) -> Arrays:
    pattern, (closures, *variants) = job
    return [np.array(models[pattern].costs_near(closures, variants))]


def _load_code(shared: None, job: int) -> None:
    """A worker imports this module in order to call it."""
