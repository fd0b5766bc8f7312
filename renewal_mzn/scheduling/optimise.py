"""Find the least estimate: by proof where one is within reach, otherwise by search."""

import math
from dataclasses import dataclass

from renewal_mzn.scheduling.exact import Setup, estimate_of, solve_exactly, suits_start_times
from renewal_mzn.scheduling.feasibility import WITHIN_REACH, any_valid_schedule, is_hopeless, possible_starts
from renewal_mzn.scheduling.incumbent import Incumbent
from renewal_mzn.scheduling.model_data import Bounds
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.scheduling.search.annealing import State
from renewal_mzn.scheduling.search.chain import chains_of
from renewal_mzn.scheduling.search.disruption import Disruption, Estimate
from renewal_mzn.scheduling.search.draft import Draft
from renewal_mzn.scheduling.search.population import Population
from renewal_mzn.scheduling.search.start import first_draft
from renewal_mzn.scheduling.simple_bound import separate_bound
from renewal_mzn.solving.clock import Clock
from renewal_mzn.solving.workers import open_workers

METHODS = ("auto", "exact", "search")
DEFAULT_SECONDS = 600.0  # for a search, which would otherwise never end

SMALL = 1000  # possible starts, summed over the tasks, up to which a proof is likely


@dataclass(frozen=True)
class StrategyParams:
    """How `schedule` shares its time between the solver and the search. Shares are of the time left."""

    small_case_share: float = 0.6  # for the solver's first turn, where a proof is likely
    larger_case_share: float = 0.3  # where it is only possible
    least_turn: float = 10.0  # seconds: compiling takes most of a shorter one
    near_proof: float = 0.1  # the gap under which the solver gets a second turn
    search_share_near_proof: float = 0.3
    most_start_times: int = 2000  # tasks, for `starts`, whose size hardly depends on the horizon
    most_cells: int = 5_000_000  # tasks times periods: the models' data and their compiling grow with it

    cooling_seconds: float = 2.0  # with the next: cooling for longer gains less than starting again
    cooling_seconds_per_start: float = 0.002
    first_cooling: float = 0.07  # of a whole one, since that finds nothing good until late
    least_warmth: float = 0.3  # a cooling that is too short begins cooler: with this part of the range,
    warmth_per_length: float = 15  # plus this times its share of the longest
    shortest_cooling: float = 0.05  # seconds


STRATEGY = StrategyParams()


@dataclass(frozen=True)
class Effort:
    method: str = "auto"
    threads: int = 1
    seed: int = 0
    iterations: int | None = None


def longest_cooling(problem: Problem) -> float:
    """In seconds."""
    return STRATEGY.cooling_seconds + STRATEGY.cooling_seconds_per_start * possible_starts(problem)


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
    if best.schedule is not None and not draft.open_jobs:  # it is the only one
        best.raise_bound(best.cost)
        return
    in_reach = effort.method == "auto" and _is_within_reach(problem, setup, effort)
    if in_reach:
        share = STRATEGY.small_case_share if possible_starts(problem) <= SMALL else STRATEGY.larger_case_share
        turn = max(STRATEGY.least_turn, share * clock.remaining) if effort.iterations is None else math.inf
        if prove(clock.within(turn)):
            return
    if best.schedule is None:
        if (schedule := any_valid_schedule(best, effort.threads, effort.seed, clock)) is None:
            return
        _take(best, State(best=schedule, best_cost=-math.inf))
    again = in_reach and best.cost - best.bound < STRATEGY.near_proof * abs(best.cost)
    with open_workers(effort.threads) as workers:
        population = Population(draft, workers, effort.seed)
        population.restart(best.schedule)
        time = clock.within(STRATEGY.search_share_near_proof * clock.remaining) if again else clock
        _search(best, population, time, effort.iterations)
    if again and not best.is_settled and not clock.expired:
        prove(clock)


def _is_within_reach(problem: Problem, setup: Setup, effort: Effort) -> bool:
    if effort.iterations is not None:  # only a solve that ends by itself repeats exactly
        return possible_starts(problem) <= SMALL
    if setup.formulation == "starts" and suits_start_times(problem):
        return len(problem.duration) <= STRATEGY.most_start_times
    cells = len(problem.duration) * problem.periods
    return possible_starts(problem) <= WITHIN_REACH and cells <= STRATEGY.most_cells


def _search(best: Incumbent, population: Population, clock: Clock, iterations: int | None) -> None:
    longest, is_first = longest_cooling(best.problem), True
    while not (
        best.is_settled or clock.remaining < STRATEGY.shortest_cooling or not population.shared.open_jobs
    ):
        runs = max(1, round(clock.remaining / longest)) if iterations is None else 1
        seconds = clock.remaining / runs * (STRATEGY.first_cooling if is_first else 1)
        warmth = STRATEGY.least_warmth + STRATEGY.warmth_per_length * seconds / longest
        warmth = min(1, warmth) if iterations is None else 1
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
