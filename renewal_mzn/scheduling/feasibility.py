"""Find any valid schedule, or prove that there is none, when the greedy one breaks a rule."""

from dataclasses import replace

import numpy as np

from renewal_mzn.case.model import Case
from renewal_mzn.scheduling.exact import Setup, choose, solve_model
from renewal_mzn.scheduling.incumbent import Incumbent
from renewal_mzn.scheduling.model_data import Bounds
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.scheduling.search.annealing import State, Stretch, anneal
from renewal_mzn.scheduling.search.chain import chains_of
from renewal_mzn.scheduling.search.disruption import Disruption
from renewal_mzn.scheduling.search.draft import Draft
from renewal_mzn.solving.clock import Clock

_SWEEPS = 100


def bare_case(problem: Problem) -> Case:
    """Only the projects that cannot be cancelled, and no costs. It has a schedule exactly if the case has."""
    case, needed = problem.case, set(np.flatnonzero(problem.must_do).tolist())
    while more := {first for first, second in problem.after if second in needed} - needed:
        needed |= more
    names = {case.projects[number].name for number in needed}
    return replace(
        case,
        settings=replace(case.settings, disruption_cost=0, disturbed_period_cost=0, move_cost=0),
        resources=tuple(replace(resource, cost=0) for resource in case.resources),
        projects=tuple(
            replace(project, cancel_cost=None, deferral_cost=0, benefit=0)
            for project in case.projects
            if project.name in names
        ),
        rules=tuple(rule for rule in case.rules if rule.kind not in ("work_cost", "blocking_weight")),
    )


def any_valid_schedule(best: Incumbent, threads: int, seed: int, clock: Clock) -> np.ndarray | None:
    """None if time ran out, or if there is none, which `best` is then told."""
    bare = Problem(bare_case(best.problem))
    found = []
    if bare.is_possible.all():
        draft, state = Draft(bare, chains_of(bare), Disruption()), State()
        for sweep in range(0, _SWEEPS, 5):
            state = anneal(
                draft,
                Stretch(state, (0.5, 1), (seed, sweep), min(clock.remaining, 10), 5 * len(bare.tasks_of)),
            )
            if state.best is not None or clock.expired:
                break
        found = [] if state.best is None else [state.best]
    if not found:
        setup = Setup(*choose(bare, None, None), threads, seed)
        if solve_model(bare, setup, Bounds(simple=True), clock, found.append).status == "infeasible":
            best.prove_infeasible()
    return best.problem.as_schedule(bare.as_starts(found[-1])) if found else None
