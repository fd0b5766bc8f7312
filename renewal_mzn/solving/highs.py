"""Load matrices into HiGHS."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import highspy
import numpy as np

from renewal_mzn.errors import SolverError
from renewal_mzn.solving.clock import Clock, OutOfTime
from renewal_mzn.solving.linear import LinearProgram, Rows

if TYPE_CHECKING:
    from scipy import sparse


def quiet_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return highs


def load(program: LinearProgram, *, relaxed: bool) -> highspy.Highs:
    highs = quiet_highs()
    highs.addVars(len(program.cost), program.lower, program.upper)
    every = np.arange(len(program.cost), dtype=np.int32)
    highs.changeColsCost(len(every), every, program.cost)
    highs.changeObjectiveOffset(program.offset)
    add_rows(highs, program.rows, program.row_lower, program.row_upper)
    if not relaxed:
        highs.changeColsIntegrality(len(every), every, program.integer.astype(np.uint8))
    return highs


def add_rows(
    highs: highspy.Highs, rows: sparse.csr_array | Rows, lower: np.ndarray, upper: np.ndarray
) -> None:
    _check(highs.addRows(len(lower), lower, upper, len(rows.data), rows.indptr[:-1], rows.indices, rows.data))


def add_columns(highs: highspy.Highs, columns: sparse.csc_array, cost: np.ndarray) -> None:
    """Add non-negative columns."""
    count = len(cost)
    bounds = np.zeros(count), np.full(count, np.inf)
    _check(
        highs.addCols(count, cost, *bounds, columns.nnz, columns.indptr[:-1], columns.indices, columns.data)
    )


def set_upper_limits(highs: Any, limits: np.ndarray) -> None:
    """Make the first rows read: at most `limits`."""
    count = len(limits)
    _check(highs.changeRowsBounds(count, np.arange(count, dtype=np.int32), np.full(count, -np.inf), limits))


def optimise(highs: highspy.Highs, clock: Clock | None = None) -> bool:
    """Solve a linear program to optimality. False means that it is infeasible."""
    status = highspy.HighsModelStatus
    for is_retry in (False, True):
        if clock is None:
            highs.run()
        else:
            _run_until(highs, clock)
        outcome = highs.getModelStatus()
        if outcome in (status.kOptimal, status.kModelEmpty):
            return True
        if outcome == status.kInfeasible and is_retry:
            return False
        if clock is not None and clock.expired:
            raise OutOfTime
        highs.clearSolver()  # a warm start can fail, or even claim infeasibility, where a cold one does not
    raise SolverError(f"HiGHS ended a linear program with: {highs.modelStatusToString(outcome)}.")


def _run_until(highs: highspy.Highs, clock: Clock) -> None:
    def check(event: highspy.highs.HighsCallbackEvent) -> None:
        event.interrupt(clock.expired)

    for callback in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
        callback.subscribe(check)
    try:
        highs.run()
    finally:
        highs.clearCallbacks()


def _check(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model. Its numbers may be too large: try larger units of cost.")
