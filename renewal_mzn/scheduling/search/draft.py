"""A schedule under search, in which one job at a time is lifted out and put back where it is cheapest.

A project's tasks never overlap, so what it adds to each period is independent of its other periods. Only
resource peaks and budgets are not sums over periods, and they are steered by prices.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from renewal_mzn.scheduling.problem import SLACK, Problem
from renewal_mzn.scheduling.search.chain import Chain, Work
from renewal_mzn.scheduling.search.disruption import Disruption
from renewal_mzn.scheduling.search.limits import CANCELLED_BEFORE, Order, RuledLinks, Spending, lateness
from renewal_mzn.scheduling.search.tuning import SEARCH

Noise = Callable[[int], np.ndarray | float]  # for a project: added to its costs by task and delay


class Way(NamedTuple):
    """How a job is done."""

    project: int
    starts: np.ndarray  # by task


class _Placed(NamedTuple):
    work: Work
    cells: np.ndarray  # of the flattened `Draft.use`, by resource needed and period worked
    amounts: np.ndarray  # needed in each of those


class _Needs:
    """A project's needs. Its tasks often share a demand: a pair of a resource that matters, and an amount."""

    def __init__(self, problem: Problem, chain: Chain) -> None:
        needs = problem.needs[chain.tasks]  # by task and resource
        matters = (problem.resource_cost > 0) | np.isfinite(problem.available)
        pairs = sorted({(k, needs[w, k]) for w, k in zip(*np.nonzero(needs * matters), strict=True)})
        self.resource = np.array([k for k, _ in pairs], int)  # by demand
        # By demand, as columns:
        self.amount = np.array([amount for _, amount in pairs], float)[:, None]
        self.cost = problem.resource_cost[self.resource, None]
        self.free_up_to = problem.available[self.resource, None] + SLACK / 2 - self.amount  # others' use
        self.is_limited = bool(np.isfinite(self.free_up_to).any())
        self.has = (needs[:, self.resource] == self.amount.T).astype(float)  # by task and demand
        self.largest = needs.max(axis=0)  # by resource
        needed = np.flatnonzero(self.largest)
        self.offsets = problem.periods * needed[:, None]  # by resource needed: its row in the flattened use
        self.by_task = needs[:, needed].T.copy()  # by resource needed and task


