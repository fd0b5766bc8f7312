"""A case's projects and rules as arrays, for the models and the search.

Tasks, projects, links and resources are numbered from 0 in the case's order. Period t is at index t - 1.
A schedule is an array of each task's first period, with 0 for the tasks of a project that is not done.
Starts lie inside the horizon: see Placement for tasks that are pinned outside it.
"""

import math
from collections import defaultdict
from functools import cached_property
from itertools import pairwise

import numpy as np

from renewal_mzn.case.model import Case, Rule, Starts, Task, TaskKey
from renewal_mzn.case.timing import HOURS_PER_YEAR, concerns, selected_periods
from renewal_mzn.scheduling.placement import Placement

OBJECTIVES = ("combined", "blocking", "resources")
SLACK = 1e-9


class Problem:
    def __init__(self, case: Case, objective: str = "combined") -> None:
        self.case, self.objective = case, objective
        settings, tasks = case.settings, case.tasks
        self.periods = horizon = settings.periods
        self.sums_blockings = settings.overlap == "sum"
        self.disruption_cost = 0.0 if objective == "resources" else float(settings.disruption_cost)
        self._masks = {id(rule): selected_periods(rule, settings) for rule in case.rules}

        ends = np.cumsum([0] + [len(project.tasks) for project in case.projects]).tolist()
        self.tasks_of = [range(first, last) for first, last in pairwise(ends)]
        self.project_of = np.repeat(np.arange(len(case.projects)), np.diff(ends)).astype(int)
        self.placements = [Placement(case, task) for task in tasks]
        self.overhang = np.array([placement.overhang for placement in self.placements], int)
        # The fewest periods that a task works. Anything beyond the horizon is as impossible as one more.
        self.duration = np.array(
            [
                each.period_counts(each.starts).min(
                    initial=min(each.task.duration, horizon + 1) if each.is_plain else horizon + 1
                )
                for each in self.placements
            ],
            int,
        )
        longest_rest = horizon + int(np.ptp(np.append(self.overhang, 0)))
        self.min_rest = np.array([min(task.min_rest, longest_rest) for task in tasks], int)
        self.max_rest = np.array(
            [longest_rest if t.max_rest is None else min(t.max_rest, longest_rest) for t in tasks], int
        )
        self.must_do = np.array(
            [self._must_do(project.tasks, project.cancel_cost) for project in case.projects], bool
        )
        project_number = {project.name: number for number, project in enumerate(case.projects)}
        self.after = [(project_number[name], u) for u, p in enumerate(case.projects) for name in p.after]

        self.needs = np.array([[task.needs.get(r.name, 0) for r in case.resources] for task in tasks], float)
        self.needs = self.needs.reshape(len(tasks), len(case.resources))
        self.available = np.array(
            [math.inf if r.available is None else r.available for r in case.resources], float
        )
        self.resource_cost = np.array(
            [0 if objective == "blocking" else r.cost for r in case.resources], float
        )

        self._link_number = {link.name: number for number, link in enumerate(case.links)}
        self.capacity = np.array([link.capacity for link in case.links], float)
        self.blockings = [{self._link_number[b.link]: float(b.amount) for b in t.blockings} for t in tasks]
        self._read_link_rules()
        self.budgets = [(self._masks[id(rule)], float(rule.value)) for rule in case.rules_of("budget")]
        self.spend_rate = np.array([self._spend_rate(task) for task in tasks], float)

        self.window = [placement.window for placement in self.placements]
        self.open_starts = [self._open_starts(number) for number in range(len(tasks))]
        self.starts = [starts for project in self.tasks_of for starts in self._reachable(project)]
        self.is_possible = np.array([len(self.starts[project[0]]) > 0 for project in self.tasks_of], bool)
        self.cancel_cost = np.array(
            [self._cancel_cost(number) for number in range(len(case.projects))], float
        )

    # Schedules

    def as_starts(self, schedule: np.ndarray) -> dict[TaskKey, int]:
        real = zip(self.case.tasks, schedule, schedule + self.overhang, strict=True)
        return {task.key: int(start) for task, is_done, start in real if is_done}

    def as_schedule(self, starts: Starts) -> np.ndarray:
        given = (starts.get(task.key) for task in self.case.tasks)
        return np.array([0 if start is None else min(max(start, 1), self.periods) for start in given], int)

    def blocked(self, starts: Starts) -> np.ndarray:
        """Trains per hour taken from each link in each period, by tasks and fixed restrictions."""
        blocked = np.zeros((len(self.capacity), self.periods))
        combine = np.add if self.sums_blockings else np.maximum
        for link, amounts in self.fixed.items():
            blocked[link] = amounts
        for task, blockings in zip(self.case.tasks, self.blockings, strict=True):
            if task.key in starts:
                span = slice(max(0, starts[task.key] - 1), max(0, starts[task.key] - 1 + task.duration))
                for link, amount in blockings.items():
                    blocked[link, span] = combine(blocked[link, span], amount)
        return np.minimum(blocked, self.capacity[:, None], out=blocked)

    # Costs

    def start_costs(self, number: int, starts: np.ndarray) -> np.ndarray:
        """What a task costs by itself at each of `starts`: work, moving it, and its project's lateness."""
        case, task = self.case, self.case.tasks[number]
        placement = self.placements[number]
        costs, ends = np.zeros(len(starts)), np.clip(placement.ends(starts), 0, self.periods)
        for rule in case.rules_of("work_cost"):
            if concerns(rule, task):
                costs += rule.value * placement.total(self._masks[id(rule)], starts)
        if case.previous and task.key in case.previous:
            costs += case.settings.move_cost * (starts + placement.overhang != case.previous[task.key])
        if number == self.tasks_of[self.project_of[number]][-1]:
            costs += self._finishing_cost(self.project_of[number], ends)
        return costs

    def blocking_totals(self, number: int, starts: np.ndarray) -> np.ndarray:
        """What a task adds to B^UB at each of `starts`."""
        totals, placement = np.zeros(len(starts)), self.placements[number]
        for link, amount in self.blockings[number].items():
            weight = self.weight.get(link)
            totals += amount * (
                placement.period_counts(starts) if weight is None else placement.total(weight, starts)
            )
        return totals

    def _cancel_cost(self, number: int) -> float:
        project, previous = self.case.projects[number], self.case.previous or {}
        dropped = sum(task.key in previous for task in project.tasks)
        never_finished = float(self._finishing_cost(number, np.array([self.periods]))[0])
        return (project.cancel_cost or 0) + self.case.settings.move_cost * dropped + never_finished

    def _finishing_cost(self, number: int, ends: np.ndarray) -> np.ndarray:
        project, settings = self.case.projects[number], self.case.settings

        def discounted(periods: np.ndarray | int) -> np.ndarray:
            years, force = (
                np.multiply(periods, settings.period_hours / HOURS_PER_YEAR),
                math.log1p(settings.discount_rate),
            )
            return -np.expm1(-force * years) / force if force else years

        waited = np.maximum(0, discounted(ends) - discounted(max(1, project.earliest or 1) - 1))
        return project.deferral_cost * waited - project.benefit * (
            discounted(self.periods) - discounted(ends)
        )

    def _spend_rate(self, task: Task) -> float:
        project = self.case.project_by_name[task.project]
        return task.spend / task.duration + project.spend / sum(each.duration for each in project.tasks)

    # Rules on links

    def _read_link_rules(self) -> None:
        case = self.case
        self.fixed: dict[int, np.ndarray] = {}
        self.weight: dict[int, np.ndarray] = {}
        self.room: dict[int, np.ndarray] = {}  # the most that may be blocked, where traffic has a reserve
        for rule in case.rules_of("restriction"):
            for blocking in rule.blockings:
                amounts = self.fixed.setdefault(self._link_number[blocking.link], np.zeros(self.periods))
                (np.add if self.sums_blockings else np.maximum)(
                    amounts, blocking.amount * self._masks[id(rule)], out=amounts
                )
        self.worked_links = sorted(
            {link for blockings in self.blockings for link in blockings} | set(self.fixed)
        )
        for rule in case.rules_of("blocking_weight"):
            for link in self._links_of(rule):
                self.weight.setdefault(link, np.ones(self.periods))[self._masks[id(rule)]] *= rule.value
        for rule in case.rules_of("reserve"):
            for link in self._links_of(rule) if rule.value > 0 else ():
                room, mask = (
                    self.room.setdefault(link, np.full(self.periods, math.inf)),
                    self._masks[id(rule)],
                )
                room[mask] = np.minimum(room[mask], max(0.0, self.capacity[link] - rule.value))
        named = {
            (min(pair), max(pair))
            for number, link in enumerate(case.links)
            for pair in ((number, self._link_number[other]) for other in link.not_with)
        }
        self.apart = sorted(pair for pair in named if set(pair) <= set(self.worked_links))

    def _links_of(self, rule: Rule) -> list[int]:
        return [link for link in self.worked_links if rule.link in (None, self.case.links[link].name)]

    @cached_property
    def apart_from(self) -> dict[int, list[int]]:
        others = defaultdict(list)
        for one, other in self.apart:
            others[one].append(other)
            others[other].append(one)
        return dict(others)

    # Where each task may start

    def _frozen_start(self, task: Task) -> int | None:
        start, until = (self.case.previous or {}).get(task.key), self.case.settings.freeze_until
        return start if start is not None and until > 0 and start <= until else None

    def _must_do(self, tasks: tuple[Task, ...], cancel_cost: float | None) -> bool:
        return cancel_cost is None or any(self._frozen_start(task) is not None for task in tasks)

    def _open_starts(self, number: int) -> np.ndarray:
        """The starts inside the task's window that no rule on this task alone forbids."""
        case, task = self.case, self.case.tasks[number]
        placement = self.placements[number]
        starts = placement.starts
        if (frozen := self._frozen_start(task)) is not None:
            starts = starts[starts + placement.overhang == frozen]
        elif placement.overhang >= 0:
            starts = starts[starts + placement.overhang > case.settings.freeze_until]
        openings = [self._masks[id(rule)] for rule in case.rules_of("start") if concerns(rule, task)]
        if openings:
            starts = starts[np.any(openings, axis=0)[starts - 1]]
        bans = case.rules_of("ban") if task.shifts is None else ()  # shifts skip their bans
        closed = [self._masks[id(rule)] for rule in bans if concerns(rule, task)]
        closed += self._unserved(task)
        if closed:
            starts = starts[placement.total(np.any(closed, axis=0), starts) == 0]
        return starts

    def _unserved(self, task: Task) -> list[np.ndarray]:
        unserved = []
        for resource in task.needs:
            if rules := [rule for rule in self.case.rules_of("serves") if rule.resource == resource]:
                for link in list(task.links) or [""]:
                    serving = [
                        self._masks[id(rule)] for rule in rules if not link or rule.link in (None, link)
                    ]
                    unserved.append(~np.any([np.zeros(self.periods, bool), *serving], axis=0))
        return unserved

    def _reachable(self, tasks: range) -> list[np.ndarray]:
        """The open starts that are part of some schedule of the project on its own."""
        starts = [self.open_starts[task] for task in tasks]

        def having(candidates: np.ndarray, others: np.ndarray, least: int, most: int) -> np.ndarray:
            return np.searchsorted(others, candidates + most, "right") > np.searchsorted(
                others, candidates + least
            )

        def free_from(w: int) -> np.ndarray:
            """By start: the start of the next task that leaves no rest."""
            return self.placements[tasks[w]].ends(starts[w]) + 1 - self.overhang[tasks[w + 1]]

        least, most = self.min_rest[tasks], self.max_rest[tasks]
        for w in range(len(starts) - 1):
            starts[w + 1] = starts[w + 1][having(starts[w + 1], free_from(w), -most[w], -least[w])]
        for w in reversed(range(len(starts) - 1)):
            starts[w] = starts[w][having(free_from(w), starts[w + 1], least[w], most[w])]
        return starts
