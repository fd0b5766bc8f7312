"""Find the least true cost: by proof where one is within reach, otherwise by search."""

import math
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import partial

import numpy as np

from renewal_mzn.planning.bilevel import Bilevel
from renewal_mzn.planning.columns import ColumnGeneration
from renewal_mzn.planning.search import TrafficSearch
from renewal_mzn.planning.true_cost import TrueCosts
from renewal_mzn.planning.tuning import TUNING
from renewal_mzn.scheduling.exact import Setup, choose
from renewal_mzn.scheduling.feasibility import WITHIN_REACH, any_valid_schedule, is_hopeless, possible_starts
from renewal_mzn.scheduling.model_data import Bounds
from renewal_mzn.scheduling.optimise import SMALL, Effort, longest_cooling, minimise_estimate
from renewal_mzn.scheduling.search.chain import Chain, chains_of
from renewal_mzn.scheduling.search.disruption import Disruption
from renewal_mzn.scheduling.search.draft import Draft
from renewal_mzn.scheduling.search.start import first_draft
from renewal_mzn.scheduling.simple_bound import separate_bound
from renewal_mzn.solving.clock import Clock, OutOfTime
from renewal_mzn.solving.solvers import HIGHS, Solver
from renewal_mzn.solving.workers import LocalWorkers, Workers, open_workers

METHODS = ("auto", "bilevel", "columns", "search")


def minimise_true_cost(
    costs: TrueCosts, known: list[np.ndarray], named_solver: Solver | None, effort: Effort, clock: Clock
) -> None:
    """`known` are valid schedules. They are costed first, so that nothing worse is returned."""
    best, problem = costs.best, costs.problem
    if is_hopeless(problem):
        best.prove_infeasible()
        return
    chains = chains_of(problem)
    best.raise_bound(separate_bound(problem, chains))
    with suppress(OutOfTime):
        for schedule in known:
            if best.schedule is None:
                best.offer(schedule)
            best.record("start", costs.cost(schedule, clock).cost)
        if effort.method in ("auto", "search") and not (costs.calendar.cycles and problem.worked_links):
            # No train is ever disturbed, so the upper level is all there is.
            setup = Setup(*choose(problem, None, named_solver), effort.threads, effort.seed)
            minimise_estimate(best, setup, Bounds(simple=True), effort, clock)
            if best.schedule is not None:
                costs.cost(best.schedule, Clock())
            return
        if best.schedule is None:
            _find_first(costs, chains, effort, clock)
        if best.schedule is None or best.is_settled:
            return
        costs.calendar.compile(clock)
        if not chains:  # no project can be done, so there is one schedule
            best.raise_bound(cost := costs.cost(best.schedule, clock).cost)
            best.record("only schedule", cost)
        else:
            _apply_method(costs, chains, None if named_solver is HIGHS else named_solver, effort, clock)


def _apply_method(
    costs: TrueCosts, chains: dict[int, Chain], solver: Solver | None, effort: Effort, clock: Clock
) -> None:
    bilevel = partial(Bilevel, costs, solver, effort.threads, effort.seed)
    if effort.method in ("bilevel", "columns"):
        _iterate(bilevel(), chains, effort, clock)
        return
    # The search anneals on this machine, even where a cluster routes the days.
    routers = costs.calendar.workers
    annealers = nullcontext(routers) if isinstance(routers, LocalWorkers) else open_workers(effort.threads)
    with annealers as workers:
        search = TrafficSearch(costs, chains, effort, workers)
        costs.best.details["method"] = "search"
        if effort.method == "auto" and _is_within_reach(costs, effort):
            _search_and_prove(bilevel(), search, effort, clock)
        else:
            search.run(clock, costs.best.schedule)


def _find_first(costs: TrueCosts, chains: dict[int, Chain], effort: Effort, clock: Clock) -> None:
    """Any valid schedule, or a proof that there is none. Traffic rules nothing out, so it can wait."""
    best = costs.best
    schedule = first_draft(Draft(costs.problem, chains, Disruption()), clock, effort.seed).best
    if schedule is None:
        schedule = any_valid_schedule(best, effort.threads, effort.seed, clock)
    if schedule is not None:
        best.offer(schedule)
        best.record("first valid schedule")


def _iterate(bilevel: Bilevel, chains: dict[int, Chain], effort: Effort, clock: Clock) -> None:
    best = bilevel.best
    assert best.schedule is not None
    if math.isinf(best.cost):
        best.record("start", bilevel.costs.cost(best.schedule, clock).cost)
    best.details |= {"method": effort.method, "solver": (bilevel.solver or HIGHS).name}
    if effort.method == "columns":
        ColumnGeneration(bilevel, chains).run(clock, effort.iterations)
    else:
        bilevel.run(clock, effort.iterations)


def _search_and_prove(bilevel: Bilevel, search: TrafficSearch, effort: Effort, clock: Clock) -> None:
    best, problem = bilevel.best, bilevel.problem

    def share(part: float, most_seconds: float = math.inf) -> Clock:
        return clock.within(min(part * clock.remaining, most_seconds))

    def is_near_proof() -> bool:
        return best.cost - best.bound < TUNING.near_proof * abs(best.cost)

    steps = TUNING.opening_steps + TUNING.opening_steps_per_project * len(search.chains)
    briefly = replace(effort, threads=1, iterations=min(steps, TUNING.most_opening_steps))
    opening = TrafficSearch(bilevel.costs, search.chains, briefly, Workers())
    opening.run(share(TUNING.opening_share), best.schedule, proves=False)
    best.details |= {"method": "bilevel", "solver": (bilevel.solver or HIGHS).name}
    if effort.iterations is None:
        bilevel.first_try(share(TUNING.master_share))
    else:  # only an iteration that ends by itself repeats exactly
        bilevel.prove(share(TUNING.master_share))
    if best.is_settled:
        return
    best.details["method"] = "bilevel and search"
    if effort.iterations is None:
        turn = share(TUNING.search_share, TUNING.search_coolings * longest_cooling(problem))
        # On a small case, hulls prove more than shared costs do.
        search.run(turn, best.schedule, proves=possible_starts(problem) > SMALL and not is_near_proof())
        bilevel.improve(share(TUNING.neighbourhood_share))
        bilevel.tighten(share(TUNING.hull_share))
        if is_near_proof():
            bilevel.prove(clock)
    if not (best.is_settled or clock.expired):
        search.run(clock, best.schedule)


def _is_within_reach(costs: TrueCosts, effort: Effort) -> bool:
    """Whether the master is worth building."""
    case, calendar, starts = costs.problem.case, costs.calendar, possible_starts(costs.problem)
    if effort.iterations is not None:
        return starts <= SMALL and not calendar.is_large
    # Its floors route each closure alone, for each run of periods in a cycle.
    periods = math.ceil(24 * calendar.cycle_days / case.settings.period_hours)
    closures = len({task.blockings for task in case.tasks}) * math.comb(periods + 1, 2)
    arcs = max(len(model.network.cost) for model in calendar.models.values())
    return starts <= SMALL or (starts <= WITHIN_REACH and closures * arcs <= TUNING.most_floor_work)
