"""FlatZinc to CP-SAT."""

import math
import os

from ortools.sat.python import cp_model

from renewal_mzn.errors import SolverError
from renewal_mzn.solving.bridges.cpsat_model import Translation
from renewal_mzn.solving.bridges.protocol import Request


def solve(request: Request) -> None:
    translation = Translation(request.model, request.sign)
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = workers = request.threads or os.cpu_count() or 1
    parameters.random_seed = request.seed
    if math.isfinite(request.seconds_left):
        parameters.max_time_in_seconds = request.seconds_left
    if not translation.is_disjunctive:
        # Time-indexed models are proved by their linear relaxation, which CP-SAT only turns to when it
        # has many workers.
        if workers == 1:
            parameters.linearization_level = 2
        elif workers < 8:
            parameters.subsolvers.extend(["max_lp", "core"])
            parameters.num_full_subsolvers = 2

    class Printer(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            request.print_solution(lambda variable: self.value(translation.term(variable)))

    status = solver.solve(translation.model, Printer() if request.intermediate else None)
    if status == cp_model.MODEL_INVALID:
        raise SolverError(translation.model.validate() or "its parameters are invalid")
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    if found:
        if not request.intermediate:
            request.print_solution(lambda variable: solver.value(translation.term(variable)))
        # Without a solution, CP-SAT may leave its bound at a default of 0 that it has not proved.
        request.print_statistics(solver.best_objective_bound, failures=solver.num_conflicts)
    request.print_end(found=found, complete=status in (cp_model.OPTIMAL, cp_model.INFEASIBLE))
