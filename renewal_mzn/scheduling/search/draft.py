"""A schedule under search, in which one project at a time is lifted out and put back where it is cheapest.

A project's tasks never overlap, so what it adds to each period is independent of its other periods. Only
resource peaks and budgets are not sums over periods, and they are steered by prices.
"""

from collections.abc import Mapping

import numpy as np

from renewal_mzn.scheduling.problem import SLACK, Problem
from renewal_mzn.scheduling.search.chain import Chain, Work
from renewal_mzn.scheduling.search.disruption import Disruption
from renewal_mzn.scheduling.search.limits import CANCELLED_BEFORE, Budgets, LinkRules, Order, lateness


class _Needs:
    """A project's distinct (resource, amount) pairs, and the tasks that have each."""

    def __init__(self, problem: Problem, chain: Chain) -> None:
        needs = problem.needs[chain.tasks]
        matters = (problem.resource_cost > 0) | np.isfinite(problem.available)
        pairs = sorted({(k, needs[w, k]) for w, k in zip(*np.nonzero(needs * matters), strict=True)})
        self.resource = np.array([k for k, _ in pairs], int)
        self.amount = np.array([amount for _, amount in pairs], float)[:, None]
        self.has = (needs[:, self.resource] == self.amount.T).astype(float)
        self.largest = needs.max(axis=0)
        self.used = np.flatnonzero(self.largest)[:, None]
        self.by_task = needs[:, self.used[:, 0]].T


