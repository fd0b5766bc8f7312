"""Find the least true cost: by proof where one is within reach, otherwise by search."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress

import numpy as np

from renewal_mzn.planning.bilevel import Bilevel
from renewal_mzn.planning.columns import ColumnGeneration
from renewal_mzn.planning.scope import narrow_scope, tasks_that_matter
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
from renewal_mzn.solving.workers import LocalWorkers, open_workers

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
    best = costs.best
    if effort.method == "search" or (effort.method == "auto" and not _is_within_reach(costs, effort)):
        best.details["method"] = "search"
        with _search(costs, chains, effort) as search:
            _search_large(search, effort, clock)
        return
    if best.schedule is not None and math.isinf(best.cost):
        best.record("start", costs.cost(best.schedule, clock).cost)
    bilevel = Bilevel(costs, solver, effort.threads, effort.seed)
    method = "columns" if effort.method == "columns" else "bilevel"
    best.details |= {"method": method, "solver": (solver or HIGHS).name}
    if effort.method == "columns":
        ColumnGeneration(bilevel, chains).run(clock, effort.iterations)
    elif effort.method == "bilevel":
        bilevel.run(clock, effort.iterations)
    else:
        with _search(costs, chains, effort) as search:
            _prove_and_search(bilevel, search, effort, clock)


def _search_large(search: TrafficSearch, effort: Effort, clock: Clock) -> None:
    """Where a few tasks decide the cost, as in a published list, hulls on those prove the most."""
    costs, best = search.costs, search.best
    search.learn_closures_alone(clock, best.schedule)
    needed = max(TUNING.costings_to_follow * costs.seconds, TUNING.seconds_to_follow)
    has_time = effort.iterations is None and clock.remaining > needed
    if has_time and costs.calendar.is_large and (followed := tasks_that_matter(search.knowledge)) is not None:
        search.run(clock.within(TUNING.followed_search_share * clock.remaining), best.schedule)
        if math.isfinite(best.cost) and not best.is_settled:
            scope = narrow_scope(costs.problem, followed)
            Bilevel(costs, None, effort.threads, effort.seed).bound_within(scope, clock)
        if best.is_settled or clock.expired:
            return
    search.run(clock, best.schedule)


def _prove_and_search(bilevel: Bilevel, search: TrafficSearch, effort: Effort, clock: Clock) -> None:
    best, problem = bilevel.best, bilevel.problem

    def share(part: float, least_seconds: float = 0, most_seconds: float = math.inf) -> Clock:
        return clock.within(min(max(part * clock.remaining, least_seconds), most_seconds))

    def is_near_proof() -> bool:
        return best.cost - best.bound < TUNING.near_proof * abs(best.cost)

    if effort.iterations is None:
        bilevel.first_try(share(TUNING.master_share))
    else:  # only an iteration that ends by itself repeats exactly
        bilevel.prove(share(TUNING.master_share))
    if best.is_settled:
        return
    best.details["method"] = "bilevel and search"
    if effort.iterations is None:
        enough = TUNING.search_coolings * longest_cooling(problem)
        # On a small case, hulls prove more than shared costs do.
        proves = possible_starts(problem) > SMALL and not is_near_proof()
        search.run(share(TUNING.search_share, TUNING.least_search, enough), best.schedule, proves=proves)
        bilevel.improve(share(TUNING.neighbourhood_share))
        bilevel.tighten(share(TUNING.hull_share))
        if is_near_proof():
            bilevel.prove(clock)
    if not (best.is_settled or clock.expired):
        search.run(clock, best.schedule)


@contextmanager
def _search(costs: TrueCosts, chains: dict[int, Chain], effort: Effort) -> Iterator[TrafficSearch]:
    """It anneals on this machine, even where a cluster routes the days."""
    routers = costs.calendar.workers
    annealers = nullcontext(routers) if isinstance(routers, LocalWorkers) else open_workers(effort.threads)
    with annealers as workers:
        yield TrafficSearch(costs, chains, effort, workers)


def _find_first(costs: TrueCosts, chains: dict[int, Chain], effort: Effort, clock: Clock) -> None:
    """Any valid schedule, or a proof that there is none. Traffic rules nothing out, so it can wait."""
    best = costs.best
    schedule = first_draft(Draft(costs.problem, chains, Disruption()), clock, effort.seed).best
    if schedule is None:
        schedule = any_valid_schedule(best, effort.threads, effort.seed, clock)
    if schedule is not None:
        best.offer(schedule)
        best.record("first valid schedule")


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