class Draft:
    def __init__(self, problem: Problem, chains: Mapping[int, Chain], disruption: Disruption) -> None:
        self.problem, self.chains, self.disruption = problem, chains, disruption
        self.own_cost = {u: chain.own_cost + disruption.own_cost(u) for u, chain in chains.items()}
        self._needs = {u: _Needs(problem, chain) for u, chain in chains.items()}
        # By job: its ways that fit on their own. Jobs without any are left out.
        possible = ([way for way in job.ways if way in chains] for job in problem.jobs)
        self.ways = {job: ways for job, ways in enumerate(possible) if ways}
        self.open_jobs = [  # those that leave anything to decide
            job
            for job, (way, *others) in self.ways.items()
            if others or chains[way].width > 1 or not problem.jobs[job].must_do
        ]
        self.links, self.spending, self.order = RuledLinks(problem), Spending(problem), Order(problem)

        self.schedule = np.zeros(len(problem.duration), int)
        self.use = np.zeros((len(problem.available), problem.periods))  # by resource and period
        self._placed: dict[int, _Placed] = {}  # by project
        self._at_work = np.zeros(problem.periods, int)
        self._period_cost = problem.case.settings.disturbed_period_cost
        self._project_cost = problem.drop_cost.copy()
        self._cancel_cost = np.array([job.cancel_cost for job in problem.jobs], float)
        self.ways_done = np.zeros(len(problem.jobs), int)  # by job
        self.undecided: set[int] = set()  # jobs that are lifted, and yet to be put back or cancelled

        self.typical_cost = self._typical_cost()
        self.breach_cost = SEARCH.breach_margin * (
            self._largest_gain() + SEARCH.shared_gain * self.typical_cost
        )
        self.pain = np.ones(problem.periods)  # grows where breaches persist, so that they move on
        # Use above `level` is paid for in each period, at the peak's cost divided by `peak_periods`.
        self.level = np.zeros(len(problem.available))
        self.peak_periods = self.mean_duration = max(
            1.0, problem.duration.sum() / max(1, len(problem.duration))
        )

    def _typical_cost(self) -> float:
        """What is at stake when one task moves. It sets the temperature."""
        problem = self.problem
        own = [np.std(row[np.isfinite(row)]) for chain in self.chains.values() for row in chain.own_cost]
        per_period = self._period_cost * float(np.mean(problem.duration)) if own else 0
        typical = self.disruption.typical_task_cost + per_period + (float(np.mean(own)) if own else 0)
        peaks = problem.needs @ problem.resource_cost
        return typical or (SEARCH.peak_stake * float(peaks.mean()) if peaks.any() else SEARCH.least_stake)

    def _largest_gain(self) -> float:
        """On its own costs, by moving a job, doing it in another way, or not cancelling it."""
        spreads = [0.0]
        for ways in self.ways.values():
            costs = np.concatenate([self.own_cost[way].ravel() for way in ways])
            spreads.append(np.ptp(costs[np.isfinite(costs)]) * max(len(self.own_cost[way]) for way in ways))
        return float(
            np.abs(self._cancel_cost).max(initial=0) + self._project_cost.max(initial=0) + max(spreads)
        )

    # Changing the draft

    def starts_of(self, project: int) -> np.ndarray | None:
        return self._placed[project].work.starts.copy() if project in self._placed else None

    def way_of(self, job: int) -> int | None:
        return self.problem.way_done(self.schedule, job)

    def lift(self, job: int) -> Way | None:
        """Take a job out. Returns what `put` takes to undo that."""
        if (project := self.way_of(job)) is None:
            return None
        way = Way(project, self._placed[project].work.starts)
        self.set(project, None)
        return way

    def put(self, job: int, way: tuple[int, np.ndarray] | None) -> None:
        """Do a job in this way, or cancel it."""
        if self.ways_done[job]:
            self.lift(job)
        if way is not None:
            self.set(*way)

    def set(self, project: int, starts: np.ndarray | None) -> None:
        """Move a project, or with None, take it out. The other ways of its job stay as they are."""
        chain = self.chains[project]
        if (old := self._placed.pop(project, None)) is not None:
            self._book(project, old, -1)
            self.disruption.lift(project, old.work)
        self.schedule[chain.tasks.start : chain.tasks.stop] = 0 if starts is None else starts
        if starts is None:
            self._project_cost[project] = self.problem.drop_cost[project]
            return
        work, needs = chain.work(starts.copy()), self._needs[project]
        placed = _Placed(work, needs.offsets + work.periods, needs.by_task.take(work.rows, axis=1))
        self._placed[project] = placed
        self._book(project, placed, 1)
        self.disruption.place(project, work)
        self._project_cost[project] = chain.cost_at(self.own_cost[project], starts)

    def _book(self, project: int, placed: _Placed, sign: int) -> None:
        tasks, work, use = self.chains[project].tasks, placed.work, self.use.reshape(-1)
        self.ways_done[self.problem.job_of[project]] += sign
        use[placed.cells] += sign * placed.amounts
        if self._period_cost:
            self._at_work[work.periods] += sign
        self.spending.move(tasks, work.starts, sign)
        for task, start in zip(tasks, work.starts.tolist(), strict=True) if self.links.pattern else ():
            self.links.move(task, start, sign)

    def load(self, schedule: np.ndarray) -> None:
        for project in np.unique(self.problem.project_of[schedule != self.schedule]).tolist():
            if project in self.chains:
                starts = schedule[self.chains[project].tasks]
                self.set(project, starts if starts[0] else None)

    # Judging it

    def cost(self) -> float:
        own = self._project_cost.sum() + self._cancel_cost @ (self.ways_done == 0)
        peaks = self.problem.resource_cost @ self.use.max(axis=1)
        disturbed = self._period_cost * np.count_nonzero(self._at_work)
        return float(own + peaks + disturbed + self.disruption.shared_cost())

    def work_cost(self) -> float:
        """The cost without its disruption."""
        own = sum(
            chain.cost_at(np.broadcast_to(self.disruption.own_cost(u), chain.own_cost.shape), starts)
            for u, chain in self.chains.items()
            if (starts := self.starts_of(u)) is not None
        )
        return self.cost() - self.disruption.shared_cost() - own

    def period_breaches(self) -> np.ndarray:
        over = self.use > self.problem.available[:, None] + SLACK / 2  # by resource and period
        return over[over.any(axis=1)].sum(axis=0) + self.links.breaches()

    def breaches(self) -> float:
        """0 exactly when the draft is valid, provided that no job that must be done is lifted."""
        overspent = self.spending.breaches().sum() if len(self.problem.budgets) else 0
        return float(self.period_breaches() @ self.pain + overspent + self.order.breaches(self.schedule))

    def energy(self) -> float:
        """The cost with breaches priced in."""
        return self.cost() + self.breach_cost * self.breaches()

    # Finding a lifted job's place

    def best_way(self, job: int, noise: Noise = lambda project: 0.0) -> Way | None:
        """The cheapest way and starts under `noise`, or None if cancelling is cheaper still."""
        problem, ways = self.problem, self.ways[job]
        if len(ways) == 1 and problem.jobs[job].must_do:
            return Way(ways[0], self._best_starts(ways[0], noise(ways[0]))[0])
        options = []
        for project in ways:
            chain, own_noise = self.chains[project], noise(project)
            starts, cost = self._best_starts(project, own_noise)
            cost += problem.resource_cost @ np.maximum(self._needs[project].largest - self.level, 0)
            missing = sum(
                not self.ways_done[j] and j not in self.undecided for j in self.order.before[project]
            )
            cost += self.breach_cost * CANCELLED_BEFORE * missing - problem.drop_cost[project]
            # The mean, since the sum of the noise would favour the ways with many tasks.
            luck = chain.cost_at(own_noise, starts) / len(starts) if isinstance(own_noise, np.ndarray) else 0
            options.append((cost + luck, cost, Way(project, starts)))
        _, cost, way = min(options, key=lambda option: option[0])
        orphans = sum(self.starts_of(u) is not None or problem.must_do[u] for u in self.order.behind[job])
        cancelling = self._cancel_cost[job] + self.breach_cost * CANCELLED_BEFORE * orphans
        return way if problem.jobs[job].must_do or cost <= cancelling else None

    def _best_starts(self, project: int, noise: np.ndarray | float) -> tuple[np.ndarray, float]:
        """Raise the price of each budget that the project would break, until it keeps them all."""
        chain, costs, budgets = self.chains[project], self.costs_of(project), self.problem.budgets
        starts = chain.cheapest(costs + noise)
        if not (len(budgets) and (rate := budgets.rate[chain.tasks]).any()):
            return starts, chain.cost_at(costs, starts)
        prices, tried = np.zeros(len(budgets)), []
        for _ in range(SEARCH.budget_rounds):
            added = self.spending.breaches(budgets.spent(chain.tasks, starts)) - self.spending.breaches()
            tried.append((starts, chain.cost_at(costs, starts) + self.breach_cost * added.sum()))
            if not (added > 0).any():
                break
            first_price = SEARCH.first_budget_price * self.typical_cost * len(rate) / (rate @ chain.duration)
            prices = np.where(added > 0, np.maximum(SEARCH.budget_price_growth * prices, first_price), prices)
            starts = chain.cheapest(costs + noise + chain.tabulate(partial(budgets.priced, prices)))
        return min(tried, key=lambda option: option[1])

    def costs_of(self, project: int) -> np.ndarray:
        """By task and delay, with breaches priced in."""
        chain = self.chains[project]
        by_period = self._resource_costs(self._needs[project], chain.span)  # by task and period of the span
        by_delay = self.disruption.added_cost(project, by_period)
        if self._period_cost:
            by_period += self._period_cost * (self._at_work[chain.span] == 0)
        costs = chain.by_delay(by_period)
        costs += self.own_cost[project]
        costs += by_delay
        for w, task in enumerate(chain.tasks) if self.links.pattern else ():
            if task in self.links.pattern:
                costs[w, chain.starts[w] - chain.soonest[w]] += self.breach_cost * self._link_breaches(task)
        if self.problem.after:
            self._add_order(project, costs)
        return costs

    def _resource_costs(self, needs: _Needs, span: slice) -> np.ndarray:
        if not len(needs.resource):
            return np.zeros((len(needs.has), span.stop - span.start))
        use = self.use[needs.resource, span]  # by demand and period, like the costs
        costs = use - (np.maximum(self.level, needs.largest)[needs.resource, None] - needs.amount)
        np.minimum(np.maximum(costs, 0, out=costs), needs.amount, out=costs)
        costs *= needs.cost / self.peak_periods
        if needs.is_limited and (over := use > needs.free_up_to).any():
            costs += over * (self.breach_cost * self.pain[span])
        return needs.has @ costs

    def _link_breaches(self, task: int) -> np.ndarray:
        """By start."""
        pain = self.pain[self.problem.link_rules.period[self.links.pattern[task]]]
        return self.links.by_start(task, pain * sum(clashes for _, clashes in self.links.clashes(task)))

    def _add_order(self, project: int, costs: np.ndarray) -> None:
        chain, delays = self.chains[project], np.arange(costs.shape[1])
        soonest = chain.soonest[0] + chain.placements[0].overhang
        for job in self.order.before[project]:
            if (free := self.order.free_from(self.schedule, job)) is not None:
                costs[0] += self.breach_cost * lateness(free - soonest - delays)
        for other in self.order.behind[self.problem.job_of[project]]:
            if (begins := self.order.first_period(self.schedule, other)) is not None:
                costs[-1] += self.breach_cost * lateness(chain.ends + 1 - begins)
            elif not self.ways_done[self.problem.job_of[other]]:
                costs[-1] += SEARCH.room_for_follower * self.typical_cost * delays / len(delays)