class Draft:
    def __init__(self, problem: Problem, chains: Mapping[int, Chain], disruption: Disruption) -> None:
        self.problem, self.chains, self.disruption = problem, chains, disruption
        self.own_cost = {u: chain.own_cost + disruption.own_cost(u) for u, chain in chains.items()}
        self._needs = {u: _Needs(problem, chain) for u, chain in chains.items()}
        self.links, self.budgets, self.order = (
            LinkRules(problem, chains),
            Budgets(problem, chains),
            Order(problem),
        )
        self.schedule = np.zeros(len(problem.duration), int)
        self.use = np.zeros((len(problem.available), problem.periods))
        self._at_work = np.zeros(problem.periods, int)
        self._period_cost = problem.case.settings.disturbed_period_cost
        self._project_cost = problem.cancel_cost.copy()
        self.undecided: set[int] = set()  # lifted, and yet to be put back or cancelled
        self.typical_cost = self._typical_cost()
        # One breach must outweigh anything that a project can gain by it.
        spread = max(
            (np.ptp(cost[np.isfinite(cost)]) * len(cost) for cost in self.own_cost.values()), default=0
        )
        self.breach_cost = 10 * (
            np.abs(problem.cancel_cost).max(initial=0) + spread + 100 * self.typical_cost
        )
        self.pain = np.ones(problem.periods)  # grows where breaches persist, so that they move on
        # Use above `level` is paid for in each period, at the peak's cost divided by `peak_periods`.
        self.level = np.zeros(len(problem.available))
        self.peak_periods = float(np.mean(problem.duration)) if len(problem.duration) else 1.0

    def _typical_cost(self) -> float:
        """What is at stake when one task moves. It sets the temperature."""
        problem = self.problem
        own = [np.std(row[np.isfinite(row)]) for chain in self.chains.values() for row in chain.own_cost]
        per_period = self._period_cost * float(np.mean(problem.duration)) if own else 0
        typical = self.disruption.typical_task_cost + per_period + (float(np.mean(own)) if own else 0)
        peaks = problem.needs @ problem.resource_cost
        return typical or (0.05 * float(peaks.mean()) if peaks.any() else 1e-3)

    # Changing the draft

    def starts_of(self, project: int) -> np.ndarray | None:
        tasks = self.problem.tasks_of[project]
        return self.schedule[tasks.start : tasks.stop].copy() if self.schedule[tasks.start] else None

    def set(self, project: int, starts: np.ndarray | None) -> None:
        """Move a project, or with None, take it out."""
        chain = self.chains[project]
        if (old := self.starts_of(project)) is not None:
            self.disruption.lift(project, self._book(project, old, -1))
        self.schedule[chain.tasks.start : chain.tasks.stop] = 0 if starts is None else starts
        if starts is None:
            self._project_cost[project] = self.problem.cancel_cost[project]
        else:
            self.disruption.place(project, self._book(project, starts, 1))
            self._project_cost[project] = chain.cost_at(self.own_cost[project], starts)

    def _book(self, project: int, starts: np.ndarray, sign: int) -> Work:
        work, needs = self.chains[project].work(starts), self._needs[project]
        self.use[needs.used, work.periods] += sign * needs.by_task[:, work.rows]
        self._at_work[work.periods] += sign
        self.links.move(project, work, sign)
        self.budgets.move(project, work, sign)
        return work

    def load(self, schedule: np.ndarray) -> None:
        for project, chain in self.chains.items():
            starts = schedule[chain.tasks.start : chain.tasks.stop]
            if not np.array_equal(starts, self.schedule[chain.tasks.start : chain.tasks.stop]):
                self.set(project, starts if starts[0] else None)

    # Judging it

    def cost(self) -> float:
        peaks = self.problem.resource_cost @ self.use.max(axis=1)
        disturbed = self._period_cost * np.count_nonzero(self._at_work)
        return float(self._project_cost.sum() + peaks + disturbed + self.disruption.shared_cost())

    def work_cost(self) -> float:
        """The cost without its disruption."""
        own = sum(
            chain.cost_at(np.broadcast_to(self.disruption.own_cost(u), chain.own_cost.shape), starts)
            for u, chain in self.chains.items()
            if (starts := self.starts_of(u)) is not None
        )
        return self.cost() - self.disruption.shared_cost() - own

    def period_breaches(self) -> np.ndarray:
        return (self.use > self.problem.available[:, None] + SLACK / 2).sum(axis=0) + self.links.breaches()

    def breaches(self) -> float:
        """0 exactly when the draft is valid, provided that no project that must be done is lifted."""
        return float(
            self.period_breaches() @ self.pain
            + self.budgets.breaches().sum()
            + self.order.breaches(self.schedule)
        )

    # Finding a lifted project's place

    def best_place(self, project: int, noise: np.ndarray | float = 0) -> np.ndarray | None:
        """The cheapest starts under `noise`, or None if cancelling is cheaper still."""
        chain, problem, needs = self.chains[project], self.problem, self._needs[project]
        costs = self.costs_of(project)
        starts = chain.cheapest(costs + noise)
        cost = chain.cost_at(costs, starts)
        if len(self.budgets.limits):
            starts, cost = self._within_budgets(project, costs, noise, starts)
        if problem.must_do[project]:
            return starts
        cost += problem.resource_cost @ np.maximum(needs.largest - self.level, 0)
        orphans = sum(
            self.order.first_period(self.schedule, u) > 0 or problem.must_do[u]
            for u in self.order.behind[project]
        )
        orphans -= sum(
            not self.order.free_from(self.schedule, u)
            for u in set(self.order.before[project]) - self.undecided
        )
        return (
            starts
            if cost <= problem.cancel_cost[project] + self.breach_cost * CANCELLED_BEFORE * orphans
            else None
        )

    def costs_of(self, project: int) -> np.ndarray:
        """By task and delay, with breaches priced in."""
        chain, problem, needs = self.chains[project], self.problem, self._needs[project]
        k, span = needs.resource, chain.span
        use = self.use[k, span]
        use += needs.amount
        level = np.maximum(self.level, needs.largest)[k, None]
        by_need = np.clip(use - level, 0, needs.amount) * (problem.resource_cost[k, None] / self.peak_periods)
        if (over := use > problem.available[k, None] + SLACK / 2).any():
            by_need += over * (self.breach_cost * self.pain[span])
        by_period = needs.has @ by_need
        by_delay = self.disruption.added_cost(project, by_period)
        if (clashes := self.links.clashes(project)) is not None:
            by_period += clashes * (self.breach_cost * self.pain[span])
        if self._period_cost:
            by_period += self._period_cost * (self._at_work[span] == 0)
        costs = chain.by_delay(by_period)
        costs += self.own_cost[project] + by_delay
        if problem.after:
            self._add_order(project, costs)
        return costs

    def _add_order(self, project: int, costs: np.ndarray) -> None:
        chain, delays = self.chains[project], np.arange(costs.shape[1])
        for other in self.order.before[project]:
            costs[0] += self.breach_cost * lateness(
                self.order.free_from(self.schedule, other) - chain.soonest[0] - delays
            )
        free_from = chain.tabulate(lambda task, starts: self.problem.placements[task].ends(starts) + 1)[-1]
        for other in self.order.behind[project]:
            if begins := self.order.first_period(self.schedule, other):
                costs[-1] += self.breach_cost * lateness(free_from - begins)
            else:  # leave the follower room to come back
                costs[-1] += self.typical_cost * 10 * delays / len(delays)

    def _within_budgets(
        self, project: int, costs: np.ndarray, noise: np.ndarray | float, starts: np.ndarray
    ) -> tuple[np.ndarray, float]:
        """Raise the price of each budget that the project would break, until it keeps them all."""
        chain, budgets = self.chains[project], self.budgets
        rate = budgets.rate[chain.tasks]
        prices, tried = np.zeros(len(budgets.limits)), []
        for _ in range(14):
            added = budgets.breaches(budgets.spend(project, chain.work(starts))) - budgets.breaches()
            tried.append((starts, chain.cost_at(costs, starts) + self.breach_cost * added.sum()))
            if not (added > 0).any():
                break
            first_price = 0.3 * self.typical_cost * len(rate) / (rate @ chain.duration)
            prices = np.where(added > 0, np.maximum(2.5 * prices, first_price), prices)
            starts = chain.cheapest(
                costs + noise + chain.by_delay(np.outer(rate, prices @ budgets.masks[:, chain.span]))
            )
        return min(tried, key=lambda option: option[1])
