"""The rules that tie projects together, as counts of how badly a draft breaks them."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from renewal_mzn.scheduling.problem import SLACK, Problem
from renewal_mzn.scheduling.search.chain import Chain, Work


class LinkRules:
    """Reserved capacity, and links that must not be blocked together."""

    def __init__(self, problem: Problem, chains: Mapping[int, Chain]) -> None:
        self.problem, self.chains = problem, chains
        ruled = set(problem.room) | set(problem.apart_from)
        self.blockings = {
            project: [
                (w, link, amount)
                for w, task in enumerate(chain.tasks)
                for link, amount in problem.blockings[task].items()
                if link in ruled
            ]
            for project, chain in chains.items()
        }
        fixed = {link: problem.fixed.get(link, np.zeros(problem.periods)) for link in ruled}
        self.count = {link: (amounts > 0).astype(int) for link, amounts in fixed.items()}
        # Where blockings sum, their total; otherwise how many of them are too large on their own.
        self.load = {link: self._load(link, fixed[link], slice(None)).astype(float) for link in problem.room}

    def _load(self, link: int, amount: np.ndarray | float, periods: np.ndarray | slice) -> np.ndarray:
        room = self.problem.room[link][periods]
        return np.broadcast_to(amount, room.shape) if self.problem.sums_blockings else amount > room + SLACK

    def _is_over(self, link: int, load: np.ndarray, periods: slice) -> np.ndarray:
        return load > (self.problem.room[link][periods] if self.problem.sums_blockings else 0) + SLACK

    def move(self, project: int, work: Work, sign: int) -> None:
        for w, link, amount in self.blockings[project]:
            own = work.periods[work.rows == w]
            self.count[link][own] += sign
            if link in self.load:
                self.load[link][own] += sign * self._load(link, amount, own)

    def clashes(self, project: int) -> np.ndarray | None:
        """How many rules each task of a lifted project would break in each period of its span."""
        if not self.blockings[project]:
            return None
        chain = self.chains[project]
        clashes = np.zeros((len(chain.tasks), chain.span.stop - chain.span.start))
        for w, link, amount in self.blockings[project]:
            for other in self.problem.apart_from.get(link, ()):
                clashes[w] += self.count[other][chain.span] + (
                    other in self.problem.blockings[chain.tasks[w]]
                )
            if link in self.load:
                others = self.load[link][chain.span] if self.problem.sums_blockings else 0
                clashes[w] += self._is_over(link, others + self._load(link, amount, chain.span), chain.span)
        return clashes

    def breaches(self) -> np.ndarray:
        """By period."""
        breaches = np.zeros(self.problem.periods)
        for one, other in self.problem.apart:
            breaches += self.count[one] * self.count[other]
        for link, load in self.load.items():
            breaches += self._is_over(link, load, slice(None))
        return breaches


class Budgets:
    def __init__(self, problem: Problem, chains: Mapping[int, Chain]) -> None:
        self.chains, self.rate = chains, problem.spend_rate
        self.masks = np.array([mask for mask, _ in problem.budgets], float).reshape(-1, problem.periods)
        self.limits = np.array([limit for _, limit in problem.budgets], float)
        self.spent = np.zeros(len(self.limits))

    def spend(self, project: int, work: Work) -> np.ndarray:
        chain = self.chains[project]
        return self.masks[:, work.periods] @ self.rate[chain.tasks][work.rows]

    def move(self, project: int, work: Work, sign: int) -> None:
        if len(self.limits):
            self.spent += sign * self.spend(project, work)

    def breaches(self, added: np.ndarray | float = 0) -> np.ndarray:
        """By budget: 0 within it, and from 1 up beyond it."""
        excess = self.spent + added - self.limits * (1 + 1e-7)
        return np.where(
            excess > SLACK, 1 + 10 * excess / np.maximum(self.limits, self.spent + added + SLACK), 0
        )


class Order:
    """Projects that follow one another."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.before: dict[int, list[int]] = defaultdict(list)
        self.behind: dict[int, list[int]] = defaultdict(list)
        for first, second in problem.after:
            self.before[second].append(first)
            self.behind[first].append(second)

    def first_period(self, schedule: np.ndarray, project: int) -> int:
        return int(schedule[self.problem.tasks_of[project][0]])

    def free_from(self, schedule: np.ndarray, project: int) -> int:
        last = self.problem.tasks_of[project][-1]
        return self.problem.placements[last].end(schedule[last]) + 1 if schedule[last] else 0

    def breaches(self, schedule: np.ndarray) -> float:
        total = 0.0
        for first, second in self.problem.after:
            if begins := self.first_period(schedule, second):
                free = self.free_from(schedule, first)
                total += lateness(free - begins) if free else CANCELLED_BEFORE
        return total


CANCELLED_BEFORE = 1000.0  # breaches, so that being late is always the nearer way to a valid schedule


def lateness(periods: np.ndarray | int) -> np.ndarray:
    return np.where(periods > 0, 1 + np.log1p(np.maximum(periods, 0)), 0)
