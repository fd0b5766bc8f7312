"""A case's projects and rules as arrays, for the models and the search.

Tasks, projects, jobs, links and resources count from 0 in the case's order. Period t has index t - 1.
A schedule is an array of each task's first period, with 0 for the tasks of a project that is not done.
Starts lie inside the horizon: see Placement for tasks that are pinned outside it.
"""

import math
from itertools import pairwise
from typing import NamedTuple, get_args

import numpy as np

from renewal_mzn.case.model import Case, Project, RuleKind, Starts, TaskKey
from renewal_mzn.case.timing import HOURS_PER_YEAR, concerns, selected_periods
from renewal_mzn.scheduling.budgets import Budgets
from renewal_mzn.scheduling.link_rules import LinkRules
from renewal_mzn.scheduling.openings import Openings, has_begun, reachable
from renewal_mzn.scheduling.placement import Placement
from renewal_mzn.scheduling.tracks import Tracks

OBJECTIVES = ("combined", "blocking", "resources")
SLACK = 1e-9


class Job(NamedTuple):
    """A choice, or a project that is in none. At most one of its ways is done."""

    name: str
    ways: tuple[int, ...]  # projects
    must_do: bool
    cancel_cost: float  # if no way is done, deferral included; each way's `drop_cost` comes on top


