"""Whether one more project fits around a schedule that stays as it is, and if not, what is in its way."""

from collections import defaultdict

import numpy as np

from renewal_mzn.scheduling.explanation.wording import rule_name
from renewal_mzn.scheduling.problem import SLACK, Problem
from renewal_mzn.scheduling.search.chain import Chain

_PRICE_ROUNDS = 20

Obstacles = dict[str, np.ndarray]  # by name: whether each task is kept out of each period


class Surroundings:
    """What a schedule and the fixed restrictions take up."""

    def __init__(self, problem: Problem, schedule: np.ndarray) -> None:
        self.problem, self.schedule = problem, schedule
        self.use = np.zeros((len(problem.available), problem.periods))
        self.blocked: dict[int, np.ndarray] = defaultdict(lambda: np.zeros(problem.periods))
        self.blocked |= {link: amounts.copy() for link, amounts in problem.fixed.items()}
        spend = np.zeros(problem.periods)
        for task in np.flatnonzero(schedule):
            worked = slice(schedule[task] - 1, schedule[task] - 1 + problem.duration[task])
            self.use[:, worked] += problem.needs[task, :, None]
            spend[worked] += problem.spend_rate[task]
            for link, amount in problem.blockings[task].items():
                self.blocked[link][worked] += amount
        self.budget_left = np.array(
            [limit * (1 + 1e-7) - spend[mask].sum() for mask, limit in problem.budgets]
        )

    def in_the_way(self, project: int, chain: Chain) -> list[str] | None:
        """Rules that together leave the project no place; none if it has one; None if that is unsettled."""
        obstacles = self._obstacles(project, chain)
        if np.isfinite(_least(chain, costs := _open(chain, obstacles))):
            return self._budgets_in_the_way(chain, costs)
        for name in list(obstacles):
            others = {other: closed for other, closed in obstacles.items() if other != name}
            if not np.isfinite(_least(chain, _open(chain, others))):
                obstacles = others
        return list(obstacles)

    def _obstacles(self, project: int, chain: Chain) -> Obstacles:
        problem, case, span = self.problem, self.problem.case, chain.span
        periods = np.arange(span.start, span.stop) + 1
        closed: Obstacles = defaultdict(lambda: np.zeros((len(chain.tasks), len(periods)), bool))
        for w, task in enumerate(chain.tasks):
            for k in np.flatnonzero(problem.needs[task] * np.isfinite(problem.available)):
                is_short = self.use[k, span] + problem.needs[task, k] > problem.available[k] + SLACK
                closed[f"the limit of {problem.available[k]:g} on {case.resources[k].name}"][w] |= is_short
            for link, amount in problem.blockings[task].items():
                if link in problem.room:
                    total = amount + (self.blocked[link][span] if problem.sums_blockings else 0)
                    closed[f"the reserve on {case.links[link].name}"][w] |= (
                        total > problem.room[link][span] + SLACK
                    )
                for other in problem.apart_from.get(link, ()):
                    pair = " and ".join(case.links[each].name for each in sorted((link, other)))
                    is_blocked = (self.blocked[other][span] > 0) | (other in problem.blockings[task])
                    closed[f"the rule that {pair} are never blocked together"][w] |= is_blocked
        for first, second in problem.after:
            if second == project and self.schedule[last := problem.tasks_of[first][-1]]:
                is_early = periods < self.schedule[last] + problem.duration[last]
                closed[f"the wait for {case.projects[first].name}"] |= is_early
        return {name: mask for name, mask in closed.items() if mask.any()}

    def _budgets_in_the_way(self, chain: Chain, costs: np.ndarray) -> list[str] | None:
        """If even the least priced spend exceeds the priced budgets, no place keeps them all."""
        problem, rates = self.problem, self.problem.spend_rate[chain.tasks]
        if not (problem.budgets and rates.any()):
            return []
        spends = [chain.by_delay(np.outer(rates, mask[chain.span])) for mask, _ in problem.budgets]
        prices = np.zeros(len(spends))
        for _ in range(_PRICE_ROUNDS):
            starts = chain.cheapest(costs + np.tensordot(prices, spends, 1))
            excess = np.array([chain.cost_at(spend, starts) for spend in spends]) - self.budget_left
            if (excess <= SLACK).all():
                return []
            if prices @ excess > SLACK * prices.sum():
                budgets = zip(problem.case.rules_of("budget"), prices, strict=True)
                return [rule_name(rule, problem.case.settings) for rule, price in budgets if price]
            prices += excess > SLACK
        return None


def _open(chain: Chain, obstacles: Obstacles) -> np.ndarray:
    """By task and delay: 0 where the task may start, and infinite elsewhere."""
    is_open = np.isfinite(chain.own_cost)
    if obstacles:
        is_open &= chain.by_delay(np.any(list(obstacles.values()), axis=0).astype(float)) == 0
    return np.where(is_open, 0.0, np.inf)


def _least(chain: Chain, costs: np.ndarray) -> float:
    return chain.cost_at(costs, chain.cheapest(costs))
