"""Traffic over the whole horizon: the affected cycles of days and their costs. Equal ones are routed once."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

from renewal_mzn.case.capacity import Closures
from renewal_mzn.case.model import Case, Demand
from renewal_mzn.routing.day import DayModel, DayOutcome
from renewal_mzn.routing.layout import demand_on
from renewal_mzn.solving.clock import Clock, OutOfTime
from renewal_mzn.solving.processes import usable_cores
from renewal_mzn.solving.solvers import Solver
from renewal_mzn.solving.workers import LocalWorkers, Workers

Models = Mapping[int, DayModel]
_WORTH_A_PROCESS = 3000  # arcs: a smaller day is solved sooner than it is sent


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
        settings = case.settings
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
        self._known: dict[tuple[int, bytes], DayOutcome] = {}
        self.days_routed = 0

    def cycle_of(self, day: int) -> int:
        return (day - 1) // self.cycle_days + 1

    def days_of(self, cycle: int) -> range:
        """The last cycle may reach beyond the horizon."""
        return range((cycle - 1) * self.cycle_days + 1, cycle * self.cycle_days + 1)

    def compile(self, clock: Clock, cycles: Iterable[int] | None = None) -> None:
        """Make the models that `cycles` need. MiniZinc does the work, so threads are enough."""
        wanted = set(self._demand) if cycles is None else {self.pattern[cycle] for cycle in cycles} - {-1}
        missing = sorted(wanted - set(self.models), key=lambda pattern: -len(self._demand[pattern]))
        if missing:
            with ThreadPoolExecutor(min(self.workers.count, usable_cores())) as pool:
                made = pool.map(
                    lambda pattern: DayModel(self.case, self._demand[pattern], clock, self.cycle_days),
                    missing,
                )
                self.models = self.models | dict(zip(missing, made, strict=True))

    @property
    def is_large(self) -> bool:
        return any(len(model.usual_flow) > _WORTH_A_PROCESS for model in self.models.values())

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
        if not self.models.keys() >= {self.pattern[cycle] for cycle in affected}:
            self.compile(clock, affected)
        keys = {cycle: (self.pattern[cycle], closures.key) for cycle, closures in affected.items()}
        new = {key: affected[cycle] for cycle, key in keys.items() if key not in self._known}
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
            self.days_routed += self.cycle_days
        if not all(key in self._known for key in new):
            raise OutOfTime
        return {cycle: self._known[key] for cycle, key in keys.items()}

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
