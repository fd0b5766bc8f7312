"""Floors under each cycle's traffic cost: it costs at least what any one of its tasks would on its own.

Cuts alone let a relaxed master spread a closure so thinly that it costs nothing. Floors charge each share
of a start its share of the whole cost.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from renewal_mzn.case.capacity import Closures, Possession, Sides
from renewal_mzn.case.timing import clipped
from renewal_mzn.planning.losses import Window
from renewal_mzn.planning.scope import Scope, working_hours
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.solving.clock import Clock, OutOfTime


class Visit(NamedTuple):
    """The starts of a task that work the same hours of a cycle, and what they take with the restrictions."""

    window: Window
    closures: Closures


class _Backdrop:
    """What is fixed in one cycle, in its own hours."""

    def __init__(self, sides: Sides, possessions: list[Possession], days: int) -> None:
        self._sides, self._possessions, self._days = sides, possessions, days
        self._closures = sides.closures(possessions, 1, days)
        self._known: dict[tuple, Closures] = {}

    def under(self, work: Possession) -> Closures:
        """Only the links of the work are worked out anew."""
        if (key := (work.blockings, work.spans.tobytes())) not in self._known:
            links = {blocking.link for blocking in work.blockings}
            near = [
                Possession([b for b in own if b.link in links], spans) for own, spans in self._possessions
            ]
            new = self._sides.closures([each for each in near if each.blockings] + [work], 1, self._days)
            sides, at = np.unique(np.append(new.sides, self._closures.sides), return_index=True)
            self._known[key] = Closures(sides, np.vstack([new.lost, self._closures.lost])[at])
        return self._known[key]


def visits_of(problem: Problem, calendar: TrafficCalendar, scope: Scope, clock: Clock) -> list[list[Visit]]:
    """By a cycle's position in `calendar.cycles`."""
    case, length = problem.case, 24 * calendar.cycle_days
    visits: dict[int, list[Visit]] = {cycle: [] for cycle in calendar.cycles}
    backdrops = _backdrops(calendar, scope.fixed)
    for task, pattern in scope.patterns.items():
        if clock.expired:
            raise OutOfTime
        starts, hours = problem.starts[task], working_hours(problem, task)
        for cycle, first, last, begin, end in _runs(*hours, length, case.settings.hours):
            if cycle in visits and len(spans := clipped(pattern, begin, end) - (cycle - 1) * length):
                closures = backdrops[cycle].under(Possession(case.tasks[task].blockings, spans))
                visits[cycle].append(Visit(Window(task, int(starts[first]), int(starts[last])), closures))
    return list(visits.values())


def _backdrops(calendar: TrafficCalendar, fixed: Sequence[Possession]) -> dict[int, _Backdrop]:
    """By cycle. Cycles that are alike share one."""
    length, by_cycle, by_content = 24 * calendar.cycle_days, {}, {}
    for cycle in calendar.cycles:
        opens = (cycle - 1) * length
        moved = (Possession(own, clipped(spans, opens, opens + length) - opens) for own, spans in fixed)
        here = [each for each in moved if len(each.spans)]
        if (key := tuple((each.blockings, each.spans.tobytes()) for each in here)) not in by_content:
            by_content[key] = _Backdrop(calendar.sides, here, calendar.cycle_days)
        by_cycle[cycle] = by_content[key]
    return by_cycle


def _runs(begins: np.ndarray, ends: np.ndarray, length: float, horizon: float) -> Iterator[tuple]:
    """Each run of starts that cover one part of a cycle: the cycle, its first and last, and that part."""
    begins, ends = np.maximum(begins, 0), np.minimum(ends, horizon)
    first_cycle, beyond_cycle = (begins // length).astype(int), np.ceil(ends / length).astype(int)
    counts = np.maximum(beyond_cycle - first_cycle, 0)
    start = np.repeat(np.arange(len(begins)), counts)
    cycle = np.arange(len(start)) - np.repeat(np.cumsum(counts) - counts - first_cycle, counts)
    order = np.argsort(cycle, kind="stable")
    start, cycle = start[order], cycle[order]
    begin, end = np.maximum(begins[start], cycle * length), np.minimum(ends[start], (cycle + 1) * length)
    first = np.flatnonzero((np.diff(begin, prepend=-1) != 0) | (np.diff(end, prepend=-1) != 0))
    last = np.append(first[1:], len(start))[: len(first)] - 1
    columns = cycle[first] + 1, start[first], start[last], begin[first], end[first]
    return zip(*(column.tolist() for column in columns), strict=True)


def exclusive_sets(problem: Problem, windows: list[Window], worth: np.ndarray) -> Iterator[np.ndarray]:
    """Sets of one job's windows, of which at most one holds. They cover all that are worth anything.

    The windows of one task must not overlap.
    """
    if len({window.task for window in windows}) == 1:
        yield np.flatnonzero(worth > 0)
        return
    joins = can_join(problem, windows) | np.eye(len(windows), dtype=bool)
    order = [each for each in np.argsort(-worth, kind="stable").tolist() if worth[each] > 0]
    uncovered = dict.fromkeys(order)
    while uncovered:
        members, is_barred = [], np.zeros(len(windows), bool)
        for each in [*uncovered, *order]:
            if not is_barred[each]:
                members.append(each)
                is_barred |= joins[each]
                uncovered.pop(each, None)
        yield np.array(members)


def can_join(problem: Problem, windows: Sequence[Window]) -> np.ndarray:
    """By two of one job's windows, which do not overlap: whether the order of tasks lets both hold."""
    task, first, last = np.array(windows).T
    # The least period in which each task may start, counted from the project's first start.
    offset = np.cumsum(problem.duration + problem.min_rest) - problem.duration - problem.min_rest
    least, most = (each + problem.overhang[task] - offset[task] for each in (first, last))
    project = problem.project_of[task]
    precedes = (project[:, None] == project) & (task[:, None] < task) & (least[:, None] <= most)
    return precedes | precedes.T
