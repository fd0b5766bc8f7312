"""Lower bounds to inject into a formulation, as in the report's section 3."""

from collections.abc import Mapping
from dataclasses import replace

from renewal_mzn.case.model import Case
from renewal_mzn.errors import Fault, InputError
from renewal_mzn.scheduling.costless import with_forerunners, without_costs
from renewal_mzn.scheduling.exact import Setup, solve_model
from renewal_mzn.scheduling.model_data import Bounds
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.solving.clock import Clock

BOUND_MODES = ("none", "simple", "specific")


def check_supplied(case: Case, blocking: float | None, peaks: Mapping[str, float]) -> None:
    faults = []
    limits = {resource.name: resource.available for resource in case.resources}
    for name, value in [("B^LB", blocking or 0), *peaks.items()]:
        if not (isinstance(value, int | float) and 0 <= value <= 1e9):
            faults.append(Fault(f"the bound on {name} is {value!r}", "give a number from 0 to 1e9"))
    for name, value in peaks.items():
        if name not in limits:
            faults.append(
                Fault(f"there is no resource {name!r} to bound", f"use one of: {', '.join(limits)}")
            )
        elif not faults and (limit := limits[name]) is not None and value > limit:
            faults.append(Fault(f"the bound on {name} is above the {limit:g} available", "lower the bound"))
    if faults:
        raise InputError(faults)


def prove_specific(problem: Problem, setup: Setup, clock: Clock) -> Bounds:
    """Solve the blocking-only and the resource-only problem, with every job done.

    Only what the solver has proved is kept, which after a time-out is less than what it has found. The
    resource-only optimum bounds the priced sum of the peaks, and not each peak.
    """

    def least(part: Problem) -> float:
        answer = solve_model(part, setup, Bounds(simple=True), clock.within(clock.remaining / 3))
        return max(0.0, answer.bound or 0) if answer.status != "infeasible" else 0.0

    case = with_forerunners(problem.case, problem.case.project_by_name)
    return Bounds(
        simple=True,
        blocking=least(Problem(without_costs(case, "blocking"))) if problem.counts_blocking else 0,
        resource_cost=least(Problem(without_costs(case, "resources"))) if problem.resource_cost.any() else 0,
    )


def with_supplied(
    problem: Problem, proved: Bounds, blocking: float | None, peaks: Mapping[str, float]
) -> tuple[Bounds, float]:
    """Add a user's bounds. Also returns the most that they can raise the objective if they are false."""
    settings = problem.case.settings
    # A claim beyond what any schedule can reach says no more, and might overflow the solver's integers.
    blocking = min(blocking or 0, problem.most_blocking() + 1)
    inflation = problem.disruption_cost * settings.coordination * max(0.0, blocking - proved.blocking)
    kept, certain = {}, problem.least_peaks(problem.jobs)
    for k, resource in enumerate(problem.case.resources):
        if resource.name in peaks:
            # The model's peaks never exceed what all projects together need, whatever is claimed.
            most = sum(problem.needs[tasks, k].max() for tasks in problem.tasks_of)
            kept[resource.name] = min(peaks[resource.name], most)
            inflation += problem.resource_cost[k] * max(0.0, kept[resource.name] - certain[k])
    return replace(proved, blocking=max(proved.blocking, blocking), peaks=kept), float(inflation)
