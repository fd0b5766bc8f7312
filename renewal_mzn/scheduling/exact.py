"""Solve the upper level with one of the MiniZinc formulations."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from renewal_mzn.bundle import MODELS
from renewal_mzn.errors import bad_input
from renewal_mzn.scheduling.costing import cost_of
from renewal_mzn.scheduling.incumbent import Incumbent
from renewal_mzn.scheduling.model_data import Bounds, ModelData, Switches
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.solving import driver
from renewal_mzn.solving.clock import Clock
from renewal_mzn.solving.solvers import BRIDGES, CP_SAT, Solver

FORMULATIONS = ("steps", "starts", "report")
_MOST_SHADOWS = 1500
_MOST_PERIOD_VARIABLES = 2000


@dataclass(frozen=True)
class Setup:
    formulation: str
    solver: Solver
    threads: int = 1
    seed: int = 0
    switches: Switches = Switches()

    @property
    def model(self) -> Path:
        return MODELS / "schedule" / f"{self.formulation}.mzn"


def choose(problem: Problem, formulation: str | None, solver: Solver | None) -> tuple[str, Solver]:
    """Fill in whatever the user left open, from the structure of the problem."""
    if formulation == "report":
        _refuse_footprints(problem)
    if solver is None:
        solver = BRIDGES["cbc"] if formulation == "report" else CP_SAT
    if formulation is None:
        suits_starts = not solver.linear and (solver != CP_SAT or suits_start_times(problem))
        formulation = "starts" if suits_starts else "steps"
    return formulation, solver


def _refuse_footprints(problem: Problem) -> None:
    for task in (placement.task for placement in problem.placements if not placement.is_plain):
        feature = "shifts" if task.shifts else "tasks that are pinned to reach outside the horizon"
        raise bad_input(
            f"the report's formulation has no {feature}, and {task.project} {task.name} needs them",
            "use --formulation steps or starts",
        )


def suits_start_times(problem: Problem) -> bool:
    """Whether `starts` stays small. Once it needs many variables for periods, `steps` bounds far better."""
    tracks, counts_blocking = problem.tracks, problem.counts_blocking
    if not all(placement.is_plain for placement in problem.placements):
        return False
    if counts_blocking and (
        tracks.adding_piles or tracks.weight or tracks.fixed or _shadows(problem) > _MOST_SHADOWS
    ):
        return False
    needs_periods = (
        (problem.disruption_cost and tracks.weight)
        or problem.case.settings.disturbed_period_cost
        or problem.link_rules.tracks
        or len(problem.budgets)
        or any(problem.start_costs(task, starts).any() for task, starts in enumerate(problem.starts))
    )
    return not needs_periods or (counts_blocking and sum(map(len, problem.starts)) <= _MOST_PERIOD_VARIABLES)


def _shadows(problem: Problem) -> float:
    """About how many pairs of a worked period and another task blocking_shadows.mzn would have."""
    tasks = [task for task, starts in enumerate(problem.starts) if len(starts) and problem.tracks.taken[task]]
    duration = problem.duration[tasks]
    first = np.array([problem.starts[task][0] for task in tasks], int)
    beyond = np.array([problem.starts[task][-1] for task in tasks], int) + duration
    others = np.searchsorted(np.sort(first), beyond) - np.searchsorted(np.sort(beyond), first, "right") - 1
    return float(duration @ others) / 2


def solve_model(
    problem: Problem,
    setup: Setup,
    bounds: Bounds,
    clock: Clock,
    on_schedule: Callable[[np.ndarray], object] = lambda schedule: None,
    warm_start: np.ndarray | None = None,
) -> driver.Answer:
    """Run a formulation. The answer's bound is in the case's own units of cost."""
    data = ModelData(problem, setup.solver)
    texts = [data.dzn(bounds, warm_start), *([setup.switches.dzn()] if setup.formulation == "report" else [])]
    answer = driver.solve(
        setup.model,
        texts,
        setup.solver,
        clock,
        threads=setup.threads,
        seed=setup.seed,
        on_solution=lambda values: on_schedule(data.schedule_in(values)),
    )
    if answer.bound is not None:
        answer.bound /= data.scales.cost
    return answer


def estimate_of(problem: Problem, schedule: np.ndarray) -> float:
    return cost_of(problem.case, problem.as_starts(schedule)).estimate(problem.objective)


def solve_exactly(
    best: Incumbent, setup: Setup, bounds: Bounds, clock: Clock, *, may_inflate: float = 0
) -> driver.Answer:
    """Improve `best` with a formulation. Unproved bounds may have raised its objective by `may_inflate`."""
    problem = best.problem

    def take(schedule: np.ndarray) -> None:
        if best.offer(schedule, cost := estimate_of(problem, schedule)):
            best.record(setup.formulation, cost)

    warm_start = None if setup.formulation == "report" else best.schedule
    answer = solve_model(problem, setup, bounds, clock, take, warm_start)
    if answer.status == "infeasible":
        best.prove_infeasible()
    elif answer.bound is not None:
        best.raise_bound(answer.bound - may_inflate)
    if answer.overran:
        best.notes.append(f"{setup.solver.name} had not answered when its time was up, and was stopped.")
    best.record(setup.formulation)
    variables, constraints = answer.size
    best.details |= {
        "formulation": setup.formulation,
        "solver": setup.solver.name,
        "model_variables": variables,
        "model_constraints": constraints,
        "solver_seconds": round(answer.seconds, 3),
        "solver_seconds_to_best": answer.seconds_to_best and round(answer.seconds_to_best, 3),
    }
    return answer
