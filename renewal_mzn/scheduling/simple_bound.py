"""A lower bound that takes no solver: each job on its own."""

from collections.abc import Mapping

import numpy as np

from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.scheduling.search.chain import Chain


def separate_bound(
    problem: Problem, chains: Mapping[int, Chain], traffic: Mapping[int, np.ndarray] | None = None
) -> float:
    """Bound the problem's objective, plus `traffic`: each project's least traffic cost by task and delay.

    A job pays for its own cheapest way, and a share of what jobs pay together. For any weights that add up
    to 1, a maximum is at least the weighted mean. So a peak is at least the mean use over the horizon; it is
    also at least what a job that must be done needs at once.
    """
    settings = problem.case.settings
    floors = problem.least_peaks([job for job in problem.jobs if job.must_do])
    by_mean = problem.needs.T @ problem.duration / problem.periods > floors  # by resource
    per_period = problem.needs @ (problem.resource_cost * by_mean) / problem.periods  # by task
    peak_price = problem.disruption_cost * settings.coordination
    total_price = problem.disruption_cost - peak_price
    total = float(problem.resource_cost @ np.where(by_mean, 0, floors))
    total += total_price * problem.tracks.fixed_total + problem.drop_cost.sum()
    # Periods are disturbed, and blockings peak, at least as much as one job or the restrictions make them.
    shared = peak_price * float(problem.tracks.fixed_peak(problem.periods).sum())
    for job in problem.jobs:
        ways = [(way, chains[way]) for way in job.ways if way in chains]
        own = [] if job.must_do and ways else [job.cancel_cost]  # for each thing that might become of it
        with_shared = list(own)
        for way, chain in ways:
            costs = chain.own_cost + (per_period[chain.tasks] * chain.duration)[:, None]
            costs += (traffic or {}).get(way, 0)
            if total_price:
                costs += total_price * chain.tabulate(problem.blocking_totals)
            own.append(chain.cost_at(costs, chain.cheapest(costs)) - problem.drop_cost[way])
            peaks = sum(_least_peak(problem, task) for task in chain.tasks) if peak_price else 0
            with_shared.append(
                own[-1] + settings.disturbed_period_cost * chain.duration.sum() + peak_price * peaks
            )
        total += min(own)
        shared = max(shared, min(with_shared) - min(own))
    return float(total + shared)


def _least_peak(problem: Problem, task: int) -> float:
    weight = problem.tracks.weight
    values = [amount * np.min(weight.get(track, 1)) for track, amount in problem.tracks.alone(task).items()]
    return max(values, default=0) * problem.duration[task]
