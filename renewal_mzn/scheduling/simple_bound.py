"""A lower bound that takes no solver: each project on its own."""

from collections.abc import Mapping

import numpy as np

from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.scheduling.search.chain import Chain


def separate_bound(
    problem: Problem, chains: Mapping[int, Chain], traffic: Mapping[int, np.ndarray] | None = None
) -> float:
    """Bound the problem's objective, plus `traffic`: each project's least traffic cost by task and delay.

    A project that is done pays its own cheapest way, and a share of what projects pay together. For any
    weights that add up to 1, a maximum is at least the weighted mean. So a peak is at least the mean use
    over the horizon; it is also at least what a project that must be done needs at once.
    """
    settings = problem.case.settings
    floors = problem.needs[problem.must_do[problem.project_of]].max(axis=0, initial=0)
    mean_use = problem.needs.T @ problem.duration / problem.periods
    by_mean = mean_use > floors
    total = float(problem.resource_cost @ np.where(by_mean, 0, floors))
    per_period = problem.needs @ (problem.resource_cost * by_mean) / problem.periods
    total_price = problem.disruption_cost * (1 - settings.coordination)
    total += total_price * sum(
        (amounts * problem.weight.get(link, 1)).sum() for link, amounts in problem.fixed.items()
    )
    shared_by_longest = 0.0
    for project, tasks in enumerate(problem.tasks_of):
        cancelling = np.inf if problem.must_do[project] else problem.cancel_cost[project]
        if project not in chains:
            total += problem.cancel_cost[project]
            continue
        chain = chains[project]
        costs = (
            chain.own_cost + (per_period[tasks] * chain.duration)[:, None] + (traffic or {}).get(project, 0)
        )
        if total_price:
            costs += total_price * chain.tabulate(problem.blocking_totals)
        done = chain.cost_at(costs, chain.cheapest(costs))
        total += min(done, cancelling)
        # Periods are disturbed, and blockings peak, at least as much as any one project makes them.
        alone = settings.disturbed_period_cost * chain.duration.sum()
        if problem.disruption_cost:
            alone += (
                problem.disruption_cost * settings.coordination * sum(_least_peak(problem, i) for i in tasks)
            )
        shared_by_longest = max(shared_by_longest, min(done + alone, cancelling) - min(done, cancelling))
    return total + shared_by_longest


def _least_peak(problem: Problem, task: int) -> float:
    values = [
        amount * np.min(problem.weight.get(link, 1)) for link, amount in problem.blockings[task].items()
    ]
    return max(values, default=0) * problem.duration[task]
