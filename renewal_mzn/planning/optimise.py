"""Find the least true cost: by proof where one is within reach, otherwise by search."""

from contextlib import suppress

import numpy as np

from renewal_mzn.planning.bilevel import Bilevel
from renewal_mzn.planning.columns import ColumnGeneration
from renewal_mzn.planning.true_cost import TrueCosts
from renewal_mzn.scheduling.optimise import Effort, first_draft, is_hopeless
from renewal_mzn.scheduling.search.chain import chains_of
from renewal_mzn.scheduling.search.disruption import Disruption
from renewal_mzn.scheduling.search.draft import Draft
from renewal_mzn.scheduling.simple_bound import separate_bound
from renewal_mzn.solving.clock import Clock, OutOfTime
from renewal_mzn.solving.solvers import Solver

METHODS = ("auto", "bilevel", "columns", "search")


def minimise_true_cost(costs: TrueCosts, known: list[np.ndarray], solver: Solver, effort: Effort, clock: Clock) -> None:
    best, problem = costs.best, costs.problem
    if is_hopeless(problem):
        best.prove_infeasible()
        return
    chains = chains_of(problem)
    best.raise_bound(separate_bound(problem, chains, with_estimate=False))
    state = first_draft(Draft(problem, chains, Disruption()), clock, effort.seed)
    with suppress(OutOfTime):
        for schedule in [*known, *([] if state.best is None else [state.best])]:
            best.offer(schedule)
            best.record("start", costs.cost(schedule, clock).cost)
    bilevel = Bilevel(costs, solver, effort.threads, effort.seed)
    if effort.method == "columns":
        ColumnGeneration(bilevel, chains).run(clock, effort.iterations)
    else:
        bilevel.run(clock, effort.iterations)
