"""The part of the answer that the HiGHS and CBC bridges share."""

from collections.abc import Sequence

import numpy as np

from renewal_mzn.solving.bridges.protocol import Request
from renewal_mzn.solving.linear import LinearProgram


def print_columns(request: Request, program: LinearProgram, solution: Sequence[float] | np.ndarray) -> None:
    values = np.where(program.integer, np.round(solution), solution)
    objective = request.sign * (program.cost @ values + program.offset)
    goal = program.columns([request.model.objective])[0]
    if goal >= 0:
        values[goal] = objective  # its defining row may have moved into the cost vector
    request.print_solution(lambda variable: values[program.column_of[variable.index]])
