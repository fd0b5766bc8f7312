"""FlatZinc to the CBC that ships inside OR-Tools."""

import math
import os
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from ortools.linear_solver import linear_solver_pb2, pywraplp

from renewal_mzn.errors import SolverError
from renewal_mzn.solving.bridges.linear_answer import print_columns
from renewal_mzn.solving.bridges.protocol import Request
from renewal_mzn.solving.linear import LinearProgram, linear_program

_IMPROVEMENT = re.compile(r"Integer solution of .*\(([\d.]+) seconds\)")


def solve(request: Request) -> None:
    program = linear_program(request.model)
    solver = pywraplp.Solver.CreateSolver("CBC")
    if solver is None:
        raise SolverError("this build of OR-Tools has no CBC")
    if problem := solver.LoadModelFromProto(_proto(program)):
        raise SolverError(problem)
    parameters = pywraplp.MPSolverParameters()
    parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, 0.0)  # the default is 1e-4
    # CBC overruns its limit by a few per cent, and all that it has found is lost if it is killed.
    allowed = max(0.93 * request.seconds_left - 1, request.seconds_left / 2)
    if math.isfinite(allowed):
        solver.SetTimeLimit(max(1, int(1000 * allowed)))
    solver.EnableOutput()
    began = time.monotonic()
    with tempfile.TemporaryFile("w+") as log:
        with _output_to(log):
            status = solver.Solve(parameters)
        seconds = time.monotonic() - began
        log.seek(0)
        improvements = _IMPROVEMENT.findall(log.read())  # CBC has no callback here, so only its log tells

    # CBC reports "infeasible" when its time runs out during preprocessing.
    timed_out = seconds >= 0.9 * allowed
    found = status in (solver.OPTIMAL, solver.FEASIBLE)
    if not (found or timed_out or status in (solver.INFEASIBLE, solver.NOT_SOLVED)):
        raise SolverError(f"it ended with status {status}")
    complete = status == solver.OPTIMAL or (status == solver.INFEASIBLE and not timed_out)
    if found:
        print_columns(request, program, [variable.solution_value() for variable in solver.variables()])
        bound = solver.Objective().Value() if complete else solver.Objective().BestBound()
        age = max(0.0, seconds - float(improvements[-1])) if improvements else 0.0
        request.print_statistics(bound, nodes=solver.nodes(), solutionAge=age)
    request.print_end(found=found, complete=complete)


def _proto(program: LinearProgram) -> linear_solver_pb2.MPModelProto:
    proto = linear_solver_pb2.MPModelProto(objective_offset=program.offset)
    columns = zip(program.lower, program.upper, program.cost, program.integer.tolist(), strict=True)
    for lower, upper, cost, integer in columns:
        proto.variable.add(
            lower_bound=lower, upper_bound=upper, objective_coefficient=cost, is_integer=integer
        )
    matrix = program.matrix
    for row, (lower, upper) in enumerate(zip(program.row_lower, program.row_upper, strict=True)):
        entries = slice(*matrix.indptr[row : row + 2])
        proto.constraint.add(
            lower_bound=lower,
            upper_bound=upper,
            var_index=matrix.indices[entries].tolist(),
            coefficient=matrix.data[entries].tolist(),
        )
    return proto


@contextmanager
def _output_to(file: IO[str]) -> Iterator[None]:
    """Divert what C code prints, which would otherwise reach MiniZinc as a solution."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(file.fileno(), 1)
    try:
        yield
    finally:
        # Python moves to the saved descriptor, so text still buffered in C goes to the file too.
        sys.stdout = os.fdopen(saved, "w")
