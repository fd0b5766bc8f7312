"""The scenes of a job: each is its closure of one cycle, as some starts of one task would make it."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from renewal_mzn.case.timing import INSTANT, clipped
from renewal_mzn.planning.kinds import Kinds
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.scheduling.search.chain import Chain


class Scene(NamedTuple):
    kind: int
    pattern: int
    spans: tuple[float, ...]  # begins and ends, in hours of the cycle
    # The job's share of a demand counts here if the middle of the demand's hours lies in this range.
    # Two tasks of one job never have ranges that overlap, so their scenes of one cycle add up.
    owns: tuple[float, ...]


class Appearances(NamedTuple):
    """Side by side: taking this cell makes this scene of this cycle."""

    cell: np.ndarray
    cycle: np.ndarray
    scene: np.ndarray


class Scenes:
    """A cell is a task at a delay. They are numbered through all chains, and a last one is always taken."""

    def __init__(self, kinds: Kinds, chains: Mapping[int, Chain], calendar: TrafficCalendar) -> None:
        self.kinds, self.chains, self.settings = kinds, chains, kinds.problem.case.settings
        self._hours = 24 * calendar.cycle_days
        self._pattern = np.array(list(calendar.pattern.values()))  # by cycle from 0
        ends = np.cumsum([0, *(chain.own_cost.size for chain in chains.values())]).tolist()
        self.cells_of = dict(zip(chains, map(slice, ends, ends[1:]), strict=True))  # by project
        self.fixed_cell: int = ends[-1]
        self.numbers: dict[Scene, int] = {}

    def of_project(self, project: int) -> list[Appearances]:
        problem, chain, length = self.kinds.problem, self.chains[project], self.settings.period_hours
        margins = [math.inf, *map(self._margin, problem.min_rest[chain.tasks][:-1]), math.inf]
        found = []
        for w, task in enumerate(chain.tasks):
            if kind := self.kinds.of_task[task]:
                prints, starts = chain.placements[w].footprints, chain.starts[w] + problem.overhang[task]
                cells = self.cells_of[project].start + w * chain.width + chain.starts[w] - chain.soonest[w]
                works = np.array([prints.begin_hours(starts), prints.end_hours(starts)])
                owns = [(starts - 1) * length - margins[w], prints.ends(starts) * length + margins[w + 1]]
                found.append(self._appearances(cells, kind, prints.pattern, works, np.array(owns)))
        return found

    def of_restriction(self, number: int) -> list[Appearances]:
        always, (kind, spans) = np.array([[-math.inf], [math.inf]]), self.kinds.fixed[number]
        return [self._appearances(np.array([self.fixed_cell]), kind, spans, always, always)]

    def _margin(self, min_rest: int) -> float:
        """The hours on each side of a rest that the tasks around it own."""
        length = self.settings.period_hours
        is_aligned = min(self._hours % length, length % self._hours) < INSTANT
        never_share = (min_rest + is_aligned) * length >= self._hours - INSTANT
        return math.inf if never_share else min_rest * length / 2

    def _appearances(
        self, cells: np.ndarray, kind: int, spans: np.ndarray, works: np.ndarray, owns: np.ndarray
    ) -> Appearances:
        """`works` and `owns` are by (first, last) hour and cell. Between its hours, a cell works `spans`."""
        hours, works = self._hours, np.clip(works, 0, self.settings.hours)
        first, beyond = (works[0] // hours).astype(int), np.ceil(works[1] / hours - INSTANT).astype(int)
        counts = np.where(works[1] > works[0], beyond - first, 0)
        start = np.repeat(np.arange(len(cells)), counts)
        cycle = np.arange(counts.sum()) + np.repeat(first - np.cumsum(counts) + counts, counts)
        # Cycles in which the task would work the same hours have the same shape.
        shapes: dict[tuple[float, ...], int] = {}
        shape_of = np.zeros(len(self._pattern), int)
        for each in np.unique(cycle).tolist():
            own = np.round(clipped(spans - each * hours, 0, hours), 9)
            shape_of[each] = shapes.setdefault(tuple(own.ravel().tolist()), len(shapes))
        within = np.round(np.clip(np.vstack([works, owns])[:, start] - cycle * hours, 0, hours), 9)
        facts = np.vstack([self._pattern[cycle], shape_of[cycle], within]).T  # by appearance and fact
        examples, which = _alike_rows(facts)
        numbers, listed = [], list(shapes)
        for pattern, shape, begin, end, *owned in facts[examples].tolist():
            closed = clipped(np.reshape(listed[int(shape)], (-1, 2)), begin, end)
            scene = Scene(kind, int(pattern), tuple(closed.ravel().tolist()), tuple(owned))
            is_felt = len(closed) and pattern >= 0
            numbers.append(self.numbers.setdefault(scene, len(self.numbers)) if is_felt else -1)
        scenes = np.array(numbers, int)[which]
        return Appearances(cells[start[scenes >= 0]], cycle[scenes >= 0], scenes[scenes >= 0])


def _alike_rows(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A row of each sort, and each row's sort. Many times faster than np.unique along an axis."""
    order = np.lexsort(table.T)
    is_new = np.ones(len(order), bool)
    is_new[1:] = np.diff(table[order], axis=0).any(axis=1)
    which = np.empty_like(order)
    which[order] = np.cumsum(is_new) - 1
    return order[is_new], which
