"""The jobs and seasons that the bound has room for. Without a job it is weaker, but still valid."""

from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy import sparse

from renewal_mzn.planning.bound.scenes import Appearances, Scenes
from renewal_mzn.planning.bound.shares import Shares
from renewal_mzn.planning.bound.stakes import StakeFinder, Stakes
from renewal_mzn.planning.bound.worth import Worth
from renewal_mzn.planning.knowledge import Knowledge
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.scheduling.search.chain import Chain
from renewal_mzn.solving.clock import Clock


class Stage(NamedTuple):
    plays: sparse.csr_array  # how often taking each cell (row) plays each role (column)
    worth: Worth
    shares: Shares
    whole_role: np.ndarray  # by role: its number if there were one season


class Cast:
    """Takes jobs and restrictions, the dearest first, until the clock ends or `room` entries are used."""

    def __init__(
        self,
        knowledge: Knowledge,
        chains: Mapping[int, Chain],
        calendar: TrafficCalendar,
        room: int,
        clock: Clock,
    ) -> None:
        self.scenes, self.finder = Scenes(knowledge.kinds, chains, calendar), StakeFinder(knowledge, calendar)
        self._stakes: list[Stakes | None] = []  # by scene
        self._sizes = np.zeros(0, int)  # by scene
        rows, used, appearances = [np.zeros((4, 0), int)], 0, 0
        for job, (projects, restrictions) in enumerate(_dearest_first(knowledge, chains)):
            found = [each for project in projects for each in self.scenes.of_project(project)]
            found += [each for number in restrictions for each in self.scenes.of_restriction(number)]
            if not self._find_stakes(clock):
                break
            own = Appearances(*np.hstack(found))
            is_felt = self._sizes[own.scene] > 0
            used, appearances = used + self._sizes[np.unique(own.scene)].sum(), appearances + is_felt.sum()
            if max(used, appearances) > room:
                break
            rows.append(np.array([np.full(len(is_felt), job), *own])[:, is_felt])
        self._job, self._cell, self._cycle, self._scene = np.hstack(rows)  # by appearance
        self._cycles = len(calendar.pattern)
        self.is_empty = not len(self._job)

    def _find_stakes(self, clock: Clock) -> bool:
        for scene in islice(self.scenes.numbers, len(self._stakes), None):
            if clock.expired:
                return False
            self._stakes.append(self.finder.stakes(scene))
        new = self._stakes[len(self._sizes) :]
        self._sizes = np.append(self._sizes, [each.size if each else 0 for each in new]).astype(int)
        return True

    def _roles(self, seasons: int) -> np.ndarray:
        """By appearance: a code for its holder and its scene."""
        holder = self._job * seasons + self._cycle * seasons // self._cycles
        return holder * len(self._sizes) + self._scene

    def most_seasons(self, room: float) -> int:
        """Shares that vary over the horizon prove more, and take more entries."""
        seasons = 1
        while seasons < self._cycles:
            more = min(2 * seasons, self._cycles)
            if self._sizes[np.unique(self._roles(more)) % len(self._sizes)].sum() > room:
                break
            seasons = more
        return seasons

    def staged(self, seasons: int) -> Stage:
        codes, role = np.unique(self._roles(seasons), return_inverse=True)
        holder, scene = np.divmod(codes, len(self._sizes))  # by role
        plays = sparse.csr_array(
            (np.ones(len(role)), (self._cell, role)), (self.scenes.fixed_cell + 1, len(codes))
        )
        worth = Worth([stakes for number in scene.tolist() if (stakes := self._stakes[number])])
        present = np.array([[self._cycles], [0]]).repeat(holder.max() + 1, axis=1)
        np.minimum.at(present[0], holder[role], self._cycle)
        np.maximum.at(present[1], holder[role], self._cycle)
        pattern = np.array([each.pattern for each in self.scenes.numbers])[scene]
        subject = pattern[worth.role] * (worth.subject.max() + 1) + worth.subject
        whole_role = np.unique(holder // seasons * len(self._sizes) + scene, return_inverse=True)[1]
        return Stage(plays, worth, Shares(subject, holder[worth.role], present), whole_role)


def _dearest_first(knowledge: Knowledge, chains: Mapping[int, Chain]) -> list[tuple[list[int], list[int]]]:
    """The ways of each job that blocks a link, or a restriction's number."""
    problem, kinds = knowledge.problem, knowledge.kinds
    per_period = knowledge.whole_days().sum(axis=1)  # by kind; only its order matters
    task_costs = per_period[kinds.of_task] * problem.duration
    entries: list[tuple[float, list[int], list[int]]] = []
    for job in problem.jobs:
        ways = [way for way in job.ways if way in chains and kinds.of_task[problem.tasks_of[way]].any()]
        if ways:
            entries.append((min(task_costs[problem.tasks_of[way]].sum() for way in ways), ways, []))
    for number, (kind, spans) in enumerate(kinds.fixed):
        periods = np.diff(spans).sum() / problem.case.settings.period_hours
        entries.append((per_period[kind] * periods, [], [number]))
    return [(ways, numbers) for _, ways, numbers in sorted(entries, reverse=True)]
