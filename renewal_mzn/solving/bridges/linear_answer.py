"""The part of the answer that the HiGHS and CBC bridges share."""

from collections.abc import Sequence

import numpy as np

from renewal_mzn.solving.bridges.protocol import Session
from renewal_mzn.solving.linear import LinearProgram


def print_columns(session: Session, program: LinearProgram, solution: Sequence[float] | np.ndarray) -> None:
    values = np.where(program.integer, np.round(solution), solution)
    objective = session.sign * (program.cost @ values + program.offset)
    goal = program.columns([session.model.objective])[0]
    if goal >= 0:
        values[goal] = objective  # its defining row may have moved into the cost vector
    session.print_solution(lambda variable: values[program.column_of[variable.index]])
