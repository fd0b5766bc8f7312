"""Find the least true cost: by proof where one is within reach, otherwise by search."""

import math
from contextlib import suppress

import numpy as np

from renewal_mzn.planning.bilevel import Bilevel
from renewal_mzn.planning.columns import ColumnGeneration
from renewal_mzn.planning.search import TrafficSearch
from renewal_mzn.planning.true_cost import TrueCosts
from renewal_mzn.scheduling.exact import Setup, choose
from renewal_mzn.scheduling.feasibility import WITHIN_REACH, any_valid_schedule, is_hopeless, possible_starts
from renewal_mzn.scheduling.model_data import Bounds
from renewal_mzn.scheduling.optimise import SMALL, Effort, minimise_estimate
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
    best, problem, solver = costs.best, costs.problem, named_solver or HIGHS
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
        elif effort.method in ("bilevel", "columns"):
            _iterate(costs, chains, solver, effort, clock)
        else:
            _search_and_prove(costs, chains, solver, effort, clock)


def _find_first(costs: TrueCosts, chains: dict[int, Chain], effort: Effort, clock: Clock) -> None:
    """Any valid schedule, or a proof that there is none. Traffic rules nothing out, so it can wait."""
    best = costs.best
    schedule = first_draft(Draft(costs.problem, chains, Disruption()), clock, effort.seed).best
    if schedule is None:
        schedule = any_valid_schedule(best, effort.threads, effort.seed, clock)
    if schedule is not None:
        best.offer(schedule)
        best.record("first valid schedule")


def _iterate(
    costs: TrueCosts, chains: dict[int, Chain], solver: Solver, effort: Effort, clock: Clock
) -> None:
    best = costs.best
    assert best.schedule is not None
    if math.isinf(best.cost):
        best.record("start", costs.cost(best.schedule, clock).cost)
    bilevel = Bilevel(costs, None if solver is HIGHS else solver, effort.threads, effort.seed)
    best.details |= {"method": effort.method, "solver": solver.name}
    if effort.method == "columns":
        ColumnGeneration(bilevel, chains).run(clock, effort.iterations)
    else:
        bilevel.run(clock, effort.iterations)


def _search_and_prove(
    costs: TrueCosts, chains: dict[int, Chain], solver: Solver, effort: Effort, clock: Clock
) -> None:
    best, calendar = costs.best, costs.calendar
    size = possible_starts(costs.problem)
    is_small = size <= SMALL and not calendar.is_large
    # Only an iteration that ends by itself repeats exactly.
    reach = SMALL if calendar.is_large else WITHIN_REACH
    in_reach = effort.method == "auto" and (is_small or (effort.iterations is None and size <= reach))
    own_workers = Workers() if isinstance(calendar.workers, LocalWorkers) else open_workers(effort.threads)
    with own_workers:
        workers = calendar.workers if isinstance(calendar.workers, LocalWorkers) else own_workers
        search = TrafficSearch(costs, chains, effort, workers)
        best.details["method"] = "search"
        if not in_reach:
            search.run(clock, best.schedule)
            return
        # A short search gives the solver a good schedule to beat.
        opening = Effort(effort.method, 1, effort.seed, min(4000, 100 + 30 * len(chains)))
        TrafficSearch(costs, chains, opening, Workers()).run(
            clock.within(0.2 * clock.remaining), best.schedule
        )
        bilevel = Bilevel(costs, None if solver is HIGHS else solver, effort.threads, effort.seed)
        best.details |= {"method": "bilevel", "solver": solver.name}
        if not best.is_settled:
            bilevel.run(clock.within(clock.remaining * (0.6 if is_small else 0.4)))
        if best.is_settled:
            return
        best.details["method"] = "bilevel and search"
        is_promising = effort.iterations is None and best.cost - best.bound < 0.1 * abs(best.cost)
        search.run(clock.within(0.3 * clock.remaining) if is_promising else clock, best.schedule)
        if is_promising and not best.is_settled:
            bilevel.run(clock)
