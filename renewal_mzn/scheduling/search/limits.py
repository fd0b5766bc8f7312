"""The rules that tie projects together, as counts of how badly a draft breaks them."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from renewal_mzn.scheduling.problem import SLACK, Problem
from renewal_mzn.scheduling.search.load import Load

CANCELLED_BEFORE = 1000.0  # breaches, so that being late is always the nearer way to a valid schedule
_BUDGET_ROUNDING = 1e-7  # relative, and well inside the checker's
_BREACHES_PER_OVERSPEND = 10  # for a spend far beyond its budget; it gives the search a slope to follow


class RuledLinks:
    """What is blocked at each moment, on links with a reserve and links that are never blocked together."""

    def __init__(self, problem: Problem) -> None:
        self.rules, tracks = problem.link_rules, problem.tracks
        rules, self._periods, self._starts = self.rules, problem.periods, problem.starts
        reserved = {tracks.pile[track] for track in rules.tracks if tracks.link[track] in rules.room}
        self.load = Load(tracks, sorted(reserved.intersection(tracks.adding_piles)), rules.fixed, len(rules))
        # On the other piles, a blocking breaks a reserve or keeps it whatever else is there.
        lone = {tracks.of_pile[pile][0] for pile in reserved.difference(tracks.adding_piles)}
        self._lone_breaches = np.zeros(len(rules))  # by moment
        for track in lone & rules.fixed.keys():
            self._lone_breaches += rules.fixed[track] > rules.room[tracks.link[track]] + SLACK
        self.count = {link: np.zeros(len(rules), int) for link in rules.apart_from}  # of works, by moment
        for track, amounts in rules.fixed.items():
            if tracks.link[track] in self.count:
                self.count[tracks.link[track]] |= amounts > 0

        # By task that can break a rule:
        self.pattern: dict[int, np.ndarray] = {}  # the moments that it might work
        self._slices: dict[
            int, np.ndarray
        ] = {}  # by start: the first of those worked, and one beyond the last
        self._links: dict[int, list[int]] = {}  # those that are counted
        self._too_large: dict[int, list[tuple[int, np.ndarray]]] = {}  # links, with a mask of the pattern
        for task in rules.tasks:
            moments, taken = rules.pattern(task), tracks.taken[task]
            links = sorted({tracks.link[track] for track in taken} & self.count.keys())
            too_large = [
                (tracks.link[track], mask)
                for track in lone & taken.keys()
                if (mask := taken[track] > rules.room[tracks.link[track]][moments] + SLACK).any()
            ]
            if links or too_large or self.load.blockings[task]:
                self.pattern[task], self._links[task], self._too_large[task] = moments, links, too_large
                self._slices[task] = moments.searchsorted(rules.reach(task, problem.starts[task]))

    def move(self, task: int, start: int, sign: int) -> None:
        if task in self.pattern:
            first, beyond = self._slices[task][:, self._starts[task].searchsorted(start)]
            self._book(task, first, beyond, sign)

    def book_certain_part(self, task: int) -> None:
        """The moments that the task works wherever it starts."""
        if task in self.pattern:
            firsts, beyonds = self._slices[task]
            self._book(task, firsts[-1], beyonds[0], 1)

    def _book(self, task: int, first: int, beyond: int, sign: int) -> None:
        moments = self.pattern[task][first:beyond]
        self.load.move(task, moments, sign)
        for link in self._links[task]:
            self.count[link][moments] += sign
        for _, mask in self._too_large[task]:
            self._lone_breaches[moments] += sign * mask[first:beyond]

    def clashes(self, task: int) -> Iterator[tuple[tuple[int, ...], np.ndarray]]:
        """For each rule on a lifted task: its links, and the breaches at each moment of the pattern."""
        moments = self.pattern[task]
        yield from (((link,), mask) for link, mask in self._too_large[task])
        for row, reached in self.load.with_task(task, moments).items():
            link = self.load.link[row]
            yield (link,), reached > self.rules.room[link][moments] + SLACK
        for link in self._links[task]:
            for other in self.rules.apart_from[link]:
                yield (
                    (min(link, other), max(link, other)),
                    self.count[other][moments] + (other in self._links[task]),
                )

    def by_start(self, task: int, by_moment: np.ndarray) -> np.ndarray:
        """Sum what is given for the task's pattern over the moments that each of its starts works."""
        running = np.zeros(len(by_moment) + 1)
        np.cumsum(by_moment, out=running[1:])
        first, beyond = self._slices[task]
        return running[beyond] - running[first]

    def breaches(self) -> np.ndarray | float:
        """By period."""
        if not self.rules.tracks:
            return 0.0
        breaches = self._lone_breaches.copy()
        for one, other in self.rules.apart:
            breaches += self.count[one] * self.count[other]
        for link, totals in zip(self.load.link, self.load.totals, strict=True):
            breaches += totals > self.rules.room[link] + SLACK
        return np.bincount(self.rules.period, breaches, self._periods)


class Spending:
    def __init__(self, problem: Problem) -> None:
        self.budgets = problem.budgets
        self.left = self.budgets.limits * (1 + _BUDGET_ROUNDING)  # by budget

    def move(self, tasks: range | np.ndarray, starts: np.ndarray, sign: int) -> None:
        if len(self.left):
            self.left -= sign * self.budgets.spent(tasks, starts)

    def breaches(self, added: np.ndarray | float = 0) -> np.ndarray:
        """By budget: 0 within it, and from 1 up beyond it."""
        excess = np.maximum(added - self.left, 0)
        return (excess > SLACK) * (
            1 + _BREACHES_PER_OVERSPEND * excess / (self.budgets.limits + excess + SLACK)
        )


class Order:
    """Projects that follow jobs. Periods here are the real ones, also outside the horizon."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.before: dict[int, list[int]] = defaultdict(list)  # by project: jobs
        self.behind: dict[int, list[int]] = defaultdict(list)  # by job: projects
        for job, project in problem.after:
            self.before[project].append(job)
            self.behind[job].append(project)

    def first_period(self, schedule: np.ndarray, project: int) -> int | None:
        first = self.problem.tasks_of[project].start
        return int(schedule[first] + self.problem.overhang[first]) if schedule[first] else None

    def free_from(self, schedule: np.ndarray, job: int) -> int | None:
        if (way := self.problem.way_done(schedule, job)) is None:
            return None
        last = self.problem.tasks_of[way][-1]
        return self.problem.placements[last].end(schedule[last]) + 1

    def breaches(self, schedule: np.ndarray) -> float:
        total = 0.0
        for job, project in self.problem.after:
            if (begins := self.first_period(schedule, project)) is not None:
                free = self.free_from(schedule, job)
                total += CANCELLED_BEFORE if free is None else float(lateness(free - begins))
        return total


def lateness(periods: np.ndarray | int) -> np.ndarray:
    return np.where(periods > 0, 1 + np.log1p(np.maximum(periods, 0)), 0)
