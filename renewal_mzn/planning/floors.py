"""Floors under each day's traffic cost: a day costs at least what any one of its tasks would on its own.

Cuts alone let a relaxed master spread a closure so thinly that it costs nothing. Floors charge each share
of a start its share of the whole cost.
"""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field

from renewal_mzn.case.capacity import Possession, Sides, fixed_possessions
from renewal_mzn.planning.slots import Slots
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.routing.day import DayOutcome
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.solving.clock import Clock, OutOfTime


@dataclass
class Floors:
    """A floor is a day and its entries. An entry is a task, a range of its starts, and what they cost."""

    day: list[int] = field(default_factory=list)
    entries: list[set[int]] = field(default_factory=list)
    task: list[int] = field(default_factory=list)
    starts: list[set[int]] = field(default_factory=list)
    cost: list[float] = field(default_factory=list)
    outcomes: list[tuple[int, DayOutcome]] = field(default_factory=list)  # with their days, for their cuts


def floors_of(problem: Problem, calendar: TrafficCalendar, clock: Clock) -> Floors:
    """Numbered from 1, for MiniZinc. Whatever the clock does not allow is left out, which is still valid."""
    position = {day: number for number, day in enumerate(calendar.cycles, 1)}
    slots, sides, fixed = Slots(problem.case.settings), Sides(problem.case), fixed_possessions(problem.case)
    group = _groups(problem, slots.count)
    floors = Floors()
    found: dict[tuple[int, int], set[int]] = defaultdict(set)
    with suppress(OutOfTime):
        for task, starts in enumerate(problem.starts):
            if not (len(starts) and problem.blockings[task]) or clock.expired:
                continue
            duration = int(problem.duration[task])
            for day in problem.case.settings.days_of(starts[0], starts[-1] + duration - 1):
                if day not in position:
                    continue
                first = slots.first_period(day) + 1
                runs: dict[tuple[int, int], set[int]] = defaultdict(set)
                for start in starts[(starts > first - duration) & (starts < first + slots.count)].tolist():
                    runs[max(0, start - first), min(slots.count, start + duration - first)].add(start)
                for same_starts in runs.values():
                    own = Possession(
                        problem.case.tasks[task].blockings, problem.placements[task].spans(min(same_starts))
                    )
                    outcome = calendar.route_cycles({day: sides.closures([*fixed, own], day, 1)}, clock)[day]
                    if outcome.extra_cost > 1e-9:
                        floors.task.append(task + 1)
                        floors.starts.append(same_starts)
                        floors.cost.append(outcome.extra_cost)
                        floors.outcomes.append((day, outcome))
                        found[position[day], group[task]].add(len(floors.task))
    floors.day, floors.entries = [day for day, _ in found], list(found.values())
    return floors


def _groups(problem: Problem, slots: int) -> list[int]:
    """Tasks of one group never share a day, so their costs can stand in one floor."""
    group: list[int] = []
    for tasks in problem.tasks_of:
        last_end: dict[int, int] = {}
        start = 0
        for task in tasks:
            free = [leader for leader, end in last_end.items() if start - end >= slots]
            group.append(free[0] if free else task)
            last_end[group[-1]] = start + problem.duration[task] - 1
            start += problem.duration[task] + problem.min_rest[task]
    return group
