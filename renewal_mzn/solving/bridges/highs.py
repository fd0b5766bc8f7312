"""FlatZinc to HiGHS."""

import math

import highspy
import numpy as np

from renewal_mzn.errors import SolverError
from renewal_mzn.solving.bridges.linear_answer import print_columns
from renewal_mzn.solving.bridges.protocol import Request
from renewal_mzn.solving.highs import load
from renewal_mzn.solving.linear import linear_program


def solve(request: Request) -> None:
    program = linear_program(request.model)
    highs = load(program, relaxed=False)
    is_mip = bool(program.integer.any())
    highs.setOptionValue("mip_rel_gap", 0.0)  # the default, 1e-4, calls a 0.01% gap optimal
    highs.setOptionValue("mip_abs_gap", 1e-7)
    highs.setOptionValue("random_seed", request.seed)
    highs.setOptionValue("threads", request.threads)
    highs.setOptionValue("time_limit", request.seconds_left)
    if is_mip and request.model.warm_start:
        variables, values = zip(*request.model.warm_start, strict=True)
        known = dict(zip(program.columns(list(variables)), values, strict=True))
        highs.setSolution(len(known), np.array(list(known), np.int32), np.array(list(known.values()), float))
    printed = math.inf

    def print_improvement(event: highspy.highs.HighsCallbackEvent) -> None:
        nonlocal printed
        printed = event.data_out.objective_function_value
        print_columns(request, program, event.data_out.mip_solution)

    if request.intermediate:
        highs.cbMipImprovingSolution.subscribe(print_improvement)
    highs.run()

    outcome, status, info = highs.getModelStatus(), highspy.HighsModelStatus, highs.getInfo()
    if outcome == status.kModelEmpty:
        holds = (program.row_lower <= 0).all() and (program.row_upper >= 0).all()
        outcome = status.kOptimal if holds else status.kInfeasible
    if outcome not in (status.kOptimal, status.kInfeasible, status.kTimeLimit):
        raise SolverError(f"it ended with: {highs.modelStatusToString(outcome)}")
    found = outcome == status.kOptimal or info.primal_solution_status == highspy.kSolutionStatusFeasible
    if found and info.objective_function_value < printed - 1e-9:
        print_columns(request, program, highs.getSolution().col_value)
    if is_mip and outcome != status.kInfeasible:
        request.print_statistics(info.mip_dual_bound, nodes=info.mip_node_count)
    request.print_end(found=found, complete=outcome != status.kTimeLimit)
