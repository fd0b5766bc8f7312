"""Find the least estimate: by proof where one is within reach, otherwise by search."""

import math
from dataclasses import dataclass

import numpy as np

from renewal_mzn.scheduling.exact import Setup, estimate_of, solve_exactly, suits_start_times
from renewal_mzn.scheduling.feasibility import any_valid_schedule
from renewal_mzn.scheduling.incumbent import Incumbent
from renewal_mzn.scheduling.model_data import Bounds
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.scheduling.search.annealing import State, Stretch, anneal
from renewal_mzn.scheduling.search.chain import Chain, chains_of
from renewal_mzn.scheduling.search.disruption import Disruption, Estimate
from renewal_mzn.scheduling.search.draft import Draft
from renewal_mzn.scheduling.search.population import Population
from renewal_mzn.scheduling.simple_bound import separate_bound
from renewal_mzn.solving.clock import Clock
from renewal_mzn.solving.workers import open_workers

METHODS = ("auto", "exact", "search")
DEFAULT_SECONDS = 600.0  # for a search, which would otherwise never end

# In possible starts, summed over the tasks.
SMALL = 1000
WITHIN_REACH = 30_000
_WITHIN_REACH_WITH_START_TIMES = 2000  # tasks


@dataclass(frozen=True)
class Effort:
    method: str = "auto"
    threads: int = 1
    seed: int = 0
    iterations: int | None = None


def possible_starts(problem: Problem) -> int:
    return sum(len(starts) for starts in problem.starts)


def longest_cooling(problem: Problem) -> float:
    """In seconds. Cooling for longer than this gains less than starting again."""
    return 2.0 + 0.002 * possible_starts(problem)


def is_hopeless(problem: Problem) -> bool:
    """Whether a project that must be done fails even on its own."""
    too_needy = np.zeros(len(problem.tasks_of), bool)
    too_needy[problem.project_of[(problem.needs > problem.available + 1e-9).any(axis=1)]] = True
    return bool((problem.must_do & (too_needy | ~problem.is_possible)).any())


def guide(problem: Problem, chains: dict[int, Chain]) -> np.ndarray | None:
    """The --start schedule, with each project moved as little as its own rules demand."""
    if problem.case.previous is None:
        return None
    wanted, schedule = problem.as_schedule(problem.case.previous), np.zeros(len(problem.duration), int)
    for project, chain in chains.items():
        if (before := wanted[chain.tasks]).any() or problem.must_do[project]:
            distance = (
                np.abs(chain.soonest[:, None] + np.arange(chain.width) - before[:, None])
                * (before > 0)[:, None]
            )
            costs = np.where(np.isfinite(chain.own_cost), (distance > 0) + distance / problem.periods, np.inf)
            schedule[chain.tasks] = chain.cheapest(costs)
    return schedule


def first_draft(draft: Draft, clock: Clock, seed: int, steps: int = 0) -> State:
    """A greedy schedule, mended if it breaks a rule."""
    state = anneal(
        draft,
        Stretch(State(guide(draft.problem, dict(draft.chains))), (0.5, 1), (seed,), clock.remaining, steps),
    )
    if state.best is None:
        state = anneal(
            draft, Stretch(state, (0.5, 1), (seed, 1), clock.remaining, 100 + 5 * len(draft.chains))
        )
    return state


def minimise_estimate(
    best: Incumbent, setup: Setup, bounds: Bounds, effort: Effort, clock: Clock, may_inflate: float = 0
) -> None:
    problem = best.problem
    if is_hopeless(problem):
        best.prove_infeasible()
        return
    chains = chains_of(problem)
    best.raise_bound(separate_bound(problem, chains))

    def prove(time: Clock) -> bool:
        answer = solve_exactly(best, setup, bounds, time, may_inflate=may_inflate)
        if may_inflate and answer.bound is not None:
            best.details["bound_if_supplied_bounds_hold"] = min(answer.bound, best.cost)
        return answer.status in ("optimal", "infeasible")

    if effort.method == "exact":
        prove(clock)
        return

    draft = Draft(
        problem,
        chains,
        Estimate(problem, chains) if problem.disruption_cost and problem.worked_links else Disruption(),
    )
    _take(best, first_draft(draft, clock, effort.seed))
    in_reach = effort.method == "auto" and _is_within_reach(problem, setup, effort)
    if in_reach:
        share = (
            math.inf if effort.iterations is not None else 0.6 if possible_starts(problem) <= SMALL else 0.3
        )
        if prove(clock.within(max(10.0, share * clock.remaining))):
            return
    if best.schedule is None:
        if (schedule := any_valid_schedule(best, effort.threads, effort.seed, clock)) is None:
            return
        _take(best, State(best=schedule, best_cost=-math.inf))
    # Near a proof, the solver gets another turn after the search.
    again = in_reach and best.cost - best.bound < 0.1 * abs(best.cost)
    with open_workers(effort.threads) as workers:
        population = Population(draft, workers, effort.seed)
        population.restart(best.schedule)
        _search(best, population, clock.within(0.3 * clock.remaining) if again else clock, effort.iterations)
    if again and not best.is_settled and not clock.expired:
        prove(clock)


def _is_within_reach(problem: Problem, setup: Setup, effort: Effort) -> bool:
    if effort.iterations is not None:  # only a solve that ends by itself repeats exactly
        return possible_starts(problem) <= SMALL
    if setup.formulation == "starts" and suits_start_times(problem):
        return len(problem.duration) <= _WITHIN_REACH_WITH_START_TIMES
    return possible_starts(problem) <= WITHIN_REACH


def _search(best: Incumbent, population: Population, clock: Clock, iterations: int | None) -> None:
    longest, is_first = longest_cooling(best.problem), True
    while not (best.is_settled or clock.remaining < 0.05 or not len(best.problem.duration)):
        runs = max(1, round(clock.remaining / longest)) if iterations is None else 1
        # A long cooling finds nothing good until late, so a short one goes first.
        seconds = clock.remaining / runs * (0.07 if is_first else 1)
        # And one that is too short to cool properly begins cooler.
        warmth = 1 if iterations is not None else min(1, 0.3 + 15 * seconds / longest)
        for state in population.cool(clock, seconds, iterations, (1 - warmth, 1)):
            _take(best, state)
            if best.is_settled:
                return
        if iterations is not None:
            return
        population.restart(best.schedule)
        is_first = False


def _take(best: Incumbent, state: State) -> None:
    if state.best is not None and state.best_cost < best.cost - 1e-9:
        cost = estimate_of(best.problem, state.best)
        if best.offer(state.best, cost):
            best.record("search", cost)
