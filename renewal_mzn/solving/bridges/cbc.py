"""FlatZinc to the CBC that ships inside OR-Tools."""

import ctypes
import math
import re
import sys
import time
from typing import Any, NamedTuple

import numpy as np
from ortools.linear_solver import _pywraplp, linear_solver_pb2, pywraplp

from renewal_mzn.errors import SolverError
from renewal_mzn.solving.bridges.linear_answer import print_columns
from renewal_mzn.solving.bridges.protocol import Request
from renewal_mzn.solving.linear import LinearProgram, linear_program

_IMPROVEMENT = re.compile(r"Integer solution of .*\(([\d.]+) seconds\)")


class _Outcome(NamedTuple):
    values: np.ndarray | None  # by column
    claims_proof: bool  # of optimality, or without values of infeasibility
    bound: float
    nodes: int


def solve(request: Request) -> None:
    program = linear_program(request.model)
    # CBC overruns its limit by a few per cent, and all that it has found is lost if it is killed.
    allowed = max(0.93 * request.seconds_left - 1, request.seconds_left / 2)
    library = ctypes.CDLL(_pywraplp.__file__)
    needs_wall_clock = math.isfinite(allowed) and program.integer.any() and hasattr(library, "Cbc_solve")
    began = time.monotonic()
    outcome = _directly(library, program, allowed) if needs_wall_clock else _by_ortools(program, allowed)
    seconds = time.monotonic() - began
    request.log.seek(0)
    improvements = _IMPROVEMENT.findall(request.log.read())  # CBC has no callback here, so only its log tells

    found = outcome.values is not None
    # CBC reports "infeasible" when its time runs out during preprocessing.
    timed_out = seconds >= 0.9 * allowed
    if not (found or timed_out or outcome.claims_proof):
        raise SolverError("it gave up before its time was over")
    if outcome.values is not None:
        print_columns(request, program, outcome.values)
        bound = program.cost @ outcome.values + program.offset if outcome.claims_proof else outcome.bound
        age = max(0.0, seconds - float(improvements[-1])) if improvements else 0.0
        request.print_statistics(bound, nodes=outcome.nodes, solutionAge=age)
    request.print_end(found=found, complete=outcome.claims_proof and (found or not timed_out))


def _directly(library: Any, program: LinearProgram, seconds: float) -> _Outcome:
    """Through CBC's own C interface, since OR-Tools can only give it a limit in CPU seconds.

    The Windows wheel may lack that interface, but there CBC's clock is the wall's anyway.
    """

    def call(name: str, *arguments: Any, gives: Any = ctypes.c_int) -> Any:
        function = getattr(library, f"Cbc_{name}")
        function.restype = gives
        return function(*(each.ctypes if isinstance(each, np.ndarray) else each for each in arguments))

    rows, count, huge = program.rows, len(program.cost), sys.float_info.max
    by_column = np.argsort(rows.indices, kind="stable")
    starts = np.searchsorted(rows.indices[by_column], np.arange(count + 1))
    entries = starts.astype(np.intc), rows.row_of_entry[by_column].astype(np.intc), rows.data[by_column]
    vectors = program.lower, program.upper, program.cost, program.row_lower, program.row_upper
    model = ctypes.c_void_p(call("newModel", gives=ctypes.c_void_p))
    call(
        "loadProblem", model, count, len(program.row_lower), *entries, *(v.clip(-huge, huge) for v in vectors)
    )
    for column in np.flatnonzero(program.integer).tolist():
        call("setInteger", model, column)
    for name, value in {"timeMode": "elapsed", "seconds": f"{seconds:.3f}", "ratioGap": "0"}.items():
        call("setParameter", model, name.encode(), value.encode())
    call("solve", model)
    best = call("bestSolution", model, gives=ctypes.POINTER(ctypes.c_double))
    return _Outcome(
        np.array(best[:count]) if best else None,
        bool(call("isProvenOptimal" if best else "isProvenInfeasible", model)),
        call("getBestPossibleObjValue", model, gives=ctypes.c_double) + program.offset,
        call("getNodeCount", model),
    )


def _by_ortools(program: LinearProgram, seconds: float) -> _Outcome:
    solver = pywraplp.Solver.CreateSolver("CBC")
    if solver is None:
        raise SolverError("this build of OR-Tools has no CBC")
    if problem := solver.LoadModelFromProto(_proto(program)):
        raise SolverError(problem)
    parameters = pywraplp.MPSolverParameters()
    parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, 0.0)  # the default is 1e-4
    if math.isfinite(seconds):
        solver.SetTimeLimit(max(1, int(1000 * seconds)))
    solver.EnableOutput()
    status = solver.Solve(parameters)
    if status not in (solver.OPTIMAL, solver.FEASIBLE):
        return _Outcome(None, status == solver.INFEASIBLE, -math.inf, 0)
    values = np.array([variable.solution_value() for variable in solver.variables()])
    return _Outcome(values, status == solver.OPTIMAL, solver.Objective().BestBound(), solver.nodes())


def _proto(program: LinearProgram) -> linear_solver_pb2.MPModelProto:
    proto = linear_solver_pb2.MPModelProto(objective_offset=program.offset)
    columns = zip(program.lower, program.upper, program.cost, program.integer.tolist(), strict=True)
    for lower, upper, cost, integer in columns:
        proto.variable.add(
            lower_bound=lower, upper_bound=upper, objective_coefficient=cost, is_integer=integer
        )
    rows = program.rows
    for row, (lower, upper) in enumerate(zip(program.row_lower, program.row_upper, strict=True)):
        entries = slice(*rows.indptr[row : row + 2])
        proto.constraint.add(
            lower_bound=lower,
            upper_bound=upper,
            var_index=rows.indices[entries].tolist(),
            coefficient=rows.data[entries].tolist(),
        )
    return proto
