"""The draft that a search starts from."""

from collections.abc import Mapping

import numpy as np

from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.scheduling.search.annealing import State, Stretch, anneal
from renewal_mzn.scheduling.search.chain import Chain
from renewal_mzn.scheduling.search.draft import Draft
from renewal_mzn.scheduling.search.tuning import SEARCH
from renewal_mzn.solving.clock import Clock


def guide(problem: Problem, chains: Mapping[int, Chain]) -> np.ndarray | None:
    """The --start schedule, with each project moved as little as its own rules demand."""
    if problem.case.previous is None:
        return None
    wanted, schedule = problem.as_schedule(problem.case.previous), np.zeros(len(problem.duration), int)
    for job in problem.jobs:
        possible = [chains[way] for way in job.ways if way in chains]
        chosen = [chain for chain in possible if wanted[chain.tasks].any()]
        for chain in (chosen or (possible if job.must_do else []))[:1]:
            before = wanted[chain.tasks, None]
            distance = np.abs(chain.soonest[:, None] + np.arange(chain.width) - before) * (before > 0)
            costs = np.where(np.isfinite(chain.own_cost), (distance > 0) + distance / problem.periods, np.inf)
            schedule[chain.tasks] = chain.cheapest(costs)
    return schedule


def first_draft(draft: Draft, clock: Clock, seed: int, steps: int = 0) -> State:
    """A greedy schedule, mended if it breaks a rule."""
    given = State(guide(draft.problem, draft.chains))
    state = anneal(draft, Stretch(given, SEARCH.mending, (seed,), clock.remaining, steps))
    if state.best is None:
        steps = SEARCH.mending_steps + SEARCH.mending_sweeps * len(draft.open_jobs)
        state = anneal(draft, Stretch(state, SEARCH.mending, (seed, 1), clock.remaining, steps))
    return state
