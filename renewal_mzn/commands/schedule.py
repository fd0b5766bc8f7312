"""`schedule`: the upper level alone."""

from collections.abc import Mapping
from pathlib import Path

from renewal_mzn.case.reading.read import CaseSource
from renewal_mzn.commands.outcome import Optimisation
from renewal_mzn.commands.result import Result
from renewal_mzn.commands.run import Run, Settings, check_choice, interruptible
from renewal_mzn.errors import bad_input
from renewal_mzn.scheduling.costing import cost_of
from renewal_mzn.scheduling.exact import FORMULATIONS, Setup, choose, estimate_of
from renewal_mzn.scheduling.incumbent import Incumbent, meets
from renewal_mzn.scheduling.injection import BOUND_MODES, check_supplied, prove_specific, with_supplied
from renewal_mzn.scheduling.model_data import Bounds, Switches
from renewal_mzn.scheduling.optimise import DEFAULT_SECONDS, METHODS, Effort, minimise_estimate
from renewal_mzn.scheduling.problem import OBJECTIVES, Problem
from renewal_mzn.solving.solvers import find_solver


def schedule(
    case: CaseSource,
    out: str | Path | None = None,
    *,
    objective: str = "combined",
    method: str | None = None,
    formulation: str | None = None,
    solver: str | None = None,
    min_rest_constraints: bool = False,
    max_rest_constraints: bool = False,
    event_separation: bool = True,
    bounds: str | None = None,
    blocking_bound: float | None = None,
    resource_bounds: Mapping[str, float] | None = None,
    start: object = None,
    resume: bool = False,
    time_limit: float | None = None,
    iterations: int | None = None,
    threads: int | None = None,
    seed: int = 0,
    settings: Settings = None,
    quiet: bool = True,
) -> Result:
    """Find the schedule of least estimate: the work cost plus the report's proxy for disruption.

    The arguments are the flags of `renewal-mzn schedule`. With `out`, the result is also written there.
    """
    check_choice("objective", objective, OBJECTIVES)
    check_choice("method", method, METHODS)
    check_choice("formulation", formulation, FORMULATIONS)
    check_choice("bounds", bounds, BOUND_MODES)
    switches = check_switches(
        formulation, Switches(min_rest_constraints, max_rest_constraints, event_separation)
    )
    peaks = dict(resource_bounds or {})
    names_a_model = formulation is not None or bounds is not None or blocking_bound is not None or bool(peaks)
    method = method or ("exact" if names_a_model else "auto")
    if method == "search" and (names_a_model or solver):
        raise bad_input(
            "the search uses no formulation, solver or bounds", "leave those out, or use --method exact"
        )
    if time_limit is None and method != "exact" and iterations is None:
        time_limit = DEFAULT_SECONDS
    bounds = bounds or ("none" if formulation == "report" else "simple")
    options = {
        "objective": objective,
        "method": method,
        "formulation": formulation,
        "solver": solver,
        "min_rest_constraints": min_rest_constraints,
        "max_rest_constraints": max_rest_constraints,
        "event_separation": event_separation,
        "bounds": bounds,
        "blocking_bound": blocking_bound,
        "resource_bounds": peaks,
        "resume": resume,
        "time_limit": time_limit,
        "iterations": iterations,
        "threads": threads,
        "seed": seed,
        "settings": settings,
    }
    with interruptible(time_limit) as clock:
        named_solver = None if solver is None else find_solver(solver)
        run = Run.begin("schedule", case, clock, out, quiet, start, **options)
        check_supplied(run.case, blocking_bound, peaks)
        problem = Problem(run.case, objective)
        best = Incumbent(problem, clock)
        optimisation = Optimisation(run, best, f"schedule --objective {objective}", resume)
        for known in (optimisation.resumed and optimisation.resumed[0], optimisation.given_schedule()):
            if known is not None and best.offer(known, cost := estimate_of(problem, known)):
                best.record("start", cost)

        setup = Setup(*choose(problem, formulation, named_solver), run.threads, int(seed), switches)
        injected = (
            prove_specific(problem, setup, run.clock) if bounds == "specific" else Bounds(bounds == "simple")
        )
        if bounds == "specific":
            best.details["proved_bounds"] = {
                "blocking_lower": injected.blocking,
                "resource_cost": injected.resource_cost,
            }
        injected, may_inflate = with_supplied(problem, injected, blocking_bound, peaks)
        minimise_estimate(
            best, setup, injected, Effort(method, run.threads, int(seed), iterations), run.clock, may_inflate
        )
        if may_inflate:
            _own_up_to_supplied_bounds(best, injected)
        return optimisation.finish()


def check_switches(formulation: str | None, switches: Switches) -> Switches:
    if switches != Switches() and formulation != "report":
        raise bad_input(
            "the rest and event switches belong to the report's formulation", "add --formulation report"
        )
    if not (switches.events or (switches.min_rest and switches.max_rest)):
        raise bad_input(
            "without event separation, nothing would enforce the rest limits",
            "add both --min-rest-constraints and --max-rest-constraints",
        )
    return switches


def _own_up_to_supplied_bounds(best: Incumbent, bounds: Bounds) -> None:
    conditional = best.details.get("bound_if_supplied_bounds_hold")
    best.details["rests_on_unproved_bounds"] = best.status != "optimal"
    if best.schedule is None or best.status == "optimal":
        return
    costs = cost_of(best.problem.case, best.problem.as_starts(best.schedule))
    is_refuted = not costs.cancelled and (
        costs.blocking_lower < bounds.blocking - 1e-9
        or any(costs.resource_peaks[name] < bound - 1e-9 for name, bound in bounds.peaks.items())
    )
    if is_refuted:
        best.details.pop("bound_if_supplied_bounds_hold", None)
        best.notes.append(
            "A lower bound that you supplied is false: this schedule is below it. A cheaper one may exist."
        )
    elif isinstance(conditional, float | int) and meets(conditional, best.cost):
        best.notes.append(
            "This schedule is optimal if the lower bounds that you supplied hold. They are unproved."
        )
    else:
        best.notes.append("The solver worked with lower bounds that you supplied. They are unproved.")
