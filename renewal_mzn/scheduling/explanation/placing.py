"""Whether one more project fits around a schedule that stays as it is, and if not, what is in its way."""

from collections import defaultdict
from functools import partial

import numpy as np

from renewal_mzn.scheduling.explanation.wording import rule_name
from renewal_mzn.scheduling.problem import SLACK, Problem
from renewal_mzn.scheduling.search.chain import Chain
from renewal_mzn.scheduling.search.limits import Order, RuledLinks, Spending

_PRICE_ROUNDS = 20

Obstacles = dict[str, np.ndarray]  # by name: whether it rules out each task at each delay


class Surroundings:
    """What a schedule and the fixed restrictions take up."""

    def __init__(self, problem: Problem, schedule: np.ndarray) -> None:
        self.problem, self.schedule = problem, schedule
        self.use = np.zeros((len(problem.available), problem.periods))
        self.links, self.spending, self.order = RuledLinks(problem), Spending(problem), Order(problem)
        for task in np.flatnonzero(schedule).tolist():
            self.use[:, problem.placements[task].periods(schedule[task])] += problem.needs[task, :, None]
            self.links.move(task, schedule[task], 1)
        self.spending.move(np.flatnonzero(schedule), schedule[schedule > 0], 1)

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
        problem, case = self.problem, self.problem.case
        closed: Obstacles = defaultdict(lambda: np.zeros(chain.own_cost.shape, bool))
        for w, (task, starts) in enumerate(zip(chain.tasks, chain.starts, strict=True)):
            delays = starts - starts[0]
            for k in np.flatnonzero(problem.needs[task] * np.isfinite(problem.available)):
                is_short = self.use[k] + problem.needs[task, k] > problem.available[k] + SLACK
                name = f"the limit of {problem.available[k]:g} on {case.resources[k].name}"
                closed[name][w, delays] |= problem.placements[task].total(is_short, starts) > 0
            for links, clashes in self.links.clashes(task) if task in self.links.pattern else ():
                names = " and ".join(case.links[link].name for link in links)
                name = (
                    f"the rule that {names} are never blocked together"
                    if links[1:]
                    else f"the reserve on {names}"
                )
                closed[name][w, delays] |= self.links.by_start(task, clashes) > 0
        begins = chain.soonest[0] + chain.placements[0].overhang + np.arange(chain.width)
        for job in self.order.before[project]:
            if (free := self.order.free_from(self.schedule, job)) is not None:
                closed[f"the wait for {problem.jobs[job].name}"][0] |= begins < free
        return {name: mask for name, mask in closed.items() if mask.any()}

    def _budgets_in_the_way(self, chain: Chain, costs: np.ndarray) -> list[str] | None:
        """If even the least priced spend exceeds the priced budgets, no place keeps them all."""
        case, budgets = self.problem.case, self.problem.budgets
        prices = np.zeros(len(budgets))
        for _ in range(_PRICE_ROUNDS):
            starts = chain.cheapest(costs + chain.tabulate(partial(budgets.priced, prices)))
            excess = budgets.spent(chain.tasks, starts) - self.spending.left
            if (excess <= SLACK).all():
                return []
            if prices @ excess > SLACK * prices.sum():
                priced = zip(case.rules_of("budget"), prices, strict=True)
                return [rule_name(rule, case.settings) for rule, price in priced if price]
            prices += excess > SLACK
        return None


def _open(chain: Chain, obstacles: Obstacles) -> np.ndarray:
    """By task and delay: 0 where the task may start, and infinite elsewhere."""
    return np.where(np.any([np.isinf(chain.own_cost), *obstacles.values()], axis=0), np.inf, 0.0)


def _least(chain: Chain, costs: np.ndarray) -> float:
    return chain.cost_at(costs, chain.cheapest(costs))