class Problem:
    def __init__(self, case: Case, objective: str = "combined") -> None:
        self.case, self.objective = case, objective
        settings = case.settings
        self.periods = settings.periods
        self.rules = {
            kind: [(rule, selected_periods(rule, settings)) for rule in case.rules_of(kind)]
            for kind in get_args(RuleKind)
        }
        self._read_jobs()
        self._read_starts()

        resources = case.resources
        needs = [[task.needs.get(resource.name, 0) for resource in resources] for task in case.tasks]
        self.needs = np.array(needs, float).reshape(len(needs), len(resources))  # by task and resource
        self.needs[self.duration == 0] = 0  # pinned wholly outside the horizon
        self.available = np.array(
            [math.inf if r.available is None else r.available for r in resources], float
        )
        self.resource_cost = np.array([0 if objective == "blocking" else r.cost for r in resources], float)

        self.capacity = np.array([link.capacity for link in case.links], float)
        self.tracks = Tracks(case, self.rules)
        self.worked_links = sorted(set(self.tracks.link))
        self.link_rules = LinkRules(case, self.tracks, self.placements)
        self.budgets = Budgets(case, self.rules, self.placements)
        self.disruption_cost = 0.0 if objective == "resources" else float(settings.disruption_cost)
        self.counts_blocking = bool(
            self.disruption_cost and settings.coordination and self.worked_links
        )  # B^LB

    def _read_jobs(self) -> None:
        case, previous = self.case, self.case.previous or {}
        ends = np.cumsum([0] + [len(project.tasks) for project in case.projects]).tolist()
        self.tasks_of = [range(first, last) for first, last in pairwise(ends)]
        self.project_of = np.repeat(np.arange(len(case.projects)), np.diff(ends)).astype(int)
        number = {project.name: u for u, project in enumerate(case.projects)}
        begun = [has_begun(case, project) for project in case.projects]
        self.jobs: list[Job] = []
        self.job_of = np.zeros(len(case.projects), int)
        for project in case.projects:
            if (ways := case.ways_of[project.name])[0] is project:
                numbers = [number[way.name] for way in ways]
                self.job_of[numbers] = len(self.jobs)
                must_do = project.cancel_cost is None or any(begun[u] for u in numbers)
                deferral = max(float(self._finishing_cost(way, np.array(self.periods))) for way in ways)
                cost = (project.cancel_cost or 0) + deferral
                self.jobs.append(Job(project.choice or project.name, tuple(numbers), must_do, cost))
        # By project: whether that very one must be done, and its move_cost whenever it is not.
        has_no_other_way = np.array([job.must_do and len(job.ways) == 1 for job in self.jobs], bool)
        self.must_do = has_no_other_way[self.job_of] | np.array(begun, bool)
        dropped = [sum(task.key in previous for task in project.tasks) for project in case.projects]
        self.drop_cost = case.settings.move_cost * np.array(dropped, float)
        # Pairs of a job, and a project that follows it.
        pairs = ((int(self.job_of[number[name]]), u) for u, p in enumerate(case.projects) for name in p.after)
        self.after = list(dict.fromkeys(pairs))

    def _read_starts(self) -> None:
        tasks, horizon = self.case.tasks, self.periods
        self.placements = placements = [Placement(self.case, task) for task in tasks]
        self.overhang = np.array([each.overhang for each in placements], int)
        self.window = [each.window for each in placements]
        # The fewest periods that a task works. Anything beyond the horizon is as impossible as one more.
        fewest = (
            each.task.duration if each.is_plain else each.period_counts(each.starts).min(initial=horizon + 1)
            for each in placements
        )
        self.duration = np.array([min(count, horizon + 1) for count in fewest], int)
        longest = horizon + int(np.ptp(np.append(self.overhang, 0)))
        self.min_rest = np.array([min(task.min_rest, longest) for task in tasks], int)
        self.max_rest = np.array(
            [longest if t.max_rest is None else min(t.max_rest, longest) for t in tasks], int
        )
        self.open_starts = list(map(Openings(self.case, self.rules).of, placements))
        self.starts = [
            starts
            for own in (slice(tasks.start, tasks.stop) for tasks in self.tasks_of)
            for starts in reachable(
                placements[own], self.open_starts[own], self.min_rest[own], self.max_rest[own]
            )
        ]
        self.is_possible = np.array([len(self.starts[tasks[0]]) > 0 for tasks in self.tasks_of], bool)

    # Schedules

    def as_starts(self, schedule: np.ndarray) -> dict[TaskKey, int]:
        real = zip(self.case.tasks, schedule, schedule + self.overhang, strict=True)
        return {task.key: int(start) for task, is_done, start in real if is_done}

    def as_schedule(self, starts: Starts) -> np.ndarray:
        given = (starts.get(task.key) for task in self.case.tasks)
        return np.array([0 if start is None else min(max(start, 1), self.periods) for start in given], int)

    def way_done(self, schedule: np.ndarray, job: int) -> int | None:
        return next((way for way in self.jobs[job].ways if schedule[self.tasks_of[way].start]), None)

    def least_peaks(self, jobs: list[Job]) -> np.ndarray:
        """By resource: the peak that doing these jobs is sure to reach, in whichever ways."""
        largest = [
            np.min([self.needs[self.tasks_of[u]].max(axis=0) for u in job.ways], axis=0) for job in jobs
        ]
        return np.max([np.zeros(len(self.available)), *largest], axis=0)

    # Costs

    def start_costs(self, number: int, starts: np.ndarray) -> np.ndarray:
        """What a task costs by itself at each of `starts`. A project's last bears the project's own costs."""
        case, task, placement = self.case, self.case.tasks[number], self.placements[number]
        costs = np.zeros(len(starts))
        for rule, mask in self.rules["work_cost"]:
            if concerns(rule, task):
                costs += rule.value * placement.total(mask, starts)
        if case.previous and task.key in case.previous:
            costs += case.settings.move_cost * (starts + placement.overhang != case.previous[task.key])
        if task is (project := case.project_by_name[task.project]).tasks[-1]:
            ends = np.clip(placement.ends(starts), 0, self.periods)
            costs += project.choice_cost + self._finishing_cost(project, ends)
        return costs

    def blocking_totals(self, number: int, starts: np.ndarray) -> np.ndarray:
        """What a task adds to B^UB at each of `starts`."""
        totals, placement = np.zeros(len(starts)), self.placements[number]
        counts = placement.period_counts(starts)
        for track, amount in self.tracks.counted[number].items():
            weight = self.tracks.weight.get(track)
            totals += amount * (counts if weight is None else placement.total(weight, starts))
        return totals

    def most_blocking(self) -> float:
        """Neither B^LB nor B^UB exceeds all blockings together, each at its link's highest weight."""
        highest = {track: weight.max() for track, weight in self.tracks.weight.items()}
        return self.tracks.fixed_total + sum(
            float(each.period_counts(each.starts).max(initial=0))
            * sum(amount * highest.get(track, 1) for track, amount in counted.items())
            for each, counted in zip(self.placements, self.tracks.counted, strict=True)
        )

    def _finishing_cost(self, project: Project, ends: np.ndarray) -> np.ndarray:
        settings = self.case.settings
        force = math.log1p(settings.discount_rate)

        def discounted(periods: np.ndarray | int) -> np.ndarray:
            years = np.multiply(periods, settings.period_hours / HOURS_PER_YEAR)
            return -np.expm1(-force * years) / force if force else years

        waited = np.maximum(0, discounted(ends) - discounted(max(1, project.earliest or 1) - 1))
        return project.deferral_cost * waited - project.benefit * (
            discounted(self.periods) - discounted(ends)
        )
